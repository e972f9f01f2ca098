//! Moving a group to a fresh history.

use std::{fs, process::Stdio, thread, time::Instant};

use coterie_core::Op;
use coterie_engine::ErrorCode;
use coterie_store::Replica;
use coterie_tests::{PATIENCE, Peer, Server, eventually, text};

use crate::{Club, column, current, try_to_sync};

fn change_over(owner: &Peer, group: &str, flags: &[&str]) -> String {
    text(&owner.json(&[&["changeover", group], flags].concat())["group"])
}

#[test]
fn members_follow_and_their_unseen_edits_are_carried_over_once() {
    let Club { ana, group, doc, server: _server } = Club::with_text("one\n\ntwo\n\nthree\n");
    let (bo, cy) = (ana.admit(&group, "Bo", "admin"), ana.admit(&group, "Cy", "viewer"));
    bo.splice(&group, &doc, 3, 0, " (Bo)");
    let unseen = bo.import(&group, "unseen", "written offline");
    let successor = change_over(&ana, &group, &[]);
    ana.splice(&successor, &doc, 15, 0, " (Ana)");

    for peer in [&bo, &bo, &cy] {
        peer.sync();
    }
    for peer in [&ana, &bo, &cy] {
        assert_eq!(peer.show(&group)["successor"], successor);
        assert_eq!(peer.show("Club")["group"], successor);
        assert_eq!(peer.members(&successor), ["Ana:owner", "Bo:admin", "Cy:viewer"]);
        assert_eq!(peer.cat(&successor, &doc), "one (Bo)\n\ntwo\n\nthree (Ana)\n");
        assert_eq!(peer.cat(&successor, &unseen), "written offline");
    }

    let refused = bo.fails(&["doc", "splice", &group, &doc, "0", "0", "x"]);
    assert_eq!(refused.code, Some(ErrorCode::NotAllowed));
    assert_eq!(bo.cat(&group, &doc), "one (Bo)\n\ntwo\n\nthree\n");
    bo.ok(&["delete", &group]);
    bo.sync();
    assert_eq!(column(&bo.json(&["groups"]), "group"), [successor]);
    bo.ok(&["check"]);
}

#[test]
fn a_member_follows_over_several_changeovers_even_where_the_archives_are_deleted() {
    let Club { ana, mut group, doc, server: _server } = Club::with_text("start\n\nend\n");
    let bo = ana.admit(&group, "Bo", "editor");
    bo.splice(&group, &doc, 0, 0, "Bo: ");
    for round in 0..3 {
        let successor = change_over(&ana, &group, &[]);
        if round < 2 {
            ana.ok(&["delete", &group]);
        }
        group = successor;
        ana.splice(&group, &doc, 10, 0, "!");
    }
    bo.sync();
    bo.sync();
    for peer in [&ana, &bo] {
        assert_eq!(current(peer), [&*group]);
        assert_eq!(peer.cat(&group, &doc), "Bo: start\n\nend!!!\n");
    }
}

#[test]
fn an_edit_that_no_longer_fits_is_set_aside_for_review() {
    let Club { ana, group, doc, server: _server } = Club::with_text("Kept.\n\nA doomed passage.\n");
    let bo = ana.admit(&group, "Bo", "editor");
    bo.splice(&group, &doc, 16, 0, "and lovely ");
    let successor = change_over(&ana, &group, &[]);
    ana.splice(&successor, &doc, 6, 19, "");
    bo.sync();
    assert_eq!(bo.cat(&successor, &doc), "Kept.\n");
    assert!(bo.ok(&["doc", "set-aside", &successor, &doc]).contains("and lovely"));
    assert!(column(&bo.json(&["notices", &successor]), "kind").contains(&"notCarried".to_owned()));
}

#[test]
fn ownership_is_handed_over_and_whoever_is_left_behind_gets_nothing() {
    let Club { ana, group, doc, server: _server } = Club::with_text("text");
    let (bo, eve) = (ana.admit(&group, "Bo", "editor"), ana.admit(&group, "Eve", "editor"));
    let successor = change_over(&ana, &group, &["--leave-behind", "Eve", "--owner", "Bo"]);
    bo.sync();
    assert_eq!(bo.members(&successor), ["Ana:admin", "Bo:owner"]);
    bo.splice(&successor, &doc, 0, 0, "secret ");
    bo.ok(&["role", &successor, "Ana", "editor"]);
    bo.sync();
    assert_eq!(ana.show(&successor)["role"], "editor");

    eventually("Eve is told", || {
        try_to_sync(&eve);
        eve.show(&group)["role"].is_null()
    });
    let link = text(&ana.json(&["link", &successor])["link"]);
    assert_eq!(crate::fails_to_join(&eve, &link).code, Some(ErrorCode::LinkRefused));
    assert_eq!(column(&eve.json(&["groups"]), "group"), [&*group]);
    assert_eq!(eve.cat(&group, &doc), "text");
}

