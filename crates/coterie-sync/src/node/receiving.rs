//! What each incoming frame does.

use coterie_core::GroupId;
use coterie_store::Replica;

use super::{Node, landmarks};
use crate::{
    ConnId, News,
    channel::{Ask, Contact, Giving, Reading},
    connection::{Class, Connection, Greeting},
    limits::*,
    proof::{self, Shown},
    signals::Fault,
    wire::{Bytes, Card, Frame, Known, Message, PROTOCOL_VERSION, Reply, UnsentReply},
};

/// Roughly the work that a message causes beyond being read, in frames.
fn surcharge(message: &Message) -> usize {
    match message {
        Message::Ask { .. } | Message::UnsentOffer(_) => 10,
        Message::Proof { runs } | Message::Landmarks { runs } => {
            runs.iter().map(|run| 1 + run.0.len() / 2048).sum()
        }
        Message::MissedLoss => 1000,
        Message::Want { spans } | Message::Salvage { spans } => {
            10 + crate::wire::Span::total(spans) / 1024
        }
        Message::Cards(cards) => cards.len(),
        Message::Recipients { given, wanted } => given.len() + wanted.len() / 4,
        _ => 0,
    }
}

const NOTHING_SALVAGED: Message = Message::Salvaged { runs: Vec::new(), more: false };

fn refusal(number: u32, sending: bool) -> Message {
    Message::Answer { number, known: Known::Refused, sending, wanting: false }
}

impl Node {
    pub fn received(&mut self, replica: &mut Replica, id: ConnId, frame: &[u8]) {
        self.refresh(replica);
        let Some(mut connection) = self.connections.remove(&id) else { return };
        connection.heard_at = self.now;
        let outcome = self.read_frame(replica, &mut connection, frame);
        self.connections.insert(id, connection);
        let outcome = outcome.and_then(|left| match left {
            Some(Frame::Group { group, message }) => self.act_on(replica, id, group, message),
            Some(Frame::Person(message)) => Ok(self.hear_of_person(replica, id, *message)?),
            Some(Frame::Hello { .. }) => {
                replica.chronicles().for_each(|it| self.update_scopes(replica, it, Some(id)));
                Ok(())
            }
            None => Ok(()),
        });
        if let Err(fault) = outcome {
            self.fail(id, fault);
        }
        self.maintain(replica);
    }

    /// For the messages that concern more than their own channel.
    fn act_on(
        &mut self,
        replica: &mut Replica,
        id: ConnId,
        group: GroupId,
        message: Message,
    ) -> Result<(), Fault> {
        match message {
            Message::UnsentOffer(offer) => Ok(self.consider_offer(replica, id, group, offer)?),
            Message::UnsentReply(reply) => Ok(self.hear_unsent_reply(replica, id, group, reply)?),
            Message::UnsentRuns { runs, more } => {
                self.take_unsent_runs(replica, id, group, &runs, more)
            }
            Message::MissedLoss => Ok(self.hear_of_missed_loss(replica, id, group)?),
            _ => Ok(self.answer_ask(replica, id, group)?),
        }
    }

