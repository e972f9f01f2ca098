//! Where a device can be reached.

use std::net::SocketAddr;

use serde::{Deserialize, Serialize};

use crate::limits::MAX_RELAY_BYTES;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Address {
    Ip(SocketAddr),
    /// The URL of an iroh relay.
    Relay(String),
}

impl Address {
    pub(crate) fn fits(&self) -> bool {
        !matches!(self, Self::Relay(url) if url.len() > MAX_RELAY_BYTES)
    }

    /// Lowest for the address that reaches furthest for its size.
    pub(crate) fn preference(&self) -> u8 {
        match self {
            Self::Relay(_) => 0,
            Self::Ip(SocketAddr::V4(_)) => 1,
            Self::Ip(SocketAddr::V6(_)) => 2,
        }
    }
}
