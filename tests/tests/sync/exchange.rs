//! What an exchange costs, and that it always finishes.

use coterie_core::{Cap, EventId, Op};
use coterie_engine::api::{Role::*, *};
use coterie_sync::{
    Address,
    limits::*,
    wire::{Message, OfferKind, Span},
};

use crate::{
    forgery::{self, Puppet},
    people::{OWNER, Team},
    world::{MINUTE, SECOND, Traffic, World},
};

impl Team {
    /// One event for each keystroke, written without the cost of as many commands.
    pub fn type_many(&mut self, host: usize, count: usize) {
        let (group, doc, heads) = (self.id(), self.doc.parse().unwrap(), self.heads(host));
        let grant = forgery::any_grant(self.chronicle(host), self.hosts[host].key, Cap::Write);
        self.tamper(host, |replica, secret| {
            let runs = forgery::typing(secret, heads, grant.unwrap(), doc, &"k".repeat(count));
            replica.write(group, runs).unwrap();
        });
    }

    pub fn traffic_of(&mut self, act: impl FnOnce(&mut Self)) -> Traffic {
        self.traffic = Traffic::default();
        act(self);
        self.run_until_quiet();
        self.traffic
    }

    fn holders(&mut self, host: usize) -> Vec<String> {
        let mut names: Vec<_> = self.status(host).held_by.into_iter().map(|p| p.name).collect();
        names.sort();
        names
    }

    fn join_sparsely(&mut self) -> usize {
        let (link, host) = (self.invite(OWNER, Editor), self.add_host());
        self.ask(host, Join { link, sparse: true });
        self.run_until_quiet();
        assert_eq!(self.joined(host), Ok(()));
        host
    }
}

#[test]
fn an_exchange_cut_after_any_message_is_finished_by_the_next() {
    for cut in 1.. {
        let mut team = Team::with(&[Editor]);
        team.only_online(&[]);
        for host in [OWNER, 1] {
            team.append(host, &format!(" from {host}"));
            team.append(host, ".");
        }
        team.cut_at_frame = Some(team.traffic.frames + cut);
        team.all_online();
        team.run_until_quiet();
        if Some(team.traffic.frames) < team.cut_at_frame {
            return assert!(cut > 10);
        }
        team.all_online();
        team.run_until_quiet();
        assert_eq!(team.heads(1), team.heads(OWNER), "cut after message {cut}");
        assert_eq!(team.text(1), team.text(OWNER));
        assert_eq!(team.device(1).sync_status().level, [team.hosts[OWNER].key]);
    }
}

#[test]
fn rounds_do_not_grow_with_the_history_and_little_is_sent_twice() {
    let rounds = [(10, 10), (20_000, 3000)].map(|(shared, apart)| {
        let mut team = Team::with(&[Editor]);
        team.type_many(OWNER, shared);
        team.run_until_quiet();
        team.only_online(&[]);
        [OWNER, 1].into_iter().for_each(|host| team.type_many(host, apart));
        let traffic = team.traffic_of(|team| only_online_dialling(team, 1));
        assert_eq!(team.heads(1), team.heads(OWNER));
        assert!(traffic.bytes < 5000 + 2 * 2 * 10 * apart as u64, "{traffic:?}");
        traffic.rounds
    });
    assert_eq!(rounds[0], rounds[1]);
}

/// Everyone is online, and just one dials.
fn only_online_dialling(world: &mut World, dialler: usize) {
    world.run_until_quiet();
    world.hosts.iter_mut().for_each(|host| host.online = true);
    world.device_mut(dialler).dial_now();
}

#[test]
fn a_long_history_comes_once_however_many_peers_have_it() {
    const KEYSTROKES: usize = 20_000;
    let mut team = Team::with(&[Viewer, Viewer, Viewer]);
    team.only_online(&[OWNER, 1, 2]);
    team.type_many(OWNER, KEYSTROKES);
    team.run_until_quiet();
    let traffic = team.traffic_of(|team| only_online_dialling(team, 3));
    assert_eq!(team.heads(3), team.heads(OWNER));
    assert!(traffic.bytes < 10 * KEYSTROKES as u64, "{traffic:?}");
}

#[test]
fn ten_thousand_heads_sync_and_are_merged_in_steps() {
    let mut team = Team::with(&[Editor]);
    team.only_online(&[]);
    let (group, heads) = (team.id(), team.heads(OWNER));
    let grant = forgery::any_grant(team.chronicle(OWNER), team.hosts[OWNER].key, Cap::Read);
    team.tamper(OWNER, |replica, secret| {
        let names = (0..10_000).map(|n| Op::Profile { name: format!("{n}") });
        let runs = names.map(|op| forgery::event(secret, heads.clone(), grant, op));
        replica.write(group, runs.collect()).unwrap();
    });
    only_online_dialling(&mut team, 1);
    team.run_until_quiet();
    assert_eq!(team.heads(1), team.heads(OWNER));
    team.append(1, "!");
    team.run_until_quiet();
    assert_eq!((team.heads(OWNER).len(), team.text(OWNER).as_str()), (1, "start!"));
}

#[test]
fn an_idle_connection_costs_a_few_bytes_a_second() {
    let mut team = Team::with(&[Editor]);
    let traffic = team.traffic_of(|team| team.pass(60 * MINUTE));
    assert!(traffic.bytes < 5 * 3600 && traffic.dials == 0, "{traffic:?}");
}

