//! Planning edits, undoing them and carrying them to a successor.

use coterie_core::{Content, Seq, limits::MAX_BODY_BYTES};
use coterie_text::{
    DealtWith, Direction, Document, Draft, EditError, Fate, Missed, Side, Splice, UndoStack, Unit,
    carry, compose,
};
use fastrand::Rng;

use crate::history::{DOC, Event, History, id, spliced};

/// A document in which every edit follows all before it.
struct Page {
    history: History,
    document: Document,
    stack: UndoStack,
    now_ms: u64,
    bodies: Vec<(Seq, Content)>,
}

fn splice(from: usize, to: usize, insert: &str) -> Splice {
    Splice { from, to, insert: insert.to_owned() }
}

impl Page {
    fn new(text: &str) -> Self {
        let (history, stack, bodies) = Default::default();
        let mut page = Self { history, document: Document::new(DOC), stack, now_ms: 0, bodies };
        page.write(Draft::beginning(text));
        page
    }

    fn write(&mut self, draft: Draft) -> Vec<Seq> {
        let mut bodies = Vec::new();
        let logged = draft.write([0; 16], |body| {
            assert!(body.encode().len() <= MAX_BODY_BYTES);
            let index = self.history.0.len();
            let past = (0..index).collect();
            self.history.0.push(Event { author: 1, doc: DOC, past, effective: true });
            bodies.push((Seq(index as u32), Content::Body(body)));
            Ok::<_, ()>(id(index))
        });
        assert_eq!(logged.unwrap().len(), bodies.len());
        let edits = bodies.iter().map(|(seq, _)| *seq).collect();
        self.bodies.extend(bodies.clone());
        self.document.update(&self.history, bodies, &[], None);
        edits
    }

    fn reload(&mut self) {
        self.document = Document::new(DOC);
        self.document.update(&self.history, self.bodies.clone(), &[], None);
        self.stack.resume(&mut self.document);
    }

    fn plan(&self, splices: &[Splice], unit: Unit) -> Result<Draft, EditError> {
        self.document.splice(&self.history, splices, unit)
    }

    fn other(&mut self, from: usize, to: usize, insert: &str) -> Vec<Seq> {
        self.write(self.plan(&[splice(from, to, insert)], Unit::CodePoints).unwrap())
    }

    fn mine(&mut self, from: usize, to: usize, insert: &str) {
        let edits = self.other(from, to, insert);
        self.now_ms += 100;
        self.stack.record(&self.document, &edits, self.now_ms);
    }

    fn type_at(&mut self, position: usize, text: &str) {
        for (at, char) in (position..).zip(text.chars()) {
            self.mine(at, at, &char.to_string());
        }
    }

    fn reverse(&mut self, direction: Direction) -> Option<String> {
        let (draft, reversal) =
            self.stack.plan(&self.document, &self.history, direction).unwrap()?;
        let edits = self.write(draft);
        self.stack.commit(&mut self.document, reversal, &edits);
        Some(self.document.text())
    }

    /// The text after each step, until none is left.
    fn all(&mut self, direction: Direction) -> Vec<String> {
        std::iter::from_fn(|| self.reverse(direction)).collect()
    }
}

fn random_splice(rng: &mut Rng, len: usize) -> Splice {
    let from = rng.usize(..=len);
    let insert =
        (0..rng.usize(..4)).map(|_| rng.choice(['a', 'b', 'ß', '字', '😀']).unwrap()).collect();
    Splice { from, to: rng.usize(from..=len.min(from + 3)), insert }
}

#[test]
fn patches_in_turn_make_one_edit_with_the_same_result() {
    let (rng, mut page, mut text) = (&mut Rng::with_seed(1), Page::new(""), String::new());
    for _ in 0..800 {
        let (len, mut in_turn) = (text.chars().count(), Vec::new());
        for _ in 0..rng.usize(..5) {
            in_turn.push(random_splice(rng, text.chars().count().min(12)));
            text = spliced(&text, &in_turn[in_turn.len() - 1..], Unit::CodePoints);
        }
        page.write(page.plan(&compose(len, &in_turn).unwrap(), Unit::CodePoints).unwrap());
        assert_eq!(page.document.text(), text);
    }
    assert_eq!(compose(2, &[splice(0, 1, ""), splice(1, 2, "")]), None);
}

#[test]
fn positions_that_make_no_sense_are_refused() {
    let mut page = Page::new("a😀b");
    let refusal = |splices: &[Splice]| page.plan(splices, Unit::Utf16).unwrap_err();
    assert_eq!(refusal(&[splice(2, 2, "x")]), EditError::InsideCharacter);
    assert_eq!(refusal(&[splice(0, 2, "")]), EditError::InsideCharacter);
    assert_eq!(refusal(&[splice(5, 5, "x")]), EditError::PastEnd { length: 4 });
    assert_eq!(refusal(&[splice(0, usize::MAX, "")]), EditError::PastEnd { length: 4 });
    assert_eq!(refusal(&[splice(3, 1, "")]), EditError::OutOfOrder);
    assert_eq!(refusal(&[splice(0, 3, ""), splice(1, 1, "x")]), EditError::OutOfOrder);
    page.write(page.plan(&[splice(1, 1, "1"), splice(1, 3, "2")], Unit::Utf16).unwrap());
    assert_eq!(page.document.text(), "a12b");
}