#[test]
fn two_concurrent_changeovers_resolve_the_same_way_everywhere_and_lose_no_edit() {
    let Club { ana, group, doc, server } = Club::with_text("one\n\ntwo\n");
    let bo = ana.admit(&group, "Bo", "editor");
    server.stop();
    let twin = ana.copy();
    let successors = [&ana, &twin].map(|owner| change_over(owner, &group, &[]));
    assert_ne!(successors[0], successors[1]);
    ana.splice(&successors[0], &doc, 0, 0, "Ana ");
    twin.splice(&successors[1], &doc, 8, 0, " twin");

    let _server = bo.serve();
    eventually("all three agree", || {
        ana.sync();
        twin.sync();
        let winner = text(&bo.show(&group)["successor"]);
        [&ana, &twin, &bo].iter().all(|peer| {
            current(peer) == [&*winner] && peer.reads(&winner, &doc, "Ana one\n\ntwo twin\n")
        })
    });
    for peer in [ana, twin, bo] {
        peer.ok(&["check"]);
    }
}

/// Kills `args` at moments spread over the time that it takes, each on a fresh copy of `peer`.
fn kill_throughout(peer: &Peer, args: &[&str], inspect: impl Fn(&Peer)) {
    const KILLS: u32 = 6;
    let timed = peer.copy();
    let started = Instant::now();
    timed.ok(args);
    let whole = started.elapsed();
    for step in 1..=KILLS {
        let copy = peer.copy();
        let mut child = copy.command(args).stdout(Stdio::null()).spawn().unwrap();
        thread::sleep(whole * step / (KILLS + 1));
        child.kill().unwrap();
        child.wait().unwrap();
        copy.ok(&["check"]);
        inspect(&copy);
    }
}

#[test]
fn a_kill_halfway_through_a_changeover_loses_nothing() {
    let ana = Peer::new("Ana");
    let group = ana.create("Club");
    let content = "A line that is worth keeping.\n".repeat(1000);
    let docs = ["a", "b", "c"].map(|title| ana.import(&group, title, &content));
    kill_throughout(&ana, &["changeover", &group], |ana| {
        if ana.show(&group)["successor"].is_null() {
            assert_eq!(current(ana), [&*group]);
            change_over(ana, &group, &[]);
        }
        let successor = text(&ana.show(&group)["successor"]);
        assert_eq!(current(ana), [&*successor]);
        assert!(docs.iter().all(|doc| ana.reads(&successor, doc, &content)));
    });
}

/// How far a member's disk has got in following a changeover.
#[derive(Debug, PartialEq)]
enum Following {
    Receiving,
    /// The whole copy is there, and none of the member's edits.
    Carrying,
    Carried,
}

/// Reads a copy of the database, since any command would itself go on with the carry.
fn following(member: &Peer, key: &str, group: &str) -> Following {
    let copy = tempfile::tempdir().unwrap();
    for file in ["coterie.db", "coterie.db-wal"] {
        fs::copy(member.data().join(file), copy.path().join(file)).unwrap();
    }
    let replica = Replica::open(&copy.path().join("coterie.db")).unwrap();
    let old = replica.chronicle(group.parse().unwrap()).unwrap();
    let Some((changeover, _)) = old.changeovers().next() else { return Following::Receiving };
    let Ok(new) = replica.chronicle(changeover.successor) else { return Following::Receiving };
    let mut edits = new.events().filter(|event| matches!(event.op(), Op::Edit { .. }));
    let has_all_text = replica.lacking(new.group()).unwrap().all(|(_, missing)| missing == 0);
    if edits.any(|edit| edit.author().to_string() == key) {
        Following::Carried
    } else if new.contains(&changeover.seeded) && has_all_text {
        Following::Carrying
    } else {
        Following::Receiving
    }
}

/// Runs the member in short steps, and kills it at the first that finds the successor whole.
/// Returns what the kill left on disk.
fn kill_once_the_successor_is_there(member: &Peer, owner: &Server, group: &str) -> Following {
    let key = member.key();
    owner.signal("STOP");
    let server = member.serve();
    server.signal("STOP");
    owner.signal("CONT");
    let deadline = Instant::now() + PATIENCE;
    while following(member, &key, group) == Following::Receiving {
        assert!(Instant::now() < deadline, "the successor never arrived");
        server.step();
    }
    drop(server);
    following(member, &key, group)
}

/// Returns whether the first kill landed in mid-carry, which a document of `lines` draws out.
fn follow_through_kills(lines: usize) -> bool {
    let Club { ana, group, doc, server } = Club::with_text("text");
    let content = "A line that is worth keeping.\n".repeat(lines);
    let long = ana.import(&group, "long", &content);
    let bo = ana.admit(&group, "Bo", "editor");
    bo.splice(&group, &doc, 0, 0, "Bo's ");
    bo.splice(&group, &long, 0, 0, "Bo's ");
    let successor = change_over(&ana, &group, &[]);
    let killed_while = kill_once_the_successor_is_there(&bo, &server, &group);
    for milliseconds in (0..300).step_by(25) {
        let server = bo.serve();
        thread::sleep(std::time::Duration::from_millis(milliseconds));
        drop(server);
    }
    bo.sync();
    bo.ok(&["check"]);
    for peer in [ana, bo] {
        assert_eq!(peer.cat(&successor, &doc), "Bo's text");
        assert!(peer.reads(&successor, &long, &format!("Bo's {content}")));
    }
    killed_while == Following::Carrying
}

#[test]
fn a_kill_while_following_a_changeover_carries_an_edit_over_exactly_once() {
    // Where a whole carry fits in one step, a longer one is tried.
    let landed = [4_000, 16_000, 64_000, 256_000].into_iter().any(follow_through_kills);
    assert!(landed, "no kill landed between the successor's arrival and the end of the carry");
}
