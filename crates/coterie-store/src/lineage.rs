//! How groups follow one another through changeovers. Nothing else decides what is an archive.

use coterie_core::{Changeover, Chronicle, Event, GroupId};

use crate::Replica;

/// Where a chain of changeovers leads.
pub enum Destination<'a> {
    /// A group that is not on this device yet.
    Unknown(GroupId),
    /// Its copy of the group before it has not all arrived.
    Arriving(GroupId),
    Reached {
        group: &'a Chronicle,
        by: &'a Changeover,
    },
}

#[derive(Clone, Copy)]
pub struct Lineage<'a>(&'a Replica);

impl Replica {
    pub fn lineage(&self) -> Lineage<'_> {
        Lineage(self)
    }
}

impl<'a> Lineage<'a> {
    /// Whether another group takes this one's place.
    pub fn is_archive(self, chronicle: &'a Chronicle) -> bool {
        self.successor_of(chronicle).is_some()
    }

    /// The group that takes this one's place, if any does.
    pub fn successor_of(self, chronicle: &'a Chronicle) -> Option<GroupId> {
        Some(self.lost_at(chronicle).unwrap_or(chronicle).successor()?.0.successor)
    }

    /// The group before this one with its changeover to it, if each names the other.
    pub fn origin(self, chronicle: &Chronicle) -> Option<(&'a Chronicle, &'a Changeover)> {
        let before = self.0.chronicle(chronicle.predecessor()?).ok()?;
        let (changeover, _) =
            before.changeovers().find(|(c, _)| c.successor == chronicle.group())?;
        Some((before, changeover))
    }

    /// The groups before this one, nearest first. Ids are hashes, so the line has no loop.
    pub fn ancestors(
        self,
        chronicle: &Chronicle,
    ) -> impl Iterator<Item = (&'a Chronicle, &'a Changeover)> + use<'a> {
        std::iter::successors(self.origin(chronicle), move |(before, _)| self.origin(before))
    }

    /// If this group descends from a changeover that lost to a concurrent one: the group in
    /// which they were made.
    pub fn lost_at(self, chronicle: &Chronicle) -> Option<&'a Chronicle> {
        let lost = |(before, taken): &(&Chronicle, &Changeover)| {
            before.successor().is_some_and(|(winner, _)| winner.successor != taken.successor)
        };
        self.ancestors(chronicle).filter(lost).last().map(|(before, _)| before)
    }

    /// The winning changeovers from `archive` on, each with its event and, if it is here and
    /// names the group before it, its successor.
    pub fn onward(
        self,
        archive: &'a Chronicle,
    ) -> impl Iterator<Item = (&'a Changeover, Event<'a>, Option<&'a Chronicle>)> {
        let step = move |from: &'a Chronicle| {
            let (by, event) = from.successor()?;
            let next = self.0.chronicle(by.successor).ok();
            // Otherwise an owner could point members' work at a group that is not theirs.
            Some((by, event, next.filter(|next| next.predecessor() == Some(from.group()))))
        };
        std::iter::successors(step(archive), move |(_, _, next)| step((*next)?))
    }

    /// Follows the winning changeovers to their end. `None` if there is nothing to follow.
    pub fn destination(self, chronicle: &'a Chronicle) -> Option<Destination<'a>> {
        let (by, _, last) = self.onward(self.lost_at(chronicle).unwrap_or(chronicle)).last()?;
        match (last, self.0.chronicle(by.successor)) {
            (Some(group), _) if group.contains(&by.seeded) => {
                Some(Destination::Reached { group, by })
            }
            (None, Err(_)) => Some(Destination::Unknown(by.successor)),
            (None, Ok(unrelated)) if !unrelated.is_empty() => None,
            _ => Some(Destination::Arriving(by.successor)),
        }
    }
}
