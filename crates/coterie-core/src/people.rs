//! Persons and their devices, as the grants of a version 2 group name them.
//!
//! A grant's person is its issuer's claim. Anyone can share with any key, so a device should count
//! as a person's only once both have said so.

use std::collections::BTreeMap;

use crate::{Cap, Chronicle, Depth, DeviceKey, Event, HeldGrant, Holder, Op};

/// A subject that holds `read`: a person, or a device whose grant names none.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Member {
    /// Whether any of its grants of `read` names it as a person.
    pub is_person: bool,
    /// The keys that read in its name, each at its least depth. A recovery key is not among them.
    pub devices: BTreeMap<DeviceKey, Depth>,
}

impl Event<'_> {
    /// Whether it issues a grant below the one that it presents.
    pub fn is_share(&self) -> bool {
        let terms = self.using().and_then(|grant| grant.op().as_grant()).zip(self.op().as_grant());
        terms.is_some_and(|(presented, issued)| presented.is_above(issued))
    }
}

impl Chronicle {
    /// Whether an event revokes a grant below the one that it presents.
    pub fn is_cut(&self, event: &Event<'_>) -> bool {
        let terms = event.using().and_then(|it| it.op().as_grant()).zip(self.target_of(event));
        terms.is_some_and(|(presented, target)| presented.is_above(target.terms))
    }

    /// The holders of `read`, by the key of their subject.
    pub fn members_by_subject(&self) -> BTreeMap<DeviceKey, Member> {
        let mut members: BTreeMap<DeviceKey, Member> = BTreeMap::new();
        for HeldGrant { terms, .. } in self.caps().filter(|grant| grant.terms.cap == Cap::Read) {
            let Holder::Device(device) = terms.holder else { continue };
            let member = members.entry(terms.person().unwrap_or(device)).or_default();
            member.is_person |= terms.place.is_some();
            if terms.person() != Some(device) {
                let depth = member.devices.entry(device).or_insert(Depth::MAX);
                *depth = terms.depth().min(*depth);
            }
        }
        members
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
}
