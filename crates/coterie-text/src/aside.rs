//! What void edits would have done to today's text, in pieces that can be adopted.

use coterie_core::{CharId, Seq, TextOp};
use foldhash::{HashMap, HashSet};

use crate::{Document, Events, Fate, document::Marking};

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

impl Document {
    /// The pieces in the order of the text. What its own author took back is left out, and so is
    /// what an effective edit has since adopted or deleted.
    pub fn set_aside(&self, events: &dyn Events) -> Vec<Piece> {
        let void: Vec<u32> = self.edits_where(&|edit| !events.is_effective(edit)).collect();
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
            } else if taken_back.contains(&span.first) {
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
