//! Promise 3: every acknowledged edit is in the text once, or waits for review.

use super::*;

#[test]
fn what_a_leaver_wrote_during_a_changeover_reaches_the_successor() {
    let (ana, old, doc) = start();
    let bo = ana.admit(&old, "Bo", Role::Editor);
    bo.splice(&old, &doc, 7, 0, " farewell");
    bo.ok(Leave { group: old.clone(), keep_copy: true });
    let new = change_over(&ana, &old, &[], None);
    sync(&[&ana, &bo]);
    assert_eq!(roles(&ana, &new), ["Ana:Owner"]);
    let waiting = set_aside(&ana, &new, &doc);
    assert_eq!((ana.read(&new, &doc) + &waiting).matches("farewell").count(), 1);
    assert!(waiting.is_empty() || !notices(&ana, &new, NoticeKind::NotCarried).is_empty());
}

#[test]
fn an_editors_work_outlasts_a_promotion_that_turns_out_void() {
    let (ana, group, doc) = start();
    let (bo, cy) = (ana.admit(&group, "Bo", Role::Admin), ana.admit(&group, "Cy", Role::Editor));
    sync(&[&ana, &bo, &cy]);
    ana.remove(&group, &bo);
    set_role(&bo, &group, &cy, Role::Admin);
    sync(&[&bo, &cy]);
    cy.splice(&group, &doc, 7, 0, " a week of work");
    let chapter = cy.new_doc(&group, "chapter", "It begins.");
    sync(&[&ana, &cy]);
    assert_eq!(roles(&ana, &group), ["Ana:Owner", "Cy:Editor"]);
    assert_eq!(ana.read(&group, &doc), "one two a week of work");
    assert_eq!(ana.read(&group, &chapter), "It begins.");
    let listed = ana.show(&group).docs.into_iter().filter(|doc| doc.listed);
    assert_eq!(listed.map(|doc| doc.title).collect::<Vec<_>>(), ["chapter", "notes"]);
}

#[test]
fn an_undo_that_the_copy_missed_is_repeated_or_brought_to_notice() {
    let (ana, old, doc) = start();
    let (bo, eve) = (ana.admit(&old, "Bo", Role::Admin), ana.admit(&old, "Eve", Role::Editor));
    eve.splice(&old, &doc, 0, 7, "JUNK");
    sync(&[&ana, &bo, &eve]);
    let junk = bo.ok(ListVersions { group: old.clone(), doc: doc.clone() }).remove(0).event;
    undo(&bo, &old, &eve, &junk);
    assert_eq!(bo.read(&old, &doc), TEXT);
    let new = change_over(&ana, &old, &[], None);
    sync(&[&ana, &bo]);
    assert_eq!(roles(&ana, &new), ["Ana:Owner", "Bo:Admin"]);
    let told = notices(&bo, &new, NoticeKind::NotCarried).iter().any(|it| it.docs.contains(&doc));
    assert!(ana.read(&new, &doc) == TEXT || told);
}

#[test]
fn unsent_work_of_someone_left_behind_is_adopted_in_the_successor() {
    let (ana, old, doc) = start();
    let bo = ana.admit(&old, "Bo", Role::Editor);
    let new = change_over(&ana, &old, &[&bo], None);
    bo.splice(&old, &doc, 7, 0, " three");
    sync(&[&ana, &bo]);
    bo.ok(SendUnsentWork { group: old });
    sync(&[&ana, &bo]);
    ana.ok(AnswerWorkOffer { group: new.clone(), member: bo.key(), accept: true });
    sync(&[&ana, &bo]);
    assert_eq!(notices(&ana, &new, NoticeKind::NotCarried)[0].docs, [doc.as_str()]);

    let work = ana.ok(ListSetAside { group: new.clone(), doc: doc.clone() });
    let pieces = work.into_iter().flat_map(|it| it.pieces).map(|piece| piece.id).collect();
    ana.ok(Adopt { group: new.clone(), doc: doc.clone(), pieces });
    assert_eq!(ana.read(&new, &doc), "one two three");
    assert_eq!(set_aside(&ana, &new, &doc), "");
}

#[test]
fn a_declined_offer_does_not_outlast_a_readmission() {
    let (ana, group, doc) = start();
    let bo = ana.admit(&group, "Bo", Role::Editor);
    for word in ["first ", "again "] {
        ana.remove(&group, &bo);
        bo.splice(&group, &doc, 0, 0, word);
        sync(&[&ana, &bo]);
        let state = bo.ok(GetUnsentWork { group: group.clone() }).unwrap().state;
        assert_eq!(state, UnsentState::NotOffered);
        bo.ok(SendUnsentWork { group: group.clone() });
        sync(&[&ana, &bo]);
        ana.ok(AnswerWorkOffer { group: group.clone(), member: bo.key(), accept: false });
        sync(&[&ana, &bo]);
        set_role(&ana, &group, &bo, Role::Editor);
        sync(&[&ana, &bo]);
    }
}
