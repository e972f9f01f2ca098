//! Damaged data is reported and kept, and peers supply a fresh copy.

use std::{fs, path::PathBuf};

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, text};

use crate::{Pair, noise};

fn database(peer: &Peer) -> PathBuf {
    peer.data().join("coterie.db")
}

fn alter(peer: &Peer, change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut bytes = fs::read(database(peer)).unwrap();
    change(&mut bytes);
    fs::write(database(peer), &bytes).unwrap();
    bytes
}

#[test]
fn damage_of_any_kind_is_reported_and_the_file_is_left_alone() {
    let sound = Peer::new("Ana");
    sound.import(&sound.create("Field notes"), "Notes", &noise(1, 100_000));
    let kinds: [fn(&mut Vec<u8>); 7] = [
        |bytes| bytes.clear(),
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes[..100].fill(0xff),
        |bytes| bytes[4096..].fill(0),
        |bytes| *bytes = b"a shopping list".repeat(500),
        // Sound as far as SQLite can tell: one bit in an edit, and an unreadable saved value.
        |bytes| {
            let middle = bytes.len() - 10 * 4096 - 2000;
            bytes[middle] ^= 1;
        },
        |bytes| {
            let name = bytes.windows(4).position(|window| window == b"\x03Ana").unwrap();
            bytes[name + 1] = 0xff;
        },
    ];
    for (index, kind) in kinds.into_iter().enumerate() {
        let ana = sound.copy();
        let damaged = alter(&ana, kind);
        for args in [&["groups"][..], &["create", "Another"], &["serve"]] {
            let failure = ana.fails(args);
            assert_eq!(failure.code, Some(ErrorCode::Damaged), "{index}: {failure:?}");
            assert!(failure.message.contains("coterie recover"), "{index}: {failure:?}");
        }
        assert!(fs::read(database(&ana)).unwrap() == damaged, "{index}");
        ana.ok(&["recover"]);
    }

    let ana = sound.copy();
    fs::remove_file(database(&ana)).unwrap();
    assert_eq!(ana.fails(&["groups"]).code, Some(ErrorCode::Damaged));
    assert!(!database(&ana).exists());
}

#[test]
fn a_lost_or_altered_key_is_never_replaced_by_a_new_one() {
    let ana = Peer::new("Ana");
    ana.create("Field notes");
    let path = ana.data().join("device.key");
    let mut key = fs::read(&path).unwrap();
    key[5] ^= 1;
    fs::write(&path, &key).unwrap();
    assert_eq!(ana.fails(&["id"]).code, Some(ErrorCode::Damaged));
    assert_eq!(fs::read(&path).unwrap(), key);
    fs::remove_file(&path).unwrap();
    assert_eq!(ana.fails(&["id"]).code, Some(ErrorCode::Damaged));
    assert!(!path.exists());
}

/// `victim` loses its database and gets it all back from `helper`.
fn recovers(pair: &Pair, victim: &Peer, helper: &Peer) {
    let (identity, members) = (victim.json(&["id"]), victim.members(&pair.group));
    victim.create("Diary");
    assert_eq!(victim.fails(&["recover"]).code, Some(ErrorCode::Invalid));
    let damaged = alter(victim, |bytes| bytes[4096..].fill(7));

    let recovery = victim.json(&["recover"]);
    assert_eq!(recovery["groups"], serde_json::json!([pair.group]));
    assert_eq!(recovery["unshared"], serde_json::json!(["Diary"]));
    let kept = PathBuf::from(text(&recovery["keptAt"])).join("coterie.db");
    assert!(fs::read(kept).unwrap() == damaged);
    assert_eq!(victim.json(&["id"]), identity);

    // Struck again before any peer was reached.
    alter(victim, Vec::clear);
    assert_eq!(victim.json(&["recover"])["groups"], recovery["groups"]);

    let _helper = helper.serve();
    victim.sync();
    assert_eq!(victim.members(&pair.group), members);
    pair.write(victim, "back again");
    victim.sync();
    assert_eq!(pair.text(helper), format!("back again\n{}", Pair::TEXT));
    victim.ok(&["check"]);
}

#[test]
fn an_editor_recovers_from_the_owner() {
    let (pair, server) = Pair::new();
    server.stop();
    recovers(&pair, &pair.ben, &pair.ana);
}

#[test]
fn the_only_admin_recovers_from_an_editor() {
    let (pair, server) = Pair::new();
    server.stop();
    recovers(&pair, &pair.ana, &pair.ben);
}

#[test]
fn data_from_a_newer_version_is_refused_and_untouched() {
    let ana = Peer::new("Ana");
    ana.create("Field notes");
    // SQLite keeps `user_version` at this offset.
    let newer = alter(&ana, |bytes| bytes[60..64].copy_from_slice(&999_u32.to_be_bytes()));
    for command in ["groups", "serve", "recover"] {
        let failure = ana.fails(&[command]);
        assert_eq!(failure.code, Some(ErrorCode::NewerVersion));
        assert!(failure.message.contains("newer version"), "{failure:?}");
    }
    assert!(fs::read(database(&ana)).unwrap() == newer);
}

#[test]
fn unreadable_settings_are_an_error_and_not_the_default_mode() {
    let ana = Peer::new("Ana");
    fs::write(ana.data().join("settings.json"), r#"{"net": "lam"}"#).unwrap();
    assert!(ana.fails(&["serve"]).message.contains("settings.json"));
}
