//! Opening, creating and migrating the database file.

use std::{fs, path::Path, time::Duration};

use rusqlite::{Connection, OpenFlags};

use crate::{Result, StoreError};

/// "Cote", in the file's header.
const APPLICATION_ID: i32 = 0x436f_7465;

/// Step `n` takes the schema from version `n` to `n + 1`. Released steps never change.
const MIGRATIONS: &[&str] = &[include_str!("schema.sql")];

/// Builds the file under another name first, so that a crash cannot leave a half-made one,
/// which would pass for damage.
pub(crate) fn create(path: &Path) -> Result<()> {
    if path.try_exists()? {
        return Err(StoreError::Io(format!("{} exists already", path.display())));
    }
    let draft = path.with_extension("new");
    for leftover in [&draft, &path.with_extension("new-journal")] {
        if leftover.try_exists()? {
            fs::remove_file(leftover)?;
        }
    }
    initialize(&mut Connection::open(&draft)?)?;
    Ok(fs::rename(draft, path)?)
}

pub(crate) fn in_memory() -> Result<Connection> {
    let mut db = Connection::open_in_memory()?;
    initialize(&mut db)?;
    db.pragma_update(None, "foreign_keys", true)?;
    Ok(db)
}

fn initialize(db: &mut Connection) -> Result<()> {
    db.pragma_update(None, "auto_vacuum", "FULL")?;
    db.pragma_update(None, "application_id", APPLICATION_ID)?;
    migrate(db, 0)
}

/// Opens an existing database. Nothing is written to one that is damaged or too new.
pub(crate) fn open(path: &Path) -> Result<Connection> {
    if !path.try_exists()? {
        return Err(StoreError::Damaged("the file is missing".into()));
    }
    match open_locking(path, "NORMAL") {
        // Without sharing SQLite needs no index file, so a full disk can still be read.
        Err(StoreError::DiskFull) => open_locking(path, "EXCLUSIVE"),
        opened => opened,
    }
}

fn open_locking(path: &Path, mode: &str) -> Result<Connection> {
    let mut db = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    db.pragma_update(None, "locking_mode", mode)?;
    let number = |name| db.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
    if number("application_id")? != APPLICATION_ID {
        return Err(StoreError::Damaged("the file is empty or is not Coterie's".into()));
    }
    let version = number("user_version")? as usize;
    if version > MIGRATIONS.len() {
        return Err(StoreError::NewerVersion);
    }
    inspect(&db, "quick_check")?;
    db.execute_batch(
        "PRAGMA journal_mode = WAL;
         PRAGMA journal_size_limit = 4194304;
         PRAGMA synchronous = FULL;
         PRAGMA secure_delete = ON;
         PRAGMA foreign_keys = ON;",
    )?;
    migrate(&mut db, version)?;
    Ok(db)
}

/// Moves the log into the database and empties it. `secure_delete` blanks a page only in its newest
/// version, so deleted text stays in both files until then. False if another program is reading.
pub(crate) fn empty_log(db: &Connection) -> Result<bool> {
    let patience: u32 = db.pragma_query_value(None, "busy_timeout", |row| row.get(0))?;
    db.busy_timeout(Duration::ZERO)?;
    let blocked = db.query_one("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get::<_, bool>(0));
    db.busy_timeout(Duration::from_millis(patience.into()))?;
    Ok(!blocked?)
}

/// Runs one of SQLite's own checks.
pub(crate) fn inspect(db: &Connection, pragma: &str) -> Result<()> {
    let finding: String = db.pragma_query_value(None, pragma, |row| row.get(0))?;
    if finding == "ok" { Ok(()) } else { Err(StoreError::Damaged(finding.replace('\n', " "))) }
}

fn migrate(db: &mut Connection, from: usize) -> Result<()> {
    for (version, step) in MIGRATIONS.iter().enumerate().skip(from) {
        let transaction = db.transaction()?;
        transaction.execute_batch(step)?;
        transaction.pragma_update(None, "user_version", version as i32 + 1)?;
        transaction.commit()?;
    }
    Ok(())
}
