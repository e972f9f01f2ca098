//! The history as a graph: events folded into rows, and rows laid out in lanes.

use std::collections::HashMap;

use coterie_core::{Chronicle, Cut, DeviceKey, Event, GroupId, Op, Seq};
use coterie_sync::Node;

use crate::{
    api::{Activity, ActivityRow, Page, Result},
    local::Local,
    wording::{Narrator, op_name, state_of},
};

/// Lines that find no free lane are not drawn.
const LANES: usize = 8;
/// A longer pause in someone's typing starts a new row.
const PAUSE_SECONDS: u64 = 30 * 60;
/// The same among one device's actions, where a thief's typing must part from its owner's.
const SHORT_PAUSE_SECONDS: u64 = 60;

/// One person's stretch of edits to a document, one change of access, or any single event.
struct Fold {
    first: Seq,
    last: Seq,
    count: u32,
    /// Indexes of earlier folds.
    parents: Vec<u32>,
    drawn: Drawn,
}

/// Lanes as bit sets.
#[derive(Default)]
struct Drawn {
    lane: u8,
    above: u8,
    below: u8,
    through: u8,
}

/// The last layout, kept because scrolling asks for it page by page.
#[derive(Default)]
pub(crate) struct ActivityGraph {
    layout: Option<Layout>,
}

struct Layout {
    /// Verdicts change only when an event arrives, so the length tells if this is current.
    of: (GroupId, usize),
    folds: Vec<Fold>,
}

fn continues<'a>(narrator: &Narrator<'a>, last: &Event<'a>, next: &Event<'a>) -> bool {
    let same_subject = match (last.op(), next.op()) {
        (Op::Edit { doc: a, .. }, Op::Edit { doc: b, .. }) => a == b,
        _ => changes_same_access(narrator, last, next),
    };
    same_subject && last.is_effective() == next.is_effective()
}

fn changes_same_access<'a>(narrator: &Narrator<'a>, last: &Event<'a>, next: &Event<'a>) -> bool {
    let about = |event| narrator.chronicle.concerns(event);
    // A demotion ends by exchanging an admin's `read` and `write` for grants of the last rank.
    let is_one_action = || match (last.is_ending(), next.is_ending()) {
        (true, false) => narrator.replaces_senior(next),
        (false, true) => narrator.replaces_senior(last),
        _ => true,
    };
    last.seq().0 + 1 == next.seq().0
        && about(last).is_some_and(|it| Some(it) == about(next))
        && is_one_action()
}

