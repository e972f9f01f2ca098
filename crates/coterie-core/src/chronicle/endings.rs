//! Revocations and withdrawals by chain, to find those that one event has seen and another has not.

use std::collections::BTreeMap;

use crate::{Seq, graph::Graph};

/// Keeps a shortcut from costing more than it saves. Tests use few, so that they reach the limit.
const CHAINS_COMPARED: usize = if cfg!(test) { 2 } else { 64 };

/// Events that follow one another on a chain and present one grant. If any of them is authorized,
/// so are those before it.
#[derive(Debug, Clone)]
struct Stretch {
    using: Seq,
    events: Vec<Seq>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Endings(BTreeMap<u32, Vec<Stretch>>);

impl Endings {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn push(&mut self, event: Seq, chain: u32, using: Seq) {
        let stretches = self.0.entry(chain).or_default();
        match stretches.last_mut().filter(|last| last.using == using) {
            Some(last) => last.events.push(event),
            None => stretches.push(Stretch { using, events: vec![event] }),
        }
    }

    /// Undoes the last [`Self::push`], if that was of `event`.
    pub fn forget(&mut self, event: Seq, chain: u32) {
        let Some(stretches) = self.0.get_mut(&chain) else { return };
        stretches.pop_if(|last| {
            last.events.pop_if(|latest| *latest == event);
            last.events.is_empty()
        });
        if stretches.is_empty() {
            self.0.remove(&chain);
        }
    }

    /// Those that precede `later` and not `earlier`, stretch by stretch.
    pub fn between<'a>(
        &'a self,
        graph: &'a Graph,
        earlier: Seq,
        later: Seq,
    ) -> impl Iterator<Item = &'a [Seq]> {
        let chains = graph.where_pasts_differ(Some(earlier), later, &self.0);
        chains.flat_map(move |(_, chain)| between(chain, graph, earlier, later))
    }

    /// Whether `a` and `b` are quickly found to have seen the same ones, `a` itself aside.
    pub fn are_plainly_the_same(&self, graph: &Graph, a: Seq, b: Seq) -> bool {
        let agree = |(_, chain): (_, &Vec<Stretch>)| {
            between(chain, graph, a, b).all(|only_b| only_b == [a])
                && between(chain, graph, b, a).next().is_none()
        };
        let mut chains = graph.where_pasts_differ(Some(a), b, &self.0);
        chains.by_ref().take(CHAINS_COMPARED).all(agree) && chains.next().is_none()
    }
}

fn between<'a>(
    chain: &'a [Stretch],
    graph: &'a Graph,
    earlier: Seq,
    later: Seq,
) -> impl Iterator<Item = &'a [Seq]> {
    let is_old = move |event: &Seq| graph.precedes(*event, earlier);
    let is_seen = move |event: &Seq| graph.precedes(*event, later);
    let old = chain.partition_point(|stretch| stretch.events.last().is_some_and(is_old));
    chain.iter().skip(old).map_while(move |Stretch { events, .. }| {
        let new = events.partition_point(is_old)..events.partition_point(is_seen);
        events.get(new).filter(|new| !new.is_empty())
    })
}
