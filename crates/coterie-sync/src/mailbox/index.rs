//! What a device remembers of one group's files in a mailbox, so that it reads each only once.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{DeviceKey, EventId, GroupId};
use coterie_store::{Key, Name, Replica, Result};
use rangemap::RangeSet;
use serde::{Deserialize, Serialize};

use super::{
    names::{Brand, FileName, Listing, Nonce},
    parcel::{Digest, Label, MAX_LISTED, Mark, Purpose, Unusable},
};
use crate::{
    Millis,
    wire::{Recipient, Reply},
};

const SAVED: Key<GroupId, Index> = Key::new(Name::MailboxIndex);
/// The same for a mailbox that the group is moving out of.
const SAVED_FORMER: Key<GroupId, Index> = Key::new(Name::FormerMailboxIndex);
const MINUTE: Millis = 60_000;
/// A file with this device's brand that it does not remember writing may be a twin's, which would
/// write it again as often as this device deleted it.
const ADOPTION: Millis = 7 * 24 * 60 * MINUTE;
/// A file that has failed to open this often is taken to be damaged, and not just on its way.
const TRIES_TO_GIVE_UP: u8 = 2;

/// Events, by their numbers on this device.
pub(super) type Seqs = RangeSet<u32>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Summary {
    pub sender: DeviceKey,
    pub purpose: Purpose,
    pub recipients: BTreeSet<Mark>,
    pub says: Digest,
    pub weight: u32,
    pub holds: Holds,
    /// For how many events this device wrote it.
    pub needed: u32,
    /// The bodies that this device lacked when it last read it.
    pub read_for: Digest,
    /// Whether it was first seen while a claim of this device's lay in the mailbox.
    pub follows_claim: bool,
}

