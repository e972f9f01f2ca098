//! Lets everyone hear everything, then holds the devices to the five promises.

mod copies;
mod devices;
mod roles;
mod states;
mod words;
mod work;

use std::collections::BTreeMap;

use coterie_core::{DeviceKey, GroupId};
use coterie_engine::api::*;
use coterie_tests::world::{SECOND, trace};

use super::{
    model::Judge,
    record::{Events, Record},
    stage::{Broken, Kept, Stage, require},
    steps::{Computer, Team},
};

/// Longer than any wait before a device tries something again by itself.
const PAUSE: u64 = 65 * SECOND;

/// A device that takes itself for a member of a team's current group, and what it shows.
struct Place {
    host: usize,
    group: GroupId,
    role: Role,
    roles: BTreeMap<DeviceKey, Role>,
    heads: Vec<String>,
    notices: Vec<Notice>,
    /// It cannot hear everything: nobody in reach has some group that it knows of, or it is removed.
    awaits_a_group: bool,
    is_behind: bool,
    is_level: bool,
}

impl Place {
    fn is_told(&self, kind: NoticeKind, about: DeviceKey, record: &Record) -> bool {
        let is_them = |key: &String| record.is_one_person(key.parse().unwrap(), about);
        self.notices.iter().any(|it| it.kind == kind && it.member.as_ref().is_some_and(is_them))
    }
}

/// How one team ended.
struct Ending {
    team: Team,
    places: Vec<Place>,
}

impl Stage {
    pub fn end(&mut self) -> Kept {
        trace(|| "== everyone hears everything".into());
        let by_mail = self.settle_by_mail();
        by_mail.map_err(|broken| Broken { detail: broken.detail + &self.survey(), ..broken })?;
        self.settle()?;
        let survey = self.survey();
        self.check_all().map_err(|broken| Broken { detail: broken.detail + &survey, ..broken })
    }

    fn check_all(&mut self) -> Kept {
        self.check_no_leak()?;
        let teams: Vec<Team> = self.teams.keys().copied().collect();
        let endings: Vec<Ending> = teams.into_iter().map(|team| self.ending(team)).collect();
        for ending in &endings {
            for place in ending.places.iter().filter(|place| !place.awaits_a_group) {
                self.check_roles(ending, place)?;
                self.check_removable(place)?;
            }
            self.check_hand_overs(ending)?;
            self.check_level(ending)?;
            self.check_devices(ending)?;
        }
        self.check_states(&endings)?;
        endings.iter().try_for_each(|ending| self.check_words(ending))?;
        for ending in &endings {
            self.check_work(ending)?;
            self.check_invites_are_answered(ending)?;
            self.check_recoveries(ending)?;
        }
        self.check_deleted_groups()?;
        self.check_renames()?;
        self.check_exits()?;
        self.hosts().try_for_each(|host| {
            let problems = &self.world.hosts[host].problems;
            require(problems.is_empty(), "5: nothing fails in the background", || {
                format!("{:?}: {}", self.seats[host], problems[0])
            })
        })
    }

    /// Asks for every document of every current group, as whoever opens it does.
    fn fetch_everything(&mut self) {
        for host in self.hosts() {
            for GroupSummary { group, role, successor, .. } in self.world.ask(host, ListGroups {}) {
                if role.is_some() && successor.is_none() {
                    let docs = self.world.ask(host, ShowGroup { group: group.clone() }).docs;
                    for DocSummary { doc, .. } in docs.into_iter().filter(|doc| !doc.kept) {
                        self.ask(host, FetchDoc { group: group.clone(), doc });
                    }
                }
            }
        }
    }

    /// Changes whenever a device stores or deletes anything of a group.
    fn holdings(&self) -> Vec<(usize, GroupId, usize, usize)> {
        let of_host = |host| {
            let replica = self.world.device(host).replica();
            replica.chronicles().map(move |chronicle| {
                let lacking = replica.lacking(chronicle.group()).unwrap().map(|(_, n)| n).sum();
                (host, chronicle.group(), chronicle.len(), lacking)
            })
        };
        self.hosts().flat_map(of_host).collect()
    }

    /// The originals, and then their copies.
    fn hosts_of_copied_keys(&self) -> Vec<Vec<usize>> {
        let copies = Vec::from_iter(
            self.hosts().filter(|host| self.seats[*host].computer == Computer::Copy),
        );
        let original = |key| self.hosts().find(|host| self.key_at(*host) == key).unwrap();
        let originals = copies.iter().map(|copy| original(self.key_at(*copy))).collect();
        if copies.is_empty() { Vec::new() } else { vec![originals, copies] }
    }

