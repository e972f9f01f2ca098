//! Arranging groups into families, and choosing between rival changeovers.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{
    Cap, Changeover, Chronicle, Depth, DeviceKey, Grant, GroupId, Holder, Manifest, Role,
};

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
    /// It comes of a changeover that lost to a rival with the same owner, or that does not count.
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
    /// The losers that come of a changeover which does not count.
    pub undone: BTreeSet<GroupId>,
}

impl Family {
    /// The index in `line` of the first group that takes this one's place. Members go back from
    /// a changeover that is undone.
    pub fn after(&self, group: GroupId) -> usize {
        let (place, fork) = self.places[&group];
        if place != Place::Current && fork + 1 == self.line.len() { fork } else { fork + 1 }
    }
}

/// The end of the line that a group leads to.
#[derive(Clone, Copy)]
struct End {
    owner: Option<Holder>,
    is_entered: bool,
    next: Option<GroupId>,
}

/// [`Holder::Anyone`] if the setup has several, or one who could not cut all their devices.
pub(super) fn owner(chronicle: &Chronicle) -> Option<Holder> {
    let setup = chronicle.grants().take_while(|grant| grant.event.using().is_none());
    let senior = Vec::from_iter(setup.map(|grant| grant.terms).filter(|terms| terms.rank == 0));
    let first = senior.iter().find(|terms| terms.cap == Cap::Grant)?;
    let is_sole = match first.person() {
        Some(person) => keeps_most_senior(chronicle, person),
        None => senior.iter().all(|it| (it.holder, it.place) == (first.holder, None)),
    };
    Some(if is_sole { first.subject() } else { Holder::Anyone })
}

/// How deep the key is that has cut a device here, by credentials and not by what a setup claims.
fn depth_of_cutter(chronicle: &Chronicle, device: DeviceKey) -> Option<Depth> {
    let (by, cut) = (chronicle.cut_of(device)?.author(), chronicle.credential_of(device)?);
    let own = chronicle.credential_of(by).filter(|it| it.person() == cut.person());
    let depth = if by == cut.person() { 0 } else { own?.depth() };
    (depth < cut.depth()).then_some(depth)
}

