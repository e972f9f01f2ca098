//! The owner's side of a changeover: founding the successor and naming it in the old group.

use std::collections::BTreeSet;

use coterie_core::{
    Changeover, Chronicle, Content, DeviceKey, DocId, GroupId, Holder, Manifest, Op, Rank,
    SecretKey, Seq, Setup, Version,
};
use coterie_sync::Node;
use coterie_text::Draft;

use super::{
    carrying::delete_doubles,
    leftovers::dealt_with,
    members::{Plan, grants_to_copy},
};
use crate::{
    api::{self, Error, ErrorCode, GroupRef, GroupRules, Result},
    documents::{DocKey, holding::is_given_up, log_draft, read_document, stranded},
    local::{Local, recovery_key},
    wording::{Directory, Narrator, names_of, refuse, title_of},
};

/// This many grants and vouchers fit in a setup whatever their names. Past it, only admins'
/// grants go there.
const GRANTS_IN_SETUP: usize = 800;

/// A document as the successor begins with it.
struct DocCopy {
    doc: DocId,
    text: String,
    notes: Vec<Content>,
    /// Effective edits whose text is not here.
    lacked: Vec<Seq>,
}

pub(crate) fn change_over(
    local: &mut Local,
    peers: &mut Node,
    request: api::Changeover,
) -> Result<GroupRef> {
    let api::Changeover { group, leave_behind, new_owner } = request;
    let group = local.find_group(&group)?;
    let version = local.chronicle(group)?.version();
    move_group(local, peers, (group, version), &leave_behind, new_owner, None)
}

pub(crate) fn hand_over(
    local: &mut Local,
    peers: &mut Node,
    request: api::HandOver,
) -> Result<GroupRef> {
    let api::HandOver { group, leave_behind, new_owner, words } = request;
    let group = local.find_group(&group)?;
    let version = local.chronicle(group)?.version();
    move_group(local, peers, (group, version), &leave_behind, Some(new_owner), Some(&words))
}

pub(crate) fn upgrade(
    local: &mut Local,
    peers: &mut Node,
    request: api::UpgradeGroup,
) -> Result<GroupRef> {
    let group = local.find_group(&request.group)?;
    refuse(upgrade_denial(local, local.chronicle(group)?))?;
    move_group(local, peers, (group, Version::V2), &[], None, None)
}

fn upgrade_denial(local: &Local, chronicle: &Chronicle) -> Option<String> {
    let is_done = chronicle.version() >= Version::V2;
    is_done
        .then(|| "This group needs no upgrade.".to_owned())
        .or(local.denials(chronicle).changeover)
}

pub(crate) fn group_rules(
    local: &Local,
    peers: &Node,
    request: api::GetGroupRules,
) -> Result<GroupRules> {
    let (group, me) = (local.find_group(&request.group)?, local.key());
    let chronicle = local.chronicle(group)?;
    let (directory, members) = (Directory::new(chronicle), chronicle.members());
    let mut must_update = Vec::new();
    for &key in members.iter().filter(|key| **key != me && chronicle.version() == Version::V1) {
        if !peers.knows_persons(local.replica(), group, key)? {
            must_update.push(directory.person(key));
        }
    }
    let mut online =
        BTreeSet::from_iter(peers.online(group).into_iter().map(|it| chronicle.subject_of(it)));
    online.remove(&chronicle.subject_of(me));
    let saved_kit = chronicle.person_of(me).filter(|it| peers.person().kit_of(*it).is_none());
    Ok(GroupRules {
        version: chronicle.version() as u8,
        people: BTreeSet::from_iter(members.iter().map(|it| chronicle.subject_of(*it))).len()
            as u32,
        people_online: online.len() as u32,
        upgrade_denied: upgrade_denial(local, chronicle),
        must_update,
        hand_over_needs_kit: saved_kit.is_some(),
        has_earlier_kit: saved_kit.is_some_and(|it| it != peers.person().key()),
    })
}

/// The key that must sign a changeover which gives the group to another person. A stolen device
/// could otherwise put it out of its owner's reach.
fn signer(
    local: &Local,
    peers: &Node,
    old: &Chronicle,
    owner: DeviceKey,
    words: Option<&str>,
) -> Result<Option<SecretKey>> {
    let Some(person) = old.person_of(local.key()) else { return Ok(None) };
    let is_handed_over = !old.is_same_person(owner, local.key());
    match recovery_key(peers, person, words)? {
        None if is_handed_over => {
            let message = "Handing a group over takes the words of your recovery kit (on the command line: `--with-kit`).";
            Err(Error::new(ErrorCode::NotAllowed, message))
        }
        key => Ok(key.filter(|_| is_handed_over || person != peers.person().key())),
    }
}

fn move_group(
    local: &mut Local,
    peers: &mut Node,
    (group, version): (GroupId, Version),
    leave_behind: &[String],
    new_owner: Option<String>,
    words: Option<&str>,
) -> Result<GroupRef> {
    let (old, me) = (local.chronicle(group)?, local.key());
    refuse(local.denials(old).changeover)?;
    let behind = leave_behind.iter().map(|member| local.find_member(group, member));
    let behind: BTreeSet<DeviceKey> = behind.collect::<Result<_>>()?;
    let owner = new_owner.map_or(Ok(me), |member| local.find_member(group, &member))?;
    if !local.access(old, owner).is_member()
        || [owner, me].iter().any(|it| behind.contains(&old.lead_of(*it)))
    {
        let message = "You and the new owner must both be members who move to the fresh history.";
        return Err(Error::new(ErrorCode::Invalid, message));
    }
    let recovery = signer(local, peers, old, owner, words)?;
    let plan = Plan { version, owner, may_change_person: recovery.is_some() };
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
        let successor = found_successor(local, peers, group, plan)?;
        for copy in copies {
            write_copy(local, group, successor, copy)?;
        }
        stranded::move_on(local.replica_mut(), group, successor)?;
        let last = local.chronicle(successor)?.events().next_back();
        let seeded = last.map_or(successor, |event| event.id());
        let seen = Manifest::write(local.chronicle(group)?, &lacked);
        let mut author = local.author_as(local.chronicle(group)?, recovery.as_ref());
        author.change_over(Changeover { successor, seeded, seen })?;
        let runs = author.finish();
        local.replica_mut().write(group, runs)?;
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
    let moves_on =
        |key: &DeviceKey| old.access(*key).is_member() && !behind.contains(&old.lead_of(*key));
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

fn found_successor(local: &mut Local, peers: &Node, group: GroupId, plan: Plan) -> Result<GroupId> {
    let old = local.chronicle(group)?;
    let all = grants_to_copy(local, peers, old, plan)?;
    let chains = all.iter().filter_map(|grant| Some(grant.credential.as_ref()?.chain().len()));
    let few = all.len() + chains.sum::<usize>() <= GRANTS_IN_SETUP;
    let (grants, later): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|g| few || g.rank < Rank::MAX);
    let name = names_of(old).into_iter().next().unwrap_or_default();
    let successor = local.found(Setup { name, grants, predecessor: Some(group) }, plan.version)?;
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
