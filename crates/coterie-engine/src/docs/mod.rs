//! Documents: which are in memory, and how edits get into and out of them.

mod aside;
mod changeover;
mod cursors;
mod files;
mod holding;
mod library;
mod replay;
mod search;
mod sessions;
mod versions;

use std::collections::BTreeMap;

use coterie_core::{Author, Chronicle, Content, DocId, EventId, GroupId, Op, Seq};
use coterie_store::Replica;
use coterie_text::{Document, Draft, EditError, Unit};
use rand::RngExt;

use self::sessions::Session;
pub(crate) use self::{files::read_file, replay::type_out};
use crate::{
    Device,
    api::{Error, ErrorCode, Result},
};

/// How many documents that nobody has open stay in memory, and for how long.
const MAX_IDLE_DOCS: usize = 4;
const IDLE_MS: u64 = 5 * 60 * 1000;

type Salt = [u8; 16];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct DocKey {
    group: GroupId,
    doc: DocId,
}

struct Loaded {
    document: Document,
    used_ms: u64,
}

#[derive(Default)]
pub(crate) struct Docs {
    loaded: BTreeMap<DocKey, Loaded>,
    sessions: BTreeMap<u32, Session>,
    last_session: u32,
    /// For each group, the session whose cursor members see.
    pointing: BTreeMap<GroupId, u32>,
    /// Each group's salt, and its latest revocation when that was drawn.
    salts: BTreeMap<GroupId, (Option<Seq>, Salt)>,
}

impl Docs {
    fn is_open(&self, key: DocKey) -> bool {
        self.sessions.values().any(|session| session.key == key)
    }

    /// Lets go of documents that are idle or no longer on this device.
    pub fn release(&mut self, replica: &Replica, now_ms: u64) {
        let is_here = |key: &DocKey| replica.holding(key.group).is_ok_and(|h| h.keeps(key.doc));
        self.sessions.retain(|_, session| is_here(&session.key));
        self.loaded.retain(|key, _| is_here(key));
        let idle = self.loaded.iter().filter(|(key, _)| !self.is_open(**key));
        let mut idle: Vec<_> =
            idle.map(|(key, doc)| (now_ms.abs_diff(doc.used_ms), *key)).collect();
        idle.sort_unstable();
        for (newer, (age, key)) in idle.into_iter().enumerate() {
            if newer >= MAX_IDLE_DOCS || age > IDLE_MS {
                self.loaded.remove(&key);
            }
        }
    }
}

impl From<EditError> for Error {
    fn from(error: EditError) -> Self {
        let code =
            if error == EditError::TooLarge { ErrorCode::TooLarge } else { ErrorCode::Invalid };
        Self::new(code, format!("Nothing was changed: {error}."))
    }
}

fn not_fetched() -> Error {
    let message = "This document's text is not on this device. Fetch it while a member is online.";
    Error::new(ErrorCode::NotFetched, message)
}

/// Builds a document from the bodies that are on disk.
fn read_document(replica: &Replica, group: GroupId, doc: DocId) -> Result<Document> {
    let (chronicle, mut document) = (replica.chronicle(group)?, Document::new(doc));
    replica.bodies(group, doc, |bodies| document.take_in(chronicle, bodies))?;
    document.update(chronicle, Vec::new(), &[], None);
    Ok(document)
}

fn edited_doc(chronicle: &Chronicle, event: Seq) -> Option<DocId> {
    if let Op::Edit { doc, .. } = chronicle.at(event)?.op() { Some(*doc) } else { None }
}

/// Logs a draft, unless it does nothing.
fn log_draft(author: &mut Author<'_>, salt: Salt, doc: DocId, draft: Draft) -> Result<()> {
    if !draft.is_empty() {
        draft.write(salt, |body| author.edit(doc, body))?;
    }
    Ok(())
}

impl Device {
    fn find_key(&self, group: &str, doc: &str) -> Result<DocKey> {
        let group = self.find_group(group)?;
        Ok(DocKey { group, doc: self.find_doc(group, doc)? })
    }

    /// Finds a document and brings it into memory.
    fn find_loaded(&mut self, group: &str, doc: &str) -> Result<DocKey> {
        let key = self.find_key(group, doc)?;
        self.load(key)?;
        Ok(key)
    }

    fn load(&mut self, key: DocKey) -> Result<()> {
        if !self.replica.holding(key.group)?.keeps(key.doc) {
            return Err(not_fetched());
        }
        let document = match self.docs.loaded.remove(&key) {
            Some(loaded) => loaded.document,
            None => read_document(&self.replica, key.group, key.doc)?,
        };
        self.docs.release(&self.replica, self.now_ms);
        self.docs.loaded.insert(key, Loaded { document, used_ms: self.now_ms });
        Ok(())
    }

    fn loaded(&self, key: DocKey) -> Result<(&Document, &Chronicle)> {
        let loaded = self.docs.loaded.get(&key).ok_or_else(not_fetched)?;
        Ok((&loaded.document, self.chronicle(key.group)?))
    }

    /// Someone who was removed has seen the old salt, so each revocation brings a new one.
    fn salt(&mut self, group: GroupId) -> Result<Salt> {
        let revocation = self.chronicle(group)?.revocations().next_back().map(|event| event.seq());
        let current = self.docs.salts.get(&group).filter(|(since, _)| *since == revocation);
        let salt = current.map_or_else(|| self.rng.random(), |(_, salt)| *salt);
        self.docs.salts.insert(group, (revocation, salt));
        Ok(salt)
    }

    /// Stores a draft as this device's edits, and returns them with their bodies.
    fn write_draft(&mut self, key: DocKey, draft: Draft) -> Result<Vec<(Seq, Content)>> {
        if draft.is_empty() {
            return Ok(Vec::new());
        }
        let (salt, mut bodies) = (self.salt(key.group)?, Vec::new());
        let ids: Vec<EventId> = self.log(key.group, |author| {
            draft.write(salt, |body| {
                bodies.push(Content::Body(body.clone()));
                Ok(author.edit(key.doc, body)?)
            })
        })?;
        let chronicle = self.chronicle(key.group)?;
        Ok(ids.iter().filter_map(|id| Some(chronicle.get(id)?.seq())).zip(bodies).collect())
    }

    /// Brings the documents in memory up to date with what was committed. The others cost nothing
    /// until they are needed.
    pub(crate) fn update_docs(
        &mut self,
        group: GroupId,
        bodies: Vec<(Seq, Content)>,
        flipped: &[Seq],
    ) -> Result<()> {
        let chronicle = self.chronicle(group)?;
        let loaded_key = |event: Seq| {
            let key = DocKey { group, doc: edited_doc(chronicle, event)? };
            self.docs.loaded.contains_key(&key).then_some(key)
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
        for (key, (bodies, flipped)) in work {
            self.update_doc(key, bodies, &flipped, None)?;
        }
        Ok(())
    }

    /// Also tells every editor that has the document open, of which `actor` may be the cause.
    fn update_doc(
        &mut self,
        key: DocKey,
        bodies: Vec<(Seq, Content)>,
        flipped: &[Seq],
        actor: Option<sessions::Actor>,
    ) -> Result<()> {
        let report = self.docs.is_open(key).then_some(Unit::Utf16);
        let chronicle = self.replica.chronicle(key.group)?;
        let loaded = self.docs.loaded.get_mut(&key).ok_or_else(not_fetched)?;
        let splices = loaded.document.update(chronicle, bodies, flipped, report);
        self.tell_sessions(key, splices, actor);
        Ok(())
    }
}
