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
        let elsewhere = cause.filter(|leave| leave.author() != me && missed.is_none())?;
        let message = format!("You left this group on another of your devices. {KEEPS}");
        return Some((NoticeKind::Removed, message, Some(elsewhere.id())));
    }
    // This device's share is void if whatever ended the sharer's access had not seen it.
    let shares = chronicle.read_grants(me).filter(|it| it.event.is_share() && role.is_none());
    let voider = shares.flat_map(|it| chronicle.voiders(it.event)).map(|(by, _)| by).next();
    let is_person_in = local.access(chronicle, chronicle.subject_of(me)).is_member();
    if cause.is_none() && is_person_in && voider.is_some_and(|it| !chronicle.is_cut(&it)) {
        let message = "This device was added while your role was changing. It is back in once it has synced with another of your devices.";
        return Some((NoticeKind::Removed, message.into(), voider.map(|it| it.id())));
    }
    let by = missed.map_or(cause.or(voider).map(|cause| cause.author()), |missed| missed.by);
    let is_cut = by.is_some_and(|by| chronicle.is_same_person(by, me));
    let by = by.map(|by| Directory::new(chronicle).mention(by));
    let (kind, message) = match (role, by) {
        (None, _) if !chronicle.is_known(me) => (
            NoticeKind::Removed,
            format!(
                "This group stayed with the other copy when this computer became a device of its own. {KEEPS}"
            ),
        ),
        (None, _) if is_cut => (
            NoticeKind::Removed,
            format!(
                "This device was removed from your devices, by another of them or with your recovery kit. {KEEPS}"
            ),
        ),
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
    let admission = || chronicle.read_grants(me).last().map(|grant| grant.event);
    let event = match role {
        None => chronicle.departure(me).or(voider).or_else(admission),
        Some(_) => cause,
    };
    Some((kind, message, event.filter(|_| missed.is_none()).map(|event| event.id())))
}

/// Nothing if the user had left, since they came back by their own doing.
pub(super) fn return_as(local: &Local, chronicle: &Chronicle, role: Role) -> Option<News> {
    let had_left =
        local.lineage().departure(chronicle, local.key()).is_some_and(|cause| cause.is_leave());
    let (group, lineage) = (chronicle.group(), local.lineage());
    (!had_left && !lineage.is_stuck(group, local.key()) && !lineage.is_archive(group))
        .then(|| (NoticeKind::Rewritten, format!("You are back in, as {}.", a_role(role)), None))
}
