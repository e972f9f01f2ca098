//! Telling the user when access or history changed under them.

use std::collections::BTreeSet;

use coterie_core::{Cap, Chronicle, DocId, Event, GroupId, Holder, Op, Role, Seq};
use coterie_store::{Changes, Key, Name, Replica};

use crate::{
    api::{DismissNotice, ListNotices, Notice, NoticeKind, Result, Update},
    local::Local,
    wording::{Narrator, a_role, in_words, title_of},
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
fn with_cause(narrator: &Narrator<'_>, mut notice: Notice) -> Notice {
    let cause = notice.event.as_ref().and_then(|id| narrator.chronicle.get(&id.parse().ok()?));
    if let Some(cause) = cause.filter(|_| notice.kind == NoticeKind::Rewritten) {
        let (author, deed) = (narrator.author(&cause), narrator.summary(&cause));
        notice.message = format!("{author} {deed}. {}", notice.message);
    }
    notice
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

pub(crate) fn list_notices(local: &Local, request: ListNotices) -> Result<Vec<Notice>> {
    let group = local.find_group(&request.group)?;
    let dismissed: BTreeSet<String> = local.replica().value(DISMISSED, group)?.unwrap_or_default();
    let mut notices = unfinished_removals(local, local.chronicle(group)?);
    notices.retain(|notice| !dismissed.contains(&notice.id));
    let narrator = Narrator::new(local.chronicle(group)?);
    notices.extend(stored(local.replica(), group)?.into_iter().map(|n| with_cause(&narrator, n)));
    Ok(notices)
}

pub(crate) fn dismiss_notice(local: &mut Local, request: DismissNotice) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let mut notices = stored(local.replica(), group)?;
    if notices.iter().any(|notice| notice.id == request.notice) {
        notices.retain(|notice| notice.id != request.notice);
        store(local.replica_mut(), group, &notices)?;
    } else {
        let mut ids: BTreeSet<String> =
            local.replica().value(DISMISSED, group)?.unwrap_or_default();
        ids.insert(request.notice);
        local.replica_mut().set_value(DISMISSED, group, &ids)?;
    }
    local.emit(Update::Group { group: group.to_string() });
    Ok(())
}

/// People whom this device removed, and who are in through a grant that it had not seen.
fn unfinished_removals(local: &Local, chronicle: &Chronicle) -> Vec<Notice> {
    let narrator = Narrator::new(chronicle);
    let mine =
        chronicle.revocations().rev().filter(|r| r.author() == local.key() && r.is_effective());
    let mut met = BTreeSet::new();
    let still_in = |removal: Event<'_>| {
        let revoked = chronicle.at(removal.seq()).and_then(|removal| narrator.subject(&removal))?;
        let Holder::Device(key) = revoked.holder else { return None };
        if revoked.cap != Cap::Read || key == local.key() || !met.insert(key) {
            return None;
        }
        let held: Vec<_> = chronicle.read_grants(key).filter(|grant| grant.in_force).collect();
        let ordered = |a: Seq, b: Seq| chronicle.precedes(a, b) || chronicle.precedes(b, a);
        if held.iter().any(|grant| ordered(grant.event.seq(), removal.seq())) {
            return None;
        }
        let grant = held.first()?.event;
        let message = format!(
            "{} is still in the group: {} let them in before your removal arrived. Remove them again to finish.",
            narrator.directory.mention(key),
            narrator.author(&grant),
        );
        Some(Notice {
            member: Some(key.to_string()),
            event: Some(grant.id().to_string()),
            time: grant.time(),
            ..notice(local, NoticeKind::StillIn, grant.id(), message)
        })
    };
    if local.closed_because(chronicle).is_some() {
        Vec::new()
    } else {
        mine.filter_map(still_in).collect()
    }
}

/// Compares this device's role with the one last recorded, so a crash cannot skip a notice.
pub(crate) fn notice_own_role(local: &mut Local, group: GroupId) -> Result<()> {
    let chronicle = local.chronicle(group)?;
    let role = chronicle.role(local.key());
    let before: Option<Role> = local.replica().value(ROLE, group)?.flatten();
    if role == before {
        return Ok(());
    }
    let loss = (role < before).then(|| loss_notice(local, chronicle, role)).flatten();
    local.replica_mut().atomically(|replica| {
        replica.set_value(ROLE, group, &role)?;
        let mut notices = stored(replica, group)?;
        notices.retain(|notice| notice.id != OWN_ROLE);
        notices.splice(..0, loss);
        store(replica, group, &notices)
    })
}

fn loss_notice(local: &Local, chronicle: &Chronicle, role: Option<Role>) -> Option<Notice> {
    let narrator = Narrator::new(chronicle);
    let lost = chronicle.grants_to(Holder::Device(local.key())).filter(|grant| !grant.in_force);
    let cause = match role {
        None => chronicle.departure(local.key()),
        Some(_) => lost
            .flat_map(|g| g.event.revocations())
            .filter(Event::is_effective)
            .max_by_key(Event::seq),
    };
    if cause.is_some_and(|cause| cause.is_leave()) && role.is_none() {
        return None;
    }
    let keeps = "You keep a read-only copy, and can still read and export what you wrote.";
    let (kind, message) = match (role, cause.map(|cause| narrator.author(&cause))) {
        (None, Some(by)) => {
            (NoticeKind::Removed, format!("{by} removed you from this group. {keeps}"))
        }
        (None, None) => (
            NoticeKind::Removed,
            format!(
                "You are no longer in this group: whoever let you in had lost the right to. An admin can readmit you. {keeps}"
            ),
        ),
        (Some(role), Some(by)) => (NoticeKind::Demoted, format!("{by} made you {}.", a_role(role))),
        (Some(role), None) => (
            NoticeKind::Demoted,
            format!("You are now {}: whoever promoted you had lost the right to.", a_role(role)),
        ),
    };
    Some(Notice {
        event: cause.map(|cause| cause.id().to_string()),
        ..notice(local, kind, OWN_ROLE, message)
    })
}

/// Says what someone else's late revocation did to what was already here.
pub(crate) fn notice_rewrite(local: &mut Local, group: GroupId, changes: &Changes) -> Result<()> {
    let chronicle = local.chronicle(group)?;
    let arrived = chronicle.revocations().rev().take_while(|r| r.seq().0 >= changes.new.start);
    let cause = arrived.filter(|r| r.is_effective() && r.author() != local.key()).last();
    let Some(cause) = cause.filter(|_| !changes.flipped.is_empty()) else { return Ok(()) };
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
    changed.extend(docs.iter().take(3).map(|doc| format!("“{}”", title_of(chronicle, *doc))));
    changed.extend((docs.len() > 3).then(|| "other documents".to_owned()));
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
