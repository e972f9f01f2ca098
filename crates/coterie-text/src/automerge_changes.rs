//! Automerge changes derived from checked edits. A peer's own Automerge bytes are never applied:
//! malformed ones panic, and equivocated ones split replicas.
//!
//! This is the only user of Automerge's hidden `legacy` module.

use std::{collections::BTreeSet, num::NonZeroU64};

use automerge::{
    ActorId, Automerge, Change, ChangeHash, ExpandedChange, ObjType, ROOT, ReadDoc, ScalarValue,
    legacy::{ElementId, Key, ObjectId, Op, OpId, OpType, SortedVec},
};
use coterie_core::{DeviceKey, EventId};
use foldhash::HashMap;

/// The key of the text in an Automerge document's root.
const TEXT_KEY: &str = "text";
/// The operation that makes the text has the first counter, so characters' are shifted by one.
const TEXT_COUNTER: u64 = 1;
/// Bounds the memory that an export takes: an unpacked operation is some 200 bytes.
const MAX_CHANGE_OPS: usize = 1 << 15;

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

/// Joins operations on one text into as few changes as their actors and counters allow. Each
/// change depends on its actor's last and on those that inserted what it names.
pub(crate) struct Changes {
    text: ObjectId,
    ops: Vec<Op>,
    /// The name of the first of `ops`.
    first: Element,
    deps: BTreeSet<ChangeHash>,
    /// Each actor's changes, with their last counters.
    by_actor: HashMap<ActorId, Vec<(u32, ChangeHash)>>,
    done: Vec<Change>,
}

impl Changes {
    pub fn new() -> Self {
        let first = Element { counter: 0, actor: ActorId::from([0u8; 16]) };
        let make = Op {
            action: OpType::Make(ObjType::Text),
            obj: ObjectId::Root,
            key: Key::Map(TEXT_KEY.into()),
            pred: SortedVec::new(),
            insert: false,
        };
        let (deps, by_actor, done) = Default::default();
        Self { text: ObjectId::Id(first.op_id()), ops: vec![make], first, deps, by_actor, done }
    }

    pub fn insert(&mut self, name: &Element, after: Option<&Element>, text: &str) {
        self.begin(name, after);
        self.ops.push(Op {
            action: OpType::Put(ScalarValue::Str(text.into())),
            obj: self.text.clone(),
            key: Key::Seq(after.map_or(ElementId::Head, |after| ElementId::Id(after.op_id()))),
            pred: SortedVec::new(),
            insert: true,
        });
    }

    pub fn delete(&mut self, name: &Element, element: &Element) {
        self.begin(name, Some(element));
        self.ops.push(Op {
            action: OpType::Delete,
            obj: self.text.clone(),
            key: Key::Seq(ElementId::Id(element.op_id())),
            pred: vec![element.op_id()].into(),
            insert: false,
        });
    }

    /// Gets ready for the operation `name`. Automerge cannot reload a change that starts at or
    /// below the last counter of one that it depends on, so such a dependency starts a
    /// new change.
    fn begin(&mut self, name: &Element, target: Option<&Element>) {
        let holder = |changes: &Self| {
            let list = changes.by_actor.get(&target?.actor)?;
            list.get(list.partition_point(|(last, _)| Some(*last) < target.map(|t| t.counter)))
                .copied()
        };
        let continues = self.first.actor == name.actor
            && self.first.counter + self.ops.len() as u32 == name.counter
            && holder(self).is_none_or(|(last, _)| last < self.first.counter);
        if !continues || self.ops.is_empty() || self.ops.len() == MAX_CHANGE_OPS {
            self.commit();
            self.first = name.clone();
        }
        self.deps.extend(holder(self).map(|(_, hash)| hash));
    }

    /// Ends the current change.
    pub fn commit(&mut self) {
        let Some(more) = (self.ops.len() as u32).checked_sub(1) else { return };
        let earlier = self.by_actor.entry(self.first.actor.clone()).or_default();
        let making = self.done.first().map(Change::hash);
        self.deps.extend(earlier.last().map(|(_, hash)| *hash).or(making));
        let change = Change::from(ExpandedChange {
            operations: std::mem::take(&mut self.ops),
            actor_id: self.first.actor.clone(),
            hash: None,
            seq: earlier.len() as u64 + 1,
            start_op: NonZeroU64::MIN.saturating_add(self.first.counter.into()),
            time: 0,
            message: None,
            deps: std::mem::take(&mut self.deps).into_iter().collect(),
            extra_bytes: Vec::new(),
            author: None,
        });
        earlier.push((self.first.counter + more, change.hash()));
        self.done.push(change);
    }

    /// An `.automerge` file.
    pub fn into_bytes(mut self) -> Vec<u8> {
        self.commit();
        self.done.into_iter().flat_map(|mut change| change.bytes().into_owned()).collect()
    }

    fn merged_text(mut self) -> String {
        self.commit();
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
        let name = Element { counter, actor: actor.into() };
        changes.insert(&name, None, if *rival == newcomer { "n" } else { "r" });
    }
    changes.merged_text().find('n').expect("the newcomer was inserted")
}
