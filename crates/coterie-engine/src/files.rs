//! Reading and writing the user's own files.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::Path,
};

use crate::api::{Error, ErrorCode, Result};

pub(crate) fn file_error(action: &str, path: &Path, error: &io::Error) -> Error {
    let code = match error.kind() {
        io::ErrorKind::NotFound => ErrorCode::NotFound,
        io::ErrorKind::StorageFull => ErrorCode::DiskFull,
        _ => ErrorCode::Io,
    };
    Error::new(code, format!("“{}” could not be {action}: {error}.", path.display()))
}

/// A file's bytes, or `None` if there are more than `limit`.
pub(crate) fn read_file(path: &Path, limit: usize) -> Result<Option<Vec<u8>>> {
    let failed = |error| file_error("read", path, &error);
    let metadata = fs::metadata(path).map_err(failed)?;
    // Opening a pipe or a device could block for ever.
    if !metadata.is_file() {
        let kind = if metadata.is_dir() { "a folder" } else { "a pipe or a device" };
        let message = format!("“{}” is {kind}, not a file.", path.display());
        return Err(Error::new(ErrorCode::Invalid, message));
    }
    if metadata.len() > limit as u64 {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    let file = File::open(path).map_err(failed)?;
    file.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
    Ok((bytes.len() <= limit).then_some(bytes))
}

/// Writes under another name first, so that a failure leaves an existing file as it was.
pub(crate) fn write_file(path: &Path, bytes: &[u8], overwrite: bool) -> Result<()> {
    let write = || {
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let existing = fs::metadata(&path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Err(io::Error::other("something other than a file has that name"));
        }
        let folder = path.parent().unwrap_or(Path::new("."));
        let mut draft = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        draft.write_all(bytes)?;
        draft.as_file().sync_all()?;
        if overwrite { draft.persist(&path) } else { draft.persist_noclobber(&path) }?;
        Ok(())
    };
    write().map_err(|error| file_error("written", path, &error))
}