    fn settle(&mut self) -> Kept {
        self.world.all_online();
        self.world.run_until_quiet();
        let is_still = (0..12).any(|_| {
            let before = self.holdings();
            self.fetch_everything();
            self.world.run_until_quiet();
            // Whoever dials a key reaches only one of its computers, so they take turns.
            for absent in self.hosts_of_copied_keys().into_iter().chain([Vec::new()]) {
                let present = Vec::from_iter(self.hosts().filter(|host| !absent.contains(host)));
                self.world.only_online(&present);
                self.world.tick(PAUSE);
                self.world.only_online(&present);
                self.world.run_until_quiet();
            }
            self.holdings() == before
        });
        require(is_still, "5: the devices come to rest", String::new)
    }

    fn ending(&mut self, team: Team) -> Ending {
        let mut places = Vec::new();
        for host in self.hosts() {
            for GroupSummary { group, role, successor, .. } in self.shown(host, team) {
                let (Some(role), None) = (role, successor) else { continue };
                if self.is_out_or_stuck(host, &group) {
                    continue;
                }
                let states = self.world.ask(host, GetSyncState {});
                let lineage = self.world.device(host).replica().lineage();
                let says = |state| states.iter().any(|it| it.group == group && it.state == state);
                let mut family = lineage.family(group.parse().unwrap()).iter();
                let awaits_a_group = family.any(|it| lineage.is_awaited(*it))
                    || self.joined_only_an_undone_successor(host, group.parse().unwrap())
                    || (self.is_cut(self.key_at(host)) && !says(SyncState::Level));
                places.push(Place {
                    awaits_a_group,
                    is_behind: says(SyncState::Behind),
                    is_level: says(SyncState::Level),
                    host,
                    role,
                    roles: self.roles(host, &group),
                    heads: self.world.ask(host, ShowGroup { group: group.clone() }).heads,
                    notices: self.world.ask(host, ListNotices { group: group.clone() }),
                    group: group.parse().unwrap(),
                });
            }
        }
        Ending { team, places }
    }

    /// The places that news can pass between: one of two must list the other, by another key.
    fn in_touch<'a>(&self, ending: &'a Ending, place: &'a Place) -> Vec<&'a Place> {
        let lists = |a: &Place, b: &Place| {
            self.key_at(a.host) != self.key_at(b.host) && a.roles.contains_key(&self.key_at(b.host))
        };
        let mut reached = vec![place];
        while let Some(next) = ending.places.iter().find(|next| {
            reached.iter().all(|it| it.host != next.host)
                && reached.iter().any(|it| lists(it, next) || lists(next, it))
        }) {
            reached.push(next);
        }
        reached
    }

    /// The events that cannot reach a place: those that went with a lost computer or a confirmed
    /// deletion, and those of devices that are removed or that no member connects it with.
    fn out_of_reach(&self, ending: &Ending, place: &Place) -> Events {
        let (record, sources) = (&self.world.witness.record, self.in_touch(ending, place));
        let cut_off = self.hosts().filter(|host| {
            ending.places.iter().any(|it| it.host == *host)
                || self.is_cut(self.key_at(*host))
                || sources.iter().all(|it| self.key_at(it.host) == self.key_at(*host))
        });
        let mut lost = self.endangered.clone();
        lost.extend(cut_off.flat_map(|host| record.stored_on(host)));
        lost.extend(self.concurrent_with_own_leave());
        let members = Vec::from_iter(sources.iter().map(|source| source.host));
        for source in sources {
            let (stored, line) = (record.stored_on(source.host), record.line(source.group));
            let was_copied = |id: &_| {
                line.windows(2).any(|pair| {
                    record.chronicles[&pair[1]].contains(id) && record.knew(pair[0], *id)
                })
            };
            lost.retain(|id| !stored.contains(id) && !was_copied(id));
        }
        lost.extend(self.losses_told_to_no_member(&members, place.group));
        lost
    }

    fn is_out_or_stuck(&mut self, host: usize, group: &str) -> bool {
        let states = self.world.ask(host, GetSyncState {});
        let is_bad =
            |state| matches!(state, SyncState::Left | SyncState::Removed | SyncState::Stuck);
        states.iter().any(|it| it.group == group && is_bad(it.state))
    }

    fn judge<T>(&self, ending: &Ending, place: &Place, judge: impl FnOnce(&Judge<'_>) -> T) -> T {
        let (record, choices) = (&self.world.witness.record, &self.world.witness.choices);
        let (group, chronicles) = (place.group, record.without(&self.out_of_reach(ending, place)));
        let find = |group, id| chronicles.get(&group).filter(|all| all.contains(&id));
        let line = record.line(group);
        let is_apart = |other: &GroupId| {
            let is_rivals = |end: &GroupId| {
                record.line(*end).contains(other) && record.have_other_owners(*end, group)
            };
            !line.contains(other) && record.chronicles.keys().any(is_rivals)
        };
        let apart = record.chronicles.keys().copied().filter(is_apart).collect();
        judge(&Judge { record, choices, find: &find, line, apart })
    }
}
