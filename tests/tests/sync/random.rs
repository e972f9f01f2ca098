//! Seeded histories: people join, write, leave and are removed, on a bad network and among liars.
//!
//! `COTERIE_SIM_SEEDS=a..b` chooses the seeds. `COTERIE_SIM_TRACE=1` prints every step and frame.

use std::{
    collections::{BTreeMap, BTreeSet},
    panic::catch_unwind,
};

use coterie_core::{Cap, EventId, GroupId, Holder, Op, Seq};
use coterie_engine::api::*;
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use crate::{
    forgery::{self, Puppet},
    people::{OWNER, Team},
    world::{Faults, MINUTE, SECOND, World, trace},
};

/// A character that an honest device typed. No other is the same.
struct Typed {
    author: usize,
    group: GroupId,
    event: EventId,
    character: char,
}

struct Story {
    team: Team,
    dice: ChaCha8Rng,
    liars: Vec<usize>,
    may_change_over: bool,
    /// The hosts that have finished a join.
    arrived: BTreeSet<usize>,
    typed: Vec<Typed>,
    deleted: BTreeSet<char>,
    /// How often each kind of thing happened.
    tally: BTreeMap<&'static str, u32>,
}

impl Story {
    fn new(seed: u64) -> Self {
        let mut dice = ChaCha8Rng::seed_from_u64(seed);
        let size = if dice.random_bool(0.04) {
            dice.random_range(7..=20)
        } else {
            dice.random_range(3..=6)
        };
        let mut world = World::new(seed, size);
        let liars: Vec<usize> = (2..size).filter(|_| dice.random_bool(0.2)).collect();
        if dice.random_bool(0.5) {
            let [loss, duplication, reordering] = [(); 3].map(|()| dice.random_range(0.0..0.04));
            world.faults = Faults { loss, duplication, reordering };
            // A lost frame can hold the only word of an address.
            world.lookup = true;
        }
        Self {
            team: Team::found(world, Policy::Full, &[]),
            may_change_over: dice.random_bool(0.2),
            dice,
            liars,
            arrived: [OWNER].into(),
            typed: Vec::new(),
            deleted: BTreeSet::new(),
            tally: BTreeMap::new(),
        }
    }

    fn anyone(&mut self) -> usize {
        self.dice.random_range(0..self.team.hosts.len())
    }

    /// Mostly someone who is likely to be allowed.
    fn admin(&mut self) -> usize {
        let is_admin = |host: &usize| self.team.role(OWNER, *host) >= Some(Role::Admin);
        let admins: Vec<_> = (0..self.team.hosts.len()).filter(is_admin).collect();
        *admins.choose(&mut self.dice).unwrap()
    }

    fn count(&mut self, what: &'static str, happened: bool) {
        trace(|| format!("== {what}: {happened}"));
        *self.tally.entry(what).or_default() += u32::from(happened);
    }

    /// Runs `act` in the group that `host` believes to be the current one.
    fn at<T>(&mut self, host: usize, act: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let groups = self.team.ask(host, ListGroups {});
        let current = groups.into_iter().find(|group| group.successor.is_none())?;
        trace(|| format!("== at {host}"));
        let latest = std::mem::replace(&mut self.team.group, current.group);
        let value = act(self);
        self.team.group = latest;
        Some(value)
    }

    fn bring_in(&mut self, host: usize) {
        let admin = self.admin();
        let role = *[Role::Viewer, Role::Editor, Role::Editor, Role::Admin]
            .choose(&mut self.dice)
            .unwrap();
        let (public, limited) = (self.dice.random_bool(0.15), self.dice.random_bool(0.3));
        let link = self.at(admin, |story| {
            let terms = CreateInvite { uses: limited.then_some(1), ..story.team.terms(role) };
            match public {
                true => story
                    .team
                    .try_ask(admin, SetPublic { group: terms.group, public })
                    .ok()?
                    .map(|l| l.link),
                false => story.team.try_ask(admin, terms).ok().map(|invite| invite.link),
            }
        });
        let Some(link) = link.flatten() else { return };
        let sparse = self.dice.random_bool(0.15);
        let started = self.team.try_ask(host, Join { link, sparse }).is_ok();
        self.count(if public { "public joins" } else { "invited joins" }, started);
        self.count("sparse joins", started && sparse);
    }

