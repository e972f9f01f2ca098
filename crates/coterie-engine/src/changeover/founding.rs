//! The owner's side of a changeover: founding the successor and naming it in the old group.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{
    Cap, Changeover, Chronicle, Content, DeviceKey, DocId, Grant, GroupId, Holder, Manifest, Op,
    Rank, Role, Seq, Setup,
};
use coterie_sync::Node;
use coterie_text::Draft;

use super::{carrying::delete_doubles, leftovers::dealt_with};
use crate::{
    api::{self, Error, ErrorCode, GroupRef, Result},
    documents::{DocKey, holding::is_given_up, log_draft, read_document, stranded},
    local::Local,
    wording::{Narrator, names_of, refuse, title_of},
};

/// This many grants fit in a setup whatever their labels. Past it, only admins' grants go there.
const GRANTS_IN_SETUP: usize = 800;

/// A document as the successor begins with it.
struct DocCopy {
    doc: DocId,
    text: String,
    notes: Vec<Content>,
    /// Effective edits whose text is not here.
    lacked: Vec<Seq>,
}

/// One grant for each capability that each remaining member holds, at its best rank.
fn grants_to_copy(local: &Local, old: &Chronicle, owner: DeviceKey) -> Vec<Grant> {
    let mut ranks: BTreeMap<(Holder, Cap), Rank> = BTreeMap::new();
    for key in old.members() {
        let access = local.access(old, key);
        let Some(role) = access.role() else { continue };
        // Rank 0 is the owner's alone, so one who hands over becomes the first of the admins.
        let floor = if role < Role::Admin { Rank::MAX } else { Rank::from(owner != local.key()) };
        for held in access.grants() {
            let rank = held.terms.rank.max(floor);
            let best = ranks.entry((held.terms.holder, held.terms.cap)).or_insert(rank);
            *best = rank.min(*best);
        }
    }
    let public = old.best_grant(Holder::Anyone, Cap::Join);
    ranks.extend(public.map(|grant| ((Holder::Anyone, Cap::Join), grant.terms.rank)));
    ranks.extend(Role::Owner.caps().iter().map(|cap| ((Holder::Device(owner), *cap), 0)));
    let grant = |((holder, cap), rank)| {
        let label = match (holder, cap) {
            (Holder::Device(key), Cap::Read) => old.display_name(key).map(str::to_owned),
            _ => None,
        };
        Grant { label, ..Grant::new(holder, cap, rank) }
    };
    ranks.into_iter().map(grant).collect()
}

pub(crate) fn change_over(
    local: &mut Local,
    peers: &mut Node,
    request: api::Changeover,
) -> Result<GroupRef> {
    let (group, me) = (local.find_group(&request.group)?, local.key());
    let old = local.chronicle(group)?;
    refuse(local.denials(old).changeover)?;
    let behind = request.leave_behind.iter().map(|member| local.find_member(group, member));
    let behind: BTreeSet<DeviceKey> = behind.collect::<Result<_>>()?;
    let owner = request.new_owner.map_or(Ok(me), |member| local.find_member(group, &member))?;
    if !local.access(old, owner).is_member() || behind.contains(&owner) || behind.contains(&me) {
        let message = "You and the new owner must both be members who move to the fresh history.";
        return Err(Error::new(ErrorCode::Invalid, message));
    }
    if local.lineage().is_awaited(group) {
        let message = "This group has not all arrived yet. Try again once this device has synced.";
        return Err(Error::new(ErrorCode::NotFetched, message));
    }
    let docs: Vec<DocId> = old.docs().filter(|doc| doc.listed).map(|doc| doc.id).collect();
    let copies =
        docs.into_iter().map(|doc| read_copy(local, peers, DocKey { group, doc }, &behind));
    let copies: Vec<DocCopy> = copies.collect::<Result<_>>()?;
    let lacked: Vec<Seq> = copies.iter().flat_map(|copy| &copy.lacked).copied().collect();

    local.atomically(|local| {
        // Removed in the ordinary way, they are told so and are sent nothing further.
        local.log(group, |author| {
            Ok(behind.iter().try_for_each(|key| author.remove(Holder::Device(*key)))?)
        })?;
        let successor = found_successor(local, group, owner)?;
        for copy in copies {
            write_copy(local, group, successor, copy)?;
        }
        stranded::move_on(local.replica_mut(), group, successor)?;
        let last = local.chronicle(successor)?.events().next_back();
        let seeded = last.map_or(successor, |event| event.id());
        let seen = Manifest::write(local.chronicle(group)?, &lacked);
        local.log(group, |author| {
            Ok(author.change_over(Changeover { successor, seeded, seen })?)
        })?;
        local.replica_mut().enter(successor)?;
        // A recovery that never finished would otherwise fail, and take the archive with it.
        peers.left(local.replica_mut(), group)?;
        Ok(GroupRef { group: successor.to_string() })
    })
}

