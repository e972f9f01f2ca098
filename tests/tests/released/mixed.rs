//! Released and current processes in one group.

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, eventually, text};
use serde_json::Value;

use crate::{change_over, column, old};

type Build = fn(&str) -> Peer;

#[test]
#[ignore = "needs a released build: run scripts/test released"]
fn new_members_share_an_old_owners_group() {
    share_a_group(old, &["create", "Club"], Peer::new);
}

#[test]
#[ignore = "needs a released build: run scripts/test released"]
fn old_members_share_a_new_owners_group() {
    share_a_group(Peer::new, &["create", "Club", "--compatible"], old);
}

/// Ana and Cy run one build, and Bo and Eve the other.
fn share_a_group(owners: Build, create: &[&str], other: Build) {
    let (ana, bo, cy, eve) = (owners("Ana"), other("Bo"), owners("Cy"), other("Eve"));
    let group = text(&ana.json(create)["group"]);
    let doc = ana.import(&group, "notes", "one\n\ntwo 😀\n");
    let _server = ana.serve();
    assert_eq!(bo.join(&ana.invite(&group, "admin")), group);
    assert_eq!(eve.join(&ana.invite(&group, "editor")), group);
    let bo_server = bo.serve();
    assert_eq!(cy.join(&bo.invite(&group, "editor")), group);

    ana.splice(&group, &doc, 0, 0, "Ana ");
    eventually("Bo sees it live", || bo.reads(&group, &doc, "Ana one\n\ntwo 😀\n"));
    bo.splice(&group, &doc, 9, 3, "Bo");
    eventually("Ana sees it live", || ana.reads(&group, &doc, "Ana one\n\nBo 😀\n"));
    bo_server.stop();

    remove_with_an_unseen_edit(&ana, &eve, &group, &doc);
    remove_with_an_unseen_edit(&bo, &cy, &group, &doc);
    bo.sync();
    for peer in [&ana, &bo] {
        assert_eq!(peer.members(&group), ["Ana:owner", "Bo:admin"]);
        assert_eq!(peer.cat(&group, &doc), "Ana one\n\nBo 😀\n");
    }
    assert_eq!(verdicts(&ana, &group), verdicts(&bo, &group));

    bo.splice(&group, &doc, 7, 0, " (offline)");
    let successor = change_over(&ana, &group);
    ana.splice(&successor, &doc, 13, 0, "!");
    // The second sync is a chance to carry the edit again.
    bo.sync();
    bo.sync();
    for peer in [&ana, &bo] {
        assert_eq!(peer.show(&group)["successor"], successor);
        assert_eq!(peer.members(&successor), ["Ana:owner", "Bo:admin"]);
        assert_eq!(peer.cat(&successor, &doc), "Ana one (offline)\n\nBo 😀!\n");
    }
    assert_eq!(verdicts(&ana, &successor), verdicts(&bo, &successor));
    for peer in [ana, bo, cy, eve] {
        peer.ok(&["check"]);
    }
}

fn remove_with_an_unseen_edit(admin: &Peer, member: &Peer, group: &str, doc: &str) {
    member.sync();
    admin.ok(&["remove", group, &member.key()]);
    member.splice(group, doc, 0, 0, "unseen ");
    let _server = member.serve();
    eventually("the member is told", || {
        admin.run(&["sync", "--wait", "3"]);
        member.show(group)["role"].is_null()
    });
    assert!(!member.cat(group, doc).contains("unseen"));
    assert!(column(&member.json(&["notices", group]), "kind").contains(&"removed".to_owned()));
    let refused = member.fails(&["doc", "splice", group, doc, "0", "0", "x"]);
    assert_eq!(refused.code, Some(ErrorCode::NotAllowed));
}

fn verdicts(peer: &Peer, group: &str) -> Vec<(String, String)> {
    let log: Value = peer.json(&["log", group]);
    let mut verdicts: Vec<_> = column(&log, "id").into_iter().zip(column(&log, "state")).collect();
    verdicts.sort();
    verdicts
}
