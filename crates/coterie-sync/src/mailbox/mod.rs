//! Syncing through storage that is trusted with nothing. docs/mailbox.md describes it.
//!
//! A [`Visit`] has no files and no sockets: its owner lists the storage and runs its [`Errand`]s.

mod duties;
mod duty;
mod errand;
mod inbox;
mod index;
mod names;
mod pairing;
mod parcel;
mod reader;
mod settings;
mod shelf;
mod visit;

pub use self::{
    errand::{Draft, Errand, Fetch, Fetched, peek},
    names::is_parcel_of,
    parcel::decodes,
    settings::{Location, Mailboxes, Report, Setting},
    visit::Visit,
};
