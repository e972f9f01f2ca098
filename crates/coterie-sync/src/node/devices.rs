//! What a person's devices say to each other, and to one that is being added.

use coterie_core::{
    Acceptance, Credential, DeviceKey, EventId, GroupId, SecretKey, Seq, Signature,
};
use coterie_store::{Replica, Result};
use rand::RngExt;

use super::Node;
use crate::{
    ConnId, Contact, DEFAULT_DEVICE_NAME, DeviceInvite, Link, LinkSecret, Millis, Pass, Person,
    Roster,
    channel::Ask,
    connection::{Class, Connection, Greeting},
    limits::MAX_LISTED_GROUPS,
    person::given_up,
    wire::{Card, PairReply, PersonMessage},
};

pub(super) const PAIRING: &str = "coterie device link";
pub(super) const RECOVERING: &str = "coterie recovery";
const INVITE_SECONDS: u64 = 10 * 60;
/// How long a device that knows of its twin waits before it answers that one's card again.
const TWIN_PAUSE: Millis = 20_000;
const NAME_LEAD_SECONDS: u64 = 24 * 3600;
const CLOCK_SLACK: Millis = 60_000;

/// What a proof signs, so that it serves between these two devices only.
pub(super) fn ends(from: DeviceKey, to: DeviceKey) -> Vec<u8> {
    [from.0, to.0].concat()
}

impl Node {
    pub fn person(&self) -> &Person {
        &self.person
    }

    pub fn person_mut(&mut self) -> &mut Person {
        &mut self.person
    }

    pub fn invite_device(&mut self, replica: &mut Replica, compares_codes: bool) -> Result<Link> {
        let (secret, expires) = (LinkSecret(self.rng.random()), self.wall / 1000 + INVITE_SECONDS);
        let pass = Pass::Device(secret.clone());
        let invite =
            DeviceInvite { secret, expires, compares_codes, asker: None, is_approved: None };
        self.person.set_invite(replica, invite)?;
        let me = Contact { key: self.key, addresses: self.book.addresses(self.key) };
        Ok(Link::new(EventId(self.person.key().0), pass, vec![me]))
    }

    /// Adds the device that has asked, or ends the link.
    pub fn answer_device(&mut self, replica: &mut Replica, approve: bool) -> Result<()> {
        let Some(invite) = self.person.invite().cloned() else { return Ok(()) };
        if let Some(accepted) = invite.asker.clone().filter(|_| approve) {
            self.person.vouch(replica, &self.secret, accepted, self.wall / 1000)?;
        }
        self.person.set_invite(replica, DeviceInvite { is_approved: Some(approve), ..invite })
    }

    /// Vouches for another key on this same computer.
    pub fn add_own_key(&mut self, replica: &mut Replica, other: &SecretKey) -> Result<()> {
        let name = format!("{DEFAULT_DEVICE_NAME} (restored)");
        let accepted = Acceptance::sign(other, &name, self.person.key(), self.key);
        self.person.vouch(replica, &self.secret, accepted, self.wall / 1000)
    }

    /// Tells the person's other devices of a removal. It is signed by `recovery`, if that is given.
    /// What the device did from `since` on does not count, nor its adding one that does not `stay`.
    pub fn remove_device(
        &mut self,
        replica: &mut Replica,
        recovery: Option<&SecretKey>,
        (device, since): (DeviceKey, u64),
        stays: &dyn Fn(DeviceKey) -> bool,
    ) -> Result<()> {
        let by = match recovery {
            Some(key) => Credential::root(key.public()),
            None => self.person.credential().clone(),
        };
        let signer = (recovery.unwrap_or(&self.secret), &by);
        self.person.remove(replica, signer, device, (since, self.wall / 1000), stays)
    }

    /// Keeps the person's other devices from bringing back a family that is about to be deleted.
    pub fn give_up(&self, replica: &mut Replica, group: GroupId) -> Result<()> {
        if self.person.devices().len() > 1 || self.person.roster().is_kit_saved() {
            given_up::note(replica, self.key, group)
        } else {
            Ok(())
        }
    }

