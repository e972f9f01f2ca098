//! Runs: chains of events by one author under one signature.

use std::ops::Deref;

use crate::{
    Cap, Content, ContentHeader, DeviceKey, DocId, EventId, FormatError, Header, Kind, Op,
    SecretKey, Signature, Verifier, Version,
    hashing::IdHasher,
    header::check_parents,
    limits::{MAX_RUN_EVENTS, MAX_RUN_WEIGHT},
};

const SIGNING_PURPOSE: &str = "coterie event";

/// One event of a run. Runs hand out only shared references, so `id` is always the true hash.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    pub id: EventId,
    pub using: Option<EventId>,
    pub time: u64,
    pub op: Op,
    /// The body of an edit or of other content, unless it was left out.
    pub content: Option<Content>,
}

/// One or more events, each after the first having the one before as its only parent.
/// The signature covers the last id, and through the hash links every event.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Run {
    pub(crate) version: Version,
    pub(crate) author: DeviceKey,
    pub(crate) parents: Vec<EventId>,
    pub(crate) entries: Vec<Entry>,
    pub(crate) last: EventId,
    pub(crate) weight: usize,
    pub(crate) signature: Signature,
}

impl Run {
    pub fn version(&self) -> Version {
        self.version
    }

    pub fn author(&self) -> DeviceKey {
        self.author
    }

    /// The parents of the first event.
    pub fn parents(&self) -> &[EventId] {
        &self.parents
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn into_entries(self) -> Vec<Entry> {
        self.entries
    }

    pub fn last_id(&self) -> EventId {
        self.last
    }

    /// Roughly the run's unpacked size in bytes, bodies included whether present or not.
    pub fn weight(&self) -> usize {
        self.weight
    }

    pub fn header(&self, index: usize) -> Option<Header> {
        let Entry { using, time, op, .. } = self.entries.get(index)?;
        let (version, parents) = (self.version, self.parents_at(index));
        Some(Header {
            version,
            author: self.author,
            parents,
            using: *using,
            time: *time,
            op: op.clone(),
        })
    }

    fn parents_at(&self, index: usize) -> Vec<EventId> {
        match index.checked_sub(1).and_then(|before| self.entries.get(before)) {
            Some(before) => vec![before.id],
            None => self.parents.clone(),
        }
    }

    pub fn verify(self) -> Result<VerifiedRun, FormatError> {
        self.verify_with(&mut Verifier::default())
    }

    pub fn verify_with(self, verifier: &mut Verifier) -> Result<VerifiedRun, FormatError> {
        if verifier.verifies(self.author, SIGNING_PURPOSE, &self.last.0, &self.signature) {
            Ok(VerifiedRun(self))
        } else {
            Err(FormatError::BadSignature)
        }
    }

    /// For a run that was verified before it was stored.
    pub fn assume_verified(self) -> VerifiedRun {
        VerifiedRun(self)
    }

    /// Drops the first `count` events, always keeping the last. The signature still holds.
    pub fn skip(&mut self, count: usize) {
        let count = count.min(self.entries.len().saturating_sub(1));
        self.parents = self.parents_at(count);
        let dropped: usize = self.entries.drain(..count).filter_map(|e| e.op.weight().ok()).sum();
        self.weight -= dropped;
    }

    /// Leaves out the bodies of the events that `keep` turns down.
    pub fn retain_bodies(&mut self, mut keep: impl FnMut(&Entry) -> bool) {
        for entry in &mut self.entries {
            if entry.content.is_some() && !keep(entry) {
                entry.content = None;
            }
        }
    }

    /// Copies in the body of `source`, if event `index` lacks it and is the same event.
    pub fn fill_body(&mut self, index: usize, source: &Entry) -> bool {
        let Some(entry) = self.entries.get_mut(index) else { return false };
        let fills = entry.content.is_none()
            && entry.id == source.id
            && source.content.as_ref().is_some_and(|content| content.is_named_by(&entry.op));
        if fills {
            entry.content.clone_from(&source.content);
        }
        fills
    }

    /// Appends `next` and takes its signature, if it continues this run and both fit in one.
    pub fn try_extend(&mut self, next: &Self) -> bool {
        let continues = (next.version, next.author) == (self.version, self.author)
            && next.parents == [self.last]
            && fits(self.entries.len() + next.entries.len(), self.weight + next.weight);
        if continues {
            self.entries.extend_from_slice(&next.entries);
            self.weight += next.weight;
            self.last = next.last;
            self.signature = next.signature;
        }
        continues
    }
}

fn fits(events: usize, weight: usize) -> bool {
    events <= MAX_RUN_EVENTS && weight <= MAX_RUN_WEIGHT
}

/// A run whose signature has been checked: the only kind that a chronicle admits.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct VerifiedRun(Run);

impl VerifiedRun {
    pub fn into_run(self) -> Run {
        self.0
    }
}

impl Deref for VerifiedRun {
    type Target = Run;

