//! Bringing a loss that a copy missed to members who lack the archive that holds it.
//!
//! They fetch the archive's events, hidden and without text, until an admin has repeated the loss.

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
        if connection.greeting != Greeting::Extended
            || !channel.out.is_refused()
            || !lineage.has_pending_loss_in(group)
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
        if !lineage.feeds_current(group)
            || ![self.key, peer].iter().all(|it| lineage.is_in_current(group, *it))
        {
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
        for group in Vec::from_iter(replica.recalled_archives()) {
            let mut channels = self.connections.values().filter_map(|it| it.channels.get(&group));
            let is_arriving = channels.any(|it| it.is_witness && !it.incoming.is_finished());
            if !is_arriving && !replica.lineage().has_pending_loss_in(group) {
                replica.delete_archive(group)?;
            }
        }
        Ok(())
    }
}
