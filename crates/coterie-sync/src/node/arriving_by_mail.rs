//! Becoming someone's device through a mailbox, by their link or their recovery key.

use coterie_core::{DeviceKey, GroupId};
use coterie_store::{Replica, Result};

use super::{
    Node,
    devices::{PAIRING, ends},
    parcels::VISITOR,
};
use crate::{
    Pass,
    connection::Connection,
    person::Way,
    sealing::Identity,
    wire::{PersonMessage, Recipient},
};

impl Node {
    /// Whether an arrival has any use for a mailbox still.
    pub(crate) fn is_arriving(&self) -> bool {
        self.arrival
            .as_ref()
            .is_some_and(|it| it.has_kit() || (it.done_at.is_none() && !it.is_refused()))
    }

    /// What to try on every file, for a device that has become someone's and knows no group's id.
    pub(crate) fn searching_identity(&self) -> Option<Identity> {
        match &self.arrival.as_ref().filter(|_| self.is_arriving())?.way {
            Way::Kit { key, .. } => Some(Identity::of(key)),
            Way::Over => Some(Identity::of(&self.secret)),
            Way::Link { .. } => None,
        }
    }

    /// All that a mailbox has of a group for [`Self::searching_identity`] is stored.
    pub(crate) fn note_found(&mut self, replica: &Replica, group: GroupId) {
        let (Some(arrival), Ok(chronicle)) = (&mut self.arrival, replica.chronicle(group)) else {
            return;
        };
        if replica.lineage().is_recoverable(chronicle, arrival.person) {
            arrival.groups.insert(group);
            arrival.by_mail.insert(group);
        }
    }

    /// The device link that this device is following, and what it says to that link's maker.
    pub(crate) fn pairing_request(&self) -> Option<(Pass, PersonMessage)> {
        let arrival = self.arrival.as_ref().filter(|it| !it.is_refused())?;
        let Way::Link { secret, accepted, .. } = &arrival.way else { return None };
        let proof = secret.key().sign(PAIRING, &ends(self.key, *arrival.contacts.first()?));
        Some((
            Pass::Device(secret.clone()),
            PersonMessage::Pair { accepted: accepted.clone(), proof },
        ))
    }

    /// This device's own link, and what it says to a device that has shown it.
    pub(crate) fn pairing_answer(&self, asker: DeviceKey) -> Option<(Pass, Vec<PersonMessage>)> {
        let invite = self.person.invite()?;
        let reply = PersonMessage::PairReply(invite.reply(asker, self.wall / 1000));
        let roster =
            || PersonMessage::Roster { roster: self.person.roster().clone(), cards: Vec::new() };
        let answer = [reply].into_iter().chain(self.person.is_sibling(asker).then(roster));
        Some((Pass::Device(invite.secret.clone()), answer.collect()))
    }

    /// Takes `messages` as if their sender had connected.
    pub(crate) fn hear_pairing(
        &mut self,
        replica: &mut Replica,
        sender: DeviceKey,
        messages: Vec<PersonMessage>,
        recipients: &[Recipient],
    ) -> Result<()> {
        self.connections.insert(VISITOR, Connection::new(VISITOR, sender, false, self.now));
        let outcome =
            messages.into_iter().try_for_each(|it| self.hear_of_person(replica, VISITOR, it));
        self.connections.remove(&VISITOR);
        self.recipients
            .learn(recipients, |key| key == self.person.key() || self.person.is_sibling(key));
        outcome
    }
}
