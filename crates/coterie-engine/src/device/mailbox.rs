//! What a courier calls to take this device on a visit to a mailbox.

use coterie_sync::mailbox::{Errand, Fetched, Location, Visit};

use super::Device;
use crate::{
    api::{Error, Result, Update},
    mailbox::status,
};

impl Device {
    /// Each with whether this device has anything to put there.
    pub fn mailboxes(&self) -> Vec<(Location, bool)> {
        let is_behind = |location: &Location| {
            self.mailboxes.at(location).any(|it| status::is_behind(&self.local, it))
        };
        self.mailboxes.locations().into_iter().map(|it| (it.clone(), is_behind(&it))).collect()
    }

    /// A number that changes with whatever should not wait for the next regular visit.
    pub(crate) fn urgency(&self) -> u64 {
        self.peers.access_version() + self.mailboxes.version()
    }

    /// `None` once the visit is over.
    pub fn next_errand(&mut self, visit: &mut Visit) -> Result<Option<Errand>> {
        let before = self.mailboxes.clone();
        let errand = visit.next(&mut self.mailboxes, &mut self.peers, self.local.replica_mut());
        self.process_commits();
        if self.mailboxes != before {
            self.tell_of_mailboxes();
        }
        Ok(errand?)
    }

    pub fn fetched(&mut self, visit: &mut Visit, file: Fetched) -> Result<()> {
        let outcome =
            visit.fetched(&mut self.mailboxes, &mut self.peers, self.local.replica_mut(), file);
        self.process_commits();
        Ok(outcome?)
    }

    /// Returns whether that matters: a mailbox that a group is moving out of may well be gone.
    pub fn visit_failed(&mut self, location: &Location, why: &Error) -> bool {
        let (matters, now) = (!self.mailboxes.is_former(location), self.local.now() * 1000);
        let replica = self.local.replica_mut();
        let noted = (self.mailboxes.forget_former(replica, now))
            .and_then(|()| self.mailboxes.note_trouble(replica, location, &why.message));
        self.local.report(noted.map_err(Into::into));
        self.tell_of_mailboxes();
        matters
    }

    fn tell_of_mailboxes(&mut self) {
        self.local.emit(Update::Mailbox);
        if self.peers.joins().next().is_some() {
            self.local.emit(Update::Joins);
        }
    }
}
