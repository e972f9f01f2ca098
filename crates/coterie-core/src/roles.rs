//! Roles: how people see sets of grants.

use serde::{Deserialize, Serialize};

use crate::{Cap, Chronicle, DeviceKey, Holder};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Viewer,
    Editor,
    Admin,
    Owner,
}

impl Role {
    pub fn caps(self) -> &'static [Cap] {
        match self {
            Self::Viewer => &[Cap::Read],
            Self::Editor => &[Cap::Read, Cap::Write],
            Self::Admin | Self::Owner => {
                &[Cap::Read, Cap::Write, Cap::Assign, Cap::Grant, Cap::Revoke]
            }
        }
    }
}

impl Chronicle {
    /// `None` for a device that is not a member.
    pub fn role(&self, device: DeviceKey) -> Option<Role> {
        if !self.is_member(device) {
            return None;
        }
        let held = self.grants_to(Holder::Device(device)).filter(|grant| grant.in_force);
        held.map(|grant| match (grant.terms.cap, grant.terms.rank) {
            (_, 0) => Role::Owner,
            (Cap::Grant | Cap::Revoke, _) => Role::Admin,
            (Cap::Write, _) => Role::Editor,
            _ => Role::Viewer,
        })
        .max()
    }
}
