//! Documents that an editor has open. Here, and only here, positions are UTF-16 units.

use std::collections::BTreeMap;

use coterie_core::{Cap, DocId, GroupId, Seq};
use coterie_store::{Key, Name};
use coterie_text::{Direction, Draft, MAX_DOCUMENT_BYTES, Splice, UndoStack, Unit};

use super::{Cache, DocKey, holding::keep, undo_shelf::UndoShelf, write_draft};
use crate::{
    api::{
        AuthorSpan, Authorship, Change, ChangeCause, CloseDoc, Edit, EditOutcome, Error, ErrorCode,
        GetAuthorship, OpenDoc, OpenedDoc, Result, Update,
    },
    local::Local,
    wording::Directory,
};

/// A window that is reloaded never closes its sessions, so past this many the oldest goes.
const MAX_SESSIONS: usize = 64;
const LAST_OPENED: Key<(), (GroupId, DocId)> = Key::new(Name::LastOpened);

struct Session {
    key: DocKey,
    version: u64,
    /// Taken from the shelf at first use: the editor before may still be closing when this opens.
    undo: Option<UndoStack>,
}

#[derive(Default)]
pub(crate) struct Sessions {
    open: BTreeMap<u32, Session>,
    last_number: u32,
    shelf: UndoShelf,
}

/// The session that caused a change.
enum Actor {
    /// It is told of its changes exactly as it sent them.
    Typist(u32, Vec<Change>),
    Undoer(u32),
}

fn closed() -> Error {
    Error::new(ErrorCode::NotFound, "This document is no longer open. Open it again.")
}

fn last_opened(local: &Local) -> Option<DocKey> {
    let (group, doc) = local.replica().value(LAST_OPENED, ()).ok()??;
    Some(DocKey { group, doc })
}

impl Sessions {
    /// Loads the document that a starting window will ask for. One that is gone is passed over.
    pub fn preload(local: &Local, cache: &mut Cache) {
        if let Some(key) = last_opened(local) {
            cache.load(local, key).ok();
        }
    }

    /// Each session's number, document and version.
    pub(super) fn each(&self) -> impl Iterator<Item = (u32, DocKey, u64)> {
        self.open.iter().map(|(number, session)| (*number, session.key, session.version))
    }

    /// A session's document and version.
    pub(super) fn get(&self, number: u32) -> Result<(DocKey, u64)> {
        self.open.get(&number).map(|session| (session.key, session.version)).ok_or_else(closed)
    }

    fn undo_stack(
        &mut self,
        local: &Local,
        cache: &mut Cache,
        number: u32,
    ) -> Result<&mut UndoStack> {
        let session = self.open.get_mut(&number).ok_or_else(closed)?;
        let document = cache.get_mut(session.key)?;
        Ok(session.undo.get_or_insert_with(|| {
            let mut stack = self.shelf.take(local, session.key).unwrap_or_default();
            stack.resume(document);
            stack
        }))
    }

    /// Returns the session's document, if it was open.
    fn end(&mut self, local: &Local, number: u32) -> Option<DocKey> {
        let Session { key, undo, .. } = self.open.remove(&number)?;
        self.shelf.put(local, key, undo.unwrap_or_default());
        Some(key)
    }

    /// Ends the sessions whose documents are no longer on this device.
    pub fn release(&mut self, local: &Local, cache: &mut Cache) {
        self.open.retain(|_, session| session.key.is_kept(local));
        self.shelf.release(local);
        cache.set_open(self.open.values().map(|session| session.key).collect());
        cache.release(local);
    }

    pub fn open(
        &mut self,
        local: &mut Local,
        cache: &mut Cache,
        request: OpenDoc,
    ) -> Result<OpenedDoc> {
        let key = DocKey::find(local, &request.group, &request.doc)?;
        keep(local, key, true)?;
        cache.load(local, key)?;
        if last_opened(local) != Some(key) {
            // Only a hint: a full disk must not keep anyone from reading.
            local.replica_mut().set_value(LAST_OPENED, (), &(key.group, key.doc)).ok();
        }
        let text = cache.get(local, key)?.0.text();
        if let Some(&oldest) = self.open.keys().next().filter(|_| self.open.len() >= MAX_SESSIONS) {
            self.end(local, oldest);
        }
        self.last_number += 1;
        let session = self.last_number;
        self.open.insert(session, Session { key, version: 0, undo: None });
        self.release(local, cache);
        Ok(OpenedDoc { session, version: 0, text, limit_bytes: MAX_DOCUMENT_BYTES as u32 })
    }

