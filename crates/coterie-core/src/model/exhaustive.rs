//! Every history of some small families: wide in what one event says, or in how a few relate.

use super::history::{Call, Device, FOUNDER, History, Label, Step, Terms, UNKNOWN, caps_of};
use crate::{Cap, Depth, Rank, Version};

const ADMIN: Device = 1;
const MEMBER: Device = 2;
const PERSON: Device = 3;
/// Both ends of the range, with their neighbours.
const RANKS: [Rank; 4] = [0, 1, 254, 255];
const PLACES: [Option<(Device, Depth)>; 5] =
    [None, Some((PERSON, 0)), Some((PERSON, 1)), Some((PERSON, 255)), Some((MEMBER, 1))];

fn delivering(history: &History, step: Step) -> History {
    let mut history = history.clone();
    let index = usize::from(history.push(step));
    history.deliveries.push(index..index + 1);
    history
}

fn all_terms(version: Version) -> impl Iterator<Item = Terms> {
    let places = if version == Version::V1 { &PLACES[..1] } else { &PLACES };
    let mut all = Vec::new();
    for holder in [None, Some(ADMIN), Some(MEMBER)] {
        for (&cap, rank) in caps_of(version).iter().flat_map(|cap| RANKS.map(|rank| (cap, rank))) {
            all.extend(places.iter().map(|&place| Terms { holder, cap, rank, place }));
        }
    }
    all.into_iter()
}

fn can_be_in_setup(terms: &Terms) -> bool {
    terms.holder.is_some() || terms.cap == Cap::Join
}

/// One event by `ADMIN`, after a setup with a grant on any terms: every invocation, presenting
/// that grant or something else, and following the creation or only that grant.
pub fn single_events(visit: &mut dyn FnMut(History)) {
    for terms in all_terms(Version::V1).filter(can_be_in_setup) {
        let targets = RANKS.map(|rank| Call::grant(ADMIN, Cap::Read, rank));
        let setup = [Call::Grant(terms), Call::Assign].into_iter().chain(targets);
        let base = History::found(Version::V1, setup);
        let revocations = (0..=base.creation()).chain([UNKNOWN]).map(Call::Revoke);
        for call in all_terms(Version::V1).map(Call::Grant).chain(revocations).chain(Call::PLAIN) {
            for using in [Some(0), Some(1), Some(UNKNOWN), None] {
                for parents in [vec![base.creation()], vec![0], vec![]] {
                    visit(delivering(&base, Step { author: ADMIN, parents, using, call }));
                }
            }
        }
    }
}

/// One event by `ADMIN` in version 2, on a grant of its own on any terms: it issues a grant on any
/// terms, revokes or withdraws one, or invokes anything else.
pub fn single_events_with_persons(visit: &mut dyn FnMut(History)) {
    let all = || all_terms(Version::V2);
    for presented in all().filter(|it| it.holder != Some(MEMBER)).filter(can_be_in_setup) {
        let mut try_each = |target: Option<Terms>, calls: &mut dyn Iterator<Item = Call>| {
            let base =
                History::found(Version::V2, [presented].into_iter().chain(target).map(Call::Grant));
            for call in calls {
                let parents = vec![base.creation()];
                visit(delivering(&base, Step { author: ADMIN, parents, using: Some(0), call }));
            }
        };
        let others = [Call::Revoke(0), presented.withdrawal()].into_iter().chain(Call::PLAIN);
        try_each(
            None,
            &mut all().map(Call::Grant).chain(Cap::ALL.map(Call::Content)).chain(others),
        );
        for target in all().filter(|it| it.holder != Some(ADMIN)).filter(can_be_in_setup) {
            let subjects = [None, Some(MEMBER), Some(PERSON)].into_iter();
            let withdrawals =
                subjects.filter(|_| presented.cap == Cap::Revoke).flat_map(|subject| {
                    [target.cap, Cap::Write].map(|cap| Call::Withdraw(subject, cap))
                });
            try_each(Some(target), &mut withdrawals.chain([Call::Revoke(1)]));
        }
    }
}

