//! The grants of `read`, kept so that listing members need not look at each one's other grants.

use foldhash::{HashMap, HashSet};

use crate::{Cap, DeviceKey, Grant, Holder, Seq};

#[derive(Debug, Clone, Default)]
pub(super) struct Readers {
    /// Those that are not to a recovery key, in order of arrival.
    of_devices: Vec<(DeviceKey, Seq)>,
    /// Whether a key's first grant was to it as a recovery key.
    began_as_recovery: HashMap<DeviceKey, bool>,
    /// Keys that have been granted to in both ways, which only a modified program does.
    ambiguous: HashSet<DeviceKey>,
}

impl Readers {
    pub fn add(&mut self, seq: Seq, grant: &Grant) {
        let (Cap::Read, Holder::Device(key)) = (grant.cap, grant.holder) else { return };
        let is_recovery = grant.is_to_recovery_key();
        if !is_recovery {
            self.of_devices.push((key, seq));
        }
        if *self.began_as_recovery.entry(key).or_insert(is_recovery) != is_recovery
            || (is_recovery && grant.credential.is_some())
        {
            self.ambiguous.insert(key);
        }
    }

    /// The devices with a grant that `is_in_force`, sorted. `is_member` decides for ambiguous keys.
    pub fn devices(
        &self,
        is_in_force: impl Fn(Seq) -> bool,
        is_member: impl Fn(DeviceKey) -> bool,
    ) -> Vec<DeviceKey> {
        let plain = self.of_devices.iter().filter(|(key, _)| !self.ambiguous.contains(key));
        let plain = plain.filter(|(_, seq)| is_in_force(*seq)).map(|(key, _)| *key);
        let ambiguous = self.ambiguous.iter().copied().filter(|key| is_member(*key));
        let mut all = Vec::from_iter(plain.chain(ambiguous));
        all.sort_unstable();
        all.dedup();
        all
    }
}
