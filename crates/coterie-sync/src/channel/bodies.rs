//! Fetching the bodies of edits whose headers came without them.
//!
//! Each side says which documents it keeps and digests what it lacks, so a body is asked only of
//! a peer that may have it, and again only when either side's holdings change.

use std::collections::BTreeSet;

use coterie_core::{Chronicle, DocId};
use coterie_store::{Holding, Replica, Result};
use rand::Rng;

use super::wants::{Owed, spans_of};
use crate::{
    Millis,
    group::{GroupState, Versioned, lacking_edits},
    wire::{Inventory, Message, Span},
};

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
    /// `Some` until the peer is told that there are no more.
    owed: Option<Owed>,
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
        let edits = self.obtainable(group).flat_map(|doc| lacking_edits(replica, chronicle, doc));
        let spans = spans_of(edits, rng);
        self.wanted = Some((group.inventory.version, self.theirs.version));
        (self.waiting_since, self.promised) = (Some(now), false);
        Some(Message::Want { spans })
    }

    pub fn take_want(&mut self, replica: &Replica, chronicle: &Chronicle, spans: &[Span]) {
        (self.owed, self.peer_promised) = (Some(Owed::new(replica, chronicle, spans)), false);
    }

    pub fn poll_bodies(
        &mut self,
        replica: &Replica,
        chronicle: &Chronicle,
    ) -> Result<Option<Message>> {
        let Some(mut owed) = self.owed.take() else { return Ok(None) };
        let holding = self.their_holding();
        let runs =
            owed.next_batch(replica, chronicle, |run, left| run.trimmed(left[0], Some(holding)))?;
        let more = !owed.is_empty();
        self.owed = more.then_some(owed);
        Ok(Some(Message::Bodies { runs, more }))
    }
}
