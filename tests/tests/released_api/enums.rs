//! An exhaustive match on every enum that allows one.

use coterie_engine::api::*;

use crate::is_data;

macro_rules! exhaustive_matches {
    ($($name:ident { $($variant:ident),* $(,)? })*) => {$(
        const _: fn($name) -> [$name; 2] = |value| match is_data(value) {
            $($name::$variant => [value, $name::$variant]),*
        };
    )*};
}

exhaustive_matches! {
    ExportFormat { Markdown, Automerge, WithMySetAside }
    EditOutcome { Saved, Stale }
    ChangeCause { Typed, Undo, Other }
    DiffKind { Same, Inserted, Deleted }
    ErrorCode {
        NotFound, Ambiguous, Invalid, NotAllowed, TooLarge, NotText, NotFetched, Unconfirmed,
        LinkMalformed, LinkExpired, LinkUsed, LinkCancelled, LinkRefused, NoAdminOnline,
        AwaitingApproval, Unreachable, DiskFull, Damaged, NewerVersion, Busy, WrongPassphrase, Io,
        Internal,
    }
    Standing { Member, Removed, Left, AdmissionVoid }
    GrantRowKind { Grant, Revocation }
    GrantRowState { InForce, Revoked, Void }
    NoticeKind { Removed, Demoted, Rewritten, StillIn, ChangedOver, NotCarried }
    EventState { Effective, Void }
    NetMode { Internet, Lan, Local }
    InviteState { Open, Expired, UsedUp, Cancelled, IssuerGone }
    JoinState { Connecting, NoAdminOnline, AwaitingApproval, Receiving, Done, Failed }
    Cap { Read, Write, Assign, Grant, Revoke, Join }
    Role { Viewer, Editor, Admin, Owner }
    Policy { Full, Fixed, GrantOnly, RevokeOnly }
}
