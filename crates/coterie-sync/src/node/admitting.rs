//! Letting devices in: answering asks and redeeming invites.

use coterie_core::{
    Author, Cap, Chronicle, Denied, DeviceKey, EventId, GroupId, Holder, InviteStatus, Op, Role,
    Seat, Seq, VerifiedRun, Version,
};
use coterie_store::{MissedLoss, Replica, Result, StoreError};

use super::Node;
use crate::{
    ConnId, Introduction, JoinRequest, News,
    allowance::has_worn_out,
    channel::{Channel, Scope},
    join_requests::{JOIN_REQUESTS, unanswered_requests},
    limits::{MAX_JOIN_REQUESTS, PUBLIC_JOIN_RATE},
    person::INTRODUCTION,
    wire::{Claim, Frame, Message, Reply},
};

/// Why an invite admits nobody.
fn refusal(status: InviteStatus) -> Option<Reply> {
    match status {
        InviteStatus::Open => None,
        InviteStatus::Expired => Some(Reply::Expired),
        InviteStatus::UsedUp => Some(Reply::UsedUp),
        InviteStatus::Cancelled => Some(Reply::Cancelled),
        InviteStatus::IssuerGone => Some(Reply::IssuerGone),
    }
}

impl Node {
    fn channel_mut(&mut self, id: ConnId, group: GroupId) -> Option<&mut Channel> {
        self.connections.get_mut(&id)?.channels.get_mut(&group)
    }

    pub(super) fn answer_ask(
        &mut self,
        replica: &mut Replica,
        id: ConnId,
        group: GroupId,
    ) -> Result<()> {
        if let Some(channel) = self.channel_mut(id, group) {
            // The peer may only now have made room for the group, and have dropped what came before.
            (channel.told, channel.sent.inventory) = (None, None);
            if !channel.out.is_starting() {
                channel.out.restart();
            }
        }
        self.reply(replica, id, group)
    }

    /// Tells the peer what its ask comes to, unless it has been told just that.
    fn reply(&mut self, replica: &mut Replica, id: ConnId, group: GroupId) -> Result<()> {
        let Some(reply) = self.consider(replica, id, group)? else { return Ok(()) };
        let Some(channel) = self.channel_mut(id, group) else { return Ok(()) };
        if channel.is_served() {
            // The claim is spent. Kept, it would readmit the peer the moment it left.
            (channel.claim, channel.public_link) = (None, None);
        }
        let is_news = channel.told.replace(reply) != Some(reply);
        if let Some(connection) = self.connections.get_mut(&id).filter(|_| is_news) {
            connection.outbox.push_back(Frame::Group { group, message: Message::Reply(reply) });
        }
        Ok(())
    }

    fn consider(
        &mut self,
        replica: &mut Replica,
        id: ConnId,
        group: GroupId,
    ) -> Result<Option<Reply>> {
        let Some(connection) = self.connections.get(&id) else { return Ok(None) };
        let Some(channel) = connection.channels.get(&group) else { return Ok(None) };
        let unclaimed = match channel.out.scope() {
            Scope::Everything => return Ok(Some(Reply::Sending)),
            _ if channel.peer.is_member() => return Ok(Some(Reply::Unable)),
            Scope::Headers(_) => Reply::Removed,
            _ => Reply::Unknown,
        };
        let peer = connection.peer;
        let reply = match channel.claim.clone() {
            Some(Claim::Invite { key, name, .. }) => {
                self.redeem(replica, group, peer, key, name)?
            }
            Some(Claim::Public(start)) => {
                self.let_in_by_public_link(replica, replica.chronicle(group)?, id, peer, start)
            }
            None => None,
        };
        self.refresh(replica);
        Ok(Some(reply.unwrap_or(unclaimed)))
    }

    fn can_admit(&self, replica: &Replica, chronicle: &Chronicle) -> bool {
        replica.lineage().is_served(chronicle, self.key) && !self.joins.is_active(chronicle.group())
    }

