//! Bringing a loss that a copy missed to members who lack the archive that holds it.
//!
//! They fetch the archive's events, hidden and without text, until an admin has repeated the loss.

use coterie_core::Chronicle;
use coterie_core::GroupId;
use coterie_store::{Replica, Result};

use super::Node;
use crate::{
    ConnId,
    channel::{Ask, Progress},
    connection::{Connection, Greeting},
    wire::{Frame, Message},
};

/// Tells those in the current group who have refused such an archive, once for each loss.
pub(super) fn announce(replica: &Replica, connection: &mut Connection) {
    let lineage = replica.lineage();
    for (&group, channel) in &connection.channels {
        // Until then, the repetition may be on its way.
        let is_level = || {
            let current = connection.channels.get(&lineage.current_of(group));
            current.is_some_and(|it| it.is_served() && it.incoming.progress == Progress::Level)
        };
        if connection.greeting != Greeting::Extended || !channel.out.is_refused() {
            continue;
        }
        // Members go back to a group whose changeover is undone, even if they have deleted it.
        let made = replica.chronicle(group).into_iter().flat_map(Chronicle::all_changeovers);
        let undone = made.map(|(by, _)| &by.successor);
        let undone = undone.filter(|_| channel.is_served() && !lineage.is_archive(group));
        if undone.filter(|it| connection.losses_told.insert((group, **it))).count() > 0 {
            connection.outbox.push_back(Frame::Group { group, message: Message::MissedLoss });
        }
        if !lineage.has_pending_loss_in(group)
            || !(is_level() || lineage.pending_loss(group, connection.peer).is_some())
        {
            continue;
        }
        let causes = lineage.missed_losses(group).iter().map(|loss| (group, loss.cause));
        if causes.filter(|cause| connection.losses_told.insert(*cause)).count() > 0 {
            connection.outbox.push_back(Frame::Group { group, message: Message::MissedLoss });
        }
    }
}

impl Node {
    pub(super) fn hear_of_missed_loss(
        &mut self,
        replica: &mut Replica,
        id: ConnId,
        group: GroupId,
    ) -> Result<()> {
        let Some(peer) = self.connections.get(&id).map(|it| it.peer) else { return Ok(()) };
        let lineage = replica.lineage();
        // A thief's changeover may have left the peer out, or have come before it.
        let may_be_undone = replica.is_deleted_archive(group)
            && lineage.may_be_undone(group)
            && (lineage.knows(group, peer) || lineage.knows(lineage.current_of(group), peer));
        let are_both_in = [self.key, peer].iter().all(|it| lineage.is_in_current(group, *it));
        if !lineage.feeds_current(group) || !(are_both_in || may_be_undone) {
            return Ok(());
        }
        if replica.is_deleted_archive(group) && replica.chronicle(group).is_err() {
            replica.recall_archive(group)?;
            self.refresh(replica);
        }
        if let Some(channel) =
            self.connections.get_mut(&id).and_then(|it| it.channels.get_mut(&group))
        {
            channel.is_witness = true;
            channel.incoming.must_ask(Ask::Due);
        }
        Ok(())
    }

    pub(super) fn delete_recalled_archives(&mut self, replica: &mut Replica) -> Result<()> {
        // A deleted loser is needed again if the winner's changeover is undone.
        let current = replica.chronicles().map(|it| replica.lineage().current_of(it.group()));
        for group in Vec::from_iter(current) {
            if replica.is_deleted_archive(group) && replica.chronicle(group).is_err() {
                replica.recall_archive(group)?;
            }
        }
        for group in Vec::from_iter(replica.recalled_archives()) {
            let mut channels = self.connections.values().filter_map(|it| it.channels.get(&group));
            let is_arriving = channels.any(|it| it.is_witness && !it.incoming.is_finished());
            if !replica.lineage().is_archive(group) {
                replica.revive_archive(group)?;
            } else if !is_arriving && !replica.lineage().has_pending_loss_in(group) {
                replica.delete_archive(group)?;
            }
        }
        Ok(())
    }
}
