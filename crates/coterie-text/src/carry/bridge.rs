//! Naming, in a successor, the places of an archive's text.

use std::ops::Range;

use coterie_core::CharId;

use super::{Side, words::shared_words};
use crate::{Counts, span::Span};

/// Finds the characters of the old baseline in the successor.
pub(super) struct Bridge<'a> {
    new: &'a Side<'a>,
    /// Positions that the two baselines share, each with its start in the new one. They differ
    /// where one side has edits or verdicts that the other lacks.
    shared: Vec<(Range<usize>, usize)>,
    /// The spans of the new baseline, each with its position.
    seeded: Vec<(usize, &'a Span)>,
}

impl<'a> Bridge<'a> {
    /// The copy gives an exact match or none. Today's text may have what others carried over.
    pub fn new(old: &[char], new: &'a Side<'a>) -> Self {
        let is_exact = new.document.text_under(new.baseline).chars().eq(old.iter().copied());
        let today = |edit| new.events.is_effective(edit);
        let baseline: Counts<'_> = if is_exact { new.baseline } else { &today };
        let shared = shared_words(old, &Vec::from_iter(new.document.text_under(baseline).chars()));
        let seed = new.document.shown_under(baseline);
        let spans = new.document.sequence.spans().filter(|span| seed.holds(span));
        let seeded = spans.scan(0, |position, span| {
            Some((std::mem::replace(position, *position + span.size().chars), span))
        });
        Self { new, shared, seeded: seeded.collect() }
    }

    /// Where the character at an old position is in the new baseline.
    pub fn moved(&self, position: usize) -> Option<usize> {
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
    pub fn surviving(&self, position: usize) -> Option<(&'a Span, u32)> {
        self.seeded_at(self.moved(position)?).filter(|(span, _)| span.shown)
    }

    /// What an insert at an old position should follow: it stays beside its left neighbour, else
    /// beside its right one, else after the last text that both baselines have.
    pub fn anchor(&self, position: usize) -> Option<CharId> {
        let left = position.checked_sub(1)?;
        let after_shared = || self.last_shared(left).map(|(old, start)| start + old.len());
        let place = self.moved(left).map(|left| left + 1).or_else(|| self.moved(position));
        let (span, char) = self.seeded_at(place.or_else(after_shared)?.checked_sub(1)?)?;
        Some(self.new.document.name(self.new.events, span.edit, char))
    }
}
