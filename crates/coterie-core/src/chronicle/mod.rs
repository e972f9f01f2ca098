//! A group's chronicle: the admitted events and the verdict on each.

mod admission;
mod endings;
mod queries;
mod readers;
mod verdicts;
mod withdrawals;

use std::{collections::BTreeSet, ops::Range};

use foldhash::HashMap;
use smallvec::SmallVec;

pub use self::{
    admission::{Refusal, Rejection},
    queries::{DocInfo, HeldGrant},
};
use self::{endings::Endings, queries::Indexes, withdrawals::Withdrawals};
use crate::{
    Cut, Depth, DeviceKey, Entry, EventId, Grant, GroupId, Header, Op, Rank, Seq, VerifiedRun,
    Version,
    graph::{Graph, Node},
};

/// A list that usually is short enough to need no allocation.
type FewEvents = SmallVec<[Seq; 4]>;

#[derive(Debug, Clone)]
struct Record {
    author: DeviceKey,
    using: Option<Seq>,
    time: u64,
    op: Op,
}

/// A grant, with the events whose verdicts hang on it.
#[derive(Debug, Clone)]
struct GrantState {
    seniority: (Rank, Depth),
    /// Effective or not, leaves and cuts included.
    revocations: Vec<Seq>,
    effective_revocations: u32,
    /// Whether an effective withdrawal is aimed at it.
    withdrawn: bool,
    /// The events that present it, apart from leaves, by chain.
    lanes: Vec<Lane>,
    /// Of those events, the one that was judged last.
    last_use: Option<Seq>,
}

impl GrantState {
    fn is_ended(&self) -> bool {
        self.effective_revocations > 0 || self.withdrawn
    }
}

/// The events of one chain that present one grant. A revocation spares a prefix of any chain,
/// so the effective ones are always the first `effective_len`.
#[derive(Debug, Clone)]
struct Lane {
    chain: u32,
    events: Vec<Seq>,
    effective_len: usize,
}

impl Lane {
    /// Its chain, and its last effective event.
    fn tip(&self) -> Option<(u32, Seq)> {
        Some((self.chain, *self.events.get(self.effective_len.checked_sub(1)?)?))
    }
}

/// What admitting a run did.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Admitted {
    /// The [`Seq`] numbers of the events that were new: a suffix of the run, possibly empty.
    pub new: Range<u32>,
    /// Earlier events whose verdict is now the opposite, ascending.
    pub flipped: Vec<Seq>,
}

#[derive(Debug, Clone)]
pub struct Chronicle {
    group: GroupId,
    version: Version,
    /// The place of `create`. Everything up to it is setup.
    creation: Option<Seq>,
    graph: Graph,
    records: Vec<Record>,
    grants: HashMap<Seq, GrantState>,
    lane_of: HashMap<(Seq, u32), usize>,
    /// Every revocation and withdrawal. Version 1 has no use for it, and leaves it empty.
    endings: Endings,
    withdrawals: Withdrawals,
    /// One verdict for each event that has been judged.
    effective: Vec<bool>,
    indexes: Indexes,
    heads: BTreeSet<Seq>,
}

/// An admitted event.
#[derive(Clone, Copy)]
pub struct Event<'a> {
    chronicle: &'a Chronicle,
    seq: Seq,
    node: &'a Node,
    record: &'a Record,
}

impl Chronicle {
    /// An empty chronicle, which admits the setup of `group` first and nothing before it.
    pub fn new(group: GroupId) -> Self {
        Self {
            group,
            version: Version::V1,
            creation: None,
            graph: Graph::default(),
            records: Vec::new(),
            grants: HashMap::default(),
            lane_of: HashMap::default(),
            endings: Endings::default(),
            withdrawals: Withdrawals::default(),
            effective: Vec::new(),
            indexes: Indexes::default(),
            heads: BTreeSet::new(),
        }
    }

    pub fn group(&self) -> GroupId {
        self.group
    }

