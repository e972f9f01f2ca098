//! Telling the user when access or history changed under them.

mod own_removals;
mod own_role;

use std::collections::BTreeSet;

use coterie_core::{Chronicle, DeviceKey, DocId, Event, GroupId, Holder, Op, Role};
use coterie_store::{Changes, Key, Name, Replica};
use coterie_sync::Node;

use crate::{
    api::{DismissNotice, Notice, NoticeKind, Result, Update},
    local::Local,
    wording::{Narrator, in_words, some_titles, title_of},
};

/// JSON, so that a notice can gain fields without a migration.
const NOTICES: Key<GroupId, String> = Key::new(Name::Notices);
const DISMISSED: Key<GroupId, BTreeSet<String>> = Key::new(Name::DismissedNotices);
/// This device's role as it was last compared with the chronicle.
const ROLE: Key<GroupId, Option<Role>> = Key::new(Name::Role);
/// The id of the one notice about this device's own role.
const OWN_ROLE: &str = "role";
const MOST_KEPT: usize = 50;

fn stored(replica: &Replica, group: GroupId) -> Result<Vec<Notice>> {
    let json: Option<String> = replica.value(NOTICES, group)?;
    Ok(json.and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_default())
}

fn store(replica: &mut Replica, group: GroupId, notices: &[Notice]) -> Result<()> {
    let json = serde_json::to_string(notices).unwrap_or_default();
    Ok(replica.set_value(NOTICES, group, &json)?)
}

/// Puts a notice first, in place of an earlier one with the same id.
pub(crate) fn post(replica: &mut Replica, group: GroupId, notice: Notice) -> Result<()> {
    let mut notices = stored(replica, group)?;
    notices.retain(|earlier| earlier.id != notice.id);
    notices.insert(0, notice);
    notices.truncate(MOST_KEPT);
    store(replica, group, &notices)
}

/// Opens the notice of a rewrite with who caused it. That is worded when it is read, since naming
/// someone takes a pass over everyone, and late revocations can come by the thousand.
fn with_cause(narrator: &Narrator<'_>, me: DeviceKey, mut notice: Notice) -> Option<Notice> {
    let cause = notice.event.as_ref().and_then(|id| narrator.chronicle.get(&id.parse().ok()?));
    let is_rewrite =
        notice.kind == NoticeKind::Rewritten && notice.event.as_ref() == Some(&notice.id);
    if let Some(cause) = cause.filter(|_| is_rewrite) {
        // The notice about this device's own role says it better.
        let own = [me, narrator.chronicle.subject_of(me)].map(Holder::Device);
        if narrator.chronicle.concerns(&cause).is_some_and(|it| own.contains(&it)) {
            return None;
        }
        let (author, deed) = (narrator.author(&cause), narrator.summary(&cause));
        notice.message = narrator.sentence(format!("{author} {deed}. {}", notice.message));
    }
    Some(notice)
}

pub(crate) fn notice(
    local: &Local,
    kind: NoticeKind,
    id: impl ToString,
    message: String,
) -> Notice {
    let (id, time) = (id.to_string(), local.now());
    Notice { id, kind, message, time, member: None, event: None, docs: Vec::new() }
}

/// `worked_out` are notices that hold for as long as their cause does.
pub(crate) fn list(
    local: &Local,
    peers: &Node,
    group: GroupId,
    worked_out: Vec<Notice>,
) -> Result<Vec<Notice>> {
    let chronicle = local.chronicle(group)?;
    let dismissed = local.replica().value(DISMISSED, group)?.unwrap_or_default();
    let mut notices = own_removals::unfinished(local, chronicle);
    notices.extend(own_removals::unheard(local, peers, chronicle));
    notices.extend(worked_out);
    let mut stored = stored(local.replica(), group)?;
    let removal = own_removal(local, chronicle);
    match (stored.iter_mut().find(|notice| notice.id == OWN_ROLE), removal) {
        // An archive may have shown since who really did it.
        (Some(told), Some(removal)) => told.message = removal.message,
        (Some(_), None) => {}
        (None, Some(removal)) => notices.push(removal),
        (None, None) => notices.extend(demotion_in_archive(local, chronicle)?),
    }
    notices.retain(|notice| !dismissed.contains(&notice.id));
    let narrator =
        Narrator::speaking_to(chronicle, local.key()).with_devices(peers.person().devices());
    notices
        .extend(stored.into_iter().filter_map(|notice| with_cause(&narrator, local.key(), notice)));
    Ok(notices)
}

/// Also for a device that was out already, so that no change of role announced it.
fn own_removal(local: &Local, chronicle: &Chronicle) -> Option<Notice> {
    if chronicle.access(local.key()).is_member() {
        return None;
    }
    let (kind, message, cause) = own_role::loss(local, chronicle, None)?;
    Some(notice(local, kind, cause?, message))
}

