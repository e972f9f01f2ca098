//! Today's `coterie` with a released one, which `COTERIE_RELEASED` names: in one group, and on
//! the data that it left.

mod mixed;
mod upgrade;
mod used_device;
mod version_2;

use std::{env, fs};

use coterie_tests::{Peer, coterie_binary, text};
use serde_json::Value;

/// A device that runs the released program.
fn old(name: &str) -> Peer {
    let program = env::var_os("COTERIE_RELEASED").expect("run scripts/test released");
    let mut peer = Peer::unnamed();
    peer.program = fs::canonicalize(program).unwrap();
    assert_ne!(peer.program, coterie_binary());
    peer.ok(&["id", "--name", name]);
    peer
}

fn upgrade(peer: &mut Peer) {
    peer.program = coterie_binary();
}

fn change_over(owner: &Peer, group: &str) -> String {
    text(&owner.json(&["changeover", group])["group"])
}

fn approval_link(admin: &Peer, group: &str) -> String {
    text(&admin.json(&["invite", group, "--role", "editor", "--approve"])["link"])
}

/// Returns once an admin, who must be serving, has the request.
fn ask_to_join(peer: &Peer, link: &str) {
    coterie_tests::eventually("the request has arrived", || {
        let failure = peer.fails(&["join", link, "--wait", "1"]);
        failure.code == Some(coterie_engine::ErrorCode::AwaitingApproval)
    });
}

/// One field of every row.
#[track_caller]
fn column(list: &Value, field: &str) -> Vec<String> {
    let rows = list.as_array().unwrap_or_else(|| panic!("expected a list, found {list}"));
    rows.iter().map(|row| text(&row[field])).collect()
}
