//! The packed form in which runs are sent and stored.
//!
//! Whatever an event shares with the one before is left out, a body stands in place of its
//! hash, and an id is written in full at most once. Unpacking derives every id again.

use foldhash::HashMap;

use crate::{
    Body, BodyHash, CharId, Content, ContentHeader, DeviceKey, DocId, Entry, EventId, FormatError,
    Op, Run, TextOp, Version,
    codec::{at_most, put, take},
    hashing::IdHasher,
    header::check_parents,
    limits::{MAX_BODY_BYTES, MAX_RUN_BYTES, MAX_RUN_EVENTS, MAX_RUN_WEIGHT},
};

const KIND: u8 = 0b11;
const KIND_OTHER: u8 = 0;
const KIND_EDIT_HASH: u8 = 1;
const KIND_EDIT_GARBLED: u8 = 2;
const KIND_EDIT_BODY: u8 = 3;
const NEW_USING: u8 = 1 << 2;
const NEW_TIME: u8 = 1 << 3;
const NEW_DOC: u8 = 1 << 4;
const NEW_SALT: u8 = 1 << 5;
/// The body's `seen` is spelled out. Otherwise it is just the event before.
const LISTS_SEEN: u8 = 1 << 6;
/// With `KIND_OTHER` in format 2: content, with its body in place of the hash and size.
const CONTENT_BODY: u8 = 1 << 7;

const USUAL_HEADER_BYTES: usize = 256;

const INSERT_AT_START: u8 = 0;
const INSERT_AFTER: u8 = 1;
const DELETE: u8 = 2;
const ADOPT: u8 = 3;

/// What the next event is assumed to repeat.
#[derive(Default)]
struct Previous {
    id: Option<EventId>,
    using: Option<EventId>,
    time: u64,
    doc: Option<DocId>,
    salt: [u8; 16],
}

impl Run {
    pub fn encode(&self) -> Vec<u8> {
        let mut packer = Packer { version: self.version, ..Packer::default() };
        put(&mut packer.out, &(self.version as u8, self.author, &self.parents, self.entries.len()));
        // Only bodies refer back to ids.
        let refers_back =
            self.entries.iter().any(|it| matches!(it.content, Some(Content::Body(_))));
        if refers_back {
            packer.known.reserve(self.entries.len());
        } else {
            packer.out.reserve(self.entries.len() * USUAL_HEADER_BYTES);
        }
        for entry in &self.entries {
            packer.entry(entry);
            if refers_back {
                packer.remember(entry.id);
            }
        }
        put(&mut packer.out, &self.signature);
        packer.out
    }

    /// Unpacks a peer's bytes, refusing every packing but the canonical one.
    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        let run = Self::decode_stored(bytes)?;
        if run.encode() == bytes { Ok(run) } else { Err(FormatError::NotCanonical) }
    }

    /// Unpacks bytes that this device packed itself: as safe as [`Self::decode`], and faster
    /// by not packing them again to compare.
    pub fn decode_stored(mut bytes: &[u8]) -> Result<Self, FormatError> {
        let Opening { version, author, parents, count } = take_opening(&mut bytes)?;
        let mut unpacker = Unpacker { version, input: bytes, ..Unpacker::default() };
        let mut hasher = IdHasher::new(version, author);
        let mut entries = Vec::with_capacity(count.min(bytes.len()));
        let mut weight = 0;
        for _ in 0..count {
            let (op, content) = match unpacker.entry()? {
                Unpacked::Header(op) => (op, None),
                Unpacked::Edit(doc, content) => {
                    (content.op(doc, &mut unpacker.scratch), Some(content))
                }
                Unpacked::Content(header, body) => {
                    (Op::Content(header), Some(Content::Opaque(body)))
                }
            };
            weight += op.weight()?;
            at_most(weight, MAX_RUN_WEIGHT, "a run's unpacked size in bytes")?;
            let Previous { id: before, using, time, .. } = unpacker.previous;
            let parents = if before.is_some() { before.as_slice() } else { &parents };
            let id = hasher.id(parents, using, time, &op);
            unpacker.passed(id);
            entries.push(Entry { id, using, time, op, content });
        }
        let last = unpacker.previous.id.ok_or(FormatError::Malformed)?;
        let signature = take(&mut unpacker.input)?;
        if !unpacker.input.is_empty() {
            return Err(FormatError::NotCanonical);
        }
        Ok(Self { version, author, parents, entries, last, weight, signature })
    }

    /// The bodies of `doc`'s edits in a stored run, each with its event's index. It derives no id,
    /// and so must be given the `ids` that unpacking these bytes gave before.
    pub fn stored_bodies(
        mut bytes: &[u8],
        ids: &[EventId],
        doc: DocId,
    ) -> Result<Vec<(usize, Content)>, FormatError> {
        let Opening { version, count, .. } = take_opening(&mut bytes)?;
        if count != ids.len() {
            return Err(FormatError::Malformed);
        }
        let mut unpacker = Unpacker { version, input: bytes, ..Unpacker::default() };
        let mut bodies = Vec::with_capacity(count);
        for (index, id) in ids.iter().enumerate() {
            match unpacker.entry()? {
                Unpacked::Edit(edited, content) if edited == doc => bodies.push((index, content)),
                _ => {}
            }
            unpacker.passed(*id);
        }
        Ok(bodies)
    }
}

