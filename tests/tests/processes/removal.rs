//! A removal holds, whatever the removed device did meanwhile.

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, eventually, text};

use crate::{Club, column, count_events, rows, try_to_sync};

#[test]
fn a_removed_editors_unseen_work_is_undone_and_the_text_typed_inside_it_is_kept() {
    let Club { ana, group, doc, server } = Club::with_text("Keep this. End.");
    let (bo, cy) = (ana.admit(&group, "Bo", "editor"), ana.admit(&group, "Cy", "editor"));
    bo.sync();
    server.stop();

    ana.ok(&["remove", &group, "Bo"]);
    bo.splice(&group, &doc, 0, 10, "[spam spam]");
    let cy_server = cy.serve();
    bo.sync();
    assert_eq!(cy.cat(&group, &doc), "[spam spam] End.");
    cy.splice(&group, &doc, 6, 0, "Cy was here. ");

    ana.sync();
    let merged = ana.cat(&group, &doc);
    assert_eq!(merged.replace("Cy was here. ", ""), "Keep this. End.");
    assert!(merged.contains("Cy was here. "));
    assert_eq!(cy.cat(&group, &doc), merged);
    for peer in [&ana, &cy] {
        assert_eq!(peer.members(&group), ["Ana:owner", "Cy:editor"]);
        assert_eq!(count_events(peer, &group, "edit", "void"), 1);
    }

    cy.splice(&group, &doc, 0, 0, "SECRET ");
    let secret = text(&cy.show(&group)["heads"][0]);
    eventually("Bo is told", || {
        try_to_sync(&bo);
        bo.show(&group)["role"].is_null()
    });
    try_to_sync(&bo);
    assert!(column(&bo.json(&["notices", &group]), "kind").contains(&"removed".to_owned()));
    assert!(!bo.cat(&group, &doc).contains("SECRET"));
    assert!(!column(&bo.json(&["log", &group]), "id").contains(&secret));
    let refused = bo.fails(&["doc", "splice", &group, &doc, "0", "0", "x"]);
    assert_eq!(refused.code, Some(ErrorCode::NotAllowed));
    bo.ok(&["doc", "export", &group, &doc, "mine.md", "--with-my-set-aside"]);
    assert!(std::fs::read_to_string(bo.home().join("mine.md")).unwrap().contains("spam]"));
    cy_server.stop();

    let log = ana.json(&["log", &group]);
    let void = text(&rows(&log).iter().find(|event| event["state"] == "void").unwrap()["id"]);
    assert_eq!(ana.json(&["explain", &group, &void])["voidedBy"][0]["author"]["name"], "Ana");
    assert!(ana.ok(&["explain", &group, &void[..12]]).contains("Voided by"));
    assert!(ana.ok(&["doc", "set-aside", &group, &doc]).contains("spam"));
    ana.ok(&["doc", "adopt", &group, &doc, "--all"]);
    assert_eq!(ana.cat(&group, &doc), "[spam Cy was here. spam] End.");
    for peer in [ana, bo, cy] {
        peer.ok(&["check"]);
    }
}

#[test]
fn removal_as_of_an_event_undoes_a_rogue_admin() {
    let Club { ana, group, doc, server: _server } = Club::with_text("text");
    let (bo, cy) = (ana.admit(&group, "Bo", "admin"), ana.admit(&group, "Cy", "editor"));
    bo.sync();
    bo.splice(&group, &doc, 0, 0, "good ");
    bo.ok(&["rename", &group, "Stolen"]);
    let turn = text(&bo.show(&group)["heads"][0]);
    bo.ok(&["remove", &group, "Cy"]);
    bo.ok(&["role", &group, &Peer::new("Eve").key(), "editor"]);
    bo.splice(&group, &doc, 0, 9, "gone");
    assert_eq!(bo.fails(&["remove", &group, "Ana"]).code, Some(ErrorCode::NotAllowed));
    bo.sync();

    let preview = ana.json(&["remove", &group, "Bo", "--before", &turn, "--dry-run"]);
    assert_eq!(column(&preview["membersRegained"], "name"), ["Cy"]);
    assert_eq!(ana.cat("Stolen", &doc), "gone");
    ana.ok(&["remove", &group, "Bo", "--before", &turn[..12]]);
    cy.sync();
    for peer in [ana, cy] {
        assert_eq!(peer.members("Club"), ["Ana:owner", "Cy:editor"]);
        assert_eq!(peer.cat("Club", &doc), "good text");
    }
}

#[test]
fn a_demoted_editor_stays_and_loses_only_unseen_edits() {
    let Club { ana, group, doc, server: _server } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "editor");
    bo.splice(&group, &doc, 0, 0, "seen ");
    bo.sync();
    ana.ok(&["role", &group, "Bo", "viewer"]);
    bo.splice(&group, &doc, 0, 0, "unseen ");
    bo.sync();
    for peer in [&ana, &bo] {
        assert_eq!(peer.members(&group), ["Ana:owner", "Bo:viewer"]);
        assert_eq!(peer.cat(&group, &doc), "seen text");
    }
    assert!(!rows(&bo.json(&["notices", &group, "--dismiss"])).is_empty());
    assert!(rows(&bo.json(&["notices", &group])).is_empty());
}
