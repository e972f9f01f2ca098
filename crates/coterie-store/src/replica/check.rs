//! Verifying everything that is stored, trusting none of it.

use coterie_core::Run;

use crate::{Replica, Result, StoreError, database, ledger::Ledger};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Checked {
    pub groups: usize,
    pub events: usize,
    pub signatures: usize,
}

impl Replica {
    /// Reads every run again, checks its encoding, hashes and signature, admits it to a fresh
    /// chronicle, and compares each verdict with the one in use.
    pub fn check(&self) -> Result<Checked> {
        database::inspect(&self.db, "integrity_check")?;
        let mut checked = Checked::default();
        for (group, ledger) in &self.ledgers {
            let damaged = |what: String| StoreError::Damaged(format!("in group {group}, {what}"));
            let verify = |packed: &[u8]| {
                Run::decode(packed).and_then(Run::verify).map_err(|e| damaged(e.to_string()))
            };
            let fresh = Ledger::load(&self.db, ledger.key, *group, verify)?;
            let verdict = |event: coterie_core::Event<'_>| (event.id(), event.is_effective());
            if !fresh.chronicle.events().map(verdict).eq(ledger.chronicle.events().map(verdict)) {
                return Err(damaged("the stored events give other verdicts".into()));
            }
            checked.groups += 1;
            checked.events += fresh.chronicle.len();
            checked.signatures += fresh.rows.len();
        }
        Ok(checked)
    }
}
