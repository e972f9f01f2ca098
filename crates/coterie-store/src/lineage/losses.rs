//! The leaves, removals and demotions that the current group's copy missed.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{
    Cap, Chronicle, Copied, DeviceKey, Event, EventId, GroupId, HeldGrant, Holder, Manifest, Op,
    Role,
};

use super::{
    archive::Archive,
    tree::{Family, Groups, Place, owner},
};

/// Access that someone lost in an archive, and still has in the current group.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MissedLoss {
    pub holder: Holder,
    /// The least role that they lost.
    pub role: Role,
    /// `None` if only a rival changeover tells of it.
    pub by: Option<DeviceKey>,
    pub is_leave: bool,
    pub cause: EventId,
    /// False if this device cannot tell whether the copy missed it.
    pub is_sure: bool,
    /// They have since become the equal or senior of whoever caused it, so it does not hold.
    pub is_outranked: bool,
}

impl MissedLoss {
    pub fn holds(&self) -> bool {
        self.is_sure && !self.is_outranked
    }
}

fn role_of(chronicle: &Chronicle, holder: Holder) -> Option<Role> {
    match holder {
        Holder::Device(key) => chronicle.access(key).role(),
        Holder::Anyone => chronicle.best_grant(holder, Cap::Join).map(|_| Role::Viewer),
    }
}

/// The least role above `role`.
fn above(role: Option<Role>) -> Option<Role> {
    [Role::Viewer, Role::Editor, Role::Admin].into_iter().find(|next| Some(*next) > role)
}

struct Line<'a> {
    groups: Groups<'a>,
    family: &'a Family,
    current: &'a Chronicle,
    /// For each group of the line but the last: it, and what was copied of it.
    hops: Vec<(&'a Chronicle, Manifest<'a>)>,
}

pub(super) fn missed(groups: Groups<'_>, family: &Family, current: &Chronicle) -> Vec<MissedLoss> {
    let hops = family.line.windows(2).filter_map(|pair| {
        let old = groups.any(pair[0])?;
        Some((old, Manifest::read(old, groups.changeover(pair[0], pair[1])?)))
    });
    let line = Line { groups, family, current, hops: hops.collect() };
    let archives = Archive::all(groups, family);
    let found = archives.iter().flat_map(|archive| line.in_archive(archive));
    let mut worst: BTreeMap<Holder, MissedLoss> = BTreeMap::new();
    for loss in found.chain(line.in_rival_copies()).chain(line.in_rival_lists()) {
        let weight = |loss: &MissedLoss| (!loss.holds(), loss.role, loss.is_leave);
        let kept = worst.entry(loss.holder).or_insert(loss);
        *kept = std::cmp::min_by_key(*kept, loss, weight);
    }
    worst.into_values().collect()
}

