//! One group: its chronicle in memory and the rows that hold it on disk.

use std::{collections::BTreeMap, ops::Range};

use coterie_core::{
    Chronicle, Content, DocId, Entry, EventId, GroupId, Op, Refusal, Rejection, Run, Seq,
    VerifiedRun,
};
use rusqlite::Connection;

use crate::{
    Holding, Key, Name, Result, StoreError,
    rows::{self, Row},
};

pub(crate) const HOLDING: Key<GroupId, Holding> = Key::new(Name::Holding);

/// Keystrokes arrive as runs of one, each with a signature. The last row absorbs them, keeping
/// only the newest signature, until it is this large and rewriting it would get slow.
const OPEN_ROW_BYTES: usize = 4000;
/// Changes of access come far more seldom, and carry credentials.
const OPEN_ACCESS_ROW_BYTES: usize = 16_000;

/// What became of runs offered to a group.
#[derive(Debug, Default)]
pub struct Accepted {
    /// The [`Seq`] numbers of the events that were new.
    pub new: Range<u32>,
    /// How many bodies arrived for events that were here without them.
    pub filled: usize,
    /// Runs that lack these parents.
    pub waiting: Vec<(Vec<EventId>, VerifiedRun)>,
    pub refused: Vec<Rejection>,
}

/// What has happened to a group since [`crate::Replica::take_changes`] was last called.
#[derive(Debug, Default)]
pub struct Changes {
    pub new: Range<u32>,
    /// Events from before `new` whose verdict is now the opposite, ascending.
    pub flipped: Vec<Seq>,
    /// Bodies that are new here, of new events and of earlier ones.
    pub bodies: Vec<(Seq, Content)>,
    /// Its place among the groups before and after it may be different.
    pub moved: bool,
    /// Other documents are kept than before.
    pub kept: bool,
}

impl Changes {
    pub(crate) fn absorb(&mut self, later: Self) {
        let start = if self.new.is_empty() { later.new.start } else { self.new.start };
        self.new = start..later.new.end.max(self.new.end);
        self.flipped.extend(later.flipped.into_iter().filter(|seq| seq.0 < start));
        self.bodies.extend(later.bodies);
        self.moved |= later.moved;
        self.kept |= later.kept;
    }

    /// Drops the events that flipped and flipped back.
    pub(crate) fn net(mut self) -> Self {
        self.flipped.sort_unstable();
        let net = self.flipped.chunk_by(Seq::eq).filter(|times| times.len() % 2 == 1);
        self.flipped = net.map(|times| times[0]).collect();
        self
    }
}

#[derive(Debug)]
pub(crate) struct Ledger {
    pub key: i64,
    pub chronicle: Chronicle,
    pub holding: Holding,
    pub rows: Vec<Row>,
    /// By [`Seq`]: an edit whose body is not here.
    pub lacks_body: Vec<bool>,
    pub lacking: BTreeMap<DocId, usize>,
    /// The last row's run, while it may still grow.
    open: Option<Run>,
}

fn edited_doc(entry: &Entry) -> Option<DocId> {
    if let Op::Edit { doc, .. } = entry.op { Some(doc) } else { None }
}

impl Ledger {
    /// Reads a group from disk, passing each stored run through `prepare`.
    pub fn load(
        db: &Connection,
        key: i64,
        group: GroupId,
        prepare: impl Fn(&[u8]) -> Result<VerifiedRun> + Sync,
    ) -> Result<Self> {
        let mut ledger = Self {
            key,
            chronicle: Chronicle::new(group),
            holding: HOLDING.read(db, &group)?.unwrap_or_default(),
            rows: Vec::new(),
            lacks_body: Vec::new(),
            lacking: BTreeMap::new(),
            open: None,
        };
        let keys = rows::keys(db, key)?;
        // Bodies are freed on the thread that unpacked them, while they are still in its cache.
        let headers = |packed: &[u8]| {
            let mut run = prepare(packed)?.into_run();
            let has_body: Vec<bool> = run.entries().iter().map(|e| e.content.is_some()).collect();
            run.retain_bodies(|_| false);
            Ok((run.assume_verified(), has_body))
        };
        rows::scan(db, &keys, headers, |index, (run, has_body)| {
            let admitted = ledger.chronicle.admit(&run).map_err(|rejection| match rejection {
                Rejection::Refused { why: Refusal::UnknownRules(_), .. } => {
                    StoreError::NewerVersion
                }
                other => StoreError::Damaged(format!("a stored run is not admitted: {other}")),
            })?;
            if admitted.new.len() != run.entries().len() {
                return Err(StoreError::Damaged("an event is stored twice".into()));
            }
            ledger.note_bodies_by(admitted.new.start, run.entries(), |index| has_body[index]);
            ledger.rows.push(Row { key: keys[index], seqs: admitted.new });
            Ok(())
        })?;
        let last = keys.last().map(|key| rows::read(db, *key)).transpose()?;
        let open = last.filter(|packed| packed.len() < OPEN_ROW_BYTES);
        ledger.open = open.map(|packed| rows::unpack(&packed)).transpose()?;
        Ok(ledger)
    }

