//! Arranging groups into families, and choosing between rival changeovers.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{Cap, Changeover, Chronicle, GroupId, Holder};

use crate::{ledger::Ledger, stub::Stub};

/// What a lineage is worked out from.
#[derive(Clone, Copy)]
pub(crate) struct Groups<'a> {
    pub ledgers: &'a BTreeMap<GroupId, Ledger>,
    pub stubs: &'a BTreeMap<GroupId, Stub>,
    pub entered: &'a BTreeSet<GroupId>,
}

/// Where a group stands in its family.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// Nothing takes its place.
    Current,
    /// It comes before the current group.
    Earlier,
    /// It comes of a changeover that lost to a rival with the same owner.
    Loser,
    /// It comes of a rival changeover that ends in another owner, or in one not yet known.
    Separate,
}

/// A group with all that came before and after it.
#[derive(Debug)]
pub(super) struct Family {
    /// From the first to the current one, which may not be here yet.
    pub line: Vec<GroupId>,
    /// Each after its predecessor.
    pub groups: Vec<GroupId>,
    /// With the index in `line` of the group, or of the one at which its branch parts from it.
    pub places: BTreeMap<GroupId, (Place, usize)>,
    /// Named by a changeover, with a copy that has not all arrived.
    pub awaited: Vec<GroupId>,
}

/// The end of the line that a group leads to.
#[derive(Clone, Copy)]
struct End {
    owner: Option<Holder>,
    is_entered: bool,
    next: Option<GroupId>,
}

pub(super) fn owner(chronicle: &Chronicle) -> Option<Holder> {
    let mut setup = chronicle.grants().take_while(|grant| grant.event.using().is_none());
    setup.find(|g| (g.terms.cap, g.terms.rank) == (Cap::Grant, 0)).map(|g| g.terms.holder)
}

impl<'a> Groups<'a> {
    pub(super) fn whole(self, group: GroupId) -> Option<&'a Chronicle> {
        self.ledgers.get(&group).map(|ledger| &ledger.chronicle)
    }

    /// A group, or what is left of it.
    pub(super) fn any(self, group: GroupId) -> Option<&'a Chronicle> {
        self.whole(group).or_else(|| self.stubs.get(&group).map(Stub::chronicle))
    }

    pub(super) fn changeover(self, from: GroupId, to: GroupId) -> Option<&'a Changeover> {
        self.any(from)?.changeovers().map(|(by, _)| by).find(|by| by.successor == to)
    }

    /// The changeover that made a group, if each names the other.
    pub(super) fn origin(self, group: GroupId) -> Option<(GroupId, &'a Changeover)> {
        let before = self.any(group)?.predecessor()?;
        Some((before, self.changeover(before, group)?))
    }

    /// Lowest event id first. A group that names another predecessor is passed over, or an owner
    /// could point members' work at a group that is not theirs. Ids are hashes, so there is no loop.
    fn successors(self, group: GroupId) -> Vec<GroupId> {
        let mut all: Vec<_> =
            self.any(group).into_iter().flat_map(Chronicle::changeovers).collect();
        all.sort_by_key(|(_, event)| event.order());
        let is_related = |next: &GroupId| {
            self.any(*next).is_none_or(|next| next.is_empty() || next.predecessor() == Some(group))
        };
        all.into_iter().map(|(by, _)| by.successor).filter(is_related).collect()
    }

    pub(super) fn families(self) -> Vec<Family> {
        let deleted = self.stubs.keys().filter(|group| !self.ledgers.contains_key(group));
        let all = self.ledgers.keys().chain(deleted).copied();
        let firsts = all.filter(|g| self.origin(*g).is_none() && !self.successors(*g).is_empty());
        let mut met = BTreeSet::new();
        firsts.map(|first| self.family(first, &mut met)).collect()
    }

    fn family(self, first: GroupId, met: &mut BTreeSet<GroupId>) -> Family {
        let (mut groups, mut branches, mut awaited) = (vec![first], BTreeMap::new(), Vec::new());
        while let Some(&group) = groups.get(branches.len()) {
            let mut next = self.successors(group);
            next.retain(|next| met.insert(*next));
            awaited.extend(next.iter().filter(|next| !self.has_arrived(group, **next)));
            groups.extend(&next);
            branches.insert(group, next);
        }
        let mut ends: BTreeMap<GroupId, End> = BTreeMap::new();
        for group in groups.iter().rev() {
            let rivals: Vec<_> = branches[group].iter().map(|next| (*next, ends[next])).collect();
            ends.insert(*group, self.end(*group, &rivals));
        }

        let line: Vec<_> = std::iter::successors(Some(first), |group| ends[group].next).collect();
        let mut places: BTreeMap<_, _> = (line.iter().enumerate())
            .map(|(index, group)| (*group, (Place::Earlier, index)))
            .collect();
        places.insert(line[line.len() - 1], (Place::Current, line.len() - 1));
        for group in &groups {
            let (place, fork) = places[group];
            for next in &branches[group] {
                let is_same_owner =
                    ends[next].owner.is_some_and(|it| Some(it) == ends[&first].owner);
                let lost = is_same_owner && place != Place::Separate;
                let place = if lost { Place::Loser } else { Place::Separate };
                places.entry(*next).or_insert((place, fork));
            }
        }
        Family { line, groups, places, awaited }
    }

    /// Whether the whole copy is here, or is no longer needed.
    fn has_arrived(self, before: GroupId, group: GroupId) -> bool {
        let Some(chronicle) = self.whole(group) else { return self.stubs.contains_key(&group) };
        chronicle.changeovers().next().is_some()
            || self.changeover(before, group).is_some_and(|by| chronicle.contains(&by.seeded))
    }

    /// A hand-over is final: a device leaves the line that it has entered only for one that ends
    /// in the same owner. One that has entered none prefers a hand-over.
    fn end(self, group: GroupId, rivals: &[(GroupId, End)]) -> End {
        let own = self.any(group).and_then(owner);
        let find = |test: &dyn Fn(&End) -> bool| rivals.iter().find(|(_, end)| test(end));
        let held_to = find(&|end| end.is_entered)
            .or_else(|| find(&|end| end.owner.is_some_and(|owner| Some(owner) != own)))
            .or_else(|| find(&|end| end.owner.is_some()))
            .or(rivals.first());
        let Some((held_to, held)) = held_to else {
            return End { owner: own, is_entered: self.entered.contains(&group), next: None };
        };
        let winner = find(&|end| end.owner.is_some() && end.owner == held.owner);
        End {
            owner: held.owner,
            is_entered: held.is_entered || self.entered.contains(&group),
            next: Some(winner.map_or(*held_to, |(winner, _)| *winner)),
        }
    }
}
