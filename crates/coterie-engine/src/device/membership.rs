//! Leaving a group, and deleting this device's copy of one.

use coterie_core::{Author, GroupId, Holder, Op};

use super::Device;
use crate::api::{DeleteGroup, Error, ErrorCode, Leave, Result, Update};

/// Set on a group that the user has deleted, while its leave still has to reach a peer.
pub(super) const DISCARDED: &str = "discarded";

impl Device {
    pub(super) fn leave(&mut self, request: Leave) -> Result<()> {
        let group = self.find_group(&request.group)?;
        self.atomically(|device| {
            device.log(group, |author| Ok(author.leave()?))?;
            device.peers.left(&mut device.replica, group)?;
            if request.keep_copy { Ok(()) } else { device.discard(group) }
        })
    }

    pub(super) fn delete_group(&mut self, request: DeleteGroup) -> Result<()> {
        let group = self.find_group(&request.group)?;
        let chronicle = self.chronicle(group)?;
        if !chronicle.is_member(self.key) {
            return self.discard(group);
        }
        let refusal = if self.successor_of(chronicle).is_none() {
            "You are still a member of this group. Leave it first."
        } else if !self.has_moved_on(group)? {
            "This device has not yet caught up with the group’s fresh history. Try again once it has."
        } else {
            self.replica.delete_archive(group)?;
            self.emit(Update::Groups);
            return Ok(());
        };
        Err(Error::new(ErrorCode::NotAllowed, refusal))
    }

    fn discard(&mut self, group: GroupId) -> Result<()> {
        self.replica.set_value(Some(group), DISCARDED, &true)?;
        self.duties.discarded.insert(group);
        self.emit(Update::Groups);
        Ok(())
    }

    /// Deletes the discarded groups that have nothing left to tell anyone.
    pub(super) fn delete_discarded(&mut self) -> Result<()> {
        for group in self.duties.discarded.clone() {
            let Ok(chronicle) = self.chronicle(group) else {
                self.duties.discarded.remove(&group);
                continue;
            };
            if chronicle.is_member(self.key) {
                self.replica.remove_value(Some(group), DISCARDED)?;
            } else if !self.peers.has_delivered_leave(&self.replica, group) {
                continue;
            } else {
                self.replica.delete_group(group)?;
            }
            self.duties.discarded.remove(&group);
            self.emit(Update::Groups);
        }
        Ok(())
    }

    /// A leave gives up `read` alone. A senior admin's device takes back the rest.
    pub(super) fn revoke_leavers(&mut self, group: GroupId) -> Result<()> {
        let chronicle = self.chronicle(group)?;
        if self.denial(chronicle, coterie_core::Cap::Revoke).is_some() {
            return Ok(());
        }
        let leaves = chronicle.revocations().filter(|r| r.is_leave() && r.is_effective());
        let mut leftovers = std::collections::BTreeSet::new();
        for leave in leaves.filter(|leave| !chronicle.is_member(leave.author())) {
            let held = chronicle.grants_to(Holder::Device(leave.author())).filter(|g| g.in_force);
            let older = held.filter(|grant| !chronicle.precedes(leave.seq(), grant.event.seq()));
            leftovers.extend(older.map(|grant| grant.event.id()));
        }
        let mut author = Author::new(chronicle, &self.secret, self.now());
        let revoked = leftovers
            .into_iter()
            .filter(|target| author.push(Op::Revoke { target: *target }).is_ok());
        if revoked.count() > 0 {
            let runs = author.finish();
            self.replica.write(group, runs)?;
        }
        Ok(())
    }
}
