//! Moving edits that a changeover missed onto the successor's copy of a document.

mod bridge;
mod origins;
mod words;

use std::collections::BTreeSet;

use coterie_core::{Content, EventId, TextOp};

pub use self::origins::DealtWith;
use self::{bridge::Bridge, origins::CarriedChars};
use crate::{
    Counts, Document, Events, Fate,
    document::Marking,
    note::{self, Kind, Note, Origin, Stretch},
    views::CharSet,
};

/// A document on one side of a changeover.
pub struct Side<'a> {
    pub document: &'a Document,
    pub events: &'a dyn Events,
    /// The edits that give the text which both sides should have.
    pub baseline: Counts<'a>,
}

/// Edits of an archive that the copy lacks.
pub struct Missed<'a> {
    pub edits: Counts<'a>,
    /// Their text may have reached the successor with no note of it. Words that it has in the
    /// same place are then passed over.
    pub may_be_there: bool,
}

/// Neighbouring text that was inserted or deleted, restated for the successor.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Carried {
    pub fate: Fate,
    pub text: String,
    pub ops: Vec<TextOp>,
    /// False for an insert whose neighbours on both sides are gone.
    pub fits: bool,
    origins: Vec<Stretch>,
}

impl Carried {
    fn new(fate: Fate, ops: Vec<TextOp>, fits: bool) -> Self {
        Self { fate, text: String::new(), ops, fits, origins: Vec::new() }
    }

    fn push(&mut self, char: &Char) {
        self.text.push(char.value);
        note::extend(&mut self.origins, char.origin);
    }

    /// The same wherever this piece is found, and different for any other.
    pub fn identity(&self) -> Vec<u8> {
        postcard::to_stdvec(&(self.fate == Fate::Inserted, &self.origins)).unwrap_or_default()
    }

    /// The notes that record `pieces` as written, in this order, by `edits`. With no edits, they
    /// record them as rejected.
    pub fn notes(pieces: &[&Self], edits: Vec<EventId>) -> Vec<Content> {
        let of = |fate| -> Vec<Stretch> {
            pieces.iter().filter(|p| p.fate == fate).flat_map(|p| p.origins.clone()).collect()
        };
        let kind = if edits.is_empty() { Kind::Passed } else { Kind::Inserted { edits, skip: 0 } };
        let mut notes = Note::encode(kind, &of(Fate::Inserted));
        notes.extend(Note::encode(Kind::Deleted, &of(Fate::Deleted)));
        notes
    }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// The successor has it, or had.
    Known,
    Inserted,
    /// Known, and deleted by the missed edits.
    Deleted,
}

struct Char {
    value: char,
    origin: Origin,
    state: State,
}

/// The archive's characters that matter to the missed edits, in the order of the text.
fn classify(old: &Side<'_>, missed: Counts<'_>, dealt_with: &DealtWith) -> Vec<Char> {
    let Side { document, events, baseline } = *old;
    let (copied, carried) = (document.shown_under(baseline), CarriedChars::of(document, events));
    let with_missed = document.shown_under(&|edit| baseline(edit) || missed(edit));
    let if_counted = document.shown_under(&|edit| events.is_effective(edit) || missed(edit));
    let mut deleted = CharSet::empty(document);
    for index in document.edits_where(missed) {
        document.marked(index, Marking::Delete).for_each(|chars| deleted.set(chars, true));
    }
    let (mut chars, mut still_shown) = (Vec::new(), BTreeSet::new());
    let mut is_deletion_settled = false;
    for span in document.sequence.spans() {
        for (number, value) in span.numbers().zip(document.sequence.text(span).chars()) {
            let origin = carried.origin(document, events, span, number);
            let is_known = copied.holds(span) || dealt_with.inserted.contains(origin);
            // The space goes with its word, or a rejected deletion could yet join two words.
            is_deletion_settled = deleted.holds(span)
                && (dealt_with.deleted.contains(origin)
                    || (is_deletion_settled && value.is_whitespace()));
            let state = match is_known {
                true if deleted.holds(span) && !is_deletion_settled => State::Deleted,
                true if copied.holds(span) || span.shown => State::Known,
                false if if_counted.holds(span) && with_missed.holds(span) => State::Inserted,
                _ => continue,
            };
            if span.shown && carried.get(number).is_some() {
                still_shown.insert(origin);
            }
            chars.push(Char { value, origin, state });
        }
    }
    // Deleting one of two carries of a text does not delete the text.
    for char in chars.iter_mut().filter(|char| char.state == State::Deleted) {
        if still_shown.contains(&char.origin) {
            char.state = State::Known;
        }
    }
    chars
}

