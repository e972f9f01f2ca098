//! Storing the runs of one group's opened parcels, in whatever order they fit together.

use std::collections::{HashMap, VecDeque};

use coterie_core::{EventId, GroupId, Op, Run, Seq};
use coterie_store::{Replica, Result};

use super::{
    index::{Holds, seqs_of},
    parcel::{Parcel, Purpose},
};
use crate::{
    Node, intake,
    limits::{MAX_BATCH_BYTES, MAX_BATCH_RUNS},
    node::Hearing,
    signals::Fault,
    wire::Bytes,
};

/// No more parcels are fetched while this much is waiting.
const CAPACITY: usize = 128 << 20;
const MOST_NEEDS: usize = 16;

/// What became of a parcel.
#[derive(Debug)]
pub(super) enum Outcome {
    Stored(Holds),
    Unheard,
    /// Some of its runs follow these events.
    Blocked(Vec<EventId>),
    /// A reader's allowance holds it up.
    PutOff,
    Faulty,
}

struct Held {
    name: String,
    parcel: Parcel,
    queue: VecDeque<Bytes>,
    holds: Holds,
    /// Whether its sender is believed, as of a [`Node::access_version`].
    hearing: Option<(u64, Option<Hearing>)>,
    stopped: Option<Outcome>,
    /// The parents that its runs have waited for, earliest first.
    needs: Vec<EventId>,
}

pub(super) struct Inbox {
    group: GroupId,
    held: Vec<Held>,
    /// Runs by a parent that they lack, each with its parcel's place in `held`.
    blocked: HashMap<EventId, Vec<(usize, Bytes)>>,
    bytes: usize,
}

impl Held {
    fn is_heard(&mut self, node: &Node, replica: &Replica) -> bool {
        let version = node.access_version();
        if self.hearing.as_ref().is_none_or(|(at, _)| *at != version) {
            let Parcel { label, proof, .. } = &self.parcel;
            self.hearing = Some((version, node.hear(replica, label.group, label.sender, proof)));
        }
        matches!(self.hearing, Some((_, Some(_))))
    }

    fn next_batch(&mut self) -> Vec<Bytes> {
        let mut bytes = 0;
        let fitting = self.queue.iter().take(MAX_BATCH_RUNS).take_while(|run| {
            bytes += run.0.len();
            bytes <= MAX_BATCH_BYTES
        });
        let count = fitting.count().max(1).min(self.queue.len());
        self.queue.drain(..count).collect()
    }
}

