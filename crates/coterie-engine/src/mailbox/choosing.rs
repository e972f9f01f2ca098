//! Choosing a group's mailbox, and giving it up.

use coterie_core::{Cap, Chronicle, GroupId, Version};
use coterie_sync::{
    Node,
    limits::MAX_RECIPIENTS,
    mailbox::{Location, Mailboxes},
};

use super::announcement::Announcement;
use crate::{api::*, links::joins, local::Local, storage::Address, wording::refuse};

/// Why a group can have no mailbox.
pub(super) fn denial(local: &Local, peers: &Node, chronicle: &Chronicle) -> Option<String> {
    if chronicle.version() == Version::V1 {
        return Some("This group was made by an earlier version of Coterie. Its owner must upgrade it before it can have a mailbox.".into());
    }
    (peers.addressees(local.replica(), chronicle.group()).len() > MAX_RECIPIENTS).then(|| {
        format!("A mailbox serves at most {MAX_RECIPIENTS} devices and recovery kits, and this group has more.")
    })
}

fn choose(
    local: &mut Local,
    mailboxes: &mut Mailboxes,
    group: GroupId,
    location: Option<Location>,
) -> Result<()> {
    location.as_ref().map(Address::parse).transpose()?;
    mailboxes.set(local.replica_mut(), group, location)?;
    local.emit(Update::Mailbox);
    local.emit(Update::Group { group: group.to_string() });
    Ok(())
}

pub(crate) fn set(
    local: &mut Local,
    peers: &Node,
    mailboxes: &mut Mailboxes,
    request: SetMailbox,
) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let group = local.leading(group).unwrap_or(group);
    let (chronicle, location) = (local.chronicle(group)?, Location(request.location));
    refuse(denial(local, peers, chronicle))?;
    let announcement = Announcement::of(&location)?;
    let shown = |it: &Location| Address::parse(it).map(|it| it.shown()).ok();
    let is_move = (mailboxes.of(local.replica(), group))
        .is_some_and(|it| it.has_others() && shown(&it.location) != shown(&location));
    let is_news = match (Announcement::latest(local, group).map(|it| it.2), &announcement) {
        (None | Some(Announcement::None), _) => true,
        // It may be this admin's copy of what the group has already.
        (_, Announcement::Folder(_)) if !is_move => false,
        (Some(earlier), _) => earlier != announcement,
    };
    if request.tell_members && is_news && local.denial(chronicle, Cap::Grant).is_none() {
        announcement.post(local, group)?;
        if is_move {
            let now = local.now() * 1000;
            mailboxes.move_out(local.replica_mut(), group, now)?;
        }
    }
    choose(local, mailboxes, group, Some(location))
}

pub(crate) fn accept(
    local: &mut Local,
    mailboxes: &mut Mailboxes,
    request: AcceptMailbox,
) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let latest =
        Announcement::latest(local, group).filter(|it| it.1.id().to_string() == request.event);
    let Some((.., Announcement::Remote(location))) = latest else {
        let message =
            "That is no longer the address that an admin has given for this group’s mailbox.";
        return Err(Error::new(ErrorCode::NotFound, message));
    };
    choose(local, mailboxes, group, Some(location))
}

pub(crate) fn stop(
    local: &mut Local,
    mailboxes: &mut Mailboxes,
    request: StopMailbox,
) -> Result<()> {
    let group = local.find_group(&request.group)?;
    if request.tell_members {
        local.require(local.chronicle(group)?, Cap::Grant)?;
        if Announcement::latest(local, group).is_some_and(|it| it.2 != Announcement::None) {
            Announcement::None.post(local, group)?;
        }
    }
    choose(local, mailboxes, group, None)
}

pub(crate) fn join(
    local: &mut Local,
    peers: &mut Node,
    mailboxes: &mut Mailboxes,
    request: JoinByMailbox,
) -> Result<GroupRef> {
    let JoinByMailbox { link, sparse, location } = request;
    let (group, location) = (joins::read_link(&link)?.group, Location(location));
    Address::parse(&location)?;
    let joining = joins::join(local, peers, Join { link, sparse })?;
    choose(local, mailboxes, group, Some(location)).map(|()| joining)
}

pub(crate) fn search(mailboxes: &mut Mailboxes, request: SearchMailbox) -> Result<()> {
    let location = Location(request.location);
    Address::parse(&location)?;
    mailboxes.search(location);
    Ok(())
}