impl<'a> Line<'a> {
    /// What was copied when a losing branch parted from the line.
    fn parting(&self, group: GroupId) -> Option<Manifest<'a>> {
        let mut origins = std::iter::successors(self.groups.origin(group), |(before, _)| {
            self.groups.origin(*before)
        });
        let (fork, by) = origins.find(|(before, _)| self.family.line.contains(before))?;
        Some(Manifest::read(self.groups.any(fork)?, by))
    }

    /// Whether the line put `holder` below `role`, from `fork` on, by an event that is not
    /// `known`. Whatever they have now was then given by someone who knew.
    fn has_lost(
        &self,
        holder: Holder,
        role: Role,
        with_leaves: bool,
        fork: usize,
        known: &dyn Fn(&EventId) -> bool,
    ) -> bool {
        let counts =
            |(loss, least): &(Event<'_>, Role)| *least <= role && (with_leaves || !loss.is_leave());
        let in_hop = |(old, manifest): &(&Chronicle, Manifest<'_>)| {
            let held = old.losses(holder).filter(counts).map(|(loss, _)| loss);
            let held = held.filter(|loss| manifest.has_event(loss) == Copied::Yes);
            let leaves = manifest.leaves(holder).filter(|_| with_leaves);
            let listed = manifest.losses(holder, role).chain(leaves);
            listed.chain(held.map(|loss| loss.id())).any(|id| !known(&id))
        };
        self.hops.iter().skip(fork).any(in_hop) || self.current.losses(holder).any(|l| counts(&l))
    }

    /// Whether `cause` hit a whole person, who has lost as much in the line, and this device of
    /// theirs was given what it has only afterwards.
    fn came_after_persons_loss(
        &self,
        holder: Holder,
        role: Role,
        cause: &Event<'_>,
        fork: usize,
        known: &dyn Fn(&EventId) -> bool,
    ) -> bool {
        let Holder::Device(key) = holder else { return false };
        let Some(person) = self.current.person_of(key).map(Holder::Device) else { return false };
        let is_about_all = matches!(cause.op(), Op::Withdraw { .. })
            || (cause.is_leave() && cause.author() != key);
        let access = self.current.access(key);
        let is_earlier = |loss: Event<'_>| {
            let mut held = access.grants().filter(|it| it.terms.cap.least_role() >= role);
            held.all(|it| self.current.precedes(loss.seq(), it.event.seq()))
        };
        is_about_all
            && self.has_lost(person, role, cause.is_leave(), fork, known)
            && self.current.losses(person).all(|(loss, least)| least > role || is_earlier(loss))
    }

    fn in_archive(&self, archive: &Archive<'a>) -> Vec<MissedLoss> {
        let old = archive.chronicle;
        let is_missed = |event: &Event<'_>| archive.has_event(event) != Copied::Yes;
        let cancellations = old.invites().flat_map(|(link, _)| old.cancellations(&link.id()));
        if !old
            .revocations()
            .filter(Event::is_effective)
            .chain(cancellations)
            .any(|e| is_missed(&e))
        {
            return Vec::new();
        }
        let parting = archive.is_loser().then(|| self.parting(old.group())).flatten();
        let holders: BTreeSet<Holder> = old.grants().map(|grant| grant.terms.holder).collect();
        let mut found = Vec::new();
        for holder in holders {
            let then = match holder {
                Holder::Device(key) => archive.role_of(key),
                Holder::Anyone => role_of(old, holder),
            };
            let Some(floor) = above(then) else { continue };
            let now = role_of(self.current, holder);
            if now < Some(floor) {
                continue;
            }
            let copied =
                old.grants_to(holder).filter(|g| archive.has_event(&g.event) != Copied::No);
            // A public link that was made after the copy is another link.
            let mut copied = copied.peekable();
            if holder == Holder::Anyone && copied.peek().is_none() {
                continue;
            }
            let fallen = copied.flat_map(|grant| {
                let voiders = old.voiders(grant.event).map(|(by, _)| by);
                let lapse = old.lapse(&grant).filter(|_| grant.event.is_effective());
                voiders.chain(lapse).map(move |cause| (cause, grant.terms.cap.least_role()))
            });
            for (cause, role) in old.losses(holder).chain(fallen).filter(|(c, _)| is_missed(c)) {
                let known = |id: &EventId| match (&parting, old.get(id)) {
                    (Some(parting), _) => parting.lists(id),
                    (None, earlier) => earlier.is_some_and(|e| old.precedes(e.seq(), cause.seq())),
                };
                let role = role.max(floor);
                if now >= Some(role)
                    && !self.is_lifted(archive, holder, role, &cause)
                    && !self.has_lost(holder, role, cause.is_leave(), archive.fork, &known)
                    && !self.came_after_persons_loss(holder, role, &cause, archive.fork, &known)
                    && (cause.is_leave() || self.kept_authority(archive, &cause, &known))
                {
                    let loss = self.loss(archive, holder, role, &cause);
                    found.push(loss);
                    let others = self.also_hit(old, holder, &cause).into_iter();
                    found.extend(others.map(|holder| MissedLoss { holder, ..loss }));
                }
            }
        }
        found
    }

    /// Whether a device has lost only by another key's loss, which has been made good.
    fn is_lifted(
        &self,
        archive: &Archive<'a>,
        holder: Holder,
        role: Role,
        cause: &Event<'_>,
    ) -> bool {
        let (old, Holder::Device(key)) = (archive.chronicle, holder) else { return false };
        // Whoever lets a person in again may not know all their devices.
        if let Op::Withdraw { subject: Holder::Device(person), .. } = cause.op() {
            return archive.role_of(*person) >= Some(role) && old.is_recovery_key(*person);
        }
        // The kit shares afresh with a device that falls with the one which added it.
        let is_by_kit = |grant: HeldGrant<'_>| {
            grant.event.is_share() && grant.terms.person() == Some(grant.event.author())
        };
        old.is_cut(cause)
            && old.target_of(cause).is_some_and(|it| {
                it.terms.holder != holder && old.is_same_person(key, cause.author())
            })
            && self.current.access(key).grants().any(is_by_kit)
    }

    /// The keys of the same person that the archive does not have, unless `cause` is about one device.
    fn also_hit(&self, old: &Chronicle, holder: Holder, cause: &Event<'_>) -> Vec<Holder> {
        let Holder::Device(key) = holder else { return Vec::new() };
        let is_about_all = match cause.op() {
            Op::Withdraw { .. } => true,
            _ if cause.is_leave() => self.current.access(key).rank() != Some(0),
            _ => old.person_of(key).is_none(),
        };
        let seats = is_about_all.then(|| self.current.seats(key)).into_iter().flatten();
        seats.filter(|seat| !old.is_known(seat.key)).map(|seat| Holder::Device(seat.key)).collect()
    }

    /// Otherwise an archive would be a way round the remover's own removal or demotion.
    fn kept_authority(
        &self,
        archive: &Archive<'a>,
        cause: &Event<'_>,
        known: &dyn Fn(&EventId) -> bool,
    ) -> bool {
        if archive.chronicle.is_cut(cause) {
            return self.current.cut_of(cause.author()).is_none();
        }
        // Whoever made such a group could name any admins in it.
        if self.family.undone.contains(&archive.chronicle.group()) {
            return self.current.access(cause.author()).holds(Cap::Revoke);
        }
        // What this archive holds has had its say in the verdict.
        let judged = |id: &EventId| known(id) || archive.chronicle.contains(id);
        let remover = Holder::Device(cause.author());
        let is_untold = self.hops.iter().skip(archive.fork).any(|(_, list)| list.is_plain());
        !self.has_lost(remover, Role::Admin, false, archive.fork, &judged)
            && (!is_untold || self.current.grants_to(remover).any(|g| g.terms.cap == Cap::Revoke))
    }

    fn loss(
        &self,
        archive: &Archive<'a>,
        holder: Holder,
        role: Role,
        cause: &Event<'_>,
    ) -> MissedLoss {
        let rank = match holder {
            Holder::Device(key) => {
                let access = self.current.access(key);
                let lost = access.grants().filter(|g| g.terms.cap.least_role() >= role);
                lost.map(|grant| grant.terms.rank).min()
            }
            Holder::Anyone => None,
        };
        let old = archive.chronicle;
        let is_own =
            matches!(holder, Holder::Device(key) if old.is_same_person(key, cause.author()));
        let (is_leave, is_own_cut) = (is_own && cause.is_leave(), is_own && old.is_cut(cause));
        let here = self.current.access(cause.author()).rank();
        let here = here.filter(|_| self.family.undone.contains(&old.group()));
        let by_rank = cause.rank().max(here.unwrap_or(0));
        let is_cancellation = matches!(cause.op(), Op::CancelInvite { .. });
        MissedLoss {
            holder,
            role,
            by: Some(cause.author()),
            is_leave,
            cause: cause.id(),
            is_sure: archive.has_event(cause) == Copied::No || is_cancellation,
            is_outranked: !is_leave && !is_own_cut && rank.is_some_and(|it| it <= by_rank),
        }
    }

    /// The losses that a losing copy reflects and the winning one does not, in archives that this
    /// device may no longer have.
    fn in_rival_copies(&self) -> Vec<MissedLoss> {
        let mut found = Vec::new();
        let losers = self.family.places.iter().filter(|(_, (place, _))| *place == Place::Loser);
        for (group, (_, fork)) in losers.filter(|(it, _)| !self.family.undone.contains(it)) {
            let (Some(copy), Some((before, by))) =
                (self.groups.any(*group), self.groups.origin(*group))
            else {
                continue;
            };
            let (Some(old), Some(parting)) = (self.groups.any(before), self.parting(*group)) else {
                continue;
            };
            let manifest = Manifest::read(old, by);
            let holders: BTreeSet<Holder> = self.current.caps().map(|g| g.terms.holder).collect();
            for holder in holders {
                let Some(role) = above(role_of(copy, holder)) else { continue };
                let loss = self.listed_loss(old, &manifest, *fork, holder, role, &parting);
                found.extend(loss.into_iter().flat_map(|it| self.with_kin(it, old, &manifest)));
            }
        }
        found
    }

    /// Those left out of, or demoted in, a rival that is not followed, by an owner who is still an admin here.
    fn in_rival_lists(&self) -> Vec<MissedLoss> {
        let mut found = Vec::new();
        for (fork, (old, _)) in self.hops.iter().enumerate() {
            let is_demoted =
                |signer| self.has_lost(signer, Role::Admin, true, fork, &|id| old.contains(id));
            if owner(old) != owner(self.current) && owner(old).is_none_or(is_demoted) {
                continue;
            }
            let is_separate =
                |group| self.family.places.get(&group).is_some_and(|it| it.0 == Place::Separate);
            for (by, _) in old.changeovers().filter(|(by, _)| is_separate(by.successor)) {
                let list = Manifest::read(old, by);
                let copy = self.groups.whole(by.successor).filter(|it| it.contains(&by.seeded));
                for key in self.current.readers() {
                    let demoted = || above(Some(copy?.access(key).role()?));
                    let lost = if list.leaves_out(key) { Some(Role::Viewer) } else { demoted() };
                    let Some(role) = lost else { continue };
                    let holder = Holder::Device(key);
                    let loss = self.listed_loss(old, &list, fork, holder, role, &list);
                    found.extend(loss.into_iter().flat_map(|it| self.with_kin(it, old, &list)));
                }
            }
        }
        found
    }

    /// A rival's list names only the keys that its maker knew of a person, which may be one device's.
    fn with_kin(&self, loss: MissedLoss, old: &Chronicle, list: &Manifest<'_>) -> Vec<MissedLoss> {
        let Holder::Device(key) = loss.holder else { return vec![loss] };
        let was_unknown = |person: DeviceKey| {
            old.is_known(person)
                && old.read_grants(person).all(|it| list.has_event(&it.event) == Copied::No)
        };
        let person = self.current.person_of(key);
        let person = person.filter(|it| !loss.is_leave && (*it == key || was_unknown(*it)));
        let kin = person.into_iter().flat_map(|it| self.current.seats(it));
        let hit = kin
            .map(|seat| Holder::Device(seat.key))
            .filter(|it| role_of(self.current, *it) >= Some(loss.role));
        hit.map(|holder| MissedLoss { holder, ..loss }).chain([loss]).collect()
    }

    /// A loss of `role` that a rival's list has, and neither `old` nor the line does.
    fn listed_loss(
        &self,
        old: &Chronicle,
        list: &Manifest<'_>,
        fork: usize,
        holder: Holder,
        role: Role,
        parting: &Manifest<'_>,
    ) -> Option<MissedLoss> {
        let (_, followed) = self.hops.get(fork).filter(|(_, list)| !list.is_plain())?;
        let removals = list.losses(holder, role).map(|id| (id, false));
        let mut causes = removals.chain(list.leaves(holder).map(|id| (id, true)));
        let (cause, is_leave) = causes.find(|(id, _)| !followed.lists(id) && !old.contains(id))?;
        let now = role_of(self.current, holder);
        let is_outranked = !is_leave && now == Some(Role::Owner);
        (now >= Some(role) && !self.has_lost(holder, role, is_leave, fork, &|id| parting.lists(id)))
            .then_some(MissedLoss {
                holder,
                role,
                by: None,
                is_leave,
                cause,
                is_sure: true,
                is_outranked,
            })
    }
}