/// Whether a setup gives all of an owner's grants to this recovery key, and none that rivals them.
fn keeps_most_senior(chronicle: &Chronicle, person: DeviceKey) -> bool {
    let setup = chronicle.grants().take_while(|grant| grant.event.using().is_none());
    let first = Vec::from_iter(setup.map(|grant| grant.terms).filter(|terms| terms.rank == 0));
    let is_theirs = |terms: &Grant| terms.holder == Holder::Device(person);
    first.iter().all(|it| it.person() == Some(person) && is_theirs(it) == (it.depth() == 0))
        && Role::Owner
            .caps()
            .iter()
            .all(|cap| first.iter().any(|it| it.cap == *cap && is_theirs(it)))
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
        self.any(from)?.all_changeovers().map(|(by, _)| by).find(|by| by.successor == to)
    }

    /// The changeover that made a group, if each names the other.
    pub(super) fn origin(self, group: GroupId) -> Option<(GroupId, &'a Changeover)> {
        let before = self.any(group)?.predecessor()?;
        Some((before, self.changeover(before, group)?))
    }

    /// Whether members follow a changeover. A person's device can only renew their group: handing
    /// it over takes the recovery key.
    fn counts(self, from: GroupId, to: GroupId) -> bool {
        let all = self.any(from).into_iter().flat_map(Chronicle::changeovers);
        all.filter(|(by, _)| by.successor == to).any(|(_, event)| {
            let place = event.using().and_then(|grant| grant.op().as_grant()?.place);
            let made =
                place.filter(|it| it.depth > 0).zip(self.any(to).filter(|it| !it.is_empty()));
            made.is_none_or(|(place, next)| keeps_most_senior(next, place.person))
        })
    }

    /// Lowest event id first. A group that names another predecessor is passed over, or an owner
    /// could point members' work at a group that is not theirs. Ids are hashes, so there is no loop.
    fn successors(self, group: GroupId) -> Vec<GroupId> {
        let mut all: Vec<_> =
            self.any(group).into_iter().flat_map(Chronicle::all_changeovers).collect();
        all.sort_by_key(|(_, event)| event.order());
        let is_related = |next: &GroupId| {
            self.any(*next).is_none_or(|next| next.is_empty() || next.predecessor() == Some(group))
        };
        let matters = |next: &GroupId| self.any(*next).is_some() || self.counts(group, *next);
        all.into_iter().map(|(by, _)| by.successor).filter(is_related).filter(matters).collect()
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
        let mut undone = BTreeSet::new();
        while let Some(&group) = groups.get(branches.len()) {
            let mut next = self.successors(group);
            next.retain(|next| met.insert(*next));
            let is_undone = undone.contains(&group);
            undone.extend(next.iter().filter(|next| is_undone || !self.counts(group, **next)));
            let live = next.iter().filter(|next| !undone.contains(*next));
            awaited.extend(live.filter(|next| !self.has_arrived(group, **next)));
            groups.extend(&next);
            branches.insert(group, next);
        }
        let mut ends: BTreeMap<GroupId, End> = BTreeMap::new();
        for group in groups.iter().rev() {
            let live = branches[group].iter().filter(|next| !undone.contains(*next));
            let rivals: Vec<_> = live.map(|next| (*next, ends[next])).collect();
            ends.insert(*group, self.end(*group, &rivals, &ends));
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
                let lost = (is_same_owner || undone.contains(next)) && place != Place::Separate;
                let place = if lost { Place::Loser } else { Place::Separate };
                places.entry(*next).or_insert((place, fork));
            }
        }
        Family { line, groups, places, awaited, undone }
    }

    /// Whether the whole copy is here, or is no longer needed.
    fn has_arrived(self, before: GroupId, group: GroupId) -> bool {
        let Some(chronicle) = self.whole(group) else { return self.stubs.contains_key(&group) };
        chronicle.changeovers().next().is_some()
            || self.changeover(before, group).is_some_and(|by| chronicle.contains(&by.seeded))
    }

    /// The least depth at which the line from `next` has cut the maker of a rival changeover. No
    /// cut reaches into a version 1 archive, where a stolen device could otherwise make the winner.
    fn overrules(self, group: GroupId, next: GroupId, ends: &BTreeMap<GroupId, End>) -> Depth {
        let all = self.any(group).into_iter().flat_map(Chronicle::changeovers);
        let makers = all.filter(|(by, _)| by.successor != next).map(|(_, event)| event.author());
        let line = || std::iter::successors(Some(next), |it| ends.get(it)?.next);
        let cuts = makers
            .flat_map(|maker| line().filter_map(move |it| depth_of_cutter(self.whole(it)?, maker)));
        cuts.min().unwrap_or(Depth::MAX)
    }

    /// Whether a rival changeover leaves out the device that made this one. It may have been cut
    /// by an event that went with a deleted archive.
    fn is_disowned(self, group: GroupId, next: GroupId) -> bool {
        let Some(old) = self.any(group) else { return false };
        let (own, rivals): (Vec<_>, Vec<_>) =
            old.changeovers().partition(|(by, _)| by.successor == next);
        let mut lists = rivals.into_iter().map(|(by, _)| Manifest::read(old, by));
        lists.any(|list| own.iter().all(|(_, event)| list.leaves_out(event.author())))
    }

    /// A hand-over is final: a device leaves the line that it has entered only for one that ends
    /// in the same owner. One that has entered none prefers a hand-over.
    fn end(self, group: GroupId, rivals: &[(GroupId, End)], ends: &BTreeMap<GroupId, End>) -> End {
        let own = self.any(group).and_then(owner);
        let find = |test: &dyn Fn(&End) -> bool| rivals.iter().find(|(_, end)| test(end));
        let held_to = find(&|end| end.is_entered)
            .or_else(|| find(&|end| end.owner.is_some_and(|owner| Some(owner) != own)))
            .or_else(|| find(&|end| end.owner.is_some()))
            .or(rivals.first());
        let Some((held_to, held)) = held_to else {
            return End { owner: own, is_entered: self.entered.contains(&group), next: None };
        };
        let alike = rivals.iter().filter(|(_, end)| end.owner.is_some() && end.owner == held.owner);
        let winner = alike.min_by_key(|(next, end)| {
            let is_disowned = self.is_disowned(group, *next);
            (self.overrules(group, *next, ends), is_disowned, is_disowned && !end.is_entered)
        });
        End {
            owner: held.owner,
            is_entered: held.is_entered || self.entered.contains(&group),
            next: Some(winner.map_or(*held_to, |(winner, _)| *winner)),
        }
    }
}
