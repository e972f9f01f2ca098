//! Choosing the next frame for a connection.
//!
//! Nothing that only members may have is ever queued: each frame is made when the transport has
//! room for it, under the access that holds at that moment.

use std::ops::Bound::{Excluded, Unbounded};

use coterie_core::{DeviceKey, GroupId};
use coterie_store::{Replica, Result};

use super::{Node, landmarks, recalling};
use crate::{
    ConnId,
    channel::{Ask, Channel},
    connection::Connection,
    proof,
    wire::{Bytes, Frame, Message},
};

impl Node {
    pub fn poll_transmit(&mut self, replica: &Replica, id: ConnId) -> Option<Vec<u8>> {
        self.refresh(replica);
        let mut connection = self.connections.remove(&id)?;
        connection.polled_at = self.now;
        let frame = self.next_frame(replica, &mut connection);
        self.connections.insert(id, connection);
        match frame.map_err(|error| self.fail(id, error.into())).ok()?? {
            Frame::Hello { .. } => Some(Frame::hello()),
            frame => Some(frame.encode()),
        }
    }

    fn next_frame(
        &mut self,
        replica: &Replica,
        connection: &mut Connection,
    ) -> Result<Option<Frame>> {
        landmarks::announce(replica, connection)?;
        recalling::announce(replica, connection);
        // An answer confirms bodies only together with the inventory that goes before it.
        if let Some(Frame::Group { group, .. }) = connection.outbox.front()
            && let Some(channel) = connection.channels.get_mut(group)
            && let Some(message) = self.next_inventory(*group, channel)
        {
            return Ok(Some(Frame::Group { group: *group, message }));
        }
        if let Some(frame) = connection.outbox.pop_front() {
            return Ok(Some(frame));
        }
        if let Some(message) = self.next_of_person(replica, connection) {
            return Ok(Some(Frame::Person(Box::new(message))));
        }
        let Connection { id, peer, channels, last_sender, .. } = connection;
        let after_last = (last_sender.map_or(Unbounded, Excluded), Unbounded);
        let wrapped = last_sender.map(|last| (Unbounded, std::ops::Bound::Included(last)));
        for turn in [after_last].into_iter().chain(wrapped) {
            for (&group, channel) in channels.range_mut(turn) {
                if let Some(message) = self.next_message(replica, *id, *peer, group, channel)? {
                    *last_sender = Some(group);
                    return Ok(Some(Frame::Group { group, message }));
                }
            }
        }
        Ok(None)
    }

    fn next_inventory(&self, group: GroupId, channel: &mut Channel) -> Option<Message> {
        let inventory = &self.groups.get(&group)?.inventory;
        let stamp = Some((channel.out.first_number, inventory.version));
        let entitled = channel.trades_bodies() || (channel.is_source && channel.is_shared());
        (entitled && channel.sent.inventory != stamp).then(|| {
            channel.sent.inventory = stamp;
            Message::Inventory(inventory.value.clone())
        })
    }

    fn next_ask(&self, id: ConnId, group: GroupId, channel: &mut Channel) -> Option<Message> {
        let ready = channel.accepts() && !channel.must_wait(id, self.groups.get(&group)?, self.now);
        let incoming = &mut channel.incoming;
        if !ready || incoming.ask == Ask::NotDue {
            return None;
        }
        let claim = match std::mem::take(&mut incoming.ask) {
            Ask::WithClaim => self.joins.claim(group, self.key, self.name.clone()),
            _ => None,
        };
        incoming.asked_at = Some(self.now);
        Some(Message::Ask { claim })
    }

    fn next_message(
        &mut self,
        replica: &Replica,
        id: ConnId,
        peer: DeviceKey,
        group: GroupId,
        channel: &mut Channel,
    ) -> Result<Option<Message>> {
        let chronicle = replica.chronicle(group)?;
        if channel.out.take_proof_due() {
            // A device whose admission is void must show it, to be heard when it offers its work.
            let is_offering = self.groups.get(&group).is_some_and(|state| state.bundle.is_some());
            let within = channel.out.within().filter(|_| !is_offering);
            let runs = proof::build(replica, chronicle, self.key, within)?;
            return Ok(Some(Message::Proof { runs }));
        }
        let opening = self.next_inventory(group, channel);
        let opening = opening.or_else(|| self.next_ask(id, group, channel));
        if let Some(message) = opening.or_else(|| channel.out.poll_probe(chronicle, self.now)) {
            return Ok(Some(message));
        }
        let Some(state) = self.groups.get_mut(&group) else { return Ok(None) };
        let holding = channel.bodies.their_holding();
        if let Some(runs) = channel.out.poll_runs(replica, chronicle, holding, &mut state.newest)? {
            return Ok(Some(runs));
        }

        // These name devices and events that the peer must have been sent first.
        if channel.is_served() && channel.out.has_sent_all(chronicle) {
            if channel.sent.cards != Some(self.book.revision) {
                let since = channel.sent.cards.replace(self.book.revision);
                let wanted =
                    |device| device != peer && replica.lineage().is_served(chronicle, device);
                let cards = self.book.cards(since, wanted, &mut self.rng);
                if !cards.is_empty() {
                    return Ok(Some(Message::Cards(cards)));
                }
            }
            if let Some(recipients) = self.next_recipients(chronicle, channel) {
                return Ok(Some(recipients));
            }
            let Some(state) = self.groups.get_mut(&group) else { return Ok(None) };
            if channel.out.confirmed.is_some() && channel.sent.presence != state.presence.version {
                channel.sent.presence = state.presence.version;
                return Ok(Some(Message::Presence(Bytes(state.presence.value.clone()))));
            }
            // Not before the first confirmation: only then does the peer know that we are in.
            if channel.out.confirmed.is_some()
                && let Some(want) =
                    channel.bodies.poll_want(replica, chronicle, state, self.now, &mut self.rng)
            {
                return Ok(Some(want));
            }
        }
        let Some(state) = self.groups.get(&group) else { return Ok(None) };
        if let Some(check) = channel.out.poll_check(chronicle, self.now) {
            return Ok(Some(check));
        }
        if let Some(bundle) = channel.bundle(state).filter(|_| channel.out.is_finished(chronicle)) {
            return channel.giving.poll(replica, group, bundle);
        }
        if let Some(bodies) = channel.salvage.poll_bodies(replica, chronicle)? {
            return Ok(Some(bodies));
        }
        if channel.is_salvaging()
            && channel.out.is_finished(chronicle)
            && let Some(ask) =
                channel.salvage.poll_ask(replica, chronicle, state, peer, self.now, &mut self.rng)
        {
            return Ok(Some(ask));
        }
        let bodies = channel.bodies.poll_bodies(replica, chronicle)?;
        channel.out.check_due |= matches!(bodies, Some(Message::Bodies { more: false, .. }));
        Ok(bodies)
    }
}
