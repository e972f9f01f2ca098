//! Leading a member of the current group through an archive that it is not in.

use coterie_core::{Cap, Changeover, Chronicle, DeviceKey, Holder, Seq};
use coterie_store::Replica;

use crate::standing::{self, Reasons};

/// The groups here that descend from `archive`, each with the changeover that led to it.
/// Ids are hashes, so there is no loop.
fn descendants<'a>(
    replica: &'a Replica,
    archive: &'a Chronicle,
) -> impl Iterator<Item = (&'a Chronicle, &'a Changeover)> {
    let next = |old: &'a Chronicle| {
        let (changeover, _) = old.successor()?;
        let new = replica.chronicle(changeover.successor).ok()?;
        (new.predecessor() == Some(old.group())).then_some((new, changeover))
    };
    std::iter::successors(next(archive), move |(old, _)| next(old))
}

/// The changeover to show to `device`. None while its removal from `archive` may yet be repeated
/// in the current group.
pub(crate) fn signpost(replica: &Replica, archive: &Chronicle, device: DeviceKey) -> Option<Seq> {
    let (current, _) = descendants(replica, archive).last()?;
    if standing::is_served(archive, device) || !standing::is_served(current, device) {
        return None;
    }
    let granted_since = descendants(replica, archive).any(|(group, changeover)| {
        let copy = group.past_of(&[changeover.seeded]);
        group.grants_to(Holder::Device(device)).any(|g| g.in_force && !g.event.is_in(&copy))
    });
    let removals = Reasons::of(archive, device).revocations;
    let mut removals = removals.into_iter().filter_map(|seq| archive.at(seq));
    let may_be_repeated = removals.any(|r| r.is_leave() || current.holds(r.author(), Cap::Revoke));
    let (_, changeover) = archive.successor()?;
    (granted_since || !may_be_repeated).then(|| changeover.seq())
}
