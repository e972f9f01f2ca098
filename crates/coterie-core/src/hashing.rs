//! How a header becomes an id.

use crate::{DeviceKey, DocId, EventId, Header, Op, Version, codec::put};

const FORMAT_1_DOMAIN: &[u8; 32] = b"coterie event header id, fmt 1\0\0";
const FORMAT_2_DOMAIN: &[u8; 32] = b"coterie event header id, fmt 2\0\0";
const STEM_DOMAIN: &[u8; 32] = b"coterie edit header stem, fmt 2\0";

/// What consecutive keystrokes tend to share: the grant presented, the time, the document and the
/// body's size.
type Shared = (Option<EventId>, u64, DocId, u32);

impl Header {
    pub fn id(&self) -> EventId {
        IdHasher::new(self.version, self.author).id(&self.parents, self.using, self.time, &self.op)
    }
}

/// Works out the ids of one author's events.
#[derive(Debug)]
pub(crate) struct IdHasher {
    version: Version,
    author: DeviceKey,
    last_stem: Option<(Shared, [u8; 32])>,
    scratch: Vec<u8>,
}

impl IdHasher {
    pub fn new(version: Version, author: DeviceKey) -> Self {
        Self { version, author, last_stem: None, scratch: Vec::new() }
    }

    pub fn id(
        &mut self,
        parents: &[EventId],
        using: Option<EventId>,
        time: u64,
        op: &Op,
    ) -> EventId {
        self.scratch.clear();
        let key = match (self.version, op) {
            // A keystroke's parent and body hash fill one block, where its header takes three.
            (Version::V2, Op::Edit { doc, body, size }) => {
                let stem = self.stem((using, time, *doc, *size));
                parents.iter().for_each(|parent| self.scratch.extend_from_slice(&parent.0));
                self.scratch.extend_from_slice(&body.0);
                stem
            }
            (version, _) => {
                put(&mut self.scratch, &(version as u8, &self.author, parents, using, time));
                op.put(&mut self.scratch, version);
                *if version == Version::V1 { FORMAT_1_DOMAIN } else { FORMAT_2_DOMAIN }
            }
        };
        EventId(blake3::keyed_hash(&key, &self.scratch).into())
    }

    fn stem(&mut self, shared: Shared) -> [u8; 32] {
        if let Some((_, stem)) = self.last_stem.filter(|(last, _)| *last == shared) {
            return stem;
        }
        put(&mut self.scratch, &(&self.author, shared));
        let stem = blake3::keyed_hash(STEM_DOMAIN, &self.scratch).into();
        self.scratch.clear();
        self.last_stem = Some((shared, stem));
        stem
    }
}
