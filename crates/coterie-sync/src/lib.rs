use std::net::SocketAddr;

use coterie_core::DeviceKey;

pub const ALPN: &[u8] = b"coterie/1";

pub mod limits {
    pub const MAX_FRAME_BYTES: usize = 1 << 20;
    pub const MAX_CONNECTIONS: usize = 64;
}

#[derive(Debug, Clone, Copy)]
pub struct ConnId(pub u64);

#[derive(Debug, Clone, PartialEq)]
pub enum Address {
    Ip(SocketAddr),
    Relay(String),
}

#[derive(Debug)]
pub enum Action {
    Dial { peer: DeviceKey, addresses: Vec<Address> },
    Close { conn: ConnId, reason: String },
}

#[derive(Debug, Default)]
pub struct SyncStatus {
    pub level: Vec<DeviceKey>,
    pub busy: Vec<DeviceKey>,
    pub dialing: usize,
}
