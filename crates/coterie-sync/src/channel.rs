//! One group on one connection: what the peer may be sent, and whether it is listened to.

use coterie_core::{Chronicle, DeviceKey, EventId, Seq};

use crate::{
    Millis,
    bodies::Bodies,
    group::GroupState,
    outgoing::{Outgoing, Scope},
    standing::{self, Reasons},
    wire::{Claim, Reply},
};

#[derive(Debug, Default)]
pub(crate) struct Channel {
    /// The peer is a member, whether or not this device is.
    pub peer_is_member: bool,
    /// The peer is a member by someone's choice, not by the public link.
    pub peer_is_invited: bool,
    /// This device is joining or following, and the peer is one to ask.
    pub is_source: bool,
    /// The event that the peer's proof rests on, until it arrives.
    pub vouched: Option<EventId>,
    /// The grant of `join` that the peer holds the link to.
    pub door: Option<Seq>,
    /// The changeover that leads to a later group, of which the peer is a member.
    pub signpost: Option<Seq>,
    pub claim: Option<Claim>,
    /// What the peer was last told when it asked.
    pub told: Option<Reply>,
    /// Either side has accepted an offer from the other.
    pub shared: bool,
    /// What the device was last told of [`Self::is_online`].
    pub shown_online: bool,

    pub out: Outgoing,
    pub incoming: Incoming,
    pub bodies: Bodies,
    pub presence: Vec<u8>,
    pub sent: Sent,
}

/// How far the peer has come in sending to us.
#[derive(Debug, Default)]
pub(crate) struct Incoming {
    /// The peer has said that it will make an offer.
    pub expected: bool,
    /// The peer's last check found nothing missing here, and nothing has come since.
    pub level: bool,
    /// That check was of the whole history.
    pub whole: bool,
    /// We turned an offer down, and must ask once we would take it.
    pub turned_down: bool,
    /// Runs that were on their way when we turned the peer down are dropped, up to its next probe.
    pub dropping: bool,
    pub deferred_since: Option<Millis>,
    /// The peer brought public joins faster than they are taken.
    pub throttled: bool,
    pub ask_due: bool,
    /// The next ask carries this device's claim.
    pub claim_due: bool,
    pub claimed_at: Option<Millis>,
    pub asked_at: Option<Millis>,
    pub reply: Option<Reply>,
}

/// The versions of what the peer has been told.
#[derive(Debug, Default)]
pub(crate) struct Sent {
    /// With the number at which the exchange started: each fresh start repeats it.
    pub inventory: Option<(u32, u64)>,
    pub cards: Option<u64>,
    pub presence: u64,
}

impl Channel {
    /// Works out afresh what `peer` is entitled to. This is the one place that decides it.
    pub fn take_stance(&mut self, chronicle: &Chronicle, me: DeviceKey, peer: DeviceKey) {
        self.peer_is_member = standing::is_served(chronicle, peer);
        self.peer_is_invited = self.peer_is_member && standing::is_invited(chronicle, peer);
        self.vouched = self.vouched.filter(|id| !chronicle.contains(id));
        self.door = self.door.filter(|seq| {
            let grant = chronicle.at(*seq).and_then(|event| chronicle.grant(&event.id()));
            grant.is_some_and(|g| g.in_force) && !standing::is_barred(chronicle, peer, *seq)
        });
        let unless_empty = |scope: fn(Vec<Seq>) -> Scope, tips: Vec<Seq>| {
            if tips.is_empty() { Scope::Nothing } else { scope(tips) }
        };
        let scope = match (standing::is_served(chronicle, me), self.peer_is_member) {
            (true, true) => Scope::Everything,
            (true, false) => {
                let removal = Reasons::of(chronicle, peer).revocations;
                let tips = removal.into_iter().chain(self.door).chain(self.signpost);
                unless_empty(Scope::Headers, tips.collect())
            }
            (false, true) => {
                let departure = Reasons::of(chronicle, me).revocations;
                unless_empty(Scope::Departure, Vec::from_iter(departure))
            }
            (false, false) => Scope::Nothing,
        };
        self.out.set_scope(chronicle, scope);
        if !self.is_served() {
            self.bodies.abandon();
            self.presence.clear();
            self.sent = Sent { inventory: self.sent.inventory, ..Sent::default() };
        }
    }

    /// Whether both sides are members.
    pub fn is_served(&self) -> bool {
        *self.out.scope() == Scope::Everything
    }

    pub fn is_online(&self) -> bool {
        self.is_served() && self.shared
    }

    /// Whether the peer has any claim on this device's attention.
    pub fn is_trusted(&self) -> bool {
        self.peer_is_member || self.is_source || self.vouched.is_some()
    }

    /// Whether to take events from the peer. A device that is out takes none until the peer knows.
    pub fn accepts(&self) -> bool {
        let leaving = matches!(self.out.scope(), Scope::Departure(_)) && !self.out.was_heard;
        self.is_trusted() && !leaving
    }

    /// Whether bodies can be asked for and sent.
    pub fn trades_bodies(&self) -> bool {
        self.is_served() && !self.out.is_stopped()
    }

    /// Whether neither side has anything left to send or to confirm.
    pub fn is_settled(&self, chronicle: &Chronicle, group: &GroupState) -> bool {
        let Incoming { expected, level, turned_down, ask_due, claim_due, asked_at, .. } =
            self.incoming;
        let receiving = (expected && !level) || turned_down || ask_due || claim_due;
        self.out.is_settled(chronicle)
            && !(self.accepts() && (receiving || asked_at.is_some()))
            && (!self.trades_bodies() || self.bodies.is_settled(group))
    }

    /// Since when the peer has owed an answer.
    pub fn waiting_since(&self) -> Option<Millis> {
        let debts = [self.out.waiting_since(), self.bodies.waiting_since, self.incoming.asked_at];
        debts.into_iter().flatten().min()
    }

    /// Compares histories again from scratch, which repairs whatever was omitted.
    pub fn repair(&mut self) {
        if self.out.waiting_since().is_none() {
            self.out.restart();
        }
        self.bodies.wanted = None;
    }
}
