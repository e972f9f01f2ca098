//! Checking and storing the runs that a peer sends.

use std::sync::mpsc;

use coterie_core::{
    Chronicle, Event, EventId, FormatError, GroupId, Refusal, Rejection, Run, Seq, VerifiedRun,
    Verifier, Waiting,
};
use coterie_store::Replica;
use rayon::prelude::*;

use crate::{limits::MAX_WAITING_BYTES, signals::Fault, wire::Bytes};

/// The most runs that a thread takes on at once, so that none is left working alone for long.
const SHARE: usize = 32;

type IsKnown = bool;

#[derive(Debug, Default)]
pub(crate) struct Stored {
    pub new_events: usize,
    pub new_bodies: usize,
    pub lacks_parents: bool,
}

/// Unpacks on every core.
pub(crate) fn unpack(packed: &[Bytes]) -> Result<Vec<Run>, FormatError> {
    packed.par_iter().map(|packed| Run::decode(&packed.0)).collect()
}

type Verified = Result<Vec<VerifiedRun>, FormatError>;

/// Verifies `runs` on every core, and meanwhile lets `consume` take the shares in order.
fn verifying<T>(
    runs: Vec<(Run, IsKnown)>,
    consume: impl FnOnce(&mut dyn Iterator<Item = Verified>) -> T,
) -> T {
    let verify = |share: Vec<(Run, IsKnown)>| -> Verified {
        let mut verifier = Verifier::default();
        // Hashes alone vouch for a run whose last event is here.
        let one = |(run, is_known): (Run, IsKnown)| match is_known {
            true => Ok(run.assume_verified()),
            false => run.verify_with(&mut verifier),
        };
        share.into_iter().map(one).collect()
    };
    if runs.len() <= SHARE {
        return consume(&mut std::iter::once(verify(runs)));
    }
    rayon::in_place_scope_fifo(|scope| {
        let (mut runs, mut pending) = (runs.into_iter().peekable(), Vec::new());
        while runs.peek().is_some() {
            let (share, (done, result)) = (runs.by_ref().take(SHARE).collect(), mpsc::channel());
            scope.spawn_fifo(move |_| drop(done.send(verify(share))));
            pending.push(result);
        }
        consume(&mut pending.into_iter().flatten())
    })
}

/// How many events of `run` are new here and present a grant of `join`.
pub(crate) fn public_joins(chronicle: &Chronicle, run: &Run) -> u64 {
    let grants = run.entries().iter().filter(|entry| entry.op.as_grant().is_some());
    let presented = grants.filter(|e| !chronicle.contains(&e.id)).filter_map(|e| e.using);
    presented.filter_map(|id| chronicle.get(&id)).filter(Event::is_join_grant).count() as u64
}

pub(crate) fn located(chronicle: &Chronicle, ids: &[EventId]) -> Vec<Seq> {
    ids.iter().rev().filter_map(|id| Some(chronicle.get(id)?.seq())).collect()
}

/// A connection's runs that lack parents. An honest peer has them for one group at most.
#[derive(Debug, Default)]
pub(crate) struct Orphans(Option<(GroupId, Waiting)>);

impl Orphans {
    pub fn clear(&mut self, group: GroupId) {
        self.0.take_if(|(held, _)| *held == group);
    }

    fn hold(&mut self, group: GroupId, parent: EventId, run: VerifiedRun) -> bool {
        self.0.take_if(|(held, _)| *held != group);
        self.0.get_or_insert_with(|| (group, Waiting::new(MAX_WAITING_BYTES))).1.hold(parent, run)
    }

    fn release(&mut self, chronicle: &Chronicle, new: std::ops::Range<u32>) -> Vec<VerifiedRun> {
        let Some((_, waiting)) = self.0.as_mut().filter(|(held, _)| *held == chronicle.group())
        else {
            return Vec::new();
        };
        new.filter_map(|seq| chronicle.at(Seq(seq)))
            .flat_map(|e| waiting.release(&e.id()))
            .collect()
    }
}

/// Verifies and stores `runs`, and those that waited for them, in one transaction. What came
/// before the peer's fault is kept.
pub(crate) fn store(
    replica: &mut Replica,
    group: GroupId,
    runs: Vec<Run>,
    orphans: &mut Orphans,
) -> Result<Stored, Fault> {
    let chronicle = replica.chronicle(group)?;
    let known: Vec<IsKnown> = runs.iter().map(|run| chronicle.contains(&run.last_id())).collect();
    let mut stored = Stored::default();
    let outcome = verifying(runs.into_iter().zip(known).collect(), |shares| {
        replica.atomically(|replica| {
            for share in shares {
                let outcome = share.map_err(Fault::from);
                match outcome.and_then(|runs| accept(replica, group, runs, orphans, &mut stored)) {
                    Ok(()) => {}
                    Err(Fault::Store(error)) => return Err(error),
                    Err(peers_fault) => return Ok(Err(peers_fault)),
                }
            }
            Ok(Ok(()))
        })
    });
    outcome?.map(|()| stored)
}

fn accept(
    replica: &mut Replica,
    group: GroupId,
    mut runs: Vec<VerifiedRun>,
    orphans: &mut Orphans,
    stored: &mut Stored,
) -> Result<(), Fault> {
    while !runs.is_empty() {
        let accepted = replica.accept(group, runs)?;
        stored.new_events += accepted.new.len();
        stored.new_bodies += accepted.filled;
        if let Some(rejection) = accepted.refused.into_iter().next() {
            return Err(match rejection {
                Rejection::Refused { why: Refusal::UnknownRules(_), .. } => Fault::Newer,
                Rejection::Refused { event, why, .. } => {
                    Fault::Breach(format!("event {:.12} is refused: {why}", event.to_string()))
                }
                other => Fault::Breach(other.to_string()),
            });
        }
        for (parents, run) in accepted.waiting {
            stored.lacks_parents = true;
            if !parents.first().is_some_and(|parent| orphans.hold(group, *parent, run)) {
                return Err(Fault::Breach("too many events lack parents".into()));
            }
        }
        runs = orphans.release(replica.chronicle(group)?, accepted.new);
    }
    Ok(())
}
