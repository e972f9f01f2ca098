//! Work that has turned void: reviewing it, adopting it, and what happens if it counts again.

use coterie_engine::api::*;
use coterie_tests::Actor;

use crate::{Desk, Page, marked, on};

fn pieces(reviewer: &Actor, page: &Page) -> Vec<SetAsidePiece> {
    reviewer.ok(on!(page, ListSetAside)).into_iter().flat_map(|work| work.pieces).collect()
}

fn adopt(adopter: &Actor, page: &Page, pieces: &[SetAsidePiece]) {
    adopter.ok(on!(page, Adopt { pieces: pieces.iter().map(|piece| piece.id.clone()).collect() }));
}

/// Bo's unseen work: a word typed with a slip, and another word deleted.
fn work_offline(bo: &Actor, page: &Page) {
    page.splice(bo, 3, 0, " quinxe");
    page.splice(bo, 8, 1, "c");
    page.splice(bo, 14, 6, "");
    assert_eq!(page.read(bo), "one quince two");
}

#[test]
fn void_work_is_listed_with_its_reason_and_can_be_adopted_piece_by_piece() {
    let Desk { ana, bo, cy, page } = Desk::new("one two three");
    work_offline(&bo, &page);
    bo.meet(&cy);
    assert_eq!((pieces(&cy, &page), page.found(&cy, "quince")), (vec![], vec!["Notes".into()]));
    ana.remove(&page.group, &bo);
    ana.meet(&cy);
    let cy = cy.restart();
    assert_eq!((page.found(&cy, "quince").len(), page.found(&cy, "three").len()), (0, 1));

    let [work] = &cy.ok(on!(page, ListSetAside))[..] else { panic!("one person's work") };
    assert!(work.author.name == "Bo" && work.reason.contains("Ana"), "{work:?}");
    let shown = work.pieces.iter().map(|p| (p.kind, &*p.before, &*p.text, &*p.after));
    let expected = [
        (DiffKind::Inserted, "one", " quince", " two three"),
        (DiffKind::Deleted, "one two", " three", ""),
    ];
    assert_eq!(shown.collect::<Vec<_>>(), expected);

    adopt(&cy, &page, &work.pieces[..1]);
    assert_eq!(page.read(&cy), "one quince two three");
    let session = cy.ok(on!(page, OpenDoc)).session;
    assert_eq!(cy.ok(GetAuthorship { session }).authors[1].name, "Cy");
    let again = on!(page, Adopt { pieces: vec![work.pieces[0].id.clone()] });
    assert_eq!(cy.fails(again).code, ErrorCode::NotFound);

    adopt(&ana, &page, &pieces(&ana, &page));
    ana.meet(&cy);
    for member in [&ana, &cy] {
        assert_eq!((&*page.read(member), pieces(member, &page)), ("one quince two", vec![]));
    }
}

#[test]
fn a_removed_author_can_still_read_and_export_what_they_wrote() {
    let Desk { ana, bo, page, .. } = Desk::new("one two three");
    work_offline(&bo, &page);
    ana.remove(&page.group, &bo);
    bo.meet(&ana);
    assert_eq!(page.read(&bo), "one two three");
    assert_eq!(pieces(&bo, &page)[0].text, " quince");
    assert_eq!(page.exported(&bo, ExportFormat::WithMySetAside), b"one quince two");
    let automerge = page.exported(&bo, ExportFormat::Automerge);
    assert!(!automerge.windows(4).any(|bytes| bytes == b"quin"));
}

#[test]
fn work_that_regains_effect_comes_back_and_what_was_adopted_is_not_doubled() {
    let Desk { ana, bo, cy, page } = Desk::new("one two three");
    let rogue = ana.admit(&page.group, "Rogue", Role::Admin);
    work_offline(&bo, &page);
    bo.meet(&cy);
    rogue.remove(&page.group, &bo);
    rogue.meet(&cy);
    adopt(&cy, &page, &pieces(&cy, &page)[..1]);
    assert_eq!(page.read(&cy), "one quince two three");

    ana.remove(&page.group, &rogue);
    ana.meet(&cy);
    for member in [&ana, &cy] {
        assert_eq!((&*page.read(member), pieces(member, &page)), ("one quince two", vec![]));
    }
}

#[test]
fn a_removal_as_of_an_earlier_edit_is_previewed_as_a_difference() {
    let Desk { ana, bo, page, .. } = Desk::new("one two");
    page.splice(&bo, 4, 3, "spam");
    let before = bo.show(&page.group).heads.pop();
    bo.meet(&ana);
    let (group, member) = (page.group.clone(), bo.key());
    let preview = ana.ok(PreviewAccessChange { group, member, role: None, before });
    assert_eq!(marked(&preview.docs_changed[0].diff), "one [-spam][+two]");
    assert_eq!(page.read(&ana), "one spam");
}

#[test]
fn what_a_changeover_could_not_carry_follows_the_next_one_and_is_adopted_once() {
    let Desk { ana, bo, mut page, .. } = Desk::new("keep this passage");
    page.splice(&bo, 10, 0, "old ");
    for deleted in [13, 0] {
        let group = page.group.clone();
        page.group = ana.ok(Changeover { group, leave_behind: vec![], new_owner: None }).group;
        page.splice(&ana, 4, deleted, "");
        bo.meet(&ana);
        assert_eq!(page.read(&bo), "keep");
    }
    let bo = bo.restart();
    adopt(&bo, &page, &pieces(&bo, &page));
    bo.meet(&ana);
    assert_eq!((&*page.read(&ana), pieces(&bo, &page)), ("keepold ", vec![]));
}
