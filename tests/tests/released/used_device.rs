//! A device on which the released program has stored every kind of local value.

use std::collections::BTreeSet;

use coterie_engine::{
    Client, Options,
    api::{NetMode, OpenDoc},
};
use coterie_tests::{Peer, eventually};

use crate::{approval_link, ask_to_join, change_over, column, old};

/// The names in the `local_values` table, up to any slash.
const STORED: [&str; 16] = [
    "address book",
    "carried in",
    "carried to",
    "discarded",
    "dismissed notices",
    "forwarding",
    "holding",
    "invite secret",
    "join requests",
    "joins",
    "last opened",
    "name",
    "notices",
    "receipts",
    "role",
    "stranded",
];

/// Bo's device, and those that it has met. All run the release, and none is online.
pub struct UsedDevice {
    pub bo: Peer,
    /// Owns Moved, Sparse, Shared, Left and Awaited.
    pub ana: Peer,
    /// Missed the changeover of Forwarded, whose archive Bo has deleted.
    pub cy: Peer,
    /// Waits for Bo's approval to join Own.
    pub di: Peer,
    /// The archive of Moved, out of which Bo's edits were carried.
    pub archive: String,
    /// An unused link to Own.
    pub link: String,
}

impl UsedDevice {
    pub fn new() -> Self {
        let [ana, bo, cy, di] = ["Ana", "Bo", "Cy", "Di"].map(old);
        let ana_server = ana.serve();
        let archive = follow_a_changeover(&ana, &bo);
        join_sparse_and_get_demoted(&ana, &bo);
        ana.create("Left");
        bo.join(&ana.invite("Left", "editor"));

        let bo_server = bo.serve();
        for group in ["Own", "Forwarded"] {
            bo.create(group);
            bo.import(group, "notes", "text");
        }
        ana.join(&bo.invite("Own", "admin"));
        cy.join(&bo.invite("Forwarded", "editor"));
        ask_to_join(&di, &approval_link(&bo, "Own"));
        let link = bo.invite("Own", "viewer");
        open_as_a_window_would(&bo, "Own", "notes");
        bo_server.stop();

        dismiss_an_unfinished_removal(&ana, &bo);
        cy.splice("Forwarded", "notes", 0, 0, "Cy's ");
        let forwarded = coterie_tests::text(&bo.show("Forwarded")["group"]);
        change_over(&bo, &forwarded);
        bo.ok(&["delete", &forwarded]);

        ana.create("Awaited");
        let awaited = ana.invite("Awaited", "viewer");
        ana_server.stop();
        bo.fails(&["join", &awaited, "--wait", "1"]);
        bo.ok(&["leave", "Left", "--delete-copy"]);

        assert_eq!(stored_kinds(&bo), STORED.map(String::from).into());
        Self { bo, ana, cy, di, archive, link }
    }
}

/// One of Bo's edits is carried over, and one no longer fits. Returns the archive.
fn follow_a_changeover(ana: &Peer, bo: &Peer) -> String {
    let archive = ana.create("Moved");
    ana.import(&archive, "notes", "Kept.\n\nA doomed passage.\n");
    bo.join(&ana.invite(&archive, "editor"));
    bo.splice(&archive, "notes", 16, 0, "and lovely ");
    bo.splice(&archive, "notes", 0, 0, "Bo: ");
    let successor = change_over(ana, &archive);
    ana.splice(&successor, "notes", 6, 19, "");
    eventually("Bo's edit is carried over", || {
        bo.sync();
        ana.reads(&successor, "notes", "Bo: Kept.\n")
    });
    archive
}

fn join_sparse_and_get_demoted(ana: &Peer, bo: &Peer) {
    ana.create("Sparse");
    ana.import("Sparse", "here", "fetched");
    ana.import("Sparse", "away", "not fetched");
    bo.ok(&["join", &ana.invite("Sparse", "editor"), "--sparse", "--wait", "120"]);
    bo.ok(&["doc", "fetch", "Sparse", "here"]);
    ana.ok(&["role", "Sparse", "Bo", "viewer"]);
    bo.sync();
}

/// Ana lets Eve in again, as Bo's equal, without having seen Bo remove her.
fn dismiss_an_unfinished_removal(ana: &Peer, bo: &Peer) {
    let eve = old("Eve").key();
    ana.create("Shared");
    ana.ok(&["role", "Shared", &eve, "viewer"]);
    bo.join(&ana.invite("Shared", "admin"));
    ana.ok(&["grant", "Shared", &eve, "read", "--rank", "1"]);
    bo.ok(&["remove", "Shared", &eve]);
    bo.sync();
    assert_eq!(column(&bo.json(&["notices", "Shared", "--dismiss"]), "kind"), ["stillIn"]);
}

/// No command of the CLI opens a document, so this asks the peer's running `serve`.
fn open_as_a_window_would(peer: &Peer, group: &str, doc: &str) {
    let options = Options { data_dir: Some(peer.data()), net: Some(NetMode::Local), relay: None };
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let client = Client::connect(options).await.unwrap();
        client.call(OpenDoc { group: group.into(), doc: doc.into() }).await.unwrap();
        client.close().await;
    });
}

fn stored_kinds(peer: &Peer) -> BTreeSet<String> {
    let database = rusqlite::Connection::open(peer.data().join("coterie.db")).unwrap();
    let mut query = database.prepare("SELECT name FROM local_values").unwrap();
    let names = query.query_map([], |row| row.get::<_, String>(0)).unwrap();
    names.map(|name| name.unwrap().split('/').next().unwrap().to_owned()).collect()
}