    fn write(&mut self, host: usize) {
        let Ok(text) = self.team.try_text(host) else { return self.team.fetch_if_listed(host) };
        let text: Vec<char> = text.chars().collect();
        let position = self.dice.random_range(0..=text.len());
        if position < text.len() && self.dice.random_bool(0.2) {
            self.deleted.insert(text[position]);
            let deleted = self.team.splice(host, position, 1, "").is_ok();
            return self.count("deletions", deleted);
        }
        let character = char::from_u32(0x4e00 + self.tally.values().sum::<u32>()).unwrap();
        let typed = self.team.splice(host, position, 0, &character.to_string()).is_ok();
        self.count("edits", typed);
        if typed && !self.liars.contains(&host) {
            let (group, event) = (self.team.id(), self.team.last_event(host));
            self.typed.push(Typed { author: host, group, event, character });
        }
    }

    /// Signs two different events at one point in the past, and shows each to another device.
    fn lie(&mut self, liar: usize) {
        let (secret, key) = (self.team.hosts[liar].secret.clone(), self.team.hosts[liar].key);
        for version in ["x", "y"] {
            let (victim, whom) = (self.anyone(), self.anyone());
            let chronicle = self.team.chronicle(liar);
            let cap =
                *[Cap::Write, Cap::Write, Cap::Assign, Cap::Revoke].choose(&mut self.dice).unwrap();
            let Some(grant) = forgery::any_grant(chronicle, key, cap) else { continue };
            let past =
                chronicle.at(Seq(self.dice.random_range(0..chronicle.len() as u32))).unwrap();
            let parents = vec![grant, past.id(), chronicle.group()];
            let target = forgery::any_grant(chronicle, self.team.hosts[whom].key, Cap::Read);
            let run = match (cap, target) {
                (Cap::Write, _) => forgery::typing(
                    &secret,
                    parents,
                    grant,
                    self.team.doc.parse().unwrap(),
                    version,
                )
                .remove(0),
                (Cap::Revoke, Some(target)) => forgery::event(
                    &secret,
                    [parents, vec![target]].concat(),
                    Some(grant),
                    Op::Revoke { target },
                ),
                _ => forgery::event(
                    &secret,
                    parents,
                    Some(grant),
                    Op::Assign { name: version.into() },
                ),
            };
            let run = if self.dice.random_bool(0.2) {
                forgery::without_bodies(&run)
            } else {
                run.into_run()
            };
            let group = self.team.id();
            let mut puppet = Puppet::connect(&mut self.team, victim, key, group);
            puppet.say(&mut self.team, forgery::runs([&run]));
            puppet.hang_up(&mut self.team);
            let taken =
                self.team.has_group(victim) && self.team.chronicle(victim).contains(&run.last_id());
            self.count("backdated events", taken);
        }
    }

    fn manage(&mut self, admin: usize) {
        let (whom, group) = (self.anyone(), self.team.group.clone());
        let (what, outcome) = match self.dice.random_range(0..8) {
            0..3 => ("removals", self.team.try_remove(admin, whom, None)),
            3 | 4 => {
                let key = self.team.hosts[whom].key;
                let theirs = self.team.chronicle(admin).events().filter(|e| e.author() == key);
                let theirs: Vec<_> = theirs.map(|event| event.id()).collect();
                let Some(event) = theirs.choose(&mut self.dice) else { return };
                ("removals as of an event", self.team.try_remove(admin, whom, Some(*event)))
            }
            5 => {
                ("closings", self.team.try_ask(admin, SetPublic { group, public: false }).map(drop))
            }
            _ => {
                let role =
                    *[Role::Viewer, Role::Editor, Role::Admin].choose(&mut self.dice).unwrap();
                let member = self.team.member(whom);
                // A device that is added by its key alone still needs a link to find the group.
                let holder = Holder::Device(self.team.hosts[whom].key);
                if self.team.chronicle(admin).grants_to(holder).next().is_none() {
                    self.arrived.remove(&whom);
                }
                ("role changes", self.team.try_ask(admin, SetRole { group, member, role }))
            }
        };
        self.count(what, outcome.is_ok());
    }

