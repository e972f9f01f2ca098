//! Backups, and two copies of one device.

use std::{fs, path::Path};

use coterie_engine::{ErrorCode, api::Backup, restore};
use coterie_tests::Peer;

use crate::{Pair, RUNTIME, call, noise, options};

const PASSPHRASE: &str = "vier grüne Pferde";

fn back_up(peer: &Peer, file: &Path, passphrase: &str) -> Result<(), ErrorCode> {
    let request = Backup { path: file.display().to_string(), passphrase: passphrase.into() };
    call(peer, request).map_err(|error| error.code)
}

fn restore_to(peer: &Peer, file: &Path, passphrase: &str) -> Result<(), ErrorCode> {
    RUNTIME.block_on(restore(&options(peer), file, passphrase)).map_err(|error| error.code)
}

/// The two share a key, so they cannot connect to each other. Ana carries between them.
fn both_copies_converge(pair: &Pair, twin: &Peer) {
    assert_eq!(twin.json(&["id"]), pair.ben.json(&["id"]));
    pair.write(&pair.ben, "original");
    pair.write(twin, "copy");
    for peer in [&pair.ben, twin, &pair.ben] {
        peer.sync();
    }
    let everyone = [&pair.ana, &pair.ben, twin];
    pair.converge(&everyone, &["original", "copy"]);

    let _both = (pair.ben.serve(), twin.serve());
    pair.write(&pair.ben, "original, live");
    pair.write(twin, "copy, live");
    pair.converge(&everyone, &["original, live", "copy, live"]);
    for peer in everyone {
        peer.ok(&["check"]);
    }
}

#[test]
fn a_copied_directory_converges_with_its_original() {
    let (pair, _ana) = Pair::new();
    both_copies_converge(&pair, &pair.ben.copy());
}

#[test]
fn a_restored_backup_converges_with_its_original() {
    let (pair, _ana) = Pair::new();
    let server = pair.ben.serve();
    assert!(pair.ben.run_with_input(&["backup", "ben.age"], PASSPHRASE).status.success());
    server.stop();
    pair.write(&pair.ben, "after the backup");
    pair.ben.sync();

    let file = pair.ben.home().join("ben.age").display().to_string();
    let twin = Peer::new("A new laptop");
    assert!(twin.run_with_input(&["restore", &file], PASSPHRASE).status.success());
    assert_eq!(pair.text(&twin), Pair::TEXT);
    both_copies_converge(&pair, &twin);
    assert!(pair.has(&twin, "after the backup"));
}

#[test]
fn a_restore_that_cannot_succeed_says_why_and_changes_nothing() {
    let ana = Peer::new("Ana");
    let (group, content) = (ana.create("Field notes"), noise(1, 200_000));
    let doc = ana.import(&group, "Notes", &content);
    let file = ana.home().join("ana.age");
    back_up(&ana, &file, PASSPHRASE).unwrap();
    let bytes = fs::read(&file).unwrap();
    assert!(bytes.starts_with(b"age-encryption.org/v1\n-> scrypt "));

    let target = Peer::new("Ben");
    let identity = target.json(&["id"]);
    assert_eq!(restore_to(&target, &file, "wrong"), Err(ErrorCode::WrongPassphrase));
    let mut altered = bytes.clone();
    altered[bytes.len() / 2] ^= 1;
    let bad = target.home().join("bad.age");
    for (content, code) in [
        (&bytes[..bytes.len() - 1], ErrorCode::Damaged),
        (&bytes[..40], ErrorCode::Damaged),
        (&altered, ErrorCode::Damaged),
        (b"# A Markdown file, chosen by mistake\n", ErrorCode::Invalid),
    ] {
        fs::write(&bad, content).unwrap();
        assert_eq!(restore_to(&target, &bad, PASSPHRASE), Err(code), "{} bytes", content.len());
    }
    target.create("Ben's own");
    assert_eq!(restore_to(&target, &file, PASSPHRASE), Err(ErrorCode::NotAllowed));
    assert_eq!(target.json(&["id"]), identity);

    // A damaged device is what a backup is for.
    fs::write(ana.data().join("coterie.db"), "ruined").unwrap();
    restore_to(&ana, &file, PASSPHRASE).unwrap();
    assert_eq!(ana.cat(&group, &doc), content);
}

#[test]
fn a_backup_needs_a_passphrase_and_overwrites_nothing_else() {
    let ana = Peer::new("Ana");
    let thesis = ana.home().join("thesis.md");
    fs::write(&thesis, "years of work").unwrap();
    assert_eq!(back_up(&ana, &ana.home().join("open.age"), ""), Err(ErrorCode::Invalid));
    for path in [&thesis, &ana.data().join("lock"), ana.home()] {
        assert_eq!(back_up(&ana, path, PASSPHRASE), Err(ErrorCode::Invalid), "{path:?}");
    }
    assert_eq!(fs::read_to_string(thesis).unwrap(), "years of work");
}