    pub(super) fn look_for_twin(
        &mut self,
        replica: &mut Replica,
        group: GroupId,
        first_new: usize,
    ) -> Result<()> {
        let chronicle = replica.chronicle(group)?;
        let new = (first_new as u32..chronicle.len() as u32).filter_map(|it| chronicle.at(Seq(it)));
        let own = new.filter(|it| it.author() == self.key).map(|it| (it.time(), it.is_share()));
        own.max()
            .map_or(Ok(()), |(time, is_share)| self.person.note_own_event(replica, time, is_share))
    }

    /// Every start signs a card, so a later one is from a copy that was started while this ran.
    fn hear_later_card(&mut self, replica: &mut Replica, card: &Card) -> Result<()> {
        let Some(own) = self.book.card(self.key).map(|it| it.number) else { return Ok(()) };
        if card.device != self.key
            || card.number <= own
            || card.number > self.wall + CLOCK_SLACK
            || !card.is_genuine()
        {
            return Ok(());
        }
        let was_known = self.person.has_twin(self.wall / 1000);
        self.person.note_own_event(replica, card.number.div_ceil(1000), false)?;
        if !was_known || self.wall.saturating_sub(own) > TWIN_PAUSE {
            self.book.renew_own(&self.secret, self.wall.max(card.number + 1));
        }
        Ok(())
    }

    pub(super) fn hear_of_person(
        &mut self,
        replica: &mut Replica,
        id: ConnId,
        message: PersonMessage,
    ) -> Result<()> {
        let Some(connection) = self.connections.get_mut(&id) else { return Ok(()) };
        let peer = connection.peer;
        match message {
            PersonMessage::Introduction(theirs) if theirs.is_by(peer) => {
                let credential = theirs.credential().clone();
                connection.whose.theirs = Some(theirs);
                connection.whose.unreviewed = connection.channels.keys().copied().collect();
                if credential.person() == self.person.key() && self.person.can_judge(&credential) {
                    self.person.learn(replica, &credential)?;
                }
            }
            PersonMessage::Recover { person, proof }
                if person.verifies(RECOVERING, &ends(peer, self.key), &proof) =>
            {
                (connection.whose.recovering, connection.whose.groups_sent) = (Some(person), None);
                replica.chronicles().for_each(|it| self.update_scopes(replica, it, Some(id)));
            }
            PersonMessage::Pair { accepted, proof } => {
                self.hear_pair(replica, id, accepted, proof)?
            }
            PersonMessage::PairReply(reply) => {
                let asked = self.arrival.as_mut().filter(|it| it.contacts.first() == Some(&peer));
                asked.into_iter().for_each(|arrival| arrival.reply = Some(reply));
            }
            PersonMessage::Roster { mut roster, cards } => {
                // It may have passed over this device's, not knowing it then.
                if !std::mem::replace(&mut connection.whose.has_sent_roster, true) {
                    connection.whose.roster_sent = None;
                }
                roster.forget_names_after(self.wall / 1000 + NAME_LEAD_SECONDS);
                self.hear_roster(replica, id, &roster, cards)?
            }
            PersonMessage::Groups(groups) => self.hear_groups(replica, id, groups)?,
            PersonMessage::LaterCard(card) => self.hear_later_card(replica, &card)?,
            PersonMessage::Introduction(_) | PersonMessage::Recover { .. } => {}
        }
        Ok(())
    }

