//! A whole device as one passphrase-encrypted `age` file.
//!
//! Inside: [`MAGIC`], a version byte, the 32-byte key, the settings as one line of JSON, and
//! the SQLite database.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read, Write},
    iter,
    path::Path,
};

use age::{DecryptError, Decryptor, Encryptor, scrypt, secrecy::SecretString};
use coterie_core::SecretKey;
use coterie_store::{Replica, StoreError};
use tempfile::NamedTempFile;
use zeroize::Zeroizing;

use super::{
    Options, blocking,
    data_dir::{DATABASE_FILES, DataDir, DraftDatabase, KEY, persist},
    directions::{self, Directions},
    failed_to, internal,
    recovery::{is_damaged, verify},
    settings::Saved,
    unsaved,
    worker::open_device,
};
use crate::{Error, ErrorCode, Result};

const MAGIC: &[u8; 15] = b"coterie-backup\n";
const VERSION: u8 = 1;
const AGE_MAGIC: &[u8; 18] = b"age-encryption.org";
/// Fixed, so that a slow machine can open what a fast one wrote. Takes 256 MiB.
const WORK_FACTOR: u8 = 18;
/// Bounds the memory that a file can demand, at 1 GiB.
const MAX_WORK_FACTOR: u8 = 20;
const MAX_SETTINGS_BYTES: u64 = 64 << 10;

/// A device as it was at one moment.
pub(super) struct Snapshot {
    pub key: SecretKey,
    pub settings: Saved,
    pub database: DraftDatabase,
}

/// Refuses early what would make a useless backup or destroy something else.
pub(super) fn check_request(dir: &DataDir, path: &Path, passphrase: &str) -> Result<()> {
    let refuse = |message: String| Err(Error::new(ErrorCode::Invalid, message));
    if passphrase.is_empty() {
        return refuse("A backup holds this device's key, so it needs a passphrase.".into());
    }
    let folder = path.parent().unwrap_or(path);
    let folder = folder.canonicalize().map_err(failed_to("find the folder", folder))?;
    if dir.root().canonicalize().is_ok_and(|root| root == folder) {
        return refuse("Choose a place for the backup outside Coterie's own folder.".into());
    }
    let is_backup = || {
        let mut start = [0; AGE_MAGIC.len()];
        let read = File::open(path).and_then(|mut file| file.read_exact(&mut start));
        read.is_ok() && start == *AGE_MAGIC
    };
    if path.metadata().is_ok_and(|old| !old.is_file() || (old.len() > 0 && !is_backup())) {
        let path = path.display();
        return refuse(format!("{path} exists and is not a backup. Choose another name."));
    }
    Ok(())
}

impl Snapshot {
    pub fn encrypt_to(&self, path: &Path, passphrase: SecretString) -> Result<()> {
        let mut recipient = scrypt::Recipient::new(passphrase);
        recipient.set_work_factor(WORK_FACTOR);
        let encryptor =
            Encryptor::with_recipients(iter::once(&recipient as _)).map_err(internal)?;
        let write = || {
            let draft = NamedTempFile::new_in(path.parent().unwrap_or(path))?;
            let mut output = encryptor.wrap_output(draft)?;
            output.write_all(MAGIC)?;
            output.write_all(&[VERSION])?;
            output.write_all(&*self.key.to_bytes())?;
            serde_json::to_writer(&mut output, &self.settings)?;
            output.write_all(b"\n")?;
            io::copy(&mut File::open(&self.database.path)?, &mut output)?;
            persist(output.finish()?, path)
        };
        write().map_err(failed_to("write", path))
    }

    fn decrypt(dir: &DataDir, path: &Path, passphrase: SecretString) -> Result<Self> {
        let file = BufReader::new(File::open(path).map_err(failed_to("open", path))?);
        let mut identity = scrypt::Identity::new(passphrase);
        identity.set_max_work_factor(MAX_WORK_FACTOR);
        let input = Decryptor::new_buffered(file)
            .and_then(|decryptor| decryptor.decrypt(iter::once(&identity as _)));
        let mut input = BufReader::new(input.map_err(|error| unopened(path, error))?);

        let mut start = Vec::new();
        let mut head = input.by_ref().take(MAGIC.len() as u64 + 1);
        head.read_to_end(&mut start).map_err(|e| unread(path, e))?;
        match start.strip_prefix(MAGIC) {
            Some([VERSION]) => {}
            Some(&[version]) if version > VERSION => return Err(StoreError::NewerVersion.into()),
            _ => return Err(not_a_backup(path)),
        }
        let mut seed = Zeroizing::new([0; 32]);
        let mut settings = Vec::new();
        let database = dir.draft_database()?;
        let mut read = || {
            input.read_exact(&mut *seed)?;
            input.by_ref().take(MAX_SETTINGS_BYTES).read_until(b'\n', &mut settings)?;
            io::copy(&mut input, &mut File::create(&database.path)?)
        };
        read().map_err(|e| unread(path, e))?;
        let settings = serde_json::from_slice(&settings).map_err(|_| not_a_backup(path))?;
        Ok(Self { key: SecretKey::from_bytes(&seed), settings, database })
    }
}

