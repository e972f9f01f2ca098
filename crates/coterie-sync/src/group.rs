//! What the protocol knows of one group, apart from any connection.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{Chronicle, DeviceKey, DocId, GroupId, Holder, Op, Seq};
use coterie_store::{Holding, Key, Name, Replica, Result};
use serde::{Deserialize, Serialize};

use crate::{
    ConnId, Millis,
    allowance::Allowances,
    book::Book,
    limits::{MAX_INVENTORY_DOCS, MAX_RECEIPTS},
    rate::Bucket,
    unsent::Bundle,
    wire::{Bytes, Inventory},
};

const RECEIPTS: Key<GroupId, BTreeMap<DeviceKey, Receipt>> = Key::new(Name::Receipts);
const DEPARTURE_HEARD: Key<GroupId, BTreeMap<DeviceKey, u32>> = Key::new(Name::DepartureHeard);

/// What a peer has confirmed that it stores.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Receipt {
    /// It has every event that arrived here before this [`Seq`].
    pub events: u32,
    /// The documents of which it also has every body that this device has.
    pub docs: Holding,
}

/// The edits of one kept document that lack their bodies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Gap {
    count: usize,
    pub digest: [u8; 16],
}

/// A value with a number that changes whenever it does.
#[derive(Debug, Default)]
pub(crate) struct Versioned<T> {
    pub value: T,
    pub version: u64,
}

