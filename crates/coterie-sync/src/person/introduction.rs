//! What a device tells fellow members of whose it is.

use coterie_core::{Chronicle, Credential, DeviceKey, GroupId, Seat, SecretKey, Signature};
use coterie_store::{Key, Name, Replica, Result};
use serde::{Deserialize, Serialize};

use crate::limits::MAX_DEVICES;

const MOVING: &str = "coterie person moved";
/// Kept for a member, or one who asks to be, whose grants do not name its person.
pub(crate) const INTRODUCTION: Key<(GroupId, DeviceKey), Introduction> =
    Key::new(Name::Introduction);

/// A recovery key's consent that its one device becomes another person's. Without it, a thief
/// could take a stolen device out of its owner's reach.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Move {
    from: DeviceKey,
    signature: Signature,
}

impl Move {
    pub fn sign(from: &SecretKey, device: DeviceKey, to: DeviceKey) -> Self {
        Self { from: from.public(), signature: from.sign(MOVING, &[device.0, to.0].concat()) }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Introduction {
    pub(super) own: Credential,
    pub(super) others: Vec<Credential>,
    pub(super) moved: Option<Move>,
}

impl Introduction {
    /// What a member of this group last said, if its grants there do not show it.
    pub fn kept(replica: &Replica, group: GroupId, device: DeviceKey) -> Result<Option<Self>> {
        replica.value(INTRODUCTION, (group, device))
    }

    pub fn credential(&self) -> &Credential {
        &self.own
    }

    pub(crate) fn is_within_limits(&self) -> bool {
        self.others.len() < MAX_DEVICES
            && self.others.iter().chain([&self.own]).all(|it| it.weight().is_ok())
    }

    pub(crate) fn names(&self, device: DeviceKey) -> bool {
        self.others.iter().any(|it| it.holder() == device)
    }

    pub(crate) fn is_by(&self, device: DeviceKey) -> bool {
        self.own.holder() == device && self.own.depth() > 0 && self.own.is_genuine()
    }

    /// Whether all the device's grants in a group are in its person's name.
    pub(crate) fn is_shown_in(&self, chronicle: &Chronicle) -> bool {
        let (device, person) = (self.own.holder(), Some(self.own.person()));
        chronicle.person_of(device) == person
            && chronicle.access(device).grants().all(|it| it.terms.person() == person)
    }

    /// Whether the device's grants in a group may be put in its person's name.
    pub fn may_take_over(&self, chronicle: &Chronicle) -> bool {
        let (device, to) = (self.own.holder(), self.own.person());
        let consents = |from: DeviceKey| {
            self.moved.as_ref().is_some_and(|it| {
                it.from == from && from.verifies(MOVING, &[device.0, to.0].concat(), &it.signature)
            })
        };
        // Nobody rises by bringing along someone who was removed or demoted.
        let has_lost_it = chronicle.access(to).role() < chronicle.access(device).role()
            && chronicle.losses(coterie_core::Holder::Device(to)).any(|(it, _)| !it.is_leave());
        !has_lost_it
            && !self.is_shown_in(chronicle)
            && chronicle.other_persons(device, Some(to)).into_iter().all(consents)
    }

    /// Whether its person has cut the device since it became theirs.
    pub fn is_cut_in(&self, chronicle: &Chronicle) -> bool {
        let mut reads = chronicle.read_grants(self.own.holder());
        reads.any(|it| {
            it.terms.genuine_credential() == Some(&self.own)
                && it.event.revocations().any(|end| end.is_effective() && chronicle.is_cut(&end))
        })
    }

    /// The recovery key, the device itself, and those of the others that `may_come`.
    pub fn seats(&self, may_come: impl Fn(DeviceKey) -> bool) -> Vec<Seat> {
        let mut met = vec![self.own.holder()];
        let others = self.others.iter().filter(|it| {
            let is_new = !met.contains(&it.holder());
            met.push(it.holder());
            is_new
                && (it.person(), it.depth() > 0) == (self.own.person(), true)
                && may_come(it.holder())
                && it.is_genuine()
        });
        Seat::of_person([&self.own].into_iter().chain(others))
    }
}
