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

#[test]
fn a_deleted_copy_outlasts_a_leave_that_only_a_sparse_member_took() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let sparse = Actor::new("Cy");
    sparse.ok(Join { link: ana.invite(g, Role::Viewer), sparse: true });
    sparse.meet(&ana);
    let bo = ana.admit(g, "Bo", Role::Editor);
    let text = "The only copy. ".repeat(20);
    let doc = &bo.new_doc(g, "Plan", &text);
    assert!(bo.ok(PreviewDelete { group: g.into() }).warning.is_some());
    bo.ok(Leave { group: g.into(), keep_copy: false });
    bo.meet(&sparse);
    sparse.meet(&ana);
    assert_eq!((names(&ana, g), stored_groups(&bo)), (vec!["Ana".into(), "Cy".into()], 1));

    let bo = bo.restart();
    bo.meet(&ana);
    assert_eq!((ana.read(g, doc), stored_groups(&bo)), (text, 0));
}

#[test]
fn two_members_who_drop_a_document_at_once_leave_a_copy() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let text = "The only manuscript. ".repeat(20);
    let doc = &ana.new_doc(g, "Plan", &text);
    let bo = ana.admit(g, "Bo", Role::Viewer);
    [&ana, &bo].iter().for_each(|member| member.ok(DropDoc { group: g.into(), doc: doc.into() }));
    let bo = bo.restart();
    bo.meet(&ana);
    let keepers: Vec<_> = [&ana, &bo].into_iter().filter(|it| it.show(g).docs[0].kept).collect();
    assert_eq!(keepers[0].read(g, doc), text);
    assert!(notices(keepers[0], g)[0].message.contains("stays on this device"));
}
