//! Joining by a link. A join waits, across restarts, until it is done, refused or given up.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{DeviceKey, GroupId};
use coterie_store::{Key, Name, Replica, Result};
use serde::{Deserialize, Serialize};

use crate::{
    Link, Millis, Pass,
    wire::{Claim, Reply},
};

const SAVED: Key<(), BTreeMap<GroupId, Join>> = Key::new(Name::Joins);
/// How long before a contact is asked again, or passed over for sending nothing.
pub(crate) const PATIENCE: Millis = 10_000;
/// After this long with no answer, the user is told that nobody seems to be there.
const CONNECTING: Millis = 8000;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum JoinStage {
    #[default]
    Connecting,
    /// Nobody who could let this device in has answered.
    Unanswered,
    /// The link's contacts run a newer version.
    Outdated,
    /// Too many others are joining.
    Queued,
    AwaitingApproval,
    Receiving,
    Done,
    Refused(Reply),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct JoinProgress {
    pub group: GroupId,
    pub pass: Pass,
    pub stage: JoinStage,
    pub received: u64,
    /// As the other side claims.
    pub expected: Option<u64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Join {
    link: Link,
    sparse: bool,
    /// The group is here only for this join, and goes if the join does.
    fresh: bool,
    awaiting_approval: bool,
    refused: Option<Reply>,
    #[serde(skip)]
    live: Live,
}

/// What is forgotten in a restart.
#[derive(Debug, Clone, Default)]
struct Live {
    stage: JoinStage,
    started_at: Millis,
    received: u64,
    progressed_at: Millis,
    expected: Option<u64>,
    /// The contacts that do not know the link.
    ignorant: BTreeSet<DeviceKey>,
    self_granted: bool,
    by_mail: ByMail,
}

/// What a mailbox says of a join.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ByMail {
    pub reply: Option<(DeviceKey, Reply)>,
    pub has_caught_up: bool,
}

/// What the connections say of a join.
pub(crate) struct Heard<'a> {
    pub me: DeviceKey,
    pub replies: Vec<(DeviceKey, Reply)>,
    pub is_member: bool,
    pub caught_up: bool,
    /// How many events are here.
    pub received: u64,
    /// Whether a device has gone, and left no member but this one to send anything.
    pub has_deserted: &'a dyn Fn(DeviceKey) -> bool,
    pub is_newer: &'a dyn Fn(DeviceKey) -> bool,
    pub is_unreachable: &'a dyn Fn(DeviceKey) -> bool,
}

/// How a join has changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    None,
    Shown,
    /// In something that outlasts a restart.
    MustSave,
    Ended {
        discard_group: bool,
    },
}

impl Join {
    pub fn new(link: Link, sparse: bool, fresh: bool, now: Millis) -> Self {
        let live = Live { started_at: now, ..Live::default() };
        Self { link, sparse, fresh, awaiting_approval: false, refused: None, live }
    }

    pub fn is_active(&self) -> bool {
        self.refused.is_none() && self.live.stage != JoinStage::Done
    }

    /// For a member's link to an archive: the same join, to the group after it.
    pub fn onward(&self, successor: GroupId) -> Option<(Link, bool)> {
        let link = Link { group: successor, ..self.link.clone() };
        (link.pass == Pass::Listed).then_some((link, self.sparse))
    }

    pub fn link(&self) -> &Link {
        &self.link
    }

    pub fn by_mail(&mut self) -> &mut ByMail {
        &mut self.live.by_mail
    }

    pub fn is_let_in_by_mail(&self) -> bool {
        matches!(self.live.by_mail.reply, Some((_, Reply::Sending)))
    }

    pub fn is_fresh(&self) -> bool {
        self.fresh
    }

    /// Notes that the group has gone from the device. Returns whether it is to come back sparse.
    pub fn start_afresh(&mut self) -> bool {
        self.fresh = true;
        self.sparse
    }

    pub fn contacts(&self) -> impl Iterator<Item = DeviceKey> {
        self.link.contacts.iter().map(|contact| contact.key)
    }

    pub fn may_grant_self_by(&self, pass: &Pass) -> bool {
        self.link.pass == *pass && !self.live.self_granted
    }

    pub fn note_self_granted(&mut self) {
        self.live.self_granted = true;
    }

    pub fn is_flowing(&self, now: Millis) -> bool {
        self.live.stage == JoinStage::Receiving && now - self.live.progressed_at < PATIENCE
    }

    pub fn advance(&mut self, heard: &Heard<'_>, now: Millis) -> Step {
        let unknowing = heard.replies.iter().filter(|(_, reply)| *reply == Reply::Unknown);
        self.live.ignorant.extend(unknowing.map(|(contact, _)| *contact));
        let stage = self.stage(heard, now);
        let grew = std::mem::replace(&mut self.live.received, heard.received) != heard.received;
        let moved = std::mem::replace(&mut self.live.stage, stage) != stage;
        if !grew && !moved {
            return Step::None;
        }
        self.live.progressed_at = now;
        let awaiting = stage == JoinStage::AwaitingApproval;
        match stage {
            _ if !moved => Step::Shown,
            JoinStage::Done => Step::Ended { discard_group: false },
            JoinStage::Refused(reply) => {
                self.refused = Some(reply);
                Step::Ended { discard_group: self.fresh }
            }
            _ if std::mem::replace(&mut self.awaiting_approval, awaiting) != awaiting => {
                Step::MustSave
            }
            _ => Step::Shown,
        }
    }

