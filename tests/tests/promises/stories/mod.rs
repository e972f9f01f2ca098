//! Seeded stories of ordinary commands on real devices, checked against what users were promised.
//!
//! - `COTERIE_SIM_SEEDS=a..b,c` chooses the seeds.
//! - `COTERIE_SIM_SHRINK=n` shrinks up to `n` failures of each kind, instead of one. With 0,
//!   every failure is printed whole.
//! - `COTERIE_SIM_STORY=…`, as a failure prints it, plays that story alone.
//! - `COTERIE_SIM_TRACE=1` prints every step and frame.

mod commands;
mod computers;
mod devices;
mod dice;
mod ending;
mod faults;
mod limits;
mod mail;
mod model;
mod record;
mod scribe;
mod stage;
mod steps;
mod telling;

use std::{collections::BTreeMap, env, sync::Mutex, thread};

use self::telling::{Tally, describe, replay, shrink, tell};

const SEEDS_IN_CI: u64 = 400;
/// What must happen too, besides every kind of step.
const OUTCOMES: [&str; 12] = [
    "Create",
    "deletions with a warning",
    "deletions without one",
    "demotions",
    "devices removed as of now",
    "devices undone",
    "hand-overs",
    "leaves with a copy",
    "leaves without a copy",
    "meetings cut short",
    "people left behind",
    "words set aside outside the current group",
];

fn on_every_core<T>(items: impl Iterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    let items = Mutex::new(items);
    let next = || items.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| std::iter::from_fn(next).for_each(&work));
        }
    });
}

#[test]
fn every_story_keeps_the_promises() {
    if let Ok(story) = env::var("COTERIE_SIM_STORY") {
        let story = serde_json::from_str(&story).expect("COTERIE_SIM_STORY is a printed story");
        let broken = replay(&story).err();
        return assert!(broken.is_none(), "{}", describe(&story, &broken.unwrap()));
    }
    let chosen = env::var("COTERIE_SIM_SEEDS").unwrap_or(format!("0..{SEEDS_IN_CI}"));
    let range = |text: &str| match text.split_once("..") {
        Some((first, end)) => Some(first.parse::<u64>().ok()?..end.parse().ok()?),
        None => text.parse().ok().map(|seed| seed..seed + 1),
    };
    let ranges =
        chosen.split(',').map(|it| range(it).expect("COTERIE_SIM_SEEDS is like 0..200,855"));
    let seeds = Vec::from_iter(ranges.flatten());
    let to_shrink = env::var("COTERIE_SIM_SHRINK").map_or(1, |count| count.parse().unwrap());

    let results = Mutex::new((Tally::new(), BTreeMap::<_, Vec<_>>::new()));
    on_every_core(seeds.iter().copied(), |seed| {
        let (story, outcome) = tell(seed);
        if let (Err(broken), 0) = (&outcome, to_shrink) {
            println!("\n{}", describe(&story, broken));
        }
        let (total, failures) = &mut *results.lock().unwrap();
        match outcome {
            Ok(tally) => tally.into_iter().for_each(|(it, n)| *total.entry(it).or_default() += n),
            Err(broken) => failures.entry(broken.promise).or_default().push((story, broken)),
        }
    });
    let (total, mut failures) = results.into_inner().unwrap();
    println!("{chosen}: {total:?}");
    for (promise, stories) in &mut failures {
        stories.sort_by_key(|(story, _)| story.seed);
        let seeds = Vec::from_iter(stories.iter().map(|(story, _)| story.seed).take(200));
        println!("{} break “{promise}”: {seeds:?}", stories.len());
    }
    let examples = failures.values().flat_map(|stories| stories.iter().take(to_shrink));
    on_every_core(examples.cloned(), |(story, broken)| {
        let (story, broken) = shrink(story, broken);
        println!("\n{}", describe(&story, &broken));
    });
    assert!(failures.is_empty(), "some stories break a promise");
    if seeds.len() as u64 >= SEEDS_IN_CI {
        let absent = dice::kinds().chain(OUTCOMES).filter(|kind| !total.contains_key(*kind));
        assert_eq!(Vec::from_iter(absent), [""; 0], "these never happened");
    }
}
