//! Whom to dial.

use std::cmp::Reverse;

use coterie_core::{Chronicle, DeviceKey, GroupId};
use coterie_store::Replica;
use rand::seq::SliceRandom;

use super::{Node, Reach};
use crate::{
    Action, Listed, Millis,
    connection::Connection,
    dialer::{EAGER, PATIENT, STEADY},
    limits::*,
};

/// How many members with no known address are looked up at a time.
const BLIND_DIALS: usize = 8;
/// The connections for a group when they are scarce, or when this device is out of it.
const FEW: usize = 2;

/// What one group wants of the dialer.
struct DialPlan {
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
        self.dialer.forget_waits();
        self.plan_dials(replica, true);
    }

    /// A dial can wait long for the network to open, so its addresses are looked up only now.
    pub(super) fn next_dial(&mut self) -> Option<Action> {
        let peer = self.dialer.take_queued(self.now)?;
        Some(Action::Dial { peer, addresses: self.book.addresses(peer) })
    }

    fn may_dial(&self, peer: DeviceKey, longest_wait: Millis) -> bool {
        peer != self.key
            && self.dialer.is_due(peer, longest_wait, self.now)
            && !self.connections.values().any(|connection| connection.peer == peer)
    }

    /// The devices that links name, while those are being followed.
    pub(super) fn contacts(&self) -> Vec<DeviceKey> {
        let arriving = self.arrival.iter().filter(|it| it.done_at.is_none() && !it.is_refused());
        self.joins
            .contacts()
            .into_iter()
            .chain(arriving.flat_map(|it| it.contacts.clone()))
            .collect()
    }

    pub(super) fn dial_contacts(&mut self) {
        for peer in self.contacts() {
            if self.may_dial(peer, EAGER) {
                self.dialer.queue(peer, self.now);
            }
        }
    }

    pub(super) fn plan_dials(&mut self, replica: &Replica, urgent: bool) {
        self.dial_contacts();
        // They may have a group that this device has not heard of.
        for peer in Vec::from_iter(self.person.siblings().map(Listed::key)) {
            if self.may_dial(peer, PATIENT) {
                self.dialer.queue(peer, self.now);
            }
        }
        // In a random order, so that no group is always last in line for the budget.
        let mut chronicles: Vec<_> = replica.chronicles().collect();
        chronicles.shuffle(&mut self.rng);
        for chronicle in chronicles {
            if let Some(plan) = self.dial_plan(replica, chronicle, urgent) {
                self.dial_for(replica, chronicle, plan, urgent);
            }
        }
    }

    fn dial_plan(
        &mut self,
        replica: &Replica,
        chronicle: &Chronicle,
        urgent: bool,
    ) -> Option<DialPlan> {
        let (group, me) = (chronicle.group(), self.key);
        let (lineage, state) = (replica.lineage(), self.groups.get(&group)?);
        let mut peers = state.sources.clone();
        let is_here = |id: GroupId| replica.chronicle(id).is_ok();
        let (target, longest_wait) = if !peers.is_empty() {
            let is_out = |other: &GroupId| lineage.is_left_out(*other, me);
            (FEW, if lineage.family(group).iter().any(is_out) { PATIENT } else { STEADY })
        } else if state.bundle.is_some() {
            (FEW, STEADY)
        } else if lineage.is_served(chronicle, me) {
            // An archive syncs over its successor's connections, which reach nobody left behind.
            if lineage.successor_of(group).is_some_and(is_here) {
                peers.extend(
                    state.receipts.keys().filter(|peer| !lineage.is_served(chronicle, **peer)),
                );
                peers.extend(self.possible_keepers(replica, chronicle));
                return Some(DialPlan {
                    peers,
                    target: TARGET_GROUP_CONNECTIONS,
                    longest_wait: STEADY,
                });
            }
            let scarce =
                self.connections.len() + TARGET_GROUP_CONNECTIONS > MAX_CONNECTIONS - MAX_STRANGERS;
            (if scarce { FEW } else { TARGET_GROUP_CONNECTIONS }, STEADY)
        } else if !self.has_delivered_leave(replica, group) {
            (FEW, STEADY)
        } else if urgent || (!chronicle.is_empty() && chronicle.leaves(me).is_empty()) {
            // A removal can be undone.
            (FEW, PATIENT)
        } else {
            return None;
        };

        let state = self.groups.get_mut(&group)?;
        peers.extend_from_slice(state.members(chronicle));
        // A receipt is kept until its peer has been told that it is out.
        peers.extend(state.receipts.keys());
        peers.extend(self.possible_keepers(replica, chronicle));
        peers.sort_unstable();
        peers.dedup();
        let target = if urgent { TARGET_GROUP_CONNECTIONS } else { target };
        Some(DialPlan { peers, target, longest_wait })
    }

    /// The former members, while text is missing that no connected member is sending.
    fn possible_keepers(&self, replica: &Replica, chronicle: &Chronicle) -> Vec<DeviceKey> {
        let (group, lineage) = (chronicle.group(), replica.lineage());
        if self.groups.get(&group).is_none_or(|state| state.gaps.is_empty())
            || !lineage.is_served(chronicle, self.key)
            || self.reach(replica, group) == Reach::Busy
        {
            return Vec::new();
        }
        let is_former = |key: &_| chronicle.is_known(*key) && !lineage.is_served(chronicle, *key);
        self.book.devices().filter(is_former).collect()
    }

    fn dial_for(&mut self, replica: &Replica, chronicle: &Chronicle, plan: DialPlan, urgent: bool) {
        let DialPlan { mut peers, target, longest_wait } = plan;
        let (group, now) = (chronicle.group(), self.now);
        // Anyone can make any number of public members, so they cannot stand in for invited ones.
        let picky = chronicle.is_invited(self.key);
        let is_guest = |peer| picky && chronicle.is_member(peer) && !chronicle.is_invited(peer);
        let useful = self.connections.values().filter(|connection| {
            let channel = connection.channels.get(&group);
            channel.is_some_and(|c| c.is_trusted() && (c.is_shared() || !c.out.is_stopped()))
        });
        let (guests, invited): (Vec<_>, Vec<_>) =
            useful.map(|c| c.peer).partition(|p| is_guest(*p));
        let hopeful = |peer: &&DeviceKey| self.dialer.is_hopeful(**peer, now);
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
            self.dialer.queue_within_budget(peer, now);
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
