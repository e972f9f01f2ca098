//! What the caller and the environment choose, above what is saved.

use std::{env, fmt, path::PathBuf, str::FromStr};

use serde::{Deserialize, Serialize};

use super::{data_dir, failed_to};
use crate::{Error, ErrorCode, Result, api::NetMode, net};

/// Each `None` falls back on the environment, and then on the default or the saved setting.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// Else `COTERIE_DATA`, else the platform's place for application data.
    pub data_dir: Option<PathBuf>,
    /// Else `COTERIE_NET`.
    pub net: Option<NetMode>,
    /// Else `COTERIE_RELAY`.
    pub relay: Option<String>,
}

/// The choices that outrank saved settings.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Overrides {
    pub net: Option<NetMode>,
    pub relay: Option<String>,
    pub port: Option<u16>,
}

impl Options {
    /// The data directory's absolute path. It need not exist yet.
    pub fn locate(&self) -> Result<PathBuf> {
        let platform = || directories::ProjectDirs::from("", "", "Coterie");
        let path = (self.data_dir.clone())
            .or_else(|| env::var_os("COTERIE_DATA").filter(|v| !v.is_empty()).map(PathBuf::from))
            .or_else(|| Some(platform()?.data_local_dir().to_owned()))
            .ok_or_else(|| invalid("There is no home directory. Set COTERIE_DATA to a folder."))?;
        std::path::absolute(&path).map_err(failed_to("find", &path))
    }

    /// A private folder in the data directory for a front end's own files. Creates it if need be.
    pub fn app_folder(&self) -> Result<PathBuf> {
        let root = self.locate()?;
        data_dir::create(&root)?;
        let folder = root.join("app");
        data_dir::create_private(&folder).map(|()| folder)
    }

    pub(super) fn overrides(&self) -> Result<Overrides> {
        let net = match self.net {
            None => variable("COTERIE_NET").map(|mode| mode.parse()).transpose()?,
            chosen => chosen,
        };
        let relay = self.relay.clone().or_else(|| variable("COTERIE_RELAY"));
        relay.as_deref().map(net::parse_relay).transpose()?;
        let port = variable("COTERIE_PORT").map(|text| {
            let port = text.parse().ok().filter(|port| *port != 0);
            port.ok_or_else(|| invalid("COTERIE_PORT must be a number from 1 to 65535."))
        });
        Ok(Overrides { net, relay, port: port.transpose()? })
    }
}

fn variable(name: &str) -> Option<String> {
    let value = env::var_os(name)?.to_string_lossy().trim().to_owned();
    (!value.is_empty()).then_some(value)
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::Invalid, message)
}

impl fmt::Display for NetMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Internet => "internet",
            Self::Lan => "lan",
            Self::Local => "local",
        })
    }
}

impl FromStr for NetMode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        [Self::Internet, Self::Lan, Self::Local]
            .into_iter()
            .find(|mode| mode.to_string().eq_ignore_ascii_case(text))
            .ok_or_else(|| {
                invalid(format!("{text:?} is not a network mode. Choose internet, lan or local."))
            })
    }
}
