//! Runs whose parents have not arrived, in bounded memory.

use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::{EventId, VerifiedRun};

/// Counted for every run, so that many small ones are bounded too.
const RUN_OVERHEAD: usize = 512;

#[derive(Debug)]
pub struct Waiting {
    capacity: usize,
    used: usize,
    next_ticket: u64,
    /// Each run with the one parent that it is filed under, oldest first.
    runs: BTreeMap<u64, (EventId, VerifiedRun)>,
    by_parent: HashMap<EventId, Vec<u64>>,
}

fn cost(run: &VerifiedRun) -> usize {
    RUN_OVERHEAD + run.weight() + size_of_val(run.parents())
}

impl Waiting {
    /// `capacity` is in bytes of run weight.
    pub fn new(capacity: usize) -> Self {
        let (runs, by_parent) = Default::default();
        Self { capacity, used: 0, next_ticket: 0, runs, by_parent }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Holds `run` until `parent` arrives. A full buffer turns it away and returns `false`.
    #[must_use]
    pub fn hold(&mut self, parent: EventId, run: VerifiedRun) -> bool {
        if self.used + cost(&run) > self.capacity {
            return false;
        }
        self.used += cost(&run);
        self.by_parent.entry(parent).or_default().push(self.next_ticket);
        self.runs.insert(self.next_ticket, (parent, run));
        self.next_ticket += 1;
        true
    }

    /// Takes the runs that were held for `parent`. They may still lack another.
    pub fn release(&mut self, parent: &EventId) -> Vec<VerifiedRun> {
        let tickets = self.by_parent.remove(parent).unwrap_or_default();
        let runs = tickets.iter().filter_map(|ticket| self.runs.remove(ticket));
        let runs: Vec<_> = runs.map(|(_, run)| run).collect();
        self.used -= runs.iter().map(cost).sum::<usize>();
        runs
    }

    /// The parents that runs are held for, longest awaited first, possibly repeated.
    pub fn wanted(&self) -> impl Iterator<Item = EventId> {
        self.runs.values().map(|(parent, _)| *parent)
    }
}
