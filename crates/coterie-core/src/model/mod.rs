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
mod tally;

use self::{compare::compare_all, tally::Tally};
use crate::Version;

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
fn every_invocation_in_version_2() {
    let tally = compare_all(exhaustive::single_events_with_persons);
    println!("every invocation in version 2: {tally}");
    let Tally { refused, shares, cuts, withdrawals, .. } = tally;
    assert!(refused > 0 && shares > 0 && cuts.admitted > 0 && withdrawals.admitted > 0);
}

#[test]
#[ignore = "needs the oracle: run scripts/test proofs"]
fn every_small_history_in_version_2() {
    let size = setting("COTERIE_MODEL_SIZE", 4) as usize;
    let tally = compare_all(|visit| exhaustive::small_histories_with_persons(size, visit));
    println!("every version 2 history of up to {size} events after setup: {tally}");
    assert!(tally.shares > 0 && tally.arrived_withdrawn > 0 && tally.granted_again > 0);
    for effects in [tally.cuts, tally.withdrawals] {
        assert!(
            effects.voided_others > 0 && effects.restored_others > 0 && effects.lost_effect > 0
        );
    }
}

/// A generator that stopped reaching some kind of event would still agree with the model.
fn assert_common(tally: &Tally, one_in: u64, counts: &[u64]) {
    assert!(
        counts.iter().all(|count| *count >= tally.histories / one_in),
        "too few of one kind: {counts:?}"
    );
}

fn compare_random(version: Version) -> Tally {
    let first = setting("COTERIE_MODEL_SEED", 0);
    let seeds = first..first + setting("COTERIE_MODEL_HISTORIES", 10_000);
    let tally =
        compare_all(|visit| seeds.clone().for_each(|seed| visit(random::history(version, seed))));
    println!("random version {} histories from seeds {seeds:?}: {tally}", version.rules());
    let Tally { refused, rolled_back, waited, repeated, arrived_void, voided, regained, .. } =
        tally;
    assert_common(
        &tally,
        20,
        &[refused, rolled_back, waited, repeated, arrived_void, voided, regained],
    );
    assert!(tally.over_100_events >= tally.histories / 3);
    tally
}

#[test]
#[ignore = "needs the oracle: run scripts/test proofs"]
fn random_histories_in_version_1() {
    compare_random(Version::V1);
}

#[test]
#[ignore = "needs the oracle: run scripts/test proofs"]
fn random_histories_in_version_2() {
    let tally = compare_random(Version::V2);
    assert_common(&tally, 20, &[tally.shares, tally.arrived_withdrawn, tally.granted_again]);
    for effects in [&tally.cuts, &tally.withdrawals] {
        let [common @ .., regained] = effects.counts();
        assert_common(&tally, 50, &common);
        assert_common(&tally, 500, &[regained]);
    }
}