    pub fn trusting(packed: &[u8]) -> Result<VerifiedRun> {
        rows::unpack(packed).map(Run::assume_verified)
    }

    pub fn row_of(&self, seq: Seq) -> Option<&Row> {
        self.rows.get(self.rows.partition_point(|row| row.seqs.end <= seq.0))
    }

    /// The rows that hold edits of `doc`.
    pub fn rows_of(&self, doc: DocId) -> Vec<Row> {
        let edits = self.chronicle.edits(doc);
        let holds_one = |row: &&Row| {
            let next = edits.partition_point(|seq| seq.0 < row.seqs.start);
            edits.get(next).is_some_and(|seq| seq.0 < row.seqs.end)
        };
        self.rows.iter().filter(holds_one).cloned().collect()
    }

    /// Records which of the events from `first` on are stored without their bodies.
    fn note_bodies(&mut self, first: u32, entries: &[Entry]) {
        self.note_bodies_by(first, entries, |index| entries[index].content.is_some());
    }

    fn note_bodies_by(&mut self, first: u32, entries: &[Entry], has_body: impl Fn(usize) -> bool) {
        self.lacks_body.resize(self.chronicle.len(), false);
        let events = self.lacks_body[first as usize..].iter_mut().zip(entries);
        for (index, (lacked, entry)) in events.enumerate() {
            let Some(doc) = edited_doc(entry) else { continue };
            let lacks = !has_body(index);
            if std::mem::replace(lacked, lacks) != lacks {
                let count = self.lacking.entry(doc).or_default();
                *count = if lacks { *count + 1 } else { *count - 1 };
            }
        }
    }

    pub fn accept(
        &mut self,
        db: &Connection,
        runs: Vec<VerifiedRun>,
    ) -> Result<(Accepted, Changes)> {
        let first = self.chronicle.len() as u32;
        let (mut accepted, mut changes) = (Accepted::default(), Changes::default());
        for run in runs {
            match self.chronicle.admit(&run) {
                Ok(admitted) => {
                    let mut run = run.into_run();
                    run.retain_bodies(|entry| self.holding.keeps_body_of(&entry.op));
                    let known = run.entries().len() - admitted.new.len();
                    accepted.filled += self.fill(db, &run.entries()[..known], &mut changes)?;
                    changes.flipped.extend(admitted.flipped.iter().filter(|seq| seq.0 < first));
                    if !admitted.new.is_empty() {
                        run.skip(known);
                        self.append(db, run, admitted.new, &mut changes)?;
                    }
                }
                Err(Rejection::Waiting(parents)) => accepted.waiting.push((parents, run)),
                Err(refusal) => accepted.refused.push(refusal),
            }
        }
        accepted.new = first..self.chronicle.len() as u32;
        changes.new = accepted.new.clone();
        Ok((accepted, changes))
    }

    /// Stores the missing bodies that `runs` have of events that are here, and counts them.
    pub fn accept_bodies(&mut self, db: &Connection, runs: Vec<Run>) -> Result<(usize, Changes)> {
        let (mut filled, mut changes) = (0, Changes::default());
        for mut run in runs {
            run.retain_bodies(|e| edited_doc(e).is_some_and(|doc| self.holding.keeps(doc)));
            filled += self.fill(db, run.entries(), &mut changes)?;
        }
        let len = self.chronicle.len() as u32;
        Ok((filled, Changes { new: len..len, ..changes }))
    }

