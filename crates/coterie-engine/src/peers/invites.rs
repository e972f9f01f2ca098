//! Making, listing and cancelling links, and answering those who use them.

use std::cmp::Reverse;

use coterie_core::{Cap, Chronicle, DeviceKey, EventId, Holder, Invite, Op, Policy, Rank, Role};
use coterie_sync::{
    Contact, InviteStatus, Link, LinkSecret, Pass, invite_status, invite_uses,
    limits::MAX_LINK_CONTACTS,
};
use rand::RngExt;

use crate::{
    api::*,
    device::{Device, Directory, find_event, fingerprint, refuse},
};

fn secret_name(invite: EventId) -> String {
    format!("invite secret/{invite}")
}

fn invalid<T>(message: &str) -> Result<T> {
    Err(Error::new(ErrorCode::Invalid, message))
}

impl Device {
    /// This device and the likeliest to be online of the others that can honour `pass`.
    fn contacts(&self, chronicle: &Chronicle, pass: &Pass) -> Vec<Contact> {
        let can_help = |key: &DeviceKey| {
            *key != self.key
                && (!matches!(pass, Pass::Invite(_)) || chronicle.holds(*key, Cap::Grant))
        };
        let mut others: Vec<_> = chronicle.members().into_iter().filter(can_help).collect();
        others
            .sort_by_cached_key(|key| Reverse((self.peers.last_seen(*key), chronicle.role(*key))));
        let keys = [self.key].into_iter().chain(others).take(MAX_LINK_CONTACTS);
        keys.map(|key| Contact { key, addresses: self.peers.addresses(key) }).collect()
    }

    fn link(&self, chronicle: &Chronicle, pass: Pass) -> String {
        let contacts = self.contacts(chronicle, &pass);
        Link::new(chronicle.group(), pass, contacts).to_string()
    }

    pub(crate) fn create_invite(&mut self, request: CreateInvite) -> Result<NewInvite> {
        let CreateInvite { group, role, uses, expires_in_seconds, needs_approval } = request;
        let group = self.find_group(&group)?;
        let chronicle = self.chronicle(group)?;
        if matches!(chronicle.policy(), Policy::Fixed | Policy::RevokeOnly) {
            self.require(chronicle, Cap::Read)?;
            return Ok(NewInvite { invite: None, link: self.link(chronicle, Pass::Listed) });
        }
        let denials = self.denials(chronicle);
        match role {
            Role::Owner => return invalid("A link can invite a viewer, an editor or an admin."),
            Role::Admin => refuse(denials.invite_admin)?,
            Role::Viewer | Role::Editor => refuse(denials.invite)?,
        }
        if uses == Some(0) || expires_in_seconds == Some(0) {
            return invalid("A link must allow at least one use and last at least a second.");
        }
        let secret = LinkSecret(self.rng.random());
        // Rounded up, so that a link lasts at least as long as was asked.
        let expires = expires_in_seconds.map(|s| self.now_ms.div_ceil(1000).saturating_add(s));
        let invite = Invite { key: secret.key().public(), role, expires, uses, needs_approval };
        let id = self.atomically(|device| {
            let id = device.log(group, |author| Ok(author.push(Op::Invite(Box::new(invite)))?))?;
            device.replica.set_value(Some(group), &secret_name(id), &secret)?;
            Ok(id)
        })?;
        let link = self.link(self.chronicle(group)?, Pass::Invite(secret));
        Ok(NewInvite { invite: Some(id.to_string()), link })
    }

    /// Newest first.
    pub(crate) fn list_invites(&self, request: ListInvites) -> Result<Vec<InviteView>> {
        let group = self.find_group(&request.group)?;
        let chronicle = self.chronicle(group)?;
        let directory = Directory::new(chronicle);
        let mut views = Vec::new();
        for (event, invite) in chronicle.invites() {
            let state = match invite_status(chronicle, event, invite, self.now()) {
                InviteStatus::Open => InviteState::Open,
                InviteStatus::Expired => InviteState::Expired,
                InviteStatus::UsedUp => InviteState::UsedUp,
                InviteStatus::Cancelled | InviteStatus::ChangedOver => InviteState::Cancelled,
                InviteStatus::IssuerGone => InviteState::IssuerGone,
            };
            let secret = match state {
                InviteState::Open => self.replica.value(Some(group), &secret_name(event.id()))?,
                _ => None,
            };
            views.push(InviteView {
                invite: event.id().to_string(),
                link: secret.map(|secret| self.link(chronicle, Pass::Invite(secret))),
                issuer: directory.person(event.author()),
                role: invite.role,
                created: event.time(),
                expires: invite.expires,
                uses: invite.uses,
                used: invite_uses(chronicle, &event.id()),
                needs_approval: invite.needs_approval,
                state,
            });
        }
        views.reverse();
        Ok(views)
    }

