//! What the compared histories reached.

use std::fmt;

use crate::{Admitted, Chronicle, Event, Op, Seq};

#[derive(Default)]
pub struct Tally {
    pub histories: u64,
    pub longest: usize,
    pub over_100_events: u64,
    pub deliveries: u64,
    pub refused: u64,
    /// Refusals of a run whose first event was new and fine.
    pub rolled_back: u64,
    pub waited: u64,
    pub repeated: u64,
    pub admitted: u64,
    pub arrived_void: u64,
    pub voided: u64,
    pub regained: u64,
    pub shares: u64,
    pub cuts: Effects,
    pub withdrawals: Effects,
    /// Effective grants that arrived after a withdrawal which their issuers had not seen.
    pub arrived_withdrawn: u64,
    /// Grants that arrived in force after an effective withdrawal of their subject and capability.
    pub granted_again: u64,
}

/// What the admitted events of one kind did on arriving alone, and what later became of them.
#[derive(Default)]
pub struct Effects {
    pub admitted: u64,
    pub voided_others: u64,
    pub restored_others: u64,
    pub lost_effect: u64,
    pub regained_effect: u64,
}

impl Effects {
    pub fn counts(&self) -> [u64; 5] {
        [
            self.admitted,
            self.voided_others,
            self.restored_others,
            self.lost_effect,
            self.regained_effect,
        ]
    }
}

impl fmt::Display for Effects {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [admitted, voided, restored, lost, regained] = self.counts();
        write!(
            f,
            "{admitted}, which voided {voided} events and restored {restored}; {lost} lost effect, {regained} regained it"
        )
    }
}

impl Tally {
    fn effects_of(&mut self, chronicle: &Chronicle, event: &Event<'_>) -> Option<&mut Effects> {
        match event.op() {
            Op::Withdraw { .. } => Some(&mut self.withdrawals),
            _ => chronicle.is_cut(event).then_some(&mut self.cuts),
        }
    }

    pub fn count_version_2(&mut self, chronicle: &Chronicle, admitted: &Admitted) {
        let flipped = || chronicle.each(&admitted.flipped);
        for event in admitted.new.clone().filter_map(|seq| chronicle.at(Seq(seq))) {
            self.shares += u64::from(event.is_share());
            if let Some(grant) = chronicle.grant(&event.id()).filter(|_| event.is_effective()) {
                let (subject, cap) = (grant.terms.subject(), grant.terms.cap);
                let mut effective = chronicle.withdrawals_from(subject).filter(Event::is_effective);
                if effective.any(|w| {
                    *w.op() == Op::Withdraw { subject, cap }
                        && w.rank() < grant.terms.rank
                        && w.seq() < event.seq()
                }) {
                    self.granted_again += u64::from(grant.in_force);
                    self.arrived_withdrawn += u64::from(!grant.in_force);
                }
            }
            let Some(effects) = self.effects_of(chronicle, &event) else { continue };
            effects.admitted += 1;
            for other in flipped().filter(|_| admitted.new.len() == 1) {
                effects.restored_others += u64::from(other.is_effective());
                effects.voided_others += u64::from(!other.is_effective());
            }
        }
        for event in flipped() {
            let Some(effects) = self.effects_of(chronicle, &event) else { continue };
            effects.regained_effect += u64::from(event.is_effective());
            effects.lost_effect += u64::from(!event.is_effective());
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { histories, longest, deliveries, refused, rolled_back, waited, .. } = self;
        let Self { over_100_events, repeated, admitted, arrived_void, voided, regained, .. } = self;
        write!(
            f,
            "{histories} histories agree, {over_100_events} of over 100 events, the longest of {longest}\n  \
             {deliveries} runs delivered: {refused} refused ({rolled_back} partway), \
             {waited} waiting, {repeated} known\n  \
             {admitted} events admitted: {arrived_void} void on arrival, {voided} voided later, \
             {regained} regained effect"
        )?;
        let Self { shares, cuts, withdrawals, arrived_withdrawn, granted_again, .. } = self;
        if shares + cuts.admitted + withdrawals.admitted == 0 {
            return Ok(());
        }
        write!(
            f,
            "\n  shares: {shares}\n  cuts: {cuts}\n  withdrawals: {withdrawals}\n  \
             grants after a withdrawal: {arrived_withdrawn} ended by it, {granted_again} in force"
        )
    }
}
