//! Dividing a document's edits into versions: few, and yet with all that was deleted in one.

use std::collections::HashMap;

use coterie_core::{Chronicle, DeviceKey, Event, Seq};
use coterie_text::Document;

/// A longer pause starts a new version, and so does this much time spent on one.
const PAUSE_SECONDS: u64 = 5 * 60;
const LONGEST_SECONDS: u64 = 30 * 60;
/// People who type at once each keep adding to their own version, while their edits are this
/// small and this close together.
const KEYSTROKE_CHARS: usize = 4;
const KEYSTROKE_SECONDS: u64 = 20;
/// Someone who takes back less than a phrase of their own, and sooner than this, corrects a slip.
const STOOD_SECONDS: u64 = 3;
const PHRASE_CHARS: usize = 12;

/// One person's edits that make up a version.
pub(super) struct Stretch<'a> {
    pub edits: Vec<Seq>,
    pub last: Event<'a>,
    pub inserted: usize,
    pub deleted: usize,
    started: u64,
    is_closed: bool,
}

struct Edit<'a> {
    event: Event<'a>,
    inserted: usize,
    deleted: usize,
    /// The places of earlier edits whose versions must end before this one is made.
    closes: Vec<usize>,
}

/// One person's deletions in quick succession, as when a key is held down.
#[derive(Clone, Copy)]
struct Erasure {
    first: usize,
    chars: usize,
}

fn seconds_between(a: &Edit<'_>, b: &Edit<'_>) -> u64 {
    a.event.time().abs_diff(b.event.time())
}

fn effective_edits<'a>(document: &Document, chronicle: &'a Chronicle) -> Vec<Edit<'a>> {
    let events = chronicle.edits(document.id()).iter().filter_map(|seq| chronicle.at(*seq));
    let edits = events.filter(Event::is_effective).filter_map(|event| {
        let (inserted, deleted) = document.extent(event.seq())?;
        Some(Edit { event, inserted, deleted, closes: Vec::new() })
    });
    let mut edits: Vec<_> = edits.collect();
    edits.sort_by_key(|edit| edit.event.order());
    edits
}

/// Ends a version before each erasure that would take text worth keeping out of it.
fn protect_deleted_text(document: &Document, edits: &mut [Edit<'_>]) {
    let places: HashMap<Seq, usize> = edits.iter().map(|e| e.event.seq()).zip(0..).collect();
    let mut latest: HashMap<DeviceKey, (usize, Erasure)> = HashMap::new();
    for place in 0..edits.len() {
        let (edit, author) = (&edits[place], edits[place].event.author());
        let before = latest.get(&author).copied();
        let under_way = before.filter(|(last, _)| {
            let last = &edits[*last];
            last.deleted > 0 && last.inserted == 0 && seconds_between(last, edit) < STOOD_SECONDS
        });
        let mut erasure = under_way.map_or(Erasure { first: place, chars: 0 }, |(_, it)| it);
        erasure.chars += edit.deleted;
        latest.insert(author, (place, erasure));
        if edit.deleted == 0 {
            continue;
        }
        let is_phrase = erasure.chars >= PHRASE_CHARS;
        if is_phrase && erasure.chars - edit.deleted < PHRASE_CHARS {
            let own = edits[..erasure.first].iter().rposition(|e| e.event.author() == author);
            edits[erasure.first].closes.extend(own);
        }
        for source in document.deletes_from(edits[place].event.seq()) {
            let Some(&source) = places.get(&source) else { continue };
            let start = if source < erasure.first { erasure.first } else { place };
            let is_slip = edits[source].event.author() == author
                && seconds_between(&edits[source], &edits[start]) < STOOD_SECONDS;
            if is_phrase || !is_slip {
                edits[start].closes.push(source);
            }
        }
    }
}

impl<'a> Stretch<'a> {
    fn starting_with(first: Event<'a>) -> Self {
        let (edits, started) = (Vec::new(), first.time());
        Self { edits, last: first, inserted: 0, deleted: 0, started, is_closed: false }
    }

    fn takes(&self, chronicle: &Chronicle, edit: &Edit<'_>, follows_another: bool) -> bool {
        let pause = edit.event.time().abs_diff(self.last.time());
        let is_keystroke = (1..=KEYSTROKE_CHARS).contains(&edit.inserted.max(edit.deleted));
        let is_typing = is_keystroke && pause <= KEYSTROKE_SECONDS;
        !self.is_closed
            && chronicle.precedes(self.last.seq(), edit.event.seq())
            && pause <= PAUSE_SECONDS
            && edit.event.time().abs_diff(self.started) <= LONGEST_SECONDS
            && (is_typing || !follows_another)
    }

    fn add(&mut self, edit: &Edit<'a>) {
        self.edits.push(edit.event.seq());
        self.last = edit.event;
        self.inserted += edit.inserted;
        self.deleted += edit.deleted;
    }
}

/// Oldest first.
pub(super) fn stretches<'a>(document: &Document, chronicle: &'a Chronicle) -> Vec<Stretch<'a>> {
    let mut edits = effective_edits(document, chronicle);
    protect_deleted_text(document, &mut edits);
    let mut stretches: Vec<Stretch<'a>> = Vec::new();
    let mut stretch_of: Vec<usize> = Vec::with_capacity(edits.len());
    let mut latest: HashMap<DeviceKey, usize> = HashMap::new();
    // The last edit placed, on top of those that it may not have seen.
    let mut tips: Vec<(Event<'a>, usize)> = Vec::new();
    for edit in &edits {
        let author = edit.event.author();
        for index in edit.closes.iter().filter_map(|place| stretch_of.get(*place)) {
            stretches[*index].is_closed = true;
        }
        let has_seen = |(tip, _): &(Event<'_>, _)| chronicle.precedes(tip.seq(), edit.event.seq());
        let is_bookmark = edit.inserted + edit.deleted == 0 && !tips.is_empty();
        if let [tip @ (_, index)] = tips[..]
            && is_bookmark
            && has_seen(&tip)
        {
            // The text that it marks is the last version's already.
            stretches[index].is_closed = true;
            stretch_of.push(index);
            latest.remove(&author);
            continue;
        }
        let follows_another = tips.last().is_some_and(|t| t.0.author() != author && has_seen(t));
        let own = latest.get(&author).copied();
        let open = own.filter(|index| stretches[*index].takes(chronicle, edit, follows_another));
        let index = open.unwrap_or_else(|| {
            stretches.push(Stretch::starting_with(edit.event));
            stretches.len() - 1
        });
        stretches[index].add(edit);
        // Adopted text is in no version of its writer's, so this one has to keep it.
        stretches[index].is_closed = is_bookmark || document.adopts(edit.event.seq());
        latest.insert(author, index);
        stretch_of.push(index);
        while tips.pop_if(|tip| has_seen(tip)).is_some() {}
        tips.push((edit.event, index));
    }
    stretches.sort_by_key(|stretch| stretch.last.order());
    stretches
}
