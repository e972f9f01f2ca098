//! Whether the whole chronicle authorizes an event, kept current as events arrive.
//!
//! Only a revocation or a withdrawal changes earlier verdicts. Its effects spread from senior grants
//! to junior ones, so each affected grant is judged again once, in order of rank and then depth.

use std::{collections::BTreeMap, ops::Range};

use super::{Chronicle, Lane, withdrawals::Scope};
use crate::{Depth, Op, Rank, Seq};

/// What has happened to a grant since it was last judged.
enum Upset {
    /// These revocations or withdrawals took effect, and nothing else changed.
    Revoked(Vec<Seq>),
    /// The grant's own verdict flipped, a revocation of it lost effect, or a withdrawal flipped.
    Reopened,
}

#[derive(Default)]
struct Cascade {
    to_rejudge: BTreeMap<((Rank, Depth), Seq), Upset>,
    /// Withdrawals that flipped, by the class of grants within their reach. Many can flip at once,
    /// so a class is gone through only when all its seniors are settled.
    to_reopen: BTreeMap<(Rank, Scope), Vec<Seq>>,
    flips: Vec<Seq>,
}

impl Cascade {
    fn end(&mut self, seniority: (Rank, Depth), grant: Seq, by: Seq) {
        let upset = self.to_rejudge.entry((seniority, grant));
        if let Upset::Revoked(revocations) = upset.or_insert(Upset::Revoked(Vec::new())) {
            revocations.push(by);
        }
    }

    fn reopen(&mut self, seniority: (Rank, Depth), grant: Seq) {
        self.to_rejudge.insert((seniority, grant), Upset::Reopened);
    }

    fn next_to_reopen(&mut self) -> Option<((Rank, Scope), Vec<Seq>)> {
        let (rank, _) = self.to_reopen.keys().next()?;
        let is_due = self.to_rejudge.keys().next().is_none_or(|((next, _), _)| rank <= next);
        if is_due { self.to_reopen.pop_first() } else { None }
    }
}

impl Chronicle {
    /// Judges newly admitted events, and returns the earlier ones that flipped.
    pub(super) fn judge_new(&mut self, new: Range<u32>) -> Vec<Seq> {
        let mut cascade = Cascade::default();
        for seq in new.clone().map(Seq) {
            let effective = self.first_verdict(seq).unwrap_or(true);
            self.effective.push(effective);
            match self.records.get(seq.index()).map(|record| &record.op) {
                Some(Op::Grant(_)) => self.file_grant(seq),
                Some(Op::Revoke { .. }) if effective => {
                    self.spread_revocation(seq, true, &mut cascade)
                }
                Some(Op::Withdraw { .. }) if effective => {
                    for grant in self.apply_new_withdrawal(seq) {
                        if let Some(state) = self.grants.get(&grant) {
                            cascade.end(state.seniority, grant, seq);
                        }
                    }
                }
                _ => continue,
            }
            self.settle(&mut cascade);
        }
        let mut flips = cascade.flips;
        flips.sort_unstable();
        let net = flips.chunk_by(Seq::eq).filter(|times| times.len() % 2 == 1);
        net.filter_map(|times| times.first().copied()).filter(|seq| seq.0 < new.start).collect()
    }

    fn settle(&mut self, cascade: &mut Cascade) {
        loop {
            if let Some(((rank, scope), flipped)) = cascade.next_to_reopen() {
                for grant in self.reconsider_withdrawals((scope, rank), &flipped) {
                    if let Some(state) = self.grants.get(&grant) {
                        cascade.reopen(state.seniority, grant);
                    }
                }
            } else if let Some(((_, grant), upset)) = cascade.to_rejudge.pop_first() {
                self.rejudge(grant, upset, cascade);
            } else {
                return;
            }
        }
    }

