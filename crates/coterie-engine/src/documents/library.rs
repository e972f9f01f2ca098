//! Making, naming, reading and changing a group's documents without opening them.

use coterie_core::{Author, Cap, DocId, GroupId, Op};
use coterie_text::{Splice, Unit};

use super::{Cache, DocKey, is_out, not_here, write_draft};
use crate::{
    api::{ArchiveDoc, CreateDoc, DocRef, DocText, ReadDoc, Result, RetitleDoc, SpliceDoc},
    local::{Local, Salt},
    wording::clean_name,
};

pub(crate) fn create_doc(local: &mut Local, request: CreateDoc) -> Result<DocRef> {
    let group = local.find_group(&request.group)?;
    new_doc(local, group, &request.title, |_, _, _| Ok(()))
}

/// Logs a title for a new document, and whatever `fill` writes in it.
pub(crate) fn new_doc(
    local: &mut Local,
    group: GroupId,
    title: &str,
    fill: impl FnOnce(&mut Author<'_>, Salt, DocId) -> Result<()>,
) -> Result<DocRef> {
    let title = clean_name(title, "title")?;
    let (doc, salt) = (DocId(local.random()), local.salt(group)?);
    let mut author = local.author(group)?;
    author.push(Op::Title { doc, title })?;
    fill(&mut author, salt, doc)?;
    let runs = author.finish();
    let mut holding = local.replica().holding(group)?.clone();
    holding.set(doc, true);
    local.replica_mut().atomically(|replica| {
        replica.set_holding(group, holding)?;
        replica.write(group, runs)
    })?;
    Ok(DocRef { doc: doc.to_string() })
}

pub(crate) fn retitle_doc(local: &mut Local, request: RetitleDoc) -> Result<()> {
    let DocKey { group, doc } = DocKey::find(local, &request.group, &request.doc)?;
    let title = clean_name(&request.title, "title")?;
    local.log(group, |author| Ok(author.push(Op::Title { doc, title }).map(drop)?))
}

pub(crate) fn archive_doc(local: &mut Local, request: ArchiveDoc) -> Result<()> {
    let DocKey { group, doc } = DocKey::find(local, &request.group, &request.doc)?;
    let archived = request.archived;
    local.log(group, |author| Ok(author.push(Op::Archive { doc, archived }).map(drop)?))
}

pub(crate) fn read_doc(local: &Local, cache: &mut Cache, request: ReadDoc) -> Result<DocText> {
    let key = own_copy(local, DocKey::find(local, &request.group, &request.doc)?);
    Ok(DocText { text: doc_text(local, cache, key)? })
}

/// A device that was out before a successor's text reached it has its copy in an archive.
pub(super) fn own_copy(local: &Local, key: DocKey) -> DocKey {
    if !is_out(local, key.group) || !is_awaited(local, key) {
        return key;
    }
    let archives = local.kin(key.group).into_iter().take_while(|group| *group != key.group);
    let copies = archives.map(|group| DocKey { group, ..key }).filter(|it| {
        local.chronicle(it.group).is_ok_and(|old| local.is_shown(old) && old.doc(it.doc).is_some())
            && it.is_kept(local)
            && !is_awaited(local, *it)
    });
    copies.last().unwrap_or(key)
}

/// Whether the text of a document's first edit is missing.
fn is_awaited(local: &Local, DocKey { group, doc }: DocKey) -> bool {
    local.chronicle(group).is_ok_and(|chronicle| {
        let mut edits = chronicle.edits(doc).iter().filter_map(|seq| chronicle.at(*seq));
        edits.find(|e| e.is_effective()).is_some_and(|e| local.replica().lacks_body(group, e.seq()))
    })
}

/// Fails rather than pass off a document that has yet to arrive as an empty one.
pub(super) fn doc_text(local: &Local, cache: &mut Cache, key: DocKey) -> Result<String> {
    cache.load(local, key)?;
    let text = cache.get(local, key)?.0.text();
    if text.is_empty() && is_awaited(local, key) { Err(not_here(local, key)) } else { Ok(text) }
}

pub(crate) fn splice_doc(local: &mut Local, cache: &mut Cache, request: SpliceDoc) -> Result<()> {
    let key = cache.find(local, &request.group, &request.doc)?;
    let (document, chronicle) = cache.get(local, key)?;
    local.require(chronicle, Cap::Write)?;
    let position = |number: u64| usize::try_from(number).unwrap_or(usize::MAX);
    let from = position(request.position);
    let splice =
        Splice { from, to: from.saturating_add(position(request.delete)), insert: request.text };
    let draft = document.splice(chronicle, &[splice], Unit::CodePoints)?;
    write_draft(local, key, draft).map(drop)
}
