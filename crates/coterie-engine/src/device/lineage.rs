//! How groups follow one another through changeovers.

use coterie_core::{Changeover, Chronicle, GroupId};

use super::Device;
use crate::api::Result;

/// On an old group: the group that this device's unseen work was carried into.
pub(super) const CARRIED_TO: &str = "carried to";

/// Where a chain of changeovers leads.
pub(super) enum Destination<'a> {
    /// A group that is not on this device yet.
    Unknown(GroupId),
    /// Its copy of the group before it has not all arrived.
    Arriving,
    Reached {
        group: &'a Chronicle,
        by: &'a Changeover,
    },
}

impl Device {
    /// The group before this one with its changeover to it, if each names the other.
    pub(super) fn origin(&self, chronicle: &Chronicle) -> Option<(&Chronicle, &Changeover)> {
        let before = self.replica.chronicle(chronicle.predecessor()?).ok()?;
        let (changeover, _) =
            before.changeovers().find(|(c, _)| c.successor == chronicle.group())?;
        Some((before, changeover))
    }

    /// The groups before this one, nearest first. Ids are hashes, so the line has no loop.
    pub(super) fn ancestors<'a>(
        &'a self,
        chronicle: &'a Chronicle,
    ) -> impl Iterator<Item = (&'a Chronicle, &'a Changeover)> {
        std::iter::successors(self.origin(chronicle), |(before, _)| self.origin(before))
    }

    /// If this group descends from a changeover that lost to a concurrent one: the group in
    /// which they were made.
    pub(super) fn lost_at<'a>(&'a self, chronicle: &'a Chronicle) -> Option<&'a Chronicle> {
        let lost = |(before, taken): &(&Chronicle, &Changeover)| {
            before.successor().is_some_and(|(winner, _)| winner.successor != taken.successor)
        };
        self.ancestors(chronicle).filter(lost).last().map(|(before, _)| before)
    }

    /// The group that takes this one's place, if any does.
    pub(super) fn successor_of(&self, chronicle: &Chronicle) -> Option<GroupId> {
        Some(self.lost_at(chronicle).unwrap_or(chronicle).successor()?.0.successor)
    }

    /// Whether an old group's work has been carried into a group that still stands.
    pub(super) fn has_moved_on(&self, group: GroupId) -> Result<bool> {
        let carried_to: Option<GroupId> = self.replica.value(Some(group), CARRIED_TO)?;
        let lost = |to| self.chronicle(to).is_ok_and(|to| self.lost_at(to).is_some());
        Ok(carried_to.is_some_and(|to| !lost(to)))
    }

    /// Follows the winning changeovers to their end. `None` if there is nothing to follow.
    pub(super) fn destination<'a>(&'a self, chronicle: &'a Chronicle) -> Option<Destination<'a>> {
        let mut from = self.lost_at(chronicle).unwrap_or(chronicle);
        loop {
            let (by, _) = from.successor()?;
            let Ok(group) = self.replica.chronicle(by.successor) else {
                return Some(Destination::Unknown(by.successor));
            };
            if group.is_empty() {
                return Some(Destination::Arriving);
            }
            // Otherwise an owner could point members' work at a group that is not theirs.
            if group.predecessor() != Some(from.group()) {
                return None;
            }
            match (group.successor(), group.contains(&by.seeded)) {
                (Some(_), _) => from = group,
                (None, true) => return Some(Destination::Reached { group, by }),
                (None, false) => return Some(Destination::Arriving),
            }
        }
    }
}