    /// Returns what is left to do once the connection is back among the others.
    fn read_frame(
        &mut self,
        replica: &mut Replica,
        connection: &mut Connection,
        bytes: &[u8],
    ) -> Result<Option<Frame>, Fault> {
        let breach = |what: &str| Err(Fault::Breach(what.into()));
        let frame = Frame::decode(bytes).map_err(|error| Fault::Breach(error.to_string()))?;
        let extra = match &frame {
            Frame::Hello { .. } => 0,
            Frame::Group { message, .. } => surcharge(message),
            Frame::Person(_) => 40,
        };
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
                connection.greeting = Greeting::Plain;
                if Frame::is_extended_hello(bytes) {
                    connection.greeting = Greeting::Extended;
                    connection.channels.values_mut().for_each(|it| it.giving = Giving::NotOffered);
                }
                Ok((connection.greeting == Greeting::Plain).then_some(frame))
            }
            Frame::Person(_) if connection.is_greeted() => Ok(Some(frame)),
            Frame::Group { group, message } if connection.is_greeted() => {
                if let Message::Landmarks { runs } = &message {
                    return landmarks::learn(replica, group, runs).map(|()| None);
                }
                if message == Message::MissedLoss {
                    return Ok(Some(Frame::Group { group, message }));
                }
                if !connection.channels.contains_key(&group) {
                    return Self::turn_away(replica, connection, group, &message).map(|()| None);
                }
                let left = match &message {
                    Message::Ask { .. } => {
                        Some(Frame::Group { group, message: Message::Ask { claim: None } })
                    }
                    Message::UnsentOffer(_)
                    | Message::UnsentReply(_)
                    | Message::UnsentRuns { .. } => {
                        return Ok(Some(Frame::Group { group, message }));
                    }
                    _ => None,
                };
                let before = replica.chronicle(group)?.len();
                if self.read_message(replica, connection, group, message)? {
                    connection.budget.refund(cost);
                    self.look_for_twin(replica, group, before)?;
                }
                Ok(left)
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
            Message::UnsentOffer(_) => Message::UnsentReply(UnsentReply::Unable),
            Message::Salvage { .. } => NOTHING_SALVAGED,
            _ => return Ok(()),
        };
        landmarks::forward(replica, connection, group)?;
        connection.outbox.push_back(Frame::Group { group, message: answer });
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
        let mut reading =
            Reading { id, peer, me, now, group, state, channel, orphans, useful: false };
        let chronicle = replica.chronicle(group)?;
        let (mut answer, mut holders_changed) = (None, false);
        match message {
            Message::Ask { claim: Some(claim) } if claim.is_by(group, peer) => {
                reading.channel.claim = Some(claim);
            }
            Message::Reply(reply) if reading.channel.is_trusted() => {
                let incoming = &mut reading.channel.incoming;
                (incoming.asked_at, incoming.reply) = (None, Some(reply));
                incoming.expected |= matches!(reply, Reply::Sending | Reply::Removed);
            }
            Message::Offer { number, kind, total, ids } => {
                // A member that starts from nothing knows no other, and the id vouches for the setup.
                if chronicle.is_empty()
                    && (self.joins.is_listed(group) || replica.lineage().is_awaited(group))
                {
                    reading.channel.vouched = Some(group);
                }
                answer = Some(reading.offer(chronicle, number, kind, total, &ids));
                if reading.channel.is_source {
                    self.joins.expect(group, total);
                }
            }
            Message::Answer { number, known, sending, wanting }
                if reading.channel.out.is_current(number) =>
            {
                holders_changed = reading.answered(chronicle, number, known);
                reading.channel.incoming.expected = sending;
                reading.channel.bodies.peer_promised = wanting;
            }
            // A bad proof is passed over in silence: any reaction would show that the group is here.
            Message::Proof { runs } if !reading.channel.is_trusted() => {
                match proof::check(chronicle, peer, &runs) {
                    Some(Shown::Member(event)) => {
                        reading.channel.vouched = Some(event);
                        if reading.channel.incoming.ask == Ask::AfterRefusal {
                            reading.channel.incoming.ask = Ask::NotDue;
                        }
                    }
                    Some(Shown::Void(revocation)) => {
                        reading.channel.voided_by = Some(revocation);
                        reading.channel.update_scope(replica.lineage(), chronicle, me, peer);
                    }
                    None => {}
                }
            }
            Message::Runs { number, runs } => answer = reading.runs(replica, number, &runs)?,
            Message::Inventory(inventory) if reading.channel.is_trusted() => {
                reading.channel.bodies.theirs.set(Some(inventory));
            }
            Message::Want { spans } if reading.channel.is_served() => {
                reading.channel.bodies.take_want(replica, chronicle, &spans);
            }
            Message::Bodies { runs, more } if reading.channel.bodies.waiting_since.is_some() => {
                reading.channel.bodies.waiting_since = more.then_some(now);
                reading.store(replica, &runs)?;
            }
            Message::Salvage { spans } if reading.channel.peer.is_member() => {
                reading.channel.salvage.take_ask(replica, chronicle, &spans);
            }
            Message::Salvage { .. } => answer = Some(NOTHING_SALVAGED),
            Message::Salvaged { runs, more } => reading.salvaged(replica, &runs, more)?,
            Message::Cards(cards) if reading.channel.accepts() => {
                for card in cards.into_iter().filter(|card| chronicle.is_member(card.device)) {
                    let Card { device, .. } = card;
                    if device == peer {
                        let later = self.book.card(peer).filter(|it| it.number > card.number);
                        (connection.whose.card, connection.whose.later_card) =
                            (Some(card.number), later.cloned());
                    }
                    if self.book.learn(card, peer, self.wall) {
                        self.dialer.hurry(device);
                    }
                }
            }
            Message::Recipients { given, wanted } if reading.channel.is_served() => {
                self.recipients.learn(&given, |key| chronicle.is_known(key));
                // An answer goes ahead of the one to the check that follows the question.
                let named = wanted.into_iter().filter(|key| chronicle.is_known(*key));
                let (here, owed): (Vec<_>, Vec<_>) =
                    named.partition(|key| self.recipients.get(*key).is_some());
                reading.channel.sent.recipients_owed.extend(owed);
                let given = Vec::from_iter(
                    here.into_iter().filter_map(|key| self.recipients.get(key)).cloned(),
                );
                answer =
                    (!given.is_empty()).then(|| Message::Recipients { given, wanted: Vec::new() });
            }
            Message::Presence(Bytes(bytes)) if reading.channel.is_served() => {
                reading.channel.presence = bytes;
                self.news.insert(News::Presence(group));
            }
            _ => {}
        }
        outbox.extend(answer.map(|message| Frame::Group { group, message }));

        *shared |= reading.channel.is_shared();
        if holders_changed | reading.note_receipt(replica.chronicle(group)?) {
            self.news.insert(News::Holders(group));
        }
        if reading.channel.is_online() && reading.channel.contact != Contact::ShownOnline {
            reading.channel.contact = Contact::ShownOnline;
            self.news.insert(News::Online(group));
            self.book.saw(peer, self.wall / 1000);
        }
        Ok(reading.useful)
    }
}
