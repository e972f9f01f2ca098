//! Seeded histories of up to 200 events, by devices that backdate, equivocate and overreach.

use std::ops::Range;

use fastrand::Rng;

use super::history::{Call, Device, FOUNDER, History, Label, Step, Terms, UNKNOWN, caps_of};
use crate::{Cap, Chronicle, Rank, Version, limits::MAX_PARENTS};

const MAX_EVENTS: usize = 200;
const DEVICES: Device = 6;
/// Few, and with the keys of devices, so that subjects often coincide.
const PERSONS: Device = 3;

struct Generator {
    rng: Rng,
    history: History,
    /// Only steers: most events should build on admitted ones, or little would be admitted.
    probe: Chronicle,
    admitted: Vec<Label>,
    heads: Vec<Label>,
    /// How often, in percent, an event ignores the latest ones. It differs between histories.
    backdating: u8,
}

/// Every third seed gives more than 100 events.
pub fn history(version: Version, seed: u64) -> History {
    let mut rng = Rng::with_seed(seed);
    let mut history = History::found(version, setup(&mut rng, version));
    history.seed = Some(seed);
    let size = match (seed % 3, rng.u8(..10)) {
        (0, 0) => rng.usize(130..=MAX_EVENTS),
        (0, _) => rng.usize(101..130),
        (_, 0) => rng.usize(60..=100),
        _ => rng.usize(history.setup + 4..60),
    };
    let mut probe = Chronicle::new(history.id(history.creation()));
    probe.admit(&history.run(0..history.setup)).unwrap();
    let (heads, backdating) = (vec![history.creation()], rng.u8(5..80));
    let mut generator =
        Generator { rng, history, probe, admitted: heads.clone(), heads, backdating };
    let mut runs = Vec::new();
    while generator.history.steps.len() < size {
        runs.push(generator.run(size));
    }
    let Generator { mut rng, mut history, .. } = generator;
    history.deliveries = schedule(&mut rng, &history, runs);
    history
}

fn setup(rng: &mut Rng, version: Version) -> Vec<Call> {
    let mut calls = vec![Call::grant(FOUNDER, Cap::Grant, 0), Call::grant(FOUNDER, Cap::Revoke, 0)];
    calls.extend([1, 2].map(|rank| Call::grant(rng.u8(..DEVICES), Cap::Revoke, rank)));
    for _ in 0..rng.u8(2..8) {
        let above = rng.u8(..3);
        calls.push(if rng.u8(..10) == 0 {
            Call::Assign
        } else {
            junior_grant(rng, version, above)
        });
    }
    if version == Version::V2 {
        for (cap, rank) in [(Cap::Revoke, rng.u8(..2)), (rng.choice(Cap::ALL).unwrap(), 2)] {
            let person = rng.u8(..PERSONS);
            let device = |depth| Terms::new(rng.u8(..DEVICES), cap, rank).at(person, depth);
            calls.extend([0, 1, 2].map(device).map(Call::Grant));
        }
    }
    rng.shuffle(&mut calls);
    calls
}

fn junior_grant(rng: &mut Rng, version: Version, above: Rank) -> Call {
    let cap = match rng.u8(..10) {
        0..2 => Cap::Grant,
        2..5 => Cap::Revoke,
        _ => *rng.choice(caps_of(version)).unwrap(),
    };
    let rank = match (cap, rng.u8(..10)) {
        (_, 0) => 254,
        (Cap::Read | Cap::Write | Cap::Assign, 1..6) => 255,
        _ => above.saturating_add(rng.u8(1..3)),
    };
    let holder = (cap != Cap::Join || rng.u8(..4) == 0).then(|| rng.u8(..DEVICES));
    let names_person = version == Version::V2 && rng.u8(..10) < 6;
    let place = names_person.then(|| (rng.u8(..PERSONS), rng.u8(..3)));
    Call::Grant(Terms { holder, cap, rank, place })
}

