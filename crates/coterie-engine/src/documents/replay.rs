//! Typing a recording into a new document.

use std::path::Path;

use coterie_core::Cap;

use super::library::new_doc;
use crate::{
    api::{DocRef, ReplayTrace, Result},
    local::Local,
    simulate::{Recording, in_sequence, type_out},
};

pub(crate) fn replay_trace(local: &mut Local, request: ReplayTrace) -> Result<DocRef> {
    let (group, path) = (local.find_group(&request.group)?, Path::new(&request.path));
    local.require(local.chronicle(group)?, Cap::Write)?;
    let transactions = in_sequence(Recording::read(path)?)?;
    let title = coterie_text::title_from_path(path);
    let stem = title.trim_end_matches(".gz").trim_end_matches(".json");
    let key = local.key();
    new_doc(local, group, if stem.is_empty() { &title } else { stem }, |author, salt, doc| {
        type_out(author, key, salt, doc, transactions)
    })
}
