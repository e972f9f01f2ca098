//! What a device can tell its user about its peers.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{Chronicle, DeviceKey, DocId, GroupId, Seq};
use coterie_store::{Replica, Result};

use super::Node;
use crate::{
    Address,
    channel::Progress,
    connection::{Class, Connection},
};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SyncStatus {
    /// Peers with which each side has stored all that the other had for it, in every shared group.
    pub level: Vec<DeviceKey>,
    /// Peers that are connected and not yet level.
    pub busy: Vec<DeviceKey>,
    /// Those of `busy` that are members and have begun to exchange a group.
    pub midway: Vec<DeviceKey>,
    pub dialing: usize,
}

/// How one group stands with the members that are connected.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Nobody,
    Level,
    Busy,
}

impl Node {
    pub(super) fn is_finished(&self, replica: &Replica, connection: &Connection) -> bool {
        let mut channels = connection.channels.iter();
        connection.is_greeted()
            && connection.outbox.is_empty()
            && !self.awaits_groups(connection)
            && channels.all(|(group, channel)| {
                let here = replica.chronicle(*group).ok().zip(self.groups.get(group));
                here.is_none_or(|(chronicle, state)| channel.is_finished(chronicle, state))
            })
    }

    /// As of the last [`Self::maintain`].
    pub fn sync_status(&self, replica: &Replica) -> SyncStatus {
        let mut status =
            SyncStatus { dialing: self.dialer.dialing(self.now), ..Default::default() };
        // An older connection to the same peer may be dead.
        let newest: BTreeMap<_, _> = self.connections.values().map(|c| (c.peer, c)).collect();
        // Or it may have carried a leave, after which the group was deleted.
        let sharing =
            BTreeSet::from_iter(self.connections.values().filter(|c| c.shared).map(|c| c.peer));
        for (peer, connection) in newest {
            let shared = sharing.contains(&peer);
            let expected = shared || connection.dialed || connection.class() != Class::Stranger;
            match self.is_finished(replica, connection) {
                true if shared => status.level.push(peer),
                false if expected => {
                    status.busy.push(peer);
                    status.midway.extend(connection.is_online().then_some(peer));
                }
                _ => {}
            }
        }
        status
    }

    /// The other members that are connected now.
    pub fn online(&self, group: GroupId) -> BTreeSet<DeviceKey> {
        self.connections.values().filter(|c| c.is_online_in(group)).map(|c| c.peer).collect()
    }

    /// When a peer was last connected, or wrote to a mailbox, in seconds since 1970.
    pub fn last_seen(&self, peer: DeviceKey) -> Option<u64> {
        if self.is_online(peer) { Some(self.wall / 1000) } else { self.book.last_seen(peer) }
    }

    /// Whether a device has shown that it runs a version which knows persons.
    pub fn knows_persons(
        &self,
        replica: &Replica,
        group: GroupId,
        device: DeviceKey,
    ) -> Result<bool> {
        Ok(self.introduction_of(replica, group, device)?.is_some())
    }

    pub fn is_online(&self, peer: DeviceKey) -> bool {
        self.connections
            .values()
            .any(|connection| connection.peer == peer && connection.is_online())
    }

    pub fn addresses(&self, device: DeviceKey) -> Vec<Address> {
        self.book.addresses(device)
    }

    /// What each connected member last said of itself.
    pub fn presence(&self, group: GroupId) -> BTreeMap<DeviceKey, &[u8]> {
        let channels =
            self.connections.values().filter_map(|c| Some((c.peer, c.channels.get(&group)?)));
        let said = channels.filter(|(_, channel)| !channel.presence.is_empty());
        said.map(|(peer, channel)| (peer, channel.presence.as_slice())).collect()
    }

    /// The members that have confirmed storing `events`, and their bodies if `doc` is given.
    pub fn holders(
        &self,
        replica: &Replica,
        group: GroupId,
        doc: Option<DocId>,
        events: &[Seq],
    ) -> Vec<DeviceKey> {
        let (Some(state), Ok(chronicle)) = (self.groups.get(&group), replica.chronicle(group))
        else {
            return Vec::new();
        };
        let last = events.iter().max();
        let holding = state.receipts.iter().filter(|(peer, receipt)| {
            last.is_none_or(|seq| seq.0 < receipt.events)
                && doc.is_none_or(|doc| receipt.docs.keeps(doc))
                && replica.lineage().is_served(chronicle, **peer)
        });
        holding.map(|(peer, _)| *peer).collect()
    }

