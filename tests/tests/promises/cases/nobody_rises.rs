//! Promise 2: no role or rank outlasts, or exceeds, what someone chose to give.

use super::*;

#[test]
fn any_admin_can_remove_a_demoted_admin_before_and_after_a_changeover() {
    let (ana, old, _) = start();
    let (bo, cy) = (ana.admit(&old, "Bo", Role::Admin), ana.admit(&old, "Cy", Role::Admin));
    set_role(&ana, &old, &cy, Role::Viewer);
    sync(&[&ana, &bo]);
    bo.ok(PreviewAccessChange { group: old.clone(), member: cy.key(), role: None, before: None });
    let new = change_over(&ana, &old, &[], None);
    sync(&[&ana, &bo]);
    bo.remove(&new, &cy);
    assert_eq!(roles(&bo, &new), ["Ana:Owner", "Bo:Admin"]);
}

#[test]
fn an_owner_who_left_returns_in_the_role_of_the_link() {
    for role in [Role::Viewer, Role::Editor, Role::Admin] {
        let (ana, group, _) = start();
        let bo = ana.admit(&group, "Bo", Role::Admin);
        ana.ok(Leave { group: group.clone(), keep_copy: true });
        sync(&[&ana, &bo]);
        ana.ok(Join { link: bo.invite(&group, role), sparse: false });
        sync(&[&ana, &bo]);
        for member in [&ana, &bo] {
            assert_eq!(roles(member, &group), [format!("Ana:{role:?}"), "Bo:Admin".into()]);
        }
    }
}

#[test]
fn a_demoted_admin_cannot_rise_by_leaving_and_using_an_old_link() {
    let (ana, group, _) = start();
    let link = ana.invite(&group, Role::Admin);
    let bo = ana.admit(&group, "Bo", Role::Admin);
    set_role(&ana, &group, &bo, Role::Viewer);
    bo.ok(Leave { group: group.clone(), keep_copy: true });
    sync(&[&ana, &bo]);
    bo.ok(Join { link, sparse: false });
    sync(&[&ana, &bo]);
    assert_eq!(roles(&ana, &group), ["Ana:Owner"]);
}

#[test]
fn an_admission_that_the_copy_missed_can_be_given_again_by_name() {
    let (ana, old, _) = start();
    let bo = ana.admit(&old, "Bo", Role::Admin);
    let new = change_over(&ana, &old, &[], None);
    let cy = bo.admit(&old, "Cy", Role::Editor);
    sync(&[&ana, &bo]);
    assert_eq!(notices(&ana, &new, NoticeKind::NotCarried)[0].member, Some(cy.key()));
    ana.ok(SetRole { group: new.clone(), member: "Cy".into(), role: Role::Editor });
    sync(&[&ana, &cy]);
    assert_eq!(cy.show(&new).role, Some(Role::Editor));
}

#[test]
fn no_admin_is_asked_to_give_back_what_the_owner_took_before_deleting_the_archive() {
    for demotes in [false, true] {
        let (ana, old, _) = start();
        let (bo, eve) = (ana.admit(&old, "Bo", Role::Admin), ana.admit(&old, "Eve", Role::Admin));
        sync(&[&ana, &bo]);
        if demotes {
            set_role(&ana, &old, &eve, Role::Viewer)
        } else {
            ana.remove(&old, &eve)
        }
        let new = change_over(&ana, &old, &[], None);
        ana.ok(DeleteGroup { group: old });
        sync(&[&ana, &bo]);
        assert_eq!(notices(&bo, &new, NoticeKind::NotCarried), []);
    }
}

#[test]
fn undoing_part_of_a_promotion_or_demotion_undoes_all_of_it() {
    for (from, to) in [(Role::Editor, Role::Admin), (Role::Admin, Role::Editor)] {
        let (ana, group, _) = start();
        let rex = ana.admit(&group, "Rex", Role::Admin);
        let cy = rex.admit(&group, "Cy", from);
        set_role(&rex, &group, &cy, to);
        sync(&[&ana, &rex]);
        let grants = ana.ok(ListGrants { group: group.clone(), offset: 0, limit: 100 }).rows;
        let id = group.parse().unwrap();
        let last = grants.iter().rfind(|it| it.cap == Cap::Revoke && it.rank == 2).unwrap();
        let event = {
            let device = ana.device.borrow();
            let grant = device.replica().chronicle(id).unwrap().get(&last.id.parse().unwrap());
            grant.map(|grant| grant.endings().next().unwrap_or(grant).id()).unwrap()
        };
        undo(&ana, &group, &rex, &event.to_string());
        assert_eq!(roles(&ana, &group), ["Ana:Owner".to_owned(), format!("Cy:{from:?}")]);
        sync(&[&ana, &cy]);
        assert_eq!(cy.show(&group).denied.remove.is_none(), from == Role::Admin);
    }
}
