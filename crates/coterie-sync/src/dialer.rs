//! Whom to dial, and how long to wait before trying again.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

use coterie_core::{Chronicle, DeviceKey, GroupId};
use coterie_store::Replica;
use rand::{Rng, RngExt, seq::SliceRandom};

use crate::{Action, Millis, Node, connection::Connection, limits::*, rate::Bucket, standing};

/// The longest waits between tries: while joining, for a member, and where hope is faint.
const EAGER: Millis = 10_000;
const STEADY: Millis = 60_000;
const PATIENT: Millis = 15 * 60_000;
/// A connection that lasts this long wipes out the failures before it.
const PROVEN: Millis = 30_000;
/// An offline peer takes long to fail, so after this a dial no longer keeps others waiting.
const HOPEFUL: Millis = 2000;
const ABANDONED: Millis = 90_000;
/// How many members with no known address are looked up at a time.
const BLIND_DIALS: usize = 8;
const MAX_ATTEMPTS: usize = 4096;
/// The connections for a group when they are scarce, or when this device is out of it.
const FEW: usize = 2;

#[derive(Debug, Default)]
struct Attempt {
    failures: u32,
    /// The peer was there, and the two were not fellow members of anything.
    refused: bool,
    failed_at: Millis,
    wait: Millis,
    dialing_since: Option<Millis>,
    banned_until: Millis,
}

#[derive(Debug, Default)]
pub(crate) struct Dialer {
    attempts: BTreeMap<DeviceKey, Attempt>,
    queued: BTreeSet<DeviceKey>,
    budget: Bucket,
}

impl Dialer {
    fn attempt(&mut self, peer: DeviceKey) -> &mut Attempt {
        if self.attempts.len() >= MAX_ATTEMPTS && !self.attempts.contains_key(&peer) {
            let idle = self.attempts.iter().filter(|(_, a)| a.dialing_since.is_none());
            if let Some(oldest) = idle.min_by_key(|(_, a)| a.failed_at).map(|(key, _)| *key) {
                self.attempts.remove(&oldest);
            }
        }
        self.attempts.entry(peer).or_default()
    }

    pub fn connected(&mut self, peer: DeviceKey, dialed: bool) {
        if let Some(attempt) = self.attempts.get_mut(&peer).filter(|_| dialed) {
            attempt.dialing_since = None;
        }
    }

    pub fn ended(
        &mut self,
        peer: DeviceKey,
        lasted: Millis,
        refused: bool,
        now: Millis,
        rng: &mut impl Rng,
    ) {
        let attempt = self.attempt(peer);
        attempt.failures = if lasted >= PROVEN && !refused { 0 } else { attempt.failures + 1 };
        let wait = 1000 << attempt.failures.min(12);
        attempt.wait = rng.random_range(wait / 2..=wait);
        (attempt.refused, attempt.failed_at) = (refused, now);
    }

    /// Lets a peer be dialled at once, now that something has changed.
    pub fn hurry(&mut self, peer: DeviceKey) {
        if let Some(attempt) = self.attempts.get_mut(&peer) {
            (attempt.failures, attempt.wait) = (0, 0);
        }
    }

    pub fn ban(&mut self, peer: DeviceKey, now: Millis) {
        self.attempt(peer).banned_until = now + BAN;
    }

    pub fn is_banned(&self, peer: DeviceKey, now: Millis) -> bool {
        self.attempts.get(&peer).is_some_and(|attempt| attempt.banned_until > now)
    }

    pub fn failures(&self, peer: DeviceKey) -> u32 {
        self.attempts.get(&peer).map_or(0, |attempt| attempt.failures)
    }

    fn dialing_for(&self, peer: DeviceKey, now: Millis) -> Option<Millis> {
        Some(now - self.attempts.get(&peer)?.dialing_since?).filter(|time| *time < ABANDONED)
    }

