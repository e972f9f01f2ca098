//! A whole document as Automerge changes.

use automerge::ActorId;
use coterie_core::DeviceKey;
use foldhash::HashMap;

use crate::{
    Document, Events,
    automerge_changes::{Changes, Element},
};

/// Bounds the memory that an export takes: an unpacked operation is some 200 bytes.
const MAX_CHANGE_OPS: usize = 1 << 15;

/// Joins operations into as few changes as their actors and counters allow.
struct Writer {
    changes: Changes,
    /// The first pending operation.
    first: Option<Element>,
    committed: HashMap<ActorId, u64>,
}

impl Writer {
    /// Gets ready for the operation that is to be named `next`.
    fn begin(&mut self, next: &Element) -> &mut Changes {
        let pending = self.changes.pending();
        let continues = self.first.as_ref().is_some_and(|first| {
            first.actor == next.actor && first.counter + pending as u32 == next.counter
        });
        if !continues || pending == MAX_CHANGE_OPS {
            self.commit();
            self.first = Some(next.clone());
        }
        &mut self.changes
    }

    fn commit(&mut self) {
        let Some(first) = self.first.take() else { return };
        let seq = self.committed.entry(first.actor.clone()).or_default();
        *seq += 1;
        self.changes.commit(first, *seq);
    }
}

impl Document {
    /// An `.automerge` file with the text under the root key `text`. Void characters are empty
    /// strings in it. All deletions come last, under an actor of their own.
    pub fn to_automerge(&self, events: &dyn Events) -> Vec<u8> {
        let mut order: Vec<u32> = (0..self.edits.len() as u32).collect();
        order.retain(|index| !self.edit(*index).chars.is_empty());
        order
            .sort_by_cached_key(|index| (self.edit(*index).base, events.id(self.edit(*index).seq)));
        let (actors, actor_of) = self.actors(events, &order);
        let element = |edit: u32, counter| Element {
            counter,
            actor: actors[actor_of[edit as usize] as usize].clone(),
        };

        let mut writer =
            Writer { changes: Changes::new(), first: None, committed: HashMap::default() };
        for &index in &order {
            let mut inserts = self.inserts_of(index).iter().peekable();
            let mut after = None;
            for span in self.sequence.spans_numbered(self.edit(index).chars.clone()) {
                if let Some(insert) = inserts.next_if(|insert| insert.first == span.first) {
                    after = insert.anchor.map(|anchor| {
                        let span = self.sequence.span_of(anchor);
                        element(span.edit, span.counter_of(anchor))
                    });
                }
                for (counter, char) in (span.counter..).zip(self.sequence.text(span).chars()) {
                    let (next, mut bytes) = (element(index, counter), [0; 4]);
                    let text = if span.vouchers > 0 { &*char.encode_utf8(&mut bytes) } else { "" };
                    writer.begin(&next).insert(after.as_ref(), text);
                    after = Some(next);
                }
            }
        }

        let counter = self.heads.last().map_or(0, |(counter, _)| *counter);
        let mut next = Element { counter, actor: [0xffu8; 16].into() };
        for span in self.sequence.spans().filter(|span| !span.shown) {
            for char in span.numbers() {
                next.counter += 1;
                writer.begin(&next).delete(&element(span.edit, span.counter_of(char)));
            }
        }
        writer.commit();
        writer.changes.into_bytes()
    }

    /// The actors, and which of them each edit belongs to. An actor is an author's key and a
    /// lane. An edit takes the lane above every one in which its counters are already used, so
    /// an honest device has one, and lanes order an equivocator's inserts as contests did.
    fn actors(&self, events: &dyn Events, order: &[u32]) -> (Vec<ActorId>, Vec<u32>) {
        let mut last_counters: HashMap<DeviceKey, Vec<u32>> = HashMap::default();
        let mut known: HashMap<(DeviceKey, u32), u32> = HashMap::default();
        let (mut actors, mut actor_of) = (Vec::new(), vec![0; self.edits.len()]);
        for &index in order {
            let edit = self.edit(index);
            let author = events.author(edit.seq);
            let lanes = last_counters.entry(author).or_default();
            while lanes.pop_if(|last| *last <= edit.base).is_some() {}
            let lane = lanes.len() as u32;
            lanes.push(edit.last_counter());
            actor_of[index as usize] = *known.entry((author, lane)).or_insert_with(|| {
                actors.push([&author.0[..], &lane.to_be_bytes()].concat().into());
                actors.len() as u32 - 1
            });
        }
        (actors, actor_of)
    }
}
