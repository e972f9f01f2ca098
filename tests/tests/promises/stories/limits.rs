//! What the product cannot deliver. docs/security.md lists each as a limit.

use coterie_core::GroupId;

use super::{model::Loss, record::Events, stage::Stage};

impl Stage {
    fn holds(&self, host: usize, loss: &Loss) -> bool {
        let chronicle = self.world.device(host).replica().chronicle(loss.group);
        chronicle.is_ok_and(|it| it.contains(&loss.revocations[0]))
    }

    fn leaves(&self) -> impl Iterator<Item = &Loss> {
        self.world.witness.choices.losses.iter().filter(|loss| loss.by == loss.person)
    }

    /// What a key did on one computer while it left on another. Members take nothing from it.
    pub fn concurrent_with_own_leave(&self) -> Events {
        let record = &self.world.witness.record;
        let of_leave = |loss: &Loss| {
            let leave = loss.revocations[0];
            let own = record.signed.iter().filter(|(group, id)| {
                record.event(*group, *id).author() == loss.by
                    && record.first_of_line(*group) == record.first_of_line(loss.group)
            });
            let own = own.map(|(_, id)| *id).filter(|id| *id != leave);
            Vec::from_iter(own.filter(|id| !record.knew(leave, *id) && !record.knew(*id, leave)))
        };
        self.leaves().flat_map(of_leave).collect()
    }

    /// The leaves whose makers deleted their copies on the word of a device that was itself out,
    /// or that deleted its own copy before passing them to `members`, who are in `group`.
    pub fn leaves_told_to_no_member(&self, members: &[usize], group: GroupId) -> Events {
        let record = &self.world.witness.record;
        let untold = self.leaves().filter(|loss| {
            let leave = loss.revocations[0];
            let mut others = self.hosts().filter(|host| *host != loss.host);
            others.any(|host| record.stored_on(host).contains(&leave))
                && !members.iter().chain([&loss.host]).any(|host| self.holds(*host, loss))
                && !record.knew(group, leave)
        });
        untold.flat_map(|loss| loss.revocations.iter().copied()).collect()
    }
}
