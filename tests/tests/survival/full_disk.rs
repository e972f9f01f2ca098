//! A small disk that fills, and is freed again.

use std::{fs, io, path::PathBuf};

use coterie_engine::{
    ErrorCode,
    api::{KeepUnsaved, ListUnsaved},
};
use coterie_tests::{Peer, eventually};

use crate::{Pair, lab, noise};

/// Mounted as a peer's data directory. Must be dropped before the peer.
struct SmallDisk(PathBuf);

impl SmallDisk {
    fn under(peer: &Peer) -> Self {
        lab::sh(&format!("mkdir {0}; mount -t tmpfs -o size=8m none {0}", peer.data().display()));
        Self(peer.data())
    }

    fn fill(&self, leaving: u64) {
        let mut filler = fs::File::create(self.0.join("filler")).unwrap();
        let error = io::copy(&mut io::repeat(1), &mut filler).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::StorageFull);
        filler.set_len(filler.metadata().unwrap().len() - leaving).unwrap();
    }

    fn free(&self) {
        fs::remove_file(self.0.join("filler")).unwrap();
    }
}

impl Drop for SmallDisk {
    fn drop(&mut self) {
        std::process::Command::new("umount").arg("--lazy").arg(&self.0).status().ok();
    }
}

#[track_caller]
fn assert_disk_full(peer: &Peer, args: &[&str]) {
    let failure = peer.fails(args);
    assert_eq!(failure.code, Some(ErrorCode::DiskFull), "{failure:?}");
    assert!(failure.message.contains("disk is full"), "{failure:?}");
}

#[test]
#[cfg_attr(not(has_lab), ignore = "needs root, iproute2 and nftables")]
fn a_write_that_does_not_fit_fails_whole_and_works_once_there_is_room() {
    let Some(_lab) = lab::enter() else { return };
    let ana = Peer::unnamed();
    let disk = SmallDisk::under(&ana);
    disk.fill(0);
    assert_disk_full(&ana, &["id"]);
    disk.free();

    let group = ana.create("Field notes");
    let doc = ana.import(&group, "Notes", "kept");
    let long = noise(1, 120_000);
    let splice = ["doc", "splice", &group, &doc, "0", "0", &long];
    for leaving in [0, 16 << 10, 64 << 10] {
        disk.fill(leaving);
        assert_disk_full(&ana, &splice);
        assert_eq!(ana.cat(&group, &doc), "kept", "a full disk must not stop anyone reading");
        disk.free();
    }

    let _server = ana.serve();
    disk.fill(0);
    assert_disk_full(&ana, &splice);
    assert_eq!(ana.cat(&group, &doc), "kept");
    disk.free();
    ana.ok(&splice);
    assert_eq!(ana.cat(&group, &doc), format!("{long}kept"));
    ana.ok(&["check"]);
}

#[test]
#[cfg_attr(not(has_lab), ignore = "needs root, iproute2 and nftables")]
fn a_sync_that_does_not_fit_says_so_and_finishes_once_there_is_room() {
    let Some(_lab) = lab::enter() else { return };
    let ben = Peer::unnamed();
    let mounted = SmallDisk::under(&ben);
    let (pair, _ana) = Pair::of(Peer::unnamed(), ben);
    let disk = mounted;
    let long = noise(1, 120_000);
    pair.write(&pair.ana, &long);

    disk.fill(64 << 10);
    assert_disk_full(&pair.ben, &["sync", "--wait", "120"]);
    let _ben = pair.ben.serve();
    assert_disk_full(&pair.ben, &["sync", "--wait", "120"]);
    assert_eq!(pair.ana.fails(&["sync", "--wait", "2"]).code, Some(ErrorCode::Unreachable));
    assert_eq!(pair.text(&pair.ben), Pair::TEXT);

    disk.free();
    eventually("the edit arrives by itself", || pair.has(&pair.ben, &long));
    pair.ben.ok(&["check"]);
}

#[test]
#[cfg_attr(not(has_lab), ignore = "needs root, iproute2 and nftables")]
fn text_that_a_full_disk_refuses_is_kept_through_a_kill() {
    let Some(_lab) = lab::enter() else { return };
    let ana = Peer::unnamed();
    let disk = SmallDisk::under(&ana);
    let group = ana.create("Field notes");
    let doc = ana.import(&group, "Notes", "kept");
    let server = ana.serve();
    assert_eq!(ana.call(ListUnsaved {}).unwrap(), []);

    disk.fill(0);
    let typed = noise(1, 100_000);
    for length in [10, 50_000, typed.len()] {
        assert_disk_full(&ana, &["doc", "splice", &group, &doc, "0", "0", &typed]);
        let (id, group, doc) = ("1".into(), group.clone(), doc.clone());
        let pieces = vec![typed[..length].to_owned()];
        ana.call(KeepUnsaved { id, group, doc, reason: "Full.".into(), pieces }).unwrap();
    }
    drop(server);
    let kept = ana.call(ListUnsaved {}).unwrap();
    assert_eq!(kept.into_iter().flat_map(|text| text.pieces).collect::<Vec<_>>(), [typed]);
}
