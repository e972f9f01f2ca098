//! Real processes on bad networks and bad disks.
#![cfg(target_os = "linux")]

mod backup;
mod crowd;
mod damage;
mod full_disk;
mod kills;
mod lab;
mod lan;
mod ownership;
mod reach;
mod transport;

use std::sync::LazyLock;

use coterie_engine::{Client, Options, Request, Result, api::NetMode};
use coterie_tests::{Peer, Server, eventually};
use rand::{RngExt, SeedableRng, distr::Alphanumeric};
use tokio::runtime::Runtime;

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

/// Ana's group with one document, which Ben has joined as an editor.
struct Pair {
    ana: Peer,
    ben: Peer,
    group: String,
    doc: String,
}

impl Pair {
    const TEXT: &str = "start\n";

    /// Also returns Ana's server.
    fn new() -> (Self, Server) {
        Self::of(Peer::unnamed(), Peer::unnamed())
    }

    fn of(ana: Peer, ben: Peer) -> (Self, Server) {
        ana.ok(&["id", "--name", "Ana"]);
        ben.ok(&["id", "--name", "Ben"]);
        let group = ana.create("Field notes");
        let doc = ana.import(&group, "Notes", Self::TEXT);
        let server = ana.serve();
        ben.join(&ana.invite(&group, "editor"));
        (Self { ana, ben, group, doc }, server)
    }

    fn write(&self, peer: &Peer, line: &str) {
        peer.splice(&self.group, &self.doc, 0, 0, &format!("{line}\n"));
    }

    fn text(&self, peer: &Peer) -> String {
        peer.cat(&self.group, &self.doc)
    }

    fn has(&self, peer: &Peer, line: &str) -> bool {
        self.text(peer).lines().any(|it| it == line)
    }

    /// Waits until all of `peers`, which must be serving, hold the same history and every line.
    #[track_caller]
    fn converge(&self, peers: &[&Peer], lines: &[&str]) {
        let state = |peer: &Peer| (peer.show(&self.group)["heads"].clone(), self.text(peer));
        eventually(&format!("everyone has {lines:?}"), || {
            let first = state(peers[0]);
            lines.iter().all(|line| first.1.lines().any(|it| it == *line))
                && peers[1..].iter().all(|peer| state(peer) == first)
        });
    }
}

fn options(peer: &Peer) -> Options {
    Options { data_dir: Some(peer.data()), net: Some(NetMode::Local), relay: None }
}

/// One command, without the cost of a process.
fn call<R: Request>(peer: &Peer, request: R) -> Result<R::Reply> {
    RUNTIME.block_on(async {
        let client = Client::connect(options(peer)).await?;
        let reply = client.call(request).await;
        client.close().await;
        reply
    })
}

/// Text that compresses badly.
fn noise(seed: u64, bytes: usize) -> String {
    let rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    rng.sample_iter(Alphanumeric).take(bytes).map(char::from).collect()
}
