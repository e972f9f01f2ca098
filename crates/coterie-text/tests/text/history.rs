//! A stand-in for a chronicle, whose shape and verdicts a test sets directly.

use std::collections::BTreeSet;

use coterie_core::{DeviceKey, DocId, EventId, Seq};
use coterie_text::{Events, Splice, Unit};

pub const DOC: DocId = DocId([1; 16]);

#[derive(Debug, Clone)]
pub struct Event {
    pub author: u8,
    pub doc: DocId,
    /// Every precursor.
    pub past: BTreeSet<usize>,
    pub effective: bool,
}

#[derive(Debug, Default)]
pub struct History(pub Vec<Event>);

/// Scrambled, so that the order of ids says nothing of the order of events.
pub fn id(index: usize) -> EventId {
    let mut id = [0; 32];
    id[..8].copy_from_slice(&(index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).to_be_bytes());
    id[8..16].copy_from_slice(&(index as u64).to_be_bytes());
    EventId(id)
}

impl Events for History {
    fn find_edit(&self, doc: DocId, id: &EventId) -> Option<Seq> {
        let index = u64::from_be_bytes(id.0[8..16].try_into().unwrap()) as usize;
        self.0.get(index).filter(|event| event.doc == doc).map(|_| Seq(index as u32))
    }

    fn precedes(&self, a: Seq, b: Seq) -> bool {
        self.0[b.index()].past.contains(&a.index())
    }

    fn id(&self, event: Seq) -> EventId {
        id(event.index())
    }

    fn author(&self, event: Seq) -> DeviceKey {
        DeviceKey([self.0[event.index()].author; 32])
    }

    fn is_effective(&self, event: Seq) -> bool {
        self.0[event.index()].effective
    }
}

/// Applies a list of replacements to a plain string.
pub fn spliced(text: &str, splices: &[Splice], unit: Unit) -> String {
    let width = |char: char| if unit == Unit::Utf16 { char.len_utf16() } else { 1 };
    let byte = |mut position: usize| {
        let mut chars = text.chars();
        while position > 0 {
            position -= width(chars.next().unwrap());
        }
        text.len() - chars.as_str().len()
    };
    let mut result = text.to_owned();
    for Splice { from, to, insert } in splices.iter().rev() {
        result.replace_range(byte(*from)..byte(*to), insert);
    }
    result
}
