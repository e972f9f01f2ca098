//! What a changeover leaves for people to know or decide. Each notice lasts as long as its cause.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{Cap, Chronicle, Copied, DeviceKey, DocId, GroupId, Holder, Role};
use coterie_store::Place;

use super::leftovers::{Leftovers, Missing, copy_of};
use crate::{
    api::{Notice, NoticeKind, Result},
    documents::DocKey,
    local::Local,
    notices::notice,
    wording::{Directory, Narrator, a_role, in_words, some_titles, title_of},
};

pub(crate) fn news(
    local: &Local,
    leftovers: &mut Leftovers,
    group: GroupId,
) -> Result<Vec<Notice>> {
    let (chronicle, lineage) = (local.chronicle(group)?, local.lineage());
    if lineage.family(group).is_empty() || local.leading(group) != Some(group) {
        return Ok(Vec::new());
    }
    let mut all = Vec::from_iter(stuck(local, chronicle));
    all.extend(separate_histories(local, group));
    if lineage.reached(group).is_some_and(|current| current.group() == group) {
        all.extend(unplaced_text(local, leftovers, chronicle)?);
        all.extend(missing_copies(local, chronicle));
        all.extend(missed_undo(local, chronicle));
        all.extend(missed_admissions(local, chronicle));
        all.extend(unanswered_requests(local, chronicle)?);
        all.extend(unrepeated_losses(local, chronicle));
        all.extend(waiting_losses(local, chronicle));
        all.extend(ownerless(local, chronicle));
    }
    Ok(all)
}

fn stuck(local: &Local, archive: &Chronicle) -> Option<Notice> {
    let (group, me) = (archive.group(), local.key());
    // Someone who is out of the archive too has been told so.
    if !local.lineage().is_stuck(group, local.key()) || !archive.access(me).is_member() {
        return None;
    }
    let why = match local.lineage().is_left_out(group, me) {
        true => "You were removed, or left behind, when this group moved to a fresh history.",
        false => {
            "This group moved to a fresh history before its owner had heard that you were in it."
        }
    };
    let message = format!(
        "{why} An admin can let you in there. You keep this read-only copy, and can delete it."
    );
    Some(notice(local, NoticeKind::Removed, "stuck", message))
}

fn separate_histories(local: &Local, group: GroupId) -> Vec<Notice> {
    let lineage = local.lineage();
    let rivals = local.kin(group).into_iter().filter(|rival| {
        lineage.place(*rival) == Place::Separate && !lineage.has_changeover(*rival)
    });
    let tell = |rival: GroupId| {
        let chronicle = local.chronicle(rival).ok()?;
        let owner = chronicle.grants().find(|grant| grant.terms.rank == 0)?;
        let Holder::Device(owner) = owner.terms.holder else { return None };
        let message = format!(
            "A second fresh history was made from this group, with {} as its owner. You stay in this one, and what is written there is not added here. To move to the other, join it by a link.",
            Narrator::speaking_to(chronicle, local.key()).who(owner),
        );
        Some(notice(local, NoticeKind::Rewritten, format!("separate {rival}"), message))
    };
    rivals.filter_map(tell).collect()
}

fn titles(local: &Local, current: &Chronicle, docs: &BTreeSet<DocId>) -> String {
    let begun = local.uncopied_docs(current);
    let title = |doc: &DocId| {
        begun
            .iter()
            .find(|it| it.id == *doc)
            .and_then(|it| it.title)
            .unwrap_or(title_of(current, *doc))
    };
    in_words(&some_titles(docs.iter().map(title)))
}

/// For editors, and for the author.
fn unplaced_text(
    local: &Local,
    leftovers: &mut Leftovers,
    current: &Chronicle,
) -> Result<Option<Notice>> {
    let (group, may_write) = (current.group(), local.denial(current, Cap::Write).is_none());
    let (mut docs, mut authors, mut id) = (BTreeSet::new(), BTreeSet::new(), blake3::Hasher::new());
    for doc in Leftovers::candidates(local, group)? {
        for leftover in leftovers.of(local, DocKey { group, doc })? {
            if (may_write && leftover.missing != Missing::Perhaps) || leftover.author == local.key()
            {
                docs.insert(doc);
                authors.insert((leftover.author, leftover.archive));
                id.update(&leftover.piece.identity());
            }
        }
    }
    let mut names = Vec::new();
    for (author, archive) in authors {
        names.push(Narrator::speaking_to(local.chronicle(archive)?, local.key()).who(author));
    }
    names.dedup();
    let message = format!(
        "Some of what {} wrote in {} while the group was moving to this fresh history is not in the text. It is set aside for review.",
        in_words(&names),
        titles(local, current, &docs),
    );
    let id = format!("leftovers {:.16}", id.finalize().to_hex().as_str());
    Ok((!docs.is_empty()).then(|| Notice {
        docs: docs.iter().map(ToString::to_string).collect(),
        ..notice(local, NoticeKind::NotCarried, id, message)
    }))
}

