//! What every feature borrows: the replica, the key, the clock and the front end's updates.
//!
//! The engine signs here and nowhere else.

mod permissions;
mod person;
mod select;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use coterie_core::{
    Author, Chronicle, DeviceKey, EventId, GroupId, Holder, Op, SecretKey, Seq, Setup, Version,
};
use coterie_store::{Key, Lineage, Name, Place, Replica, StoreError};
use rand::{
    RngExt, SeedableRng,
    distr::{Distribution, StandardUniform},
};
use rand_chacha::ChaCha20Rng;

pub(crate) use self::{
    person::{is_trusted_sibling, log_leave, own_seats, recovery_key},
    select::{find_among, find_event},
};
use crate::{
    api::{Result, Update},
    wording::refuse,
};

const NAME: Key<(), String> = Key::new(Name::DeviceName);
/// Set on a group that the user has deleted, while its leave still has to reach a peer.
const DISCARDED: Key<GroupId, bool> = Key::new(Name::Discarded);
/// The keys that this device had before it was told apart from a twin.
const FORMER_KEYS: Key<(), Vec<DeviceKey>> = Key::new(Name::FormerKeys);

pub(crate) type Salt = [u8; 16];

pub(crate) struct Local {
    secret: SecretKey,
    key: DeviceKey,
    former_keys: Vec<DeviceKey>,
    name: Option<String>,
    replica: Replica,
    rng: ChaCha20Rng,
    now_ms: u64,
    updates: VecDeque<Update>,
    discarded: BTreeSet<GroupId>,
    /// Each group's salt, and its latest revocation when that was drawn.
    salts: BTreeMap<GroupId, (Option<Seq>, Salt)>,
}

impl Local {
    pub fn open(replica: Replica, secret: SecretKey, seed: [u8; 32], now_ms: u64) -> Result<Self> {
        let mut discarded = BTreeSet::new();
        for group in replica.chronicles().map(Chronicle::group) {
            discarded.extend(replica.value(DISCARDED, group)?.map(|_| group));
        }
        Ok(Self {
            key: secret.public(),
            former_keys: replica.value(FORMER_KEYS, ())?.unwrap_or_default(),
            name: replica.value(NAME, ())?,
            secret,
            replica,
            rng: ChaCha20Rng::from_seed(seed),
            now_ms,
            updates: VecDeque::new(),
            discarded,
            salts: BTreeMap::new(),
        })
    }

    pub fn key(&self) -> DeviceKey {
        self.key
    }

    /// For the transport and for backups, not for signing events.
    pub fn export_secret(&self) -> SecretKey {
        self.secret.clone()
    }

    /// Keeps on show, read-only, the groups that a new key will not be in.
    pub fn retire_key(&mut self) -> Result<()> {
        self.former_keys.push(self.key);
        Ok(self.replica.set_value(FORMER_KEYS, (), &self.former_keys)?)
    }

    pub fn name(&self) -> Option<String> {
        self.name.clone()
    }

    pub fn set_name(&mut self, name: String) -> Result<()> {
        self.replica.set_value(NAME, (), &name)?;
        self.name = Some(name);
        self.emit(Update::Groups);
        Ok(())
    }

    pub fn replica(&self) -> &Replica {
        &self.replica
    }

    pub fn replica_mut(&mut self) -> &mut Replica {
        &mut self.replica
    }

    pub fn into_replica(self) -> Replica {
        self.replica
    }

    pub fn chronicle(&self, group: GroupId) -> Result<&Chronicle> {
        Ok(self.replica.chronicle(group)?)
    }

