//! What is inside a parcel. docs/mailbox.md gives the layout.
//!
//! The order of fields and variants is the format. Append; never reorder.

use std::{
    collections::BTreeSet,
    io::{Read, Write},
};

use coterie_core::{DeviceKey, EventId, GroupId, SecretKey, Signature};
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};
use serde::{Deserialize, Serialize};

use super::names::Nonce;
use crate::{
    Introduction, Millis,
    limits::{MAX_FRAME_BYTES, MAX_INVENTORY_DOCS, MAX_PARCEL_CONTENTS, MAX_RECIPIENTS},
    wire::{Bytes, Claim, Frame, Inventory, Message, PersonMessage, Recipient, Reply},
};

const VERSION: u8 = 1;
const PURPOSE: &str = "coterie parcel";
const SIGNATURE_BYTES: usize = 64;
const MAX_FRAMES: usize = 1024;
/// Of heads, and of each kind of file, in a receipt.
pub(super) const MAX_LISTED: usize = 2048;
const LEAST_PADDED: usize = 4096;

/// Stands for a key in one group, and means nothing to whoever does not know the key.
pub(super) type Mark = [u8; 8];
pub(super) type Digest = [u8; 16];

pub(super) fn mark(group: GroupId, key: DeviceKey) -> Mark {
    blake3::keyed_hash(&group.0, &key.0).as_bytes().first_chunk().copied().unwrap_or_default()
}

pub(super) fn digest(value: &impl Serialize) -> Digest {
    let bytes = postcard::to_stdvec(value).unwrap_or_default();
    blake3::hash(&bytes).as_bytes().first_chunk().copied().unwrap_or_default()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Purpose {
    /// History, for every member.
    History,
    /// What shows one device that it is out, with a digest of the events that do.
    Last(Mark, Digest),
    /// Where a deleted archive leads.
    Landmarks,
    Claim,
    /// To the claim of that name.
    Answer(Nonce),
}

/// The files of a group that a device has seen and cannot use.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Unusable {
    pub unopened: BTreeSet<Nonce>,
    /// It does not believe their senders.
    pub unheard: BTreeSet<Nonce>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Receipt {
    /// The sender stores these events and their precursors.
    pub heads: Vec<EventId>,
    pub inventory: Inventory,
    pub unusable: Unusable,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Label {
    pub group: GroupId,
    pub sender: DeviceKey,
    /// By the sender's clock.
    pub time: Millis,
    /// Of the file's name, so that a copy under another name is no news.
    pub nonce: Nonce,
    pub purpose: Purpose,
    /// Whom the sender says that it is sealed to. In a claim, whom the joiner asks.
    pub recipients: BTreeSet<Mark>,
    /// The same in two of a device's parcels if they say the same, history apart.
    pub says: Digest,
    pub receipt: Option<Receipt>,
}

#[derive(Debug, Clone)]
pub(super) struct Parcel {
    pub label: Label,
    /// Its size before compression.
    pub weight: u32,
    pub proof: Vec<Bytes>,
    pub landmarks: Vec<Bytes>,
    pub runs: Vec<Bytes>,
    pub recipients: Vec<Recipient>,
    pub introduction: Option<Introduction>,
    pub claim: Option<Claim>,
    pub reply: Option<Reply>,
    /// What adds a device: one request, or a reply and a roster.
    pub pairing: Vec<PersonMessage>,
}

fn put_piece(out: &mut Vec<u8>, piece: &[u8]) {
    out.extend((piece.len() as u32).to_be_bytes());
    out.extend(piece);
}

fn take_piece<'a>(input: &mut &'a [u8], limit: usize) -> Option<&'a [u8]> {
    let (length, rest) = input.split_first_chunk()?;
    let length = Some(u32::from_be_bytes(*length) as usize).filter(|it| *it <= limit)?;
    let piece;
    (piece, *input) = rest.split_at_checked(length)?;
    Some(piece)
}

/// The label and the frames, after the sender's signature of them.
pub(super) fn sign(secret: &SecretKey, label: &Label, frames: &[Frame]) -> Vec<u8> {
    let mut pieces = Vec::new();
    put_piece(&mut pieces, &postcard::to_stdvec(label).unwrap_or_default());
    frames.iter().for_each(|frame| put_piece(&mut pieces, &frame.encode()));
    let signature = secret.sign(PURPOSE, blake3::hash(&pieces).as_bytes());
    [postcard::to_stdvec(&signature).unwrap_or_default(), pieces].concat()
}

/// Compresses what [`sign`] gives, and pads it by up to a sixteenth.
pub(super) fn pack(signed: &[u8]) -> Option<Vec<u8>> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(signed).ok()?;
    let mut packed = vec![VERSION];
    put_piece(&mut packed, &encoder.finish().ok()?);
    let step = (packed.len().next_power_of_two() / 32).max(LEAST_PADDED);
    packed.resize(packed.len().next_multiple_of(step), 0);
    Some(packed)
}

impl Label {
    fn is_within_limits(&self) -> bool {
        let fits = |Receipt { heads, inventory, unusable }: &Receipt| {
            let gaps = inventory.gaps.as_ref().map_or(0, |gaps| gaps.len());
            heads.len().max(unusable.unopened.len()).max(unusable.unheard.len()) <= MAX_LISTED
                && gaps.max(inventory.holding.exceptions.len()) <= MAX_INVENTORY_DOCS
        };
        self.recipients.len() <= MAX_RECIPIENTS + 1 && self.receipt.as_ref().is_none_or(fits)
    }
}

