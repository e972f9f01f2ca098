//! Sending one group's history to one peer.
//!
//! The sender offers its heads; if the peer lacks some, it offers samples at doubling distances
//! from the end of each chain; then it streams what lies beyond the known ones, and checks that
//! they arrived. So the peer reveals nothing but which of the sender's own events it has.

use coterie_core::{Chronicle, Cut, Seq};
use coterie_store::{Holding, Replica, Result};

use crate::{
    Millis,
    limits::{MAX_BATCH_BYTES, MAX_BATCH_RUNS, MAX_OFFER_IDS},
    wire::{Bytes, Known, Message, OfferKind},
};

/// New events are pushed unasked up to this many. More have probably reached the peer another way.
const PUSH_UNASKED: u32 = 512;

/// What a peer may be sent.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) enum Scope {
    #[default]
    Nothing,
    Everything,
    /// These events and their precursors, without bodies.
    Headers(Vec<Seq>),
    /// The leaves and revocations that put this device out, and their precursors.
    Departure(Vec<Seq>),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Stopped,
    /// The peer will ask when it is ready.
    Deferred,
    Proving,
    Heads,
    Samples,
    Streaming,
}

/// An offer that awaits its answer.
#[derive(Debug)]
struct Query {
    events: Vec<Seq>,
    /// For a check: the cursor that a full answer confirms.
    confirms: Option<u32>,
    at: Millis,
}

#[derive(Debug, Default)]
pub(crate) struct Outgoing {
    scope: Scope,
    /// The events in scope, unless all are.
    within: Option<Cut>,
    phase: Phase,
    proved: bool,
    /// The peer has confirmed the present scope or refused it, at least once.
    pub was_heard: bool,
    /// The peer had nothing of the group.
    pub has_sent_setup: bool,
    /// The number of the last offer, and of the first since the last fresh start.
    number: u32,
    pub first_number: u32,
    query: Option<Query>,
    /// What the peer has shown that it has.
    has: Cut,
    /// Every event in scope before this one was sent or is in `has`.
    cursor: u32,
    /// How many events there were at the last probe.
    probed: u32,
    /// The last event of each run sent since the last check.
    unchecked: Vec<Seq>,
    pub check_due: bool,
    /// The peer stores every event in scope before this one.
    pub confirmed: Option<u32>,
    /// The number of the check that last confirmed anything, and the least that counts as fresh.
    confirmed_by: u32,
    fresh_from: u32,
}

/// Packed runs that fit in one frame.
#[derive(Default)]
pub(crate) struct Batch {
    pub runs: Vec<Bytes>,
    bytes: usize,
}

impl Batch {
    pub fn has_room_for(&self, run: &Bytes) -> bool {
        let fits = self.bytes + run.0.len() <= MAX_BATCH_BYTES && self.runs.len() < MAX_BATCH_RUNS;
        fits || self.runs.is_empty()
    }

    /// Turns down a run that must wait for the next frame.
    pub fn add(&mut self, run: Bytes) -> bool {
        let taken = self.has_room_for(&run);
        self.bytes += run.0.len();
        if taken {
            self.runs.push(run);
        }
        taken
    }
}

impl Outgoing {
    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    pub fn within(&self) -> Option<&Cut> {
        self.within.as_ref()
    }

    pub fn set_scope(&mut self, chronicle: &Chronicle, scope: Scope) {
        if scope == self.scope {
            return;
        }
        self.within = match &scope {
            Scope::Everything => None,
            Scope::Nothing => Some(Cut::default()),
            Scope::Headers(tips) | Scope::Departure(tips) => {
                let mut cut = Cut::default();
                chronicle.extend_cut(&mut cut, tips.iter().copied());
                Some(cut)
            }
        };
        (self.scope, self.confirmed, self.was_heard) = (scope, None, false);
        self.restart();
    }

    /// Starts afresh, assuming nothing about the peer.
    pub fn restart(&mut self) {
        self.check_due |= self.confirmed.is_none() || self.query.is_some();
        self.check_due |= !self.unchecked.is_empty();
        self.phase = if self.scope == Scope::Nothing { Phase::Stopped } else { Phase::Heads };
        self.first_number = self.number + 1;
        (self.query, self.has, self.cursor, self.proved) = (None, Cut::default(), 0, false);
        self.unchecked.clear();
    }

    /// Whether a restart would only repeat the offer that is under way.
    pub fn is_starting(&self) -> bool {
        matches!(self.phase, Phase::Proving | Phase::Heads)
    }

    /// The peer stores every event before this one, in scope or not.
    pub fn receipt(&self, chronicle: &Chronicle) -> Option<u32> {
        let Some(cut) = &self.within else { return self.confirmed };
        let is_in = |seq: &Seq| chronicle.at(*seq).is_some_and(|event| event.is_in(cut));
        let outside = chronicle.chains().iter().filter_map(|c| c.get(c.partition_point(is_in)));
        Some(outside.map(|seq| seq.0).fold(self.confirmed?, u32::min))
    }