    /// The last edit of a document whose text is here.
    fn last_held(replica: &Replica, chronicle: &Chronicle, doc: DocId) -> Option<Seq> {
        chronicle
            .edits(doc)
            .iter()
            .copied()
            .rfind(|seq| !replica.lacks_body(chronicle.group(), *seq))
    }

    /// The members that have confirmed keeping all that this device has of a document's text.
    /// `None` if it has none.
    pub fn keepers(&self, replica: &Replica, group: GroupId, doc: DocId) -> Option<Vec<DeviceKey>> {
        let last = Self::last_held(replica, replica.chronicle(group).ok()?, doc)?;
        Some(self.holders(replica, group, Some(doc), &[last]))
    }

    /// Whether a device that this one has synced with or removed is out, and has not confirmed hearing so.
    pub fn has_yet_to_tell(&self, replica: &Replica, group: GroupId) -> bool {
        let here = self.groups.get(&group).zip(replica.chronicle(group).ok());
        here.is_some_and(|(state, chronicle)| {
            let is_removed = |peer| chronicle.departure(peer).is_some_and(|it| !it.is_leave());
            state.receipts.keys().any(|peer| !chronicle.is_member(*peer) && is_removed(*peer))
        })
    }

    /// Asks connected members to confirm afresh what they hold.
    pub fn recheck(&mut self, group: GroupId) {
        let channels = self.connections.values_mut().filter_map(|c| c.channels.get_mut(&group));
        channels.for_each(|channel| channel.out.recheck());
    }

    /// Whether a peer is connected, and has answered since the last [`Self::recheck`].
    pub fn has_just_confirmed(&self, group: GroupId, peer: DeviceKey) -> bool {
        let theirs = self.connections.values().filter(|connection| connection.peer == peer);
        let mut channels = theirs.filter_map(|connection| connection.channels.get(&group));
        channels.any(|channel| channel.is_served() && channel.out.is_freshly_confirmed())
    }

    pub fn reach(&self, replica: &Replica, group: GroupId) -> Reach {
        let (Some(state), Ok(chronicle)) = (self.groups.get(&group), replica.chronicle(group))
        else {
            return Reach::Nobody;
        };
        let newest: BTreeMap<_, _> = self.connections.values().map(|c| (c.peer, c)).collect();
        let channels = newest.into_values().filter_map(|c| c.channels.get(&group));
        let each = channels.filter(|c| c.is_online() && !c.out.is_stopped()).map(|channel| {
            let is_level = channel.incoming.progress == Progress::Level;
            if is_level && channel.is_finished(chronicle, state) {
                Reach::Level
            } else {
                Reach::Busy
            }
        });
        each.max().unwrap_or(Reach::Nobody)
    }

    pub(super) fn has_confirmed_departure(
        &self,
        replica: &Replica,
        chronicle: &Chronicle,
        leaves: &[Seq],
    ) -> bool {
        let has_heard = |(peer, events): (&DeviceKey, &u32)| {
            leaves.iter().all(|leave| leave.0 < *events)
                && replica.lineage().is_served(chronicle, *peer)
        };
        self.groups
            .get(&chronicle.group())
            .is_some_and(|it| it.departure_heard.iter().any(has_heard))
    }

    /// Whether no leave of this device still has to reach a member: one has it, or this device
    /// was out anyway, or nobody is left to tell. Of a family, the latest group counts.
    pub fn has_delivered_leave(&self, replica: &Replica, group: GroupId) -> bool {
        let lineage = replica.lineage();
        let family = [group].into_iter().chain(lineage.family(group).iter().copied());
        let mut here = family.filter_map(|group| replica.chronicle(group).ok());
        let is_out = |it: &&Chronicle| it.is_known(self.key) && !it.access(self.key).is_member();
        let Some(chronicle) = here.rfind(is_out) else { return true };
        let matters = |leave: &Seq| {
            let grant = chronicle.at(*leave).and_then(|leave| leave.using());
            grant.is_some_and(|g| !g.endings().any(|r| r.is_effective() && !r.is_leave()))
        };
        let leaves: Vec<_> = chronicle.leaves(self.key).into_iter().filter(matters).collect();
        let group = chronicle.group();
        // A changeover that missed this device may still have its person.
        let mut own = chronicle.devices_of(self.key).into_iter().chain([self.key]);
        leaves.is_empty()
            || self.has_confirmed_departure(replica, chronicle, &leaves)
            || own.all(|device| lineage.is_stuck(group, device))
            || !self.holders(replica, group, None, &leaves).is_empty()
            || !chronicle.members().iter().any(|member| chronicle.access(*member).is_member())
    }
}
