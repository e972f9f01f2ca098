//! Which mailbox each of this device's groups uses, and how the last visit went.

use std::{collections::BTreeSet, fmt};

use coterie_core::GroupId;
use coterie_store::{Key, Name, Replica, Result};
use serde::{Deserialize, Serialize};

use super::index::Index;

const SAVED: Key<(), Vec<Setting>> = Key::new(Name::Mailboxes);

/// A folder or an address. It may have a password in it, so nothing here shows it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Location(pub String);

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Location")
    }
}

/// How a visit left one group.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report {
    pub group: GroupId,
    /// How many of this device's events can be read from the mailbox.
    pub events: u32,
    /// Whether another device has put anything of the group there.
    pub has_others: bool,
    /// The parcels that follow one which has not arrived.
    pub blocked: u32,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Setting {
    pub location: Location,
    /// A group with its archives and successors. It outlasts them, so that their files are deleted.
    pub(super) groups: BTreeSet<GroupId>,
    pub reports: Vec<Report>,
    /// Why the last visit failed.
    pub trouble: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Mailboxes {
    settings: Vec<Setting>,
    /// Where a device that is becoming someone's looks for their groups.
    pub(super) searched: Option<Location>,
    version: u64,
}

impl Setting {
    fn covers(&self, replica: &Replica, group: GroupId) -> bool {
        let mut family = replica.lineage().family(group).iter().chain([&group]);
        family.any(|it| self.groups.contains(it))
    }

    pub(super) fn is_for_deleted(&self, replica: &Replica) -> Result<bool> {
        for group in &self.groups {
            if replica.is_deleted_archive(*group) || replica.is_stored(*group)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Mailboxes {
    pub fn load(replica: &Replica) -> Result<Self> {
        Ok(Self {
            settings: replica.value(SAVED, ())?.unwrap_or_default(),
            searched: None,
            version: 0,
        })
    }

    /// A number that changes whenever a mailbox is chosen.
    pub fn version(&self) -> u64 {
        self.version
    }

    pub fn locations(&self) -> BTreeSet<Location> {
        self.settings.iter().map(|it| &it.location).chain(&self.searched).cloned().collect()
    }

    pub fn at<'a>(&'a self, location: &'a Location) -> impl Iterator<Item = &'a Setting> {
        self.settings.iter().filter(move |it| it.location == *location)
    }

    pub fn of(&self, replica: &Replica, group: GroupId) -> Option<&Setting> {
        self.settings.iter().find(|it| it.covers(replica, group))
    }

    /// Stores what `change` does, or else leaves everything as it was.
    pub(super) fn change(
        &mut self,
        replica: &mut Replica,
        change: impl FnOnce(&mut Vec<Setting>, &Replica),
    ) -> Result<()> {
        let mut next = self.settings.clone();
        change(&mut next, replica);
        if next == self.settings {
            return Ok(());
        }
        let is_kept = |old: &Setting| next.iter().any(|it| it.location == old.location);
        match self.settings.iter().all(is_kept) {
            true => replica.set_value(SAVED, (), &next)?,
            // It may have held a password.
            false => replica.overwrite_value(SAVED, (), &next)?,
        }
        self.settings = next;
        Ok(())
    }

    /// The files in a mailbox that is given up stay there, since others may not have read them.
    pub fn set(
        &mut self,
        replica: &mut Replica,
        group: GroupId,
        location: Option<Location>,
    ) -> Result<()> {
        self.version += 1;
        if self.of(replica, group).map(|it| &it.location) == location.as_ref() {
            return Ok(());
        }
        let groups =
            BTreeSet::from_iter(replica.lineage().family(group).iter().copied().chain([group]));
        groups.iter().try_for_each(|it| Index::erase(replica, *it))?;
        self.change(replica, |all, replica| {
            all.retain(|it| !it.covers(replica, group));
            all.extend(location.map(|location| Setting {
                location,
                groups,
                reports: Vec::new(),
                trouble: None,
            }));
        })
    }

    pub fn search(&mut self, location: Location) {
        (self.searched, self.version) = (Some(location), self.version + 1);
    }

    /// Notes why a visit failed. A deleted group's files get one more try.
    pub fn note_trouble(
        &mut self,
        replica: &mut Replica,
        location: &Location,
        why: &str,
    ) -> Result<()> {
        self.change(replica, |all, replica| {
            all.retain_mut(|it| {
                it.location != *location
                    || it.trouble.replace(why.to_owned()).is_none()
                    || !it.is_for_deleted(replica).unwrap_or(false)
            });
        })
    }
}
