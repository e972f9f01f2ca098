//! Flags, JSON fields and exit codes that scripts rely on.

use std::{fs, os::unix::fs::PermissionsExt, process::Stdio};

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, text};
use serde_json::{Value, json};

use crate::{Club, column, rows};

#[test]
fn a_device_keeps_its_key_in_files_that_only_the_user_can_read() {
    let peer = Peer::unnamed();
    let first = peer.json(&["id"]);
    assert_eq!((text(&first["key"]).len(), &first["name"]), (64, &Value::Null));
    let named = peer.json(&["id", "--name", "Ana"]);
    assert_eq!((&named["key"], &named["name"]), (&first["key"], &json!("Ana")));
    assert_eq!(peer.json(&["id"]), named);

    let files = fs::read_dir(peer.data()).unwrap().map(|entry| entry.unwrap().path());
    for path in files.filter(|path| path.is_file()).chain([peer.data()]) {
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o077, 0, "{path:?}");
    }
}

#[test]
fn commands_work_before_a_name_is_set() {
    let peer = Peer::unnamed();
    assert_eq!(peer.json(&["groups"]), json!([]));
    let group = peer.create("Club");
    let doc = peer.import(&group, "notes", "text");
    assert_eq!(peer.cat(&group, &doc), "text");
    assert!(peer.invite(&group, "viewer").starts_with("coterie://join/"));
}

#[test]
fn global_flags_go_before_or_after_the_command_and_beat_the_environment() {
    let peer = Peer::new("Ana");
    let before = peer.ok(&["--data", "other", "--net", "local", "--json", "id", "--name", "Bo"]);
    let after = peer.ok(&["id", "--json", "--net", "local", "--data", "other"]);
    assert_eq!(before, after);
    assert!(after.contains("Bo") && peer.home().join("other").is_dir());
    assert_eq!(peer.json(&["id"])["name"], "Ana");
}

#[test]
fn groups_show_and_log_have_their_fields() {
    let ana = Peer::new("Ana");
    let group = ana.create("Draft");
    let doc = ana.import("Draft", "notes", "text");
    ana.ok(&["rename", &group[..8], "Club"]);

    let groups = ana.json(&["groups"]);
    assert_eq!(
        (column(&groups, "group"), &groups[0]["names"]),
        (vec![group.clone()], &json!(["Club"]))
    );
    let shown = ana.show("Club");
    assert_eq!((&shown["group"], &shown["names"]), (&json!(group), &json!(["Club"])));
    assert_eq!((&shown["role"], shown.get("successor")), (&json!("owner"), Some(&Value::Null)));
    assert_eq!(column(&shown["members"], "key"), [ana.key()]);
    assert_eq!(ana.members(&group), ["Ana:owner"]);
    assert_eq!(column(&shown["docs"], "doc"), [doc]);
    assert_eq!(column(&shown["docs"], "title"), ["notes"]);

    let log = ana.json(&["log", &group]);
    let (ids, key) = (column(&log, "id"), ana.key());
    for (index, event) in rows(&log).iter().enumerate() {
        assert_eq!((&event["author"], &event["state"]), (&json!(key), &json!("effective")));
        assert!(rows(&event["parents"]).iter().all(|id| ids[..index].contains(&text(id))));
        assert_eq!(event["op"] == "create", event["id"] == group);
    }
    assert_eq!(shown["heads"], json!([ids.last()]));
    assert_eq!(ana.json(&["check"])["events"], ids.len());
}

#[test]
fn splice_counts_code_points_and_takes_any_text() {
    let ana = Peer::new("Ana");
    let group = ana.create("Club");
    let doc = ana.import(&group, "notes", "a😀é");
    ana.splice(&group, "notes", 2, 0, "- item\n");
    ana.splice(&group, &doc[..6], 0, 1, "");
    ana.splice(&group, &doc, 0, 0, "---");
    ana.splice(&group, &doc, 0, 0, "-1");
    ana.ok(&["doc", "splice", &group, &doc, "0", "0", "--", "--json"]);
    let expected = "--json-1---😀- item\né";
    assert_eq!(ana.cat(&group, &doc), expected);
    assert_eq!(ana.ok(&["doc", "cat", &group, &doc, "--json"]), expected);

    let huge = u64::MAX.to_string();
    for (position, delete) in [("21", "0"), ("19", "2"), (&*huge, "1"), ("1", &*huge)] {
        let failure = ana.fails(&["doc", "splice", &group, &doc, position, delete, "x"]);
        assert_eq!(failure.code, Some(ErrorCode::Invalid));
    }
    assert_eq!(ana.cat(&group, &doc), expected);
}