    pub fn lineage(&self) -> Lineage<'_> {
        self.replica.lineage()
    }

    /// Commits all that `change` stores, or none of it.
    pub fn atomically<T>(&mut self, change: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        Replica::atomically_within(self, |local| &mut local.replica, change)
    }

    pub fn set_time(&mut self, now_ms: u64) {
        self.now_ms = now_ms;
    }

    pub fn now_ms(&self) -> u64 {
        self.now_ms
    }

    /// Seconds since 1970.
    pub fn now(&self) -> u64 {
        self.now_ms / 1000
    }

    pub fn random<T>(&mut self) -> T
    where
        StandardUniform: Distribution<T>,
    {
        self.rng.random()
    }

    pub fn emit(&mut self, update: Update) {
        self.updates.push_back(update);
    }

    pub fn poll_update(&mut self) -> Option<Update> {
        self.updates.pop_front()
    }

    /// Reports the failure of work that no command is waiting for.
    pub fn report(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            tracing::warn!(%error, "background work failed");
            self.emit(Update::Problem { error });
        }
    }

    /// Whether the user should see this group.
    pub fn is_shown(&self, chronicle: &Chronicle) -> bool {
        let is_named = |key: &DeviceKey| chronicle.grants_to(Holder::Device(*key)).next().is_some();
        [self.key].iter().chain(&self.former_keys).any(is_named)
            && !self.discarded.contains(&chronicle.group())
            && !self.replica.is_deleted_archive(chronicle.group())
    }

    pub fn shown_groups(&self) -> impl Iterator<Item = &Chronicle> {
        self.replica.chronicles().filter(|chronicle| self.is_shown(chronicle))
    }

    /// The group that stands for a family on this device: the current one, or else the latest that
    /// is shown.
    pub fn leading(&self, group: GroupId) -> Option<GroupId> {
        let lineage = self.lineage();
        let is_shown = |group: &GroupId| self.chronicle(*group).is_ok_and(|it| self.is_shown(it));
        let earlier = lineage.family(group).iter().rev().copied();
        let own = earlier.clone().filter(|group| lineage.place(*group) != Place::Separate);
        [lineage.current_of(group)].into_iter().chain(own).chain(earlier).find(is_shown)
    }

    /// The group with those before and after it that are on this device.
    pub fn kin(&self, group: GroupId) -> Vec<GroupId> {
        let mut all = self.lineage().family(group).to_vec();
        all.extend(all.is_empty().then_some(group));
        all.retain(|it| self.chronicle(*it).is_ok() && !self.replica.is_deleted_archive(*it));
        all
    }

    /// The groups that the user has deleted, and that are kept only until a peer has the leave.
    pub fn discarded(&self) -> &BTreeSet<GroupId> {
        &self.discarded
    }

    pub fn set_discarded(&mut self, group: GroupId, discarded: bool) -> Result<()> {
        if discarded {
            self.replica.set_value(DISCARDED, group, &true)?;
            self.discarded.insert(group);
        } else {
            self.replica.remove_value(DISCARDED, group)?;
            self.discarded.remove(&group);
        }
        self.emit(Update::Groups);
        Ok(())
    }

    /// Signs a new group's setup, and stores the group.
    pub fn found(&mut self, setup: Setup, version: Version) -> Result<GroupId> {
        let run =
            setup.sign_in_version(version, &self.secret, self.rng.random(), self.now_ms / 1000)?;
        let group = run.last_id();
        self.replica.atomically(|replica| {
            replica.add_group(group)?;
            replica.write(group, vec![run])
        })?;
        Ok(group)
    }

    /// An author for a group that this device may still write to: it is a member, and the group
    /// is not an archive.
    pub fn author(&self, group: GroupId) -> Result<Author<'_>> {
        let chronicle = self.chronicle(group)?;
        refuse(self.closed_because(chronicle).map(str::to_owned))?;
        Ok(self.author_in(chronicle))
    }

    /// An author that is held to the rules alone.
    pub fn author_in<'a>(&self, chronicle: &'a Chronicle) -> Author<'a> {
        self.author_as(chronicle, None)
    }

    /// The same, signing with `recovery` if that is given.
    pub fn author_as<'a>(
        &self,
        chronicle: &'a Chronicle,
        recovery: Option<&SecretKey>,
    ) -> Author<'a> {
        Author::new(chronicle, recovery.unwrap_or(&self.secret), self.now())
    }

    /// Signs and stores the events that `write` logs, all or none.
    pub fn log<T>(
        &mut self,
        group: GroupId,
        write: impl FnOnce(&mut Author<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut author = self.author(group)?;
        let value = write(&mut author)?;
        let runs = author.finish();
        self.replica.write(group, runs)?;
        Ok(value)
    }

    /// Revokes a grant, if this device is senior to it. Given `sparing`, it also voids all that the
    /// grant was used for, but for those events and their precursors. Returns whether it revoked.
    pub fn revoke(
        &mut self,
        group: GroupId,
        target: EventId,
        sparing: Option<&[EventId]>,
    ) -> Result<bool> {
        let mut author = self.author_in(self.chronicle(group)?);
        let signed = match sparing {
            Some(events) => author.revoke_unspared(target, events),
            None => author.push(Op::Revoke { target }).map(drop),
        };
        let runs = author.finish();
        match signed.map(|()| self.replica.write(group, runs)) {
            // From so early a point, a revocation of this device's own grant can look effective.
            Ok(Err(StoreError::Rejected(_))) if sparing.is_some() => {
                self.revoke(group, target, None)
            }
            Ok(stored) => Ok(stored.map(|()| true)?),
            Err(_) => Ok(false),
        }
    }

    /// The salt for this device's edits. Someone who was removed has seen the old one, so each
    /// revocation brings a new one.
    pub fn salt(&mut self, group: GroupId) -> Result<Salt> {
        let revocation = self.chronicle(group)?.revocations().next_back().map(|event| event.seq());
        let current = self.salts.get(&group).filter(|(since, _)| *since == revocation);
        let salt = current.map_or_else(|| self.rng.random(), |(_, salt)| *salt);
        self.salts.insert(group, (revocation, salt));
        Ok(salt)
    }
}
