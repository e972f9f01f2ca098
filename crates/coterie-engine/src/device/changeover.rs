//! The owner's side of a changeover: founding the successor and naming it in the old group.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{
    Cap, Changeover, Chronicle, DeviceKey, DocId, EventId, Grant, GroupId, Holder, Op, Rank, Role,
    Seq, Setup,
};
use rand::RngExt;

use super::{Device, Directory, groups::names_of, lineage::CARRIED_TO, names::title_of, refuse};
use crate::api::{self, Error, ErrorCode, GroupRef, Result};

/// This many grants fit in a setup whatever their labels. Past it, only admins' grants go there.
const GRANTS_IN_SETUP: usize = 800;
/// More concurrent branches than this by one author are not an honest device's.
const BRANCHES_PER_AUTHOR: usize = 8;

/// One grant for each capability that each remaining member holds, at its best rank.
fn grants_to_copy(old: &Chronicle, me: DeviceKey, owner: DeviceKey) -> Vec<Grant> {
    let mut ranks: BTreeMap<(Holder, Cap), Rank> = BTreeMap::new();
    for held in old.caps() {
        let stays = match held.terms.holder {
            Holder::Device(key) => old.is_member(key),
            Holder::Anyone => true,
        };
        // Rank 0 is the owner's alone, so one who hands over becomes the first of the admins.
        let rank = held.terms.rank.max(Rank::from(owner != me));
        if stays {
            let best = ranks.entry((held.terms.holder, held.terms.cap)).or_insert(rank);
            *best = rank.min(*best);
        }
    }
    ranks.extend(Role::Owner.caps().iter().map(|cap| ((Holder::Device(owner), *cap), 0)));
    let grant = |((holder, cap), rank)| {
        let label = match (holder, cap) {
            (Holder::Device(key), Cap::Read) => old.display_name(key).map(str::to_owned),
            _ => None,
        };
        Grant { holder, cap, rank, invite: None, label }
    };
    ranks.into_iter().map(grant).collect()
}

/// Each author's latest events. A device can tell from them which of its own were seen, even if
/// it never receives anyone else's.
fn latest_by_author(old: &Chronicle) -> Vec<EventId> {
    let mut latest: BTreeMap<DeviceKey, Vec<Seq>> = BTreeMap::new();
    for event in old.events().filter(|e| !matches!(e.op(), Op::Profile { .. } | Op::Merge)) {
        let branches = latest.entry(event.author()).or_default();
        branches.retain(|earlier| !old.precedes(*earlier, event.seq()));
        if branches.len() < BRANCHES_PER_AUTHOR {
            branches.push(event.seq());
        }
    }
    latest.into_values().flatten().filter_map(|seq| Some(old.at(seq)?.id())).collect()
}

impl Device {
    pub(super) fn change_over(&mut self, request: api::Changeover) -> Result<GroupRef> {
        let group = self.find_group(&request.group)?;
        let old = self.chronicle(group)?;
        refuse(self.denials(old).changeover)?;
        let behind = request.leave_behind.iter().map(|member| self.find_member(group, member));
        let behind: BTreeSet<DeviceKey> = behind.collect::<Result<_>>()?;
        let owner = request.new_owner.map_or(Ok(self.key), |m| self.find_member(group, &m))?;
        if !old.is_member(owner) || behind.contains(&owner) || behind.contains(&self.key) {
            let message =
                "You and the new owner must both be members who move to the fresh history.";
            return Err(Error::new(ErrorCode::Invalid, message));
        }
        let docs: Vec<DocId> = old.docs().filter(|doc| doc.listed).map(|doc| doc.id).collect();
        let texts = docs.into_iter().map(|doc| Ok((doc, self.text_to_copy(group, doc, &behind)?)));
        let texts: Vec<(DocId, String)> = texts.collect::<Result<_>>()?;

        let successor = self.atomically(|device| {
            // Removed in the ordinary way, they are told so and are sent nothing further.
            device.log(group, |author| {
                Ok(behind.iter().try_for_each(|key| author.remove(Holder::Device(*key)))?)
            })?;
            let successor = device.found_successor(group, owner)?;
            for (doc, text) in &texts {
                device.copy_doc(group, successor, *doc, text)?;
            }
            device.carry_set_aside(group, successor)?;
            let last = device.chronicle(successor)?.events().next_back();
            let seeded = last.map_or(successor, |event| event.id());
            let seen = latest_by_author(device.chronicle(group)?);
            device.log(group, |author| {
                Ok(author.change_over(Changeover { successor, seeded, seen })?)
            })?;
            device.replica.set_value(Some(group), CARRIED_TO, &successor)?;
            Ok(successor)
        })?;
        Ok(GroupRef { group: successor.to_string() })
    }

    /// A document's text, unless the copy would miss an edit by someone who moves on. Others'
    /// missing edits are passed over, or withholding one would block a changeover for ever.
    fn text_to_copy(
        &self,
        group: GroupId,
        doc: DocId,
        behind: &BTreeSet<DeviceKey>,
    ) -> Result<String> {
        let title = title_of(self.chronicle(group)?, doc).to_owned();
        if !self.replica.holding(group)?.keeps(doc) {
            let message = format!(
                "“{title}” is not on this device, so it cannot be copied. Open or fetch it while another member is online, then try again."
            );
            return Err(Error::new(ErrorCode::NotFetched, message));
        }
        let (text, unapplied) = self.text_so_far(group, doc)?;
        let old = self.chronicle(group)?;
        let edits = unapplied.into_iter().filter_map(|seq| old.at(seq));
        let mut authors = edits.filter(|edit| edit.is_effective()).map(|edit| edit.author());
        let Some(author) = authors.find(|key| old.is_member(*key) && !behind.contains(key)) else {
            return Ok(text);
        };
        let message = format!(
            "An edit to “{title}” by {} has not fully reached this device. Try again once they have been online, or leave them behind.",
            Directory::new(old).mention(author),
        );
        Err(Error::new(ErrorCode::NotFetched, message))
    }

    fn found_successor(&mut self, group: GroupId, owner: DeviceKey) -> Result<GroupId> {
        let old = self.chronicle(group)?;
        let all = grants_to_copy(old, self.key, owner);
        let few = all.len() <= GRANTS_IN_SETUP;
        let (grants, later): (Vec<_>, _) = all.into_iter().partition(|g| few || g.rank < Rank::MAX);
        let name = names_of(old).into_iter().next().unwrap_or_default();
        let setup = Setup { name, grants, predecessor: Some(group) };
        let run = setup.sign(&self.secret, self.rng.random(), self.now_ms / 1000)?;
        let successor = run.last_id();
        self.replica.add_group(successor)?;
        self.replica.write(successor, vec![run])?;
        self.log(successor, |author| {
            later
                .into_iter()
                .try_for_each(|g: Grant| author.push(Op::Grant(Box::new(g))).map(drop))?;
            Ok(successor)
        })
    }

    fn copy_doc(
        &mut self,
        group: GroupId,
        successor: GroupId,
        doc: DocId,
        text: &str,
    ) -> Result<()> {
        let old = self.chronicle(group)?;
        let title = title_of(old, doc).to_owned();
        let archived = old.doc(doc).is_some_and(|doc| doc.archived);
        self.log(successor, |author| {
            author.push(Op::Title { doc, title })?;
            if archived {
                author.push(Op::Archive { doc, archived })?;
            }
            Ok(())
        })?;
        self.seed_doc(successor, doc, text)
    }
}
