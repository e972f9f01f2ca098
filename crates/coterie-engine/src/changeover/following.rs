//! A member's side of a changeover: fetching the successor, and putting right what its copy missed.

use std::collections::BTreeSet;

use coterie_core::{Cap, Chronicle, GroupId, Holder, Role};
use coterie_store::MissedLoss;
use coterie_sync::Node;

use super::{
    carrying::{carry_own_work, delete_doubles},
    leftovers::{keep_missed_text, was_carried_without_notes},
};
use crate::{
    api::{Notice, NoticeKind, Result, Update},
    documents::{DocKey, read_document, stranded},
    local::{Local, log_leave},
    notices::{self, notice},
    wording::Narrator,
};

#[derive(Default)]
pub(crate) struct Follower {
    /// The groups in which any arrival may complete a step.
    waiting: BTreeSet<GroupId>,
    /// The documents into which something has been carried since they were last looked at.
    carried_into: BTreeSet<DocKey>,
}

impl Follower {
    pub fn is_waiting_for(&self, group: GroupId) -> bool {
        self.waiting.contains(&group)
    }

    pub fn note_carry(&mut self, key: DocKey) {
        self.carried_into.insert(key);
    }

    /// Takes every step that is possible now in the family of the group `current`.
    pub fn advance(&mut self, local: &mut Local, peers: &Node, current: GroupId) -> Result<()> {
        self.waiting.remove(&current);
        if local.lineage().reached(current).is_some_and(|it| it.is_known(local.key())) {
            enter(local, current)?;
            keep_missed_text(local, current)?;
            let is_carried = carry_own_work(local, current)?;
            self.waiting.extend((!is_carried).then_some(current));
            repeat_losses(local, peers, current)?;
        }
        fetch_successors(local, peers, current)?;
        let lineage = local.lineage();
        self.waiting.retain(|group| local.chronicle(*group).is_ok() && !lineage.is_archive(*group));
        Ok(())
    }

    pub fn delete_doubles(&mut self, local: &mut Local) -> Result<()> {
        while let Some(key) = self.carried_into.pop_first() {
            if key.is_kept(local) && local.denial(local.chronicle(key.group)?, Cap::Write).is_none()
            {
                let document = read_document(local.replica(), key.group, key.doc)?;
                delete_doubles(local, key, &document)?;
            }
        }
        Ok(())
    }
}

/// Makes room for every group that a changeover names. A device that has left goes on only if it
/// has yet to tell anyone.
fn fetch_successors(local: &mut Local, peers: &Node, group: GroupId) -> Result<()> {
    let (me, kin) = (local.key(), local.kin(group));
    let mut known =
        kin.iter().filter_map(|it| local.chronicle(*it).ok()).filter(|it| it.is_known(me));
    let latest = known.next_back();
    let has_left = |it: &Chronicle| {
        !it.access(me).is_member() && it.departure(me).is_some_and(|r| r.is_leave())
    };
    if latest.is_some_and(|it| has_left(it) && peers.has_delivered_leave(local.replica(), group)) {
        return Ok(());
    }
    let holding = latest.map(Chronicle::group).or(kin.last().copied());
    let holding = holding.map(|group| local.replica().holding(group).cloned()).transpose()?;
    let is_discarded = kin.iter().any(|group| local.discarded().contains(group));
    let family = local.lineage().family(group).iter().copied();
    let missing = family.filter(|it| local.lineage().is_awaited(*it) && !kin.contains(it));
    for next in missing.collect::<Vec<_>>() {
        local.atomically(|local| {
            local.replica_mut().add_group(next)?;
            local.replica_mut().set_holding(next, holding.clone().unwrap_or_default())?;
            if is_discarded { local.set_discarded(next, true) } else { Ok(()) }
        })?;
    }
    Ok(())
}

