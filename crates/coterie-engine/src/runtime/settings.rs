//! Network settings. They live outside the database, so that a recovery keeps them.

use serde::{Deserialize, Serialize};

use super::{data_dir::DataDir, internal, options::Overrides};
use crate::{
    Error, ErrorCode, Result,
    api::{NetMode, Settings},
    net,
};

const FILE: &str = "settings.json";

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Saved {
    pub net: NetMode,
    pub relay: Option<String>,
    /// The UDP port that peers remember.
    pub port: Option<u16>,
    /// The mode and relay under which this device last listened.
    pub last_listened: Option<(NetMode, Option<String>)>,
}

impl Saved {
    /// An unreadable file is an error: the defaults could contact services that the user
    /// has turned off.
    pub fn load(dir: &DataDir) -> Result<Self> {
        let Some(bytes) = dir.read(FILE)? else { return Ok(Self::default()) };
        serde_json::from_slice(&bytes).map_err(|error| {
            let path = dir.path(FILE);
            let message = format!(
                "The settings in {} cannot be read ({error}). Correct the file, or delete it to \
                 return to the defaults.",
                path.display()
            );
            Error::new(ErrorCode::Invalid, message)
        })
    }

    pub fn store(&self, dir: &DataDir) -> Result<()> {
        dir.write(FILE, &serde_json::to_vec_pretty(self).map_err(internal)?)
    }

    pub fn in_force(&self, overrides: &Overrides) -> Settings {
        Settings {
            net: overrides.net.unwrap_or(self.net),
            relay: overrides.relay.clone().or_else(|| self.relay.clone()),
            overridden: overrides.net.is_some() || overrides.relay.is_some(),
        }
    }

    pub fn reach(&self, overrides: &Overrides) -> Result<net::Reach> {
        let Settings { net, relay, .. } = self.in_force(overrides);
        Ok(net::Reach { mode: net, relay: relay.as_deref().map(net::parse_relay).transpose()? })
    }
}
