//! All of a device's groups, and the transactions that change them.

mod archives;
mod check;
mod search;

use std::{
    cell::OnceCell,
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use coterie_core::{
    Chronicle, Content, DocId, EventId, GroupId, Op, Rejection, Run, Seq, VerifiedRun,
};
use rusqlite::Connection;
use serde::{Serialize, de::DeserializeOwned};

pub use self::check::Checked;
use crate::{
    Accepted, Changes, Holding, Key, Result, StoreError, StoredRun, database,
    keys::Scope,
    ledger::{HOLDING, Ledger},
    lineage::Families,
    rows,
    stub::Stub,
};

#[derive(Debug)]
pub struct Replica {
    db: Connection,
    ledgers: BTreeMap<GroupId, Ledger>,
    stubs: BTreeMap<GroupId, Stub>,
    entered: BTreeSet<GroupId>,
    /// Worked out when it is next needed.
    families: OnceCell<Families>,
    moves: u64,
    committed: BTreeMap<GroupId, Changes>,
    /// While a transaction is open: the groups that it has touched, and how.
    uncommitted: Option<BTreeMap<GroupId, Changes>>,
    /// Whether the files may still hold text that was deleted.
    erasure_due: bool,
}

impl Replica {
    /// Makes a new, empty database and opens it. Fails if `path` exists.
    pub fn create(path: &Path) -> Result<Self> {
        database::create(path)?;
        Self::open(path)
    }

    pub fn open(path: &Path) -> Result<Self> {
        let mut replica = Self::load(database::open(path)?)?;
        // The last process may have been killed between deleting and erasing.
        replica.erasure_due = true;
        replica.finish_erasing();
        Ok(replica)
    }

    pub fn in_memory() -> Result<Self> {
        Self::load(database::in_memory()?)
    }

    /// Forgets all that is not in the database and reads it again, as a restart would.
    pub fn reopen(self) -> Result<Self> {
        Self::load(self.db)
    }

    fn load(db: Connection) -> Result<Self> {
        let mut ledgers = BTreeMap::new();
        for (key, group) in stored_groups(&db)? {
            ledgers.insert(group, Ledger::load(&db, key, group, Ledger::trusting)?);
        }
        let (stubs, entered, families, committed) = Default::default();
        let mut replica = Self {
            db,
            ledgers,
            stubs,
            entered,
            families,
            moves: 0,
            committed,
            uncommitted: None,
            erasure_due: false,
        };
        replica.load_lineage()?;
        Ok(replica)
    }

    /// Rids the files of deleted text. Every commit calls it. A full disk or another program that
    /// reads the database can put it off, and the deletion stands all the same.
    pub fn finish_erasing(&mut self) {
        if self.erasure_due && self.uncommitted.is_none() {
            self.erasure_due = !database::empty_log(&self.db).unwrap_or(false);
        }
    }

    /// Writes a consistent copy of the database to a new file.
    pub fn copy_to(&self, path: &Path) -> Result<()> {
        self.db.execute("VACUUM INTO ?", [path.to_string_lossy()])?;
        Ok(())
    }

    /// Commits all that `change` does, or none of it, on disk and in memory. Calls nest into the
    /// outermost, so `change` must pass on the errors of those that it makes.
    pub fn atomically<T, E: From<StoreError>>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        Self::atomically_within(self, |replica| replica, change)
    }

    /// [`Self::atomically`] for a change that needs the replica's owner too.
    pub fn atomically_within<Owner, T, E: From<StoreError>>(
        owner: &mut Owner,
        replica: fn(&mut Owner) -> &mut Self,
        change: impl FnOnce(&mut Owner) -> Result<T, E>,
    ) -> Result<T, E> {
        if replica(owner).uncommitted.is_some() {
            return change(owner);
        }
        replica(owner).db.execute_batch("BEGIN").map_err(StoreError::from)?;
        replica(owner).uncommitted = Some(BTreeMap::new());
        let outcome = change(owner);
        replica(owner).conclude(outcome)
    }

    fn conclude<T, E: From<StoreError>>(&mut self, outcome: Result<T, E>) -> Result<T, E> {
        let outcome = outcome.and_then(|value| {
            self.db.execute_batch("COMMIT").map_err(StoreError::from)?;
            Ok(value)
        });
        let touched = self.uncommitted.take().unwrap_or_default();
        if outcome.is_err() {
            self.roll_back(touched.into_keys())?;
            return outcome;
        }
        for (group, changes) in touched {
            self.committed.entry(group).or_default().absorb(changes);
        }
        self.committed.retain(|group, _| self.ledgers.contains_key(group));
        self.finish_erasing();
        outcome
    }

    /// A chronicle cannot forget events, so the touched ones are read again. They come back
    /// with every event in its old place.
    fn roll_back(&mut self, touched: impl Iterator<Item = GroupId>) -> Result<()> {
        let touched: Vec<_> = touched.collect();
        self.ledgers.retain(|group, _| !touched.contains(group));
        if !self.db.is_autocommit() {
            self.db.execute_batch("ROLLBACK")?;
        }
        for (key, group) in stored_groups(&self.db)? {
            if touched.contains(&group) {
                self.ledgers.insert(group, Ledger::load(&self.db, key, group, Ledger::trusting)?);
            }
        }
        self.load_lineage()
    }

    fn touch(&mut self, group: GroupId, changes: Changes) {
        if let Some(touched) = &mut self.uncommitted {
            touched.entry(group).or_default().absorb(changes);
        }
    }

    fn change<T>(
        &mut self,
        group: GroupId,
        change: impl FnOnce(&mut Ledger, &Connection) -> Result<(T, Changes)>,
    ) -> Result<T> {
        self.atomically(|replica| {
            replica.touch(group, Changes::default());
            let ledger = replica.ledgers.get_mut(&group).ok_or(StoreError::UnknownGroup(group))?;
            let (value, changes) = change(ledger, &replica.db)?;
            let new = changes.new.clone().filter_map(|seq| ledger.chronicle.at(Seq(seq)));
            if replica.families.get().is_some_and(|families| families.is_changed_by(group, new)) {
                replica.families.take();
            }
            replica.touch(group, changes);
            Ok(value)
        })
    }

    /// What was committed since the last call, for each group that was written to.
    pub fn take_changes(&mut self) -> Vec<(GroupId, Changes)> {
        let committed = std::mem::take(&mut self.committed).into_iter();
        committed.map(|(group, changes)| (group, changes.net())).collect()
    }

    /// Every group, including those whose chronicle is still empty.
    pub fn chronicles(&self) -> impl Iterator<Item = &Chronicle> {
        self.ledgers.values().map(|ledger| &ledger.chronicle)
    }

    pub fn chronicle(&self, group: GroupId) -> Result<&Chronicle> {
        Ok(&self.ledger(group)?.chronicle)
    }

    /// Asks the disk. A group that could not be read back after a failure is there and not in memory.
    pub fn is_stored(&self, group: GroupId) -> Result<bool> {
        Ok(stored_groups(&self.db)?.iter().any(|(_, stored)| *stored == group))
    }

    fn ledger(&self, group: GroupId) -> Result<&Ledger> {
        self.ledgers.get(&group).ok_or(StoreError::UnknownGroup(group))
    }

    /// Makes room for a group's chronicle, unless it is here already.
    pub fn add_group(&mut self, group: GroupId) -> Result<()> {
        if self.ledgers.contains_key(&group) {
            return Ok(());
        }
        self.atomically(|replica| {
            replica.touch(group, Changes::default());
            replica.families.take();
            let key =
                replica.db.prepare("INSERT INTO groups (id) VALUES (?)")?.insert([group.0])?;
            replica.ledgers.insert(group, Ledger::load(&replica.db, key, group, Ledger::trusting)?);
            Ok(())
        })
    }

    pub fn delete_group(&mut self, group: GroupId) -> Result<()> {
        self.atomically(|replica| {
            replica.touch(group, Changes::default());
            replica.ledgers.remove(&group);
            replica.entered.remove(&group);
            replica.families.take();
            replica.erasure_due = true;
            replica.db.execute("DELETE FROM groups WHERE id = ?", [group.0])?;
            search::compact(&replica.db)?;
            replica.db.execute("DELETE FROM local_values WHERE scope = ?", [group.0])?;
            Ok(())
        })
    }

    /// Admits and stores what it can of `runs`, in order and in one transaction. A run whose
    /// events are here already can still bring their bodies.
    pub fn accept(&mut self, group: GroupId, runs: Vec<VerifiedRun>) -> Result<Accepted> {
        self.change(group, |ledger, db| ledger.accept(db, runs))
    }

    /// Takes no event from `runs`, only missing bodies, for which the hashes that are here vouch.
    /// Returns how many.
    pub fn accept_bodies(&mut self, group: GroupId, runs: Vec<Run>) -> Result<usize> {
        self.change(group, |ledger, db| ledger.accept_bodies(db, runs))
    }

    /// Stores this device's own runs, all or none, and keeps the documents that they edit.
    pub fn write(&mut self, group: GroupId, runs: Vec<VerifiedRun>) -> Result<()> {
        self.atomically(|replica| {
            let mut holding = replica.holding(group)?.clone();
            for entry in runs.iter().flat_map(|run| run.entries()) {
                if let Op::Edit { doc, .. } = entry.op {
                    holding.set(doc, true);
                }
            }
            replica.set_holding(group, holding)?;
            let Accepted { waiting, refused, .. } = replica.accept(group, runs)?;
            let waiting = waiting.into_iter().map(|(parents, _)| Rejection::Waiting(parents));
            refused.into_iter().chain(waiting).next().map_or(Ok(()), |why| Err(why.into()))
        })
    }

    /// The stored run that holds event `seq`.
    pub fn run_at(&self, group: GroupId, seq: Seq) -> Result<Option<StoredRun>> {
        let Some(row) = self.ledger(group)?.row_of(seq) else { return Ok(None) };
        Ok(Some(StoredRun { seqs: row.seqs.clone(), packed: rows::read(&self.db, row.key)? }))
    }

    /// Visits the bodies of a document's edits that are here, parents first and a run at a time.
    pub fn bodies(
        &self,
        group: GroupId,
        doc: DocId,
        mut visit: impl FnMut(Vec<(Seq, Content)>),
    ) -> Result<()> {
        let ledger = self.ledger(group)?;
        for row in ledger.rows_of(doc) {
            let events = row.each_seq().filter_map(|seq| ledger.chronicle.at(seq));
            let ids: Vec<EventId> = events.map(|event| event.id()).collect();
            let packed = rows::read(&self.db, row.key)?;
            let bodies = Run::stored_bodies(&packed, &ids, doc).map_err(rows::unreadable)?;
            let seq = |index| Seq(row.seqs.start + index as u32);
            visit(bodies.into_iter().map(|(index, content)| (seq(index), content)).collect());
        }
        Ok(())
    }

    /// Whether `seq` is an edit that is stored without its body.
    pub fn lacks_body(&self, group: GroupId, seq: Seq) -> bool {
        self.ledger(group).is_ok_and(|ledger| ledger.lacks_body.get(seq.index()) == Some(&true))
    }

    /// How many bodies each document lacks, kept or not. Complete documents are left out.
    pub fn lacking(&self, group: GroupId) -> Result<impl Iterator<Item = (DocId, usize)>> {
        let counts = self.ledger(group)?.lacking.iter();
        Ok(counts.map(|(doc, count)| (*doc, *count)).filter(|(_, count)| *count > 0))
    }

    pub fn holding(&self, group: GroupId) -> Result<&Holding> {
        Ok(&self.ledger(group)?.holding)
    }

    /// The bodies of documents that are no longer kept stay until [`Self::strip`].
    pub fn set_holding(&mut self, group: GroupId, holding: Holding) -> Result<()> {
        if *self.holding(group)? == holding {
            return Ok(());
        }
        self.atomically(|replica| {
            replica.set_value(HOLDING, group, &holding)?;
            replica.erasure_due |= replica.change(group, |ledger, db| {
                let mut dropped = false;
                let before = std::mem::replace(&mut ledger.holding, holding);
                let docs: Vec<DocId> = ledger.chronicle.docs().map(|doc| doc.id).collect();
                for doc in docs {
                    if before.keeps(doc) && !ledger.holding.keeps(doc) {
                        search::forget(db, ledger.key, doc)?;
                        dropped = true;
                    }
                }
                Ok((dropped, Changes { kept: true, ..Changes::default() }))
            })?;
            Ok(())
        })
    }

    /// Deletes the bodies of a document that is not kept.
    pub fn strip(&mut self, group: GroupId, doc: DocId) -> Result<()> {
        self.erasure_due = true;
        self.change(group, |ledger, db| {
            if !ledger.holding.keeps(doc) {
                ledger.strip(db, doc)?;
            }
            Ok(((), Changes::default()))
        })
    }

    pub fn value<S: Scope, T: Serialize + DeserializeOwned>(
        &self,
        key: Key<S, T>,
        scope: S,
    ) -> Result<Option<T>> {
        key.read(&self.db, &scope)
    }

    pub fn set_value<S: Scope, T: Serialize + DeserializeOwned>(
        &mut self,
        key: Key<S, T>,
        scope: S,
        value: &T,
    ) -> Result<()> {
        key.write(&self.db, &scope, value)
    }

    /// [`Self::set_value`], leaving no trace in the files of what was there before.
    pub fn overwrite_value<S: Scope, T: Serialize + DeserializeOwned>(
        &mut self,
        key: Key<S, T>,
        scope: S,
        value: &T,
    ) -> Result<()> {
        self.erasure_due = true;
        self.atomically(|replica| replica.set_value(key, scope, value))
    }

    pub fn remove_value<S: Scope, T: Serialize + DeserializeOwned>(
        &mut self,
        key: Key<S, T>,
        scope: S,
    ) -> Result<()> {
        key.remove(&self.db, &scope)
    }

    /// The bytes that a group's runs take, before SQLite's own overhead.
    pub fn stored_bytes(&self, group: GroupId) -> Result<u64> {
        let sql = "SELECT coalesce(sum(length(packed)), 0) FROM runs WHERE group_key = ?";
        let bytes: i64 = self.db.query_one(sql, [self.ledger(group)?.key], |row| row.get(0))?;
        Ok(bytes.unsigned_abs())
    }
}

fn stored_groups(db: &Connection) -> Result<Vec<(i64, GroupId)>> {
    let mut select = db.prepare("SELECT key, id FROM groups")?;
    let groups = select.query_map([], |row| Ok((row.get(0)?, EventId(row.get(1)?))))?;
    Ok(groups.collect::<Result<_, _>>()?)
}
