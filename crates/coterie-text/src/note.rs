//! Carry notes: how a successor's history records which text of its archives has been dealt with.
//!
//! A note is an edit whose bytes are no valid body, so it does nothing to the text on any device.

use std::collections::BTreeMap;

use coterie_core::{Content, EventId};
use serde::{Deserialize, Serialize};

/// Sixteen bytes where a body has its salt, then a length that no body can have.
const MARKER: &[u8; 27] = b"coterie carry 1\0\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff";
/// So many fit in one edit.
const STRETCHES_PER_NOTE: usize = 10_000;

/// Where a character was first typed: the start of its edit's id, and its offset in that edit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Origin {
    edit: [u8; 8],
    offset: u32,
}

impl Origin {
    pub fn new(edit: EventId, offset: u32) -> Self {
        Self { edit: edit.0.first_chunk().copied().unwrap_or_default(), offset }
    }

    pub fn plus(self, chars: u32) -> Self {
        Self { edit: self.edit, offset: self.offset.saturating_add(chars) }
    }
}

/// Characters at consecutive offsets of one edit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stretch {
    pub first: Origin,
    pub len: u32,
}

pub(crate) fn extend(stretches: &mut Vec<Stretch>, origin: Origin) {
    match stretches.last_mut() {
        Some(last) if last.first.plus(last.len) == origin => last.len += 1,
        _ => stretches.push(Stretch { first: origin, len: 1 }),
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    /// These characters are what `edits` insert, in order, after the first `skip`.
    Inserted { edits: Vec<EventId>, skip: u32 },
    /// These characters were rejected, or were dealt with before this group was copied.
    Passed,
    /// The deletion of these characters has been repeated or rejected.
    Deleted,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Note {
    pub kind: Kind,
    pub stretches: Vec<Stretch>,
}

impl Note {
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        postcard::from_bytes(bytes.strip_prefix(MARKER)?).ok()
    }

    /// As many edits' contents as it takes.
    pub fn encode(mut kind: Kind, stretches: &[Stretch]) -> Vec<Content> {
        let note = |part: &[Stretch]| {
            let note = Self { kind: kind.clone(), stretches: part.to_vec() };
            if let Kind::Inserted { skip, .. } = &mut kind {
                *skip += part.iter().map(|stretch| stretch.len).sum::<u32>();
            }
            Content::Garbled(postcard::to_extend(&note, MARKER.to_vec()).unwrap_or_default())
        };
        stretches.chunks(STRETCHES_PER_NOTE).map(note).collect()
    }
}

pub fn is_carry_note(content: &Content) -> bool {
    matches!(content, Content::Garbled(bytes) if bytes.starts_with(MARKER))
}

/// A set of origins, as the end of each stretch by its start. No two stretches touch.
#[derive(Debug, Clone, Default)]
pub(crate) struct Origins(BTreeMap<Origin, Origin>);

impl Origins {
    pub fn add(&mut self, stretch: Stretch) {
        let (mut start, mut end) = (stretch.first, stretch.first.plus(stretch.len));
        while let Some((&from, &to)) =
            self.0.range(..=end).next_back().filter(|(_, to)| **to >= start)
        {
            self.0.remove(&from);
            (start, end) = (start.min(from), end.max(to));
        }
        self.0.insert(start, end);
    }

    pub fn contains(&self, origin: Origin) -> bool {
        self.0.range(..=origin).next_back().is_some_and(|(_, end)| origin < *end)
    }

    pub fn stretches(&self) -> Vec<Stretch> {
        let stretch = |(first, end): (&Origin, &Origin)| Stretch {
            first: *first,
            len: end.offset - first.offset,
        };
        self.0.iter().map(stretch).collect()
    }
}
