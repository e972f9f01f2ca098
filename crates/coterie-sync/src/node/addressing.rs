//! Passing recipients on over connections, so that a mailbox works from the moment it is chosen.

use coterie_core::{Chronicle, DeviceKey, Version};
use coterie_store::{Replica, Result};

use super::Node;
use crate::{
    channel::Channel,
    limits::MAX_RECIPIENTS,
    wire::{Message, Recipient},
};

impl Node {
    /// This device's recipient, and its recovery key's if it has that.
    pub(crate) fn own_recipients(&self) -> Vec<Recipient> {
        let own = [self.key, self.person.key()].into_iter();
        own.filter_map(|key| self.recipients.get(key)).cloned().collect()
    }

    /// A recovery key must sign its recipient while it is still on the device.
    pub(super) fn store_recipients(&mut self, replica: &mut Replica) -> Result<()> {
        self.recipients.add_own(&self.secret);
        if self.recipients.get(self.person.key()).is_none()
            && let Some(kit) = self.person.kit_of(self.person.key())
        {
            self.recipients.add_own(&kit.key());
        }
        self.recipients.store(replica)
    }

    /// Works out whose recipients to ask members for, if that may have changed.
    pub(super) fn review_recipients(&mut self, replica: &Replica) {
        let versions = Some((self.access_version, self.recipients.version()));
        if self.connections.is_empty()
            || std::mem::replace(&mut self.recipients_seen, versions) == versions
        {
            return;
        }
        for chronicle in replica.chronicles().filter(|it| it.version() > Version::V1) {
            let Some(state) = self.groups.get_mut(&chronicle.group()) else { continue };
            let is_small = state.members(chronicle).len() <= MAX_RECIPIENTS;
            let readers = if is_small { chronicle.readers() } else { Vec::new() };
            let lacking = readers.into_iter().filter(|key| self.recipients.get(*key).is_none());
            state.unaddressed.set(lacking.take(MAX_RECIPIENTS).collect());
        }
    }

    /// What the peer has asked for and this device has come by since, or else this device's own question.
    pub(super) fn next_recipients(
        &self,
        chronicle: &Chronicle,
        channel: &mut Channel,
    ) -> Option<Message> {
        let state = self.groups.get(&chronicle.group())?;
        let has = |key: &DeviceKey| self.recipients.get(*key).is_some();
        let owed = channel.sent.recipients_owed.extract_if(.., has);
        let mut given = Vec::from_iter(owed.filter_map(|key| self.recipients.get(key)).cloned());
        let mut wanted = Vec::new();
        if channel.wants_recipients(state) {
            // Whoever lacks another's is likely to be new to the peer as well.
            if channel.sent.recipients.replace(state.unaddressed.version).is_none() {
                given.extend(self.own_recipients());
            }
            (wanted, channel.out.check_due) = (state.unaddressed.value.clone(), true);
        }
        given.truncate(MAX_RECIPIENTS);
        (!given.is_empty() || !wanted.is_empty()).then_some(Message::Recipients { given, wanted })
    }
}
