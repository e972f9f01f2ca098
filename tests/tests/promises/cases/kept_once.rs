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
