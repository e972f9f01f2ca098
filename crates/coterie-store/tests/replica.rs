use std::{fs, path::Path};

use coterie_core::*;
use coterie_store::{Holding, Key, Name, Replica, StoreError};

const DOC: DocId = DocId([7; 16]);

fn secret(seed: u8) -> SecretKey {
    SecretKey::from_bytes(&[seed; 32])
}

fn found(replica: &mut Replica) -> GroupId {
    let mut setup = Setup::new("G".into(), secret(1).public(), Policy::Full);
    setup.add(secret(2).public(), Role::Editor.caps(), 255);
    let run = setup.sign(&secret(1), [0; 16], 0).unwrap();
    let group = run.last_id();
    replica.add_group(group).unwrap();
    replica.write(group, vec![run]).unwrap();
    group
}

fn edits(replica: &Replica, group: GroupId, by: u8, texts: &[&str]) -> Vec<VerifiedRun> {
    let mut author = Author::new(replica.chronicle(group).unwrap(), &secret(by), 0);
    for text in texts {
        let ops = vec![TextOp::Insert { after: None, text: text.to_string() }];
        author.edit(DOC, Body { salt: [0; 16], seen: vec![], ops }).unwrap();
    }
    author.finish()
}

fn write(replica: &mut Replica, group: GroupId, text: &str) {
    replica.write(group, edits(replica, group, 1, &[text])).unwrap();
}

fn removal(replica: &Replica, group: GroupId) -> Vec<VerifiedRun> {
    let mut author = Author::new(replica.chronicle(group).unwrap(), &secret(1), 0);
    author.remove(Holder::Device(secret(2).public())).unwrap();
    author.finish()
}

fn bodies(replica: &Replica, group: GroupId) -> Vec<(Seq, Content)> {
    let mut all = Vec::new();
    replica.bodies(group, DOC, |bodies| all.extend(bodies)).unwrap();
    all
}

fn without_bodies(run: &VerifiedRun) -> VerifiedRun {
    let mut run = run.clone().into_run();
    run.retain_bodies(|_| false);
    run.verify().unwrap()
}

fn lacking(replica: &Replica, group: GroupId) -> Vec<(DocId, usize)> {
    replica.lacking(group).unwrap().collect()
}

#[test]
fn keystrokes_written_one_by_one_share_signatures_and_come_back() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("db");
    let mut replica = Replica::create(&path).unwrap();
    let group = found(&mut replica);
    (0..100).for_each(|_| write(&mut replica, group, "x"));
    let heads = replica.chronicle(group).unwrap().heads();
    drop(replica);

    let mut replica = Replica::open(&path).unwrap();
    assert_eq!(replica.chronicle(group).unwrap().heads(), heads);
    write(&mut replica, group, "y");
    assert_eq!(bodies(&replica, group).len(), 101);
    assert_eq!(replica.check().unwrap().signatures, 2);
}

#[test]
fn a_revocation_keeps_its_own_signature() {
    let mut replica = Replica::in_memory().unwrap();
    let group = found(&mut replica);
    replica.write(group, removal(&replica, group)).unwrap();
    let last = replica.chronicle(group).unwrap().events().next_back().unwrap();
    let (seq, id) = (last.seq(), last.id());
    write(&mut replica, group, "newer");
    let run = replica.run_at(group, seq).unwrap().unwrap().unpack().unwrap();
    assert_eq!(run.verify().unwrap().last_id(), id);
}

#[test]
fn changes_report_new_events_flips_and_late_bodies() {
    let mut replica = Replica::in_memory().unwrap();
    let group = found(&mut replica);
    let (typed, removal) = (edits(&replica, group, 2, &["a", "b"]), removal(&replica, group));
    let first = replica.chronicle(group).unwrap().len() as u32;
    replica.accept(group, vec![without_bodies(&typed[0])]).unwrap();
    assert_eq!(lacking(&replica, group), [(DOC, 2)]);
    replica.take_changes();

    assert_eq!(replica.accept(group, [removal, typed].concat()).unwrap().filled, 2);
    let (_, changes) = replica.take_changes().remove(0);
    assert_eq!(changes.new, first + 2..first + 4);
    assert_eq!(changes.flipped, [Seq(first), Seq(first + 1)]);
    let replica = replica.reopen().unwrap();
    assert_eq!(bodies(&replica, group), changes.bodies);
    assert_eq!(lacking(&replica, group), []);
}

