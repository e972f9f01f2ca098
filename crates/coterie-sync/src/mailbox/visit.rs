//! One look into a mailbox: read what is new, deposit what is lacking, delete what is spare.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use coterie_core::GroupId;
use coterie_store::{Replica, Result};

use super::{
    errand::{Errand, Fetch, Fetched},
    index::{State, Summary},
    names::{Brand, FileName, Listing, Slot},
    pairing::Pairing,
    parcel::Purpose,
    settings::{Location, Mailboxes, Report},
    shelf::{Chore, Shelf},
};
use crate::{
    Node,
    limits::{MAX_LISTED_GROUPS, MAX_PARCEL_BYTES},
};

/// Why a file is fetched.
#[derive(Clone, Copy)]
enum Sought {
    Of(GroupId),
    /// A new device knows no group's id, and so tries every file.
    Anything,
    Pairing,
}

pub struct Visit {
    location: Location,
    listing: Listing,
    is_eager: bool,
    shelves: BTreeMap<GroupId, Shelf>,
    pairing: Pairing,
    to_fetch: VecDeque<(Sought, Fetch)>,
    fetching: Option<Sought>,
    putting: Option<(String, Option<(GroupId, Summary)>)>,
    to_delete: Vec<String>,
    has_searched: bool,
    /// The groups whose reading the node has heard the end of.
    concluded: BTreeSet<GroupId>,
    reports: BTreeMap<GroupId, Report>,
}

impl Visit {
    /// `files` are names and sizes. An eager visit tries again every file that has not opened.
    pub fn new(location: Location, files: Vec<(String, u64)>, is_eager: bool) -> Self {
        let parcels = files.into_iter().filter_map(|(name, size)| {
            let parsed = FileName::parse(&name)?;
            Some((name, (parsed, size)))
        });
        Self {
            location,
            listing: parcels.collect(),
            is_eager,
            shelves: BTreeMap::new(),
            pairing: Pairing::default(),
            to_fetch: VecDeque::new(),
            fetching: None,
            putting: None,
            to_delete: Vec::new(),
            has_searched: false,
            concluded: BTreeSet::new(),
            reports: BTreeMap::new(),
        }
    }

    /// `None` once the visit is over. It can be given up after any errand.
    pub fn next(
        &mut self,
        mailboxes: &mut Mailboxes,
        node: &mut Node,
        replica: &mut Replica,
    ) -> Result<Option<Errand>> {
        node.maintain(replica);
        self.follow_groups(mailboxes, node, replica)?;
        self.plan_arrival(mailboxes, node);
        if let Some(errand) = self.read(node, replica)? {
            return Ok(Some(errand));
        }
        self.shelves.values_mut().try_for_each(|it| it.save(replica))?;
        if self.conclude_reading(node, replica, self.is_searched(mailboxes)) {
            return Ok(Some(Errand::Pause));
        }
        if self.to_delete.is_empty()
            && let Some(errand) = self.deposit(mailboxes, node, replica)?
        {
            return Ok(Some(errand));
        }
        if let Some(name) = self.to_delete.pop() {
            self.listing.remove(&name);
            self.shelves.values_mut().for_each(|it| it.index.forget(&name));
            return Ok(Some(Errand::Delete(name)));
        }
        self.end(mailboxes, node, replica).map(|()| None)
    }

    /// Reading can bring a changeover, and with it another group to look for.
    fn follow_groups(
        &mut self,
        mailboxes: &mut Mailboxes,
        node: &Node,
        replica: &mut Replica,
    ) -> Result<()> {
        mailboxes.change(replica, |all, replica| {
            for setting in all {
                let kin = setting.groups.iter().flat_map(|it| replica.lineage().family(*it));
                setting.groups.extend(Vec::from_iter(kin.copied()));
            }
        })?;
        let here = mailboxes.at(&self.location);
        let groups = BTreeMap::from_iter(
            here.flat_map(|it| it.groups.iter().map(|group| (*group, it.is_former()))),
        );
        self.shelves.retain(|group, it| {
            groups.get(group).is_some_and(|is_former| it.is_current(node, replica, *is_former))
        });
        for (group, is_former) in groups {
            if !self.shelves.contains_key(&group)
                && let Some(shelf) =
                    Shelf::open(node, replica, (group, is_former), &self.listing, self.is_eager)?
            {
                self.shelves.insert(group, shelf);
            }
        }
        Ok(())
    }

