//! The owner's side of a changeover: founding the successor and naming it in the old group.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{
    Cap, Changeover, Chronicle, DeviceKey, DocId, EventId, Grant, GroupId, Holder, Op, Rank, Role,
    Seq, Setup,
};

use super::{
    CARRIED_TO,
    texts::{carry_set_aside, seed_doc, text_so_far},
};
use crate::{
    api::{self, Error, ErrorCode, GroupRef, Result},
    local::Local,
    wording::{Directory, names_of, refuse, title_of},
};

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

pub(crate) fn change_over(local: &mut Local, request: api::Changeover) -> Result<GroupRef> {
    let group = local.find_group(&request.group)?;
    let old = local.chronicle(group)?;
    refuse(local.denials(old).changeover)?;
    let behind = request.leave_behind.iter().map(|member| local.find_member(group, member));
    let behind: BTreeSet<DeviceKey> = behind.collect::<Result<_>>()?;
    let owner = request.new_owner.map_or(Ok(local.key()), |m| local.find_member(group, &m))?;
    if !old.is_member(owner) || behind.contains(&owner) || behind.contains(&local.key()) {
        let message = "You and the new owner must both be members who move to the fresh history.";
        return Err(Error::new(ErrorCode::Invalid, message));
    }
    let docs: Vec<DocId> = old.docs().filter(|doc| doc.listed).map(|doc| doc.id).collect();
    let texts = docs.into_iter().map(|doc| Ok((doc, text_to_copy(local, group, doc, &behind)?)));
    let texts: Vec<(DocId, String)> = texts.collect::<Result<_>>()?;

    let successor = local.atomically(|local| {
        // Removed in the ordinary way, they are told so and are sent nothing further.
        local.log(group, |author| {
            Ok(behind.iter().try_for_each(|key| author.remove(Holder::Device(*key)))?)
        })?;
        let successor = found_successor(local, group, owner)?;
        for (doc, text) in &texts {
            copy_doc(local, group, successor, *doc, text)?;
        }
        carry_set_aside(local, group, successor)?;
        let last = local.chronicle(successor)?.events().next_back();
        let seeded = last.map_or(successor, |event| event.id());
        let seen = latest_by_author(local.chronicle(group)?);
        local.log(group, |author| {
            Ok(author.change_over(Changeover { successor, seeded, seen })?)
        })?;
        local.replica_mut().set_value(CARRIED_TO, group, &successor)?;
        Ok(successor)
    })?;
    Ok(GroupRef { group: successor.to_string() })
}

/// A document's text, unless the copy would miss an edit by someone who moves on. Others'
/// missing edits are passed over, or withholding one would block a changeover for ever.
fn text_to_copy(
    local: &Local,
    group: GroupId,
    doc: DocId,
    behind: &BTreeSet<DeviceKey>,
) -> Result<String> {
    let title = title_of(local.chronicle(group)?, doc).to_owned();
    if !local.replica().holding(group)?.keeps(doc) {
        let message = format!(
            "“{title}” is not on this device, so it cannot be copied. Open or fetch it while another member is online, then try again."
        );
        return Err(Error::new(ErrorCode::NotFetched, message));
    }
    let (text, unapplied) = text_so_far(local, group, doc)?;
    let old = local.chronicle(group)?;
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

fn found_successor(local: &mut Local, group: GroupId, owner: DeviceKey) -> Result<GroupId> {
    let old = local.chronicle(group)?;
    let all = grants_to_copy(old, local.key(), owner);
    let few = all.len() <= GRANTS_IN_SETUP;
    let (grants, later): (Vec<_>, _) = all.into_iter().partition(|g| few || g.rank < Rank::MAX);
    let name = names_of(old).into_iter().next().unwrap_or_default();
    let setup = Setup { name, grants, predecessor: Some(group) };
    let successor = local.found(setup)?;
    local.log(successor, |author| {
        later.into_iter().try_for_each(|g: Grant| author.push(Op::Grant(Box::new(g))).map(drop))?;
        Ok(successor)
    })
}

fn copy_doc(
    local: &mut Local,
    group: GroupId,
    successor: GroupId,
    doc: DocId,
    text: &str,
) -> Result<()> {
    let old = local.chronicle(group)?;
    let title = title_of(old, doc).to_owned();
    let archived = old.doc(doc).is_some_and(|doc| doc.archived);
    local.log(successor, |author| {
        author.push(Op::Title { doc, title })?;
        if archived {
            author.push(Op::Archive { doc, archived })?;
        }
        Ok(())
    })?;
    seed_doc(local, successor, doc, text)
}
