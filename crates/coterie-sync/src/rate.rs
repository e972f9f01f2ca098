//! Token buckets on the protocol's own clock.

use crate::Millis;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Rate {
    pub burst: u64,
    pub per_second: u64,
}

/// Counts what was spent rather than what is left, so that it can be held to either of two rates.
#[derive(Debug, Default)]
pub(crate) struct Bucket {
    /// In thousandths of a token.
    spent: u64,
    at: Millis,
}

impl Bucket {
    fn spent_by(&self, rate: Rate, now: Millis) -> u64 {
        self.spent.saturating_sub(now.saturating_sub(self.at).saturating_mul(rate.per_second))
    }

    pub fn has(&self, rate: Rate, now: Millis, tokens: u64) -> bool {
        self.spent_by(rate, now) + tokens * 1000 <= rate.burst * 1000
    }

    pub fn take(&mut self, rate: Rate, now: Millis, tokens: u64) -> bool {
        let allowed = self.has(rate, now, tokens);
        if allowed {
            *self = Self { spent: self.spent_by(rate, now) + tokens * 1000, at: now };
        }
        allowed
    }

    pub fn refund(&mut self, tokens: u64) {
        self.spent = self.spent.saturating_sub(tokens * 1000);
    }
}
