//! The one mailbox that a story's devices share.

use coterie_engine::api::*;
use coterie_tests::depot::Depot;

use super::stage::Stage;

#[derive(Default)]
pub struct Mail {
    depot: Depot,
    /// As it was after each visit.
    past: Vec<Depot>,
}

impl Stage {
    pub fn visit(&mut self, host: usize, errands: Option<usize>) -> Option<()> {
        for GroupSummary { group, .. } in self.world.ask(host, ListGroups {}) {
            self.ask(
                host,
                SetMailbox { group, location: Depot::LOCATION.into(), tell_members: false },
            );
        }
        self.world.device(host).mailboxes().first()?;
        self.world.visit(host, &mut self.mail.depot, errands);
        self.mail.past.push(self.mail.depot.clone());
        Some(())
    }

    pub fn join_by_mail(&mut self, host: usize, link: String) -> Option<()> {
        self.ask(host, JoinByMailbox { link, sparse: false, location: Depot::LOCATION.into() })?;
        self.visit(host, None)
    }

    pub fn storm(&mut self) -> Option<()> {
        self.mail.past.first()?;
        self.mail.depot.misbehave(&self.mail.past, &mut self.world.rng);
        Some(())
    }

    /// In a story that has used the mailbox, everyone hears what is there before anyone meets.
    pub fn everyone_visits(&mut self) {
        if !self.mail.past.is_empty() {
            self.world.only_online(&[]);
            for host in self.hosts().chain(self.hosts()) {
                self.visit(host, None);
            }
        }
    }
}
