//! What the product cannot deliver. docs/security.md lists each as a limit.

use coterie_core::{EventId, GroupId};
use coterie_engine::api::Notice;

use super::{model::Loss, record::Events, stage::Stage, steps::Label};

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

    /// The losses that lie in an archive which `host` lacks, and that those who have it are told
    /// no admin has repeated.
    pub fn losses_in_deleted_archives(&self, host: usize, notices: &[&Notice]) -> Events {
        let is_told = |id: &EventId| notices.iter().any(|it| it.id == format!("waiting {id}"));
        let losses = self.world.witness.choices.losses.iter();
        let unheard =
            losses.filter(|it| !self.holds(host, it) && it.revocations.iter().any(is_told));
        unheard.flat_map(|loss| loss.revocations.iter().copied()).collect()
    }

    /// Whether a word's edit had reached others, and those who kept its text are all out.
    pub fn is_kept_only_by_outsiders(&mut self, word: Label, members: &[usize]) -> bool {
        let (edit, author) = (self.words[&word].edit, self.words[&word].author);
        let is_told = |host: &usize| members.contains(host) || self.seats[*host].name != author;
        let knows = |host: &usize| self.world.witness.record.stored_on(*host).contains(&edit);
        self.hosts().filter(is_told).any(|host| knows(&host))
            && members.iter().all(|host| !self.all_stored_words(*host).contains(&word))
    }
}