    pub fn close(&mut self, local: &Local, cache: &mut Cache, request: CloseDoc) -> Result<()> {
        // Loading it again starts its idle time.
        self.end(local, request.session).map_or(Ok(()), |key| cache.load(local, key))
    }

    pub fn edit(
        &mut self,
        local: &mut Local,
        cache: &mut Cache,
        request: Edit,
    ) -> Result<EditOutcome> {
        let Edit { session, version, changes } = request;
        let (key, current) = self.get(session)?;
        let (document, chronicle) = cache.get(local, key)?;
        local.require(chronicle, Cap::Write)?;
        if version > current {
            return Err(Error::new(ErrorCode::Invalid, "The document never had that version."));
        }
        if version < current {
            return Ok(EditOutcome::Stale);
        }
        let splices = changes.iter().map(|change| Splice {
            from: change.from as usize,
            to: change.to as usize,
            insert: change.insert.clone(),
        });
        let draft = document.splice(chronicle, &splices.collect::<Vec<_>>(), Unit::Utf16)?;
        let written = self.write(local, cache, key, draft, Actor::Typist(session, changes))?;
        let stack = self.undo_stack(local, cache, session)?;
        stack.record(cache.get(local, key)?.0, &written, local.now_ms());
        Ok(EditOutcome::Saved)
    }

    /// Undoes or redoes a step. Returns whether there was one.
    pub fn reverse(
        &mut self,
        local: &mut Local,
        cache: &mut Cache,
        session: u32,
        direction: Direction,
    ) -> Result<bool> {
        let (key, _) = self.get(session)?;
        let stack = self.undo_stack(local, cache, session)?;
        let (document, chronicle) = cache.get(local, key)?;
        local.require(chronicle, Cap::Write)?;
        let planned = stack.plan(document, chronicle, direction)?;
        let Some((draft, reversal)) = planned else { return Ok(false) };
        let written = self.write(local, cache, key, draft, Actor::Undoer(session))?;
        self.undo_stack(local, cache, session)?.commit(cache.get_mut(key)?, reversal, &written);
        Ok(true)
    }

    fn write(
        &mut self,
        local: &mut Local,
        cache: &mut Cache,
        key: DocKey,
        draft: Draft,
        actor: Actor,
    ) -> Result<Vec<Seq>> {
        let edits = write_draft(local, key, draft)?;
        let written = edits.iter().map(|(seq, _)| *seq).collect();
        let splices = cache.update(local, key, edits, &[])?;
        self.tell_with(local, key, splices, Some(actor));
        Ok(written)
    }

    /// Tells every editor that has a document open of a change that none of them made.
    pub fn tell(&mut self, local: &mut Local, key: DocKey, splices: Vec<Splice>) {
        self.tell_with(local, key, splices, None);
    }

    fn tell_with(
        &mut self,
        local: &mut Local,
        key: DocKey,
        splices: Vec<Splice>,
        actor: Option<Actor>,
    ) {
        let to_change =
            |s: Splice| Change { from: s.from as u32, to: s.to as u32, insert: s.insert };
        let changes: Vec<Change> = splices.into_iter().map(to_change).collect();
        for (&session, state) in self.open.iter_mut().filter(|(_, s)| s.key == key) {
            let (changes, cause) = match &actor {
                Some(Actor::Typist(who, sent)) if *who == session => (sent, ChangeCause::Typed),
                Some(Actor::Undoer(who)) if *who == session => (&changes, ChangeCause::Undo),
                _ if changes.is_empty() => continue,
                _ => (&changes, ChangeCause::Other),
            };
            state.version += 1;
            let (version, changes) = (state.version, changes.clone());
            local.emit(Update::Doc { session, version, changes, cause });
        }
    }

    pub fn authorship(
        &self,
        local: &Local,
        cache: &Cache,
        request: GetAuthorship,
    ) -> Result<Authorship> {
        let (key, version) = self.get(request.session)?;
        let (document, chronicle) = cache.get(local, key)?;
        let directory = Directory::new(chronicle);
        let (mut authors, mut numbers) = (Vec::new(), BTreeMap::new());
        let mut firsts = BTreeMap::new();
        let spans = document.authorship(chronicle, Unit::Utf16).into_iter().map(|(range, key)| {
            let author = *numbers
                .entry(*firsts.entry(key).or_insert_with(|| directory.first(key)))
                .or_insert_with(|| {
                    authors.push(directory.person(key));
                    authors.len() as u32 - 1
                });
            AuthorSpan { from: range.start as u32, to: range.end as u32, author }
        });
        let spans = spans.collect();
        Ok(Authorship { version, authors, spans })
    }
}
