//! Who finds whom, on loopback.

use std::net::UdpSocket;

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, eventually};

use crate::{Pair, lan::online};

#[test]
fn two_members_who_are_never_online_together_sync_through_serve() {
    let (pair, ana) = Pair::new();
    let hub = pair.ana.admit(&pair.group, "Hub", "viewer");
    pair.ben.sync();
    ana.stop();
    let _hub = hub.serve();

    pair.write(&pair.ana, "morning");
    pair.ana.sync();
    pair.write(&pair.ben, "evening");
    pair.ben.sync();
    pair.ana.sync();
    assert!(pair.has(&pair.ben, "morning") && pair.has(&pair.ana, "evening"));
    assert_eq!(pair.text(&pair.ana), pair.text(&pair.ben));
}

#[test]
fn members_who_have_never_met_sync_while_the_founder_is_away() {
    let (pair, ana) = Pair::new();
    let cleo = pair.ana.admit(&pair.group, "Cleo", "editor");
    ana.stop();

    // Ben has heard of neither Cleo nor her address. She has his from Ana.
    let _ben = pair.ben.serve();
    pair.write(&cleo, "from Cleo");
    cleo.sync();
    assert!(pair.has(&pair.ben, "from Cleo"));
    assert_eq!(pair.ben.members(&pair.group), ["Ana:owner", "Ben:editor", "Cleo:editor"]);
}

#[test]
fn sync_ends_only_once_the_peer_has_stored_our_edits() {
    let (pair, mut server) = Pair::new();
    assert_eq!(pair.ana.members(&pair.group), ["Ana:owner", "Ben:editor"]);
    for round in 0..5 {
        let line = format!("round {round}");
        pair.write(&pair.ben, &line);
        pair.ben.sync();
        drop(server);
        assert!(pair.has(&pair.ana, &line));
        server = pair.ana.serve();
    }
    drop(server);
    assert_eq!(pair.ben.fails(&["sync", "--wait", "1"]).code, Some(ErrorCode::Unreachable));
}

#[test]
fn two_short_syncs_meet_each_other() {
    let (pair, server) = Pair::new();
    server.stop();
    pair.write(&pair.ana, "left");
    pair.write(&pair.ben, "right");
    std::thread::scope(|scope| {
        scope.spawn(|| pair.ana.sync());
        pair.ben.sync();
    });
    assert!(pair.has(&pair.ana, "right") && pair.has(&pair.ben, "left"));
}

#[test]
fn a_link_made_before_ever_listening_works() {
    let ana = Peer::new("Ana");
    let group = ana.create("Field notes");
    let link = ana.invite(&group, "viewer");
    let _server = ana.serve();
    assert_eq!(Peer::new("Ben").join(&link), group);
}

#[test]
fn a_device_keeps_its_port_unless_it_is_taken() {
    let ana = Peer::new("Ana");
    let first = ana.serve().listening.addresses.clone();
    assert!(matches!(&first[..], [only] if only.starts_with("127.0.0.1:")), "{first:?}");
    assert_eq!(ana.serve().listening.addresses, first);

    let taken = UdpSocket::bind(&first[0]).unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    let pinned = ana.command(&["serve"]).env("COTERIE_PORT", &port).output().unwrap();
    assert!(!pinned.status.success());
    assert!(String::from_utf8_lossy(&pinned.stderr).contains(&port));
    assert_ne!(ana.serve().listening.addresses, first);
}

#[test]
fn a_device_that_slept_is_seen_to_go_and_catches_up_on_waking() {
    let (pair, _ana) = Pair::new();
    let ben = pair.ben.serve();
    eventually("they are connected", || online(&pair.ana, &pair.group) == 1);
    ben.signal("STOP");
    pair.write(&pair.ana, "while you slept");
    eventually("Ben is seen to be gone", || online(&pair.ana, &pair.group) == 0);
    pair.write(&pair.ana, "and later");
    ben.signal("CONT");
    pair.converge(&[&pair.ana, &pair.ben], &["while you slept", "and later"]);
}
