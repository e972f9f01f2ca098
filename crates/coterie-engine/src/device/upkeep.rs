//! What a device does unasked when a group changes.
//!
//! Each step compares what is with what should be, so running it again, or after a crash, is safe.

use std::collections::BTreeSet;

use coterie_core::{Chronicle, GroupId};
use coterie_sync::Node;

use crate::{
    api::Result,
    changeover::Follower,
    groups::{identity::NameUpkeep, leaving},
    local::Local,
    notices,
};

/// How long to wait after a step has failed, as on a full disk.
const RETRY_MS: u64 = 30_000;

#[derive(Default)]
pub(super) struct Upkeep {
    due: BTreeSet<GroupId>,
    not_before_ms: u64,
    names: NameUpkeep,
    follower: Follower,
}

impl Upkeep {
    pub fn new(local: &Local) -> Self {
        Self {
            due: local.replica().chronicles().map(Chronicle::group).collect(),
            ..Self::default()
        }
    }

    pub fn note_change(&mut self, group: GroupId, beyond_text: bool) {
        if beyond_text || self.follower.is_waiting() {
            self.due.insert(group);
        }
    }

    pub fn run(&mut self, local: &mut Local, peers: &Node) {
        if local.now_ms() < self.not_before_ms {
            return;
        }
        let due = std::mem::take(&mut self.due);
        let outcome = self.run_for(local, peers, &due);
        if outcome.is_err() {
            self.due = due;
            self.not_before_ms = local.now_ms() + RETRY_MS;
        }
        local.report(outcome);
    }

    fn run_for(
        &mut self,
        local: &mut Local,
        peers: &Node,
        groups: &BTreeSet<GroupId>,
    ) -> Result<()> {
        for &group in groups {
            if local.chronicle(group).is_err() {
                continue;
            }
            notices::notice_own_role(local, group)?;
            leaving::revoke_leavers(local, group)?;
            self.names.review(local, group)?;
        }
        self.names.review_all_if_due(local)?;
        if !groups.is_empty() {
            self.follower.advance(local)?;
        }
        leaving::delete_discarded(local, peers)
    }
}
