//! A member's side of a changeover: following it, and carrying over what the owner had not seen.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use coterie_core::{Author, Cap, Chronicle, Cut, Denied, DocId, Event, GroupId, Holder, Op, Seq};
use coterie_store::{Destination, Holding, Key, Name};

use super::{
    CARRIED_TO,
    texts::{carry_doc, carry_set_aside},
};
use crate::{
    api::{Notice, NoticeKind, Result, Update},
    local::Local,
    notices::{self, notice},
    wording::{Narrator, title_of},
};

/// On a successor: the [`Seq`] numbers of the events that carrying wrote.
const CARRIED_IN: Key<GroupId, Vec<Range<u32>>> = Key::new(Name::CarriedIn);

#[derive(Default)]
pub(crate) struct Follower {
    /// Whether a changeover is being followed, which any arrival may complete.
    waiting: bool,
}

impl Follower {
    pub fn is_waiting(&self) -> bool {
        self.waiting
    }

    /// Takes every step that is possible now, oldest group first.
    pub fn advance(&mut self, local: &mut Local) -> Result<()> {
        // A removal that the copy missed may not hold in the successor. A leave always does.
        let has_left = |c: &Chronicle| {
            !c.is_member(local.key()) && c.departure(local.key()).is_some_and(|r| r.is_leave())
        };
        let lineage = local.lineage();
        let old = local.shown_groups().filter(|c| lineage.is_archive(c) && !has_left(c));
        let old: BTreeSet<_> = old.map(|c| (lineage.ancestors(c).count(), c.group())).collect();
        self.waiting = false;
        for (_, source) in old {
            match local.lineage().destination(local.chronicle(source)?) {
                Some(Destination::Unknown(next))
                    if !local.replica().is_deleted_archive(next)? =>
                {
                    let holding = local.replica().holding(source)?.clone();
                    local.replica_mut().atomically(|replica| {
                        replica.add_group(next)?;
                        replica.set_holding(next, holding)
                    })?;
                    self.waiting = true;
                }
                Some(Destination::Arriving(_)) => self.waiting = true,
                Some(Destination::Reached { group, by }) => {
                    let (target, copy) = (group.group(), group.past_of(&[by.seeded]));
                    repeat_losses(local, source, target, &copy)?;
                    if !self.waiting && !has_moved_on(local, source)? {
                        self.waiting = !carry(local, source, target, &copy)?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// Whether an old group's work has been carried into a group that still stands.
pub(crate) fn has_moved_on(local: &Local, group: GroupId) -> Result<bool> {
    let lost = |to| local.chronicle(to).is_ok_and(|to| local.lineage().lost_at(to).is_some());
    Ok(local.replica().value(CARRIED_TO, group)?.is_some_and(|to| !lost(to)))
}

/// Whether nobody has changed a holder's access since the group was copied.
fn is_as_copied(target: &Chronicle, copy: &Cut, holder: Holder) -> bool {
    let untouched = |event: Event<'_>| event.is_in(copy) && event.revocations().next().is_none();
    target.grants_to(holder).all(|grant| untouched(grant.event))
}

/// Repeats in `target` the outcome of `events`, apart from edits. Returns how many could not be.
fn repeat(author: &mut Author<'_>, source: &Chronicle, copy: &Cut, events: &[Event<'_>]) -> usize {
    let target = author.chronicle();
    let (mut holders, mut docs, mut outcomes) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
    let names = source.names();
    for event in events {
        match event.op() {
            Op::Grant(grant) => drop(holders.insert(grant.holder)),
            Op::Revoke { target } => holders.extend(source.grant(target).map(|g| g.terms.holder)),
            Op::Assign { .. } if names.iter().any(|(_, name)| name.seq() == event.seq()) => {
                outcomes.push(author.push(event.op().clone()).map(drop));
            }
            Op::Title { doc, .. } | Op::Archive { doc, .. } => drop(docs.insert(*doc)),
            Op::Edit { doc, .. } if target.doc(*doc).is_none() => drop(docs.insert(*doc)),
            _ => {}
        }
    }
    for old in docs.into_iter().filter_map(|doc| source.doc(doc)) {
        let (doc, new) = (old.id, target.doc(old.id));
        if new.as_ref().map(|new| new.title) != Some(old.title) {
            let title = title_of(source, doc).to_owned();
            outcomes.push(author.push(Op::Title { doc, title }).map(drop));
        }
        if new.is_some_and(|new| new.archived) != old.archived {
            outcomes.push(author.push(Op::Archive { doc, archived: old.archived }).map(drop));
        }
    }
    outcomes.extend(holders.into_iter().map(|holder| repeat_access(author, source, copy, holder)));
    outcomes
        .iter()
        .filter(|outcome| outcome.as_ref().is_err_and(|e| *e != Denied::NothingToRevoke))
        .count()
}

/// Access taken away stays away. Access given is given again unless the successor has had its say.
fn repeat_access(
    author: &mut Author<'_>,
    source: &Chronicle,
    copy: &Cut,
    holder: Holder,
) -> Result<(), Denied> {
    let target = author.chronicle();
    let Holder::Device(key) = holder else {
        let is_public = source.grants_to(holder).any(|grant| grant.in_force);
        return if is_public { Ok(()) } else { author.remove(holder) };
    };
    let (wanted, held) = (source.role(key), target.role(key));
    match wanted {
        None => author.remove(holder),
        Some(role) if wanted < held || (wanted > held && is_as_copied(target, copy, holder)) => {
            author.set_role(key, role, None, source.display_name(key).map(str::to_owned))
        }
        Some(_) => Ok(()),
    }
}

/// What was copied of `source`, and each later group up to `last` with the copy it began as.
/// `None` if this device lacks some of what was copied, since a removal could then pass for
/// one that was missed.
fn copies_since<'a>(
    local: &'a Local,
    source: GroupId,
    last: &'a Chronicle,
) -> Option<(Cut, Vec<(&'a Chronicle, Cut)>)> {
    let (mut later, mut copies) = (last, Vec::new());
    for (earlier, changeover) in local.lineage().ancestors(last) {
        if !changeover.seen.iter().all(|id| earlier.contains(id)) {
            return None;
        }
        copies.push((later, later.past_of(&[changeover.seeded])));
        if earlier.group() == source {
            return Some((earlier.past_of(&changeover.seen), copies));
        }
        later = earlier;
    }
    None
}

/// Someone who left, or was removed or demoted, while the owner was copying has their old
/// role in the copy. Any senior admin puts that right, since the remover may stay offline.
fn repeat_losses(local: &mut Local, source: GroupId, target: GroupId, copy: &Cut) -> Result<()> {
    let (old, new) = (local.chronicle(source)?, local.chronicle(target)?);
    let Some((seen, copies)) = copies_since(local, source, new) else { return Ok(()) };
    if old.revocations().all(|revocation| revocation.is_in(&seen)) {
        return Ok(());
    }
    let narrator = Narrator::new(old);
    // Otherwise the archive would be a way round a later demotion.
    let could_repeat = |cause: &Event<'_>, key| {
        let theirs = new.best_grant(Holder::Device(cause.author()), Cap::Revoke);
        cause.is_leave() || theirs.is_some_and(|grant| Some(grant.terms.rank) < new.best_rank(key))
    };
    let was_missed = |key| {
        old.grants_to(Holder::Device(key)).any(|grant| {
            let voiders = narrator.voiders(grant.event).into_iter().map(|(by, _)| by);
            let mut causes = grant.event.revocations().filter(Event::is_effective).chain(voiders);
            causes.any(|cause| !cause.is_in(&seen) && could_repeat(&cause, key))
        })
    };
    let (mut losers, removal_denial) = (new.members(), local.removal_denial(new));
    losers.retain(|&key| {
        old.role(key) < new.role(key)
            && copies.iter().all(|(c, copy)| is_as_copied(c, copy, Holder::Device(key)))
            && removal_denial(key).is_none()
            && was_missed(key)
    });
    let mut author = local.author_in(new);
    for key in &losers {
        repeat_access(&mut author, old, copy, Holder::Device(*key))?;
    }
    let runs = author.finish();
    drop(removal_denial);
    if !runs.is_empty() {
        local.replica_mut().write(target, runs)?;
    }
    Ok(())
}

/// This device's effective events that the copy lacks.
fn unseen_work<'a>(local: &'a Local, source: &'a Chronicle) -> Result<Vec<Event<'a>>> {
    let (known, carried_in): (_, Vec<Range<u32>>) =
        match (local.lineage().lost_at(source), local.lineage().origin(source)) {
            // Nothing of a losing successor was copied. What was carried into it is carried
            // again from where it was first written.
            (Some(_), Some((_, changeover))) => {
                let carried_in = local.replica().value(CARRIED_IN, source.group())?;
                (source.past_of(&[changeover.seeded]), carried_in.unwrap_or_default())
            }
            _ => (source.past_of(source.successor().map_or(&[], |(c, _)| &c.seen)), Vec::new()),
        };
    let original = |seq: &Seq| !carried_in.iter().any(|range| range.contains(&seq.0));
    let events =
        source.beyond(&known).into_iter().filter(original).filter_map(|seq| source.at(seq));
    Ok(events
        .filter(|e| e.author() == local.key() && e.is_effective() && e.using().is_some())
        .collect())
}

/// Returns `false` if it must wait for more to arrive.
fn carry(local: &mut Local, source: GroupId, target: GroupId, copy: &Cut) -> Result<bool> {
    let (old, new) = (local.chronicle(source)?, local.chronicle(target)?);
    // An admin may yet readmit this device, having admitted it unseen by the owner.
    if !local.is_shown(new) {
        return Ok(false);
    }
    let events = unseen_work(local, old)?;
    let mut edits: BTreeMap<DocId, Vec<Seq>> = BTreeMap::new();
    for event in &events {
        if let Op::Edit { doc, .. } = event.op() {
            edits.entry(*doc).or_default().push(event.seq());
        }
    }
    let mut author = local.author_in(new);
    let failed =
        if new.is_member(local.key()) { repeat(&mut author, old, copy, &events) } else { 0 };
    let (runs, first) = (author.finish(), new.len() as u32);

    // Merging needs the copy's text, which even a sparse replica must then fetch.
    let mut holding: Holding = local.replica().holding(target)?.clone();
    edits.keys().for_each(|doc| holding.set(*doc, true));
    let copied = edits.keys().flat_map(|doc| new.edits(*doc)).filter_map(|seq| new.at(*seq));
    let waits = copied
        .filter(|edit| edit.is_in(copy))
        .any(|edit| local.replica().lacks_body(target, edit.seq()));
    local.replica_mut().set_holding(target, holding)?;
    if waits {
        return Ok(false);
    }

    local.atomically(|local| {
        local.replica_mut().write(target, runs)?;
        carry_set_aside(local, source, target)?;
        let mut set_aside = Vec::new();
        for (doc, edits) in &edits {
            if carry_doc(local, source, edits, target, *doc, copy)? > 0 {
                set_aside.push(doc.to_string());
            }
        }
        let mut carried_in: Vec<Range<u32>> =
            local.replica().value(CARRIED_IN, target)?.unwrap_or_default();
        carried_in.push(first..local.chronicle(target)?.len() as u32);
        local.replica_mut().set_value(CARRIED_IN, target, &carried_in)?;
        local.replica_mut().set_value(CARRIED_TO, source, &target)?;
        announce_move(local, source, target, set_aside, failed)?;
        Ok(true)
    })
}

fn announce_move(
    local: &mut Local,
    source: GroupId,
    target: GroupId,
    docs: Vec<String>,
    failed: usize,
) -> Result<()> {
    let message = "The owner moved this group to a fresh history. The old one is kept as a read-only archive, which you can delete.";
    let moved = notice(local, NoticeKind::ChangedOver, "changed over", message.into());
    notices::post(local.replica_mut(), target, moved)?;
    let message = match (docs.is_empty(), failed) {
        (true, 0) => None,
        (true, _) => Some(
            "Some changes of yours to names or access could not be carried over. The archive’s activity shows them.",
        ),
        (false, _) => {
            Some("Some of your edits no longer fit the text, and were set aside for you to review.")
        }
    };
    if let Some(message) = message {
        let notice =
            Notice { docs, ..notice(local, NoticeKind::NotCarried, source, message.into()) };
        notices::post(local.replica_mut(), target, notice)?;
    }
    local.emit(Update::Group { group: target.to_string() });
    Ok(())
}
