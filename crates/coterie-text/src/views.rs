//! The text as it would be if other edits counted: earlier versions, previews and differences.

use std::ops::Range;

use coterie_core::{DeviceKey, Seq};
use foldhash::HashMap;

use crate::{
    Document, Draft, EditError, Events, Unit,
    document::{Edit, Marking},
    span::Span,
};

/// Says which edits count in a view.
pub type Counts<'a> = &'a dyn Fn(Seq) -> bool;

/// What becomes of some text between two views.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Same,
    Inserted,
    Deleted,
}

/// A set of a document's characters, by number.
pub(crate) struct CharSet(Vec<bool>);

impl CharSet {
    pub fn empty(document: &Document) -> Self {
        Self(vec![false; document.sequence.count() as usize])
    }

    pub fn set(&mut self, chars: Range<u32>, holds: bool) {
        self.0[chars.start as usize..chars.end as usize].fill(holds);
    }

    /// Adds the characters from `copy` on whose originals are in the set.
    pub fn add_copies(&mut self, originals: Range<u32>, copy: u32) {
        for (original, copy) in originals.zip(copy..) {
            self.0[copy as usize] |= self.0[original as usize];
        }
    }

    pub fn contains(&self, char: u32) -> bool {
        self.0[char as usize]
    }

    /// Sets are made of what edits name, and spans are divided there, so one character tells.
    pub fn holds(&self, span: &Span) -> bool {
        self.0[span.first as usize]
    }
}

impl Document {
    pub(crate) fn shown_under(&self, counts: Counts<'_>) -> CharSet {
        let mut shown = CharSet::empty(self);
        let counting: Vec<u32> = self.edits_where(counts).collect();
        for &index in &counting {
            shown.set(self.edit(index).chars.clone(), true);
            self.marked(index, Marking::Adopt).for_each(|chars| shown.set(chars, true));
        }
        for &index in &counting {
            self.marked(index, Marking::Delete).for_each(|chars| shown.set(chars, false));
        }
        shown
    }

    pub(crate) fn edits_where(&self, is_wanted: Counts<'_>) -> impl Iterator<Item = u32> {
        (0..).zip(&self.edits).filter(move |(_, edit)| is_wanted(edit.seq)).map(|(index, _)| index)
    }

    /// Visits what `edits` delete or adopt, with the author and the edit, by ascending author.
    /// However often one person marked some text, it is visited once for them.
    pub(crate) fn visit_marked(
        &self,
        events: &dyn Events,
        edits: &[u32],
        marking: Marking,
        mut visit: impl FnMut(DeviceKey, u32, &Span),
    ) {
        let marks = edits.iter().flat_map(|&index| {
            let author = move || events.author(self.edit(index).seq);
            self.marked(index, marking).map(move |chars| (author(), chars, index))
        });
        let mut marks: Vec<_> = marks.collect();
        marks.sort_unstable_by_key(|(who, chars, _)| (*who, chars.start));
        for own in marks.chunk_by(|a, b| a.0 == b.0) {
            let mut reached = 0;
            for (who, chars, index) in own {
                let start = chars.start.max(reached);
                reached = chars.end.max(reached);
                self.sequence.spans_numbered(start..reached).for_each(|it| visit(*who, *index, it));
            }
        }
    }

    pub fn text_under(&self, counts: Counts<'_>) -> String {
        let shown = self.shown_under(counts);
        self.sequence.spans().filter(|s| shown.holds(s)).map(|s| self.sequence.text(s)).collect()
    }

    /// Both texts in one, with neighbouring parts of the same fate joined.
    pub fn diff(&self, before: Counts<'_>, after: Counts<'_>) -> Vec<(Fate, String)> {
        let (before, after) = (self.shown_under(before), self.shown_under(after));
        let mut parts: Vec<(Fate, String)> = Vec::new();
        for span in self.sequence.spans() {
            let fate = match (before.holds(span), after.holds(span)) {
                (true, true) => Fate::Same,
                (false, true) => Fate::Inserted,
                (true, false) => Fate::Deleted,
                (false, false) => continue,
            };
            match parts.last_mut() {
                Some((last, text)) if *last == fate => text.push_str(self.sequence.text(span)),
                _ => parts.push((fate, self.sequence.text(span).to_owned())),
            }
        }
        parts
    }

    /// Plans the edit that makes the text what it is in a view.
    pub fn restore(&self, events: &dyn Events, counts: Counts<'_>) -> Result<Draft, EditError> {
        let wanted = self.shown_under(counts);
        Ok(self.rewrite(events, |span| !wanted.holds(span), |span| wanted.holds(span))?.0)
    }

    /// How many characters an edit adds and deletes, unless it is inert, waiting or not here.
    pub fn extent(&self, edit: Seq) -> Option<(usize, usize)> {
        let index = self.index_of(edit)?;
        let marked = |marking| self.marked(index, marking).map(|chars| chars.len()).sum::<usize>();
        Some((self.edit(index).chars.len() + marked(Marking::Adopt), marked(Marking::Delete)))
    }

    /// The edits that inserted what `edit` deletes.
    pub fn deletes_from(&self, edit: Seq) -> impl Iterator<Item = Seq> {
        let deleted = self.index_of(edit).into_iter().flat_map(|i| self.marked(i, Marking::Delete));
        deleted.flat_map(|chars| self.inserters(chars)).map(|(edit, _)| edit.seq)
    }

    pub fn adopts(&self, edit: Seq) -> bool {
        self.index_of(edit).is_some_and(|index| self.marked(index, Marking::Adopt).next().is_some())
    }

    /// The edits that inserted `chars`, each with its part of them.
    pub(crate) fn inserters(&self, chars: Range<u32>) -> impl Iterator<Item = (&Edit, Range<u32>)> {
        let first = self.edits.partition_point(|edit| edit.chars.end <= chars.start);
        let edits = self.edits[first..].iter().take_while(move |e| e.chars.start < chars.end);
        let part = move |e: &Edit| e.chars.start.max(chars.start)..e.chars.end.min(chars.end);
        edits.map(move |edit| (edit, part(edit))).filter(|(_, part)| !part.is_empty())
    }

    /// Who wrote each stretch of the text. Adopted text is its adopter's while its own edit is void.
    pub fn authorship(&self, events: &dyn Events, unit: Unit) -> Vec<(Range<usize>, DeviceKey)> {
        let mut adopters: HashMap<u32, DeviceKey> = HashMap::default();
        let effective: Vec<u32> = self.edits_where(&|edit| events.is_effective(edit)).collect();
        self.visit_marked(events, &effective, Marking::Adopt, |adopter, _, span| {
            adopters.entry(span.first).or_insert(adopter);
        });
        let mut stretches: Vec<(Range<usize>, DeviceKey)> = Vec::new();
        let mut position = 0;
        for span in self.sequence.spans().filter(|span| span.shown) {
            let edit = self.edit(span.edit);
            let adopter = adopters.get(&span.first).filter(|_| !edit.effective);
            let author = adopter.copied().unwrap_or_else(|| events.author(edit.seq));
            let end = position + span.size().in_units(unit);
            match stretches.last_mut() {
                Some((range, last)) if *last == author => range.end = end,
                _ => stretches.push((position..end, author)),
            }
            position = end;
        }
        stretches
    }
}
