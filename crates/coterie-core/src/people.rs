//! Persons and their devices, as the grants of a version 2 group name them.
//!
//! A grant's person is its issuer's claim. Anyone can share with any key, so a device counts as a
//! person's only if one of its grants of `read` carries a [`Credential`] that says so.

use std::{cmp::Reverse, collections::BTreeSet};

use crate::{
    Cap, Chronicle, Credential, DeviceKey, Event, Grant, HeldGrant, Holder, Op, Place, Rank,
    Version,
};

/// A key to grant to, with whose it is.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Seat {
    pub key: DeviceKey,
    pub place: Option<Place>,
    pub credential: Option<Credential>,
}

impl Seat {
    /// A device that is nobody's.
    pub fn bare(key: DeviceKey) -> Self {
        Self { key, place: None, credential: None }
    }

    pub fn of(credential: &Credential) -> Self {
        let place = Place { person: credential.person(), depth: credential.depth() };
        let shown = Some(credential).filter(|_| place.depth > 0).cloned();
        Self { key: credential.holder(), place: Some(place), credential: shown }
    }

    /// One person's recovery key, and then their `devices`.
    pub fn of_person<'a>(devices: impl IntoIterator<Item = &'a Credential>) -> Vec<Self> {
        let mut devices = devices.into_iter().peekable();
        let recovery = devices.peek().map(|first| Self::of(&Credential::root(first.person())));
        recovery.into_iter().chain(devices.map(Self::of)).collect()
    }

    pub fn person(&self) -> Option<DeviceKey> {
        self.place.map(|place| place.person)
    }

    pub fn grant(&self, cap: Cap, rank: Rank) -> Grant {
        let credential = self.credential.clone().filter(|_| cap == Cap::Read).map(Box::new);
        Grant { place: self.place, credential, ..Grant::new(Holder::Device(self.key), cap, rank) }
    }
}

impl Grant {
    /// Its credential, if that is genuine and is about its holder and its person.
    pub fn genuine_credential(&self) -> Option<&Credential> {
        self.credential.as_deref().filter(|it| {
            (Holder::Device(it.holder()), Some(it.person())) == (self.holder, self.person())
                && it.depth() > 0
                && it.is_genuine()
        })
    }

    pub(crate) fn is_to_recovery_key(&self) -> bool {
        self.person().map(Holder::Device) == Some(self.holder)
    }
}

impl Event<'_> {
    /// Whether it issues a grant below the one that it presents.
    pub fn is_share(&self) -> bool {
        let terms = self.using().and_then(|grant| grant.op().as_grant()).zip(self.op().as_grant());
        terms.is_some_and(|(presented, issued)| presented.is_above(issued))
    }

    /// Whether it is a revocation or a withdrawal.
    pub fn is_ending(&self) -> bool {
        matches!(self.op(), Op::Revoke { .. } | Op::Withdraw { .. })
    }
}

impl Chronicle {
    /// Whether an event revokes a grant below the one that it presents.
    pub fn is_cut(&self, event: &Event<'_>) -> bool {
        let terms = event.using().and_then(|it| it.op().as_grant()).zip(self.target_of(event));
        terms.is_some_and(|(presented, target)| presented.is_above(target.terms))
    }

    /// The grants that an event is aimed at: a revocation's target, or all that a withdrawal reaches.
    pub fn targets_of<'a>(&'a self, event: Event<'a>) -> impl Iterator<Item = HeldGrant<'a>> {
        let named = match event.op() {
            Op::Withdraw { subject, .. } => Some(self.grants_of(*subject)),
            _ => None,
        };
        let reached = named.into_iter().flatten().filter(move |it| event.withdraws(&it.event));
        self.target_of(&event).into_iter().chain(reached)
    }

    /// The first of those, preferring a device's to a recovery key's.
    pub fn main_target<'a>(&'a self, event: Event<'a>) -> Option<HeldGrant<'a>> {
        self.targets_of(event)
            .min_by_key(|it| (it.terms.is_to_recovery_key(), !it.event.is_effective()))
    }

