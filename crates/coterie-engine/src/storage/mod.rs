//! Where a mailbox's files are: list, get, put and delete, each failing in plain words.

mod address;
mod folder;
mod http;
mod remote;

use std::time::Duration;

use coterie_sync::mailbox::Location;

pub(crate) use self::address::{Address, is_remote};
use self::{folder::Folder, remote::Remote};
use crate::api::Result;

/// How long storage may take to begin to answer.
const PATIENCE: Duration = Duration::from_secs(30);
const MAX_LISTED: usize = 200_000;

pub(crate) enum Storage {
    Folder(Folder),
    Remote(Remote),
}

impl Storage {
    /// Contacts nobody.
    pub fn new(location: &Location) -> Result<Self> {
        Ok(match Address::parse(location)? {
            Address::Folder(path) => Self::Folder(Folder(path)),
            Address::Webdav(address) => Self::Remote(Remote::webdav(address)?),
            Address::S3(address) => Self::Remote(Remote::s3(address)?),
        })
    }

    /// Names and sizes.
    pub async fn list(&self) -> Result<Vec<(String, u64)>> {
        match self {
            Self::Folder(it) => it.list().await,
            Self::Remote(it) => it.list().await,
        }
    }

    /// `None` if the storage works and does not give this file.
    pub async fn get(&self, name: &str) -> Result<Option<Vec<u8>>> {
        match self {
            Self::Folder(it) => it.get(name.into()).await,
            Self::Remote(it) => it.get(name).await,
        }
    }

    pub async fn put(&self, name: &str, bytes: Vec<u8>) -> Result<()> {
        match self {
            Self::Folder(it) => it.put(name.into(), bytes).await,
            Self::Remote(it) => it.put(name, bytes).await,
        }
    }

    pub async fn delete(&self, name: &str) -> Result<()> {
        match self {
            Self::Folder(it) => it.delete(name.into()).await,
            Self::Remote(it) => it.delete(name).await,
        }
    }

    /// Lists it, and tries writing and deleting.
    pub async fn test(&self) -> Result<Vec<(String, u64)>> {
        let (files, name) = (self.list().await?, format!("{:032x}.test", rand::random::<u128>()));
        self.put(&name, vec![0]).await?;
        self.delete(&name).await.map(|()| files)
    }
}
