//! The engine behind the desktop app and the command line: one typed API of commands and updates.

pub mod api;

pub use api::{Command, Error, ErrorCode, Request, Result, Update};
