//! Who gets a connection, and when it ends.

use coterie_core::DeviceKey;
use coterie_store::Replica;

use super::Node;
use crate::{
    Action, ConnId, Millis, News, Problem,
    channel::Contact,
    connection::{Class, Connection},
    limits::*,
    signals::Fault,
};

/// Long enough for both ends of a crossed dial to have seen both connections.
const CROSSING: Millis = 5000;

impl Node {
    pub fn connected(&mut self, replica: &Replica, id: ConnId, peer: DeviceKey, dialed: bool) {
        self.refresh(replica);
        self.dialer.connected(peer, dialed);
        if self.dialer.is_banned(peer, self.now) {
            let reason = "the peer broke the protocol a moment ago".into();
            return self.actions.push_back(Action::Close { conn: id, reason });
        }
        self.connections.insert(id, Connection::new(id, peer, dialed, self.now));
        for chronicle in replica.chronicles() {
            self.update_scopes(replica, chronicle, Some(id));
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
    pub(super) fn shed_excess(&mut self, replica: &Replica) {
        self.shed(replica, MAX_STRANGERS, |other| other.class() == Class::Stranger);
        self.shed(replica, MAX_CONNECTIONS - MAX_STRANGERS, |other| {
            other.class() > Class::Stranger
        });
        for group in replica.chronicles().map(|chronicle| chronicle.group()) {
            self.shed(replica, MAX_GROUP_CONNECTIONS, |connection| {
                connection.channels.get(&group).is_some_and(|channel| channel.peer.is_member())
            });
        }
    }

    /// Closes the least useful of the connections that `counts`, until `limit` are left.
    pub(super) fn shed(
        &mut self,
        replica: &Replica,
        limit: usize,
        counts: impl Fn(&Connection) -> bool,
    ) {
        let mut counted: Vec<_> = self.connections.values().filter(|c| counts(c)).collect();
        let Some(excess @ 1..) = counted.len().checked_sub(limit) else { return };
        counted.sort_by_cached_key(|connection| {
            let class = connection.class();
            // A stranger could keep its place by never getting level.
            let busy = class != Class::Stranger && !self.is_finished(replica, connection);
            (class, busy, connection.id)
        });
        let ids: Vec<_> = counted.iter().take(excess).map(|connection| connection.id).collect();
        ids.into_iter().for_each(|id| self.close(id, "making room for another connection"));
    }

    pub(super) fn close_overdue(&mut self) {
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

    pub(super) fn fail(&mut self, id: ConnId, fault: Fault) {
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
        for (group, _) in
            connection.channels.iter().filter(|(_, c)| c.contact == Contact::ShownOnline)
        {
            self.news.extend([News::Online(*group), News::Presence(*group)]);
            self.book.saw(connection.peer, self.wall / 1000);
        }
        if connection.dialed || connection.class() != Class::Stranger {
            let lasted = self.now - connection.opened_at;
            let refused = lasted > IDLE / 2 && connection.is_greeted() && !connection.is_online();
            self.dialer.ended(connection.peer, lasted, refused, self.now, &mut self.rng);
        }
    }
}