#[test]
fn dropping_a_document_never_takes_more_space() {
    let dropped = Holding { sparse: true, ..Holding::default() };
    let long = "long ".repeat(2000);
    for (texts, frees) in [(vec![long.as_str()], true), (vec!["k"; 500], false)] {
        let mut replica = Replica::in_memory().unwrap();
        let group = found(&mut replica);
        replica.write(group, edits(&replica, group, 1, &texts)).unwrap();
        let before = replica.stored_bytes(group).unwrap();
        replica.set_holding(group, dropped.clone()).unwrap();
        assert_eq!(replica.stored_bytes(group).unwrap(), before);
        replica.strip(group, DOC).unwrap();
        let after = replica.stored_bytes(group).unwrap();
        assert!(if frees { after < before / 10 } else { after == before }, "{before} to {after}");
        replica.check().unwrap();
    }
}

const NOTE: Key<(), u8> = Key::new(Name::DeviceName);

#[test]
fn a_failed_transaction_leaves_no_trace_in_memory_or_on_disk() {
    let mut replica = Replica::in_memory().unwrap();
    let group = found(&mut replica);
    write(&mut replica, group, "kept");
    replica.take_changes();
    let heads = replica.chronicle(group).unwrap().heads();

    let outcome: Result<(), _> = replica.atomically(|replica| {
        write(replica, group, "lost");
        replica.add_group(EventId([1; 32]))?;
        replica.set_value(NOTE, (), &1u8)?;
        Err(StoreError::DiskFull)
    });
    assert!(outcome.is_err() && replica.take_changes().is_empty());
    for _ in 0..2 {
        assert_eq!(
            replica.chronicles().map(Chronicle::heads).collect::<Vec<_>>(),
            std::slice::from_ref(&heads)
        );
        assert_eq!(replica.value(NOTE, ()).unwrap(), None);
        replica = replica.reopen().unwrap();
    }
}

#[test]
fn a_deleted_archive_still_points_its_members_onward() {
    let mut replica = Replica::in_memory().unwrap();
    let group = found(&mut replica);
    write(&mut replica, group, "history");
    let mut author = Author::new(replica.chronicle(group).unwrap(), &secret(1), 0);
    let successor = EventId([5; 32]);
    author.change_over(Changeover { successor, seeded: successor, seen: vec![] }).unwrap();
    replica.write(group, author.finish()).unwrap();
    replica.delete_archive(group).unwrap();

    assert!(replica.chronicle(group).is_err());
    let knows = |who| replica.lineage().knows(group, secret(who).public());
    assert!(knows(2) && !knows(3));
    let mut returning = Chronicle::new(group);
    for packed in replica.landmarks(group).unwrap() {
        returning.admit(&Run::decode(&packed).unwrap().verify().unwrap()).unwrap();
    }
    assert_eq!(returning.changeovers().next().unwrap().0.successor, successor);
}

fn altered(change: impl FnOnce(&Path)) -> (Result<Replica, StoreError>, bool, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("db");
    let mut replica = Replica::create(&path).unwrap();
    let group = found(&mut replica);
    write(&mut replica, group, "needle");
    drop(replica);
    change(&path);
    let before = fs::read(&path).unwrap();
    let opened = Replica::open(&path);
    (opened, fs::read(&path).unwrap() == before, folder)
}

#[test]
fn damage_is_reported_and_the_file_is_left_alone() {
    let damages: [fn(&mut Vec<u8>); 4] = [
        |bytes| bytes.clear(),
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes[..100].fill(0x55),
        |bytes| {
            let at = bytes.windows(6).position(|window| window == b"needle").unwrap();
            bytes[at] = b'w';
        },
    ];
    for damage in damages {
        let (opened, untouched, _folder) = altered(|path| {
            let mut bytes = fs::read(path).unwrap();
            damage(&mut bytes);
            fs::write(path, bytes).unwrap();
        });
        assert!(matches!(opened, Err(StoreError::Damaged(_))), "{opened:?}");
        assert!(untouched);
    }
}

#[test]
fn check_finds_a_forgery_that_has_a_right_checksum() {
    let (opened, _, _folder) = altered(|path| {
        let db = rusqlite::Connection::open(path).unwrap();
        let select = "SELECT key, packed FROM runs ORDER BY key DESC LIMIT 1";
        let (key, mut packed): (i64, Vec<u8>) = db.query_one(select, [], |r| r.try_into()).unwrap();
        let at = packed.windows(6).position(|window| window == b"needle").unwrap();
        packed[at] = b'w';
        let sum = blake3::hash(&packed).as_bytes()[..8].to_vec();
        db.execute("UPDATE runs SET packed = ?, checksum = ? WHERE key = ?", (packed, sum, key))
            .unwrap();
    });
    let error = opened.unwrap().check().unwrap_err();
    assert!(error.to_string().contains("signature"), "{error}");
}

