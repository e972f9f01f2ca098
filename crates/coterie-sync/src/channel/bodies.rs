//! Fetching the bodies of edits whose headers came without them.
//!
//! Each side says which documents it keeps and digests what it lacks, so a body is asked only of
//! a peer that may have it, and again only when either side's holdings change.

use std::collections::BTreeSet;

use coterie_core::{Chronicle, DocId, Seq};
use coterie_store::{Holding, Replica, Result};
use rand::{Rng, seq::SliceRandom};

use super::outgoing::Batch;
use crate::{
    Millis,
    group::{GroupState, Versioned, lacking_edits},
    limits::{MAX_WANT_EVENTS, MAX_WANT_SPANS},
    wire::{Bytes, Inventory, Message, Span},
};

const MAX_SPAN: u32 = 4096;
static KEEPS_ALL: Holding = Holding { sparse: false, exceptions: BTreeSet::new() };

#[derive(Debug, Default)]
pub(crate) struct Bodies {
    pub theirs: Versioned<Option<Inventory>>,
    /// The versions of our inventory and theirs at our last want.
    pub wanted: Option<(u64, u64)>,
    pub waiting_since: Option<Millis>,
    /// We told the peer that a want is coming, and it waits for one.
    pub promised: bool,
    pub peer_promised: bool,
    /// The edits that the peer wants, latest first. `Some` until it is told that there are no more.
    owed: Option<Vec<Seq>>,
}

impl Bodies {
    pub fn their_holding(&self) -> &Holding {
        self.theirs.value.as_ref().map_or(&KEEPS_ALL, |inventory| &inventory.holding)
    }

    /// Our incomplete documents, of which the peer may have more.
    fn obtainable<'a>(&'a self, group: &'a GroupState) -> impl Iterator<Item = DocId> {
        self.theirs.value.iter().flat_map(|theirs| {
            let their_gap = |doc: &DocId| theirs.gaps.as_ref()?.get(doc).copied();
            let gaps = group.gaps.iter().filter(|(doc, _)| theirs.holding.keeps(**doc));
            gaps.filter(move |(doc, gap)| their_gap(doc) != Some(gap.digest)).map(|(doc, _)| *doc)
        })
    }

    pub fn want_is_due(&self, group: &GroupState) -> bool {
        self.wanted != Some((group.inventory.version, self.theirs.version))
            && self.obtainable(group).next().is_some()
    }

    pub fn is_finished(&self, group: &GroupState) -> bool {
        let exchanging = self.waiting_since.is_some() || self.owed.is_some();
        !(exchanging || self.peer_promised || self.want_is_due(group))
    }

    /// Forgets an exchange that the peer is no longer entitled to, or no longer takes part in.
    pub fn abandon(&mut self) {
        *self = Self { theirs: std::mem::take(&mut self.theirs), ..Self::default() };
    }

    pub fn poll_want(
        &mut self,
        replica: &Replica,
        chronicle: &Chronicle,
        group: &GroupState,
        now: Millis,
        rng: &mut impl Rng,
    ) -> Option<Message> {
        if self.waiting_since.is_some() || !(self.promised || self.want_is_due(group)) {
            return None;
        }
        let mut spans: Vec<Span> = Vec::new();
        for edit in self.obtainable(group).flat_map(|doc| lacking_edits(replica, chronicle, doc)) {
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
        self.wanted = Some((group.inventory.version, self.theirs.version));
        (self.waiting_since, self.promised) = (Some(now), false);
        Some(Message::Want { spans: fitting.collect() })
    }

    pub fn take_want(&mut self, replica: &Replica, chronicle: &Chronicle, spans: &[Span]) {
        let events = spans.iter().flat_map(|span| {
            let back = std::iter::successors(chronicle.get(&span.last), |e| e.parents().next());
            back.take(span.count as usize).map(|event| event.seq())
        });
        let mut owed: Vec<_> =
            events.filter(|s| !replica.lacks_body(chronicle.group(), *s)).collect();
        owed.sort_unstable_by(|a, b| b.cmp(a));
        (self.owed, self.peer_promised) = (Some(owed), false);
    }

    pub fn poll_bodies(
        &mut self,
        replica: &Replica,
        chronicle: &Chronicle,
    ) -> Result<Option<Message>> {
        let Some(mut owed) = self.owed.take() else { return Ok(None) };
        let mut batch = Batch::default();
        while let Some(&first) = owed.last() {
            let Some(stored) = replica.run_at(chronicle.group(), first)? else {
                owed.pop();
                continue;
            };
            let end = stored.seqs.end;
            if !batch.add(Bytes(stored.trimmed(first, Some(self.their_holding()))?)) {
                break;
            }
            owed.truncate(owed.partition_point(|seq| seq.0 >= end));
        }
        let more = !owed.is_empty();
        self.owed = more.then_some(owed);
        Ok(Some(Message::Bodies { runs: batch.runs, more }))
    }
}
