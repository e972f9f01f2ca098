//! Revoking the grants that have lapsed, and putting right the ranks and roles that they leave.

use std::collections::BTreeSet;

use coterie_core::{Cap, Chronicle, DeviceKey, GroupId, Holder, Rank, Role};

use crate::{
    api::{Notice, NoticeKind, Result},
    local::Local,
    notices::{self, notice},
    wording::Narrator,
};

/// What is too senior for this device is left to a senior admin's.
pub(crate) fn revoke_lapsed(local: &mut Local, group: GroupId) -> Result<()> {
    let chronicle = local.chronicle(group)?;
    let mine = local.own_access(chronicle).best(Cap::Revoke).map(|grant| grant.terms.rank);
    let Some(mine) = mine.filter(|_| local.denial(chronicle, Cap::Revoke).is_none()) else {
        return Ok(());
    };
    let narrator = Narrator::speaking_to(chronicle, local.key());
    let mut lapsed = Vec::new();
    for (grant, cause) in chronicle.lapsed_grants() {
        let Holder::Device(key) = grant.terms.holder else { continue };
        if grant.terms.rank <= mine {
            continue;
        }
        let (key, who) = (narrator.directory.first(key), narrator.who(key));
        let is_about_them = chronicle.concerns(&cause) == chronicle.concerns(&grant.event);
        let message = match () {
            _ if cause.is_leave() || chronicle.is_cut(&cause) => None,
            _ if is_about_them => Some(narrator.sentence(format!(
                "{} gave {who} access without knowing that {} had taken it away. It has been ended, and what they did with it is set aside.",
                narrator.author(&grant.event),
                narrator.author(&cause),
            ))),
            _ => Some(format!(
                "{who} came in by a link that had been cancelled, or whose maker was no longer an admin. Their access has been ended. An admin can let them in again."
            )),
        };
        let notice = message.map(|message| Notice {
            member: Some(key.to_string()),
            event: Some(grant.event.id().to_string()),
            ..notice(local, NoticeKind::Rewritten, format!("lapsed {key}"), message)
        });
        // Leaving erases nothing, so only the others lose what they did meanwhile.
        lapsed.push((grant.event.id(), (!cause.is_leave()).then_some([cause.id()]), notice));
    }
    if !lapsed.is_empty() {
        local.atomically(|local| {
            for (grant, sparing, notice) in lapsed {
                local.revoke(group, grant, sparing.as_ref().map(|events| &events[..]))?;
                notice
                    .map_or(Ok(()), |notice| notices::post(local.replica_mut(), group, notice))?;
            }
            Ok(())
        })?;
    }
    for key in former_admins(local.chronicle(group)?, mine) {
        local.log(group, |author| {
            Ok([Cap::Read, Cap::Write]
                .into_iter()
                .try_for_each(|cap| author.lower_rank(key, cap))?)
        })?;
    }
    for (person, device) in short_of_their_role(local, local.chronicle(group)?, mine) {
        local.log(group, |author| Ok(author.pass_down(person, device)?))?;
    }
    Ok(())
}

/// The devices that their person's role has missed, and that none of that person's can share it with.
fn short_of_their_role(
    local: &Local,
    chronicle: &Chronicle,
    rank: Rank,
) -> Vec<(DeviceKey, DeviceKey)> {
    if local.denial(chronicle, Cap::Grant).is_some() {
        return Vec::new();
    }
    // Only a cut, its repetition in a successor, or a device made by the kit leaves such a gap.
    let cuts = chronicle.revocations().filter(|it| it.is_effective() && !it.is_leave());
    let cut = cuts.filter_map(|it| chronicle.target_of(&it)?.terms.person());
    let by_kit = chronicle
        .grants()
        .filter_map(|it| it.terms.person().filter(|key| *key == it.event.author()));
    let mut short = Vec::new();
    for person in BTreeSet::from_iter(cut.chain(by_kit)) {
        let (theirs, devices) = (local.access(chronicle, person), chronicle.devices_of(person));
        let role = |device: &DeviceKey| local.access(chronicle, *device).role();
        let depth = |device: &DeviceKey| chronicle.credential_of(*device).map(|it| it.depth());
        let is_settled =
            |key: &DeviceKey| local.lineage().pending_loss(chronicle.group(), *key).is_none();
        let was_taken = |device: &DeviceKey| {
            chronicle.losses(Holder::Device(*device)).any(|(loss, least)| {
                let mut held = theirs.grants().filter(|it| it.terms.cap.least_role() >= least);
                held.any(|it| !chronicle.precedes(loss.seq(), it.event.seq()))
            })
        };
        let is_short = |device: &&DeviceKey| {
            let can_share = |other| depth(other) < depth(device) && role(other) >= theirs.role();
            (role(device).is_some() && role(device) < theirs.role())
                && !devices.iter().any(can_share)
                && !was_taken(device)
        };
        if theirs.rank() > Some(rank) && devices.iter().chain([&person]).all(is_settled) {
            short.extend(devices.iter().filter(is_short).map(|it| (person, *it)));
        }
    }
    short
}

/// The members junior to `rank` who are no admins, and still have an admin's rank.
fn former_admins(chronicle: &Chronicle, rank: Rank) -> BTreeSet<DeviceKey> {
    let revoked = chronicle.revocations().flat_map(|revocation| chronicle.targets_of(revocation));
    let demoted =
        revoked.filter(|grant| grant.terms.cap == Cap::Grant && grant.terms.rank < Rank::MAX);
    let mut keep_rank = BTreeSet::new();
    for grant in demoted.filter(|grant| grant.terms.rank > rank) {
        let Holder::Device(key) = grant.terms.holder else { continue };
        // The rank may have been shared with a device that never had the role.
        keep_rank.extend(chronicle.devices_of(key).into_iter().chain([key]).filter(|key| {
            let access = chronicle.access(*key);
            access.role().is_some_and(|role| role < Role::Admin)
                && access.rank() == Some(grant.terms.rank)
        }));
    }
    keep_rank
}
