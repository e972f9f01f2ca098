//! Playing a story from its seed or its steps, and shrinking one that breaks a promise.

use std::{
    collections::BTreeMap,
    fmt::Write,
    panic::{AssertUnwindSafe, catch_unwind},
};

use super::{
    dice::Dice,
    stage::{Broken, Stage},
    steps::{Act, Step, Story},
};

pub type Tally = BTreeMap<String, u32>;

/// Plays the steps that `next` gives, and adds them to `story`.
fn play(
    story: &mut Story,
    mut next: impl FnMut(&mut Stage) -> Option<Step>,
) -> Result<Tally, Broken> {
    let played = catch_unwind(AssertUnwindSafe(|| {
        let mut stage = Stage::new(story);
        while let Some(step) = next(&mut stage) {
            story.steps.push(step.clone());
            stage.play(&step)?;
            stage.note_places();
        }
        stage.end().map(|()| stage.tally)
    }));
    played.unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let detail = message.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default().into();
        Err(Broken { promise: "nothing panics", detail })
    })
}

pub fn tell(seed: u64) -> (Story, Result<Tally, Broken>) {
    let mut dice = Dice::new(seed);
    let mut story = Story { seed, people: dice.people, rules: dice.rules, steps: Vec::new() };
    let outcome = play(&mut story, |stage| dice.next_step(stage));
    (story, outcome)
}

pub fn replay(story: &Story) -> Result<Tally, Broken> {
    let mut steps = story.steps.iter().cloned();
    play(&mut Story { steps: Vec::new(), ..*story }, |_| steps.next())
}

/// The same step without something that may not matter.
fn plainer(Step(seat, act): &Step) -> Vec<Step> {
    let acts = match *act {
        Act::Meet { other, .. } => vec![Act::Meet { other, frames: None }],
        Act::AddDevice { .. } => vec![Act::AddDevice { frames: None }],
        Act::RemoveDevice { which, .. } => vec![Act::RemoveDevice { which, actions: 0 }],
        Act::Join { link, .. } => vec![Act::Join { link, sparse: false }],
        Act::Undo { team, whom, .. } => vec![Act::Remove { team, whom }],
        Act::Leave { team, .. } => vec![Act::Leave { team, keep_copy: true }],
        Act::Changeover { team, behind, heir } => vec![
            Act::Changeover { team, behind: None, heir },
            Act::Changeover { team, behind, heir: None },
        ],
        _ => Vec::new(),
    };
    acts.into_iter().filter(|plainer| plainer != act).map(|act| Step(*seat, act)).collect()
}

/// Deletes and simplifies steps for as long as the same promise breaks.
pub fn shrink(mut story: Story, mut broken: Broken) -> (Story, Broken) {
    let mut keep_if_broken = |story: &mut Story, range, instead: Option<Step>| {
        let mut trial = story.clone();
        trial.steps.splice(range, instead);
        let again = replay(&trial).err().filter(|again| again.promise == broken.promise);
        again.map(|again| (*story, broken) = (trial, again)).is_some()
    };
    for size in [6, 3].into_iter().chain(std::iter::repeat(1)) {
        let mut has_shrunk = false;
        for start in (0..story.steps.len()).step_by(size).rev() {
            let end = story.steps.len().min(start + size);
            has_shrunk |= keep_if_broken(&mut story, start..end, None);
        }
        if size == 1 && !has_shrunk {
            let plainer = story.steps.iter().map(plainer).enumerate();
            let mut trials = Vec::from_iter(plainer)
                .into_iter()
                .flat_map(|(at, steps)| steps.into_iter().map(move |step| (at, step)));
            if !trials.any(|(at, step)| keep_if_broken(&mut story, at..at + 1, Some(step))) {
                break;
            }
        }
    }
    (story, broken)
}

pub fn describe(story: &Story, Broken { promise, detail }: &Broken) -> String {
    let mut text = format!("Seed {} breaks “{promise}”: {detail}\n", story.seed);
    writeln!(text, "  Under version {} of the rules:", story.rules).unwrap();
    story.steps.iter().for_each(|step| writeln!(text, "    {step:?}").unwrap());
    text + &format!("  COTERIE_SIM_STORY='{}'\n", serde_json::to_string(story).unwrap())
}
