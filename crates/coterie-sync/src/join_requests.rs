//! The requests to join that wait for approval.

use coterie_core::{Chronicle, DeviceKey, EventId, GroupId, InviteStatus};
use coterie_store::{Key, Name, Replica, Result};
use serde::{Deserialize, Serialize};

pub(crate) const JOIN_REQUESTS: Key<GroupId, Vec<JoinRequest>> = Key::new(Name::JoinRequests);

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
            chronicle.invite_status(event, invite, self.time) == InviteStatus::Open
                && !chronicle.is_barred(self.device, event.seq())
        }) && !chronicle.access(self.device).is_member()
    }
}

/// The requests that this device was asked to approve in a group, and has not answered.
pub fn unanswered_requests(replica: &Replica, chronicle: &Chronicle) -> Result<Vec<JoinRequest>> {
    let mut requests = replica.value(JOIN_REQUESTS, chronicle.group())?.unwrap_or_default();
    requests.retain(|request| !request.declined && request.is_live(chronicle));
    Ok(requests)
}
