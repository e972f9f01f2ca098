//! The documents that are in memory. The others cost nothing until they are needed.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{Chronicle, Content, DocId, GroupId, Op, Seq};
use coterie_store::Replica;
use coterie_text::{Document, Splice, Unit};

use super::{DocKey, not_fetched, not_here};
use crate::{api::Result, local::Local};

/// How many documents that nobody has open stay in memory, and for how long.
const MAX_IDLE_DOCS: usize = 4;
const IDLE_MS: u64 = 5 * 60 * 1000;

struct Loaded {
    document: Document,
    used_ms: u64,
}

#[derive(Default)]
pub(crate) struct Cache {
    loaded: BTreeMap<DocKey, Loaded>,
    /// Those that an editor has open.
    open: BTreeSet<DocKey>,
}

/// Builds a document from the bodies that are on disk.
pub(crate) fn read_document(replica: &Replica, group: GroupId, doc: DocId) -> Result<Document> {
    let (chronicle, mut document) = (replica.chronicle(group)?, Document::new(doc));
    replica.bodies(group, doc, |bodies| document.take_in(chronicle, bodies))?;
    document.update(chronicle, Vec::new(), &[], None);
    Ok(document)
}

impl Cache {
    pub fn load(&mut self, local: &Local, key: DocKey) -> Result<()> {
        if !local.replica().holding(key.group)?.keeps(key.doc) {
            return Err(not_here(local, key));
        }
        let document = match self.loaded.remove(&key) {
            Some(loaded) => loaded.document,
            None => read_document(local.replica(), key.group, key.doc)?,
        };
        self.release(local);
        self.loaded.insert(key, Loaded { document, used_ms: local.now_ms() });
        Ok(())
    }

    /// Finds a document and brings it into memory.
    pub fn find(&mut self, local: &Local, group: &str, doc: &str) -> Result<DocKey> {
        let key = DocKey::find(local, group, doc)?;
        self.load(local, key)?;
        Ok(key)
    }

    /// A document that has been loaded, with its chronicle.
    pub fn get<'a, 'b>(
        &'a self,
        local: &'b Local,
        key: DocKey,
    ) -> Result<(&'a Document, &'b Chronicle)> {
        let loaded = self.loaded.get(&key).ok_or_else(not_fetched)?;
        Ok((&loaded.document, local.chronicle(key.group)?))
    }

    pub(super) fn get_mut(&mut self, key: DocKey) -> Result<&mut Document> {
        Ok(&mut self.loaded.get_mut(&key).ok_or_else(not_fetched)?.document)
    }

    pub(super) fn set_open(&mut self, open: BTreeSet<DocKey>) {
        self.open = open;
    }

    /// Lets go of documents that are idle or no longer on this device.
    pub fn release(&mut self, local: &Local) {
        self.loaded.retain(|key, _| key.is_kept(local));
        let idle = self.loaded.iter().filter(|(key, _)| !self.open.contains(key));
        let mut idle: Vec<_> =
            idle.map(|(key, doc)| (local.now_ms().abs_diff(doc.used_ms), *key)).collect();
        idle.sort_unstable();
        for (newer, (age, key)) in idle.into_iter().enumerate() {
            if newer >= MAX_IDLE_DOCS || age > IDLE_MS {
                self.loaded.remove(&key);
            }
        }
    }

    /// Takes in what was committed to a group, and says how each open document changed.
    pub fn update_group(
        &mut self,
        local: &Local,
        group: GroupId,
        bodies: Vec<(Seq, Content)>,
        flipped: &[Seq],
    ) -> Result<Vec<(DocKey, Vec<Splice>)>> {
        let chronicle = local.chronicle(group)?;
        let loaded_key = |event: Seq| {
            let Op::Edit { doc, .. } = *chronicle.at(event)?.op() else { return None };
            Some(DocKey { group, doc }).filter(|key| self.loaded.contains_key(key))
        };
        let mut work: BTreeMap<DocKey, (Vec<_>, Vec<_>)> = BTreeMap::new();
        for (seq, content) in bodies {
            if let Some(key) = loaded_key(seq) {
                work.entry(key).or_default().0.push((seq, content));
            }
        }
        for &seq in flipped {
            if let Some(key) = loaded_key(seq) {
                work.entry(key).or_default().1.push(seq);
            }
        }
        let update = |(key, (bodies, flipped)): (_, (_, Vec<_>))| {
            Ok((key, self.update(local, key, bodies, &flipped)?))
        };
        work.into_iter().map(update).collect()
    }

    /// Says how the text changed, in UTF-16 units, if an editor has it open.
    pub(super) fn update(
        &mut self,
        local: &Local,
        key: DocKey,
        bodies: Vec<(Seq, Content)>,
        flipped: &[Seq],
    ) -> Result<Vec<Splice>> {
        let report = self.open.contains(&key).then_some(Unit::Utf16);
        Ok(self.get_mut(key)?.update(local.chronicle(key.group)?, bodies, flipped, report))
    }
}