/// Marks as known the inserted words that the successor has, or began with. Spaces and
/// punctuation go with the word before them, since they match almost anywhere.
fn pass_over_what_is_there(chars: &mut [Char], new: &Side<'_>) {
    let old: Vec<char> = chars.iter().map(|char| char.value).collect();
    let [today, at_first] = [new.document.text(), new.document.text_under(new.baseline)]
        .map(|text| words::matched(&old, &Vec::from_iter(text.chars())));
    let mut start = 0;
    for run in chars.chunk_by_mut(|a, b| a.state == b.state) {
        let matches = |index: usize| today[start + index] || at_first[start + index];
        if run[0].state == State::Inserted {
            let first_letter = run.iter().position(|char| char.value.is_alphanumeric());
            let mut is_there = first_letter.map_or_else(|| (0..run.len()).all(matches), matches);
            for (index, char) in run.iter_mut().enumerate() {
                if char.value.is_alphanumeric() {
                    is_there = matches(index);
                }
                if is_there {
                    char.state = State::Known;
                }
            }
        }
        start += run.len();
    }
}

/// Where the successor has only some letters of a deleted word, they belong to another word.
fn spare_partly_matched_words(chars: &mut [Char], bridge: &Bridge<'_>) {
    let is_same_word = |a: &Char, b: &Char| {
        a.state == b.state && (!a.value.is_whitespace() || b.value.is_whitespace())
    };
    let mut position = 0;
    for word in chars.chunk_by_mut(is_same_word).filter(|word| word[0].state != State::Inserted) {
        let letters = word.iter().filter(|char| !char.value.is_whitespace()).count();
        if !(position..position + letters).all(|at| bridge.moved(at).is_some()) {
            word.iter_mut().for_each(|char| char.state = State::Known);
        }
        position += word.len();
    }
}

/// What the missed edits did that is not dealt with, as operations on the successor.
pub fn carry(
    old: &Side<'_>,
    missed: &Missed<'_>,
    dealt_with: &DealtWith,
    new: &Side<'_>,
) -> Vec<Carried> {
    let mut chars = classify(old, missed.edits, dealt_with);
    if chars.iter().all(|char| char.state == State::Known) {
        return Vec::new();
    }
    if missed.may_be_there {
        pass_over_what_is_there(&mut chars, new);
    }
    let known = chars.iter().filter(|char| char.state != State::Inserted);
    let bridge = Bridge::new(&Vec::from_iter(known.map(|char| char.value)), new);
    spare_partly_matched_words(&mut chars, &bridge);
    let (mut inserts, mut deletes) = (Vec::<(_, Carried)>::new(), Vec::<Carried>::new());
    let (mut position, mut inserted_at, mut deleted_to) = (0, None, None);
    for char in &chars {
        if char.state == State::Inserted {
            if inserted_at.replace(position) != Some(position) {
                let anchor = bridge.anchor(position);
                let fits = position == 0
                    || [position - 1, position].iter().any(|at| bridge.surviving(*at).is_some());
                if inserts.last().is_none_or(|(last, _)| *last != anchor) {
                    inserts.push((anchor, Carried::new(Fate::Inserted, Vec::new(), fits)));
                }
            }
            inserts.last_mut().into_iter().for_each(|(_, piece)| piece.push(char));
            continue;
        }
        position += 1;
        let target = bridge.surviving(position - 1).filter(|_| char.state == State::Deleted);
        let Some((span, number)) = target else { continue };
        if deleted_to.replace(position) != Some(position - 1) {
            deletes.push(Carried::new(Fate::Deleted, Vec::new(), true));
        }
        if let Some(piece) = deletes.last_mut() {
            piece.push(char);
            new.document.mark(
                new.events,
                &mut piece.ops,
                Marking::Delete,
                span,
                number..number + 1,
            );
        }
    }
    let inserts = inserts.into_iter().map(|(after, piece)| Carried {
        ops: vec![TextOp::Insert { after, text: piece.text.clone() }],
        ..piece
    });
    inserts.chain(deletes).collect()
}
