//! Undoing one's own edits by writing new ones, which leave everyone else's alone.

use std::{collections::VecDeque, ops::Range};

use coterie_core::Seq;

use crate::{Document, Draft, EditError, Events, Unit, document::Marking, views::CharSet};

const MAX_STEPS: usize = 1000;
/// A longer pause in typing starts a new step.
const PAUSE_MS: u64 = 2000;
/// A larger edit is a paste or a cut, and a step of its own.
const MAX_TYPED_CHARS: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Undo,
    Redo,
}

/// Indexes into the document's edits.
type Step = Vec<u32>;

/// A small edit in one place, which the next may continue.
#[derive(Debug, Clone, Copy)]
struct Keystroke {
    /// The character that it leaves the cursor after.
    last: u32,
    inserted: usize,
    ends_line: bool,
    at_ms: u64,
}

/// One editor's steps in one [`Document`].
#[derive(Debug, Default)]
pub struct UndoStack {
    undo: VecDeque<Step>,
    redo: VecDeque<Step>,
    typing: Option<Keystroke>,
    /// Deleted characters that were written again, and the first of their copies. Oldest first.
    copies: Vec<(Range<u32>, u32)>,
}

/// An undo or redo that is planned and not yet written.
#[derive(Debug)]
pub struct Reversal {
    direction: Direction,
    revived: Vec<Range<u32>>,
}

impl UndoStack {
    /// Notes what the editor did, once `document` has applied it.
    pub fn record(&mut self, document: &Document, edits: &[Seq], now_ms: u64) {
        let step = indexes(document, edits);
        let keystroke = match step[..] {
            [] => return,
            [edit] => Keystroke::of(document, edit, now_ms),
            _ => None,
        };
        let before = std::mem::replace(&mut self.typing, keystroke);
        let continues = before.zip(keystroke).is_some_and(|(a, b)| b.continues(a, document));
        self.redo.clear();
        match self.undo.back_mut().filter(|_| continues) {
            Some(open) => open.extend(step),
            None => self.undo.push_back(step),
        }
        if self.undo.len() > MAX_STEPS {
            self.undo.pop_front();
        }
    }

    /// Plans to reverse the latest step of which anything is left.
    pub fn plan(
        &mut self,
        document: &Document,
        events: &dyn Events,
        direction: Direction,
    ) -> Result<Option<(Draft, Reversal)>, EditError> {
        self.typing = None;
        let steps = match direction {
            Direction::Undo => &mut self.undo,
            Direction::Redo => &mut self.redo,
        };
        while let Some(step) = steps.back() {
            let (mut inserted, mut deleted) = (CharSet::empty(document), CharSet::empty(document));
            for &index in step.iter().filter(|index| document.edit(**index).effective) {
                inserted.set(document.edit(index).chars.clone(), true);
                document.marked(index, Marking::Delete).for_each(|chars| deleted.set(chars, true));
            }
            for (originals, copy) in &self.copies {
                inserted.add_copies(originals.clone(), *copy);
            }
            // What someone else deleted too, or what has turned void, stays away.
            let (draft, revived) = document.rewrite(
                events,
                |span| inserted.holds(span),
                |s| deleted.holds(s) && !inserted.holds(s) && s.deleters == 1 && s.vouchers > 0,
            )?;
            if !draft.is_empty() {
                return Ok(Some((draft, Reversal { direction, revived })));
            }
            steps.pop_back();
        }
        Ok(None)
    }

    /// Notes that `reversal` was written as `edits`, once `document` has applied them.
    pub fn commit(&mut self, document: &mut Document, reversal: Reversal, edits: &[Seq]) {
        let step = indexes(document, edits);
        let Some(mut copy) = step.first().map(|edit| document.edit(*edit).chars.start) else {
            return;
        };
        for originals in reversal.revived {
            let next = copy + originals.len() as u32;
            // A later step may name these copies and not their neighbours.
            document.sequence.open_before(copy);
            self.copies.push((originals, copy));
            copy = next;
        }
        document.sequence.refresh(None);
        let (from, to) = match reversal.direction {
            Direction::Undo => (&mut self.undo, &mut self.redo),
            Direction::Redo => (&mut self.redo, &mut self.undo),
        };
        from.pop_back();
        to.push_back(step);
    }
}

fn indexes(document: &Document, edits: &[Seq]) -> Step {
    edits.iter().filter_map(|edit| document.index_of(*edit)).collect()
}

impl Keystroke {
    fn of(document: &Document, index: u32, at_ms: u64) -> Option<Self> {
        let edit = document.edit(index);
        let (inserted, deleted) = document.extent(edit.seq)?;
        if inserted.max(deleted) > MAX_TYPED_CHARS || document.inserts_of(index).len() > 1 {
            return None;
        }
        let last_deleted = || document.marked(index, Marking::Delete).last()?.last();
        let last = edit.chars.clone().last().or_else(last_deleted)?;
        let ends_line = inserted > 0
            && document.part_of(document.sequence.span_of(last), last..last + 1) == "\n";
        Some(Self { last, inserted, ends_line, at_ms })
    }

    fn continues(self, before: Self, document: &Document) -> bool {
        let position = |char| document.position_after_number(char, Unit::CodePoints);
        let end = position(self.last);
        !before.ends_line
            && self.at_ms.saturating_sub(before.at_ms) <= PAUSE_MS
            && (self.inserted > 0) == (before.inserted > 0)
            && (end.saturating_sub(self.inserted)..=end).contains(&position(before.last))
    }
}