    fn deref(&self) -> &Run {
        &self.0
    }
}

/// Writes a chain of events, starting a new run whenever one is full. It checks the format's
/// limits and no rule of access: [`crate::Author`] does that.
#[derive(Debug)]
pub struct RunBuilder {
    version: Version,
    secret: SecretKey,
    author: DeviceKey,
    parents: Vec<EventId>,
    entries: Vec<Entry>,
    weight: usize,
    sealed: Vec<VerifiedRun>,
    hasher: IdHasher,
    scratch: Vec<u8>,
}

impl RunBuilder {
    /// Writes format 1.
    pub fn new(secret: &SecretKey, parents: Vec<EventId>) -> Self {
        Self::in_version(Version::V1, secret, parents)
    }

    pub fn in_version(version: Version, secret: &SecretKey, parents: Vec<EventId>) -> Self {
        let mut builder = Self {
            version,
            secret: secret.clone(),
            author: secret.public(),
            parents: Vec::new(),
            entries: Vec::new(),
            weight: 0,
            sealed: Vec::new(),
            hasher: IdHasher::new(version, secret.public()),
            scratch: Vec::new(),
        };
        builder.restart(parents);
        builder
    }

    /// Ends the current run. The next event names `parents`.
    pub fn restart(&mut self, mut parents: Vec<EventId>) {
        self.seal();
        parents.sort_unstable();
        parents.dedup();
        self.parents = parents;
    }

    pub fn push(
        &mut self,
        using: Option<EventId>,
        time: u64,
        op: Op,
    ) -> Result<EventId, FormatError> {
        self.append(using, time, op, None)
    }

    pub fn push_edit(
        &mut self,
        using: Option<EventId>,
        time: u64,
        doc: DocId,
        content: Content,
    ) -> Result<EventId, FormatError> {
        let content = match content {
            Content::Garbled(bytes) | Content::Opaque(bytes) => Content::from_bytes(&bytes),
            body => body,
        };
        let op = content.op(doc, &mut self.scratch);
        self.append(using, time, op, Some(content))
    }

    pub fn push_content(
        &mut self,
        using: Option<EventId>,
        time: u64,
        doc: Option<DocId>,
        kind: Kind,
        cap: Cap,
        body: Vec<u8>,
    ) -> Result<EventId, FormatError> {
        let op = Op::Content(Box::new(ContentHeader::of(doc, kind, cap, &body)));
        self.append(using, time, op, Some(Content::Opaque(body)))
    }

    fn append(
        &mut self,
        using: Option<EventId>,
        time: u64,
        op: Op,
        content: Option<Content>,
    ) -> Result<EventId, FormatError> {
        if op.version() > self.version {
            return Err(FormatError::NeedsVersion2);
        }
        check_parents(&self.parents)?;
        let weight = op.weight()?;
        if !fits(self.entries.len() + 1, self.weight + weight) {
            self.seal();
        }
        let parents = self.entries.last().map_or(&*self.parents, |e| std::slice::from_ref(&e.id));
        let id = self.hasher.id(parents, using, time, &op);
        self.entries.push(Entry { id, using, time, op, content });
        self.weight += weight;
        Ok(id)
    }

    pub(crate) fn last_id(&self) -> Option<EventId> {
        self.entries.last().map(|entry| entry.id).or(self.sealed.last().map(|run| run.last_id()))
    }

    fn seal(&mut self) {
        let Some(last) = self.entries.last().map(|entry| entry.id) else { return };
        self.sealed.push(VerifiedRun(Run {
            version: self.version,
            author: self.author,
            parents: std::mem::replace(&mut self.parents, vec![last]),
            entries: std::mem::take(&mut self.entries),
            last,
            weight: std::mem::take(&mut self.weight),
            signature: self.secret.sign(SIGNING_PURPOSE, &last.0),
        }));
    }

    /// The signed runs, parents first.
    pub fn finish(mut self) -> Vec<VerifiedRun> {
        self.seal();
        self.sealed
    }
}