    /// Asks for a new confirmation, and counts none from before as fresh.
    pub fn recheck(&mut self) {
        (self.check_due, self.fresh_from) = (true, self.number + 1);
    }

    pub fn is_freshly_confirmed(&self) -> bool {
        self.confirmed.is_some() && self.confirmed_by >= self.fresh_from
    }

    /// Whether the peer has turned down both an offer and a proof.
    pub fn is_refused(&self) -> bool {
        self.is_stopped() && self.was_heard
    }

    pub fn is_stopped(&self) -> bool {
        self.phase == Phase::Stopped
    }

    pub fn waiting_since(&self) -> Option<Millis> {
        self.query.as_ref().map(|query| query.at)
    }

    fn end(&self, chronicle: &Chronicle) -> u32 {
        match &self.scope {
            Scope::Nothing => 0,
            Scope::Everything => chronicle.len() as u32,
            Scope::Headers(tips) | Scope::Departure(tips) => {
                tips.iter().max().map_or(0, |s| s.0 + 1)
            }
        }
    }

    /// Whether all that there is to send has been sent, if not yet confirmed.
    pub fn has_sent_all(&self, chronicle: &Chronicle) -> bool {
        self.phase == Phase::Streaming && self.cursor >= self.end(chronicle)
    }

    pub fn is_finished(&self, chronicle: &Chronicle) -> bool {
        self.is_stopped() || (self.has_sent_all(chronicle) && self.owes_no_check())
    }

    fn owes_no_check(&self) -> bool {
        self.query.is_none() && self.unchecked.is_empty() && !self.check_due
    }

    /// Notes events that the peer has shown that it has.
    pub fn peer_has(&mut self, chronicle: &Chronicle, events: impl IntoIterator<Item = Seq>) {
        chronicle.extend_cut(&mut self.has, events);
        self.skip_known(chronicle);
    }

    fn skip_known(&mut self, chronicle: &Chronicle) {
        if self.phase != Phase::Streaming {
            return;
        }
        let end = self.end(chronicle);
        let needless = |seq| {
            chronicle.at(Seq(seq)).is_none_or(|event| {
                event.is_in(&self.has) || self.within.as_ref().is_some_and(|cut| !event.is_in(cut))
            })
        };
        self.cursor = (self.cursor..end).find(|seq| !needless(*seq)).unwrap_or(end);
        if self.owes_no_check() {
            self.confirmed = self.confirmed.map(|old| old.max(self.cursor));
        }
    }

    /// Of each chain, the stretch in scope that the peer may lack.
    fn doubtful<'a>(&'a self, chronicle: &'a Chronicle) -> impl Iterator<Item = &'a [Seq]> + Clone {
        let is_in = |seq: &Seq, cut| chronicle.at(*seq).is_some_and(|event| event.is_in(cut));
        chronicle.chains().iter().filter_map(move |chain| {
            let start = chain.partition_point(|seq| seq.0 < self.cursor || is_in(seq, &self.has));
            let in_scope = |cut| chain.partition_point(|seq| is_in(seq, cut));
            chain.get(start..self.within.as_ref().map_or(chain.len(), in_scope))
        })
    }

    /// The ends of all chains come first, should there be more samples than fit.
    fn samples(&self, chronicle: &Chronicle) -> Vec<Seq> {
        let mut stretches: Vec<_> = self.doubtful(chronicle).collect();
        let (mut samples, mut distance) = (Vec::new(), 1);
        while !stretches.is_empty() {
            stretches.retain(|stretch| stretch.len() > distance / 2);
            let sample =
                |stretch: &&[Seq]| stretch.get(stretch.len().saturating_sub(distance)).copied();
            samples.extend(stretches.iter().filter_map(sample));
            distance *= 2;
        }
        samples
    }

    fn offer(&mut self, chronicle: &Chronicle, mut events: Vec<Seq>, now: Millis) -> Message {
        events.truncate(MAX_OFFER_IDS);
        let (kind, confirms) = if self.phase == Phase::Streaming {
            (OfferKind::Check { whole: self.scope == Scope::Everything }, Some(self.cursor))
        } else {
            self.probed = chronicle.len() as u32;
            (OfferKind::Probe, None)
        };
        let ids = events.iter().filter_map(|seq| Some(chronicle.at(*seq)?.id())).collect();
        let total = if self.scope == Scope::Everything { chronicle.len() as u32 } else { 0 };
        self.number += 1;
        self.query = Some(Query { events, confirms, at: now });
        Message::Offer { number: self.number, kind, total, ids }
    }

    /// Whether to send a proof of membership now. The exchange then starts again.
    pub fn take_proof_due(&mut self) -> bool {
        let due = self.phase == Phase::Proving;
        if due {
            self.restart();
            self.proved = true;
        }
        due
    }

