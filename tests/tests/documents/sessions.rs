//! Documents that are open in an editor.

use coterie_engine::api::*;
use coterie_tests::Actor;

use crate::{Desk, Page, on};

/// Follows a session by its updates alone, as a window does.
pub struct Editor {
    pub session: u32,
    version: u64,
    units: Vec<u16>,
    changes: Vec<(ChangeCause, Vec<Change>)>,
    cursors: Vec<(String, u32, u32)>,
}

fn change(from: u32, to: u32, insert: &str) -> Change {
    Change { from, to, insert: insert.into() }
}

impl Editor {
    pub fn open(actor: &Actor, page: &Page) -> Self {
        let OpenedDoc { session, version, text, .. } = actor.ok(on!(page, OpenDoc));
        let (changes, cursors) = Default::default();
        Self { session, version, units: text.encode_utf16().collect(), changes, cursors }
    }

    fn follow(&mut self, updates: &[Update]) {
        for update in updates {
            match update.clone() {
                Update::Doc { session, version, changes, cause } if session == self.session => {
                    self.version += 1;
                    assert_eq!(version, self.version);
                    for Change { from, to, insert } in changes.iter().rev() {
                        self.units.splice(*from as usize..*to as usize, insert.encode_utf16());
                    }
                    self.changes.push((cause, changes));
                }
                Update::Cursors { session, version, cursors } if session == self.session => {
                    assert_eq!(version, self.version);
                    let shown = cursors.into_iter().map(|c| (c.person.name, c.anchor, c.head));
                    self.cursors = shown.collect();
                }
                _ => {}
            }
        }
    }

    pub fn text(&mut self, actor: &Actor) -> String {
        self.follow(&actor.updates());
        String::from_utf16(&self.units).unwrap()
    }

    fn edit(&self, changes: &[Change]) -> Edit {
        Edit { session: self.session, version: self.version, changes: changes.to_vec() }
    }

    pub fn types(&mut self, actor: &Actor, at: u32, text: &str) {
        self.text(actor);
        assert_eq!(actor.ok(self.edit(&[change(at, at, text)])), EditOutcome::Saved);
        self.text(actor);
    }
}

#[test]
fn an_edit_comes_back_as_it_was_sent_and_reaches_other_editors_in_utf16() {
    let Desk { ana, bo, page, .. } = Desk::new("😀 e\u{301} 字 שלום");
    let [mut mine, mut second] = [(); 2].map(|()| Editor::open(&ana, &page));
    let mut theirs = Editor::open(&bo, &page);
    let sent = vec![change(0, 2, "👍🏽"), change(2, 2, "!"), change(6, 7, "")];
    assert_eq!(ana.ok(mine.edit(&sent)), EditOutcome::Saved);
    let updates = ana.updates();
    mine.follow(&updates);
    second.follow(&updates);
    assert_eq!(mine.changes, [(ChangeCause::Typed, sent)]);
    assert_eq!(second.changes[0].0, ChangeCause::Other);

    bo.meet(&ana);
    for text in [mine.text(&ana), second.text(&ana), theirs.text(&bo), page.read(&ana.restart())] {
        assert_eq!(text, "👍🏽! e\u{301}  שלום");
    }
}

#[test]
fn an_edit_that_a_remote_one_overtook_is_stale_and_a_bad_one_changes_nothing() {
    let Desk { ana, bo, page, .. } = Desk::new("a😀");
    let mut editor = Editor::open(&ana, &page);
    page.splice(&bo, 0, 0, ">");
    bo.meet(&ana);
    assert_eq!(ana.ok(editor.edit(&[change(0, 0, "lost?")])), EditOutcome::Stale);
    assert_eq!(editor.text(&ana), ">a😀");
    for bad in [change(3, 3, "x"), change(0, 5, ""), change(2, 1, "")] {
        assert_eq!(ana.fails(editor.edit(&[bad])).code, ErrorCode::Invalid);
    }
    assert_eq!(ana.ok(editor.edit(&[])), EditOutcome::Saved);
    assert_eq!((editor.text(&ana), editor.version), (page.read(&ana), 2));
    ana.ok(CloseDoc { session: editor.session });
    assert_eq!(ana.fails(editor.edit(&[])).code, ErrorCode::NotFound);
}

