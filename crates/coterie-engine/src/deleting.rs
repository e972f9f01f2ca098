//! Leaving a group and deleting this device's copy, and saying first what that would lose.

use std::collections::BTreeSet;

use coterie_core::{Chronicle, DocId, GroupId};
use coterie_store::{Key, Name};
use coterie_sync::Node;

use crate::{
    api::{
        DeleteGroup, DeletePreview, Error, ErrorCode, Leave, NoticeKind, PreviewDelete, Result,
        Update,
    },
    changeover::Leftovers,
    documents::{DocKey, holding::Releases, read_document, stranded},
    local::Local,
    notices::{self, notice},
    wording::{in_words, refuse, some_titles, title_of},
};

/// When the user deleted a group that they had left, in seconds since 1970.
const DISCARDED_AT: Key<GroupId, u64> = Key::new(Name::DiscardedAt);
/// Some member was known to have the group then.
const RELIES_ON_OTHERS: Key<GroupId, bool> = Key::new(Name::ReliesOnOthers);
/// How long a deleted copy waits, hidden, for a member to take text that nobody else has.
const HAND_OVER_DAYS: u64 = 30;

pub(crate) fn leave(local: &mut Local, peers: &mut Node, request: Leave) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let chronicle = local.chronicle(group)?;
    refuse(local.denials(chronicle).leave)?;
    let mut author = local.author_in(chronicle);
    author.leave()?;
    let runs = author.finish();
    local.atomically(|local| {
        local.replica_mut().write(group, runs)?;
        peers.left(local.replica_mut(), group)?;
        if request.keep_copy { Ok(()) } else { discard(local, peers, group) }
    })
}

/// Whether deleting `group` deletes only that archive. Otherwise its whole family goes.
fn goes_alone(local: &Local, group: GroupId) -> bool {
    let may_yet_follow = || {
        local.chronicle(group).is_ok_and(|it| it.access(local.key()).is_member())
            && !local.lineage().is_stuck(group, local.key())
    };
    local.lineage().is_archive(group) && (local.leading(group) != Some(group) || may_yet_follow())
}

pub(crate) fn delete_group(local: &mut Local, peers: &Node, request: DeleteGroup) -> Result<()> {
    let group = local.find_group(&request.group)?;
    if goes_alone(local, group) {
        local.replica_mut().delete_archive(group)?;
        local.emit(Update::Groups);
        return Ok(());
    }
    if local.closed_because(local.chronicle(group)?).is_none() {
        let message = "You are still a member of this group. Leave it first.";
        return Err(Error::new(ErrorCode::NotAllowed, message));
    }
    local.atomically(|local| discard(local, peers, group))
}

fn discard(local: &mut Local, peers: &Node, group: GroupId) -> Result<()> {
    let now = local.now();
    let relies =
        last_joined(local, group).is_some_and(|left| is_held_by_others(local, peers, left));
    for group in local.kin(group) {
        local.replica_mut().set_value(DISCARDED_AT, group, &now)?;
        local.replica_mut().set_value(RELIES_ON_OTHERS, group, &relies)?;
        local.set_discarded(group, true)?;
    }
    Ok(())
}

/// The latest group of a family that names this device.
fn last_joined(local: &Local, group: GroupId) -> Option<&Chronicle> {
    let mut kin = local.kin(group).into_iter().filter_map(|group| local.chronicle(group).ok());
    kin.rfind(|chronicle| chronicle.is_known(local.key()))
}

fn is_held_by_others(local: &Local, peers: &Node, chronicle: &Chronicle) -> bool {
    !peers.holders(local.replica(), chronicle.group(), None, &[]).is_empty()
}

/// Shows a deleted copy again if the members who were to keep its text have all left too.
fn keep_if_deserted(
    local: &mut Local,
    peers: &Node,
    releases: &Releases,
    group: GroupId,
) -> Result<bool> {
    let deserted = last_joined(local, group).filter(|left| {
        !local.lineage().is_archive(left.group()) && !is_held_by_others(local, peers, left)
    });
    let Some(left) = deserted.map(Chronicle::group) else { return Ok(false) };
    if local.replica().value(RELIES_ON_OTHERS, left)? != Some(true)
        || last_copies(local, peers, releases, left)?.is_empty()
    {
        return Ok(false);
    }
    let message = "The members who had this group have left too, so this may be the last copy and it has not been deleted. Delete it again if nobody needs it.";
    let kept = notice(local, NoticeKind::Rewritten, "deserted", message.into());
    local.atomically(|local| {
        for group in local.kin(group) {
            local.replica_mut().remove_value(DISCARDED_AT, group)?;
            local.set_discarded(group, false)?;
        }
        notices::post(local.replica_mut(), left, kept)
    })?;
    Ok(true)
}

/// The documents of which no member is known to have all the text that this device has.
fn last_copies(
    local: &Local,
    peers: &Node,
    releases: &Releases,
    group: GroupId,
) -> Result<Vec<DocId>> {
    let docs = local.chronicle(group)?.docs().map(|doc| DocKey { group, doc: doc.id });
    let is_last = |key: &DocKey| {
        (key.is_kept(local) || releases.contains(*key))
            && peers.keepers(local.replica(), group, key.doc).is_some_and(|all| all.is_empty())
    };
    Ok(docs.filter(is_last).map(|key| key.doc).collect())
}

