//! One thing that must be readable from the mailbox, and which parcels it still takes.

use std::collections::BTreeSet;

use coterie_core::{Chronicle, DeviceKey, Seq};
use coterie_store::{Holding, Replica, Result};

use super::{
    index::{Holds, Index, Seqs, Summary, count, less, seqs_of},
    names::{FileName, Slot},
    parcel::{Digest, Mark, Purpose, Receipt, digest, mark},
};
use crate::{
    channel::Batch,
    limits::PARCEL_RUN_BYTES,
    sealing::Public,
    wire::{Bytes, Frame, Message, Recipient},
};

/// With more small parcels than this, a device merges some.
const MOST_SMALL: usize = 16;
/// A parcel is written again without what others hold only if it is this large.
const WORTH_TRIMMING: u32 = 256 << 10;

pub(super) struct Duty {
    pub purpose: Purpose,
    pub slot: Slot,
    pub to: Vec<Public>,
    pub recipients: BTreeSet<Mark>,
    pub events: Seqs,
    pub has_text: bool,
    /// Recipients to pass on.
    pub keys: Vec<Recipient>,
    /// Given either of these, a parcel of this device's own must say them.
    pub receipt: Option<Receipt>,
    pub frames: Vec<Frame>,
    pub proof: Vec<Bytes>,
}

/// The names of the files that this device may delete.
type Own<'a> = BTreeSet<&'a str>;

/// A parcel to write.
pub(super) struct Letter {
    pub frames: Vec<Frame>,
    pub holds: Holds,
    pub needed: u32,
}

/// The parcels that serve a duty.
pub(super) struct Served<'a>(Vec<(&'a str, &'a Summary)>);

impl<'a> Served<'a> {
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.0.iter().map(|(name, _)| *name)
    }

    /// Drops own parcels that add nothing, or little, to those that outrank them. All devices rank
    /// alike, so no two count on each other.
    fn drop_redundant(&mut self, own: &Own<'_>, says: Digest) {
        self.0.sort_by_key(|(name, it)| std::cmp::Reverse((it.weight, *name)));
        let (mut above, mut is_said) = (Holds::default(), false);
        self.0.retain(|(name, it)| {
            let adds = it.holds.less(&above);
            let is_bloated = it.weight > WORTH_TRIMMING && count(&adds.whole) < it.needed / 2;
            let is_receipt = it.holds.is_empty() && it.says == says && !is_said;
            let stays = !own.contains(name) || is_receipt || !(adds.is_empty() || is_bloated);
            if stays {
                above.add(&it.holds);
                is_said |= own.contains(name) && it.says == says;
            }
            stays
        });
    }

    /// Drops the smallest own parcels, to be written as one. Each is at least doubled by that, so
    /// others fetch an event again only a few times.
    fn drop_for_merging(&mut self, own: &Own<'_>) {
        let is_small = |(name, it): &(&str, &Summary)| {
            own.contains(name) && (it.weight as usize) < PARCEL_RUN_BYTES / 2
        };
        let small = Vec::from_iter(self.0.iter().rev().copied().filter(is_small));
        if small.len() <= MOST_SMALL {
            return;
        }
        let mut total = 0;
        let merged = small.iter().enumerate().take_while(|(place, (_, it))| {
            let is_taken = *place < MOST_SMALL / 2 || u64::from(it.weight) <= total;
            total += u64::from(it.weight);
            is_taken
        });
        let merged = BTreeSet::from_iter(merged.map(|(_, (name, _))| *name));
        self.0.retain(|(name, _)| !merged.contains(name));
    }
}

impl Duty {
    pub fn new(purpose: Purpose, slot: Slot) -> Self {
        let (to, recipients, events, has_text, keys, receipt, frames, proof) = Default::default();
        Self { purpose, slot, to, recipients, events, has_text, keys, receipt, frames, proof }
    }

    pub fn says(&self) -> Digest {
        digest(&(&self.receipt, &self.frames))
    }

    fn is_personal(&self) -> bool {
        self.receipt.is_some() || !self.frames.is_empty()
    }

