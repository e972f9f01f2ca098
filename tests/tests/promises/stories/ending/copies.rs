//! What a device stores: what its user asked for, nothing that they deleted, and no flood.

use std::collections::BTreeMap;

use coterie_core::Op;
use coterie_engine::api::*;
use coterie_sync::Link;

use super::Ending;
use crate::stories::stage::{Deletion, Kept, Stage, require};

/// As docs/protocol.md counts them: a device announces no name once 64 KiB are taken.
const RENAME_COST: usize = 256;
const MOST_FOR_RENAMES: usize = (64 << 10) + RENAME_COST + 1024;

impl Stage {
    /// Promise 5: nobody waits for an admin while the one who invited them is there.
    pub(super) fn check_invites_are_answered(&mut self, ending: &Ending) -> Kept {
        for ((host, _), invite) in self.invites_used.clone() {
            let issuer = ending.places.iter().find(|place| {
                let (me, replica) =
                    (self.key_at(place.host), self.world.device(place.host).replica());
                let event = replica.chronicle(place.group).unwrap().get(&invite);
                (place.role >= Role::Admin && !place.awaits_a_group && me != self.key_at(host))
                    && event.is_some_and(|it| it.author() == me)
            });
            let Some(issuer) = issuer else { continue };
            let waits = self.world.ask(host, ListJoins {}).into_iter().find(|join| {
                join.group == issuer.group.to_string()
                    && !matches!(join.state, JoinState::Done | JoinState::Failed)
            });
            require(waits.is_none(), "5: an invite gets an answer", || {
                let (seat, other) = (self.seats[host], self.seats[issuer.host]);
                format!("{other:?} invited {seat:?}, who is still {:?}", waits.unwrap().state)
            })?;
        }
        Ok(())
    }

    /// Promise 5: a member who lost their database gets the group back from a member they knew.
    pub(super) fn check_recoveries(&mut self, ending: &Ending) -> Kept {
        for (host, joins) in self.recoveries.clone() {
            let (me, views) = (self.key_at(host), self.world.ask(host, ListJoins {}));
            let (record, choices) = (&self.world.witness.record, &self.world.witness.choices);
            if ending.places.iter().any(|place| place.host == host)
                || choices.losses.iter().any(|loss| record.reaches(loss, me))
                || self.is_cut(me)
            {
                continue;
            }
            for view in views.iter().filter(|view| view.state == JoinState::Failed) {
                let Some(join) = joins.get(&view.group) else { continue };
                let link: Link = join.link.parse().unwrap();
                let helper = ending.places.iter().find(|place| {
                    let key = self.key_at(place.host);
                    (key != me && place.roles.contains_key(&me))
                        && (self.stored_at_recovery.get(&(host, place.host)))
                            .is_some_and(|stored| stored.contains(&link.group))
                        && link.contacts.iter().any(|contact| contact.key == key)
                        && record.line(place.group)[1..].contains(&link.group)
                });
                require(helper.is_none(), "5: recovery follows a changeover", || {
                    let (seat, other) = (self.seats[host], self.seats[helper.unwrap().host]);
                    format!("{other:?} lists {seat:?}, whose recovery failed: {:?}", view.problem)
                })?;
            }
        }
        Ok(())
    }

    /// Promise 5: a deleted group comes back only if its user is let in again, or is told why.
    pub(super) fn check_deleted_groups(&mut self) -> Kept {
        for Deletion { host, group, known } in std::mem::take(&mut self.deletions) {
            let shown = self.world.ask(host, ListGroups {});
            let Some(back) = shown.iter().find(|it| it.group == group.to_string()) else {
                continue;
            };
            let is_told = shown.iter().any(|it| {
                let notices = self.world.ask(host, ListNotices { group: it.group.clone() });
                notices.iter().any(|notice| notice.id.starts_with("deserted"))
            });
            let (record, choices) = (&self.world.witness.record, &self.world.witness.choices);
            let was_let_in = choices.gifts.iter().any(|gift| {
                (self.is_own(host, gift.person) && !known.contains(&gift.grant))
                    && record.first_of_line(gift.group) == record.first_of_line(group)
            });
            // An owner's other device has made a rival or a successor, which this one is in.
            let is_rival = shown.iter().any(|it| {
                let is_kin =
                    record.first_of_line(it.group.parse().unwrap()) == record.first_of_line(group);
                (it.role == Some(Role::Owner) && back.successor.as_ref() == Some(&it.group))
                    || (it.role.is_some() && is_kin && record.owner(group) == self.seats[host].name)
            });
            // Deleting a copy does not cancel a link that was followed.
            let is_asked_for =
                self.world.ask(host, ListJoins {}).iter().any(|it| it.group == back.group);
            let holds = back.role.is_some() || was_let_in || is_told || is_rival || is_asked_for;
            require(holds, "5: a deleted group stays gone", || {
                format!("{:?} has {} again", self.seats[host], self.title(group))
            })?;
        }
        Ok(())
    }

    /// Anyone may rename themselves, so that must not be a way to fill the others' disks.
    pub(super) fn check_renames(&self) -> Kept {
        for host in self.hosts() {
            for chronicle in self.world.device(host).replica().chronicles() {
                let mut taken = BTreeMap::new();
                for event in chronicle.events().filter(|it| it.author() != self.key_at(host)) {
                    if let Op::Profile { name } = event.op() {
                        *taken.entry(event.author()).or_insert(0) += RENAME_COST + name.len();
                    }
                }
                for (author, bytes) in taken {
                    require(bytes <= MOST_FOR_RENAMES, "a reader adds only so much", || {
                        let (seat, name) = (self.seats[host], self.name(author));
                        format!("{seat:?} stores {bytes} bytes of renames by {name:?}")
                    })?;
                }
            }
        }
        Ok(())
    }
}
