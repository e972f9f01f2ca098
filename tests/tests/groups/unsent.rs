//! A removed device's unsent work: offered, asked about, received, and adopted or rejected.

use crate::*;

fn state(actor: &Actor, group: &str) -> Option<UnsentState> {
    actor.ok(GetUnsentWork { group: group.into() }).map(|work| work.state)
}

fn offers(actor: &Actor, group: &str) -> Vec<(String, u32)> {
    let offers = actor.ok(ListWorkOffers { group: group.into() }).into_iter();
    offers.map(|offer| (offer.person.key, offer.edits)).collect()
}

fn answer(editor: &Actor, group: &str, sender: &Actor, accept: bool) {
    editor.ok(AnswerWorkOffer { group: group.into(), member: sender.key(), accept });
}

fn pieces(actor: &Actor, group: &str, doc: &str) -> Vec<SetAsidePiece> {
    let work = actor.ok(ListSetAside { group: group.into(), doc: doc.into() });
    work.into_iter().flat_map(|work| work.pieces).collect()
}

fn texts(actor: &Actor, group: &str, doc: &str) -> Vec<String> {
    pieces(actor, group, doc).into_iter().map(|piece| piece.text).collect()
}

#[test]
fn nothing_is_taken_until_both_have_agreed_and_then_it_is_set_aside() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "one two three");
    let viewer = ana.admit(g, "Di", Role::Viewer);
    let cy = ana.admit(g, "Cy", Role::Editor);
    let bo = ana.admit(g, "Bo", Role::Editor);
    ana.remove(g, &bo);
    bo.splice(g, doc, 13, 0, " four");
    bo.splice(g, doc, 0, 4, "");
    assert_eq!(state(&bo, g), None);
    [&bo, &cy, &viewer].iter().for_each(|other| other.meet(&ana));
    assert_eq!((state(&bo, g), offers(&ana, g)), (Some(UnsentState::NotOffered), vec![]));

    bo.ok(SendUnsentWork { group: g.into() });
    let bo = bo.restart();
    bo.meet(&viewer);
    assert_eq!((state(&bo, g), offers(&viewer, g)), (Some(UnsentState::Offered), vec![]));
    bo.meet(&cy);
    answer(&cy, g, &bo, false);
    bo.meet(&cy);
    assert_eq!((state(&bo, g), offers(&cy, g)), (Some(UnsentState::Declined), vec![]));
    bo.meet(&ana);
    assert_eq!((state(&bo, g), offers(&ana, g)), (Some(UnsentState::Asked), vec![(bo.key(), 2)]));
    assert_eq!([texts(&ana, g, doc), texts(&cy, g, doc)], [[""; 0]; 2]);

    answer(&ana, g, &bo, true);
    let ana = ana.restart();
    bo.meet(&ana);
    cy.meet(&ana);
    assert_eq!(
        (state(&bo, g), ana.read(g, doc)),
        (Some(UnsentState::Received), "one two three".into())
    );
    assert_eq!(texts(&cy, g, doc), ["one ", " four"]);

    let all = pieces(&cy, g, doc).into_iter().map(|piece| piece.id).collect();
    cy.ok(Reject { group: g.into(), doc: doc.into(), pieces: all });
    cy.meet(&ana);
    assert_eq!((texts(&ana, g, doc), ana.read(g, doc)), (vec![], "one two three".into()));
}

#[test]
fn someone_whose_admission_never_counted_can_send_their_work() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "one");
    let bo = ana.admit(g, "Bo", Role::Admin);
    ana.remove(g, &bo);
    let cy = bo.admit(g, "Cy", Role::Editor);
    cy.splice(g, doc, 3, 0, " two");
    cy.meet(&ana);
    cy.ok(SendUnsentWork { group: g.into() });
    let conn = cy.connect(&ana);
    cy.trade(&ana, conn);
    answer(&ana, g, &cy, true);
    cy.trade(&ana, conn);
    assert_eq!((texts(&ana, g, doc), names(&ana, g)), (vec![" two".into()], vec!["Ana".into()]));
}

#[test]
fn work_from_before_a_changeover_is_reviewed_in_the_current_group() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "one");
    let bo = ana.admit(g, "Bo", Role::Editor);
    bo.splice(g, doc, 3, 0, " two");
    let begun = &bo.new_doc(g, "Chapter", "draft");
    let h = &ana.ok(Changeover { group: g.into(), leave_behind: vec![], new_owner: None }).group;
    ana.remove(h, &bo);
    bo.meet(&ana);
    bo.ok(SendUnsentWork { group: "Desk".into() });
    bo.meet(&ana);
    answer(&ana, h, &bo, true);
    bo.meet(&ana);

    assert_eq!(
        (ana.read(h, doc), notice_kinds(&ana, h)),
        ("one".into(), vec![NoticeKind::NotCarried])
    );
    assert!(
        ana.ok(PreviewDelete { group: g.into() }).warning.unwrap().contains("“Chapter” and “Plan”")
    );
    let ids = |doc| pieces(&ana, h, doc).into_iter().map(|piece| piece.id).collect();
    ana.ok(Adopt { group: h.into(), doc: "Chapter".into(), pieces: ids(begun) });
    ana.ok(Reject { group: h.into(), doc: doc.into(), pieces: ids(doc) });
    assert_eq!([ana.read(h, "Chapter"), ana.read(h, doc)], ["draft", "one"]);
    assert_eq!(
        (notices(&ana, h), ana.ok(PreviewDelete { group: g.into() }).warning),
        (vec![], None)
    );
}

#[test]
fn work_over_the_limit_is_not_offered() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let bo = ana.admit(g, "Bo", Role::Editor);
    ana.remove(g, &bo);
    bo.new_doc(g, "Long", &"x".repeat(coterie_sync::limits::MAX_UNSENT_BYTES as usize));
    bo.meet(&ana);
    assert_eq!(bo.fails(SendUnsentWork { group: g.into() }).code, ErrorCode::TooLarge);
}
