//! Changing roles and removing people, and showing beforehand what that would do.

use std::collections::BTreeSet;

use coterie_core::{
    Author, Cap, Chronicle, DeviceKey, DocId, Event, EventId, GroupId, Holder, InviteStatus, Op,
    Role, Seat, Seq, VerifiedRun,
};
use coterie_sync::Node;

use crate::{
    api::{
        AccessPreview, DocChange, Error, ErrorCode, PreviewAccessChange, Remove, Result, SetRole,
    },
    documents::{Cache, holding::keeping_what_goes, versions::diff_under},
    local::{Local, find_event},
    wording::{Directory, names_of, parse_device_key, refuse, title_of},
};

#[derive(Clone, Copy)]
enum AccessChange {
    To(Role),
    Remove,
    /// Removes as of just before this event.
    UndoFrom(Seq),
}

impl AccessChange {
    fn read(chronicle: &Chronicle, role: Option<Role>, before: Option<&str>) -> Result<Self> {
        Ok(match (role, before) {
            (Some(role), _) => Self::To(role),
            (None, None) => Self::Remove,
            (None, Some(event)) => {
                let event = find_event(chronicle, "event", event, |_| true)?;
                Self::UndoFrom(chronicle.start_of_action(event).seq())
            }
        })
    }
}

/// Logs a change to someone's access, or says why it is not allowed.
fn change_access(
    local: &Local,
    author: &mut Author<'_>,
    key: DeviceKey,
    change: AccessChange,
) -> Result<()> {
    let chronicle = author.chronicle();
    let current = chronicle.access(key).role();
    match change {
        AccessChange::To(Role::Owner) => {
            let message = "Ownership is handed over by moving the group to a fresh history.";
            return Err(Error::new(ErrorCode::NotAllowed, message));
        }
        AccessChange::To(role) if Some(role) >= current => {
            parse_device_key(&key.to_string())?;
            let denials = local.denials(chronicle);
            refuse(if role == Role::Admin { denials.invite_admin } else { denials.invite })?;
        }
        _ => refuse(local.removal_denial(chronicle)(key))?,
    }
    Ok(match change {
        AccessChange::To(role) => {
            let name = former_name(local, chronicle, key);
            match former_seats(local, chronicle, key) {
                Some(seats) => author.admit(&seats, role, None, name),
                None => author.set_role(key, role, None, name),
            }
        }
        AccessChange::Remove => author.remove(Holder::Device(key)),
        AccessChange::UndoFrom(event) => author.remove_before(key, event),
    }?)
}

/// What an archive calls a device that this group does not know yet.
fn former_name(local: &Local, chronicle: &Chronicle, key: DeviceKey) -> Option<String> {
    let kin = local.kin(chronicle.group()).into_iter().rev();
    let name = kin.filter_map(|group| local.chronicle(group).ok()?.display_name(key)).next();
    name.filter(|_| chronicle.display_name(key).is_none()).map(str::to_owned)
}

/// The keys that an archive has for someone whom this group does not know yet.
fn former_seats(local: &Local, chronicle: &Chronicle, key: DeviceKey) -> Option<Vec<Seat>> {
    let kin = local.kin(chronicle.group()).into_iter().rev();
    let archive = kin.filter_map(|it| local.chronicle(it).ok()).find(|it| it.is_known(key))?;
    let person = archive.person_of(key).filter(|_| chronicle.has_persons())?;
    (!chronicle.is_known(key) && !chronicle.is_known(person)).then(|| archive.seats(key))
}

pub(crate) fn set_role(local: &mut Local, request: SetRole) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let key = local.find_member_or_missed(group, &request.member)?;
    let mut author = local.author(group)?;
    change_access(local, &mut author, key, AccessChange::To(request.role))?;
    let runs = author.finish();
    Ok(local.replica_mut().write(group, runs)?)
}

pub(crate) fn remove(local: &mut Local, peers: &Node, request: Remove) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let key = local.find_member(group, &request.member)?;
    let chronicle = local.chronicle(group)?;
    let change = AccessChange::read(chronicle, None, request.before.as_deref())?;
    let mut author = local.author(group)?;
    let others = request.also_remove.iter().map(|member| local.find_member(group, member));
    for other in others.collect::<Result<BTreeSet<_>>>()?.into_iter().filter(|k| *k != key) {
        change_access(local, &mut author, other, AccessChange::Remove)?;
    }
    for invite in &request.cancel_invites {
        let invite = find_event(chronicle, "invite", invite, |e| matches!(e.op(), Op::Invite(_)))?;
        author.push(Op::CancelInvite { invite: invite.id() })?;
    }
    // Last, since it may reach back, and the rest must follow all that is here.
    change_access(local, &mut author, key, change)?;
    let runs = author.finish();
    keeping_what_goes(local, peers, group, |local| Ok(local.replica_mut().write(group, runs)?))
}

