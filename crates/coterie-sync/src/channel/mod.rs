//! One group on one connection: what the peer may be sent, and whether it is listened to.

mod bodies;
mod incoming;
mod outgoing;
mod reading;
mod salvage;
mod unsent;
mod wants;

use std::collections::BTreeSet;

use coterie_core::{Chronicle, DeviceKey, EventId, Seq};
use coterie_store::Lineage;

use self::{bodies::Bodies, incoming::Incoming, outgoing::Outgoing, salvage::Salvage};
pub(crate) use self::{
    incoming::{Ask, Progress},
    outgoing::{Batch, Scope},
    reading::Reading,
    unsent::{Giving, Taking},
};
use crate::{
    ConnId, Millis,
    group::GroupState,
    limits::RELAYED_JOIN_RATE,
    reasons::{Reasons, directions, missed_losses},
    unsent::Bundle,
    wire::{Claim, Reply},
};

/// Other peers wait for one that brings a long history only while it keeps bringing it, and
/// never for long.
const BULK_PAUSE: Millis = 5000;
const LONGEST_DEFERRAL: Millis = 30_000;

/// What the peer is in the group, whatever this device is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Peer {
    #[default]
    Outsider,
    /// A member by the public link.
    Guest,
    /// A member by someone's choice.
    Invited,
}