    fn step(&mut self) {
        let host = self.anyone();
        match self.dice.random_range(0..100) {
            0..45 => drop(self.at(host, |story| story.write(host))),
            45..52 if let Some(&liar) = self.liars.choose(&mut self.dice) => {
                self.team.hosts[liar].filter = Some(forgery::with_omissions);
                self.at(liar, |story| story.lie(liar));
            }
            45..55 => self.team.tick(self.dice.random_range(1..20) * SECOND),
            55..67 => {
                let admin = self.admin();
                self.at(admin, |story| story.manage(admin));
            }
            67..75 if self.team.role(OWNER, host).is_none() => self.bring_in(host),
            67..70 if host != OWNER => {
                let keep_copy = self.dice.random_bool(0.5);
                let left = self.at(host, |story| {
                    let group = story.team.group.clone();
                    story.team.try_ask(host, Leave { group, keep_copy }).is_ok()
                });
                self.count("leaves", left == Some(true));
                self.arrived.remove(&host);
            }
            75..85 => {
                let sides = self.dice.random_range(1..=3);
                for host in &mut self.team.world.hosts {
                    host.side = self.dice.random_range(0..sides);
                }
                self.team.apply_partitions();
                self.team.tick(3 * SECOND);
                self.count("partitions", sides > 1);
            }
            85..92 => {
                self.team.restart(host);
                self.count("restarts", true);
            }
            92..96 if self.may_change_over => {
                let moved = self.team.change_over(&[]).is_ok();
                self.count("changeovers", moved);
            }
            _ => self.team.cut(|ends| ends.contains(&host)),
        }
        self.run_a_while();
    }

    fn run_a_while(&mut self) {
        let rounds = self.dice.random_range(0..10);
        (0..rounds).all(|_| self.team.round());
        for host in 0..self.team.hosts.len() {
            let joins = self.team.ask(host, ListJoins {});
            if let Some(join) = joins.into_iter().find(|join| join.state == JoinState::Done) {
                self.team.ask(host, CancelJoin { group: join.group });
                self.arrived.insert(host);
            }
        }
    }

    /// The honest devices that have been in touch and that the owner counts as members.
    fn members(&self) -> Vec<usize> {
        let honest = self.arrived.iter().filter(|host| !self.liars.contains(host));
        honest.copied().filter(|host| self.team.role(OWNER, *host).is_some()).collect()
    }

    fn disagreement(&mut self) -> Option<String> {
        let verdicts = |team: &Team, host| -> BTreeMap<EventId, bool> {
            team.chronicle(host).events().map(|event| (event.id(), event.is_effective())).collect()
        };
        let text = self.team.try_text(OWNER).ok();
        for host in self.members() {
            if !self.team.has_group(host) || self.team.heads(host) != self.team.heads(OWNER) {
                return Some(format!("{host} has other heads than the owner"));
            }
            assert_eq!(
                verdicts(&self.team, host),
                verdicts(&self.team, OWNER),
                "verdicts of {host}"
            );
            self.team.fetch_if_listed(host);
            let theirs = self.team.try_text(host).ok();
            if theirs != text {
                return Some(format!("{host} reads {theirs:?}, and the owner {text:?}"));
            }
        }
        None
    }

