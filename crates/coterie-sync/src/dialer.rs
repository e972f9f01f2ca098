//! The dials under way, and how long to wait before trying a peer again.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::DeviceKey;
use rand::{Rng, RngExt};

use crate::{Millis, limits::*, rate::Bucket};

/// The longest waits between tries: while joining, for a member, and where hope is faint.
pub(crate) const EAGER: Millis = 10_000;
pub(crate) const STEADY: Millis = 60_000;
pub(crate) const PATIENT: Millis = 15 * 60_000;
/// A connection that lasts this long wipes out the failures before it.
const PROVEN: Millis = 30_000;
/// An offline peer takes long to fail, so after this a dial no longer keeps others waiting.
const HOPEFUL: Millis = 2000;
const ABANDONED: Millis = 90_000;
const MAX_ATTEMPTS: usize = 4096;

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

    pub fn is_hopeful(&self, peer: DeviceKey, now: Millis) -> bool {
        self.dialing_for(peer, now).is_some_and(|time| time < HOPEFUL)
    }

    pub fn forget_waits(&mut self) {
        for attempt in self.attempts.values_mut() {
            (attempt.failures, attempt.wait) = (0, 0);
        }
        self.budget = Bucket::default();
    }

    pub fn queue(&mut self, peer: DeviceKey, now: Millis) {
        self.attempt(peer).dialing_since = Some(now);
        self.queued.insert(peer);
    }

    pub fn queue_within_budget(&mut self, peer: DeviceKey, now: Millis) {
        if self.queued.len() < MAX_CONNECTIONS && self.budget.take(DIAL_RATE, now, 1) {
            self.queue(peer, now);
        }
    }

    pub fn take_queued(&mut self, now: Millis) -> Option<DeviceKey> {
        let peer = self.queued.pop_first()?;
        self.attempt(peer).dialing_since = Some(now);
        Some(peer)
    }

    pub fn is_due(&self, peer: DeviceKey, longest_wait: Millis, now: Millis) -> bool {
        let waited = self.attempts.get(&peer).is_none_or(|attempt| {
            let shunned = attempt.refused && longest_wait > EAGER;
            now >= attempt.failed_at
                + attempt.wait.min(if shunned { PATIENT } else { longest_wait })
        });
        waited && !self.is_banned(peer, now) && self.dialing_for(peer, now).is_none()
    }
}
