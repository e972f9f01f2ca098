//! Recordings of people typing, through `simulate --trace` and `doc replay`.

use std::{fs, io::Read, path::Path};

use coterie_engine::{api::*, simulate::trace};
use coterie_tests::{Actor, traces_dir};
use serde::{Deserialize, de::IgnoredAny};
use serde_json::{Value, json};

use crate::text_of;

/// The text that replaying gives, and the number of edits.
fn replay(path: &Path) -> (String, usize) {
    let ana = Actor::new("Ana");
    let group = ana.create("Club");
    let doc = ana.ok(ReplayTrace { group: group.clone(), path: text_of(path) }).doc;
    let text = ana.read(&group, &doc);
    let device = ana.device.borrow();
    let chronicle = device.replica().chronicle(group.parse().unwrap()).unwrap();
    (text, chronicle.edits(doc.parse().unwrap()).len())
}

#[test]
#[cfg_attr(not(has_traces), ignore = "needs the editing traces: set COTERIE_TRACES")]
fn every_recording_reaches_its_recorded_text() {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Recording {
        end_content: String,
        txns: Vec<IgnoredAny>,
    }
    let paths = fs::read_dir(traces_dir()).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| text_of(path).ends_with(".json.gz")).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let mut json = String::new();
        flate2::read::GzDecoder::new(fs::File::open(&path).unwrap())
            .read_to_string(&mut json)
            .unwrap();
        let Recording { end_content, txns } = serde_json::from_str(&json).unwrap();
        assert!(trace(&path).unwrap() == end_content, "simulating {path:?}");
        let (text, edits) = replay(&path);
        assert!(text == end_content && edits >= txns.len(), "replaying {path:?}");
    }
}

fn saved(recording: &Value) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(file.path(), recording.to_string()).unwrap();
    file
}

fn txn(agent: u32, parents: &[u32], patches: Value) -> Value {
    json!({"agent": agent, "parents": parents, "patches": patches})
}

#[test]
fn start_text_patches_in_turn_and_concurrent_authors_are_honoured() {
    let sequential = json!({"startContent": "😀b", "endContent": "never read", "txns": [
        {"patches": [[1, 0, "xyz"], [2, 1, "é"], [4, 1, ""]]},
        {"patches": []},
    ]});
    let concurrent = json!({"kind": "concurrent", "txns": [
        txn(0, &[], json!([[0, 0, "one two", "2023-01-01T00:00:00Z"]])),
        txn(2, &[0], json!([[3, 0, "B"], [8, 0, "!"]])),
        txn(0, &[0], json!([[3, 0, "A"], [0, 1, ""]])),
        txn(1, &[0], json!([[0, 2, "O"]])),
        txn(1, &[1, 2, 3], json!([])),
    ]});
    for (recording, text, edits) in [(sequential, "😀xéz", 3), (concurrent, "OeAB two!", 5)] {
        let file = saved(&recording);
        assert_eq!(trace(file.path()).unwrap(), text);
        assert_eq!(replay(file.path()), (text.to_owned(), edits));
    }
}

#[test]
fn a_malformed_recording_gets_a_message_that_names_the_flaw() {
    let concurrent = |txns: &[Value]| json!({"kind": "concurrent", "txns": txns});
    let idle = |parents: &[u32]| txn(0, parents, json!([]));
    for (recording, flaw) in [
        (json!({}), "missing field `txns`"),
        (json!({"txns": [{"patches": [[0, 0]]}]}), "expected a patch"),
        (
            json!({"txns": [{"patches": [[0, 1, ""]]}]}),
            "Transaction 0 of the recording reaches past",
        ),
        (concurrent(&[idle(&[7])]), "not before it"),
        (concurrent(&[idle(&[]), idle(&[])]), "does not follow its agent's last"),
    ] {
        let error = trace(saved(&recording).path()).unwrap_err();
        assert!(error.code == ErrorCode::Invalid && error.message.contains(flaw), "{error}");
    }
}
