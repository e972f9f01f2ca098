//! The released program, when it meets rules version 2.

use coterie_tests::{Peer, eventually, text};

use crate::{column, old, upgrade};

#[track_caller]
fn is_told_to_update(peer: &Peer, link: &str) {
    let failure = peer.fails(&["join", link, "--wait", "5"]);
    let message = failure.message.to_lowercase();
    assert!(message.contains("newer") && message.contains("update"), "{failure:?}");
}

#[test]
#[ignore = "needs a released build: run scripts/test released"]
fn an_old_build_is_told_to_update_by_a_version_2_link_which_then_works() {
    let (ana, mut bo) = (Peer::new("Ana"), old("Bo"));
    let group = ana.create("Club");
    let _server = ana.serve();
    let link = text(&ana.json(&["invite", &group, "--role", "editor", "--uses", "1"])["link"]);
    is_told_to_update(&bo, &link);
    assert_eq!(ana.members(&group), ["Ana:owner"]);

    upgrade(&mut bo);
    assert_eq!(bo.join(&link), group);
    assert_eq!(ana.members(&group), ["Ana:owner", "Bo:editor"]);
}

#[test]
#[ignore = "needs a released build: run scripts/test released"]
fn an_old_member_keeps_its_other_groups_after_an_upgrade_and_follows_once_updated() {
    let (ana, mut bo, cy) = (Peer::new("Ana"), old("Bo"), Peer::new("Cy"));
    let _server = ana.serve();
    let [club, choir] = ["Club", "Choir"].map(|name| {
        let group = text(&ana.json(&["create", name, "--compatible"])["group"]);
        ana.import(&group, "notes", "one\n\ntwo\n");
        bo.join(&ana.invite(&group, "editor"));
        group
    });
    cy.join(&ana.invite(&club, "viewer"));
    bo.splice(&club, "notes", 0, 0, "Bo: ");

    let upgraded = ana.json(&["upgrade", &club]);
    assert_eq!(column(&upgraded["mustUpdate"], "name"), ["Bo"]);
    let successor = text(&upgraded["group"]);
    ana.splice(&successor, "notes", 8, 0, "!");

    // Twice, since a ban would show only on the second connection.
    for expected in ["BAone\n\ntwo\n", "BABAone\n\ntwo\n"] {
        ana.splice(&choir, "notes", 0, 0, "A");
        let _bo_server = bo.serve();
        eventually("Bo has Ana's edit", || bo.reads(&choir, "notes", &expected[1..]));
        bo.splice(&choir, "notes", 0, 0, "B");
        eventually("Ana has Bo's edit", || ana.reads(&choir, "notes", expected));
    }
    assert!(!column(&bo.json(&["groups"]), "group").contains(&successor));
    bo.ok(&["check"]);

    upgrade(&mut bo);
    let _bo_server = bo.serve();
    eventually("Bo has followed, with his edit", || {
        [&ana, &bo].iter().all(|peer| peer.reads(&successor, "notes", "Bo: one\n\ntwo!\n"))
    });
    assert_eq!(bo.show("Club")["version"], 2);
    assert_eq!(bo.members(&successor), ["Ana:owner", "Bo:editor", "Cy:viewer"]);
    assert_eq!(bo.add_device("phone").show(&successor)["role"], "editor");
    bo.ok(&["check"]);
}

#[test]
#[ignore = "needs a released build: run scripts/test released"]
fn a_group_that_the_release_made_is_upgraded_once_its_owner_has_updated() {
    let (mut ana, mut bo) = (old("Ana"), old("Bo"));
    let group = ana.create("Club");
    let doc = ana.import(&group, "notes", "text");
    let server = ana.serve();
    bo.join(&ana.invite(&group, "admin"));
    server.stop();

    upgrade(&mut ana);
    upgrade(&mut bo);
    let _servers = [ana.serve(), bo.serve()];
    eventually("Ana has met Bo's new build", || {
        column(&ana.json(&["upgrade", &group, "--dry-run"])["mustUpdate"], "name").is_empty()
    });
    let successor = text(&ana.json(&["upgrade", &group])["group"]);
    eventually("Bo has followed", || bo.reads(&successor, &doc, "text"));
    assert_eq!(bo.members(&successor), ["Ana:owner", "Bo:admin"]);
    assert_eq!(ana.add_device("phone").show(&successor)["role"], "owner");
}
