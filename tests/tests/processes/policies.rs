//! The paper's three algorithms, as group policies.

use coterie_engine::ErrorCode::{LinkRefused, NotAllowed};
use coterie_tests::{Peer, Server, text};

use crate::fails_to_join;

/// Ana's group, which the listed Bo has joined and written in, and the link that he came by.
fn founded(policy: &str) -> (Server, Peer, String) {
    let (ana, bo) = (Peer::new("Ana"), Peer::new("Bo"));
    let created = ana.json(&["create", "Club", "--policy", policy, "--member", &bo.key()]);
    let (server, link) = (ana.serve(), text(&created["link"]));
    assert_eq!(bo.join(&link), created["group"]);
    bo.import("Club", "notes", "from Bo");
    bo.sync();
    assert_eq!(ana.cat("Club", "notes"), "from Bo");
    assert_eq!(ana.members("Club"), ["Ana:owner", "Bo:editor"]);
    assert_eq!(bo.show("Club")["policy"], policy);
    (server, ana, link)
}

fn assert_nobody_can_be_added(ana: &Peer, link: &str) {
    let cy = Peer::new("Cy");
    assert_eq!(ana.fails(&["role", "Club", &cy.key(), "viewer"]).code, Some(NotAllowed));
    assert_eq!(ana.fails(&["public", "Club", "on"]).code, Some(NotAllowed));
    for link in [link, &ana.invite("Club", "viewer")] {
        assert_eq!(fails_to_join(&cy, link).code, Some(LinkRefused));
    }
}

fn assert_nobody_can_be_removed(ana: &Peer) {
    assert_eq!(ana.fails(&["remove", "Club", "Bo"]).code, Some(NotAllowed));
    assert_eq!(ana.fails(&["role", "Club", "Bo", "viewer"]).code, Some(NotAllowed));
}

#[test]
fn in_a_fixed_group_access_is_set_at_creation() {
    let (_server, ana, link) = founded("fixed");
    assert_nobody_can_be_added(&ana, &link);
    assert_nobody_can_be_removed(&ana);
    assert_eq!(ana.members("Club"), ["Ana:owner", "Bo:editor"]);
}

#[test]
fn in_a_grant_only_group_nobody_can_be_removed() {
    let (_server, ana, _) = founded("grant-only");
    assert_nobody_can_be_removed(&ana);
    Peer::new("Cy").join(&ana.invite("Club", "editor"));
    assert_eq!(ana.members("Club"), ["Ana:owner", "Bo:editor", "Cy:editor"]);
}

#[test]
fn in_a_revoke_only_group_nobody_can_be_added() {
    let (_server, ana, link) = founded("revoke-only");
    assert_nobody_can_be_added(&ana, &link);
    ana.ok(&["remove", "Club", "Bo"]);
    assert_eq!(ana.members("Club"), ["Ana:owner"]);
}
