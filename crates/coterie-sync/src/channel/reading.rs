//! What the peer's offers, runs and answers do to one channel.

use coterie_core::{Chronicle, DeviceKey, EventId, GroupId, Run};
use coterie_store::Replica;

use super::{Ask, Channel, Peer, Progress, Scope, incoming::Runs};
use crate::{
    ConnId, Millis,
    group::GroupState,
    intake::{self, Orphans},
    limits::RELAYED_JOIN_RATE,
    signals::Fault,
    wire::{Bytes, Known, Message, OfferKind},
};

/// A peer that is this many events ahead brings them alone, so that they do not come twice.
const BULK_EVENTS: u32 = 4096;

impl Channel {
    fn answer(&mut self, group: &GroupState, number: u32, known: Known) -> Message {
        let sending = *self.out.scope() != Scope::Nothing;
        let wanting = self.trades_bodies() && self.bodies.want_is_due(group);
        self.bodies.promised |= wanting;
        Message::Answer { number, known, sending, wanting }
    }
}

/// One message's view of the group and connection that it concerns.
pub(crate) struct Reading<'a> {
    pub id: ConnId,
    pub peer: DeviceKey,
    pub me: DeviceKey,
    pub now: Millis,
    pub group: GroupId,
    pub state: &'a mut GroupState,
    pub channel: &'a mut Channel,
    pub orphans: &'a mut Orphans,
    /// The message brought something that was not here.
    pub useful: bool,
}

impl Reading<'_> {
    pub fn offer(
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
            channel.incoming.turn_down();
            return channel.answer(state, number, Known::Refused);
        }

        let all_here = flags.iter().all(|known| *known);
        let is_bulk = !all_here && total > state.len.saturating_add(BULK_EVENTS);
        if is_bulk {
            channel.incoming.deferred_since.get_or_insert(self.now);
        }
        if !all_here && channel.must_wait(self.id, state, self.now) {
            channel.incoming.turn_down();
            return channel.answer(state, number, Known::Later);
        }
        channel.share();
        channel.incoming.expected = true;
        channel.out.peer_has(chronicle, intake::located(chronicle, ids));
        match kind {
            OfferKind::Probe => {
                channel.incoming.runs = Runs::Stored;
                if !all_here {
                    channel.incoming.progress = Progress::Behind;
                }
                state.bulk = is_bulk.then_some((self.id, self.now)).or(state.bulk);
            }
            OfferKind::Check { whole } => {
                channel.incoming.progress = match (all_here, whole) {
                    (false, _) => Progress::Behind,
                    (true, false) => Progress::LevelInPart,
                    (true, true) => Progress::Level,
                };
                channel.incoming.deferred_since = None;
                state.bulk.take_if(|(id, _)| *id == self.id);
                if all_here {
                    self.orphans.clear(self.group);
                }
            }
        }
        channel.answer(state, number, Known::from_flags(&flags))
    }

    pub fn runs(
        &mut self,
        replica: &mut Replica,
        number: u32,
        packed: &[Bytes],
    ) -> Result<Option<Message>, Fault> {
        if !self.channel.accepts() {
            self.channel.incoming.turn_down();
            return Ok(Some(self.channel.answer(self.state, number, Known::Refused)));
        }
        if self.channel.incoming.runs == Runs::Dropped {
            return Ok(None);
        }
        self.channel.incoming.progress = Progress::Behind;
        if self.store(replica, packed)? {
            return Ok(None);
        }
        self.channel.incoming.turn_down();
        Ok(Some(self.channel.answer(self.state, number, Known::Later)))
    }

    /// Returns `false` if some runs were left for later, to hold readers to their limits.
    pub fn store(&mut self, replica: &mut Replica, packed: &[Bytes]) -> Result<bool, Fault> {
        self.store_unpacked(replica, intake::unpack(packed)?)
    }

    pub fn store_unpacked(
        &mut self,
        replica: &mut Replica,
        mut runs: Vec<Run>,
    ) -> Result<bool, Fault> {
        let (chronicle, offered) = (replica.chronicle(self.group)?, runs.len());
        let is_guest = self.channel.peer != Peer::Invited && !self.channel.is_source;
        if is_guest && chronicle.is_invited(self.me) {
            let allowed = runs.iter().take_while(|run| {
                let joins = intake::public_joins(chronicle, run);
                self.state.relayed_joins.take(RELAYED_JOIN_RATE, self.now, joins)
            });
            let allowed = allowed.count();
            runs.truncate(allowed);
        }
        self.channel.incoming.throttled = runs.len() < offered;
        let is_fetching = self.channel.is_source && !chronicle.is_member(self.me);
        let allowances = &mut self.state.allowances;
        let hold = allowances.screen(chronicle, &mut runs, self.peer, is_fetching, self.now);
        self.channel.incoming.hold = hold;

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
        if stored.lacks_parents && incoming.asked_at.is_none() {
            incoming.must_ask(Ask::Due);
        }
        if let Some((_, at)) = self.state.bulk.as_mut().filter(|b| b.0 == self.id && self.useful) {
            *at = self.now;
        }
        Ok(!incoming.throttled && hold.is_none())
    }

    pub fn salvaged(
        &mut self,
        replica: &mut Replica,
        packed: &[Bytes],
        more: bool,
    ) -> Result<(), Fault> {
        if self.channel.is_salvaging() {
            self.useful = replica.accept_bodies(self.group, intake::unpack(packed)?)? > 0;
            self.state.bodies_changed |= self.useful;
        }
        self.channel.salvage.hear(more && self.useful, self.now);
        Ok(())
    }

    pub fn answered(&mut self, chronicle: &Chronicle, number: u32, known: Known) -> bool {
        let channel = &mut *self.channel;
        match known {
            Known::Bits(_) => channel.share(),
            Known::Later => {}
            Known::Refused => {
                channel.bodies.abandon();
                channel.sent = Default::default();
            }
        }
        let lacked = channel.out.answered(chronicle, number, known);
        // It has lost what it once confirmed, by going back to a backup or deleting its copy.
        let is_gone = channel.out.is_refused() && channel.is_served();
        let receipt = self.state.receipts.get(&self.peer);
        receipt.is_some_and(|receipt| is_gone || lacked.is_some_and(|seq| seq.0 < receipt.events))
            && self.state.confirm(self.peer, 0, None)
    }

    /// Returns whether the peer's receipt changed.
    pub fn note_receipt(&mut self, chronicle: &Chronicle) -> bool {
        let Some(events) = self.channel.out.receipt(chronicle) else {
            let theirs = self.channel.bodies.theirs.value.as_ref();
            return theirs
                .is_some_and(|theirs| self.state.narrow_receipt(self.peer, &theirs.holding));
        };
        let (out, theirs) = (&self.channel.out, self.channel.bodies.theirs.value.as_ref());
        match out.scope() {
            Scope::Headers(_) => self.state.forget_receipt(self.peer),
            Scope::Departure(_) => {
                self.state.confirm(self.peer, events, theirs)
                    | self.state.confirm_departure(self.peer, out.confirmed.unwrap_or(0))
            }
            _ => self.state.confirm(self.peer, events, theirs),
        }
    }
}
