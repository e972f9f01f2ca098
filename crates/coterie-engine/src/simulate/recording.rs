//! Recordings of people typing, in the JSON of the `editing-traces` collection.

use std::path::Path;

use coterie_text::Splice;
use serde::{Deserialize, de::IgnoredAny};

use super::read_json;
use crate::api::Result;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Recording {
    kind: Option<String>,
    #[serde(default)]
    start_content: String,
    txns: Vec<Transaction>,
}

#[derive(Deserialize)]
pub(super) struct Transaction {
    #[serde(default)]
    pub agent: usize,
    #[serde(default)]
    pub parents: Vec<usize>,
    #[serde(deserialize_with = "splices")]
    pub patches: Vec<Splice>,
}

/// Position, code points deleted, text inserted and, in some recordings, a time.
#[derive(Deserialize)]
#[serde(expecting = "a patch: [position, deleted, inserted]")]
struct Patch(usize, usize, String, #[serde(default)] IgnoredAny);

fn splices<'de, D: serde::Deserializer<'de>>(input: D) -> Result<Vec<Splice>, D::Error> {
    let splice =
        |Patch(from, deleted, insert, _)| Splice { from, to: from.saturating_add(deleted), insert };
    let mut patches: Vec<Splice> = Vec::deserialize(input)?.into_iter().map(splice).collect();
    patches.shrink_to_fit();
    Ok(patches)
}

impl Recording {
    pub fn read(path: &Path) -> Result<Self> {
        read_json(path, "recording")
    }

    pub(super) fn is_concurrent(&self) -> bool {
        self.kind.as_deref() == Some("concurrent")
    }

    /// The first text is typed by a transaction of its own, which comes first.
    pub(super) fn into_transactions(self) -> Vec<Transaction> {
        let mut transactions = self.txns;
        if !self.start_content.is_empty() {
            for transaction in &mut transactions {
                transaction
                    .parents
                    .iter_mut()
                    .for_each(|parent| *parent = parent.saturating_add(1));
                transaction.parents.push(0);
            }
            let agent = transactions.first().map_or(0, |first| first.agent);
            let patches = vec![Splice { from: 0, to: 0, insert: self.start_content }];
            transactions.insert(0, Transaction { agent, parents: Vec::new(), patches });
        }
        transactions
    }
}
