//! Titles, search, versions and which documents a device keeps.

use coterie_engine::api::*;
use coterie_tests::Actor;

use crate::{Desk, marked, on};

#[test]
fn a_document_is_retitled_archived_and_restored_for_everyone() {
    let Desk { ana, bo, page, .. } = Desk::new("text");
    assert_eq!(bo.fails(on!(page, RetitleDoc { title: " ".into() })).code, ErrorCode::Invalid);
    bo.ok(on!(page, RetitleDoc { title: " Plan ".into() }));
    for archived in [true, false] {
        bo.ok(on!(page, ArchiveDoc { archived }));
        bo.meet(&ana);
        let shown = &ana.show(&page.group).docs[0];
        assert_eq!((&*shown.title, shown.archived), ("Plan", archived));
    }
}

#[test]
fn a_splice_counts_code_points_and_stays_within_the_text() {
    let Desk { ana, page, .. } = Desk::new("😀😀😀");
    page.splice(&ana, 1, 1, "-");
    for (position, delete) in [(4, 0), (2, 2), (u64::MAX, u64::MAX)] {
        let error = ana.fails(on!(page, SpliceDoc { position, delete, text: "x".into() }));
        assert!(
            error.code == ErrorCode::Invalid && error.message.contains("length is 3"),
            "{error}"
        );
    }
    assert_eq!(page.read(&ana), "😀-😀");
}

#[test]
fn search_finds_words_titles_and_unspaced_scripts_and_takes_no_syntax() {
    let Desk { ana, page, .. } = Desk::new("The café budget, हिन्दी and Ελλάδα. 明日の会議は 😀");
    ana.new_doc(&page.group, "Budget", "Numbers NOT words");
    ana.new_doc(&ana.create("Elsewhere"), "Secret", "budget");
    for (query, titles) in [
        ("budg", &["Budget", "Notes"][..]),
        ("CAFE budget", &["Notes"]),
        ("cafe\u{301}", &["Notes"]),
        ("हिन्दी ελλάδα", &["Notes"]),
        ("会議", &["Notes"]),
        ("😀", &["Notes"]),
        ("NOT", &["Notes", "Budget"]),
        ("\"numbers\" (words*", &["Budget"]),
        ("title:budget", &[]),
        ("'; DROP TABLE runs; --", &[]),
        ("udget", &[]),
        (" \0", &[]),
    ] {
        assert_eq!(page.found(&ana, query), titles, "{query}");
    }
    page.splice(&ana, 4, 4, "tea");
    ana.ok(on!(page, RetitleDoc { title: "Minutes".into() }));
    assert_eq!((page.found(&ana, "café").len(), page.found(&ana, "tea minutes").len()), (0, 1));
    ana.ok(Check {});
}

#[test]
fn versions_go_by_author_and_pause_and_one_is_restored_as_a_new_edit() {
    let Desk { ana, bo, page, .. } = Desk::new("one two");
    page.splice(&bo, 3, 4, " 2");
    page.splice(&bo, 5, 0, " 3");
    bo.device.borrow_mut().set_time(1_900_000_000_000);
    page.splice(&bo, 0, 0, "# ");
    bo.meet(&ana);
    let versions = ana.ok(on!(page, ListVersions));
    let listed = versions.iter().map(|v| (&*v.author.name, v.inserted, v.deleted));
    assert_eq!(listed.collect::<Vec<_>>(), [("Bo", 2, 0), ("Bo", 4, 4), ("Ana", 7, 0)]);

    let view = ana.ok(on!(page, ShowVersion { event: versions[1].event.clone() }));
    assert_eq!(view.text, "one 2 3");
    assert_eq!(marked(&view.since_previous), "one[+ 2 3][- two]");
    assert_eq!(marked(&view.until_now), "[+# ]one 2 3");

    page.splice(&bo, 9, 0, "!");
    ana.ok(on!(page, RestoreVersion { event: versions[2].event.clone() }));
    assert_eq!(page.read(&ana), "one two");
    assert_eq!(ana.ok(on!(page, ListVersions)).len(), 4);
    ana.meet(&bo);
    assert_eq!(page.read(&bo), "one! two");
}

#[test]
fn people_who_type_at_once_get_a_version_each() {
    let Desk { ana, bo, page, .. } = Desk::new("");
    for writer in [&ana, &bo].repeat(5) {
        page.splice(writer, 0, 0, "x");
        ana.meet(&bo);
    }
    assert_eq!(
        ana.ok(on!(page, ListVersions)).iter().map(|v| v.inserted).collect::<Vec<_>>(),
        [5, 5]
    );
}

#[test]
fn a_document_is_dropped_only_once_confirmed_and_comes_back_on_opening() {
    let text = "a long line of text\n".repeat(50);
    let Desk { ana, bo, page, .. } = Desk::new(&text);
    let holders = |asker: &Actor| asker.ok(on!(page, GetDocStatus)).held_by.len();
    assert_eq!(holders(&bo), 1);
    page.splice(&bo, 0, 0, "mine ");
    assert_eq!((holders(&bo), bo.fails(on!(page, DropDoc)).code), (0, ErrorCode::Unconfirmed));
    bo.meet(&ana);
    assert_eq!((holders(&bo), page.found(&bo, "mine").len()), (1, 1));

    bo.ok(on!(page, DropDoc));
    assert!(
        bo.device.borrow().replica().text_stamps(page.group.parse().unwrap()).unwrap().is_empty()
    );
    assert_eq!(bo.fails(on!(page, ReadDoc)).code, ErrorCode::NotFetched);
    assert_eq!(page.found(&bo, "mine").len(), 0);

    assert_eq!(bo.ok(on!(page, GetDocStatus)).missing_edits, 0, "nobody has confirmed it since");
    bo.meet(&ana);

    let mut editor = crate::sessions::Editor::open(&bo, &page);
    assert!(bo.ok(on!(page, GetDocStatus)).missing_edits > 0);
    assert_eq!(bo.fails(on!(page, ReadDoc)).code, ErrorCode::NotFetched);
    bo.meet(&ana);
    assert_eq!(editor.text(&bo), format!("mine {text}"));
    assert_eq!(bo.ok(on!(page, GetDocStatus)).missing_edits, 0);
}

#[test]
fn turning_sparse_keeps_what_is_here_and_what_this_device_makes() {
    let Desk { ana, bo, page, .. } = Desk::new("text");
    bo.ok(SetSparse { group: page.group.clone(), sparse: true });
    bo.ok(CreateDoc { group: page.group.clone(), title: "Own".into() });
    ana.new_doc(&page.group, "Later", "text");
    bo.meet(&ana);
    let kept: Vec<_> =
        bo.show(&page.group).docs.into_iter().map(|doc| (doc.title, doc.kept)).collect();
    assert_eq!(kept, [("Later".into(), false), ("Notes".into(), true), ("Own".into(), true)]);
}