/// What the holder of one grant might try with it, whether or not the grant is a precursor.
type Moves = fn(&History, Label, Terms) -> Vec<Call>;

/// Every sequence of `size` moves with every causal order that it allows, so every order of
/// delivery is among them. Comparing after each delivery covers the shorter histories.
pub fn small_histories(size: usize, visit: &mut dyn FnMut(History)) {
    let setup = [
        Call::grant(FOUNDER, Cap::Revoke, 0),
        Call::grant(ADMIN, Cap::Grant, 1),
        Call::grant(ADMIN, Cap::Revoke, 1),
        Call::grant(MEMBER, Cap::Assign, 3),
    ];
    let moves: Moves = |history, using, Terms { cap, rank, .. }| match cap {
        Cap::Grant => [Cap::Revoke, Cap::Read].map(|cap| Call::grant(MEMBER, cap, 2)).to_vec(),
        Cap::Revoke => revocations(history, |target| target.rank > rank),
        Cap::Read => vec![Call::Revoke(using), Call::Profile],
        _ => vec![Call::Assign],
    };
    extend(History::found(Version::V1, setup), moves, size, visit);
}

/// The same in version 2, from three setups.
pub fn small_histories_with_persons(size: usize, visit: &mut dyn FnMut(History)) {
    let owner = Terms::new(FOUNDER, Cap::Revoke, 0);
    let device = |holder, cap, rank, depth| Terms::new(holder, cap, rank).at(PERSON, depth);
    let setups = [
        // An admin's devices cut each other while they remove a member, and are removed.
        vec![
            owner,
            device(PERSON, Cap::Revoke, 1, 0),
            device(ADMIN, Cap::Revoke, 1, 1),
            Terms::new(MEMBER, Cap::Assign, 3),
        ],
        // A member is admitted, adds devices, leaves and is removed.
        vec![owner, Terms::new(ADMIN, Cap::Grant, 1), device(MEMBER, Cap::Read, 2, 1)],
        // An editor's three devices.
        [0, 1, 2].map(|depth| device(depth, Cap::Write, 2, depth)).to_vec(),
    ];
    let moves: Moves = |history, using, terms| {
        let mut calls = revocations(history, |target| target.is_deeper_than(terms));
        if let Some((person, depth @ 1)) = terms.place {
            calls.push(Call::Grant(Terms { holder: Some(FOUNDER), ..terms.at(person, depth + 1) }));
        }
        match terms.cap {
            Cap::Grant => calls.push(Call::Grant(Terms::new(MEMBER, Cap::Read, 2).at(PERSON, 2))),
            Cap::Revoke if terms.place.is_some_and(|(_, depth)| depth == 0) => {}
            Cap::Revoke => {
                let next =
                    history.grants().find(|(_, it)| it.rank > terms.rank && it.cap != Cap::Grant);
                calls.extend(next.map(|(_, target)| target.withdrawal()));
            }
            Cap::Read => calls.push(Call::Revoke(using)),
            Cap::Write if terms.place.is_some_and(|(_, depth)| depth < 2) => {}
            Cap::Write => calls.push(Call::Edit),
            _ => calls.push(Call::Assign),
        }
        calls
    };
    for setup in setups {
        extend(History::found(Version::V2, setup.into_iter().map(Call::Grant)), moves, size, visit);
    }
}

fn revocations(history: &History, of: impl Fn(Terms) -> bool) -> Vec<Call> {
    history.grants().filter(|(_, terms)| of(*terms)).map(|(label, _)| Call::Revoke(label)).collect()
}

fn extend(history: History, moves: Moves, more: usize, visit: &mut dyn FnMut(History)) {
    if more == 0 {
        return visit(history);
    }
    for parents in parent_sets(&history) {
        for (using, terms) in history.grants() {
            for call in moves(&history, using, terms) {
                let (author, parents) = (terms.holder.unwrap(), parents.clone());
                let step = Step { author, parents, using: Some(using), call };
                extend(delivering(&history, step), moves, more - 1, visit);
            }
        }
    }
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
