//! The one mailbox that a story's devices share.

use std::collections::BTreeMap;

use coterie_core::DeviceKey;
use coterie_engine::api::*;
use coterie_tests::{depot::Depot, world::MINUTE};

use super::stage::{Kept, Stage, require};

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
    pub fn settle_by_mail(&mut self) -> Kept {
        if self.mail.past.is_empty() {
            return Ok(());
        }
        self.world.only_online(&[]);
        let mut is_still = || {
            let before = self.mail.depot.clone();
            self.world.tick(MINUTE);
            self.hosts().for_each(|host| self.visit(host, None).unwrap_or(()));
            self.mail.depot.files == before.files
        };
        // A complaint about a damaged file can wait some minutes.
        let quiet = (0..30).scan(0, |quiet, _| {
            *quiet = if is_still() { *quiet + 1 } else { 0 };
            Some(*quiet)
        });
        require({ quiet }.any(|it| it == 3), "5: the mailbox comes to rest", String::new)?;
        self.hosts().try_for_each(|host| self.check_level_by_mail(host))
    }

    /// The current groups that a device is in and says are all in the mailbox, with their members.
    fn deposited(&mut self, host: usize) -> BTreeMap<String, Vec<DeviceKey>> {
        let mut all = BTreeMap::new();
        for GroupSummary { group, role, successor, .. } in self.world.ask(host, ListGroups {}) {
            let view = self.world.ask(host, GetMailbox { group: group.clone() });
            if role.is_some()
                && successor.is_none()
                && view.state == MailboxState::Deposited
                && view.warnings.is_empty()
            {
                all.insert(group.clone(), self.roles(host, &group).into_keys().collect());
            }
        }
        all
    }

    fn check_level_by_mail(&mut self, host: usize) -> Kept {
        let (own, others) = (self.deposited(host), host + 1..self.seats.len());
        for (other, (group, members)) in
            others.flat_map(|other| own.iter().map(move |it| (other, it)))
        {
            let (me, key) = (self.key_at(host), self.key_at(other));
            let is_mutual = members.contains(&key)
                && self.deposited(other).get(group).is_some_and(|theirs| theirs.contains(&me))
                && !(self.is_cut(me) || self.is_cut(key));
            let [ours, theirs] = [host, other].map(|it| {
                self.world
                    .device(it)
                    .replica()
                    .chronicle(group.parse().unwrap())
                    .ok()
                    .map(|it| it.heads())
            });
            require(
                !is_mutual || ours == theirs,
                "5: members who share a mailbox are level",
                || format!("{:?} and {:?} differ", self.seats[host], self.seats[other]),
            )?;
        }
        Ok(())
    }
}
