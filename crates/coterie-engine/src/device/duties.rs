//! What a device does unasked when a group's access changes.
//!
//! Each duty compares what is with what should be, so running it again, or after a crash, is safe.

use std::collections::BTreeSet;

use coterie_core::GroupId;
use coterie_store::Replica;

use super::{Device, membership::DISCARDED};
use crate::api::Result;

/// How long to leave duties after one has failed, as on a full disk.
const RETRY_MS: u64 = 30_000;

pub(super) struct Duties {
    pub due: BTreeSet<GroupId>,
    /// Groups that the user has deleted, kept only until a peer has the leave.
    pub discarded: BTreeSet<GroupId>,
    /// Whether a changeover is being followed, which any arrival may complete.
    pub following: bool,
    /// Where this device's name was put right unasked. Once is the limit, or two copies of a
    /// device with different names would answer each other for ever.
    announced: BTreeSet<GroupId>,
    not_before_ms: u64,
}

impl Duties {
    pub fn load(replica: &Replica) -> Result<Self> {
        let due: BTreeSet<GroupId> = replica.chronicles().map(|c| c.group()).collect();
        let mut discarded = BTreeSet::new();
        for group in &due {
            if replica.value::<bool>(Some(*group), DISCARDED)?.is_some() {
                discarded.insert(*group);
            }
        }
        Ok(Self { due, discarded, following: false, announced: BTreeSet::new(), not_before_ms: 0 })
    }
}

impl Device {
    pub(super) fn do_duties(&mut self) {
        if self.now_ms < self.duties.not_before_ms {
            return;
        }
        let due = std::mem::take(&mut self.duties.due);
        let outcome = self.do_duties_for(&due);
        if outcome.is_err() {
            self.duties.due = due;
            self.duties.not_before_ms = self.now_ms + RETRY_MS;
        }
        self.report(outcome);
    }

    fn do_duties_for(&mut self, groups: &BTreeSet<GroupId>) -> Result<()> {
        for &group in groups {
            if self.chronicle(group).is_err() {
                continue;
            }
            self.notice_own_role(group)?;
            self.revoke_leavers(group)?;
            if !self.duties.announced.contains(&group) && self.announce_name(group)? {
                self.duties.announced.insert(group);
            }
        }
        if !groups.is_empty() {
            self.follow_changeovers()?;
        }
        self.delete_discarded()
    }
}
