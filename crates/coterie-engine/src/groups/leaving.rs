//! Leaving a group, and deleting this device's copy of one.

use coterie_core::{GroupId, Holder, Op};
use coterie_sync::Node;

use crate::{
    api::{DeleteGroup, Error, ErrorCode, Leave, Result, Update},
    changeover::has_moved_on,
    local::Local,
};

pub(crate) fn leave(local: &mut Local, peers: &mut Node, request: Leave) -> Result<()> {
    let group = local.find_group(&request.group)?;
    local.atomically(|local| {
        local.log(group, |author| Ok(author.leave()?))?;
        peers.left(local.replica_mut(), group)?;
        if request.keep_copy { Ok(()) } else { local.set_discarded(group, true) }
    })
}

pub(crate) fn delete_group(local: &mut Local, request: DeleteGroup) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let chronicle = local.chronicle(group)?;
    if !chronicle.is_member(local.key()) {
        return local.set_discarded(group, true);
    }
    let refusal = if !local.lineage().is_archive(chronicle) {
        "You are still a member of this group. Leave it first."
    } else if !has_moved_on(local, group)? {
        "This device has not yet caught up with the group’s fresh history. Try again once it has."
    } else {
        local.replica_mut().delete_archive(group)?;
        local.emit(Update::Groups);
        return Ok(());
    };
    Err(Error::new(ErrorCode::NotAllowed, refusal))
}

/// Deletes the discarded groups that have nothing left to tell anyone.
pub(crate) fn delete_discarded(local: &mut Local, peers: &Node) -> Result<()> {
    for group in local.discarded().clone() {
        if local.chronicle(group).is_ok_and(|chronicle| !chronicle.is_member(local.key())) {
            if !peers.has_delivered_leave(local.replica(), group) {
                continue;
            }
            local.replica_mut().delete_group(group)?;
        }
        local.set_discarded(group, false)?;
    }
    Ok(())
}

/// A leave gives up `read` alone. A senior admin's device takes back the rest.
pub(crate) fn revoke_leavers(local: &mut Local, group: GroupId) -> Result<()> {
    let chronicle = local.chronicle(group)?;
    if local.denial(chronicle, coterie_core::Cap::Revoke).is_some() {
        return Ok(());
    }
    let leaves = chronicle.revocations().filter(|r| r.is_leave() && r.is_effective());
    let mut leftovers = std::collections::BTreeSet::new();
    for leave in leaves.filter(|leave| !chronicle.is_member(leave.author())) {
        let held = chronicle.grants_to(Holder::Device(leave.author())).filter(|g| g.in_force);
        let older = held.filter(|grant| !chronicle.precedes(leave.seq(), grant.event.seq()));
        leftovers.extend(older.map(|grant| grant.event.id()));
    }
    let mut author = local.author_in(chronicle);
    let revoked =
        leftovers.into_iter().filter(|target| author.push(Op::Revoke { target: *target }).is_ok());
    if revoked.count() > 0 {
        let runs = author.finish();
        local.replica_mut().write(group, runs)?;
    }
    Ok(())
}