impl Generator {
    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        self.rng.choice(items).copied()
    }

    fn any_label(&mut self) -> Label {
        self.rng.u8(..self.history.steps.len() as Label)
    }

    fn run(&mut self, size: usize) -> Range<usize> {
        let start = self.history.steps.len();
        let parents = self.parents();
        let mut step = self.step(parents, None);
        loop {
            let label = self.add(step.clone());
            if self.history.steps.len() == size || self.chance(60) {
                return start..self.history.steps.len();
            }
            step = self.step(vec![label], Some(&step));
        }
    }

    fn add(&mut self, step: Step) -> Label {
        let label = self.history.push(step);
        if self.probe.admit(&self.history.run(label.into()..usize::from(label) + 1)).is_ok() {
            self.admitted.push(label);
            self.heads.retain(|head| !self.history.precedes(*head, label));
            self.heads.push(label);
        }
        label
    }

    fn parents(&mut self) -> Vec<Label> {
        let mut parents = if self.chance(2) {
            // Perhaps refused, or inside setup, or none at all.
            (0..self.rng.u8(..3)).map(|_| self.any_label()).collect()
        } else if self.chance(self.backdating) {
            let window = if self.chance(70) { 8 } else { MAX_EVENTS };
            let recent = &self.admitted[self.admitted.len().saturating_sub(window)..];
            let count = self.rng.choice([1, 1, 1, 2, 3]).unwrap();
            (0..count).map(|_| *self.rng.choice(recent).unwrap()).collect()
        } else {
            self.heads.clone()
        };
        parents.sort_unstable();
        parents.dedup();
        parents.truncate(MAX_PARENTS);
        parents
    }

    /// A plausible event, sometimes with one field spoiled. `before` is its parent in a run.
    fn step(&mut self, parents: Vec<Label>, before: Option<&Step>) -> Step {
        let past = self.history.past_of(&parents);
        let admitted = |label: Label| self.probe.contains(&self.history.id(label));
        let seen = self.history.grants().filter(|(label, _)| past.has(*label) && admitted(*label));
        let seen: Vec<_> = seen.collect();

        let author = before.map(|before| before.author);
        let mut usable = seen.clone();
        usable.retain(|(_, terms)| {
            author.is_none() || terms.holder.is_none_or(|h| author == Some(h))
        });
        if let Some(before) = before.filter(|_| self.chance(40)) {
            usable.retain(|(label, _)| Some(*label) == before.using);
        }
        let Some((using, terms)) = self.pick_grant(&usable) else {
            return Step {
                author: author.unwrap_or(FOUNDER),
                parents,
                using: None,
                call: Call::Edit,
            };
        };
        let author = author.or(terms.holder).unwrap_or_else(|| self.rng.u8(..DEVICES));
        let call = self.call(author, using, terms, &seen);
        let mut step = Step { author, parents, using: Some(using), call };
        match self.rng.u8(..100) {
            0 if before.is_none() => step.author = self.rng.u8(..DEVICES),
            1 => step.using = self.rng.choice([None, Some(UNKNOWN)]).flatten(),
            2 => step.call = self.rng.choice(Call::PLAIN).unwrap(),
            3 | 4 => step.call = Call::Revoke(self.any_label()),
            5 => step.call = self.junior_grant(terms.rank.saturating_sub(2)),
            8..12 if self.history.version == Version::V2 => {
                step.call = self.near_miss(terms, &seen)
            }
            6 | 7 => {
                // A real grant of the author's, which need not be a precursor.
                let grants = self.history.grants().filter(|(_, t)| t.holder == Some(author));
                if let Some((using, terms)) = self.pick(&grants.collect::<Vec<_>>()) {
                    (step.using, step.call) = (Some(using), self.call(author, using, terms, &seen));
                }
            }
            _ => {}
        }
        step
    }

    /// Grants that are out of force are the interesting ones, but they soon outnumber the rest.
    fn pick_grant(&mut self, usable: &[(Label, Terms)]) -> Option<(Label, Terms)> {
        let first = self.pick(usable)?;
        let in_force = self.probe.grant(&self.history.id(first.0))?.in_force;
        if in_force { Some(first) } else { self.pick(usable) }
    }

    fn call(
        &mut self,
        author: Device,
        using: Label,
        terms: Terms,
        seen: &[(Label, Terms)],
    ) -> Call {
        if let Some(call) = self.version_2_call(terms, seen) {
            return call;
        }
        let calls: &[Call] = match terms.cap {
            Cap::Grant if self.chance(90) => return self.junior_grant(terms.rank),
            Cap::Revoke => {
                let juniors = seen.iter().copied().filter(|(_, target)| target.rank > terms.rank);
                return Call::Revoke(self.target(juniors).map_or(using, |(label, _)| label));
            }
            Cap::Grant => &[Call::Invite, Call::CancelInvite, Call::Changeover],
            Cap::Read => &[Call::Revoke(using), Call::Profile, Call::Merge],
            Cap::Write => &[Call::Edit, Call::Title, Call::Archive],
            Cap::Assign => &[Call::Assign],
            Cap::Join => &[Call::grant(author, Cap::Read, Rank::MAX)],
            Cap::Comment => &[Call::Content(Cap::Comment)],
        };
        self.pick(calls).unwrap()
    }

    fn junior_grant(&mut self, above: Rank) -> Call {
        junior_grant(&mut self.rng, self.history.version, above)
    }

    /// One of `grants`, and mostly one in use: only ending such a grant voids or restores anything.
    fn target(&mut self, grants: impl Iterator<Item = (Label, Terms)>) -> Option<(Label, Terms)> {
        let grants: Vec<_> = grants.collect();
        let recent = self.admitted.iter().rev().take(12);
        let in_use = recent.filter_map(|label| self.history.steps[*label as usize].using);
        let in_use = in_use.filter_map(|used| grants.iter().find(|(label, _)| *label == used));
        let in_use: Vec<_> = in_use.copied().collect();
        if !in_use.is_empty() && self.chance(75) { self.pick(&in_use) } else { self.pick(&grants) }
    }

    fn share(&mut self, terms: Terms) -> Option<Terms> {
        let (person, depth) = terms.place?;
        let depth = if self.chance(3) { 255 } else { depth.saturating_add(self.rng.u8(1..3)) };
        Some(Terms { holder: Some(self.rng.u8(..DEVICES)), ..terms.at(person, depth) })
    }

    fn version_2_call(&mut self, terms: Terms, seen: &[(Label, Terms)]) -> Option<Call> {
        if self.history.version == Version::V1 {
            return None;
        }
        let deeper = seen.iter().copied().filter(|(_, target)| target.is_deeper_than(terms));
        match (terms.cap, self.rng.u8(..100)) {
            (Cap::Join, _) => None,
            (_, 0..18) => self.share(terms).map(Call::Grant),
            (_, 18..36) => self.target(deeper).map(|(target, _)| Call::Revoke(target)),
            // A withdrawal need not have seen the grants that it ends, nor be senior to any.
            (Cap::Revoke, 36..75) => {
                let any_rank = self.chance(15);
                let grants =
                    self.history.grants().filter(|(_, it)| any_rank || it.rank > terms.rank);
                let grants: Vec<_> = grants.collect();
                self.target(grants.into_iter()).map(|(_, target)| target.withdrawal())
            }
            // The same again, perhaps after a withdrawal and perhaps beside one.
            (Cap::Grant, 36..65) => {
                let juniors = seen.iter().copied().filter(|(_, it)| it.rank > terms.rank);
                self.target(juniors).map(|(_, again)| Call::Grant(again))
            }
            (Cap::Read | Cap::Write | Cap::Grant, 90..) => Some(Call::Content(terms.cap)),
            _ => None,
        }
    }

    /// Nearly a share or a cut, or an invocation of version 2 on whatever grant.
    fn near_miss(&mut self, terms: Terms, seen: &[(Label, Terms)]) -> Call {
        let (share, cap) = (self.share(terms).unwrap_or(terms), self.rng.choice(Cap::ALL).unwrap());
        let same_cap = seen.iter().copied().filter(|(_, it)| it.cap == terms.cap);
        match self.rng.u8(..8) {
            0 => Call::Grant(Terms { cap, ..share }),
            1 => Call::Grant(Terms { rank: share.rank ^ 1, ..share }),
            2 => Call::Grant(share.at(self.rng.u8(..PERSONS), self.rng.u8(..4))),
            3 => Call::Grant(share),
            4 => Call::Content(cap),
            5 => Call::Withdraw(self.rng.bool().then(|| self.rng.u8(..DEVICES)), cap),
            _ => Call::Revoke(self.target(same_cap).map_or(UNKNOWN, |(label, _)| label)),
        }
    }
}

