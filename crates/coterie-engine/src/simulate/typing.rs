//! Turning a recording's transactions into edits.

use std::collections::HashMap;

use coterie_core::{Author, Content, DeviceKey, DocId, EventId, Seq};
use coterie_text::{Document, Draft, Events, Splice, Unit, compose};

use super::invalid;
use crate::api::{Error, Result};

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
    salt: [u8; 16],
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

/// Plans patches that apply one after another.
pub(super) fn plan_transaction(
    document: &Document,
    events: &dyn Events,
    index: usize,
    patches: &[Splice],
) -> Result<Draft> {
    let splices = compose(document.length(Unit::CodePoints), patches).ok_or_else(|| {
        invalid(format!("Transaction {index} of the recording reaches past the end of the text."))
    })?;
    document.splice(events, &splices, Unit::CodePoints).map_err(Error::from)
}
