//! Which method answers which command.

use serde_json::Value;

use super::Device;
use crate::api::{self, Command, Error, ErrorCode, Request, Result};

macro_rules! routes {
    ($($command:ident => $method:ident,)*) => {
        impl Device {
            pub(super) fn dispatch(&mut self, command: Command) -> Result<Value> {
                match command {
                    $(Command::$command(request) => reply::<api::$command>(self.$method(request)?),)*
                    _ => Err(Error::new(ErrorCode::Internal, "This command needs a running engine.")),
                }
            }
        }
    };
}

fn reply<R: Request>(reply: R::Reply) -> Result<Value> {
    serde_json::to_value(reply).map_err(|error| Error::new(ErrorCode::Internal, error.to_string()))
}

routes! {
    GetIdentity => identity,
    SetName => set_name,
    Check => check,

    CreateGroup => create_group,
    ListGroups => list_groups,
    ShowGroup => show_group,
    RenameGroup => rename_group,
    Leave => leave,
    DeleteGroup => delete_group,
    Changeover => change_over,

    ListMembers => list_members,
    SetRole => set_role,
    PreviewAccessChange => preview_access_change,
    Remove => remove,
    ListGrants => list_grants,
    GrantCap => grant_cap,
    RevokeGrant => revoke_grant,

    Log => list_events,
    Activity => activity,
    Explain => explain,
    ListNotices => list_notices,
    DismissNotice => dismiss_notice,

    CreateInvite => create_invite,
    ListInvites => list_invites,
    CancelInvite => cancel_invite,
    GetMemberLink => member_link,
    SetPublic => set_public,
    InspectLink => inspect_link,
    Join => join,
    ListJoins => list_joins,
    CancelJoin => cancel_join,
    ListJoinRequests => list_join_requests,
    AnswerJoinRequest => answer_join_request,

    // Documents.
    CreateDoc => create_doc,
    RetitleDoc => retitle_doc,
    ArchiveDoc => archive_doc,
    ImportDoc => import_doc,
    ReplayTrace => replay_trace,
    ReadDoc => read_doc,
    SpliceDoc => splice_doc,
    ExportDoc => export_doc,
    ExportGroup => export_group,
    Search => search,
    FetchDoc => fetch_doc,
    DropDoc => drop_doc,
    SetSparse => set_sparse,
    GetDocStatus => doc_status,
    OpenDoc => open_doc,
    CloseDoc => close_doc,
    Edit => edit,
    Undo => undo,
    Redo => redo,
    SetCursor => set_cursor,
    GetAuthorship => authorship,
    ListVersions => list_versions,
    ShowVersion => show_version,
    RestoreVersion => restore_version,
    ListSetAside => list_set_aside,
    Adopt => adopt,
}
