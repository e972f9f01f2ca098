//! How much history a device that can only read may add.
//!
//! The rules admit any number of its events, and whatever one honest device stores, all must come
//! to store. So an author past its allowance is put off only on its own connection. What a reader
//! passes on for it is slowed down, and what a writer passes on is taken.

use std::collections::{BTreeMap, HashMap, HashSet};

use coterie_core::{Cap, Chronicle, DeviceKey, Entry, Event, EventId, Holder, Op, Run, Seq};

use crate::{
    Millis,
    limits::{MAX_LINK_ADMISSIONS, READER_ALLOWANCE, READER_EVENT_COST, RELAYED_EXCESS_RATE},
};

/// A peer that was put off is asked again after this long.
const RETRY: Millis = 120_000;

/// What an event takes of its author's allowance. Only a reader's kinds of event take any.
/// `presented` is `None` for a grant that has not arrived.
fn cost(author: DeviceKey, using: Option<EventId>, presented: Option<Cap>, op: &Op) -> u64 {
    let text = match op {
        Op::Profile { name } => name,
        Op::Merge => "",
        Op::Revoke { target } if using == Some(*target) => "",
        Op::Grant(grant) if using.is_some() && grant.holder == Holder::Device(author) => {
            grant.label.as_deref().unwrap_or_default()
        }
        // Shares, cuts and content.
        _ if presented == Some(Cap::Read) => {
            return READER_EVENT_COST + op.weight().unwrap_or(0) as u64;
        }
        _ => return 0,
    };
    READER_EVENT_COST + text.len() as u64
}

/// What a stored event took of its author's allowance.
pub fn allowance_taken(event: Event<'_>) -> u64 {
    let presented = event.using().and_then(|grant| Some(grant.op().as_grant()?.cap));
    cost(event.author(), event.using().map(|grant| grant.id()), presented, event.op())
}

fn cost_of_new(chronicle: &Chronicle, run: &Run) -> u64 {
    let of_new = |entry: &Entry| {
        let presented = match &entry.op {
            Op::Content(content) => Some(content.cap),
            Op::Grant(_) | Op::Revoke { .. } => {
                entry.using.and_then(|id| Some(chronicle.grant(&id)?.terms.cap))
            }
            _ => None,
        };
        match cost(run.author(), entry.using, presented, &entry.op) {
            cost if cost > 0 && !chronicle.contains(&entry.id) => cost,
            _ => 0,
        }
    };
    run.entries().iter().map(of_new).sum()
}

/// Whether `device` has come back too often by `link`, an invite or a grant of `join`.
pub(crate) fn has_worn_out(chronicle: &Chronicle, device: DeviceKey, link: EventId) -> bool {
    let by_link = chronicle.read_grants(device).filter(|grant| {
        grant.terms.invite == Some(link) || grant.event.using().is_some_and(|g| g.id() == link)
    });
    by_link.count() >= MAX_LINK_ADMISSIONS
}

/// Why nothing new is taken from a peer for now.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hold {
    pub until: Millis,
    /// The peer's own events are past its allowance, so there is nothing to wait for.
    pub is_own_excess: bool,
}

/// One group's accounts.
#[derive(Debug, Default)]
pub(crate) struct Allowances {
    /// How many of the chronicle's events `taken` covers.
    counted: u32,
    taken: HashMap<DeviceKey, u64>,
    /// When the excess that each reader has passed on will have been paid off. It is no token
    /// bucket because a run cannot be divided, and may be larger than any burst.
    paid_off_at: BTreeMap<DeviceKey, Millis>,
}

impl Allowances {
    /// Leaves those of `runs` that may be stored now. `is_fetching` if this device asked `peer`
    /// for a group that it is not yet in.
    pub fn screen(
        &mut self,
        chronicle: &Chronicle,
        runs: &mut Vec<Run>,
        peer: DeviceKey,
        is_fetching: bool,
        now: Millis,
    ) -> Option<Hold> {
        let is_writer = chronicle.holds(peer, Cap::Write) && chronicle.is_member(peer);
        if is_writer || runs.iter().all(|run| cost_of_new(chronicle, run) == 0) {
            return None;
        }
        self.count_stored(chronicle);
        let mut taking: HashMap<DeviceKey, u64> = HashMap::new();
        let mut arriving: HashSet<EventId> = HashSet::new();
        for run in std::mem::take(runs) {
            let (author, cost) = (run.author(), cost_of_new(chronicle, &run));
            if run.parents().iter().all(|id| arriving.contains(id) || chronicle.contains(id)) {
                arriving.extend(run.entries().iter().map(|entry| entry.id));
            } else if cost > 0 {
                // Waiting for its parents, it would not be counted. The peer's check brings it again.
                continue;
            }
            let stored = || self.taken.get(&author).copied().unwrap_or(0);
            let total = taking.entry(author).or_insert_with(stored);
            *total += cost;
            let is_excess = cost > 0 && *total > READER_ALLOWANCE;
            let is_own_excess = is_excess && author == peer;
            if is_own_excess || (is_excess && !is_fetching && !self.charge(peer, cost, now)) {
                return Some(Hold { until: now + RETRY, is_own_excess });
            }
            runs.push(run);
        }
        None
    }

    fn count_stored(&mut self, chronicle: &Chronicle) {
        let new = self.counted..chronicle.len() as u32;
        self.counted = new.end;
        for event in new.filter_map(|seq| chronicle.at(Seq(seq))) {
            *self.taken.entry(event.author()).or_default() += allowance_taken(event);
        }
    }

    /// Returns `false` if `peer` owes too much already.
    fn charge(&mut self, peer: DeviceKey, cost: u64, now: Millis) -> bool {
        let time_to_pay = |cost: u64| cost * 1000 / RELAYED_EXCESS_RATE.per_second;
        self.paid_off_at.retain(|_, at| *at > now);
        let paid_off_at = self.paid_off_at.entry(peer).or_insert(now);
        let allowed = *paid_off_at < now + time_to_pay(RELAYED_EXCESS_RATE.burst);
        if allowed {
            *paid_off_at += time_to_pay(cost);
        }
        allowed
    }
}
