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
    let files: Vec<_> = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(files.len() >= 19);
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

#[test]
fn a_malformed_scenario_gets_a_message_that_names_the_flaw() {
    for (events, flaw) in [
        (json!([edit("base", "base", json!({}))]), "“base” is listed twice"),
        (json!([edit("e", "nothing", json!({}))]), "comes after “nothing”"),
        (json!([edit("e", "base", json!({"op": "dance"}))]), "unknown variant `dance`"),
        (json!([edit("e", "base", json!({"op": "revoke"}))]), "missing field `target`"),
    ] {
        let error = judge(events).unwrap_err();
        assert!(error.code == ErrorCode::Invalid && error.message.contains(flaw), "{error}");
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    assert!(run(file.path(), Vec::new(), None).unwrap_err().message.contains("no `create`"));
}
