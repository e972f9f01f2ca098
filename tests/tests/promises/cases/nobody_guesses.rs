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
    sync(&[&ana, &cy]);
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
    let mut groups = [create(&ana, "X"), create(&ana, "Y")];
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

#[test]
fn a_repeated_loss_is_told_as_the_original() {
    let (ana, old, _) = start();
    let (bo, cy) = (ana.admit(&old, "Bo", Role::Admin), ana.admit(&old, "Cy", Role::Viewer));
    let (di, eve) = (ana.admit(&old, "Di", Role::Editor), ana.admit(&old, "Eve", Role::Editor));
    sync(&[&ana, &bo, &cy, &di, &eve]);
    bo.remove(&old, &eve);
    di.ok(Leave { group: old.clone(), keep_copy: true });
    sync(&[&bo, &cy, &di]);
    let new = change_over(&ana, &old, &[], None);
    sync(&[&ana, &eve]);
    sync(&[&ana, &cy]);
    sync(&[&cy, &eve]);
    sync(&[&ana, &eve]);

    let former = ana.ok(ListMembers { group: new.clone() }).former.into_iter();
    let former: Vec<_> = former.map(|it| (it.person.name, it.standing)).collect();
    assert_eq!(former, [("Di".into(), Standing::Left), ("Eve".into(), Standing::Removed)]);
    let told = notices(&eve, &new, NoticeKind::Removed);
    assert!(told[0].message.starts_with("You were removed by Bo."), "{told:?}");
}

#[test]
fn a_backup_from_before_a_leave_learns_that_members_know_and_can_be_erased() {
    let folder = tempfile::tempdir().unwrap();
    let (ana, group, doc) = start();
    let bo = ana.admit(&group, "Bo", Role::Editor);
    let restored = bo.copy(folder.path());
    bo.ok(Leave { group: group.clone(), keep_copy: true });
    sync(&[&ana, &bo]);
    restored.ok(RetitleDoc { group: group.clone(), doc, title: "Unsent".into() });
    sync(&[&ana, &restored]);
    assert_eq!(restored.ok(GetSyncState {})[0].message, "You have left “Club”.");
    restored.ok(DeleteGroup { group });
    sync(&[&ana, &restored]);
    assert_eq!(restored.device.borrow().replica().chronicles().count(), 0);
}

#[test]
fn an_admin_who_was_out_is_told_that_her_removal_of_another_does_not_hold() {
    let (ana, group, _) = start();
    let (bo, eve) = (ana.admit(&group, "Bo", Role::Admin), ana.admit(&group, "Eve", Role::Editor));
    sync(&[&ana, &bo]);
    ana.remove(&group, &bo);
    bo.remove(&group, &eve);
    sync(&[&ana, &bo]);
    assert_eq!(roles(&ana, &group), ["Ana:Owner", "Eve:Editor"]);
    let told = notices(&bo, &group, NoticeKind::Rewritten);
    assert!(told.iter().any(|it| it.message.starts_with("You removed or demoted Eve")), "{told:?}");
}

#[test]
fn a_request_that_awaits_approval_ends_when_the_group_changes_over() {
    for deletes_archive in [false, true] {
        let (ana, old, _) = start();
        let (role, uses, expires_in_seconds) = (Role::Editor, None, None);
        let invite = CreateInvite {
            group: old.clone(),
            role,
            uses,
            expires_in_seconds,
            needs_approval: true,
        };
        let bo = Actor::new("Bo");
        bo.ok(Join { link: ana.ok(invite).link, sparse: false });
        sync(&[&ana, &bo]);
        assert_eq!(bo.ok(ListJoins {})[0].state, JoinState::AwaitingApproval);
        let new = change_over(&ana, &old, &[], None);
        assert!(notices(&ana, &new, NoticeKind::NotCarried)[0].message.contains("need a new link"));
        if deletes_archive {
            ana.ok(DeleteGroup { group: old });
        }
        sync(&[&ana, &bo]);
        assert_eq!(bo.ok(ListJoins {})[0].state, JoinState::Failed);
    }
}

