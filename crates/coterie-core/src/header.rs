//! An event's header: everything that a verdict depends on.
//!
//! The order of fields and variants is the signed format. Append; never reorder.

use serde::{Deserialize, Serialize};

use crate::{
    BodyHash, DeviceKey, DocId, EventId, FormatError, GroupId,
    codec::{self, at_most},
    limits::{MAX_BODY_BYTES, MAX_NAME_BYTES, MAX_PARENTS, MAX_RUN_WEIGHT},
};

pub const FORMAT_VERSION: u8 = 1;
pub const RULES_VERSION: u32 = 1;
const ID_DOMAIN: &[u8; 32] = b"coterie event header id, fmt 1\0\0";

/// 0 is the most senior.
pub type Rank = u8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum Cap {
    Read,
    Write,
    Assign,
    Grant,
    Revoke,
    Join,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Viewer,
    Editor,
    Admin,
    Owner,
}

impl Role {
    /// A role is how people see this set of grants.
    pub fn caps(self) -> &'static [Cap] {
        match self {
            Self::Viewer => &[Cap::Read],
            Self::Editor => &[Cap::Read, Cap::Write],
            Self::Admin | Self::Owner => {
                &[Cap::Read, Cap::Write, Cap::Assign, Cap::Grant, Cap::Revoke]
            }
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Holder {
    Anyone,
    Device(DeviceKey),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grant {
    pub holder: Holder,
    pub cap: Cap,
    pub rank: Rank,
    /// The invite that this grant redeems.
    pub invite: Option<EventId>,
    /// What the issuer calls the holder, shown until the holder names itself.
    pub label: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invite {
    /// The public half of the link's secret.
    pub key: DeviceKey,
    pub role: Role,
    /// Seconds since 1970, compared with the redeemer's clock.
    pub expires: Option<u64>,
    pub uses: Option<u32>,
    pub needs_approval: bool,
}

/// Names the group that continues this one.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Changeover {
    pub successor: GroupId,
    /// The successor's event that completes the copy of this group.
    pub seeded: EventId,
    /// What the copy reflects, as a [`Manifest`](crate::Manifest). Events are listed here, not as
    /// parents, so that a device can admit this event after its peers have deleted the rest.
    pub seen: Vec<EventId>,
}

/// What an event invokes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Op {
    Create {
        nonce: [u8; 16],
        rules: u32,
        predecessor: Option<GroupId>,
    },
    Grant(Box<Grant>),
    Revoke {
        target: EventId,
    },
    Assign {
        name: String,
    },
    Edit {
        doc: DocId,
        body: BodyHash,
        size: u32,
    },
    Title {
        doc: DocId,
        title: String,
    },
    Archive {
        doc: DocId,
        archived: bool,
    },
    /// Sets the author's display name.
    Profile {
        name: String,
    },
    Invite(Box<Invite>),
    CancelInvite {
        invite: EventId,
    },
    Changeover(Box<Changeover>),
    /// Does nothing but name its parents.
    Merge,
}

impl Cap {
    /// The least role that has it.
    pub fn least_role(self) -> Role {
        match self {
            Self::Read | Self::Join => Role::Viewer,
            Self::Write => Role::Editor,
            Self::Assign | Self::Grant | Self::Revoke => Role::Admin,
        }
    }
}

impl Grant {
    /// The role that it shows a member to have.
    pub fn role(&self) -> Role {
        match (self.cap, self.rank) {
            (_, 0) => Role::Owner,
            (Cap::Grant | Cap::Revoke, _) => Role::Admin,
            (Cap::Write, _) => Role::Editor,
            _ => Role::Viewer,
        }
    }
}

impl Op {
    pub fn grant(holder: Holder, cap: Cap, rank: Rank) -> Self {
        Self::Grant(Box::new(Grant { holder, cap, rank, invite: None, label: None }))
    }

    pub fn as_grant(&self) -> Option<&Grant> {
        if let Self::Grant(grant) = self { Some(grant) } else { None }
    }

    /// The capability that this invocation needs, apart from leaves and joins.
    pub fn needs(&self) -> Option<Cap> {
        match self {
            Self::Create { .. } => None,
            Self::Profile { .. } | Self::Merge => Some(Cap::Read),
            Self::Edit { .. } | Self::Title { .. } | Self::Archive { .. } => Some(Cap::Write),
            Self::Assign { .. } => Some(Cap::Assign),
            Self::Grant(_)
            | Self::Invite(_)
            | Self::CancelInvite { .. }
            | Self::Changeover { .. } => Some(Cap::Grant),
            Self::Revoke { .. } => Some(Cap::Revoke),
        }
    }

    pub fn doc(&self) -> Option<DocId> {
        match self {
            Self::Edit { doc, .. } | Self::Title { doc, .. } | Self::Archive { doc, .. } => {
                Some(*doc)
            }
            _ => None,
        }
    }

    /// An upper bound on the event's packed size with its body. Refuses what is over a limit.
    pub(crate) fn weight(&self) -> Result<usize, FormatError> {
        const FIXED_FIELDS: usize = 128;
        let name = |name: &str| {
            at_most(name.len(), MAX_NAME_BYTES, "a name's length in bytes").map(|()| name.len())
        };
        let variable = match self {
            Self::Edit { size, .. } => {
                at_most(*size as usize, MAX_BODY_BYTES, "an edit's size in bytes")?;
                *size as usize
            }
            Self::Assign { name: text } | Self::Profile { name: text } => name(text)?,
            Self::Title { title, .. } => name(title)?,
            Self::Grant(grant) => name(grant.label.as_deref().unwrap_or_default())?,
            Self::Changeover(changeover) => {
                let size = size_of_val(changeover.seen.as_slice());
                at_most(size, MAX_RUN_WEIGHT / 2, "a changeover's size in bytes")?;
                size
            }
            _ => 0,
        };
        Ok(FIXED_FIELDS + variable)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Header {
    pub author: DeviceKey,
    /// Strictly ascending.
    pub parents: Vec<EventId>,
    /// The grant presented. Absent in setup.
    pub using: Option<EventId>,
    /// Seconds since 1970, as the author claims. Only ever displayed.
    pub time: u64,
    pub op: Op,
}

impl Header {
    pub fn encode(&self) -> Vec<u8> {
        codec::encode(&(FORMAT_VERSION, self))
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        check_version(&mut &*bytes)?;
        let (_, header): (u8, Self) = codec::decode_canonical(bytes)?;
        check_parents(&header.parents)?;
        header.op.weight()?;
        Ok(header)
    }

    pub fn id(&self) -> EventId {
        event_id(&self.author, &self.parents, self.using, self.time, &self.op, &mut Vec::new())
    }
}

/// [`Header::id`] from borrowed fields, for the loops that hash a whole history.
pub(crate) fn event_id(
    author: &DeviceKey,
    parents: &[EventId],
    using: Option<EventId>,
    time: u64,
    op: &Op,
    scratch: &mut Vec<u8>,
) -> EventId {
    scratch.clear();
    codec::put(scratch, &(FORMAT_VERSION, author, parents, using, time, op));
    EventId(blake3::keyed_hash(ID_DOMAIN, scratch).into())
}

pub(crate) fn check_version(input: &mut &[u8]) -> Result<(), FormatError> {
    match codec::take(input)? {
        FORMAT_VERSION => Ok(()),
        other => Err(FormatError::UnknownVersion(other)),
    }
}

pub(crate) fn check_parents(parents: &[EventId]) -> Result<(), FormatError> {
    at_most(parents.len(), MAX_PARENTS, "the number of parents")?;
    if parents.is_sorted_by(|a, b| a < b) { Ok(()) } else { Err(FormatError::NotCanonical) }
}