pub(crate) fn preview_access_change(
    local: &mut Local,
    cache: &mut Cache,
    request: PreviewAccessChange,
) -> Result<AccessPreview> {
    let group = local.find_group(&request.group)?;
    let key = local.find_member(group, &request.member)?;
    let now = local.chronicle(group)?;
    let change = AccessChange::read(now, request.role, request.before.as_deref())?;
    let mut author = local.author(group)?;
    change_access(local, &mut author, key, change)?;
    let after = with_runs(now, &author.finish())?;
    compare(local, cache, group, key, &after)
}

/// A chronicle as it would be with more of this device's events.
pub(crate) fn with_runs(now: &Chronicle, runs: &[VerifiedRun]) -> Result<Chronicle> {
    let mut after = now.clone();
    for run in runs {
        after.admit(run).map_err(coterie_store::StoreError::from)?;
    }
    Ok(after)
}

/// What a change to the access of `key`, which leads to `after`, means for a group.
pub(crate) fn compare(
    local: &mut Local,
    cache: &mut Cache,
    group: GroupId,
    key: DeviceKey,
    after: &Chronicle,
) -> Result<AccessPreview> {
    let docs_changed = docs_changed(local, cache, group, after)?;
    let now = local.chronicle(group)?;
    let (directory, theirs) = (Directory::new(now), now.devices_of(key));
    let others = |test: &dyn Fn(DeviceKey) -> bool| {
        let matching = directory.people().filter(|other| !theirs.contains(other) && test(*other));
        matching.map(|other| directory.person(other)).collect()
    };
    let is_in = |chronicle: &Chronicle, key| chronicle.access(chronicle.lead_of(key)).is_member();
    let admitted_by_them = |other| {
        let is_theirs = |event: Event<'_>| theirs.contains(&event.author());
        let by_their_link = |invite| after.get(&invite).is_some_and(is_theirs);
        let access = after.access(after.lead_of(other));
        let mut reads = access.grants().filter(|grant| grant.terms.cap == Cap::Read);
        reads.any(|grant| is_theirs(grant.event) || grant.terms.invite.is_some_and(by_their_link))
    };
    let loses = |cap| now.access(key).holds(cap) && !after.access(key).holds(cap);
    let came_by = theirs.iter().flat_map(|device| now.read_grants(*device));
    let came_by: BTreeSet<_> = came_by.filter_map(|g| g.terms.invite).collect();
    let is_open = |id: &EventId| {
        let invite = after.invites().find(|(event, _)| event.id() == *id);
        invite.is_some_and(|(e, i)| after.invite_status(e, i, local.now()) == InviteStatus::Open)
    };
    let still_open = came_by.iter().filter(|invite| is_open(invite));
    Ok(AccessPreview {
        person: directory.person(key),
        sets_aside_unseen: [Cap::Write, Cap::Assign, Cap::Grant, Cap::Revoke]
            .into_iter()
            .any(loses),
        admitted: others(&admitted_by_them),
        open_invites: still_open.map(ToString::to_string).collect(),
        public: after.best_grant(Holder::Anyone, Cap::Join).is_some(),
        members_lost: others(&|other| is_in(now, other) && !is_in(after, other)),
        members_regained: others(&|other| !is_in(now, other) && is_in(after, other)),
        names_after: Some(names_of(after)).filter(|names| *names != names_of(now)),
        docs_changed,
    })
}

/// The documents in which `after` judges some event differently than this device does now.
fn docs_changed(
    local: &mut Local,
    cache: &mut Cache,
    group: GroupId,
    after: &Chronicle,
) -> Result<Vec<DocChange>> {
    let both = local.chronicle(group)?.events().zip(after.events());
    let flipped = both.filter(|(now, after)| now.is_effective() != after.is_effective());
    let docs: BTreeSet<DocId> = flipped.filter_map(|(event, _)| event.op().doc()).collect();
    let mut changes = Vec::new();
    for doc in docs {
        let title = title_of(local.chronicle(group)?, doc).to_owned();
        let diff = diff_under(local, cache, group, doc, after)?;
        changes.push(DocChange { doc: doc.to_string(), title, diff });
    }
    Ok(changes)
}
