//! Devices that keep only the documents that they choose.

use coterie_engine::ErrorCode;
use coterie_tests::Peer;
use serde_json::Value;

use crate::{Club, bytes_on_disk, column, count_events};

fn join_sparse(admin: &Peer, group: &str, name: &str) -> Peer {
    let peer = Peer::new(name);
    peer.ok(&["join", &admin.invite(group, "editor"), "--sparse", "--wait", "120"]);
    peer
}

fn verdicts(peer: &Peer, group: &str) -> Vec<(String, String)> {
    let log: Value = peer.json(&["log", group]);
    let mut verdicts: Vec<_> = column(&log, "id").into_iter().zip(column(&log, "state")).collect();
    verdicts.sort();
    verdicts
}

#[test]
fn a_sparse_device_lists_everything_reaches_the_same_verdicts_and_serves_what_it_has() {
    let Club { ana, group, doc, server } = Club::with_text("text");
    let other = ana.import(&group, "other", "elsewhere");
    let eve = ana.admit(&group, "Eve", "editor");
    eve.splice(&group, &other, 0, 0, "spam ");
    let spam = coterie_tests::text(&eve.show(&group)["heads"][0]);
    eve.sync();
    ana.ok(&["remove", &group, "Eve", "--before", &spam]);

    let (bo, cy) = (join_sparse(&ana, &group, "Bo"), join_sparse(&ana, &group, "Cy"));
    assert_eq!(column(&bo.show(&group)["docs"], "title"), ["notes", "other"]);
    assert_eq!(bo.fails(&["doc", "cat", &group, &doc]).code, Some(ErrorCode::NotFetched));
    bo.ok(&["doc", "fetch", &group, "notes"]);
    bo.splice(&group, &doc, 4, 0, "!");
    bo.sync();
    assert_eq!(ana.cat(&group, &doc), "text!");
    assert_eq!(bo.fails(&["doc", "cat", &group, &other]).code, Some(ErrorCode::NotFetched));
    assert_eq!(verdicts(&bo, &group), verdicts(&ana, &group));
    assert_eq!(count_events(&bo, &group, "edit", "void"), 1);
    bo.ok(&["check"]);
    cy.sync();
    server.stop();

    let _bo_server = bo.serve();
    cy.sync();
    cy.ok(&["doc", "fetch", &group, &doc]);
    assert_eq!(cy.cat(&group, &doc), "text!");
    let absent = cy.fails(&["doc", "fetch", &group, &other, "--wait", "1"]);
    assert_eq!(absent.code, Some(ErrorCode::Unreachable));
}

#[test]
fn dropping_a_document_frees_its_space_but_never_loses_an_unconfirmed_edit() {
    let long: String = (0..30_000).map(|line| format!("line {line:05}\n")).collect();
    let Club { ana, group, doc, server: _server } = Club::with_text(&long);
    let bo = ana.admit(&group, "Bo", "editor");
    bo.splice(&group, &doc, 0, 0, "mine ");
    assert_eq!(bo.fails(&["doc", "drop", &group, &doc]).code, Some(ErrorCode::Unconfirmed));
    bo.sync();
    assert_eq!(column(&bo.json(&["doc", "status", &group, &doc])["heldBy"], "name"), ["Ana"]);

    let before = bytes_on_disk(&bo);
    bo.ok(&["doc", "drop", &group, &doc]);
    bo.sync();
    let after = bytes_on_disk(&bo);
    assert!(after + long.len() as u64 * 9 / 10 < before, "{before} bytes became {after}");
    assert_eq!(bo.fails(&["doc", "cat", &group, &doc]).code, Some(ErrorCode::NotFetched));
    bo.ok(&["doc", "fetch", &group, &doc]);
    assert!(bo.reads(&group, &doc, &format!("mine {long}")));
}
