//! Leaving a group.

use coterie_engine::ErrorCode;
use coterie_tests::eventually;

use crate::{Club, rows, try_to_sync};

#[test]
fn a_leave_made_offline_is_delivered_later_and_the_leaver_can_be_invited_again() {
    let Club { ana, group, doc, server } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "editor");
    server.stop();
    bo.splice(&group, &doc, 0, 0, "Bo's ");
    bo.ok(&["leave", &group]);
    assert!(bo.show(&group)["role"].is_null());
    let refused = bo.fails(&["doc", "splice", &group, &doc, "0", "0", "x"]);
    assert_eq!(refused.code, Some(ErrorCode::NotAllowed));

    let _server = ana.serve();
    bo.sync();
    assert_eq!(ana.members(&group), ["Ana:owner"]);
    assert_eq!(ana.cat(&group, &doc), "Bo's text");
    eventually("Ana's device has revoked Bo's other grants", || {
        let grants = ana.json(&["grants", &group]);
        let held = |row: &&serde_json::Value| row["kind"] == "grant" && row["state"] == "inForce";
        rows(&grants).iter().filter(held).all(|row| row["holder"]["name"] == "Ana")
    });
    ana.splice(&group, &doc, 9, 0, ", and more");
    try_to_sync(&bo);
    assert_eq!(bo.cat(&group, &doc), "Bo's text");

    bo.join(&ana.invite(&group, "viewer"));
    assert_eq!(bo.members(&group), ["Ana:owner", "Bo:viewer"]);
    assert_eq!(bo.cat(&group, &doc), "Bo's text, and more");
}

#[test]
fn a_leaver_who_keeps_no_copy_still_delivers_the_leave() {
    let Club { ana, group, doc, server: _server } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "editor");
    bo.ok(&["leave", &group, "--delete-copy"]);
    assert!(rows(&bo.json(&["groups"])).is_empty());
    assert!(!bo.reads(&group, &doc, "text"));
    let _bo_server = bo.serve();
    eventually("Ana knows", || ana.members(&group) == ["Ana:owner"]);
    eventually("Bo's copy is gone", || bo.json(&["check"])["events"] == 0);
}

#[test]
fn a_copy_is_deleted_only_after_leaving_and_an_owner_is_warned() {
    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "admin");
    assert_eq!(ana.fails(&["delete", &group]).code, Some(ErrorCode::NotAllowed));
    let output = ana.run(&["leave", &group]);
    assert!(output.status.success());
    assert!(String::from_utf8(output.stderr).unwrap().contains("You own this group"));
    eventually("Bo knows", || {
        try_to_sync(&bo);
        bo.members(&group) == ["Bo:admin"]
    });
    ana.ok(&["delete", &group]);
    assert!(rows(&ana.json(&["groups"])).is_empty());
}

#[test]
fn a_sync_that_delivers_a_leave_across_two_changeovers_succeeds() {
    let Club { ana, group, server, .. } = Club::with_text("text");
    let leavers = ["Bo", "Cy", "Di"].map(|name| ana.admit(&group, name, "editor"));
    leavers.iter().for_each(|it| it.sync());
    server.stop();
    leavers.iter().for_each(|it| drop(it.ok(&["leave", &group, "--delete-copy"])));
    let _server = ana.serve();
    let next = |group: &str| ana.json(&["changeover", group])["group"].as_str().unwrap().to_owned();
    let last = next(&next(&group));
    leavers.iter().for_each(|it| it.sync());
    eventually("Ana knows", || ana.members(&last) == ["Ana:owner"]);
}

#[test]
fn a_removed_device_is_not_told_to_fetch_or_to_leave() {
    let Club { ana, group, doc, server: _server } =
        Club::with_text(&String::from_iter((0..200).map(|page| format!("Page {page}. "))));
    let bo = ana.admit(&group, "Bo", "editor");
    bo.ok(&["doc", "drop", &group, &doc]);
    bo.sync();
    ana.ok(&["remove", &group, "Bo"]);
    bo.sync();
    for command in ["cat", "fetch", "cat"] {
        let refused = bo.fails(&["doc", command, &group, &doc]);
        assert!(refused.message.contains("out of the group"), "{}", refused.message);
    }
    let refused = bo.fails(&["leave", &group, "--delete-copy"]);
    assert_eq!(refused.code, Some(ErrorCode::NotAllowed));
    assert!(refused.message.contains("coterie delete"), "{}", refused.message);
}
