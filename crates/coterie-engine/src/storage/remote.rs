//! A mailbox on a WebDAV or S3 server.

use coterie_sync::limits::MAX_PARCEL_BYTES;
use data_encoding::BASE64;
use n0_future::{StreamExt, stream};
use object_store::{
    HeaderValue, ObjectMeta, ObjectStore, ObjectStoreExt, RetryConfig, aws::AmazonS3Builder,
    http::HttpBuilder, path::Path,
};

use super::{
    MAX_LISTED,
    address::{Login, S3, Webdav},
    http::{Http, Mishap},
};
use crate::api::{Error, ErrorCode, Result};

pub(crate) struct Remote {
    store: Box<dyn ObjectStore>,
    /// `None` for WebDAV, whose address is the folder itself.
    prefix: Option<Path>,
    http: Http,
    server: String,
}

/// Whoever visits waits between tries, and can say why meanwhile.
fn no_retries() -> RetryConfig {
    RetryConfig { max_retries: 0, ..RetryConfig::default() }
}

/// The library's own message may quote the address.
fn unusable<E>(_: E) -> Error {
    Error::new(ErrorCode::Invalid, "That address cannot be used as a mailbox.")
}

impl Remote {
    pub fn webdav(Webdav { url, login }: Webdav) -> Result<Self> {
        let basic = |Login { user, password }| {
            HeaderValue::try_from(format!(
                "Basic {}",
                BASE64.encode(format!("{user}:{password}").as_bytes())
            ))
        };
        let http = Http::new(&url, login.map(basic).transpose().map_err(unusable)?)?;
        let builder = HttpBuilder::new()
            .with_url(url.as_str().trim_end_matches('/'))
            .with_retry(no_retries());
        let store = builder.with_http_connector(http.clone()).build().map_err(unusable)?;
        Ok(Self { store: Box::new(store), prefix: None, http, server: url.authority().into() })
    }

    pub fn s3(S3 { endpoint, region, bucket, prefix, login }: S3) -> Result<Self> {
        let http = Http::new(&endpoint, None)?;
        let builder = AmazonS3Builder::new()
            .with_endpoint(endpoint.as_str().trim_end_matches('/'))
            .with_region(region)
            .with_bucket_name(bucket)
            .with_access_key_id(login.user)
            .with_secret_access_key(login.password)
            .with_disable_bulk_delete(true)
            .with_retry(no_retries());
        let store = builder.with_http_connector(http.clone()).build().map_err(unusable)?;
        let prefix = Some(Path::parse(prefix).map_err(unusable)?);
        Ok(Self { store: Box::new(store), prefix, http, server: endpoint.authority().into() })
    }

    fn path(&self, name: &str) -> Result<Path> {
        let folder = self.prefix.as_ref().map_or("", AsRef::as_ref);
        Path::parse(format!("{folder}/{name}")).map_err(unusable)
    }

    fn trouble(&self) -> Error {
        use ErrorCode::*;
        let (code, what) = match self.http.mishap() {
            Some(Mishap::Status(401)) => {
                (WrongPassphrase, "does not accept the name or password".into())
            }
            Some(Mishap::Status(403)) if self.prefix.is_some() => {
                (WrongPassphrase, "does not accept the key, or does not let it write here".into())
            }
            Some(Mishap::Status(403)) => {
                (NotAllowed, "does not let this account write here".into())
            }
            Some(Mishap::Status(404 | 409)) => (NotFound, "has no such folder or bucket".into()),
            Some(Mishap::Status(405 | 501)) => {
                (NotAllowed, "is read-only, or is no WebDAV or S3 server".into())
            }
            Some(Mishap::Status(413 | 507)) => (DiskFull, "has no more room".into()),
            Some(Mishap::Status(300..=399)) => {
                (Invalid, "points to another address. Give that one".into())
            }
            Some(Mishap::Status(other)) => (Unreachable, format!("answers with error {other}")),
            Some(Mishap::Certificate) => {
                (Unreachable, "has a certificate that this computer does not trust".into())
            }
            Some(Mishap::Slow) => (Unreachable, "takes too long to answer".into()),
            Some(Mishap::Down) => (Unreachable, "cannot be reached".into()),
            None => {
                (Unreachable, "gave an answer that is cut short, or is not WebDAV or S3".into())
            }
        };
        Error::new(code, format!("The mailbox’s server, {}, {what}.", self.server))
    }

    pub async fn list(&self) -> Result<Vec<(String, u64)>> {
        let found = match &self.prefix {
            Some(prefix) => self.store.list(Some(prefix)),
            None => {
                let listed = self.store.list_with_delimiter(None).await;
                // The library takes a missing folder for an empty one.
                let listed = listed.ok().filter(|_| self.http.mishap().is_none());
                Box::pin(stream::iter(listed.ok_or_else(|| self.trouble())?.objects).map(Ok))
            }
        };
        let (mut found, mut files) = (found.take(MAX_LISTED), Vec::new());
        while let Some(object) = found.next().await {
            let ObjectMeta { location, size, .. } = object.map_err(|_| self.trouble())?;
            // WebDAV lists one level, by paths from the server's root.
            let is_here = |name: &&str| {
                self.prefix.is_none() || self.path(name).is_ok_and(|it| it == location)
            };
            files.extend(location.filename().filter(is_here).map(|name| (name.to_owned(), size)));
        }
        Ok(files)
    }

    pub async fn get(&self, name: &str) -> Result<Option<Vec<u8>>> {
        match self.store.get(&self.path(name)?).await {
            Ok(file) if file.meta.size > MAX_PARCEL_BYTES => Ok(None),
            Ok(file) => Ok(Some(file.bytes().await.map_err(|_| self.trouble())?.into())),
            // One file that the server will not give must not hold up the others.
            Err(_) if matches!(self.http.mishap(), Some(Mishap::Status(403 | 404 | 423))) => {
                Ok(None)
            }
            Err(_) => Err(self.trouble()),
        }
    }

    pub async fn put(&self, name: &str, bytes: Vec<u8>) -> Result<()> {
        self.store.put(&self.path(name)?, bytes.into()).await.map(drop).map_err(|_| self.trouble())
    }

    pub async fn delete(&self, name: &str) -> Result<()> {
        match self.store.delete(&self.path(name)?).await {
            Err(_) if self.http.mishap() != Some(Mishap::Status(404)) => Err(self.trouble()),
            _ => Ok(()),
        }
    }
}
