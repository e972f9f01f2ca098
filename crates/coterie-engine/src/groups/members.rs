//! Who is in a group, and who was.

use std::cmp::Reverse;

use coterie_core::{Chronicle, DeviceKey, Role};
use coterie_sync::Node;

use crate::{
    api::{ListMembers, Member, People, Result, Standing},
    local::Local,
    wording::Directory,
};

pub(crate) fn standing(local: &Local, chronicle: &Chronicle, key: DeviceKey) -> Standing {
    if local.access(chronicle, key).is_member() {
        return Standing::Member;
    }
    let pending = local.lineage().pending_loss(chronicle.group(), key).map(|loss| loss.is_leave);
    let pending = pending.filter(|_| chronicle.access(key).is_member());
    match pending.or_else(|| Some(local.lineage().departure(chronicle, key)?.is_leave())) {
        Some(true) => Standing::Left,
        Some(false) => Standing::Removed,
        None => Standing::AdmissionVoid,
    }
}

pub(crate) fn list_members(local: &Local, peers: &Node, request: ListMembers) -> Result<People> {
    let chronicle = local.chronicle(local.find_group(&request.group)?)?;
    let directory = Directory::new(chronicle);
    let removal_denial = local.removal_denial(chronicle);
    let describe = |key: DeviceKey| {
        let admission =
            chronicle.read_grants(key).min_by_key(|g| (!g.in_force, g.event.order()))?;
        let issuer = admission.event.author();
        let role = local.access(chronicle, key).role();
        Some(Member {
            person: directory.person(key),
            role,
            standing: standing(local, chronicle, key),
            is_me: key == local.key(),
            online: role.is_some() && peers.is_online(key),
            last_seen: peers.last_seen(key),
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
