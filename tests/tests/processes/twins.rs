//! A restored backup, while its original is still in use.

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, eventually, text};

use crate::{Club, current, devices_in, keys, own_devices, try_to_sync};

fn warns_of_a_twin(peer: &Peer, args: &[&str]) -> bool {
    String::from_utf8(peer.run(args).stderr).unwrap().contains("coterie device separate")
}

#[test]
fn a_twin_is_noticed_and_becomes_a_device_of_its_own() {
    let Club { ana, group, doc, server } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "editor");
    bo.ok_with_input(&["backup", "bo.age"], "a passphrase\n");
    let (twin, backup) = (Peer::unnamed(), bo.home().join("bo.age"));
    twin.ok_with_input(&["restore", backup.to_str().unwrap()], "a passphrase\n");
    assert!(!warns_of_a_twin(&twin, &["device", "list"]));

    let _bo_server = bo.serve();
    twin.splice(&group, &doc, 0, 0, "twin's ");
    eventually("the twin is told", || warns_of_a_twin(&twin, &["sync", "--wait", "3"]));
    assert!(warns_of_a_twin(&twin, &["device", "list"]));

    let twin_server = twin.serve();
    assert_eq!(twin.fails(&["device", "separate"]).code, Some(ErrorCode::Busy));
    twin_server.stop();
    twin.ok(&["device", "separate"]);
    assert_ne!(twin.key(), bo.key());
    assert_eq!(twin.person(), bo.person());
    assert!(!warns_of_a_twin(&twin, &["device", "list"]));
    twin.sync();
    assert_eq!(devices_in(&ana, &group), keys(&[&ana, &bo, &twin]));

    // With nobody left to carry between them.
    server.stop();
    twin.splice(&group, &doc, 0, 0, "the ");
    eventually("the two sync directly", || {
        try_to_sync(&twin);
        bo.reads(&group, &doc, "the twin's text") && own_devices(&bo) == keys(&[&bo, &twin])
    });
    eventually("the original stops warning", || !warns_of_a_twin(&bo, &["device", "list"]));
    twin.ok(&["check"]);
}

#[test]
fn a_device_that_restarts_or_moves_is_no_twin() {
    let Club { ana, group, doc, server: _server } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "editor");
    for _ in 0..2 {
        let _killed = bo.serve();
        bo.sync();
    }
    let moved = bo.copy();
    moved.splice(&group, &doc, 0, 0, "x");
    for _ in 0..2 {
        assert_eq!(moved.json(&["sync", "--wait", "120"])["hasTwin"], false);
    }
}

#[test]
fn separating_says_which_groups_stay_behind_and_needs_a_yes() {
    let ana = Peer::new("Ana");
    let club = ana.create("Club");
    let old = text(&ana.json(&["create", "Old ways", "--compatible"])["group"]);
    let twin = ana.copy();
    let refused = twin.fails(&["device", "separate"]);
    assert!(refused.code == Some(ErrorCode::Unconfirmed) && refused.message.contains("Old ways"));
    assert_eq!(twin.key(), ana.key());

    twin.ok(&["device", "separate", "--yes"]);
    assert_eq!(twin.show(&club)["role"], "owner");
    assert!(!current(&twin).contains(&old) || twin.show(&old)["role"].is_null());
}
