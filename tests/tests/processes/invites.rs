//! Links, and each way in which one fails.

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, eventually, text};

use crate::{Club, column, fails_to_join, rows};

fn invite(admin: &Peer, group: &str, flags: &[&str]) -> (String, String) {
    let invite = admin.json(&[&["invite", group, "--role", "editor"], flags].concat());
    (text(&invite["invite"]), text(&invite["link"]))
}

#[test]
fn a_link_lasts_seven_days_unless_told_otherwise() {
    let ana = Peer::new("Ana");
    let group = ana.create("Club");
    let cases: [(&[&str], _); 3] = [
        (&[], Some(7 * 86_400)),
        (&["--expires", "30s"], Some(30)),
        (&["--expires", "never"], None),
    ];
    for (flags, lifetime) in cases {
        let (id, link) = invite(&ana, &group, flags);
        let invites = ana.json(&["invites", &group]);
        let listed = rows(&invites).iter().find(|row| row["invite"] == id).unwrap();
        let created = listed["created"].as_u64().unwrap();
        let lasts = listed["expires"].as_u64().map(|expires| expires - created);
        // Its end is rounded up to a whole second.
        assert!(lasts == lifetime || lasts == lifetime.map(|seconds| seconds + 1), "{lasts:?}");
        assert!(link.len() <= 400);
    }
    assert!(ana.ok(&["invite", &group, "--role", "viewer", "--qr"]).contains("▄"));
}

#[test]
fn a_link_joins_from_inside_a_message() {
    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let link = ana.invite(&group, "viewer");
    assert_eq!(Peer::new("Bo").join(&format!("- Join us (<{link}>), and bring cake.")), group);

    let (start, end) = link.split_at(70);
    let mail = format!("Hello,\n\n{start}\n{}\n\nAna", end.to_uppercase());
    assert!(Peer::new("Cy").run_with_input(&["join", "-"], &mail).status.success());
    assert_eq!(ana.members(&group), ["Ana:owner", "Bo:viewer", "Cy:viewer"]);
}

#[test]
fn each_dead_link_has_its_own_message() {
    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let (expiring, expired) = invite(&ana, &group, &["--expires", "1s"]);
    let (_, used) = invite(&ana, &group, &["--uses", "1"]);
    Peer::new("Bo").join(&used);
    let (id, cancelled) = invite(&ana, &group, &[]);
    ana.ok(&["cancel-invite", &group, &id[..12]]);
    eventually("the link has expired", || {
        let invites = ana.json(&["invites", &group]);
        rows(&invites).iter().any(|row| row["invite"] == expiring && row["state"] == "expired")
    });

    let cy = Peer::new("Cy");
    let cases = [
        (&*expired, ErrorCode::LinkExpired, "expired"),
        (&used, ErrorCode::LinkUsed, "used"),
        (&cancelled, ErrorCode::LinkCancelled, "cancelled"),
        (&used[..used.len() - 5], ErrorCode::LinkMalformed, "cut"),
        ("https://example.invalid/", ErrorCode::LinkMalformed, "link"),
    ];
    for (link, code, word) in cases {
        let failure = fails_to_join(&cy, link);
        assert!(failure.code == Some(code) && failure.message.contains(word), "{failure:?}");
    }
    assert!(rows(&cy.json(&["groups"])).is_empty());
    assert_eq!(ana.members(&group), ["Ana:owner", "Bo:editor"]);
    assert_eq!(cy.join(&ana.invite(&group, "viewer")), group);
}

#[test]
fn a_join_with_no_admin_online_says_so_and_finishes_later_by_itself() {
    let (ana, bo) = (Peer::new("Ana"), Peer::new("Bo"));
    let group = ana.create("Club");
    let doc = ana.import(&group, "notes", "text");
    let link = ana.invite(&group, "editor");
    assert_eq!(bo.fails(&["join", &link, "--wait", "1"]).code, Some(ErrorCode::NoAdminOnline));
    assert_eq!(column(&bo.json(&["joins"]), "group"), [&*group]);

    let _servers = [ana.serve(), bo.serve()];
    eventually("Bo has joined", || bo.reads(&group, &doc, "text"));
}

#[test]
fn a_link_that_needs_approval_admits_only_whom_an_admin_approves() {
    let Club { ana, group, doc, server: _server } = Club::with_text("text");
    let (_, link) = invite(&ana, &group, &["--approve"]);
    let (bo, cy) = (Peer::new("Bo"), Peer::new("Cy"));
    for peer in [&bo, &cy] {
        eventually("the request has arrived", || {
            peer.fails(&["join", &link, "--wait", "1"]).code == Some(ErrorCode::AwaitingApproval)
        });
        assert!(!peer.reads(&group, &doc, "text"));
    }
    let mut waiting = column(&ana.json(&["requests", &group]), "role");
    waiting.dedup();
    assert_eq!(waiting, ["editor"]);

    ana.ok(&["approve", &group, "Bo"]);
    ana.ok(&["decline", &group, &cy.key()[..12]]);
    assert_eq!(bo.join(&link), group);
    assert_eq!(fails_to_join(&cy, &link).code, Some(ErrorCode::LinkRefused));
    assert_eq!(ana.members(&group), ["Ana:owner", "Bo:editor"]);
}

#[test]
fn the_link_that_someone_came_by_does_not_bring_them_back() {
    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let (bo, link) = (Peer::new("Bo"), ana.invite(&group, "editor"));
    bo.join(&link);
    ana.ok(&["remove", &group, "Bo"]);
    assert_eq!(fails_to_join(&bo, &link).code, Some(ErrorCode::LinkRefused));
    assert_eq!(ana.members(&group), ["Ana:owner"]);
}
