//! An event's header: everything that a verdict depends on.
//!
//! The order of fields and variants is the signed format. Append; never reorder.

use serde::{Deserialize, Serialize};

use crate::{
    BodyHash, Credential, DeviceKey, DocId, EventId, FormatError, GroupId, Version,
    codec::{self, at_most},
    limits::{MAX_BODY_BYTES, MAX_NAME_BYTES, MAX_PARENTS, MAX_RUN_WEIGHT},
};

/// 0 is the most senior.
pub type Rank = u8;
/// How far a device is from its person's recovery key, which is at 0.
pub type Depth = u8;
/// Says what a body of content means. No rule reads it.
pub type Kind = u32;
/// An admin says which mailbox the group uses.
pub const MAILBOX_KIND: Kind = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Cap {
    Read,
    Write,
    Assign,
    Grant,
    Revoke,
    Join,
    Comment,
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

/// Whose device a grant's holder is, as the issuer claims.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    /// The public half of a recovery key.
    pub person: DeviceKey,
    pub depth: Depth,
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
    /// Format 1 has no such field, so `Op::put` writes it.
    #[serde(skip)]
    pub place: Option<Place>,
    /// Shows that the holder is that person's. No rule reads it. Also written by `Op::put`.
    #[serde(skip)]
    pub credential: Option<Box<Credential>>,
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

/// Names a body that is not an edit, and so never changes a text. A device keeps and passes on
/// kinds that it does not know.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ContentHeader {
    /// `None` if it concerns the group, or its author.
    pub doc: Option<DocId>,
    pub kind: Kind,
    /// What it presents: `read`, `comment`, `write` or `grant`. The rules admit any kind on any of
    /// these, so whoever interprets a kind must check that this is enough for it.
    pub cap: Cap,
    pub body: BodyHash,
    pub size: u32,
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
    /// Ends a subject's junior grants of `cap`, except those whose issuers had seen this.
    Withdraw {
        subject: Holder,
        cap: Cap,
    },
    Content(Box<ContentHeader>),
}

impl Cap {
    pub const ALL: [Self; 7] = [
        Self::Read,
        Self::Write,
        Self::Assign,
        Self::Grant,
        Self::Revoke,
        Self::Join,
        Self::Comment,
    ];

    pub(crate) fn carries_content(self) -> bool {
        matches!(self, Self::Read | Self::Comment | Self::Write | Self::Grant)
    }

    /// The least role that has it, or that may do all that it allows.
    pub fn least_role(self) -> Role {
        match self {
            Self::Read | Self::Join => Role::Viewer,
            Self::Write | Self::Comment => Role::Editor,
            Self::Assign | Self::Grant | Self::Revoke => Role::Admin,
        }
    }
}

impl Grant {
    pub fn new(holder: Holder, cap: Cap, rank: Rank) -> Self {
        Self { holder, cap, rank, invite: None, label: None, place: None, credential: None }
    }

    pub fn person(&self) -> Option<DeviceKey> {
        self.place.map(|place| place.person)
    }

    /// 0 if it names no person.
    pub fn depth(&self) -> Depth {
        self.place.map_or(0, |place| place.depth)
    }

    /// Whom a withdrawal must name to end it: its person, or else its holder.
    pub fn subject(&self) -> Holder {
        self.person().map_or(self.holder, Holder::Device)
    }

    /// Less is more senior.
    pub fn seniority(&self) -> (Rank, Depth) {
        (self.rank, self.depth())
    }

    /// Whether the holder of this grant may share `other`, or cut it.
    pub fn is_above(&self, other: &Self) -> bool {
        let Some((upper, lower)) = self.place.zip(other.place) else { return false };
        self.cap != Cap::Join
            && lower.person == upper.person
            && other.cap == self.cap
            && other.rank == self.rank
            && lower.depth > upper.depth
    }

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
        Self::Grant(Box::new(Grant::new(holder, cap, rank)))
    }

    pub fn as_grant(&self) -> Option<&Grant> {
        if let Self::Grant(grant) = self { Some(grant) } else { None }
    }

    /// The capability that this invocation needs, apart from leaves, joins, shares and cuts.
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
            Self::Revoke { .. } | Self::Withdraw { .. } => Some(Cap::Revoke),
            Self::Content(content) => content.cap.carries_content().then_some(content.cap),
        }
    }

    pub fn doc(&self) -> Option<DocId> {
        match self {
            Self::Edit { doc, .. } | Self::Title { doc, .. } | Self::Archive { doc, .. } => {
                Some(*doc)
            }
            Self::Content(content) => content.doc,
            _ => None,
        }
    }

    /// The earliest format that can hold it.
    pub fn version(&self) -> Version {
        match self {
            Self::Grant(grant) if grant.place.is_some() || grant.cap == Cap::Comment => Version::V2,
            Self::Grant(grant) if grant.credential.is_some() => Version::V2,
            Self::Withdraw { .. } | Self::Content(_) => Version::V2,
            _ => Version::V1,
        }
    }

    pub(crate) fn put(&self, out: &mut Vec<u8>, version: Version) {
        codec::put(out, self);
        if let (Self::Grant(grant), Version::V2) = (self, version) {
            codec::put(out, &grant.place);
            codec::put(out, &grant.credential.is_some());
            grant.credential.iter().for_each(|credential| credential.put(out));
        }
    }

    pub(crate) fn take(input: &mut &[u8], version: Version) -> Result<Self, FormatError> {
        let mut op: Self = codec::take(input)?;
        if let (Self::Grant(grant), Version::V2) = (&mut op, version) {
            grant.place = codec::take(input)?;
            grant.credential = codec::take(input)?;
        }
        if op.version() <= version { Ok(op) } else { Err(FormatError::Malformed) }
    }

    /// An upper bound on the event's packed size with its body. Refuses what is over a limit.
    pub fn weight(&self) -> Result<usize, FormatError> {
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
            Self::Content(content) => {
                at_most(content.size as usize, MAX_BODY_BYTES, "a body's size in bytes")?;
                content.size as usize
            }
            Self::Grant(grant) => {
                let place = grant.place.map_or(0, |place| size_of_val(&place));
                let credential = grant.credential.as_ref().map_or(Ok(0), |it| it.weight())?;
                place + credential + name(grant.label.as_deref().unwrap_or_default())?
            }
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

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Header {
    pub version: Version,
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
        let Self { version, author, parents, using, time, op } = self;
        let mut out = codec::encode(&(*version as u8, author, parents, using, time));
        op.put(&mut out, *version);
        out
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        let input = &mut &*bytes;
        let version = Version::take(input)?;
        let (author, parents, using, time) = codec::take(input)?;
        let header = Self { version, author, parents, using, time, op: Op::take(input, version)? };
        if header.encode() != bytes {
            return Err(FormatError::NotCanonical);
        }
        check_parents(&header.parents)?;
        header.op.weight()?;
        Ok(header)
    }
}

pub(crate) fn check_parents(parents: &[EventId]) -> Result<(), FormatError> {
    at_most(parents.len(), MAX_PARENTS, "the number of parents")?;
    if parents.is_sorted_by(|a, b| a < b) { Ok(()) } else { Err(FormatError::NotCanonical) }
}