    /// Version 1 until the setup has arrived.
    pub fn version(&self) -> Version {
        self.version
    }

    pub fn len(&self) -> usize {
        self.graph.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Admits the events of `run` that are new, all or none, and updates every verdict.
    pub fn admit(&mut self, run: &VerifiedRun) -> Result<Admitted, Rejection> {
        let entries = run.entries();
        // An admitted event's precursors are admitted too, so the known events are a prefix.
        let known = entries.partition_point(|entry| self.contains(&entry.id));
        let (old, new) = entries.split_at_checked(known).unwrap_or_default();
        let parents = old.last().map_or(run.parents(), |entry| std::slice::from_ref(&entry.id));
        let parents = self.resolve(parents)?;

        let first = self.len() as u32;
        let (mark, creation, version) = (self.graph.mark(), self.creation, self.version);
        if creation.is_none() {
            self.version = run.version();
        }
        if let Err(rejection) = self.append_all(run, parents, new) {
            while self.records.len() > first as usize {
                self.forget_last();
            }
            self.graph.roll_back(mark);
            self.creation = creation;
            self.version = version;
            return Err(rejection);
        }
        let new = first..self.len() as u32;
        let flipped = self.judge_new(new.clone());
        self.index_new(new.clone());
        Ok(Admitted { new, flipped })
    }

    fn resolve(&self, parents: &[EventId]) -> Result<Vec<Seq>, Rejection> {
        let found: Option<Vec<Seq>> = parents.iter().map(|id| self.graph.find(id)).collect();
        found.ok_or_else(|| {
            Rejection::Waiting(parents.iter().filter(|id| !self.contains(id)).copied().collect())
        })
    }

    fn append_all(
        &mut self,
        run: &VerifiedRun,
        mut parents: Vec<Seq>,
        entries: &[Entry],
    ) -> Result<(), Rejection> {
        let author = run.author();
        let refuse = |entry: &Entry, why| Rejection::Refused { event: entry.id, author, why };
        if let Some(first) = entries.first().filter(|_| run.version() != self.version) {
            return Err(refuse(first, Refusal::OtherVersion));
        }
        let mut presented = (None, None);
        for entry in entries {
            if entry.using != presented.0 {
                presented = (entry.using, entry.using.and_then(|id| self.graph.find(&id)));
            }
            let seq = self.graph.push(entry.id, &parents);
            self.check(seq, author, &parents, presented.1, entry).map_err(|e| refuse(entry, e))?;
            let op = entry.op.clone();
            self.record(seq, Record { author, using: presented.1, time: entry.time, op });
            parents.clear();
            parents.push(seq);
        }
        match entries.last() {
            Some(last) if self.creation.is_none() => Err(refuse(last, Refusal::OtherGroup)),
            _ => Ok(()),
        }
    }

    fn record(&mut self, seq: Seq, record: Record) {
        match &record.op {
            Op::Create { .. } => self.creation = Some(seq),
            Op::Grant(grant) => {
                let state = GrantState {
                    seniority: grant.seniority(),
                    revocations: Vec::new(),
                    effective_revocations: 0,
                    withdrawn: false,
                    lanes: Vec::new(),
                    last_use: None,
                };
                self.grants.insert(seq, state);
            }
            Op::Revoke { target } => {
                if let Some(target) = self.grant_state_mut(target) {
                    target.revocations.push(seq);
                }
            }
            _ => {}
        }
        let is_ending = matches!(record.op, Op::Revoke { .. } | Op::Withdraw { .. });
        self.records.push(record);
        if is_ending
            && self.version >= Version::V2
            && let (Some(node), Some(using)) = (self.graph.node(seq), self.presented_by(seq))
        {
            self.endings.push(seq, node.chain, using);
            self.record_withdrawal(seq);
        }
    }

    fn forget_last(&mut self) {
        let seq = Seq(self.records.len() as u32 - 1);
        if let Some(node) = self.graph.node(seq) {
            self.endings.forget(seq, node.chain);
            self.forget_withdrawal(seq);
        }
        if let Some(Record { op: Op::Revoke { target }, .. }) = self.records.pop() {
            self.grant_state_mut(&target).and_then(|target| target.revocations.pop());
        }
        self.grants.remove(&seq);
    }

    fn grant_state_mut(&mut self, id: &EventId) -> Option<&mut GrantState> {
        self.grants.get_mut(&self.graph.find(id)?)
    }

    fn index_new(&mut self, new: Range<u32>) {
        for seq in new.clone().map(Seq) {
            if let Some(record) = self.records.get(seq.index()) {
                self.indexes.add(seq, record);
            }
        }
        let Some(first) = self.graph.node(Seq(new.start)) else { return };
        for parent in self.graph.parents(first) {
            self.heads.remove(parent);
        }
        self.heads.insert(Seq(new.end - 1));
    }

    pub fn contains(&self, id: &EventId) -> bool {
        self.graph.find(id).is_some()
    }

    pub fn get(&self, id: &EventId) -> Option<Event<'_>> {
        self.at(self.graph.find(id)?)
    }