/// Fails if the copy would miss an edit by someone who moves on. Others' missing edits, and those
/// of an archived document, are passed over, or withholding one would block a changeover for ever.
fn read_copy(
    local: &mut Local,
    peers: &Node,
    key: DocKey,
    behind: &BTreeSet<DeviceKey>,
) -> Result<DocCopy> {
    let DocKey { group, doc } = key;
    let title = title_of(local.chronicle(group)?, doc).to_owned();
    if !key.is_kept(local) && !is_given_up(local, peers, key) {
        let message = format!(
            "“{title}” is not on this device, so it cannot be copied. Open or fetch it while another member is online, then try again. If no member has it, archive the document first."
        );
        return Err(Error::new(ErrorCode::NotFetched, message));
    }
    let mut document = read_document(local.replica(), group, doc)?;
    if delete_doubles(local, key, &document)? {
        document = read_document(local.replica(), group, doc)?;
    }
    let old = local.chronicle(group)?;
    let unapplied = old.edits(doc).iter().filter(|seq| document.awaits(**seq));
    let lacked = unapplied.filter_map(|seq| old.at(*seq)).filter(|edit| edit.is_effective());
    let moves_on = |key: &DeviceKey| old.access(*key).is_member() && !behind.contains(key);
    let is_archived = old.doc(doc).is_some_and(|it| it.archived);
    let awaited = lacked.clone().map(|edit| edit.author()).find(moves_on);
    if let Some(author) = awaited.filter(|_| !is_archived) {
        let message = format!(
            "An edit to “{title}” by {} has not fully reached this device. Try again once a member who has it has been online. If nobody has it, archive the document first.",
            Narrator::speaking_to(old, local.key()).who(author),
        );
        return Err(Error::new(ErrorCode::NotFetched, message));
    }
    let (notes, lacked) = (dealt_with(local, key, &document)?.notes(), lacked.map(|it| it.seq()));
    Ok(DocCopy { doc, text: document.text(), notes, lacked: lacked.collect() })
}

fn found_successor(local: &mut Local, group: GroupId, owner: DeviceKey) -> Result<GroupId> {
    let old = local.chronicle(group)?;
    let all = grants_to_copy(local, old, owner);
    let few = all.len() <= GRANTS_IN_SETUP;
    let (grants, later): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|g| few || g.rank < Rank::MAX);
    let name = names_of(old).into_iter().next().unwrap_or_default();
    let successor = local.found(Setup { name, grants, predecessor: Some(group) })?;
    local.log(successor, |author| {
        later
            .into_iter()
            .try_for_each(|grant| author.push(Op::Grant(Box::new(grant))).map(drop))?;
        Ok(successor)
    })
}

/// Writes a text with no history under the document's old id.
fn write_copy(local: &mut Local, group: GroupId, successor: GroupId, copy: DocCopy) -> Result<()> {
    let (doc, salt, old) = (copy.doc, local.salt(successor)?, local.chronicle(group)?);
    let title = title_of(old, doc).to_owned();
    let archived = old.doc(doc).is_some_and(|doc| doc.archived);
    local.log(successor, |author| {
        author.push(Op::Title { doc, title })?;
        if archived {
            author.push(Op::Archive { doc, archived })?;
        }
        log_draft(author, salt, doc, Draft::beginning(&copy.text))?;
        Ok(copy.notes.into_iter().try_for_each(|note| author.edit_with(doc, note).map(drop))?)
    })
}
