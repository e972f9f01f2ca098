//! Many real peers at once.

use std::{
    fs,
    io::{self, Write},
    thread,
    time::{Duration, Instant},
};

use coterie_engine::api::{GroupView, ReadDoc, ShowGroup};
use coterie_sync::limits::MAX_GROUP_CONNECTIONS;
use coterie_tests::{Peer, Server, eventually};

use crate::{Pair, call, lab};

/// Each member has written one line while offline.
struct Crowd {
    pair: Pair,
    guests: Vec<Peer>,
}

impl Crowd {
    fn new(size: usize) -> Self {
        let (pair, ana) = Pair::new();
        let admit = |number| pair.ana.admit(&pair.group, &format!("Guest {number}"), "editor");
        let guests = (3..=size).map(admit).collect();
        ana.stop();
        let crowd = Self { pair, guests };
        for (number, peer) in crowd.everyone().enumerate() {
            crowd.pair.write(peer, &format!("line {number}"));
        }
        crowd
    }

    fn everyone(&self) -> impl Iterator<Item = &Peer> {
        [&self.pair.ana, &self.pair.ben].into_iter().chain(&self.guests)
    }

    fn show(&self, peer: &Peer) -> GroupView {
        call(peer, ShowGroup { group: self.pair.group.clone() }).unwrap()
    }

    fn await_lines(&self, count: usize) {
        let state = |peer| {
            let read = ReadDoc { group: self.pair.group.clone(), doc: self.pair.doc.clone() };
            (self.show(peer).heads, call(peer, read).unwrap().text)
        };
        eventually("everyone holds the same lines", || {
            let first = state(&self.pair.ana);
            first.1.lines().count() == count && self.everyone().all(|peer| state(peer) == first)
        });
    }

    fn converge(&self) -> Vec<Server> {
        let servers = thread::scope(|scope| {
            let starting: Vec<_> = self.everyone().map(|p| scope.spawn(|| p.serve())).collect();
            starting.into_iter().map(|started| started.join().unwrap()).collect()
        });
        self.await_lines(self.everyone().count() + 1);
        servers
    }

    fn connections(&self) -> Vec<usize> {
        self.everyone().map(|peer| self.show(peer).online_count as usize).collect()
    }
}

/// Enough that they could break the limit by all connecting to each other.
#[test]
fn twenty_seven_peers_converge_with_bounded_connections() {
    let crowd = Crowd::new(27);
    assert!(crowd.everyone().count() - 1 > MAX_GROUP_CONNECTIONS);
    let _servers = crowd.converge();
    let connections = crowd.connections();
    assert!(connections.iter().all(|count| *count <= MAX_GROUP_CONNECTIONS), "{connections:?}");
}

/// Bytes on the loopback interface, IP headers included.
fn traffic() -> f64 {
    let table = fs::read_to_string("/proc/thread-self/net/dev").unwrap();
    table.split("lo:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap()
}

/// Seconds, in user and kernel mode.
fn processor_time(servers: &[Server]) -> f64 {
    let ticks = servers.iter().map(|server| {
        let stat = fs::read_to_string(format!("/proc/{}/stat", server.pid())).unwrap();
        stat.split(' ').skip(13).take(2).map(|field| field.parse::<f64>().unwrap()).sum::<f64>()
    });
    ticks.sum::<f64>() / 100.0
}

#[test]
#[ignore = "a measurement of three minutes"]
fn measure_twenty_five_peers() {
    const PEERS: usize = 25;
    const IDLE: Duration = Duration::from_secs(120);
    let Some(_lab) = lab::enter() else { return };
    let mut shown = io::stderr();
    let mut report = |line: String| writeln!(shown, "{line}").unwrap();
    let crowd = Crowd::new(PEERS);
    let (began, bytes) = (Instant::now(), traffic());
    let servers = crowd.converge();
    let (wall, cpu, bytes) = (began.elapsed(), processor_time(&servers), traffic() - bytes);
    report(format!("start and converge: {wall:.1?}, {cpu:.1} s of CPU, {bytes} bytes in all"));

    let began = Instant::now();
    crowd.pair.write(&crowd.pair.ben, "one more");
    crowd.await_lines(PEERS + 2);
    report(format!("one edit reaches everyone: {:.1?}", began.elapsed()));
    report(format!("connections: {:?}", crowd.connections()));

    let (cpu, bytes) = (processor_time(&servers), traffic());
    thread::sleep(IDLE);
    let each_second = |amount: f64| amount / IDLE.as_secs_f64() / PEERS as f64;
    let (cpu, bytes) = (processor_time(&servers) - cpu, traffic() - bytes);
    let (percent, bytes) = (100.0 * each_second(cpu), each_second(bytes));
    report(format!("each idle peer: {percent:.2}% of a core, sends {bytes:.0} bytes a second"));
    report(format!("connections after idling: {:?}", crowd.connections()));
}
