//! Typed text that could not be saved. It is kept in files, since the database may be what failed.
//!
//! A file's name holds its group, so following a changeover and erasing take no room on the disk.

use std::{
    fs::{self, File},
    io::{self, Write},
};

use coterie_core::{DocId, GroupId};
use serde::{Deserialize, Serialize};

use super::{Options, blocking, data_dir::DataDir, failed_to, internal};
use crate::{api::*, device::Device};

const FOLDER: &str = "unsaved";
/// Filler, which gives up its room when the disk is full.
const RESERVE: &str = "unsaved/reserve";
const RESERVE_BYTES: u64 = 1 << 20;
const MAX_ID_BYTES: usize = 64;

#[derive(Serialize, Deserialize)]
struct Contents {
    doc: String,
    reason: String,
    pieces: Vec<String>,
}

/// What a file's name says.
#[derive(PartialEq)]
struct Entry {
    id: String,
    group: GroupId,
}

impl Entry {
    fn new(id: &str, group: &str) -> Option<Self> {
        let is_plain = id.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
        let group = group.parse().ok()?;
        (is_plain && (1..=MAX_ID_BYTES).contains(&id.len())).then(|| Self { id: id.into(), group })
    }

    fn of(request: &KeepUnsaved) -> Result<Self> {
        let entry = Self::new(&request.id, &request.group);
        entry.filter(|_| request.doc.parse::<DocId>().is_ok()).ok_or_else(|| {
            let message =
                "Unsaved text needs a plain id, and the full ids of its group and document.";
            Error::new(ErrorCode::Invalid, message)
        })
    }

    fn all(dir: &DataDir) -> Result<Vec<Self>> {
        let folder = dir.path(FOLDER);
        let files = match fs::read_dir(&folder) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            files => files.map_err(failed_to("open", &folder))?,
        };
        let named = files.flatten().filter_map(|file| {
            let name = file.file_name();
            let (id, group) = name.to_str()?.strip_suffix(".json")?.split_once('.')?;
            Self::new(id, group)
        });
        Ok(named.collect())
    }

    fn file(&self) -> String {
        format!("{FOLDER}/{}.{}.json", self.id, self.group)
    }
}

/// Does as the command [`KeepUnsaved`] when no engine can start, as on a damaged database.
///
/// Refuses a directory that is in use.
pub async fn keep_unsaved(options: &Options, request: KeepUnsaved) -> Result<()> {
    let root = options.locate()?;
    blocking(move || write(&DataDir::lock(&root)?, request)).await
}

pub(super) fn keep(dir: &DataDir, device: &mut Device, request: KeepUnsaved) -> Result<()> {
    let Some(home) = home_of(device, Entry::of(&request)?.group)? else {
        return Err(Error::new(ErrorCode::NotFound, "That group is no longer on this device."));
    };
    write(dir, KeepUnsaved { group: home.to_string(), ..request })
}

fn write(dir: &DataDir, request: KeepUnsaved) -> Result<()> {
    let entry = Entry::of(&request)?;
    let KeepUnsaved { doc, reason, pieces, .. } = request;
    let bytes = serde_json::to_vec(&Contents { doc, reason, pieces }).map_err(internal)?;
    dir.create_folder(FOLDER)?;
    match dir.write(&entry.file(), &bytes) {
        Err(Error { code: ErrorCode::DiskFull, .. }) => {
            let written = dir.remove(RESERVE).and_then(|()| dir.write(&entry.file(), &bytes));
            // Taken back at once, or the database would use the room that the next text needs.
            fill_reserve(dir).ok();
            written?;
        }
        written => written?,
    }
    remove(dir, |other| other.id == entry.id && *other != entry)
}

pub(super) fn forget(dir: &DataDir, request: ForgetUnsaved) -> Result<()> {
    remove(dir, |entry| entry.id == request.id)
}

fn remove(dir: &DataDir, chosen: impl Fn(&Entry) -> bool) -> Result<()> {
    Entry::all(dir)?.into_iter().filter(chosen).try_for_each(|entry| dir.remove(&entry.file()))
}

pub(super) fn list(dir: &DataDir) -> Result<Vec<UnsavedText>> {
    // A disk that is full already must not hide what is kept.
    if dir.create_folder(FOLDER).is_ok() {
        fill_reserve(dir).ok();
    }
    let mut entries = Entry::all(dir)?;
    entries.sort_by_cached_key(|e| dir.path(&e.file()).metadata().and_then(|m| m.modified()).ok());
    let mut texts = Vec::new();
    for entry in entries {
        match serde_json::from_slice(&dir.read(&entry.file())?.unwrap_or_default()) {
            Ok(Contents { doc, reason, pieces }) => {
                let (id, group) = (entry.id, entry.group.to_string());
                texts.push(UnsavedText { id, group, doc, reason, pieces });
            }
            Err(error) => tracing::warn!(%error, file = entry.file(), "unsaved text is unreadable"),
        }
    }
    Ok(texts)
}

/// Grows the reserve as far as the disk allows, with bytes that no file system can compress.
fn fill_reserve(dir: &DataDir) -> io::Result<()> {
    let mut reserve = File::options().create(true).append(true).open(dir.path(RESERVE))?;
    let mut filler = vec![0; RESERVE_BYTES.saturating_sub(reserve.metadata()?.len()) as usize];
    blake3::Hasher::new().finalize_xof().fill(&mut filler);
    reserve.write_all(&filler)
}

/// Erases the text of deleted groups, and moves that of archives to their successors.
pub(super) fn follow_groups(dir: &DataDir, device: &mut Device) -> Result<()> {
    for entry in Entry::all(dir)? {
        match home_of(device, entry.group)? {
            None => dir.remove(&entry.file())?,
            Some(group) if group == entry.group => {}
            Some(group) => {
                let from = dir.path(&entry.file());
                let to = dir.path(&Entry { group, ..entry }.file());
                fs::rename(&from, to).map_err(failed_to("move", &from))?;
            }
        }
    }
    Ok(())
}

/// The files of groups that `device` lacks. A recovery or a restore moves them aside, because
/// nobody chose to delete those groups.
pub(super) fn files_without_group(dir: &DataDir, device: &mut Device) -> Result<Vec<String>> {
    let mut files = Vec::new();
    for entry in Entry::all(dir)? {
        if home_of(device, entry.group)?.is_none() {
            files.push(entry.file());
        }
    }
    Ok(files)
}

/// The group in which text typed in `group` now belongs. `None` if it has been deleted.
fn home_of(device: &mut Device, group: GroupId) -> Result<Option<GroupId>> {
    let (shown, id) = (device.call(ListGroups {})?, group.to_string());
    let find = |id: &String| shown.iter().find(|summary| summary.group == *id);
    let line = std::iter::successors(find(&id), |summary| find(summary.successor.as_ref()?));
    if let Some(latest) = line.take(shown.len()).last() {
        return Ok(latest.group.parse().ok());
    }
    let joins = device.call(ListJoins {})?;
    let is_returning = joins.iter().any(|join| join.group == id && join.state != JoinState::Done);
    let replica = device.replica();
    let is_unreadable =
        replica.chronicle(group).is_err() && replica.is_stored(group).unwrap_or(true);
    Ok((is_returning || is_unreadable).then_some(group))
}
