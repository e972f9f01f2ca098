//! Taking each join a step further: asking its contacts, and making room for its group.

use std::collections::BTreeSet;

use coterie_core::{Author, Chronicle, DeviceKey, GroupId, Holder};
use coterie_store::{Holding, Replica, Result};

use super::Node;
use crate::{
    JoinProgress, Link, Millis, News, Pass,
    channel::{Ask, Channel, Progress},
    joins::{Heard, Join, PATIENCE, Step},
    wire::Reply,
};

/// Contacts are asked in turn, or each would issue grants. One that is silent holds up the next
/// for this long.
const TURN: Millis = 3000;

fn make_room(replica: &mut Replica, group: GroupId, sparse: bool) -> Result<()> {
    replica.add_group(group)?;
    if replica.chronicle(group)?.is_empty() {
        replica.set_holding(group, Holding { sparse, exceptions: BTreeSet::new() })?;
    }
    Ok(())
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
            || self.joins.active(group).is_some_and(Join::is_fresh);
        let earlier = self.joins.insert(Join::new(link, sparse, fresh, self.now));
        let outcome = replica.atomically(|replica| {
            make_room(replica, group, sparse)?;
            self.book.save(replica)?;
            self.joins.save(replica)
        });
        if outcome.is_err() {
            self.joins.remove(group);
            earlier.map(|join| self.joins.insert(join));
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
        let Some(join) = self.joins.remove(group) else { return Ok(false) };
        self.end_join(replica, group, join.is_active() && join.is_fresh())?;
        Ok(true)
    }

    /// Forgets any join of a group that the device has just left, so that it stays out.
    pub fn left(&mut self, replica: &mut Replica, group: GroupId) -> Result<()> {
        match self.joins.remove(group) {
            Some(_) => self.end_join(replica, group, false),
            None => Ok(()),
        }
    }

    pub fn is_joining(&self, group: GroupId) -> bool {
        self.joins.is_active(group)
    }

    pub fn joins(&self) -> impl Iterator<Item = JoinProgress> {
        self.joins.progress()
    }

    fn join_changed(&mut self, group: GroupId) {
        self.news.insert(News::Joins);
        if let Some(state) = self.groups.get_mut(&group) {
            (state.scopes_stale, state.unreviewed) = (true, true);
        }
    }

    fn end_join(&mut self, replica: &mut Replica, group: GroupId, discard: bool) -> Result<()> {
        self.join_changed(group);
        let wrote = |chronicle: &Chronicle| {
            chronicle.events().any(|event| event.author() == self.key && event.op().doc().is_some())
        };
        // Whoever sent it may be relying on this copy.
        let is_whole = |chronicle: &Chronicle| {
            replica.lineage().is_served(chronicle, self.key) && chronicle.docs().next().is_some()
        };
        let discard = discard
            && replica
                .chronicle(group)
                .is_ok_and(|chronicle| !wrote(chronicle) && !is_whole(chronicle));
        let outcome = replica.atomically(|replica| {
            let lineage = replica.lineage();
            let is_mine = |other: &GroupId| *other != group && lineage.knows(*other, self.key);
            match (discard, lineage.family(group).iter().any(is_mine)) {
                (true, true) => replica.delete_group(group)?,
                (true, false) => replica.delete_family(group)?,
                (false, _) => {}
            }
            self.joins.save(replica)
        });
        // Also saves the addresses that came with the history.
        self.save(replica);
        outcome
    }

    pub(super) fn advance_joins(&mut self, replica: &mut Replica) -> Result<()> {
        for group in self.joins.active_groups() {
            if let Some(successor) = replica.lineage().successor_of(group)
                && replica.is_deleted_archive(group)
            {
                let onward = self.joins.remove(group).and_then(|join| join.onward(successor));
                onward.map(|(link, sparse)| {
                    self.joins.insert(Join::new(link, sparse, false, self.now))
                });
                self.join_changed(successor);
                self.joins.save(replica)?;
                continue;
            }
            // The copy from before a leave can be deleted while the device joins again.
            if let Some(join) = self.joins.get_mut(group)
                && replica.chronicle(group).is_err()
            {
                let sparse = join.start_afresh();
                replica.atomically(|replica| make_room(replica, group, sparse))?;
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
        let mut replies: Vec<_> = replies.collect();
        let by_mail = self.joins.get_mut(group).map(|it| *it.by_mail()).unwrap_or_default();
        replies.extend(by_mail.reply);
        // A contact that has deleted an archive sends its changeover, and then does not know it.
        if let Some(successor) = replica.lineage().successor_of(group)
            && let Some((_, reply)) = replies.iter_mut().find(|(_, it)| *it == Reply::Unknown)
        {
            *reply = Reply::ChangedOver;
            if let Some(onward) = self.joins.active(group).and_then(|join| join.onward(successor)) {
                return self.join_onward(replica, group, onward);
            }
        }
        let is_member = replica.lineage().is_served(chronicle, self.key);
        // The contact may not know of the successor, which this device is out of.
        if !is_member
            && replica.lineage().is_archive(group)
            && chronicle.access(self.key).is_member()
        {
            let sending = replies.iter_mut().filter(|(_, it)| *it == Reply::Sending);
            sending.for_each(|(_, reply)| *reply = Reply::ChangedOver);
        }
        let heard = Heard {
            me: self.key,
            replies,
            is_member,
            caught_up: by_mail.has_caught_up || self.has_caught_up(chronicle),
            received: chronicle.len() as u64,
            has_deserted: &|peer| {
                chronicle.departure(peer).is_some() && chronicle.members() == [self.key]
            },
            is_newer: &|peer| self.newer_peers.contains(&peer),
            is_unreachable: &|peer| self.dialer.failures(peer) > 0,
        };
        let step = self.joins.get_mut(group).map_or(Step::None, |j| j.advance(&heard, self.now));
        if step != Step::None {
            self.news.insert(News::Joins);
        }
        match step {
            Step::None | Step::Shown => Ok(()),
            Step::MustSave => self.joins.save(replica),
            Step::Ended { discard_group } => self.end_join(replica, group, discard_group),
        }
    }

    fn join_onward(
        &mut self,
        replica: &mut Replica,
        archive: GroupId,
        (link, sparse): (Link, bool),
    ) -> Result<()> {
        let is_fresh = self.joins.remove(archive).is_some_and(|join| join.is_fresh());
        let successor = link.group;
        self.joins.insert(Join::new(link, sparse, is_fresh, self.now));
        replica.atomically(|replica| {
            if is_fresh && replica.chronicle(archive)?.docs().next().is_none() {
                replica.delete_archive(archive)?;
            }
            if !replica.is_deleted_archive(successor) {
                make_room(replica, successor, sparse)?;
            }
            self.joins.save(replica)
        })?;
        self.refresh(replica);
        self.join_changed(successor);
        Ok(())
    }

    /// Whether a member has sent all that it has, and has all of ours.
    fn has_caught_up(&self, chronicle: &Chronicle) -> bool {
        let Some(state) = self.groups.get(&chronicle.group()) else { return false };
        let mut channels =
            self.connections.values().filter_map(|c| c.channels.get(&chronicle.group()));
        channels.any(|channel| {
            channel.trades_bodies()
                && channel.incoming.progress == Progress::Level
                && channel.is_finished(chronicle, state)
        })
    }

    /// With a public link: once a member has sent the grant of `join`, presents it.
    fn grant_self(&mut self, replica: &mut Replica, group: GroupId) -> Result<()> {
        let chronicle = replica.chronicle(group)?;
        let invited = self.claimed(group).any(|(_, channel)| {
            channel.incoming.reply == Some(Reply::Sending)
                && channel.incoming.progress != Progress::Behind
        });
        let Some(join) = self.joins.get_mut(group) else { return Ok(()) };
        let invited = invited || join.is_let_in_by_mail();
        let opens = chronicle.grants_to(Holder::Anyone).any(|grant| {
            grant.in_force
                && join.may_grant_self_by(&Pass::public(grant.event.id()))
                && !chronicle.is_barred(self.key, grant.event.seq())
        });
        if !invited || !opens || chronicle.access(self.key).is_member() {
            return Ok(());
        }
        let mut author = Author::new(chronicle, &self.secret, self.wall / 1000);
        if author.join_public(self.name.clone()).is_ok() {
            let runs = author.finish();
            replica.write(group, runs)?;
            join.note_self_granted();
            self.refresh(replica);
        }
        Ok(())
    }

    fn ask_next_contact(&mut self, group: GroupId) {
        let Some(join) = self.joins.active(group) else { return };
        let now = self.now;
        let older = |time: Option<Millis>, age| time.is_none_or(|time| now - time >= age);
        let awaited =
            |c: &Channel| c.incoming.reply.is_none() && !older(c.incoming.claimed_at, TURN);
        if join.is_flowing(now) || self.claimed(group).any(|(_, channel)| awaited(channel)) {
            return;
        }
        for contact in join.contacts() {
            let newest =
                self.connections.values_mut().rfind(|c| c.peer == contact && c.is_greeted());
            let Some(channel) = newest.and_then(|c| c.channels.get_mut(&group)) else { continue };
            let incoming = &mut channel.incoming;
            let is_sending =
                incoming.claimed_at.is_some() && incoming.reply == Some(Reply::Sending);
            if !is_sending && older(incoming.claimed_at, PATIENCE) {
                if incoming.claimed_at.replace(now).is_none() {
                    incoming.reply = None;
                }
                incoming.must_ask(Ask::WithClaim);
                return;
            }
        }
    }
}
