//! Delivers each history to the model and to the Rust, and counts what the histories reached.

use std::{sync::mpsc, thread};

use super::{
    history::{History, Label, Set},
    oracle::{self, Answers, Outcome, Replies},
    tally::Tally,
};
use crate::{Chronicle, Event, Rejection};

/// Panics at the first difference on any history that `generate` visits.
pub fn compare_all(generate: impl FnOnce(&mut dyn FnMut(History)) + Send) -> Tally {
    let (mut child, mut questions, replies) = oracle::start();
    // The pipes bound how far generation runs ahead.
    let (sender, histories) = mpsc::channel();
    let tally = thread::scope(|scope| {
        scope.spawn(move || {
            generate(&mut |history| {
                sender.send(history.clone()).expect("the comparison stopped");
                questions.ask(&history).expect("the oracle stopped");
            });
        });
        // Owned here, so that a failure closes the pipe and frees the other thread.
        let mut replies = replies;
        let mut tally = Tally::default();
        for history in histories {
            compare(&history, &mut replies, &mut tally);
        }
        tally
    });
    assert!(child.wait().unwrap().success());
    tally
}

fn label(event: Event<'_>) -> Label {
    event.time() as Label
}

fn answers(chronicle: &Chronicle) -> Answers {
    Answers {
        stored: chronicle.events().map(label).collect(),
        effective: chronicle.events().filter(Event::is_effective).map(label).collect(),
        caps: chronicle.caps().map(|grant| label(grant.event)).collect(),
        members: chronicle.readers().iter().map(|key| key.0[0]).collect(),
        names: chronicle.names().into_iter().map(|(_, event)| label(event)).collect(),
    }
}

fn compare(history: &History, model: &mut Replies, tally: &mut Tally) {
    let mut chronicle = Chronicle::new(history.id(history.creation()));
    chronicle.admit(&history.run(0..history.setup)).unwrap();
    let mut before = model.answers();
    assert_eq!(answers(&chronicle), before, "Rust, then model, after setup of\n{history}");

    for run in &history.deliveries {
        let result = chronicle.admit(&history.run(run.clone()));
        let (outcome, flipped) = match &result {
            Ok(admitted) if admitted.new.is_empty() => (Outcome::Known, &admitted.flipped[..]),
            Ok(admitted) => (Outcome::Stored, &admitted.flipped[..]),
            Err(Rejection::Waiting(_)) => (Outcome::Waiting, &[][..]),
            Err(Rejection::Refused { .. }) => (Outcome::Refused, &[][..]),
        };
        let flipped: Set = chronicle.each(flipped).map(label).collect();

        let expected = model.outcome();
        let after = if expected == Outcome::Stored { model.answers() } else { before };
        let new = after.stored.minus(before.stored);
        let voided = before.effective.minus(after.effective);
        let regained = after.effective.minus(before.effective).minus(new);
        assert_eq!(
            (outcome, answers(&chronicle), flipped),
            (expected, after, voided.or(regained)),
            "Rust, then model, after {run:?} gave {result:?} in\n{history}"
        );

        tally.deliveries += 1;
        tally.refused += u64::from(outcome == Outcome::Refused);
        if let Err(Rejection::Refused { event, .. }) = result {
            let first_new = run.clone().map(|index| index as Label).find(|l| !after.stored.has(*l));
            tally.rolled_back += u64::from(first_new.map(|l| history.id(l)) != Some(event));
        }
        tally.waited += u64::from(outcome == Outcome::Waiting);
        tally.repeated += u64::from(outcome == Outcome::Known);
        tally.admitted += new.count();
        tally.arrived_void += new.minus(after.effective).count();
        tally.voided += voided.count();
        tally.regained += regained.count();
        if let Ok(admitted) = &result {
            tally.count_version_2(&chronicle, admitted);
        }
        before = after;
    }
    for grant in chronicle.grants().filter(|grant| grant.event.is_effective()) {
        let is_ended = grant.event.endings().any(|ending| ending.is_effective());
        assert_eq!(
            is_ended,
            !grant.in_force,
            "the endings of {} in\n{history}",
            label(grant.event)
        );
    }
    tally.over_100_events += u64::from(history.steps.len() > 100);
    tally.histories += 1;
    tally.longest = tally.longest.max(history.steps.len());
}
