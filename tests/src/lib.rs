//! What the tests that cross crates share.

mod actor;
pub mod depot;
mod machine;
mod peer;
mod server;
pub mod world;

use std::{
    thread,
    time::{Duration, Instant},
};

pub use actor::Actor;
pub use machine::{in_own_namespaces, traces_dir};
pub use peer::{Failure, Peer, coterie_binary};
pub use server::Server;

/// How long any condition may take. Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Waits until `holds` does.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    let mut pause = Duration::from_millis(10);
    while !holds() {
        assert!(Instant::now() < deadline, "timed out waiting until {what}");
        thread::sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(300));
    }
}

/// A JSON string's text.
#[track_caller]
pub fn text(value: &serde_json::Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("expected a string, found {value}")).to_owned()
}
