//! Undoing one's own edits by writing new ones, which leave everyone else's alone.

use std::{collections::VecDeque, ops::Range};

use coterie_core::Seq;

use crate::{
    Document, Draft, EditError, Events, Unit,
    document::{Edit, Marking},
    views::CharSet,
};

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

type Step = Vec<Seq>;

/// A character, by a name that holds when its document is loaded again and numbered anew.
#[derive(Debug, Clone, Copy)]
struct Place {
    edit: Seq,
    offset: u32,
}

impl Place {
    fn of(edit: &Edit, char: u32) -> Self {
        Self { edit: edit.seq, offset: char - edit.chars.start }
    }

    fn number(self, document: &Document) -> Option<u32> {
        Some(document.edit(document.index_of(self.edit)?).chars.start + self.offset)
    }
}

/// Deleted characters of one edit that were written again in one edit.
#[derive(Debug)]
struct Revival {
    original: Place,
    copy: Place,
    len: u32,
}

/// A small edit in one place, which the next may continue.
#[derive(Debug, Clone, Copy)]
struct Keystroke {
    /// The character that it leaves the cursor after.
    last: u32,
    inserted: usize,
    ends_line: bool,
    at_ms: u64,
}

/// One editor's steps in one document. They outlast the [`Document`] that they were made in.
#[derive(Debug, Default)]
pub struct UndoStack {
    undo: VecDeque<Step>,
    redo: VecDeque<Step>,
    typing: Option<Keystroke>,
    /// Oldest first.
    revivals: Vec<Revival>,
}

/// An undo or redo that is planned and not yet written.
#[derive(Debug)]
pub struct Reversal {
    direction: Direction,
    revived: Vec<Range<u32>>,
}

impl UndoStack {
    /// How many edits and pieces of revived text it remembers.
    pub fn size(&self) -> usize {
        self.undo.iter().chain(&self.redo).map(Vec::len).sum::<usize>() + self.revivals.len()
    }

    /// Readies the steps for a new editor, whose `document` may have been loaded since.
    pub fn resume(&mut self, document: &mut Document) {
        self.typing = None;
        self.set_copies_apart(document, 0);
    }

    /// A later step may name these copies and not their neighbours.
    fn set_copies_apart(&self, document: &mut Document, first: usize) {
        for revival in &self.revivals[first..] {
            if let Some(copy) = revival.copy.number(document) {
                document.sequence.open_before(copy);
            }
        }
        document.sequence.refresh(None);
    }

    /// Notes what the editor did, once `document` has applied it.
    pub fn record(&mut self, document: &Document, edits: &[Seq], now_ms: u64) {
        let step = edits.to_vec();
        let keystroke = match indexes(document, edits)[..] {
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
            let oldest = self.undo.front().and_then(|step| step.first());
            self.revivals.retain(|revival| Some(&revival.original.edit) >= oldest);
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
            let edits = indexes(document, step).into_iter();
            for index in edits.filter(|index| document.edit(*index).effective) {
                inserted.set(document.edit(index).chars.clone(), true);
                document.marked(index, Marking::Delete).for_each(|chars| deleted.set(chars, true));
            }
            for Revival { original, copy, len } in &self.revivals {
                if let Some((first, copy)) = original.number(document).zip(copy.number(document)) {
                    inserted.add_copies(first..first + len, copy);
                }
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
        let known = self.revivals.len();
        for originals in reversal.revived {
            for (source, originals) in document.inserters(originals) {
                let mut original = Place::of(source, originals.start);
                for (edit, copies) in document.inserters(copy..copy + originals.len() as u32) {
                    let len = copies.len() as u32;
                    self.revivals.push(Revival { original, copy: Place::of(edit, copy), len });
                    original.offset += len;
                    copy += len;
                }
            }
        }
        self.set_copies_apart(document, known);
        let (from, to) = match reversal.direction {
            Direction::Undo => (&mut self.undo, &mut self.redo),
            Direction::Redo => (&mut self.redo, &mut self.undo),
        };
        from.pop_back();
        to.push_back(edits.to_vec());
    }
}

fn indexes(document: &Document, edits: &[Seq]) -> Vec<u32> {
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
