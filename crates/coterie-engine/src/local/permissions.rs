//! What this device may do in a group, and why not.

use coterie_core::{Access, Cap, Chronicle, Denied, DeviceKey, Policy, Rank};

use super::Local;
use crate::{
    api::{Denials, Error, Result},
    wording::refuse,
};

impl Local {
    /// Someone's access to a group, less what has lapsed or was lost before a changeover.
    pub fn access<'a>(&'a self, chronicle: &'a Chronicle, device: DeviceKey) -> Access<'a> {
        self.lineage().access(chronicle, device)
    }

    pub fn own_access<'a>(&'a self, chronicle: &'a Chronicle) -> Access<'a> {
        self.access(chronicle, self.key)
    }

    /// Why this device may change nothing in a group.
    pub fn closed_because(&self, chronicle: &Chronicle) -> Option<&'static str> {
        if !self.own_access(chronicle).is_member() {
            Some("You are no longer a member of this group, so your copy is read-only.")
        } else if self.lineage().is_archive(chronicle.group()) {
            Some("This is a read-only archive. The group has moved on to a fresh history.")
        } else {
            None
        }
    }

    /// Why this device may not use `cap` in a group.
    pub fn denial(&self, chronicle: &Chronicle, cap: Cap) -> Option<String> {
        if let Some(reason) = self.closed_because(chronicle) {
            return Some(reason.to_owned());
        }
        let by_policy = match (chronicle.policy(), cap) {
            (Policy::Fixed, Cap::Grant | Cap::Revoke) => {
                Some("Access to this group was fixed when it was created.")
            }
            (Policy::RevokeOnly, Cap::Grant) => {
                Some("This group was created so that nobody can be added or promoted.")
            }
            (Policy::GrantOnly, Cap::Revoke) => {
                Some("This group was created so that nobody can be removed or demoted.")
            }
            _ => None,
        };
        let lacking =
            || (!self.own_access(chronicle).holds(cap)).then(|| Error::from(Denied::Lacks(cap)));
        by_policy.map(str::to_owned).or_else(|| Some(lacking()?.message))
    }

    pub fn require(&self, chronicle: &Chronicle, cap: Cap) -> Result<()> {
        refuse(self.denial(chronicle, cap))
    }

    /// A device that has not got into the group after an archive leaves the archive instead.
    fn leave_denial(&self, chronicle: &Chronicle) -> Option<String> {
        let is_last = self.leading(chronicle.group()) == Some(chronicle.group());
        self.denial(chronicle, Cap::Read)
            .filter(|_| !(is_last && chronicle.access(self.key).is_member()))
    }

    pub fn denials(&self, chronicle: &Chronicle) -> Denials {
        let mine = self.own_access(chronicle).best(Cap::Grant);
        let granting_at = |needed: Rank, too_junior: &str| {
            let too_junior = match chronicle.policy() {
                Policy::Full => too_junior,
                _ => "The rules that this group was created with do not allow this.",
            };
            let outranked = mine.is_some_and(|grant| grant.terms.rank > needed);
            self.denial(chronicle, Cap::Grant).or_else(|| outranked.then(|| too_junior.to_owned()))
        };
        let junior = "Only a more senior admin can do this.";
        let owners_only = "Only the owner can move the group to a fresh history.";
        Denials {
            write: self.denial(chronicle, Cap::Write),
            rename: self.denial(chronicle, Cap::Assign),
            invite: granting_at(Rank::MAX - 1, junior),
            invite_admin: granting_at(Rank::MAX - 2, junior),
            remove: self.denial(chronicle, Cap::Revoke),
            go_public: granting_at(Rank::MAX - 2, junior),
            changeover: match (chronicle.policy(), self.closed_because(chronicle), mine) {
                (Policy::Full, None, None) => Some(owners_only.to_owned()),
                _ => granting_at(0, owners_only),
            },
            leave: self.leave_denial(chronicle),
        }
    }

    /// Why this device may not remove or demote each other one.
    pub fn removal_denial<'a>(
        &self,
        chronicle: &'a Chronicle,
    ) -> impl Fn(DeviceKey) -> Option<String> + use<'a> {
        let (me, for_all) = (self.key, self.denial(chronicle, Cap::Revoke));
        let mine = self.own_access(chronicle).best(Cap::Revoke).map(|g| g.terms.rank);
        move |key| {
            let ranks = [key, chronicle.subject_of(key)].map(|it| chronicle.access(it).rank());
            let reason = match (mine, ranks.into_iter().flatten().min()) {
                _ if for_all.is_some() => return for_all.clone(),
                _ if chronicle.is_same_person(key, me) && chronicle.devices_of(me).len() > 1 => {
                    "You cannot change your own access. You can leave the group, or remove one of your devices."
                }
                _ if chronicle.is_same_person(key, me) => {
                    "You cannot change your own access. You can leave the group."
                }
                (_, Some(0)) => "Nobody can remove or demote the owner.",
                (Some(mine), Some(theirs)) if theirs == mine => {
                    "Admins of equal rank cannot remove or demote each other. Ask a more senior admin."
                }
                (Some(mine), Some(theirs)) if theirs < mine => {
                    "They are senior to you. Ask a more senior admin."
                }
                _ => return None,
            };
            Some(reason.to_owned())
        }
    }
}
