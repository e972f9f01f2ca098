//! A literal of every struct that allows one, from fields of the released types.

use std::path::PathBuf;

use coterie_engine::{Options, Recovery, api::*, simulate::Verdict};

use crate::is_data;

macro_rules! literals {
    ($($name:ident { $($field:ident: $kind:ty),* $(,)? })*) => {$(
        const _: fn($($kind),*) -> $name = |$($field),*| is_data($name { $($field),* });
    )*};
}

literals! {
    DocRef { doc: String }
    ImportedDoc { doc: String, guessed_encoding: Option<String> }
    DocSummary { doc: String, title: String, archived: bool, kept: bool, listed: bool }
    DocText { text: String }
    SearchHit { doc: String, title: String, snippet: Vec<SnippetPart> }
    SnippetPart { text: String, matched: bool }
    DocStatus { missing_edits: u32, held_by: Vec<Person>, other_members: u32 }
    OpenedDoc { session: u32, version: u64, text: String, limit_bytes: u32 }
    Change { from: u32, to: u32, insert: String }
    Cursor { person: Person, anchor: u32, head: u32 }
    Authorship { version: u64, authors: Vec<Person>, spans: Vec<AuthorSpan> }
    AuthorSpan { from: u32, to: u32, author: u32 }
    Version { event: String, author: Person, time: u64, inserted: u32, deleted: u32 }
    VersionView { text: String, since_previous: Vec<DiffPart>, until_now: Vec<DiffPart> }
    DiffPart { kind: DiffKind, text: String }
    DocChange { doc: String, title: String, diff: Vec<DiffPart> }
    SetAside { author: Person, reason: String, event: String, pieces: Vec<SetAsidePiece> }
    SetAsidePiece { id: String, kind: DiffKind, text: String, before: String, after: String }
    Error { code: ErrorCode, message: String }
    Identity { key: String, name: Option<String>, fingerprint: String }
    CheckReport { groups: u32, events: u64, signatures: u64 }
    GroupRef { group: String }
    GroupSummary {
        group: String, names: Vec<String>, role: Option<Role>, successor: Option<String>,
    }
    GroupView {
        group: String, names: Vec<String>, heads: Vec<String>, role: Option<Role>, policy: Policy,
        member_count: u32, online_count: u32, docs: Vec<DocSummary>, successor: Option<String>,
        predecessor: Option<String>, public: bool, sparse: bool, denied: Denials,
    }
    Denials {
        write: Option<String>, rename: Option<String>, invite: Option<String>,
        invite_admin: Option<String>, remove: Option<String>, go_public: Option<String>,
        changeover: Option<String>, leave: Option<String>,
    }
    Person { key: String, name: String, fingerprint: String, shares_name: bool }
    Member {
        person: Person, role: Option<Role>, standing: Standing, is_me: bool, online: bool,
        last_seen: Option<u64>, added_by: Option<Person>, added_at: u64, invite: Option<String>,
        remove_denied: Option<String>,
    }
    People { members: Vec<Member>, former: Vec<Member> }
    AccessPreview {
        person: Person, sets_aside_unseen: bool, admitted: Vec<Person>, open_invites: Vec<String>,
        public: bool, members_lost: Vec<Person>, members_regained: Vec<Person>,
        names_after: Option<Vec<String>>, docs_changed: Vec<DocChange>,
    }
    GrantRow {
        id: String, kind: GrantRowKind, holder: Option<Person>, cap: Cap, rank: u8, issuer: Person,
        time: u64, state: GrantRowState, can_revoke: bool,
    }
    Notice {
        id: String, kind: NoticeKind, message: String, time: u64, member: Option<String>,
        event: Option<String>, docs: Vec<String>,
    }
    LogEntry {
        id: String, author: String, op: String, parents: Vec<String>, state: EventState, time: u64,
        summary: String,
    }
    ActivityRow {
        id: String, count: u32, author: Person, op: String, summary: String, doc: Option<String>,
        time: u64, state: EventState, lane: u8, above: Vec<u8>, below: Vec<u8>, through: Vec<u8>,
    }
    Explanation {
        id: String, state: EventState, verdict: String, chain: Vec<ExplainedEvent>,
        voided_by: Vec<ExplainedEvent>,
    }
    ExplainedEvent { id: String, author: Person, summary: String, time: u64, state: EventState }
    Settings { net: NetMode, relay: Option<String>, overridden: bool }
    Listening { key: String, addresses: Vec<String> }
    SyncReport { peers: Vec<String> }
    LinkRef { link: String }
    NewInvite { invite: Option<String>, link: String }
    InviteView {
        invite: String, link: Option<String>, issuer: Person, role: Role, created: u64,
        expires: Option<u64>, uses: Option<u32>, used: u32, needs_approval: bool,
        state: InviteState,
    }
    LinkView { group: String, from: String, already_member: bool }
    JoinView {
        group: String, state: JoinState, received: u64, expected: Option<u64>,
        problem: Option<Error>,
    }
    JoinRequest { person: Person, invite: String, role: Role, time: u64 }
}

const _: fn(u32, Vec<Person>) -> Page<Person> = |total, rows| is_data(Page { total, rows });

const _: fn(Option<PathBuf>, Option<NetMode>, Option<String>) -> Options =
    |data_dir, net, relay| Options { data_dir, net, relay };

const _: fn(Recovery) -> (String, [Vec<String>; 2]) =
    |Recovery { kept_at, groups, unshared, .. }| (kept_at, [groups, unshared]);

const _: fn(Verdict) -> ([Vec<String>; 5], String) =
    |Verdict { refused, void, caps, members, names, text, .. }| {
        ([refused, void, caps, members, names], text)
    };

/// `Update` may gain variants, but its variants may not gain fields.
macro_rules! update_literals {
    ($($name:ident { $($field:ident: $kind:ty),* })*) => {$(
        const _: fn($($kind),*) -> Update = |$($field),*| is_data(Update::$name { $($field),* });
    )*};
}

update_literals! {
    Group { group: String }
    Edits { group: String, docs: Vec<String> }
    Peers { group: String }
    Doc { session: u32, version: u64, changes: Vec<Change>, cause: ChangeCause }
    Cursors { session: u32, version: u64, cursors: Vec<Cursor> }
    Problem { error: Error }
}

const _: [Update; 2] = [Update::Groups, Update::Joins];
