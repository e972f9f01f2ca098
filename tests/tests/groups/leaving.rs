use crate::*;

fn stored_groups(actor: &Actor) -> usize {
    actor.device.borrow().replica().chronicles().count()
}

#[test]
fn a_leavers_work_stays_an_admin_tidies_up_and_they_can_return() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "a");
    let bo = ana.admit(g, "Bo", Role::Admin);
    bo.splice(g, doc, 1, 0, "b");
    bo.ok(Leave { group: g.into(), keep_copy: true });
    bo.meet(&ana);

    assert_eq!(
        (ana.read(g, doc), people(&ana, g).former[0].standing),
        ("ab".into(), Standing::Left)
    );
    let grants = ana.ok(ListGrants { group: g.into(), offset: 0, limit: 100 }).rows;
    let bos = grants
        .iter()
        .filter(|r| r.kind == GrantRowKind::Grant && r.holder.as_ref().unwrap().name == "Bo");
    assert_eq!(bos.map(|row| row.state).collect::<Vec<_>>(), [GrantRowState::Revoked; 5]);
    ana.splice(g, doc, 2, 0, "c");
    bo.meet(&ana);
    assert_eq!((bo.read(g, doc), notices(&bo, g)), ("ab".into(), vec![]));

    bo.ok(Join { link: ana.invite(g, Role::Viewer), sparse: false });
    bo.meet(&ana);
    assert_eq!((bo.read(g, doc), bo.show(g).role), ("abc".into(), Some(Role::Viewer)));
}

#[test]
fn a_deleted_copy_is_hidden_at_once_and_erased_when_the_leave_is_delivered() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let bo = ana.admit(g, "Bo", Role::Editor);
    assert_eq!(bo.fails(DeleteGroup { group: g.into() }).code, ErrorCode::NotAllowed);
    bo.ok(Leave { group: g.into(), keep_copy: false });
    let bo = bo.restart();
    assert_eq!((bo.ok(ListGroups {}), stored_groups(&bo)), (vec![], 1));
    bo.meet(&ana);
    assert_eq!((names(&ana, g), stored_groups(&bo)), (vec!["Ana".into()], 0));

    ana.ok(Leave { group: g.into(), keep_copy: false });
    assert_eq!(stored_groups(&ana), 0, "there is nobody to tell");
}
