//! Checking edit bodies and applying them, in whatever order they arrive.

mod placement;
mod tally;

use std::{collections::BTreeSet, ops::Range};

use coterie_core::{Body, CharId, Content, DocId, EventId, Seq, TextOp, limits::MAX_BODY_BYTES};
use foldhash::HashMap;

use self::tally::Tally;
use crate::{Events, Splice, Unit, note::Note, sequence::Sequence};

/// An edit whose body passed its checks.
#[derive(Debug)]
pub(crate) struct Edit {
    pub seq: Seq,
    pub effective: bool,
    /// The numbers of the characters that it inserts.
    pub chars: Range<u32>,
    /// The highest counter among the edits that it names. Its characters count on from there.
    pub base: u32,
    inserts_end: u32,
    marks_end: u32,
}

impl Edit {
    pub fn last_counter(&self) -> u32 {
        self.base + self.chars.len() as u32
    }
}

/// Characters from `first` up to the next insert's, each following the one before.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Insert {
    pub first: u32,
    pub anchor: Option<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Marking {
    Delete,
    Adopt,
}

#[derive(Debug, Clone)]
pub(crate) struct Mark {
    pub marking: Marking,
    pub chars: Range<u32>,
}

#[derive(Debug, Clone, Copy)]
enum Status {
    Applied(u32),
    Inert,
    Waiting,
}

#[derive(Debug)]
struct Waiter {
    body: Body,
    /// The edits that the body names, as [`Document::named`] gives them.
    named: Vec<Seq>,
    missing: usize,
}

/// One document's edits and the text that they give.
#[derive(Debug)]
pub struct Document {
    id: DocId,
    pub(crate) sequence: Sequence,
    pub(crate) edits: Vec<Edit>,
    /// For each anchor with several inserts, their first characters, farthest from it first.
    pub(crate) siblings: HashMap<Option<u32>, Vec<u32>>,
    /// The edits that no other names, each after its last counter.
    pub(crate) heads: BTreeSet<(u32, u32)>,
    pub(crate) notes: Vec<(Seq, Note)>,
    inserts: Vec<Insert>,
    marks: Vec<Mark>,
    tally: Tally,
    status: HashMap<Seq, Status>,
    waiters: HashMap<Seq, Waiter>,
    /// For each missing body, the edits that wait for it.
    awaited: HashMap<Seq, Vec<Seq>>,
}

fn target(op: &TextOp) -> Option<(&CharId, u32)> {
    match op {
        TextOp::Insert { after, .. } => after.as_ref().map(|anchor| (anchor, 1)),
        TextOp::Delete { first, len } | TextOp::Adopt { first, len } => Some((first, *len)),
    }
}

impl Document {
    pub fn new(id: DocId) -> Self {
        Self {
            id,
            sequence: Sequence::default(),
            edits: Vec::new(),
            siblings: HashMap::default(),
            heads: BTreeSet::new(),
            notes: Vec::new(),
            inserts: Vec::new(),
            marks: Vec::new(),
            tally: Tally::default(),
            status: HashMap::default(),
            waiters: HashMap::default(),
            awaited: HashMap::default(),
        }
    }

    pub fn id(&self) -> DocId {
        self.id
    }

    /// Takes in the bodies of this document's edits, and looks again at the verdicts on the
    /// events `flipped`. Repeats do nothing. Given a unit, says how the text changed.
    pub fn update(
        &mut self,
        events: &dyn Events,
        bodies: Vec<(Seq, Content)>,
        flipped: &[Seq],
        report: Option<Unit>,
    ) -> Vec<Splice> {
        self.take_in(events, bodies);
        for seq in flipped {
            self.review(events, *seq);
        }
        std::mem::take(&mut self.tally).apply(&mut self.sequence);
        self.sequence.refresh(report)
    }

    /// For loading batch by batch. The text follows only at the next [`Self::update`].
    pub fn take_in(&mut self, events: &dyn Events, bodies: Vec<(Seq, Content)>) {
        for (seq, content) in bodies {
            self.receive(events, seq, content);
        }
    }

    /// Whether an edit's body is missing, or waits for another that is.
    pub fn awaits(&self, edit: Seq) -> bool {
        matches!(self.status.get(&edit), None | Some(Status::Waiting))
    }

    pub(crate) fn index_of(&self, seq: Seq) -> Option<u32> {
        if let Status::Applied(index) = self.status.get(&seq)? { Some(*index) } else { None }
    }

    pub(crate) fn edit(&self, index: u32) -> &Edit {
        &self.edits[index as usize]
    }

    fn share(&self, index: u32, end: fn(&Edit) -> u32) -> Range<usize> {
        let start = index.checked_sub(1).map_or(0, |before| end(self.edit(before)));
        start as usize..end(self.edit(index)) as usize
    }

    pub(crate) fn inserts_of(&self, index: u32) -> &[Insert] {
        &self.inserts[self.share(index, |edit| edit.inserts_end)]
    }

    pub(crate) fn marks_of(&self, index: u32) -> &[Mark] {
        &self.marks[self.share(index, |edit| edit.marks_end)]
    }

    /// The characters that an edit deletes or adopts.
    pub(crate) fn marked(&self, index: u32, marking: Marking) -> impl Iterator<Item = Range<u32>> {
        let marks = self.marks_of(index).iter().filter(move |mark| mark.marking == marking);
        marks.map(|mark| mark.chars.clone())
    }

