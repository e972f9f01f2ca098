//! What each incoming frame does.

use coterie_core::{Chronicle, DeviceKey, EventId, GroupId};
use coterie_store::Replica;

use crate::{
    ConnId, Millis, News, Node,
    channel::Channel,
    connection::{Class, Connection, Fault},
    group::GroupState,
    intake::{self, Orphans},
    limits::*,
    outgoing::Scope,
    proof, standing,
    wire::{Bytes, Card, Frame, Known, Message, OfferKind, PROTOCOL_VERSION, Reply},
};

/// A peer that is this many events ahead brings them alone, so that they do not come twice.
const BULK_EVENTS: u32 = 4096;
/// Other peers wait only while it keeps bringing them, and never for long.
const BULK_PAUSE: Millis = 5000;
const LONGEST_DEFERRAL: Millis = 30_000;

/// Roughly the work that a message causes beyond being read, in frames.
fn surcharge(message: &Message) -> usize {
    match message {
        Message::Ask { .. } => 10,
        Message::Proof { runs } => runs.iter().map(|run| 1 + run.0.len() / 2048).sum(),
        Message::Want { spans } => 10 + crate::wire::Span::total(spans) / 1024,
        Message::Cards(cards) => cards.len(),
        _ => 0,
    }
}

fn refusal(number: u32, sending: bool) -> Message {
    Message::Answer { number, known: Known::Refused, sending, wanting: false }
}

impl Channel {
    /// Whether to put the peer off for now, though it is listened to.
    pub(crate) fn must_wait(&self, id: ConnId, group: &GroupState, now: Millis) -> bool {
        let elsewhere = group.bulk.is_some_and(|(other, at)| other != id && now - at < BULK_PAUSE);
        let patient = self.incoming.deferred_since.is_some_and(|at| now - at < LONGEST_DEFERRAL);
        let refilled = group.relayed_joins.has(RELAYED_JOIN_RATE, now, RELAYED_JOIN_RATE.burst / 8);
        (elsewhere && patient) || (self.incoming.throttled && !refilled)
    }

    fn turn_down(&mut self) {
        (self.incoming.turned_down, self.incoming.dropping) = (true, true);
    }

    fn answer(&mut self, group: &GroupState, number: u32, known: Known) -> Message {
        let sending = *self.out.scope() != Scope::Nothing;
        let wanting = self.trades_bodies() && self.bodies.want_is_due(group);
        self.bodies.promised |= wanting;
        Message::Answer { number, known, sending, wanting }
    }
}

/// One message's view of the group and connection that it concerns.
struct Visit<'a> {
    id: ConnId,
    peer: DeviceKey,
    me: DeviceKey,
    now: Millis,
    group: GroupId,
    state: &'a mut GroupState,
    channel: &'a mut Channel,
    orphans: &'a mut Orphans,
    /// The message brought something that was not here.
    useful: bool,
}

