//! Keeping up with the replica and with the clock.

use coterie_core::{Chronicle, GroupId};
use coterie_store::{Replica, Result};
use rand::RngExt;

use crate::{
    ConnId, Millis, News, Node, group::GroupState, limits::ANTI_ENTROPY, outgoing::Scope,
    signpost::signpost,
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
        let outcome = self.advance_joins(replica);
        self.report(outcome);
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

    /// Brings every stance up to date. It runs before each frame is read or written.
    pub(crate) fn refresh(&mut self, replica: &Replica) {
        let outcome = self.try_refresh(replica);
        self.report(outcome);
    }

    pub(crate) fn try_refresh(&mut self, replica: &Replica) -> Result<()> {
        let before = self.groups.len();
        self.groups.retain(|group, state| {
            replica.chronicle(*group).is_ok_and(|chronicle| chronicle.len() as u32 >= state.len)
        });
        let mut changed = self.groups.len() < before;
        if changed {
            for connection in self.connections.values_mut() {
                connection.channels.retain(|group, _| self.groups.contains_key(group));
            }
        }
        let mut outcome = Ok(());
        for chronicle in replica.chronicles() {
            let state = self.groups.entry(chronicle.group()).or_insert_with(|| {
                let mut state = GroupState::new(chronicle, self.now);
                outcome = state.load_receipts(replica, chronicle.group());
                state
            });
            let len = state.len;
            state.observe(replica, chronicle)?;
            if state.len != len {
                let members =
                    self.connections.values_mut().filter(|c| c.is_online_in(chronicle.group()));
                members.for_each(|connection| connection.budget.refund(ECHO_ALLOWANCE));
            }
            changed |= state.stances_stale || (state.len != len && !state.lineage.is_empty());
        }
        if changed {
            self.trace_lineages(replica);
            for chronicle in replica.chronicles() {
                let state = self.groups.get_mut(&chronicle.group());
                if state.is_some_and(|state| std::mem::take(&mut state.stances_stale)) {
                    self.take_stances(replica, chronicle, None);
                }
            }
        }
        outcome
    }

    /// Finds the successors that are still to be fetched, and the groups that lead to each.
    fn trace_lineages(&mut self, replica: &Replica) {
        let moves = replica.chronicles().filter_map(|old| Some((old.group(), old.successor()?.0)));
        let moves: Vec<_> = moves.collect();
        let move_to = |group: GroupId| moves.iter().find(|(_, to)| to.successor == group);
        for (group, state) in &mut self.groups {
            let unfinished = replica.chronicle(*group).is_ok_and(|chronicle| {
                chronicle.successor().is_none()
                    && move_to(*group).is_some_and(|(_, to)| !chronicle.contains(&to.seeded))
            });
            let earlier = std::iter::successors(move_to(*group), |(old, _)| move_to(*old));
            let length = if unfinished { moves.len() } else { 0 };
            let lineage: Vec<_> = earlier.take(length).map(|(old, _)| *old).collect();
            // An archive's signposts depend on who is in the groups after it.
            let is_archive = moves.iter().any(|(old, _)| old == group);
            state.stances_stale |= unfinished || is_archive || lineage != state.lineage;
            state.lineage = lineage;
        }
    }

    /// Works out the stance in one group toward one connection's peer, or toward all.
    pub(crate) fn take_stances(
        &mut self,
        replica: &Replica,
        chronicle: &Chronicle,
        only: Option<ConnId>,
    ) {
        let group = chronicle.group();
        let Some(state) = self.groups.get(&group) else { return };
        let lineage: Vec<_> =
            state.lineage.iter().filter_map(|g| replica.chronicle(*g).ok()).collect();
        let chosen = self.connections.values_mut().filter(|c| only.is_none_or(|id| id == c.id));
        for connection in chosen {
            let peer = connection.peer;
            let channel = connection.channels.entry(group).or_default();
            let was_trusted = channel.is_trusted();
            let is_contact = self.joins.is_contact(group, peer);
            channel.is_source = is_contact || lineage.iter().any(|old| old.is_member(peer));
            channel.signpost = signpost(replica, chronicle, peer);
            channel.take_stance(chronicle, self.key, peer);
            // With nothing to offer, a device must ask to find out whether anything is coming.
            let silent = *channel.out.scope() == Scope::Nothing && !channel.shared;
            channel.incoming.ask_due |=
                silent && !was_trusted && !is_contact && channel.is_trusted();
            if channel.shown_online && !channel.is_online() {
                channel.shown_online = false;
                self.news.extend([News::Online(group), News::Presence(group)]);
            }
        }
    }
}
