//! Promises 1 and 2: nobody has more access than people chose to give.

use std::collections::BTreeSet;

use coterie_core::{DeviceKey, GroupId, Holder};
use coterie_engine::api::*;

use super::{Ending, Place};
use crate::stories::{
    model::Judge,
    stage::{Kept, Stage, require},
};

impl Stage {
    /// Promises 1 and 2, by the members that one device lists.
    pub(super) fn check_roles(&self, ending: &Ending, place: &Place) -> Kept {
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
                    matches!(grant.terms.holder, Holder::Device(key) if old.access(key).includes(&grant)
                        && old.access(key).role() >= Some(gift.role))
                })
            });
            let giver = judge.record.event(gift.group, gift.link.unwrap_or(gift.grant)).author();
            let is_thiefs = replica.lineage().is_undone(gift.group) && self.is_cut(giver);
            let is_open = (place.role >= Role::Admin && !is_thiefs)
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

    pub(super) fn check_removable(&mut self, place: &Place) -> Kept {
        // An owner who has left keeps the group in their kit, and a person has their best role.
        let record = &self.world.witness.record;
        let (owner, has_kit) =
            (record.owner(place.group), record.chronicles[&place.group].has_persons());
        let is_junior = |key: &DeviceKey| {
            let name = self.name(*key);
            place.roles.iter().all(|(other, role)| self.name(*other) != name || *role < Role::Admin)
                && !(name == owner && has_kit)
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

    pub(super) fn check_hand_overs(&self, ending: &Ending) -> Kept {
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
                    || line.iter().any(|it| {
                        self.links_followed.contains(&(place.host, *it))
                            && !record.line(left).contains(it)
                    })
                    || self.world.device(place.host).replica().lineage().is_undone(left)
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
}
