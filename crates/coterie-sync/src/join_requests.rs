//! The requests to join that wait for approval.

use coterie_core::{Chronicle, DeviceKey, EventId, GroupId, InviteStatus};
use coterie_store::{Key, Name};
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
