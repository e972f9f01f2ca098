//! Lets everyone hear everything, then holds the devices to the five promises.

mod copies;
mod devices;
mod work;

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{DeviceKey, GroupId, Holder};
use coterie_engine::api::*;
use coterie_tests::world::{SECOND, trace};

use super::{
    model::Judge,
    record::{Events, Record},
    stage::{Broken, Kept, Stage, require},
    steps::{Computer, Label, Team, words_in},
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
    /// deletion, and those of devices that no member connects it with.
    fn out_of_reach(&self, ending: &Ending, place: &Place) -> Events {
        let (record, sources) = (&self.world.witness.record, self.in_touch(ending, place));
        let cut_off = self.hosts().filter(|host| {
            ending.places.iter().any(|it| it.host == *host)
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
                record.line(*end).contains(other) && record.owner(*end) != record.owner(group)
            };
            !line.contains(other) && record.chronicles.keys().any(is_rivals)
        };
        let apart = record.chronicles.keys().copied().filter(is_apart).collect();
        judge(&Judge { record, choices, find: &find, line, apart })
    }

    /// Promises 1 and 2, by the members that one device lists.
    fn check_roles(&self, ending: &Ending, place: &Place) -> Kept {
        let seat = self.seats[place.host];
        self.judge(ending, place, |judge| {
            for (&person, &role) in &place.roles {
                let (name, highest) = (self.name(person), judge.highest_role(person));
                let enough: Vec<_> = judge.gifts_to(person).filter(|g| g.role >= role).collect();
                let promise = if judge.binding_losses(person).any(|it| it.leaves < Some(role)) {
                    "1: out stays out"
                } else if enough.iter().any(|gift| judge.came_by_dead_link(gift)) {
                    "1: whoever came by a dead link is out"
                } else if enough.iter().any(|gift| !judge.was_copied(gift)) {
                    "2: what a copy missed is not given again"
                } else {
                    "2: nobody rises unasked"
                };
                require(Some(role) <= highest, promise, || {
                    format!("{seat:?} shows {name:?} as {role:?}; the most allowed is {highest:?}")
                })?;

                let failed = judge.losses_of(person).any(|loss| {
                    (loss.host == place.host
                        && loss.leaves < Some(role)
                        && judge.is_outranked(loss))
                        && self.holds(place.host, loss)
                        && !judge.gifts_to(person).any(|gift| judge.lifts(gift, loss))
                });
                let is_told = place.is_told(NoticeKind::StillIn, person, judge.record);
                require(!failed || is_told, "1: a remover is told who is still in", || {
                    format!("{seat:?} is not told that {name:?} is still {role:?}")
                })?;
            }
            for asked in place.notices.iter().filter(|it| it.id.starts_with("admission")) {
                let person: DeviceKey = asked.member.as_ref().unwrap().parse().unwrap();
                let mut gifts = judge
                    .choices
                    .gifts
                    .iter()
                    .filter(|gift| judge.record.is_one_person(gift.person, person));
                let promise = "1: no admin is asked to undo a removal";
                require(gifts.any(|gift| !judge.was_copied(gift)), promise, || {
                    format!("{seat:?} reads: {}", asked.message)
                })?;
            }
            self.check_missed_gifts(ending, place, judge)
        })
    }

    /// Some admin is asked about each admission or promotion that an admin has and a copy missed.
    fn check_missed_gifts(&self, ending: &Ending, place: &Place, judge: &Judge<'_>) -> Kept {
        let replica = self.world.device(place.host).replica();
        let people: BTreeSet<_> = self.hosts().map(|host| self.key_at(host)).collect();
        for gift in people.into_iter().flat_map(|person| judge.gifts_to(person)) {
            let stands = replica.chronicle(gift.group).is_ok_and(|old| {
                old.grant(&gift.grant).is_some_and(|grant| {
                    matches!(grant.terms.holder, Holder::Device(key) if old.access(key).includes(&grant))
                })
            });
            let is_open = place.role >= Role::Admin
                && (gift.role != Role::Owner && !self.is_own(place.host, gift.person))
                && stands
                && !judge.record.are_apart(gift.group, place.group)
                && !(judge.was_copied(gift) || judge.came_by_dead_link(gift))
                && place.roles.get(&gift.person) < Some(&gift.role)
                && judge.record.revocations_of(gift.person, gift.group).is_empty();
            let is_told =
                |admin: &Place| admin.is_told(NoticeKind::NotCarried, gift.person, judge.record);
            let promise = "2: admins are asked about what a copy missed";
            require(!is_open || ending.places.iter().any(is_told), promise, || {
                format!("nobody is told that {:?} was made {:?}", self.name(gift.person), gift.role)
            })?;
        }
        Ok(())
    }

    fn check_removable(&mut self, place: &Place) -> Kept {
        // An owner who has left keeps the group in their kit, and a person has their best role.
        let owner = self.world.witness.record.owner(place.group);
        let is_junior = |key: &DeviceKey| {
            let name = self.name(*key);
            place.roles.iter().all(|(other, role)| self.name(*other) != name || *role < Role::Admin)
                && !(name == owner && self.kits.contains_key(&name))
        };
        let juniors =
            Vec::from_iter(place.roles.iter().filter(|(key, _)| is_junior(key))).into_iter();
        for (person, role) in juniors.filter(|_| place.role >= Role::Admin) {
            let (group, member) = (place.group.to_string(), person.to_string());
            let preview = PreviewAccessChange { group, member, role: None, before: None };
            let refusal = self.world.try_ask(place.host, preview).err();
            // By the rules they are an admin until a senior's device has repeated their demotion.
            let lineage = self.world.device(place.host).replica().lineage();
            let refusal = refusal.filter(|_| lineage.pending_loss(place.group, *person).is_none());
            require(refusal.is_none(), "2: any admin can remove a non-admin", || {
                let (seat, name) = (self.seats[place.host], self.name(*person));
                format!("{seat:?} cannot remove {name:?}, {role:?}: {}", refusal.unwrap())
            })?;
        }
        Ok(())
    }

    /// Notes the successors that devices are in, so that a later move to a rival shows.
    pub fn note_places(&mut self) {
        if self.world.witness.record.chronicles.len() == self.teams.len() {
            return;
        }
        for host in self.hosts() {
            let groups = self.world.ask(host, ListGroups {}).into_iter();
            let entered = groups.filter(|it| it.role.is_some() && it.successor.is_none());
            let entered = entered.map(|it| it.group.parse::<GroupId>().unwrap());
            let (replica, all) =
                (self.world.device(host).replica(), self.entered.entry(host).or_default());
            all.retain(|it| replica.chronicle(*it).is_ok() || replica.is_deleted_archive(*it));
            all.extend(entered);
        }
    }

    fn check_hand_overs(&self, ending: &Ending) -> Kept {
        let record = &self.world.witness.record;
        for place in &ending.places {
            let (seat, line) = (self.seats[place.host], record.line(place.group));
            let owners_after = |fork: &[GroupId], on_way: &dyn Fn(&GroupId) -> bool| {
                let later = record.chronicles.keys().filter(|g| !fork.contains(g) && on_way(g));
                later.map(|group| record.owner(*group)).collect::<BTreeSet<_>>()
            };
            for &left in self.entered.get(&place.host).into_iter().flatten() {
                let is_here = |other: &Place| other.host == place.host && other.group == left;
                let was_invited = self.world.witness.choices.gifts.iter().any(|gift| {
                    self.is_own(place.host, gift.person)
                        && line.contains(&gift.group)
                        && !record.line(left).contains(&gift.group)
                });
                if line.contains(&left)
                    || line.last() != record.line(left).last()
                    || was_invited
                    || ending.places.iter().any(is_here)
                {
                    continue;
                }
                let there = owners_after(&line, &|group| record.line(*group).contains(&left));
                let here = owners_after(&record.line(left), &|group| line.contains(group));
                require(
                    here.is_empty() || !there.is_disjoint(&here),
                    "2: a hand-over is final",
                    || format!("{seat:?} moved to a rival successor with another owner"),
                )?;
            }
        }
        Ok(())
    }

    /// Promise 5: whoever does not say that they are out or stuck is level with their group.
    fn check_level(&mut self, ending: &Ending) -> Kept {
        for place in &ending.places {
            let others = self.hosts().filter(|host| {
                let key = self.key_at(*host);
                key != self.key_at(place.host) && place.roles.contains_key(&key)
            });
            for host in Vec::from_iter(others) {
                let (seat, other) = (self.seats[place.host], self.seats[host]);
                let theirs: Vec<_> = ending.places.iter().filter(|it| it.host == host).collect();
                let record = &self.world.witness.record;
                let agrees = |it: &&Place| match it.group == place.group {
                    true => it.heads == place.heads,
                    false => record.are_apart(it.group, place.group),
                };
                let says_why = |it: &Place| !it.is_level && it.awaits_a_group;
                let is_explained = says_why(place) || theirs.iter().all(|it| says_why(it));
                let promise = "5: a device is level, or says why not";
                require(is_explained || theirs.iter().any(agrees), promise, || {
                    format!("{seat:?} and {other:?} differ, and neither says so")
                })?;

                let line = record.line(place.group);
                let waits = self.world.ask(host, ListJoins {}).into_iter().find(|join| {
                    line.contains(&join.group.parse().unwrap())
                        && !matches!(join.state, JoinState::Done | JoinState::Failed)
                });
                let promise = "5: a member's join ends";
                require(waits.is_none() || !theirs.is_empty(), promise, || {
                    format!("{seat:?} lists {other:?}, who is still {:?}", waits.unwrap().state)
                })?;
            }
        }
        Ok(())
    }

    /// Promise 5: every group that is shown has a state, and a bad one has a reason.
    fn check_states(&mut self, endings: &[Ending]) -> Kept {
        for host in self.hosts() {
            let states = self.world.ask(host, GetSyncState {});
            let (seat, shown) = (self.seats[host], self.world.ask(host, ListGroups {}));
            for GroupSummary { group, role, successor, .. } in &shown {
                let Some(GroupSync { state, message, .. }) =
                    states.iter().find(|it| it.group == *group)
                else {
                    require(successor.is_some(), "5: every group has a state", || {
                        format!("{seat:?} has none")
                    })?;
                    continue;
                };
                let says = || format!("{seat:?}, {role:?}, says {state:?}: {message}");
                let is_in = role.is_some() && successor.is_none();
                let (me, id) = (self.key_at(host), group.parse().unwrap());
                let listed = self.roles(host, group);
                let first = |group| self.world.witness.record.first_of_line(group);
                let lists_me = |it: &Place| {
                    self.key_at(it.host) != me
                        && it.roles.contains_key(&me)
                        && first(it.group) == first(id)
                        && !(self.is_own(it.host, me)
                            && self.world.witness.record.are_apart(it.group, id))
                };
                let could_tell_me = |it: &Place| {
                    (self.key_at(it.host) != me && !it.awaits_a_group)
                        && listed.contains_key(&self.key_at(it.host))
                        && self.world.witness.record.line(it.group)[1..].contains(&id)
                };
                // A successor cannot be fetched from a device with the same key.
                let mut places = endings.iter().flat_map(|it| &it.places);
                let is_alone =
                    role.is_some() && !places.any(|it| lists_me(it) || could_tell_me(it));
                match state {
                    SyncState::Level => require(is_in, "5: level is never said wrongly", says)?,
                    SyncState::NobodyReached | SyncState::Behind => require(
                        is_in || is_alone,
                        "5: a device follows, or says that it is out",
                        says,
                    )?,
                    SyncState::Left => require(!message.is_empty(), "5: a reason is given", says)?,
                    _ => {
                        let notices = self.world.ask(host, ListNotices { group: group.clone() });
                        // A removal can void the grant that a device had left by, and so its leave.
                        let mut losses = self.world.witness.choices.losses.iter();
                        let has_left = losses.any(|it| it.is_leave() && it.host == host);
                        let is_told = !message.is_empty() && (has_left || !notices.is_empty());
                        require(is_told, "5: whoever is removed or stuck has a notice", says)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Promises 3 and 4.
    fn check_words(&mut self, ending: &Ending) -> Kept {
        // Nothing may rest on what a device has only in memory.
        self.world.only_online(&[]);
        self.hosts().for_each(|host| self.world.restart(host));
        let docs = self.docs.values().filter(|(team, _)| *team == ending.team);
        let docs: Vec<String> = docs.map(|(_, doc)| doc.clone()).collect();
        let (mut in_text, mut for_editors) = (BTreeSet::new(), BTreeSet::new());
        for place in &ending.places {
            let group = place.group.to_string();
            let text: String = docs.iter().flat_map(|d| self.text(place.host, &group, d)).collect();
            let words: Vec<Label> = words_in(&text).collect();
            require(words.len() == text.split_whitespace().count(), "3: words stay whole", || {
                format!("{:?} reads {text:?}", self.seats[place.host])
            })?;
            let is_once = BTreeSet::from_iter(&words).len() == words.len();
            require(is_once, "3: no word is doubled", || {
                format!("{:?} reads {words:?}", self.seats[place.host])
            })?;
            in_text.extend(words);
            if place.role >= Role::Editor {
                for_editors.extend(self.set_aside(place.host, &group));
            }
        }
        let words = self.words.iter().filter(|(_, word)| self.docs[&word.doc].0 == ending.team);
        let missing = words.map(|(label, _)| *label).filter(|word| {
            let is_member = |host: &usize| ending.places.iter().any(|place| place.host == *host);
            let mut casualties = self.casualties.iter().filter(|it| it.word == *word);
            !(in_text.contains(word) || for_editors.contains(word) || self.unwanted.contains(word))
                && casualties.all(|casualty| casualty.survivors.iter().any(is_member))
        });
        Vec::from_iter(missing)
            .into_iter()
            .try_for_each(|word| self.check_aside(ending, word, &docs))
    }

    /// For a word that is neither in a current group's text nor listed for its editors.
    fn check_aside(&mut self, ending: &Ending, label: Label, docs: &[String]) -> Kept {
        let (mut is_stored, mut is_listed) = (false, false);
        for host in self.hosts() {
            for GroupSummary { group, .. } in self.shown(host, ending.team) {
                is_stored |= self.stored_words(host, &group).contains(&label);
                is_listed |= self.set_aside(host, &group).contains(&label);
                // Where everyone has left, a copy is all that there can be. A device that is out
                // lists its unsent work, for its user to offer.
                let unsent = self.world.ask(host, GetUnsentWork { group: group.clone() });
                let is_unsent = unsent.is_some_and(|work| work.state != UnsentState::Received);
                // One that waits for a successor has yet to carry its work there.
                let says_behind = |it: &GroupSync| it.state == SyncState::Behind;
                let lineage = self.world.device(host).replica().lineage();
                let is_waiting = lineage.reached(group.parse().unwrap()).is_none()
                    && self.world.ask(host, GetSyncState {}).iter().any(says_behind);
                let is_all = is_unsent || is_waiting || ending.places.is_empty();
                for doc in docs.iter().filter(|_| is_all) {
                    let text = self.text(host, &group, doc).unwrap_or_default();
                    is_listed |= words_in(&text).any(|word| word == label);
                }
            }
        }
        if self.is_pointed_to_in_archive(ending, label) {
            self.count("words that members are pointed to in another history");
            return Ok(());
        }
        let author = self.words[&label].key;
        let mut theirs = Vec::from_iter(self.hosts().filter(|host| self.key_at(*host) == author));
        theirs.retain(|host| {
            ending.places.iter().any(|place| place.host == *host)
                && self.all_stored_words(*host).contains(&label)
        });
        let word = &self.words[&label];
        let detail = || format!("word {label} by {:?}", word.author);
        require(is_stored, "4: the last copy stays", detail)?;
        require(is_listed, "3: a word is in the text or set aside", detail)?;
        let is_writer = ending.places.iter().any(|place| {
            place.role >= Role::Editor
                && place.roles.get(&author) >= Some(&Role::Editor)
                && self.judge(ending, place, |judge| judge.is_writer_since(author, word.edit))
                && !self.falls_with_a_device(word.edit)
        });
        require(
            !is_writer || theirs.is_empty(),
            "3: a writer's word reaches the current group",
            detail,
        )?;
        let is_overlooked = ending.places.iter().any(|place| self.has_uncopied(place, label));
        require(!is_overlooked, "3: editors are shown the work that a copy missed", detail)?;
        self.count("words set aside outside the current group");
        Ok(())
    }

    /// Whether a member has a word in an archive or a separate history, and is told to look there.
    fn is_pointed_to_in_archive(&mut self, ending: &Ending, label: Label) -> bool {
        let doc = self.docs[&self.words[&label].doc].1.clone();
        let (record, edit) = (&self.world.witness.record, self.words[&label].edit);
        let is_told = |place: &&Place| {
            let is_only_there = |group: &GroupId| {
                record.chronicles[group].contains(&edit)
                    && !record.line(place.group).contains(group)
            };
            place.notices.iter().any(|it| match it.id.strip_prefix("separate ") {
                Some(end) => record.line(end.parse().unwrap()).iter().any(is_only_there),
                None => it.id.starts_with("missing copy") && it.docs.contains(&doc),
            })
        };
        let told = ending
            .places
            .iter()
            .filter(|place| (place.awaits_a_group && place.is_behind) || is_told(place));
        Vec::from_iter(told)
            .into_iter()
            .any(|place| self.all_stored_words(place.host).contains(&label))
    }

    /// Promise 5: every group that is shown can be left or deleted.
    fn check_exits(&mut self) -> Kept {
        for host in self.hosts() {
            // Archives are listed last, and must not need their successor to be left first.
            for GroupSummary { group, .. } in self.world.ask(host, ListGroups {}).into_iter().rev()
            {
                if self.ask(host, ShowGroup { group: group.clone() }).is_none() {
                    continue;
                }
                let deleted = self.world.try_ask(host, DeleteGroup { group: group.clone() });
                let is_out =
                    deleted.is_ok() || self.ask(host, Leave { group, keep_copy: true }).is_some();
                require(is_out, "5: every group can be left or deleted", || {
                    format!("{:?}: {}", self.seats[host], deleted.unwrap_err())
                })?;
            }
        }
        Ok(())
    }
}
