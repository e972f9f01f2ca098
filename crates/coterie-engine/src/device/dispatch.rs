//! Which feature answers which command. A command that is in neither list does not compile.

use coterie_core::Version;
use coterie_text::Direction;
use serde_json::Value;

use super::Device;
use crate::{
    api::{self, Command, Error, ErrorCode, Request, Result},
    changeover, deleting,
    documents::{files, holding, library, replay, search, versions},
    groups::{access, grants, identity, listing, members},
    history,
    links::{invites, joins},
    mailbox::{choosing, status},
    notices,
    person::{self, adding, arriving, kit, removing},
    review::{set_aside, unsent},
    sync_state::sync_state,
};

macro_rules! routes {
    (
        runtime: $($outside:ident),*;
        |$parts:pat_param, $request:ident| $($command:ident => $answer:expr,)*
    ) => {
        /// A command that takes sockets, files or time, which a device alone does not have.
        pub(crate) enum RuntimeCommand {
            $($outside(api::$outside),)*
        }

        impl TryFrom<Command> for RuntimeCommand {
            type Error = Box<Command>;

            fn try_from(command: Command) -> Result<Self, Box<Command>> {
                match command {
                    $(Command::$outside(request) => Ok(Self::$outside(request)),)*
                    other => Err(Box::new(other)),
                }
            }
        }

        impl Device {
            pub(super) fn dispatch(&mut self, command: Command) -> Result<Value> {
                let $parts = self;
                match command {
                    $(Command::$command($request) => reply::<api::$command>($answer?),)*
                    $(Command::$outside(_))|* => {
                        Err(Error::new(ErrorCode::Internal, "This command needs a running engine."))
                    }
                }
            }
        }
    };
}

fn reply<R: Request>(reply: R::Reply) -> Result<Value> {
    serde_json::to_value(reply).map_err(|error| Error::new(ErrorCode::Internal, error.to_string()))
}

