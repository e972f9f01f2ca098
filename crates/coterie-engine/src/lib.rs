//! The engine behind the desktop app and the command line: one typed API of commands and updates.

pub mod api;
mod device;
mod docs;
mod net;
mod peers;
mod runtime;
pub mod simulate;

pub use api::{Command, Error, ErrorCode, Request, Result, Update};
#[doc(hidden)]
pub use device::Device;
pub use runtime::{Client, Engine, Options, Recovery, Updates, recover, restore};
