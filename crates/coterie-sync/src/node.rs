//! The protocol's whole state, and what it asks of its owner.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use coterie_core::{DeviceKey, GroupId, SecretKey};
use coterie_store::{Replica, Result, StoreError};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::{
    Address, Millis, book::Book, connection::Connection, dialer::Dialer, group::GroupState,
    joins::Joins, limits::MAX_PRESENCE_BYTES, standing,
};

/// The transport's name for a connection: higher for each new one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConnId(pub u64);

/// What the transport must do.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Action {
    /// Must end in [`Node::connected`] or [`Node::dial_failed`]. There may be no addresses.
    Dial {
        peer: DeviceKey,
        addresses: Vec<Address>,
    },
    Close {
        conn: ConnId,
        reason: String,
    },
}

/// Which answers of a [`Node`] have changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum News {
    Online(GroupId),
    Presence(GroupId),
    Holders(GroupId),
    JoinRequests(GroupId),
    Joins,
}

/// What the user should hear of.
#[derive(Debug)]
pub enum Problem {
    Store(StoreError),
    NewerPeer(DeviceKey),
}

/// One device's side of the protocol, for all its groups and connections.
///
/// It notices by itself whatever was written to the [`Replica`] between calls. Calls that take
/// the replica mutably may write to it.
#[derive(Debug)]
pub struct Node {
    pub(crate) secret: SecretKey,
    pub(crate) key: DeviceKey,
    pub(crate) name: Option<String>,
    pub(crate) rng: ChaCha8Rng,
    /// The time as last told, and a clock that only follows it forward.
    pub(crate) wall: Millis,
    pub(crate) now: Millis,
    pub(crate) saved_at: Millis,

    pub(crate) groups: BTreeMap<GroupId, GroupState>,
    pub(crate) connections: BTreeMap<ConnId, Connection>,
    pub(crate) book: Book,
    pub(crate) dialer: Dialer,
    pub(crate) joins: Joins,
    /// Members that have been reported as running a newer version.
    pub(crate) newer_peers: BTreeSet<DeviceKey>,

    pub(crate) actions: VecDeque<Action>,
    pub(crate) news: BTreeSet<News>,
    pub(crate) problems: Vec<Problem>,
}

impl Node {
    pub fn open(
        replica: &Replica,
        secret: SecretKey,
        seed: [u8; 32],
        time: Millis,
    ) -> Result<Self> {
        let key = secret.public();
        let mut node = Self {
            secret,
            key,
            name: None,
            rng: ChaCha8Rng::from_seed(seed),
            wall: time,
            now: 0,
            saved_at: 0,
            groups: BTreeMap::new(),
            connections: BTreeMap::new(),
            book: Book::load(replica, key)?,
            dialer: Dialer::default(),
            joins: Joins::load(replica)?,
            newer_peers: BTreeSet::new(),
            actions: VecDeque::new(),
            news: BTreeSet::new(),
            problems: Vec::new(),
        };
        node.try_refresh(replica)?;
        Ok(node)
    }

    pub fn set_time(&mut self, time: Millis) {
        self.now += time.saturating_sub(self.wall);
        self.wall = time;
    }

    /// The name to give when joining.
    pub fn set_name(&mut self, name: Option<String>) {
        self.name = name;
    }

    /// Where this device can be reached. It is remembered for links made while offline.
    pub fn set_own_addresses(&mut self, replica: &mut Replica, addresses: Vec<Address>) {
        self.book.set_own(&self.secret, addresses, self.wall);
        self.save(replica);
    }

    /// Notes where the transport found a peer, unless that is a stranger.
    pub fn learn_addresses(&mut self, replica: &Replica, peer: DeviceKey, addresses: Vec<Address>) {
        let known = self.joins.contacts().contains(&peer)
            || replica.chronicles().any(|chronicle| standing::is_known(chronicle, peer));
        if known && self.book.hint(peer, addresses) {
            self.dialer.hurry(peer);
        }
    }

    /// Sets the bytes that connected members see of this device. Too many count as none.
    pub fn set_presence(&mut self, replica: &Replica, group: GroupId, mut bytes: Vec<u8>) {
        self.refresh(replica);
        if bytes.len() > MAX_PRESENCE_BYTES {
            bytes.clear();
        }
        if let Some(state) = self.groups.get_mut(&group) {
            state.presence.set(bytes);
        }
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        self.actions.pop_front().or_else(|| self.next_dial())
    }

    pub fn poll_news(&mut self) -> Option<News> {
        self.news.pop_first()
    }

    pub fn take_problems(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.problems)
    }

    pub(crate) fn report(&mut self, outcome: Result<()>) {
        self.problems.extend(outcome.err().map(Problem::Store));
    }
}
