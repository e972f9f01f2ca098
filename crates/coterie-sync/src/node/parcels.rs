//! What a mailbox asks of the protocol: a parcel is held to the rules of a connection.

use coterie_core::{Chronicle, DeviceKey, EventId, GroupId, Holder, Run, SecretKey, Seq};
use coterie_store::{Replica, Result};
use rand::{
    RngExt,
    distr::{Distribution, StandardUniform},
};

use super::{Node, landmarks};
use crate::{
    ConnId, INVITE_SECRET, Introduction, Link, Millis, News, Pass,
    channel::{Channel, Reading, Scope},
    connection::{Connection, Greeting},
    intake::{self, Orphans},
    proof::{self, Shown},
    recipients::Recipients,
    signals::Fault,
    wire::{Bytes, Claim, Inventory, Recipient, Reply},
};

/// Stands for a parcel's sender where a connection is expected.
pub(super) const VISITOR: ConnId = ConnId(u64::MAX);

/// The right of a parcel's sender to be listened to.
#[derive(Debug)]
pub(crate) struct Hearing {
    sender: DeviceKey,
    channel: Channel,
}

/// A sender's fault costs only their parcel.
fn unless_store(fault: Fault) -> Result<()> {
    if let Fault::Store(error) = fault { Err(error) } else { Ok(()) }
}

impl Node {
    pub(crate) fn key(&self) -> DeviceKey {
        self.key
    }

    pub(crate) fn secret(&self) -> &SecretKey {
        &self.secret
    }

    pub(crate) fn wall(&self) -> Millis {
        self.wall
    }

    pub(crate) fn random<T>(&mut self) -> T
    where
        StandardUniform: Distribution<T>,
    {
        self.rng.random()
    }

    /// A number that changes whenever anyone's access may have.
    pub fn access_version(&self) -> u64 {
        self.access_version
    }

    /// A number that changes when a group is deleted, even if it comes back at once.
    pub(crate) fn epoch(&self, group: GroupId) -> Option<u64> {
        self.groups.get(&group).map(|state| state.epoch)
    }

    pub(crate) fn inventory(&self, group: GroupId) -> Inventory {
        self.groups.get(&group).map(|state| state.inventory.value.clone()).unwrap_or_default()
    }

    pub(crate) fn recipients(&self) -> &Recipients {
        &self.recipients
    }

    pub(crate) fn learn_recipients(&mut self, chronicle: &Chronicle, offered: &[Recipient]) {
        self.recipients.learn(offered, |key| chronicle.is_known(key));
    }

    /// The keys, sorted, that may read a group's text. For a deleted archive, those that may be
    /// told where it leads.
    pub fn addressees(&self, replica: &Replica, group: GroupId) -> Vec<DeviceKey> {
        let lineage = replica.lineage();
        let is_deleted = replica.is_deleted_archive(group);
        let judge = if is_deleted { lineage.current_of(group) } else { group };
        let Ok(chronicle) = replica.chronicle(judge) else { return Vec::new() };
        let mut keys = chronicle.readers();
        keys.retain(|key| match chronicle.is_recovery_key(*key) {
            true => lineage.is_recoverable(chronicle, *key),
            false => {
                lineage.is_served(chronicle, *key)
                    && (*key == self.key || !self.shunned.contains(key))
            }
        });
        keys
    }

    /// Those of [`Self::addressees`] to whom nothing can be sealed yet.
    pub fn unaddressed(&self, replica: &Replica, group: GroupId) -> Vec<DeviceKey> {
        let mut keys = self.addressees(replica, group);
        keys.retain(|key| self.recipients.get(*key).is_none());
        keys
    }

    fn channel_with(&self, replica: &Replica, chronicle: &Chronicle, peer: DeviceKey) -> Channel {
        let mut channel = Channel::default();
        channel.is_shunned = self.shunned.contains(&peer);
        channel.update_scope(replica.lineage(), chronicle, self.key, peer);
        channel
    }

    /// The devices that are out and can be sealed to, each with the latest events that show it.
    pub(crate) fn outsiders(
        &self,
        replica: &Replica,
        chronicle: &Chronicle,
        members: &[DeviceKey],
    ) -> Vec<(DeviceKey, Vec<Seq>)> {
        let is_out = |key: &DeviceKey| {
            chronicle.is_known(*key)
                && members.binary_search(key).is_err()
                && !chronicle.is_recovery_key(*key)
        };
        let tips = |key| match self.channel_with(replica, chronicle, key).out.scope() {
            Scope::Headers(tips) => Some((key, tips.clone())),
            _ => None,
        };
        self.recipients.keys().filter(is_out).filter_map(tips).collect()
    }

