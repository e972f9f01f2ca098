//! Naming the edits whose bodies are wanted, and sending those that were named.

use std::collections::VecDeque;

use coterie_core::{Chronicle, Event, Seq};
use coterie_store::{Replica, Result, StoredRun};
use rand::{Rng, seq::SliceRandom};

use super::outgoing::Batch;
use crate::{
    limits::{MAX_WANT_EVENTS, MAX_WANT_SPANS},
    wire::{Bytes, Span},
};

const MAX_SPAN: u32 = 4096;

/// As many of `edits` as one message can name.
pub(super) fn spans_of<'a>(
    edits: impl Iterator<Item = Event<'a>>,
    rng: &mut impl Rng,
) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    for edit in edits {
        match spans.last_mut() {
            Some(span)
                if span.count < MAX_SPAN && edit.parents().map(|p| p.id()).eq([span.last]) =>
            {
                *span = Span { last: edit.id(), count: span.count + 1 };
            }
            _ => spans.push(Span { last: edit.id(), count: 1 }),
        }
    }
    // When not all fit, a fixed choice could be all withheld ones, and starve the rest.
    spans.shuffle(rng);
    let mut events = 0;
    let fitting = spans.into_iter().take(MAX_WANT_SPANS).take_while(|span| {
        events += span.count as usize;
        events <= MAX_WANT_EVENTS
    });
    fitting.collect()
}

/// The edits that the peer has named and this device can give, ascending.
#[derive(Debug, Default)]
pub(super) struct Owed(VecDeque<Seq>);

impl Owed {
    pub fn new(replica: &Replica, chronicle: &Chronicle, spans: &[Span]) -> Self {
        let events = spans.iter().flat_map(|span| {
            let back = std::iter::successors(chronicle.get(&span.last), |e| e.parents().next());
            back.take(span.count as usize).map(|event| event.seq())
        });
        let mut owed: Vec<_> =
            events.filter(|s| !replica.lacks_body(chronicle.group(), *s)).collect();
        owed.sort_unstable();
        Self(owed.into())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `pack` is given each stored run, and the edits that are left from that run on.
    pub fn next_batch(
        &mut self,
        replica: &Replica,
        chronicle: &Chronicle,
        pack: impl Fn(StoredRun, &VecDeque<Seq>) -> Result<Vec<u8>>,
    ) -> Result<Vec<Bytes>> {
        let mut batch = Batch::default();
        while let Some(&first) = self.0.front() {
            let Some(stored) = replica.run_at(chronicle.group(), first)? else {
                self.0.pop_front();
                continue;
            };
            let end = stored.seqs.end;
            if !batch.add(Bytes(pack(stored, &self.0)?)) {
                break;
            }
            self.0.drain(..self.0.partition_point(|seq| seq.0 < end));
        }
        Ok(batch.runs)
    }
}
