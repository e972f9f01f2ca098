//! Joining by a link. A join waits, across restarts, until it is done, refused or given up.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{Author, Chronicle, DeviceKey, GroupId, Holder};
use coterie_store::{Holding, Replica, Result};
use serde::{Deserialize, Serialize};

use crate::{
    Link, Millis, News, Node, Pass,
    channel::Channel,
    standing,
    wire::{Claim, Reply},
};

const SAVED_AS: &str = "joins";
/// Contacts are asked in turn, or each would issue grants. One that is silent holds up the next
/// for this long.
const TURN: Millis = 3000;
/// How long before a contact is asked again, or passed over for sending nothing.
const PATIENCE: Millis = 10_000;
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

#[derive(Debug, Serialize, Deserialize)]
struct Join {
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
#[derive(Debug, Default)]
struct Live {
    stage: JoinStage,
    started_at: Millis,
    received: u64,
    progressed_at: Millis,
    expected: Option<u64>,
    /// The contacts that do not know the link.
    ignorant: BTreeSet<DeviceKey>,
    self_granted: bool,
}

impl Join {
    fn is_active(&self) -> bool {
        self.refused.is_none() && self.live.stage != JoinStage::Done
    }

    fn contacts(&self) -> impl Iterator<Item = DeviceKey> {
        self.link.contacts.iter().map(|contact| contact.key)
    }
}

#[derive(Debug)]
pub(crate) struct Joins(BTreeMap<GroupId, Join>);

impl Joins {
    pub fn load(replica: &Replica) -> Result<Self> {
        let mut joins: BTreeMap<GroupId, Join> = replica.value(None, SAVED_AS)?.unwrap_or_default();
        for join in joins.values_mut() {
            let waiting = join.awaiting_approval.then_some(JoinStage::AwaitingApproval);
            join.live.stage = join.refused.map(JoinStage::Refused).or(waiting).unwrap_or_default();
        }
        Ok(Self(joins))
    }

    fn save(&self, replica: &mut Replica) -> Result<()> {
        let unfinished = self.0.iter().filter(|(_, join)| join.live.stage != JoinStage::Done);
        replica.set_value(None, SAVED_AS, &unfinished.collect::<BTreeMap<_, _>>())
    }

