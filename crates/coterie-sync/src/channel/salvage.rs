//! Fetching bodies from a former member, who may have been the only one to keep a document.
//!
//! Only edits that are in the history already are named, given or stored.

use std::collections::BTreeSet;

use coterie_core::{Chronicle, DeviceKey, Event, Seq};
use coterie_store::{Replica, Result};
use rand::Rng;

use super::wants::{Owed, spans_of};
use crate::{
    Millis,
    group::{GroupState, lacking_edits},
    reasons::Reasons,
    wire::{Message, Span},
};

/// A former member may delete its copy at any moment, and then owes no answer.
const PATIENCE: Millis = 10_000;

#[derive(Debug, Default)]
pub(crate) struct Salvage {
    /// The version of our inventory when we last asked.
    asked_for: Option<u64>,
    waiting_since: Option<Millis>,
    owed: Option<Owed>,
}

impl Salvage {
    pub fn is_due(&self, group: &GroupState) -> bool {
        !group.gaps.is_empty() && self.asked_for != Some(group.inventory.version)
    }

    pub fn is_idle(&self) -> bool {
        self.waiting_since.is_none() && self.owed.is_none()
    }

    pub fn expire(&mut self, now: Millis) {
        self.waiting_since.take_if(|since| now - *since > PATIENCE);
    }

    pub fn poll_ask(
        &mut self,
        replica: &Replica,
        chronicle: &Chronicle,
        group: &GroupState,
        peer: DeviceKey,
        now: Millis,
        rng: &mut impl Rng,
    ) -> Option<Message> {
        if self.waiting_since.is_some() || !self.is_due(group) {
            return None;
        }
        self.asked_for = Some(group.inventory.version);
        // The peer must not learn even the ids of what came after its departure.
        let ends = Reasons::of(chronicle, peer).revocations;
        let is_later = |edit: &Event<'_>| {
            !ends.is_empty() && ends.iter().all(|end| chronicle.precedes(*end, edit.seq()))
        };
        let edits = group.gaps.keys().flat_map(|doc| lacking_edits(replica, chronicle, *doc));
        let spans = spans_of(edits.filter(|edit| !is_later(edit)), rng);
        self.waiting_since = (!spans.is_empty()).then_some(now);
        self.waiting_since.map(|_| Message::Salvage { spans })
    }

    pub fn hear(&mut self, more: bool, now: Millis) {
        self.waiting_since = self.waiting_since.filter(|_| more).map(|_| now);
    }

    pub fn take_ask(&mut self, replica: &Replica, chronicle: &Chronicle, spans: &[Span]) {
        self.owed = Some(Owed::new(replica, chronicle, spans));
    }

    /// For a peer that has ceased to be a member.
    pub fn withhold(&mut self) {
        self.owed = self.owed.take().map(|_| Owed::default());
    }

    pub fn poll_bodies(
        &mut self,
        replica: &Replica,
        chronicle: &Chronicle,
    ) -> Result<Option<Message>> {
        let Some(mut owed) = self.owed.take() else { return Ok(None) };
        // The rest of a run may be unsent work, which only its author's user can offer.
        let runs = owed.next_batch(replica, chronicle, |stored, left| {
            let here = left.iter().take_while(|Seq(seq)| stored.seqs.contains(seq));
            let named: BTreeSet<_> =
                here.filter_map(|seq| Some(chronicle.at(*seq)?.id())).collect();
            let mut run = stored.unpack()?;
            run.retain_bodies(|entry| named.contains(&entry.id));
            Ok(run.encode())
        })?;
        let more = !owed.is_empty();
        self.owed = more.then_some(owed);
        Ok(Some(Message::Salvaged { runs, more }))
    }
}
