//! The verdict on a history that a file describes.

use std::{collections::VecDeque, path::Path};

use coterie_core::{EventId, Holder, Rejection, Run, VerifiedRun, Waiting};
use rand::{SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::{
    Observer,
    scenario_file::{Signed, sign},
};
use crate::api::Result;

/// Events and people go by their labels in the file. Every list is sorted.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Includes everything that is built on a refused event.
    pub refused: Vec<String>,
    pub void: Vec<String>,
    pub caps: Vec<String>,
    pub members: Vec<String>,
    pub names: Vec<String>,
    pub text: String,
}

/// Delivers a scenario's events in the file's order, or in one that the seed `shuffle` picks.
pub fn scenario(path: &Path, shuffle: Option<u64>) -> Result<Verdict> {
    let Signed { mut runs, labels, holders } = sign(path)?;
    let mut replica = Observer::new(&runs[0]);
    if let Some(seed) = shuffle {
        runs.shuffle(&mut ChaCha8Rng::seed_from_u64(seed));
    }
    let mut waiting = Waiting::new(usize::MAX / 2);
    for run in runs {
        let received = Run::decode(&run.encode())?.verify()?;
        receive(&mut replica, &mut waiting, received);
    }

    let Observer { chronicle, document } = replica;
    let labelled = |holds: &dyn Fn(&EventId) -> bool| {
        sorted(labels.iter().filter(|(_, id)| holds(id)).map(|(label, _)| label.as_str()))
    };
    let members =
        chronicle.readers().into_iter().filter_map(|key| holders.get(&Holder::Device(key)));
    Ok(Verdict {
        refused: labelled(&|id| !chronicle.contains(id)),
        void: labelled(&|id| chronicle.get(id).is_some_and(|event| !event.is_effective())),
        caps: labelled(&|id| chronicle.grant(id).is_some_and(|grant| grant.in_force)),
        members: sorted(members.map(String::as_str)),
        names: sorted(chronicle.names().into_iter().map(|(name, _)| name)),
        text: document.text(),
    })
}

/// What is built on a refused event waits for ever.
fn receive(replica: &mut Observer, waiting: &mut Waiting, run: VerifiedRun) {
    let mut ready = VecDeque::from([run]);
    while let Some(run) = ready.pop_front() {
        match replica.deliver(&run, None) {
            Ok(_) => {
                ready.extend(run.entries().iter().flat_map(|entry| waiting.release(&entry.id)))
            }
            Err(Rejection::Waiting(parents)) => {
                let held = parents.first().is_some_and(|parent| waiting.hold(*parent, run));
                debug_assert!(held, "the buffer has no bound to speak of");
            }
            Err(Rejection::Refused { .. }) => {}
        }
    }
}

fn sorted<'a>(items: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut items: Vec<String> = items.map(str::to_owned).collect();
    items.sort_unstable();
    items.dedup();
    items
}