    pub fn poll_probe(&mut self, chronicle: &Chronicle, now: Millis) -> Option<Message> {
        self.skip_known(chronicle);
        if self.query.is_some() {
            return None;
        }
        if self.phase == Phase::Streaming && self.has_too_much_to_push(chronicle) {
            self.phase = Phase::Samples;
        }
        let events = match (self.phase, &self.scope) {
            (Phase::Heads, Scope::Headers(tips) | Scope::Departure(tips)) => tips.clone(),
            (Phase::Heads, _) => {
                chronicle.heads().iter().filter_map(|id| Some(chronicle.get(id)?.seq())).collect()
            }
            (Phase::Samples, _) => self.samples(chronicle),
            _ => return None,
        };
        Some(self.offer(chronicle, events, now))
    }

    fn has_too_much_to_push(&self, chronicle: &Chronicle) -> bool {
        self.cursor >= self.probed && self.end(chronicle).saturating_sub(self.cursor) > PUSH_UNASKED
    }

    /// `newest` caches the one run that every peer is sent after a keystroke.
    pub fn poll_runs(
        &mut self,
        replica: &Replica,
        chronicle: &Chronicle,
        holding: &Holding,
        newest: &mut Option<(Seq, Bytes)>,
    ) -> Result<Option<Message>> {
        let holding = (!matches!(self.scope, Scope::Headers(_))).then_some(holding);
        let cacheable = holding == Some(&Holding::default());
        let (mut batch, len) = (Batch::default(), chronicle.len() as u32);
        while self.phase == Phase::Streaming
            && self.cursor < self.end(chronicle)
            && !self.has_too_much_to_push(chronicle)
        {
            let first = Seq(self.cursor);
            let (run, end) = match newest {
                Some((start, run)) if cacheable && *start == first => (run.clone(), len),
                _ => {
                    let Some(stored) = replica.run_at(chronicle.group(), first)? else { break };
                    let end = stored.seqs.end;
                    (Bytes(stored.trimmed(first, holding)?), end)
                }
            };
            if cacheable && end == len {
                *newest = Some((first, run.clone()));
            }
            if !batch.add(run) {
                break;
            }
            self.has_sent_setup |= first == Seq(0);
            self.unchecked.push(Seq(end - 1));
            self.cursor = end;
            self.skip_known(chronicle);
        }
        Ok((!batch.runs.is_empty())
            .then_some(Message::Runs { number: self.number, runs: batch.runs }))
    }

    pub fn poll_check(&mut self, chronicle: &Chronicle, now: Millis) -> Option<Message> {
        if !self.has_sent_all(chronicle) || self.query.is_some() || self.owes_no_check() {
            return None;
        }
        self.check_due = false;
        let tips = chronicle.latest(std::mem::take(&mut self.unchecked).into_iter());
        Some(self.offer(chronicle, tips, now))
    }

    /// Whether an answer with this number is about the exchange under way.
    pub fn is_current(&self, number: u32) -> bool {
        (self.first_number..=self.number).contains(&number)
    }

    /// Returns the earliest offered event that the peer lacks.
    pub fn answered(&mut self, chronicle: &Chronicle, number: u32, known: Known) -> Option<Seq> {
        let Known::Bits(bits) = known else {
            self.phase = match known {
                Known::Later => Phase::Deferred,
                _ if self.proved || self.is_stopped() => Phase::Stopped,
                _ => Phase::Proving,
            };
            self.was_heard |= self.is_stopped();
            (self.query, self.confirmed, self.first_number) = (None, None, self.number + 1);
            return None;
        };
        let query = self.query.take_if(|_| number == self.number)?;
        let with_bit = |set| {
            let chosen = query.events.iter().enumerate();
            let bits = &bits;
            chosen.filter(move |(index, _)| bits.bit(*index) == set).map(|(_, seq)| *seq)
        };
        let lacked = with_bit(false).min();
        chronicle.extend_cut(&mut self.has, with_bit(true));
        self.check_due |= lacked.is_some();
        self.confirmed = self.confirmed.filter(|upto| lacked.is_none_or(|seq| seq.0 >= *upto));
        match (query.confirms, lacked) {
            (Some(_), Some(_)) => self.restart(),
            (Some(upto), None) => {
                (self.confirmed, self.proved, self.was_heard) = (Some(upto), false, true);
                self.confirmed_by = number;
            }
            (None, Some(_)) if self.phase == Phase::Heads => self.phase = Phase::Samples,
            (None, _) => {
                let first = self.doubtful(chronicle).filter_map(<[Seq]>::first).min();
                self.cursor = first.map_or(self.end(chronicle), |seq| seq.0);
                self.phase = Phase::Streaming;
            }
        }
        self.skip_known(chronicle);
        lacked
    }
}
