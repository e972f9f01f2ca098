//! The address book: where devices can be reached, and when each was last seen.

use std::{cmp::Reverse, collections::BTreeMap};

use coterie_core::{DeviceKey, SecretKey};
use coterie_store::{Key, Name, Replica, Result};
use rand::{Rng, seq::SliceRandom};
use serde::{Deserialize, Serialize};

use crate::{
    Address,
    limits::{MAX_ADDRESSES, MAX_BOOK_ENTRIES, MAX_CARDS},
    wire::Card,
};

const SAVED: Key<(), BTreeMap<DeviceKey, Entry>> = Key::new(Name::AddressBook);

#[derive(Debug, Default, Serialize, Deserialize)]
struct Entry {
    card: Option<Card>,
    /// Addresses from links and from the transport, newest first. They are not passed on.
    hints: Vec<Address>,
    /// Seconds since 1970.
    last_seen: Option<u64>,
    /// The book's revision when the device itself last gave a new card.
    #[serde(skip)]
    revision: u64,
}

#[derive(Debug)]
pub(crate) struct Book {
    me: DeviceKey,
    entries: BTreeMap<DeviceKey, Entry>,
    pub revision: u64,
    unsaved: bool,
}

fn bounded(addresses: impl IntoIterator<Item = Address>) -> Vec<Address> {
    let mut kept = Vec::new();
    for address in addresses.into_iter().filter(Address::fits) {
        if kept.len() < MAX_ADDRESSES && !kept.contains(&address) {
            kept.push(address);
        }
    }
    kept
}

impl Book {
    pub fn load(replica: &Replica, me: DeviceKey) -> Result<Self> {
        let entries = replica.value(SAVED, ())?.unwrap_or_default();
        Ok(Self { me, entries, revision: 0, unsaved: false })
    }

    pub fn save(&mut self, replica: &mut Replica) -> Result<()> {
        if std::mem::take(&mut self.unsaved) {
            replica.set_value(SAVED, (), &self.entries)?;
        }
        Ok(())
    }

    fn entry(&mut self, device: DeviceKey) -> &mut Entry {
        if self.entries.len() >= MAX_BOOK_ENTRIES && !self.entries.contains_key(&device) {
            let others = self.entries.iter().filter(|(key, _)| **key != self.me);
            if let Some(stalest) = others.min_by_key(|(_, e)| e.last_seen).map(|(key, _)| *key) {
                self.entries.remove(&stalest);
            }
        }
        self.unsaved = true;
        self.entries.entry(device).or_default()
    }

    fn card(&self, device: DeviceKey) -> Option<&Card> {
        self.entries.get(&device)?.card.as_ref()
    }

    pub fn addresses(&self, device: DeviceKey) -> Vec<Address> {
        let Some(entry) = self.entries.get(&device) else { return Vec::new() };
        let mut all: Vec<_> = entry.card.iter().flat_map(|c| c.addresses.clone()).collect();
        let hints: Vec<_> = entry.hints.iter().filter(|h| !all.contains(h)).cloned().collect();
        all.extend(hints);
        all
    }

    pub fn knows(&self, device: DeviceKey) -> bool {
        self.entries.contains_key(&device)
    }

    pub fn last_seen(&self, device: DeviceKey) -> Option<u64> {
        self.entries.get(&device)?.last_seen
    }

    pub fn saw(&mut self, device: DeviceKey, seconds: u64) {
        self.entry(device).last_seen = Some(seconds);
    }

    /// Returns whether any of them was new.
    pub fn hint(&mut self, device: DeviceKey, addresses: Vec<Address>) -> bool {
        let (known, addresses) = (self.addresses(device), bounded(addresses));
        let new = device != self.me && addresses.iter().any(|address| !known.contains(address));
        if new {
            let entry = self.entry(device);
            entry.hints = bounded(addresses.into_iter().chain(entry.hints.drain(..)));
        }
        new
    }

    pub fn set_own(&mut self, secret: &SecretKey, mut addresses: Vec<Address>, time: u64) {
        addresses.sort_by(|a, b| (a.preference(), a).cmp(&(b.preference(), b)));
        let (addresses, old) = (bounded(addresses), self.card(self.me));
        if !addresses.is_empty() && old.is_none_or(|old| old.addresses != addresses) {
            let number = time.max(old.map_or(0, |old| old.number.saturating_add(1)));
            self.file(Card::sign(secret, number, addresses), true);
        }
    }

    /// Keeps a card that is genuine and newer, or that comes from its own device.
    pub fn learn(&mut self, card: Card, from: DeviceKey) -> bool {
        let first_hand = card.device == from;
        let replaces =
            |old: &Card| if first_hand { *old != card } else { old.number < card.number };
        let keep = card.device != self.me
            && self.card(card.device).is_none_or(replaces)
            && card.is_genuine();
        if keep {
            self.file(card, first_hand);
        }
        keep
    }

    fn file(&mut self, card: Card, first_hand: bool) {
        self.revision += u64::from(first_hand);
        let revision = if first_hand { self.revision } else { 0 };
        let entry = self.entry(card.device);
        entry.hints.clear();
        (entry.card, entry.revision) = (Some(card), revision);
    }

    /// The cards to pass on. At first: this device's, the most recently seen and a random
    /// choice. After that only what devices have said themselves since revision `since`.
    pub fn cards(
        &self,
        since: Option<u64>,
        wanted: impl Fn(DeviceKey) -> bool,
        rng: &mut impl Rng,
    ) -> Vec<Card> {
        let fresh = self.entries.iter().filter(|(_, e)| since.is_none_or(|old| e.revision > old));
        let mut chosen: Vec<_> =
            fresh.filter(|(key, e)| e.card.is_some() && wanted(**key)).collect();
        chosen.sort_by_key(|(key, entry)| (**key != self.me, Reverse(entry.last_seen)));
        if let Some(rest) = chosen.get_mut(MAX_CARDS / 2..) {
            rest.shuffle(rng);
        }
        chosen.iter().take(MAX_CARDS).filter_map(|(_, entry)| entry.card.clone()).collect()
    }
}