#[test]
fn members_find_each_other_while_the_founder_is_away_and_after_a_move() {
    let mut team = Team::with(&[]);
    let link = team.invite(OWNER, Editor);
    for _ in 0..2 {
        team.only_online(&[OWNER]);
        let host = team.add_host();
        team.join(host, &link).unwrap();
    }
    let meet = |team: &mut Team, word| {
        team.only_online(&[1, 2]);
        [1, 2].into_iter().for_each(|host| team.restart(host));
        team.append(2, word);
        team.run_until_quiet();
        assert_eq!(team.text(1), team.text(2));
    };
    meet(&mut team, " one");
    for (host, port) in [(1, 7), (2, 8)] {
        team.hosts[host].address = Address::Ip(([10, 0, 0, 1], port).into());
        team.only_online(&[OWNER, host]);
        team.restart(host);
        team.run_until_quiet();
    }
    meet(&mut team, " two");
}

#[test]
fn a_sparse_device_relays_headers_and_the_bodies_follow_from_another() {
    let mut team = Team::with(&[Viewer]);
    let sparse = team.join_sparsely();
    team.only_online(&[OWNER, sparse]);
    team.append(OWNER, &" long".repeat(50));
    team.run_until_quiet();
    team.only_online(&[1, sparse]);
    team.run_until_quiet();
    assert_eq!((team.heads(1), team.status(1).missing_edits), (team.heads(OWNER), 1));

    team.only_online(&[OWNER, 1]);
    team.run_until_quiet();
    team.only_online(&[1, sparse]);
    team.fetch(sparse);
    team.run_until_quiet();
    assert_eq!(team.text(sparse), team.text(OWNER));
}

#[test]
fn a_document_is_held_only_by_peers_that_confirmed_its_text() {
    let mut team = Team::with(&[Viewer]);
    let sparse = team.join_sparsely();
    assert_eq!(team.holders(OWNER), ["Device 1"]);
    team.fetch(sparse);
    team.pass(5 * SECOND);
    team.only_online(&[]);
    team.restart(OWNER);
    assert_eq!(team.holders(OWNER), ["Device 1", "Device 2"]);
    team.append(OWNER, " more");
    assert_eq!(team.holders(OWNER), [""; 0]);
    team.only_online(&[OWNER, sparse]);
    team.run_until_quiet();
    assert_eq!(team.holders(OWNER), ["Device 2"]);
}

#[test]
fn a_withheld_body_costs_nothing_while_nobody_has_it() {
    let mut team = Team::with(&[Editor, Editor]);
    team.only_online(&[OWNER, 1]);
    let (secret, group) = (team.hosts[2].secret.clone(), team.id());
    let grant = forgery::any_grant(team.chronicle(2), secret.public(), Cap::Write).unwrap();
    let run =
        forgery::typing(&secret, team.heads(2), grant, team.doc.parse().unwrap(), "w").remove(0);
    let mut puppet = Puppet::connect(&mut team, OWNER, secret.public(), group);
    puppet.say(&mut team, forgery::runs([&forgery::without_bodies(&run)]));
    puppet.hang_up(&mut team);
    team.append(OWNER, " goes on");
    team.run_until_quiet();
    assert_eq!((team.text(1).as_str(), team.status(1).missing_edits), ("start goes on", 1));
    assert!(team.holders(OWNER).contains(&"Device 1".into()));
    assert_eq!(team.device(1).sync_status().level, [team.hosts[OWNER].key]);
    assert_eq!(team.traffic_of(|team| team.pass(MINUTE)).frames, 0);

    let mut puppet = Puppet::connect(&mut team, 1, secret.public(), group);
    puppet.say(&mut team, forgery::runs([&*run]));
    team.run_until_quiet();
    assert!(team.text(OWNER).contains('w'));
}

#[test]
fn two_full_cliques_meet_by_rotation_within_the_bound() {
    let size = 2 * (TARGET_GROUP_CONNECTIONS + 1);
    let mut team = Team::crowd(size);
    team.hosts.iter_mut().enumerate().for_each(|(index, host)| host.side = index as u8 % 2);
    team.all_online();
    team.pass(30 * SECOND);
    team.append(OWNER, " across");
    team.hosts.iter_mut().for_each(|host| host.side = 0);
    team.pass(2 * ROTATION);
    for host in 0..size {
        assert_eq!(team.heads(host), team.heads(OWNER));
        assert!(team.connections_of(host) <= MAX_GROUP_CONNECTIONS);
    }
}

#[test]
fn the_echoes_of_new_events_do_not_count_toward_the_rate() {
    let mut team = Team::with(&[Editor]);
    team.only_online(&[OWNER]);
    let (key, group) = (team.hosts[1].key, team.id());
    let mut puppet = Puppet::connect(&mut team, OWNER, key, group);
    // Leaves about 50 frames of the allowance, with the clock stopped.
    let spans = vec![Span { last: EventId([1; 32]), count: MAX_WANT_EVENTS as u32 }];
    for _ in 0..74 {
        puppet.say(&mut team, Message::Want { spans: spans.clone() });
    }
    let echo = Message::Offer { number: 1, kind: OfferKind::Probe, total: 0, ids: Vec::new() };
    for _ in 0..190 {
        puppet.say(&mut team, echo.clone());
    }
    for _ in 0..50 {
        team.append(OWNER, "x");
        (0..4).for_each(|_| drop(puppet.say(&mut team, echo.clone())));
    }
    assert!(!puppet.is_closed(&mut team));
    (0..300).for_each(|_| drop(puppet.say(&mut team, echo.clone())));
    assert!(puppet.is_closed(&mut team));
}
