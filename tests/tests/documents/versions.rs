//! What was deleted can be found again, in a list that stays short.

use std::cell::Cell;

use coterie_engine::api::*;
use coterie_tests::Actor;

use crate::{Desk, Page, on, sessions::Editor};

/// Oldest first.
fn versions(reader: &Actor, page: &Page) -> Vec<String> {
    let listed = reader.ok(on!(page, ListVersions)).into_iter().rev();
    listed.map(|version| reader.ok(on!(page, ShowVersion { event: version.event })).text).collect()
}

/// Presses five keys a second at the end of a document.
struct Typist<'a> {
    actor: &'a Actor,
    page: &'a Page,
    now_ms: Cell<u64>,
}

impl<'a> Typist<'a> {
    fn new(actor: &'a Actor, page: &'a Page) -> Self {
        Self { actor, page, now_ms: Cell::new(1_800_000_000_000) }
    }

    fn waits(&self, ms: u64) -> &Self {
        self.now_ms.set(self.now_ms.get() + ms);
        self.actor.device.borrow_mut().set_time(self.now_ms.get());
        self
    }

    /// `<` is the backspace key.
    fn types(&self, keys: &str) -> &Self {
        for key in keys.chars() {
            let end = self.waits(200).page.read(self.actor).chars().count() as u64;
            match key {
                '<' => self.page.splice(self.actor, end - 1, 1, ""),
                _ => self.page.splice(self.actor, end, 0, &key.to_string()),
            }
        }
        self
    }
}

#[test]
fn a_sentence_that_is_backspaced_away_is_one_whole_version_on_every_device() {
    let Desk { ana, bo, page, .. } = Desk::new("");
    let sentence = "The hall is booked for 4 May.";
    Typist::new(&ana, &page).types(sentence).types(&"<".repeat(sentence.len())).types("No.");
    ana.meet(&bo);
    assert_eq!([versions(&ana, &page), versions(&bo, &page)], [[sentence, "No."]; 2]);
}

#[test]
fn one_character_that_stood_for_three_seconds_is_in_a_version() {
    let Desk { ana, page, .. } = Desk::new("");
    Typist::new(&ana, &page).types("Code 7731").waits(3000).types("<2").waits(3000).types("<3");
    assert_eq!(versions(&ana, &page), ["Code 7731", "Code 7732", "Code 7733"]);
}

#[test]
fn slips_start_no_version_and_proofreading_starts_one() {
    let Desk { ana, page, .. } = Desk::new("");
    let typist = Typist::new(&ana, &page);
    for _ in 0..30 {
        typist.types("teh<<he bean z<x ").waits(4000);
    }
    assert_eq!(versions(&ana, &page), ["the bean x ".repeat(30)]);
    for line in 0..30 {
        typist.waits(4000);
        page.splice(&ana, line * 11 + 9, 1, "y");
    }
    assert_eq!(versions(&ana, &page), ["the bean x ".repeat(30), "the bean y ".repeat(30)]);
}

#[test]
fn what_one_typist_deletes_of_anothers_is_in_a_version() {
    let Desk { ana, bo, page, .. } = Desk::new("");
    for (writer, keys) in [(&ana, "yes"), (&bo, "<<<"), (&ana, "no")] {
        Typist::new(writer, &page).types(keys);
        ana.meet(&bo);
    }
    assert_eq!(versions(&ana, &page), ["yes", "", "no"]);
}

#[test]
fn restore_undo_and_redo_keep_the_text_before_them_within_one_second() {
    let Desk { ana, bo, page, .. } = Desk::new("A");
    let event = bo.ok(on!(page, ListVersions)).remove(0).event;
    page.splice(&bo, 1, 0, "b");
    bo.ok(on!(page, RestoreVersion { event }));
    let mut editor = Editor::open(&bo, &page);
    editor.types(&bo, 1, "c");
    bo.ok(Undo { session: editor.session });
    bo.ok(Redo { session: editor.session });
    bo.meet(&ana);
    assert_eq!(versions(&ana, &page), ["A", "Ab", "Ac", "A", "Ac"]);
}

#[test]
fn restore_keeps_a_merged_text_that_no_edit_had_seen() {
    let Desk { ana, bo, cy, page } = Desk::new("-");
    let event = ana.ok(on!(page, ListVersions)).remove(0).event;
    page.splice(&bo, 0, 0, "b");
    page.splice(&cy, 1, 0, "c");
    ana.meet(&bo);
    ana.meet(&cy);
    ana.ok(on!(page, RestoreVersion { event }));
    assert_eq!(versions(&ana, &page)[3..], ["b-c", "-"]);
}

#[test]
fn adoption_keeps_the_text_before_it_and_what_it_brought() {
    let Desk { ana, bo, cy, page } = Desk::new("one");
    page.splice(&bo, 0, 3, "two");
    bo.meet(&cy);
    ana.remove(&page.group, &bo);
    ana.meet(&cy);
    page.splice(&ana, 3, 0, "!");
    let work = ana.ok(on!(page, ListSetAside)).remove(0);
    ana.ok(on!(page, Adopt { pieces: work.pieces.into_iter().map(|piece| piece.id).collect() }));
    page.splice(&ana, 0, 3, "");
    assert_eq!(versions(&ana, &page), ["one!", "two!", "!"]);
}
