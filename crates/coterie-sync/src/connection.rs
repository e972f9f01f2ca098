//! Connections: who gets one, and when it ends.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use coterie_core::{DeviceKey, GroupId};
use coterie_store::{Replica, StoreError};

use crate::{
    Action, ConnId, Millis, News, Node, Problem,
    channel::Channel,
    intake::Orphans,
    limits::*,
    rate::Bucket,
    wire::{Frame, PROTOCOL_VERSION},
};

/// Long enough for both ends of a crossed dial to have seen both connections.
const CROSSING: Millis = 5000;

/// Why a connection cannot go on.
#[derive(Debug)]
pub(crate) enum Fault {
    /// The peer did what no honest one does.
    Breach(String),
    /// The peer speaks a version that this one does not know.
    Newer,
    Store(StoreError),
}

impl From<StoreError> for Fault {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

/// Who gives way when connections run short, lowest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Class {
    Stranger,
    /// Came by a public link, or is yet to be confirmed.
    Guest,
    Member,
}

#[derive(Debug)]
pub(crate) struct Connection {
    pub id: ConnId,
    pub peer: DeviceKey,
    pub dialed: bool,
    pub greeted: bool,
    /// Some group has been shared, even if it has since been deleted here.
    pub shared: bool,
    pub opened_at: Millis,
    pub heard_at: Millis,
    pub polled_at: Millis,
    pub repaired_at: Millis,
    pub budget: Bucket,
    /// Answers, which go before anything else. None holds what only a member may have.
    pub outbox: VecDeque<Frame>,
    pub orphans: Orphans,
    /// One for each group on this device.
    pub channels: BTreeMap<GroupId, Channel>,
    /// The group that sent last, so that each gets its turn.
    pub last_sender: Option<GroupId>,
    /// The deleted archives whose changeovers the peer has been sent.
    pub forwarded: BTreeSet<GroupId>,
}

impl Connection {
    pub fn class(&self) -> Class {
        let of = |channel: &Channel| match channel.is_trusted() {
            true if channel.peer_is_invited || channel.is_source => Class::Member,
            true => Class::Guest,
            false => Class::Stranger,
        };
        self.channels.values().map(of).max().unwrap_or(Class::Stranger)
    }

    pub fn is_online(&self) -> bool {
        self.channels.values().any(Channel::is_online)
    }

    pub fn is_online_in(&self, group: GroupId) -> bool {
        self.channels.get(&group).is_some_and(Channel::is_online)
    }

    fn overdue(&self, now: Millis) -> Option<&'static str> {
        let debt = self.channels.values().filter_map(Channel::waiting_since).min();
        let debt = if self.greeted { debt } else { Some(self.opened_at) };
        if debt.is_some_and(|since| now - since.max(self.heard_at) > STALL) {
            Some("the peer does not answer")
        } else if now - self.polled_at > STALL {
            Some("the peer does not read")
        } else if now - self.heard_at > IDLE && debt.is_none() && !self.is_online() {
            Some("no group needs the connection")
        } else {
            None
        }
    }
}

impl Node {
    pub fn connected(&mut self, replica: &Replica, id: ConnId, peer: DeviceKey, dialed: bool) {
        self.refresh(replica);
        self.dialer.connected(peer, dialed);
        if self.dialer.is_banned(peer, self.now) {
            let reason = "the peer broke the protocol a moment ago".into();
            return self.actions.push_back(Action::Close { conn: id, reason });
        }
        let now = self.now;
        let connection = Connection {
            id,
            peer,
            dialed,
            greeted: false,
            shared: false,
            opened_at: now,
            heard_at: now,
            polled_at: now,
            repaired_at: now,
            budget: Bucket::default(),
            outbox: [Frame::Hello { version: PROTOCOL_VERSION }].into(),
            orphans: Orphans::default(),
            channels: BTreeMap::new(),
            last_sender: None,
            forwarded: BTreeSet::new(),
        };
        self.connections.insert(id, connection);
        for chronicle in replica.chronicles() {
            self.take_stances(replica, chronicle, Some(id));
        }
        self.shed(replica, MAX_PEER_CONNECTIONS, |other| other.peer == peer);
        self.shed_excess(replica);
    }

