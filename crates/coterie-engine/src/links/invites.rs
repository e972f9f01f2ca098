//! Making, listing and cancelling links, and answering those who use them.

use std::cmp::Reverse;

use coterie_core::{
    Cap, Chronicle, DeviceKey, Holder, Invite, InviteStatus, Op, Policy, Rank, Role,
};
use coterie_sync::{
    Contact, INVITE_SECRET, Link, LinkSecret, Node, Pass, limits::MAX_LINK_CONTACTS,
};

use crate::{
    api::*,
    local::{Local, find_among, find_event},
    wording::{Directory, Likeness, fingerprint, refuse},
};

fn invalid<T>(message: &str) -> Result<T> {
    Err(Error::new(ErrorCode::Invalid, message))
}

/// This device and the likeliest to be online of the others, those that can honour `pass` first.
/// Any member can answer a recovery kit, for which an old link must serve too.
fn contacts(local: &Local, peers: &Node, chronicle: &Chronicle, pass: &Pass) -> Vec<Contact> {
    let can_honour =
        |key: &DeviceKey| !matches!(pass, Pass::Invite(_)) || chronicle.holds(*key, Cap::Grant);
    let mut others = chronicle.members();
    others.retain(|key| *key != local.key() && (can_honour(key) || chronicle.has_persons()));
    others.sort_by_cached_key(|key| {
        Reverse((can_honour(key), peers.last_seen(*key), chronicle.role(*key)))
    });
    let keys = [local.key()].into_iter().chain(others).take(MAX_LINK_CONTACTS);
    keys.map(|key| Contact { key, addresses: peers.addresses(key) }).collect()
}

fn link(local: &Local, peers: &Node, chronicle: &Chronicle, pass: Pass) -> String {
    let contacts = contacts(local, peers, chronicle, &pass);
    Link::new(chronicle.group(), pass, contacts).text(chronicle.version())
}

pub(crate) fn create_invite(
    local: &mut Local,
    peers: &Node,
    request: CreateInvite,
) -> Result<NewInvite> {
    let CreateInvite { group, role, uses, expires_in_seconds, needs_approval } = request;
    let group = local.find_group(&group)?;
    let chronicle = local.chronicle(group)?;
    if matches!(chronicle.policy(), Policy::Fixed | Policy::RevokeOnly) {
        local.require(chronicle, Cap::Read)?;
        return Ok(NewInvite { invite: None, link: link(local, peers, chronicle, Pass::Listed) });
    }
    let denials = local.denials(chronicle);
    match role {
        Role::Owner => return invalid("A link can invite a viewer, an editor or an admin."),
        Role::Admin => refuse(denials.invite_admin)?,
        Role::Viewer | Role::Editor => refuse(denials.invite)?,
    }
    if uses == Some(0) || expires_in_seconds == Some(0) {
        return invalid("A link must allow at least one use and last at least a second.");
    }
    let secret = LinkSecret(local.random());
    // Rounded up, so that a link lasts at least as long as was asked.
    let expires = expires_in_seconds.map(|s| local.now_ms().div_ceil(1000).saturating_add(s));
    let invite = Invite { key: secret.key().public(), role, expires, uses, needs_approval };
    let id = local.atomically(|local| {
        let id = local.log(group, |author| Ok(author.push(Op::Invite(Box::new(invite)))?))?;
        local.replica_mut().set_value(INVITE_SECRET, (group, id), &secret)?;
        Ok(id)
    })?;
    let link = link(local, peers, local.chronicle(group)?, Pass::Invite(secret));
    Ok(NewInvite { invite: Some(id.to_string()), link })
}

