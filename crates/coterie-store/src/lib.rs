//! A device's chronicles and settings, in SQLite.
//!
//! [`Replica`] keeps each chronicle in memory and its runs on disk, and holds the two together:
//! whatever it shows has been committed.

mod check;
mod database;
mod error;
mod forwarding;
mod holding;
mod ledger;
mod replica;
mod rows;
mod search;
mod values;

pub use check::Checked;
pub use error::{Result, StoreError};
pub use holding::Holding;
pub use ledger::{Accepted, Changes};
pub use replica::Replica;
pub use rows::StoredRun;
