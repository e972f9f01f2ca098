//! Leaving a group and deleting this device's copy.

mod discarded;
mod keepers;
mod preview;

use coterie_sync::Node;

pub(crate) use self::{discarded::delete_discarded, preview::preview};
use self::{discarded::discard, keepers::goes_alone};
use crate::{
    api::{DeleteGroup, Error, ErrorCode, Leave, Result, Update},
    documents::holding::Releases,
    local::{Local, log_leave},
    wording::refuse,
};

pub(crate) fn leave(
    local: &mut Local,
    peers: &mut Node,
    releases: &Releases,
    request: Leave,
) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let chronicle = local.chronicle(group)?;
    refuse(local.denials(chronicle).leave)?;
    local.atomically(|local| {
        log_leave(local, peers, group)?;
        peers.left(local.replica_mut(), group)?;
        if request.keep_copy { Ok(()) } else { discard(local, peers, releases, group) }
    })
}

pub(crate) fn delete_group(
    local: &mut Local,
    peers: &Node,
    releases: &Releases,
    request: DeleteGroup,
) -> Result<()> {
    let group = local.find_group(&request.group)?;
    if goes_alone(local, group) {
        local.replica_mut().delete_archive(group)?;
        local.emit(Update::Groups);
        return Ok(());
    }
    if local.closed_because(local.chronicle(group)?).is_none() {
        let message = "You are still a member of this group. Leave it first.";
        return Err(Error::new(ErrorCode::NotAllowed, message));
    }
    local.atomically(|local| discard(local, peers, releases, group))
}
