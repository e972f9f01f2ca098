//! The keys of this device's person that can be granted to, or signed with.

use coterie_core::{DeviceKey, GroupId, Seat, SecretKey};
use coterie_sync::{Kit, Listed, Node};

use super::Local;
use crate::api::{Error, ErrorCode, Result};

pub(crate) fn is_trusted_sibling(local: &Local, peers: &Node, sibling: &Listed) -> bool {
    let person = peers.person();
    !person.is_removed(local.key()) && !person.is_shown_cut(local.replica(), sibling)
}

/// Signs and stores this device's leave. An owner's other keys do not follow it, so the recovery key
/// leaves too if it is here and no other device stays.
pub(crate) fn log_leave(local: &mut Local, peers: &Node, group: GroupId) -> Result<()> {
    let (chronicle, me) = (local.chronicle(group)?, local.key());
    let stays = |key: &DeviceKey| *key != me && chronicle.access(*key).is_member();
    let owner = chronicle.person_of(me).filter(|person| {
        chronicle.access(*person).rank() == Some(0) && !chronicle.devices_of(me).iter().any(stays)
    });
    let recovery = owner.and_then(|person| peers.person().kit_of(person)).map(Kit::key);
    local.atomically(|local| {
        for signer in recovery.iter().map(Some).chain([None]) {
            let mut author = local.author_as(local.chronicle(group)?, signer);
            author.leave()?;
            let runs = author.finish();
            local.replica_mut().write(group, runs)?;
        }
        Ok(())
    })
}

/// The recovery key, this device, and the person's other devices.
pub(crate) fn own_seats(local: &Local, peers: &Node) -> Vec<Seat> {
    let person = peers.person();
    let is_trusted =
        |key| person.device(key).is_some_and(|it| is_trusted_sibling(local, peers, it));
    person.introduction().seats(is_trusted)
}

/// A person's recovery key: from `words`, or else if it has not left this device.
pub(crate) fn recovery_key(
    peers: &Node,
    person: DeviceKey,
    words: Option<&str>,
) -> Result<Option<SecretKey>> {
    let Some(words) = words else { return Ok(peers.person().kit_of(person).map(Kit::key)) };
    let key = Kit::from_words(words)?.key();
    if key.public() != person {
        let message = "These words are someone else’s recovery kit, or another of yours.";
        return Err(Error::new(ErrorCode::Invalid, message));
    }
    Ok(Some(key))
}
