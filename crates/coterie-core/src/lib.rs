//! Events, the chronicle that links them, and the rules that decide each one.
//!
//! Nothing here does I/O, reads a clock or draws random numbers.

#![cfg_attr(
    not(test),
    deny(
        clippy::expect_used,
        clippy::indexing_slicing,
        clippy::panic,
        clippy::string_slice,
        clippy::todo,
        clippy::unimplemented,
        clippy::unreachable,
        clippy::unwrap_used
    )
)]

mod author;
mod body;
mod chronicle;
mod clock;
mod codec;
mod credential;
mod graph;
mod hashing;
mod header;
mod ids;
pub mod limits;
mod manifest;
mod membership;
#[cfg(test)]
mod model;
mod packing;
mod people;
mod run;
mod setup;
mod version;
mod waiting;

pub use author::{Author, Denied};
pub use body::{Body, CharId, Content, TextOp};
pub use chronicle::{Admitted, Chronicle, DocInfo, Event, HeldGrant, Refusal, Rejection};
pub use codec::FormatError;
pub use credential::{Acceptance, Credential, Voucher, VoucherId};
pub use graph::{Cut, Seq};
pub use header::{
    Cap, Changeover, ContentHeader, Depth, Grant, Header, Holder, Invite, Kind, MAILBOX_KIND, Op,
    Place, Rank, Role,
};
pub use ids::{
    BodyHash, DeviceKey, DocId, EventId, GroupId, ParseIdError, SecretKey, Signature, Verifier,
};
pub use manifest::{Copied, Manifest};
pub use membership::{Access, InviteStatus};
pub use people::Seat;
pub use run::{Entry, Run, RunBuilder, VerifiedRun};
pub use setup::{Policy, Setup};
pub use version::Version;
pub use waiting::Waiting;
