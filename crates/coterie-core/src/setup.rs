//! Founding a group. A policy is nothing but the grants that setup hands out.

use serde::{Deserialize, Serialize};

use crate::{
    Cap, Chronicle, DeviceKey, FormatError, Grant, GroupId, Holder, Op, Rank, Role, RunBuilder,
    Seat, SecretKey, VerifiedRun, Version, limits::MAX_RUN_EVENTS,
};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "kebab-case")]
pub enum Policy {
    #[default]
    Full,
    /// Access is set at creation.
    Fixed,
    /// Nobody can be removed.
    GrantOnly,
    /// Nobody can be added.
    RevokeOnly,
}

impl Policy {
    fn owner_rank(self, cap: Cap) -> Option<Rank> {
        match (self, cap) {
            (Self::Fixed | Self::RevokeOnly, Cap::Grant) => None,
            (Self::Fixed | Self::GrantOnly, Cap::Revoke) => None,
            // All it can issue is then of the last rank, where `revoke` reaches nobody.
            (Self::GrantOnly, Cap::Grant) => Some(Rank::MAX - 1),
            _ => Some(0),
        }
    }
}

/// What a new group starts with.
#[derive(Debug, Clone, Default)]
pub struct Setup {
    pub name: String,
    pub grants: Vec<Grant>,
    pub predecessor: Option<GroupId>,
}

impl Setup {
    pub fn new(name: String, owner: DeviceKey, policy: Policy) -> Self {
        let mut setup = Self { name, ..Self::default() };
        for &cap in Role::Owner.caps() {
            if let Some(rank) = policy.owner_rank(cap) {
                setup.add(owner, &[cap], rank);
            }
        }
        setup
    }

    /// For a person, and so under [`Policy::Full`]: under the others, shares would add devices and
    /// cuts remove them.
    pub fn owned_by(name: String, owner: &[Seat]) -> Self {
        let grants = |seat| Role::Owner.caps().iter().map(move |cap| Seat::grant(seat, *cap, 0));
        Self { name, grants: owner.iter().flat_map(grants).collect(), predecessor: None }
    }

    pub fn add(&mut self, device: DeviceKey, caps: &[Cap], rank: Rank) {
        let holder = Holder::Device(device);
        let grant = |&cap| Grant::new(holder, cap, rank);
        self.grants.extend(caps.iter().map(grant));
    }

    /// Founds a version 1 group.
    pub fn sign(
        self,
        founder: &SecretKey,
        nonce: [u8; 16],
        time: u64,
    ) -> Result<VerifiedRun, FormatError> {
        self.sign_in_version(Version::V1, founder, nonce, time)
    }

    /// Signs the setup as one run, which ends in `create`. Its last id is the group's id.
    pub fn sign_in_version(
        self,
        version: Version,
        founder: &SecretKey,
        nonce: [u8; 16],
        time: u64,
    ) -> Result<VerifiedRun, FormatError> {
        let Self { name, grants, predecessor } = self;
        let grants = grants.into_iter().map(|grant| Op::Grant(Box::new(grant)));
        let rest = [Op::Assign { name }, Op::Create { nonce, rules: version.rules(), predecessor }];
        let mut builder = RunBuilder::in_version(version, founder, Vec::new());
        for op in grants.chain(rest) {
            builder.push(None, time, op)?;
        }
        let what = "the number of grants that a group starts with";
        let [run] = <[_; 1]>::try_from(builder.finish())
            .map_err(|_| FormatError::TooLarge { what, limit: MAX_RUN_EVENTS - 2 })?;
        Ok(run)
    }
}

impl Chronicle {
    /// Whether its grants can name persons.
    pub fn has_persons(&self) -> bool {
        self.version() >= Version::V2 && self.policy() == Policy::Full
    }

    /// Which policy the group's setup amounts to.
    pub fn policy(&self) -> Policy {
        let in_setup = self.grants().take_while(|grant| grant.event.using().is_none());
        let (mut grants, mut revokes) = (false, false);
        for grant in in_setup {
            grants |= grant.terms.cap == Cap::Grant;
            // Whoever can grant below the last two ranks can hand out a working `revoke`.
            revokes |= grant.terms.cap == Cap::Revoke
                || (grant.terms.cap == Cap::Grant && grant.terms.rank < Rank::MAX - 1);
        }
        match (grants, revokes) {
            (true, true) => Policy::Full,
            (true, false) => Policy::GrantOnly,
            (false, true) => Policy::RevokeOnly,
            (false, false) => Policy::Fixed,
        }
    }
}
