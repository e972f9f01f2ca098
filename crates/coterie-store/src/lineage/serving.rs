//! Who may be sent the text of each group of a family.

use coterie_core::{Changeover, Chronicle, Copied, DeviceKey, GroupId, Manifest};

use super::{Lineage, Place};

impl<'a> Lineage<'a> {
    /// Whether a device may be sent a group's text. An archive is served only to those who are
    /// also in the latest group of which enough is here to tell.
    pub fn is_served(self, chronicle: &'a Chronicle, device: DeviceKey) -> bool {
        let is_member = |chronicle| self.access(chronicle, device).is_member();
        let group = chronicle.group();
        is_member(chronicle)
            && self.pending_departure(group, device).is_none()
            && self.latest_judge(group, device).is_none_or(is_member)
            && !self.is_stuck(group, device)
            && !self.is_out_of_own_branch(group, device)
    }

    /// Whether whoever has a person's recovery key may see a group. An owner may, whatever their
    /// devices have done with it.
    pub fn is_recoverable(self, chronicle: &'a Chronicle, person: DeviceKey) -> bool {
        let is_handed_over = || chronicle.changeovers().any(|(_, event)| event.author() == person);
        let is_owner = chronicle.access(person).rank() == Some(0)
            && self
                .latest(chronicle.group())
                .is_none_or(|latest| latest.group() == chronicle.group() && !is_handed_over());
        chronicle.is_recovery_key(person) && (is_owner || self.is_served(chronicle, person))
    }

    /// Whether a device is out of the latest group that follows an archive which has gone its own
    /// way, or whose rival successors cannot be told apart yet.
    fn is_out_of_own_branch(self, archive: GroupId, device: DeviceKey) -> bool {
        let is_undecided = || {
            let current = self.groups.any(self.current_of(archive));
            self.has_rivals(archive) && current.is_none_or(Chronicle::is_empty)
        };
        if self.place(archive) != Place::Separate && !is_undecided() {
            return false;
        }
        let before = |group: &GroupId| {
            std::iter::successors(self.origin(*group), move |(earlier, _)| self.origin(*earlier))
        };
        let was_missed = |(old, by): (GroupId, &Changeover)| {
            self.groups.whole(old).is_some_and(|old| {
                // A share that its person's removal has voided is no departure.
                let person = self.groups.any(archive).map_or(device, |it| it.subject_of(device));
                let mut out =
                    [device, person].into_iter().filter(|it| !old.access(*it).is_member());
                let departure = out.find_map(|it| old.departure(it));
                departure.is_some_and(|it| Manifest::read(old, by).has_event(&it) != Copied::Yes)
            })
        };
        if before(&archive).any(was_missed) {
            return true;
        }
        let descends = |group: &GroupId| before(group).any(|(earlier, _)| earlier == archive);
        let branch = self.family(archive).iter().rev().filter(|it| **it == archive || descends(it));
        let mut verdicts = branch.filter_map(|group| self.groups.any(*group)).filter_map(|it| {
            let mut lists = it.changeovers().map(|(by, _)| Manifest::read(it, by));
            let is_left_out = lists.any(|list| list.leaves_out(device));
            (is_left_out || it.is_known(device))
                .then(|| is_left_out || !it.access(device).is_member())
        });
        verdicts.next().unwrap_or(false)
    }

    /// Whether an archive leads to a group that is known not to name a device.
    pub fn is_stuck(self, archive: GroupId, device: DeviceKey) -> bool {
        self.is_archive(archive)
            && !self.knows(self.current_of(archive), device)
            && (self.is_left_out(archive, device) || self.shows_out(archive, device))
    }

    fn latest_judge(self, group: GroupId, device: DeviceKey) -> Option<&'a Chronicle> {
        let family = self.family_of(group)?;
        let later = family.line.get(family.after(group)..)?;
        // A copy that is still arriving, or a bare setup, may lack some members' grants.
        let can_tell = |later: &&'a Chronicle| {
            later.is_known(device)
                || self.is_undone(group)
                || self.origin(later.group()).is_some_and(|(_, by)| later.contains(&by.seeded))
        };
        later.iter().rev().filter_map(|group| self.groups.whole(*group)).find(can_tell)
    }

    /// Whether the current group, as far as it is here, does not name a device at all. Its setup
    /// names everyone who was copied, unless the group is very large.
    fn shows_out(self, group: GroupId, device: DeviceKey) -> bool {
        self.latest(group).is_some_and(|latest| !latest.is_known(device))
    }
}