impl<T: PartialEq> Versioned<T> {
    pub fn set(&mut self, value: T) {
        if self.value != value {
            *self = Self { value, version: self.version + 1 };
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct GroupState {
    /// How many events have been looked at.
    pub len: u32,
    /// Tells this state from that of the same group before it was deleted.
    pub epoch: u64,
    /// Access may have changed since each channel's scope was worked out.
    pub scopes_stale: bool,
    /// Access may have changed since claims were looked at.
    pub unreviewed: bool,
    pub bodies_changed: bool,
    members: Option<Vec<DeviceKey>>,
    /// Who may have this group, while it is awaited after a changeover. Sorted.
    pub sources: Vec<DeviceKey>,
    /// What this device, being out, offers to members.
    pub bundle: Option<Bundle>,
    /// The documents that a member has confirmed since this device left.
    pub handed_over: BTreeSet<DocId>,

    pub holding: Holding,
    pub gaps: BTreeMap<DocId, Gap>,
    pub inventory: Versioned<Inventory>,
    pub presence: Versioned<Vec<u8>>,
    /// The readers whose recipients this device lacks.
    pub unaddressed: Versioned<Vec<DeviceKey>>,
    pub receipts: BTreeMap<DeviceKey, Receipt>,
    /// Who has confirmed this device's leaves and removals, up to which [`Seq`]. A receipt cannot
    /// say so if they came after events that this device may no longer send.
    pub departure_heard: BTreeMap<DeviceKey, u32>,
    receipts_unsaved: bool,

    /// The connection that is bringing a long history, and when it last brought some.
    pub bulk: Option<(ConnId, Millis)>,
    /// The newest run as last sent, from its first event on: the next peer needs the same.
    pub newest: Option<(Seq, Bytes)>,
    pub public_joins: Bucket,
    pub relayed_joins: Bucket,
    pub allowances: Allowances,
    pub rotated_at: Millis,
}

fn bears_on_access(op: &Op) -> bool {
    use Op::*;
    matches!(
        op,
        Create { .. } | Grant(_) | Revoke { .. } | Invite(_) | CancelInvite { .. } | Changeover(_)
    ) || matches!(op, Withdraw { .. })
}

impl GroupState {
    pub fn new(chronicle: &Chronicle, now: Millis) -> Self {
        Self {
            len: chronicle.len() as u32,
            scopes_stale: true,
            unreviewed: true,
            bodies_changed: true,
            rotated_at: now,
            ..Self::default()
        }
    }

    pub fn load_receipts(&mut self, replica: &Replica, group: GroupId) -> Result<()> {
        self.receipts = replica.value(RECEIPTS, group)?.unwrap_or_default();
        self.departure_heard = replica.value(DEPARTURE_HEARD, group)?.unwrap_or_default();
        Ok(())
    }

    pub fn save(&mut self, replica: &mut Replica, group: GroupId) -> Result<()> {
        if std::mem::take(&mut self.receipts_unsaved) {
            replica.set_value(RECEIPTS, group, &self.receipts)?;
            if !self.departure_heard.is_empty() {
                replica.set_value(DEPARTURE_HEARD, group, &self.departure_heard)?;
            }
        }
        Ok(())
    }

    /// Takes in whatever was written to the group since the last call, by anyone.
    pub fn observe(&mut self, replica: &Replica, chronicle: &Chronicle) -> Result<()> {
        let new = self.len..chronicle.len() as u32;
        self.len = new.end;
        if new.clone().filter_map(|seq| chronicle.at(Seq(seq))).any(|e| bears_on_access(e.op())) {
            (self.scopes_stale, self.unreviewed, self.members) = (true, true, None);
        }
        let holding = replica.holding(chronicle.group())?;
        if !new.is_empty() || self.bodies_changed || *holding != self.holding {
            self.holding = holding.clone();
            self.newest = None;
            self.take_inventory(replica, chronicle)?;
        }
        Ok(())
    }

    fn take_inventory(&mut self, replica: &Replica, chronicle: &Chronicle) -> Result<()> {
        let recount = std::mem::take(&mut self.bodies_changed);
        let lacking = replica.lacking(chronicle.group())?;
        let gap = |(doc, count)| match self.gaps.get(&doc) {
            Some(old) if old.count == count && !recount => (doc, *old),
            _ => (doc, Gap { count, digest: gap_digest(replica, chronicle, doc) }),
        };
        self.gaps = lacking.filter(|(doc, _)| self.holding.keeps(*doc)).map(gap).collect();

        let digests = || self.gaps.iter().map(|(doc, gap)| (*doc, gap.digest)).collect();
        self.inventory.set(if self.holding.exceptions.len() > MAX_INVENTORY_DOCS {
            Inventory::default()
        } else {
            let gaps = (self.gaps.len() <= MAX_INVENTORY_DOCS).then(digests);
            Inventory { holding: self.holding.clone(), gaps }
        });
        Ok(())
    }

    pub fn members(&mut self, chronicle: &Chronicle) -> &[DeviceKey] {
        self.members.get_or_insert_with(|| chronicle.members())
    }

    /// Records what a peer holds, and returns whether that is news.
    pub fn confirm(&mut self, peer: DeviceKey, events: u32, theirs: Option<&Inventory>) -> bool {
        let mut docs = Holding { sparse: true, exceptions: BTreeSet::new() };
        if let Some(Inventory { holding, gaps: Some(gaps) }) = theirs {
            docs = holding.clone();
            for (doc, digest) in gaps {
                if self.gaps.get(doc).is_none_or(|mine| mine.digest != *digest) {
                    docs.set(*doc, false);
                }
            }
        }
        let receipt = Receipt { events, docs };
        if self.receipts.get(&peer) == Some(&receipt) {
            return false;
        }
        self.receipts.insert(peer, receipt);
        if self.receipts.len() > MAX_RECEIPTS {
            let others = self.receipts.iter().filter(|(key, _)| **key != peer);
            if let Some(stalest) = others.min_by_key(|(_, r)| r.events).map(|(key, _)| *key) {
                self.receipts.remove(&stalest);
            }
        }
        self.receipts_unsaved = true;
        true
    }

    /// Gives those whom `me` has removed since event `first` an empty receipt, so that they are
    /// dialed until they have heard. They may know no address of anyone who is still in.
    pub fn note_removed(&mut self, chronicle: &Chronicle, me: DeviceKey, first: u32, book: &Book) {
        let new = (first..self.len).filter_map(|seq| chronicle.at(Seq(seq)));
        let own = new.filter(|it| it.author() == me && it.is_ending() && !it.is_leave());
        for grant in own.filter_map(|it| chronicle.main_target(it)) {
            let Holder::Device(key) = grant.terms.holder else { continue };
            for device in chronicle.devices_of(key) {
                if self.receipts.len() < MAX_RECEIPTS
                    && !self.receipts.contains_key(&device)
                    && book.knows(device)
                    && !chronicle.is_member(device)
                {
                    self.confirm(device, 0, None);
                }
            }
        }
    }

    /// Returns whether that is news.
    pub fn confirm_departure(&mut self, peer: DeviceKey, events: u32) -> bool {
        let has_room = self.departure_heard.len() < MAX_RECEIPTS;
        let is_news = (has_room || self.departure_heard.contains_key(&peer))
            && self.departure_heard.insert(peer, events) != Some(events);
        self.receipts_unsaved |= is_news;
        is_news
    }

    /// Strikes from a receipt the documents that its sender no longer keeps.
    pub fn narrow_receipt(&mut self, peer: DeviceKey, kept: &Holding) -> bool {
        let Some(receipt) = self.receipts.get_mut(&peer) else { return false };
        let mut docs = Holding { sparse: kept.sparse || receipt.docs.sparse, ..Holding::default() };
        for doc in kept.exceptions.union(&receipt.docs.exceptions) {
            docs.set(*doc, kept.keeps(*doc) && receipt.docs.keeps(*doc));
        }
        let changed = std::mem::replace(&mut receipt.docs, docs) != receipt.docs;
        self.receipts_unsaved |= changed;
        changed
    }

    pub fn forget_receipt(&mut self, peer: DeviceKey) -> bool {
        let had = self.receipts.remove(&peer).is_some();
        self.receipts_unsaved |= had;
        had
    }
}

pub(crate) fn lacking_edits<'a>(
    replica: &'a Replica,
    chronicle: &'a Chronicle,
    doc: DocId,
) -> impl Iterator<Item = coterie_core::Event<'a>> {
    let lacking =
        chronicle.edits(doc).iter().filter(|s| replica.lacks_body(chronicle.group(), **s));
    lacking.filter_map(|seq| chronicle.at(*seq))
}

/// The same on two devices if they lack the same bodies.
fn gap_digest(replica: &Replica, chronicle: &Chronicle, doc: DocId) -> [u8; 16] {
    let mut ids: Vec<_> = lacking_edits(replica, chronicle, doc).map(|edit| edit.id().0).collect();
    ids.sort_unstable();
    blake3::hash(ids.as_flattened()).as_bytes().first_chunk().copied().unwrap_or_default()
}
