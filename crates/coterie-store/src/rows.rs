//! The `runs` table.

use std::ops::Range;

use coterie_core::{Entry, FormatError, Run, Seq};
use rayon::prelude::*;
use rusqlite::{Connection, params};

use crate::{Holding, Result, StoreError};

/// How many packed bytes are unpacked together. It bounds the memory that a scan takes.
const BATCH_BYTES: usize = 512 << 10;

/// Where a stored run is.
#[derive(Debug, Clone)]
pub(crate) struct Row {
    pub key: i64,
    pub seqs: Range<u32>,
}

/// A run as it is stored, with whichever bodies this device holds.
#[derive(Debug, Clone)]
pub struct StoredRun {
    /// The [`Seq`] numbers of its events.
    pub seqs: Range<u32>,
    /// What [`Run::encode`] gives.
    pub packed: Vec<u8>,
}

impl StoredRun {
    /// The run from event `first` on, for a peer that keeps `holding`, or no bodies at all.
    pub fn trimmed(self, first: Seq, holding: Option<&Holding>) -> Result<Vec<u8>> {
        let keeps_all = holding.is_some_and(|holding| *holding == Holding::default());
        if keeps_all && first.0 == self.seqs.start {
            return Ok(self.packed);
        }
        let mut run = self.unpack()?;
        run.skip((first.0 - self.seqs.start) as usize);
        let Some(holding) = holding else {
            run.retain_bodies(|_| false);
            return Ok(run.encode());
        };
        let whole = run.encode();
        if keeps_all {
            return Ok(whole);
        }
        // A keystroke packs smaller than the hash that would stand in for it.
        run.retain_bodies(|entry: &Entry| holding.keeps_body_of(&entry.op));
        Ok(std::cmp::min_by_key(run.encode(), whole, Vec::len))
    }

    pub fn unpack(&self) -> Result<Run> {
        unpack(&self.packed)
    }
}

impl Row {
    pub fn each_seq(&self) -> impl Iterator<Item = Seq> + use<> {
        self.seqs.clone().map(Seq)
    }
}

fn checksum(packed: &[u8]) -> Vec<u8> {
    blake3::hash(packed).as_bytes()[..8].to_vec()
}

pub(crate) fn unpack(packed: &[u8]) -> Result<Run> {
    Run::decode_stored(packed).map_err(unreadable)
}

pub(crate) fn unreadable(error: FormatError) -> StoreError {
    match error {
        FormatError::UnknownVersion(_) => StoreError::NewerVersion,
        other => StoreError::Damaged(format!("a stored run is unreadable: {other}")),
    }
}

pub(crate) fn insert(db: &Connection, group_key: i64, packed: &[u8]) -> Result<i64> {
    let sql = "INSERT INTO runs (group_key, checksum, packed) VALUES (?, ?, ?)";
    Ok(db.prepare_cached(sql)?.insert(params![group_key, checksum(packed), packed])?)
}

pub(crate) fn replace(db: &Connection, key: i64, packed: &[u8]) -> Result<()> {
    let sql = "UPDATE runs SET checksum = ?, packed = ? WHERE key = ?";
    db.prepare_cached(sql)?.execute(params![checksum(packed), packed, key])?;
    Ok(())
}

pub(crate) fn read(db: &Connection, key: i64) -> Result<Vec<u8>> {
    let mut select = db.prepare_cached("SELECT checksum, packed FROM runs WHERE key = ?")?;
    let (sum, packed): (Vec<u8>, Vec<u8>) = select.query_one([key], |row| row.try_into())?;
    if sum == checksum(&packed) {
        Ok(packed)
    } else {
        Err(StoreError::Damaged("a stored run does not match its checksum".into()))
    }
}

pub(crate) fn keys(db: &Connection, group_key: i64) -> Result<Vec<i64>> {
    let mut select = db.prepare_cached("SELECT key FROM runs WHERE group_key = ? ORDER BY key")?;
    Ok(select.query_map([group_key], |row| row.get(0))?.collect::<Result<_, _>>()?)
}

/// Reads the runs `keys`, prepares them on every core, and visits them in order with their index.
pub(crate) fn scan<T: Send>(
    db: &Connection,
    keys: &[i64],
    prepare: impl Fn(&[u8]) -> Result<T> + Sync,
    mut visit: impl FnMut(usize, T) -> Result<()>,
) -> Result<()> {
    let mut next = 0;
    while next < keys.len() {
        let (first, mut bytes, mut batch) = (next, 0, Vec::new());
        while next < keys.len() && bytes < BATCH_BYTES {
            let packed = read(db, keys[next])?;
            bytes += packed.len();
            batch.push(packed);
            next += 1;
        }
        let prepared: Vec<Result<T>> = batch.par_iter().map(|packed| prepare(packed)).collect();
        for (offset, item) in prepared.into_iter().enumerate() {
            visit(first + offset, item?)?;
        }
    }
    Ok(())
}
