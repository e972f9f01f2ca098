//! The protocol's parts, and what joins them. Only this folder sees a node's fields.

mod addressing;
mod admitting;
mod arriving;
mod arriving_by_mail;
mod connections;
mod devices;
mod dialing;
mod introductions;
mod joining;
mod landmarks;
mod parcels;
mod queries;
mod recalling;
mod receiving;
mod transmitting;
mod unsent;
mod upkeep;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use coterie_core::{DeviceKey, GroupId, SecretKey};
use coterie_store::{Replica, Result};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

pub(crate) use self::parcels::Hearing;
pub use self::queries::{Reach, SyncStatus};
use crate::{
    Action, Address, ConnId, Millis, News, Person, Problem, book::Book, connection::Connection,
    dialer::Dialer, group::GroupState, joins::Joins, limits::MAX_PRESENCE_BYTES, person::Arrival,
    recipients::Recipients,
};

/// One device's side of the protocol, for all its groups and connections.
///
/// It notices by itself whatever was written to the [`Replica`] between calls. Calls that take
/// the replica mutably may write to it.
#[derive(Debug)]
pub struct Node {
    secret: SecretKey,
    key: DeviceKey,
    name: Option<String>,
    rng: ChaCha8Rng,
    /// The time as last told, and a clock that only follows it forward.
    wall: Millis,
    now: Millis,
    saved_at: Millis,
    /// [`Replica::moves`] when scopes were last worked out.
    moves: u64,
    access_version: u64,

    groups: BTreeMap<GroupId, GroupState>,
    connections: BTreeMap<ConnId, Connection>,
    book: Book,
    dialer: Dialer,
    joins: Joins,
    person: Person,
    /// [`Person::version`] when scopes were last worked out.
    person_seen: u64,
    /// [`Person::shunned`] then.
    shunned: BTreeSet<DeviceKey>,
    arrival: Option<Arrival>,
    recipients: Recipients,
    /// The versions of access and of the recipients when those that are lacking were last listed.
    recipients_seen: Option<(u64, u64)>,
    /// Members that have been reported as running a newer version.
    newer_peers: BTreeSet<DeviceKey>,

    actions: VecDeque<Action>,
    news: BTreeSet<News>,
    problems: Vec<Problem>,
}

impl Node {
    pub fn open(
        replica: &Replica,
        secret: SecretKey,
        seed: [u8; 32],
        time: Millis,
    ) -> Result<Self> {
        let key = secret.public();
        let mut rng = ChaCha8Rng::from_seed(seed);
        let mut node = Self {
            person: Person::load(replica, &secret, &mut rng, time / 1000)?,
            person_seen: 0,
            shunned: BTreeSet::new(),
            arrival: None,
            recipients: Recipients::load(replica)?,
            recipients_seen: None,
            access_version: 0,
            secret,
            key,
            name: None,
            rng,
            wall: time,
            now: 0,
            saved_at: 0,
            moves: replica.moves(),
            groups: BTreeMap::new(),
            connections: BTreeMap::new(),
            book: Book::load(replica, key, time)?,
            dialer: Dialer::default(),
            joins: Joins::load(replica)?,
            newer_peers: BTreeSet::new(),
            actions: VecDeque::new(),
            news: BTreeSet::new(),
            problems: Vec::new(),
        };
        node.try_refresh(replica)?;
        node.resume_reviews(replica)?;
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
        let known = self.contacts().contains(&peer)
            || self.person.is_sibling(peer)
            || replica.chronicles().any(|chronicle| chronicle.is_known(peer));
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

    fn report(&mut self, outcome: Result<()>) {
        self.problems.extend(outcome.err().map(Problem::Store));
    }
}
