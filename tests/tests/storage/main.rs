//! The `coterie` program against real storage. `scripts/test storage` installs that and runs these.
#![cfg(target_os = "linux")]

mod servers;

use std::{fs, process::Command};

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, eventually};

use self::servers::{PASSWORD, Service};

fn club(location: &str) -> (Peer, String) {
    let ana = Peer::new("Ana");
    let group = ana.create("Club");
    ana.import(&group, "notes", "Tea.");
    ana.ok_with_input(&["mailbox", "set", &group, "-"], &format!("{location}\n"));
    (ana, group)
}

/// Returns Ana and Bo, who have joined and written by turns.
fn work_together(location: &str) -> (Peer, Peer, String) {
    let ((ana, group), bo) = (club(location), Peer::new("Bo"));
    bo.join_by_mailbox(&ana, &group, location);
    bo.splice(&group, "notes", 4, 0, " Cake.");
    bo.sync();
    let mut logged = ana.command(&["--json", "sync"]);
    let logged = logged.env("COTERIE_LOG", "trace").output().unwrap();
    assert!(logged.status.success() && !logged.stderr.is_empty());
    assert_eq!(ana.cat(&group, "notes"), "Tea. Cake.");

    let shown = [&["mailbox", "status", &group][..], &["log", &group], &["show", &group]];
    let shown = shown.map(|args| bo.json(args).to_string()).concat()
        + &String::from_utf8_lossy(&logged.stderr);
    assert!(!shown.contains(PASSWORD) && !shown.contains("Y2x1YjpvcGVuLXNlc2FtZQ"));
    (ana, bo, group)
}

#[track_caller]
fn refuses(peer: &Peer, location: &str, code: ErrorCode, words: &str) {
    let failure = peer.fails(&["mailbox", "set", "Club", location]);
    assert!(failure.code == Some(code) && failure.message.contains(words), "{failure:?}");
    assert!(!failure.message.contains(PASSWORD));
}

#[test]
#[ignore = "needs Apache"]
fn apache_serves_and_its_troubles_are_named() {
    let server = Service::apache();
    let location = server.webdav(PASSWORD);
    for folder in ["full", "Café"] {
        fs::create_dir(server.files().join(folder)).unwrap();
    }
    let (ana, bo, group) = work_together(&format!("{location}Café"));
    refuses(
        &ana,
        &server.webdav("wrong"),
        ErrorCode::WrongPassphrase,
        "does not accept the name or password",
    );
    refuses(&ana, &format!("{location}full/"), ErrorCode::DiskFull, "has no more room");
    refuses(&ana, &format!("{location}nowhere/"), ErrorCode::NotFound, "has no such folder");

    drop(server);
    bo.splice(&group, "notes", 0, 0, "Kept. ");
    assert!(bo.fails(&["sync"]).message.ends_with("cannot be reached."));
    assert_eq!(bo.cat(&group, "notes"), "Kept. Tea. Cake.");
}

#[test]
#[ignore = "needs rclone"]
fn rclone_serves_a_folder_with_spaces_to_a_member_who_accepts_its_address() {
    let server = Service::rclone(&[]);
    fs::create_dir(server.files().join("Our club")).unwrap();
    let (ana, bo, group) = work_together(&(server.webdav(PASSWORD) + "Our club"));
    bo.ok(&["mailbox", "off", &group]);
    ana.splice(&group, "notes", 0, 0, "More. ");
    ana.sync();
    assert_eq!(bo.json(&["mailbox", "accept", &group])["state"], "deposited");
    assert_eq!(bo.cat(&group, "notes"), "More. Tea. Cake.");
}

#[test]
#[ignore = "needs rclone"]
fn a_certificate_that_is_not_trusted_is_named() {
    let ana = Peer::new("Ana");
    ana.create("Club");
    let [key, certificate] =
        ["key", "certificate"].map(|it| format!("{}/{it}", ana.home().display()));
    let mut openssl = Command::new("openssl");
    openssl.args([
        "req",
        "-x509",
        "-nodes",
        "-subj",
        "/CN=localhost",
        "-keyout",
        &key,
        "-out",
        &certificate,
    ]);
    assert!(openssl.output().unwrap().status.success());
    let server = Service::rclone(&["--key", &key, "--cert", &certificate]);
    let location = server.webdav(PASSWORD).replace("http:", "https:");
    refuses(
        &ana,
        &location,
        ErrorCode::Unreachable,
        "a certificate that this computer does not trust",
    );
}

#[test]
#[ignore = "needs moto"]
fn s3_serves_with_more_files_than_one_page_lists() {
    let server = Service::s3();
    // These sort before every parcel.
    (0..1001).for_each(|number| server.put(&format!("/club/team/-{number}")));
    let at = |bucket| {
        format!("s3://KEY:{PASSWORD}@{bucket}/team?endpoint=http://127.0.0.1:{}", server.port)
    };
    let (ana, ..) = work_together(&at("club"));
    refuses(&ana, &at("other"), ErrorCode::NotFound, "has no such folder or bucket");
}

#[test]
#[ignore = "needs Syncthing"]
fn two_folders_that_syncthing_joins_serve() {
    let servers = Service::syncthing_pair();
    let [here, there] = servers.each_ref().map(|it| it.files().display().to_string());
    let ((ana, group), bo) = (club(&here), Peer::new("Bo"));
    bo.fails(&["join", &ana.invite(&group, "editor"), "--mailbox", &there, "--wait", "0"]);
    let both_read = |text: &str| {
        eventually(text, || {
            let reads = |peer: &Peer| {
                peer.run(&["sync"]).status.success() && peer.reads(&group, "notes", text)
            };
            reads(&ana) & reads(&bo)
        })
    };
    both_read("Tea.");
    bo.splice(&group, "notes", 4, 0, " Cake.");
    both_read("Tea. Cake.");
}
