//! The frames that devices exchange, as postcard.
//!
//! The order of fields and variants is the wire format. Append; never reorder.

use std::collections::BTreeMap;

use coterie_core::{
    Acceptance, DeviceKey, DocId, EventId, GroupId, SecretKey, Signature, limits::MAX_NAME_BYTES,
};
use coterie_store::Holding;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub use crate::person::PairReply;
use crate::{Address, Introduction, LinkSecret, Roster, limits::*, sealing::PUBLIC_BYTES};

pub const PROTOCOL_VERSION: u32 = 1;
/// Follows the version in a hello. Only a peer that sent it is sent the messages after `Presence`,
/// the frames after `Group`, and anything of a version 2 group.
const EXTENDED: u8 = 2;
const CLAIM_PURPOSE: &str = "coterie join";
const RECIPIENT_PURPOSE: &str = "coterie recipient";
const CARD_PURPOSE: &str = "coterie addresses";

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Frame {
    /// Each side's first frame. Later versions may append to it.
    Hello {
        version: u32,
    },
    Group {
        group: GroupId,
        message: Message,
    },
    Person(Box<PersonMessage>),
}

/// What concerns a person's devices, and no one group.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum PersonMessage {
    Introduction(Introduction),
    /// From a device that has a device link. `proof` is signed with the link's key.
    Pair {
        accepted: Acceptance,
        proof: Signature,
    },
    PairReply(PairReply),
    /// Between one person's devices, with their addresses.
    Roster {
        roster: Roster,
        cards: Vec<Card>,
    },
    /// From a device that has a person's recovery key, which signs both ends' keys.
    Recover {
        person: DeviceKey,
        proof: Signature,
    },
    /// The groups that the sender has for the receiver, being the same person's or asked by the kit.
    /// Each comes with how often it shows the receiver to have come in or gone out.
    Groups(Vec<(GroupId, u32)>),
    /// A card under the receiver's own key, which is later than the one that the receiver gave.
    LaterCard(Card),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Message {
    /// "Offer me what you have."
    Ask {
        claim: Option<Claim>,
    },
    Reply(Reply),
    /// "Which of these do you have?" `total` is only ever shown as progress or used for pacing.
    Offer {
        number: u32,
        kind: OfferKind,
        total: u32,
        ids: Vec<EventId>,
    },
    /// `sending` and `wanting` say that an offer or a want is to come from this side.
    Answer {
        number: u32,
        known: Known,
        sending: bool,
        wanting: bool,
    },
    /// Runs without bodies that hold the sender's grant and the grants behind it, seniors first.
    Proof {
        runs: Vec<Bytes>,
    },
    /// Packed runs, parents first. `number` is that of the sender's last offer.
    Runs {
        number: u32,
        runs: Vec<Bytes>,
    },
    Inventory(Inventory),
    /// Asks for bodies.
    Want {
        spans: Vec<Span>,
    },
    Bodies {
        runs: Vec<Bytes>,
        more: bool,
    },
    Cards(Vec<Card>),
    Presence(Bytes),
    /// An archive's setup and changeovers, for a peer that may not know where they lead.
    Landmarks {
        runs: Vec<Bytes>,
    },
    /// From a device that is out: it has work that the receiver may lack.
    UnsentOffer(UnsentOffer),
    UnsentReply(UnsentReply),
    UnsentRuns {
        runs: Vec<Bytes>,
        more: bool,
    },
    /// Asks a former member for bodies.
    Salvage {
        spans: Vec<Span>,
    },
    Salvaged {
        runs: Vec<Bytes>,
        more: bool,
    },
    /// This archive has a loss of access that the current group has yet to repeat.
    MissedLoss,
    /// Some members' recipients, and whose the sender lacks.
    Recipients {
        given: Vec<Recipient>,
        wanted: Vec<DeviceKey>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct UnsentOffer {
    pub last: EventId,
    /// As the sender claims.
    pub edits: u32,
    /// No more than this is taken.
    pub bytes: u32,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum UnsentReply {
    /// Said alike to a stranger and of a group that is not here.
    Unable,
    /// The receiver's user has been asked.
    Waiting,
    Declined,
    Send,
    /// The events are stored, with the bodies that this implies.
    Stored(Inventory),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum OfferKind {
    /// Finds out what to send.
    Probe,
    /// Follows all that there is to send. `whole` is false if the receiver may have only a part.
    Check { whole: bool },
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Known {
    /// One bit for each id, lowest first. A set bit means stored on disk.
    Bits(Bytes),
    /// Said alike to a stranger and of a group that is not here.
    Refused,
    /// An `Ask` will follow.
    Later,
}

/// What a link entitles its holder to say.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Claim {
    Invite {
        key: DeviceKey,
        signature: Signature,
        name: Option<String>,
    },
    /// The start of the id of the grant that makes the group public.
    Public([u8; 16]),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reply {
    Sending,
    /// Said alike to a stranger and of a group that is not here.
    Unknown,
    /// Another device may be able to help.
    Unable,
    Busy,
    AwaitingApproval,
    Expired,
    UsedUp,
    Cancelled,
    IssuerGone,
    ChangedOver,
    Removed,
    Declined,
}

/// Which bodies a device wants, and which of those it lacks.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Inventory {
    pub holding: Holding,
    /// For each incomplete document, a digest of the edits that lack bodies. `None` if there
    /// are too many to list.
    pub gaps: Option<BTreeMap<DocId, [u8; 16]>>,
}

/// `last` and its nearest precursors, `count` in all, each the only parent of the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    pub last: EventId,
    pub count: u32,
}

/// Where a device says that it can be reached. Signed, so that others can pass it on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Card {
    pub device: DeviceKey,
    /// A card replaces the same device's cards of lower numbers.
    pub number: u64,
    pub addresses: Vec<Address>,
    pub signature: Signature,
}

/// The public key to which parcels for a device or a recovery key are sealed. Signed, so that others
/// can pass it on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recipient {
    pub key: DeviceKey,
    pub public: Bytes,
    pub signature: Signature,
}

/// Bytes that are copied whole rather than one by one.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Bytes(pub Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <&[u8]>::deserialize(deserializer).map(|bytes| Self(bytes.to_vec()))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum WireError {
    #[error("a frame is malformed")]
    Malformed,
    #[error("{0} is over its limit")]
    TooLarge(&'static str),
}

fn within(size: usize, limit: usize, what: &'static str) -> Result<(), WireError> {
    if size <= limit { Ok(()) } else { Err(WireError::TooLarge(what)) }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    // Postcard fails only on a full buffer or a sequence of unknown length: neither occurs here.
    postcard::to_stdvec(value).unwrap_or_default()
}

impl Frame {
    pub fn encode(&self) -> Vec<u8> {
        encode(self)
    }

    /// This device's first frame.
    pub fn hello() -> Vec<u8> {
        encode(&(Self::Hello { version: PROTOCOL_VERSION }, EXTENDED))
    }

    pub(crate) fn is_extended_hello(bytes: &[u8]) -> bool {
        postcard::from_bytes::<(Self, u8)>(bytes).is_ok_and(|(_, level)| level >= EXTENDED)
    }

    /// Refuses what is malformed or over a limit.
    pub fn decode(bytes: &[u8]) -> Result<Self, WireError> {
        within(bytes.len(), MAX_FRAME_BYTES, "a frame")?;
        let (frame, rest) = postcard::take_from_bytes(bytes).map_err(|_| WireError::Malformed)?;
        match &frame {
            Self::Hello { .. } => {}
            Self::Group { message, .. } if rest.is_empty() => message.check_limits()?,
            Self::Person(message) if rest.is_empty() => message.check_limits()?,
            Self::Group { .. } | Self::Person(_) => return Err(WireError::Malformed),
        }
        Ok(frame)
    }
}

impl Message {
    fn check_limits(&self) -> Result<(), WireError> {
        match self {
            Self::Ask { claim: Some(Claim::Invite { name: Some(name), .. }) } => {
                within(name.len(), MAX_NAME_BYTES, "a name")
            }
            Self::Offer { ids, .. } => within(ids.len(), MAX_OFFER_IDS, "an offer"),
            Self::Proof { runs } => within(runs.len(), MAX_PROOF_RUNS, "a proof"),
            Self::Landmarks { runs } => within(runs.len(), MAX_LANDMARKS, "a list of changeovers"),
            Self::Runs { runs, .. }
            | Self::Bodies { runs, .. }
            | Self::UnsentRuns { runs, .. }
            | Self::Salvaged { runs, .. }
                if runs.len() > 1 =>
            {
                within(runs.len(), MAX_BATCH_RUNS, "a batch")?;
                within(runs.iter().map(|run| run.0.len()).sum(), MAX_BATCH_BYTES, "a batch")
            }
            Self::Inventory(Inventory { holding, gaps })
            | Self::UnsentReply(UnsentReply::Stored(Inventory { holding, gaps })) => {
                let longest = holding.exceptions.len().max(gaps.as_ref().map_or(0, BTreeMap::len));
                within(longest, MAX_INVENTORY_DOCS, "an inventory")
            }
            Self::Want { spans } | Self::Salvage { spans } => {
                within(spans.len(), MAX_WANT_SPANS, "a want")?;
                within(Span::total(spans), MAX_WANT_EVENTS, "a want")
            }
            Self::Cards(cards) => check_cards(cards),
            Self::Recipients { given, wanted } => {
                within(given.len().max(wanted.len()), MAX_RECIPIENTS, "a list of recipients")?;
                let longest = given.iter().map(|it| it.public.0.len()).max();
                within(longest.unwrap_or(0), PUBLIC_BYTES, "a recipient")
            }
            Self::Presence(bytes) => within(bytes.0.len(), MAX_PRESENCE_BYTES, "a presence"),
            _ => Ok(()),
        }
    }
}

fn check_cards(cards: &[Card]) -> Result<(), WireError> {
    within(cards.len(), MAX_CARDS, "a list of cards")?;
    let fits = |card: &Card| {
        card.addresses.len() <= MAX_ADDRESSES && card.addresses.iter().all(Address::fits)
    };
    cards.iter().all(fits).then_some(()).ok_or(WireError::TooLarge("a card"))
}

impl PersonMessage {
    fn check_limits(&self) -> Result<(), WireError> {
        match self {
            Self::Introduction(it) if !it.is_within_limits() => {
                Err(WireError::TooLarge("an introduction"))
            }
            Self::Roster { roster, .. } if !roster.is_within_limits() => {
                Err(WireError::TooLarge("a list of devices"))
            }
            Self::Roster { cards, .. } => check_cards(cards),
            Self::LaterCard(card) => check_cards(std::slice::from_ref(card)),
            Self::Groups(groups) => within(groups.len(), MAX_LISTED_GROUPS, "a list of groups"),
            _ => Ok(()),
        }
    }
}

impl Span {
    pub(crate) fn total(spans: &[Self]) -> usize {
        spans.iter().fold(0, |sum, span| sum.saturating_add(span.count as usize))
    }
}

impl Known {
    pub fn from_flags(flags: &[bool]) -> Self {
        let byte =
            |bits: &[bool]| bits.iter().rev().fold(0, |byte, bit| byte << 1 | u8::from(*bit));
        Self::Bits(Bytes(flags.chunks(8).map(byte).collect()))
    }
}

impl Bytes {
    pub(crate) fn bit(&self, index: usize) -> bool {
        self.0.get(index / 8).is_some_and(|byte| byte >> (index % 8) & 1 == 1)
    }
}

impl Claim {
    /// Binds the invite to one device, so that an overheard claim admits nobody else.
    pub fn invite(
        secret: &LinkSecret,
        group: GroupId,
        joiner: DeviceKey,
        name: Option<String>,
    ) -> Self {
        let key = secret.key();
        let signature = key.sign(CLAIM_PURPOSE, &[group.0, joiner.0].concat());
        Self::Invite { key: key.public(), signature, name }
    }

    pub(crate) fn is_by(&self, group: GroupId, joiner: DeviceKey) -> bool {
        match self {
            Self::Invite { key, signature, .. } => {
                key.verifies(CLAIM_PURPOSE, &[group.0, joiner.0].concat(), signature)
            }
            Self::Public(_) => true,
        }
    }
}

impl Card {
    pub fn sign(secret: &SecretKey, number: u64, addresses: Vec<Address>) -> Self {
        let signature = secret.sign(CARD_PURPOSE, &encode(&(number, &addresses)));
        Self { device: secret.public(), number, addresses, signature }
    }

    pub(crate) fn is_genuine(&self) -> bool {
        self.device.verifies(
            CARD_PURPOSE,
            &encode(&(self.number, &self.addresses)),
            &self.signature,
        )
    }
}

impl Recipient {
    pub fn sign(secret: &SecretKey, public: Vec<u8>) -> Self {
        let signature = secret.sign(RECIPIENT_PURPOSE, &public);
        Self { key: secret.public(), public: Bytes(public), signature }
    }

    pub(crate) fn is_genuine(&self) -> bool {
        self.key.verifies(RECIPIENT_PURPOSE, &self.public.0, &self.signature)
    }
}
