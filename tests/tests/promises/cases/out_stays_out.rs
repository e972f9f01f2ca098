//! Promise 1: whoever was removed, left behind or demoted has no more access afterwards.

use super::*;

#[test]
fn a_demotion_that_the_copy_missed_does_not_readmit_someone_left_behind() {
    let (ana, old, doc) = start();
    let (bo, eve) = (ana.admit(&old, "Bo", Role::Admin), ana.admit(&old, "Eve", Role::Editor));
    sync(&[&ana, &bo, &eve]);
    set_role(&bo, &old, &eve, Role::Viewer);
    let new = change_over(&ana, &old, &[&eve], None);
    ana.ok(DeleteGroup { group: old });
    ana.splice(&new, &doc, 0, 0, "SECRET ");
    sync(&[&ana, &bo]);
    sync(&[&ana, &bo, &eve]);
    assert_eq!(roles(&ana, &new), ["Ana:Owner", "Bo:Admin"]);
    assert!(can_read(&bo, &doc, "SECRET") && !can_read(&eve, &doc, "SECRET"));
}

#[test]
fn a_former_owner_cannot_take_the_group_back_from_a_copy_of_her_device() {
    let folder = tempfile::tempdir().unwrap();
    let (ana, old, doc) = start();
    let (bo, cy) = (ana.admit(&old, "Bo", Role::Admin), ana.admit(&old, "Cy", Role::Editor));
    sync(&[&ana, &bo, &cy]);
    let before = ana.copy(folder.path());
    let new = change_over(&ana, &old, &[], Some(&bo));
    sync(&[&ana, &bo, &cy]);
    bo.remove(&new, &ana);
    bo.splice(&new, &doc, 0, 0, "SECRET ");
    sync(&[&bo, &cy]);
    // Rival changeovers are ordered by their hashes, so some of these come first.
    for _ in 0..20 {
        let ana = before.copy(folder.path());
        change_over(&ana, &old, &[], None);
        sync(&[&ana, &bo, &cy]);
        for member in [&bo, &cy] {
            assert_eq!(member.show(&old).successor.as_ref(), Some(&new));
            assert_eq!(member.show(&new).successor, None);
            assert_eq!(roles(member, &new), ["Bo:Owner", "Cy:Editor"]);
        }
        assert!(!can_read(&ana, &doc, "SECRET"));
    }
}

#[test]
fn a_removed_viewer_cannot_write_on_a_promotion_that_the_remover_missed() {
    let (ana, group, doc) = start();
    let (bo, eve) = (ana.admit(&group, "Bo", Role::Admin), ana.admit(&group, "Eve", Role::Viewer));
    sync(&[&ana, &bo, &eve]);
    ana.remove(&group, &eve);
    set_role(&bo, &group, &eve, Role::Editor);
    sync(&[&bo, &eve]);
    eve.splice(&group, &doc, 0, 7, "EVE WAS HERE");
    sync(&[&bo, &eve]);
    sync(&[&ana, &bo]);
    for member in [&ana, &bo] {
        assert_eq!(roles(member, &group), ["Ana:Owner", "Bo:Admin"]);
        assert_eq!(member.read(&group, &doc), TEXT);
    }
}

#[test]
fn someone_removed_from_the_successor_is_sent_no_text_of_the_archive() {
    let (ana, old, doc) = start();
    let (bo, eve) = (ana.admit(&old, "Bo", Role::Editor), ana.admit(&old, "Eve", Role::Editor));
    let new = change_over(&ana, &old, &[], None);
    sync(&[&ana, &eve]);
    ana.remove(&new, &eve);
    sync(&[&ana, &eve]);
    bo.splice(&old, &doc, 0, 0, "SECRET ");
    sync(&[&ana, &bo]);
    sync(&[&ana, &bo, &eve]);
    assert!(can_read(&ana, &doc, "SECRET"));
    assert_eq!(eve.read(&old, &doc), TEXT);
}

#[test]
fn undoing_an_admin_ends_the_access_of_whoever_came_by_his_link() {
    let (ana, group, _) = start();
    let rex = ana.admit(&group, "Rex", Role::Admin);
    let link = rex.invite(&group, Role::Admin);
    let invite = rex.ok(ListInvites { group: group.clone() }).remove(0).invite;
    sync(&[&ana, &rex]);
    let pal = Actor::new("Pal");
    pal.ok(Join { link, sparse: false });
    sync(&[&ana, &pal]);
    assert_eq!(roles(&ana, &group), ["Ana:Owner", "Pal:Admin", "Rex:Admin"]);

    let (member, before) = (rex.key(), Some(invite.clone()));
    let preview = ana.ok(PreviewAccessChange { group: group.clone(), member, role: None, before });
    assert!(preview.members_lost.iter().any(|person| person.name == "Pal"), "{preview:?}");
    undo(&ana, &group, &rex, &invite);
    assert_eq!(roles(&ana, &group), ["Ana:Owner"]);
}