/// No row has events both inside and outside `apart`.
fn fold(chronicle: &Chronicle, pause_seconds: u64, apart: &Cut) -> Vec<Fold> {
    let narrator = Narrator::new(chronicle);
    let mut folds: Vec<Fold> = Vec::new();
    let mut fold_of: Vec<u32> = Vec::with_capacity(chronicle.len());
    // People typing at once each keep a row open, until something other than an edit happens.
    let mut open: HashMap<DeviceKey, (u32, Event<'_>)> = HashMap::new();
    for event in chronicle.events() {
        let mine = open.get(&event.author()).filter(|(_, last)| {
            chronicle.precedes(last.seq(), event.seq())
                && last.time().abs_diff(event.time()) <= pause_seconds
                && last.is_in(apart) == event.is_in(apart)
                && continues(&narrator, last, &event)
        });
        let index = mine.map_or(folds.len() as u32, |(index, _)| *index);
        if mine.is_none() {
            let (first, drawn) = (event.seq(), Drawn::default());
            folds.push(Fold { first, last: first, count: 0, parents: Vec::new(), drawn });
        }
        let fold = &mut folds[index as usize];
        fold.last = event.seq();
        fold.count += 1;
        for parent in event.parents().map(|parent| fold_of[parent.seq().index()]) {
            if parent < index && fold.parents.len() < LANES && !fold.parents.contains(&parent) {
                fold.parents.push(parent);
            }
        }
        fold_of.push(index);
        if !matches!(event.op(), Op::Edit { .. }) {
            open.clear();
        }
        open.insert(event.author(), (index, event));
    }
    folds
}

/// Walks from the newest row down. Each lane carries a line to the row that it is waiting for.
fn lay_out(folds: &mut [Fold]) {
    let mut awaited: [Option<u32>; LANES] = [None; LANES];
    let lanes_where = |awaited: &[Option<u32>; LANES], test: &dyn Fn(Option<u32>) -> bool| {
        (0..LANES).filter(|lane| test(awaited[*lane])).fold(0u8, |set, lane| set | 1 << lane)
    };
    for (index, fold) in folds.iter_mut().enumerate().rev() {
        let here = Some(index as u32);
        let above = lanes_where(&awaited, &|target| target == here);
        let free = lanes_where(&awaited, &|target| target.is_none());
        let lane = (if above != 0 { above } else { free }.trailing_zeros() as usize).min(LANES - 1);
        awaited.iter_mut().filter(|target| **target == here).for_each(|target| *target = None);
        let through = !(above | free);

        let mut below = 0;
        for parent in fold.parents.iter().map(|parent| Some(*parent)) {
            let find = |target| awaited.iter().position(|awaits| *awaits == target);
            let own = awaited[lane].is_none().then_some(lane);
            if let Some(line) = own.or_else(|| find(parent)).or_else(|| find(None)) {
                awaited[line] = parent;
                below |= 1 << line;
            }
        }
        fold.drawn = Drawn { lane: lane as u8, above, below, through };
    }
}

impl Fold {
    fn summary<'a>(&self, narrator: &Narrator<'a>, first: &Event<'a>) -> String {
        if narrator.chronicle.concerns(first).is_none() {
            return narrator.summary(first);
        }
        let all = (self.first.0..=self.last.0).filter_map(|it| narrator.chronicle.at(Seq(it)));
        narrator.access_summary(&all.collect::<Vec<_>>())
    }
}

/// The first event of each row that is one device's doing, with what the row says.
pub(crate) fn actions_of<'a>(
    chronicle: &'a Chronicle,
    peers: &'a Node,
    device: DeviceKey,
    copy: &Cut,
) -> Vec<(Event<'a>, String)> {
    let narrator = Narrator::new(chronicle).with_devices(peers.person().devices());
    let rows = fold(chronicle, SHORT_PAUSE_SECONDS, copy);
    let described = rows.iter().filter_map(|fold| {
        let first = chronicle.at(fold.first).filter(|it| it.author() == device)?;
        Some((first, fold.summary(&narrator, &first)))
    });
    described.collect()
}

fn lanes(set: u8) -> Vec<u8> {
    (0..LANES as u8).filter(|lane| set >> lane & 1 == 1).collect()
}

impl ActivityGraph {
    pub fn page(
        &mut self,
        local: &Local,
        peers: &Node,
        request: Activity,
    ) -> Result<Page<ActivityRow>> {
        let chronicle = local.chronicle(local.find_group(&request.group)?)?;
        let of = (chronicle.group(), chronicle.len());
        self.layout.take_if(|layout| layout.of != of);
        let Layout { folds, .. } = self.layout.get_or_insert_with(|| {
            let mut folds = fold(chronicle, PAUSE_SECONDS, &chronicle.past_of(&[]));
            lay_out(&mut folds);
            Layout { of, folds }
        });

        let narrator = Narrator::new(chronicle).with_devices(peers.person().devices());
        let rows = folds.iter().rev().filter_map(|fold| Some((fold, chronicle.at(fold.first)?)));
        Ok(Page::of(folds.len(), rows, request.offset, request.limit, |(fold, first)| {
            ActivityRow {
                id: first.id().to_string(),
                count: fold.count,
                author: narrator.directory.person(first.author()),
                op: op_name(first.op()).to_owned(),
                summary: fold.summary(&narrator, &first),
                doc: first.op().doc().map(|doc| doc.to_string()),
                time: first.time(),
                state: state_of(&first),
                lane: fold.drawn.lane,
                above: lanes(fold.drawn.above),
                below: lanes(fold.drawn.below),
                through: lanes(fold.drawn.through),
            }
        }))
    }
}
