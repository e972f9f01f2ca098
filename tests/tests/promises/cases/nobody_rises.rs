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
