//! Which mailbox each of this device's groups uses, and how the last visit went.

use std::{collections::BTreeSet, fmt};

use coterie_core::GroupId;
use coterie_store::{Key, Name, Replica, Result};
use serde::{Deserialize, Serialize};

use super::index::Index;
use crate::Millis;

const SAVED: Key<(), Vec<Setting>> = Key::new(Name::Mailboxes);
/// How long the device that has moved a group goes on visiting the mailbox before.
const MOVING: Millis = 30 * 24 * 3_600_000;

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
    /// For a mailbox that the group is moving out of, when visits end.
    until: Option<Millis>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Mailboxes {
    settings: Vec<Setting>,
    /// Where a device that is becoming someone's looks for their groups.
    pub(super) searched: Option<Location>,
    version: u64,
}

impl Setting {
    pub fn is_former(&self) -> bool {
        self.until.is_some()
    }

    pub fn has_others(&self) -> bool {
        self.reports.iter().any(|it| it.has_others)
    }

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
        self.settings.iter().find(|it| !it.is_former() && it.covers(replica, group))
    }

    /// Whether this is only visited for the sake of members who have yet to move.
    pub fn is_former(&self, location: &Location) -> bool {
        self.searched.as_ref() != Some(location) && self.at(location).all(Setting::is_former)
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
        groups.iter().try_for_each(|it| Index::erase(replica, *it, false))?;
        self.change(replica, |all, replica| {
            let stays = |it: &Setting| {
                it.is_former() && location.as_ref().is_some_and(|new| *new != it.location)
            };
            all.retain(|it| !it.covers(replica, group) || stays(it));
            let (reports, trouble, until) = Default::default();
            all.extend(location.map(|location| Setting {
                location,
                groups,
                reports,
                trouble,
                until,
            }));
        })
    }

    /// Gives up a group's mailbox, but goes on visiting it for a while, so that those who know no
    /// other still hear of the move and of removals.
    pub fn move_out(&mut self, replica: &mut Replica, group: GroupId, now: Millis) -> Result<()> {
        for group in self.of(replica, group).into_iter().flat_map(|it| &it.groups) {
            Index::load(replica, *group, false)?.save(replica, *group, true)?;
        }
        self.change(replica, |all, replica| {
            all.retain(|it| !(it.is_former() && it.covers(replica, group)));
            for setting in all.iter_mut().filter(|it| it.covers(replica, group)) {
                setting.until = Some(now + MOVING);
            }
        })
    }

    pub fn forget_former(&mut self, replica: &mut Replica, now: Millis) -> Result<()> {
        let is_over = |it: &Setting| it.until.is_some_and(|until| until <= now);
        for group in self.settings.iter().filter(|it| is_over(it)).flat_map(|it| &it.groups) {
            Index::erase(replica, *group, true)?;
        }
        self.change(replica, |all, _| all.retain(|it| !is_over(it)))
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
