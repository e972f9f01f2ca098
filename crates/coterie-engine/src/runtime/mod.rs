//! Runs a [`Device`](crate::device::Device) for real: on a thread, in a data directory, on the
//! network, and reachable by other processes.

mod backup;
mod client;
mod control;
mod courier;
mod data_dir;
mod directions;
mod engine;
mod network;
mod options;
mod owner;
mod recovery;
mod settings;
mod unsaved;
mod updates;
mod waits;
mod worker;

use std::{io, path::Path, time::Duration};

pub use backup::{restore, separate};
pub use client::Client;
pub use engine::Engine;
pub use options::Options;
pub use recovery::{Recovery, recover};
pub use unsaved::keep_unsaved;
pub use updates::Updates;

use crate::{Error, ErrorCode, Result};

/// How long a start waits for another owner that is loading, or leaving.
const OWNER_PATIENCE: Duration = Duration::from_secs(60);
const RETRY: Duration = Duration::from_millis(20);

/// For `map_err`: says what could not be done to which file.
fn failed_to(action: &str, path: &Path) -> impl Fn(io::Error) -> Error + use<> {
    let what = format!("Could not {action} {}", path.display());
    move |error| match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Error::new(
            ErrorCode::DiskFull,
            format!("{what}: the disk is full. Free some space and try again."),
        ),
        _ => Error::new(ErrorCode::Io, format!("{what}: {error}")),
    }
}

fn internal(error: impl std::fmt::Display) -> Error {
    Error::new(ErrorCode::Internal, format!("Coterie ran into a fault of its own: {error}"))
}

/// Runs slow file work away from the tasks that serve the network.
async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(internal)?
}