    fn stage(&self, heard: &Heard<'_>, now: Millis) -> JoinStage {
        let Heard { replies, .. } = heard;
        let said = |wanted| replies.iter().any(|(_, reply)| *reply == wanted);
        let others: Vec<_> = self.contacts().filter(|key| *key != heard.me).collect();
        let all = |test: &dyn Fn(&DeviceKey) -> bool| others.iter().all(test);
        // Whoever made a link for listed members knew the list.
        let is_unlisted = self.link.pass == Pass::Listed
            && self.contacts().next().is_some_and(|issuer| self.live.ignorant.contains(&issuer));
        let refusal = replies.iter().map(|(_, reply)| *reply).find(|reply| is_final(*reply));

        if heard.caught_up || (others.is_empty() && heard.is_member) {
            JoinStage::Done
        } else if said(Reply::Sending) {
            JoinStage::Receiving
        } else if heard.is_member && all(&|key| (heard.has_deserted)(*key)) {
            JoinStage::Done
        } else if let Some(reply) = refusal {
            JoinStage::Refused(reply)
        } else if said(Reply::AwaitingApproval) {
            JoinStage::AwaitingApproval
        } else if is_unlisted || all(&|key| self.live.ignorant.contains(key)) {
            JoinStage::Refused(Reply::Unknown)
        } else if self.awaiting_approval {
            JoinStage::AwaitingApproval
        } else if said(Reply::Busy) {
            JoinStage::Queued
        } else if others.iter().any(|key| (heard.is_newer)(*key)) {
            JoinStage::Outdated
        } else if now - self.live.started_at > CONNECTING
            || all(&|key| (heard.is_unreachable)(*key) || replies.iter().any(|r| r.0 == *key))
        {
            JoinStage::Unanswered
        } else {
            JoinStage::Connecting
        }
    }
}

#[derive(Debug)]
pub(crate) struct Joins(BTreeMap<GroupId, Join>);

impl Joins {
    pub fn load(replica: &Replica) -> Result<Self> {
        let mut joins = replica.value(SAVED, ())?.unwrap_or_default();
        for join in joins.values_mut() {
            let waiting = join.awaiting_approval.then_some(JoinStage::AwaitingApproval);
            join.live.stage = join.refused.map(JoinStage::Refused).or(waiting).unwrap_or_default();
        }
        Ok(Self(joins))
    }

    pub fn save(&self, replica: &mut Replica) -> Result<()> {
        let unfinished = self.0.iter().filter(|(_, join)| join.live.stage != JoinStage::Done);
        replica.set_value(
            SAVED,
            (),
            &unfinished.map(|(group, join)| (*group, join.clone())).collect(),
        )
    }

    pub fn insert(&mut self, join: Join) -> Option<Join> {
        self.0.insert(join.link.group, join)
    }

    pub fn remove(&mut self, group: GroupId) -> Option<Join> {
        self.0.remove(&group)
    }

    pub fn get_mut(&mut self, group: GroupId) -> Option<&mut Join> {
        self.0.get_mut(&group)
    }

    pub fn active_groups(&self) -> Vec<GroupId> {
        self.0.keys().copied().filter(|group| self.is_active(*group)).collect()
    }

    pub fn progress(&self) -> impl Iterator<Item = JoinProgress> {
        self.0.iter().map(|(group, Join { link, live, .. })| JoinProgress {
            group: *group,
            pass: link.pass.clone(),
            stage: live.stage,
            received: live.received,
            expected: live.expected.map(|expected| expected.max(live.received)),
        })
    }

    pub fn active(&self, group: GroupId) -> Option<&Join> {
        self.0.get(&group).filter(|join| join.is_active())
    }

    pub fn is_active(&self, group: GroupId) -> bool {
        self.active(group).is_some()
    }

    pub fn is_contact(&self, group: GroupId, peer: DeviceKey) -> bool {
        self.active(group).is_some_and(|join| join.contacts().any(|key| key == peer))
    }

    pub fn is_listed(&self, group: GroupId) -> bool {
        self.active(group).is_some_and(|join| join.link.pass == Pass::Listed)
    }

    pub fn contacts(&self) -> Vec<DeviceKey> {
        self.0.values().filter(|join| join.is_active()).flat_map(Join::contacts).collect()
    }

    pub fn claim(&self, group: GroupId, me: DeviceKey, name: Option<String>) -> Option<Claim> {
        match &self.active(group)?.link.pass {
            Pass::Listed | Pass::Device(_) => None,
            Pass::Invite(secret) => Some(Claim::invite(secret, group, me, name)),
            Pass::Public(start) => Some(Claim::Public(*start)),
        }
    }

    pub fn expect(&mut self, group: GroupId, total: u32) {
        if let Some(join) = self.0.get_mut(&group).filter(|_| total > 0) {
            join.live.expected = Some(total.into());
        }
    }
}

/// Whether a reply ends the join.
fn is_final(reply: Reply) -> bool {
    use Reply::*;
    !matches!(reply, Sending | Unknown | Unable | Busy | AwaitingApproval)
}