    /// `None` if no public link of this group starts so.
    fn let_in_by_public_link(
        &mut self,
        replica: &Replica,
        chronicle: &Chronicle,
        id: ConnId,
        peer: DeviceKey,
        start: [u8; 16],
    ) -> Option<Reply> {
        let mut public = chronicle.grants_to(Holder::Anyone);
        let grant = public.find(|grant| grant.event.id().0.starts_with(&start))?;
        let (group, seq, me, now) = (chronicle.group(), grant.event.seq(), self.key, self.now);
        let is_closing = |loss: &MissedLoss| loss.holder == Holder::Anyone && loss.holds();
        // A modified program can make a new key. This stops a removed person's ordinary ones.
        let said = self.connections.get(&id)?.whose.theirs.as_ref();
        let mut keys = [peer].into_iter().chain(said.map(|it| it.credential().person()));
        let is_removed = replica.lineage().is_cut(chronicle, peer)
            || keys.any(|key| chronicle.is_barred(key, seq));
        Some(if replica.lineage().is_archive(group) {
            Reply::ChangedOver
        } else if !grant.in_force || replica.lineage().missed_losses(group).iter().any(is_closing) {
            Reply::Cancelled
        } else if !self.can_admit(replica, chronicle) {
            Reply::Unable
        } else if is_removed {
            Reply::Removed
        } else if has_worn_out(chronicle, peer, grant.event.id()) {
            Reply::UsedUp
        } else if self.channel_mut(id, group)?.public_link == Some(seq)
            || self.groups.get_mut(&group)?.public_joins.take(PUBLIC_JOIN_RATE, now, 1)
        {
            let channel = self.channel_mut(id, group)?;
            channel.public_link = Some(seq);
            channel.update_scope(replica.lineage(), chronicle, me, peer);
            Reply::Sending
        } else {
            Reply::Busy
        })
    }

    /// `None` if no invite of this group has that key.
    fn redeem(
        &mut self,
        replica: &mut Replica,
        group: GroupId,
        device: DeviceKey,
        key: DeviceKey,
        name: Option<String>,
    ) -> Result<Option<Reply>> {
        let chronicle = replica.chronicle(group)?;
        let Some((event, invite)) = chronicle.invites().find(|(_, invite)| invite.key == key)
        else {
            return Ok(None);
        };
        let mut requests = replica.value(JOIN_REQUESTS, group)?.unwrap_or_default();
        let earlier = requests.iter().find(|r| (r.device, r.invite) == (device, event.id()));
        let time = earlier.map_or(self.wall / 1000, |request| request.time);
        let closed = match replica.lineage().is_archive(group) {
            true => Some(Reply::ChangedOver),
            false => refusal(chronicle.invite_status(event, invite, time)),
        };
        // A use limit holds under a partition only if one device does the counting.
        let may_redeem = (invite.uses.is_none() || event.author() == self.key)
            && [self.key, event.author()]
                .iter()
                .all(|admin| replica.lineage().access(chronicle, *admin).holds(Cap::Grant));
        let said =
            self.introduction_of(replica, group, device)?.filter(|_| chronicle.has_persons());
        let runs =
            self.grants(chronicle, device, said.as_ref(), invite.role, event.id(), name.clone());
        let runs = runs.ok().filter(|runs| !runs.is_empty() && may_redeem);

        let is_removed = self.is_kept_from(replica, chronicle, device, said.as_ref(), event.seq());
        Ok(Some(match runs {
            _ if !self.can_admit(replica, chronicle) && closed.is_none() => Reply::Unable,
            _ if is_removed => Reply::Removed,
            _ if earlier.is_some_and(|request| request.declined) => Reply::Declined,
            _ if closed.is_some() => return Ok(closed),
            _ if has_worn_out(chronicle, device, event.id()) => Reply::UsedUp,
            None => Reply::Unable,
            Some(runs) if !invite.needs_approval => {
                replica.write(group, runs)?;
                Reply::Sending
            }
            Some(_) if earlier.is_some() => Reply::AwaitingApproval,
            Some(_) => {
                let request =
                    JoinRequest { device, name, invite: event.id(), time, declined: false };
                requests.retain(|r| r.device != device && r.is_live(chronicle));
                if requests.len() >= MAX_JOIN_REQUESTS {
                    let Some(oldest) = requests.iter().position(|r| r.declined) else {
                        return Ok(Some(Reply::Busy));
                    };
                    requests.remove(oldest);
                }
                requests.push(request);
                replica.set_value(JOIN_REQUESTS, group, &requests)?;
                if let Some(said) = &said {
                    replica.set_value(INTRODUCTION, (group, device), said)?;
                }
                self.news.insert(News::JoinRequests(group));
                Reply::AwaitingApproval
            }
        }))
    }

