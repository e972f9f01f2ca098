//! Typed keys for the small values that are local to this device.
//!
//! A value is stored as postcard, which names no fields: one whose shape changes needs a new
//! [`Name`] or a migration.

use std::marker::PhantomData;

use coterie_core::{DeviceKey, DocId, EventId, GroupId};
use rusqlite::{Connection, OptionalExtension, params};
use serde::{Serialize, de::DeserializeOwned};

use crate::{Result, StoreError};

/// Every kind of local value. Each has one [`Key`], beside the type that it stores.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Name {
    AddressBook,
    CarriedIn,
    CarriedTo,
    CarryChecked,
    DepartureHeard,
    DeviceName,
    Discarded,
    DiscardedAt,
    DismissedNotices,
    Entered,
    FormerKeys,
    FormerMembers,
    Forwarding,
    GivenUp,
    Holding,
    Introduction,
    InviteSecret,
    JoinRequests,
    Joins,
    KeptByOthers,
    LastOpened,
    Mailboxes,
    MailboxIndex,
    FormerMailboxIndex,
    Notices,
    Person,
    Recalled,
    Receipts,
    Recipients,
    Releasing,
    ReliesOnOthers,
    Restored,
    Role,
    Stranded,
    UnsentWork,
    WorkOffers,
}

impl Name {
    /// As it stands in users' databases.
    const fn stored(self) -> &'static str {
        match self {
            Self::AddressBook => "address book",
            Self::CarriedIn => "carried in",
            Self::CarriedTo => "carried to",
            Self::CarryChecked => "carry checked",
            Self::DepartureHeard => "departure heard",
            Self::DeviceName => "name",
            Self::Discarded => "discarded",
            Self::DiscardedAt => "discarded at",
            Self::DismissedNotices => "dismissed notices",
            Self::Entered => "entered",
            Self::FormerKeys => "former keys",
            Self::FormerMembers => "former members",
            Self::Forwarding => "forwarding",
            Self::GivenUp => "given up",
            Self::Holding => "holding",
            Self::Introduction => "introduction",
            Self::InviteSecret => "invite secret",
            Self::JoinRequests => "join requests",
            Self::Joins => "joins",
            Self::KeptByOthers => "kept by others",
            Self::LastOpened => "last opened",
            Self::Mailboxes => "mailboxes",
            Self::MailboxIndex => "mailbox index",
            Self::FormerMailboxIndex => "former mailbox index",
            Self::Notices => "notices",
            Self::Person => "person",
            Self::Recalled => "recalled",
            Self::Receipts => "receipts",
            Self::Recipients => "recipients",
            Self::Releasing => "releasing",
            Self::ReliesOnOthers => "relies on others",
            Self::Restored => "restored",
            Self::Role => "role",
            Self::Stranded => "stranded",
            Self::UnsentWork => "unsent work",
            Self::WorkOffers => "work offers",
        }
    }
}

/// What a value belongs to. One that belongs to a group is deleted with it.
pub trait Scope {
    /// The group, and what tells it from others of its name.
    fn locate(&self) -> (Option<GroupId>, Option<String>);
}

/// The device as a whole.
impl Scope for () {
    fn locate(&self) -> (Option<GroupId>, Option<String>) {
        (None, None)
    }
}

impl Scope for GroupId {
    fn locate(&self) -> (Option<GroupId>, Option<String>) {
        (Some(*self), None)
    }
}

impl Scope for (GroupId, DocId) {
    fn locate(&self) -> (Option<GroupId>, Option<String>) {
        (Some(self.0), Some(self.1.to_string()))
    }
}

impl Scope for (GroupId, EventId) {
    fn locate(&self) -> (Option<GroupId>, Option<String>) {
        (Some(self.0), Some(self.1.to_string()))
    }
}

impl Scope for (GroupId, DeviceKey) {
    fn locate(&self) -> (Option<GroupId>, Option<String>) {
        (Some(self.0), Some(self.1.to_string()))
    }
}

/// For a value about a group that outlives it.
pub(crate) struct Deleted(pub GroupId);

impl Scope for Deleted {
    fn locate(&self) -> (Option<GroupId>, Option<String>) {
        (None, Some(self.0.to_string()))
    }
}

impl<T> Key<Deleted, T> {
    /// The groups that have such a value.
    pub(crate) fn groups(&self, db: &Connection) -> Result<Vec<GroupId>> {
        let sql = "SELECT name FROM local_values WHERE scope = x'' AND name GLOB ? || '/*'";
        let mut select = db.prepare(sql)?;
        let names = select.query_map([self.name.stored()], |row| row.get::<_, String>(0))?;
        let names: Vec<String> = names.collect::<Result<_, _>>()?;
        Ok(names.iter().filter_map(|name| name.rsplit('/').next()?.parse().ok()).collect())
    }
}

/// Ties a name to the scope `S` and the type `T` of its values.
pub struct Key<S, T> {
    name: Name,
    types: PhantomData<fn(S) -> T>,
}

impl<S, T> Key<S, T> {
    pub const fn new(name: Name) -> Self {
        Self { name, types: PhantomData }
    }
}

impl<S: Scope, T: Serialize + DeserializeOwned> Key<S, T> {
    /// The row's `scope` and `name`.
    fn row(&self, scope: &S) -> (Vec<u8>, String) {
        let ((group, item), name) = (scope.locate(), self.name.stored());
        let name = item.map_or_else(|| name.to_owned(), |item| format!("{name}/{item}"));
        (group.map_or_else(Vec::new, |group| group.0.to_vec()), name)
    }

    pub(crate) fn read(&self, db: &Connection, scope: &S) -> Result<Option<T>> {
        let sql = "SELECT value FROM local_values WHERE scope = ? AND name = ?";
        let (scope, name) = self.row(scope);
        let mut select = db.prepare_cached(sql)?;
        let bytes: Option<Vec<u8>> = select.query_one((scope, &name), |r| r.get(0)).optional()?;
        let unreadable = |_| StoreError::Damaged(format!("the saved value `{name}` is unreadable"));
        bytes.map(|bytes| postcard::from_bytes(&bytes).map_err(unreadable)).transpose()
    }

    pub(crate) fn write(&self, db: &Connection, scope: &S, value: &T) -> Result<()> {
        let bytes = postcard::to_stdvec(value).map_err(|e| StoreError::Io(e.to_string()))?;
        let sql = "INSERT OR REPLACE INTO local_values VALUES (?, ?, ?)";
        let (scope, name) = self.row(scope);
        db.prepare_cached(sql)?.execute(params![scope, name, bytes])?;
        Ok(())
    }

    pub(crate) fn remove(&self, db: &Connection, scope: &S) -> Result<()> {
        let sql = "DELETE FROM local_values WHERE scope = ? AND name = ?";
        db.prepare_cached(sql)?.execute(self.row(scope))?;
        Ok(())
    }
}
