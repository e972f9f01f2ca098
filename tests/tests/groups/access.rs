use crate::*;

#[test]
fn concurrent_names_all_show_until_one_is_picked() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let bo = ana.admit(g, "Bo", Role::Admin);
    rename(&ana, g, "Red");
    rename(&bo, g, "Blue");
    ana.meet(&bo);
    assert_eq!(ana.show("Red").names, ["Blue", "Red"]);
    rename(&bo, g, "Red");
    ana.meet(&bo);
    assert_eq!(ana.show(g).names, ["Red"]);
}

#[test]
fn what_is_not_allowed_says_why() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let _cy = ana.admit(g, "Cy", Role::Admin);
    let bo = ana.admit(g, "Bo", Role::Admin);
    let di = ana.admit(g, "Di", Role::Viewer);
    for (actor, member, reason) in [
        (&bo, "Ana", "Nobody can remove or demote the owner"),
        (&bo, "Cy", "equal rank"),
        (&bo, "Bo", "your own access"),
        (&di, "Bo", "Only an admin"),
    ] {
        let listed =
            people(actor, g).members.into_iter().find(|m| m.person.name == member).unwrap();
        let error = actor.fails(removal(g, member, None));
        assert!(error.message.contains(reason), "{error}");
        assert_eq!(listed.remove_denied, Some(error.message));
        assert_eq!(actor.fails(set_role(g, member, Role::Viewer)).code, ErrorCode::NotAllowed);
    }
    assert_eq!(di.fails(set_role(g, "Di", Role::Admin)).code, ErrorCode::NotAllowed);
    assert_eq!(ana.fails(set_role(g, "Bo", Role::Owner)).code, ErrorCode::NotAllowed);
}

#[test]
fn equal_names_are_told_apart_and_a_name_cannot_pass_for_a_key() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let bo = ana.admit(g, "Bo", Role::Editor);
    let twin = ana.admit(g, "b\u{200b}o", Role::Editor);
    let flagged = |name: &str| {
        people(&ana, g).members.iter().any(|m| m.person.name == name && m.person.shares_name)
    };
    assert!(flagged("Bo") && !flagged("Ana"));

    twin.ok(SetName { name: "Bo".into() });
    twin.meet(&ana);
    assert_eq!(ana.fails(removal(g, "Bo", None)).code, ErrorCode::Ambiguous);

    let prefix = &bo.key()[..10];
    twin.ok(SetName { name: prefix.into() });
    twin.meet(&ana);
    ana.ok(removal(g, prefix, None));
    assert_eq!(people(&ana, g).former[0].person.key, bo.key());
}

#[test]
fn the_demoted_and_the_removed_are_told_even_after_a_restart() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let bo = ana.admit(g, "Bo", Role::Admin);
    ana.ok(set_role(g, "Bo", Role::Viewer));
    bo.meet(&ana);
    assert_eq!(notices(&bo, g)[0].message, "Ana made you a viewer.");

    ana.remove(g, &bo);
    bo.meet(&ana);
    let bo = bo.restart();
    assert_eq!((bo.show(g).role, notice_kinds(&bo, g)), (None, vec![NoticeKind::Removed]));
    bo.ok(DismissNotice { group: g.into(), notice: notices(&bo, g).remove(0).id });
    assert_eq!(notices(&bo.restart(), g), []);
}