    pub fn at(&self, seq: Seq) -> Option<Event<'_>> {
        let (node, record) = (self.graph.node(seq)?, self.records.get(seq.index())?);
        Some(Event { chronicle: self, seq, node, record })
    }

    pub(crate) fn each<'a>(
        &'a self,
        seqs: &'a [Seq],
    ) -> impl DoubleEndedIterator<Item = Event<'a>> + Clone {
        seqs.iter().filter_map(|seq| self.at(*seq))
    }

    /// Every event, parents first.
    pub fn events(&self) -> impl DoubleEndedIterator<Item = Event<'_>> {
        (0..self.len() as u32).filter_map(|seq| self.at(Seq(seq)))
    }

    /// The `create` event, unless the chronicle is still empty.
    pub fn creation(&self) -> Option<Event<'_>> {
        self.at(self.creation?)
    }

    /// The events that nothing follows, sorted.
    pub fn heads(&self) -> Vec<EventId> {
        let mut ids: Vec<_> = self.heads.iter().filter_map(|s| Some(self.at(*s)?.id())).collect();
        ids.sort_unstable();
        ids
    }

    /// Whether `a` is a strict precursor of `b`.
    pub fn precedes(&self, a: Seq, b: Seq) -> bool {
        self.graph.precedes(a, b)
    }

    /// Adds `events` and all their precursors to `cut`.
    pub fn extend_cut(&self, cut: &mut Cut, events: impl IntoIterator<Item = Seq>) {
        self.graph.extend_cut(cut, events);
    }

    /// Those of `ids` that are here, with all their precursors.
    pub fn past_of(&self, ids: &[EventId]) -> Cut {
        let mut cut = Cut::default();
        self.extend_cut(&mut cut, ids.iter().filter_map(|id| self.graph.find(id)));
        cut
    }

    /// The events outside `cut`, parents first.
    pub fn beyond(&self, cut: &Cut) -> Vec<Seq> {
        self.graph.beyond(cut)
    }

    /// Those of `ascending` that no other of them follows, latest arrival first.
    pub fn latest(&self, ascending: impl DoubleEndedIterator<Item = Seq>) -> Vec<Seq> {
        self.graph.extend_cut(&mut Cut::default(), ascending.rev())
    }

    /// The heads that the chronicle would have without `event` and its successors.
    pub fn heads_before(&self, event: Seq) -> Vec<EventId> {
        let remains = |seq: &Seq| *seq != event && !self.precedes(event, *seq);
        let last_remaining =
            |chain: &Vec<Seq>| chain.get(chain.partition_point(remains).checked_sub(1)?).copied();
        let mut tips: Vec<Seq> = self.chains().iter().filter_map(last_remaining).collect();
        tips.sort_unstable();
        self.each(&self.latest(tips.into_iter())).map(|event| event.id()).collect()
    }

    /// A partition of the events into sequences in which each is a precursor of the next.
    pub fn chains(&self) -> &[Vec<Seq>] {
        self.graph.chains()
    }

    fn is_effective(&self, event: Seq) -> bool {
        self.effective.get(event.index()) == Some(&true)
    }

    fn presented_by(&self, event: Seq) -> Option<Seq> {
        self.records.get(event.index())?.using
    }

    fn revocations_of(&self, grant: Seq) -> &[Seq] {
        self.grants.get(&grant).map_or(&[], |state| &state.revocations)
    }

    fn terms_of(&self, grant: Seq) -> Option<&Grant> {
        self.records.get(grant.index())?.op.as_grant()
    }

    /// Admission lets a revocation target the grant that it presents only if that is `read`.
    fn is_leave(&self, event: Seq) -> bool {
        let Some(record) = self.records.get(event.index()) else { return false };
        let presented = || self.graph.node(record.using?).map(|node| node.id);
        matches!(record.op, Op::Revoke { target } if presented() == Some(target))
    }
}

