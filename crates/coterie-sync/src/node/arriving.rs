//! Becoming someone's device, by a link from another of theirs or by their recovery key.

use std::collections::BTreeSet;

use coterie_core::{Acceptance, Author, Credential, DeviceKey, GroupId, Seat, SecretKey};
use coterie_store::{Replica, Result};

use super::{
    Node,
    devices::{PAIRING, RECOVERING, ends},
};
use crate::{
    ArrivalProgress, ArrivalStage, Contact, DEFAULT_DEVICE_NAME, LinkSecret, Millis, News, Roster,
    channel::Progress,
    connection::{Class, Connection},
    person::{Arrival, Move, Way, code, given_up},
    wire::{PairReply, PersonMessage},
};

/// How long the recovery key goes on asking members for groups once the first have come.
const KIT_PATIENCE: Millis = 10 * 60_000;

impl Node {
    /// `former` is the recovery key of the person that this device has been, if that is in groups.
    pub fn arrive_by_link(
        &mut self,
        (person, secret): (DeviceKey, LinkSecret),
        from: Contact,
        name: &str,
        former: Option<&SecretKey>,
    ) {
        let accepted = Acceptance::sign(&self.secret, name, person, from.key);
        let moved = former.map(|former| Move::sign(former, self.key, person));
        let code = code(&secret, from.key, self.key);
        self.begin_arrival(person, Way::Link { secret, accepted, moved }, vec![from]);
        self.arrival.iter_mut().for_each(|arrival| arrival.code = Some(code.clone()));
    }

    pub fn arrive_by_kit(
        &mut self,
        replica: &mut Replica,
        key: SecretKey,
        contacts: Vec<Contact>,
        former: Option<&SecretKey>,
    ) -> Result<()> {
        let (person, own) = (key.public(), self.person.credential());
        let was_cut = replica.chronicles().any(|it| it.cut_of(self.key).is_some());
        if (own.person(), own.depth()) != (person, 1) || was_cut || self.person.is_removed(self.key)
        {
            self.vouch_by_kit(replica, &key, former)?;
        }
        given_up::forget_all(replica)?;
        self.recipients.add_own(&key);
        self.access_version += 1;
        self.begin_arrival(person, Way::Kit { key, shared: BTreeSet::new() }, contacts);
        Ok(())
    }

    /// Gives this device a credential straight from a recovery key.
    pub fn vouch_by_kit(
        &mut self,
        replica: &mut Replica,
        key: &SecretKey,
        former: Option<&SecretKey>,
    ) -> Result<()> {
        let (person, own) = (key.public(), self.person.credential());
        let named = self.person.device(self.key).map(|it| it.name.clone());
        let named = named.filter(|_| own.person() == person);
        let name = named.unwrap_or(format!("{DEFAULT_DEVICE_NAME} (from the kit)"));
        let time = (self.wall / 1000).max(own.time() + u64::from(own.person() == person));
        let own = Credential::first(key, &self.secret, &name, time);
        let moved = former.map(|former| Move::sign(former, self.key, person));
        self.person.become_device(replica, own, true, moved)
    }

    fn begin_arrival(&mut self, person: DeviceKey, way: Way, mut contacts: Vec<Contact>) {
        contacts.retain(|contact| contact.key != self.key);
        for contact in &contacts {
            self.book.hint(contact.key, contact.addresses.clone());
            self.dialer.hurry(contact.key);
        }
        self.arrival = Some(Arrival::new(person, way, contacts.iter().map(|it| it.key).collect()));
        for connection in self.connections.values_mut() {
            connection.whose.has_asked = false;
        }
        self.dial_contacts();
    }

    pub fn cancel_arrival(&mut self) {
        // The key may yet find groups through members who come online.
        self.arrival.take_if(|it| !(it.has_kit() && it.done_at.is_some()));
        self.arrival.iter_mut().for_each(|it| it.is_cleared = true);
        self.news.insert(News::Devices);
    }

    pub(super) fn next_request(&self, connection: &mut Connection) -> Option<PersonMessage> {
        let arrival = self.arrival.as_ref().filter(|_| !connection.whose.has_asked)?;
        let is_contact = arrival.contacts.contains(&connection.peer);
        let signed = ends(self.key, connection.peer);
        let request = match &arrival.way {
            Way::Link { secret, accepted, .. } if is_contact => {
                let proof = secret.key().sign(PAIRING, &signed);
                PersonMessage::Pair { accepted: accepted.clone(), proof }
            }
            Way::Kit { key, .. } if is_contact || connection.class() != Class::Stranger => {
                PersonMessage::Recover {
                    person: key.public(),
                    proof: key.sign(RECOVERING, &signed),
                }
            }
            _ => return None,
        };
        connection.whose.has_asked = true;
        Some(request)
    }