/// ```text
/// Ana: ── removes Bo
/// Bo:  ── renames ── edits ── admits Di      all of which Cy sees first
/// ```
#[test]
fn a_late_removal_says_what_it_changed_and_its_victim_can_be_readmitted() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "calm");
    let cy = ana.admit(g, "Cy", Role::Editor);
    let bo = ana.admit(g, "Bo", Role::Admin);
    ana.remove(g, &bo);
    rename(&bo, g, "Mine");
    bo.splice(g, doc, 0, 4, "storm");
    let di = bo.admit(g, "Di", Role::Editor);
    cy.meet(&bo);
    assert_eq!(cy.read(g, doc), "storm");

    cy.meet(&ana);
    assert_eq!((cy.read(g, doc), cy.show(g).names), ("calm".into(), vec!["Desk".into()]));
    assert_eq!(
        notices(&cy, g)[0].message,
        "Ana removed Bo. That reached this device late, and changed the group’s name, who has access and “Plan”."
    );
    let former = people(&ana, g).former.into_iter().map(|m| (m.person.name, m.standing));
    assert!(former.eq([("Bo".into(), Standing::Removed), ("Di".into(), Standing::AdmissionVoid)]));

    di.meet(&cy);
    assert_eq!(di.show(g).role, None);
    ana.ok(set_role(g, "Di", Role::Editor));
    di.meet(&ana);
    assert_eq!(di.show(g).role, Some(Role::Editor));
    assert!(!notice_kinds(&di, g).contains(&NoticeKind::Removed));
}

#[test]
fn a_removal_overtakes_a_promotion_that_it_had_not_seen() {
    let ana = Actor::new("Ana");
    for (g, needs_revoking) in [(&ana.create("Desk"), false), (&ana.create_compatible("Old"), true)]
    {
        let cy = ana.admit(g, "Cy", Role::Viewer);
        let bo = ana.admit(g, "Bo", Role::Admin);
        ana.remove(g, &cy);
        bo.ok(set_role(g, "Cy", Role::Admin));
        ana.meet(&bo);
        assert_eq!(names(&bo, g), ["Ana", "Bo"]);
        let grants = bo.ok(ListGrants { group: g.into(), offset: 0, limit: 100 }).rows;
        let held = grants.iter().filter(|it| it.can_revoke);
        assert_eq!(held.count(), 0);
        let told = [&ana, &bo].iter().flat_map(|admin| notices(admin, g)).next();
        let expected = needs_revoking.then(|| (NoticeKind::Rewritten, Some(cy.key())));
        assert_eq!(told.map(|it| (it.kind, it.member)), expected);
    }
}

#[test]
fn the_remover_is_told_when_a_promotion_has_put_someone_out_of_reach() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let cy = ana.admit(g, "Cy", Role::Viewer);
    let bo = ana.admit(g, "Bo", Role::Admin);
    bo.remove(g, &cy);
    ana.ok(set_role(g, "Cy", Role::Admin));
    ana.meet(&bo);
    let notice = notices(&bo, g).remove(0);
    assert_eq!((notice.kind, notice.member), (NoticeKind::StillIn, Some(cy.key())));

    ana.remove(g, &cy);
    ana.meet(&bo);
    assert_eq!((names(&bo, g), notices(&bo, g)), (vec!["Ana".into(), "Bo".into()], vec![]));
}

/// Or an admin could put out a senior by cancelling their link, or their first grant, as of long ago.
#[test]
fn nobody_lapses_through_an_equal() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let bo = ana.admit(g, "Bo", Role::Admin);
    let link = ana.invite(g, Role::Admin);
    let invite = last_event(&ana, g);
    bo.meet(&ana);
    bo.ok(CancelInvite { group: g.into(), invite });
    let cy = Actor::new("Cy");
    cy.ok(Join { link, sparse: false });
    cy.meet(&ana);
    bo.meet(&ana);
    assert_eq!(names(&ana, g), ["Ana", "Bo", "Cy"]);
}

#[test]
fn a_readmitted_editor_is_told_once_and_in_the_second_person() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "text");
    let bo = ana.admit(g, "Bo", Role::Editor);
    let messages = || notices(&bo, g).into_iter().map(|it| it.message).collect::<Vec<_>>();
    for _ in 0..2 {
        bo.splice(g, doc, 0, 0, "late ");
        ana.remove(g, &bo);
        bo.meet(&ana);
        assert!(matches!(&messages()[..], [only] if only.starts_with("You were removed by Ana. ")));
        ana.ok(set_role(g, "Bo", Role::Editor));
        bo.meet(&ana);
        assert_eq!(messages(), ["You are back in, as an editor."]);
    }
    let aside = bo.ok(ListSetAside { group: g.into(), doc: doc.into() });
    assert!(aside[0].reason.starts_with("Ana took away your permission to edit"));
}

