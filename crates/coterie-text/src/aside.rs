//! What void edits would have done to today's text, in pieces that can be adopted.

use coterie_core::{CharId, Seq, TextOp};
use foldhash::{HashMap, HashSet};

use crate::{Counts, Document, Events, Fate, document::Marking};

/// Neighbouring text that one person inserted or deleted in void edits.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Piece {
    /// One of those edits.
    pub edit: Seq,
    pub fate: Fate,
    pub text: String,
    /// Its first character.
    pub first: CharId,
    /// Where it starts in today's text, in code points.
    pub position: usize,
    /// What adopts it.
    pub ops: Vec<TextOp>,
}

impl Piece {
    /// What turns it down for everyone: deleting the void text, or vouching for what it deleted.
    pub fn rejection(&self) -> Vec<TextOp> {
        let opposite = |op: &TextOp| match *op {
            TextOp::Adopt { first, len } => Some(TextOp::Delete { first, len }),
            TextOp::Delete { first, len } => Some(TextOp::Adopt { first, len }),
            TextOp::Insert { .. } => None,
        };
        self.ops.iter().filter_map(opposite).collect()
    }
}

impl Document {
    /// The pieces in the order of the text. What its own author took back is left out, and so is
    /// what an effective edit has since adopted or rejected.
    pub fn set_aside(&self, events: &dyn Events) -> Vec<Piece> {
        self.set_aside_among(events, &|_| true)
    }

    pub fn set_aside_among(&self, events: &dyn Events, edits: Counts<'_>) -> Vec<Piece> {
        let is_wanted = |edit| !events.is_effective(edit) && edits(edit);
        let void: Vec<u32> = self.edits_where(&is_wanted).collect();
        if void.is_empty() {
            return Vec::new();
        }
        let author = |index: u32| events.author(self.edit(index).seq);
        let (mut deleters, mut taken_back) = (HashMap::default(), HashSet::default());
        self.visit_marked(events, &void, Marking::Delete, |who, index, span| {
            deleters.entry(span.first).or_insert(index);
            if author(span.edit) == who {
                taken_back.insert(span.first);
            }
        });

        let effective: Vec<u32> = self.edits_where(&|edit| events.is_effective(edit)).collect();
        self.visit_marked(events, &effective, Marking::Adopt, |_, index, span| {
            let is_answered =
                |deleter: &u32| events.precedes(self.edit(*deleter).seq, self.edit(index).seq);
            if deleters.get(&span.first).is_some_and(is_answered) {
                deleters.remove(&span.first);
            }
        });

        let mut pieces: Vec<Piece> = Vec::new();
        let (mut position, mut open) = (0, None);
        for span in self.sequence.spans().filter(|span| span.deleters == 0) {
            let start = position;
            let (index, fate, marking) = if span.shown {
                position += span.size().chars;
                let Some(deleter) = deleters.get(&span.first) else {
                    open = None;
                    continue;
                };
                (*deleter, Fate::Deleted, Marking::Delete)
            } else if taken_back.contains(&span.first) || !edits(self.edit(span.edit).seq) {
                continue;
            } else {
                (span.edit, Fate::Inserted, Marking::Adopt)
            };
            if open.replace((author(index), fate)) != open {
                let (edit, first) =
                    (self.edit(index).seq, self.name(events, span.edit, span.first));
                let (text, ops) = Default::default();
                pieces.push(Piece { edit, fate, text, first, position: start, ops });
            }
            if let Some(piece) = pieces.last_mut() {
                piece.text.push_str(self.sequence.text(span));
                self.mark(events, &mut piece.ops, marking, span, span.numbers());
            }
        }
        pieces
    }
}
