//! Adding a device: the link that the old one makes, and the new one's way in.

use std::collections::BTreeSet;

use coterie_core::{Acceptance, DeviceKey, GroupId, SecretKey};
use serde::{Deserialize, Serialize};

use super::introduction::Move;
use crate::{LinkSecret, Millis};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum PairReply {
    /// The sender's user has yet to compare the codes.
    Waiting,
    Added,
    Declined,
    Expired,
    Used,
    Unknown,
}

/// What both devices show. It differs for any other device that has the link.
pub(crate) fn code(secret: &LinkSecret, old: DeviceKey, new: DeviceKey) -> String {
    let sum =
        blake3::derive_key("coterie device code, v1", &[&secret.0[..], &old.0, &new.0].concat());
    let groups = sum.as_chunks().0.iter().take(3);
    let groups = groups.map(|bytes| format!("{:03}", u32::from_le_bytes(*bytes) % 1000));
    groups.collect::<Vec<_>>().join(" ")
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct DeviceInvite {
    pub(crate) secret: LinkSecret,
    /// Seconds since 1970.
    pub expires: u64,
    pub(crate) compares_codes: bool,
    /// The one device that has used it.
    pub asker: Option<Acceptance>,
    pub is_approved: Option<bool>,
}

impl DeviceInvite {
    pub fn code(&self, me: DeviceKey) -> Option<String> {
        self.asker.as_ref().map(|asker| code(&self.secret, me, asker.device))
    }

    /// What to tell a device that has shown the link.
    pub(crate) fn reply(&self, device: DeviceKey, now: u64) -> PairReply {
        match (self.asker.as_ref().map(|asker| asker.device), self.is_approved) {
            (Some(asker), _) if asker != device => PairReply::Used,
            (_, Some(true)) => PairReply::Added,
            (_, Some(false)) => PairReply::Declined,
            _ if now >= self.expires => PairReply::Expired,
            _ => PairReply::Waiting,
        }
    }
}

#[derive(Debug)]
pub(crate) enum Way {
    Link {
        secret: LinkSecret,
        accepted: Acceptance,
        moved: Option<Move>,
    },
    /// `shared` are the groups in which the key has let this device in.
    Kit {
        key: SecretKey,
        shared: BTreeSet<GroupId>,
    },
    /// The link or the key has done its work, and is forgotten.
    Over,
}

/// This device's way to a person and their groups. Nothing of it outlasts a restart, so that the
/// recovery key is never on disk.
#[derive(Debug)]
pub(crate) struct Arrival {
    pub person: DeviceKey,
    pub way: Way,
    pub contacts: Vec<DeviceKey>,
    pub code: Option<String>,
    pub reply: Option<PairReply>,
    /// The devices that have said which of the person's groups they have, and those groups.
    pub answered: BTreeSet<DeviceKey>,
    pub groups: BTreeSet<GroupId>,
    /// Those of them that have come from a mailbox.
    pub by_mail: BTreeSet<GroupId>,
    pub done_at: Option<Millis>,
    pub is_cleared: bool,
    /// As the user last heard.
    pub told: Option<(ArrivalStage, usize)>,
}

impl Arrival {
    pub fn new(person: DeviceKey, way: Way, contacts: Vec<DeviceKey>) -> Self {
        let (code, reply, answered, groups, by_mail, done_at, is_cleared, told) =
            Default::default();
        Self {
            person,
            way,
            contacts,
            code,
            reply,
            answered,
            groups,
            by_mail,
            done_at,
            is_cleared,
            told,
        }
    }

    pub fn has_kit(&self) -> bool {
        matches!(self.way, Way::Kit { .. })
    }

    pub fn is_refused(&self) -> bool {
        self.reply.is_some_and(|it| !matches!(it, PairReply::Waiting | PairReply::Added))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ArrivalStage {
    Connecting,
    Comparing,
    Receiving,
    Done,
    Refused(PairReply),
    /// All the link's devices have answered, and none has a group with the kit's person in it.
    NoGroups,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ArrivalProgress {
    pub person: DeviceKey,
    pub stage: ArrivalStage,
    pub code: Option<String>,
    pub groups: Vec<GroupId>,
}