    /// Nothing follows an event that has just arrived, so whatever has ended its grant voids it.
    /// Gives `None` for setup.
    fn first_verdict(&mut self, event: Seq) -> Option<bool> {
        let using = self.presented_by(event)?;
        let grant_is_effective = self.is_effective(using);
        if self.is_leave(event) {
            return Some(grant_is_effective);
        }
        let chain = self.graph.node(event)?.chain;
        let grant = self.grants.get_mut(&using)?;
        let effective = grant_is_effective && !grant.is_ended();
        grant.last_use = Some(event);
        let index = *self.lane_of.entry((using, chain)).or_insert_with(|| {
            grant.lanes.push(Lane { chain, events: Vec::new(), effective_len: 0 });
            grant.lanes.len() - 1
        });
        let lane = grant.lanes.get_mut(index)?;
        lane.events.push(event);
        lane.effective_len += usize::from(effective);
        Some(effective)
    }

    /// If `event` is a revocation, tells its target that it gained or lost effect.
    fn spread_revocation(&mut self, event: Seq, effective: bool, cascade: &mut Cascade) {
        let Some(Op::Revoke { target }) = self.records.get(event.index()).map(|r| &r.op) else {
            return;
        };
        let Some(target) = self.graph.find(target) else { return };
        let Some(state) = self.grants.get_mut(&target) else { return };
        if effective {
            state.effective_revocations += 1;
            cascade.end(state.seniority, target, event);
        } else {
            state.effective_revocations -= 1;
            cascade.reopen(state.seniority, target);
        }
    }

    fn flip(&mut self, event: Seq, cascade: &mut Cascade) {
        let Some(verdict) = self.effective.get_mut(event.index()) else { return };
        *verdict = !*verdict;
        let effective = *verdict;
        cascade.flips.push(event);
        self.spread_revocation(event, effective, cascade);
        for class in self.set_withdrawal_effect(event, effective) {
            cascade.to_reopen.entry(class).or_default().push(event);
        }
        let Some(state) = self.grants.get(&event) else { return };
        cascade.reopen(state.seniority, event);
        // A leave stands or falls with the grant that it gives up.
        let judged = state.revocations.iter().copied().filter(|r| r.index() < self.effective.len());
        let leaves: Vec<Seq> = judged.filter(|r| self.is_leave(*r)).collect();
        for leave in leaves {
            if let Some(verdict) = self.effective.get_mut(leave.index()) {
                *verdict = effective;
            }
            cascade.flips.push(leave);
            self.spread_revocation(leave, effective, cascade);
        }
    }

    /// Judges again the events that present `grant`.
    fn rejudge(&mut self, grant: Seq, upset: Upset, cascade: &mut Cascade) {
        if self.grants.get(&grant).is_none_or(|state| state.lanes.is_empty()) {
            return;
        }
        let grant_is_effective = self.is_effective(grant);
        let (reopened, revocations) = match upset {
            Upset::Revoked(revocations) => (false, revocations),
            Upset::Reopened => {
                let all = self.revocations_of(grant).iter().copied();
                let revocations = all.filter(|r| self.is_effective(*r));
                (true, revocations.chain(self.effective_withdrawals_of(grant)).collect())
            }
        };
        let Some(state) = self.grants.get_mut(&grant) else { return };
        let mut flipping = Vec::new();
        for lane in &mut state.lanes {
            let mut effective_len = match (grant_is_effective, reopened) {
                (false, _) => 0,
                (true, true) => lane.events.len(),
                (true, false) => lane.effective_len,
            };
            for revocation in &revocations {
                let Some(candidates @ [_, ..]) = lane.events.get(..effective_len) else { break };
                let seen = self.graph.seen_of_chain(*revocation, lane.chain);
                let spared = |e: &Seq| self.graph.node(*e).is_some_and(|e| e.position < seen);
                effective_len = candidates.partition_point(spared);
            }
            let changed =
                effective_len.min(lane.effective_len)..effective_len.max(lane.effective_len);
            flipping.extend_from_slice(lane.events.get(changed).unwrap_or_default());
            lane.effective_len = effective_len;
        }
        self.note_spared_uses(grant);
        for event in flipping {
            self.flip(event, cascade);
        }
    }
}