    pub(crate) fn invite_is_open(&self, chronicle: &Chronicle, id: &EventId) -> bool {
        chronicle.invites().any(|(event, invite)| {
            event.id() == *id
                && invite_status(chronicle, event, invite, self.now()) == InviteStatus::Open
        })
    }

    pub(crate) fn cancel_invite(&mut self, request: CancelInvite) -> Result<()> {
        let group = self.find_group(&request.group)?;
        let chronicle = self.chronicle(group)?;
        self.require(chronicle, Cap::Grant)?;
        let is_invite = |event: &coterie_core::Event<'_>| matches!(event.op(), Op::Invite(_));
        let invite = find_event(chronicle, "invite", &request.invite, is_invite)?.id();
        if !chronicle.is_cancelled(&invite) {
            self.log(group, |author| Ok(author.push(Op::CancelInvite { invite })?))?;
        }
        Ok(())
    }

    pub(crate) fn member_link(&self, request: GetMemberLink) -> Result<LinkRef> {
        let chronicle = self.chronicle(self.find_group(&request.group)?)?;
        self.require(chronicle, Cap::Read)?;
        Ok(LinkRef { link: self.link(chronicle, Pass::Listed) })
    }

    pub(crate) fn set_public(&mut self, request: SetPublic) -> Result<Option<LinkRef>> {
        let group = self.find_group(&request.group)?;
        let chronicle = self.chronicle(group)?;
        refuse(self.denials(chronicle).go_public)?;
        let grant = match (chronicle.best_grant(Holder::Anyone, Cap::Join), request.public) {
            (None, false) => return Ok(None),
            (Some(_), false) => {
                return self
                    .log(group, |author| Ok(author.remove(Holder::Anyone).map(|()| None)?));
            }
            (Some(grant), true) => grant.event.id(),
            (None, true) => {
                let open = Op::grant(Holder::Anyone, Cap::Join, Rank::MAX - 1);
                self.log(group, |author| Ok(author.push(open)?))?
            }
        };
        Ok(Some(LinkRef { link: self.link(self.chronicle(group)?, Pass::public(grant)) }))
    }

    pub(crate) fn list_join_requests(&self, request: ListJoinRequests) -> Result<Vec<JoinRequest>> {
        let group = self.find_group(&request.group)?;
        let chronicle = self.chronicle(group)?;
        let requests = self.peers.join_requests(&self.replica, group)?;
        let directory = Directory::new(chronicle);
        let name_of =
            |request: &coterie_sync::JoinRequest| request.name.clone().unwrap_or_default();
        let views = requests.iter().map(|(request, role)| {
            let name = name_of(request);
            let twice = requests.iter().filter(|(other, _)| name_of(other) == name).count() > 1;
            let person = Person {
                key: request.device.to_string(),
                fingerprint: fingerprint(request.device),
                shares_name: twice || directory.is_taken(&name, request.device),
                name,
            };
            JoinRequest {
                person,
                invite: request.invite.to_string(),
                role: *role,
                time: request.time,
            }
        });
        Ok(views.collect())
    }

    pub(crate) fn answer_join_request(&mut self, request: AnswerJoinRequest) -> Result<()> {
        let group = self.find_group(&request.group)?;
        self.require(self.chronicle(group)?, Cap::Grant)?;
        let mut waiting = self.peers.join_requests(&self.replica, group)?;
        let candidates = waiting.iter().map(|(r, _)| (r.device, r.name.as_deref()));
        let device = crate::device::find_among("join request", &request.member, candidates)?;
        waiting.retain(|(request, _)| request.device == device);
        waiting.into_iter().try_for_each(|waiting| {
            self.peers.answer_join_request(&mut self.replica, group, waiting, request.approve)
        })
    }
}
