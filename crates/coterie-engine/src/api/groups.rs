//! Groups, people and access as a front end shows them.

use super::{Cap, DocSummary, Person, Policy, Role};

data! {
    pub struct Identity {
        pub key: String,
        /// `None` until the user has chosen one.
        pub name: Option<String>,
        pub fingerprint: String,
    }

    pub struct CheckReport {
        pub groups: u32,
        pub events: u64,
        pub signatures: u64,
    }

    pub struct Page<T> {
        pub total: u32,
        pub rows: Vec<T>,
    }

    pub struct GroupRef {
        pub group: String,
    }

    pub struct GroupSummary {
        pub group: String,
        /// More than one after concurrent renames.
        pub names: Vec<String>,
        /// `None` once this device is no longer a member.
        pub role: Option<Role>,
        /// Set on an archive: the group that continues it.
        pub successor: Option<String>,
    }

    pub struct GroupView {
        pub group: String,
        pub names: Vec<String>,
        pub heads: Vec<String>,
        pub role: Option<Role>,
        pub policy: Policy,
        pub member_count: u32,
        /// Other members connected now.
        pub online_count: u32,
        /// Sorted by title, archived ones included.
        pub docs: Vec<DocSummary>,
        pub successor: Option<String>,
        pub predecessor: Option<String>,
        /// Whether anyone who holds the public link may join as a viewer.
        pub public: bool,
        pub sparse: bool,
        pub denied: Denials,
    }

    /// For each kind of action, why this device may not take it. `None` means that it may.
    pub struct Denials {
        pub write: Option<String>,
        pub rename: Option<String>,
        pub invite: Option<String>,
        pub invite_admin: Option<String>,
        pub remove: Option<String>,
        pub go_public: Option<String>,
        pub changeover: Option<String>,
        pub leave: Option<String>,
    }

    pub struct Member {
        #[serde(flatten)]
        pub person: Person,
        /// `None` for a former member.
        pub role: Option<Role>,
        pub standing: Standing,
        pub is_me: bool,
        pub online: bool,
        pub last_seen: Option<u64>,
        /// `None` for the founder, and for whoever joined by the public link.
        pub added_by: Option<Person>,
        pub added_at: u64,
        /// The invite that they came by.
        pub invite: Option<String>,
        /// Why this device may not remove or demote them. `None` means that it may.
        pub remove_denied: Option<String>,
    }

    #[derive(Copy)]
    pub enum Standing {
        Member,
        Removed,
        Left,
        /// Whoever admitted them turned out to have had no right to.
        AdmissionVoid,
    }

    pub struct People {
        /// By role, then name.
        pub members: Vec<Member>,
        pub former: Vec<Member>,
    }

    pub struct AccessPreview {
        pub person: Person,
        /// Whether work of theirs that has not reached this device will be set aside.
        pub sets_aside_unseen: bool,
        /// Members whom they admitted, and who would stay.
        pub admitted: Vec<Person>,
        /// Links that they came by and that still work.
        pub open_invites: Vec<String>,
        /// Whether the public link would let them back in under a new key.
        pub public: bool,
        /// What else would change, when undoing as of an earlier event.
        pub members_lost: Vec<Person>,
        pub members_regained: Vec<Person>,
        pub names_after: Option<Vec<String>>,
        pub docs_changed: Vec<super::DocChange>,
    }

    pub struct GrantRow {
        /// The grant's or the revocation's own event.
        pub id: String,
        pub kind: GrantRowKind,
        /// Of the grant, or of the revocation's target. `None` is anyone.
        pub holder: Option<Person>,
        pub cap: Cap,
        pub rank: u8,
        /// Who made it.
        pub issuer: Person,
        pub time: u64,
        pub state: GrantRowState,
        pub can_revoke: bool,
    }

    #[derive(Copy)]
    pub enum GrantRowKind {
        Grant,
        Revocation,
    }

    #[derive(Copy)]
    pub enum GrantRowState {
        InForce,
        Revoked,
        Void,
    }

    pub struct Notice {
        pub id: String,
        pub kind: NoticeKind,
        pub message: String,
        pub time: u64,
        /// Whom it is about: for `stillIn`, the one to remove again.
        pub member: Option<String>,
        /// The event that caused it, to explain.
        pub event: Option<String>,
        pub docs: Vec<String>,
    }

    #[derive(Copy)]
    pub enum NoticeKind {
        Removed,
        Demoted,
        /// A late revocation changed the name, members or text already seen here.
        Rewritten,
        StillIn,
        ChangedOver,
        /// Edits could not all be carried to the successor, and wait there for review.
        NotCarried,
    }

    #[non_exhaustive]
    pub struct DeletePreview {
        /// Says of what this device has the last known copy, if of anything.
        pub warning: Option<String>,
        /// Whether the group's archives go too.
        pub with_archives: bool,
    }
}

impl<Row> Page<Row> {
    pub(crate) fn of<T>(
        total: usize,
        items: impl Iterator<Item = T>,
        offset: u32,
        limit: u32,
        row: impl FnMut(T) -> Row,
    ) -> Self {
        let rows = items.skip(offset as usize).take(limit as usize).map(row).collect();
        Self { total: total as u32, rows }
    }
}
