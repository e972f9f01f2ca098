//! Who is in a group, and who was.

use std::cmp::Reverse;

use coterie_core::{Chronicle, Credential, DeviceKey, Role};
use coterie_sync::Node;

use crate::{
    api::{
        ListMembers, ListPeople, Member, MemberDevice, People, PersonRow, PersonRows, Result,
        Standing,
    },
    local::Local,
    wording::{Directory, fingerprint},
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

/// Describes one device, under its own key.
fn describer<'a>(
    local: &'a Local,
    peers: &'a Node,
    directory: &'a Directory<'a>,
    chronicle: &'a Chronicle,
) -> impl Fn(DeviceKey) -> Option<Member> {
    let removal_denial = local.removal_denial(chronicle);
    move |key| {
        // A device that its person has added came in as the person did.
        let reads =
            [key, chronicle.subject_of(key)].into_iter().flat_map(|it| chronicle.read_grants(it));
        let admission = reads.min_by_key(|g| (g.event.is_share(), !g.in_force, g.event.order()))?;
        let issuer = admission.event.author();
        let role = local.access(chronicle, key).role();
        Some(Member {
            person: directory.device(key),
            role,
            standing: standing(local, chronicle, key),
            is_me: key == local.key(),
            online: role.is_some() && peers.is_online(key),
            last_seen: peers.last_seen(key),
            added_by: (!chronicle.is_same_person(issuer, key)).then(|| directory.person(issuer)),
            added_at: admission.event.time(),
            invite: admission.terms.invite.map(|invite| invite.to_string()),
            remove_denied: removal_denial(key),
        })
    }
}

/// Members and former members, by role and then name.
fn sorted<T>(mut everyone: Vec<T>, member: impl Fn(&T) -> &Member) -> (Vec<T>, Vec<T>) {
    everyone.sort_by_cached_key(|row| -> (Reverse<Option<Role>>, _, _) {
        let Member { role, person, .. } = member(row);
        (Reverse(*role), person.name.to_lowercase(), person.key.clone())
    });
    everyone.into_iter().partition(|row| member(row).role.is_some())
}

pub(crate) fn list_members(local: &Local, peers: &Node, request: ListMembers) -> Result<People> {
    let chronicle = local.chronicle(local.find_group(&request.group)?)?;
    let directory = Directory::new(chronicle);
    let everyone = directory.devices().filter_map(describer(local, peers, &directory, chronicle));
    let (members, former) = sorted(everyone.collect(), |member| member);
    Ok(People { members, former })
}

pub(crate) fn list_people(local: &Local, peers: &Node, request: ListPeople) -> Result<PersonRows> {
    let chronicle = local.chronicle(local.find_group(&request.group)?)?;
    let directory = Directory::new(chronicle);
    let describe = describer(local, peers, &directory, chronicle);
    let device = |key: DeviceKey| {
        let own = peers.person().device(key).map(|it| it.name.as_str());
        let name = own.or(chronicle.credential_of(key).map(Credential::name));
        MemberDevice {
            key: key.to_string(),
            name: name.unwrap_or_default().to_owned(),
            fingerprint: fingerprint(key),
            is_this: key == local.key(),
            online: local.access(chronicle, key).is_member() && peers.is_online(key),
            last_seen: peers.last_seen(key),
        }
    };
    let row = |first: DeviceKey| {
        let (lead, mut keys) = (describe(chronicle.lead_of(first))?, chronicle.devices_of(first));
        let is_me = keys.contains(&local.key());
        keys.retain(|key| match lead.role {
            Some(_) => local.access(chronicle, *key).is_member(),
            None => chronicle.cut_of(*key).is_none(),
        });
        let devices = Vec::from_iter(keys.into_iter().map(device));
        let member = Member {
            person: directory.person(first),
            is_me,
            online: devices.iter().any(|it| it.online),
            last_seen: devices.iter().filter_map(|it| it.last_seen).max(),
            ..lead
        };
        let unverified = chronicle.read_grants(first).all(|it| !chronicle.is_vouched(it.terms));
        Some(PersonRow {
            member,
            person: chronicle.subject_of(first).to_string(),
            unverified,
            devices,
        })
    };
    let (members, former) = sorted(directory.people().filter_map(row).collect(), |it| &it.member);
    Ok(PersonRows { members, former })
}