    fn receive(&mut self, events: &dyn Events, seq: Seq, content: Content) {
        if self.status.contains_key(&seq) {
            return;
        }
        let checked = match content {
            Content::Body(body) => self.named(events, seq, &body).map(|named| (body, named)),
            Content::Garbled(bytes) => {
                self.notes.extend(Note::decode(&bytes).map(|note| (seq, note)));
                None
            }
            Content::Opaque(_) => return,
        };
        let Some((body, named)) = checked else {
            self.status.insert(seq, Status::Inert);
            return self.wake(events, seq);
        };
        let mut missing = 0;
        for edit in &named {
            if self.awaits(*edit) {
                self.awaited.entry(*edit).or_default().push(seq);
                missing += 1;
            }
        }
        if missing == 0 {
            self.apply(events, seq, &body, &named);
            self.wake(events, seq);
        } else {
            self.status.insert(seq, Status::Waiting);
            self.waiters.insert(seq, Waiter { body, named, missing });
        }
    }

    /// The edits that a body names: those it has seen, then one for each operation with a
    /// target. `None` if any is not an edit of this document among the event's precursors.
    fn named(&self, events: &dyn Events, seq: Seq, body: &Body) -> Option<Vec<Seq>> {
        let targets = body.ops.iter().filter_map(target).map(|(char, _)| &char.edit);
        // Nearly every keystroke names only the one before, which then needs no search.
        let latest = self.edits.last().map(|edit| edit.seq);
        let find = |id: &EventId| {
            let found = latest.filter(|latest| events.id(*latest) == *id);
            found.or_else(|| events.find_edit(self.id, id)).filter(|e| events.precedes(*e, seq))
        };
        body.seen.iter().chain(targets).map(find).collect()
    }

    /// Applies whatever waited only for `arrived`, and whatever waited for that.
    fn wake(&mut self, events: &dyn Events, arrived: Seq) {
        let mut woken = self.awaited.remove(&arrived).unwrap_or_default();
        while let Some(seq) = woken.pop() {
            let Some(waiter) = self.waiters.get_mut(&seq) else { continue };
            waiter.missing -= 1;
            if waiter.missing == 0
                && let Some(Waiter { body, named, .. }) = self.waiters.remove(&seq)
            {
                self.apply(events, seq, &body, &named);
                woken.extend(self.awaited.remove(&seq).unwrap_or_default());
            }
        }
    }

    /// The characters that each operation with a target names, if they all exist.
    fn targets(&self, body: &Body, named: &[Seq]) -> Option<Vec<Range<u32>>> {
        let resolve = |((char, len), seq): ((&CharId, u32), &Seq)| {
            let chars = &self.edit(self.index_of(*seq)?).chars;
            let start = chars.start.checked_add(char.offset).filter(|start| *start < chars.end)?;
            Some(start..start.checked_add(len).filter(|end| *end <= chars.end)?)
        };
        body.ops.iter().filter_map(target).zip(&named[body.seen.len()..]).map(resolve).collect()
    }

    fn apply(&mut self, events: &dyn Events, seq: Seq, body: &Body, named: &[Seq]) {
        let targets = self.targets(body, named);
        let Some(targets) = targets.filter(|_| self.sequence.has_room(MAX_BODY_BYTES)) else {
            self.status.insert(seq, Status::Inert);
            return;
        };
        let mut base = 0;
        for earlier in named {
            let Some(earlier) = self.index_of(*earlier) else { continue };
            let counter = self.edit(earlier).last_counter();
            self.heads.remove(&(counter, earlier));
            base = base.max(counter);
        }
        let (index, first) = (self.edits.len() as u32, self.sequence.count());
        let effective = events.is_effective(seq);
        let chars = first..first;
        self.edits.push(Edit { seq, effective, chars, base, inserts_end: 0, marks_end: 0 });
        self.status.insert(seq, Status::Applied(index));

        let (mut targets, mut marks) = (targets.into_iter(), Vec::new());
        for op in &body.ops {
            match (op, target(op).and_then(|_| targets.next())) {
                (TextOp::Insert { text, .. }, anchor) if !text.is_empty() => {
                    let (first, anchor) = (self.sequence.count(), anchor.map(|chars| chars.start));
                    self.inserts.push(Insert { first, anchor });
                    self.place(events, index, anchor, text);
                }
                (TextOp::Delete { .. }, Some(chars)) => {
                    marks.push(Mark { marking: Marking::Delete, chars });
                }
                (TextOp::Adopt { .. }, Some(chars)) => {
                    marks.push(Mark { marking: Marking::Adopt, chars });
                }
                _ => {}
            }
        }
        for mark in without_overlaps(marks) {
            self.tally.add(&mark, effective.into());
            self.marks.push(mark);
        }
        let edit = &mut self.edits[index as usize];
        edit.chars.end = self.sequence.count();
        (edit.inserts_end, edit.marks_end) = (self.inserts.len() as u32, self.marks.len() as u32);
        self.heads.insert((edit.last_counter(), index));
    }

    fn review(&mut self, events: &dyn Events, seq: Seq) {
        let Some(index) = self.index_of(seq) else { return };
        let (edit, effective) = (&mut self.edits[index as usize], events.is_effective(seq));
        if std::mem::replace(&mut edit.effective, effective) == effective {
            return;
        }
        let own = Mark { marking: Marking::Adopt, chars: edit.chars.clone() };
        let marks = &self.marks[self.share(index, |edit| edit.marks_end)];
        for mark in marks.iter().chain([&own]) {
            self.tally.add(mark, if effective { 1 } else { -1 });
        }
    }
}

/// So that an edit counts once for each character, however often its body names it.
fn without_overlaps(mut marks: Vec<Mark>) -> Vec<Mark> {
    marks.retain(|mark| !mark.chars.is_empty());
    marks.sort_unstable_by_key(|mark| (mark.marking, mark.chars.start));
    marks.dedup_by(|next, kept| {
        let joins = next.marking == kept.marking && next.chars.start <= kept.chars.end;
        if joins {
            kept.chars.end = kept.chars.end.max(next.chars.end);
        }
        joins
    });
    marks
}
