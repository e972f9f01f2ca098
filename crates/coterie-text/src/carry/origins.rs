//! What a document's carry notes say: where its characters came from, and what is dealt with.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use coterie_core::{Content, EventId, Seq, TextOp};

use crate::{
    Counts, Document, Events, Fate,
    document::Marking,
    note::{Kind, Note, Origin, Origins},
    span::Span,
    views::CharSet,
};

/// The inserts and deletions from archives that need no more attention.
#[derive(Debug, Clone, Default)]
pub struct DealtWith {
    pub(super) inserted: Origins,
    pub(super) deleted: Origins,
}

impl DealtWith {
    /// Adds what the notes that `count` say. Text that was carried and is void now is set aside
    /// where it is, so such a note holds too.
    pub fn add(&mut self, document: &Document, events: &dyn Events, count: Counts<'_>) {
        for (seq, note) in document.notes.iter().filter(|(seq, _)| count(*seq)) {
            let set = match note.kind {
                Kind::Inserted { .. } => &mut self.inserted,
                _ if !events.is_effective(*seq) => continue,
                Kind::Passed => &mut self.inserted,
                Kind::Deleted => &mut self.deleted,
            };
            note.stretches.iter().for_each(|stretch| set.add(*stretch));
        }
    }

    pub fn add_piece(&mut self, piece: &super::Carried) {
        let set = if piece.fate == Fate::Inserted { &mut self.inserted } else { &mut self.deleted };
        piece.origins.iter().for_each(|stretch| set.add(*stretch));
    }

    /// The notes that hand all this on to a successor.
    pub fn notes(&self) -> Vec<Content> {
        let mut notes = Note::encode(Kind::Passed, &self.inserted.stretches());
        notes.extend(Note::encode(Kind::Deleted, &self.deleted.stretches()));
        notes
    }
}

/// The carried characters of one document, by the number of the first of each stretch.
pub(super) struct CarriedChars(BTreeMap<u32, (u32, Origin)>);

impl CarriedChars {
    pub fn of(document: &Document, events: &dyn Events) -> Self {
        let mut carried = BTreeMap::new();
        for (seq, note) in &document.notes {
            let Kind::Inserted { edits, skip } = &note.kind else { continue };
            let mut targets = own_chars(document, events, *seq, edits).into_iter();
            let (mut room, mut skip) = (0..0, *skip);
            for stretch in &note.stretches {
                let mut done = 0;
                while done < stretch.len {
                    if room.is_empty() {
                        let Some(next) = targets.next() else { break };
                        let skipped = skip.min(next.len() as u32);
                        (room, skip) = (next.start + skipped..next.end, skip - skipped);
                        continue;
                    }
                    let len = (stretch.len - done).min(room.len() as u32);
                    carried.entry(room.start).or_insert((len, stretch.first.plus(done)));
                    (room.start, done) = (room.start + len, done + len);
                }
            }
        }
        Self(carried)
    }

    pub fn get(&self, char: u32) -> Option<Origin> {
        let (start, (len, first)) = self.0.range(..=char).next_back()?;
        (char - start < *len).then(|| first.plus(char - start))
    }

    pub fn origin(
        &self,
        document: &Document,
        events: &dyn Events,
        span: &Span,
        char: u32,
    ) -> Origin {
        self.get(char).unwrap_or_else(|| {
            let name = document.name(events, span.edit, char);
            Origin::new(name.edit, name.offset)
        })
    }
}

/// What each of `edits` inserts. A note speaks for its own author's edits alone.
fn own_chars(
    document: &Document,
    events: &dyn Events,
    note: Seq,
    edits: &[EventId],
) -> Vec<Range<u32>> {
    let chars = |id| {
        let seq = events.find_edit(document.id(), id)?;
        let index = document.index_of(seq).filter(|_| events.author(seq) == events.author(note))?;
        Some(document.edit(index).chars.clone())
    };
    edits.iter().map_while(chars).collect()
}

impl Document {
    /// The edits that brought text here from an archive.
    pub fn carries(&self, events: &dyn Events) -> BTreeSet<Seq> {
        let named = self.notes.iter().flat_map(|(_, note)| match &note.kind {
            Kind::Inserted { edits, .. } => edits.as_slice(),
            _ => &[],
        });
        named.filter_map(|id| events.find_edit(self.id(), id)).collect()
    }

    /// Deletes all but one copy of whatever was carried here more than once. Every device picks
    /// the same copy.
    pub fn doubled(&self, events: &dyn Events) -> Vec<TextOp> {
        let carried = CarriedChars::of(self, events);
        if carried.0.len() < 2 {
            return Vec::new();
        }
        let mut copies = Vec::new();
        for span in self.sequence.spans().filter(|span| span.vouchers > 0) {
            let edit = events.id(self.edit(span.edit).seq);
            for (number, char) in span.numbers().zip(self.sequence.text(span).chars()) {
                copies.extend(carried.get(number).map(|origin| ((origin, char), edit, number)));
            }
        }
        copies.sort_unstable();
        let mut spare = CharSet::empty(self);
        for (_, _, number) in copies.chunk_by(|a, b| a.0 == b.0).flat_map(|same| &same[1..]) {
            spare.set(*number..number + 1, true);
        }
        let mut ops = Vec::new();
        for span in self.sequence.spans().filter(|span| span.shown) {
            for number in span.numbers().filter(|number| spare.contains(*number)) {
                self.mark(events, &mut ops, Marking::Delete, span, number..number + 1);
            }
        }
        ops
    }
}
