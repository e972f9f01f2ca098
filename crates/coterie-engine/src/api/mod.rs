//! Everything that crosses between the engine and a front end, as JSON.
//!
//! Ids and keys are hexadecimal. A command's `group`, `member`, `doc`, `event`, `grant` or
//! `invite` may also be a unique prefix, and the first three a unique name. Times are seconds
//! since 1970.

/// Declares plain data that serializes in camel case and has a TypeScript twin.
macro_rules! data {
    ($($item:item)*) => {$(
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize, ts_rs::TS)]
        #[serde(rename_all = "camelCase")]
        $item
    )*};
}

mod capability;
mod commands;
mod devices;
mod documents;
mod error;
mod groups;
mod history;
mod mailbox;
mod network;
mod person;
mod typescript;
mod updates;

pub use capability::Cap;
pub use commands::*;
pub use coterie_core::{Policy, Role};
pub use devices::*;
pub use documents::*;
pub use error::*;
pub use groups::*;
pub use history::*;
pub use mailbox::*;
pub use network::*;
pub use person::*;
pub use typescript::typescript;
pub use updates::*;
