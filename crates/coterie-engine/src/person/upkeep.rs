//! Keeping each group in step with the person's list of devices, unasked.

use std::collections::BTreeSet;

use coterie_core::{
    Access, Cap, Chronicle, Credential, DeviceKey, Event, GroupId, Holder, Op, Seat,
};
use coterie_sync::{Listed, Node, Reach};

use super::cutting::{Cutter, Sparing, is_losing_rival};
use crate::{
    api::Result,
    local::{Local, is_trusted_sibling},
};

/// Returns `false` if a cut must wait until this device has caught up with the group.
pub(crate) fn review(local: &mut Local, peers: &mut Node, group: GroupId) -> Result<bool> {
    if local.chronicle(group)?.person_of(local.key()) != Some(peers.person().key()) {
        return Ok(true);
    }
    learn(local, peers, group)?;
    let chronicle = local.chronicle(group)?;
    if !local.own_access(chronicle).is_member() || peers.person().is_removed(local.key()) {
        return Ok(true);
    }
    if !local.lineage().is_archive(group) {
        share(local, peers, group)?;
    }
    cut(local, peers, group)
}

/// A group can show a device before any other has told this one of it.
pub(super) fn learn(local: &mut Local, peers: &mut Node, group: GroupId) -> Result<()> {
    let (chronicle, person) = (local.chronicle(group)?, peers.person());
    let came_by_kit =
        chronicle.read_grants(local.key()).any(|it| it.event.author() == person.key());
    let is_current = !local.lineage().is_archive(group) || local.leading(group) == Some(group);
    let is_in_force = |shown: &Credential| {
        chronicle
            .access(shown.holder())
            .grants()
            .any(|it| it.terms.genuine_credential() == Some(shown))
    };
    let is_believed =
        |it: &&Credential| person.can_judge(it) || (came_by_kit && is_current && is_in_force(it));
    let shown = chronicle.credentials_from(person.key()).filter(is_believed);
    for credential in Vec::from_iter(shown.cloned()) {
        peers.person_mut().learn(local.replica_mut(), &credential)?;
    }
    Ok(())
}

/// Whether an admin or the device itself has taken it out, while its person stayed.
fn is_kept_out(local: &Local, chronicle: &Chronicle, sibling: DeviceKey) -> bool {
    let is_member = chronicle.access(sibling).is_member();
    let is_news = |old: &Chronicle, mine: &Access<'_>, loss: &Event<'_>| {
        let reads = mine.grants().filter(|it| it.terms.cap == Cap::Read);
        let mut admissions = reads.filter_map(|it| it.event.chain().find(|link| !link.is_share()));
        let has_returned = loss.is_leave() && is_member;
        matches!(loss.op(), Op::Revoke { .. })
            && (loss.is_leave() || !old.is_same_person(loss.author(), sibling))
            && !has_returned
            && admissions.any(|it| !old.precedes(loss.seq(), it.seq()))
    };
    let archives = local.lineage().archives(chronicle.group()).into_iter().map(|it| it.chronicle);
    let archives =
        archives.filter(|old| !chronicle.is_known(sibling) && !old.access(sibling).is_member());
    let is_shown = archives.chain([chronicle]).any(|old| {
        let mine = old.access(local.key());
        old.losses(Holder::Device(sibling)).any(|(it, _)| is_news(old, &mine, &it))
    });
    // An owner's leave is for one device, and the archive that shows it may have been deleted.
    let is_listed = || {
        let person = chronicle.subject_of(local.key());
        local.lineage().has_left_without(chronicle.group(), sibling, person)
    };
    is_shown
        || (!chronicle.is_known(sibling)
            && chronicle.access(local.key()).rank() == Some(0)
            && is_listed())
}

fn share(local: &mut Local, peers: &Node, group: GroupId) -> Result<()> {
    let (chronicle, mut runs) = (local.chronicle(group)?, Vec::new());
    if local.lineage().is_awaited(group)
        || local.lineage().pending_loss(group, local.key()).is_some()
    {
        return Ok(());
    }
    let is_due = |it: &&Listed| {
        is_trusted_sibling(local, peers, it) && !is_kept_out(local, chronicle, it.key())
    };
    for sibling in peers.person().siblings().filter(is_due) {
        let mut author = local.author_in(chronicle);
        if author.share(&Seat::of(&sibling.credential), local.name()).is_ok() {
            runs.extend(author.finish());
        }
    }
    if runs.is_empty() { Ok(()) } else { Ok(local.replica_mut().write(group, runs)?) }
}

fn cut(local: &mut Local, peers: &Node, group: GroupId) -> Result<bool> {
    let (chronicle, person) = (local.chronicle(group)?, peers.person());
    if is_losing_rival(local, group) {
        return Ok(true);
    }
    let named = chronicle.grants_of(Holder::Device(person.key())).filter(|it| it.in_force);
    let due = named.filter_map(|grant| {
        let Holder::Device(device) = grant.terms.holder else { return None };
        match person.device(device) {
            // The remover's own cut is exact. This one may not be stricter by a second.
            Some(listed) => Some((device, listed.out_since?.saturating_add(1))),
            None => (!chronicle.is_vouched(grant.terms)).then_some((device, u64::MAX)),
        }
    });
    let due = BTreeSet::from_iter(due);
    // A cut voids what its signer has not seen. Meanwhile this device serves them nothing.
    let needs_history =
        |(device, _): &(DeviceKey, u64)| local.lineage().pending_loss(group, *device).is_none();
    let has_source = || {
        let is_other = |key: &DeviceKey| *key != local.key() && due.iter().all(|it| it.0 != *key);
        chronicle.members().iter().any(is_other)
    };
    if due.iter().any(needs_history)
        && peers.reach(local.replica(), group) != Reach::Level
        && has_source()
    {
        return Ok(false);
    }
    for (device, since) in due {
        let cutter = Cutter { person: person.key(), device, recovery: None };
        let lineage = local.lineage();
        let missed = lineage.pending_loss(group, device).filter(|loss| loss.is_sure);
        let sparing = match missed.and(lineage.origin(group)) {
            _ if lineage.is_archive(group) => Sparing::Seen,
            // The copy missed the cut, which had seen nothing that the device did here.
            Some((_, by)) => Sparing::Through(by.seeded),
            None => Sparing::Until(since),
        };
        let runs = cutter.sign_what_can_be(local, local.chronicle(group)?, sparing);
        if !runs.is_empty() {
            local.replica_mut().write(group, runs)?;
        }
    }
    Ok(true)
}

/// All of a person's devices go by one name.
pub(crate) fn review_name(local: &mut Local, peers: &mut Node) -> Result<()> {
    let person = peers.person();
    if person.roster().name().is_none() {
        let in_groups = || {
            local.shown_groups().find_map(|chronicle| {
                let mut others = chronicle.devices_of(chronicle.person_of(person.key())?);
                others.retain(|it| *it != local.key());
                chronicle.name_among(&others).map(str::to_owned)
            })
        };
        let is_first = person.kit_of(person.key()).is_some();
        let Some(name) = (if is_first { local.name() } else { in_groups() }) else { return Ok(()) };
        peers.person_mut().set_name(local.replica_mut(), name, 0)?;
    }
    let name = peers.person().roster().name().map(str::to_owned);
    if let Some(name) = name.filter(|name| Some(name) != local.name().as_ref()) {
        local.set_name(name)?;
        peers.set_name(local.name());
    }
    Ok(())
}
