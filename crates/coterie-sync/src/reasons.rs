//! The events that show why a device is or is not a member.

use std::collections::BTreeSet;

use coterie_core::{Cap, Chronicle, DeviceKey, Event, GroupId, Seq};
use coterie_store::{Lineage, Place};

/// The events that decide some grants' verdicts, and no later ones than it takes.
#[derive(Debug, Default)]
pub(crate) struct Reasons {
    /// With the cancellations of links that it came by.
    pub revocations: BTreeSet<Seq>,
    /// The events whose verdicts played a part.
    pub involved: BTreeSet<Seq>,
}

impl Reasons {
    /// Why `device` is or is not a member.
    pub fn of(chronicle: &Chronicle, device: DeviceKey) -> Self {
        let mut pending = Vec::new();
        let mut reasons = Self::default();
        if let Some(grant) = chronicle.access(device).best(Cap::Read) {
            pending.extend(grant.event.endings().chain([grant.event]));
            // Another device's leave takes this one along, for all who have not heard of its cut.
            let mut leavers = chronicle.devices_of(device);
            leavers.retain(|it| *it != device && !chronicle.leaves(*it).is_empty());
            pending.extend(leavers.into_iter().filter_map(|it| chronicle.cut_of(it)));
        } else {
            for grant in chronicle.read_grants(device) {
                let revocation = grant.event.endings().find(Event::is_effective);
                let lapse = || chronicle.lapse(&grant).filter(|_| grant.event.is_effective());
                let ending = revocation.or_else(lapse);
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
        let mut threats = grant.endings().filter(|r| !chronicle.precedes(event.seq(), r.seq()));
        if event.is_effective() {
            next.extend(threats);
        } else if let Some(revocation) = threats.find(Event::is_effective) {
            self.revocations.insert(revocation.seq());
            next.push(revocation);
        }
    }
}

/// What shows a device that is not served in a group where the group went: its changeover, or
/// the setup that does not name the device.
pub(crate) fn directions(
    lineage: Lineage<'_>,
    chronicle: &Chronicle,
    device: DeviceKey,
) -> Vec<Seq> {
    let group = chronicle.group();
    let family = lineage.family(group);
    if family.is_empty() {
        Vec::new()
    } else if lineage.was_member(group, device)
        || lineage.is_in_current(group, device)
        || lineage.pending_loss(group, device).is_some()
    {
        chronicle.changeovers().map(|(_, event)| event.seq()).collect()
    } else {
        let was_in = |other: &GroupId| lineage.was_member(*other, device);
        let comes_from_before = lineage.origin(group).is_some_and(|(before, _)| was_in(&before));
        let comes_from_a_loser = lineage.place(group) == Place::Current
            && family.iter().any(|other| lineage.place(*other) == Place::Loser && was_in(other));
        let is_due = (comes_from_before || comes_from_a_loser) && !chronicle.is_known(device);
        Vec::from_iter(chronicle.creation().filter(|_| is_due).map(|creation| creation.seq()))
    }
}

/// What shows one member of the current group to another that an archive has a loss to repeat.
pub(crate) fn missed_losses(
    lineage: Lineage<'_>,
    archive: &Chronicle,
    me: DeviceKey,
    peer: DeviceKey,
) -> Vec<Seq> {
    let group = archive.group();
    if !lineage.has_pending_loss_in(group)
        || ![me, peer].iter().all(|it| lineage.is_in_current(group, *it))
    {
        return Vec::new();
    }
    let cancellations = archive.invites().flat_map(|(link, _)| archive.cancellations(&link.id()));
    let all: BTreeSet<Seq> =
        archive.revocations().chain(cancellations).map(|it| it.seq()).collect();
    archive.latest(all.into_iter())
}
