//! Automerge changes derived from checked edits. A peer's own Automerge bytes are never applied:
//! malformed ones panic, and equivocated ones split replicas.
//!
//! This is the only user of Automerge's hidden `legacy` module.

use std::num::NonZeroU64;

use automerge::{
    ActorId, Automerge, Change, ChangeHash, ExpandedChange, ObjType, ROOT, ReadDoc, ScalarValue,
    legacy::{ElementId, Key, ObjectId, Op, OpId, OpType, SortedVec},
};
use coterie_core::{DeviceKey, EventId};

/// The key of the text in an Automerge document's root.
const TEXT_KEY: &str = "text";
/// The operation that makes the text has the first counter, so characters' are shifted by one.
const TEXT_COUNTER: u64 = 1;

/// A character as Automerge names it.
#[derive(Debug, Clone)]
pub(crate) struct Element {
    pub counter: u32,
    pub actor: ActorId,
}

impl Element {
    fn op_id(&self) -> OpId {
        OpId(u64::from(self.counter) + TEXT_COUNTER, self.actor.clone())
    }
}

/// Builds changes to one text, each depending on the one before.
pub(crate) struct Changes {
    text: ObjectId,
    ops: Vec<Op>,
    last: Option<ChangeHash>,
    done: Vec<Change>,
}

impl Changes {
    pub fn new() -> Self {
        let actor = ActorId::from([0u8; 16]);
        let make = Op {
            action: OpType::Make(ObjType::Text),
            obj: ObjectId::Root,
            key: Key::Map(TEXT_KEY.into()),
            pred: SortedVec::new(),
            insert: false,
        };
        let text = ObjectId::Id(OpId(TEXT_COUNTER, actor.clone()));
        let mut changes = Self { text, ops: vec![make], last: None, done: Vec::new() };
        changes.commit(Element { counter: 0, actor }, 1);
        changes
    }

    pub fn pending(&self) -> usize {
        self.ops.len()
    }

    pub fn insert(&mut self, after: Option<&Element>, text: &str) {
        self.ops.push(Op {
            action: OpType::Put(ScalarValue::Str(text.into())),
            obj: self.text.clone(),
            key: Key::Seq(after.map_or(ElementId::Head, |after| ElementId::Id(after.op_id()))),
            pred: SortedVec::new(),
            insert: true,
        });
    }

    pub fn delete(&mut self, element: &Element) {
        self.ops.push(Op {
            action: OpType::Delete,
            obj: self.text.clone(),
            key: Key::Seq(ElementId::Id(element.op_id())),
            pred: vec![element.op_id()].into(),
            insert: false,
        });
    }

    /// Makes the pending operations, numbered from `first`, its actor's change number `seq`.
    pub fn commit(&mut self, first: Element, seq: u64) {
        let change = Change::from(ExpandedChange {
            operations: std::mem::take(&mut self.ops),
            actor_id: first.actor,
            hash: None,
            seq,
            start_op: NonZeroU64::MIN.saturating_add(first.counter.into()),
            time: 0,
            message: None,
            deps: self.last.into_iter().collect(),
            extra_bytes: Vec::new(),
            author: None,
        });
        self.last = Some(change.hash());
        self.done.push(change);
    }

    /// An `.automerge` file.
    pub fn into_bytes(self) -> Vec<u8> {
        self.done.into_iter().flat_map(|mut change| change.bytes().into_owned()).collect()
    }

    fn merged_text(self) -> String {
        let mut doc = Automerge::new();
        doc.apply_changes(self.done).expect("derived changes apply");
        let (_, text) = doc.get(ROOT, TEXT_KEY).ok().flatten().expect("the text was made");
        doc.text(text).expect("it is a text")
    }
}

/// The first character of an insert. The derived order is that of Automerge's operation ids.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rival {
    pub counter: u32,
    pub author: DeviceKey,
    /// The edit's base counter and id, which tell an equivocator's inserts apart.
    pub edit: (u32, EventId),
}

/// Has Automerge merge inserts that share an anchor. Returns how many of `rivals` it puts
/// before `newcomer`.
pub(crate) fn place_among(newcomer: Rival, rivals: &[Rival]) -> usize {
    let mut changes = Changes::new();
    for rival in rivals.iter().chain([&newcomer]) {
        let Rival { counter, author, edit: (base, id) } = *rival;
        let actor = [&author.0[..], &base.to_be_bytes(), &id.0, &counter.to_be_bytes()].concat();
        changes.insert(None, if *rival == newcomer { "n" } else { "r" });
        changes.commit(Element { counter, actor: actor.into() }, 1);
    }
    changes.merged_text().find('n').expect("the newcomer was inserted")
}
