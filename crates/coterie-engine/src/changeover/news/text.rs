//! Notices of the text in which a copy and its archives differ.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{Cap, Chronicle, Copied, DeviceKey, DocId};

use super::super::leftovers::{Leftovers, Missing, can_compare};
use crate::{
    api::{Notice, NoticeKind, Result},
    documents::DocKey,
    local::Local,
    notices::notice,
    wording::{Narrator, in_words, some_titles, title_of},
};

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
pub(super) fn unplaced_text(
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
pub(super) fn missing_copies(local: &Local, current: &Chronicle) -> Option<Notice> {
    let (group, replica) = (current.group(), local.replica());
    if !local.own_access(current).is_member() {
        return None;
    }
    let archives = local.lineage().archives(group);
    let lacks_copy =
        |doc: &DocId| can_compare(local, DocKey { group, doc: *doc }).is_ok_and(|can| !can);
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
        "Some text of {} in this fresh history has not reached this device. If no member has it, copy what is missing from the archive here.",
        titles(local, current, &docs),
    );
    docs.first().map(|first| Notice {
        docs: docs.iter().map(ToString::to_string).collect(),
        ..notice(local, NoticeKind::NotCarried, format!("missing copy {first}"), message)
    })
}

/// The copy has text that a removal, which it missed, has since undone in the archive.
pub(super) fn missed_undo(local: &Local, current: &Chronicle) -> Vec<Notice> {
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
