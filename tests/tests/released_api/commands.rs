//! A literal of every command, with the type of its reply.

use coterie_engine::api::*;

use crate::is_data;

macro_rules! commands {
    ($($name:ident { $($field:ident: $kind:ty),* $(,)? } -> $reply:ty;)*) => {$(
        const _: fn($($kind),*) -> Command =
            |$($field),*| Command::$name(is_data($name { $($field),* }));
        const _: fn(<$name as Request>::Reply) -> $reply = |reply| reply;
    )*};
}

commands! {
    GetIdentity {} -> Identity;
    SetName { name: String } -> Identity;
    Check {} -> CheckReport;
    CreateGroup { name: String, policy: Policy, members: Vec<String> } -> GroupRef;
    ListGroups {} -> Vec<GroupSummary>;
    ShowGroup { group: String } -> GroupView;
    RenameGroup { group: String, name: String } -> ();
    Leave { group: String, keep_copy: bool } -> ();
    DeleteGroup { group: String } -> ();
    Changeover { group: String, leave_behind: Vec<String>, new_owner: Option<String> } -> GroupRef;
    ListMembers { group: String } -> People;
    SetRole { group: String, member: String, role: Role } -> ();
    PreviewAccessChange {
        group: String, member: String, role: Option<Role>, before: Option<String>,
    } -> AccessPreview;
    Remove {
        group: String, member: String, before: Option<String>, also_remove: Vec<String>,
        cancel_invites: Vec<String>,
    } -> ();
    ListGrants { group: String, offset: u32, limit: u32 } -> Page<GrantRow>;
    GrantCap { group: String, holder: String, cap: Cap, rank: u8 } -> ();
    RevokeGrant { group: String, grant: String } -> ();
    Log { group: String, offset: u32, limit: u32 } -> Page<LogEntry>;
    Activity { group: String, offset: u32, limit: u32 } -> Page<ActivityRow>;
    Explain { group: String, event: String } -> Explanation;
    ListNotices { group: String } -> Vec<Notice>;
    DismissNotice { group: String, notice: String } -> ();
    CreateInvite {
        group: String, role: Role, uses: Option<u32>, expires_in_seconds: Option<u64>,
        needs_approval: bool,
    } -> NewInvite;
    ListInvites { group: String } -> Vec<InviteView>;
    CancelInvite { group: String, invite: String } -> ();
    GetMemberLink { group: String } -> LinkRef;
    SetPublic { group: String, public: bool } -> Option<LinkRef>;
    InspectLink { link: String } -> LinkView;
    Join { link: String, sparse: bool } -> GroupRef;
    ListJoins {} -> Vec<JoinView>;
    CancelJoin { group: String } -> ();
    ListJoinRequests { group: String } -> Vec<JoinRequest>;
    AnswerJoinRequest { group: String, member: String, approve: bool } -> ();
    Listen {} -> Listening;
    AwaitJoin { group: String, seconds: u64 } -> GroupRef;
    SyncNow { seconds: u64 } -> SyncReport;
    AwaitDoc { group: String, doc: String, seconds: u64 } -> ();
    GetSettings {} -> Settings;
    SetSettings { settings: Settings } -> ();
    Backup { path: String, passphrase: String } -> ();
    CreateDoc { group: String, title: String } -> DocRef;
    RetitleDoc { group: String, doc: String, title: String } -> ();
    ArchiveDoc { group: String, doc: String, archived: bool } -> ();
    ImportDoc { group: String, path: String, encoding: Option<String> } -> ImportedDoc;
    ReplayTrace { group: String, path: String } -> DocRef;
    ReadDoc { group: String, doc: String } -> DocText;
    SpliceDoc { group: String, doc: String, position: u64, delete: u64, text: String } -> ();
    ExportDoc { group: String, doc: String, format: ExportFormat, path: String } -> ();
    ExportGroup { group: String, folder: String } -> Vec<String>;
    Search { group: String, query: String } -> Vec<SearchHit>;
    FetchDoc { group: String, doc: String } -> ();
    DropDoc { group: String, doc: String } -> ();
    SetSparse { group: String, sparse: bool } -> ();
    GetDocStatus { group: String, doc: String } -> DocStatus;
    OpenDoc { group: String, doc: String } -> OpenedDoc;
    CloseDoc { session: u32 } -> ();
    Edit { session: u32, version: u64, changes: Vec<Change> } -> EditOutcome;
    Undo { session: u32 } -> bool;
    Redo { session: u32 } -> bool;
    SetCursor { session: u32, version: u64, anchor: u32, head: u32 } -> ();
    GetAuthorship { session: u32 } -> Authorship;
    ListVersions { group: String, doc: String } -> Vec<Version>;
    ShowVersion { group: String, doc: String, event: String } -> VersionView;
    RestoreVersion { group: String, doc: String, event: String } -> ();
    ListSetAside { group: String, doc: String } -> Vec<SetAside>;
    Adopt { group: String, doc: String, pieces: Vec<String> } -> ();
}
