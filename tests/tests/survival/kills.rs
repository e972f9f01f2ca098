//! SIGKILL at any moment.

use std::{
    collections::BTreeSet,
    process::Stdio,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use coterie_engine::api::{GetDocStatus, ReadDoc, SpliceDoc, SyncNow};
use coterie_tests::{PATIENCE, Peer};

use crate::{Pair, call};

/// Kills the command after `delay`, which picks the moment and waits for nothing.
fn kill_after(peer: &Peer, args: &[&str], delay: Duration) {
    let mut child = peer.command(args).stdout(Stdio::null()).spawn().unwrap();
    thread::sleep(delay);
    child.kill().unwrap();
    child.wait().unwrap();
}

fn lines(pair: &Pair, peer: &Peer) -> BTreeSet<String> {
    let read = call(peer, ReadDoc { group: pair.group.clone(), doc: pair.doc.clone() });
    read.unwrap().text.lines().map(String::from).collect()
}

/// Returns the lines that were acknowledged.
fn write_until(pair: &Pair, peer: &Peer, prefix: &str, stop: &AtomicBool) -> Vec<String> {
    let lines = (0..).map(|count| format!("{prefix} {count}"));
    let acknowledged = lines.take_while(|_| !stop.load(Ordering::Relaxed)).filter(|line| {
        let (group, doc, text) = (pair.group.clone(), pair.doc.clone(), format!("{line}\n"));
        call(peer, SpliceDoc { group, doc, position: 0, delete: 0, text }).is_ok()
    });
    acknowledged.collect()
}

#[test]
fn a_hundred_kills_lose_nothing_that_was_acknowledged_or_sent() {
    let (pair, server) = Pair::new();
    server.stop();
    let _ben = pair.ben.serve();
    let mut promised = BTreeSet::new();
    for round in 0..100 {
        let server = pair.ana.serve();
        call(&pair.ana, SyncNow { seconds: PATIENCE.as_secs() }).unwrap();
        promised.extend(lines(&pair, &pair.ben));

        let stop = AtomicBool::new(false);
        thread::scope(|scope| {
            let own = scope.spawn(|| write_until(&pair, &pair.ana, &format!("ana {round}"), &stop));
            scope.spawn(|| write_until(&pair, &pair.ben, &format!("ben {round}"), &stop));
            thread::sleep(Duration::from_micros(rand::random_range(0..60_000)));
            stop.store(true, Ordering::Relaxed);
            drop(server);
            promised.extend(own.join().unwrap());
        });
        let status = GetDocStatus { group: pair.group.clone(), doc: pair.doc.clone() };
        let confirmed = !call(&pair.ben, status).unwrap().held_by.is_empty();
        let at_ben = lines(&pair, &pair.ben).into_iter();
        promised.extend(at_ben.filter(|line| confirmed || line.starts_with("ana")));
        if round % 4 == 0 {
            // Again, while it may be repairing the log that the first kill left.
            kill_after(&pair.ana, &["serve"], Duration::from_micros(rand::random_range(0..30_000)));
        }

        pair.ana.ok(&["check"]);
        let kept = lines(&pair, &pair.ana);
        let lost: Vec<_> = promised.difference(&kept).collect();
        assert!(lost.is_empty(), "round {round} lost {lost:?}");
    }
    for author in ["ana", "ben"] {
        assert!(promised.iter().filter(|line| line.starts_with(author)).count() > 20);
    }
}

#[test]
fn a_first_start_that_is_killed_is_not_mistaken_for_damage() {
    let began = Instant::now();
    Peer::new("Ana");
    let whole = began.elapsed();
    for step in 0..20 {
        let ana = Peer::unnamed();
        kill_after(&ana, &["id", "--name", "Ana"], whole * step / 20);
        ana.create("Field notes");
    }
    // The last moment of all: the database is in place and the key is not.
    let ana = Peer::new("Ana");
    std::fs::remove_file(ana.data().join("device.key")).unwrap();
    ana.create("Field notes");
}
