//! What a person at a terminal sees.

use std::{fs, process::Command};

use coterie_tests::{Peer, coterie_binary, text};

use crate::{Club, column};

/// Clears the screen, retitles the window, forges a line and reverses what follows.
const NASTY: &str = "Eve\u{1b}[2J\u{1b}]0;x\u{7}\u{9b}1m\r\nforged\u{202e}\u{2066}.";

#[track_caller]
fn assert_harmless(printed: &[u8]) {
    let printed = str::from_utf8(printed).unwrap();
    let steers = |c: char| (c.is_control() && c != '\n') || matches!(c, '\u{202e}' | '\u{2066}');
    assert!(!printed.contains(steers) && !printed.contains("\nforged"), "{printed:?}");
}

/// What `coterie ARGS` draws on a pseudo-terminal at which `typed` is typed.
pub fn at_terminal(peer: &Peer, args: &str, typed: &str) -> String {
    let keys = peer.home().join("keys");
    fs::write(&keys, typed).unwrap();
    let mut script = Command::new("script");
    script.args(["-qc", &format!("\"$COTERIE\" {args}"), "/dev/null"]);
    script.env("COTERIE", coterie_binary()).env("TERM", "xterm").env("SHELL", "/bin/sh");
    script.env("COTERIE_DATA", peer.data()).env("COTERIE_NET", "local");
    let output = script.stdin(fs::File::open(keys).unwrap()).output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn names_from_another_device_cannot_steer_the_terminal() {
    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let eve = ana.admit(&group, NASTY, "admin");
    eve.ok(&["rename", &group, NASTY]);
    let doc = text(&eve.json(&["doc", "new", &group, NASTY])["doc"]);
    eve.splice(&group, &doc, 0, 0, NASTY);
    eve.invite(&group, "viewer");
    eve.sync();
    let event = text(&ana.show(&group)["heads"][0]);

    let (group, doc, eve) = (&*group, &*doc, &*eve.key());
    let commands: [&[&str]; 13] = [
        &["groups"],
        &["show", group],
        &["members", group],
        &["grants", group],
        &["log", group],
        &["activity", group],
        &["invites", group],
        &["explain", group, &event],
        &["remove", group, eve, "--dry-run"],
        &["doc", "search", group, "forged"],
        &["doc", "history", group, doc],
        &["show", &format!("no {NASTY}")],
        &[NASTY.split('\n').next().unwrap()],
    ];
    for args in commands {
        for args in [args.to_vec(), [&["--json"], args].concat()] {
            let output = ana.run(&args);
            let printed = [output.stdout, output.stderr].concat();
            assert!(str::from_utf8(&printed).unwrap().contains("Eve"), "{args:?}");
            assert_harmless(&printed);
        }
    }

    assert_eq!(ana.cat(group, doc), NASTY);
    assert!(column(&ana.show(group)["docs"], "title").iter().any(|title| title.starts_with("Eve")));
    let drawn = at_terminal(&ana, &format!("doc cat {group} {doc}"), "");
    assert!(drawn.starts_with("Eve\\u{1b}[2J") && !drawn.contains('\u{1b}'), "{drawn:?}");
}

#[test]
fn progress_is_drawn_on_a_terminal_only() {
    let ana = Peer::new("Ana");
    assert!(at_terminal(&ana, "check", "").contains("Checking"));
    assert_eq!(ana.run(&["check"]).stderr, b"");
}

#[test]
fn an_owner_at_a_terminal_is_asked_before_leaving() {
    let ana = Peer::new("Ana");
    ana.create("Club");
    assert!(at_terminal(&ana, "leave Club", "n\n").contains("You own this group"));
    assert_eq!(ana.show("Club")["role"], "owner");
    at_terminal(&ana, "leave Club", "y\n");
    assert!(ana.show("Club")["role"].is_null());
}
