//! Every history of two small families: one wide in what an event says, one in how events relate.

use super::history::{CAPS, Call, Device, FOUNDER, History, Label, Step, Terms, UNKNOWN};
use crate::{Cap, Rank};

const ADMIN: Device = 1;
const MEMBER: Device = 2;
/// Both ends of the range, with their neighbours.
const RANKS: [Rank; 4] = [0, 1, 254, 255];

fn delivering(history: &History, step: Step) -> History {
    let mut history = history.clone();
    let index = usize::from(history.push(step));
    history.deliveries.push(index..index + 1);
    history
}

fn all_terms() -> impl Iterator<Item = Terms> {
    let holders = [None, Some(ADMIN), Some(MEMBER)].into_iter();
    holders.flat_map(|holder| {
        CAPS.into_iter().flat_map(move |cap| RANKS.map(|rank| Terms { holder, cap, rank }))
    })
}

/// One event by `ADMIN`, after a setup with a grant on any terms: every invocation, presenting
/// that grant or something else, and following the creation or only that grant.
pub fn single_events(visit: &mut dyn FnMut(History)) {
    for terms in all_terms().filter(|terms| terms.holder.is_some() || terms.cap == Cap::Join) {
        let targets = RANKS.map(|rank| Call::grant(ADMIN, Cap::Read, rank));
        let base = History::found([Call::Grant(terms), Call::Assign].into_iter().chain(targets));
        let revocations = (0..=base.creation()).chain([UNKNOWN]).map(Call::Revoke);
        for call in all_terms().map(Call::Grant).chain(revocations).chain(Call::PLAIN) {
            for using in [Some(0), Some(1), Some(UNKNOWN), None] {
                for parents in [vec![base.creation()], vec![0], vec![]] {
                    visit(delivering(&base, Step { author: ADMIN, parents, using, call }));
                }
            }
        }
    }
}

/// Every sequence of `size` moves with every causal order that it allows, so every order of
/// delivery is among them. Comparing after each delivery covers the shorter histories.
pub fn small_histories(size: usize, visit: &mut dyn FnMut(History)) {
    let base = History::found([
        Call::grant(FOUNDER, Cap::Revoke, 0),
        Call::grant(ADMIN, Cap::Grant, 1),
        Call::grant(ADMIN, Cap::Revoke, 1),
        Call::grant(MEMBER, Cap::Assign, 3),
    ]);
    extend(base, size, visit);
}

fn extend(history: History, more: usize, visit: &mut dyn FnMut(History)) {
    if more == 0 {
        return visit(history);
    }
    let moves = moves(&history);
    for parents in parent_sets(&history) {
        for &(author, using, call) in &moves {
            let step = Step { author, parents: parents.clone(), using: Some(using), call };
            extend(delivering(&history, step), more - 1, visit);
        }
    }
}

/// What each grant's holder might try with it, whether or not the grant is a precursor.
fn moves(history: &History) -> Vec<(Device, Label, Call)> {
    let mut moves = Vec::new();
    for (using, Terms { holder, cap, rank }) in history.grants() {
        let juniors = history.grants().filter(|(_, target)| target.rank > rank);
        let calls = match cap {
            Cap::Grant => [Cap::Revoke, Cap::Read].map(|c| Call::grant(MEMBER, c, 2)).to_vec(),
            Cap::Revoke => juniors.map(|(target, _)| Call::Revoke(target)).collect(),
            Cap::Read => vec![Call::Revoke(using), Call::Profile],
            _ => vec![Call::Assign],
        };
        moves.extend(calls.into_iter().map(|call| (holder.unwrap(), using, call)));
    }
    moves
}

/// Every set of mutually concurrent events after setup, and the creation alone.
fn parent_sets(history: &History) -> Vec<Vec<Label>> {
    let mut sets: Vec<Vec<Label>> = vec![Vec::new()];
    for label in history.setup as Label..history.steps.len() as Label {
        let open = sets.iter().filter(|set| !set.iter().any(|p| history.precedes(*p, label)));
        let grown: Vec<_> = open.map(|set| [set, &[label][..]].concat()).collect();
        sets.extend(grown);
    }
    sets[0].push(history.creation());
    sets
}
