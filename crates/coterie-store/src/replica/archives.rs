//! Deleting archives, and keeping track of where their changeovers lead.

use std::collections::BTreeSet;

use coterie_core::{Chronicle, GroupId, Holder, Seq, VerifiedRun};

use super::Replica;
use crate::{
    Holding, Key, Lineage, Name, Result,
    lineage::Groups,
    stub::{Stub, is_landmark},
};

/// On the group that this device last moved into.
pub(super) const ENTERED: Key<GroupId, bool> = Key::new(Name::Entered);
/// On a deleted archive that is being fetched again.
const RECALLED: Key<GroupId, bool> = Key::new(Name::Recalled);

impl Replica {
    pub fn lineage(&self) -> Lineage<'_> {
        let groups = Groups { ledgers: &self.ledgers, stubs: &self.stubs, entered: &self.entered };
        Lineage::new(groups, &self.families)
    }

    /// Notes that this device has moved into `group`, out of any other of its family.
    pub fn enter(&mut self, group: GroupId) -> Result<()> {
        let family = self.lineage().family(group).to_vec();
        self.atomically(|replica| {
            for left in family {
                replica.entered.remove(&left);
                replica.remove_value(ENTERED, left)?;
            }
            replica.entered.insert(group);
            replica.families.take();
            replica.note_moved(group);
            replica.set_value(ENTERED, group, &true)
        })
    }

    pub fn has_entered(&self, group: GroupId) -> bool {
        self.entered.contains(&group)
    }

    /// The packed setup and changeovers of a group or of a deleted archive.
    pub fn landmarks(&self, group: GroupId) -> Result<Vec<Vec<u8>>> {
        if let Some(stub) = self.stubs.get(&group).filter(|_| !self.ledgers.contains_key(&group)) {
            return Ok(stub.runs().to_vec());
        }
        let chains = self.chronicle(group)?.changeovers().flat_map(|(_, event)| event.chain());
        let later =
            BTreeSet::from_iter(chains.filter(|it| it.using().is_some()).map(|it| it.seq()));
        let mut runs = Vec::new();
        for seq in [Seq(0)].into_iter().chain(later) {
            let Some(stored) = self.run_at(group, seq)? else { continue };
            let mut run = stored.unpack()?;
            run.retain_bodies(|_| false);
            runs.push(run.encode());
        }
        Ok(runs)
    }

    /// Takes in the setup and changeovers of a group that is here, was deleted as an archive, or
    /// came before one of those. Only an owner can sign them, so they may come from anyone.
    pub fn learn_landmarks(&mut self, group: GroupId, mut runs: Vec<VerifiedRun>) -> Result<()> {
        runs.retain(|run| is_landmark(run));
        if self.ledgers.contains_key(&group) {
            return self.accept(group, runs).map(drop);
        }
        let stubs = self.stubs.values().map(Stub::chronicle);
        let is_earlier = self.chronicles().chain(stubs).any(|c| c.predecessor() == Some(group));
        let known = self.stubs.remove(&group);
        let was_known = known.is_some();
        let mut stub = known.unwrap_or_else(|| Stub::new(group, Vec::new(), Vec::new()));
        let grew = (was_known || is_earlier) && runs.iter().filter(|run| stub.add(run)).count() > 0;
        if grew && stub.chronicle().changeovers().next().is_some() {
            return self.atomically(|replica| replica.keep_stub(stub));
        }
        if was_known {
            self.stubs.insert(group, stub);
        }
        Ok(())
    }

    fn keep_stub(&mut self, stub: Stub) -> Result<()> {
        let group = stub.chronicle().group();
        stub.save(&self.db)?;
        self.stubs.insert(group, stub);
        self.families.take();
        self.note_moved(group);
        Ok(())
    }

    /// Reports a change to every group of a family, though none has a new event.
    fn note_moved(&mut self, group: GroupId) {
        self.moves += 1;
        for group in self.lineage().family(group).to_vec() {
            if self.ledgers.contains_key(&group) {
                self.touch(group, crate::Changes { moved: true, ..Default::default() });
            }
        }
    }

    /// A number that changes when the lineage does without any group gaining an event.
    pub fn moves(&self) -> u64 {
        self.moves
    }

    /// Deletes a group that has a successor, apart from its setup and changeovers.
    pub fn delete_archive(&mut self, group: GroupId) -> Result<()> {
        let chronicle: &Chronicle = self.chronicle(group)?;
        let known: BTreeSet<_> = (chronicle.grants())
            .filter_map(|g| if let Holder::Device(key) = g.terms.holder { Some(key) } else { None })
            .collect();
        let (members, former) = known.into_iter().partition(|key| {
            chronicle.access(*key).is_member() && !chronicle.is_recovery_key(*key)
        });
        let mut stub = match self.stubs.get(&group) {
            Some(recalled) => recalled.without_runs(),
            None => Stub::new(group, members, former),
        };
        for packed in self.landmarks(group)? {
            stub.add(&crate::rows::unpack(&packed)?.assume_verified());
        }
        self.atomically(|replica| {
            replica.delete_group(group)?;
            replica.keep_stub(stub)
        })
    }

    /// Makes room again for a deleted archive's events, and none of its text. It still counts as
    /// deleted, and [`Self::delete_archive`] ends that.
    pub fn recall_archive(&mut self, group: GroupId) -> Result<()> {
        let landmarks = self.landmarks(group)?.into_iter();
        let runs = landmarks.map(|packed| Ok(crate::rows::unpack(&packed)?.assume_verified()));
        let runs = runs.collect::<Result<_>>()?;
        self.atomically(|replica| {
            replica.add_group(group)?;
            replica.set_value(RECALLED, group, &true)?;
            replica.set_holding(group, Holding { sparse: true, ..Holding::default() })?;
            replica.accept(group, runs).map(drop)
        })
    }

    /// Makes a recalled archive a group like any other, for when its changeover has turned void.
    pub fn revive_archive(&mut self, group: GroupId) -> Result<()> {
        self.atomically(|replica| {
            replica.stubs.remove(&group);
            Stub::erase(&replica.db, group)?;
            replica.remove_value(RECALLED, group)?;
            replica.set_holding(group, Holding::default())?;
            replica.families.take();
            replica.note_moved(group);
            Ok(())
        })
    }

    pub fn recalled_archives(&self) -> impl Iterator<Item = GroupId> {
        self.stubs.keys().copied().filter(|group| self.ledgers.contains_key(group))
    }

    /// Deletes a group with all that came before and after it.
    pub fn delete_family(&mut self, group: GroupId) -> Result<()> {
        let family = self.lineage().family(group).to_vec();
        self.atomically(|replica| {
            for group in family.into_iter().chain([group]) {
                replica.stubs.remove(&group);
                Stub::erase(&replica.db, group)?;
                replica.delete_group(group)?;
            }
            Ok(())
        })
    }

    pub fn is_deleted_archive(&self, group: GroupId) -> bool {
        self.stubs.contains_key(&group)
    }

    /// Reads what the lineage rests on, apart from chronicles.
    pub(super) fn load_lineage(&mut self) -> Result<()> {
        self.families.take();
        let stubs = Stub::load_all(&self.db)?.into_iter();
        self.stubs = stubs.map(|stub| (stub.chronicle().group(), stub)).collect();
        self.entered.clear();
        for group in self.ledgers.keys() {
            self.entered.extend(ENTERED.read(&self.db, group)?.map(|_| *group));
            if RECALLED.read(&self.db, group)?.is_none() {
                self.stubs.remove(group);
            }
        }
        Ok(())
    }
}
