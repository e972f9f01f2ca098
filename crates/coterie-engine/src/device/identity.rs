//! The device itself: its name, and the soundness of what it stores.

use coterie_core::{GroupId, Op};

use super::{Device, clean_name, fingerprint};
use crate::api::{Check, CheckReport, GetIdentity, Identity, Result, SetName, Update};

pub(super) const NAME: &str = "name";

impl Device {
    pub(super) fn identity(&self, _: GetIdentity) -> Result<Identity> {
        let (key, name) = (self.key.to_string(), self.name.clone());
        Ok(Identity { key, name, fingerprint: fingerprint(self.key) })
    }

    pub(super) fn set_name(&mut self, request: SetName) -> Result<Identity> {
        let name = clean_name(&request.name, "name")?;
        self.replica.set_value(None, NAME, &name)?;
        self.name = Some(name);
        self.peers.set_name(self.name.clone());
        self.emit(Update::Groups);
        let groups: Vec<GroupId> = self.shown_groups().map(|c| c.group()).collect();
        for group in groups {
            self.announce_name(group)?;
        }
        self.identity(GetIdentity {})
    }

    /// Tells a group this device's name, if it knows it by another. Returns whether it did.
    pub(super) fn announce_name(&mut self, group: GroupId) -> Result<bool> {
        let chronicle = self.chronicle(group)?;
        let is_news = |name: &String| chronicle.display_name(self.key) != Some(name);
        let name =
            self.name.clone().filter(is_news).filter(|_| self.closed_because(chronicle).is_none());
        let Some(name) = name else { return Ok(false) };
        self.log(group, |author| Ok(author.push(Op::Profile { name })?))?;
        Ok(true)
    }

    pub(super) fn check(&self, _: Check) -> Result<CheckReport> {
        let checked = self.replica.check()?;
        Ok(CheckReport {
            groups: checked.groups as u32,
            events: checked.events as u64,
            signatures: checked.signatures as u64,
        })
    }
}
