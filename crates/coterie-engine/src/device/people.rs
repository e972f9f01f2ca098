//! Who is in a group, and who was.

use std::cmp::Reverse;

use coterie_core::{Cap, Chronicle, DeviceKey, Event, HeldGrant, Holder, Rank, Role};

use super::{Device, Directory};
use crate::api::{ListMembers, Member, People, Result, Standing};

pub(super) fn read_grants(
    chronicle: &Chronicle,
    key: DeviceKey,
) -> impl Iterator<Item = HeldGrant<'_>> {
    chronicle.grants_to(Holder::Device(key)).filter(|grant| grant.terms.cap == Cap::Read)
}

/// The revocation that last took `read` from a device.
pub(super) fn departure(chronicle: &Chronicle, key: DeviceKey) -> Option<Event<'_>> {
    let granted = read_grants(chronicle, key).filter(|grant| grant.event.is_effective());
    let revocations = granted.flat_map(|grant| grant.event.revocations());
    revocations.filter(Event::is_effective).max_by_key(Event::order)
}

pub(super) fn standing(chronicle: &Chronicle, key: DeviceKey) -> Standing {
    if chronicle.is_member(key) {
        return Standing::Member;
    }
    match departure(chronicle, key) {
        Some(revocation) if revocation.is_leave() => Standing::Left,
        Some(_) => Standing::Removed,
        None => Standing::AdmissionVoid,
    }
}

/// The rank that it takes to be senior to a device.
pub(super) fn best_rank(chronicle: &Chronicle, key: DeviceKey) -> Option<Rank> {
    let held = chronicle.grants_to(Holder::Device(key)).filter(|grant| grant.in_force);
    held.map(|grant| grant.terms.rank).min()
}

impl Device {
    /// Why this device may not remove or demote each other one.
    pub(super) fn removal_denial<'a>(
        &self,
        chronicle: &'a Chronicle,
    ) -> impl Fn(DeviceKey) -> Option<String> + use<'a> {
        let (me, for_all) = (self.key, self.denial(chronicle, Cap::Revoke));
        let mine = chronicle.best_grant(Holder::Device(me), Cap::Revoke).map(|g| g.terms.rank);
        move |key| {
            let reason = match (mine, best_rank(chronicle, key)) {
                _ if for_all.is_some() => return for_all.clone(),
                _ if key == me => "You cannot change your own access. You can leave the group.",
                (_, Some(0)) => "Nobody can remove or demote the owner.",
                (Some(mine), Some(theirs)) if theirs == mine => {
                    "Admins of equal rank cannot remove or demote each other. Ask a more senior admin."
                }
                (Some(mine), Some(theirs)) if theirs < mine => {
                    "They are senior to you. Ask a more senior admin."
                }
                _ => return None,
            };
            Some(reason.to_owned())
        }
    }

    pub(super) fn list_members(&self, request: ListMembers) -> Result<People> {
        let chronicle = self.chronicle(self.find_group(&request.group)?)?;
        let directory = Directory::new(chronicle);
        let removal_denial = self.removal_denial(chronicle);
        let describe = |key: DeviceKey| {
            let admission =
                read_grants(chronicle, key).min_by_key(|g| (!g.in_force, g.event.order()))?;
            let issuer = admission.event.author();
            let role = chronicle.role(key);
            Some(Member {
                person: directory.person(key),
                role,
                standing: standing(chronicle, key),
                is_me: key == self.key,
                online: role.is_some() && self.peers.is_online(key),
                last_seen: self.peers.last_seen(key),
                added_by: (issuer != key).then(|| directory.person(issuer)),
                added_at: admission.event.time(),
                invite: admission.terms.invite.map(|invite| invite.to_string()),
                remove_denied: removal_denial(key),
            })
        };
        let mut everyone: Vec<Member> = directory.devices().filter_map(describe).collect();
        everyone.sort_by_cached_key(|member| -> (Reverse<Option<Role>>, _, _) {
            (Reverse(member.role), member.person.name.to_lowercase(), member.person.key.clone())
        });
        let (members, former) = everyone.into_iter().partition(|member| member.role.is_some());
        Ok(People { members, former })
    }
}
