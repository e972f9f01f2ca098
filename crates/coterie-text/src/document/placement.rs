//! Where an insert goes among the others that share its anchor.
//!
//! A character's counter exceeds its anchor's. So all that hangs from a character lies directly
//! after it, up to the first counter that is no higher than its own.

use super::Document;
use crate::{
    Events,
    automerge_changes::{Rival, place_among},
    sequence::Gap,
};

/// Automerge's work grows faster than its number of actors. Of a crowd at one anchor, which
/// takes a hostile author, it is shown this many rivals on either side.
const NEAREST_RIVALS: usize = 2;

impl Document {
    /// Inserts the next characters of edit `index`.
    pub(super) fn place(
        &mut self,
        events: &dyn Events,
        index: u32,
        anchor: Option<u32>,
        text: &str,
    ) {
        let (first, edit) = (self.sequence.count(), self.edit(index));
        let (seq, effective) = (edit.seq, edit.effective);
        let counter = edit.base + 1 + (first - edit.chars.start);
        let (mut gap, anchor_counter) =
            anchor.map_or((Gap::default(), 0), |anchor| self.sequence.open_after(anchor));

        let next = self.sequence.spans_from(gap).next().copied();
        if let Some(sibling) = next.filter(|next| next.counter > anchor_counter) {
            let mut siblings = self.siblings.remove(&anchor).unwrap_or_else(|| vec![sibling.first]);
            let seen = sibling.edit == index || events.precedes(self.edit(sibling.edit).seq, seq);
            let mut place = siblings.len();
            if !seen || sibling.counter >= counter {
                place = self.contest(events, self.rival(events, index, counter), &siblings);
                gap = match place.checked_sub(1) {
                    Some(follower) => self.sequence.open_before(siblings[follower]),
                    None => {
                        self.sequence.skip_above(self.sequence.find(siblings[0]), anchor_counter)
                    }
                };
            }
            siblings.insert(place, first);
            self.siblings.insert(anchor, siblings);
        }
        self.sequence.insert(gap, text, index, counter, effective);
    }

    fn rival(&self, events: &dyn Events, index: u32, counter: u32) -> Rival {
        let edit = self.edit(index);
        Rival { counter, author: events.author(edit.seq), edit: (edit.base, events.id(edit.seq)) }
    }

    /// How many of `siblings` Automerge puts farther from the anchor than `newcomer`.
    fn contest(&self, events: &dyn Events, newcomer: Rival, siblings: &[u32]) -> usize {
        let rival = |char: &u32| {
            let span = self.sequence.span_of(*char);
            self.rival(events, span.edit, span.counter_of(*char))
        };
        let mut shown = 0..siblings.len();
        if siblings.len() > 2 * NEAREST_RIVALS {
            let middle = siblings.partition_point(|char| rival(char) < newcomer);
            shown = middle.saturating_sub(NEAREST_RIVALS)..shown.end.min(middle + NEAREST_RIVALS);
        }
        let rivals: Vec<Rival> = siblings[shown.clone()].iter().map(rival).collect();
        shown.end - place_among(newcomer, &rivals)
    }
}
