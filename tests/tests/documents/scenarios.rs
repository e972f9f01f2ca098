//! Histories with known verdicts, in many delivery orders.

use std::{fs, path::Path};

use coterie_engine::{
    ErrorCode, Result,
    simulate::{Verdict, scenario},
};
use serde_json::{Value, json};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios");

#[test]
fn every_scenario_reaches_its_verdict_in_any_order() {
    let folders = [FOLDER.to_owned(), format!("{FOLDER}/rules-2")];
    let entries = folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let files: Vec<_> = entries.map(|it| it.unwrap().path()).filter(|it| it.is_file()).collect();
    assert!(files.len() >= 32);
    for path in files {
        let file: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        let expected: Verdict = serde_json::from_value(file["expect"].clone()).unwrap();
        for shuffle in (0..25).map(Some).chain([None]) {
            assert_eq!(scenario(&path, shuffle).unwrap(), expected, "{path:?}, seed {shuffle:?}");
        }
    }
}

fn run(path: &Path, events: Vec<Value>, shuffle: Option<u64>) -> Result<Verdict> {
    fs::write(path, json!({"events": events, "expect": "never read"}).to_string()).unwrap();
    scenario(path, shuffle)
}

/// Judges `events` in a group where ana may write and revoke, and has written `base`.
fn judge(events: Value) -> Result<Verdict> {
    let grant = |cap: &str, after: &[&str]| json!({"id": cap, "by": "ana", "op": "grant", "to": "ana", "cap": cap, "rank": 0, "after": after});
    let mut all = vec![
        grant("write", &[]),
        grant("revoke", &[]),
        json!({"id": "create", "by": "ana", "op": "create", "after": ["write", "revoke"]}),
        edit("base", "create", json!({"insert": "ab", "anchor": null})),
    ];
    all.extend(events.as_array().unwrap().iter().cloned());
    let file = tempfile::NamedTempFile::new().unwrap();
    let verdict = run(file.path(), all.clone(), None)?;
    for seed in 0..5 {
        assert_eq!(run(file.path(), all.clone(), Some(seed))?, verdict);
    }
    Ok(verdict)
}

fn edit(id: &str, after: &str, mut fields: Value) -> Value {
    let common = json!({"id": id, "by": "ana", "op": "edit", "using": "write", "after": [after]});
    for (name, value) in common.as_object().unwrap() {
        fields.as_object_mut().unwrap().entry(name).or_insert(value.clone());
    }
    fields
}

#[test]
fn labels_that_name_no_precursor_give_refusals_and_inert_edits() {
    let verdict = judge(json!([
        edit("no grant", "base", json!({"using": "nothing", "insert": "1"})),
        edit("built on it", "no grant", json!({"insert": "2"})),
        {"id": "no target", "by": "ana", "op": "revoke", "using": "revoke", "target": "later", "after": ["base"]},
        {"id": "second create", "by": "ana", "op": "create", "after": ["base"]},
        edit("no anchor", "base", json!({"insert": "3", "anchor": ["nothing", 0]})),
        edit("concurrent anchor", "create", json!({"insert": "4", "anchor": ["base", 0]})),
        edit("out of range", "base", json!({"insert": "5", "delete": [["base", 0], ["base", 2]]})),
        edit("inside inert", "out of range", json!({"insert": "6", "anchor": ["out of range", 0]})),
        edit("later", "inside inert", json!({"insert": "<", "anchor": null})),
    ]))
    .unwrap();
    assert_eq!(verdict.refused, ["built on it", "no grant", "no target", "second create"]);
    assert_eq!(verdict.text, "<ab");
}

#[test]
fn entries_that_look_the_same_are_distinct_events() {
    let twin = |id| edit(id, "base", json!({"insert": "x", "anchor": ["base", 1]}));
    assert_eq!(judge(json!([twin("one"), twin("two")])).unwrap().text, "abxx");
}

/// Ana may write and Cy may comment. `create` gets `rules`.
fn with_a_commenter(rules: Value) -> Result<Verdict> {
    let vandalism = |id, op| {
        let change = json!({"op": op, "by": "cy", "using": "comment", "insert": "!", "delete": [["base", 0]]});
        edit(id, "base", change)
    };
    let events = vec![
        json!({"id": "write", "by": "ana", "op": "grant", "to": "ana", "cap": "write", "rank": 0}),
        json!({"id": "comment", "by": "ana", "op": "grant", "to": "cy", "cap": "comment", "rank": 255, "after": ["write"]}),
        json!({"id": "create", "by": "ana", "op": "create", "rules": rules, "after": ["comment"]}),
        edit("base", "create", json!({"insert": "ab"})),
        vandalism("as an edit", "edit"),
        vandalism("as a comment", "comment"),
        edit(
            "inside the comment",
            "as a comment",
            json!({"insert": "?", "anchor": ["as a comment", 0]}),
        ),
        edit("later", "inside the comment", json!({"insert": "c", "anchor": ["base", 1]})),
    ];
    run(tempfile::NamedTempFile::new().unwrap().path(), events, Some(1))
}

#[test]
fn nothing_that_presents_comment_changes_the_text() {
    for rules in [json!(2), Value::Null] {
        let verdict = with_a_commenter(rules).unwrap();
        assert_eq!((verdict.refused, verdict.void), (vec!["as an edit".to_owned()], vec![]));
        assert_eq!(verdict.text, "abc");
    }
}

#[test]
fn a_scenario_cannot_ask_for_rules_that_do_not_fit_it() {
    for (rules, flaw) in [(1, "a version 1 group has no"), (3, "`rules` other than 1 or 2")] {
        let error = with_a_commenter(json!(rules)).unwrap_err();
        assert!(error.code == ErrorCode::Invalid && error.message.contains(flaw), "{error}");
    }
}

#[test]
fn version_1_scenarios_reach_the_same_verdicts_under_version_2() {
    let paths = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.is_file()) {
        let file: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        let mut events = file["events"].as_array().unwrap().clone();
        events.iter_mut().find(|event| event["op"] == "create").unwrap()["rules"] = json!(2);
        let verdict = run(tempfile::NamedTempFile::new().unwrap().path(), events, Some(1)).unwrap();
        assert_eq!(json!(verdict), file["expect"], "{path:?}");
    }
}

#[test]
fn a_malformed_scenario_gets_a_message_that_names_the_flaw() {
    for (events, flaw) in [
        (json!([edit("base", "base", json!({}))]), "“base” is listed twice"),
        (json!([edit("e", "nothing", json!({}))]), "comes after “nothing”"),
        (json!([edit("e", "base", json!({"op": "dance"}))]), "unknown variant `dance`"),
        (json!([edit("e", "base", json!({"op": "revoke"}))]), "missing field `target`"),
        (
            json!([edit("e", "base", json!({"op": "withdraw", "cap": "read"}))]),
            "missing field `from`",
        ),
        (
            json!([edit(
                "e",
                "base",
                json!({"op": "grant", "to": "bo", "cap": "read", "rank": 1, "depth": 1})
            )]),
            "needs both `person` and `depth`",
        ),
    ] {
        let error = judge(events).unwrap_err();
        assert!(error.code == ErrorCode::Invalid && error.message.contains(flaw), "{error}");
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    assert!(run(file.path(), Vec::new(), None).unwrap_err().message.contains("no `create`"));
}
