//! What a device does unasked when a group changes.
//!
//! Each step compares what is with what should be, so running it again, or after a crash, is safe.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{Chronicle, GroupId};
use coterie_sync::{Node, Reach};

use crate::{
    api::Result,
    changeover::Follower,
    deleting,
    documents::{DocKey, holding::Releases},
    groups::{identity::NameUpkeep, lapses},
    links::joins,
    local::Local,
    notices, person,
    review::restoring,
};

/// How long to wait after a step has failed, as on a full disk.
const RETRY_MS: u64 = 30_000;

#[derive(Default)]
pub(super) struct Upkeep {
    due: BTreeSet<GroupId>,
    /// When to try again for a group, or with `None` for the steps that concern them all.
    failed: BTreeMap<Option<GroupId>, u64>,
    /// While a device joins, it has too little of the history to act on it.
    joining: BTreeSet<GroupId>,
    /// Where a cut waits until this device has caught up.
    behind: BTreeSet<GroupId>,
    /// The person's version at the last run.
    person: Option<u64>,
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

    pub fn note_change(&mut self, local: &Local, group: GroupId, beyond_text: bool) {
        let lineage = local.lineage();
        if beyond_text
            || lineage.is_archive(group)
            || self.follower.is_waiting_for(group)
            || !(lineage.family(group).is_empty() || local.replica().has_entered(group))
        {
            self.due.extend(local.kin(group));
        }
    }

    /// Whether the person has changed since the last run.
    pub fn is_behind(&self, peers: &Node) -> bool {
        self.person != Some(peers.person().version())
    }

    pub fn note_carry(&mut self, key: DocKey) {
        self.follower.note_carry(key);
    }

    /// One group's failure holds up no other.
    pub fn run(&mut self, local: &mut Local, peers: &mut Node, releases: &mut Releases) {
        self.failed.retain(|_, until| local.now_ms() < *until);
        self.due.extend(self.joining.extract_if(.., |group| !peers.is_joining(*group)));
        let is_level = |group: &GroupId| peers.reach(local.replica(), *group) == Reach::Level;
        self.due.extend(self.behind.extract_if(.., is_level));
        let version = Some(peers.person().version());
        let person_changed = std::mem::replace(&mut self.person, version) != version;
        if person_changed {
            self.due.extend(local.replica().chronicles().map(Chronicle::group));
        }
        if person_changed || !self.due.is_empty() {
            self.attempt(local, None, |_, local| person::upkeep::review_name(local, peers));
        }
        let mut families = BTreeSet::new();
        for group in std::mem::take(&mut self.due) {
            if local.chronicle(group).is_err() {
                continue;
            }
            let family = local.lineage().family(group).first().copied();
            let is_first_of_family = family.is_some_and(|family| families.insert(family));
            let done = self.attempt(local, Some(group), |upkeep, local| {
                if is_first_of_family {
                    joins::enter_joined_rival(local, peers, group)?;
                    let current = local.lineage().current_of(group);
                    upkeep.follower.advance(local, peers, current)?;
                }
                upkeep.review(local, peers, group)
            });
            self.joining.extend(peers.is_joining(group).then_some(group));
            self.due.extend((!done).then_some(group));
        }
        self.attempt(local, None, |upkeep, local| {
            upkeep.names.review_all_if_due(local)?;
            upkeep.follower.delete_doubles(local)?;
            releases.advance(local, peers)?;
            deleting::delete_discarded(local, peers, releases)
        });
    }

    fn attempt(
        &mut self,
        local: &mut Local,
        subject: Option<GroupId>,
        step: impl FnOnce(&mut Self, &mut Local) -> Result<()>,
    ) -> bool {
        if self.failed.contains_key(&subject) {
            return false;
        }
        let outcome = step(self, local);
        if outcome.is_err() {
            self.failed.insert(subject, local.now_ms() + RETRY_MS);
        }
        local.report(outcome);
        !self.failed.contains_key(&subject)
    }

    fn review(&mut self, local: &mut Local, peers: &mut Node, group: GroupId) -> Result<()> {
        notices::notice_own_role(local, group)?;
        if !peers.is_joining(group) {
            lapses::revoke_lapsed(local, group)?;
            let is_done = person::upkeep::review(local, peers, group)?;
            self.behind.extend((!is_done).then_some(group));
            restoring::restore_own_work(local, group)?;
        }
        self.names.review(local, group)
    }
}