/// A demotion that still holds, and that the user had not read when the group moved on.
fn demotion_in_archive(local: &Local, current: &Chronicle) -> Result<Option<Notice>> {
    if local.closed_because(current).is_some() {
        return Ok(None);
    }
    let role = local.own_access(current).role();
    for archive in local.lineage().archives(current.group()) {
        let group = archive.chronicle.group();
        if local.replica().value(ROLE, group)?.flatten() != role {
            break;
        }
        let is_it = |it: &Notice| it.id == OWN_ROLE && it.kind == NoticeKind::Demoted;
        if let Some(told) = stored(local.replica(), group)?.into_iter().find(is_it) {
            return Ok(Some(Notice { id: format!("{OWN_ROLE} {group}"), event: None, ..told }));
        }
    }
    Ok(None)
}

pub(crate) fn dismiss_notice(local: &mut Local, request: DismissNotice) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let mut notices = stored(local.replica(), group)?;
    let to_remember = match notices.iter().position(|notice| notice.id == request.notice) {
        Some(index) => {
            let dismissed = notices.remove(index);
            store(local.replica_mut(), group, &notices)?;
            dismissed.event.filter(|_| dismissed.id == OWN_ROLE)
        }
        None => Some(request.notice),
    };
    if let Some(id) = to_remember {
        let mut ids = local.replica().value(DISMISSED, group)?.unwrap_or_default();
        ids.insert(id);
        local.replica_mut().set_value(DISMISSED, group, &ids)?;
    }
    local.emit(Update::Group { group: group.to_string() });
    Ok(())
}

/// Compares this device's role with the one last recorded, so a crash cannot skip a notice.
pub(crate) fn notice_own_role(local: &mut Local, group: GroupId) -> Result<()> {
    let chronicle = local.chronicle(group)?;
    let (role, recorded) =
        (local.own_access(chronicle).role(), local.replica().value(ROLE, group)?);
    // A successor can show a device to be out before it has ever been in there.
    let first = local.lineage().origin(group).filter(|_| chronicle.is_known(local.key()));
    let before = recorded.unwrap_or(first.map(|_| Role::Viewer));
    if role == recorded.flatten() && role == before {
        return Ok(());
    }
    let news = match role {
        _ if role < before => own_role::loss(local, chronicle, role),
        Some(role) if before.is_none() && recorded.is_some() => {
            own_role::return_as(local, chronicle, role)
        }
        _ => None,
    };
    let news = news.map(|(kind, message, cause)| Notice {
        event: cause.map(|cause| cause.to_string()),
        ..notice(local, kind, OWN_ROLE, message)
    });
    local.replica_mut().atomically(|replica| {
        replica.set_value(ROLE, group, &role)?;
        let mut notices = stored(replica, group)?;
        notices.retain(|notice| notice.id != OWN_ROLE);
        notices.splice(..0, news);
        store(replica, group, &notices)
    })
}

/// Says what someone else's late revocation did to what was already here.
pub(crate) fn notice_rewrite(local: &mut Local, group: GroupId, changes: &Changes) -> Result<()> {
    if changes.flipped.is_empty() {
        return Ok(());
    }
    let chronicle = local.chronicle(group)?;
    let arrived = chronicle.revocations().rev().take_while(|r| r.seq().0 >= changes.new.start);
    let cause = arrived
        .filter(|r| r.is_effective() && !chronicle.is_same_person(r.author(), local.key()))
        .last();
    let Some(cause) = cause else { return Ok(()) };
    if local.replica().value(ROLE, group)?.is_none() {
        return Ok(());
    }

    let narrator = Narrator::new(chronicle);
    let names = chronicle.names();
    // A name that another had long replaced was not on show.
    let was_shown = |event: &Event<'_>| {
        let earlier = names.iter().filter(|(_, name)| name.seq().0 < changes.new.start);
        !earlier.into_iter().any(|(_, name)| chronicle.precedes(event.seq(), name.seq()))
    };
    let (mut name, mut members, mut docs) = (false, false, BTreeSet::<DocId>::new());
    for event in changes.flipped.iter().filter_map(|seq| chronicle.at(*seq)) {
        name |= matches!(event.op(), Op::Assign { .. }) && was_shown(&event);
        members |= narrator.subject(&event).is_some();
        docs.extend(event.op().doc());
    }
    let mut changed = Vec::new();
    changed.extend(name.then(|| "the group’s name".to_owned()));
    changed.extend(members.then(|| "who has access".to_owned()));
    changed.extend(some_titles(docs.iter().map(|doc| title_of(chronicle, *doc))));
    if changed.is_empty() {
        return Ok(());
    }
    let message = format!("That reached this device late, and changed {}.", in_words(&changed));
    let notice = Notice {
        event: Some(cause.id().to_string()),
        docs: docs.iter().map(ToString::to_string).collect(),
        ..notice(local, NoticeKind::Rewritten, cause.id(), message)
    };
    post(local.replica_mut(), group, notice)
}