impl Peer {
    pub fn is_member(self) -> bool {
        self != Self::Outsider
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Contact {
    #[default]
    None,
    /// Either side has accepted an offer from the other.
    Shared,
    /// And the device has been told that the peer is online.
    ShownOnline,
}

#[derive(Debug, Default)]
pub(crate) struct Channel {
    pub peer: Peer,
    /// This device is a member, and the peer was one.
    is_former: bool,
    /// This device is joining or following, and the peer is one to ask.
    pub is_source: bool,
    /// The peer, a member of the current group, has said that this archive has a missed loss.
    pub is_witness: bool,
    /// The peer has said that it has this group for this device's person.
    pub is_giver: bool,
    /// The peer is a device that this one's person has removed.
    pub is_shunned: bool,
    /// The peer's version cannot read the group.
    pub is_too_old: bool,
    /// The peer has the recovery key of a member.
    pub is_recovering: bool,
    /// The event that the peer's proof rests on, until it arrives.
    pub vouched: Option<EventId>,
    /// The grant of `join` that the peer holds the link to.
    pub public_link: Option<Seq>,
    /// The revocation that voids the admission which the peer has proved.
    pub voided_by: Option<Seq>,
    pub claim: Option<Claim>,
    /// What the peer was last told when it asked.
    pub told: Option<Reply>,
    pub contact: Contact,

    pub out: Outgoing,
    pub incoming: Incoming,
    pub bodies: Bodies,
    pub salvage: Salvage,
    pub giving: Giving,
    pub taking: Taking,
    pub presence: Vec<u8>,
    pub sent: Sent,
}

/// The versions of what the peer has been told.
#[derive(Debug, Default)]
pub(crate) struct Sent {
    /// With the number at which the exchange started: each fresh start repeats it.
    pub inventory: Option<(u32, u64)>,
    pub cards: Option<u64>,
    pub presence: u64,
    /// Of the list of recipients that this device lacks.
    pub recipients: Option<u64>,
    /// Those that the peer lacks.
    pub recipients_owed: BTreeSet<DeviceKey>,
}

impl Channel {
    /// Works out afresh what `peer` is entitled to. This is the one place that decides it.
    pub fn update_scope(
        &mut self,
        lineage: Lineage<'_>,
        chronicle: &Chronicle,
        me: DeviceKey,
        peer: DeviceKey,
    ) {
        self.peer = match lineage.is_served(chronicle, peer)
            && !self.is_shunned
            && !self.is_too_old
            && !chronicle.is_recovery_key(peer)
        {
            true if chronicle.is_invited(peer) => Peer::Invited,
            true => Peer::Guest,
            false => Peer::Outsider,
        };
        self.vouched = self.vouched.filter(|id| !chronicle.contains(id));
        self.public_link = self.public_link.filter(|seq| {
            let grant = chronicle.at(*seq).and_then(|event| chronicle.grant(&event.id()));
            grant.is_some_and(|g| g.in_force) && !chronicle.is_barred(peer, *seq)
        });
        let unless_empty = |scope: fn(Vec<Seq>) -> Scope, tips: Vec<Seq>| {
            if tips.is_empty() { Scope::Nothing } else { scope(tips) }
        };
        let why_out = |device| Reasons::of(chronicle, device).revocations.into_iter();
        let scope = match (lineage.is_served(chronicle, me), self.peer.is_member()) {
            (true, true) => Scope::Everything,
            (true, false) => {
                let shown = why_out(peer).chain(self.voided_by).chain(self.public_link);
                let tips = shown.chain(directions(lineage, chronicle, peer));
                unless_empty(Scope::Headers, tips.collect())
            }
            (false, true) => {
                // No member of a successor may know whom this device had let in.
                let tips = Vec::from_iter(why_out(me));
                let onward =
                    directions(lineage, chronicle, peer).into_iter().filter(|_| !tips.is_empty());
                unless_empty(Scope::Departure, tips.iter().copied().chain(onward).collect())
            }
            (false, false) => {
                let tips = why_out(peer).chain(directions(lineage, chronicle, peer));
                unless_empty(Scope::Headers, tips.collect())
            }
        };
        let scope = match (scope, missed_losses(lineage, chronicle, me, peer)) {
            (Scope::Nothing, missed) => unless_empty(Scope::Headers, missed),
            (Scope::Headers(tips), missed) => Scope::Headers([tips, missed].concat()),
            (Scope::Departure(tips), missed) if !missed.is_empty() => {
                Scope::Headers([tips, missed].concat())
            }
            (scope, _) => scope,
        };
        let scope = match scope {
            Scope::Everything => scope,
            // Enough for the key to let its device in, and to see what a thief has done.
            _ if self.is_recovering => {
                let heads = chronicle.heads().into_iter().filter_map(|id| chronicle.get(&id));
                unless_empty(Scope::Headers, heads.map(|head| head.seq()).collect())
            }
            _ if self.is_too_old => Scope::Nothing,
            _ => scope,
        };
        self.out.set_scope(chronicle, scope);
        self.is_witness &= lineage.is_in_current(chronicle.group(), peer)
            || lineage.may_be_undone(chronicle.group());
        self.is_former =
            !self.peer.is_member() && chronicle.is_known(peer) && lineage.is_served(chronicle, me);
        if !self.peer.is_member() {
            self.salvage.withhold();
        }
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

    pub fn is_shared(&self) -> bool {
        self.contact != Contact::None
    }

    fn share(&mut self) {
        self.contact = self.contact.max(Contact::Shared);
    }

    pub fn is_online(&self) -> bool {
        self.is_served() && self.is_shared()
    }

    /// Whether the peer has any claim on this device's attention.
    pub fn is_trusted(&self) -> bool {
        self.peer.is_member() || self.is_source || self.is_witness || self.vouched.is_some()
    }

    /// Whether to take events from the peer. A device that is out takes none until the peer knows.
    pub fn accepts(&self) -> bool {
        let leaving = matches!(self.out.scope(), Scope::Departure(_)) && !self.out.was_heard;
        self.is_trusted() && !leaving
    }

    /// Whether to put the peer off for now, though it is listened to.
    pub fn must_wait(&self, id: ConnId, group: &GroupState, now: Millis) -> bool {
        let elsewhere = group.bulk.is_some_and(|(other, at)| other != id && now - at < BULK_PAUSE);
        let patient = self.incoming.deferred_since.is_some_and(|at| now - at < LONGEST_DEFERRAL);
        let refilled = group.relayed_joins.has(RELAYED_JOIN_RATE, now, RELAYED_JOIN_RATE.burst / 8);
        let is_held = self.incoming.hold.is_some_and(|hold| now < hold.until);
        (elsewhere && patient) || is_held || (self.incoming.throttled && !refilled)
    }

    /// The unsent work that this device has for the peer.
    pub fn bundle<'a>(&self, group: &'a GroupState) -> Option<&'a Bundle> {
        group.bundle.as_ref().filter(|_| self.peer.is_member() && !self.is_served())
    }

    /// Whether the peer can be asked for bodies, though it is out.
    pub fn is_salvaging(&self) -> bool {
        self.is_former && self.giving != Giving::Impossible
    }

    /// Whether bodies can be asked for and sent.
    pub fn trades_bodies(&self) -> bool {
        self.is_served() && !self.out.is_stopped()
    }

    /// Not before the first confirmation: only then does the peer know that this device is in.
    pub fn wants_recipients(&self, group: &GroupState) -> bool {
        self.trades_bodies()
            && self.out.confirmed.is_some()
            && !group.unaddressed.value.is_empty()
            && self.sent.recipients != Some(group.unaddressed.version)
    }

    /// Whether neither side has anything left to send or to confirm.
    pub fn is_finished(&self, chronicle: &Chronicle, group: &GroupState) -> bool {
        self.out.is_finished(chronicle)
            && (self.bundle(group).is_none() || self.giving.is_finished())
            && !self.wants_recipients(group)
            && self.salvage.is_idle()
            && !(self.is_salvaging() && self.salvage.is_due(group))
            && (!self.accepts() || self.incoming.is_finished())
            && (!self.trades_bodies() || self.bodies.is_finished(group))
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
