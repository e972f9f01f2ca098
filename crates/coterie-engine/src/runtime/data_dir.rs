//! The data directory: its lock, its key and its database.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Write},
    path::{Path, PathBuf},
    time::{Duration, Instant, SystemTime},
};

use coterie_core::SecretKey;
use coterie_store::{Replica, StoreError};
use tempfile::NamedTempFile;
use zeroize::Zeroizing;

use super::failed_to;
use crate::{Error, ErrorCode, Result};

pub(super) const KEY: &str = "device.key";
pub(super) const DATABASE: &str = "coterie.db";
/// The log goes last: SQLite must never find a database without its log.
pub(super) const DATABASE_FILES: [&str; 3] = [DATABASE, "coterie.db-shm", "coterie.db-wal"];
const LOCK: &str = "lock";
const SCRATCH: &str = "scratch";

/// Ownership of a data directory, for as long as this value lives.
#[derive(Debug)]
pub(super) struct DataDir {
    root: PathBuf,
    _lock: File,
}

impl DataDir {
    /// Creates the directory if need be. `None` if another owner has it.
    pub fn try_lock(root: &Path) -> Result<Option<Self>> {
        create(root)?;
        let path = root.join(LOCK);
        let lock = File::options().create(true).truncate(false).write(true).open(&path);
        let lock = lock.map_err(failed_to("open", &path))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(error)) => return Err(failed_to("lock", &path)(error)),
        }
        restrict(&path, 0o600)?;
        let dir = Self { root: root.to_owned(), _lock: lock };
        dir.clear_scratch()?;
        Ok(Some(dir))
    }

    /// For work that no owner can do on our behalf. Outwaits a short command.
    pub fn lock(root: &Path) -> Result<Self> {
        let deadline = Instant::now() + Duration::from_secs(3);
        loop {
            match Self::try_lock(root)? {
                Some(dir) => return Ok(dir),
                None if Instant::now() > deadline => return Err(busy(root)),
                None => std::thread::sleep(Duration::from_millis(20)),
            }
        }
    }

    /// Deletes the drafts of an owner that was killed, and nothing that is not ours.
    fn clear_scratch(&self) -> Result<()> {
        let scratch = self.path(SCRATCH);
        fs::create_dir_all(&scratch).map_err(failed_to("create", &scratch))?;
        for entry in fs::read_dir(&scratch).map_err(failed_to("open", &scratch))?.flatten() {
            if entry.file_name().to_string_lossy().starts_with(DRAFT) {
                let path = entry.path();
                let removed = fs::remove_dir_all(&path).or_else(|_| fs::remove_file(&path));
                removed.map_err(failed_to("delete", &path))?;
            }
        }
        Ok(())
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    /// `None` if there is no such file.
    pub fn read(&self, name: &str) -> Result<Option<Vec<u8>>> {
        match fs::read(self.path(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            read => read.map(Some).map_err(failed_to("read", &self.path(name))),
        }
    }

    /// Replaces a file whole or not at all. Only the user can read it.
    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let path = self.path(name);
        let write = || {
            let mut draft = NamedTempFile::with_prefix_in(DRAFT, self.path(SCRATCH))?;
            draft.write_all(bytes)?;
            persist(draft, &path)
        };
        write().map_err(failed_to("write", &path))
    }

    /// Deletes a file, if it exists, in a way that survives a power cut.
    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.path(name);
        match fs::remove_file(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            removed => {
                removed.and_then(|()| sync_parent(&path)).map_err(failed_to("delete", &path))
            }
        }
    }

    pub fn create_folder(&self, name: &str) -> Result<()> {
        create_private(&self.path(name))
    }

    /// A private place to prepare a database, deleted on drop or by the next owner.
    pub fn draft_database(&self) -> Result<DraftDatabase> {
        let scratch = self.path(SCRATCH);
        let folder = tempfile::TempDir::with_prefix_in(DRAFT, &scratch);
        let folder = folder.map_err(failed_to("write in", &scratch))?;
        restrict(folder.path(), 0o700)?;
        Ok(DraftDatabase { path: folder.path().join(DATABASE), _folder: folder })
    }

    /// Puts a draft, which must be closed, in the database's place.
    pub fn install(&self, draft: DraftDatabase) -> Result<()> {
        restrict(&draft.path, 0o600)?;
        let path = self.path(DATABASE);
        let install = || {
            File::options().write(true).open(&draft.path)?.sync_all()?;
            fs::rename(&draft.path, &path)?;
            sync_parent(&path)
        };
        install().map_err(failed_to("write", &path))
    }

    /// Moves those of `names` that exist into a new folder, and returns the folder.
    pub fn set_aside(&self, label: &str, names: &[&str]) -> Result<PathBuf> {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        let folder = tempfile::TempDir::with_prefix_in(format!("{label}-{now}-"), &self.root);
        let folder = folder.map_err(failed_to("write in", &self.root))?.keep();
        restrict(&folder, 0o700)?;
        for name in names.iter().filter(|name| self.path(name).exists()) {
            let path = self.path(name);
            let moved = folder.join(name.replace('/', "-"));
            fs::rename(&path, moved).map_err(failed_to("move", &path))?;
        }
        Ok(folder)
    }

    /// Opens the device, or makes one on the first start. The key is written last, so a key
    /// without a database is damage, and an empty database without a key is a start cut short.
    pub fn open_device(&self) -> Result<(Replica, SecretKey)> {
        if let Some(key) = self.key()? {
            return Ok((self.open_database()?, key));
        }
        if !self.path(DATABASE).exists() {
            let draft = self.draft_database()?;
            drop(Replica::create(&draft.path)?);
            self.install(draft)?;
        }
        let replica = self.open_database()?;
        if replica.chronicles().next().is_some() {
            return Err(self.lost_key("is missing"));
        }
        let key = SecretKey::from_bytes(&Zeroizing::new(rand::random()));
        self.write_key(&key)?;
        Ok((replica, key))
    }

    pub fn open_database(&self) -> Result<Replica> {
        let path = self.path(DATABASE);
        // SQLite would take an emptied file for a new one, and delete the log beside it.
        if fs::metadata(&path).is_ok_and(|file| file.len() == 0) {
            return Err(StoreError::Damaged("the file is empty".into()).into());
        }
        let replica = Replica::open(&path)?;
        restrict(&path, 0o600)?;
        Ok(replica)
    }

    pub fn key(&self) -> Result<Option<SecretKey>> {
        let Some(bytes) = self.read(KEY)?.map(Zeroizing::new) else { return Ok(None) };
        restrict(&self.path(KEY), 0o600)?;
        // The public half is stored too: any 32 bytes would pass for a key, but another device's.
        let key = bytes.split_first_chunk().and_then(|(seed, public)| {
            Some(SecretKey::from_bytes(seed)).filter(|key| key.public().0 == public)
        });
        key.map(Some).ok_or_else(|| self.lost_key("is damaged"))
    }

    pub fn write_key(&self, key: &SecretKey) -> Result<()> {
        self.write(KEY, &Zeroizing::new([key.to_bytes().as_slice(), &key.public().0].concat()))
    }

    pub fn lost_key(&self, how: &str) -> Error {
        let message = format!(
            "This device's key, {}, {how}. Restore a backup, or start again in an empty folder \
             and ask for a new invite.",
            self.path(KEY).display()
        );
        Error::new(ErrorCode::Damaged, message)
    }
}