impl Inbox {
    pub fn new(group: GroupId) -> Self {
        Self { group, held: Vec::new(), blocked: HashMap::new(), bytes: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    pub fn has_room(&self) -> bool {
        self.bytes < CAPACITY
    }

    pub fn has(&self, name: &str) -> bool {
        self.held.iter().any(|it| it.name == name)
    }

    pub fn add(&mut self, name: String, mut parcel: Parcel) {
        self.bytes += parcel.weight as usize + parcel.runs.len() * size_of::<Bytes>();
        let queue = std::mem::take(&mut parcel.runs).into();
        let (holds, hearing, stopped, needs) = Default::default();
        self.held.push(Held { name, parcel, queue, holds, hearing, stopped, needs });
    }

    /// Stores about a frame's worth, in one transaction. Returns `false` once no more can be.
    pub fn step(&mut self, node: &mut Node, replica: &mut Replica) -> Result<bool> {
        replica.atomically(|replica| {
            let mut bytes = 0;
            while bytes < MAX_BATCH_BYTES {
                let Some(place) = self.next_ready(node, replica) else { return Ok(false) };
                let Some(batch) = self.held.get_mut(place).map(Held::next_batch) else { break };
                bytes += batch.iter().map(|run| run.0.len() + 64).sum::<usize>();
                let stopped = match self.store(node, replica, place, batch) {
                    Ok(true) => continue,
                    Ok(false) => Outcome::PutOff,
                    Err(Fault::Store(error)) => return Err(error),
                    Err(Fault::Breach(_) | Fault::Newer) => Outcome::Faulty,
                };
                if let Some(held) = self.held.get_mut(place) {
                    held.stopped = Some(stopped);
                }
            }
            Ok(true)
        })
    }

    /// The earliest goes first, so that what someone did before their removal is there to be reviewed.
    /// Those without bodies go last, since only an edit's body is ever fetched later.
    fn next_ready(&mut self, node: &Node, replica: &Replica) -> Option<usize> {
        let open = self.held.iter_mut().enumerate();
        let mut open =
            Vec::from_iter(open.filter(|(_, it)| it.stopped.is_none() && !it.queue.is_empty()));
        open.sort_by_key(|(_, it)| {
            (it.parcel.label.purpose != Purpose::History, it.parcel.label.time)
        });
        open.into_iter().find_map(|(place, it)| it.is_heard(node, replica).then_some(place))
    }

    fn store(
        &mut self,
        node: &mut Node,
        replica: &mut Replica,
        place: usize,
        batch: Vec<Bytes>,
    ) -> Result<bool, Fault> {
        let chronicle = replica.chronicle(self.group)?;
        let (before, mut ready) = (chronicle.len() as u32, Vec::<Run>::new());
        // Whether each event comes with its body, if it has one.
        let mut arriving: HashMap<EventId, bool> = HashMap::new();
        for (run, packed) in intake::unpack(&batch)?.into_iter().zip(batch) {
            let is_missing = |id: &&EventId| !arriving.contains_key(id) && !chronicle.contains(id);
            if let Some(parent) = run.parents().iter().find(is_missing) {
                self.blocked.entry(*parent).or_default().push((place, packed));
                self.held.get_mut(place).into_iter().for_each(|it| it.needs.push(*parent));
                continue;
            }
            arriving.extend(run.entries().iter().map(|entry| {
                (entry.id, entry.content.is_some() || !matches!(entry.op, Op::Edit { .. }))
            }));
            ready.push(run);
        }
        let Some(Held { holds, hearing: Some((_, Some(hearing))), .. }) = self.held.get_mut(place)
        else {
            return Ok(true);
        };
        let is_taken = node.take_runs(replica, self.group, hearing, ready);

        let chronicle = replica.chronicle(self.group)?;
        let stored =
            arriving.iter().filter_map(|(id, whole)| Some((chronicle.get(id)?.seq().0, *whole)));
        let mut stored = Vec::from_iter(stored);
        stored.sort_unstable();
        holds.events.extend(seqs_of(stored.iter().map(|it| it.0)));
        holds.whole.extend(seqs_of(stored.iter().filter(|it| it.1).map(|it| it.0)));
        self.release(
            (before..chronicle.len() as u32).filter_map(|seq| Some(chronicle.at(Seq(seq))?.id())),
        );
        is_taken
    }

    fn release(&mut self, arrived: impl Iterator<Item = EventId>) {
        if self.blocked.is_empty() {
            return;
        }
        for (place, run) in arrived.filter_map(|id| self.blocked.remove(&id)).flatten() {
            if let Some(held) = self.held.get_mut(place) {
                held.queue.push_front(run);
            }
        }
    }

    /// Empties it. A parcel that was not heard keeps its runs.
    pub fn finish(&mut self, node: &Node, replica: &Replica) -> Vec<(String, Parcel, Outcome)> {
        let Self { held, blocked, .. } = std::mem::replace(self, Self::new(self.group));
        let conclude = |mut held: Held| {
            let is_heard = held.is_heard(node, replica);
            let needs = held.needs.into_iter().filter(|it| blocked.contains_key(it));
            let needs = Vec::from_iter(needs.take(MOST_NEEDS));
            let outcome = match held.stopped {
                Some(stopped) => stopped,
                None if !is_heard => Outcome::Unheard,
                None if !needs.is_empty() => Outcome::Blocked(needs),
                None => Outcome::Stored(held.holds),
            };
            (held.name, Parcel { runs: held.queue.into(), ..held.parcel }, outcome)
        };
        held.into_iter().map(conclude).collect()
    }
}
