//! Searching a group's documents.
//!
//! Typing never touches the index. A search first renews every copy whose stamp is out of date,
//! and stamps are worked out from the chronicle, so no crash can leave void text to be found.

use coterie_core::{Chronicle, DocId, GroupId};
use coterie_text::{Events, Query};

use super::{Cache, DocKey, holding::lacking};
use crate::{
    api::{Result, Search, SearchHit, SnippetPart},
    local::Local,
    wording::title_of,
};

const MAX_HITS: usize = 100;

/// Differs whenever a document's title or text might.
fn stamp(chronicle: &Chronicle, doc: DocId, lacking: usize) -> [u8; 32] {
    let (edits, title) = (chronicle.edits(doc), title_of(chronicle, doc));
    let counts = [edits.len(), lacking, title.len()].map(|count| (count as u64).to_le_bytes());
    let mut hasher = blake3::Hasher::new();
    hasher.update(counts.as_flattened()).update(title.as_bytes());
    for void in edits.iter().filter(|edit| !Events::is_effective(chronicle, **edit)) {
        hasher.update(&void.0.to_le_bytes());
    }
    hasher.finalize().into()
}

pub(crate) fn search(
    local: &mut Local,
    cache: &mut Cache,
    request: Search,
) -> Result<Vec<SearchHit>> {
    let (group, query) = (local.find_group(&request.group)?, Query::parse(&request.query));
    if query.words.is_empty() && query.fragments.is_empty() {
        return Ok(Vec::new());
    }
    renew_copies(local, cache, group)?;
    let chronicle = local.chronicle(group)?;
    let mut hits = Vec::new();
    local.replica().search_texts(group, &query.words, |doc, title, text| {
        let has = |fragment: &String| text.contains(fragment) || title.contains(fragment);
        if query.fragments.iter().all(has) && chronicle.doc(doc).is_some_and(|doc| doc.listed) {
            let parts = query.excerpt(&text).into_iter();
            let snippet = parts.map(|(text, matched)| SnippetPart { text, matched }).collect();
            hits.push(SearchHit { doc: doc.to_string(), title, snippet });
        }
        hits.len() < MAX_HITS
    })?;
    Ok(hits)
}

fn renew_copies(local: &mut Local, cache: &mut Cache, group: GroupId) -> Result<()> {
    let (chronicle, holding) = (local.chronicle(group)?, local.replica().holding(group)?);
    let saved = local.replica().text_stamps(group)?;
    let mut stale = Vec::new();
    for doc in chronicle.docs().map(|doc| doc.id).filter(|doc| holding.keeps(*doc)) {
        let stamp = stamp(chronicle, doc, lacking(local, DocKey { group, doc })?);
        if saved.get(&doc) != Some(&stamp) {
            stale.push((doc, stamp, title_of(chronicle, doc).to_owned()));
        }
    }
    for (doc, stamp, title) in stale {
        cache.load(local, DocKey { group, doc })?;
        let text = cache.get(local, DocKey { group, doc })?.0.text();
        local.replica_mut().save_text(group, doc, stamp, &title, &text)?;
    }
    Ok(())
}