/// What a packed run says before its events.
struct Opening {
    version: Version,
    author: DeviceKey,
    parents: Vec<EventId>,
    count: usize,
}

fn take_opening(bytes: &mut &[u8]) -> Result<Opening, FormatError> {
    at_most(bytes.len(), MAX_RUN_BYTES, "a run's size in bytes")?;
    let version = Version::take(bytes)?;
    let (author, parents, count): (_, Vec<EventId>, usize) = take(bytes)?;
    check_parents(&parents)?;
    at_most(count, MAX_RUN_EVENTS, "the number of events in a run")?;
    Ok(Opening { version, author, parents, count })
}

#[derive(Default)]
struct Packer {
    version: Version,
    out: Vec<u8>,
    previous: Previous,
    /// Each id met so far, as an event of the run or written in full, by order of appearance.
    known: HashMap<EventId, usize>,
    known_count: usize,
}

impl Packer {
    fn entry(&mut self, entry: &Entry) {
        let flags_at = self.out.len();
        self.out.push(0);
        let mut flags = 0;
        if entry.using != self.previous.using {
            flags |= NEW_USING;
            put(&mut self.out, &entry.using);
            self.previous.using = entry.using;
        }
        if entry.time != self.previous.time {
            flags |= NEW_TIME;
            put(&mut self.out, &entry.time.wrapping_sub(self.previous.time).cast_signed());
            self.previous.time = entry.time;
        }
        flags |= self.op(entry);
        if let Some(slot) = self.out.get_mut(flags_at) {
            *slot = flags;
        }
        self.previous.id = Some(entry.id);
    }

    fn op(&mut self, entry: &Entry) -> u8 {
        if let (Op::Content(header), Some(Content::Opaque(body))) = (&entry.op, &entry.content) {
            put(&mut self.out, &(header.doc, header.kind, header.cap, body));
            return KIND_OTHER | CONTENT_BODY;
        }
        let Op::Edit { doc, body, size } = &entry.op else {
            entry.op.put(&mut self.out, self.version);
            return KIND_OTHER;
        };
        let mut flags = 0;
        if self.previous.doc.replace(*doc) != Some(*doc) {
            flags |= NEW_DOC;
            put(&mut self.out, doc);
        }
        match &entry.content {
            None => {
                put(&mut self.out, &(body, size));
                flags | KIND_EDIT_HASH
            }
            Some(Content::Garbled(bytes) | Content::Opaque(bytes)) => {
                put(&mut self.out, bytes);
                flags | KIND_EDIT_GARBLED
            }
            Some(Content::Body(body)) => flags | self.body(body),
        }
    }

    fn body(&mut self, body: &Body) -> u8 {
        let mut flags = KIND_EDIT_BODY;
        if body.salt != self.previous.salt {
            flags |= NEW_SALT;
            put(&mut self.out, &body.salt);
            self.previous.salt = body.salt;
        }
        if body.seen != self.previous.id.as_slice() {
            flags |= LISTS_SEEN;
            put(&mut self.out, &body.seen.len());
            body.seen.iter().for_each(|id| self.id(*id));
        }
        put(&mut self.out, &body.ops.len());
        for op in &body.ops {
            let (tag, target) = match op {
                TextOp::Insert { after: None, .. } => (INSERT_AT_START, None),
                TextOp::Insert { after: Some(after), .. } => (INSERT_AFTER, Some(after)),
                TextOp::Delete { first, .. } => (DELETE, Some(first)),
                TextOp::Adopt { first, .. } => (ADOPT, Some(first)),
            };
            self.out.push(tag);
            if let Some(target) = target {
                self.id(target.edit);
                put(&mut self.out, &target.offset);
            }
            match op {
                TextOp::Insert { text, .. } => put(&mut self.out, text),
                TextOp::Delete { len, .. } | TextOp::Adopt { len, .. } => put(&mut self.out, len),
            }
        }
        flags
    }