/// A sender whose admission a revocation voids.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Voided {
    pub recipient: Recipient,
    pub by: u32,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Holds {
    pub events: Seqs,
    /// Those of `events` that lack no edit's body.
    pub whole: Seqs,
    /// Whose recipients it passes on.
    pub keys: BTreeSet<Mark>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Answered {
    pub joiner: Recipient,
    pub reply: Reply,
    /// The latest events that a public link entitles the joiner to.
    pub tips: Vec<u32>,
    /// What the reply depended on.
    pub stamp: Digest,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum State {
    Useless,
    Unopened {
        tries: u8,
        at: Millis,
    },
    /// Its sender was not believed, when membership was as `stamp` says.
    Unheard {
        sender: DeviceKey,
        stamp: Digest,
        read_for: Digest,
        void: Option<Voided>,
    },
    /// Some of its runs follow one of these events, which had not arrived.
    Blocked {
        sender: DeviceKey,
        needs: Vec<EventId>,
    },
    Read(Summary),
    Claim(Answered),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct File {
    pub size: u64,
    pub state: State,
}

/// A device's latest receipt.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Heard {
    pub time: Millis,
    pub heads: Vec<EventId>,
    pub unusable: Unusable,
}

/// What this device's receipts say that it cannot use.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Reported {
    pub unusable: Unusable,
    /// How often, and when last, that has changed since the history had this many events.
    changes: u8,
    at: Millis,
    events: u32,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Index {
    pub files: BTreeMap<String, File>,
    /// The files that bear this device's brand, each with the time from which it may delete them.
    own: BTreeMap<String, Millis>,
    pub heard: BTreeMap<DeviceKey, Heard>,
    pub reported: Reported,
}

/// A minute, doubled each time, up to about a week.
fn pause(times: u8) -> Millis {
    MINUTE << times.min(13)
}

pub(super) fn count(seqs: &Seqs) -> u32 {
    seqs.iter().map(|range| range.end - range.start).sum()
}

pub(super) fn less(all: &Seqs, other: &Seqs) -> Seqs {
    all.iter().flat_map(|range| other.gaps(range)).collect()
}

pub(super) fn seqs_of(numbers: impl IntoIterator<Item = u32>) -> Seqs {
    let mut ranges: Vec<std::ops::Range<u32>> = Vec::new();
    for number in numbers {
        match ranges.last_mut() {
            Some(last) if last.end == number => last.end += 1,
            _ => ranges.push(number..number + 1),
        }
    }
    ranges.into_iter().collect()
}

impl Holds {
    pub fn add(&mut self, other: &Self) {
        self.events.extend(other.events.iter().cloned());
        self.whole.extend(other.whole.iter().cloned());
        self.keys.extend(&other.keys);
    }

    pub fn less(&self, other: &Self) -> Self {
        Self {
            events: less(&self.events, &other.events),
            whole: less(&self.whole, &other.whole),
            keys: &self.keys - &other.keys,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.events.is_empty() && self.whole.is_empty() && self.keys.is_empty()
    }
}

impl Summary {
    pub fn new(label: &Label, weight: u32, holds: Holds) -> Self {
        let Label { sender, purpose, says, .. } = *label;
        let recipients = label.recipients.clone();
        let (needed, read_for, follows_claim) = Default::default();
        Self { sender, purpose, recipients, says, weight, holds, needed, read_for, follows_claim }
    }
}

impl State {
    pub fn sender(&self) -> Option<DeviceKey> {
        match self {
            Self::Unheard { sender, .. } | Self::Blocked { sender, .. } => Some(*sender),
            Self::Read(summary) => Some(summary.sender),
            Self::Useless | Self::Unopened { .. } | Self::Claim(_) => None,
        }
    }

    pub fn is_hopeless(&self) -> bool {
        matches!(self, Self::Useless | Self::Unopened { tries: TRIES_TO_GIVE_UP.., .. })
    }

    pub fn is_worth_another_try(&self, now: Millis) -> bool {
        matches!(self, Self::Unopened { tries, at } if now.abs_diff(*at) >= pause(tries.saturating_sub(1)))
    }
}

impl Index {
    fn key(is_former: bool) -> Key<GroupId, Self> {
        if is_former { SAVED_FORMER } else { SAVED }
    }

    pub fn load(replica: &Replica, group: GroupId, is_former: bool) -> Result<Self> {
        Ok(replica.value(Self::key(is_former), group)?.unwrap_or_default())
    }

    pub fn save(&self, replica: &mut Replica, group: GroupId, is_former: bool) -> Result<()> {
        replica.set_value(Self::key(is_former), group, self)
    }

    pub fn erase(replica: &mut Replica, group: GroupId, is_former: bool) -> Result<()> {
        replica.remove_value(Self::key(is_former), group)
    }

    pub fn state(&self, name: &str) -> Option<&State> {
        self.files.get(name).map(|file| &file.state)
    }

    pub fn note(&mut self, name: &str, size: u64, state: State) {
        self.files.insert(name.to_owned(), File { size, state });
    }

    /// Forgets the files that have gone or changed.
    pub fn follow(&mut self, listing: &Listing, brand: &Brand, now: Millis) {
        self.files.retain(|name, file| listing.get(name).is_some_and(|it| it.1 == file.size));
        self.own.retain(|name, _| listing.contains_key(name));
        for (name, _) in listing.iter().filter(|(_, (it, _))| it.bears(brand)) {
            self.own.entry(name.clone()).or_insert(now + ADOPTION);
        }
    }

    pub fn note_written(&mut self, name: &str, size: u64, summary: Summary) {
        self.own.insert(name.to_owned(), 0);
        self.note(name, size, State::Read(summary));
    }

    pub fn forget(&mut self, name: &str) {
        self.files.remove(name);
        self.own.remove(name);
    }

    pub fn own(&self, now: Millis) -> BTreeSet<&str> {
        self.own.iter().filter(|(_, from)| **from <= now).map(|(name, _)| name.as_str()).collect()
    }

    pub fn note_unopened(&mut self, name: &str, size: u64, now: Millis) {
        let tries = match self.state(name) {
            Some(State::Unopened { tries, .. }) => tries.saturating_add(1),
            _ => 1,
        };
        self.note(name, size, State::Unopened { tries, at: now });
    }

    pub fn parcels(&self) -> impl Iterator<Item = (&str, &Summary)> {
        self.files.iter().filter_map(|(name, file)| match &file.state {
            State::Read(summary) => Some((name.as_str(), summary)),
            _ => None,
        })
    }

    pub fn has_file_from(&self, device: DeviceKey) -> bool {
        self.files.values().any(|file| file.state.sender() == Some(device))
    }

    /// Updates what this device's receipts complain of. Two devices that cannot use each other's
    /// receipts would answer them for ever, so in an idle group each complaint waits longer.
    pub fn review_complaints(
        &mut self,
        is_members: impl Fn(&FileName) -> bool,
        is_out: impl Fn(DeviceKey) -> bool,
        events: u32,
        now: Millis,
    ) {
        let list = |test: &dyn Fn(&State) -> bool| -> BTreeSet<Nonce> {
            let files = self.files.iter().filter(|(_, file)| test(&file.state));
            let names = files.filter_map(|(name, _)| FileName::parse(name));
            names.filter(&is_members).map(|name| name.nonce).take(MAX_LISTED).collect()
        };
        let unusable = Unusable {
            unopened: list(&State::is_hopeless),
            unheard: list(&|it| matches!(it, State::Unheard { sender, .. } if !is_out(*sender))),
        };
        let Reported { unusable: told, changes, at, events: then } = &self.reported;
        let is_news = !unusable.unopened.is_subset(&told.unopened)
            || !unusable.unheard.is_subset(&told.unheard);
        let is_due = changes.checked_sub(1).is_none_or(|it| now.abs_diff(*at) >= pause(it));
        if events != *then {
            self.reported = Reported { unusable, changes: 0, at: now, events };
        } else if is_news && is_due {
            self.reported =
                Reported { unusable, changes: changes.saturating_add(1), at: now, events };
        }
    }
}
