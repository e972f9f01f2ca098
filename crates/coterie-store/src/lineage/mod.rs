//! How groups follow one another through changeovers, and who is served in each.
//!
//! Nothing else decides what is an archive. docs/changeover.md has the reasons.

mod archive;
mod losses;
mod serving;
mod tree;

use std::{cell::OnceCell, collections::BTreeMap};

use coterie_core::{
    Access, Changeover, Chronicle, Copied, DeviceKey, Event, EventId, GroupId, Holder, Manifest,
    Op, Role,
};

use self::tree::Family;
pub(crate) use self::tree::Groups;
pub use self::{archive::Archive, losses::MissedLoss, tree::Place};

/// Every family, as of the last event that could change one.
#[derive(Debug)]
pub(crate) struct Families {
    all: Vec<(Family, OnceCell<Vec<MissedLoss>>)>,
    of_group: BTreeMap<GroupId, usize>,
}

impl Families {
    fn new(groups: Groups<'_>) -> Self {
        let all: Vec<_> = groups.families().into_iter().map(|f| (f, OnceCell::new())).collect();
        let indexed = all.iter().enumerate();
        let of_group = indexed.flat_map(|(at, (f, _))| f.groups.iter().map(move |g| (*g, at)));
        Self { of_group: of_group.collect(), all }
    }

    pub fn is_changed_by<'a>(
        &self,
        group: GroupId,
        mut new: impl Iterator<Item = Event<'a>>,
    ) -> bool {
        let Some(index) = self.of_group.get(&group) else {
            return new.any(|event| matches!(event.op(), Op::Create { .. } | Op::Changeover(_)));
        };
        let (family, _) = &self.all[*index];
        let is_live = family.line.last() == Some(&group) && !family.awaited.contains(&group);
        new.any(|event| !is_live || event.op().doc().is_none())
    }
}

#[derive(Clone, Copy)]
pub struct Lineage<'a> {
    groups: Groups<'a>,
    families: &'a Families,
}

impl<'a> Lineage<'a> {
    pub(crate) fn new(groups: Groups<'a>, families: &'a OnceCell<Families>) -> Self {
        Self { groups, families: families.get_or_init(|| Families::new(groups)) }
    }

