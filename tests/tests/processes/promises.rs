//! The promises where they rest on the program itself: `restore`, `recover` and what `sync` says.

use std::fs;

use coterie_tests::{Peer, eventually, text};

use crate::{Club, column, try_to_sync};

fn with_passphrase(peer: &Peer, args: &[&str]) {
    let output = peer.run_with_input(args, "a passphrase\n");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

fn has_group(peer: &Peer, group: &str) -> bool {
    column(&peer.json(&["groups"]), "group").iter().any(|listed| listed == group)
}

#[test]
fn an_owners_old_backup_readmits_nobody_and_doubles_no_text() {
    let Club { ana, group: old, doc, server } = Club::with_text("Hello.");
    let eve = ana.admit(&old, "Eve", "editor");
    let _bo = ana.admit(&old, "Bo", "viewer");
    let host = ana.admit(&old, "Host", "viewer");
    let _host_server = host.serve();
    with_passphrase(&ana, &["backup", "ana.age"]);
    ana.ok(&["remove", &old, "Eve"]);
    ana.ok(&["role", &old, "Bo", "editor"]);
    let new = text(&ana.json(&["changeover", &old])["group"]);
    ana.splice(&new, &doc, 6, 0, " SECRET");
    eventually("the host has moved on", || host.reads(&new, &doc, "Hello. SECRET"));
    host.ok(&["delete", &old, "--yes"]);

    server.stop();
    fs::remove_dir_all(ana.data()).unwrap();
    with_passphrase(&ana, &["restore", "ana.age"]);
    eventually("Ana has the successor", || {
        try_to_sync(&ana);
        has_group(&ana, &new)
    });
    ana.sync();
    let _server = ana.serve();
    try_to_sync(&eve);
    for member in [&ana, &host] {
        assert_eq!(member.members(&new), ["Ana:owner", "Bo:editor", "Host:viewer"]);
        assert_eq!(member.cat(&new, &doc), "Hello. SECRET");
    }
    assert!(!has_group(&eve, &new));
    assert_eq!(eve.cat(&old, &doc), "Hello.");
}

#[test]
fn recovery_finds_a_group_that_has_changed_over_and_deleted_its_archive() {
    let Club { ana, group: old, doc, server: _server } = Club::with_text("text");
    let bo = ana.admit(&old, "Bo", "editor");
    bo.sync();
    let new = text(&ana.json(&["changeover", &old])["group"]);
    ana.ok(&["delete", &old, "--yes"]);
    fs::remove_file(bo.data().join("coterie.db")).unwrap();
    bo.ok(&["recover"]);
    eventually("Bo has the successor", || {
        try_to_sync(&bo);
        bo.reads(&new, &doc, "text")
    });
    bo.sync();
}

#[test]
fn recovery_falls_back_on_the_group_before_a_changeover_that_nobody_received() {
    let Club { ana, group: old, doc, server } = Club::with_text("text");
    let bo = ana.admit(&old, "Bo", "editor");
    let bo_server = bo.serve();
    ana.sync();
    server.stop();
    ana.ok(&["changeover", &old]);
    fs::remove_file(ana.data().join("coterie.db")).unwrap();
    ana.ok(&["recover"]);
    eventually("Ana has the group again", || {
        try_to_sync(&ana);
        ana.reads(&old, &doc, "text")
    });
    assert_eq!(ana.members(&old), ["Ana:owner", "Bo:editor"]);
    bo_server.stop();
}

#[test]
fn sync_fails_on_a_removed_device_and_says_why() {
    let Club { ana, group, doc, server: _server } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "editor");
    ana.ok(&["remove", &group, "Bo"]);
    bo.splice(&group, &doc, 0, 0, "x");
    for _ in 0..2 {
        let failure = bo.fails(&["sync", "--wait", "60"]);
        assert!(failure.message.contains("You were removed from “Club”"), "{failure:?}");
    }
}
