//! Documents: which are in memory, and how edits get into and out of them.

mod cache;
mod cursors;
pub(crate) mod files;
pub(crate) mod holding;
pub(crate) mod library;
pub(crate) mod replay;
pub(crate) mod search;
mod sessions;
pub(crate) mod stranded;
mod stretches;
mod undo_shelf;
pub(crate) mod versions;

use coterie_core::{Author, Chronicle, Content, DocId, EventId, GroupId, Seq};
use coterie_text::Draft;

pub(crate) use self::{
    cache::{Cache, read_document},
    cursors::Cursors,
    sessions::Sessions,
};
use crate::{
    api::{Error, ErrorCode, Result},
    local::{Local, Salt},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct DocKey {
    pub group: GroupId,
    pub doc: DocId,
}

impl DocKey {
    pub fn find(local: &Local, group: &str, doc: &str) -> Result<Self> {
        let group = local.find_group(group)?;
        Ok(Self { group, doc: local.find_doc(group, doc)? })
    }

    pub fn is_kept(self, local: &Local) -> bool {
        local.replica().holding(self.group).is_ok_and(|holding| holding.keeps(self.doc))
    }
}

fn not_fetched() -> Error {
    let message = "This document's text is not on this device. Fetch it while a member is online.";
    Error::new(ErrorCode::NotFetched, message)
}

pub(crate) fn out_of_reach() -> Error {
    let message = "Not all of this document's text is on this device, and members send none to a \
        device that is out of the group.";
    Error::new(ErrorCode::NotFetched, message)
}

fn is_out(local: &Local, group: GroupId) -> bool {
    let is_out = |it: &Chronicle| it.is_known(local.key()) && !local.own_access(it).is_member();
    local.chronicle(group).is_ok_and(is_out)
}

fn not_here(local: &Local, key: DocKey) -> Error {
    let lacks_text = holding::lacking(local, key).is_ok_and(|count| count > 0);
    if lacks_text && is_out(local, key.group) { out_of_reach() } else { not_fetched() }
}

/// Logs a draft, unless it does nothing.
pub(crate) fn log_draft(
    author: &mut Author<'_>,
    salt: Salt,
    doc: DocId,
    draft: Draft,
) -> Result<()> {
    if !draft.is_empty() {
        draft.write(salt, |body| author.edit(doc, body))?;
    }
    Ok(())
}

/// Stores a draft as this device's edits, and returns them with their bodies.
pub(crate) fn write_draft(
    local: &mut Local,
    key: DocKey,
    draft: Draft,
) -> Result<Vec<(Seq, Content)>> {
    if draft.is_empty() {
        return Ok(Vec::new());
    }
    let (salt, mut bodies) = (local.salt(key.group)?, Vec::new());
    let ids: Vec<EventId> = local.log(key.group, |author| {
        draft.write(salt, |body| {
            bodies.push(Content::Body(body.clone()));
            Ok(author.edit(key.doc, body)?)
        })
    })?;
    let chronicle = local.chronicle(key.group)?;
    Ok(ids.iter().filter_map(|id| Some(chronicle.get(id)?.seq())).zip(bodies).collect())
}
