//! People who are never online together, and a folder that they share.

use std::fs;

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, eventually, text};
use tempfile::TempDir;

use crate::current;

fn path(folder: &TempDir) -> &str {
    folder.path().to_str().unwrap()
}

/// Ana's group, with a document "notes" and a mailbox.
fn club(folder: &TempDir) -> (Peer, String) {
    let ana = Peer::new("Ana");
    let group = ana.create("Club");
    ana.import(&group, "notes", "Tea.");
    ana.ok(&["mailbox", "set", &group, path(folder)]);
    (ana, group)
}

#[test]
fn three_people_join_write_and_remove_one_with_no_two_ever_running() {
    let folder = TempDir::new().unwrap();
    let (ana, group) = club(&folder);
    let [bo, cy] = ["Bo", "Cy"].map(|name| {
        let guest = Peer::new(name);
        guest.join_by_mailbox(&ana, &group, path(&folder));
        guest
    });
    bo.splice(&group, "notes", 4, 0, " Cake.");
    assert_eq!(bo.ok(&["sync"]), "Synced with the mailbox. No member is online.\n");
    cy.sync();
    assert_eq!(cy.cat(&group, "notes"), "Tea. Cake.");

    ana.sync();
    ana.ok(&["remove", &group, "Cy"]);
    ana.splice(&group, "notes", 0, 0, "Secret. ");
    for peer in [&ana, &bo, &cy] {
        peer.sync();
    }
    assert_eq!(bo.cat(&group, "notes"), "Secret. Tea. Cake.");
    assert_eq!(
        (cy.cat(&group, "notes"), cy.show(&group)["role"].is_null()),
        ("Tea. Cake.".into(), true)
    );
}

#[test]
fn a_running_device_admits_unasked_and_deposits_before_it_quits() {
    let folder = TempDir::new().unwrap();
    let (ana, group) = club(&folder);
    let (bo, link) = (Peer::new("Bo"), ana.invite(&group, "editor"));
    bo.fails(&["join", &link, "--mailbox", path(&folder), "--wait", "0"]);
    let server = ana.serve();
    eventually("Ana has let Bo in", || ana.members(&group).len() == 2);
    ana.splice(&group, "notes", 4, 0, " Bye.");
    server.stop();
    bo.sync();
    assert_eq!(bo.cat(&group, "notes"), "Tea. Bye.");
}

#[test]
fn a_folder_that_is_gone_is_named_and_is_filled_again_when_it_is_back() {
    let folder = TempDir::new().unwrap();
    let (ana, group) = club(&folder);
    fs::remove_dir_all(folder.path()).unwrap();
    let failure = ana.fails(&["sync"]);
    assert_eq!(failure.code, Some(ErrorCode::NotFound));
    assert!(failure.message.contains(&format!("{} is not there", path(&folder))), "{failure:?}");
    let status = ana.json(&["mailbox", "status", &group]);
    assert_eq!(
        [text(&status["state"]), text(&status["message"])],
        ["trouble".into(), failure.message]
    );
    assert_eq!(ana.fails(&["mailbox", "set", &group, "nowhere"]).code, Some(ErrorCode::NotFound));

    fs::create_dir(folder.path()).unwrap();
    ana.sync();
    assert_eq!(ana.json(&["mailbox", "status", &group])["state"], "deposited");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    assert_eq!(ana.json(&["mailbox", "off", &group])["state"], "off");
}

#[test]
fn the_kit_and_the_folder_bring_a_group_back() {
    let folder = TempDir::new().unwrap();
    let (ana, group) = club(&folder);
    let (words, new, empty) = (ana.save_kit(), Peer::unnamed(), TempDir::new().unwrap());
    let failure = new.fails_with_input(&["kit", "use", "--mailbox", path(&empty)], &words);
    assert!(failure.message.contains("no group for your kit"), "{failure:?}");
    new.ok_with_input(&["kit", "use", "--mailbox", path(&folder)], &words);
    assert_eq!((current(&new), new.cat(&group, "notes")), (vec![group.clone()], "Tea.".into()));
    assert_eq!(new.show(&group)["role"], "owner");
}