#[test]
fn a_change_too_large_for_one_body_becomes_a_chain() {
    let text = "aé字😀".repeat(60_000);
    let mut page = Page::new(&text);
    assert_eq!(page.history.0.len(), 3);
    let mut splices: Vec<_> = (0..8000).map(|n| splice(n * 9, n * 9 + 2, "ü")).collect();
    splices.push(splice(100_000, 230_000, &"😀".repeat(200_000)));
    let mut expected: Vec<char> = text.chars().collect();
    for Splice { from, to, insert } in splices.iter().rev() {
        expected.splice(from..to, insert.chars());
    }
    let edits = page.write(page.plan(&splices, Unit::CodePoints).unwrap());
    assert!(page.document.text().chars().eq(expected.iter().copied()));

    page.stack.record(&page.document, &edits, 0);
    assert!(page.reverse(Direction::Undo).unwrap() == text);
    assert!(page.reverse(Direction::Redo).unwrap().chars().eq(expected));
}

#[test]
fn steps_end_at_a_line_a_pause_a_jump_or_a_turn_to_deleting() {
    let mut page = Page::new("");
    page.type_at(0, "one\ntwo");
    page.now_ms += 5000;
    page.type_at(7, " three");
    page.mine(12, 13, "");
    page.mine(11, 12, "");
    page.type_at(0, "> ");
    assert_eq!(
        page.all(Direction::Undo),
        ["one\ntwo thr", "one\ntwo three", "one\ntwo", "one\n", ""]
    );
    assert_eq!(page.all(Direction::Redo).last().unwrap(), "> one\ntwo thr");
}

#[test]
fn a_composition_is_one_step() {
    let mut page = Page::new("[]");
    page.type_at(1, "ni");
    page.mine(1, 3, "に");
    page.mine(1, 2, "日");
    assert_eq!(page.all(Direction::Undo), ["[]"]);
}

#[test]
fn undo_leaves_what_others_typed_inside_and_what_they_deleted_stays_away() {
    let mut page = Page::new("");
    page.type_at(0, "my phrase");
    page.other(3, 3, "THEIR ");
    page.other(0, 1, "");
    assert_eq!(page.all(Direction::Undo), ["THEIR "]);
    assert_eq!(page.all(Direction::Redo), ["y THEIR phrase"]);
}

#[test]
fn undo_never_brings_back_void_text() {
    let mut page = Page::new("ab");
    let spam = page.other(1, 1, "SPAM");
    page.mine(0, 6, "");
    page.history.0[spam[0].index()].effective = false;
    page.document.update(&page.history, Vec::new(), &spam, None);
    assert_eq!(page.all(Direction::Undo), ["ab"]);
}

#[test]
fn any_walk_of_undo_and_redo_passes_through_the_earlier_texts() {
    for seed in 0..60 {
        let (rng, mut page) = (&mut Rng::with_seed(seed), Page::new("start"));
        let (mut texts, mut at) = (vec![page.document.text()], 0);
        for _ in 0..60 {
            if seed % 2 == 1 && rng.bool() {
                page.reload();
            }
            match rng.u8(..3) {
                0 if at > 0 => {
                    at -= 1;
                    assert_eq!(
                        page.reverse(Direction::Undo).as_ref(),
                        Some(&texts[at]),
                        "seed {seed}"
                    );
                }
                1 if at + 1 < texts.len() => {
                    at += 1;
                    assert_eq!(
                        page.reverse(Direction::Redo).as_ref(),
                        Some(&texts[at]),
                        "seed {seed}"
                    );
                }
                _ => {
                    let Splice { from, to, insert } = random_splice(rng, texts[at].chars().count());
                    page.now_ms += 5000;
                    page.mine(from, to, if from == to { "x" } else { &insert });
                    at += 1;
                    texts.splice(at.., [page.document.text()]);
                }
            }
        }
    }
}

/// Carries one missed change to `base` onto a successor whose text is `now`. Returns the result
/// and what did not fit.
fn carried(base: &str, missed: Splice, now: &str) -> (String, Vec<String>) {
    let (mut old, mut new) = (Page::new(base), Page::new(now));
    old.other(missed.from, missed.to, &missed.insert);
    let is_first = |edit: Seq| edit.0 == 0;
    let [from, to] = [&old, &new].map(|p| Side {
        document: &p.document,
        events: &p.history,
        baseline: &is_first,
    });
    let (fitting, unfit): (Vec<_>, Vec<_>) = carry(
        &from,
        &Missed { edits: &|edit| edit.0 == 1, may_be_there: false },
        &DealtWith::default(),
        &to,
    )
    .into_iter()
    .partition(|piece| piece.fits);
    assert!(unfit.iter().all(|piece| piece.fate == Fate::Inserted));
    let ops = fitting.into_iter().flat_map(|piece| piece.ops).collect();
    new.write(new.document.draft(&new.history, ops));
    (new.document.text(), unfit.into_iter().map(|piece| piece.text).collect())
}

#[test]
fn a_missed_edit_finds_its_place_in_a_text_that_has_moved_on() {
    for (base, missed, now, expected) in [
        ("one two", splice(3, 7, " 2"), "one two", "one 2"),
        ("", splice(0, 0, "first"), "", "first"),
        ("one two three", splice(4, 7, "2"), "zero one two three four", "zero one 2 three four"),
        ("one two three", splice(8, 8, "!"), "one three", "one !three"),
        ("text", splice(4, 4, "!"), "Atext", "Atext!"),
        ("text", splice(0, 0, "<"), "texts", "<texts"),
        ("a cat sat", splice(2, 5, ""), "a car sat", "a car sat"),
    ] {
        assert_eq!(carried(base, missed, now), (expected.to_owned(), Vec::new()));
    }
}

#[test]
fn a_missed_insert_whose_surroundings_are_gone_does_not_fit() {
    for now in ["keep", "", "keep quite other words"] {
        let (text, unfit) = carried("keep this old passage", splice(10, 10, "very "), now);
        assert_eq!((&*text, unfit), (now, vec!["very ".to_owned()]));
    }
}