/// Makes sure that the directory exists and is this user's to write in.
pub(super) fn create(root: &Path) -> Result<()> {
    fs::create_dir_all(root).map_err(failed_to("create", root))?;
    let mut entries = fs::read_dir(root).map_err(failed_to("open", root))?;
    // A folder that holds other things, such as the home directory, keeps its permissions.
    if entries.next().is_none() {
        restrict(root, 0o700)?;
    }
    if is_root_intruding(&root.join(LOCK)) {
        let message = format!(
            "{} belongs to another user, who could not read what root wrote there. Run the \
             command as that user.",
            root.display()
        );
        return Err(Error::new(ErrorCode::NotAllowed, message));
    }
    Ok(())
}

/// Creates a folder that only the user can open, unless it exists.
pub(super) fn create_private(folder: &Path) -> Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    fs::create_dir(folder)
        .and_then(|()| sync_parent(folder))
        .map_err(failed_to("create", folder))?;
    restrict(folder, 0o700)
}

const DRAFT: &str = "coterie-draft-";

#[derive(Debug)]
pub(super) struct DraftDatabase {
    pub path: PathBuf,
    _folder: tempfile::TempDir,
}

pub(super) fn busy(root: &Path) -> Error {
    let message = format!(
        "Another Coterie is using {}. Close the app or stop `coterie serve`, and try again.",
        root.display()
    );
    Error::new(ErrorCode::Busy, message)
}

/// Gives a finished draft its name, in a way that survives a power cut.
pub(super) fn persist(draft: NamedTempFile, path: &Path) -> io::Result<()> {
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    sync_parent(path)
}

/// Whether this is root at another user's file. Everyone else is stopped by its permissions.
#[cfg(unix)]
fn is_root_intruding(path: &Path) -> bool {
    use std::os::{fd::OwnedFd, unix::fs::MetadataExt};
    // A new pipe belongs to whoever made it, and the standard library has no `geteuid`.
    let own = io::pipe().and_then(|(pipe, _)| File::from(OwnedFd::from(pipe)).metadata());
    own.is_ok_and(|own| own.uid() == 0) && fs::metadata(path).is_ok_and(|file| file.uid() != 0)
}

#[cfg(not(unix))]
fn is_root_intruding(_: &Path) -> bool {
    false
}

#[cfg(unix)]
fn sync_parent(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), |parent| File::open(parent)?.sync_all())
}

#[cfg(not(unix))]
fn sync_parent(_: &Path) -> io::Result<()> {
    Ok(())
}

#[cfg(unix)]
pub(super) fn restrict(path: &Path, mode: u32) -> Result<()> {
    use std::os::unix::fs::PermissionsExt;
    fs::set_permissions(path, fs::Permissions::from_mode(mode)).map_err(failed_to("protect", path))
}

/// On Windows a user's application data is private by inheritance.
#[cfg(not(unix))]
pub(super) fn restrict(_: &Path, _: u32) -> Result<()> {
    Ok(())
}