#[test]
fn a_removal_lists_whom_they_admitted_and_can_take_them_and_the_link_too() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let bo = ana.admit(g, "Bo", Role::Admin);
    let cy = bo.admit(g, "Cy", Role::Editor);
    ana.meet(&bo);
    let preview =
        ana.ok(PreviewAccessChange { group: g.into(), member: bo.key(), role: None, before: None });
    assert!(preview.sets_aside_unseen && preview.members_lost.is_empty());
    assert_eq!(preview.admitted.iter().map(|p| &p.key).collect::<Vec<_>>(), [&cy.key()]);
    assert_eq!((preview.open_invites.len(), names(&ana, g).len()), (1, 3));

    let (also_remove, cancel_invites) = (vec![cy.key()], preview.open_invites);
    ana.ok(Remove { also_remove, cancel_invites, ..removal(g, "Bo", None) });
    assert_eq!(names(&ana, g), ["Ana"]);
    assert!(ana.ok(ListInvites { group: g.into() }).iter().all(|i| i.state != InviteState::Open));
}

#[test]
fn undoing_from_an_event_does_what_its_preview_showed() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "one");
    let _cy = ana.admit(g, "Cy", Role::Editor);
    let bo = ana.admit(g, "Bo", Role::Admin);
    bo.splice(g, doc, 3, 0, " two");
    rename(&bo, g, "Mine");
    let before = Some(last_event(&bo, g));
    bo.splice(g, doc, 0, 7, "gone");
    bo.ok(removal(g, "Cy", None));
    let _di = bo.admit(g, "Di", Role::Editor);
    ana.meet(&bo);

    let preview = ana.ok(PreviewAccessChange {
        group: g.into(),
        member: bo.key(),
        role: None,
        before: before.clone(),
    });
    assert_eq!((&*preview.members_lost[0].name, &*preview.members_regained[0].name), ("Di", "Cy"));
    assert_eq!(preview.names_after.unwrap(), ["Desk"]);
    let kept = preview.docs_changed[0].diff.iter().filter(|part| part.kind != DiffKind::Deleted);
    assert_eq!(kept.map(|part| &*part.text).collect::<String>(), "one two");
    assert_eq!(ana.read(g, doc), "gone");

    ana.ok(removal(g, "Bo", before));
    assert_eq!((ana.read(g, doc), ana.show(g).names), ("one two".into(), vec!["Desk".into()]));
    assert_eq!(names(&ana, g), ["Ana", "Cy"]);
}

#[test]
fn single_grants_are_listed_given_and_revoked() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let bo = ana.admit(g, "Bo", Role::Viewer);
    let newest = |count| ana.ok(ListGrants { group: g.into(), offset: 0, limit: count }).rows;
    let grant = |holder: &str| GrantCap {
        group: g.into(),
        holder: holder.into(),
        cap: Cap::Assign,
        rank: 9,
    };
    assert_eq!(ana.fails(grant("*")).code, ErrorCode::NotAllowed);
    ana.ok(grant("Bo"));
    bo.meet(&ana);
    rename(&bo, g, "Bo was here");

    let row = newest(1).remove(0);
    assert_eq!(
        (row.cap, row.rank, &*row.issuer.name, row.can_revoke),
        (Cap::Assign, 9, "Ana", true)
    );
    ana.ok(RevokeGrant { group: g.into(), grant: row.id[..12].into() });
    let shown: Vec<_> = newest(2).iter().map(|row| (row.kind, row.state)).collect();
    assert_eq!(
        shown,
        [
            (GrantRowKind::Revocation, GrantRowState::InForce),
            (GrantRowKind::Grant, GrantRowState::Revoked)
        ]
    );
    bo.meet(&ana);
    assert_eq!(bo.show(g).names, ["Desk"]);
}
