//! The wire protocol as a state machine: frames in, frames out.
//!
//! A [`Node`] has no sockets and no clock. Its owner tells it of connections, frames and the
//! time, and pulls frames and [`Action`]s from it, so that QUIC and a seeded simulator drive the
//! same code. docs/protocol.md describes what is said.

#![cfg_attr(
    not(test),
    deny(clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)
)]

mod address;
mod allowance;
mod book;
mod channel;
mod connection;
mod dialer;
mod group;
mod intake;
mod join_requests;
mod joins;
pub mod limits;
mod link;
pub mod mailbox;
mod node;
mod person;
mod proof;
mod rate;
mod reasons;
mod recipients;
mod sealing;
mod signals;
mod unsent;
pub mod wire;

pub use address::Address;
pub use allowance::allowance_taken;
pub use join_requests::{JoinRequest, unanswered_requests};
pub use joins::{JoinProgress, JoinStage};
pub use link::{Contact, INVITE_SECRET, Link, LinkError, LinkSecret, Pass};
pub use node::{Node, Reach, SyncStatus};
pub use person::{
    ArrivalProgress, ArrivalStage, DEFAULT_DEVICE_NAME, DeviceInvite, Introduction, Kit, KitError,
    Listed, Person, Roster,
};
pub use signals::{Action, ConnId, News, Problem};
pub use unsent::{Bundle, Review, WorkOffer};

/// Names the protocol in the QUIC handshake. Its version is in the first frame instead, so that
/// a mismatch can be explained.
pub const ALPN: &[u8] = b"coterie/sync";

/// Milliseconds: since 1970 where a [`Node`] is told the time, and since its start within it.
pub type Millis = u64;
