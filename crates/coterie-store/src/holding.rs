//! Which documents' bodies a device keeps.

use std::collections::BTreeSet;

use coterie_core::{DocId, Op};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Holding {
    /// Keeps only the exceptions. Otherwise it keeps all but them.
    pub sparse: bool,
    pub exceptions: BTreeSet<DocId>,
}

impl Holding {
    pub fn keeps(&self, doc: DocId) -> bool {
        self.sparse == self.exceptions.contains(&doc)
    }

    /// Content that is in no document is always kept.
    pub(crate) fn keeps_body_of(&self, op: &Op) -> bool {
        op.doc().is_none_or(|doc| self.keeps(doc))
    }

    pub fn set(&mut self, doc: DocId, keep: bool) {
        if keep == self.sparse {
            self.exceptions.insert(doc);
        } else {
            self.exceptions.remove(&doc);
        }
    }
}
