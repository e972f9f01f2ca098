//! How far the peer has come in sending one group's history to this device.

use crate::{Millis, allowance::Hold, wire::Reply};

/// What the peer's last check found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Progress {
    /// Something is missing here, or has come since.
    #[default]
    Behind,
    /// Nothing is missing of the part that this device may have.
    LevelInPart,
    Level,
}

/// Why this device must ask the peer for an offer, weakest reason first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ask {
    #[default]
    NotDue,
    /// It turned an offer down, and asks once it would take it.
    AfterRefusal,
    Due,
    /// It is joining, and has a claim to make.
    WithClaim,
}

/// What becomes of the runs that arrive.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Runs {
    #[default]
    Stored,
    /// They were on their way when the peer was turned down. This ends at its next probe.
    Dropped,
}

#[derive(Debug, Default)]
pub(crate) struct Incoming {
    /// The peer has said that it will make an offer.
    pub expected: bool,
    pub progress: Progress,
    pub runs: Runs,
    pub deferred_since: Option<Millis>,
    /// The peer brought public joins faster than they are taken.
    pub throttled: bool,
    pub hold: Option<Hold>,
    pub ask: Ask,
    pub claimed_at: Option<Millis>,
    pub asked_at: Option<Millis>,
    pub reply: Option<Reply>,
}

impl Incoming {
    pub fn must_ask(&mut self, reason: Ask) {
        self.ask = self.ask.max(reason);
    }

    pub fn turn_down(&mut self) {
        self.must_ask(Ask::AfterRefusal);
        self.runs = Runs::Dropped;
    }

    /// Whether nothing is left to ask for or to wait for.
    pub fn is_finished(&self) -> bool {
        let has_all = !(self.expected && self.progress == Progress::Behind)
            && self.ask == Ask::NotDue
            && self.asked_at.is_none();
        has_all || self.hold.is_some_and(|hold| hold.is_own_excess)
    }
}
