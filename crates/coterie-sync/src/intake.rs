//! Checking and storing the runs that a peer sends.

use coterie_core::{
    Chronicle, EventId, FormatError, GroupId, Refusal, Rejection, Run, Seq, VerifiedRun, Verifier,
    Waiting,
};
use coterie_store::Replica;
use rayon::prelude::*;

use crate::{connection::Fault, limits::MAX_WAITING_BYTES, standing, wire::Bytes};

/// The most runs that a thread takes on at once, so that none is left working alone for long.
const SHARE: usize = 32;

#[derive(Debug, Default)]
pub(crate) struct Stored {
    pub new_events: usize,
    pub new_bodies: usize,
    pub lacks_parents: bool,
}

/// Unpacks and verifies on every core. Hashes alone vouch for a run whose last event is here.
pub(crate) fn verify(chronicle: &Chronicle, packed: &[Bytes]) -> Result<Vec<VerifiedRun>, Fault> {
    let one = |verifier: &mut Verifier, packed: &Bytes| {
        let run = Run::decode(&packed.0)?;
        if chronicle.contains(&run.last_id()) {
            Ok(run.assume_verified())
        } else {
            run.verify_with(verifier)
        }
    };
    let runs: Result<_, _> = match packed {
        [only] => one(&mut Verifier::default(), only).map(|run| vec![run]),
        many => many.par_iter().with_max_len(SHARE).map_init(Verifier::default, one).collect(),
    };
    runs.map_err(|error| match error {
        FormatError::UnknownVersion(_) => Fault::Newer,
        other => Fault::Breach(other.to_string()),
    })
}

/// How many events of `run` are new here and present a grant of `join`.
pub(crate) fn public_joins(chronicle: &Chronicle, run: &Run) -> u64 {
    let grants = run.entries().iter().filter(|entry| entry.op.as_grant().is_some());
    let presented = grants.filter(|e| !chronicle.contains(&e.id)).filter_map(|e| e.using);
    presented.filter_map(|id| chronicle.get(&id)).filter(standing::is_join_grant).count() as u64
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

/// Stores `runs`, and those that waited for them, in one transaction. What is sound is kept even
/// if the rest is the peer's fault.
pub(crate) fn store(
    replica: &mut Replica,
    group: GroupId,
    mut runs: Vec<VerifiedRun>,
    orphans: &mut Orphans,
) -> Result<Stored, Fault> {
    let (mut stored, mut fault) = (Stored::default(), None);
    replica.atomically(|replica| {
        while !runs.is_empty() && fault.is_none() {
            let accepted = replica.accept(group, std::mem::take(&mut runs))?;
            stored.new_events += accepted.new.len();
            stored.new_bodies += accepted.filled;
            fault = accepted.refused.into_iter().next().map(|rejection| match rejection {
                Rejection::Refused { why: Refusal::UnknownRules(_), .. } => Fault::Newer,
                Rejection::Refused { event, why, .. } => {
                    Fault::Breach(format!("event {:.12} is refused: {why}", event.to_string()))
                }
                other => Fault::Breach(other.to_string()),
            });
            for (parents, run) in accepted.waiting {
                stored.lacks_parents = true;
                if !parents.first().is_some_and(|parent| orphans.hold(group, *parent, run)) {
                    fault.get_or_insert(Fault::Breach("too many events lack parents".into()));
                }
            }
            runs = orphans.release(replica.chronicle(group)?, accepted.new);
        }
        Ok::<_, Fault>(())
    })?;
    fault.map_or(Ok(stored), Err)
}
