//! A deleted copy stays, hidden, until it has nothing left to tell or to give anyone.

use std::collections::BTreeSet;

use coterie_core::{Chronicle, DocId, GroupId};
use coterie_store::{Key, Name};
use coterie_sync::{Node, Review};

use super::keepers::{is_held_by_others, kept_by_nobody_since, last_copies, last_joined};
use crate::{
    api::{NoticeKind, Result},
    documents::holding::Releases,
    local::Local,
    notices::{self, notice},
};

/// When the user deleted a group that they had left, in seconds since 1970.
const DISCARDED_AT: Key<GroupId, u64> = Key::new(Name::DiscardedAt);
/// Some member was known to have the group then.
const RELIES_ON_OTHERS: Key<GroupId, bool> = Key::new(Name::ReliesOnOthers);
/// The documents that members were known to keep then, so that the user was not warned of them.
const KEPT_BY_OTHERS: Key<GroupId, BTreeSet<DocId>> = Key::new(Name::KeptByOthers);
/// How long a deleted copy waits, hidden, for a member to take text that nobody else has.
const HAND_OVER_DAYS: u64 = 30;

pub(super) fn discard(
    local: &mut Local,
    peers: &Node,
    releases: &Releases,
    group: GroupId,
) -> Result<()> {
    let now = local.now();
    let relies =
        last_joined(local, group).is_some_and(|left| is_held_by_others(local, peers, left));
    for group in local.kin(group) {
        local.replica_mut().set_value(DISCARDED_AT, group, &now)?;
        local.replica_mut().set_value(RELIES_ON_OTHERS, group, &relies)?;
        let last = last_copies(local, peers, releases, group)?;
        let docs = local.chronicle(group)?.docs().map(|doc| doc.id);
        let was_shown_again = local.replica().value(KEPT_BY_OTHERS, group)?.is_some();
        let kept = docs.filter(|doc| !(was_shown_again || last.contains(doc))).collect();
        local.replica_mut().set_value(KEPT_BY_OTHERS, group, &kept)?;
        local.set_discarded(group, true)?;
    }
    Ok(())
}

fn is_late(local: &Local, group: GroupId) -> bool {
    let since = local.replica().value(DISCARDED_AT, group).ok().flatten().unwrap_or(0);
    local.now().saturating_sub(since) > HAND_OVER_DAYS * 24 * 3600
}

/// Shows a deleted copy again if the members who were to keep its text have all left too.
fn keep_if_deserted(
    local: &mut Local,
    peers: &Node,
    releases: &Releases,
    group: GroupId,
) -> Result<bool> {
    let deserted = last_joined(local, group).filter(|left| {
        // Those who are left may keep none of it, and have not come for it in time.
        let is_unclaimed = || {
            let kept = local.replica().value(KEPT_BY_OTHERS, left.group()).ok().flatten();
            let last = last_copies(local, peers, releases, left.group()).unwrap_or_default();
            left.departure(local.key()).is_some_and(|it| it.is_leave())
                && kept.is_some_and(|kept| last.iter().any(|doc| kept.contains(doc)))
        };
        !local.lineage().is_archive(left.group())
            && (!is_held_by_others(local, peers, left)
                || (is_late(local, left.group()) && is_unclaimed()))
    });
    let Some(left) = deserted.map(Chronicle::group) else { return Ok(false) };
    if local.replica().value(RELIES_ON_OTHERS, left)? != Some(true)
        || last_copies(local, peers, releases, left)?.is_empty()
    {
        return Ok(false);
    }
    let message = "The members who had this group have left too, so this may be the last copy and it has not been deleted. Delete it again if nobody needs it.";
    show_again(local, left, message).map(|()| true)
}

/// The groups of a family in which no member takes this device's leave, or the text that goes with it.
fn shut_out_of(local: &Local, group: GroupId) -> Vec<GroupId> {
    let (me, mut groups) = (local.key(), local.kin(group));
    let is_removed = |chronicle: &Chronicle| {
        let mut reads = chronicle.read_grants(me).map(|grant| grant.event);
        !chronicle.access(me).is_member()
            && reads.any(|it| {
                !it.is_effective() || it.revocations().any(|r| r.is_effective() && !r.is_leave())
            })
    };
    let is_shut = |it: &GroupId| {
        local.lineage().is_stuck(*it, me) || local.chronicle(*it).is_ok_and(is_removed)
    };
    // Others may have left their text here while this device was only passing through.
    let came_later = |it: &GroupId| matches!(local.replica().value(KEPT_BY_OTHERS, *it), Ok(None));
    let is_last_shut = groups.last().is_some_and(is_shut);
    groups.retain(|it| is_shut(it) || (is_last_shut && came_later(it)));
    groups
}

/// Shows a deleted copy again if the group has moved on without text that members were to keep.
fn keep_if_passed_by(local: &mut Local, peers: &Node, archives: &[GroupId]) -> Result<bool> {
    for &archive in archives {
        // Of a successor that came after the deletion, no text was warned of.
        let kept = local.replica().value(KEPT_BY_OTHERS, archive)?;
        if let Some((bundle, review)) = peers.unsent_work(local.replica(), archive)?
            && !matches!(review, Some(Review::Received(_)))
            && kept.is_none_or(|kept| !bundle.docs.is_disjoint(&kept))
        {
            let message = "The group has gone on without some text that is in your copy, so that has not been deleted. Delete it again if nobody needs it.";
            let shown = last_joined(local, archive).map_or(archive, Chronicle::group);
            return show_again(local, shown, message).map(|()| true);
        }
    }
    Ok(false)
}

fn show_again(local: &mut Local, group: GroupId, why: &str) -> Result<()> {
    let kept = notice(local, NoticeKind::Rewritten, "deserted", why.into());
    local.atomically(|local| {
        for group in local.kin(group) {
            local.replica_mut().remove_value(DISCARDED_AT, group)?;
            local.set_discarded(group, false)?;
        }
        notices::post(local.replica_mut(), group, kept)
    })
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
                if keep_if_passed_by(local, peers, &[group])? {
                    continue;
                }
                local.replica_mut().delete_archive(group)?;
            } else if is_back {
                local.replica_mut().remove_value(DISCARDED_AT, group)?;
                local.replica_mut().remove_value(KEPT_BY_OTHERS, group)?;
            } else if !peers.has_delivered_leave(local.replica(), group)
                || is_handing_over(local, peers, releases, group)?
                || keep_if_passed_by(local, peers, &shut_out_of(local, group))?
            {
                continue;
            } else {
                peers.give_up(local.replica_mut(), group)?;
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
    if !has_left
        || is_late(local, group)
        || left.members().is_empty()
        || local.lineage().is_stuck(group, local.key())
    {
        return Ok(false);
    }
    // A member who kept a document before the leave may be leaving too.
    let leaves = left.leaves(me);
    let docs = kept_by_nobody_since(local, peers, releases, group, &leaves)?;
    Ok(!peers.hand_over(local.replica(), group, &docs)?)
}