    fn hear_pair(
        &mut self,
        replica: &mut Replica,
        id: ConnId,
        accepted: Acceptance,
        proof: Signature,
    ) -> Result<()> {
        let Some(Connection { peer, whose, .. }) = self.connections.get_mut(&id) else {
            return Ok(());
        };
        let invite = self.person.invite().filter(|invite| {
            invite.secret.key().public().verifies(PAIRING, &ends(*peer, self.key), &proof)
                && accepted.device == *peer
                && accepted.is_genuine(self.person.key(), self.key)
        });
        let link = invite.map_or(*peer, |invite| invite.secret.key().public());
        (whose.pairing, whose.roster_sent, whose.groups_sent) = (Some((link, None)), None, None);
        let is_open = |it: &&DeviceInvite| it.reply(*peer, self.wall / 1000) == PairReply::Waiting;
        let Some(invite) = invite.filter(is_open).cloned() else { return Ok(()) };
        let compares_codes = invite.compares_codes;
        self.person.set_invite(replica, DeviceInvite { asker: Some(accepted), ..invite })?;
        if compares_codes { Ok(()) } else { self.answer_device(replica, true) }
    }

    fn hear_roster(
        &mut self,
        replica: &mut Replica,
        id: ConnId,
        roster: &Roster,
        cards: Vec<Card>,
    ) -> Result<()> {
        let Some(peer) = self.connections.get(&id).map(|it| it.peer) else { return Ok(()) };
        if self.enter_by_link(replica, peer, roster)? || self.person.is_sibling(peer) {
            self.person.merge(replica, roster)?;
            for card in cards.into_iter().filter(|card| self.person.is_sibling(card.device)) {
                self.book.learn(card, peer, self.wall);
            }
            self.book.saw(peer, self.wall / 1000);
        }
        Ok(())
    }

    fn hear_groups(
        &mut self,
        replica: &mut Replica,
        id: ConnId,
        offered: Vec<(GroupId, u32)>,
    ) -> Result<()> {
        let Some(connection) = self.connections.get_mut(&id) else { return Ok(()) };
        let peer = connection.peer;
        connection.whose.has_listed = true;
        let is_asked =
            connection.whose.has_asked && self.arrival.as_ref().is_some_and(|it| it.has_kit());
        if !is_asked && !self.person.is_sibling(peer) {
            return Ok(());
        }
        connection.shared = true;
        // The others may be successors of a group that this device has left. The peer lists them
        // afresh once it has heard of that.
        let is_unheard_leave = |(group, turns): &(GroupId, u32)| {
            connection.channels.get(group).is_some_and(|it| it.peer.is_member() && !it.accepts())
                && replica.chronicle(*group).is_ok_and(|it| {
                    !it.leaves(self.key).is_empty() && *turns < given_up::turns(it, self.key)
                })
        };
        if !is_asked && offered.iter().any(is_unheard_leave) {
            return Ok(());
        }
        // Only so much can wait on a peer's word alone.
        let unproven = replica.chronicles().filter(|it| !it.is_known(self.key)).count();
        let mut room = 0..MAX_LISTED_GROUPS.saturating_sub(unproven);
        let given_up = given_up::all(replica)?;
        let is_news = |(group, turns): &(GroupId, u32)| {
            replica.chronicle(*group).is_ok() || given_up.get(group).is_none_or(|it| turns >= it)
        };
        let mut groups = Vec::from_iter(offered.into_iter().filter(is_news).map(|(it, _)| it));
        // Undoing a changeover takes the archive, of which another member may have sent only the stub.
        let is_wanted = |it: &GroupId| is_asked && replica.lineage().may_be_undone(*it);
        let stubs = groups.iter().filter(|it| replica.is_deleted_archive(**it) && is_wanted(it));
        for archive in Vec::from_iter(stubs.copied()) {
            replica.atomically(|replica| {
                if replica.chronicle(archive).is_err() {
                    replica.recall_archive(archive)?;
                }
                replica.revive_archive(archive)
            })?;
        }
        groups.retain(|it| {
            !replica.is_deleted_archive(*it)
                && (replica.chronicle(*it).is_ok() || room.next().is_some())
        });
        replica.atomically(|replica| groups.iter().try_for_each(|it| replica.add_group(*it)))?;
        self.refresh(replica);
        for &group in &groups {
            let chronicle = replica.chronicle(group)?;
            let channel = self.connections.get_mut(&id).and_then(|it| it.channels.get_mut(&group));
            if let Some(channel) = channel.filter(|it| !it.is_giver && !it.is_served()) {
                channel.is_giver = true;
                channel.incoming.must_ask(Ask::Due);
                self.update_scopes(replica, chronicle, Some(id));
            }
        }
        if let Some(arrival) = self.arrival.as_mut().filter(|it| it.person == self.person.key()) {
            arrival.answered.insert(peer);
            arrival.groups.extend(groups);
        }
        Ok(())
    }

