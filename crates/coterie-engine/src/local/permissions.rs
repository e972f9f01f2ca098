//! What this device may do in a group, and why not.

use coterie_core::{Cap, Chronicle, Denied, DeviceKey, Holder, Policy, Rank};

use super::Local;
use crate::{
    api::{Denials, Error, Result},
    wording::refuse,
};

impl Local {
    /// Why this device may change nothing in a group.
    pub fn closed_because(&self, chronicle: &Chronicle) -> Option<&'static str> {
        if !chronicle.is_member(self.key) {
            Some("You are no longer a member of this group, so your copy is read-only.")
        } else if self.lineage().is_archive(chronicle) {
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
        let lacking = || (!chronicle.holds(self.key, cap)).then(|| Error::from(Denied::Lacks(cap)));
        by_policy.map(str::to_owned).or_else(|| Some(lacking()?.message))
    }

    pub fn require(&self, chronicle: &Chronicle, cap: Cap) -> Result<()> {
        refuse(self.denial(chronicle, cap))
    }

    pub fn denials(&self, chronicle: &Chronicle) -> Denials {
        let mine = chronicle.best_grant(Holder::Device(self.key), Cap::Grant);
        let granting_at = |needed: Rank, too_junior: &str| {
            let too_junior = match chronicle.policy() {
                Policy::Full => too_junior,
                _ => "The rules that this group was created with do not allow this.",
            };
            let outranked = mine.is_some_and(|grant| grant.terms.rank > needed);
            self.denial(chronicle, Cap::Grant).or_else(|| outranked.then(|| too_junior.to_owned()))
        };
        let junior = "Only a more senior admin can do this.";
        Denials {
            write: self.denial(chronicle, Cap::Write),
            rename: self.denial(chronicle, Cap::Assign),
            invite: granting_at(Rank::MAX - 1, junior),
            invite_admin: granting_at(Rank::MAX - 2, junior),
            remove: self.denial(chronicle, Cap::Revoke),
            go_public: granting_at(Rank::MAX - 2, junior),
            changeover: granting_at(0, "Only the owner can move the group to a fresh history."),
            leave: self.denial(chronicle, Cap::Read),
        }
    }

    /// Why this device may not remove or demote each other one.
    pub fn removal_denial<'a>(
        &self,
        chronicle: &'a Chronicle,
    ) -> impl Fn(DeviceKey) -> Option<String> + use<'a> {
        let (me, for_all) = (self.key, self.denial(chronicle, Cap::Revoke));
        let mine = chronicle.best_grant(Holder::Device(me), Cap::Revoke).map(|g| g.terms.rank);
        move |key| {
            let reason = match (mine, chronicle.best_rank(key)) {
                _ if for_all.is_some() => return for_all.clone(),
                _ if key == me => "You cannot change your own access. You can leave the group.",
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
