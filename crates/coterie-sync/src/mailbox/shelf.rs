//! One group's part of a visit: its index, read first and then filled.

use std::collections::BTreeSet;

use coterie_core::{GroupId, Version};
use coterie_store::{Replica, Result};

use super::{
    duties::Duties,
    errand::Draft,
    index::{Index, State, Summary},
    names::{Brand, FileName, Listing, Slot},
    parcel::{self, Label, Purpose, mark},
    reader::Reader,
};
use crate::Node;

pub(super) struct Shelf {
    pub group: GroupId,
    /// Events have other numbers once a group has been deleted and fetched again.
    epoch: Option<u64>,
    is_former: bool,
    pub index: Index,
    saved: Index,
    /// `None` for a deleted archive, of which nothing is read.
    pub reader: Option<Reader>,
}

/// What is left to do for a group once all has been read.
pub(super) enum Chore {
    Put(Box<(Draft, Summary)>),
    /// The mailbox has all that it should, even without these.
    Delete(Vec<String>),
}

impl Shelf {
    /// `None` for a group that no mailbox serves.
    pub fn open(
        node: &Node,
        replica: &Replica,
        (group, is_former): (GroupId, bool),
        listing: &Listing,
        is_eager: bool,
    ) -> Result<Option<Self>> {
        let reader = match replica.chronicle(group) {
            _ if replica.is_deleted_archive(group) => None,
            Ok(it) if it.is_empty() || it.version() > Version::V1 => {
                Some(Reader::new(node, replica, group, is_eager)?)
            }
            _ => return Ok(None),
        };
        let saved = Index::load(replica, group, is_former)?;
        let mut index = saved.clone();
        index.follow(listing, &Brand::new(node.secret(), group), node.wall());
        Ok(Some(Self { group, epoch: node.epoch(group), is_former, index, saved, reader }))
    }

    pub fn is_current(&self, node: &Node, replica: &Replica, is_former: bool) -> bool {
        self.is_former == is_former
            && self.epoch == node.epoch(self.group)
            && self.reader.is_none() == replica.is_deleted_archive(self.group)
    }

    pub fn save(&mut self, replica: &mut Replica) -> Result<()> {
        if self.index != self.saved {
            self.index.save(replica, self.group, self.is_former)?;
            self.saved = self.index.clone();
        }
        Ok(())
    }

    /// Whether the history that another device has left here for this one is all stored.
    pub fn has_caught_up(&self, node: &Node) -> bool {
        let own = mark(self.group, node.key());
        let needs_news = node.needs_news_to_join(self.group);
        let mut parcels = self.index.parcels().map(|(_, it)| it);
        self.blocked() == 0
            && parcels.any(|it| {
                it.purpose == Purpose::History
                    && it.sender != node.key()
                    && it.recipients.contains(&own)
                    && (it.follows_claim || !needs_news)
            })
    }

    pub fn blocked(&self) -> usize {
        self.index.files.values().filter(|it| matches!(it.state, State::Blocked { .. })).count()
    }

    pub fn next_chore(&mut self, node: &mut Node, replica: &Replica) -> Result<Chore> {
        let (group, me, nonce) = (self.group, node.key(), node.random());
        let (brand, node) = (Brand::new(node.secret(), group), &*node);
        let chronicle = replica.chronicle(group).ok().filter(|_| self.reader.is_some());
        if let Some(chronicle) = chronicle {
            self.index.review_complaints(
                |name| name.is_in(Slot::of_group(group)) && !name.bears(&brand),
                |key| chronicle.is_known(key) && !replica.lineage().is_served(chronicle, key),
                chronicle.len() as u32,
                node.wall(),
            );
        }
        let duties = Duties::new(node, replica, &self.index, group);
        let links = self.reader.as_ref().map_or(&[][..], |it| &it.links);
        let (own, mut needed) = (self.index.own(node.wall()), BTreeSet::new());
        for duty in duties.all(links)? {
            let served = duty.served(&self.index, (me, &own), &duties.members);
            let Some(letter) = duty.next_letter(replica, chronicle, &served, me)? else {
                needed.extend(served.names());
                continue;
            };
            let label = Label {
                group,
                sender: me,
                time: node.wall(),
                nonce,
                purpose: duty.purpose,
                says: duty.says(),
                recipients: duty.recipients,
                receipt: duty.receipt,
            };
            let signed = parcel::sign(node.secret(), &label, &letter.frames);
            let summary = Summary::new(&label, signed.len() as u32, letter.holds);
            let name = FileName::new(nonce, duty.slot, &brand).text();
            let draft = Draft { name, to: duty.to, signed };
            return Ok(Chore::Put(Box::new((draft, Summary { needed: letter.needed, ..summary }))));
        }
        // One that this device has yet to read whole, as after a restore, may have the only copy.
        let is_dispensable = |name: &str| match self.index.state(name) {
            Some(State::Read(it)) => {
                it.purpose == Purpose::Claim || !(duties.is_overfull() || node.is_joining(group))
            }
            Some(State::Unheard { .. }) => !node.is_joining(group),
            Some(state) => state.is_hopeless(),
            None => self.reader.is_none(),
        };
        let spare = own.difference(&needed).filter(|name| is_dispensable(name));
        Ok(Chore::Delete(spare.map(|name| (*name).to_owned()).collect()))
    }
}
