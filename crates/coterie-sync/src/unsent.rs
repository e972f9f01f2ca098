//! Work that a device still has once it is out, and the offers of such work that a member holds.

use std::collections::BTreeSet;

use coterie_core::{Chronicle, Cut, DeviceKey, DocId, GroupId, Op, Seq};
use coterie_store::{Holding, Key, Name, Replica, Result};
use serde::{Deserialize, Serialize};

use crate::wire::{Inventory, UnsentOffer};

pub(crate) const REVIEW: Key<GroupId, Review> = Key::new(Name::UnsentWork);
pub(crate) const WORK_OFFERS: Key<GroupId, Vec<WorkOffer>> = Key::new(Name::WorkOffers);

/// How far this device has come in sending its work for review.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Review {
    Offered,
    /// An editor has been asked.
    Asked,
    /// By one editor. It is still offered to the others.
    Declined,
    /// Up to and with the event at this place.
    Received(u32),
}

/// An offer from a device that is out, with this device's answer.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct WorkOffer {
    pub device: DeviceKey,
    pub edits: u32,
    pub bytes: u32,
    pub(crate) accepted: Option<bool>,
}

/// The stored runs that hold some edits.
#[derive(Debug, Clone)]
pub struct Bundle {
    pub offer: UnsentOffer,
    pub(crate) last: Seq,
    pub docs: BTreeSet<DocId>,
    /// Where to start in each run, ascending.
    pub(crate) starts: Vec<Seq>,
    /// It has every edit of `docs`.
    pub(crate) is_hand_over: bool,
}

impl Bundle {
    /// `edits`, which ascend, with whichever of their precursors are not `known` to members.
    pub(crate) fn of(
        replica: &Replica,
        chronicle: &Chronicle,
        edits: &[Seq],
        known: Option<&Cut>,
    ) -> Result<Option<Self>> {
        let Some(last) = edits.last().and_then(|seq| chronicle.at(*seq)) else { return Ok(None) };
        let mut wanted = edits.to_vec();
        if let Some(known) = known {
            let mut past = Cut::default();
            chronicle.extend_cut(&mut past, edits.iter().rev().copied());
            wanted = chronicle.beyond(known);
            wanted.retain(|seq| chronicle.at(*seq).is_some_and(|event| event.is_in(&past)));
        }
        let (mut starts, mut covered, mut bytes) = (Vec::new(), 0, 0);
        for seq in wanted {
            if seq.0 >= covered
                && let Some(stored) = replica.run_at(chronicle.group(), seq)?
            {
                covered = stored.seqs.end;
                bytes += stored.trimmed(seq, Some(&Holding::default()))?.len();
                starts.push(seq);
            }
        }
        let doc = |seq: &Seq| match chronicle.at(*seq)?.op() {
            Op::Edit { doc, .. } => Some(*doc),
            _ => None,
        };
        let bytes = u32::try_from(bytes).unwrap_or(u32::MAX);
        let offer = UnsentOffer { last: last.id(), edits: edits.len() as u32, bytes };
        Ok(Some(Self {
            offer,
            last: last.seq(),
            docs: edits.iter().filter_map(doc).collect(),
            starts,
            is_hand_over: false,
        }))
    }

    pub(crate) fn is_kept_by(&self, theirs: &Inventory) -> bool {
        let is_whole = |doc| theirs.gaps.as_ref().is_some_and(|gaps| !gaps.contains_key(doc));
        self.docs.iter().all(|doc| theirs.holding.keeps(*doc) && is_whole(doc))
    }
}
