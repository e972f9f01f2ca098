//! The device itself: its name, and the soundness of what it stores.

use std::collections::BTreeSet;

use coterie_core::{GroupId, Op};
use coterie_sync::Node;

use crate::{
    api::{Check, CheckReport, GetIdentity, Identity, Result, SetName},
    local::Local,
    wording::{clean_name, fingerprint},
};

/// Where this device's name was put right unasked. Once is the limit, or two copies of a device
/// with different names would answer each other for ever.
#[derive(Default)]
pub(crate) struct NameUpkeep(BTreeSet<GroupId>);

impl NameUpkeep {
    pub fn review(&mut self, local: &mut Local, group: GroupId) -> Result<()> {
        if !self.0.contains(&group) && announce_name(local, group)? {
            self.0.insert(group);
        }
        Ok(())
    }
}

pub(crate) fn identity(local: &Local, _: GetIdentity) -> Result<Identity> {
    let (key, name) = (local.key().to_string(), local.name());
    Ok(Identity { key, name, fingerprint: fingerprint(local.key()) })
}

pub(crate) fn set_name(local: &mut Local, peers: &mut Node, request: SetName) -> Result<Identity> {
    local.set_name(clean_name(&request.name, "name")?)?;
    peers.set_name(local.name());
    let groups: Vec<GroupId> = local.shown_groups().map(|c| c.group()).collect();
    for group in groups {
        announce_name(local, group)?;
    }
    identity(local, GetIdentity {})
}

/// Tells a group this device's name, if it knows it by another. Returns whether it did.
fn announce_name(local: &mut Local, group: GroupId) -> Result<bool> {
    let chronicle = local.chronicle(group)?;
    let is_news = |name: &String| chronicle.display_name(local.key()) != Some(name);
    let name = local.name().filter(is_news).filter(|_| local.closed_because(chronicle).is_none());
    let Some(name) = name else { return Ok(false) };
    local.log(group, |author| Ok(author.push(Op::Profile { name })?))?;
    Ok(true)
}

pub(crate) fn check(local: &Local, _: Check) -> Result<CheckReport> {
    let checked = local.replica().check()?;
    Ok(CheckReport {
        groups: checked.groups as u32,
        events: checked.events as u64,
        signatures: checked.signatures as u64,
    })
}