    /// Whether a peer that knows this device as its person's has yet to say which groups it has.
    pub(super) fn awaits_groups(&self, connection: &Connection) -> bool {
        let is_mutual = connection.whose.theirs.as_ref().is_none_or(|it| it.names(self.key));
        let was_shown_kit =
            connection.whose.has_asked && self.arrival.as_ref().is_some_and(|it| it.has_kit());
        connection.greeting == Greeting::Extended
            && !connection.whose.has_listed
            && (was_shown_kit || (self.person.is_sibling(connection.peer) && is_mutual))
    }

    pub(super) fn next_of_person(
        &mut self,
        replica: &Replica,
        connection: &mut Connection,
    ) -> Option<PersonMessage> {
        if connection.greeting != Greeting::Extended {
            return None;
        }
        let (peer, version) = (connection.peer, Some(self.person.version()));
        let is_sibling = self.person.is_sibling(peer);
        if let Some(request) = self.next_request(connection) {
            return Some(request);
        }
        if connection.whose.introduced != version
            && (is_sibling || connection.class() != Class::Stranger)
        {
            connection.whose.introduced = version;
            return Some(PersonMessage::Introduction(self.person.introduction()));
        }
        let whose = &mut connection.whose;
        let filed = self.book.card(peer).filter(|it| whose.card.is_some_and(|own| own < it.number));
        if let Some(later) = whose.later_card.take().or(filed.cloned()) {
            whose.card = Some(later.number);
            return Some(PersonMessage::LaterCard(later));
        }
        if let Some((link, told)) = &mut whose.pairing {
            let invite = self.person.invite().filter(|it| it.secret.key().public() == *link);
            let reply = invite.map_or(PairReply::Unknown, |it| it.reply(peer, self.wall / 1000));
            if told.replace(reply) != Some(reply) {
                return Some(PersonMessage::PairReply(reply));
            }
            whose.pairing.take_if(|_| reply != PairReply::Waiting);
        }
        if is_sibling && whose.roster_sent != version {
            // The peer may not have known this device before, and have passed over its list.
            (whose.roster_sent, whose.groups_sent) = (version, None);
            let is_own = |key| key != peer && (key == self.key || self.person.is_sibling(key));
            let cards = self.book.cards(None, is_own, &mut self.rng);
            return Some(PersonMessage::Roster { roster: self.person.roster().clone(), cards });
        }
        // A removed device that still takes this one for its own waits for a list, and gets an empty one.
        let is_expecting = whose.theirs.as_ref().is_some_and(|it| it.names(self.key));
        if !is_sibling && whose.recovering.is_none() && !is_expecting {
            return None;
        }
        let is_listed = is_sibling || whose.recovering.is_some();
        let theirs = connection
            .channels
            .iter()
            .filter(|(_, it)| is_listed && (it.is_served() || it.is_recovering));
        let offers = theirs.map(|(group, channel)| {
            let chronicle = replica.chronicle(*group).ok().filter(|_| channel.is_served());
            (*group, chronicle.map_or(0, |it| given_up::turns(it, peer)))
        });
        let groups = Vec::from_iter(offers.take(MAX_LISTED_GROUPS));
        let is_news = whose.groups_sent.as_ref() != Some(&groups);
        is_news.then(|| PersonMessage::Groups(whose.groups_sent.insert(groups).clone()))
    }
}
