//! The old device's side of adding one.

use coterie_core::{Version, limits::MAX_VOUCHERS};
use coterie_sync::{Node, limits::MAX_DEVICES};

use super::listing::is_removed;
use crate::{
    api::{
        AnswerDevice, DeviceInvite, DeviceInviteState, Error, ErrorCode, GetDeviceInvite,
        InviteDevice, LinkRef, Result,
    },
    local::Local,
    wording::refuse,
};

pub(crate) fn refuse_another_device(local: &Local, peers: &Node) -> Result<()> {
    let person = peers.person();
    refuse(match () {
        _ if is_removed(local, peers) => {
            Some("This device was removed, so it cannot add another.".into())
        }
        _ if person.siblings().count() + 1 >= MAX_DEVICES => {
            Some(format!("You can have {MAX_DEVICES} devices. Remove one first."))
        }
        _ if person.credential().chain().len() >= MAX_VOUCHERS => {
            Some("Add it from one of your older devices, or with your recovery kit.".into())
        }
        _ => None,
    })
}

pub(crate) fn invite_device(
    local: &mut Local,
    peers: &mut Node,
    request: InviteDevice,
) -> Result<LinkRef> {
    refuse_another_device(local, peers)?;
    let link = peers.invite_device(local.replica_mut(), request.compare_codes)?;
    Ok(LinkRef { link: link.text(Version::V2) })
}

pub(crate) fn device_invite(
    local: &Local,
    peers: &Node,
    _: GetDeviceInvite,
) -> Result<Option<DeviceInvite>> {
    let invite = peers.person().invite().filter(|it| it.is_approved != Some(false));
    Ok(invite.map(|invite| DeviceInvite {
        state: match (invite.is_approved, &invite.asker) {
            (Some(_), _) => DeviceInviteState::Added,
            _ if local.now() >= invite.expires => DeviceInviteState::Expired,
            (None, Some(_)) => DeviceInviteState::Asked,
            (None, None) => DeviceInviteState::Open,
        },
        expires: invite.expires,
        name: invite.asker.as_ref().map(|asker| asker.name.clone()),
        code: invite.code(local.key()),
    }))
}

pub(crate) fn answer_device(
    local: &mut Local,
    peers: &mut Node,
    request: AnswerDevice,
) -> Result<()> {
    let state = device_invite(local, peers, GetDeviceInvite {})?.map(|invite| invite.state);
    match (state, request.approve) {
        (Some(DeviceInviteState::Added), _) | (None, false) => Ok(()),
        (Some(DeviceInviteState::Asked), true) | (Some(_), false) => {
            Ok(peers.answer_device(local.replica_mut(), request.approve)?)
        }
        (Some(DeviceInviteState::Expired), true) => {
            Err(Error::new(ErrorCode::LinkExpired, "The link has expired. Make a new one."))
        }
        (_, true) => Err(Error::new(ErrorCode::NotFound, "No device is waiting to be added.")),
    }
}
