//! What is deleted is in no file of the data directory, even while the device keeps running.

use std::{
    fs,
    path::{Path, PathBuf},
};

use coterie_engine::{
    ErrorCode,
    api::{ForgetUnsaved, KeepUnsaved, ListUnsaved},
};
use coterie_tests::{Peer, Server, eventually, text};

use crate::{Club, rows};

/// In lower case, as the search index stores it.
const WORD: &str = "zqxwritten";
const TYPED: &str = "zqxtyped";

fn files_holding(folder: &Path, text: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(files_holding(&path, text));
        } else if String::from_utf8_lossy(&fs::read(&path).unwrap_or_default()).contains(text) {
            found.push(path);
        }
    }
    found
}

fn holds(peer: &Peer, text: &str) -> bool {
    !files_holding(&peer.data(), text).is_empty()
}

#[track_caller]
fn assert_erased(peer: &Peer, texts: &[&str]) {
    for text in texts {
        assert_eq!(files_holding(&peer.data(), text), [] as [PathBuf; 0], "{text}");
    }
}

fn typed(id: &str, group: &str, doc: &str) -> KeepUnsaved {
    let (id, group, doc) = (id.into(), group.into(), doc.into());
    KeepUnsaved { id, group, doc, reason: "No room.".into(), pieces: vec![TYPED.into()] }
}

fn groups_with_unsaved_text(peer: &Peer) -> Vec<String> {
    peer.call(ListUnsaved {}).unwrap().into_iter().map(|unsaved| unsaved.group).collect()
}

/// Bo, who has been serving since before he joined, and has searched the document and backed up.
fn club_and_reader() -> (Club, Peer, Server) {
    let club = Club::with_text(&format!("Some lines with {WORD} in them.\n").repeat(200));
    club.ana.ok(&["rename", &club.group, "zqxname"]);
    club.ana.ok(&["doc", "retitle", &club.group, &club.doc, "zqxtitle"]);
    let bo = Peer::new("Bo");
    let server = bo.serve();
    bo.join(&club.ana.invite(&club.group, "editor"));
    assert_eq!(rows(&bo.json(&["doc", "search", &club.group, WORD])).len(), 1);
    assert!(bo.run_with_input(&["backup", "bo.age"], "a passphrase\n").status.success());
    assert!(holds(&bo, WORD));
    eventually("the recovery file names the group", || {
        files_holding(&bo.data(), "zqxname").contains(&bo.data().join("recovery.json"))
    });
    (club, bo, server)
}

#[test]
fn leaving_without_a_copy_erases_the_text_and_the_names() {
    let (club, bo, _server) = club_and_reader();
    bo.call(typed("1", &club.group, &club.doc)).unwrap();
    bo.ok(&["leave", &club.group, "--delete-copy"]);
    assert_erased(&bo, &[TYPED]);
    eventually("Bo's copy is gone", || bo.json(&["check"])["events"] == 0);
    assert_erased(&bo, &[WORD, "zqxtitle", "zqxname"]);
}

#[test]
fn deleting_a_copy_erases_it_at_once_and_spares_other_groups() {
    let (club, bo, _server) = club_and_reader();
    let own = bo.create("Diary");
    let diary = bo.import(&own, "diary", "Dear diary");
    let other = KeepUnsaved { pieces: vec!["Today".into()], ..typed("2", &own, &diary) };
    bo.call(other).unwrap();
    bo.call(typed("1", &club.group, &club.doc)).unwrap();
    bo.ok(&["leave", &club.group]);
    bo.sync();
    assert!(holds(&bo, WORD) && holds(&bo, TYPED));

    bo.ok(&["delete", &club.group]);
    assert_erased(&bo, &[WORD, TYPED, "zqxtitle", "zqxname"]);
    assert_eq!(bo.cat(&own, &diary), "Dear diary");
    assert_eq!(groups_with_unsaved_text(&bo), [own]);
    let late = bo.call(typed("3", &club.group, &club.doc));
    assert_eq!(late.unwrap_err().code, ErrorCode::NotFound);
}

#[test]
fn dropping_a_document_erases_its_text() {
    let (club, bo, _server) = club_and_reader();
    bo.ok(&["doc", "drop", &club.group, &club.doc]);
    eventually("Ana has confirmed that she keeps it", || !holds(&bo, WORD));
}

#[test]
fn deleting_an_archive_erases_old_text_and_unsaved_text_follows_the_changeover() {
    let (Club { ana, group, doc, server: _ana }, bo, _server) = club_and_reader();
    bo.call(typed("1", &group, &doc)).unwrap();
    ana.splice(&group, &doc, 0, ana.cat(&group, &doc).len(), "Afresh");
    let successor = text(&ana.json(&["changeover", &group])["group"]);
    eventually("Bo has followed", || bo.reads(&successor, &doc, "Afresh"));
    assert!(holds(&bo, WORD));
    eventually("Bo can delete the archive", || bo.run(&["delete", &group]).status.success());
    assert_erased(&bo, &[WORD]);
    assert_eq!(groups_with_unsaved_text(&bo), [successor]);
    bo.call(ForgetUnsaved { id: "1".into() }).unwrap();
    assert_erased(&bo, &[TYPED]);
}

#[test]
fn unsaved_text_left_by_a_kill_in_mid_deletion_is_erased_at_the_next_start() {
    let ana = Peer::new("Ana");
    let group = ana.create("Club");
    ana.call(typed("1", &group, &ana.import(&group, "notes", "text"))).unwrap();
    let file = files_holding(&ana.data(), TYPED).remove(0);
    let bytes = fs::read(&file).unwrap();
    ana.ok(&["leave", &group, "--delete-copy", "--yes"]);
    fs::write(file, bytes).unwrap();
    ana.ok(&["id"]);
    assert_erased(&ana, &[TYPED]);
}

#[test]
fn a_recovery_or_a_restore_erases_no_unsaved_text() {
    let (club, bo, server) = club_and_reader();
    let own = bo.create("Diary");
    bo.call(typed("1", &club.group, &club.doc)).unwrap();
    bo.call(typed("2", &own, &bo.import(&own, "diary", "Dear diary"))).unwrap();
    server.stop();
    fs::write(bo.data().join("coterie.db"), "damage").unwrap();

    let twin = bo.copy();
    let backup = bo.home().join("bo.age");
    let restored = twin.run_with_input(&["restore", backup.to_str().unwrap()], "a passphrase\n");
    assert!(restored.status.success());
    bo.ok(&["recover"]);
    for device in [bo, twin] {
        assert_eq!(groups_with_unsaved_text(&device), std::slice::from_ref(&club.group));
        assert_eq!(files_holding(&device.data(), TYPED).len(), 2, "the diary's is put aside");
    }
}

#[test]
fn unsaved_text_needs_ids_that_are_safe_in_a_file_name() {
    let ana = Peer::new("Ana");
    let group = ana.create("Club");
    let doc = ana.import(&group, "notes", "text");
    for bad in [typed("../x", &group, &doc), typed("", &group, &doc), typed("1", "Club", &doc)] {
        assert_eq!(ana.call(bad).unwrap_err().code, ErrorCode::Invalid);
    }
    assert!(files_holding(ana.home(), TYPED).is_empty());
}