/// The owner's computer may have been lost before any member had the copy's text.
fn missing_copies(local: &Local, current: &Chronicle) -> Option<Notice> {
    let (group, replica) = (current.group(), local.replica());
    let (copy, archives) = (copy_of(local, current), local.lineage().archives(group));
    let lacks_copy = |doc: &DocId| {
        let lacking = current.edits(*doc).iter().filter(|seq| replica.lacks_body(group, **seq));
        lacking.filter_map(|seq| current.at(*seq)).any(|it| it.is_effective() && it.is_in(&copy))
    };
    let is_in_archive = |doc: &DocId| {
        let mut archives = archives.iter().map(|archive| archive.chronicle);
        archives.any(|old| old.edits(*doc).iter().any(|seq| !replica.lacks_body(old.group(), *seq)))
    };
    let kept = replica
        .lacking(group)
        .ok()?
        .map(|(doc, _)| doc)
        .filter(|doc| DocKey { group, doc: *doc }.is_kept(local));
    let docs: BTreeSet<DocId> = kept.filter(lacks_copy).filter(is_in_archive).collect();
    let message = format!(
        "The text that {} began with in this fresh history has not reached this device. If no member has it, copy it from the archive here.",
        titles(local, current, &docs),
    );
    docs.first().map(|first| Notice {
        docs: docs.iter().map(ToString::to_string).collect(),
        ..notice(local, NoticeKind::NotCarried, format!("missing copy {first}"), message)
    })
}

/// The copy has text that a removal, which it missed, has since undone in the archive.
fn missed_undo(local: &Local, current: &Chronicle) -> Vec<Notice> {
    let mut all = Vec::new();
    if local.denial(current, Cap::Write).is_some() {
        return all;
    }
    for archive in local.lineage().archives(current.group()) {
        let old = archive.chronicle;
        let mut missed = old.revocations().filter(|r| r.is_effective() && !archive.was_copied(r));
        if missed.next().is_none() {
            continue;
        }
        let mut undone: BTreeMap<DeviceKey, BTreeSet<DocId>> = BTreeMap::new();
        for event in old.events().filter(|event| !event.is_effective()) {
            let Some(doc) = event.op().doc().filter(|_| archive.has_event(&event) != Copied::No)
            else {
                continue;
            };
            if old.voiders(event).all(|(by, _)| !archive.was_copied(&by)) {
                undone.entry(event.author()).or_default().insert(doc);
            }
        }
        for (author, docs) in undone {
            let message = format!(
                "What {} did in {} was undone in the old history, but too late for this one, which may still have it. Compare the text with the archive’s.",
                Narrator::speaking_to(old, local.key()).who(author),
                titles(local, current, &docs),
            );
            all.push(Notice {
                docs: docs.iter().map(ToString::to_string).collect(),
                ..notice(
                    local,
                    NoticeKind::NotCarried,
                    format!("undo {} {author}", old.group()),
                    message,
                )
            });
        }
    }
    all
}

