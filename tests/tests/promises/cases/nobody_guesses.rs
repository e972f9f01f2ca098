//! Promise 5: a device that is out or stuck says so, and can always leave or delete.

use super::*;

#[test]
fn a_successor_that_was_left_without_a_copy_stays_gone() {
    let (ana, old, _) = start();
    let bo = ana.admit(&old, "Bo", Role::Editor);
    let new = change_over(&ana, &old, &[], None);
    sync(&[&ana, &bo]);
    bo.ok(Leave { group: new.clone(), keep_copy: false });
    sync(&[&ana, &bo]);
    let bo = bo.restart();
    sync(&[&ana, &bo]);
    assert!(bo.ok(ListGroups {}).iter().all(|summary| summary.group != new));
    let device = bo.device.borrow();
    assert!(!device.replica().stored_bytes(new.parse().unwrap()).is_ok_and(|bytes| bytes > 0));
}

#[test]
fn someone_let_in_by_a_removed_admin_learns_that_she_is_not_a_member() {
    let (ana, group, _) = start();
    let bo = ana.admit(&group, "Bo", Role::Admin);
    ana.remove(&group, &bo);
    let cy = bo.admit(&group, "Cy", Role::Editor);
    sync(&[&ana, &bo]);
    assert_eq!(bo.show(&group).role, None);
    sync(&[&ana, &bo, &cy]);
    assert_eq!(cy.show(&group).role, None);
    assert_eq!(notices(&cy, &group, NoticeKind::Removed).len(), 1);
}

#[test]
fn a_public_reader_whom_the_copy_missed_follows_or_is_told_and_can_delete() {
    let (ana, old, _) = start();
    let host = ana.admit(&old, "Host", Role::Viewer);
    let link = ana.ok(SetPublic { group: old.clone(), public: true }).unwrap().link;
    sync(&[&ana, &host]);
    let new = change_over(&ana, &old, &[], None);
    let di = Actor::new("Di");
    di.ok(Join { link, sparse: false });
    sync(&[&host, &di]);
    assert_eq!(di.show(&old).role, Some(Role::Viewer));
    sync(&[&ana, &host, &di]);
    let follows = roles(&ana, &new).contains(&"Di:Viewer".into());
    assert!(follows || !di.ok(ListNotices { group: old.clone() }).is_empty());
    di.ok(DeleteGroup { group: old.clone() });
    assert!(di.ok(ListGroups {}).iter().all(|summary| summary.group != old));
}

#[test]
fn a_group_that_cannot_follow_its_changeover_holds_up_no_other() {
    let (ana, bo) = (Actor::new("Ana"), Actor::new("Bo"));
    // A device visits its groups in the order of their ids.
    let mut groups = [ana.create("X"), ana.create("Y")];
    groups.sort();
    let [stuck, other] = &groups;
    let docs = groups.each_ref().map(|group| ana.new_doc(group, "notes", TEXT));
    for group in &groups {
        bo.ok(Join { link: ana.invite(group, Role::Editor), sparse: false });
    }
    sync(&[&ana, &bo]);
    bo.splice(stuck, &docs[0], 0, 0, "A ");
    ana.remove(&change_over(&ana, stuck, &[], None), &bo);
    sync(&[&ana, &bo]);
    bo.splice(other, &docs[1], 7, 0, " three");
    let successor = change_over(&ana, other, &[], None);
    sync(&[&ana, &bo]);
    assert_eq!(ana.read(&successor, &docs[1]), "one two three");
    bo.ok(DeleteGroup { group: stuck.clone() });
}

#[test]
fn admins_are_told_when_the_group_was_handed_to_someone_who_had_left() {
    let (ana, old, _) = start();
    let bo = ana.admit(&old, "Bo", Role::Admin);
    bo.ok(Leave { group: old.clone(), keep_copy: true });
    let new = change_over(&ana, &old, &[], Some(&bo));
    sync(&[&ana, &bo]);
    let told = notices(&ana, &new, NoticeKind::Rewritten);
    assert!(told.iter().any(|it| it.message.contains("has no owner")), "{told:?}");
}
