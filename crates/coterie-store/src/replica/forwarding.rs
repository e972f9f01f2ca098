//! What is left of a deleted archive: enough to point a returning member to the successor.

use coterie_core::{DeviceKey, GroupId, Seq};
use serde::{Deserialize, Serialize};

use crate::{Key, Name, Replica, Result, keys::Deleted};

#[derive(Serialize, Deserialize)]
struct Forwarding {
    /// Sorted.
    members: Vec<DeviceKey>,
    runs: Vec<Vec<u8>>,
}

const FORWARDING: Key<Deleted, Forwarding> = Key::new(Name::Forwarding);

impl Replica {
    /// Deletes a group that has a successor, apart from its setup and changeovers.
    pub fn delete_archive(&mut self, group: GroupId) -> Result<()> {
        let chronicle = self.chronicle(group)?;
        let mut runs = Vec::new();
        for seq in [Seq(0)].into_iter().chain(chronicle.changeovers().map(|(_, e)| e.seq())) {
            let Some(mut run) = self.run_at(group, seq)?.map(|s| s.unpack()).transpose()? else {
                continue;
            };
            run.retain_bodies(|_| false);
            runs.push(run.encode());
        }
        let forwarding = Forwarding { members: chronicle.members(), runs };
        self.atomically(|replica| {
            replica.delete_group(group)?;
            replica.set_value(FORWARDING, Deleted(group), &forwarding)
        })
    }

    pub fn is_deleted_archive(&self, group: GroupId) -> Result<bool> {
        Ok(self.value(FORWARDING, Deleted(group))?.is_some())
    }

    /// The packed setup and changeovers of a deleted archive, if `peer` was a member of it.
    pub fn forwarding(&self, group: GroupId, peer: DeviceKey) -> Result<Option<Vec<Vec<u8>>>> {
        let forwarding = self.value(FORWARDING, Deleted(group))?;
        Ok(forwarding.filter(|f| f.members.binary_search(&peer).is_ok()).map(|f| f.runs))
    }
}
