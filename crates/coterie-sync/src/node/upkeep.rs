//! Keeping up with the replica and with the clock.

use coterie_core::{Chronicle, GroupId, Version};
use coterie_store::{Replica, Result};
use rand::RngExt;

use super::Node;
use crate::{
    ConnId, Millis, News,
    channel::{Ask, Contact, Giving, Scope},
    connection::Greeting,
    group::GroupState,
    limits::ANTI_ENTROPY,
};

/// Receipts change with every keystroke, and are only a floor: they are saved no oftener than this.
const SAVE_INTERVAL: Millis = 2000;

/// The frames that new events cause on each connection: checks, answers and copies that lost the
/// race. They are not held against a peer, so that no pace of editing trips its rate.
const ECHO_ALLOWANCE: u64 = 8;

impl Node {
    /// Does what is due by the clock. Call it about once a second while the network is open.
    pub fn tick(&mut self, replica: &mut Replica) {
        self.maintain(replica);
        self.close_overdue();
        self.shed_excess(replica);
        for connection in self.connections.values_mut() {
            connection.channels.values_mut().for_each(|channel| channel.salvage.expire(self.now));
            if self.now >= connection.repaired_at + ANTI_ENTROPY {
                connection.repaired_at = self.now + self.rng.random_range(0..ANTI_ENTROPY / 4);
                connection.channels.values_mut().for_each(|channel| channel.repair());
            }
        }
        self.plan_dials(replica, false);
        if self.now >= self.saved_at + SAVE_INTERVAL {
            self.save(replica);
        }
    }

    /// Acts on what has changed in the replica. This may write to it in turn.
    pub fn maintain(&mut self, replica: &mut Replica) {
        self.refresh(replica);
        let due = self.groups.iter_mut().filter(|(_, state)| state.unreviewed);
        let due: Vec<GroupId> = due
            .map(|(group, state)| {
                state.unreviewed = false;
                *group
            })
            .collect();
        for group in due {
            let outcome = self.review_access(replica, group);
            self.report(outcome);
        }
        let outcome = self.delete_recalled_archives(replica);
        self.report(outcome);
        let outcome = self.advance_joins(replica);
        self.report(outcome);
        let outcome = self.advance_arrival(replica);
        self.report(outcome);
        let outcome = self.review_introductions(replica);
        self.report(outcome);
        // A full disk is reported by whatever needs it, and this is tried again.
        self.person.store(replica).and_then(|()| self.store_recipients(replica)).ok();
        self.refresh(replica);
    }

    /// Writes out what is only worth a write now and then: addresses and receipts.
    pub fn save(&mut self, replica: &mut Replica) {
        self.refresh(replica);
        self.saved_at = self.now;
        let outcome = replica.atomically(|replica| {
            self.book.save(replica)?;
            self.groups.iter_mut().try_for_each(|(group, state)| state.save(replica, *group))
        });
        self.report(outcome);
    }

    /// Brings every channel's scope up to date. It runs before each frame is read or written.
    pub(super) fn refresh(&mut self, replica: &Replica) {
        let outcome = self.try_refresh(replica);
        self.report(outcome);
    }