    /// The network heals, and the liars go on omitting.
    fn converge(&mut self) {
        self.team.faults = Faults::default();
        self.team.hosts.iter_mut().for_each(|host| host.side = 0);
        let deadline = self.team.now + 40 * MINUTE;
        // Agreement must outlast the longest wait before a member dials again.
        let mut agreed_since = None;
        while agreed_since.is_none_or(|since| self.team.now - since < MINUTE) {
            self.team.tick(30 * SECOND);
            let still_talking = (0..100).all(|_| self.team.round());
            assert!(
                !still_talking || self.team.hosts.iter().any(|host| host.filter.is_some()),
                "endless talk"
            );
            match self.disagreement() {
                None => agreed_since = agreed_since.or(Some(self.team.now)),
                Some(what) if self.team.now > deadline => panic!("{what}"),
                Some(_) => agreed_since = None,
            }
        }
    }

    fn check_nothing_lost(&mut self) {
        let (members, text) = (self.members(), self.team.text(OWNER));
        let mut void = 0;
        for Typed { author, group, event, character } in std::mem::take(&mut self.typed) {
            let times = text.matches(character).count();
            assert!(times <= 1, "{character} is doubled in {text}");
            let Ok(home) = self.team.device(author).replica().chronicle(group) else { continue };
            if !members.contains(&author) || !home.contains(&event) {
                continue;
            }
            let never_restricted = home.revocations().next().is_none();
            if group == self.team.id() {
                let stored = self.team.chronicle(OWNER).get(&event);
                let effective =
                    stored.unwrap_or_else(|| panic!("{character} is lost")).is_effective();
                void += u32::from(!effective);
                let may_be_gone = effective && self.deleted.contains(&character);
                assert!(
                    may_be_gone || effective == (times == 1),
                    "{character} of {author} in {text}"
                );
            } else if never_restricted && times == 0 && !self.deleted.contains(&character) {
                // It stays in an archive if its author was out of the group for a while.
                let mut aside = String::new();
                for GroupSummary { group, .. } in self.team.ask(author, ListGroups {}) {
                    let request = ListSetAside { group, doc: self.team.doc.clone() };
                    aside += &format!("{:?}", self.team.try_ask(author, request));
                }
                assert!(
                    aside.contains(character),
                    "{character} of {author} is neither carried nor set aside"
                );
            }
        }
        self.count("members' void edits", void > 0);
        for host in &self.team.hosts {
            assert_eq!(host.problems, []);
        }
    }
}

impl Team {
    fn fetch_if_listed(&mut self, host: usize) {
        let (group, doc) = (self.group.clone(), self.doc.clone());
        self.try_ask(host, FetchDoc { group, doc }).ok();
    }
}

fn tell(seed: u64) -> BTreeMap<&'static str, u32> {
    let mut story = Story::new(seed);
    for host in 1..story.team.hosts.len() {
        story.bring_in(host);
        story.run_a_while();
        story.run_a_while();
    }
    for _ in 0..story.dice.random_range(15..45) {
        story.step();
    }
    story.converge();
    story.check_nothing_lost();
    story.tally
}

#[test]
fn honest_members_converge_and_lose_nothing() {
    let chosen = std::env::var("COTERIE_SIM_SEEDS").unwrap_or("0..200".into());
    let (first, end) = chosen.split_once("..").expect("COTERIE_SIM_SEEDS is like 0..200");
    let seeds = first.parse::<u64>().unwrap()..end.parse().unwrap();
    let (mut total, mut failed) = (BTreeMap::<_, u32>::new(), Vec::new());
    for seed in seeds.clone() {
        match catch_unwind(|| tell(seed)) {
            Ok(tally) => {
                tally.into_iter().for_each(|(what, n)| *total.entry(what).or_default() += n)
            }
            Err(_) => {
                println!(
                    "seed {seed} failed. Repeat it with COTERIE_SIM_SEEDS={seed}..{}",
                    seed + 1
                );
                failed.push(seed);
            }
        }
    }
    println!("{chosen}: {total:#?}");
    assert_eq!(failed, [0; 0], "these seeds failed");
    if seeds.count() >= 200 {
        assert!(
            total.len() == 15 && total.values().all(|n| *n > 0),
            "some kind of step never happened"
        );
    }
}