    /// Whose access an event changes: a device's by a share or a cut, and otherwise someone's.
    pub fn concerns(&self, event: &Event<'_>) -> Option<Holder> {
        let holder = match event.op() {
            Op::Withdraw { subject, .. } => *subject,
            Op::Grant(terms) => terms.holder,
            _ => self.target_of(event)?.terms.holder,
        };
        Some(match holder {
            Holder::Device(key) if !event.is_share() && !self.is_cut(event) => {
                Holder::Device(self.subject_of(key))
            }
            _ => holder,
        })
    }

    /// The first event of the change of access that this one is part of. Making or unmaking an
    /// admin takes several, and undoing only some would leave half an admin.
    pub fn start_of_action<'a>(&'a self, event: Event<'a>) -> Event<'a> {
        // All the grants that give a role have one rank. A removal takes grants of any.
        let action = |event: &Event<'_>| {
            let rank = event.op().as_grant().map(|terms| terms.rank);
            let stands_alone = rank == Some(Rank::MAX) && self.version() == Version::V1;
            let about = self.concerns(event).filter(|_| !stands_alone && !event.is_leave())?;
            Some((event.author(), event.time(), about, rank))
        };
        let earlier = |later: &Event<'a>| {
            let parent = later.parents().next().filter(|_| later.parents().count() == 1)?;
            (action(later)? == action(&parent)?).then_some(parent)
        };
        std::iter::successors(Some(event), earlier).last().unwrap_or(event)
    }

    pub fn is_recovery_key(&self, key: DeviceKey) -> bool {
        let terms = || self.read_grants(key).map(|grant| grant.terms);
        self.version() >= Version::V2
            && terms().any(Grant::is_to_recovery_key)
            && !terms().any(|it| it.place.is_none() || it.genuine_credential().is_some())
    }

    /// Whether a grant names nobody, or someone who vouches for its holder.
    pub fn is_vouched(&self, terms: &Grant) -> bool {
        let shows_it = |other: HeldGrant<'_>| {
            other.terms.person() == terms.person() && other.terms.genuine_credential().is_some()
        };
        terms.place.is_none()
            || terms.is_to_recovery_key()
            || self.grants_to(terms.holder).any(shows_it)
    }

    /// Leaves out of one holder's grants those that a stranger to it has shared, unless it reads
    /// by nothing else. That stranger could cut whatever was done on them.
    pub(crate) fn keep_own(&self, grants: &mut Vec<HeldGrant<'_>>) {
        let is_mixed = grants.iter().any(|it| {
            grants.first().is_some_and(|first| first.terms.person() != it.terms.person())
        });
        if is_mixed
            && grants.iter().any(|it| it.terms.cap == Cap::Read && self.is_vouched(it.terms))
        {
            grants.retain(|it| self.is_vouched(it.terms));
        }
    }

    /// A device stays with the first person to vouch for it for as long as that grant is in force,
    /// or a thief could vouch for it and take it out of its owner's reach.
    pub fn credential_of(&self, device: DeviceKey) -> Option<&Credential> {
        let shown =
            || self.read_grants(device).filter_map(|it| Some((it, it.terms.genuine_credential()?)));
        let standing = || shown().filter(|(it, _)| it.in_force);
        let is_early = |grant: &HeldGrant<'_>| {
            !standing().any(|(other, _)| self.precedes(other.event.seq(), grant.event.seq()))
        };
        let first =
            standing().min_by_key(|(it, _)| (!is_early(it), it.event.is_share(), it.event.order()));
        let theirs =
            shown().filter(|(_, it)| first.is_none_or(|(_, first)| first.person() == it.person()));
        theirs
            .max_by_key(|(it, shown)| (it.in_force, shown.time(), it.event.order()))
            .map(|(_, it)| it)
    }

    /// The persons, but for `person`, in whose names a device has access.
    pub fn other_persons(
        &self,
        device: DeviceKey,
        person: Option<DeviceKey>,
    ) -> BTreeSet<DeviceKey> {
        let access = self.access(device);
        let vouched = access.grants().filter(|it| self.is_vouched(it.terms));
        vouched.filter_map(|it| it.terms.person()).filter(|it| Some(*it) != person).collect()
    }

    /// Every credential that the grants in a person's name carry.
    pub fn credentials_from(&self, person: DeviceKey) -> impl Iterator<Item = &Credential> {
        self.grants_of(Holder::Device(person)).filter_map(|it| it.terms.genuine_credential())
    }

    /// The recovery key of whoever a device or a recovery key belongs to.
    pub fn person_of(&self, key: DeviceKey) -> Option<DeviceKey> {
        let vouching = self.credential_of(key).map(Credential::person);
        vouching.or_else(|| self.is_recovery_key(key).then_some(key))
    }

    /// What stands for all of someone's keys: their person, or else the key itself.
    pub fn subject_of(&self, key: DeviceKey) -> DeviceKey {
        self.person_of(key).unwrap_or(key)
    }

    pub fn is_same_person(&self, one: DeviceKey, other: DeviceKey) -> bool {
        one == other || self.subject_of(one) == self.subject_of(other)
    }

    /// Every device that the person with this key ever had here, least deep and oldest first. For
    /// a device that is nobody's, itself.
    pub fn devices_of(&self, key: DeviceKey) -> Vec<DeviceKey> {
        let Some(person) = self.person_of(key) else { return vec![key] };
        let holders = self.credentials_from(person).map(Credential::holder);
        let current = holders.filter_map(|device| self.credential_of(device));
        let theirs = current.filter(|it| it.person() == person);
        let sorted: BTreeSet<_> = theirs.map(|it| (it.depth(), it.time(), it.holder())).collect();
        sorted.into_iter().map(|(.., device)| device).collect()
    }

    /// The device whose access stands for someone's: the oldest of those with their best role, or
    /// else that was not cut. If only their recovery key is in, that key.
    pub fn lead_of(&self, key: DeviceKey) -> DeviceKey {
        let devices = self.devices_of(key);
        let fitness =
            |it: &DeviceKey| (Reverse(self.access(*it).role()), self.cut_of(*it).is_some());
        let lead = match devices[..] {
            [only] => only,
            _ => devices.into_iter().min_by_key(fitness).unwrap_or(key),
        };
        // It can let a device in at any time, so it must be seen and removable. An owner's is neither.
        let is_in =
            |it: &DeviceKey| self.access(*it).is_member() && self.access(*it).rank() != Some(0);
        let person = self.person_of(key).filter(|it| !self.access(lead).is_member() && is_in(it));
        person.unwrap_or(lead)
    }

    /// The cut that took a device out, unless it has been let in again since.
    pub fn cut_of(&self, device: DeviceKey) -> Option<Event<'_>> {
        let reads = || self.read_grants(device).filter(|it| self.is_vouched(it.terms));
        let is_last = |cut: &Event<'_>| {
            !reads().any(|it| it.event.is_effective() && self.precedes(cut.seq(), it.event.seq()))
        };
        let mut endings = reads().flat_map(|grant| grant.event.revocations());
        endings.find(|it| it.is_effective() && self.is_cut(it) && is_last(it))
    }

    pub fn seat(&self, key: DeviceKey) -> Seat {
        match self.credential_of(key) {
            Some(credential) => Seat::of(credential),
            None if self.is_recovery_key(key) => Seat::of(&Credential::root(key)),
            None => Seat::bare(key),
        }
    }

    /// Whom to grant to so as to give someone a role: their recovery key with the devices that
    /// are in, or that were when they went.
    pub fn seats(&self, key: DeviceKey) -> Vec<Seat> {
        let Some(person) = self.person_of(key) else { return vec![Seat::bare(key)] };
        let is_in = self.access(person).is_member();
        let was_in = |device: DeviceKey| {
            self.cut_of(device).is_none()
                && self
                    .read_grants(device)
                    .any(|it| it.event.is_effective() || !it.event.is_share())
        };
        let mut devices = self.devices_of(person);
        devices.retain(|it| if is_in { self.access(*it).is_member() } else { was_in(*it) });
        let recovery = Seat::of(&Credential::root(person));
        [recovery].into_iter().chain(devices.into_iter().map(|it| self.seat(it))).collect()
    }
}
