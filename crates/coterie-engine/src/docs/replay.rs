//! Typing a recording into a new document.

use std::{collections::HashMap, path::Path};

use coterie_core::{Author, Cap, Content, DeviceKey, DocId, EventId, Seq};
use coterie_text::{Document, Events, Splice};

use super::Salt;
use crate::{
    Device,
    api::{DocRef, ReplayTrace, Result},
    simulate::{Recording, plan_transaction},
};

/// Edits that are not in a chronicle yet: one author's, each following the one before.
struct Unsigned {
    author: DeviceKey,
    ids: Vec<EventId>,
    seqs: HashMap<EventId, Seq>,
}

impl Events for Unsigned {
    fn find_edit(&self, _: DocId, id: &EventId) -> Option<Seq> {
        self.seqs.get(id).copied()
    }

    fn precedes(&self, a: Seq, b: Seq) -> bool {
        a < b
    }

    fn id(&self, event: Seq) -> EventId {
        self.ids[event.index()]
    }

    fn author(&self, _: Seq) -> DeviceKey {
        self.author
    }

    fn is_effective(&self, _: Seq) -> bool {
        true
    }
}

/// Logs one edit for each transaction, or a chain for one that is too large, in a new document.
pub(crate) fn type_out(
    author: &mut Author<'_>,
    key: DeviceKey,
    salt: Salt,
    doc: DocId,
    transactions: Vec<Vec<Splice>>,
) -> Result<()> {
    let mut events = Unsigned { author: key, ids: Vec::new(), seqs: HashMap::new() };
    let mut document = Document::new(doc);
    for (index, patches) in transactions.into_iter().enumerate() {
        let mut bodies = Vec::new();
        plan_transaction(&document, &events, index, &patches)?.write(salt, |body| {
            let seq = Seq(events.ids.len() as u32);
            bodies.push((seq, Content::Body(body.clone())));
            author.edit(doc, body).inspect(|id| {
                events.ids.push(*id);
                events.seqs.insert(*id, seq);
            })
        })?;
        document.update(&events, bodies, &[], None);
    }
    Ok(())
}

impl Device {
    pub(crate) fn replay_trace(&mut self, request: ReplayTrace) -> Result<DocRef> {
        let (group, path) = (self.find_group(&request.group)?, Path::new(&request.path));
        self.require(self.chronicle(group)?, Cap::Write)?;
        let transactions = Recording::read(path)?.in_sequence()?;
        let title = coterie_text::title_from_path(path);
        let stem = title.trim_end_matches(".gz").trim_end_matches(".json");
        let key = self.key;
        self.new_doc(group, if stem.is_empty() { &title } else { stem }, |author, salt, doc| {
            type_out(author, key, salt, doc, transactions)
        })
    }
}