    fn is_searched(&self, mailboxes: &Mailboxes) -> bool {
        mailboxes.searched.as_ref() == Some(&self.location)
    }

    fn plan_arrival(&mut self, mailboxes: &mut Mailboxes, node: &Node) {
        mailboxes.searched.take_if(|_| !node.is_arriving());
        let is_searched = self.is_searched(mailboxes);
        let pairing = self.pairing.next_fetch(node, &self.listing, is_searched);
        self.to_fetch.extend(pairing.map(|it| (Sought::Pairing, it)));
        let Some(identity) = node.searching_identity().filter(|_| is_searched) else { return };
        // A search is for when the user asks. Later visits would fetch all that is not theirs again.
        let is_due = self.is_eager || mailboxes.at(&self.location).next().is_none();
        if is_due && !std::mem::replace(&mut self.has_searched, true) {
            let is_read = |name: &str| {
                self.shelves.values().any(|it| matches!(it.index.state(name), Some(State::Read(_))))
            };
            let unread =
                self.listing.iter().filter(|(name, it)| it.1 <= MAX_PARCEL_BYTES && !is_read(name));
            let fetch =
                |(name, _): (&String, _)| Fetch { name: name.clone(), identity: identity.clone() };
            self.to_fetch.extend(unread.map(|it| (Sought::Anything, fetch(it))));
        }
    }

    fn read(&mut self, node: &mut Node, replica: &mut Replica) -> Result<Option<Errand>> {
        let has_room = self.shelves.values().flat_map(|it| &it.reader).all(|it| it.has_room());
        if has_room && self.to_fetch.is_empty() {
            for Shelf { group, reader, index, .. } in self.shelves.values_mut() {
                let Some(reader) = reader else { continue };
                let due = reader.due(node, replica, &self.listing, index)?.into_iter();
                self.to_fetch.extend(due.map(|it| (Sought::Of(*group), it)));
            }
        }
        if let Some((sought, fetch)) = has_room.then(|| self.to_fetch.pop_front()).flatten() {
            self.fetching = Some(sought);
            return Ok(Some(Errand::Fetch(fetch)));
        }
        for Shelf { group, reader, index, .. } in self.shelves.values_mut() {
            if let Some(reader) = reader
                && reader.step(node, replica, &self.listing, index)?
            {
                self.concluded.remove(group);
                return Ok(Some(Errand::Pause));
            }
        }
        Ok(None)
    }

    pub fn fetched(
        &mut self,
        mailboxes: &mut Mailboxes,
        node: &mut Node,
        replica: &mut Replica,
        Fetched { name, parcel }: Fetched,
    ) -> Result<()> {
        let Some(&(parsed, size)) = self.listing.get(&name) else { return Ok(()) };
        let group = match (self.fetching.take(), &parcel) {
            (Some(Sought::Of(group)), _) => group,
            (Some(Sought::Pairing), _) => {
                return parcel.map_or(Ok(()), |it| self.pairing.take(node, replica, it));
            }
            (Some(Sought::Anything), Ok(found)) => {
                let group = found.label.group;
                let is_history =
                    found.label.purpose == Purpose::History && parsed.is_in(Slot::of_group(group));
                if !is_history
                    || replica.is_deleted_archive(group)
                    || self.shelves.len() >= MAX_LISTED_GROUPS
                {
                    return Ok(());
                }
                replica.add_group(group)?;
                if mailboxes.of(replica, group).is_none() {
                    mailboxes.set(replica, group, Some(self.location.clone()))?;
                }
                node.maintain(replica);
                group
            }
            _ => return Ok(()),
        };
        self.follow_groups(mailboxes, node, replica)?;
        match self.shelves.get_mut(&group) {
            Some(Shelf { reader: Some(reader), index, .. }) => {
                reader.take(node, replica, index, (name, size), parcel)
            }
            _ => Ok(()),
        }
    }

