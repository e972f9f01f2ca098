//! Carries the sync protocol's frames over iroh QUIC.

mod connection;
mod dialer;
mod discovery;
mod reach;
mod transport;

pub(crate) use connection::Outbox;
use coterie_core::DeviceKey;
use coterie_sync::{Address, ConnId};
pub(crate) use dialer::Dialer;
pub(crate) use reach::{Reach, parse_relay};
use tokio::sync::OwnedSemaphorePermit;
pub(crate) use transport::{Port, Transport, random_port};

/// What the network tells the device.
pub(crate) enum Event {
    Connected {
        conn: ConnId,
        peer: DeviceKey,
        dialed: bool,
        outbox: Outbox,
    },
    Frame {
        conn: ConnId,
        bytes: Vec<u8>,
        /// The connection reads its next frame once this is dropped.
        _turn: OwnedSemaphorePermit,
    },
    /// Bytes are under way, though they may not make up a frame yet.
    Flowing {
        conn: ConnId,
    },
    Disconnected {
        conn: ConnId,
        peer: DeviceKey,
    },
    DialFailed {
        peer: DeviceKey,
    },
    /// This device's own addresses have changed.
    Moved {
        addresses: Vec<Address>,
    },
    /// A device on the local network says that it is at these addresses.
    Nearby {
        peer: DeviceKey,
        addresses: Vec<Address>,
    },
    /// The machine was asleep for so long that peers have given up on every connection.
    Woke,
}
