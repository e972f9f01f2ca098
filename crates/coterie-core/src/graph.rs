//! The causal order of events, with "is a precursor of" answered in a few steps.
//!
//! Events are split into chains, each totally ordered. An event's clock says how much of every
//! other chain lies before it.

use std::{collections::BTreeMap, hash::BuildHasher};

use foldhash::{HashSet, fast::RandomState};
use hashbrown::HashTable;

use crate::{
    EventId,
    clock::{Clock, Clocks},
};

/// How many chains that merges left without a successor are kept in view for reuse.
const SPARE_CHAINS: usize = 64;

/// An event's place in the order in which this replica admitted it. Parents come first.
/// It means nothing to another replica.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Seq(pub u32);

impl Seq {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub id: EventId,
    pub chain: u32,
    /// How many events of its chain come before it.
    pub position: u32,
    /// The length of the longest path to it.
    pub depth: u32,
    clock: Clock,
    parents: std::ops::Range<u32>,
}

/// A set of events that holds all their precursors too. Valid only for the chronicle that made it.
#[derive(Debug, Clone, Default)]
pub struct Cut {
    counts: Vec<u32>,
}

impl Cut {
    fn count(&self, chain: usize) -> u32 {
        self.counts.get(chain).copied().unwrap_or(0)
    }

    fn raise(&mut self, chain: u32, count: u32) {
        if self.counts.len() <= chain as usize {
            self.counts.resize(chain as usize + 1, 0);
        }
        if let Some(slot) = self.counts.get_mut(chain as usize) {
            *slot = count.max(*slot);
        }
    }

    pub(crate) fn holds(&self, node: &Node) -> bool {
        node.position < self.count(node.chain as usize)
    }
}

/// What to return to when a run is refused halfway. Chains then depend on the order of the
/// admitted events alone, so a [`Cut`] stays valid for a chronicle that is loaded again.
#[derive(Debug)]
pub(crate) struct Mark {
    nodes: usize,
    parents: usize,
    chains: usize,
    clocks: usize,
    spare: Vec<u32>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    parents: Vec<Seq>,
    /// Each event with its id's hash, so that growing the table need not visit the nodes.
    by_id: HashTable<(Seq, u32)>,
    hasher: RandomState,
    chains: Vec<Vec<Seq>>,
    spare: Vec<u32>,
    clocks: Clocks,
}