    /// Whether a removal of a device, or of the person as whom it comes, holds against `link`.
    fn is_kept_from(
        &self,
        replica: &Replica,
        chronicle: &Chronicle,
        device: DeviceKey,
        said: Option<&Introduction>,
        link: Seq,
    ) -> bool {
        let lineage = replica.lineage();
        let is_out = |key: DeviceKey| {
            chronicle.is_barred(key, link) || lineage.pending_loss(chronicle.group(), key).is_some()
        };
        if is_out(device) || lineage.is_cut(chronicle, device) || self.person.is_removed(device) {
            return true;
        }
        let Some(said) = said else { return false };
        let person = said.credential().person();
        let is_out_by_another_key = if chronicle.access(person).is_member() {
            // Whoever has a removed device must not come back as its person, under a new key.
            let mut vouchers = said.credential().chain().iter().map(|it| it.accepted.device);
            !chronicle.is_known(device) && vouchers.any(|key| lineage.is_cut(chronicle, key))
        } else {
            // An admin may have known the person by another device's key alone.
            let others = said.seats(|_| true).into_iter().map(|seat| seat.key);
            others.filter(|key| chronicle.person_of(*key).is_none()).any(is_out)
        };
        is_out(person) || is_out_by_another_key
    }

    fn grants(
        &self,
        chronicle: &Chronicle,
        device: DeviceKey,
        said: Option<&Introduction>,
        role: Role,
        invite: EventId,
        name: Option<String>,
    ) -> Result<Vec<VerifiedRun>, Denied> {
        let mut author = Author::new(chronicle, &self.secret, self.wall / 1000);
        let Some(said) = said else {
            match chronicle.version() {
                Version::V1 => author.set_role(device, role, Some(invite), name)?,
                Version::V2 => author.admit(&[Seat::bare(device)], role, Some(invite), name)?,
            }
            return Ok(author.finish());
        };
        let link = chronicle.get(&invite).map(|link| link.seq());
        let had = chronicle.access(said.credential().person()).role();
        let seats = said.seats(|other| {
            had.is_none()
                && chronicle.cut_of(other).is_none()
                && link.is_some_and(|link| !chronicle.is_barred(other, link))
        });
        // A link changes no member's role. Their own devices share an admin's grants.
        let role = had.map_or(role, |had| had.min(role).min(Role::Editor));
        author.admit(&seats, role, Some(invite), name)?;
        Ok(author.finish())
    }

    /// The requests that wait for this device's answer, oldest first, each with its role.
    pub fn join_requests(
        &self,
        replica: &Replica,
        group: GroupId,
    ) -> Result<Vec<(JoinRequest, Role)>> {
        let chronicle = replica.chronicle(group)?;
        let mut requests = unanswered_requests(replica, chronicle)?;
        let may_answer = replica.lineage().access(chronicle, self.key).holds(Cap::Grant)
            && !replica.lineage().is_archive(group);
        requests.retain(|_| may_answer);
        let with_role = requests.into_iter().filter_map(|request| {
            let Op::Invite(invite) = chronicle.get(&request.invite)?.op() else { return None };
            Some((request, invite.role))
        });
        Ok(with_role.collect())
    }

    /// Answers one of [`Self::join_requests`]. The device hears of it when next it is connected.
    pub fn answer_join_request<E: From<StoreError> + From<Denied>>(
        &mut self,
        replica: &mut Replica,
        group: GroupId,
        (request, role): (JoinRequest, Role),
        approve: bool,
    ) -> Result<(), E> {
        let JoinRequest { device, name, invite, .. } = request;
        let mut requests = replica.value(JOIN_REQUESTS, group)?.unwrap_or_default();
        let mut runs = Vec::new();
        if approve {
            let (chronicle, said) =
                (replica.chronicle(group)?, self.introduction_of(replica, group, device)?);
            let said = said.filter(|_| chronicle.has_persons());
            runs = self.grants(chronicle, device, said.as_ref(), role, invite, name)?;
            requests.retain(|request| request.device != device);
        }
        requests.iter_mut().filter(|r| r.device == device).for_each(|r| r.declined = true);
        replica.atomically(|replica| {
            replica.write(group, runs)?;
            replica.remove_value(INTRODUCTION, (group, device))?;
            replica.set_value(JOIN_REQUESTS, group, &requests)
        })?;
        self.news.insert(News::JoinRequests(group));
        Ok(self.review_access(replica, group)?)
    }

    /// Follows a change of access through to the claims that are waiting.
    pub(super) fn review_access(&mut self, replica: &mut Replica, group: GroupId) -> Result<()> {
        self.refresh(replica);
        self.forget_reviews_of_members(replica, group)?;
        for connection in self.connections.values_mut().filter(|it| it.whose.theirs.is_some()) {
            connection.whose.unreviewed.insert(group);
        }
        let claims = |channel: &Channel| channel.claim.is_some();
        let waiting =
            self.connections.values().filter(|c| c.channels.get(&group).is_some_and(claims));
        let waiting: Vec<_> = waiting.map(|connection| connection.id).collect();
        for id in waiting {
            self.reply(replica, id, group)?;
        }
        Ok(())
    }
}
