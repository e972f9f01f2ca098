//! A person's devices and recovery kit, as a front end shows them.

use super::{AccessPreview, Error, Member, Person};

data! {
    #[non_exhaustive]
    pub struct PersonRef {
        /// The public half of the recovery key.
        pub person: String,
    }

    #[non_exhaustive]
    pub struct OwnDevices {
        pub person: String,
        pub kit: KitState,
        /// By depth, then age.
        pub devices: Vec<OwnDevice>,
        pub removed: Vec<OwnDevice>,
        /// The groups that this device cannot pass on to the others.
        pub only_here: Vec<LocalGroup>,
        /// Whether another running copy has this device's key, as after a restore.
        pub has_twin: bool,
        /// Whether one of the person's other devices has removed this one.
        pub is_removed: bool,
    }

    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum KitState {
        /// The recovery key is still on this device, and protects nothing yet.
        Unsaved,
        /// It is still on another of the person's devices, as far as this one knows.
        Elsewhere,
        Saved,
    }

    #[non_exhaustive]
    pub struct OwnDevice {
        pub key: String,
        pub name: String,
        /// 1 if the recovery key added it, and otherwise one more than the device that did.
        pub depth: u8,
        pub fingerprint: String,
        pub is_this: bool,
        pub online: bool,
        pub last_seen: Option<u64>,
        pub added_at: u64,
        /// The device that added it, unless the recovery key did.
        pub added_by: Option<String>,
        /// Whether removing it from this device takes the kit's words.
        pub needs_kit: bool,
        /// For a removed device: the names of the groups in which that is not finished.
        pub still_in: Vec<String>,
    }

    #[non_exhaustive]
    pub struct LocalGroup {
        pub group: String,
        pub name: String,
        /// A sentence.
        pub why: String,
    }

    #[non_exhaustive]
    pub struct Kit {
        /// With one space between them.
        pub words: String,
    }

    /// The link by which this device adds another.
    #[non_exhaustive]
    pub struct DeviceInvite {
        pub state: DeviceInviteState,
        pub expires: u64,
        /// Once a device has asked: what it calls itself, and the code that it shows.
        pub name: Option<String>,
        pub code: Option<String>,
    }

    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum DeviceInviteState {
        Open,
        /// The user must compare the codes, and answer.
        Asked,
        Added,
        Expired,
    }

    /// This device's way to becoming someone's, by a device link or by their kit.
    #[non_exhaustive]
    pub struct Arrival {
        pub person: String,
        pub state: ArrivalState,
        /// For a device link: the code that the other device shows too.
        pub code: Option<String>,
        /// How many of the person's groups are here.
        pub groups: u32,
        /// Why it failed, or why it waits.
        pub problem: Option<Error>,
    }

    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum ArrivalState {
        Connecting,
        /// The other device's user has yet to say that the codes match.
        Comparing,
        Receiving,
        Done,
        Failed,
    }

    /// Something that a device did, from which its removal can start.
    #[non_exhaustive]
    pub struct DeviceAction {
        pub group: String,
        pub group_name: String,
        pub event: String,
        /// As the device claims.
        pub time: u64,
        /// Such as "removed Bo".
        pub summary: String,
    }

    /// What removing a device would change in one group.
    #[non_exhaustive]
    pub struct GroupChange {
        pub group: String,
        pub name: String,
        pub preview: AccessPreview,
        /// Whether a fresh start that the device made would be undone.
        pub undoes_changeover: bool,
    }

    #[non_exhaustive]
    pub struct PersonRow {
        /// The person, under the key of their first device. Commands take that key as `member`.
        #[serde(flatten)]
        pub member: Member,
        /// Their recovery key, or the device's own key if its grants name nobody who vouches for it.
        pub person: String,
        /// Its grants name a person who does not vouch for it.
        pub unverified: bool,
        /// Those that are in the group. For a former member, those that were.
        pub devices: Vec<MemberDevice>,
    }

    #[non_exhaustive]
    pub struct MemberDevice {
        pub key: String,
        /// What it was called when it was added. Empty if it is nobody's.
        pub name: String,
        pub fingerprint: String,
        pub is_this: bool,
        pub online: bool,
        pub last_seen: Option<u64>,
    }

    #[non_exhaustive]
    pub struct PersonRows {
        /// By role, then name.
        pub members: Vec<PersonRow>,
        pub former: Vec<PersonRow>,
    }

    #[non_exhaustive]
    pub struct GroupRules {
        /// 1 or 2. Only version 2 knows people with several devices.
        pub version: u8,
        pub people: u32,
        /// Other people connected now.
        pub people_online: u32,
        /// Why this device may not upgrade the group. `None` means that it may.
        pub upgrade_denied: Option<String>,
        /// For an upgrade: the members whom this device has not met running a version that can follow.
        pub must_update: Vec<Person>,
        /// Whether [`HandOver`](super::HandOver) needs `words`.
        pub hand_over_needs_kit: bool,
        /// Whether this device is in the group under the saved kit of the person that it was before
        /// it joined up. An owner moves the group by handing it over to themselves with that kit.
        pub has_earlier_kit: bool,
    }
}
