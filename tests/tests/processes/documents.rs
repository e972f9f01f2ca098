//! Documents from files and recordings, and everything that can be done to one.

use std::{fs, io::BufReader};

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, text, traces_dir};
use flate2::read::GzDecoder;
use serde_json::json;

use crate::{Club, column, rows};

#[test]
fn a_document_is_retitled_searched_reverted_archived_and_exported() {
    let ana = Peer::new("Ana");
    let group = ana.create("Club");
    let doc = text(&ana.json(&["doc", "new", &group, "Draft"])["doc"]);
    ana.splice(&group, "Draft", 0, 0, "quince jelly\n");
    let version = text(&ana.json(&["doc", "history", &group, &doc])[0]["event"]);
    ana.ok(&["doc", "retitle", &group, "Draft", "../Recipes"]);
    ana.splice(&group, "../Recipes", 0, 6, "plum");
    assert_eq!(column(&ana.json(&["doc", "search", &group, "plum"]), "doc"), [&*doc]);
    assert_eq!(ana.json(&["doc", "search", &group, "quince"]), json!([]));

    assert_eq!(ana.ok(&["doc", "cat", &group, &doc, "--at", &version]), "quince jelly\n");
    assert!(ana.ok(&["doc", "diff", &group, &doc, &version]).contains("+ quince jelly"));
    ana.ok(&["doc", "revert", &group, &doc, &version[..12]]);
    for (command, archived) in [("archive", true), ("restore", false)] {
        ana.ok(&["doc", command, &group, &doc]);
        assert_eq!(ana.json(&["doc", "list", &group])[0]["archived"], archived);
    }

    ana.ok(&["doc", "export", &group, &doc, "one.md"]);
    ana.ok(&["doc", "export", &group, &doc, "one.automerge"]);
    let exported = text(&ana.json(&["export", &group, "all"])[0]);
    for file in [ana.home().join("one.md"), ana.home().join("all").join(exported)] {
        assert_eq!(fs::read_to_string(file).unwrap(), "quince jelly\n");
    }
    let automerge_magic = [0x85, 0x6f, 0x4a, 0x83];
    assert!(fs::read(ana.home().join("one.automerge")).unwrap().starts_with(&automerge_magic));

    fs::write(ana.home().join("photo.png"), b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01").unwrap();
    assert_eq!(ana.fails(&["doc", "import", &group, "photo.png"]).code, Some(ErrorCode::NotText));
}

#[test]
fn someone_who_joins_straight_after_a_two_megabyte_paste_gets_it_whole() {
    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let pasted: String = (0..100_000).map(|line| format!("línea {line:06} 😀 ok\n")).collect();
    assert!(pasted.len() > 2 << 20);
    let doc = ana.import(&group, "pasted", &pasted);
    assert!(ana.admit(&group, "Bo", "viewer").reads(&group, &doc, &pasted));
}

#[test]
#[cfg_attr(not(has_traces), ignore = "needs the editing traces: set COTERIE_TRACES")]
fn a_replayed_recording_reaches_a_second_process_and_a_changeover_sheds_its_history() {
    let path = fs::canonicalize(traces_dir().join("automerge-paper.json.gz")).unwrap();
    #[derive(serde::Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Recording {
        end_content: String,
        txns: Vec<serde::de::IgnoredAny>,
    }
    let file = BufReader::new(GzDecoder::new(fs::File::open(&path).unwrap()));
    let Recording { end_content, txns } = serde_json::from_reader(file).unwrap();

    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let doc = text(&ana.json(&["doc", "replay", &group, path.to_str().unwrap()])["doc"]);
    let bo = ana.admit(&group, "Bo", "viewer");
    assert!(bo.reads(&group, &doc, &end_content));
    let activity = ana.json(&["activity", &group, "--limit", "1000"]);
    let edits = rows(&activity).iter().filter(|row| row["op"] == "edit" && row["doc"] == doc);
    assert_eq!(edits.map(|row| row["count"].as_u64().unwrap()).sum::<u64>(), txns.len() as u64);

    let successor = text(&ana.json(&["changeover", &group])["group"]);
    let before = crate::bytes_on_disk(&bo);
    bo.sync();
    bo.ok(&["delete", &group]);
    assert!(bo.reads(&successor, &doc, &end_content));
    let after = crate::bytes_on_disk(&bo);
    assert!(after * 4 < before, "{before} bytes became {after}");
}
