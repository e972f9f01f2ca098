//! The current text, and the way between its positions and its characters' lasting names.

use std::ops::Range;

use coterie_core::CharId;

use crate::{Document, EditError, Events, Unit, span::Span, splice::byte_offset};

impl Document {
    pub fn text(&self) -> String {
        let mut text = String::with_capacity(self.sequence.size().bytes);
        text.extend(self.sequence.spans().filter(|s| s.shown).map(|s| self.sequence.text(s)));
        text
    }

    pub fn length(&self, unit: Unit) -> usize {
        self.sequence.size().in_units(unit)
    }

    /// The character that ends at `position`, which a cursor there follows. `None` at the start.
    pub fn char_before(
        &self,
        events: &dyn Events,
        position: usize,
        unit: Unit,
    ) -> Result<Option<CharId>, EditError> {
        let Some(last) = position.checked_sub(1) else { return Ok(None) };
        let (span, into) = self.span_at(last, unit)?;
        let offset = self.chars_within(span, into + 1, unit)?;
        Ok(Some(self.name(events, span.edit, span.first + offset - 1)))
    }

    /// The position after `char`, or where it would be if it showed. `None` if it is unknown.
    pub fn position_after(&self, events: &dyn Events, char: CharId, unit: Unit) -> Option<usize> {
        let chars = &self.edit(self.index_of(events.find_edit(self.id(), &char.edit)?)?).chars;
        let number = chars.start.checked_add(char.offset).filter(|number| *number < chars.end)?;
        Some(self.position_after_number(number, unit))
    }

    pub(crate) fn position_after_number(&self, char: u32, unit: Unit) -> usize {
        let span = self.sequence.span_of(char);
        let shown = if span.shown { char + 1 - span.first } else { 0 };
        let within = self.sequence.text(span).chars().take(shown as usize).map(|c| unit.of(c));
        self.sequence.size_before(self.sequence.find(char)).in_units(unit) + within.sum::<usize>()
    }

    /// The text between two positions in code points, as far as it goes.
    pub fn excerpt(&self, range: Range<usize>) -> String {
        let range = range.start..range.end.min(self.length(Unit::CodePoints));
        let mut excerpt = String::new();
        let copy = |span: &Span, chars| excerpt.push_str(self.part_of(span, chars));
        self.visit_shown(range, Unit::CodePoints, copy).map_or(String::new(), |()| excerpt)
    }

    pub(crate) fn name(&self, events: &dyn Events, edit: u32, char: u32) -> CharId {
        let edit = self.edit(edit);
        CharId { edit: events.id(edit.seq), offset: char - edit.chars.start }
    }

    pub(crate) fn part_of(&self, span: &Span, chars: Range<u32>) -> &str {
        let text = self.sequence.text(span);
        let text = &text[byte_offset(text, (chars.start - span.first) as usize)..];
        &text[..byte_offset(text, chars.len())]
    }

    /// Visits the characters that show between two positions, span by span.
    pub(crate) fn visit_shown(
        &self,
        mut range: Range<usize>,
        unit: Unit,
        mut visit: impl FnMut(&Span, Range<u32>),
    ) -> Result<(), EditError> {
        while !range.is_empty() {
            let (span, start) = self.span_at(range.start, unit)?;
            let end = span.size().in_units(unit).min(start.saturating_add(range.len()));
            let number = |units| self.chars_within(span, units, unit).map(|n| span.first + n);
            visit(span, number(start)?..number(end)?);
            range.start += end - start;
        }
        Ok(())
    }

    fn span_at(&self, position: usize, unit: Unit) -> Result<(&Span, usize), EditError> {
        let past_end = EditError::PastEnd { length: self.length(unit) };
        self.sequence.at_position(position, unit).ok_or(past_end)
    }

    /// How many characters make up the first `units` of a span.
    fn chars_within(&self, span: &Span, units: usize, unit: Unit) -> Result<u32, EditError> {
        if span.size().in_units(unit) == span.size().chars {
            return Ok(units as u32);
        }
        let (mut chars, mut passed) = (0, 0);
        for char in self.sequence.text(span).chars() {
            if passed >= units {
                break;
            }
            (chars, passed) = (chars + 1, passed + unit.of(char));
        }
        if passed == units { Ok(chars) } else { Err(EditError::InsideCharacter) }
    }
}