    pub(super) fn try_refresh(&mut self, replica: &Replica) -> Result<()> {
        let before = self.groups.len();
        self.groups.retain(|group, state| {
            replica.chronicle(*group).is_ok_and(|chronicle| chronicle.len() as u32 >= state.len)
        });
        let mut changed = self.groups.len() < before;
        if changed {
            self.recipients
                .tidy(replica, |key| key == self.person.key() || self.person.device(key).is_some());
            for connection in self.connections.values_mut() {
                connection.channels.retain(|group, _| self.groups.contains_key(group));
            }
        }
        changed |= std::mem::replace(&mut self.moves, replica.moves()) != self.moves;
        if std::mem::replace(&mut self.person_seen, self.person.version()) != self.person_seen {
            self.groups.values_mut().for_each(|state| state.scopes_stale = true);
            self.news.insert(News::Devices);
        }
        let mut outcome = Ok(());
        for chronicle in replica.chronicles() {
            let state = self.groups.entry(chronicle.group()).or_insert_with(|| {
                let mut state = GroupState::new(chronicle, self.now);
                state.epoch = self.access_version;
                if chronicle.is_empty() || replica.is_deleted_archive(chronicle.group()) {
                    self.person.expect_own_past(self.wall / 1000);
                }
                outcome = state.load_receipts(replica, chronicle.group());
                state
            });
            let len = state.len;
            state.observe(replica, chronicle)?;
            if state.len != len {
                state.note_removed(chronicle, self.key, len, &self.book);
                let members =
                    self.connections.values_mut().filter(|c| c.is_online_in(chronicle.group()));
                members.for_each(|connection| connection.budget.refund(ECHO_ALLOWANCE));
            }
            changed |= state.scopes_stale || (state.len != len && !state.sources.is_empty());
        }
        if changed {
            self.access_version += 1;
            let shunned = self.person.shunned(replica);
            if std::mem::replace(&mut self.shunned, shunned) != self.shunned {
                self.groups.values_mut().for_each(|state| state.scopes_stale = true);
            }
            self.review_families(replica);
            for chronicle in replica.chronicles() {
                let state = self.groups.get_mut(&chronicle.group());
                if state.is_some_and(|state| std::mem::take(&mut state.scopes_stale)) {
                    self.update_scopes(replica, chronicle, None);
                }
            }
        }
        self.review_recipients(replica);
        outcome
    }

    /// What a group shows to whom depends on who is in the others of its family.
    fn review_families(&mut self, replica: &Replica) {
        let lineage = replica.lineage();
        for (&group, state) in &mut self.groups {
            state.scopes_stale |= !lineage.family(group).is_empty() || !state.sources.is_empty();
            state.sources =
                if lineage.is_awaited(group) { lineage.sources(group) } else { Vec::new() };
        }
    }

    /// Works out what one connection's peer, or each, may be sent of one group.
    pub(super) fn update_scopes(
        &mut self,
        replica: &Replica,
        chronicle: &Chronicle,
        only: Option<ConnId>,
    ) {
        let group = chronicle.group();
        let Some(state) = self.groups.get_mut(&group) else { return };
        if replica.lineage().is_served(chronicle, self.key) {
            state.bundle = None;
            state.handed_over.clear();
        }
        let chosen = self.connections.values_mut().filter(|c| only.is_none_or(|id| id == c.id));
        for connection in chosen {
            let peer = connection.peer;
            let channel = connection.channels.entry(group).or_default();
            if connection.greeting == Greeting::Extended && channel.giving == Giving::Impossible {
                channel.giving = Giving::NotOffered;
            }
            let was_trusted = channel.is_trusted();
            let is_contact = self.joins.is_contact(group, peer);
            channel.is_source =
                is_contact || channel.is_giver || state.sources.binary_search(&peer).is_ok();
            channel.is_shunned = self.shunned.contains(&peer);
            channel.is_too_old =
                connection.greeting == Greeting::Plain && chronicle.version() > Version::V1;
            let recovering = connection.whose.recovering;
            channel.is_recovering = recovering
                .is_some_and(|person| replica.lineage().is_recoverable(chronicle, person));
            channel.update_scope(replica.lineage(), chronicle, self.key, peer);
            // With nothing to offer, a device must ask to find out whether anything is coming.
            let silent = *channel.out.scope() == Scope::Nothing && !channel.is_shared();
            if silent && !was_trusted && !is_contact && channel.is_trusted() {
                channel.incoming.must_ask(Ask::Due);
            }
            if channel.contact == Contact::ShownOnline && !channel.is_online() {
                channel.contact = Contact::Shared;
                self.news.extend([News::Online(group), News::Presence(group)]);
            }
        }
    }
}
