//! The groups that this device has deleted, which another of its person's may not yet know it is out of.

use std::collections::BTreeMap;

use coterie_core::{Chronicle, DeviceKey, GroupId};
use coterie_store::{Key, Name, Replica, Result};

/// For each, the least [`turns`] that an offer of it must show.
const GIVEN_UP: Key<(), BTreeMap<GroupId, u32>> = Key::new(Name::GivenUp);

/// How often a history shows a device to have gone out, and in the low half to have come in. So no
/// number of grants makes up for a leave that the history lacks.
pub(crate) fn turns(chronicle: &Chronicle, device: DeviceKey) -> u32 {
    let half = |count: usize| count.min(usize::from(u16::MAX) - 1) as u32;
    let endings = chronicle.read_grants(device).flat_map(|it| it.event.endings());
    half(endings.count()) << 16 | half(chronicle.read_grants(device).count())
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