    pub fn dialing(&self, now: Millis) -> usize {
        self.attempts.keys().filter(|peer| self.dialing_for(**peer, now).is_some()).count()
    }

    fn is_due(&self, peer: DeviceKey, longest_wait: Millis, now: Millis) -> bool {
        let waited = self.attempts.get(&peer).is_none_or(|attempt| {
            let shunned = attempt.refused && longest_wait > EAGER;
            now >= attempt.failed_at
                + attempt.wait.min(if shunned { PATIENT } else { longest_wait })
        });
        waited && !self.is_banned(peer, now) && self.dialing_for(peer, now).is_none()
    }
}

/// What one group wants of the dialer.
struct Wish {
    peers: Vec<DeviceKey>,
    target: usize,
    longest_wait: Millis,
}

impl Node {
    pub fn dial_failed(&mut self, replica: &mut Replica, peer: DeviceKey) {
        self.dialer.connected(peer, true);
        self.dialer.ended(peer, 0, false, self.now, &mut self.rng);
        self.maintain(replica);
    }

    /// Forgets all waiting and dials widely: on starting, on waking and when asked to sync.
    pub fn dial_now(&mut self, replica: &mut Replica) {
        self.maintain(replica);
        for attempt in self.dialer.attempts.values_mut() {
            (attempt.failures, attempt.wait) = (0, 0);
        }
        self.dialer.budget = Bucket::default();
        self.plan_dials(replica, true);
    }

    fn dial(&mut self, peer: DeviceKey) {
        self.dialer.attempt(peer).dialing_since = Some(self.now);
        self.dialer.queued.insert(peer);
    }

    /// A dial can wait long for the network to open, so its addresses are looked up only now.
    pub(crate) fn next_dial(&mut self) -> Option<Action> {
        let peer = self.dialer.queued.pop_first()?;
        self.dialer.attempt(peer).dialing_since = Some(self.now);
        Some(Action::Dial { peer, addresses: self.book.addresses(peer) })
    }

    fn may_dial(&self, peer: DeviceKey, longest_wait: Millis) -> bool {
        peer != self.key
            && self.dialer.is_due(peer, longest_wait, self.now)
            && !self.connections.values().any(|connection| connection.peer == peer)
    }

    pub(crate) fn dial_contacts(&mut self) {
        for peer in self.joins.contacts() {
            if self.may_dial(peer, EAGER) {
                self.dial(peer);
            }
        }
    }

    pub(crate) fn plan_dials(&mut self, replica: &Replica, urgent: bool) {
        self.dial_contacts();
        // In a random order, so that no group is always last in line for the budget.
        let mut chronicles: Vec<_> = replica.chronicles().collect();
        chronicles.shuffle(&mut self.rng);
        for chronicle in chronicles {
            if let Some(wish) = self.wish(replica, chronicle, urgent) {
                self.grant_wish(replica, chronicle, wish, urgent);
            }
        }
    }

    fn wish(&mut self, replica: &Replica, chronicle: &Chronicle, urgent: bool) -> Option<Wish> {
        let (group, me) = (chronicle.group(), self.key);
        let lineage = self.groups.get(&group)?.lineage.clone();
        let is_here = |id: GroupId| replica.chronicle(id).is_ok();
        let (target, longest_wait) = if !lineage.is_empty() {
            (FEW, STEADY)
        } else if standing::is_served(chronicle, me) {
            // An archive syncs over its successor's connections.
            if chronicle.successor().is_some_and(|(to, _)| is_here(to.successor)) {
                return None;
            }
            let scarce =
                self.connections.len() + TARGET_GROUP_CONNECTIONS > MAX_CONNECTIONS - MAX_STRANGERS;
            (if scarce { FEW } else { TARGET_GROUP_CONNECTIONS }, STEADY)
        } else if !self.has_delivered_leave(replica, group) {
            (FEW, STEADY)
        } else if urgent || (!chronicle.is_empty() && standing::leaves(chronicle, me).is_empty()) {
            // A removal can be undone.
            (FEW, PATIENT)
        } else {
            return None;
        };

        let mut peers = Vec::new();
        for id in lineage.into_iter().chain([group]) {
            let (state, chronicle) = (self.groups.get_mut(&id)?, replica.chronicle(id).ok()?);
            peers.extend_from_slice(state.members(chronicle));
            // A receipt is kept until its peer has been told that it is out.
            peers.extend(state.receipts.keys());
        }
        peers.sort_unstable();
        peers.dedup();
        let target = if urgent { TARGET_GROUP_CONNECTIONS } else { target };
        Some(Wish { peers, target, longest_wait })
    }