impl Visit<'_> {
    fn offer(
        &mut self,
        chronicle: &Chronicle,
        number: u32,
        kind: OfferKind,
        total: u32,
        ids: &[EventId],
    ) -> Message {
        let (channel, state) = (&mut *self.channel, &mut *self.state);
        let flags: Vec<bool> = ids.iter().map(|id| chronicle.contains(id)).collect();
        if !channel.accepts() {
            // A former member may learn that its departure is known: it would be sent that anyway.
            let is_its_own = matches!(channel.out.scope(), Scope::Headers(_))
                && channel.out.within().is_some_and(|cut| {
                    ids.iter().all(|id| chronicle.get(id).is_some_and(|event| event.is_in(cut)))
                });
            if is_its_own {
                return channel.answer(state, number, Known::from_flags(&flags));
            }
            channel.turn_down();
            return channel.answer(state, number, Known::Refused);
        }

        let all_here = flags.iter().all(|known| *known);
        let is_bulk = !all_here && total > state.len.saturating_add(BULK_EVENTS);
        if is_bulk {
            channel.incoming.deferred_since.get_or_insert(self.now);
        }
        if !all_here && channel.must_wait(self.id, state, self.now) {
            channel.turn_down();
            return channel.answer(state, number, Known::Later);
        }
        (channel.shared, channel.incoming.expected) = (true, true);
        channel.out.peer_has(chronicle, intake::located(chronicle, ids));
        match kind {
            OfferKind::Probe => {
                channel.incoming.dropping = false;
                channel.incoming.level &= all_here;
                state.bulk = is_bulk.then_some((self.id, self.now)).or(state.bulk);
            }
            OfferKind::Check { whole } => {
                (channel.incoming.level, channel.incoming.whole) = (all_here, whole);
                channel.incoming.deferred_since = None;
                state.bulk.take_if(|(id, _)| *id == self.id);
                if all_here {
                    self.orphans.clear(self.group);
                }
            }
        }
        channel.answer(state, number, Known::from_flags(&flags))
    }

    fn runs(
        &mut self,
        replica: &mut Replica,
        number: u32,
        packed: &[Bytes],
    ) -> Result<Option<Message>, Fault> {
        if !self.channel.accepts() {
            self.channel.turn_down();
            return Ok(Some(self.channel.answer(self.state, number, Known::Refused)));
        }
        if self.channel.incoming.dropping {
            return Ok(None);
        }
        self.channel.incoming.level = false;
        if self.store(replica, packed)? {
            return Ok(None);
        }
        self.channel.turn_down();
        Ok(Some(self.channel.answer(self.state, number, Known::Later)))
    }

    /// Returns `false` if some runs were left for later, to hold public joins to their rate.
    fn store(&mut self, replica: &mut Replica, packed: &[Bytes]) -> Result<bool, Fault> {
        let chronicle = replica.chronicle(self.group)?;
        let mut runs = intake::unpack(packed)?;
        let is_guest = !self.channel.peer_is_invited && !self.channel.is_source;
        if is_guest && standing::is_invited(chronicle, self.me) {
            let allowed = runs.iter().take_while(|run| {
                let joins = intake::public_joins(chronicle, run);
                self.state.relayed_joins.take(RELAYED_JOIN_RATE, self.now, joins)
            });
            let allowed = allowed.count();
            runs.truncate(allowed);
        }
        self.channel.incoming.throttled = runs.len() < packed.len();

        let tips: Vec<_> = runs.iter().map(|run| run.last_id()).collect();
        // With no gap to fill, a run that is here already brings nothing.
        runs.retain(|run| !self.state.gaps.is_empty() || !chronicle.contains(&run.last_id()));
        let stored = intake::store(replica, self.group, runs, self.orphans);
        self.state.bodies_changed |= stored.as_ref().map_or(true, |stored| stored.new_bodies > 0);
        let stored = stored?;

        let chronicle = replica.chronicle(self.group)?;
        self.channel.out.peer_has(chronicle, intake::located(chronicle, &tips));
        self.useful = stored.new_events + stored.new_bodies > 0;
        let incoming = &mut self.channel.incoming;
        incoming.ask_due |= stored.lacks_parents && incoming.asked_at.is_none();
        if let Some((_, at)) = self.state.bulk.as_mut().filter(|b| b.0 == self.id && self.useful) {
            *at = self.now;
        }
        Ok(!incoming.throttled)
    }

    fn answered(&mut self, chronicle: &Chronicle, number: u32, known: Known) -> bool {
        let channel = &mut *self.channel;
        match known {
            Known::Bits(_) => channel.shared = true,
            Known::Later => {}
            Known::Refused => {
                channel.bodies.abandon();
                channel.sent = Default::default();
            }
        }
        let lacked = channel.out.answered(chronicle, number, known);
        // It has lost what it once confirmed, perhaps by going back to a backup.
        let receipt = self.state.receipts.get(&self.peer);
        lacked.zip(receipt).is_some_and(|(seq, receipt)| seq.0 < receipt.events)
            && self.state.confirm(self.peer, 0, None)
    }

    /// Returns whether the peer's receipt changed.
    fn note_receipt(&mut self, chronicle: &Chronicle) -> bool {
        let Some(events) = self.channel.out.receipt(chronicle) else { return false };
        match self.channel.out.scope() {
            Scope::Headers(_) => self.state.forget_receipt(self.peer),
            _ => self.state.confirm(self.peer, events, self.channel.bodies.theirs.value.as_ref()),
        }
    }
}

impl Node {
    pub fn received(&mut self, replica: &mut Replica, id: ConnId, frame: &[u8]) {
        self.refresh(replica);
        let Some(mut connection) = self.connections.remove(&id) else { return };
        connection.heard_at = self.now;
        let outcome = self.read_frame(replica, &mut connection, frame);
        self.connections.insert(id, connection);
        let outcome = outcome.and_then(|asked| match asked {
            Some(group) => Ok(self.answer_ask(replica, id, group)?),
            None => Ok(()),
        });
        if let Err(fault) = outcome {
            self.fail(id, fault);
        }
        self.maintain(replica);
    }

    /// Returns the group that the peer asked for, if it did.
    fn read_frame(
        &mut self,
        replica: &mut Replica,
        connection: &mut Connection,
        bytes: &[u8],
    ) -> Result<Option<GroupId>, Fault> {
        let breach = |what: &str| Err(Fault::Breach(what.into()));
        let frame = Frame::decode(bytes).map_err(|error| Fault::Breach(error.to_string()))?;
        let extra = if let Frame::Group { message, .. } = &frame { surcharge(message) } else { 0 };
        let cost = (1 + bytes.len() / 4096 + extra) as u64;
        let rate = if connection.class() == Class::Stranger { STRANGER_RATE } else { MEMBER_RATE };
        if !connection.budget.take(rate, self.now, cost) {
            return breach("the peer sends too much that is of no use");
        }
        if connection.outbox.len() >= MAX_UNSENT_ANSWERS {
            return breach("the peer asks without reading the answers");
        }
        match frame {
            Frame::Hello { version } if version > PROTOCOL_VERSION => Err(Fault::Newer),
            Frame::Hello { version: PROTOCOL_VERSION } => {
                connection.greeted = true;
                Ok(None)
            }
            Frame::Group { group, message } if connection.greeted => {
                let is_ask = matches!(message, Message::Ask { .. });
                if !connection.channels.contains_key(&group) {
                    return Self::turn_away(replica, connection, group, &message).map(|()| None);
                }
                if self.read_message(replica, connection, group, message)? {
                    connection.budget.refund(cost);
                }
                Ok(is_ask.then_some(group))
            }
            _ => breach("the peer did not say which version it speaks"),
        }
    }

