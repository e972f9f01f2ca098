//! The engine behind the desktop app and the command line: one typed API of commands and updates.

pub mod api;
mod changeover;
mod deleting;
mod device;
mod documents;
mod files;
mod groups;
mod history;
mod links;
mod local;
mod mailbox;
mod net;
mod notices;
mod person;
mod review;
mod runtime;
pub mod simulate;
mod storage;
mod sync_state;
mod wording;

pub use api::{Command, Error, ErrorCode, Request, Result, Update};
#[doc(hidden)]
pub use device::Device;
pub use runtime::{
    Client, Engine, Options, Recovery, Updates, keep_unsaved, recover, restore, separate,
};
