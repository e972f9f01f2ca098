//! The groups that this device has deleted, which another of its person's may not yet know it is out of.

use std::collections::BTreeMap;

use coterie_core::{Chronicle, DeviceKey, GroupId};
use coterie_store::{Key, Name, Replica, Result};

/// For each, the least [`turns`] that an offer of it must show.
const GIVEN_UP: Key<(), BTreeMap<GroupId, u32>> = Key::new(Name::GivenUp);

/// How many times a history shows a device to have come in or gone out.
pub(crate) fn turns(chronicle: &Chronicle, device: DeviceKey) -> u32 {
    chronicle.read_grants(device).map(|it| 1 + it.event.endings().count() as u32).sum()
}

pub(crate) fn all(replica: &Replica) -> Result<BTreeMap<GroupId, u32>> {
    Ok(replica.value(GIVEN_UP, ())?.unwrap_or_default())
}

/// Call it before deleting the family of `group`.
pub(crate) fn note(replica: &mut Replica, me: DeviceKey, group: GroupId) -> Result<()> {
    let mut all = all(replica)?;
    for &group in replica.lineage().family(group).iter().chain([&group]) {
        let least = match replica.chronicle(group) {
            Ok(it) => turns(it, me) + u32::from(it.access(me).is_member()),
            Err(_) => u32::MAX,
        };
        all.insert(group, least);
    }
    replica.set_value(GIVEN_UP, (), &all)
}

pub(crate) fn forget_all(replica: &mut Replica) -> Result<()> {
    replica.remove_value(GIVEN_UP, ())
}
