//! What a changeover leaves for people to know or decide. Each notice lasts as long as its cause.

mod access;
mod text;

use coterie_core::{Chronicle, GroupId, Holder};
use coterie_store::Place;

use super::leftovers::Leftovers;
use crate::{
    api::{Notice, NoticeKind, Result},
    local::Local,
    notices::notice,
    wording::Narrator,
};

pub(crate) fn news(
    local: &Local,
    leftovers: &mut Leftovers,
    group: GroupId,
) -> Result<Vec<Notice>> {
    let (chronicle, lineage) = (local.chronicle(group)?, local.lineage());
    let mut all = Vec::from_iter(went_back(local, chronicle));
    all.extend(archive_for_the_kit(local, chronicle));
    if lineage.family(group).is_empty() || local.leading(group) != Some(group) {
        return Ok(all);
    }
    all.extend(stuck(local, chronicle));
    all.extend(removed_before_arrival(local, group));
    all.extend(separate_histories(local, group));
    if lineage.reached(group).is_some_and(|current| current.group() == group) {
        all.extend(text::unplaced_text(local, leftovers, chronicle)?);
        all.extend(text::missing_copies(local, chronicle));
        all.extend(text::missed_undo(local, chronicle));
        all.extend(access::missed_admissions(local, chronicle));
        all.extend(access::undone_removals(local, chronicle));
        all.extend(access::unanswered_requests(local, chronicle)?);
        all.extend(access::unrepeated_losses(local, chronicle));
        all.extend(access::overtaken_losses(local, chronicle));
        all.extend(access::waiting_losses(local, chronicle));
        all.extend(access::ownerless(local, chronicle));
    }
    Ok(all)
}

fn went_back(local: &Local, chronicle: &Chronicle) -> Option<Notice> {
    let mut all = chronicle.all_changeovers().filter(|_| local.closed_because(chronicle).is_none());
    let (by, event) =
        all.find(|(by, event)| !event.is_effective() || local.lineage().is_undone(by.successor))?;
    let why = match event.is_effective() {
        true => "it gave the group away without the owner’s recovery kit",
        false => "the device that made it has been removed",
    };
    let message = format!(
        "A fresh start of this group does not count, because {why}. The group goes on here."
    );
    Some(notice(local, NoticeKind::Rewritten, format!("undone {}", by.successor), message))
}

/// Whoever has come by the kit may want to undo a changeover by another of their devices.
fn archive_for_the_kit(local: &Local, current: &Chronicle) -> Option<Notice> {
    let (me, before) = (local.key(), current.predecessor()?);
    let (person, maker) = (current.person_of(me)?, current.creation()?.author());
    let came_by_kit =
        || current.read_grants(me).any(|it| it.event.is_share() && it.event.author() == person);
    let is_due = local.closed_because(current).is_none()
        && (maker != me && maker != person && current.is_same_person(maker, me))
        && !local.kin(current.group()).contains(&before)
        && !local.lineage().knows(before, me)
        && came_by_kit();
    let message = "Another of your devices gave this group a fresh start, and the history before that is not here. If that device was stolen, undoing its fresh start takes that history: use your recovery kit here again while a member who has kept the archive is online.";
    is_due.then(|| notice(local, NoticeKind::Rewritten, "no archive", message.into()))
}

fn stuck(local: &Local, archive: &Chronicle) -> Option<Notice> {
    let (group, me) = (archive.group(), local.key());
    // Someone who is out of the archive too has been told so.
    if !local.lineage().is_stuck(group, local.key()) || !archive.access(me).is_member() {
        return None;
    }
    let is_other = |it: &_| *it != me && archive.access(*it).is_member();
    if !local.lineage().is_left_out(group, me) && archive.devices_of(me).iter().any(is_other) {
        let message = "This group moved to a fresh history before its owner had heard of this device. If you are in it on another device, open Coterie on both, or use your recovery kit here. Otherwise an admin can let you in. Until then this copy is read-only.";
        return Some(notice(local, NoticeKind::Removed, "stuck", message.into()));
    }
    let why = match local.lineage().is_left_out(group, me) {
        true => "You were removed, or left behind, when this group moved to a fresh history.",
        false => {
            "This group moved to a fresh history before its owner had heard that you were in it."
        }
    };
    let message = format!(
        "{why} An admin can let you in there. You keep this read-only copy, and can delete it."
    );
    Some(notice(local, NoticeKind::Removed, "stuck", message))
}

/// Nobody sends the rest of a successor to someone whom they know to be out of it.
fn removed_before_arrival(local: &Local, group: GroupId) -> Option<Notice> {
    let lineage = local.lineage();
    let loss = lineage.pending_departure(group, local.key()).filter(|loss| !loss.is_leave)?;
    let is_told = !local.own_access(local.chronicle(group).ok()?).is_member();
    let message = "You were removed while this group was moving to a fresh history. An admin can readmit you. You keep this copy, and can delete it.";
    (!is_told).then(|| notice(local, NoticeKind::Removed, loss.cause, message.into()))
}

fn separate_histories(local: &Local, group: GroupId) -> Vec<Notice> {
    let lineage = local.lineage();
    let rivals = local.kin(group).into_iter().filter(|rival| {
        lineage.place(*rival) == Place::Separate && !lineage.has_changeover(*rival)
    });
    let tell = |rival: GroupId| {
        let chronicle = local.chronicle(rival).ok()?;
        let owner = chronicle.grants().find(|grant| grant.terms.rank == 0)?;
        let Holder::Device(owner) = owner.terms.holder else { return None };
        let message = format!(
            "A second fresh history was made from this group, with {} as its owner. You stay in this one, and what is written there is not added here. To move to the other, join it by a link.",
            Narrator::speaking_to(chronicle, local.key()).who(owner),
        );
        Some(notice(local, NoticeKind::Rewritten, format!("separate {rival}"), message))
    };
    rivals.filter_map(tell).collect()
}
