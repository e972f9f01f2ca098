//! Every command, with its reply.

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use ts_rs::TS;

use super::*;

/// One command, tied to the type of its reply.
pub trait Request: Into<Command> {
    type Reply: Serialize + DeserializeOwned;
}

macro_rules! commands {
    ($(
        $(#[$doc:meta])*
        $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ty),* $(,)? } -> $reply:ty;
    )*) => {
        data! {
            $($(#[$doc])* pub struct $name { $($(#[$field_doc])* pub $field: $kind),* })*
        }

        /// In JSON: `{"command": "ShowGroup", "args": {"group": "…"}}`.
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize, TS)]
        #[serde(tag = "command", content = "args")]
        #[non_exhaustive]
        pub enum Command { $($name($name)),* }

        /// Lets TypeScript look up a reply's type by its command's name.
        #[derive(TS)]
        #[expect(non_snake_case, dead_code)]
        pub(super) struct Replies { $($name: $reply),* }

        $(
            impl From<$name> for Command {
                fn from(request: $name) -> Self {
                    Self::$name(request)
                }
            }

            impl Request for $name {
                type Reply = $reply;
            }
        )*
    };
}

commands! {
    GetIdentity {} -> Identity;
    /// Sets this device's display name, in every group.
    SetName { name: String } -> Identity;
    /// Verifies every stored hash, signature and verdict.
    Check {} -> CheckReport;

    ListDevices {} -> OwnDevices;
    RenameDevice { device: String, name: String } -> ();
    /// A link that adds one device within ten minutes, in place of any earlier one. With
    /// `compare_codes`, the device waits for [`AnswerDevice`].
    InviteDevice { compare_codes: bool } -> LinkRef;
    GetDeviceInvite {} -> Option<DeviceInvite>;
    /// Declining also cancels a link that nobody has used.
    AnswerDevice { approve: bool } -> ();
    /// Starts to become a device of the link's person, and replies at once. `name` is for this
    /// device. `words` are of its own old kit, if it has one and is in groups.
    JoinDevice { link: String, name: Option<String>, words: Option<String> } -> PersonRef;
    /// Makes this a device of the kit's person, and replies at once. `link` is any link to one of
    /// their groups. Their groups are fetched only while this engine runs.
    UseKit { words: String, link: Option<String> } -> PersonRef;
    GetArrival {} -> Option<Arrival>;
    /// Gives up an arrival, or clears one that has ended.
    CancelArrival {} -> ();
    /// Waits until this device has the person's groups.
    AwaitArrival { seconds: u64 } -> PersonRef;
    /// Fails once the recovery key has been erased.
    ShowKit {} -> Kit;
    /// Writes the kit as a page of text.
    ExportKit { path: String } -> ();
    /// Erases the recovery key from this device. Call it once the user has the kit.
    ConfirmKit {} -> ();
    /// What one of this person's devices did in every group, newest first, with edits folded.
    ListDeviceActions { device: String, offset: u32, limit: u32 } -> Page<DeviceAction>;
    /// What [`RemoveDevice`] would do, in the groups where it would undo something. Fails as it would.
    PreviewRemoveDevice {
        device: String,
        before: Option<String>,
        words: Option<String>,
    } -> Vec<GroupChange>;
    RemoveDevice {
        device: String,
        /// Also undoes what it did in this event and after, and in other groups from that time on.
        before: Option<String>,
        /// The kit's, for a device that is no deeper than this one.
        words: Option<String>,
    } -> ();

    /// `members` are device keys, which start as editors.
    CreateGroup { name: String, policy: Policy, members: Vec<String> } -> GroupRef;
    /// [`CreateGroup`] under version 1 of the rules, which the first release can join.
    CreateCompatibleGroup { name: String, policy: Policy, members: Vec<String> } -> GroupRef;
    GetGroupRules { group: String } -> GroupRules;
    /// A [`Changeover`] to version 2 of the rules.
    UpgradeGroup { group: String } -> GroupRef;
    ListGroups {} -> Vec<GroupSummary>;
    ShowGroup { group: String } -> GroupView;
    /// After concurrent renames, pass the name to keep.
    RenameGroup { group: String, name: String } -> ();
    /// Without `keep_copy` the group is hidden at once and deleted once a peer has the leave.
    Leave { group: String, keep_copy: bool } -> ();
    /// Deletes this device's copy of a group that it is no longer in, or of an archive.
    DeleteGroup { group: String } -> ();
    /// What would be lost by [`DeleteGroup`], or by [`Leave`] without `keep_copy`. Ask first.
    PreviewDelete { group: String } -> DeletePreview;
    /// Moves to a fresh history. Replies with the successor.
    Changeover { group: String, leave_behind: Vec<String>, new_owner: Option<String> } -> GroupRef;
    /// A [`Changeover`] to a new owner, by an owner who has saved their kit.
    HandOver { group: String, leave_behind: Vec<String>, new_owner: String, words: String } -> GroupRef;

    /// One row for each device.
    ListMembers { group: String } -> People;
    /// One row for each person.
    ListPeople { group: String } -> PersonRows;
    /// Also readmits someone who is no longer a member, and adds a device by its full key.
    SetRole { group: String, member: String, role: Role } -> ();
    /// What [`SetRole`] or, with no `role`, [`Remove`] would do. Fails as they would.
    PreviewAccessChange {
        group: String,
        member: String,
        role: Option<Role>,
        before: Option<String>,
    } -> AccessPreview;
    Remove {
        group: String,
        member: String,
        /// Also undoes what they did in this event and after.
        before: Option<String>,
        also_remove: Vec<String>,
        cancel_invites: Vec<String>,
    } -> ();
    /// Grants and revocations, newest first.
    ListGrants { group: String, offset: u32, limit: u32 } -> Page<GrantRow>;
    /// `holder` is a member, a full device key, or `*` for anyone.
    GrantCap { group: String, holder: String, cap: Cap, rank: u8 } -> ();
    RevokeGrant { group: String, grant: String } -> ();

    /// Every event, parents first.
    Log { group: String, offset: u32, limit: u32 } -> Page<LogEntry>;
    /// The history with edits folded, newest first, laid out in lanes.
    Activity { group: String, offset: u32, limit: u32 } -> Page<ActivityRow>;
    Explain { group: String, event: String } -> Explanation;
    ListNotices { group: String } -> Vec<Notice>;
    DismissNotice { group: String, notice: String } -> ();

    /// Where the policy lets nobody be added, replies with the link for listed members.
    CreateInvite {
        group: String,
        role: Role,
        uses: Option<u32>,
        /// `None` never expires.
        expires_in_seconds: Option<u64>,
        needs_approval: bool,
    } -> NewInvite;
    ListInvites { group: String } -> Vec<InviteView>;
    CancelInvite { group: String, invite: String } -> ();
    /// A link that admits nobody new: for devices that are members already.
    GetMemberLink { group: String } -> LinkRef;
    /// Replies with the public link when turning on.
    SetPublic { group: String, public: bool } -> Option<LinkRef>;
    /// Reads a link without contacting anyone.
    InspectLink { link: String } -> LinkView;
    /// Starts joining and replies at once. The join goes on across restarts.
    Join { link: String, sparse: bool } -> GroupRef;
    ListJoins {} -> Vec<JoinView>;
    /// Gives up a join, or clears one that has ended.
    CancelJoin { group: String } -> ();
    ListJoinRequests { group: String } -> Vec<JoinRequest>;
    AnswerJoinRequest { group: String, member: String, approve: bool } -> ();

    /// Opens the network if it is closed.
    Listen {} -> Listening;
    /// Waits until admitted and caught up.
    AwaitJoin { group: String, seconds: u64 } -> GroupRef;
    /// Waits until level with every peer reached. Fails if none was.
    SyncNow { seconds: u64 } -> SyncReport;
    /// Waits until a document asked for with [`FetchDoc`] is here.
    AwaitDoc { group: String, doc: String, seconds: u64 } -> ();
    /// How each group stands, apart from archives that this device has moved on from.
    GetSyncState {} -> Vec<GroupSync>;
    GetSettings {} -> Settings;
    SetSettings { settings: Settings } -> ();
    /// Writes the device, key included, to one encrypted file.
    Backup { path: String, passphrase: String } -> ();

    /// Checks that a location can be listed and written to. `group` is a full id.
    TestMailbox { group: String, location: String } -> MailboxTest;
    /// `location` is a folder, or a WebDAV or S3 address. With `tell_members`, an admin announces
    /// it, and members can then use an address with its password.
    SetMailbox { group: String, location: String, tell_members: bool } -> ();
    /// Uses the address that an admin announced in `event`.
    AcceptMailbox { group: String, event: String } -> ();
    /// With `tell_members`, an admin also takes back the announcement.
    StopMailbox { group: String, tell_members: bool } -> ();
    GetMailbox { group: String } -> MailboxView;
    /// [`Join`], also through a mailbox, which the group then keeps.
    JoinByMailbox { link: String, sparse: bool, location: String } -> GroupRef;
    /// After [`UseKit`] or [`JoinDevice`]: looks there for the person's groups.
    SearchMailbox { location: String } -> ();
    /// Reads and fills every mailbox now. Trouble shows in [`GetMailbox`].
    VisitMailboxes {} -> ();

    CreateDoc { group: String, title: String } -> DocRef;
    RetitleDoc { group: String, doc: String, title: String } -> ();
    ArchiveDoc { group: String, doc: String, archived: bool } -> ();
    /// `encoding` names the file's code page, such as `windows-1252`, which is otherwise guessed.
    ImportDoc { group: String, path: String, encoding: Option<String> } -> ImportedDoc;
    /// Writes a new document with one event for each transaction of a recording.
    ReplayTrace { group: String, path: String } -> DocRef;
    ReadDoc { group: String, doc: String } -> DocText;
    /// Positions are code points.
    SpliceDoc { group: String, doc: String, position: u64, delete: u64, text: String } -> ();
    ExportDoc { group: String, doc: String, format: ExportFormat, path: String } -> ();
    /// Writes every document into a folder, overwriting nothing. Replies with the file names.
    ExportGroup { group: String, folder: String } -> Vec<String>;
    Search { group: String, query: String } -> Vec<SearchHit>;
    /// Keeps this document on the device from now on, and asks peers for it.
    FetchDoc { group: String, doc: String } -> ();
    DropDoc { group: String, doc: String } -> ();
    /// Whether documents that appear from now on stay away until they are opened.
    SetSparse { group: String, sparse: bool } -> ();
    GetDocStatus { group: String, doc: String } -> DocStatus;

    OpenDoc { group: String, doc: String } -> OpenedDoc;
    CloseDoc { session: u32 } -> ();
    /// Applies `changes` if the session is still at `version`. Either way the truth arrives as
    /// [`Update::Doc`]: an accepted edit as the next version, with the cause `typed`.
    Edit { session: u32, version: u64, changes: Vec<Change> } -> EditOutcome;
    /// Undoes this session's last step. The change arrives as [`Update::Doc`].
    Undo { session: u32 } -> bool;
    Redo { session: u32 } -> bool;
    /// Ignored unless the session is still at `version`.
    SetCursor { session: u32, version: u64, anchor: u32, head: u32 } -> ();
    GetAuthorship { session: u32 } -> Authorship;
    /// Newest first.
    ListVersions { group: String, doc: String } -> Vec<Version>;
    ShowVersion { group: String, doc: String, event: String } -> VersionView;
    RestoreVersion { group: String, doc: String, event: String } -> ();
    ListSetAside { group: String, doc: String } -> Vec<SetAside>;
    /// `pieces` are ids from [`ListSetAside`].
    Adopt { group: String, doc: String, pieces: Vec<String> } -> ();
    /// Turns set-aside pieces down, for everyone.
    Reject { group: String, doc: String, pieces: Vec<String> } -> ();
    /// On a device that is out: its edits that no member is known to have.
    GetUnsentWork { group: String } -> Option<UnsentWork>;
    /// Offers them to the editors that this device meets from now on.
    SendUnsentWork { group: String } -> ();
    /// The offers of unsent work that wait for this device's answer.
    ListWorkOffers { group: String } -> Vec<WorkOffer>;
    AnswerWorkOffer { group: String, member: String, accept: bool } -> ();

    /// Keeps typed text that an edit could not save, outside the database, in place of any with the
    /// same `id`: up to 64 letters, digits and hyphens. `group` and `doc` are full ids. The text is
    /// erased with its group, and fails with `NotFound` if that is gone.
    KeepUnsaved { id: String, group: String, doc: String, reason: String, pieces: Vec<String> } -> ();
    ForgetUnsaved { id: String } -> ();
    /// Oldest first. Also sets room aside on the disk for [`KeepUnsaved`].
    ListUnsaved {} -> Vec<UnsavedText>;
}
