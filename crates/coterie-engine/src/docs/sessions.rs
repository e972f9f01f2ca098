//! Documents that an editor has open. Here, and only here, positions are UTF-16 units.

use std::collections::BTreeMap;

use coterie_core::{Cap, Content, Seq};
use coterie_text::{Direction, Document, MAX_DOCUMENT_BYTES, Splice, UndoStack, Unit};

use super::{DocKey, Docs, not_fetched};
use crate::{
    Device,
    api::{
        AuthorSpan, Authorship, Change, ChangeCause, CloseDoc, Edit, EditOutcome, Error, ErrorCode,
        GetAuthorship, OpenDoc, OpenedDoc, Redo, Result, Undo, Update,
    },
    device::Directory,
};

/// A window that is reloaded never closes its sessions, so past this many the oldest goes.
const MAX_SESSIONS: usize = 64;
const LAST_OPENED: &str = "last opened";

pub(super) struct Session {
    pub key: DocKey,
    pub version: u64,
    /// Whether it was last told of any cursor.
    pub shows_cursors: bool,
    undo: UndoStack,
}

/// The session that caused a change.
pub(super) enum Actor {
    /// It is told of its changes exactly as it sent them.
    Typist(u32, Vec<Change>),
    Undoer(u32),
}

fn closed() -> Error {
    Error::new(ErrorCode::NotFound, "This document is no longer open. Open it again.")
}

fn seqs(edits: &[(Seq, Content)]) -> Vec<Seq> {
    edits.iter().map(|(seq, _)| *seq).collect()
}

impl Docs {
    pub(super) fn session(&self, number: u32) -> Result<&Session> {
        self.sessions.get(&number).ok_or_else(closed)
    }

    fn undo_stack(&mut self, number: u32) -> Result<(&mut UndoStack, &mut Document)> {
        let session = self.sessions.get_mut(&number).ok_or_else(closed)?;
        let loaded = self.loaded.get_mut(&session.key).ok_or_else(not_fetched)?;
        Ok((&mut session.undo, &mut loaded.document))
    }
}

impl Device {
    fn last_opened(&self) -> Option<DocKey> {
        let (group, doc) = self.replica.value(None, LAST_OPENED).ok()??;
        Some(DocKey { group, doc })
    }

    /// Loads the document that a starting window will ask for. One that is gone is passed over.
    pub(crate) fn load_last_opened(&mut self) {
        if let Some(key) = self.last_opened() {
            self.load(key).ok();
        }
    }

    pub(crate) fn open_doc(&mut self, request: OpenDoc) -> Result<OpenedDoc> {
        let key = self.find_key(&request.group, &request.doc)?;
        self.keep(key, true)?;
        self.load(key)?;
        if self.last_opened() != Some(key) {
            // Only a hint: a full disk must not keep anyone from reading.
            self.replica.set_value(None, LAST_OPENED, &(key.group, key.doc)).ok();
        }
        let text = self.loaded(key)?.0.text();
        if self.docs.sessions.len() >= MAX_SESSIONS {
            self.docs.sessions.pop_first();
        }
        self.docs.last_session += 1;
        let session = self.docs.last_session;
        let opened = Session { key, version: 0, shows_cursors: false, undo: UndoStack::default() };
        self.docs.sessions.insert(session, opened);
        self.tell_cursors(session, true);
        Ok(OpenedDoc { session, version: 0, text, limit_bytes: MAX_DOCUMENT_BYTES as u32 })
    }

    pub(crate) fn close_doc(&mut self, request: CloseDoc) -> Result<()> {
        if let Some(Session { key, .. }) = self.docs.sessions.remove(&request.session) {
            self.withdraw_cursor(request.session, key.group);
            self.load(key)?;
        }
        Ok(())
    }

    pub(crate) fn edit(&mut self, request: Edit) -> Result<EditOutcome> {
        let Edit { session, version, changes } = request;
        let Session { key, version: current, .. } = *self.docs.session(session)?;
        let (document, chronicle) = self.loaded(key)?;
        self.require(chronicle, Cap::Write)?;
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
        let edits = self.write_draft(key, draft)?;
        let written = seqs(&edits);
        self.update_doc(key, edits, &[], Some(Actor::Typist(session, changes)))?;
        let (stack, document) = self.docs.undo_stack(session)?;
        stack.record(document, &written, self.now_ms);
        Ok(EditOutcome::Saved)
    }

    pub(crate) fn undo(&mut self, request: Undo) -> Result<bool> {
        self.reverse(request.session, Direction::Undo)
    }

    pub(crate) fn redo(&mut self, request: Redo) -> Result<bool> {
        self.reverse(request.session, Direction::Redo)
    }

    fn reverse(&mut self, session: u32, direction: Direction) -> Result<bool> {
        let key = self.docs.session(session)?.key;
        let chronicle = self.replica.chronicle(key.group)?;
        self.require(chronicle, Cap::Write)?;
        let (stack, document) = self.docs.undo_stack(session)?;
        let Some((draft, reversal)) = stack.plan(document, chronicle, direction)? else {
            return Ok(false);
        };
        let edits = self.write_draft(key, draft)?;
        let written = seqs(&edits);
        self.update_doc(key, edits, &[], Some(Actor::Undoer(session)))?;
        let (stack, document) = self.docs.undo_stack(session)?;
        stack.commit(document, reversal, &written);
        Ok(true)
    }

    pub(super) fn tell_sessions(
        &mut self,
        key: DocKey,
        splices: Vec<Splice>,
        actor: Option<Actor>,
    ) {
        let to_change =
            |s: Splice| Change { from: s.from as u32, to: s.to as u32, insert: s.insert };
        let changes: Vec<Change> = splices.into_iter().map(to_change).collect();
        let mut told = Vec::new();
        for (&session, state) in self.docs.sessions.iter_mut().filter(|(_, s)| s.key == key) {
            let (changes, cause) = match &actor {
                Some(Actor::Typist(who, sent)) if *who == session => (sent, ChangeCause::Typed),
                Some(Actor::Undoer(who)) if *who == session => (&changes, ChangeCause::Undo),
                _ if changes.is_empty() => continue,
                _ => (&changes, ChangeCause::Other),
            };
            state.version += 1;
            let (version, changes) = (state.version, changes.clone());
            told.push((session, Update::Doc { session, version, changes, cause }));
        }
        for (session, update) in told {
            self.emit(update);
            self.tell_cursors(session, false);
        }
    }

    pub(crate) fn authorship(&self, request: GetAuthorship) -> Result<Authorship> {
        let Session { key, version, .. } = *self.docs.session(request.session)?;
        let (document, chronicle) = self.loaded(key)?;
        let directory = Directory::new(chronicle);
        let (mut authors, mut numbers) = (Vec::new(), BTreeMap::new());
        let spans = document.authorship(chronicle, Unit::Utf16).into_iter().map(|(range, key)| {
            let author = *numbers.entry(key).or_insert_with(|| {
                authors.push(directory.person(key));
                authors.len() as u32 - 1
            });
            AuthorSpan { from: range.start as u32, to: range.end as u32, author }
        });
        let spans = spans.collect();
        Ok(Authorship { version, authors, spans })
    }
}