/// The table takes the bucket from a hash's low bits and a tag from its high ones.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, seq: Seq) -> Option<&Node> {
        self.nodes.get(seq.index())
    }

    pub fn find(&self, id: &EventId) -> Option<Seq> {
        let hash = self.hash(id);
        let is_it = |&(seq, its): &_| its == hash && self.node(seq).is_some_and(|n| n.id == *id);
        self.by_id.find(widen(hash), is_it).map(|(seq, _)| *seq)
    }

    fn hash(&self, id: &EventId) -> u32 {
        self.hasher.hash_one(id) as u32
    }

    pub fn parents(&self, node: &Node) -> &[Seq] {
        self.parents.get(node.parents.start as usize..node.parents.end as usize).unwrap_or(&[])
    }

    /// How many events of `chain` are precursors of `seq`.
    pub fn seen_of_chain(&self, seq: Seq, chain: u32) -> u32 {
        match self.node(seq) {
            Some(node) if node.chain == chain => node.position,
            Some(node) => self.clocks.get(node.clock, chain),
            None => 0,
        }
    }

    /// Whether `a` is a strict precursor of `b`.
    pub fn precedes(&self, a: Seq, b: Seq) -> bool {
        a < b && self.node(a).is_some_and(|a| a.position < self.seen_of_chain(b, a.chain))
    }

    /// The entries of `by_chain` for the chains of which `a` and `b` may have seen different
    /// amounts, or all of them if there is no `a`. It takes about as long as the fewer of the
    /// entries and the differences.
    pub fn where_pasts_differ<'a, T>(
        &'a self,
        a: Option<Seq>,
        b: Seq,
        by_chain: &'a BTreeMap<u32, T>,
    ) -> impl Iterator<Item = (u32, &'a T)> {
        let nodes = a.and_then(|a| self.node(a)).zip(self.node(b));
        let next_difference = move |from: u32| {
            let Some((a, b)) = nodes else { return Some(from) };
            // A clock says nothing of its event's own chain.
            let own = [a.chain, b.chain].into_iter().filter(|chain| *chain >= from);
            own.chain(self.clocks.next_difference(a.clock, b.clock, from)).min()
        };
        let mut from = 0;
        std::iter::from_fn(move || {
            loop {
                let (&chain, entry) = by_chain.range(from..).next()?;
                from = next_difference(chain)?;
                if from == chain {
                    from += 1;
                    return Some((chain, entry));
                }
            }
        })
    }

    fn chain_len(&self, chain: u32) -> u32 {
        self.chains.get(chain as usize).map_or(0, |events| events.len() as u32)
    }

    pub fn push(&mut self, id: EventId, parents: &[Seq]) -> Seq {
        let seq = Seq(self.nodes.len() as u32);
        let (chain, clock, depth) = self.place(parents);
        if chain as usize == self.chains.len() {
            self.chains.push(Vec::new());
        }
        let position = self.chain_len(chain);
        if let Some(events) = self.chains.get_mut(chain as usize) {
            events.push(seq);
        }
        let start = self.parents.len() as u32;
        self.parents.extend_from_slice(parents);
        let parents = start..self.parents.len() as u32;
        self.nodes.push(Node { id, chain, position, depth, clock, parents });
        let hash = self.hash(&id);
        self.by_id.insert_unique(widen(hash), (seq, hash), |(_, hash)| widen(*hash));
        seq
    }

    /// The chain, clock and depth of a new event. It extends a parent's chain if it can, else
    /// a spare one that lies wholly before it, so chains stay as few as the history is wide.
    fn place(&mut self, parents: &[Seq]) -> (u32, Clock, u32) {
        let is_tip = |node: &&Node| node.position + 1 == self.chain_len(node.chain);
        let tips = parents.iter().filter_map(|parent| self.node(*parent)).filter(is_tip);
        let extended = tips.map(|node| node.chain).min();

        let (mut clock, mut depth) = (Clock::default(), 0);
        for parent in parents {
            let Some(node) = self.nodes.get(parent.index()) else { continue };
            depth = depth.max(node.depth + 1);
            clock = self.clocks.join(clock, node.clock);
            if Some(node.chain) != extended {
                clock = self.clocks.raise(clock, node.chain, node.position + 1);
                if !self.spare.contains(&node.chain) {
                    self.spare.push(node.chain);
                }
            }
        }
        self.spare.drain(..self.spare.len().saturating_sub(SPARE_CHAINS));
        let lies_before = |chain: &u32| self.clocks.get(clock, *chain) == self.chain_len(*chain);
        let reused = || self.spare.iter().copied().filter(lies_before).min();
        (extended.or_else(reused).unwrap_or(self.chains.len() as u32), clock, depth)
    }

    pub fn mark(&self) -> Mark {
        Mark {
            nodes: self.nodes.len(),
            parents: self.parents.len(),
            chains: self.chains.len(),
            clocks: self.clocks.len(),
            spare: self.spare.clone(),
        }
    }

    pub fn roll_back(&mut self, mark: Mark) {
        while self.nodes.len() > mark.nodes {
            let Some(node) = self.nodes.pop() else { break };
            let seq = Seq(self.nodes.len() as u32);
            if let Ok(entry) = self.by_id.find_entry(widen(self.hash(&node.id)), |(s, _)| *s == seq)
            {
                entry.remove();
            }
            self.chains.get_mut(node.chain as usize).and_then(Vec::pop);
        }
        self.parents.truncate(mark.parents);
        self.chains.truncate(mark.chains);
        self.clocks.truncate(mark.clocks);
        self.spare = mark.spare;
    }

    /// Adds events and their precursors to `cut`, and returns those that it did not yet hold.
    pub fn extend_cut(&self, cut: &mut Cut, events: impl IntoIterator<Item = Seq>) -> Vec<Seq> {
        let mut visited = HashSet::default();
        let mut added = Vec::new();
        for seq in events {
            let Some(node) = self.node(seq).filter(|node| !cut.holds(node)) else { continue };
            let enter = |trie_node| visited.insert(trie_node);
            self.clocks.for_each(node.clock, enter, |chain, count| cut.raise(chain, count));
            cut.raise(node.chain, node.position + 1);
            added.push(seq);
        }
        added
    }

    /// The events outside `cut`, parents first.
    pub fn beyond(&self, cut: &Cut) -> Vec<Seq> {
        let rests = self.chains.iter().enumerate();
        let rests = rests.filter_map(|(chain, events)| events.get(cut.count(chain) as usize..));
        let mut events: Vec<Seq> = rests.flatten().copied().collect();
        events.sort();
        events
    }

    pub fn chains(&self) -> &[Vec<Seq>] {
        &self.chains
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Wide enough for clocks of one, two and three levels.
    #[test]
    fn no_difference_between_two_pasts_is_missed_and_few_others_are_visited() {
        let (mut graph, mut rng) = (Graph::default(), fastrand::Rng::with_seed(1));
        for n in 0..600u32 {
            let parents: Vec<_> = (0..n.min(rng.u32(1..4))).map(|_| Seq(rng.u32(..n))).collect();
            graph.push(EventId(blake3::hash(&n.to_le_bytes()).into()), &parents);
        }
        let chains = graph.chains().len() as u32;
        assert!(chains > 64);
        let wanted: BTreeMap<_, _> = (0..chains).filter(|_| rng.bool()).map(|c| (c, ())).collect();
        for _ in 0..2000 {
            let [a, b] = [(); 2].map(|()| Seq(rng.u32(..600)));
            let is_own = |chain| [a, b].iter().any(|seq| graph.node(*seq).unwrap().chain == chain);
            let differs = |chain| graph.seen_of_chain(a, chain) != graph.seen_of_chain(b, chain);
            let expected = wanted.keys().copied().filter(|chain| is_own(*chain) || differs(*chain));
            assert!(graph.where_pasts_differ(Some(a), b, &wanted).map(|it| it.0).eq(expected));
        }
    }
}
