//! One connection, with a channel for each group.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use coterie_core::{DeviceKey, EventId, GroupId};

use crate::{
    ConnId, Introduction, Millis,
    channel::{Channel, Peer},
    intake::Orphans,
    limits::*,
    rate::Bucket,
    wire::{Card, Frame, PROTOCOL_VERSION, PairReply},
};

/// Who gives way when connections run short, lowest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Class {
    Stranger,
    /// Came by a public link, or is yet to be confirmed.
    Guest,
    Member,
}

/// What the peer's hello said.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Greeting {
    Awaited,
    Plain,
    Extended,
}

/// What the two ends have told each other of their persons.
#[derive(Debug, Default)]
pub(crate) struct Whose {
    pub theirs: Option<Introduction>,
    /// The groups in which that introduction has yet to be compared with the peer's grants.
    pub unreviewed: BTreeSet<GroupId>,
    /// The versions of this device's person that the peer has had.
    pub introduced: Option<u64>,
    pub roster_sent: Option<u64>,
    /// The peer has been sent this device's `Pair` or `Recover`.
    pub has_asked: bool,
    /// The key of the device link that the peer has shown, and what it was last told.
    pub pairing: Option<(DeviceKey, Option<PairReply>)>,
    /// The person whose recovery key the peer has.
    pub recovering: Option<DeviceKey>,
    pub groups_sent: Option<Vec<(GroupId, u32)>>,
    /// The peer has said which groups it has for this device.
    pub has_listed: bool,
    /// The peer has sent a roster, and so takes this device for its person's.
    pub has_sent_roster: bool,
    /// The number of the latest card of its own that the peer has given or been shown.
    pub card: Option<u64>,
    /// A later one, which its own has just replaced.
    pub later_card: Option<Card>,
}

#[derive(Debug)]
pub(crate) struct Connection {
    pub id: ConnId,
    pub peer: DeviceKey,
    pub dialed: bool,
    pub greeting: Greeting,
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
    /// For each deleted archive that the peer has asked about: how many changeovers were known then.
    pub forwarded: BTreeMap<GroupId, usize>,
    /// The same for the first group of each family that it was told of unasked, and whether it had
    /// been sent the current group then.
    pub landmarks_sent: BTreeMap<GroupId, (usize, bool)>,
    /// The missed losses that the peer has been told of, each with an archive.
    pub losses_told: BTreeSet<(GroupId, EventId)>,
    pub whose: Whose,
}

impl Connection {
    pub fn new(id: ConnId, peer: DeviceKey, dialed: bool, now: Millis) -> Self {
        Self {
            id,
            peer,
            dialed,
            greeting: Greeting::Awaited,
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
            forwarded: BTreeMap::new(),
            landmarks_sent: BTreeMap::new(),
            losses_told: BTreeSet::new(),
            whose: Whose::default(),
        }
    }

    pub fn is_greeted(&self) -> bool {
        self.greeting != Greeting::Awaited
    }

    pub fn class(&self) -> Class {
        let of = |channel: &Channel| match channel.is_trusted() {
            true if channel.peer == Peer::Invited || channel.is_source => Class::Member,
            true => Class::Guest,
            false => Class::Stranger,
        };
        let least = if self.whose.roster_sent.is_some() { Class::Member } else { Class::Stranger };
        self.channels.values().map(of).fold(least, Class::max)
    }

    pub fn is_online(&self) -> bool {
        self.channels.values().any(Channel::is_online)
    }

    pub fn is_online_in(&self, group: GroupId) -> bool {
        self.channels.get(&group).is_some_and(Channel::is_online)
    }

    pub fn overdue(&self, now: Millis) -> Option<&'static str> {
        let debt = self.channels.values().filter_map(Channel::waiting_since).min();
        let debt = if self.is_greeted() { debt } else { Some(self.opened_at) };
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