    /// Lets a join or an arrival go on. Returns whether there was anything new to tell.
    fn conclude_reading(&mut self, node: &mut Node, replica: &Replica, is_searched: bool) -> bool {
        let new = self.shelves.values().filter(|it| self.concluded.insert(it.group));
        let new = Vec::from_iter(new);
        for shelf in &new {
            if shelf.has_caught_up(node) {
                node.note_caught_up(replica, shelf.group);
            }
            if is_searched && shelf.blocked() == 0 {
                node.note_found(replica, shelf.group);
            }
        }
        !new.is_empty()
    }

    fn deposit(
        &mut self,
        mailboxes: &Mailboxes,
        node: &mut Node,
        replica: &Replica,
    ) -> Result<Option<Errand>> {
        let mut spare = Vec::new();
        for shelf in self.shelves.values_mut() {
            let group = shelf.group;
            match shelf.next_chore(node, replica)? {
                Chore::Put(put) => {
                    let (draft, summary) = *put;
                    self.putting = Some((draft.name.clone(), Some((group, summary))));
                    return Ok(Some(Errand::Put(draft)));
                }
                Chore::Delete(names) => spare.extend(names),
            }
            let (slot, brand) = (Slot::of_group(group), Brand::new(node.secret(), group));
            let has_others =
                self.listing.values().any(|(it, _)| it.is_in(slot) && !it.bears(&brand));
            let events = replica.chronicle(group).map_or(0, |it| it.len() as u32);
            self.reports.insert(
                group,
                Report { group, events, has_others, blocked: shelf.blocked() as u32 },
            );
        }
        for setting in mailboxes.at(&self.location) {
            if setting.is_for_deleted(replica)? {
                let brands =
                    Vec::from_iter(setting.groups.iter().map(|it| Brand::new(node.secret(), *it)));
                let own = self
                    .listing
                    .iter()
                    .filter(|(_, (it, _))| brands.iter().any(|brand| it.bears(brand)));
                spare.extend(own.map(|(name, _)| name.clone()));
            }
        }
        // After the groups, so that a new device finds them there once it has its answer.
        let mut drafts = self.pairing.drafts(node, self.is_searched(mailboxes));
        spare.extend(Pairing::spare(node, &self.listing, &drafts));
        drafts.retain(|it| !self.listing.contains_key(&it.name));
        if let Some(draft) = drafts.pop() {
            self.putting = Some((draft.name.clone(), None));
            return Ok(Some(Errand::Put(draft)));
        }
        self.to_delete = spare;
        Ok(None)
    }

    /// The file of the last [`Errand::Put`] is in the mailbox.
    pub fn stored(&mut self, size: u64) {
        let Some((name, indexed)) = self.putting.take() else { return };
        self.listing.extend(FileName::parse(&name).map(|parsed| (name.clone(), (parsed, size))));
        if let Some((group, summary)) = indexed
            && let Some(shelf) = self.shelves.get_mut(&group)
        {
            shelf.index.note_written(&name, size, summary);
        }
    }

    fn end(
        &mut self,
        mailboxes: &mut Mailboxes,
        node: &mut Node,
        replica: &mut Replica,
    ) -> Result<()> {
        self.shelves.values_mut().try_for_each(|it| it.save(replica))?;
        node.save(replica);
        mailboxes.forget_former(replica, node.wall())?;
        mailboxes.change(replica, |all, replica| {
            all.retain(|it| {
                it.location != self.location || !it.is_for_deleted(replica).unwrap_or(false)
            });
            for setting in all.iter_mut().filter(|it| it.location == self.location) {
                let reports = setting.groups.iter().filter_map(|it| self.reports.get(it));
                (setting.reports, setting.trouble) = (reports.copied().collect(), None);
            }
        })
    }
}
