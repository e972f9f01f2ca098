//! Joining, and writing together online and offline.

use coterie_engine::ErrorCode;
use coterie_tests::eventually;
use serde_json::json;

use crate::{Club, rows};

#[test]
fn a_newcomer_sees_everything_in_the_role_that_the_link_gave() {
    let Club { ana, group, doc, server: _server } = Club::with_text("# Minutes\n");
    for (name, role) in [("Bo", "viewer"), ("Cy", "editor"), ("Di", "admin")] {
        let newcomer = ana.admit(&group, name, role);
        let shown = newcomer.show("Club");
        assert_eq!((&shown["role"], &shown["heads"]), (&json!(role), &ana.show(&group)["heads"]));
        assert_eq!(newcomer.cat(&group, &doc), "# Minutes\n");
    }
    assert_eq!(ana.members(&group), ["Ana:owner", "Bo:viewer", "Cy:editor", "Di:admin"]);
}

#[test]
fn edits_arrive_live_merge_after_time_offline_and_survive_restarts() {
    let Club { ana, group, doc, server } = Club::with_text("middle");
    let bo = ana.admit(&group, "Bo", "editor");
    let bo_server = bo.serve();
    ana.splice(&group, &doc, 0, 0, "<");
    eventually("Bo sees Ana's edit", || bo.reads(&group, &doc, "<middle"));
    bo.splice(&group, &doc, 7, 0, ">");
    eventually("Ana sees Bo's edit", || ana.reads(&group, &doc, "<middle>"));
    server.stop();
    bo_server.stop();

    ana.splice(&group, &doc, 0, 0, "Ana ");
    bo.splice(&group, &doc, 8, 0, " Bo");
    assert_eq!(bo.fails(&["sync", "--wait", "1"]).code, Some(ErrorCode::Unreachable));
    let server = ana.serve();
    bo.sync();
    drop(server);
    assert_eq!(ana.show(&group)["heads"], bo.show(&group)["heads"]);
    for peer in [ana, bo] {
        assert_eq!(peer.cat(&group, &doc), "Ana <middle> Bo");
        peer.ok(&["check"]);
    }
}

#[test]
fn a_viewer_can_change_nothing_until_promoted() {
    let Club { ana, group, doc, server: _server } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "viewer");
    let heads = bo.show(&group)["heads"].clone();
    let attempts: [&[&str]; 9] = [
        &["doc", "splice", &group, &doc, "0", "0", "x"],
        &["doc", "new", &group, "Mine"],
        &["doc", "archive", &group, &doc],
        &["rename", &group, "Mine"],
        &["invite", &group, "--role", "viewer"],
        &["role", &group, "Bo", "editor"],
        &["remove", &group, "Ana"],
        &["public", &group, "on"],
        &["changeover", &group],
    ];
    for args in attempts {
        assert_eq!(bo.fails(args).code, Some(ErrorCode::NotAllowed), "{args:?}");
    }
    assert_eq!(bo.show(&group)["heads"], heads);

    ana.ok(&["role", &group, "Bo", "editor"]);
    bo.sync();
    bo.splice(&group, &doc, 4, 0, "!");
    bo.sync();
    assert_eq!(ana.cat(&group, &doc), "text!");
}

#[test]
fn concurrent_names_are_all_shown_until_one_is_picked() {
    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "admin");
    ana.ok(&["rename", &group, "Poets"]);
    bo.ok(&["rename", &group, "Cooks"]);
    bo.sync();
    for peer in [&ana, &bo] {
        let shown = peer.show("Poets");
        assert_eq!(shown["names"], json!(["Cooks", "Poets"]));
        let heads: Vec<_> = rows(&shown["heads"]).iter().map(|id| id.as_str()).collect();
        assert!(heads.len() == 2 && heads.is_sorted());
    }
    bo.ok(&["rename", "Cooks", "Poets"]);
    bo.sync();
    assert_eq!(ana.show(&group)["names"], json!(["Poets"]));
}

#[test]
fn single_grants_and_revocations_are_listed_with_who_made_them() {
    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "viewer");
    ana.ok(&["grant", &group, "Bo", "assign", "--rank", "200"]);
    bo.sync();
    bo.ok(&["rename", &group, "Bo's"]);
    bo.sync();
    let grant = coterie_tests::text(&ana.json(&["grants", &group])[0]["id"]);
    ana.ok(&["revoke", &group, &grant[..12]]);
    bo.sync();

    let grants = bo.json(&["grants", &group]);
    for (row, kind) in rows(&grants).iter().zip(["revocation", "grant"]) {
        let found = json!([row["kind"], row["holder"]["name"], row["cap"], row["issuer"]["name"]]);
        assert_eq!(found, json!([kind, "Bo", "assign", "Ana"]));
    }
    assert_eq!((&grants[1]["state"], &grants[1]["rank"]), (&json!("revoked"), &json!(200)));
    assert_eq!(bo.fails(&["rename", "Bo's", "Again"]).code, Some(ErrorCode::NotAllowed));
}
