//! A mailbox in a folder, which some other program may be filling at the same time.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Read, Write},
    path::{Path, PathBuf},
};

use coterie_sync::limits::MAX_PARCEL_BYTES;

use super::{MAX_LISTED, PATIENCE};
use crate::api::{Error, ErrorCode, Result};

pub(crate) struct Folder(pub(super) PathBuf);

fn explain(folder: &Path, error: &io::Error) -> Error {
    let (code, what) = match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => (
            ErrorCode::NotFound,
            "is not there. Connect its drive, or choose the folder again".into(),
        ),
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
            (ErrorCode::Io, "is read-only, or Coterie may not open it".into())
        }
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            (ErrorCode::DiskFull, "is full".into())
        }
        ErrorKind::TimedOut => (ErrorCode::Unreachable, "does not answer".into()),
        _ => (ErrorCode::Io, format!("cannot be used: {error}")),
    };
    Error::new(code, format!("The mailbox folder {} {what}.", folder.display()))
}

impl Folder {
    /// A network drive can hang for as long as it likes.
    async fn with<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Path) -> io::Result<T> + Send + 'static,
    ) -> Result<T> {
        let folder = self.0.clone();
        let done =
            tokio::time::timeout(PATIENCE, tokio::task::spawn_blocking(move || work(&folder)));
        let outcome = done.await.map_err(io::Error::from).and_then(|it| it?);
        outcome.map_err(|error| explain(&self.0, &error))
    }

    pub async fn list(&self) -> Result<Vec<(String, u64)>> {
        self.with(|folder| {
            let mut files = Vec::new();
            for entry in fs::read_dir(folder)?.take(MAX_LISTED) {
                let entry = entry?;
                // Not through a link, and not a pipe, which would never end.
                let size = entry.metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
                files.extend(entry.file_name().into_string().ok().zip(size));
            }
            Ok(files)
        })
        .await
    }

    /// `None` also for a placeholder that its sync client cannot fill now.
    pub async fn get(&self, name: String) -> Result<Option<Vec<u8>>> {
        self.with(move |folder| {
            let mut bytes = Vec::new();
            let file = File::open(folder.join(name));
            let read = file.and_then(|it| it.take(MAX_PARCEL_BYTES).read_to_end(&mut bytes));
            Ok(read.ok().map(|_| bytes))
        })
        .await
    }

    pub async fn put(&self, name: String, bytes: Vec<u8>) -> Result<()> {
        self.with(move |folder| {
            let path = folder.join(name);
            let mut file = File::create_new(&path)?;
            let written = file.write_all(&bytes).and_then(|()| match file.sync_all() {
                // Some network drives cannot be asked to.
                Err(error) if error.kind() == ErrorKind::Unsupported => Ok(()),
                other => other,
            });
            drop(file);
            written.inspect_err(|_| drop(fs::remove_file(&path)))
        })
        .await
    }

    pub async fn delete(&self, name: String) -> Result<()> {
        self.with(move |folder| match fs::remove_file(folder.join(name)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            other => other,
        })
        .await
    }
}
