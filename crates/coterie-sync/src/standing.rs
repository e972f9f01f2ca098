//! Where a device stands in a group, and which events show it.

use std::collections::BTreeSet;

use coterie_core::{Cap, Chronicle, DeviceKey, Event, HeldGrant, Holder, Seq};

fn reads(chronicle: &Chronicle, device: DeviceKey) -> impl Iterator<Item = HeldGrant<'_>> {
    chronicle.grants_to(Holder::Device(device)).filter(|grant| grant.terms.cap == Cap::Read)
}

/// The effective revocations of a device's `read` grants, leaves included.
fn endings(chronicle: &Chronicle, device: DeviceKey) -> impl Iterator<Item = Event<'_>> {
    reads(chronicle, device).flat_map(|grant| grant.event.revocations()).filter(Event::is_effective)
}

/// The removals of `device` that the issuer of `link` had not seen.
fn removals_since(
    chronicle: &Chronicle,
    device: DeviceKey,
    link: Seq,
) -> impl Iterator<Item = Event<'_>> {
    endings(chronicle, device).filter(move |r| !r.is_leave() && !chronicle.precedes(r.seq(), link))
}

/// Whether `link`, an invite or a grant of `join`, may no longer admit `device`.
pub(crate) fn is_barred(chronicle: &Chronicle, device: DeviceKey, link: Seq) -> bool {
    removals_since(chronicle, device, link).next().is_some()
}

pub(crate) fn is_join_grant(event: &Event<'_>) -> bool {
    event.op().as_grant().is_some_and(|grant| grant.cap == Cap::Join)
}

/// Whether a grant came by a link that should not have admitted its holder, because whoever
/// redeemed it had not heard of a removal. It counts in the chronicle until it is revoked, but
/// nothing is sent on the strength of it.
pub(crate) fn has_lapsed(chronicle: &Chronicle, grant: &HeldGrant<'_>) -> bool {
    let Holder::Device(device) = grant.terms.holder else { return false };
    let invite = grant.terms.invite.and_then(|id| chronicle.get(&id));
    invite.or_else(|| grant.event.using().filter(is_join_grant)).is_some_and(|link| {
        removals_since(chronicle, device, link.seq())
            .any(|removal| !chronicle.precedes(grant.event.seq(), removal.seq()))
    })
}

/// The most senior grant by which `device` is served.
pub(crate) fn membership(chronicle: &Chronicle, device: DeviceKey) -> Option<HeldGrant<'_>> {
    let valid = reads(chronicle, device).filter(|g| g.in_force && !has_lapsed(chronicle, g));
    valid.min_by_key(|grant| grant.terms.rank)
}

pub(crate) fn is_served(chronicle: &Chronicle, device: DeviceKey) -> bool {
    membership(chronicle, device).is_some()
}

/// Whether `device` is or ever was named as a member.
pub(crate) fn is_known(chronicle: &Chronicle, device: DeviceKey) -> bool {
    reads(chronicle, device).next().is_some()
}

/// Whether someone chose to let `device` in, rather than it letting itself in.
pub(crate) fn is_invited(chronicle: &Chronicle, device: DeviceKey) -> bool {
    let mut held = chronicle.grants_to(Holder::Device(device)).filter(|grant| grant.in_force);
    held.any(|grant| !grant.event.using().is_some_and(|using| is_join_grant(&using)))
}

/// The effective leaves of `device`.
pub(crate) fn leaves(chronicle: &Chronicle, device: DeviceKey) -> Vec<Seq> {
    endings(chronicle, device).filter(Event::is_leave).map(|leave| leave.seq()).collect()
}

/// The events that settle some grants' verdicts, and no later ones than it takes.
#[derive(Debug, Default)]
pub(crate) struct Reasons {
    pub revocations: BTreeSet<Seq>,
    /// The events whose verdicts played a part.
    pub involved: BTreeSet<Seq>,
}

impl Reasons {
    /// Why `device` is or is not a member.
    pub fn of(chronicle: &Chronicle, device: DeviceKey) -> Self {
        let mut pending = Vec::new();
        let mut reasons = Self::default();
        if let Some(grant) = membership(chronicle, device) {
            pending.extend(grant.event.revocations().chain([grant.event]));
        } else {
            for grant in reads(chronicle, device) {
                let ending = grant.event.revocations().find(Event::is_effective);
                reasons.revocations.extend(ending.map(|revocation| revocation.seq()));
                pending.push(ending.unwrap_or(grant.event));
            }
        }
        while let Some(event) = pending.pop() {
            if reasons.involved.insert(event.seq()) {
                reasons.explain(chronicle, event, &mut pending);
            }
        }
        reasons
    }

    fn explain<'a>(&mut self, chronicle: &Chronicle, event: Event<'a>, next: &mut Vec<Event<'a>>) {
        let Some(grant) = event.using() else { return };
        next.push(grant);
        if event.is_leave() || !grant.is_effective() {
            return;
        }
        let mut threats = grant.revocations().filter(|r| !chronicle.precedes(event.seq(), r.seq()));
        if event.is_effective() {
            next.extend(threats);
        } else if let Some(revocation) = threats.find(Event::is_effective) {
            self.revocations.insert(revocation.seq());
            next.push(revocation);
        }
    }
}
