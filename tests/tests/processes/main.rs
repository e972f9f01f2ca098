//! The `coterie` program as people and scripts use it: real processes, SQLite and QUIC.

mod changeover;
mod contract;
mod deleting;
mod devices;
mod documents;
mod golden;
mod invites;
mod kit;
mod leaving;
mod mailbox;
mod policies;
mod promises;
mod public;
mod removal;
mod sparse;
mod terminal;
mod theft;
mod together;
mod twins;
mod upgrading;

use coterie_tests::{Peer, Server, text};
use serde_json::Value;

/// Ana, who is serving a group with one document.
struct Club {
    server: Server,
    ana: Peer,
    group: String,
    doc: String,
}

impl Club {
    fn with_text(content: &str) -> Self {
        let ana = Peer::new("Ana");
        let group = ana.create("Club");
        let doc = ana.import(&group, "notes", content);
        Self { server: ana.serve(), ana, group, doc }
    }
}

#[track_caller]
fn rows(list: &Value) -> &[Value] {
    list.as_array().unwrap_or_else(|| panic!("expected a list, found {list}"))
}

/// One field of every row.
#[track_caller]
fn column(list: &Value, field: &str) -> Vec<String> {
    rows(list).iter().map(|row| text(&row[field])).collect()
}

/// The keys of this person's devices, sorted.
#[track_caller]
fn own_devices(peer: &Peer) -> Vec<String> {
    let mut keys = column(&peer.json(&["device", "list"]), "key");
    keys.sort();
    keys
}

/// The keys of the devices in a group, sorted.
#[track_caller]
fn devices_in(peer: &Peer, group: &str) -> Vec<String> {
    let mut keys = column(&peer.show(group)["members"], "key");
    keys.sort();
    keys
}

fn keys(devices: &[&Peer]) -> Vec<String> {
    let mut keys: Vec<_> = devices.iter().map(|device| device.key()).collect();
    keys.sort();
    keys
}

/// The groups that are no archives.
fn current(peer: &Peer) -> Vec<String> {
    let groups = peer.json(&["groups"]);
    let current = rows(&groups).iter().filter(|group| group["successor"].is_null());
    current.map(|group| text(&group["group"])).collect()
}

fn count_events(peer: &Peer, group: &str, op: &str, state: &str) -> usize {
    let log = peer.json(&["log", group]);
    rows(&log).iter().filter(|event| event["op"] == op && event["state"] == state).count()
}

/// For a device that may be turned away: what matters is what it holds afterwards.
fn try_to_sync(peer: &Peer) {
    assert!(matches!(peer.run(&["sync", "--wait", "3"]).status.code(), Some(0 | 1)));
}

fn fails_to_join(peer: &Peer, link: &str) -> coterie_tests::Failure {
    peer.fails(&["join", link, "--wait", "120"])
}

/// The size of the data directory of a device that is not running.
fn bytes_on_disk(peer: &Peer) -> u64 {
    let files = std::fs::read_dir(peer.data()).unwrap();
    files.map(|file| file.unwrap().metadata().unwrap().len()).sum()
}
