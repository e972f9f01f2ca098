//! The keys to which parcels are sealed: this device's, and those that members have passed on.

use std::{cell::OnceCell, collections::BTreeMap};

use coterie_core::{DeviceKey, SecretKey};
use coterie_store::{Key, Name, Replica, Result};

use crate::{
    sealing::{Identity, Public},
    wire::Recipient,
};

const SAVED: Key<(), Vec<Recipient>> = Key::new(Name::Recipients);
const MOST_KEPT: usize = 4096;

#[derive(Debug, Default)]
pub(crate) struct Recipients {
    /// Each is parsed when it is first sealed to.
    all: BTreeMap<DeviceKey, (Recipient, OnceCell<Option<Public>>)>,
    version: u64,
    is_stored: bool,
}

impl Recipients {
    pub fn load(replica: &Replica) -> Result<Self> {
        let saved = replica.value(SAVED, ())?.unwrap_or_default().into_iter();
        let all = saved.map(|it| (it.key, (it, OnceCell::new()))).collect();
        Ok(Self { all, version: 0, is_stored: true })
    }

    pub fn store(&mut self, replica: &mut Replica) -> Result<()> {
        if !self.is_stored {
            replica.set_value(SAVED, (), &self.all.values().map(|it| it.0.clone()).collect())?;
            self.is_stored = true;
        }
        Ok(())
    }

    /// A number that changes whenever one is added.
    pub fn version(&self) -> u64 {
        self.version
    }

    pub fn keys(&self) -> impl Iterator<Item = DeviceKey> {
        self.all.keys().copied()
    }

    pub fn get(&self, key: DeviceKey) -> Option<&Recipient> {
        self.all.get(&key).map(|it| &it.0)
    }

    pub fn public(&self, key: DeviceKey) -> Option<&Public> {
        let (recipient, parsed) = self.all.get(&key)?;
        parsed.get_or_init(|| Public::from_bytes(&recipient.public.0)).as_ref()
    }

    fn add(&mut self, recipient: Recipient) {
        self.all.insert(recipient.key, (recipient, OnceCell::new()));
        (self.version, self.is_stored) = (self.version + 1, false);
    }

    pub fn add_own(&mut self, secret: &SecretKey) {
        if self.get(secret.public()).is_none()
            && let Some(public) = Identity::of(secret).public()
        {
            self.add(Recipient::sign(secret, public.to_bytes()));
        }
    }

    /// Each is signed by its own key, so it may come from anyone.
    pub fn learn(&mut self, offered: &[Recipient], is_wanted: impl Fn(DeviceKey) -> bool) {
        for recipient in offered {
            if self.get(recipient.key).is_none()
                && self.all.len() < MOST_KEPT
                && is_wanted(recipient.key)
                && recipient.is_genuine()
            {
                self.add(recipient.clone());
            }
        }
    }

    /// Forgets those whom no group here names, apart from `own`.
    pub fn tidy(&mut self, replica: &Replica, own: impl Fn(DeviceKey) -> bool) {
        let (lineage, before) = (replica.lineage(), self.all.len());
        let is_named = |key: DeviceKey| {
            replica.chronicles().any(|chronicle| {
                let mut family = lineage.family(chronicle.group()).iter();
                chronicle.is_known(key) || family.any(|it| lineage.knows(*it, key))
            })
        };
        self.all.retain(|key, _| own(*key) || is_named(*key));
        self.is_stored &= self.all.len() == before;
    }
}