/// Deletes the discarded groups that have nothing left to tell or to give anyone.
pub(crate) fn delete_discarded(
    local: &mut Local,
    peers: &mut Node,
    releases: &Releases,
) -> Result<()> {
    for group in local.discarded().clone() {
        if !local.discarded().contains(&group) || keep_if_deserted(local, peers, releases, group)? {
            continue;
        }
        let (lineage, me) = (local.lineage(), local.key());
        let current = lineage.reached(group).filter(|current| lineage.is_served(current, me));
        // A successor that was fetched only to deliver a leave is no return.
        let is_back = current.is_some_and(|current| {
            let current_group = current.group();
            !local.discarded().contains(&current_group)
                || peers.is_joining(current_group)
                || !current.leaves(me).is_empty()
        });
        if local.chronicle(group).is_ok() {
            if is_back && lineage.is_archive(group) {
                local.replica_mut().delete_archive(group)?;
            } else if is_back {
                local.replica_mut().remove_value(DISCARDED_AT, group)?;
            } else if !peers.has_delivered_leave(local.replica(), group)
                || is_handing_over(local, peers, releases, group)?
            {
                continue;
            } else {
                local.replica_mut().delete_family(group)?;
            }
        }
        local.set_discarded(group, false)?;
    }
    Ok(())
}

/// A receipt for a leave is no receipt for text: the member who took it may not keep a document.
fn is_handing_over(
    local: &Local,
    peers: &mut Node,
    releases: &Releases,
    group: GroupId,
) -> Result<bool> {
    let me = local.key();
    let Some(left) = last_joined(local, group) else { return Ok(false) };
    let (group, has_left) = (left.group(), left.departure(me).is_some_and(|it| it.is_leave()));
    let since = local.replica().value(DISCARDED_AT, group)?.unwrap_or(0);
    let is_late = local.now().saturating_sub(since) > HAND_OVER_DAYS * 24 * 3600;
    if !has_left
        || is_late
        || left.members().is_empty()
        || local.lineage().is_stuck(group, local.key())
    {
        return Ok(false);
    }
    let docs = last_copies(local, peers, releases, group)?;
    Ok(!peers.hand_over(local.replica(), group, &docs)?)
}

/// The documents of an archive with text that the current group does not have. Whoever else has
/// the archive may be deleting it too.
fn unique_to_archive(
    local: &Local,
    leftovers: &mut Leftovers,
    archive: GroupId,
) -> Result<Vec<DocId>> {
    let (old, current) = (local.chronicle(archive)?, local.lineage().current_of(archive));
    let candidates = Leftovers::candidates(local, current)?;
    let mut docs = Vec::new();
    for doc in old.docs().map(|doc| doc.id) {
        let now = DocKey { group: current, doc };
        let has_void =
            old.edits(doc).iter().any(|seq| old.at(*seq).is_some_and(|it| !it.is_effective()));
        if has_void && !read_document(local.replica(), archive, doc)?.set_aside(old).is_empty()
            || candidates.contains(&doc) && leftovers.may_have_from(local, now, archive)?
        {
            docs.push(doc);
        }
    }
    Ok(docs)
}

pub(crate) fn preview(
    local: &Local,
    peers: &Node,
    releases: &Releases,
    leftovers: &mut Leftovers,
    request: PreviewDelete,
) -> Result<DeletePreview> {
    let (asked, lineage) = (local.find_group(&request.group)?, local.lineage());
    let groups = if goes_alone(local, asked) { vec![asked] } else { local.kin(asked) };
    let mut titles = BTreeSet::new();
    for &group in &groups {
        let chronicle = local.chronicle(group)?;
        let is_superseded = lineage.feeds_current(group) && lineage.reached(group).is_some();
        let mut docs = match is_superseded {
            true => unique_to_archive(local, leftovers, group)?,
            false => last_copies(local, peers, releases, group)?,
        };
        for doc in chronicle.docs().map(|doc| doc.id) {
            docs.extend(
                (!stranded::load(local.replica(), DocKey { group, doc })?.is_empty())
                    .then_some(doc),
            );
        }
        titles.extend(docs.into_iter().map(|doc| title_of(chronicle, doc)));
    }
    let mut warnings = Vec::new();
    if !titles.is_empty() {
        let titles = in_words(&some_titles(titles));
        // Members do not tell a removed device what they keep.
        let is_removed = last_joined(local, asked).is_some_and(|it| {
            !it.access(local.key()).is_member()
                && !it.departure(local.key()).is_some_and(|cause| cause.is_leave())
        });
        warnings.push(match is_removed {
            true => format!(
                "This device can no longer check what members keep, so it has the last known copy of text in {titles}. If no member has that text, it is lost for good."
            ),
            false => format!(
                "This device has the last known copy of text in {titles}, which may be lost for good."
            ),
        });
    }
    if groups.iter().any(|group| has_unpassed_losses(local, peers, *group)) {
        warnings.push("A removal, a demotion or a leave that has not reached the group’s fresh history may be lost with this copy.".to_owned());
    }
    let warning = (!warnings.is_empty()).then(|| warnings.join(" "));
    let shown = groups.iter().filter(|it| local.chronicle(**it).is_ok_and(|it| local.is_shown(it)));
    Ok(DeletePreview { warning, with_archives: shown.count() > 1 })
}

fn has_unpassed_losses(local: &Local, peers: &Node, group: GroupId) -> bool {
    let (lineage, Ok(chronicle)) = (local.lineage(), local.chronicle(group)) else { return false };
    if !lineage.feeds_current(group) {
        return false;
    }
    if lineage.reached(group).is_some() {
        return lineage
            .missed_losses(group)
            .iter()
            .any(|loss| loss.holds() && chronicle.contains(&loss.cause));
    }
    let archive = lineage.archives(group).into_iter().find(|it| it.chronicle.group() == group);
    let mut missed = archive.into_iter().flat_map(|archive| archive.uncopied());
    missed.any(|(event, _)| {
        chronicle.is_loss(&event)
            && peers.holders(local.replica(), group, None, &[event.seq()]).is_empty()
    })
}
