//! The undo steps of editors that have closed, kept for the next editor of each document.

use std::collections::VecDeque;

use coterie_core::{Event, EventId, Seq};
use coterie_text::UndoStack;

use super::DocKey;
use crate::local::Local;

const MAX_DOCUMENTS: usize = 64;
/// In all, by [`UndoStack::size`]: about 10 MB at most.
const MAX_SIZE: usize = 500_000;

struct Shelved {
    key: DocKey,
    stack: UndoStack,
    /// Steps name edits by their places, which differ in a group that was deleted and joined again.
    newest: (Seq, EventId),
}

/// Longest closed first.
#[derive(Default)]
pub(super) struct UndoShelf(VecDeque<Shelved>);

impl UndoShelf {
    pub fn put(&mut self, local: &Local, key: DocKey, stack: UndoStack) {
        let newest = local.chronicle(key.group).ok().and_then(|c| c.events().next_back());
        let Some(newest) = newest.filter(|_| stack.size() > 0) else { return };
        self.0.retain(|shelved| shelved.key != key);
        self.0.push_back(Shelved { key, stack, newest: (newest.seq(), newest.id()) });
        let size = |all: &VecDeque<Shelved>| all.iter().map(|it| it.stack.size()).sum::<usize>();
        while self.0.len() > MAX_DOCUMENTS || size(&self.0) > MAX_SIZE {
            self.0.pop_front();
        }
    }

    pub fn take(&mut self, local: &Local, key: DocKey) -> Option<UndoStack> {
        let index = self.0.iter().position(|shelved| shelved.key == key)?;
        let Shelved { stack, newest: (seq, id), .. } = self.0.remove(index)?;
        let there = local.chronicle(key.group).ok()?.at(seq);
        (there.as_ref().map(Event::id) == Some(id)).then_some(stack)
    }

    /// Forgets the documents that are no longer on this device.
    pub fn release(&mut self, local: &Local) {
        self.0.retain(|shelved| shelved.key.is_kept(local));
    }
}
