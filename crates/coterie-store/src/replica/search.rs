//! Copies of documents' texts, and the full-text index over them.

use std::collections::BTreeMap;

use coterie_core::{DocId, GroupId};
use rusqlite::{Connection, params};

use crate::{Replica, Result};

const DELETE: &str = "DELETE FROM doc_texts WHERE group_key = ? AND doc = ?";

/// Deletes a document's copy and gives back its space.
pub(super) fn forget(db: &Connection, group_key: i64, doc: DocId) -> Result<()> {
    if db.execute(DELETE, params![group_key, doc.0])? > 0 { compact(db) } else { Ok(()) }
}

/// The index keeps deleted words until it is merged.
pub(super) fn compact(db: &Connection) -> Result<()> {
    Ok(db.execute_batch("INSERT INTO doc_words (doc_words) VALUES ('optimize')")?)
}

impl Replica {
    /// The stamp that each of a group's copies was saved with.
    pub fn text_stamps(&self, group: GroupId) -> Result<BTreeMap<DocId, [u8; 32]>> {
        let sql = "SELECT doc, stamp FROM doc_texts WHERE group_key = ?";
        let mut select = self.db.prepare_cached(sql)?;
        let rows =
            select.query_map([self.ledger(group)?.key], |r| Ok((DocId(r.get(0)?), r.get(1)?)))?;
        Ok(rows.collect::<Result<_, _>>()?)
    }

    pub fn save_text(
        &mut self,
        group: GroupId,
        doc: DocId,
        stamp: [u8; 32],
        title: &str,
        text: &str,
    ) -> Result<()> {
        let key = self.ledger(group)?.key;
        self.atomically(|replica| {
            replica.db.execute(DELETE, params![key, doc.0])?;
            let sql = "INSERT INTO doc_texts VALUES (NULL, ?, ?, ?, ?, ?)";
            replica.db.execute(sql, params![key, doc.0, stamp, title, text])?;
            Ok(())
        })
    }

    /// Visits the document, title and text of each copy in which some word begins with each of
    /// `words`, best match first, until `visit` returns false.
    pub fn search_texts(
        &self,
        group: GroupId,
        words: &[String],
        mut visit: impl FnMut(DocId, String, String) -> bool,
    ) -> Result<()> {
        let key = self.ledger(group)?.key;
        let quoted = words.iter().map(|word| format!("\"{}\"*", word.replace('"', "\"\"")));
        let pattern = quoted.collect::<Vec<_>>().join(" ");
        let mut select = self.db.prepare_cached(match words {
            [] => "SELECT key FROM doc_texts WHERE group_key = ?1 AND ?2 = '' ORDER BY title",
            _ => {
                "SELECT key FROM doc_words JOIN doc_texts ON key = doc_words.rowid
                 WHERE group_key = ?1 AND doc_words MATCH ?2 ORDER BY bm25(doc_words, 10, 1)"
            }
        })?;
        let mut read =
            self.db.prepare_cached("SELECT doc, title, text FROM doc_texts WHERE key = ?")?;
        for found in select.query_map(params![key, pattern], |row| row.get::<_, i64>(0))? {
            let (doc, title, text) = read.query_one([found?], |row| row.try_into())?;
            if !visit(DocId(doc), title, text) {
                break;
            }
        }
        Ok(())
    }
}
