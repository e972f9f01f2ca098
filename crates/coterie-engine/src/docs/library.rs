//! Making, naming, reading and changing a group's documents without opening them.

use coterie_core::{Author, Cap, DocId, GroupId, Op};
use coterie_text::{Splice, Unit};
use rand::RngExt;

use super::{DocKey, Salt, not_fetched};
use crate::{
    Device,
    api::{ArchiveDoc, CreateDoc, DocRef, DocText, ReadDoc, Result, RetitleDoc, SpliceDoc},
    device::clean_name,
};

impl Device {
    pub(crate) fn create_doc(&mut self, request: CreateDoc) -> Result<DocRef> {
        let group = self.find_group(&request.group)?;
        self.new_doc(group, &request.title, |_, _, _| Ok(()))
    }

    /// Logs a title for a new document, and whatever `fill` writes in it.
    pub(super) fn new_doc(
        &mut self,
        group: GroupId,
        title: &str,
        fill: impl FnOnce(&mut Author<'_>, Salt, DocId) -> Result<()>,
    ) -> Result<DocRef> {
        let title = clean_name(title, "title")?;
        let (doc, salt) = (DocId(self.rng.random()), self.salt(group)?);
        let mut author = self.author(group)?;
        author.push(Op::Title { doc, title })?;
        fill(&mut author, salt, doc)?;
        let runs = author.finish();
        let mut holding = self.replica.holding(group)?.clone();
        holding.set(doc, true);
        self.replica.atomically(|replica| {
            replica.set_holding(group, holding)?;
            replica.write(group, runs)
        })?;
        Ok(DocRef { doc: doc.to_string() })
    }

    pub(crate) fn retitle_doc(&mut self, request: RetitleDoc) -> Result<()> {
        let DocKey { group, doc } = self.find_key(&request.group, &request.doc)?;
        let title = clean_name(&request.title, "title")?;
        self.log(group, |author| Ok(author.push(Op::Title { doc, title }).map(drop)?))
    }

    pub(crate) fn archive_doc(&mut self, request: ArchiveDoc) -> Result<()> {
        let DocKey { group, doc } = self.find_key(&request.group, &request.doc)?;
        let archived = request.archived;
        self.log(group, |author| Ok(author.push(Op::Archive { doc, archived }).map(drop)?))
    }

    pub(crate) fn read_doc(&mut self, request: ReadDoc) -> Result<DocText> {
        let DocKey { group, doc } = self.find_key(&request.group, &request.doc)?;
        Ok(DocText { text: self.doc_text(group, doc)? })
    }

    /// Fails rather than pass off a document that has yet to arrive as an empty one.
    pub(crate) fn doc_text(&mut self, group: GroupId, doc: DocId) -> Result<String> {
        let key = DocKey { group, doc };
        self.load(key)?;
        let (document, chronicle) = self.loaded(key)?;
        let text = document.text();
        let mut counting = chronicle.edits(doc).iter().filter_map(|seq| chronicle.at(*seq));
        let awaited = text.is_empty()
            && counting
                .find(|e| e.is_effective())
                .is_some_and(|e| self.replica.lacks_body(group, e.seq()));
        if awaited { Err(not_fetched()) } else { Ok(text) }
    }

    pub(crate) fn splice_doc(&mut self, request: SpliceDoc) -> Result<()> {
        let key = self.find_loaded(&request.group, &request.doc)?;
        let (document, chronicle) = self.loaded(key)?;
        self.require(chronicle, Cap::Write)?;
        let position = |number: u64| usize::try_from(number).unwrap_or(usize::MAX);
        let from = position(request.position);
        let splice = Splice {
            from,
            to: from.saturating_add(position(request.delete)),
            insert: request.text,
        };
        let draft = document.splice(chronicle, &[splice], Unit::CodePoints)?;
        self.write_draft(key, draft).map(drop)
    }
}
