//! What is left of a deleted archive: enough to point a returning member to the successor.

use coterie_core::{Cap, Chronicle, DeviceKey, GroupId, Op, Run, VerifiedRun};
use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use crate::{Key, Name, Result, keys::Deleted, rows};

/// More rivals than this are not an honest owner's.
const MAX_RUNS: usize = 64;

#[derive(Debug, Default, Serialize, Deserialize)]
struct Forwarding {
    /// Sorted.
    members: Vec<DeviceKey>,
    runs: Vec<Vec<u8>>,
}

const FORWARDING: Key<Deleted, Forwarding> = Key::new(Name::Forwarding);
const FORMER: Key<Deleted, Vec<DeviceKey>> = Key::new(Name::FormerMembers);

#[derive(Debug)]
pub(crate) struct Stub {
    /// The setup and the changeovers.
    chronicle: Chronicle,
    forwarding: Forwarding,
    /// Sorted.
    former: Vec<DeviceKey>,
}

/// Whether a run is a setup, a changeover, or a share that lets an owner's device make one.
pub(crate) fn is_landmark(run: &Run) -> bool {
    let last = run.entries().last().map(|entry| &entry.op);
    match (last, run.entries().len()) {
        (Some(Op::Create { .. }), _) | (Some(Op::Changeover(_)), 1) => true,
        (Some(Op::Grant(share)), 1) => (share.cap, share.rank) == (Cap::Grant, 0),
        _ => false,
    }
}

impl Stub {
    pub fn new(group: GroupId, members: Vec<DeviceKey>, former: Vec<DeviceKey>) -> Self {
        let forwarding = Forwarding { members, runs: Vec::new() };
        Self { chronicle: Chronicle::new(group), forwarding, former }
    }

    pub fn without_runs(&self) -> Self {
        Self::new(self.chronicle.group(), self.members().to_vec(), self.former.clone())
    }

    pub fn load_all(db: &Connection) -> Result<Vec<Self>> {
        let load = |group| {
            let Forwarding { members, runs } =
                FORWARDING.read(db, &Deleted(group))?.unwrap_or_default();
            let former = FORMER.read(db, &Deleted(group))?.unwrap_or_default();
            let mut stub = Self::new(group, members, former);
            for packed in runs {
                stub.add(&rows::unpack(&packed)?.assume_verified());
            }
            Ok(stub)
        };
        FORWARDING.groups(db)?.into_iter().map(load).collect()
    }

    pub fn save(&self, db: &Connection) -> Result<()> {
        let group = Deleted(self.chronicle.group());
        FORWARDING.write(db, &group, &self.forwarding)?;
        FORMER.write(db, &group, &self.former)
    }

    pub fn erase(db: &Connection, group: GroupId) -> Result<()> {
        FORWARDING.remove(db, &Deleted(group))?;
        FORMER.remove(db, &Deleted(group))
    }

    /// Returns whether the run was a new setup or changeover of this group.
    pub fn add(&mut self, run: &VerifiedRun) -> bool {
        let is_new = is_landmark(run)
            && self.forwarding.runs.len() < MAX_RUNS
            && self.chronicle.admit(run).is_ok_and(|admitted| !admitted.new.is_empty());
        if is_new {
            self.forwarding.runs.push(run.encode());
        }
        is_new
    }

    pub fn chronicle(&self) -> &Chronicle {
        &self.chronicle
    }

    pub fn runs(&self) -> &[Vec<u8>] {
        &self.forwarding.runs
    }

    /// As they were when it was deleted.
    pub fn members(&self) -> &[DeviceKey] {
        &self.forwarding.members
    }

    pub fn knows(&self, device: DeviceKey) -> bool {
        [self.members(), &self.former].iter().any(|keys| keys.binary_search(&device).is_ok())
    }
}
