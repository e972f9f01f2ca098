//! A device's chronicles and settings, in SQLite.
//!
//! [`Replica`] keeps each chronicle in memory and its runs on disk, and holds the two together:
//! whatever it shows has been committed.

mod database;
mod error;
mod holding;
mod keys;
mod ledger;
mod lineage;
mod replica;
mod rows;
mod stub;

pub use error::{Result, StoreError};
pub use holding::Holding;
pub use keys::{Key, Name};
pub use ledger::{Accepted, Changes};
pub use lineage::{Archive, Lineage, MissedLoss, Place};
pub use replica::{Checked, Replica};
pub use rows::StoredRun;
