//! Whose this device is: their other devices, and their recovery key until the kit is saved.

mod adding;
pub(crate) mod given_up;
mod introduction;
mod kit;
mod roster;

use std::collections::BTreeSet;

use coterie_core::{Acceptance, Credential, DeviceKey, Seat, SecretKey};
use coterie_store::{Key, Name, Replica, Result};
use rand::Rng;
use serde::{Deserialize, Serialize};

pub(crate) use self::{
    adding::{Arrival, Way, code},
    introduction::{INTRODUCTION, Move},
};
pub use self::{
    adding::{ArrivalProgress, ArrivalStage, DeviceInvite, PairReply},
    introduction::Introduction,
    kit::{Kit, KitError},
    roster::{Listed, Roster},
};
use crate::limits::MAX_DEVICES;

const SAVED: Key<(), Saved> = Key::new(Name::Person);
/// A twin that has written nothing for this long is taken to be gone.
const TWIN_SECONDS: u64 = 7 * 24 * 3600;

/// What a device is called until its user says otherwise.
pub const DEFAULT_DEVICE_NAME: &str = if cfg!(target_os = "macos") {
    "Mac"
} else if cfg!(windows) {
    "Windows computer"
} else {
    "Linux computer"
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Saved {
    roster: Roster,
    /// Unsaved kits: this person's, and those of the persons that this device was before.
    kits: Vec<Kit>,
    moved: Option<Move>,
    invite: Option<DeviceInvite>,
    /// An event under this device's key that comes from a peer and is later than this is a twin's.
    sole_since: u64,
    twin_seen: Option<u64>,
}

#[derive(Debug)]
pub struct Person {
    me: DeviceKey,
    saved: Saved,
    /// Worked out from the roster.
    devices: Vec<Listed>,
    own: Credential,
    version: u64,
    is_stored: bool,
}

impl Person {
    /// The first start makes a recovery key. It is stored at the next [`Self::store`].
    pub(crate) fn load(
        replica: &Replica,
        secret: &SecretKey,
        rng: &mut impl Rng,
        time: u64,
    ) -> Result<Self> {
        let me = secret.public();
        let stored = replica.value(SAVED, ())?.and_then(|saved| Self::of(me, saved, true));
        Ok(stored.unwrap_or_else(|| {
            let kit = Kit::random(rng);
            let own = Credential::first(&kit.key(), secret, DEFAULT_DEVICE_NAME, time);
            let (roster, kits) = (Roster::new(own.clone(), false), vec![kit]);
            let saved = Saved {
                roster,
                kits,
                moved: None,
                invite: None,
                sole_since: time,
                twin_seen: None,
            };
            Self { me, devices: saved.roster.devices(), saved, own, version: 0, is_stored: false }
        }))
    }

    /// `None` unless the roster has this device.
    fn of(me: DeviceKey, saved: Saved, is_stored: bool) -> Option<Self> {
        let devices = saved.roster.devices();
        let own = devices.iter().find(|it| it.key() == me)?.credential.clone();
        Some(Self { me, saved, devices, own, version: 0, is_stored })
    }

    pub fn store(&mut self, replica: &mut Replica) -> Result<()> {
        if !self.is_stored {
            replica.set_value(SAVED, (), &self.saved)?;
            self.is_stored = true;
        }
        Ok(())
    }

    /// Stores what `change` does, or else leaves everything as it was.
    fn change(&mut self, replica: &mut Replica, change: impl FnOnce(&mut Saved)) -> Result<()> {
        let mut saved = self.saved.clone();
        change(&mut saved);
        saved.roster.tidy(self.me);
        let Some(next) = Self::of(self.me, saved, true).filter(|it| it.saved != self.saved) else {
            return Ok(());
        };
        match self.saved.kits.iter().all(|kit| next.saved.kits.contains(kit)) {
            true => replica.set_value(SAVED, (), &next.saved)?,
            false => replica.overwrite_value(SAVED, (), &next.saved)?,
        }
        *self = Self { version: self.version + 1, ..next };
        Ok(())
    }

    /// All of it, unsaved kits included, to be kept apart from the database.
    pub fn export(&self) -> Vec<u8> {
        let lasting = Saved { invite: None, sole_since: 0, twin_seen: None, ..self.saved.clone() };
        postcard::to_stdvec(&lasting).unwrap_or_default()
    }

    /// Passes over bytes that are not from [`Self::export`] on this device.
    pub fn import(&mut self, replica: &mut Replica, bytes: &[u8]) -> Result<()> {
        let Ok(exported) = postcard::from_bytes::<Saved>(bytes) else { return Ok(()) };
        self.change(replica, |saved| *saved = Saved { sole_since: saved.sole_since, ..exported })
    }

    /// A number that changes whenever anything here does.
    pub fn version(&self) -> u64 {
        self.version
    }

    pub fn key(&self) -> DeviceKey {
        self.saved.roster.person()
    }

    pub fn roster(&self) -> &Roster {
        &self.saved.roster
    }

    pub fn credential(&self) -> &Credential {
        &self.own
    }

    /// Removed ones last.
    pub fn devices(&self) -> &[Listed] {
        &self.devices
    }

    pub fn device(&self, key: DeviceKey) -> Option<&Listed> {
        self.devices.iter().find(|it| it.key() == key)
    }

    /// The person's other devices that have not been removed.
    pub fn siblings(&self) -> impl Iterator<Item = &Listed> {
        self.devices.iter().filter(|it| it.out_since.is_none() && it.key() != self.me)
    }

    pub fn is_sibling(&self, key: DeviceKey) -> bool {
        self.siblings().any(|it| it.key() == key)
    }

    pub fn is_removed(&self, key: DeviceKey) -> bool {
        self.device(key).is_some_and(|it| it.out_since.is_some())
    }

    /// A group may show a cut before any of the person's devices has told this one of it. One that
    /// this device made, of a device that it still lists, passed on a removal that has turned void.
    pub fn is_shown_cut(&self, replica: &Replica, sibling: &Listed) -> bool {
        replica.chronicles().any(|chronicle| {
            // The current group may have taken back such a cut in an archive, but never the kit's.
            let is_news = |by| {
                let is_live = || !replica.lineage().feeds_current(chronicle.group());
                by == self.key() || (by != self.me && !self.is_removed(by) && is_live())
            };
            chronicle.cut_of(sibling.key()).is_some_and(|cut| is_news(cut.author()))
                && chronicle.credential_of(sibling.key()) == Some(&sibling.credential)
        })
    }

    /// The person's devices that this one knows to be removed, and so serves in no group.
    pub(crate) fn shunned(&self, replica: &Replica) -> BTreeSet<DeviceKey> {
        let is_out = |it: &&Listed| {
            it.out_since.is_some() || (it.key() != self.me && self.is_shown_cut(replica, it))
        };
        self.devices.iter().filter(is_out).map(Listed::key).collect()
    }

    pub fn introduction(&self) -> Introduction {
        let others = self.siblings().take(MAX_DEVICES - 1).map(|it| it.credential.clone());
        let (own, moved) = (self.own.clone(), self.saved.moved.clone());
        Introduction { own, others: others.collect(), moved }
    }

    pub fn seats(&self) -> Vec<Seat> {
        self.introduction().seats(|_| true)
    }

    /// A person's kit, if it has not been saved and was made here.
    pub fn kit_of(&self, person: DeviceKey) -> Option<&Kit> {
        self.saved.kits.iter().find(|kit| kit.key().public() == person)
    }

    pub fn erase_kit(&mut self, replica: &mut Replica) -> Result<()> {
        self.change(replica, |saved| {
            saved.kits.retain(|kit| kit.key().public() != saved.roster.person());
            saved.roster.note_kit_saved();
        })
    }

    pub fn set_name(&mut self, replica: &mut Replica, name: String, time: u64) -> Result<()> {
        self.change(replica, |saved| saved.roster.set_name(name, time))
    }

    pub fn name_device(
        &mut self,
        replica: &mut Replica,
        device: DeviceKey,
        name: String,
        time: u64,
    ) -> Result<()> {
        self.change(replica, |saved| saved.roster.name_device(device, name, time))
    }

    /// Whether a credential that no device of this person has passed on can be believed. A device
    /// that a kit made has not heard of the removals from before it.
    pub fn can_judge(&self, credential: &Credential) -> bool {
        let horizon = self.own.chain().first().map_or(0, |first| first.time);
        credential.chain().iter().all(|it| it.time >= horizon || self.saved.roster.has(it))
    }

    pub fn learn(&mut self, replica: &mut Replica, credential: &Credential) -> Result<()> {
        if credential.chain().last().is_none_or(|last| self.saved.roster.has(last)) {
            return Ok(());
        }
        self.change(replica, |saved| saved.roster.add(credential))
    }

    /// `signer` is this device or the recovery key, with its credential. See [`Roster`].
    pub(crate) fn remove(
        &mut self,
        replica: &mut Replica,
        signer: (&SecretKey, &Credential),
        device: DeviceKey,
        times: (u64, u64),
        stays: &dyn Fn(DeviceKey) -> bool,
    ) -> Result<()> {
        self.change(replica, |saved| saved.roster.remove(signer, device, times, stays))
    }

    pub(crate) fn merge(&mut self, replica: &mut Replica, theirs: &Roster) -> Result<()> {
        self.change(replica, |saved| saved.roster.merge(theirs))
    }

    /// Becomes a device of `own`'s person. An unsaved kit is kept only with the `moved` that it signed.
    pub(crate) fn become_device(
        &mut self,
        replica: &mut Replica,
        own: Credential,
        by_kit: bool,
        moved: Option<Move>,
    ) -> Result<()> {
        self.change(replica, |saved| {
            if own.person() == saved.roster.person() {
                if by_kit {
                    saved.roster.note_kit_saved();
                }
                return saved.roster.add(&own);
            }
            if moved.is_none() {
                saved.kits.retain(|kit| kit.key().public() != saved.roster.person());
            }
            (saved.roster, saved.moved, saved.invite) = (Roster::new(own, by_kit), moved, None);
        })
    }

    pub fn invite(&self) -> Option<&DeviceInvite> {
        self.saved.invite.as_ref()
    }

    pub(crate) fn set_invite(&mut self, replica: &mut Replica, invite: DeviceInvite) -> Result<()> {
        self.change(replica, |saved| saved.invite = Some(invite))
    }

    /// Vouches for a device, unless it is in already.
    pub(crate) fn vouch(
        &mut self,
        replica: &mut Replica,
        secret: &SecretKey,
        accepted: Acceptance,
        time: u64,
    ) -> Result<()> {
        if self.is_sibling(accepted.device) {
            return Ok(());
        }
        // Later than any removal that it undoes, so that the two vouchers differ.
        let earlier = self.device(accepted.device).map(|it| it.credential.time().saturating_add(1));
        let credential = self.own.add(secret, accepted, time.max(earlier.unwrap_or(0)));
        self.learn(replica, &credential)
    }

    pub fn has_twin(&self, now: u64) -> bool {
        self.saved.twin_seen.is_some_and(|seen| now.saturating_sub(seen) < TWIN_SECONDS)
    }

    /// Events under this device's key from before `time` may now come back to it, as after a restore.
    pub fn expect_own_past(&mut self, time: u64) {
        (self.saved.sole_since, self.is_stored) = (time.max(self.saved.sole_since), false);
    }

    /// For a copy that has just become a device of its own, or been restored.
    pub fn forget_twin(&mut self, replica: &mut Replica, time: u64) -> Result<()> {
        self.change(replica, |saved| (saved.sole_since, saved.twin_seen) = (time, None))
    }

    /// A peer has brought an event that this device's key signed at `time`. The last that a twin
    /// signs, on becoming a device of its own, is a share.
    pub(crate) fn note_own_event(
        &mut self,
        replica: &mut Replica,
        time: u64,
        is_share: bool,
    ) -> Result<()> {
        match time > self.saved.sole_since {
            true if is_share => self.forget_twin(replica, time),
            true if !self.has_twin(time.saturating_add(TWIN_SECONDS / 2)) => {
                self.change(replica, |saved| saved.twin_seen = Some(time))
            }
            _ => Ok(()),
        }
    }
}