impl<'a> Event<'a> {
    pub fn seq(&self) -> Seq {
        self.seq
    }

    pub fn id(&self) -> EventId {
        self.node.id
    }

    pub fn author(&self) -> DeviceKey {
        self.record.author
    }

    pub fn time(&self) -> u64 {
        self.record.time
    }

    pub fn op(&self) -> &'a Op {
        &self.record.op
    }

    pub fn parents(&self) -> impl Iterator<Item = Event<'a>> + use<'a> {
        self.chronicle.each(self.chronicle.graph.parents(self.node))
    }

    /// The grant that it presents. Setup presents none.
    pub fn using(&self) -> Option<Event<'a>> {
        self.chronicle.at(self.record.using?)
    }

    /// Effective, or else void.
    pub fn is_effective(&self) -> bool {
        self.chronicle.is_effective(self.seq)
    }

    pub fn is_leave(&self) -> bool {
        self.chronicle.is_leave(self.seq)
    }

    pub fn is_in(&self, cut: &Cut) -> bool {
        cut.holds(self.node)
    }

    /// A total order that extends the causal one and is the same on every replica.
    pub fn order(&self) -> (u32, EventId) {
        (self.node.depth, self.node.id)
    }

    /// Every revocation of this grant, effective or not, leaves and cuts included.
    pub fn revocations(&self) -> impl Iterator<Item = Event<'a>> + use<'a> {
        self.chronicle.each(self.chronicle.revocations_of(self.seq))
    }

    /// Every event that is aimed at this grant, effective or not: its revocations, then the
    /// withdrawals that reach it.
    pub fn endings(&self) -> impl Iterator<Item = Event<'a>> + use<'a> {
        let (grant, chronicle) = (*self, self.chronicle);
        let named = self.op().as_grant().map(|terms| chronicle.withdrawals_from(terms.subject()));
        self.revocations().chain(named.into_iter().flatten().filter(move |w| w.withdraws(&grant)))
    }

    /// Whether this is a withdrawal that is aimed at `grant`.
    pub fn withdraws(&self, grant: &Event<'_>) -> bool {
        grant.op().as_grant().is_some_and(|terms| {
            *self.op() == Op::Withdraw { subject: terms.subject(), cap: terms.cap }
                && self.rank() < terms.rank
                && !self.chronicle.precedes(self.seq, grant.seq)
        })
    }

    pub fn header(&self) -> Header {
        Header {
            version: self.chronicle.version,
            author: self.author(),
            parents: self.parents().map(|parent| parent.id()).collect(),
            using: self.using().map(|grant| grant.id()),
            time: self.time(),
            op: self.op().clone(),
        }
    }
}

impl std::fmt::Debug for Event<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?} {:?}", self.id(), self.record)
    }
}
