//! The device itself: its name, and the soundness of what it stores.

use std::collections::BTreeMap;

use coterie_core::{Chronicle, DeviceKey, GroupId, Op};
use coterie_sync::{Node, allowance_taken, limits::READER_ALLOWANCE};

use crate::{
    api::{Check, CheckReport, Error, ErrorCode, GetIdentity, Identity, Result, SetName, Update},
    local::Local,
    wording::{clean_name, fingerprint, names_of},
};

/// A group is told each new name at once until this much of the device's allowance is taken,
/// and from then on the latest name, after a pause.
const UNPACED_ALLOWANCE: u64 = READER_ALLOWANCE / 16;
const PAUSE_SECONDS: u64 = 10 * 60;
/// The rest is left for merges and leaves, and for renames that a restored backup has forgotten.
const RENAME_ALLOWANCE: u64 = READER_ALLOWANCE / 4;
const REVIEW_MS: u64 = 60_000;

/// When a group may be told another name.
#[derive(PartialEq, Eq)]
enum Turn {
    Now,
    AfterPause,
    AfterChangeover,
}

#[derive(Default)]
pub(crate) struct NameUpkeep {
    /// The name that each group was last told unasked. Once is the limit, or two copies of a
    /// device with different names would keep answering each other.
    told: BTreeMap<GroupId, Option<String>>,
    reviewed_ms: u64,
}

impl NameUpkeep {
    pub fn review(&mut self, local: &mut Local, group: GroupId) -> Result<()> {
        if self.told.get(&group) != Some(&local.name())
            && announce_name(local, group)?.is_some_and(|turn| turn != Turn::AfterPause)
        {
            self.told.insert(group, local.name());
        }
        Ok(())
    }

    /// Tells the groups that were waiting for a pause to end.
    pub fn review_all_if_due(&mut self, local: &mut Local) -> Result<()> {
        if local.now_ms().abs_diff(self.reviewed_ms) < REVIEW_MS {
            return Ok(());
        }
        self.reviewed_ms = local.now_ms();
        let groups: Vec<GroupId> = local.shown_groups().map(Chronicle::group).collect();
        groups.into_iter().try_for_each(|group| self.review(local, group))
    }
}

pub(crate) fn identity(local: &Local, _: GetIdentity) -> Result<Identity> {
    let (key, name) = (local.key().to_string(), local.name());
    Ok(Identity { key, name, fingerprint: fingerprint(local.key()) })
}

pub(crate) fn set_name(local: &mut Local, peers: &mut Node, request: SetName) -> Result<Identity> {
    let (name, now) = (clean_name(&request.name, "name")?, local.now());
    peers.person_mut().set_name(local.replica_mut(), name.clone(), now)?;
    local.set_name(name)?;
    peers.set_name(local.name());
    let groups: Vec<GroupId> = local.shown_groups().map(|c| c.group()).collect();
    for group in groups {
        let when = match announce_name(local, group)? {
            None | Some(Turn::Now) => continue,
            Some(Turn::AfterPause) => "in about ten minutes",
            Some(Turn::AfterChangeover) => "only after its next fresh start",
        };
        let group = names_of(local.chronicle(group)?).join(" / ");
        let message =
            format!("Your name has changed often, so “{group}” will see this one {when}.");
        local.emit(Update::Problem { error: Error::new(ErrorCode::Busy, message) });
    }
    identity(local, GetIdentity {})
}

fn next_turn(chronicle: &Chronicle, me: DeviceKey, now: u64) -> Turn {
    let own = || chronicle.events().filter(|event| event.author() == me);
    let last_rename = || own().rfind(|event| matches!(event.op(), Op::Profile { .. }));
    match own().map(allowance_taken).sum() {
        ..UNPACED_ALLOWANCE => Turn::Now,
        RENAME_ALLOWANCE.. => Turn::AfterChangeover,
        _ if last_rename().is_some_and(|it| it.time().abs_diff(now) < PAUSE_SECONDS) => {
            Turn::AfterPause
        }
        _ => Turn::Now,
    }
}

/// Tells a group this device's name if it is its turn. `None` if there is nothing to tell.
fn announce_name(local: &mut Local, group: GroupId) -> Result<Option<Turn>> {
    let chronicle = local.chronicle(group)?;
    let is_news = |name: &String| chronicle.display_name(local.key()) != Some(name);
    let name = local.name().filter(is_news).filter(|_| local.closed_because(chronicle).is_none());
    let Some(name) = name else { return Ok(None) };
    let turn = next_turn(chronicle, local.key(), local.now());
    if turn == Turn::Now {
        local.log(group, |author| Ok(author.push(Op::Profile { name })?))?;
    }
    Ok(Some(turn))
}

pub(crate) fn check(local: &Local, _: Check) -> Result<CheckReport> {
    let checked = local.replica().check()?;
    Ok(CheckReport {
        groups: checked.groups as u32,
        events: checked.events as u64,
        signatures: checked.signatures as u64,
    })
}