/// Shuffles the runs. Each event is due after its parents, alone or with the rest of its run,
/// and some runs also come too early or again.
fn schedule(rng: &mut Rng, history: &History, runs: Vec<Range<usize>>) -> Vec<Range<usize>> {
    let mut due = vec![0; history.steps.len()];
    let mut timed = Vec::new();
    for run in &runs {
        let parents = history.steps[run.start].parents.iter();
        let longest_delay = 2 << rng.u32(..8);
        let mut time = parents.map(|p| due[*p as usize]).max().unwrap_or(0);
        time += rng.u32(1..longest_delay);
        let whole = rng.bool();
        if whole {
            timed.push((time, run.clone()));
        }
        // Even after a whole run, since refusing it drops its sound events too.
        for index in run.clone().filter(|_| !whole || run.len() > 1) {
            time += rng.u32(1..4);
            let start = if rng.u8(..4) == 0 { run.start } else { index };
            timed.push((time, start..index + 1));
            due[index] = time;
        }
        due[run.end - 1] = time;
    }
    let end = due.iter().max().unwrap() + 1;
    for run in runs {
        if rng.u8(..10) == 0 {
            timed.push((rng.u32(..end), run));
        }
    }
    timed.sort_by_key(|(time, _)| *time);
    timed.into_iter().map(|(_, run)| run).collect()
}
