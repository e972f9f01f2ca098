//! One process owns a data directory, and the others act through it.

use std::{
    fs,
    os::unix::fs::{PermissionsExt, chown},
    path::Path,
    process::Stdio,
    sync::atomic::{AtomicBool, Ordering},
    thread,
};

use coterie_engine::{
    Client, Engine, ErrorCode,
    api::{GetIdentity, SetName, SyncNow},
};
use coterie_tests::{PATIENCE, Peer, eventually};

use crate::{Pair, RUNTIME, options};

fn mode(path: &Path) -> u32 {
    fs::metadata(path).unwrap().permissions().mode() & 0o777
}

#[test]
fn nothing_in_the_directory_is_open_to_other_users() {
    let ana = Peer::new("Ana");
    ana.create("Field notes");
    let _server = ana.serve();
    assert_eq!(mode(&ana.data()), 0o700);
    assert!(ana.data().join("socket").exists());
    for entry in fs::read_dir(ana.data()).unwrap().map(Result::unwrap) {
        assert!(entry.path().is_dir() || mode(&entry.path()) == 0o600, "{entry:?}");
    }
}

#[test]
fn a_folder_that_holds_other_things_keeps_them_and_its_permissions() {
    let ana = Peer::unnamed();
    fs::create_dir_all(ana.data().join("scratch")).unwrap();
    fs::write(ana.data().join("scratch/poem.txt"), "mine").unwrap();
    fs::set_permissions(ana.data(), fs::Permissions::from_mode(0o755)).unwrap();
    ana.key();
    assert_eq!((mode(&ana.data()), mode(&ana.data().join("device.key"))), (0o755, 0o600));
    assert!(ana.data().join("scratch/poem.txt").exists());
}

#[test]
#[cfg_attr(not(has_root), ignore = "needs root")]
fn root_keeps_out_of_another_users_directory() {
    let ana = Peer::new("Ana");
    chown(ana.data().join("lock"), Some(4242), None).unwrap();
    assert_eq!(ana.fails(&["id"]).code, Some(ErrorCode::NotAllowed));
}

#[test]
fn a_long_path_and_a_killed_owner_do_not_get_in_the_way() {
    let mut ana = Peer::unnamed();
    let data = ana.home().join("é".repeat(100)).join("deep".repeat(50));
    ana.flags = vec!["--data".into(), data.display().to_string()];
    let killed = ana.serve();
    let group = ana.create("Field notes");
    drop(killed);
    assert!(data.join("socket").exists());

    let server = ana.serve();
    assert_eq!(ana.fails(&["serve"]).code, Some(ErrorCode::Busy));
    assert_eq!(ana.members(&group).len(), 1);
    server.stop();
    assert!(!data.join("socket").exists());
}

#[test]
fn relative_paths_are_the_callers_and_not_the_owners() {
    let ana = Peer::new("Ana");
    let group = ana.create("Field notes");
    let _server = ana.serve();
    let elsewhere = tempfile::tempdir().unwrap();
    fs::write(elsewhere.path().join("here.md"), "relative").unwrap();
    let mut import = ana.command(&["doc", "import", &group, "here.md"]);
    assert!(import.current_dir(&elsewhere).output().unwrap().status.success());
    assert_eq!(ana.cat(&group, "here"), "relative");
}

#[test]
fn every_command_takes_effect_once_while_owners_come_and_go() {
    let ana = Peer::new("Ana");
    let group = ana.create("Field notes");
    let doc = ana.import(&group, "Notes", "\n");
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Ordering::Relaxed) {
                ana.serve().stop();
            }
        });
        let writers = ["a", "b", "c", "d"].map(|letter| {
            scope.spawn(|| (0..10).for_each(|_| ana.splice(&group, &doc, 0, 0, letter)))
        });
        let outcomes = writers.map(|writer| writer.join());
        done.store(true, Ordering::Relaxed);
        assert!(outcomes.iter().all(Result::is_ok));
    });
    let text = ana.cat(&group, &doc);
    assert_eq!(["a", "b", "c", "d"].map(|letter| text.matches(letter).count()), [10; 4]);
}

#[test]
fn a_waiting_sync_gives_way_to_serve_and_outlives_it() {
    let (pair, server) = Pair::new();
    server.stop();
    pair.write(&pair.ben, "patient");
    let mut sync = pair.ben.command(&["sync", "--wait", &PATIENCE.as_secs().to_string()]);
    let mut sync = sync.stdout(Stdio::null()).spawn().unwrap();
    eventually("the sync owns the directory", || pair.ben.data().join("socket").exists());
    drop(pair.ben.serve());

    let _ana = pair.ana.serve();
    assert!(sync.wait().unwrap().success());
    assert!(pair.has(&pair.ana, "patient"));
}

#[test]
fn a_shutdown_ends_waits_and_updates_and_frees_the_directory() {
    let ana = Peer::new("Ana");
    ana.create("Field notes");
    let options = options(&ana);
    // Spawned, which also shows that these futures can move between threads.
    let test = RUNTIME.spawn(async move {
        let engine = Engine::start(options.clone()).await.unwrap();
        let mut updates = engine.subscribe();
        engine.call(SetName { name: "Anna".into() }).await.unwrap();
        assert!(updates.next().await.is_some());

        let waiting = engine.call(SyncNow { seconds: u64::MAX });
        let (waited, ()) = tokio::join!(biased; waiting, engine.shutdown());
        assert!(waited.is_err() && engine.call(GetIdentity {}).await.is_err());
        assert_eq!(engine.stopped().await, Ok(()));
        while updates.next().await.is_some() {}

        let client = Client::connect(options).await.unwrap();
        assert_eq!(client.call(GetIdentity {}).await.unwrap().name.as_deref(), Some("Anna"));
        client.close().await;
    });
    RUNTIME.block_on(test).unwrap();
}