#[test]
fn a_leaver_whose_work_was_carried_has_nothing_unsent() {
    let (ana, old, doc) = start();
    let eve = ana.admit(&old, "Eve", Role::Editor);
    eve.splice(&old, &doc, 0, 0, "Parting. ");
    eve.ok(Leave { group: old.clone(), keep_copy: true });
    let new = change_over(&ana, &old, &[], None);
    ana.ok(DeleteGroup { group: old });
    sync(&[&ana, &eve]);
    assert_eq!(ana.read(&new, &doc), "Parting. one two");
    assert_eq!(eve.ok(GetUnsentWork { group: new }), None);
}

#[test]
fn an_heir_is_told_and_a_demotion_is_one_row_of_the_activity() {
    let (ana, old, _) = start();
    let (bo, cy) = (ana.admit(&old, "Bo", Role::Editor), ana.admit(&old, "Cy", Role::Admin));
    set_role(&ana, &old, &cy, Role::Editor);
    let rows = ana.ok(Activity { group: old.clone(), offset: 0, limit: 2 }).rows;
    assert!(rows[0].summary.starts_with("took away Cy’s permission to rename"), "{rows:?}");
    assert!(!rows[1].summary.contains("took away"), "{rows:?}");

    let new = change_over(&ana, &old, &[], Some(&bo));
    sync(&[&ana, &bo]);
    assert!(notices(&bo, &new, NoticeKind::ChangedOver)[0].message.contains("made you its owner"));
}

#[test]
fn a_demotion_just_before_a_changeover_is_told_in_the_successor_until_dismissed() {
    let (ana, old, _) = start();
    let bo = ana.admit(&old, "Bo", Role::Editor);
    set_role(&ana, &old, &bo, Role::Viewer);
    let new = change_over(&ana, &old, &[], None);
    sync(&[&ana, &bo]);
    let [told] = &notices(&bo, &new, NoticeKind::Demoted)[..] else { panic!("one notice") };
    assert_eq!(told.message, "Ana made you a viewer.");
    bo.ok(DismissNotice { group: new.clone(), notice: told.id.clone() });
    assert!(notices(&bo, &new, NoticeKind::Demoted).is_empty());
}

#[test]
fn a_leaver_is_level_once_either_of_two_crossed_connections_has_carried_the_leave() {
    let (ana, group, _) = start();
    let bo = ana.admit(&group, "Bo", Role::Editor);
    bo.ok(Leave { group: group.clone(), keep_copy: false });
    let (older, newer) = (bo.connect(&ana), ana.connect(&bo));
    bo.trade(&ana, older);
    assert_eq!(bo.device.borrow().replica().chronicles().count(), 0);
    bo.trade(&ana, newer);
    assert_eq!(bo.device.borrow().sync_status().level, [ana.key().parse().unwrap()]);
}

#[test]
fn someone_removed_after_a_changeover_that_they_missed_reads_and_exports_what_they_have() {
    let folder = tempfile::tempdir().unwrap();
    let (ana, old, doc) = start();
    let bo = ana.admit(&old, "Bo", Role::Editor);
    bo.splice(&old, &doc, 0, 0, "Mine. ");
    sync(&[&ana, &bo]);
    let new = change_over(&ana, &old, &[], None);
    ana.new_doc(&new, "later", "Never sent.");
    ana.remove(&new, &bo);
    sync(&[&ana, &bo]);
    assert_eq!(bo.read(&new, &doc), "Mine. one two");

    let export = ExportGroup { group: new, folder: folder.path().to_str().unwrap().into() };
    assert!(bo.fails(export).message.contains("“later” is not on this device"));
    assert_eq!(std::fs::read_to_string(folder.path().join("notes.md")).unwrap(), "Mine. one two");
}

#[test]
fn work_set_aside_by_a_repeated_demotion_names_whoever_chose_it() {
    let (ana, old, doc) = start();
    let (bo, cy) = (ana.admit(&old, "Bo", Role::Admin), ana.admit(&old, "Cy", Role::Editor));
    sync(&[&ana, &bo, &cy]);
    set_role(&bo, &old, &cy, Role::Viewer);
    let new = change_over(&ana, &old, &[], None);
    sync(&[&ana, &cy]);
    cy.splice(&new, &doc, 0, 0, "Late. ");
    sync(&[&ana, &cy]);
    sync(&[&ana, &bo]);
    let work = ana.ok(ListSetAside { group: new, doc });
    assert!(work[0].reason.starts_with("Bo took away Cy’s permission to edit"), "{work:?}");
}