    /// Bytes are under way on a connection, so a member's silence is no stall.
    pub fn flowing(&mut self, id: ConnId) {
        let connection = self.connections.get_mut(&id);
        if let Some(connection) = connection.filter(|it| it.class() != Class::Stranger) {
            (connection.heard_at, connection.polled_at) = (self.now, self.now);
        }
    }

    pub fn disconnected(&mut self, replica: &mut Replica, id: ConnId) {
        self.forget(id);
        self.maintain(replica);
        self.save(replica);
    }

    /// Strangers have places of their own: they displace no member, and a joiner always gets one.
    pub(crate) fn shed_excess(&mut self, replica: &Replica) {
        self.shed(replica, MAX_STRANGERS, |other| other.class() == Class::Stranger);
        self.shed(replica, MAX_CONNECTIONS - MAX_STRANGERS, |other| {
            other.class() > Class::Stranger
        });
        for group in replica.chronicles().map(|chronicle| chronicle.group()) {
            self.shed(replica, MAX_GROUP_CONNECTIONS, |connection| {
                connection.channels.get(&group).is_some_and(|channel| channel.peer_is_member)
            });
        }
    }

    /// Closes the least useful of the connections that `counts`, until `limit` are left.
    pub(crate) fn shed(
        &mut self,
        replica: &Replica,
        limit: usize,
        counts: impl Fn(&Connection) -> bool,
    ) {
        let mut counted: Vec<_> = self.connections.values().filter(|c| counts(c)).collect();
        let Some(excess @ 1..) = counted.len().checked_sub(limit) else { return };
        counted.sort_by_cached_key(|connection| {
            let class = connection.class();
            // A stranger could keep its place by never settling.
            let busy = class != Class::Stranger && !self.is_settled(replica, connection);
            (class, busy, connection.id)
        });
        let ids: Vec<_> = counted.iter().take(excess).map(|connection| connection.id).collect();
        ids.into_iter().for_each(|id| self.close(id, "making room for another connection"));
    }

    pub(crate) fn close_overdue(&mut self) {
        let now = self.now;
        let is_superseded = |old: &Connection| {
            let crosses = |new: &Connection| {
                (new.peer, new.dialed) == (old.peer, !old.dialed)
                    && new.id > old.id
                    && now - new.opened_at > CROSSING
            };
            // Only one side chooses, or each might close the one that the other keeps.
            self.key < old.peer && self.connections.values().any(crosses)
        };
        let reason = |connection: &Connection| {
            connection.overdue(now).or_else(|| is_superseded(connection).then_some("dialled twice"))
        };
        let due: Vec<_> =
            self.connections.values().filter_map(|c| Some((c.id, reason(c)?))).collect();
        due.into_iter().for_each(|(id, reason)| self.close(id, reason));
    }

    pub(crate) fn fail(&mut self, id: ConnId, fault: Fault) {
        let Some(connection) = self.connections.get(&id) else { return };
        let (peer, class) = (connection.peer, connection.class());
        match fault {
            Fault::Breach(reason) => {
                tracing::info!(%peer, reason, "a peer broke the protocol");
                self.dialer.ban(peer, self.now);
                self.close(id, &reason);
            }
            Fault::Newer => {
                if class == Class::Member && self.newer_peers.insert(peer) {
                    self.problems.push(Problem::NewerPeer(peer));
                }
                self.close(id, "the peer runs a newer version of Coterie");
            }
            Fault::Store(error) => {
                self.problems.push(Problem::Store(error));
                self.close(id, "this device cannot use its database");
            }
        }
    }

    fn close(&mut self, id: ConnId, reason: &str) {
        self.forget(id);
        self.actions.push_back(Action::Close { conn: id, reason: reason.into() });
    }

    fn forget(&mut self, id: ConnId) {
        let Some(connection) = self.connections.remove(&id) else { return };
        for (group, _) in connection.channels.iter().filter(|(_, channel)| channel.shown_online) {
            self.news.extend([News::Online(*group), News::Presence(*group)]);
            self.book.saw(connection.peer, self.wall / 1000);
        }
        if connection.dialed || connection.class() != Class::Stranger {
            let lasted = self.now - connection.opened_at;
            let refused = lasted > IDLE / 2 && connection.greeted && !connection.is_online();
            self.dialer.ended(connection.peer, lasted, refused, self.now, &mut self.rng);
        }
    }
}
