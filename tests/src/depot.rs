//! A mailbox in memory, which counts what is done to it and can be made to misbehave.

use std::collections::BTreeMap;

use coterie_engine::Device;
use coterie_sync::mailbox::{Errand, Location, Visit};
use rand::{
    Rng, RngExt,
    seq::{IndexedMutRandom, IndexedRandom, IteratorRandom},
};

/// More than any honest visit takes.
const MOST_ERRANDS: usize = 20_000;

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Work {
    pub gets: usize,
    pub puts: usize,
    pub deletes: usize,
}

#[derive(Debug, Default, Clone)]
pub struct Depot {
    pub files: BTreeMap<String, Vec<u8>>,
    /// Where it is, if not at [`Self::LOCATION`].
    pub elsewhere: Option<&'static str>,
}

impl Depot {
    /// What to give as a mailbox's location.
    pub const LOCATION: &str = "/depot";

    pub fn bytes(&self) -> usize {
        self.files.values().map(Vec::len).sum()
    }

    /// Does to one file or to all what a sync client might. `past` are its earlier states.
    pub fn misbehave(&mut self, past: &[Self], rng: &mut impl Rng) {
        let earlier = past.choose(rng).cloned().unwrap_or_default();
        let Some(name) = self.files.keys().choose(rng).cloned() else { return };
        let mut bytes = self.files[&name].clone();
        let copy = name.replace(".age", " (conflicted copy).age");
        let kept = match rng.random_range(0..10) {
            0 => None,
            1 => {
                bytes.truncate(rng.random_range(0..=bytes.len()));
                Some(name.clone())
            }
            2 => {
                bytes.choose_mut(rng).into_iter().for_each(|byte| *byte ^= 1);
                Some(name.clone())
            }
            3 => Some(copy),
            4 => Some(format!("renamed {name}")),
            5 => return drop(self.files.insert(copy, bytes)),
            6 => return *self = earlier,
            // What was held up, or deleted, arrives after all.
            7 => return self.files.extend(earlier.files),
            _ => return,
        };
        self.files.remove(&name);
        self.files.extend(kept.map(|name| (name, bytes)));
    }

    /// Runs at most `errands`. `watch` sees the device after each, with the file that it has put.
    pub fn visit(
        &mut self,
        device: &mut Device,
        errands: Option<usize>,
        mut watch: impl FnMut(&Device, Option<(&str, &[u8])>),
    ) -> Work {
        let listing = self.files.iter().map(|(name, bytes)| (name.clone(), bytes.len() as u64));
        let location = Location(self.elsewhere.unwrap_or(Self::LOCATION).into());
        let mut visit = Visit::new(location, listing.collect(), true);
        let mut work = Work::default();
        for _ in 0..errands.unwrap_or(MOST_ERRANDS) {
            let errand = device.next_errand(&mut visit).unwrap();
            watch(device, None);
            match errand {
                None => return work,
                Some(Errand::Pause) => {}
                Some(Errand::Fetch(fetch)) => {
                    let bytes = self.files.get(&fetch.name).map(Vec::as_slice);
                    device.fetched(&mut visit, fetch.open(bytes)).unwrap();
                    watch(device, None);
                    work.gets += 1;
                }
                Some(Errand::Put(draft)) => {
                    let bytes = draft.seal().unwrap();
                    watch(device, Some((&draft.name, &bytes)));
                    visit.stored(bytes.len() as u64);
                    assert!(self.files.insert(draft.name, bytes).is_none(), "a file is replaced");
                    work.puts += 1;
                    assert!(work.puts < 200, "a visit never stops writing");
                }
                Some(Errand::Delete(name)) => {
                    self.files.remove(&name);
                    work.deletes += 1;
                }
            }
        }
        assert!(errands.is_some(), "a visit never ends");
        work
    }
}