fn enter(local: &mut Local, group: GroupId) -> Result<()> {
    if local.replica().has_entered(group) {
        return Ok(());
    }
    let mut archives = local.kin(group);
    archives.retain(|archive| *archive != group);
    let lineage = local.lineage();
    let mut is_news = lineage.origin(group).is_some()
        && archives.iter().any(|it| lineage.knows(*it, local.key()) && !lineage.is_undone(*it));
    local.atomically(|local| {
        for archive in archives {
            match was_carried_without_notes(local, archive, group)? {
                true => is_news = false,
                false => stranded::move_on(local.replica_mut(), archive, group)?,
            }
        }
        if is_news && local.own_access(local.chronicle(group)?).is_member() {
            let current = local.chronicle(group)?;
            let is_heir = local.own_access(current).role() == Some(Role::Owner)
                && current.creation().is_some_and(|it| !current.is_same_person(it.author(), local.key()));
            let message = format!(
                "The owner moved this group to a fresh history{}. The old one is kept as a read-only archive, which you can delete.",
                if is_heir { ", and made you its owner" } else { "" },
            );
            let moved = notice(local, NoticeKind::ChangedOver, "changed over", message);
            notices::post(local.replica_mut(), group, moved)?;
        }
        Ok(local.replica_mut().enter(group)?)
    })?;
    local.emit(Update::Group { group: group.to_string() });
    Ok(())
}

/// Someone who left, or was removed or demoted, while the owner was copying has their old role in
/// the copy. Any senior admin puts that right, since the remover may stay offline.
fn repeat_losses(local: &mut Local, peers: &Node, group: GroupId) -> Result<()> {
    let (me, missed) = (local.key(), local.lineage().missed_losses(group).iter());
    let is_due = |loss: &&MissedLoss| loss.holds() || (loss.by == Some(me) && !loss.is_outranked);
    let (own, others): (Vec<MissedLoss>, Vec<_>) =
        missed.filter(is_due).partition(|loss| loss.holder == Holder::Device(me));
    let is_leaving = own.iter().any(|loss| loss.is_leave);
    for loss in &others {
        // Whoever left after removing someone may be the only one who knows of it.
        let is_last_duty = is_leaving && loss.by == Some(me);
        if is_last_duty || may_repeat(local, local.chronicle(group)?, loss) {
            local.atomically(|local| repeat(local, group, loss))?;
        }
    }
    if is_leaving && local.chronicle(group)?.access(me).is_member() {
        log_leave(local, peers, group)?;
    }
    Ok(())
}

fn may_repeat(local: &Local, current: &Chronicle, loss: &MissedLoss) -> bool {
    match loss.holder {
        Holder::Device(key) => local.removal_denial(current)(key).is_none(),
        Holder::Anyone => local.denial(current, Cap::Revoke).is_none(),
    }
}

fn repeat(local: &mut Local, group: GroupId, loss: &MissedLoss) -> Result<()> {
    let current = local.chronicle(group)?;
    let lost = current.grants_to(loss.holder).filter(|grant| {
        grant.terms.cap.least_role() >= loss.role
            && !grant.event.endings().any(|revocation| revocation.is_effective())
    });
    let targets: Vec<_> = lost.map(|grant| grant.event.id()).collect();
    // The remover had seen nothing that they did here, so none of it counts.
    let seeded = local.lineage().origin(group).map(|(_, by)| [by.seeded]);
    let sparing =
        seeded.filter(|_| loss.is_sure && !loss.is_leave && loss.holder != Holder::Anyone);
    let narrator = Narrator::speaking_to(current, local.key());
    let what = match (loss.holder, loss.role) {
        (Holder::Anyone, _) => "The public link was turned off".to_owned(),
        (Holder::Device(key), _) if loss.is_leave => format!("{} left", narrator.who(key)),
        (Holder::Device(key), _) if loss.by.is_some_and(|by| current.is_same_person(by, key)) => {
            narrator.sentence(format!("{} removed {}", narrator.who(key), narrator.device(key)))
        }
        (Holder::Device(key), Role::Viewer) => format!("{} was removed", narrator.who(key)),
        (Holder::Device(key), _) => format!("{} was demoted", narrator.who(key)),
    };
    let message = format!(
        "{what} while the group was moving to this fresh history. That now holds here too."
    );
    let told: Notice =
        notice(local, NoticeKind::Rewritten, format!("repeated {}", loss.cause), message);
    let mut revoked = false;
    for target in targets {
        revoked |= local.revoke(group, target, sparing.as_ref().map(|events| &events[..]))?;
    }
    if revoked { notices::post(local.replica_mut(), group, told) } else { Ok(()) }
}