    fn family_of(self, group: GroupId) -> Option<&'a Family> {
        Some(&self.families.all[*self.families.of_group.get(&group)?].0)
    }

    /// The groups that changeovers connect with this one, each after its predecessor. Some may
    /// not be here. Empty if there has been no changeover.
    pub fn family(self, group: GroupId) -> &'a [GroupId] {
        self.family_of(group).map_or(&[], |family| &family.groups)
    }

    pub fn place(self, group: GroupId) -> Place {
        self.family_of(group).map_or(Place::Current, |family| family.places[&group].0)
    }

    /// Whether another group takes this one's place.
    pub fn is_archive(self, group: GroupId) -> bool {
        self.place(group) != Place::Current
    }

    /// Whether this is an archive whose work belongs in the current group.
    pub fn feeds_current(self, group: GroupId) -> bool {
        matches!(self.place(group), Place::Earlier | Place::Loser)
    }

    /// The next group on the way from an archive to the current one.
    pub fn successor_of(self, group: GroupId) -> Option<GroupId> {
        let family = self.family_of(group)?;
        family.line.get(family.after(group)).copied()
    }

    /// Whether one of a person's devices made this group's changeover, and so could be cut.
    pub fn may_be_undone(self, group: GroupId) -> bool {
        let mut all = self.groups.any(group).into_iter().flat_map(Chronicle::changeovers);
        all.any(|(_, event)| {
            event.using().and_then(|it| it.op().as_grant()).is_some_and(|it| it.depth() > 0)
        })
    }

    /// Whether this group comes of a changeover that has turned void, or that gave the group away
    /// without the owner's recovery key.
    pub fn is_undone(self, group: GroupId) -> bool {
        self.family_of(group).is_some_and(|family| family.undone.contains(&group))
    }

    /// The group that this one leads to in the end, which may be itself, or not be here.
    pub fn current_of(self, group: GroupId) -> GroupId {
        self.family_of(group).and_then(|family| family.line.last()).map_or(group, |last| *last)
    }

    /// The current group, if all of its copy is here.
    pub fn reached(self, group: GroupId) -> Option<&'a Chronicle> {
        let current = self.current_of(group);
        self.groups.whole(current).filter(|_| !self.is_awaited(current))
    }

    /// Whether a changeover names this group, and its copy has not all arrived.
    pub fn is_awaited(self, group: GroupId) -> bool {
        self.family_of(group).is_some_and(|family| family.awaited.contains(&group))
    }

    pub fn awaited(self) -> impl Iterator<Item = GroupId> {
        self.families.all.iter().flat_map(|(family, _)| &family.awaited).copied()
    }

    /// The group before this one, with the changeover that made it.
    pub fn origin(self, group: GroupId) -> Option<(GroupId, &'a Changeover)> {
        self.groups.origin(group)
    }

    /// How many changeovers this device knows of in a group's family.
    pub fn changeovers(self, group: GroupId) -> usize {
        self.family(group).len().saturating_sub(1)
    }

    pub fn has_changeover(self, group: GroupId) -> bool {
        self.groups.any(group).is_some_and(|chronicle| chronicle.changeovers().next().is_some())
    }

    pub fn has_rivals(self, group: GroupId) -> bool {
        self.family_of(group).is_some_and(|family| family.groups.len() > family.line.len())
    }

    /// The archives here whose work belongs in the current group, latest first.
    pub fn archives(self, group: GroupId) -> Vec<Archive<'a>> {
        self.family_of(group).map_or_else(Vec::new, |family| Archive::all(self.groups, family))
    }

    /// At most one for each holder. Empty until the current group is reached.
    pub fn missed_losses(self, group: GroupId) -> &'a [MissedLoss] {
        if self.reached(group).is_some() { self.losses_so_far(group) } else { &[] }
    }

    /// The losses that the latest group here has missed, though another may be on its way.
    fn losses_so_far(self, group: GroupId) -> &'a [MissedLoss] {
        let (Some(index), Some(latest)) = (self.families.of_group.get(&group), self.latest(group))
        else {
            return &[];
        };
        let (family, losses) = &self.families.all[*index];
        losses.get_or_init(|| losses::missed(self.groups, family, latest))
    }

    /// The last group on the way to the current one of which anything is here.
    fn latest(self, group: GroupId) -> Option<&'a Chronicle> {
        let mut line = self.family_of(group)?.line.iter().rev();
        line.find_map(|group| self.groups.whole(*group).filter(|it| !it.is_empty()))
    }

    /// A loss of access that holds in the current group, and has yet to be repeated there.
    pub fn pending_loss(self, group: GroupId, device: DeviceKey) -> Option<&'a MissedLoss> {
        let mut missed = self.missed_losses(group).iter();
        missed.find(|loss| loss.holder == Holder::Device(device) && loss.holds())
    }

    /// A leave or removal that puts a device out of a family, though its current group may not
    /// have arrived.
    pub fn pending_departure(self, group: GroupId, device: DeviceKey) -> Option<&'a MissedLoss> {
        self.losses_so_far(group).iter().find(|loss| {
            loss.holder == Holder::Device(device) && loss.role == Role::Viewer && loss.holds()
        })
    }

    /// Whether an archive that is here has a loss which the current group has yet to repeat.
    pub fn has_pending_loss_in(self, archive: GroupId) -> bool {
        let Some(chronicle) = self.groups.whole(archive) else { return false };
        self.missed_losses(archive)
            .iter()
            .any(|loss| loss.holds() && chronicle.contains(&loss.cause))
    }

    /// Whether a device is served in the group that this one leads to.
    pub fn is_in_current(self, group: GroupId, device: DeviceKey) -> bool {
        self.reached(group).is_some_and(|current| self.is_served(current, device))
    }

    /// The leave or removal that took a device out of a group. One that only repeats what a copy
    /// missed gives way to the original, if that is here.
    pub fn departure(self, chronicle: &'a Chronicle, device: DeviceKey) -> Option<Event<'a>> {
        let (group, departure) = (chronicle.group(), chronicle.departure(device)?);
        let is_first_grant = || {
            let seeded = self.origin(group).and_then(|(_, by)| chronicle.get(&by.seeded));
            let copy = chronicle.past_of(seeded.map(|it| it.id()).as_slice());
            chronicle.targets_of(departure).any(|grant| grant.event.is_in(&copy))
        };
        if departure.is_leave() || self.is_archive(group) || !is_first_grant() {
            return Some(departure);
        }
        let original = self.archives(group).into_iter().find_map(|archive| {
            let old = Some(archive.chronicle).filter(|old| !old.access(device).is_member())?;
            old.departure(device).filter(|it| archive.has_event(it) == Copied::No)
        });
        original.or(Some(departure))
    }

    /// A device's access to one group, less what it is known to have lost before a changeover.
    pub fn access(self, chronicle: &'a Chronicle, device: DeviceKey) -> Access<'a> {
        let (group, access) = (chronicle.group(), chronicle.access(device));
        match self.pending_loss(group, device).filter(|_| !self.is_archive(group)) {
            Some(loss) => access.below(loss.role),
            None => access,
        }
    }

    /// The lists of the changeovers that lead from a group, or from where it parts, to the current one.
    fn lists_after(self, group: GroupId) -> impl Iterator<Item = Manifest<'a>> {
        let family = self.family_of(group).into_iter();
        let hops = family.flat_map(move |it| it.line.windows(2).skip(it.places[&group].1));
        hops.filter_map(move |pair| {
            Some(Manifest::read(
                self.groups.any(pair[0])?,
                self.groups.changeover(pair[0], pair[1])?,
            ))
        })
    }

    /// Whether a changeover after this archive says that it left a device out.
    pub fn is_left_out(self, group: GroupId, device: DeviceKey) -> bool {
        self.lists_after(group).any(|list| list.leaves_out(device))
    }

    /// Whether a changeover says that `device` had left, and does not say so of `other`.
    pub fn has_left_without(self, group: GroupId, device: DeviceKey, other: DeviceKey) -> bool {
        let mut lists = self.family(group).first().into_iter().flat_map(|it| self.lists_after(*it));
        lists.any(|list| {
            let has_left = |key| list.leaves(Holder::Device(key)).next().is_some();
            list.leaves_out(device) && has_left(device) && !has_left(other)
        })
    }

    /// Whether a device's person has cut it in this group, or in an archive and it is not back.
    pub fn is_cut(self, chronicle: &'a Chronicle, device: DeviceKey) -> bool {
        let mut archives = self.archives(chronicle.group()).into_iter().map(|it| it.chronicle);
        chronicle.cut_of(device).is_some()
            || (!self.access(chronicle, device).is_member()
                && archives.any(|old| !self.is_undone(old.group()) && old.cut_of(device).is_some()))
    }

    /// Whether a changeover after an archive lists a loss of `role` that a grant there had not seen.
    pub fn lists_loss_unseen_by(
        self,
        archive: &Chronicle,
        grant: &Event<'_>,
        holder: Holder,
        role: Role,
    ) -> bool {
        let is_seen = |id: EventId| {
            archive.get(&id).is_some_and(|it| archive.precedes(it.seq(), grant.seq()))
        };
        self.lists_after(archive.group())
            .any(|list| !list.losses(holder, role).chain(list.leaves(holder)).all(is_seen))
    }

    /// Whether a device is a member of this group by its own history, or was when it was deleted.
    pub fn was_member(self, group: GroupId, device: DeviceKey) -> bool {
        match self.groups.stubs.get(&group) {
            Some(stub) => stub.members().binary_search(&device).is_ok(),
            None => self.groups.whole(group).is_some_and(|it| it.access(device).is_member()),
        }
    }

    /// Whether a device was ever named in this group, which may be deleted.
    pub fn knows(self, group: GroupId, device: DeviceKey) -> bool {
        self.groups.stubs.get(&group).is_some_and(|stub| stub.knows(device))
            || self.groups.any(group).is_some_and(|chronicle| chronicle.is_known(device))
    }

    fn origin_of_awaited(self, group: GroupId) -> Option<(&'a Chronicle, &'a Changeover)> {
        let named_by = |it: &GroupId| self.groups.any(*it).zip(self.groups.changeover(*it, group));
        self.family(group).iter().find_map(named_by)
    }

    /// Who may have an awaited group: the members of the others in its family.
    pub fn sources(self, group: GroupId) -> Vec<DeviceKey> {
        let mut all = Vec::new();
        for other in self.family(group) {
            all.extend(self.groups.any(*other).into_iter().flat_map(Chronicle::members));
            all.extend(self.groups.stubs.get(other).into_iter().flat_map(|stub| stub.members()));
        }
        // Whoever was removed from an archive too late for the copy may be the new owner.
        if let Some((before, by)) = self.origin_of_awaited(group) {
            let manifest = Manifest::read(before, by);
            let removed = before.revocations().filter(|it| !manifest.lists(&it.id()));
            let lost = removed.flat_map(|it| before.targets_of(it));
            all.extend(lost.filter_map(|grant| match grant.terms.holder {
                Holder::Device(key) if !before.is_recovery_key(key) => {
                    Some(key).filter(|key| !manifest.leaves_out(*key))
                }
                _ => None,
            }));
        }
        all.sort_unstable();
        all.dedup();
        all
    }
}