#[test]
fn a_newer_schema_is_refused_untouched() {
    let (opened, untouched, _folder) = altered(|path| {
        rusqlite::Connection::open(path).unwrap().pragma_update(None, "user_version", 999).unwrap();
    });
    assert!(matches!(opened, Err(StoreError::NewerVersion)) && untouched);
}

/// The files in `folder` whose bytes hold `text`.
fn files_holding(folder: &Path, text: &str) -> Vec<String> {
    let files = fs::read_dir(folder).unwrap().map(|file| file.unwrap());
    let holds = |file: &fs::DirEntry| {
        String::from_utf8_lossy(&fs::read(file.path()).unwrap()).contains(text)
    };
    files.filter(holds).map(|file| file.file_name().into_string().unwrap()).collect()
}

/// Rows of uneven sizes that grow, shrink and share pages, so that SQLite moves them about.
fn write_among_others(replica: &mut Replica, secret: GroupId, other: GroupId, seed: usize) {
    replica
        .atomically(|replica| {
            for round in 0..120 {
                let size = |salt: usize| 3 + ((round + seed * 131) * salt) % 97 % (5 + seed * 9);
                let doc = DocId([(round % 7) as u8; 16]);
                for (group, word, salt) in [(secret, "zqxsecret", 31), (other, "harmless", 57)] {
                    let text: String =
                        (0..size(salt)).map(|n| format!("{round}{word}{n} ")).collect();
                    let by = 1 + (round / 3 % 2) as u8;
                    replica.write(group, edits(replica, group, by, &[&text]))?;
                    let doc = if group == secret { DOC } else { doc };
                    replica.save_text(group, doc, [0; 32], "title", &text)?;
                }
            }
            Ok::<_, StoreError>(())
        })
        .unwrap();
}

fn found_another(replica: &mut Replica) -> GroupId {
    let mut setup = Setup::new("H".into(), secret(1).public(), Policy::Full);
    setup.add(secret(2).public(), Role::Editor.caps(), 255);
    let run = setup.sign(&secret(1), [1; 16], 0).unwrap();
    let group = run.last_id();
    replica.add_group(group).unwrap();
    replica.write(group, vec![run]).unwrap();
    group
}

#[test]
fn deleted_text_is_in_no_file_while_the_database_stays_open() {
    type Deletion = fn(&mut Replica, GroupId) -> Result<(), StoreError>;
    let deletions: [Deletion; 3] = [Replica::delete_group, Replica::delete_archive, |r, group| {
        r.set_holding(group, Holding { sparse: true, ..Holding::default() })?;
        r.strip(group, DOC)
    }];
    let mut left = Vec::new();
    for seed in 0..12 {
        let folder = tempfile::tempdir().unwrap();
        let mut replica = Replica::create(&folder.path().join("db")).unwrap();
        let (group, other) = (found(&mut replica), found_another(&mut replica));
        write_among_others(&mut replica, group, other, seed);
        assert!(!files_holding(folder.path(), "zqxsecret").is_empty());
        replica.atomically(|replica| deletions[seed % 3](replica, group)).unwrap();
        left.extend(files_holding(folder.path(), "zqxsecret").into_iter().map(|file| (seed, file)));
        assert_eq!(bodies(&replica, other).len(), 120);
        replica.check().unwrap();
    }
    assert_eq!(left, []);
}

#[test]
fn an_erasure_that_a_reader_puts_off_is_finished_later_or_at_the_next_start() {
    let (folder, crashed) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let path = folder.path().join("db");
    let mut replica = Replica::create(&path).unwrap();
    let group = found(&mut replica);
    write(&mut replica, group, "zqxsecret");
    let reader = rusqlite::Connection::open(&path).unwrap();
    reader.execute_batch("BEGIN; CREATE TEMP TABLE held AS SELECT key FROM runs").unwrap();
    replica.delete_group(group).unwrap();
    assert_eq!(files_holding(folder.path(), "zqxsecret"), ["db-wal"]);
    for file in ["db", "db-wal"] {
        fs::copy(folder.path().join(file), crashed.path().join(file)).unwrap();
    }

    drop(reader);
    replica.finish_erasing();
    assert!(files_holding(folder.path(), "zqxsecret").is_empty());
    let _restarted = Replica::open(&crashed.path().join("db")).unwrap();
    assert!(files_holding(crashed.path(), "zqxsecret").is_empty());
}
