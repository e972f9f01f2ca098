//! Turning what someone did into the bodies of new edits.

use std::ops::Range;

use coterie_core::{Body, CharId, EventId, TextOp, limits::MAX_BODY_BYTES};

use crate::{
    Document, EditError, Events, MAX_DOCUMENT_BYTES, Splice, Unit, document::Marking, span::Span,
    splice,
};

/// More unnamed edits than this are left for later bodies to name.
const MAX_SEEN: usize = 16;
/// What a body's operations may take, leaving room for its salt and `seen`.
const OPS_BYTES: usize = MAX_BODY_BYTES - 1024;
/// The most that an operation takes besides its text.
const OP_BYTES: usize = 48;

/// Operations that are ready to be written as one edit, or as a chain if they are too many.
#[derive(Debug, Clone, Default)]
pub struct Draft {
    seen: Vec<EventId>,
    pub(crate) ops: Vec<TextOp>,
    /// An empty edit goes first, which makes the text as it stands a version.
    bookmarks: bool,
}

impl Draft {
    /// The first text of a document, whatever its size.
    pub fn beginning(text: &str) -> Self {
        let insert = (!text.is_empty()).then(|| TextOp::Insert { after: None, text: text.into() });
        Self { ops: insert.into_iter().collect(), ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.ops.is_empty()
    }

    /// Passes at least one body to `log`, which must make each an edit that follows the one
    /// before. Returns those edits.
    pub fn write<E>(
        self,
        salt: [u8; 16],
        mut log: impl FnMut(Body) -> Result<EventId, E>,
    ) -> Result<Vec<EventId>, E> {
        let mut written = Vec::new();
        let mut finish = |body: &mut Body| {
            let next = Body { salt, seen: Vec::new(), ops: Vec::new() };
            let id = log(std::mem::replace(body, next))?;
            body.seen.push(id);
            written.push(id);
            Ok(id)
        };
        let mut body = Body { salt, seen: self.seen, ops: Vec::new() };
        if self.bookmarks {
            finish(&mut body)?;
        }
        let (mut room, mut inserted) = (OPS_BYTES, 0);
        for op in self.ops {
            if room < 2 * OP_BYTES {
                finish(&mut body)?;
                (room, inserted) = (OPS_BYTES, 0);
            }
            room -= OP_BYTES;
            let TextOp::Insert { mut after, text } = op else {
                body.ops.push(op);
                continue;
            };
            let mut rest = text.as_str();
            loop {
                let (part, later) = rest.split_at(rest.floor_char_boundary(room));
                body.ops.push(TextOp::Insert { after, text: part.to_owned() });
                (room, inserted) = (room - part.len(), inserted + part.chars().count() as u32);
                if later.is_empty() {
                    break;
                }
                after = Some(CharId { edit: finish(&mut body)?, offset: inserted - 1 });
                (rest, room, inserted) = (later, OPS_BYTES - OP_BYTES, 0);
            }
        }
        finish(&mut body)?;
        Ok(written)
    }
}

impl Document {
    /// Plans a list of replacements. It may not make the text outgrow its limit.
    pub fn splice(
        &self,
        events: &dyn Events,
        splices: &[Splice],
        unit: Unit,
    ) -> Result<Draft, EditError> {
        // Two inserts at one anchor would come out in reverse, so those that touch are joined.
        let (mut joined, mut reached) = (Vec::new(), 0);
        for Splice { from, to, insert } in splices {
            if *from < reached || to < from {
                return Err(EditError::OutOfOrder);
            }
            reached = *to;
            splice::push(&mut joined, *from, *to, insert);
        }
        let (mut ops, mut deleted_bytes) = (Vec::new(), 0);
        for Splice { from, to, insert } in joined {
            let after = self.char_before(events, from, unit)?;
            if !insert.is_empty() {
                ops.push(TextOp::Insert { after, text: insert });
            }
            self.visit_shown(from..to, unit, |span, chars| {
                deleted_bytes += self.part_of(span, chars.clone()).len();
                self.mark(events, &mut ops, Marking::Delete, span, chars);
            })?;
        }
        self.check_growth(inserted_bytes(&ops), deleted_bytes)?;
        Ok(Draft { bookmarks: false, ..self.draft(events, ops) })
    }

    /// Plans operations that already name their characters. As they are not typing, the text
    /// before them is bookmarked.
    pub fn draft(&self, events: &dyn Events, ops: Vec<TextOp>) -> Draft {
        // The highest counters come first, which puts each insert directly after its anchor.
        let latest = self.heads.iter().rev().take(MAX_SEEN);
        let seen = latest.map(|(_, edit)| events.id(self.edit(*edit).seq)).collect();
        Draft { seen, bookmarks: !ops.is_empty(), ops }
    }

    /// Refuses to add to a text that would then be over the limit.
    pub fn check_growth(&self, added_bytes: usize, removed_bytes: usize) -> Result<(), EditError> {
        let growth = added_bytes.saturating_sub(removed_bytes);
        match growth > 0 && self.sequence.size().bytes + growth > MAX_DOCUMENT_BYTES {
            true => Err(EditError::TooLarge),
            false => Ok(()),
        }
    }

    /// Adds an operation on `chars` of `span`, or extends the last one to cover them.
    pub(crate) fn mark(
        &self,
        events: &dyn Events,
        ops: &mut Vec<TextOp>,
        marking: Marking,
        span: &Span,
        chars: Range<u32>,
    ) {
        let (next, more) = (self.name(events, span.edit, chars.start), chars.len() as u32);
        match (marking, ops.last_mut()) {
            (Marking::Delete, Some(TextOp::Delete { first, len }))
            | (Marking::Adopt, Some(TextOp::Adopt { first, len }))
                if first.edit == next.edit && first.offset + *len == next.offset =>
            {
                *len += more;
            }
            (Marking::Delete, _) => ops.push(TextOp::Delete { first: next, len: more }),
            (Marking::Adopt, _) => ops.push(TextOp::Adopt { first: next, len: more }),
        }
    }

    /// Plans to delete some spans and to write others again where they once stood. Also returns
    /// the characters that are written again, in order.
    pub(crate) fn rewrite(
        &self,
        events: &dyn Events,
        deletes: impl Fn(&Span) -> bool,
        revives: impl Fn(&Span) -> bool,
    ) -> Result<(Draft, Vec<Range<u32>>), EditError> {
        let (mut ops, mut inserts, mut revived) = (Vec::new(), Vec::new(), Vec::new());
        let (mut deleted_bytes, mut adjoins) = (0, false);
        for span in self.sequence.spans() {
            if span.shown && deletes(span) {
                deleted_bytes += span.size().bytes;
                self.mark(events, &mut ops, Marking::Delete, span, span.numbers());
            }
            let revive = !span.shown && revives(span);
            if revive {
                let mut text = match inserts.pop_if(|_| adjoins) {
                    Some(TextOp::Insert { text, .. }) => text,
                    _ => String::new(),
                };
                text.push_str(self.sequence.text(span));
                let after = Some(self.name(events, span.edit, span.numbers().end - 1));
                inserts.push(TextOp::Insert { after, text });
                revived.push(span.numbers());
            }
            adjoins = revive;
        }
        self.check_growth(inserted_bytes(&inserts), deleted_bytes)?;
        ops.extend(inserts);
        Ok((self.draft(events, ops), revived))
    }
}

fn inserted_bytes(ops: &[TextOp]) -> usize {
    ops.iter().map(|op| if let TextOp::Insert { text, .. } = op { text.len() } else { 0 }).sum()
}
