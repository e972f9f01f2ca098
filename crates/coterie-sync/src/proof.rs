//! Proof of membership, for a peer that has not yet heard of it.
//!
//! An admission can lie behind any amount of history, so the proof is only the chain of signed
//! grants that leads to it. It is never stored. It earns its bearer a hearing: the right to send
//! history, by which the chronicle then decides.

use std::collections::BTreeMap;

use coterie_core::{
    Cap, Chronicle, Cut, DeviceKey, Entry, Event, EventId, Grant, HeldGrant, Holder, Op, Rank, Run,
    Seq, limits::MAX_RUN_BYTES,
};
use coterie_store::{Replica, Result};

use crate::{
    limits::{MAX_PROOF_EVENTS, MAX_PROOF_RUNS},
    reasons::Reasons,
    wire::Bytes,
};

/// The proof for `me`, from events inside `within`. Empty if there is nothing to show.
pub(crate) fn build(
    replica: &Replica,
    chronicle: &Chronicle,
    me: DeviceKey,
    within: Option<&Cut>,
) -> Result<Vec<Bytes>> {
    let involved = Reasons::of(chronicle, me).involved;
    let events = involved.into_iter().filter_map(|seq| chronicle.at(seq));
    let shown = events.filter(|e| e.using().is_some() && within.is_none_or(|cut| e.is_in(cut)));
    let (mut runs, mut covered) = (Vec::new(), 0);
    for event in shown {
        let Seq(seq) = event.seq();
        if seq < covered {
            continue;
        }
        let Some(stored) = replica.run_at(chronicle.group(), event.seq())? else { continue };
        let mut run = stored.unpack()?;
        run.skip((seq - stored.seqs.start) as usize);
        run.retain_bodies(|_| false);
        covered = stored.seqs.end;
        runs.push((run.entries().len(), Bytes(run.encode())));
    }
    // If it is too long, the oldest grants are the likeliest to be known.
    let (mut events, mut bytes) = (0, 0);
    let fitting = runs.into_iter().rev().take(MAX_PROOF_RUNS).take_while(|(count, run)| {
        (events, bytes) = (events + count, bytes + run.0.len());
        events <= MAX_PROOF_EVENTS && bytes <= MAX_RUN_BYTES
    });
    let mut runs: Vec<Bytes> = fitting.map(|(_, run)| run).collect();
    runs.reverse();
    Ok(runs)
}

/// What a proof comes to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shown {
    /// This event, unknown here, would make the peer a member: a grant to it, or a revocation that
    /// bears on its removal.
    Member(EventId),
    /// The peer was admitted, but this revocation voids that.
    Void(Seq),
}

pub(crate) fn check(chronicle: &Chronicle, peer: DeviceKey, runs: &[Bytes]) -> Option<Shown> {
    let involved = Reasons::of(chronicle, peer).involved;
    // Each with the revocation that voids it, if one does.
    let mut shown: BTreeMap<EventId, (Grant, Option<Seq>)> = BTreeMap::new();
    let (mut budget, mut void) = (MAX_PROOF_EVENTS, None);
    for packed in runs {
        let run = Run::decode(&packed.0).ok()?;
        budget = budget.checked_sub(run.entries().len())?;
        if chronicle.contains(&run.last_id()) {
            continue;
        }
        let run = run.verify().ok()?;
        for entry in run.entries().iter().filter(|entry| !chronicle.contains(&entry.id)) {
            let Some(using) = entry.using else { continue };
            let known = chronicle.grant(&using).map(|grant| {
                let revocations = grant.event.endings().filter(Event::is_effective);
                let mut ends = revocations.chain(chronicle.voiders(grant.event).map(|(by, _)| by));
                (grant.terms, ends.next().map(|end| end.seq()))
            });
            let presented = known.or_else(|| shown.get(&using).map(|(grant, end)| (grant, *end)));
            let Some((presented, end)) = presented else { continue };
            let is_held = presented.holder == Holder::Device(run.author());
            let rank = authority(presented, run.author(), entry);
            let reaches = |other: &Grant| {
                rank.is_some_and(|rank| other.rank > rank) || (is_held && presented.is_above(other))
            };
            let is_involved = |grant: HeldGrant<'_>| {
                reaches(grant.terms) && involved.contains(&grant.event.seq())
            };
            match &entry.op {
                Op::Grant(grant) if reaches(grant) => {
                    if (grant.holder, grant.cap) == (Holder::Device(peer), Cap::Read) {
                        if end.is_none() && !came_by_barred_link(chronicle, peer, grant, using) {
                            return Some(Shown::Member(entry.id));
                        }
                        void = void.or(end);
                    }
                    shown.insert(entry.id, ((**grant).clone(), end));
                }
                Op::Revoke { target }
                    if end.is_none() && chronicle.grant(target).is_some_and(is_involved) =>
                {
                    return Some(Shown::Member(entry.id));
                }
                Op::Withdraw { subject, cap } if end.is_none() => {
                    let mut aimed = chronicle.grants_of(*subject).filter(|it| it.terms.cap == *cap);
                    if aimed.any(|it| rank.is_some() && is_involved(it)) {
                        return Some(Shown::Member(entry.id));
                    }
                }
                _ => {}
            }
        }
    }
    void.map(Shown::Void)
}

/// The rank at which `presented` lets `author` make this kind of event.
fn authority(presented: &Grant, author: DeviceKey, entry: &Entry) -> Option<Rank> {
    let held = [Holder::Anyone, Holder::Device(author)].contains(&presented.holder);
    let joins = presented.cap == Cap::Join
        && entry
            .op
            .as_grant()
            .is_some_and(|grant| (grant.holder, grant.cap) == (Holder::Device(author), Cap::Read));
    (held && (joins || entry.op.needs() == Some(presented.cap))).then_some(presented.rank)
}

fn came_by_barred_link(
    chronicle: &Chronicle,
    peer: DeviceKey,
    grant: &Grant,
    using: EventId,
) -> bool {
    let invite = grant.invite.and_then(|id| chronicle.get(&id));
    let link = invite.or_else(|| chronicle.get(&using).filter(Event::is_join_grant));
    link.is_some_and(|link| chronicle.is_barred(peer, link.seq()))
}
