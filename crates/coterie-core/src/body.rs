//! Bodies, and the encoding of an edit's. What an edit means is up to `coterie-text`.

use serde::{Deserialize, Serialize};

use crate::{
    BodyHash, Cap, ContentHeader, DocId, EventId, FormatError, Kind, Op,
    codec::{self, at_most},
    limits::MAX_BODY_BYTES,
};

const HASH_DOMAIN: &[u8; 32] = b"coterie edit body hash, fmt 1\0\0\0";
const CONTENT_HASH_DOMAIN: &[u8; 32] = b"coterie content body hash, fmt 2";

/// A character: its edit, and its code-point offset in all that the edit inserts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CharId {
    pub edit: EventId,
    pub offset: u32,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum TextOp {
    /// Inserts after a character, or at the start.
    Insert { after: Option<CharId>, text: String },
    /// Deletes `len` characters of one edit, at consecutive offsets.
    Delete { first: CharId, len: u32 },
    /// Vouches for `len` characters of one edit, so that they show even while it is void.
    Adopt { first: CharId, len: u32 },
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Body {
    /// Without it, a device that holds only headers could guess a keystroke from its hash.
    /// Consecutive edits may share one, which then costs nothing in a run.
    pub salt: [u8; 16],
    /// The document's latest edits that the author had seen.
    pub seen: Vec<EventId>,
    pub ops: Vec<TextOp>,
}

impl Body {
    pub fn encode(&self) -> Vec<u8> {
        codec::encode(self)
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        at_most(bytes.len(), MAX_BODY_BYTES, "an edit's size in bytes")?;
        codec::decode_canonical(bytes)
    }
}

/// The bytes that a header names.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Content {
    Body(Body),
    /// An author can sign, as an edit, bytes that are no body at all.
    Garbled(Vec<u8>),
    /// What a [`ContentHeader`] names. It is never read as an edit, whatever it looks like.
    Opaque(Vec<u8>),
}

impl Content {
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Body::decode(bytes).map_or_else(|_| Self::Garbled(bytes.to_vec()), Self::Body)
    }

    /// The invocation that names this content as an edit of `doc`.
    pub(crate) fn op(&self, doc: DocId, scratch: &mut Vec<u8>) -> Op {
        let bytes = match self {
            Self::Garbled(bytes) | Self::Opaque(bytes) => bytes,
            Self::Body(body) => {
                scratch.clear();
                codec::put(scratch, body);
                scratch
            }
        };
        let body = BodyHash(blake3::keyed_hash(HASH_DOMAIN, bytes).into());
        Op::Edit { doc, body, size: size_of_body(bytes) }
    }

    pub(crate) fn is_named_by(&self, op: &Op) -> bool {
        match (self, op) {
            (Self::Opaque(bytes), Op::Content(named)) => {
                ContentHeader::of(named.doc, named.kind, named.cap, bytes) == **named
            }
            (Self::Body(_) | Self::Garbled(_), Op::Edit { doc, .. }) => {
                self.op(*doc, &mut Vec::new()) == *op
            }
            _ => false,
        }
    }
}

impl ContentHeader {
    pub(crate) fn of(doc: Option<DocId>, kind: Kind, cap: Cap, bytes: &[u8]) -> Self {
        let body = BodyHash(blake3::keyed_hash(CONTENT_HASH_DOMAIN, bytes).into());
        Self { doc, kind, cap, body, size: size_of_body(bytes) }
    }
}

fn size_of_body(bytes: &[u8]) -> u32 {
    u32::try_from(bytes.len()).unwrap_or(u32::MAX)
}