    /// How far back the id was last met, or 0 and the id itself.
    fn id(&mut self, id: EventId) {
        match self.known.get(&id) {
            Some(index) => put(&mut self.out, &(self.known_count - index)),
            None => {
                put(&mut self.out, &(0usize, id));
                self.remember(id);
            }
        }
    }

    fn remember(&mut self, id: EventId) {
        self.known.insert(id, self.known_count);
        self.known_count += 1;
    }
}

#[derive(Default)]
struct Unpacker<'a> {
    version: Version,
    input: &'a [u8],
    previous: Previous,
    known: Vec<EventId>,
    scratch: Vec<u8>,
}

enum Unpacked {
    /// An event that comes with no body.
    Header(Op),
    Edit(DocId, Content),
    Content(Box<ContentHeader>, Vec<u8>),
}

impl Unpacker<'_> {
    /// Moves on from the event just read, which has this id.
    fn passed(&mut self, id: EventId) {
        self.previous.id = Some(id);
        self.known.push(id);
    }

    fn entry(&mut self) -> Result<Unpacked, FormatError> {
        let flags: u8 = take(&mut self.input)?;
        if flags & NEW_USING != 0 {
            self.previous.using = take(&mut self.input)?;
        }
        if flags & NEW_TIME != 0 {
            self.previous.time = self.previous.time.wrapping_add_signed(take(&mut self.input)?);
        }
        if flags & (KIND | CONTENT_BODY) == CONTENT_BODY && self.version >= Version::V2 {
            let (doc, kind, cap, body): (_, _, _, &[u8]) = take(&mut self.input)?;
            let header = ContentHeader::of(doc, kind, cap, body);
            return Ok(Unpacked::Content(Box::new(header), body.to_vec()));
        }
        if flags & KIND == KIND_OTHER {
            return Ok(Unpacked::Header(Op::take(&mut self.input, self.version)?));
        }
        if flags & NEW_DOC != 0 {
            self.previous.doc = Some(take(&mut self.input)?);
        }
        let doc = self.previous.doc.ok_or(FormatError::Malformed)?;
        let content = match flags & KIND {
            KIND_EDIT_HASH => {
                let (body, size): (BodyHash, u32) = take(&mut self.input)?;
                return Ok(Unpacked::Header(Op::Edit { doc, body, size }));
            }
            KIND_EDIT_GARBLED => Content::from_bytes(take(&mut self.input)?),
            _ => Content::Body(self.body(flags)?),
        };
        Ok(Unpacked::Edit(doc, content))
    }

    fn body(&mut self, flags: u8) -> Result<Body, FormatError> {
        if flags & NEW_SALT != 0 {
            self.previous.salt = take(&mut self.input)?;
        }
        let seen = if flags & LISTS_SEEN == 0 {
            self.previous.id.as_slice().to_vec()
        } else {
            self.list(size_of::<EventId>(), Self::id)?
        };
        Ok(Body { salt: self.previous.salt, seen, ops: self.list(3, Self::text_op)? })
    }

    /// Reads a counted list whose items each take at least `least_bytes` in a body.
    fn list<T>(
        &mut self,
        least_bytes: usize,
        item: fn(&mut Self) -> Result<T, FormatError>,
    ) -> Result<Vec<T>, FormatError> {
        let count: usize = take(&mut self.input)?;
        at_most(count.saturating_mul(least_bytes), MAX_BODY_BYTES, "an edit's size in bytes")?;
        let mut items = Vec::with_capacity(count.min(self.input.len()));
        for _ in 0..count {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn text_op(&mut self) -> Result<TextOp, FormatError> {
        Ok(match take(&mut self.input)? {
            INSERT_AT_START => TextOp::Insert { after: None, text: take(&mut self.input)? },
            INSERT_AFTER => {
                TextOp::Insert { after: Some(self.char_id()?), text: take(&mut self.input)? }
            }
            DELETE => TextOp::Delete { first: self.char_id()?, len: take(&mut self.input)? },
            ADOPT => TextOp::Adopt { first: self.char_id()?, len: take(&mut self.input)? },
            _ => return Err(FormatError::Malformed),
        })
    }

    fn char_id(&mut self) -> Result<CharId, FormatError> {
        Ok(CharId { edit: self.id()?, offset: take(&mut self.input)? })
    }

    fn id(&mut self) -> Result<EventId, FormatError> {
        let distance: usize = take(&mut self.input)?;
        if distance == 0 {
            let id = take(&mut self.input)?;
            self.known.push(id);
            return Ok(id);
        }
        let index = self.known.len().checked_sub(distance).ok_or(FormatError::Malformed)?;
        self.known.get(index).copied().ok_or(FormatError::Malformed)
    }
}