    fn active(&self, group: GroupId) -> Option<&Join> {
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
            Pass::Listed => None,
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

fn make_room(replica: &mut Replica, group: GroupId, sparse: bool) -> Result<()> {
    replica.add_group(group)?;
    if replica.chronicle(group)?.is_empty() {
        replica.set_holding(group, Holding { sparse, exceptions: BTreeSet::new() })?;
    }
    Ok(())
}

/// Whether a reply ends the join.
fn is_final(reply: Reply) -> bool {
    use Reply::*;
    !matches!(reply, Sending | Unknown | Unable | Busy | AwaitingApproval)
}

impl Node {
    /// Starts to join, in place of any earlier try for the same group.
    pub fn join(&mut self, replica: &mut Replica, link: Link, sparse: bool) -> Result<()> {
        self.refresh(replica);
        let group = link.group;
        for contact in &link.contacts {
            self.book.hint(contact.key, contact.addresses.clone());
            self.dialer.hurry(contact.key);
        }
        let fresh = replica.chronicle(group).is_err()
            || self.joins.active(group).is_some_and(|earlier| earlier.fresh);
        let live = Live { started_at: self.now, ..Live::default() };
        let join = Join { link, sparse, fresh, awaiting_approval: false, refused: None, live };
        let earlier = self.joins.0.insert(group, join);
        let outcome = replica.atomically(|replica| {
            make_room(replica, group, sparse)?;
            self.book.save(replica)?;
            self.joins.save(replica)
        });
        if outcome.is_err() {
            self.joins.0.remove(&group);
            self.joins.0.extend(earlier.map(|join| (group, join)));
        }
        for channel in self.connections.values_mut().filter_map(|c| c.channels.get_mut(&group)) {
            (channel.incoming.claimed_at, channel.incoming.reply) = (None, None);
        }
        self.join_changed(group);
        self.maintain(replica);
        self.dial_contacts();
        outcome
    }

    /// Gives up a join, or clears one that has ended. Returns whether there was one.
    pub fn cancel_join(&mut self, replica: &mut Replica, group: GroupId) -> Result<bool> {
        let Some(join) = self.joins.0.remove(&group) else { return Ok(false) };
        self.end_join(replica, group, join.is_active() && join.fresh)?;
        Ok(true)
    }

    /// Forgets any join of a group that the device has just left, so that it stays out.
    pub fn left(&mut self, replica: &mut Replica, group: GroupId) -> Result<()> {
        match self.joins.0.remove(&group) {
            Some(_) => self.end_join(replica, group, false),
            None => Ok(()),
        }
    }

    pub fn joins(&self) -> impl Iterator<Item = JoinProgress> {
        self.joins.0.iter().map(|(group, Join { link, live, .. })| JoinProgress {
            group: *group,
            pass: link.pass.clone(),
            stage: live.stage,
            received: live.received,
            expected: live.expected.map(|expected| expected.max(live.received)),
        })
    }

    fn join_changed(&mut self, group: GroupId) {
        self.news.insert(News::Joins);
        if let Some(state) = self.groups.get_mut(&group) {
            (state.stances_stale, state.unreviewed) = (true, true);
        }
    }

    fn end_join(&mut self, replica: &mut Replica, group: GroupId, discard: bool) -> Result<()> {
        self.join_changed(group);
        let wrote = |chronicle: &Chronicle| {
            chronicle.events().any(|event| event.author() == self.key && event.op().doc().is_some())
        };
        let discard = discard && replica.chronicle(group).is_ok_and(|chronicle| !wrote(chronicle));
        let outcome = replica.atomically(|replica| {
            if discard {
                replica.delete_group(group)?;
            }
            self.joins.save(replica)
        });
        // Also saves the addresses that came with the history.
        self.save(replica);
        outcome
    }

    pub(crate) fn advance_joins(&mut self, replica: &mut Replica) -> Result<()> {
        let active = self.joins.0.iter().filter(|(_, join)| join.is_active());
        for group in active.map(|(group, _)| *group).collect::<Vec<_>>() {
            // The copy from before a leave can be deleted while the device joins again.
            if let Some(join) = self.joins.0.get_mut(&group)
                && replica.chronicle(group).is_err()
            {
                join.fresh = true;
                replica.atomically(|replica| make_room(replica, group, join.sparse))?;
                self.refresh(replica);
            }
            self.grant_self(replica, group)?;
            self.advance_join(replica, group)?;
            self.ask_next_contact(group);
        }
        Ok(())
    }

    /// The channels whose peers have been asked to let this device in.
    fn claimed(&self, group: GroupId) -> impl Iterator<Item = (DeviceKey, &Channel)> {
        let channels =
            self.connections.values().filter_map(move |c| Some((c.peer, c.channels.get(&group)?)));
        channels.filter(|(_, channel)| channel.incoming.claimed_at.is_some())
    }

    fn advance_join(&mut self, replica: &mut Replica, group: GroupId) -> Result<()> {
        let chronicle = replica.chronicle(group)?;
        let replies = self.claimed(group).filter_map(|(peer, c)| Some((peer, c.incoming.reply?)));
        let replies: Vec<_> = replies.collect();
        let caught_up = self.has_caught_up(chronicle);
        let Some(join) = self.joins.0.get_mut(&group) else { return Ok(()) };

        let said = |wanted| replies.iter().any(|(_, reply)| *reply == wanted);
        join.live.ignorant.extend(replies.iter().filter(|r| r.1 == Reply::Unknown).map(|r| r.0));
        let others: Vec<_> = join.contacts().filter(|key| *key != self.key).collect();
        let all = |test: &dyn Fn(&DeviceKey) -> bool| others.iter().all(test);
        // Whoever made a link for listed members knew the list.
        let is_unlisted = join.link.pass == Pass::Listed
            && join.contacts().next().is_some_and(|issuer| join.live.ignorant.contains(&issuer));
        let is_member = standing::is_served(chronicle, self.key);
        let refusal = replies.iter().map(|(_, reply)| *reply).find(|reply| is_final(*reply));

        let stage = if caught_up || (others.is_empty() && is_member) {
            JoinStage::Done
        } else if said(Reply::Sending) {
            JoinStage::Receiving
        } else if let Some(reply) = refusal {
            JoinStage::Refused(reply)
        } else if said(Reply::AwaitingApproval) || join.awaiting_approval {
            JoinStage::AwaitingApproval
        } else if is_unlisted || all(&|key| join.live.ignorant.contains(key)) {
            JoinStage::Refused(Reply::Unknown)
        } else if said(Reply::Busy) {
            JoinStage::Queued
        } else if others.iter().any(|key| self.newer_peers.contains(key)) {
            JoinStage::Outdated
        } else if self.now - join.live.started_at > CONNECTING
            || all(&|key| self.dialer.failures(*key) > 0 || replies.iter().any(|r| r.0 == *key))
        {
            JoinStage::Unanswered
        } else {
            JoinStage::Connecting
        };

        let received = chronicle.len() as u64;
        if std::mem::replace(&mut join.live.received, received) != received {
            join.live.progressed_at = self.now;
            self.news.insert(News::Joins);
        }
        if std::mem::replace(&mut join.live.stage, stage) == stage {
            return Ok(());
        }
        join.live.progressed_at = self.now;
        self.news.insert(News::Joins);
        let awaiting = stage == JoinStage::AwaitingApproval;
        match stage {
            JoinStage::Done => self.end_join(replica, group, false),
            JoinStage::Refused(reply) => {
                join.refused = Some(reply);
                let discard = join.fresh;
                self.end_join(replica, group, discard)
            }
            _ if std::mem::replace(&mut join.awaiting_approval, awaiting) != awaiting => {
                self.joins.save(replica)
            }
            _ => Ok(()),
        }
    }

    /// Whether a member has sent all that it has, and has all of ours.
    fn has_caught_up(&self, chronicle: &Chronicle) -> bool {
        let Some(state) = self.groups.get(&chronicle.group()) else { return false };
        let mut channels =
            self.connections.values().filter_map(|c| c.channels.get(&chronicle.group()));
        channels.any(|channel| {
            channel.trades_bodies()
                && channel.incoming.level
                && channel.incoming.whole
                && channel.is_settled(chronicle, state)
        })
    }

    /// With a public link: once a member has sent the grant of `join`, presents it.
    fn grant_self(&mut self, replica: &mut Replica, group: GroupId) -> Result<()> {
        let chronicle = replica.chronicle(group)?;
        let invited = self.claimed(group).any(|(_, channel)| {
            channel.incoming.reply == Some(Reply::Sending) && channel.incoming.level
        });
        let Some(join) = self.joins.0.get_mut(&group) else { return Ok(()) };
        let opens = chronicle.grants_to(Holder::Anyone).any(|grant| {
            grant.in_force
                && Pass::public(grant.event.id()) == join.link.pass
                && !standing::is_barred(chronicle, self.key, grant.event.seq())
        });
        if !invited || !opens || join.live.self_granted || chronicle.is_member(self.key) {
            return Ok(());
        }
        let mut author = Author::new(chronicle, &self.secret, self.wall / 1000);
        if author.join_public(self.name.clone()).is_ok() {
            let runs = author.finish();
            replica.write(group, runs)?;
            join.live.self_granted = true;
            self.refresh(replica);
        }
        Ok(())
    }

    fn ask_next_contact(&mut self, group: GroupId) {
        let Some(join) = self.joins.active(group) else { return };
        let now = self.now;
        let older = |time: Option<Millis>, age| time.is_none_or(|time| now - time >= age);
        let flowing = join.live.stage == JoinStage::Receiving
            && !older(Some(join.live.progressed_at), PATIENCE);
        let awaited =
            |c: &Channel| c.incoming.reply.is_none() && !older(c.incoming.claimed_at, TURN);
        if flowing || self.claimed(group).any(|(_, channel)| awaited(channel)) {
            return;
        }
        for contact in join.contacts() {
            let newest = self.connections.values_mut().rfind(|c| c.peer == contact && c.greeted);
            let Some(channel) = newest.and_then(|c| c.channels.get_mut(&group)) else { continue };
            let incoming = &mut channel.incoming;
            let is_sending =
                incoming.claimed_at.is_some() && incoming.reply == Some(Reply::Sending);
            if !is_sending && older(incoming.claimed_at, PATIENCE) {
                if incoming.claimed_at.replace(now).is_none() {
                    incoming.reply = None;
                }
                incoming.claim_due = true;
                return;
            }
        }
    }
}