    fn grant_wish(&mut self, replica: &Replica, chronicle: &Chronicle, wish: Wish, urgent: bool) {
        let Wish { mut peers, target, longest_wait } = wish;
        let (group, now) = (chronicle.group(), self.now);
        // Anyone can make any number of public members, so they cannot stand in for invited ones.
        let picky = standing::is_invited(chronicle, self.key);
        let is_guest =
            |peer| picky && chronicle.is_member(peer) && !standing::is_invited(chronicle, peer);
        let useful = self.connections.values().filter(|connection| {
            let channel = connection.channels.get(&group);
            channel.is_some_and(|c| c.is_trusted() && (c.shared || !c.out.is_stopped()))
        });
        let (guests, invited): (Vec<_>, Vec<_>) =
            useful.map(|c| c.peer).partition(|p| is_guest(*p));
        let hopeful =
            |peer: &&DeviceKey| self.dialer.dialing_for(**peer, now).is_some_and(|t| t < HOPEFUL);
        let missing = target.saturating_sub(invited.len() + peers.iter().filter(hopeful).count());
        let Some(state) = self.groups.get_mut(&group) else { return };
        let rotating = invited.len() >= target && now - state.rotated_at >= ROTATION;
        let wanted = if rotating { FEW } else { missing * if urgent { 2 } else { 1 } };
        if rotating {
            state.rotated_at = now;
            self.retire_spare_connections(replica, group);
        }
        if wanted == 0 {
            return;
        }

        peers.shuffle(&mut self.rng);
        let (mut blind, mut more_guests) = (0..BLIND_DIALS, guests.len()..2 * FEW);
        peers.retain(|peer| {
            let known = self.book.knows(*peer);
            (known || !blind.is_empty())
                && self.may_dial(*peer, longest_wait)
                && (known || blind.next().is_some())
                && (!is_guest(*peer) || more_guests.next().is_some())
        });
        // Rotation stays random, so that no set of peers can keep a device to itself.
        if !rotating {
            peers.sort_by_cached_key(|&peer| {
                let recent = self.book.last_seen(peer).filter(|_| urgent);
                (
                    is_guest(peer),
                    self.dialer.failures(peer),
                    Reverse(recent),
                    !self.book.knows(peer),
                )
            });
        }
        for peer in peers.into_iter().take(wanted) {
            if self.dialer.queued.len() < MAX_CONNECTIONS
                && self.dialer.budget.take(DIAL_RATE, now, 1)
            {
                self.dial(peer);
            }
        }
    }

    /// Closes a group's oldest connections beyond its target, unless another group needs them.
    fn retire_spare_connections(&mut self, replica: &Replica, group: GroupId) {
        let spare = |group| self.online(group).len().saturating_sub(TARGET_GROUP_CONNECTIONS);
        let is_spare = |connection: &&Connection| {
            let mut online = connection.channels.iter().filter(|(_, channel)| channel.is_online());
            connection.is_online_in(group) && online.all(|(other, _)| spare(*other) > 0)
        };
        let ids: Vec<_> = self.connections.values().filter(is_spare).map(|c| c.id).collect();
        let keep = ids.len().saturating_sub(spare(group).min(2 * FEW));
        self.shed(replica, keep, |connection| ids.contains(&connection.id));
    }
}
