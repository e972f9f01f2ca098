//! Moving edits that a changeover missed onto the successor's copy of a document.

use std::ops::Range;

use coterie_core::{CharId, TextOp};
use similar::{Algorithm, capture_diff_slices};

use crate::{Counts, Document, Events, Fate, document::Marking, span::Span};

/// Fewer letters than this can match by chance.
const TELLING_CHARS: usize = 4;

/// A document on one side of a changeover.
pub struct Side<'a> {
    pub document: &'a Document,
    pub events: &'a dyn Events,
    /// The edits that give the text which both sides should have.
    pub baseline: Counts<'a>,
}

/// Neighbouring text that was inserted or deleted, restated for the successor.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Carried {
    pub fate: Fate,
    pub text: String,
    pub ops: Vec<TextOp>,
    /// False for an insert whose neighbours on both sides are gone.
    pub fits: bool,
}

/// Finds the characters of the old baseline in the successor.
struct Bridge<'a> {
    new: &'a Side<'a>,
    /// Positions that the two baselines share, each with its start in the new one. They differ
    /// where one side has edits or verdicts that the other lacks.
    shared: Vec<(Range<usize>, usize)>,
    /// The spans of the new baseline, each with its position.
    seeded: Vec<(usize, &'a Span)>,
}

impl<'a> Bridge<'a> {
    fn new(old: &Side<'_>, new: &'a Side<'a>) -> Self {
        let text = |side: &Side<'_>| side.document.text_under(side.baseline);
        let shared = shared_words(&text(old), &text(new));
        let seed = new.document.shown_under(new.baseline);
        let spans = new.document.sequence.spans().filter(|span| seed.holds(span));
        let seeded = spans.scan(0, |position, span| {
            Some((std::mem::replace(position, *position + span.size().chars), span))
        });
        Self { new, shared, seeded: seeded.collect() }
    }

    /// Where the character at an old position is in the new baseline.
    fn moved(&self, position: usize) -> Option<usize> {
        let (old, start) = self.last_shared(position).filter(|(old, _)| old.contains(&position))?;
        Some(start + (position - old.start))
    }

    fn last_shared(&self, position: usize) -> Option<&(Range<usize>, usize)> {
        self.shared[..self.shared.partition_point(|(old, _)| old.start <= position)].last()
    }

    fn seeded_at(&self, position: usize) -> Option<(&'a Span, u32)> {
        let passed = self.seeded.partition_point(|(start, _)| *start <= position);
        let (start, span) = self.seeded[..passed].last()?;
        Some((span, span.first + (position - start) as u32))
    }

    /// The character at an old position, if the successor still shows it.
    fn surviving(&self, position: usize) -> Option<(&'a Span, u32)> {
        self.seeded_at(self.moved(position)?).filter(|(span, _)| span.shown)
    }

    /// What an insert at an old position should follow: it stays beside its left neighbour, else
    /// beside its right one, else after the last text that both baselines have.
    fn anchor(&self, position: usize) -> Option<CharId> {
        let left = position.checked_sub(1)?;
        let after_shared = || self.last_shared(left).map(|(old, start)| start + old.len());
        let place = self.moved(left).map(|left| left + 1).or_else(|| self.moved(position));
        let (span, char) = self.seeded_at(place.or_else(after_shared)?.checked_sub(1)?)?;
        Some(self.new.document.name(self.new.events, span.edit, char))
    }
}

/// The stretches that two texts share, in code points. Matching whole words keeps stray letters
/// and spaces of unrelated passages from passing for the same text.
fn shared_words(old: &str, new: &str) -> Vec<(Range<usize>, usize)> {
    let [old, new] = [old, new].map(|text| text.chars().collect::<Vec<char>>());
    let in_one_word = |a: &char, b: &char| a.is_alphanumeric() && b.is_alphanumeric();
    let [old_words, new_words] = [&old, &new].map(|t| t.chunk_by(in_one_word).collect::<Vec<_>>());
    let ops = capture_diff_slices(Algorithm::Myers, &old_words, &new_words);
    let (mut shared, mut old_start, mut new_start) = (Vec::new(), 0, 0);
    for (index, op) in ops.iter().enumerate() {
        let (was, is) = (old_words[op.old_range()].concat(), new_words[op.new_range()].concat());
        let between_changes = index > 0 && index + 1 < ops.len();
        if !between_changes || was.iter().any(|char| char.is_alphanumeric()) {
            // A word that only grew or shrank at one end is still there.
            let whole = was.len().min(is.len());
            let telling = |len: usize| if len == whole || len >= TELLING_CHARS { len } else { 0 };
            let same = |(a, b): &(&char, &char)| a == b;
            let head = telling(was.iter().zip(&is).take_while(same).count());
            let ends = was[head..].iter().rev().zip(is[head..].iter().rev());
            let tail = telling(ends.take_while(same).count());
            let (old_end, new_end) = (old_start + was.len(), new_start + is.len());
            shared.push((old_start..old_start + head, new_start));
            shared.push((old_end - tail..old_end, new_end - tail));
        }
        (old_start, new_start) = (old_start + was.len(), new_start + is.len());
    }
    shared.retain(|(old, _)| !old.is_empty());
    shared
}

/// What the edits `missed` did to the old baseline, as operations on the successor.
pub fn carry(old: &Side<'_>, missed: Counts<'_>, new: &Side<'_>) -> Vec<Carried> {
    let bridge = Bridge::new(old, new);
    let before = old.document.shown_under(old.baseline);
    let after = old.document.shown_under(&|edit| (old.baseline)(edit) || missed(edit));
    let (mut inserts, mut deletes) = (Vec::<(Option<CharId>, String, bool)>::new(), Vec::new());
    let (mut position, mut deleted_to) = (0, None);
    for span in old.document.sequence.spans() {
        let text = old.document.sequence.text(span);
        match (before.holds(span), after.holds(span)) {
            (true, true) => position += span.size().chars,
            (false, true) if span.shown => {
                let anchor = bridge.anchor(position);
                let fits = position == 0
                    || [position - 1, position].iter().any(|at| bridge.surviving(*at).is_some());
                match inserts.last_mut() {
                    Some((last, joined, _)) if *last == anchor => joined.push_str(text),
                    _ => inserts.push((anchor, text.to_owned(), fits)),
                }
            }
            (true, false) => {
                for char in text.chars() {
                    position += 1;
                    let Some((span, number)) = bridge.surviving(position - 1) else { continue };
                    if deleted_to.replace(position) != Some(position - 1) {
                        let (text, ops) = Default::default();
                        deletes.push(Carried { fate: Fate::Deleted, text, ops, fits: true });
                    }
                    if let Some(Carried { text, ops, .. }) = deletes.last_mut() {
                        text.push(char);
                        new.document.mark(
                            new.events,
                            ops,
                            Marking::Delete,
                            span,
                            number..number + 1,
                        );
                    }
                }
            }
            (false, _) => {}
        }
    }
    let inserts = inserts.into_iter().map(|(after, text, fits)| {
        let ops = vec![TextOp::Insert { after, text: text.clone() }];
        Carried { fate: Fate::Inserted, text, ops, fits }
    });
    inserts.chain(deletes).collect()
}