#[test]
fn a_viewer_cannot_change_a_document_by_any_command() {
    let Desk { ana, page, .. } = Desk::new("text");
    let viewer = ana.admit(&page.group, "Vi", Role::Viewer);
    let editor = Editor::open(&viewer, &page);
    let event = viewer.ok(on!(page, ListVersions)).remove(0).event;
    for error in [
        viewer.fails(editor.edit(&[change(0, 0, "x")])),
        viewer.fails(Undo { session: editor.session }),
        viewer.fails(on!(page, SpliceDoc { position: 0, delete: 1, text: "".into() })),
        viewer.fails(on!(page, RetitleDoc { title: "Mine".into() })),
        viewer.fails(on!(page, ArchiveDoc { archived: true })),
        viewer.fails(on!(page, RestoreVersion { event })),
        viewer.fails(on!(page, Adopt { pieces: Vec::new() })),
        viewer.fails(CreateDoc { group: page.group.clone(), title: "New".into() }),
    ] {
        assert_eq!(error.code, ErrorCode::NotAllowed, "{error}");
    }
}

#[test]
fn my_undo_leaves_the_words_that_someone_typed_inside_my_phrase() {
    let Desk { ana, bo, page, .. } = Desk::new("");
    let mut editor = Editor::open(&ana, &page);
    for (at, key) in (0..).zip("my phrase".chars()) {
        editor.types(&ana, at, &key.to_string());
    }
    ana.meet(&bo);
    page.splice(&bo, 3, 0, "own ");
    bo.meet(&ana);

    let session = editor.session;
    assert!(ana.ok(Undo { session }) && !ana.ok(Undo { session }));
    assert_eq!(editor.text(&ana), "own ");
    assert_eq!(editor.changes.last().unwrap().0, ChangeCause::Undo);
    assert!(ana.ok(Redo { session }) && !ana.ok(Redo { session }));
    ana.meet(&bo);
    assert_eq!([editor.text(&ana), page.read(&bo)], ["my own phrase"; 2]);
}

#[test]
fn undo_and_redo_outlast_the_editor_and_the_loaded_document() {
    let Desk { ana, bo, page, .. } = Desk::new("");
    let look_elsewhere = |editor: Editor| {
        ana.ok(CloseDoc { session: editor.session });
        for _ in 0..8 {
            ana.new_doc(&page.group, "Other", "text");
        }
        Editor::open(&ana, &page)
    };
    let mut editor = Editor::open(&ana, &page);
    editor.types(&ana, 0, "one\n");
    editor.types(&ana, 4, "two\n");
    ana.ok(editor.edit(&[change(0, 8, "")]));
    page.splice(&bo, 0, 0, "Bo");
    bo.meet(&ana);

    let mut texts = Vec::new();
    for undoes in [true, true, true, false, false, false] {
        editor = look_elsewhere(editor);
        let session = editor.session;
        assert!(if undoes { ana.ok(Undo { session }) } else { ana.ok(Redo { session }) });
        let text = editor.text(&ana);
        assert!(text.contains("Bo"));
        texts.push(text.replace("Bo", ""));
    }
    assert_eq!(texts, ["one\ntwo\n", "one\n", "", "one\n", "one\ntwo\n", ""]);
}

#[test]
fn undo_passes_to_an_editor_that_opened_before_the_last_one_closed() {
    let Desk { ana, page, .. } = Desk::new("");
    let mut first = Editor::open(&ana, &page);
    first.types(&ana, 0, "typed");
    let mut second = Editor::open(&ana, &page);
    ana.ok(CloseDoc { session: first.session });
    assert!(ana.ok(Undo { session: second.session }));
    assert_eq!(second.text(&ana), "");
}

