//! Earlier versions of a document, and how other verdicts would change it.

use std::collections::HashMap;

use coterie_core::{Cap, Chronicle, DeviceKey, DocId, Event, GroupId, Op, Seq};
use coterie_text::{Document, Events, Fate};

use super::{Cache, DocKey, write_draft};
use crate::{
    api::{
        DiffKind, DiffPart, ListVersions, RestoreVersion, Result, ShowVersion, Version, VersionView,
    },
    local::{Local, find_event},
    wording::Directory,
};

/// A longer pause starts a new version, and so does this much time spent on one.
const PAUSE_SECONDS: u64 = 5 * 60;
const LONGEST_SECONDS: u64 = 30 * 60;
/// People who type at once each keep adding to their own version, while their edits are this
/// small and this close together.
const KEYSTROKE_CHARS: usize = 4;
const KEYSTROKE_SECONDS: u64 = 20;
/// An edit that deletes this much starts a new version, so that the text before it is one.
const CUT_CHARS: usize = 100;

/// One person's edits that make up a version.
struct Stretch<'a> {
    edits: Vec<Seq>,
    started: u64,
    last: Event<'a>,
    inserted: usize,
    deleted: usize,
}

/// Oldest first.
fn stretches<'a>(document: &Document, chronicle: &'a Chronicle) -> Vec<Stretch<'a>> {
    let edits = chronicle.edits(document.id()).iter().filter_map(|seq| chronicle.at(*seq));
    let mut edits: Vec<Event<'a>> = edits.filter(Event::is_effective).collect();
    edits.sort_by_key(Event::order);
    let mut stretches: Vec<Stretch<'a>> = Vec::new();
    let mut latest: HashMap<DeviceKey, usize> = HashMap::new();
    let mut previous: Option<Event<'a>> = None;
    for edit in edits {
        let Some((inserted, deleted)) = document.extent(edit.seq()) else { continue };
        let seen_before = |other: Event<'_>| chronicle.precedes(other.seq(), edit.seq());
        let follows_another = previous
            .replace(edit)
            .is_some_and(|other| other.author() != edit.author() && seen_before(other));
        let continues = |open: &&mut Stretch<'a>| {
            let pause = edit.time().abs_diff(open.last.time());
            let is_typing = inserted.max(deleted) <= KEYSTROKE_CHARS && pause <= KEYSTROKE_SECONDS;
            seen_before(open.last)
                && pause <= PAUSE_SECONDS
                && edit.time().abs_diff(open.started) <= LONGEST_SECONDS
                && deleted < CUT_CHARS
                && (is_typing || !follows_another)
        };
        let open = latest.get(&edit.author()).map(|index| &mut stretches[*index]);
        if let Some(open) = open.filter(continues) {
            open.edits.push(edit.seq());
            open.last = edit;
            open.inserted += inserted;
            open.deleted += deleted;
        } else {
            latest.insert(edit.author(), stretches.len());
            let (edits, started) = (vec![edit.seq()], edit.time());
            stretches.push(Stretch { edits, started, last: edit, inserted, deleted });
        }
    }
    stretches.sort_by_key(|stretch| stretch.last.order());
    stretches
}

/// A version is what the author of an edit saw after making it, less what has turned void.
fn as_of(chronicle: &Chronicle, last: Seq) -> impl Fn(Seq) -> bool {
    move |edit| (edit == last || chronicle.precedes(edit, last)) && counts(chronicle)(edit)
}

fn counts(chronicle: &Chronicle) -> impl Fn(Seq) -> bool {
    |edit| Events::is_effective(chronicle, edit)
}

pub(super) fn diff_kind(fate: Fate) -> DiffKind {
    match fate {
        Fate::Same => DiffKind::Same,
        Fate::Inserted => DiffKind::Inserted,
        Fate::Deleted => DiffKind::Deleted,
    }
}

fn diff_parts(parts: Vec<(Fate, String)>) -> Vec<DiffPart> {
    parts.into_iter().map(|(fate, text)| DiffPart { kind: diff_kind(fate), text }).collect()
}

fn find_version(chronicle: &Chronicle, key: DocKey, query: &str) -> Result<Seq> {
    let is_edit = |event: &Event<'_>| matches!(event.op(), Op::Edit { doc, .. } if *doc == key.doc);
    Ok(find_event(chronicle, "version of this document", query, is_edit)?.seq())
}

pub(crate) fn list_versions(
    local: &Local,
    cache: &mut Cache,
    request: ListVersions,
) -> Result<Vec<Version>> {
    let key = cache.find(local, &request.group, &request.doc)?;
    let (document, chronicle) = cache.get(local, key)?;
    let directory = Directory::new(chronicle);
    let count = |chars: usize| u32::try_from(chars).unwrap_or(u32::MAX);
    let versions = stretches(document, chronicle).into_iter().rev().map(|stretch| Version {
        event: stretch.last.id().to_string(),
        author: directory.person(stretch.last.author()),
        time: stretch.last.time(),
        inserted: count(stretch.inserted),
        deleted: count(stretch.deleted),
    });
    Ok(versions.collect())
}

pub(crate) fn show_version(
    local: &Local,
    cache: &mut Cache,
    request: ShowVersion,
) -> Result<VersionView> {
    let key = cache.find(local, &request.group, &request.doc)?;
    let (document, chronicle) = cache.get(local, key)?;
    let last = find_version(chronicle, key, &request.event)?;
    let mut stretches = stretches(document, chronicle).into_iter().map(|stretch| stretch.edits);
    // Each edit of a stretch follows the one before, so they ascend.
    let own = stretches.find(|edits| edits.binary_search(&last).is_ok()).unwrap_or_default();
    let version = as_of(chronicle, last);
    let before = |edit| version(edit) && own.binary_search(&edit).is_err();
    Ok(VersionView {
        text: document.text_under(&version),
        since_previous: diff_parts(document.diff(&before, &version)),
        until_now: diff_parts(document.diff(&version, &counts(chronicle))),
    })
}

pub(crate) fn restore_version(
    local: &mut Local,
    cache: &mut Cache,
    request: RestoreVersion,
) -> Result<()> {
    let key = cache.find(local, &request.group, &request.doc)?;
    let (document, chronicle) = cache.get(local, key)?;
    local.require(chronicle, Cap::Write)?;
    let last = find_version(chronicle, key, &request.event)?;
    let draft = document.restore(chronicle, &as_of(chronicle, last))?;
    write_draft(local, key, draft).map(drop)
}

/// How a document would change under the verdicts of `other`, which is a copy of its chronicle
/// with more events admitted. Empty if this device does not keep the text.
pub(crate) fn diff_under(
    local: &Local,
    cache: &mut Cache,
    group: GroupId,
    doc: DocId,
    other: &Chronicle,
) -> Result<Vec<DiffPart>> {
    if !local.replica().holding(group)?.keeps(doc) {
        return Ok(Vec::new());
    }
    cache.load(local, DocKey { group, doc })?;
    let (document, now) = cache.get(local, DocKey { group, doc })?;
    Ok(diff_parts(document.diff(&counts(now), &counts(other))))
}