/// Nobody rises by a replay, so admins are asked.
fn missed_admissions(local: &Local, current: &Chronicle) -> Vec<Notice> {
    let mut asked = BTreeMap::new();
    if local.denial(current, Cap::Grant).is_some() {
        return Vec::new();
    }
    for archive in local.lineage().archives(current.group()) {
        let old = archive.chronicle;
        let narrator = Narrator::speaking_to(old, local.key());
        for (event, copied) in archive.uncopied() {
            let Some(Holder::Device(key)) = event.op().as_grant().map(|grant| grant.holder) else {
                continue;
            };
            let (access, now) = (old.access(key), local.access(current, key).role());
            let Some(role) = access.role().map(|role| role.min(Role::Admin)) else { continue };
            let is_decided = current.losses(Holder::Device(key)).next().is_some()
                || local.lineage().pending_loss(current.group(), key).is_some()
                || local.lineage().lists_loss_unseen_by(old, &event, Holder::Device(key), role)
                || (copied == Copied::Unsure && local.lineage().is_left_out(old.group(), key));
            if Some(role) <= now
                || is_decided
                || !access.grants().any(|g| g.event.seq() == event.seq())
            {
                continue;
            }
            let (who, role) = (narrator.who(key), a_role(role));
            let state =
                now.map_or("are not in it".to_owned(), |now| format!("are {} here", a_role(now)));
            let message = format!(
                "{who} became {role} while the group was moving to this fresh history, and they {state}. Give them that role again if they should have it.{}",
                if now.is_none() {
                    " If they had not finished joining, send them a new link instead."
                } else {
                    ""
                },
            );
            asked.entry(key).or_insert(Notice {
                member: Some(key.to_string()),
                ..notice(
                    local,
                    NoticeKind::NotCarried,
                    format!("admission {}", event.id()),
                    message,
                )
            });
        }
    }
    asked.into_values().collect()
}

fn unanswered_requests(local: &Local, current: &Chronicle) -> Result<Option<Notice>> {
    let (mut count, mut last) = (0, None);
    for archive in local.lineage().archives(current.group()) {
        let waiting = coterie_sync::unanswered_requests(local.replica(), archive.chronicle)?;
        for request in waiting.into_iter().filter(|it| !current.is_known(it.device)) {
            (count, last) = (count + 1, Some(request.device));
        }
    }
    let who = if count == 1 { "Someone was".to_owned() } else { format!("{count} people were") };
    let message = format!(
        "{who} waiting for approval when the group moved to this fresh history. They need a new link."
    );
    let last = last.filter(|_| local.denial(current, Cap::Grant).is_none());
    Ok(last.map(|last| notice(local, NoticeKind::NotCarried, format!("requests {last}"), message)))
}

fn unrepeated_losses(local: &Local, current: &Chronicle) -> Vec<Notice> {
    let directory = Directory::new(current);
    let may_remove = local.denial(current, Cap::Revoke).is_none();
    let missed = local.lineage().missed_losses(current.group()).iter();
    let tell = missed.filter(|loss| !loss.holds()).filter_map(|loss| {
        let Holder::Device(key) = loss.holder else { return None };
        let (who, role) = (directory.mention(key), a_role(current.access(key).role()?));
        let message = match loss.is_outranked {
            true => format!(
                "{who} is still {role}: they became too senior for their removal or demotion before it reached this fresh history."
            ),
            false => format!(
                "{who} is {role} here, but had lost that in the old history. This device cannot tell whether someone gave it back."
            ),
        };
        (key != local.key() && (may_remove || loss.by == Some(local.key()))).then(|| Notice {
            member: Some(key.to_string()),
            ..notice(local, NoticeKind::StillIn, format!("unrepeated {}", loss.cause), message)
        })
    });
    tell.collect()
}

fn waiting_losses(local: &Local, current: &Chronicle) -> Vec<Notice> {
    let directory = Directory::new(current);
    let is_member = local.own_access(current).is_member();
    let missed = local.lineage().missed_losses(current.group()).iter();
    let tell = missed.filter(|loss| is_member && loss.holds()).filter_map(|loss| {
        let Holder::Device(key) = loss.holder else { return None };
        let deed = match loss.role {
            _ if loss.is_leave => "left",
            Role::Viewer => "was removed",
            _ => "was demoted",
        };
        let message = format!(
            "{} {deed} while the group was moving to this fresh history, and no senior admin’s device has repeated that here yet. This device already acts on it.",
            directory.mention(key),
        );
        let id = format!("waiting {}", loss.cause);
        (key != local.key()).then(|| notice(local, NoticeKind::Rewritten, id, message))
    });
    tell.collect()
}

/// The group was handed to someone who has left, perhaps before they heard of it.
fn ownerless(local: &Local, current: &Chronicle) -> Option<Notice> {
    let Holder::Device(owner) = current.grants().find(|it| it.terms.rank == 0)?.terms.holder else {
        return None;
    };
    let is_gone = !local.access(current, owner).is_member();
    (is_gone && local.denial(current, Cap::Grant).is_none()).then(|| {
        let message = format!(
            "This group has no owner, since {} has left. It goes on, but nobody can remove its most senior admins or give it a fresh history.",
            Directory::new(current).mention(owner),
        );
        notice(local, NoticeKind::Rewritten, "ownerless", message)
    })
}
