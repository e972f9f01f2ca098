//! The events that show why a device is or is not a member.

use std::collections::BTreeSet;

use coterie_core::{Cap, Chronicle, DeviceKey, Event, Holder, Seq};
use coterie_store::Replica;

/// The events that decide some grants' verdicts, and no later ones than it takes.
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
        if let Some(grant) = chronicle.membership(device) {
            pending.extend(grant.event.revocations().chain([grant.event]));
        } else {
            for grant in chronicle.read_grants(device) {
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

/// The changeover that leads `device` through an archive that it is not in, to a later group that
/// it is in. None while its removal from `archive` may yet be repeated in the current group.
pub(crate) fn way_onward(replica: &Replica, archive: &Chronicle, device: DeviceKey) -> Option<Seq> {
    let later = || replica.lineage().onward(archive).filter_map(|(by, _, next)| Some((next?, by)));
    let (current, _) = later().last()?;
    if archive.is_served(device) || !current.is_served(device) {
        return None;
    }
    let granted_since = later().any(|(group, changeover)| {
        let copy = group.past_of(&[changeover.seeded]);
        group.grants_to(Holder::Device(device)).any(|g| g.in_force && !g.event.is_in(&copy))
    });
    let removals = Reasons::of(archive, device).revocations;
    let mut removals = removals.into_iter().filter_map(|seq| archive.at(seq));
    let may_be_repeated = removals.any(|r| r.is_leave() || current.holds(r.author(), Cap::Revoke));
    let (_, changeover, _) = replica.lineage().onward(archive).next()?;
    (granted_since || !may_be_repeated).then(|| changeover.seq())
}
