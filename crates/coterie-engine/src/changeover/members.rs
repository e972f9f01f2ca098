//! Who is in a successor, and under which keys.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{Cap, Chronicle, DeviceKey, Grant, Holder, Rank, Role, Seat, Version};
use coterie_sync::{Introduction, Node};

use crate::{
    api::Result,
    local::{Local, own_seats},
};

/// What a successor is to be.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub version: Version,
    pub owner: DeviceKey,
    /// Whether this device's grants may go to its present person, if they name an earlier one.
    pub may_change_person: bool,
}

/// The keys that take a member device's place: itself, its recovery key, and any devices that the
/// old group could not have.
fn seats_for(
    local: &Local,
    peers: &Node,
    old: &Chronicle,
    plan: Plan,
    key: DeviceKey,
) -> Result<Vec<Seat>> {
    if plan.version == Version::V1 {
        return Ok(vec![Seat::bare(key)]);
    }
    let (named, is_new) = (old.person_of(key), |other| other == key || !old.is_known(other));
    if key == local.key() && named != Some(peers.person().key()) {
        if named.is_none() || plan.may_change_person {
            let mut seats = own_seats(local, peers);
            seats.retain(|seat| seat.credential.is_none() || is_new(seat.key));
            return Ok(seats);
        }
    } else if let Some(said) = Introduction::kept(local.replica(), old.group(), key)?
        && old.is_invited(key)
        && said.may_take_over(old)
    {
        return Ok(if said.is_cut_in(old) { Vec::new() } else { said.seats(is_new) });
    }
    Ok(match named {
        Some(person) => vec![old.seat(person), old.seat(key)],
        // A claim that nobody vouches for stays, so that removing that person still ends it.
        None => {
            let place = old.access(key).best(Cap::Read).and_then(|grant| grant.terms.place);
            vec![Seat { place, ..Seat::bare(key) }]
        }
    })
}

/// One grant for each capability that each remaining member holds, at its best rank.
pub(super) fn grants_to_copy(
    local: &Local,
    peers: &Node,
    old: &Chronicle,
    plan: Plan,
) -> Result<Vec<Grant>> {
    let mut grants: BTreeMap<(Holder, Cap), Grant> = BTreeMap::new();
    let is_removed =
        |key| key != local.key() && peers.person().is_removed(key) && old.person_of(key).is_some();
    for key in old.members().into_iter().filter(|key| !is_removed(*key)) {
        let access = local.access(old, key);
        let Some(role) = access.role() else { continue };
        // Rank 0 is the owner's alone, so one who hands over becomes the first of the admins.
        let floor = if role < Role::Admin { Rank::MAX } else { 1 };
        let mut held =
            Vec::from_iter(access.grants().map(|it| (it.terms.cap, it.terms.rank.max(floor))));
        if old.is_same_person(key, plan.owner) {
            held.extend(Role::Owner.caps().iter().map(|cap| (*cap, 0)));
        }
        let name = old.name_among(&old.devices_of(key));
        for seat in seats_for(local, peers, old, plan, key)? {
            for &(cap, rank) in &held {
                let label = name.filter(|_| cap == Cap::Read).map(str::to_owned);
                let grant = Grant { label, ..seat.grant(cap, rank) };
                let best = grants.entry((grant.holder, cap)).or_insert(grant);
                best.rank = rank.min(best.rank);
            }
        }
    }
    level_persons(&mut grants);
    let public = old.best_grant(Holder::Anyone, Cap::Join);
    let public = public.map(|grant| Grant::new(Holder::Anyone, Cap::Join, grant.terms.rank));
    Ok(public.into_iter().chain(grants.into_values()).collect())
}

/// Two members who have joined up may have had different ranks. A device's grant can be cut only
/// by one of the same rank, so each takes that of its recovery key.
fn level_persons(grants: &mut BTreeMap<(Holder, Cap), Grant>) {
    let mut best = BTreeMap::new();
    for grant in grants.values().filter(|it| it.person().map(Holder::Device) == Some(it.holder)) {
        best.insert((grant.holder, grant.cap), grant.rank);
    }
    let vouched = grants.values().filter(|it| it.credential.is_some());
    let vouched = BTreeSet::from_iter(vouched.map(|it| it.holder));
    for grant in grants.values_mut().filter(|it| vouched.contains(&it.holder)) {
        grant.rank = best.get(&(grant.subject(), grant.cap)).copied().unwrap_or(grant.rank);
    }
}
