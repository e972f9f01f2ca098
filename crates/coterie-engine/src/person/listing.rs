//! "My devices".

use coterie_core::{Chronicle, DeviceKey, Policy, Role, Version, limits::MAX_DEVICE_NAME_BYTES};
use coterie_sync::{Listed, Node};

use crate::{
    api::{
        Error, ErrorCode, KitState, ListDevices, LocalGroup, OwnDevice, OwnDevices, RenameDevice,
        Result,
    },
    local::{Local, find_among},
    wording::{clean_name, fingerprint, names_of},
};

pub(super) fn find_device(peers: &Node, query: &str) -> Result<DeviceKey> {
    let all = peers.person().devices().iter();
    find_among("device of yours", query, all.map(|it| (it.key(), Some(it.name.as_str()))))
}

pub(super) fn clean_device_name(name: &str) -> Result<String> {
    let name = clean_name(name, "device’s name")?;
    if name.len() > MAX_DEVICE_NAME_BYTES {
        let message =
            format!("The device’s name is too long: the limit is {MAX_DEVICE_NAME_BYTES} bytes.");
        return Err(Error::new(ErrorCode::TooLarge, message));
    }
    Ok(name)
}

/// Why this device cannot pass a group on to its person's others.
fn why_only_here(local: &Local, peers: &Node, chronicle: &Chronicle) -> Option<&'static str> {
    let me = local.key();
    let lacks_earlier_kit =
        chronicle.person_of(me).is_some_and(|it| peers.person().kit_of(it).is_none());
    Some(match (chronicle.policy(), chronicle.version(), local.own_access(chronicle).role()?) {
        _ if chronicle.person_of(me) == Some(peers.person().key()) && chronicle.is_invited(me) => {
            return None;
        }
        (Policy::Full, Version::V1, Role::Owner) => {
            "Upgrade the group, and your other devices get it."
        }
        (Policy::Full, Version::V1, _) => {
            "Your other devices get it once its owner has upgraded it."
        }
        (Policy::Full, ..) if !chronicle.is_invited(me) => {
            "A public link lets in one device at a time. Use it on each."
        }
        (Policy::Full, _, Role::Owner) if lacks_earlier_kit => {
            "It still belongs to this computer’s earlier recovery kit. Give it a fresh start with that kit’s words, and your other devices get it (on the command line: `changeover --owner YOU --with-kit`)."
        }
        (Policy::Full, _, Role::Owner) => {
            "Give the group a fresh start, and your other devices get it."
        }
        (Policy::Full, ..) => {
            "Your other devices get it once this one has been online with an admin who is senior to you."
        }
        _ => "The rules that it was created with treat each device as a member of its own.",
    })
}

pub(crate) fn list_devices(local: &Local, peers: &Node, _: ListDevices) -> Result<OwnDevices> {
    let (person, me) = (peers.person(), local.key());
    let open = || local.shown_groups().filter(|it| local.closed_because(it).is_none());
    let has_kit = person.kit_of(person.key()).is_some();
    let describe = |listed: &Listed| {
        let (key, depth) = (listed.key(), listed.credential.depth());
        let leading = local.shown_groups().filter(|it| !local.lineage().is_archive(it.group()));
        let still_in =
            leading.filter(|it| listed.out_since.is_some() && local.access(it, key).is_member());
        let parent = listed.credential.parent().filter(|it| it.depth() > 0);
        OwnDevice {
            key: key.to_string(),
            name: listed.name.clone(),
            depth,
            fingerprint: fingerprint(key),
            is_this: key == me,
            online: peers.is_online(key),
            last_seen: peers.last_seen(key),
            added_at: listed.credential.time(),
            added_by: parent.map(|it| it.holder().to_string()),
            needs_kit: key != me && !has_kit && depth <= person.credential().depth(),
            still_in: still_in.map(|it| names_of(it).join(" / ")).collect(),
        }
    };
    let only_here = open().filter_map(|chronicle| {
        let why = why_only_here(local, peers, chronicle)?.to_owned();
        Some(LocalGroup {
            group: chronicle.group().to_string(),
            name: names_of(chronicle).join(" / "),
            why,
        })
    });
    let listed =
        |is_out| person.devices().iter().filter(move |it| it.out_since.is_some() == is_out);
    Ok(OwnDevices {
        person: person.key().to_string(),
        kit: match (has_kit, person.roster().is_kit_saved()) {
            (true, _) => KitState::Unsaved,
            (false, false) => KitState::Elsewhere,
            (false, true) => KitState::Saved,
        },
        devices: listed(false).map(describe).collect(),
        removed: listed(true).map(describe).collect(),
        only_here: only_here.collect(),
        has_twin: person.has_twin(local.now()),
        is_removed: is_removed(local, peers),
    })
}

/// A removed device is told of nothing but its cuts.
pub(super) fn is_removed(local: &Local, peers: &Node) -> bool {
    let (person, me) = (peers.person(), local.key());
    let own =
        || local.shown_groups().filter(|it| it.credential_of(me) == Some(person.credential()));
    let is_voided = |it: &Chronicle| {
        let mut voiders = it.read_grants(me).flat_map(|grant| it.voiders(grant.event));
        !it.access(me).is_member() && voiders.any(|(by, _)| it.is_cut(&by))
    };
    let is_cut = |it: &Chronicle| {
        (it.cut_of(me).is_some() || is_voided(it)) && local.leading(it.group()) == Some(it.group())
    };
    person.is_removed(me) || own().any(is_cut)
}

pub(crate) fn rename_device(
    local: &mut Local,
    peers: &mut Node,
    request: RenameDevice,
) -> Result<()> {
    let (device, name) = (find_device(peers, &request.device)?, clean_device_name(&request.name)?);
    let now = local.now();
    Ok(peers.person_mut().name_device(local.replica_mut(), device, name, now)?)
}
