//! What the protocol tells its owner, and why it ends a connection.

use coterie_core::{DeviceKey, FormatError, GroupId};
use coterie_store::StoreError;

use crate::Address;

/// The transport's name for a connection: higher for each new one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConnId(pub u64);

/// What the transport must do.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Action {
    /// Must end in `connected` or `dial_failed`. There may be no addresses.
    Dial {
        peer: DeviceKey,
        addresses: Vec<Address>,
    },
    Close {
        conn: ConnId,
        reason: String,
    },
}

/// Which answers of a node have changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum News {
    Online(GroupId),
    Presence(GroupId),
    Holders(GroupId),
    JoinRequests(GroupId),
    /// Offers of unsent work, from this device or to it.
    Unsent(GroupId),
    Joins,
    /// The person, a device link or the arrival.
    Devices,
}

/// What the user should hear of.
#[derive(Debug)]
pub enum Problem {
    Store(StoreError),
    NewerPeer(DeviceKey),
}

/// Why a connection cannot go on.
#[derive(Debug)]
pub(crate) enum Fault {
    /// The peer did what no honest one does.
    Breach(String),
    /// The peer speaks a version that this one does not know.
    Newer,
    Store(StoreError),
}

impl From<StoreError> for Fault {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

impl From<FormatError> for Fault {
    fn from(error: FormatError) -> Self {
        match error {
            FormatError::UnknownVersion(_) => Self::Newer,
            other => Self::Breach(other.to_string()),
        }
    }
}
