//! The address book: where devices can be reached, and when each was last seen.

use std::{cmp::Reverse, collections::BTreeMap};

use coterie_core::{DeviceKey, SecretKey};
use coterie_store::{Key, Name, Replica, Result};
use rand::{Rng, seq::SliceRandom};
use serde::{Deserialize, Serialize};

use crate::{
    Address, Millis,
    limits::{MAX_ADDRESSES, MAX_BOOK_ENTRIES, MAX_CARDS},
    wire::Card,
};

const SAVED: Key<(), BTreeMap<DeviceKey, Entry>> = Key::new(Name::AddressBook);

/// A card's number is the time of its signing. One that is further ahead than this would outrank
/// every correction, so it is no more than a hint.
const MAX_CLOCK_LEAD: Millis = 10 * 60 * 1000;

fn is_postdated(card: &Card, time: Millis) -> bool {
    card.number > time.saturating_add(MAX_CLOCK_LEAD)
}

#[derive(Debug, Default, Serialize, Deserialize)]
struct Entry {
    card: Option<Card>,
    /// Addresses from links, the transport and postdated cards, newest first. They are not
    /// passed on.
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
    has_signed_since_start: bool,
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
    pub fn load(replica: &Replica, me: DeviceKey, time: Millis) -> Result<Self> {
        let entries = replica.value(SAVED, ())?.unwrap_or_default();
        let mut book =
            Self { me, entries, revision: 0, unsaved: false, has_signed_since_start: false };
        for device in Vec::from_iter(book.entries.keys().copied()) {
            book.demote_postdated(device, time);
        }
        Ok(book)
    }

    /// For a card that was filed while this device's clock was ahead too, or by an earlier version.
    fn demote_postdated(&mut self, device: DeviceKey, time: Millis) {
        let Some(entry) = self.entries.get_mut(&device) else { return };
        if let Some(card) = entry.card.take_if(|card| is_postdated(card, time)) {
            entry.hints = bounded(entry.hints.drain(..).chain(card.addresses));
            self.unsaved = true;
        }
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

    pub fn card(&self, device: DeviceKey) -> Option<&Card> {
        self.entries.get(&device)?.card.as_ref()
    }

    pub fn addresses(&self, device: DeviceKey) -> Vec<Address> {
        let Some(entry) = self.entries.get(&device) else { return Vec::new() };
        let mut all: Vec<_> = entry.card.iter().flat_map(|c| c.addresses.clone()).collect();
        let hints: Vec<_> = entry.hints.iter().filter(|h| !all.contains(h)).cloned().collect();
        all.extend(hints);
        all
    }

    pub fn devices(&self) -> impl Iterator<Item = DeviceKey> {
        self.entries.keys().copied()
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

    /// Each start signs a new card, since peers may hold later ones than a restored backup does.
    pub fn set_own(&mut self, secret: &SecretKey, mut addresses: Vec<Address>, time: Millis) {
        self.demote_postdated(self.me, time);
        addresses.sort_by(|a, b| (a.preference(), a).cmp(&(b.preference(), b)));
        let (addresses, old) = (bounded(addresses), self.card(self.me));
        let is_current =
            self.has_signed_since_start && old.is_some_and(|old| old.addresses == addresses);
        if !addresses.is_empty() && !is_current {
            let number = time.max(old.map_or(0, |old| old.number.saturating_add(1)));
            self.file(Card::sign(secret, number, addresses), true);
            self.has_signed_since_start = true;
        }
    }

    /// Signs the same addresses again, so that a twin's card is the earlier one.
    pub fn renew_own(&mut self, secret: &SecretKey, time: Millis) {
        self.has_signed_since_start = false;
        self.set_own(secret, self.addresses(self.me), time);
    }

    /// Keeps a card that is genuine and newer, or that comes from its own device. Returns whether
    /// it was news.
    pub fn learn(&mut self, card: Card, from: DeviceKey, time: Millis) -> bool {
        let first_hand = card.device == from;
        self.demote_postdated(card.device, time);
        if is_postdated(&card, time) {
            let is_best = first_hand || self.addresses(card.device).is_empty();
            return is_best && card.is_genuine() && self.hint(card.device, card.addresses);
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: Millis = 1_800_000_000_000;
    const YEAR: Millis = 365 * 86_400_000;

    fn secret(name: u8) -> SecretKey {
        SecretKey::from_bytes(&[name; 32])
    }

    fn at(port: u16) -> Vec<Address> {
        vec![Address::Ip(([127, 0, 0, 1], port).into())]
    }

    fn book_of(name: u8, time: Millis) -> Book {
        Book::load(&Replica::in_memory().unwrap(), secret(name).public(), time).unwrap()
    }

    fn restarted(mut book: Book, time: Millis) -> Book {
        let mut replica = Replica::in_memory().unwrap();
        book.save(&mut replica).unwrap();
        Book::load(&replica, book.me, time).unwrap()
    }

    fn passed_on(book: &Book) -> Vec<Card> {
        let mut rng: rand_chacha::ChaCha8Rng = rand::SeedableRng::seed_from_u64(0);
        book.cards(None, |_| true, &mut rng)
    }

    #[test]
    fn a_postdated_card_is_dialed_until_corrected_and_never_passed_on() {
        let (ana, relay) = (secret(1), secret(2).public());
        let right = Card::sign(&ana, NOW, at(2));
        for number in [NOW + YEAR, u64::MAX] {
            let wrong = Card::sign(&ana, number, at(1));
            for (source, corrector) in [(ana.public(), relay), (relay, ana.public())] {
                let mut book = book_of(3, NOW);
                assert!(book.learn(wrong.clone(), source, NOW));
                assert_eq!((book.addresses(ana.public()), passed_on(&book)), (at(1), vec![]));
                assert!(book.learn(right.clone(), corrector, NOW));
                assert!(!book.learn(wrong.clone(), relay, NOW));
                assert_eq!(book.addresses(ana.public()), at(2));
                assert_eq!(passed_on(&book), std::slice::from_ref(&right));
            }
        }
    }

    #[test]
    fn cards_filed_under_a_wrong_clock_give_way_after_a_start() {
        let (ana, bo, relay) = (secret(1), secret(2), secret(3).public());
        let mut book = book_of(2, NOW + YEAR);
        book.set_own(&bo, at(9), NOW + YEAR);
        book.learn(Card::sign(&ana, NOW + YEAR, at(1)), relay, NOW + YEAR);
        assert_eq!(passed_on(&book).len(), 2);

        let mut book = restarted(book, NOW);
        assert_eq!((book.addresses(bo.public()), passed_on(&book)), (at(9), vec![]));
        book.set_own(&bo, at(9), NOW);
        let right = Card::sign(&ana, NOW, at(2));
        assert!(book.learn(right.clone(), relay, NOW));
        assert_eq!(passed_on(&book), [Card::sign(&bo, NOW, at(9)), right]);
    }

    #[test]
    fn a_restored_backup_outranks_the_cards_signed_since() {
        let (ana, relay) = (secret(1), secret(2).public());
        let (mut backup, mut peer) = (book_of(1, NOW), book_of(3, NOW));
        backup.set_own(&ana, at(1), NOW);
        peer.learn(Card::sign(&ana, NOW + 1000, at(2)), relay, NOW + 1000);
        let mut restored = restarted(backup, NOW + 2000);
        restored.set_own(&ana, at(1), NOW + 2000);
        peer.learn(passed_on(&restored).remove(0), relay, NOW + 2000);
        assert_eq!(peer.addresses(ana.public()), at(1));
    }
}
