//! What a document needs to know about the events that carry its edits.

use coterie_core::{Chronicle, DeviceKey, DocId, EventId, Op, Seq};

/// A chronicle, or the events that are about to be added to one. A [`Seq`] that is passed in
/// always came from the same source.
pub trait Events {
    /// The event `id`, if it is an edit of `doc`.
    fn find_edit(&self, doc: DocId, id: &EventId) -> Option<Seq>;
    fn precedes(&self, a: Seq, b: Seq) -> bool;
    fn id(&self, event: Seq) -> EventId;
    fn author(&self, event: Seq) -> DeviceKey;
    fn is_effective(&self, event: Seq) -> bool;
}

impl Events for Chronicle {
    fn find_edit(&self, doc: DocId, id: &EventId) -> Option<Seq> {
        let event = self.get(id)?;
        matches!(event.op(), Op::Edit { doc: edited, .. } if *edited == doc).then(|| event.seq())
    }

    fn precedes(&self, a: Seq, b: Seq) -> bool {
        Chronicle::precedes(self, a, b)
    }

    fn id(&self, event: Seq) -> EventId {
        self.at(event).expect("an event of this chronicle").id()
    }

    fn author(&self, event: Seq) -> DeviceKey {
        self.at(event).expect("an event of this chronicle").author()
    }

    fn is_effective(&self, event: Seq) -> bool {
        self.at(event).is_some_and(|event| event.is_effective())
    }
}
