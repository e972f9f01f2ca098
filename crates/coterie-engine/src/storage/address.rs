//! Reading a mailbox's location, and showing it without its password.

use std::{ffi::OsStr, path::PathBuf};

use coterie_sync::mailbox::Location;
use percent_encoding::percent_decode_str;
use url::{Host, Url};

use crate::api::{Error, ErrorCode, MailboxKind, Result};

const MAX_BYTES: usize = 2048;
const DEFAULT_REGION: &str = "us-east-1";

#[derive(Clone)]
pub(super) struct Login {
    pub user: String,
    pub password: String,
}

#[derive(Clone)]
pub(crate) enum Address {
    Folder(PathBuf),
    Webdav(Webdav),
    S3(S3),
}

#[derive(Clone)]
pub(crate) struct Webdav {
    pub(super) url: Url,
    pub(super) login: Option<Login>,
}

#[derive(Clone)]
pub(crate) struct S3 {
    pub(super) endpoint: Url,
    pub(super) region: String,
    pub(super) bucket: String,
    pub(super) prefix: String,
    pub(super) login: Login,
}

/// Whether a location names a server, and not a folder.
pub(crate) fn is_remote(location: &str) -> bool {
    location.split_once("://").is_some_and(|(scheme, _)| {
        scheme.trim_start().chars().all(|c| c.is_ascii_alphanumeric()) && scheme.len() > 1
    })
}

/// An address without its `https://` would be taken for a path, and shown with its password.
fn is_like_login(part: &OsStr) -> bool {
    part.to_string_lossy().split_once(':').is_some_and(|(_, rest)| rest.contains('@'))
}

/// No message repeats the location, which may have a password anywhere if it is malformed.
fn invalid<T>(message: &str) -> Result<T> {
    Err(Error::new(ErrorCode::Invalid, message))
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

pub(super) fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(ip)) => ip.is_loopback(),
        Some(Host::Ipv6(ip)) => ip.is_loopback(),
        None => false,
    }
}

fn take_login(url: &mut Url) -> Option<Login> {
    let login =
        Login { user: decoded(url.username()), password: decoded(url.password().unwrap_or("")) };
    url.set_username("").and(url.set_password(None)).ok()?;
    Some(login).filter(|it| !it.user.is_empty() || !it.password.is_empty())
}

fn check_server(url: &Url) -> Result<()> {
    match url.scheme() {
        "https" => Ok(()),
        "http" if is_loopback(url) => Ok(()),
        "http" => invalid(
            "A mailbox’s address must begin with https://, so that its password is not sent in the clear.",
        ),
        _ => invalid("A mailbox is a folder, or an address that begins with https:// or s3://."),
    }
}

impl S3 {
    fn parse(mut url: Url) -> Result<Self> {
        const FORM: &str = "An S3 address is written s3://KEY:SECRET@BUCKET/PREFIX, with ?endpoint=https://… and &region=… if need be.";
        let (Some(login), Some(bucket)) = (take_login(&mut url), url.host_str()) else {
            return invalid(FORM);
        };
        let option =
            |name| url.query_pairs().find(|(key, _)| key == name).map(|it| it.1.into_owned());
        let region = option("region").unwrap_or(DEFAULT_REGION.into());
        let endpoint = option("endpoint").unwrap_or(format!("https://s3.{region}.amazonaws.com"));
        let is_plain =
            |text: &str| text.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        let is_well_formed = is_plain(&region)
            && is_plain(bucket)
            && is_plain(&login.user)
            && url.query_pairs().all(|(key, _)| key == "region" || key == "endpoint");
        let endpoint = Url::parse(&endpoint)
            .ok()
            .filter(|it| it.username().is_empty() && it.password().is_none());
        let Some(endpoint) = endpoint.filter(|_| is_well_formed) else { return invalid(FORM) };
        check_server(&endpoint)?;
        let prefix = decoded(url.path().trim_matches('/'));
        Ok(Self { endpoint, region, bucket: bucket.into(), prefix, login })
    }
}

impl Address {
    pub fn parse(Location(text): &Location) -> Result<Self> {
        if text.len() > MAX_BYTES {
            return invalid("That is too long for a mailbox’s location.");
        }
        if !is_remote(text) {
            return match PathBuf::from(text) {
                path if path.is_absolute() && !path.iter().any(is_like_login) => {
                    Ok(Self::Folder(path))
                }
                _ => invalid(
                    "Give the folder’s whole path, or an address that begins with https:// or s3://.",
                ),
            };
        }
        // An unescaped slash in a password would pass the rest of it off as the path.
        let url = Url::parse(text.trim()).ok().filter(|it| {
            it.fragment().is_none()
                && !it.query().is_some_and(|query| query.contains('@'))
                && (!it.username().is_empty() || !it.path().contains('@'))
        });
        let Some(mut url) = url else {
            return invalid(
                "That is not a valid address. In a name or password, write / as %2F, ? as %3F, # as %23 and @ as %40.",
            );
        };
        if url.scheme() == "s3" {
            return S3::parse(url).map(Self::S3);
        }
        check_server(&url)?;
        let login = take_login(&mut url);
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().push("");
        }
        url.set_query(None);
        Ok(Self::Webdav(Webdav { url, login }))
    }

    pub fn kind(&self) -> MailboxKind {
        match self {
            Self::Folder(_) => MailboxKind::Folder,
            Self::Webdav(_) => MailboxKind::Webdav,
            Self::S3(_) => MailboxKind::S3,
        }
    }

    pub fn shown(&self) -> String {
        match self {
            Self::Folder(path) => path.display().to_string(),
            Self::Webdav(it) => it.url.to_string(),
            Self::S3(S3 { bucket, prefix, endpoint, .. }) => {
                format!("s3://{bucket}/{prefix} at {}", endpoint.origin().ascii_serialization())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(text: &str) -> Result<String> {
        Address::parse(&Location(text.into())).map(|it| it.shown())
    }

    #[test]
    fn an_address_is_shown_without_its_password() {
        let dav = shown("https://ana:s%2Fesame@cloud.example/dav/Team").unwrap();
        assert_eq!(dav, "https://cloud.example/dav/Team/");
        let s3 = shown("s3://AKIA:sesame@drafts/team?endpoint=http://127.0.0.1:9000").unwrap();
        assert_eq!(s3, "s3://drafts/team at http://127.0.0.1:9000");
    }

    #[test]
    fn what_would_expose_a_password_is_refused_without_repeating_it() {
        for text in [
            "http://ana:sesame@cloud.example/dav",
            "http://ana:sesame@localhost.example/dav",
            "s3://AKIA:sesame@drafts?endpoint=http://storage.example",
            "s3://AKIA:sesame@drafts?region=x.example/",
            "https://ana:12/sesame@cloud.example/dav",
            "https://ana:se/sesame@cloud.example/dav",
            "https://ana:12?sesame@cloud.example/dav",
            "ftp://ana:sesame@cloud.example",
            "ana:sesame@cloud.example",
        ] {
            let error = shown(text).unwrap_err();
            assert!(
                error.code == ErrorCode::Invalid && !error.message.contains("sesame"),
                "{text}"
            );
        }
    }
}