    /// This device's leaves, unless members have confirmed them and the text that they had seen.
    pub(crate) fn undelivered_leave(
        &self,
        replica: &Replica,
        chronicle: &Chronicle,
    ) -> Option<Vec<Seq>> {
        let (group, leaves) = (chronicle.group(), chronicle.leaves(self.key));
        let has_left = chronicle.departure(self.key).is_some_and(|it| it.is_leave());
        let is_kept = |doc| self.keepers(replica, group, doc).is_none_or(|all| !all.is_empty());
        let is_delivered =
            self.has_delivered_leave(replica, group) && chronicle.docs().all(|doc| is_kept(doc.id));
        (has_left && !leaves.is_empty() && !is_delivered).then_some(leaves)
    }

    /// How many of this device's first events another has confirmed.
    pub(crate) fn confirmed_by(&self, group: GroupId, peer: DeviceKey) -> u32 {
        self.groups.get(&group).and_then(|it| it.receipts.get(&peer)).map_or(0, |it| it.events)
    }

    /// Whether this device wants a group that does not name it yet. It then knows no member, and
    /// the group's id vouches for whatever anyone brings.
    pub(crate) fn is_waiting_for(&self, replica: &Replica, group: GroupId) -> bool {
        let is_wanted = self.joins.is_active(group)
            || replica.lineage().is_awaited(group)
            || self.searching_identity().is_some();
        is_wanted && replica.chronicle(group).is_ok_and(|it| !it.is_known(self.key))
    }

    pub(crate) fn hear(
        &self,
        replica: &Replica,
        group: GroupId,
        sender: DeviceKey,
        proof: &[Bytes],
    ) -> Option<Hearing> {
        let (chronicle, state) = (replica.chronicle(group).ok()?, self.groups.get(&group)?);
        let mut channel = self.channel_with(replica, chronicle, sender);
        channel.is_source = self.joins.is_contact(group, sender)
            || state.sources.binary_search(&sender).is_ok()
            || self.is_waiting_for(replica, group);
        let is_heard = channel.is_trusted()
            || sender == self.key
            || matches!(proof::check(chronicle, sender, proof), Some(Shown::Member(_)));
        is_heard.then_some(Hearing { sender, channel })
    }

    /// Returns `false` if some of `runs` were left for later, to hold readers to their limits.
    pub(crate) fn take_runs(
        &mut self,
        replica: &mut Replica,
        group: GroupId,
        Hearing { sender, channel }: &mut Hearing,
        runs: Vec<Run>,
    ) -> Result<bool, Fault> {
        let Some(state) = self.groups.get_mut(&group) else { return Ok(false) };
        let (before, orphans) = (replica.chronicle(group)?.len(), &mut Orphans::default());
        let (id, peer, me, now) = (VISITOR, *sender, self.key, self.now);
        let mut reading =
            Reading { id, peer, me, now, group, state, channel, orphans, useful: false };
        let outcome = reading.store_unpacked(replica, runs);
        self.look_for_twin(replica, group, before)?;
        self.refresh(replica);
        outcome
    }

    /// Takes from a former member the bodies of edits that are in the history already.
    pub(crate) fn salvage(
        &mut self,
        replica: &mut Replica,
        group: GroupId,
        sender: DeviceKey,
        packed: &[Bytes],
    ) -> Result<()> {
        let Some(state) = self.groups.get_mut(&group).filter(|it| !it.gaps.is_empty()) else {
            return Ok(());
        };
        if replica.chronicle(group)?.is_known(sender) {
            for runs in packed.chunks(16).filter_map(|some| intake::unpack(some).ok()) {
                state.bodies_changed |= replica.accept_bodies(group, runs)? > 0;
            }
        }
        Ok(())
    }

    pub(crate) fn learn_landmarks(
        &mut self,
        replica: &mut Replica,
        group: GroupId,
        packed: &[Bytes],
    ) -> Result<()> {
        if packed.is_empty() {
            Ok(())
        } else {
            landmarks::learn(replica, group, packed).or_else(unless_store)
        }
    }

