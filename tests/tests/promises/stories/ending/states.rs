//! Promise 5: each device says where it stands, and has a way out.

use coterie_engine::api::*;

use super::{Ending, Place};
use crate::stories::stage::{Kept, Stage, require};

impl Stage {
    /// Promise 5: whoever does not say that they are out or stuck is level with their group.
    pub(super) fn check_level(&mut self, ending: &Ending) -> Kept {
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
                let says_why = |it: &Place| {
                    (!it.is_level && it.awaits_a_group)
                        || self.joined_only_an_undone_successor(it.host, it.group)
                };
                let (me, key) = (self.key_at(place.host), self.key_at(host));
                let is_shunned = (self.is_cut(me) || self.is_cut(key))
                    && (self.is_own(host, me) || theirs.iter().all(|it| it.group != place.group));
                let is_explained =
                    is_shunned || says_why(place) || theirs.iter().all(|it| says_why(it));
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
    pub(super) fn check_states(&mut self, endings: &[Ending]) -> Kept {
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

    /// Promise 5: every group that is shown can be left or deleted.
    pub(super) fn check_exits(&mut self) -> Kept {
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