#[test]
fn undo_is_kept_for_the_64_documents_closed_last() {
    let ana = Actor::new("Ana");
    let group = ana.create("Club");
    let pages = (0..65).map(|_| {
        let page = Page { group: group.clone(), doc: ana.new_doc(&group, "Notes", "") };
        let mut editor = Editor::open(&ana, &page);
        editor.types(&ana, 0, "typed");
        ana.ok(CloseDoc { session: editor.session });
        page
    });
    let pages: Vec<_> = pages.collect();
    let undoes = |page| ana.ok(Undo { session: Editor::open(&ana, page).session });
    assert_eq!([undoes(&pages[0]), undoes(&pages[1])], [false, true]);
}

#[test]
fn a_removal_reaches_an_open_editor_as_the_least_changes() {
    let Desk { ana, bo, cy, page } = Desk::new("one two");
    page.splice(&bo, 3, 4, " XXXX");
    bo.meet(&cy);
    let mut editor = Editor::open(&cy, &page);
    editor.types(&cy, 6, "é😀");
    ana.remove(&page.group, &bo);
    ana.meet(&cy);
    assert_eq!([editor.text(&cy), page.read(&ana)], ["oneé😀 two"; 2]);
    let least = vec![change(3, 6, ""), change(9, 11, " two")];
    assert_eq!(editor.changes.last(), Some(&(ChangeCause::Other, least)));

    let Authorship { authors, spans, .. } = cy.ok(GetAuthorship { session: editor.session });
    let named = spans.iter().map(|span| (span.from, span.to, &*authors[span.author as usize].name));
    assert_eq!(named.collect::<Vec<_>>(), [(0, 3, "Ana"), (3, 6, "Cy"), (6, 10, "Ana")]);
}

#[test]
fn a_selection_follows_its_text_and_goes_when_its_editor_closes() {
    let Desk { ana, bo, page, .. } = Desk::new("😀 word");
    let (mut mine, theirs) = (Editor::open(&ana, &page), Editor::open(&bo, &page));
    let conn = ana.connect(&bo);
    bo.ok(SetCursor { session: theirs.session, version: 0, anchor: 7, head: 3 });
    bo.ok(SetCursor { session: theirs.session, version: 9, anchor: 0, head: 0 });
    ana.trade(&bo, conn);
    mine.text(&ana);
    assert_eq!(mine.cursors, [("Bo".into(), 7, 3)]);
    mine.types(&ana, 0, "new ");
    assert_eq!(mine.cursors, [("Bo".into(), 11, 7)]);
    bo.ok(CloseDoc { session: theirs.session });
    ana.trade(&bo, conn);
    mine.text(&ana);
    assert_eq!(mine.cursors, []);
}

#[test]
fn a_large_paste_arrives_whole_and_the_limit_stops_only_growth() {
    let Desk { ana, bo, page, .. } = Desk::new("[]");
    let limit = ana.ok(on!(page, OpenDoc)).limit_bytes as usize;
    assert!(limit >= 10_000_000);
    let paste = "línea 😀\n".repeat(200_000);
    Editor::open(&ana, &page).types(&ana, 1, &paste);
    assert!(page.read(&ana.admit(&page.group, "Di", Role::Viewer)) == format!("[{paste}]"));

    // Each stays within the limit, and together they pass it.
    page.splice(&bo, 0, 0, &"x".repeat(limit - 2));
    let one_more = || on!(page, SpliceDoc { position: 0, delete: 0, text: "y".into() });
    assert_eq!(bo.fails(one_more()).code, ErrorCode::TooLarge);
    bo.meet(&ana);
    assert!(ana.fails(one_more()).message.contains("16 MiB"));
    page.splice(&ana, 0, 2, "y");
    ana.meet(&bo);
    let text = page.read(&bo);
    assert!(text.len() == limit + paste.len() - 1 && text == page.read(&ana));
}