    /// Answers for a group that is not here, in the very words that a stranger gets.
    fn turn_away(
        replica: &Replica,
        connection: &mut Connection,
        group: GroupId,
        message: &Message,
    ) -> Result<(), Fault> {
        let answer = match message {
            Message::Ask { .. } => Message::Reply(Reply::Unknown),
            Message::Offer { number, .. } | Message::Runs { number, .. } => refusal(*number, false),
            _ => return Ok(()),
        };
        let mut forwarded = Vec::new();
        if !connection.forwarded.contains(&group)
            && let Some(runs) = replica.forwarding(group, connection.peer)?
        {
            connection.forwarded.insert(group);
            forwarded = runs;
        }
        let runs =
            forwarded.into_iter().map(|run| Message::Runs { number: 0, runs: vec![Bytes(run)] });
        connection
            .outbox
            .extend(runs.chain([answer]).map(|message| Frame::Group { group, message }));
        Ok(())
    }

    /// Returns whether the message brought anything new.
    fn read_message(
        &mut self,
        replica: &mut Replica,
        connection: &mut Connection,
        group: GroupId,
        message: Message,
    ) -> Result<bool, Fault> {
        let Connection { id, peer, channels, orphans, outbox, shared, .. } = connection;
        let (Some(state), Some(channel)) = (self.groups.get_mut(&group), channels.get_mut(&group))
        else {
            return Ok(false);
        };
        let (id, peer, me, now) = (*id, *peer, self.key, self.now);
        let mut visit = Visit { id, peer, me, now, group, state, channel, orphans, useful: false };
        let chronicle = replica.chronicle(group)?;
        let (mut answer, mut holders_changed) = (None, false);
        match message {
            Message::Ask { claim: Some(claim) } if claim.is_by(group, peer) => {
                visit.channel.claim = Some(claim);
            }
            Message::Reply(reply) if visit.channel.is_trusted() => {
                let incoming = &mut visit.channel.incoming;
                (incoming.asked_at, incoming.reply) = (None, Some(reply));
                incoming.expected |= matches!(reply, Reply::Sending | Reply::Removed);
            }
            Message::Offer { number, kind, total, ids } => {
                // A member that starts from nothing knows no other, and the id vouches for the setup.
                if chronicle.is_empty() && self.joins.is_listed(group) {
                    visit.channel.vouched = Some(group);
                }
                answer = Some(visit.offer(chronicle, number, kind, total, &ids));
                if visit.channel.is_source {
                    self.joins.expect(group, total);
                }
            }
            Message::Answer { number, known, sending, wanting }
                if visit.channel.out.is_current(number) =>
            {
                holders_changed = visit.answered(chronicle, number, known);
                visit.channel.incoming.expected = sending;
                visit.channel.bodies.peer_promised = wanting;
            }
            // A bad proof is passed over in silence: any reaction would show that the group is here.
            Message::Proof { runs } if !visit.channel.is_trusted() => {
                visit.channel.vouched = proof::check(chronicle, peer, &runs);
                visit.channel.incoming.turned_down &= visit.channel.vouched.is_none();
            }
            Message::Runs { number, runs } => answer = visit.runs(replica, number, &runs)?,
            Message::Inventory(inventory) if visit.channel.is_trusted() => {
                visit.channel.bodies.theirs.set(Some(inventory));
            }
            Message::Want { spans } if visit.channel.is_served() => {
                visit.channel.bodies.take_want(replica, chronicle, &spans);
            }
            Message::Bodies { runs, more } if visit.channel.bodies.waiting_since.is_some() => {
                visit.channel.bodies.waiting_since = more.then_some(now);
                visit.store(replica, &runs)?;
            }
            Message::Cards(cards) if visit.channel.accepts() => {
                for card in cards.into_iter().filter(|card| chronicle.is_member(card.device)) {
                    let Card { device, .. } = card;
                    if self.book.learn(card, peer) {
                        self.dialer.hurry(device);
                    }
                }
            }
            Message::Presence(Bytes(bytes)) if visit.channel.is_served() => {
                visit.channel.presence = bytes;
                self.news.insert(News::Presence(group));
            }
            _ => {}
        }
        outbox.extend(answer.map(|message| Frame::Group { group, message }));

        *shared |= visit.channel.shared;
        if holders_changed | visit.note_receipt(replica.chronicle(group)?) {
            self.news.insert(News::Holders(group));
        }
        if visit.channel.is_online() && !visit.channel.shown_online {
            visit.channel.shown_online = true;
            self.news.insert(News::Online(group));
            self.book.saw(peer, self.wall / 1000);
        }
        Ok(visit.useful)
    }
}