    pub(crate) fn hear_receipt(
        &mut self,
        replica: &Replica,
        chronicle: &Chronicle,
        (sender, time): (DeviceKey, Millis),
        heads: &[EventId],
        inventory: &Inventory,
    ) {
        self.refresh(replica);
        let (group, past) = (chronicle.group(), chronicle.past_of(heads));
        let Some(state) = self.groups.get_mut(&group) else { return };
        if !replica.lineage().is_served(chronicle, sender) {
            return;
        }
        let events =
            chronicle.beyond(&past).into_iter().min().map_or(chronicle.len() as u32, |it| it.0);
        let seen = Some(time.min(self.wall) / 1000).max(self.book.last_seen(sender));
        self.book.saw(sender, seen.unwrap_or(0));
        let leaves = chronicle.leaves(self.key);
        let is_heard = |seq: &Seq| chronicle.at(*seq).is_some_and(|it| it.is_in(&past));
        let last_leave = leaves.iter().max().filter(|_| leaves.iter().all(is_heard));
        // One that confirms no more than a connection has may be older, and so can only take away.
        let changed = match state.receipts.get(&sender) {
            Some(known) if known.events >= events => {
                state.narrow_receipt(sender, &inventory.holding)
            }
            _ => state.confirm(sender, events, Some(inventory)),
        };
        if changed | last_leave.is_some_and(|it| state.confirm_departure(sender, it.0 + 1)) {
            self.news.insert(News::Holders(group));
        }
    }

    /// The links of a group whose claims this device can open.
    pub(crate) fn links_answered(&self, replica: &Replica, group: GroupId) -> Result<Vec<Pass>> {
        let chronicle = replica.chronicle(group)?;
        if !replica.lineage().is_served(chronicle, self.key) {
            return Ok(Vec::new());
        }
        let public = chronicle.grants_to(Holder::Anyone).map(|it| Pass::public(it.event.id()));
        let mut links = Vec::from_iter(public.chain([Pass::Listed]));
        for (invite, _) in chronicle.invites().filter(|(it, _)| it.author() == self.key) {
            links.extend(replica.value(INVITE_SECRET, (group, invite.id()))?.map(Pass::Invite));
        }
        Ok(links)
    }

    /// Answers as if the joiner had connected, and says what it may then be sent.
    pub(crate) fn consider_claim(
        &mut self,
        replica: &mut Replica,
        group: GroupId,
        joiner: DeviceKey,
        said: Option<Introduction>,
        claim: Option<Claim>,
    ) -> Result<(Reply, Scope)> {
        let mut connection = Connection::new(VISITOR, joiner, false, self.now);
        connection.greeting = Greeting::Extended;
        connection.whose.theirs = said.filter(|it| it.is_by(joiner));
        let mut channel = self.channel_with(replica, replica.chronicle(group)?, joiner);
        channel.claim = claim.filter(|it| it.is_by(group, joiner));
        connection.channels.insert(group, channel);
        self.connections.insert(VISITOR, connection);
        let outcome = self.answer_ask(replica, VISITOR, group);
        let channel =
            self.connections.remove(&VISITOR).and_then(|mut it| it.channels.remove(&group));
        let channel = channel.unwrap_or_default();
        outcome.map(|()| (channel.told.unwrap_or(Reply::Unknown), channel.out.scope().clone()))
    }

    /// The link by which this device is joining a group, and what that entitles it to say.
    pub(crate) fn claim(&self, group: GroupId) -> Option<(&Link, Option<Claim>)> {
        Some((
            self.joins.active(group)?.link(),
            self.joins.claim(group, self.key, self.name.clone()),
        ))
    }

    pub(crate) fn hear_reply(&mut self, group: GroupId, sender: DeviceKey, reply: Reply) {
        if self.joins.is_contact(group, sender) {
            self.joins
                .get_mut(group)
                .into_iter()
                .for_each(|it| it.by_mail().reply = Some((sender, reply)));
        }
    }

    /// Whether parcels from before this device's claim prove nothing, since it may have left since.
    pub(crate) fn needs_news_to_join(&self, group: GroupId) -> bool {
        self.joins
            .active(group)
            .is_some_and(|it| it.link().pass != Pass::Listed && !it.is_let_in_by_mail())
    }

    /// All that members have left in the mailbox for this device is stored.
    pub(crate) fn note_caught_up(&mut self, replica: &Replica, group: GroupId) {
        let is_in =
            replica.chronicle(group).is_ok_and(|it| replica.lineage().is_served(it, self.key));
        self.joins.get_mut(group).into_iter().for_each(|it| it.by_mail().has_caught_up = is_in);
    }
}
