//! What to tell the user when their own role has changed.

use coterie_core::{Chronicle, EventId, Holder, Role};

use crate::{
    api::NoticeKind,
    local::Local,
    wording::{Directory, a_role},
};

/// With the event that caused it.
type News = (NoticeKind, String, Option<EventId>);

const KEEPS: &str = "You keep a read-only copy, and can still read and export what you wrote.";

/// Nothing if the user left.
pub(super) fn loss(local: &Local, chronicle: &Chronicle, role: Option<Role>) -> Option<News> {
    let me = local.key();
    let cause = match role {
        None => local.lineage().departure(chronicle, me),
        Some(role) => {
            let losses = chronicle.losses(Holder::Device(me)).filter(|(_, lost)| *lost > role);
            losses.map(|(loss, _)| loss).max_by_key(|loss| loss.seq())
        }
    };
    let missed = local.lineage().pending_loss(chronicle.group(), me);
    let missed = missed.filter(|_| chronicle.access(me).role() > role);
    if missed.map_or(cause.is_some_and(|cause| cause.is_leave()), |missed| missed.is_leave) {
        return None;
    }
    let by = missed.map_or(cause.map(|cause| cause.author()), |missed| missed.by);
    let by = by.map(|by| Directory::new(chronicle).mention(by));
    let (kind, message) = match (role, by) {
        (None, Some(by)) => (NoticeKind::Removed, format!("You were removed by {by}. {KEEPS}")),
        (None, None) => (
            NoticeKind::Removed,
            format!(
                "You are no longer in this group: the link or the admin that let you in had lost the right to. An admin can readmit you. {KEEPS}"
            ),
        ),
        (Some(role), Some(by)) => (NoticeKind::Demoted, format!("{by} made you {}.", a_role(role))),
        (Some(role), None) => (
            NoticeKind::Demoted,
            format!("You are now {}: whoever promoted you had lost the right to.", a_role(role)),
        ),
    };
    let event = if role.is_none() { chronicle.departure(me) } else { cause };
    Some((kind, message, event.filter(|_| missed.is_none()).map(|event| event.id())))
}

/// Nothing if the user had left, since they came back by their own doing.
pub(super) fn return_as(local: &Local, chronicle: &Chronicle, role: Role) -> Option<News> {
    let had_left =
        local.lineage().departure(chronicle, local.key()).is_some_and(|cause| cause.is_leave());
    (!had_left)
        .then(|| (NoticeKind::Rewritten, format!("You are back in, as {}.", a_role(role)), None))
}