    /// Returns whether `roster` is from the device whose link this one is following, and has it.
    pub(super) fn enter_by_link(
        &mut self,
        replica: &mut Replica,
        peer: DeviceKey,
        roster: &Roster,
    ) -> Result<bool> {
        let Some(Arrival { person, contacts, way: Way::Link { moved, .. }, .. }) = &self.arrival
        else {
            return Ok(false);
        };
        let is_expected = (*person, contacts.first()) == (roster.person(), Some(&peer));
        let Some(own) = is_expected.then(|| roster.admits(self.key)).flatten() else {
            return Ok(false);
        };
        self.person.become_device(replica, own, false, moved.clone())?;
        self.arrival.iter_mut().for_each(|arrival| arrival.way = Way::Over);
        Ok(true)
    }

    /// Whether a peer has sent all that it will of a group.
    fn has_been_given(&self, group: GroupId) -> bool {
        let mut channels = self.connections.values().filter_map(|it| it.channels.get(&group));
        self.arrival.as_ref().is_some_and(|it| it.by_mail.contains(&group))
            || channels.any(|it| {
                (it.is_giver || it.is_served()) && it.incoming.progress != Progress::Behind
            })
    }

    /// Whether the kit has been used, on another device, to remove this one since it arrived.
    fn was_removed_by_kit(&self, replica: &Replica) -> bool {
        replica.chronicles().any(|it| {
            it.cut_of(self.key).is_some_and(|cut| cut.author() == self.person.key())
                && it.credential_of(self.key) == Some(self.person.credential())
        })
    }

    pub(super) fn advance_arrival(&mut self, replica: &mut Replica) -> Result<()> {
        if self.arrival.as_ref().is_some_and(Arrival::has_kit) && self.was_removed_by_kit(replica) {
            self.arrival.iter_mut().for_each(|arrival| arrival.way = Way::Over);
        }
        let Some(arrival) = &self.arrival else { return Ok(()) };
        let given =
            Vec::from_iter(arrival.groups.iter().copied().filter(|it| self.has_been_given(*it)));
        if let Some(Arrival { way: Way::Kit { key, shared }, .. }) = &mut self.arrival {
            let seat = Seat::of(self.person.credential());
            for group in
                given.into_iter().filter(|group| !shared.contains(group)).collect::<Vec<_>>()
            {
                let chronicle = replica.chronicle(group)?;
                let first = chronicle.devices_of(key.public()).into_iter();
                let label = first.filter_map(|it| chronicle.display_name(it)).next();
                let mut author = Author::new(chronicle, key, self.wall / 1000);
                if author.share(&seat, label.map(str::to_owned)).is_ok() {
                    let runs = author.finish();
                    replica.write(group, runs)?;
                }
                shared.insert(group);
            }
            self.refresh(replica);
        }
        let (Some(progress), now) = (self.progress(replica), self.now) else { return Ok(()) };
        let Some(arrival) = &mut self.arrival else { return Ok(()) };
        if progress.stage == ArrivalStage::Done
            && now - *arrival.done_at.get_or_insert(now) > KIT_PATIENCE
        {
            arrival.way = Way::Over;
        }
        let shown = Some((progress.stage, progress.groups.len()));
        if std::mem::replace(&mut arrival.told, shown) != shown {
            self.news.insert(News::Devices);
        }
        Ok(())
    }

    pub fn arrival(&self, replica: &Replica) -> Option<ArrivalProgress> {
        self.progress(replica).filter(|_| self.arrival.as_ref().is_some_and(|it| !it.is_cleared))
    }

    fn progress(&self, replica: &Replica) -> Option<ArrivalProgress> {
        let arrival = self.arrival.as_ref()?;
        let is_in = |group: &GroupId| {
            replica.chronicle(*group).is_ok_and(|it| it.access(self.key).is_member())
        };
        let groups = Vec::from_iter(arrival.groups.iter().copied().filter(is_in));
        let is_busy =
            |it: &Connection| arrival.answered.contains(&it.peer) && !self.is_finished(replica, it);
        let has_all = || {
            let is_settled = |group: &GroupId| is_in(group) || self.has_been_given(*group);
            arrival.groups.iter().all(is_settled) && !self.connections.values().any(is_busy)
        };
        let all_answered = arrival.contacts.iter().all(|it| arrival.answered.contains(it));
        let stage = match arrival.reply {
            _ if arrival.done_at.is_some() => ArrivalStage::Done,
            Some(reply) if arrival.is_refused() => ArrivalStage::Refused(reply),
            Some(PairReply::Waiting) => ArrivalStage::Comparing,
            _ if arrival.contacts.is_empty() && arrival.answered.is_empty() => ArrivalStage::Done,
            _ if arrival.answered.is_empty() && arrival.by_mail.is_empty() => {
                ArrivalStage::Connecting
            }
            _ if !has_all() => ArrivalStage::Receiving,
            _ if !groups.is_empty() || !arrival.has_kit() => ArrivalStage::Done,
            _ if all_answered => ArrivalStage::NoGroups,
            _ => ArrivalStage::Connecting,
        };
        let code = arrival.code.clone();
        Some(ArrivalProgress { person: arrival.person, stage, code, groups })
    }
}
