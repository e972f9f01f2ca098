//! Holds [`crate::Chronicle`] to the model in `proofs/`, after every delivery.
//!
//! The comparisons need the oracle that `proofs/check` builds, and `proofs/compare` runs them. They
//! are inside the crate so that they can make runs without signing them.

mod compare;
mod exhaustive;
mod history;
mod oracle;
mod premises;
mod random;

use compare::{Tally, compare_all};

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect(name))
}

#[test]
#[ignore = "needs the oracle: run scripts/test proofs"]
fn every_invocation_on_every_kind_of_grant() {
    let tally = compare_all(exhaustive::single_events);
    println!("every invocation on every kind of grant: {tally}");
    assert!(tally.admitted > 0 && tally.refused > 0);
}

#[test]
#[ignore = "needs the oracle: run scripts/test proofs"]
fn every_small_history() {
    let size = setting("COTERIE_MODEL_SIZE", 4) as usize;
    let tally = compare_all(|visit| exhaustive::small_histories(size, visit));
    println!("every history of up to {size} events after setup: {tally}");
    assert!(tally.refused > 0 && tally.arrived_void > 0 && tally.voided > 0 && tally.regained > 0);
}

#[test]
#[ignore = "needs the oracle: run scripts/test proofs"]
fn random_histories() {
    let first = setting("COTERIE_MODEL_SEED", 0);
    let seeds = first..first + setting("COTERIE_MODEL_HISTORIES", 10_000);
    let tally = compare_all(|visit| seeds.clone().map(random::history).for_each(visit));
    println!("random histories from seeds {seeds:?}: {tally}");
    // A generator that stopped reaching these would still agree with the model.
    let Tally { refused, rolled_back, waited, repeated, arrived_void, voided, regained, .. } =
        tally;
    for count in [refused, rolled_back, waited, repeated, arrived_void, voided, regained] {
        assert!(count >= tally.histories / 20, "too few of one kind: {count}");
    }
}