routes! {
    runtime: Listen, SyncNow, AwaitJoin, AwaitDoc, AwaitArrival, GetSettings, SetSettings, Backup,
        KeepUnsaved, ForgetUnsaved, ListUnsaved, TestMailbox, VisitMailboxes;

    |Device { local, peers, cache, sessions, cursors, activity, leftovers, releases, mailboxes, .. }, request|

    GetIdentity => identity::identity(local, request),
    SetName => identity::set_name(local, peers, request),
    Check => identity::check(local, request),

    ListDevices => person::listing::list_devices(local, peers, request),
    RenameDevice => person::listing::rename_device(local, peers, request),
    InviteDevice => adding::invite_device(local, peers, request),
    GetDeviceInvite => adding::device_invite(local, peers, request),
    AnswerDevice => adding::answer_device(local, peers, request),
    JoinDevice => arriving::join_device(local, peers, request),
    UseKit => arriving::use_kit(local, peers, request),
    GetArrival => arriving::arrival(local, peers, request),
    CancelArrival => arriving::cancel_arrival(peers, request),
    ShowKit => kit::show_kit(peers, request),
    ExportKit => kit::export_kit(peers, request),
    ConfirmKit => kit::confirm_kit(local, peers, request),
    ListDeviceActions => removing::list_actions(local, peers, request),
    PreviewRemoveDevice => removing::preview(local, peers, cache, request),
    RemoveDevice => removing::remove(local, peers, request),

    CreateGroup => listing::create_group(local, peers, Version::V2, (request.name, request.policy, request.members)),
    CreateCompatibleGroup => listing::create_group(local, peers, Version::V1, (request.name, request.policy, request.members)),
    ListGroups => listing::list_groups(local, request),
    ShowGroup => listing::show_group(local, peers, request),
    RenameGroup => listing::rename_group(local, request),
    Leave => deleting::leave(local, peers, releases, request),
    DeleteGroup => deleting::delete_group(local, peers, releases, request),
    PreviewDelete => deleting::preview(local, peers, releases, leftovers, request),
    Changeover => changeover::change_over(local, peers, request),
    HandOver => changeover::hand_over(local, peers, request),
    UpgradeGroup => changeover::upgrade(local, peers, request),
    GetGroupRules => changeover::group_rules(local, peers, request),

    ListMembers => members::list_members(local, peers, request),
    ListPeople => members::list_people(local, peers, request),
    SetRole => access::set_role(local, request),
    PreviewAccessChange => access::preview_access_change(local, cache, request),
    Remove => access::remove(local, peers, request),
    ListGrants => grants::list_grants(local, request),
    GrantCap => grants::grant_cap(local, request),
    RevokeGrant => grants::revoke_grant(local, request),

    Log => history::list_events(local, request),
    Activity => activity.page(local, peers, request),
    Explain => history::explain(local, request),
    ListNotices => local.find_group(&request.group).and_then(|group| {
        let mut news = changeover::news(local, leftovers, group)?;
        news.extend(status::news(local, peers, mailboxes, group)?);
        notices::list(local, peers, group, news)
    }),
    DismissNotice => notices::dismiss_notice(local, request),

    CreateInvite => invites::create_invite(local, peers, request),
    ListInvites => invites::list_invites(local, peers, request),
    CancelInvite => invites::cancel_invite(local, request),
    GetMemberLink => invites::member_link(local, peers, request),
    SetPublic => invites::set_public(local, peers, request),
    ListJoinRequests => invites::list_join_requests(local, peers, request),
    AnswerJoinRequest => invites::answer_join_request(local, peers, request),
    InspectLink => joins::inspect_link(local, request),
    Join => joins::join(local, peers, request),
    ListJoins => joins::list_joins(peers, request).map(|all| status::explain_joins(local, mailboxes, all)),
    CancelJoin => joins::cancel_join(local, peers, request),
    GetSyncState => sync_state(local, peers, request),

    SetMailbox => choosing::set(local, peers, mailboxes, request),
    AcceptMailbox => choosing::accept(local, mailboxes, request),
    StopMailbox => choosing::stop(local, mailboxes, request),
    JoinByMailbox => choosing::join(local, peers, mailboxes, request),
    SearchMailbox => choosing::search(mailboxes, request),
    GetMailbox => status::view(local, peers, mailboxes, request),

    CreateDoc => library::create_doc(local, request),
    RetitleDoc => library::retitle_doc(local, request),
    ArchiveDoc => library::archive_doc(local, request),
    ReadDoc => library::read_doc(local, cache, request),
    SpliceDoc => library::splice_doc(local, cache, request),
    ImportDoc => files::import_doc(local, request),
    ExportDoc => files::export_doc(local, cache, request),
    ExportGroup => files::export_group(local, peers, cache, request),
    ReplayTrace => replay::replay_trace(local, request),
    Search => search::search(local, cache, request),
    FetchDoc => holding::fetch_doc(local, request),
    DropDoc => releases.drop_doc(local, peers, request),
    SetSparse => holding::set_sparse(local, request),
    GetDocStatus => holding::doc_status(local, peers, request),
    ListVersions => versions::list_versions(local, cache, request),
    ShowVersion => versions::show_version(local, cache, request),
    RestoreVersion => versions::restore_version(local, cache, request),

    ListSetAside => set_aside::list(local, cache, leftovers, request),
    Adopt => set_aside::decide(local, cache, leftovers, (request.group, request.doc, request.pieces), true),
    Reject => set_aside::decide(local, cache, leftovers, (request.group, request.doc, request.pieces), false),
    GetUnsentWork => unsent::get(local, peers, request),
    SendUnsentWork => unsent::send(local, peers, request),
    ListWorkOffers => unsent::list_offers(local, peers, request),
    AnswerWorkOffer => unsent::answer(local, peers, request),

    OpenDoc => sessions.open(local, cache, request),
    CloseDoc => sessions.close(local, cache, request),
    Edit => sessions.edit(local, cache, request),
    Undo => sessions.reverse(local, cache, request.session, Direction::Undo),
    Redo => sessions.reverse(local, cache, request.session, Direction::Redo),
    GetAuthorship => sessions.authorship(local, cache, request),
    SetCursor => cursors.set(local, cache, sessions, peers, request),
}
