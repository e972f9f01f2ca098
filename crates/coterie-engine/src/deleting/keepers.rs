//! What a deletion would take from this device, and who else has that.

use coterie_core::{Chronicle, DocId, GroupId, Seq};
use coterie_sync::Node;

use crate::{
    api::Result,
    documents::{DocKey, holding::Releases},
    local::Local,
};

/// Whether deleting `group` deletes only that archive. Otherwise its whole family goes.
pub(super) fn goes_alone(local: &Local, group: GroupId) -> bool {
    let may_yet_follow = || {
        local.chronicle(group).is_ok_and(|it| it.access(local.key()).is_member())
            && !local.lineage().is_stuck(group, local.key())
    };
    local.lineage().is_archive(group) && (local.leading(group) != Some(group) || may_yet_follow())
}

/// The latest group of a family that names this device.
pub(super) fn last_joined(local: &Local, group: GroupId) -> Option<&Chronicle> {
    let mut kin = local.kin(group).into_iter().filter_map(|group| local.chronicle(group).ok());
    kin.rfind(|chronicle| chronicle.is_known(local.key()))
}

pub(super) fn is_held_by_others(local: &Local, peers: &Node, chronicle: &Chronicle) -> bool {
    !peers.holders(local.replica(), chronicle.group(), None, &[]).is_empty()
}

/// The documents of which no member is known to have all the text that this device has.
pub(super) fn last_copies(
    local: &Local,
    peers: &Node,
    releases: &Releases,
    group: GroupId,
) -> Result<Vec<DocId>> {
    kept_by_nobody_since(local, peers, releases, group, &[])
}

/// [`last_copies`], counting only members who have also confirmed `events`.
pub(super) fn kept_by_nobody_since(
    local: &Local,
    peers: &Node,
    releases: &Releases,
    group: GroupId,
    events: &[Seq],
) -> Result<Vec<DocId>> {
    let fresh = peers.holders(local.replica(), group, None, events);
    let docs = local.chronicle(group)?.docs().map(|doc| DocKey { group, doc: doc.id });
    let is_last = |key: &DocKey| {
        (key.is_kept(local) || releases.contains(*key))
            && peers
                .keepers(local.replica(), group, key.doc)
                .is_some_and(|all| !all.iter().any(|it| fresh.contains(it)))
    };
    Ok(docs.filter(is_last).map(|key| key.doc).collect())
}
