//! Earlier versions of a document, and how other verdicts would change it.

use coterie_core::{Cap, Chronicle, DocId, Event, GroupId, Op, Seq};
use coterie_text::{Events, Fate};

use super::{Cache, DocKey, stretches::stretches, write_draft};
use crate::{
    api::{
        DiffKind, DiffPart, ListVersions, RestoreVersion, Result, ShowVersion, Version, VersionView,
    },
    local::{Local, find_event},
    wording::Directory,
};

/// A version is what the author of an edit saw after making it, less what has turned void.
fn as_of(chronicle: &Chronicle, last: Seq) -> impl Fn(Seq) -> bool {
    move |edit| (edit == last || chronicle.precedes(edit, last)) && counts(chronicle)(edit)
}

fn counts(chronicle: &Chronicle) -> impl Fn(Seq) -> bool {
    |edit| Events::is_effective(chronicle, edit)
}

pub(crate) fn diff_kind(fate: Fate) -> DiffKind {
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
