//! A person's devices: the live ones are in their groups, and the removed ones are not.

use coterie_core::{DeviceKey, Version};
use coterie_engine::api::*;

use super::{Ending, Place};
use crate::stories::{
    model::Loss,
    stage::{Kept, Stage, require},
    steps::Computer,
};

impl Stage {
    pub(super) fn check_devices(&mut self, ending: &Ending) -> Kept {
        for place in ending.places.iter().filter(|it| !it.awaits_a_group) {
            let (me, name) = (self.key_at(place.host), self.seats[place.host].name);
            let chronicle = &self.world.witness.record.chronicles[&place.group];
            let own = self.world.device(place.host).replica().chronicle(place.group).unwrap();
            if chronicle.version() < Version::V2
                || own.person_of(me).is_none()
                || !own.is_invited(me)
                || self.is_joining(place)
                || !self.is_live(place.host)
            {
                continue;
            }
            let others =
                self.hosts().filter(|it| self.seats[*it].name == name && self.key_at(*it) != me);
            for other in Vec::from_iter(others) {
                self.check_is_out_if_removed(place, other)?;
                self.check_has_group(ending, place, other)?;
            }
        }
        Ok(())
    }

    fn is_joining(&mut self, place: &Place) -> bool {
        let mut joins = self.world.ask(place.host, ListJoins {}).into_iter();
        joins.any(|it| {
            it.group == place.group.to_string()
                && !matches!(it.state, JoinState::Done | JoinState::Failed)
        })
    }

    fn lists(&mut self, host: usize, device: DeviceKey) -> Option<bool> {
        let OwnDevices { devices, removed, .. } = self.world.ask(host, ListDevices {});
        let has = |list: &[OwnDevice]| list.iter().any(|it| it.key == device.to_string());
        (has(&devices) || has(&removed)).then(|| has(&devices))
    }

    /// Nobody chose to remove it, and it has not gone with the device that added it.
    fn is_live(&mut self, host: usize) -> bool {
        let key = self.key_at(host);
        !self.is_cut(key) && self.hosts().all(|other| self.lists(other, key) != Some(false))
    }

    /// Promise 1, on the device that removed another. Where that takes the kit again, as in a group
    /// that has turned up since, or waits for the group's history, its user is told.
    fn check_is_out_if_removed(&mut self, place: &Place, other: usize) -> Kept {
        let is_told = self.world.ask(place.host, ListDevices {}).removed.iter().any(|it| {
            it.key == self.key_at(other).to_string()
                && !it.still_in.is_empty()
                && (it.needs_kit || !place.is_level)
        });
        let (key, cuts) = (self.key_at(other), &self.world.witness.choices.cuts);
        let own = self.world.device(place.host).replica().chronicle(place.group).unwrap();
        let was_removed = cuts.iter().any(|it| (it.device, it.host) == (key, Some(place.host)));
        let is_in =
            place.roles.contains_key(&key) && own.person_of(key).is_some() && own.is_invited(key);
        require(!(was_removed && is_in) || is_told, "1: a removed device is out", || {
            format!("{:?} still lists {:?}", self.seats[place.host], self.seats[other])
        })
    }

    fn check_has_group(&mut self, ending: &Ending, place: &Place, other: usize) -> Kept {
        let (me, key) = (self.key_at(place.host), self.key_at(other));
        // Whoever dials a key reaches only one of its computers, so a twin must dial out.
        let has_twin = self.hosts().any(|it| it != other && self.key_at(it) == key);
        let can_be_dialed = !has_twin && self.lists(place.host, key).is_some();
        let are_acquainted = can_be_dialed || self.lists(other, me).is_some();
        let says_left =
            self.world.ask(other, GetSyncState {}).iter().any(|it| it.state == SyncState::Left);
        let losses = &self.world.witness.choices.losses;
        // An owner's leave is for one device, as is a loss from before the person was named, or in
        // a history that has gone its own way.
        let record = &self.world.witness.record;
        let is_out_alone = losses.iter().any(|loss| {
            let is_lost = loss.is_leave() && !self.holds(place.host, loss);
            loss.person == key
                && (is_lost
                    || !record.reaches(loss, me)
                    || record.are_apart(loss.group, place.group))
        });
        // A device that came by the kit learns of older ones from grants, and a public link's name nobody.
        let all = &record.chronicles[&place.group];
        let came_by_kit =
            self.seats[place.host].computer != Computer::First && !self.added_by.contains_key(&me);
        let kit_missed_it = came_by_kit
            && all.read_grants(me).all(|it| Some(it.event.author()) != it.terms.person());
        let is_guest = all.is_known(key) && !all.is_invited(key);
        let is_unnamed = (is_guest || kit_missed_it) && self.lists(place.host, key).is_none();
        let (record, losses) = (&self.world.witness.record, &self.world.witness.choices.losses);
        // Having left one history, it stays out of the next, though its person may be in that.
        let has_left = |loss: &Loss| {
            loss.is_leave() && loss.group != place.group && record.is_one_person(loss.by, key)
        };
        let is_out_alone = is_out_alone || (losses.iter().any(has_left) && says_left);
        let has_deleted = self.deletions.iter().any(|it| {
            it.host == other && record.first_of_line(it.group) == record.first_of_line(place.group)
        });
        // It shares nothing while a senior has yet to repeat its demotion.
        let lineage = self.world.device(place.host).replica().lineage();
        let is_due = !has_deleted && lineage.pending_loss(place.group, me).is_none();
        if !are_acquainted || is_out_alone || is_unnamed || !is_due || !self.is_live(other) {
            return Ok(());
        }
        let record = &self.world.witness.record;
        // A role that was given to a bare key is that device's alone, until a senior renames it.
        let access =
            self.world.device(place.host).replica().chronicle(place.group).unwrap().access(me);
        let named = access.grants().filter(|it| it.terms.place.is_some()).map(|it| it.terms.role());
        let least = named.max().map_or(place.role, |named| named.min(place.role));
        let has_it = ending
            .places
            .iter()
            .any(|it| (it.host, it.group) == (other, place.group) && it.role >= least);
        // A hand-over is final for each device, so two of them can end in separate histories.
        let (first, lineage) =
            (record.first_of_line(place.group), self.world.device(other).replica().lineage());
        let is_apart = record.are_apart(lineage.current_of(first), place.group);
        require(has_it || is_apart, "each of a person's devices has their groups", || {
            let (seat, group) = (self.seats[place.host], self.title(place.group));
            format!("{seat:?} is {:?} in {group}, and {:?} is not", place.role, self.seats[other])
        })
    }
}
