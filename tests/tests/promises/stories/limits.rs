//! What the product cannot deliver. docs/security.md lists each as a limit.

use coterie_core::GroupId;

use super::{model::Loss, record::Events, stage::Stage};

impl Stage {
    pub fn holds(&self, host: usize, loss: &Loss) -> bool {
        let chronicle = self.world.device(host).replica().chronicle(loss.group);
        chronicle.is_ok_and(|it| it.contains(&loss.revocations[0]))
    }

    /// Nobody who went back from an undone changeover has any reason to speak to such a device.
    pub fn joined_only_an_undone_successor(&self, host: usize, group: GroupId) -> bool {
        let record = &self.world.witness.record;
        let has_left_for_good = |it| {
            self.leaves()
                .any(|loss| (loss.host, loss.group) == (host, it) && !self.holds(host, loss))
        };
        record.line(group).windows(2).any(|pair| {
            let before = &record.chronicles[&pair[1]];
            before.changeovers().all(|(by, _)| by.successor != pair[0])
                && (!before.is_known(self.key_at(host)) || has_left_for_good(pair[1]))
        })
    }

    fn leaves(&self) -> impl Iterator<Item = &Loss> {
        self.world.witness.choices.losses.iter().filter(|loss| loss.is_leave())
    }

    /// What someone did on one computer while they left on another, or with their kit on one that
    /// had left. Members take nothing from it.
    pub fn concurrent_with_own_leave(&self) -> Events {
        let record = &self.world.witness.record;
        let of_leave = |loss: &Loss| {
            let leave = loss.revocations[0];
            let own = record.signed.iter().filter(|(group, id)| {
                let author = record.event(*group, *id).author();
                let is_theirs =
                    author == loss.by || (record.reaches(loss, author) && !self.is_cut(loss.by));
                let is_by_kit_there = record.is_one_person(author, loss.by)
                    && record.chronicles[group].is_recovery_key(author)
                    && record.stored_on(loss.host).contains(id);
                (if record.knew(*id, leave) { is_by_kit_there } else { is_theirs })
                    && record.first_of_line(*group) == record.first_of_line(loss.group)
            });
            Vec::from_iter(
                own.map(|(_, id)| *id).filter(|id| *id != leave && !record.knew(leave, *id)),
            )
        };
        self.leaves().flat_map(of_leave).collect()
    }

    /// The losses that none of `members`, who are in `group`, can hear of any more. The leaver
    /// deleted their copy on the word of a device that was out, or on hearing that they were out
    /// anyway. Or everyone else has deleted the group, or the only other copy was lost.
    pub fn losses_told_to_no_member(&self, members: &[usize], group: GroupId) -> Events {
        let record = &self.world.witness.record;
        let losses = &self.world.witness.choices.losses;
        let untold = losses.iter().filter(|loss| {
            let first = loss.revocations[0];
            let keepers = self.hosts().filter(|host| record.stored_on(*host).contains(&first));
            let others = Vec::from_iter(keepers.filter(|host| self.key_at(*host) != loss.person));
            let was_out_anyway = |other: &Loss| {
                other.person == loss.person && other.by != loss.by && other.leaves.is_none()
            };
            let was_told =
                loss.is_leave() && (!others.is_empty() || losses.iter().any(was_out_anyway));
            let is_out = |host: &usize| losses.iter().any(|it| it.person == self.key_at(*host));
            let is_reflected = |host| {
                let mut groups = self.world.device(host).replica().chronicles();
                groups.any(|it| record.knew(it.group(), first))
            };
            let is_abandoned = members.iter().all(is_out) && !self.hosts().any(is_reflected);
            let is_lost = is_abandoned || (self.endangered.contains(&first) && others.is_empty());
            (was_told || (is_lost && !self.holds(loss.host, loss)))
                && !members.iter().any(|host| self.holds(*host, loss))
                && !record.knew(group, first)
        });
        untold.flat_map(|loss| loss.revocations.iter().copied()).collect()
    }
}
