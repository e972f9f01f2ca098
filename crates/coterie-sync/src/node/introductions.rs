//! Putting a member's grants in their person's name, once their device has said whose it is.

use coterie_core::{Author, DeviceKey, GroupId, Holder};
use coterie_store::{Replica, Result};

use super::Node;
use crate::{Introduction, channel::Progress, person::INTRODUCTION};

impl Node {
    /// What a device has said on a connection, or else when it last asked to join.
    pub(super) fn introduction_of(
        &self,
        replica: &Replica,
        group: GroupId,
        device: DeviceKey,
    ) -> Result<Option<Introduction>> {
        let mut theirs = self.connections.values().filter(|it| it.peer == device);
        match theirs.find_map(|it| it.whose.theirs.clone()) {
            Some(said) => Ok(Some(said)),
            None => Introduction::kept(replica, group, device),
        }
    }

    pub(super) fn review_introductions(&mut self, replica: &mut Replica) -> Result<()> {
        let mut due = Vec::new();
        for connection in self.connections.values_mut() {
            let Some(said) = &connection.whose.theirs else { continue };
            // Not before this device has all its work, which revoking its old grants would void.
            let is_level = |group: &GroupId| {
                let channel = connection.channels.get(group);
                channel.is_some_and(|it| it.is_served() && it.incoming.progress == Progress::Level)
            };
            let groups = connection.whose.unreviewed.extract_if(.., is_level);
            due.extend(groups.map(|group| (group, said.clone())));
        }
        due.into_iter()
            .try_for_each(|(group, said)| self.review_introduction(replica, group, &said))
    }

    fn review_introduction(
        &self,
        replica: &mut Replica,
        group: GroupId,
        said: &Introduction,
    ) -> Result<()> {
        // A recalled archive may have been deleted again just now.
        let (Ok(chronicle), lineage) = (replica.chronicle(group), replica.lineage()) else {
            return Ok(());
        };
        let device = said.credential().holder();
        if said.is_shown_in(chronicle) || !chronicle.is_invited(device) || lineage.is_archive(group)
        {
            return Ok(());
        }
        // A loss that the copy missed is repeated first.
        let is_settled =
            [self.key, device].iter().all(|it| lineage.pending_loss(group, *it).is_none());
        if chronicle.has_persons() && is_settled && said.may_take_over(chronicle) {
            let seats = said.seats(|other| !chronicle.is_known(other));
            let mut author = Author::new(chronicle, &self.secret, self.wall / 1000);
            let moved = match said.is_cut_in(chronicle) {
                true => author.remove(Holder::Device(device)),
                false => author.move_to(device, &seats),
            };
            if moved.is_ok() {
                let runs = author.finish();
                return replica.write(group, runs);
            }
        }
        if Introduction::kept(replica, group, device)?.as_ref() != Some(said) {
            replica.set_value(INTRODUCTION, (group, device), said)?;
        }
        Ok(())
    }
}