#[test]
fn a_failure_exits_non_zero_with_its_cause_on_standard_error() {
    let ana = Peer::new("Ana");
    let group = ana.create("Twin");
    ana.create("Twin");
    assert_eq!(ana.fails(&["show", "Twin"]).code, Some(ErrorCode::Ambiguous));
    assert_eq!(ana.fails(&["show", ""]).code, Some(ErrorCode::NotFound));
    assert_eq!(ana.fails(&["sync", "--wait", "1"]).code, Some(ErrorCode::Unreachable));

    let mistakes: [(&[&str], i32, &str); 8] = [
        (&["show", "Nowhere"], 1, "Nowhere"),
        (&["doc", "cat", &group, "nothing"], 1, "nothing"),
        (&["doc", "import", &group, "absent.md"], 1, "absent.md"),
        (&["simulate", "absent.json"], 1, "absent.json"),
        (&["invite", &group, "--role", "owner"], 2, "viewer, editor, admin"),
        (&["invite", &group, "--role", "viewer", "--expires", "soon"], 2, "--expires"),
        (&["invite", &group, "--role", "viewer", "--uses", "0"], 2, "--uses"),
        (&["--net", "wifi", "groups"], 2, "wifi"),
    ];
    for (args, code, cause) in mistakes {
        let output = ana.run(args);
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), output.stdout.len()), (Some(code), 0), "{args:?}");
        assert!(stderr.contains(cause), "{args:?}: {stderr}");
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let ana = Peer::new("Ana");
    let group = ana.create("Club");
    ana.import(&group, "long", &"more than a pipe holds\n".repeat(4000));
    for args in [&["doc", "cat", "Club", "long"][..], &["log", "Club"], &["completions", "bash"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = ana.command(args).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &[][..]), "{args:?}");
    }
}

#[test]
fn serve_owns_the_directory_and_other_commands_act_through_it() {
    let Club { ana, group, server, .. } = Club::with_text("text");
    assert_eq!(server.listening.key, ana.key());
    let addresses = &server.listening.addresses;
    assert!(!addresses.is_empty() && addresses.iter().all(|it| it.starts_with("127.0.0.1:")));
    assert_eq!(ana.fails(&["serve"]).code, Some(ErrorCode::Busy));
    let doc = ana.import(&group, "second", "by a relative path");
    server.stop();
    assert_eq!(ana.cat(&group, &doc), "by a relative path");
}

#[test]
fn commands_started_together_all_take_effect() {
    let ana = Peer::new("Ana");
    let group = ana.create("Club");
    let doc = ana.import(&group, "notes", ".");
    std::thread::scope(|scope| {
        for digit in ["1", "2", "3", "4", "5", "6"] {
            scope.spawn(|| ana.splice(&group, &doc, 0, 0, digit));
        }
    });
    let mut typed = ana.cat(&group, &doc).into_bytes();
    typed.sort_unstable();
    assert_eq!(typed, b".123456");
}

#[test]
fn simulate_prints_a_verdict_without_touching_a_device() {
    let peer = Peer::unnamed();
    let scenario = json!({"events": [
        {"id": "r", "by": "ana", "op": "grant", "to": "ana", "cap": "read", "rank": 0, "after": []},
        {"id": "create", "by": "ana", "op": "create", "after": ["r"]},
        {"id": "n", "by": "ana", "op": "assign", "using": "r", "name": "No", "after": ["create"]},
    ]});
    fs::write(peer.home().join("s.json"), scenario.to_string()).unwrap();
    let verdict = json!({
        "refused": ["n"], "void": [], "caps": ["r"], "members": ["ana"], "names": [], "text": "",
    });
    assert_eq!(peer.json(&["simulate", "s.json"]), verdict);
    assert_eq!(peer.json(&["simulate", "s.json", "--shuffle", "7"]), verdict);
    assert!(!peer.data().exists());
}
