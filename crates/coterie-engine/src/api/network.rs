//! Invites, joining and the network as a front end shows them.

use super::{Error, Person, Role};

data! {
    #[derive(Copy, Default, Eq)]
    pub enum NetMode {
        #[default]
        Internet,
        Lan,
        Local,
    }

    #[derive(Default)]
    pub struct Settings {
        pub net: NetMode,
        /// A self-hosted iroh relay.
        pub relay: Option<String>,
        /// Set in replies when a flag or the environment overrides what is saved.
        #[serde(default)]
        pub overridden: bool,
    }

    pub struct Listening {
        pub key: String,
        pub addresses: Vec<String>,
    }

    pub struct SyncReport {
        /// The keys of the peers reached.
        pub peers: Vec<String>,
    }

    pub struct LinkRef {
        pub link: String,
    }

    pub struct NewInvite {
        /// `None` for a link that needs no new grant.
        pub invite: Option<String>,
        pub link: String,
    }

    pub struct InviteView {
        pub invite: String,
        /// Only the issuer's device knows the link.
        pub link: Option<String>,
        pub issuer: Person,
        pub role: Role,
        pub created: u64,
        pub expires: Option<u64>,
        pub uses: Option<u32>,
        pub used: u32,
        pub needs_approval: bool,
        pub state: InviteState,
    }

    #[derive(Copy)]
    pub enum InviteState {
        Open,
        Expired,
        UsedUp,
        Cancelled,
        IssuerGone,
    }

    pub struct LinkView {
        pub group: String,
        /// The fingerprint of the device that made the link.
        pub from: String,
        pub already_member: bool,
    }

    pub struct JoinView {
        pub group: String,
        pub state: JoinState,
        /// Events received so far.
        pub received: u64,
        /// How many the other side says there are.
        pub expected: Option<u64>,
        /// Why it failed, or why it waits.
        pub problem: Option<Error>,
    }

    #[derive(Copy)]
    pub enum JoinState {
        Connecting,
        NoAdminOnline,
        AwaitingApproval,
        Receiving,
        Done,
        Failed,
    }

    pub struct JoinRequest {
        pub person: Person,
        pub invite: String,
        pub role: Role,
        pub time: u64,
    }

    #[non_exhaustive]
    pub struct GroupSync {
        pub group: String,
        pub state: SyncState,
        /// A sentence that names the group.
        pub message: String,
    }

    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum SyncState {
        /// With every member that is connected, or there is no other member.
        Level,
        NobodyReached,
        /// Something is still to be sent or fetched.
        Behind,
        Left,
        Removed,
        /// The group has moved to a fresh history that does not have this device.
        Stuck,
    }
}