impl Parcel {
    /// Reads what [`pack`] gives. `None` if it is malformed, over a limit or not its sender's.
    pub fn unpack(packed: &[u8]) -> Option<Self> {
        let deflated = take_piece(&mut packed.strip_prefix(&[VERSION])?, usize::MAX)?;
        let mut signed = Vec::new();
        let mut decoder = DeflateDecoder::new(deflated).take(MAX_PARCEL_CONTENTS as u64 + 1);
        decoder.read_to_end(&mut signed).ok().filter(|size| *size <= MAX_PARCEL_CONTENTS)?;
        let (signature, pieces) = signed.split_at_checked(SIGNATURE_BYTES)?;
        let signature: Signature = postcard::from_bytes(signature).ok()?;
        let parcel = Self::from_pieces(pieces)?;
        let is_genuine =
            parcel.label.sender.verifies(PURPOSE, blake3::hash(pieces).as_bytes(), &signature);
        is_genuine.then_some(parcel)
    }

    fn from_pieces(mut input: &[u8]) -> Option<Self> {
        let weight = (input.len() + SIGNATURE_BYTES) as u32;
        let label = postcard::from_bytes(take_piece(&mut input, MAX_FRAME_BYTES)?).ok();
        let label = label.filter(Label::is_within_limits)?;
        let (proof, landmarks, runs, recipients, introduction, claim, reply, pairing) =
            Default::default();
        let mut parcel = Self {
            label,
            weight,
            proof,
            landmarks,
            runs,
            recipients,
            introduction,
            claim,
            reply,
            pairing,
        };
        for _ in 0..=MAX_FRAMES {
            if input.is_empty() {
                return Some(parcel);
            }
            parcel.add(Frame::decode(take_piece(&mut input, MAX_FRAME_BYTES)?).ok()?);
        }
        None
    }

    /// Passes over the frames that make sense only on a connection.
    fn add(&mut self, frame: Frame) {
        match frame {
            Frame::Group { group, message } if group == self.label.group => match message {
                Message::Proof { runs } => self.proof = runs,
                Message::Landmarks { runs } => self.landmarks = runs,
                Message::Runs { runs, .. } => self.runs.extend(runs),
                Message::Recipients { given, .. } => self.recipients = given,
                Message::Ask { claim } => self.claim = claim,
                Message::Reply(reply) => self.reply = Some(reply),
                _ => {}
            },
            Frame::Person(message) => match *message {
                PersonMessage::Introduction(said) => self.introduction = Some(said),
                PersonMessage::Pair { .. }
                | PersonMessage::PairReply(_)
                | PersonMessage::Roster { .. }
                    if self.pairing.len() < 2 =>
                {
                    self.pairing.push(*message)
                }
                _ => {}
            },
            _ => {}
        }
    }
}

/// For fuzzing: whether any bytes are a parcel's plaintext, or its signed pieces.
#[doc(hidden)]
pub fn decodes(bytes: &[u8]) -> bool {
    Parcel::unpack(bytes).is_some() | Parcel::from_pieces(bytes).is_some()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const GROUP: GroupId = EventId([3; 32]);

    fn signed(runs: Vec<Bytes>, frames: usize) -> Vec<u8> {
        let secret = SecretKey::from_bytes(&[1; 32]);
        let label = Label {
            group: GROUP,
            sender: secret.public(),
            time: 5,
            nonce: [4; 10],
            purpose: Purpose::History,
            recipients: [mark(GROUP, secret.public())].into(),
            says: [6; 16],
            receipt: Some(Receipt { heads: vec![GROUP], ..Receipt::default() }),
        };
        let frame = Frame::Group { group: GROUP, message: Message::Runs { number: 0, runs } };
        sign(&secret, &label, &vec![frame; frames])
    }

    #[test]
    fn sizes_are_padded_and_contents_come_back() {
        let [short, long] = [1, 900].map(|size| {
            let run = Bytes((0..size).map(|it: u32| (it * it / 7) as u8).collect());
            let packed = pack(&signed(vec![run.clone()], 1)).unwrap();
            assert_eq!(Parcel::unpack(&packed).unwrap().runs, [run]);
            packed.len()
        });
        assert_eq!((short, long), (LEAST_PADDED, LEAST_PADDED));
    }

    #[test]
    fn a_parcel_that_inflates_past_the_limit_is_refused() {
        let of = |frames| pack(&signed(vec![Bytes(vec![0; 1 << 20])], frames)).unwrap();
        assert!(Parcel::unpack(&of(MAX_PARCEL_CONTENTS / (1 << 20) - 1)).is_some());
        assert!(Parcel::unpack(&of(MAX_PARCEL_CONTENTS / (1 << 20))).is_none());
    }

    proptest! {
        #[test]
        fn no_byte_can_be_changed(place: prop::sample::Index, flip in 1..=255u8) {
            let mut bytes = signed(vec![Bytes(vec![1, 2, 3])], 1);
            *place.get_mut(&mut bytes) ^= flip;
            prop_assert!(Parcel::unpack(&pack(&bytes).unwrap()).is_none());
        }
    }
}