/// Makes the data directory the device in a backup, once all of the backup has been checked.
///
/// Refuses a device that has groups, unless it is damaged, and a directory that is in use.
/// Whatever was there is moved into a folder, never deleted.
pub async fn restore(options: &Options, file: &Path, passphrase: &str) -> Result<()> {
    let (root, file) = (options.locate()?, file.to_owned());
    let passphrase = SecretString::from(passphrase);
    blocking(move || {
        let dir = DataDir::lock(&root)?;
        refuse_if_in_use(&dir)?;
        let snapshot = Snapshot::decrypt(&dir, &file, passphrase)?;
        let replica = Replica::open(&snapshot.database.path).map_err(Error::from);
        let stranded = match replica.and_then(|replica| verify(replica, &snapshot.key)) {
            Err(Error { code: ErrorCode::Damaged, .. }) => return Err(damaged(&file)),
            device => {
                let mut device = device?;
                device.forget_twin()?;
                unsaved::files_without_group(&dir, &mut device)?
            }
        };
        let replaced = stranded.iter().map(String::as_str).chain([KEY, directions::FILE]);
        let replaced: Vec<_> = replaced.chain(DATABASE_FILES).collect();
        if replaced.iter().any(|name| dir.path(name).exists()) {
            dir.set_aside("replaced", &replaced)?;
        }
        snapshot.settings.store(&dir)?;
        // Key first: a stop in between then reads as damage, which another restore mends.
        dir.write_key(&snapshot.key)?;
        dir.install(snapshot.database)
    })
    .await
}

/// Gives a restored or copied device a key of its own, as another device of the same person. The
/// groups that it cannot pass on to that key stay here as read-only copies.
///
/// Refuses a directory that is in use.
pub async fn separate(options: &Options) -> Result<()> {
    let root = options.locate()?;
    blocking(move || {
        let dir = DataDir::lock(&root)?;
        let (replica, old) = dir.open_device()?;
        let key = SecretKey::from_bytes(&Zeroizing::new(rand::random()));
        let mut device = open_device(replica, old)?;
        device.make_way_for(&key)?;
        dir.write_key(&key)?;
        Directions::refresh(&dir, &mut open_device(device.into_replica(), key)?)
    })
    .await
}

fn refuse_if_in_use(dir: &DataDir) -> Result<()> {
    let key = match dir.key() {
        Ok(Some(key)) => key,
        Ok(None) | Err(Error { code: ErrorCode::Damaged, .. }) => return Ok(()),
        Err(error) => return Err(error),
    };
    if is_damaged(dir, &key)? || dir.open_database()?.chronicles().next().is_none() {
        return Ok(());
    }
    let message = format!(
        "{} already holds a device with groups, and a restore never overwrites one. Restore into \
         an empty folder.",
        dir.root().display()
    );
    Err(Error::new(ErrorCode::NotAllowed, message))
}

fn unopened(path: &Path, error: DecryptError) -> Error {
    match error {
        DecryptError::DecryptionFailed | DecryptError::KeyDecryptionFailed => {
            Error::new(ErrorCode::WrongPassphrase, "That is not this backup's passphrase.")
        }
        DecryptError::Io(error) => unread(path, error),
        DecryptError::InvalidMac => damaged(path),
        _ => not_a_backup(path),
    }
}

fn unread(path: &Path, error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => damaged(path),
        _ => failed_to("restore", path)(error),
    }
}

fn damaged(path: &Path) -> Error {
    let message = format!("{} is cut short or damaged. Nothing was restored.", path.display());
    Error::new(ErrorCode::Damaged, message)
}

fn not_a_backup(path: &Path) -> Error {
    Error::new(ErrorCode::Invalid, format!("{} is not a Coterie backup.", path.display()))
}
