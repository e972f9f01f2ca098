//! A whole document as Automerge changes.

use automerge::ActorId;
use coterie_core::DeviceKey;
use foldhash::HashMap;

use crate::{
    Document, Events,
    automerge_changes::{Changes, Element},
};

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

        let mut changes = Changes::new();
        for (place, &index) in order.iter().enumerate() {
            // What came before must not end in this edit's counters if a concurrent edit uses them.
            let overlaps = |next: &u32| self.edit(*next).base < self.edit(index).last_counter();
            if order.get(place + 1).is_some_and(overlaps) {
                changes.commit();
            }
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
                    changes.insert(&next, after.as_ref(), text);
                    after = Some(next);
                }
            }
        }

        let counter = self.heads.last().map_or(0, |(counter, _)| *counter);
        let mut next = Element { counter, actor: [0xffu8; 16].into() };
        for span in self.sequence.spans().filter(|span| !span.shown) {
            for char in span.numbers() {
                next.counter += 1;
                changes.delete(&next, &element(span.edit, span.counter_of(char)));
            }
        }
        changes.into_bytes()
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