/// Newest first.
pub(crate) fn list_invites(
    local: &Local,
    peers: &Node,
    request: ListInvites,
) -> Result<Vec<InviteView>> {
    let group = local.find_group(&request.group)?;
    let chronicle = local.chronicle(group)?;
    let directory = Directory::new(chronicle);
    let mut views = Vec::new();
    for (event, invite) in chronicle.invites() {
        let state = match chronicle.invite_status(event, invite, local.now()) {
            _ if local.lineage().is_archive(group) => InviteState::Cancelled,
            InviteStatus::Open => InviteState::Open,
            InviteStatus::Expired => InviteState::Expired,
            InviteStatus::UsedUp => InviteState::UsedUp,
            InviteStatus::Cancelled => InviteState::Cancelled,
            InviteStatus::IssuerGone => InviteState::IssuerGone,
        };
        let secret = match state {
            InviteState::Open => local.replica().value(INVITE_SECRET, (group, event.id()))?,
            _ => None,
        };
        views.push(InviteView {
            invite: event.id().to_string(),
            link: secret.map(|secret| link(local, peers, chronicle, Pass::Invite(secret))),
            issuer: directory.person(event.author()),
            role: invite.role,
            created: event.time(),
            expires: invite.expires,
            uses: invite.uses,
            used: chronicle.invite_uses(&event.id()),
            needs_approval: invite.needs_approval,
            state,
        });
    }
    views.reverse();
    Ok(views)
}

pub(crate) fn cancel_invite(local: &mut Local, request: CancelInvite) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let chronicle = local.chronicle(group)?;
    local.require(chronicle, Cap::Grant)?;
    let is_invite = |event: &coterie_core::Event<'_>| matches!(event.op(), Op::Invite(_));
    let invite = find_event(chronicle, "invite", &request.invite, is_invite)?.id();
    if !chronicle.is_cancelled(&invite) {
        local.log(group, |author| Ok(author.push(Op::CancelInvite { invite })?))?;
    }
    Ok(())
}

pub(crate) fn member_link(local: &Local, peers: &Node, request: GetMemberLink) -> Result<LinkRef> {
    let chronicle = local.chronicle(local.find_group(&request.group)?)?;
    local.require(chronicle, Cap::Read)?;
    Ok(LinkRef { link: link(local, peers, chronicle, Pass::Listed) })
}

pub(crate) fn set_public(
    local: &mut Local,
    peers: &Node,
    request: SetPublic,
) -> Result<Option<LinkRef>> {
    let group = local.find_group(&request.group)?;
    let chronicle = local.chronicle(group)?;
    refuse(local.denials(chronicle).go_public)?;
    let grant = match (chronicle.best_grant(Holder::Anyone, Cap::Join), request.public) {
        (None, false) => return Ok(None),
        (Some(_), false) => {
            return local.log(group, |author| Ok(author.remove(Holder::Anyone).map(|()| None)?));
        }
        (Some(grant), true) => grant.event.id(),
        (None, true) => {
            let open = Op::grant(Holder::Anyone, Cap::Join, Rank::MAX - 1);
            local.log(group, |author| Ok(author.push(open)?))?
        }
    };
    Ok(Some(LinkRef { link: link(local, peers, local.chronicle(group)?, Pass::public(grant)) }))
}

pub(crate) fn list_join_requests(
    local: &Local,
    peers: &Node,
    request: ListJoinRequests,
) -> Result<Vec<JoinRequest>> {
    let group = local.find_group(&request.group)?;
    let chronicle = local.chronicle(group)?;
    let requests = peers.join_requests(local.replica(), group)?;
    let directory = Directory::new(chronicle);
    let name_of = |request: &coterie_sync::JoinRequest| request.name.clone().unwrap_or_default();
    let looks: Vec<_> = requests.iter().map(|(r, _)| Likeness::of(&name_of(r))).collect();
    let views = requests.iter().zip(&looks).map(|((request, role), look)| {
        let name = name_of(request);
        let twice = looks.iter().filter(|other| other.resembles(look)).count() > 1;
        let person = Person {
            key: request.device.to_string(),
            fingerprint: fingerprint(request.device),
            shares_name: twice || directory.is_taken(&name, request.device),
            name,
        };
        JoinRequest { person, invite: request.invite.to_string(), role: *role, time: request.time }
    });
    Ok(views.collect())
}

pub(crate) fn answer_join_request(
    local: &mut Local,
    peers: &mut Node,
    request: AnswerJoinRequest,
) -> Result<()> {
    let group = local.find_group(&request.group)?;
    local.require(local.chronicle(group)?, Cap::Grant)?;
    let mut waiting = peers.join_requests(local.replica(), group)?;
    let candidates = waiting.iter().map(|(r, _)| (r.device, r.name.as_deref()));
    let device = find_among("join request", &request.member, candidates)?;
    waiting.retain(|(request, _)| request.device == device);
    waiting.into_iter().try_for_each(|waiting| {
        peers.answer_join_request(local.replica_mut(), group, waiting, request.approve)
    })
}
