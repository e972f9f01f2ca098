//! Rounds and traffic in a large group.

use coterie_core::Seq;
use coterie_engine::api::Policy;
use coterie_sync::limits::MAX_GROUP_CONNECTIONS;

use crate::{
    people::{OWNER, Team},
    world::{MINUTE, SECOND, World},
};

impl Team {
    /// Editors who all hold the history so far and have never met. All are offline.
    pub fn crowd(size: usize) -> Self {
        let mut world = World::new(1, size);
        (world.lookup, world.audits) = (true, false);
        let mut team = Self::found(world, Policy::Full, &[]);
        team.only_online(&[]);
        let (group, keys) = (team.id(), Vec::from_iter(team.hosts.iter().map(|host| host.key)));
        let runs = team.tamper(OWNER, |replica, secret| {
            let mut author =
                coterie_core::Author::new(replica.chronicle(group).unwrap(), secret, 0);
            for (index, key) in keys.iter().enumerate().skip(1) {
                let label = Some(format!("Device {index}"));
                author.set_role(*key, coterie_core::Role::Editor, None, label).unwrap();
            }
            let grants = author.finish();
            replica.write(group, grants).unwrap();
            let row = |seq| replica.run_at(group, Seq(seq)).unwrap();
            let rows = std::iter::successors(row(0), |before| row(before.seqs.end));
            Vec::from_iter(rows.map(|row| row.unpack().unwrap().verify().unwrap()))
        });
        for host in 1..size {
            team.tamper(host, |replica, _| {
                replica.add_group(group).unwrap();
                replica.accept(group, runs.clone()).unwrap();
            });
        }
        team
    }

    fn everyone_has(&self, event: coterie_core::EventId) -> bool {
        (0..self.hosts.len()).all(|host| self.chronicle(host).contains(&event))
    }
}

#[test]
#[ignore = "a measurement: run with --ignored --nocapture"]
fn a_thousand_peers() {
    let size: usize = std::env::var("COTERIE_SIM_PEERS").map_or(1000, |n| n.parse().unwrap());
    let mut team = Team::crowd(size);
    let each = |total: u64| total as f64 / size as f64;

    let start = team.traffic_of(|team| {
        team.all_online();
        team.pass(10 * SECOND);
    });
    let connections: Vec<_> = (0..size).map(|host| team.connections_of(host)).collect();
    let most = *connections.iter().max().unwrap();
    assert!(most <= MAX_GROUP_CONNECTIONS);
    println!(
        "{size} peers start together: {:.0} bytes each; connections: {:.1} on average, {most} at most",
        each(start.bytes),
        each(connections.iter().sum::<usize>() as u64)
    );

    let mut rounds = 0;
    let keystroke = team.traffic_of(|team| {
        team.append(size / 2, "!");
        let event = team.last_event(size / 2);
        while !team.everyone_has(event) {
            assert!(team.round(), "the keystroke stopped spreading");
            rounds += 1;
        }
    });
    println!(
        "one keystroke reaches all in {rounds} hops: {:.1} frames and {:.0} bytes for each peer",
        each(keystroke.frames),
        each(keystroke.bytes)
    );

    let idle = team.traffic_of(|team| team.pass(3 * MINUTE));
    println!("idle: {:.1} bytes a second for each peer", each(idle.bytes) / 180.0);
}
