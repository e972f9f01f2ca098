//! The wire protocol as a state machine: frames in, frames out.
//!
//! A [`Node`] has no sockets and no clock. Its owner tells it of connections, frames and the
//! time, and pulls frames and [`Action`]s from it, so that QUIC and a seeded simulator drive the
//! same code. docs/protocol.md describes what is said.

#![cfg_attr(
    not(test),
    deny(clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)
)]

mod admit;
mod bodies;
mod book;
mod channel;
mod connection;
mod dialer;
mod group;
mod intake;
mod invites;
mod joins;
pub mod limits;
mod link;
mod node;
mod outgoing;
mod proof;
mod queries;
mod rate;
mod receive;
mod signpost;
mod standing;
mod transmit;
mod upkeep;
pub mod wire;

pub use book::Address;
pub use invites::{InviteStatus, JoinRequest, invite_status, invite_uses};
pub use joins::{JoinProgress, JoinStage};
pub use link::{Contact, Link, LinkError, LinkSecret, Pass};
pub use node::{Action, ConnId, News, Node, Problem};
pub use queries::SyncStatus;

/// Names the protocol in the QUIC handshake. Its version is in the first frame instead, so that
/// a mismatch can be explained.
pub const ALPN: &[u8] = b"coterie/sync";

/// Milliseconds: since 1970 where a [`Node`] is told the time, and since its start within it.
pub type Millis = u64;