    fn append(
        &mut self,
        db: &Connection,
        run: Run,
        seqs: Range<u32>,
        changes: &mut Changes,
    ) -> Result<()> {
        self.note_bodies(seqs.start, run.entries());
        let packed = run.encode();
        let is_access = run.entries().iter().all(|entry| entry.op.doc().is_none());
        let limit = if is_access { OPEN_ACCESS_ROW_BYTES } else { OPEN_ROW_BYTES };
        let small = packed.len() < limit;
        let open = self.open.take().filter(|open| small && may_continue(open));
        let grown = open.and_then(|mut open| open.try_extend(&run).then_some(open));
        if let Some((grown, row)) = grown.zip(self.rows.last_mut()) {
            let packed = grown.encode();
            rows::replace(db, row.key, &packed)?;
            row.seqs.end = seqs.end;
            self.open = (packed.len() < limit).then_some(grown);
        } else {
            self.rows.push(Row { key: rows::insert(db, self.key, &packed)?, seqs: seqs.clone() });
            if small {
                let bodies = seqs.map(Seq).zip(run.entries());
                let bodies = bodies.filter_map(|(seq, entry)| Some((seq, entry.content.clone()?)));
                changes.bodies.extend(bodies);
                self.open = Some(run);
                return Ok(());
            }
        }
        let bodies = seqs.map(Seq).zip(run.into_entries());
        changes.bodies.extend(bodies.filter_map(|(seq, entry)| Some((seq, entry.content?))));
        Ok(())
    }

    /// Stores the bodies among `known` that were missing, and counts them.
    fn fill(&mut self, db: &Connection, known: &[Entry], changes: &mut Changes) -> Result<usize> {
        let with_body = known.iter().filter(|entry| entry.content.is_some());
        let located = with_body.filter_map(|e| Some((self.chronicle.get(&e.id)?.seq(), e)));
        let wanted: Vec<(Seq, &Entry)> =
            located.filter(|(s, _)| self.lacks_body[s.index()]).collect();
        let before = changes.bodies.len();
        let mut rest = wanted.as_slice();
        while let Some(row) = rest.first().and_then(|(seq, _)| self.row_of(*seq)).cloned() {
            let (here, later) = rest.split_at(rest.partition_point(|(s, _)| s.0 < row.seqs.end));
            let mut run = rows::unpack(&rows::read(db, row.key)?)?;
            for (seq, entry) in here {
                if run.fill_body((seq.0 - row.seqs.start) as usize, entry) {
                    changes.bodies.extend(entry.content.clone().map(|content| (*seq, content)));
                }
            }
            self.rewrite(db, &row, &run, &run.encode())?;
            rest = later;
        }
        Ok(changes.bodies.len() - before)
    }

    fn rewrite(&mut self, db: &Connection, row: &Row, run: &Run, packed: &[u8]) -> Result<()> {
        self.open = None;
        self.note_bodies(row.seqs.start, run.entries());
        rows::replace(db, row.key, packed)
    }

    /// Deletes the bodies of `doc` wherever that saves space. A packed keystroke is smaller than
    /// the hash that would have to stand in for it.
    pub fn strip(&mut self, db: &Connection, doc: DocId) -> Result<()> {
        for row in self.rows_of(doc) {
            let whole = rows::read(db, row.key)?;
            let mut run = rows::unpack(&whole)?;
            run.retain_bodies(|entry| edited_doc(entry) != Some(doc));
            let stripped = run.encode();
            if stripped.len() < whole.len() {
                self.rewrite(db, &row, &run, &stripped)?;
            }
        }
        Ok(())
    }
}

/// Whoever loses access by an event is later sent that event under a signature, and nothing
/// after it; an archive is cut down to its setup and changeovers. So those keep their signatures.
fn may_continue(run: &Run) -> bool {
    let ends_access = |entry: &Entry| {
        use Op::*;
        matches!(entry.op, Create { .. } | Revoke { .. } | Withdraw { .. } | Changeover(_))
    };
    !run.entries().iter().any(ends_access)
}
