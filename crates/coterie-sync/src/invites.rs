//! The state of an invite, and the requests that wait for approval.

use std::collections::BTreeSet;

use coterie_core::{Chronicle, DeviceKey, Event, EventId, GroupId, Invite};
use coterie_store::{Replica, Result};
use serde::{Deserialize, Serialize};

use crate::{standing, wire::Reply};

const SAVED_AS: &str = "join requests";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InviteStatus {
    Open,
    Expired,
    UsedUp,
    Cancelled,
    IssuerGone,
    ChangedOver,
}

impl InviteStatus {
    pub(crate) fn refusal(self) -> Option<Reply> {
        match self {
            Self::Open => None,
            Self::Expired => Some(Reply::Expired),
            Self::UsedUp => Some(Reply::UsedUp),
            Self::Cancelled => Some(Reply::Cancelled),
            Self::IssuerGone => Some(Reply::IssuerGone),
            Self::ChangedOver => Some(Reply::ChangedOver),
        }
    }
}

/// How many devices have come by an invite.
pub fn invite_uses(chronicle: &Chronicle, invite: &EventId) -> u32 {
    let effective = chronicle.redemptions(invite).filter(|grant| grant.event.is_effective());
    effective.map(|grant| grant.terms.holder).collect::<BTreeSet<_>>().len() as u32
}

/// `now` is in seconds since 1970.
pub fn invite_status(
    chronicle: &Chronicle,
    event: Event<'_>,
    invite: &Invite,
    now: u64,
) -> InviteStatus {
    let presented = event.using().and_then(|grant| chronicle.grant(&grant.id()));
    if chronicle.successor().is_some() {
        InviteStatus::ChangedOver
    } else if chronicle.is_cancelled(&event.id()) {
        InviteStatus::Cancelled
    } else if !presented.is_some_and(|grant| grant.in_force) || !chronicle.is_member(event.author())
    {
        InviteStatus::IssuerGone
    } else if invite.uses.is_some_and(|limit| invite_uses(chronicle, &event.id()) >= limit) {
        InviteStatus::UsedUp
    } else if invite.expires.is_some_and(|expiry| now >= expiry) {
        InviteStatus::Expired
    } else {
        InviteStatus::Open
    }
}

/// A device that has shown an invite which needs approval.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct JoinRequest {
    pub device: DeviceKey,
    /// Its own choice of text.
    pub name: Option<String>,
    pub invite: EventId,
    /// Seconds since 1970.
    pub time: u64,
    pub(crate) declined: bool,
}

impl JoinRequest {
    /// Whether its invite could still admit it. One that came in time outlives the expiry.
    pub(crate) fn is_live(&self, chronicle: &Chronicle) -> bool {
        let open = chronicle.invites().find(|(event, _)| event.id() == self.invite);
        open.is_some_and(|(event, invite)| {
            invite_status(chronicle, event, invite, self.time) == InviteStatus::Open
                && !standing::is_barred(chronicle, self.device, event.seq())
        }) && !chronicle.is_member(self.device)
    }
}

pub(crate) fn load_requests(replica: &Replica, group: GroupId) -> Result<Vec<JoinRequest>> {
    Ok(replica.value(Some(group), SAVED_AS)?.unwrap_or_default())
}

pub(crate) fn save_requests(
    replica: &mut Replica,
    group: GroupId,
    all: &[JoinRequest],
) -> Result<()> {
    replica.set_value(Some(group), SAVED_AS, all)
}