    /// The parcels that all the recipients can be expected to read. `members` are the devices whose
    /// parcels they believe, and whose receipts this one does.
    pub fn served<'a>(
        &self,
        index: &'a Index,
        (me, own): (DeviceKey, &Own<'_>),
        members: &[DeviceKey],
    ) -> Served<'a> {
        let complaints =
            members.iter().filter(|it| **it != me).filter_map(|it| index.heard.get(it));
        let complaints = Vec::from_iter(complaints.map(|it| &it.unusable));
        let counts = |(name, it): &(&str, &Summary)| {
            let Some(FileName { nonce, .. }) = FileName::parse(name) else { return false };
            // Writing again would not make this device any more believable.
            let is_usable = complaints.iter().all(|theirs| {
                !theirs.unopened.contains(&nonce)
                    && (it.sender == me || !theirs.unheard.contains(&nonce))
            });
            it.purpose == self.purpose
                && (it.sender == me || members.binary_search(&it.sender).is_ok())
                && self.recipients.is_subset(&it.recipients)
                && is_usable
        };
        let mut served = Served(index.parcels().filter(counts).collect());
        served.drop_redundant(own, self.says());
        served.drop_for_merging(own);
        served
    }

    /// The next parcel that it takes, if any.
    pub fn next_letter(
        &self,
        replica: &Replica,
        chronicle: Option<&Chronicle>,
        served: &Served<'_>,
        me: DeviceKey,
    ) -> Result<Option<Letter>> {
        let mut there = Holds::default();
        served.0.iter().for_each(|(_, it)| there.add(&it.holds));
        let mut letter = Letter { frames: Vec::new(), holds: Holds::default(), needed: 0 };
        if let Some(chronicle) = chronicle {
            self.add_keys(chronicle, &there, &mut letter);
            self.add_runs(replica, chronicle, &there, &mut letter)?;
        }
        let says = self.says();
        let is_said = served.0.iter().any(|(_, it)| it.sender == me && it.says == says);
        if letter.holds.is_empty() && (is_said || !self.is_personal()) {
            return Ok(None);
        }
        letter.frames.extend(self.frames.iter().cloned());
        Ok(Some(letter))
    }

    fn add_keys(&self, chronicle: &Chronicle, there: &Holds, letter: &mut Letter) {
        let group = chronicle.group();
        let missing = self.keys.iter().filter(|it| !there.keys.contains(&mark(group, it.key)));
        let given = Vec::from_iter(missing.cloned());
        letter.holds.keys = given.iter().map(|it| mark(group, it.key)).collect();
        if !given.is_empty() {
            let message = Message::Recipients { given, wanted: Vec::new() };
            letter.frames.push(Frame::Group { group, message });
        }
    }

    fn add_runs(
        &self,
        replica: &Replica,
        chronicle: &Chronicle,
        there: &Holds,
        letter: &mut Letter,
    ) -> Result<()> {
        let group = chronicle.group();
        let is_whole = |seq: &u32| self.has_text && !replica.lacks_body(group, Seq(*seq));
        let mut missing = less(&self.events, &there.events);
        let without_text = less(&self.events, &there.whole).into_iter().flatten();
        missing.extend(seqs_of(without_text.filter(is_whole)));

        let all_text = Some(Holding::default()).filter(|_| self.has_text);
        let (mut batches, mut batch) = (Vec::new(), Batch::default());
        let (mut bytes, mut next) = (0, 0);
        for range in missing.iter() {
            next = next.max(range.start);
            while next < range.end && bytes < PARCEL_RUN_BYTES {
                let Some(stored) = replica.run_at(group, Seq(next))? else { break };
                let seqs = next..stored.seqs.end;
                let run = Bytes(stored.trimmed(Seq(next), all_text.as_ref())?);
                (bytes, next) = (bytes + run.0.len(), seqs.end);
                if !batch.has_room_for(&run) {
                    batches.push(std::mem::take(&mut batch));
                }
                batch.add(run);
                letter.holds.whole.extend(seqs_of(seqs.clone().filter(is_whole)));
                letter.holds.events.insert(seqs);
            }
        }
        letter.needed = count(&less(&letter.holds.whole, &there.whole));
        let proof = (!self.proof.is_empty()).then(|| Message::Proof { runs: self.proof.clone() });
        let batches = batches.into_iter().chain([batch]).filter(|it| !it.runs.is_empty());
        let messages =
            proof.into_iter().chain(batches.map(|it| Message::Runs { number: 0, runs: it.runs }));
        letter.frames.extend(messages.map(|message| Frame::Group { group, message }));
        Ok(())
    }
}