#[test]
fn leaving_the_successor_does_not_shake_off_a_removal_that_its_copy_missed() {
    let (ana, old, _) = start();
    let (bo, eve) = (ana.admit(&old, "Bo", Role::Admin), ana.admit(&old, "Eve", Role::Editor));
    sync(&[&ana, &bo]);
    bo.remove(&old, &eve);
    let new = change_over(&ana, &old, &[], None);
    let link = ana.invite(&new, Role::Editor);
    sync(&[&ana, &eve]);
    eve.ok(Leave { group: new.clone(), keep_copy: true });
    sync(&[&ana, &eve]);
    sync(&[&ana, &bo]);
    eve.ok(Join { link, sparse: false });
    sync(&[&ana, &eve]);
    assert_eq!(roles(&ana, &new), ["Ana:Owner", "Bo:Admin"]);
}

#[test]
fn a_removal_holds_though_the_remover_leaves_and_the_archive_is_deleted() {
    let (ana, old, _) = start();
    let (bo, eve) = (ana.admit(&old, "Bo", Role::Admin), ana.admit(&old, "Eve", Role::Editor));
    sync(&[&ana, &bo]);
    bo.remove(&old, &eve);
    bo.ok(Leave { group: old.clone(), keep_copy: false });
    let new = change_over(&ana, &old, &[], None);
    ana.ok(DeleteGroup { group: old });
    sync(&[&ana, &bo]);
    assert_eq!(roles(&ana, &new), ["Ana:Owner"]);
}

#[test]
fn a_readmission_does_not_bring_in_what_was_written_after_being_left_behind() {
    let (ana, old, doc) = start();
    let bo = ana.admit(&old, "Bo", Role::Editor);
    let new = change_over(&ana, &old, &[&bo], None);
    ana.ok(DeleteGroup { group: old.clone() });
    bo.splice(&old, &doc, 7, 0, " three");
    set_role(&ana, &new, &bo, Role::Editor);
    sync(&[&ana, &bo]);
    assert_eq!((ana.read(&new, &doc), set_aside(&bo, &new, &doc)), (TEXT.into(), " three".into()));
}

#[test]
fn a_removal_reaches_an_owner_who_deleted_the_archive_though_the_remover_stays_away() {
    let (ana, old, doc) = start();
    let (bo, cy) = (ana.admit(&old, "Bo", Role::Admin), ana.admit(&old, "Cy", Role::Viewer));
    let eve = ana.admit(&old, "Eve", Role::Editor);
    sync(&[&ana, &bo, &cy, &eve]);
    bo.remove(&old, &eve);
    sync(&[&bo, &cy]);
    let new = change_over(&ana, &old, &[], None);
    ana.ok(DeleteGroup { group: old.clone() });
    sync(&[&ana, &cy]);
    ana.splice(&new, &doc, 0, 0, "SECRET ");
    sync(&[&ana, &cy, &eve]);
    assert_eq!(roles(&ana, &new), ["Ana:Owner", "Bo:Admin", "Cy:Viewer"]);
    assert!(!can_read(&eve, &doc, "SECRET"));
    assert!(ana.device.borrow().replica().chronicle(old.parse().unwrap()).is_err());
}

#[test]
fn a_removal_reaches_an_admin_who_was_never_in_the_archive() {
    let (ana, old, _) = start();
    let (bo, cy) = (ana.admit(&old, "Bo", Role::Admin), ana.admit(&old, "Cy", Role::Viewer));
    let eve = ana.admit(&old, "Eve", Role::Editor);
    let fay = ana.admit(&old, "Fay", Role::Viewer);
    sync(&[&ana, &bo, &cy, &eve]);
    bo.remove(&old, &eve);
    sync(&[&bo, &cy]);
    let new = change_over(&ana, &old, &[], None);
    let di = ana.admit(&new, "Di", Role::Admin);
    sync(&[&ana, &di, &fay]);
    sync(&[&fay, &cy]);
    sync(&[&cy, &di]);
    assert_eq!(roles(&di, &new), ["Ana:Owner", "Bo:Admin", "Cy:Viewer", "Di:Admin", "Fay:Viewer"]);
    assert_eq!(Vec::from_iter(di.ok(ListGroups {}).into_iter().map(|it| it.group)), [new]);
    assert!(di.device.borrow().replica().chronicle(old.parse().unwrap()).is_err());
}
