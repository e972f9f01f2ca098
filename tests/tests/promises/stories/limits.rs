//! The news that the product cannot deliver. docs/security.md lists each as a limit.

use coterie_core::{EventId, GroupId};
use coterie_engine::api::{DocSummary, GetDocStatus, Notice, ShowGroup};

use super::{record::Events, stage::Stage};

impl Stage {
    fn holds(&self, host: usize, group: GroupId, event: EventId) -> bool {
        self.world.device(host).replica().chronicle(group).is_ok_and(|it| it.contains(&event))
    }

    /// What a key did on one computer while it left on another, and a leave whose maker deleted
    /// its copy once some other device had it. Either may have reached no member.
    pub fn stranded_by_leaves(&self) -> Events {
        let (record, mut stranded) = (&self.world.witness.record, Events::new());
        for loss in self.world.witness.choices.losses.iter().filter(|it| it.by == it.person) {
            let leave = loss.revocations[0];
            let own = record.signed.iter().filter(|(group, id)| {
                record.event(*group, *id).author() == loss.by
                    && record.first_of_line(*group) == record.first_of_line(loss.group)
            });
            let own = own.map(|(_, id)| *id);
            stranded.extend(own.filter(|id| !record.knew(leave, *id) && !record.knew(*id, leave)));

            let mut others = self.hosts().filter(|host| *host != loss.host);
            if !self.holds(loss.host, loss.group, leave)
                && others.any(|host| record.stored_on(host).contains(&leave))
            {
                stranded.extend(&loss.revocations);
            }
        }
        stranded
    }

    /// The only member who kept a document is out, and has the text in their copy.
    pub fn all_say_text_is_missing(&mut self, members: &[(usize, GroupId)]) -> bool {
        members.iter().all(|(host, group)| {
            let group = group.to_string();
            let docs = self.world.ask(*host, ShowGroup { group: group.clone() }).docs;
            docs.into_iter().any(|DocSummary { doc, .. }| {
                self.world.ask(*host, GetDocStatus { group: group.clone(), doc }).missing_edits > 0
            })
        })
    }

    /// The losses that lie in an archive which `host` lacks, and that those who have it are told
    /// no admin has repeated.
    pub fn stranded_in_archives(&self, host: usize, notices: &[&Notice]) -> Events {
        let is_told = |id: &EventId| notices.iter().any(|it| it.id == format!("waiting {id}"));
        let stranded = self.world.witness.choices.losses.iter().filter(|loss| {
            !self.holds(host, loss.group, loss.revocations[0])
                && loss.revocations.iter().any(is_told)
        });
        stranded.flat_map(|loss| loss.revocations.iter().copied()).collect()
    }
}
