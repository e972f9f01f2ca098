use crate::*;

fn change_over(owner: &Actor, group: &str) -> String {
    owner.ok(Changeover { group: group.into(), leave_behind: vec![], new_owner: None }).group
}

#[test]
fn members_follow_with_their_roles_and_one_left_behind_gets_nothing() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "text");
    let bo = ana.admit(g, "Bo", Role::Editor);
    let cy = ana.admit(g, "Cy", Role::Editor);
    let di = ana.admit(g, "Di", Role::Viewer);
    let handover = Changeover {
        group: g.into(),
        leave_behind: vec!["Cy".into()],
        new_owner: Some("Bo".into()),
    };
    assert_eq!(bo.fails(handover.clone()).code, ErrorCode::NotAllowed);
    let h = &ana.ok(handover).group;
    [&bo, &cy, &di].iter().for_each(|member| member.meet(&ana));

    let expected = [("Bo", Role::Owner), ("Ana", Role::Admin), ("Di", Role::Viewer)];
    assert_eq!(roles(&di, "Desk"), expected.map(|(name, role)| (name.to_owned(), role)));
    assert_eq!((di.read(h, doc), di.show(g).successor), ("text".into(), Some(h.clone())));
    assert_eq!(notice_kinds(&di, h), [NoticeKind::ChangedOver]);
    assert_eq!(
        ana.fails(RenameGroup { group: g.into(), name: "x".into() }).code,
        ErrorCode::NotAllowed
    );
    assert_eq!((cy.show(g).role, cy.show(g).successor), (None, None));
    assert_eq!(cy.device.borrow().replica().chronicles().count(), 1);
}

#[test]
fn unseen_work_is_carried_once_over_several_changeovers_whose_archives_are_gone() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "alpha beta gamma");
    let bo = ana.admit(g, "Bo", Role::Editor);
    bo.splice(g, doc, 5, 0, " seen");
    bo.meet(&ana);
    bo.splice(g, doc, 21, 0, " unseen");
    let fresh = &bo.new_doc(g, "Notes", "offline");

    ana.splice(g, doc, 0, 0, "first ");
    let h = &change_over(&ana, g);
    let i = &change_over(&ana, h);
    ana.splice(i, doc, 0, 0, "later ");
    [g, h].into_iter().for_each(|group| ana.ok(DeleteGroup { group: group.into() }));

    bo.meet(&ana);
    let bo = bo.restart();
    bo.meet(&ana);
    for member in [&ana, &bo] {
        assert_eq!(member.read(i, doc), "later first alpha seen beta gamma unseen");
        assert_eq!(member.read(i, "Notes"), member.read(i, fresh));
        assert_eq!(member.read(i, fresh), "offline");
    }
    assert_eq!(ana.ok(ListGroups {}).len(), 1);
}

#[test]
fn an_edit_that_no_longer_fits_is_set_aside_for_its_author() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "keep this. drop that sentence entirely. keep the end.");
    let bo = ana.admit(g, "Bo", Role::Editor);
    bo.splice(g, doc, 21, 0, "lovely ");
    ana.splice(g, doc, 11, 29, "");
    let h = &change_over(&ana, g);
    ana.ok(DeleteGroup { group: g.into() });
    bo.meet(&ana);

    assert_eq!(bo.read(h, doc), "keep this. keep the end.");
    assert!(notice_kinds(&bo, h).contains(&NoticeKind::NotCarried));
    let aside = bo.ok(ListSetAside { group: h.into(), doc: doc.into() });
    assert_eq!(aside[0].pieces[0].text, "lovely ");
}

#[test]
fn a_missed_removal_and_leave_hold_and_admins_are_asked_about_a_missed_admission() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let cy = ana.admit(g, "Cy", Role::Editor);
    let ed = ana.admit(g, "Ed", Role::Editor);
    let bo = ana.admit(g, "Bo", Role::Admin);
    bo.remove(g, &cy);
    let di = bo.admit(g, "Di", Role::Editor);
    ed.ok(Leave { group: g.into(), keep_copy: true });
    let h = &change_over(&ana, g);

    [&bo, &ed, &di].iter().for_each(|member| member.meet(&ana));
    assert_eq!(names(&ana, h), ["Ana", "Bo"]);
    assert_eq!(di.ok(GetSyncState {})[0].state, SyncState::Stuck);
    let asked =
        |admin| notices(admin, h).into_iter().filter_map(|it| it.member).collect::<Vec<_>>();
    assert_eq!([asked(&ana), asked(&bo)], [[di.key()], [di.key()]]);

    ana.ok(set_role(h, &di.key(), Role::Editor));
    assert_eq!((names(&ana, h).pop(), asked(&ana)), (Some("Di".into()), vec![]));
    di.meet(&ana);
    assert_eq!(di.show(h).role, Some(Role::Editor));
}

/// Two copies of the owner's device each make a successor, and a member writes in each.
#[test]
fn concurrent_changeovers_end_in_one_group_with_everyones_work_once() {
    for _ in 0..4 {
        let folder = tempfile::tempdir().unwrap();
        let ana = Actor::new("Ana");
        let g = &ana.create("Desk");
        let doc = &ana.new_doc(g, "Plan", "one two three four five six");
        let bo = ana.admit(g, "Bo", Role::Editor);
        let cy = ana.admit(g, "Cy", Role::Editor);
        let twin = ana.copy(folder.path());
        twin.splice(g, doc, 18, 0, " twin");
        bo.splice(g, doc, 3, 0, " bo");
        cy.splice(g, doc, 27, 0, " cy");
        let (left, right) = (&change_over(&ana, g), &change_over(&twin, g));
        bo.meet(&ana);
        cy.meet(&twin);
        bo.splice(left, doc, 0, 0, "left ");
        cy.splice(right, doc, 13, 0, " right");

        for _ in 0..3 {
            for (a, b) in [(&bo, &cy), (&ana, &bo), (&twin, &cy), (&ana, &cy), (&twin, &bo)] {
                a.meet(b);
            }
        }
        let winner = ana.show(g).successor.unwrap();
        let loser = if winner == *left { right } else { left };
        for member in [&ana, &twin, &bo, &cy] {
            assert_eq!(member.show("Desk").group, winner);
            assert_eq!(
                member.read(&winner, doc),
                "left one bo two three right four twin five six cy"
            );
            let stands =
                |summary: &GroupSummary| summary.group == *loser && summary.successor.is_none();
            assert!(!member.ok(ListGroups {}).iter().any(stands));
        }
    }
}

#[test]
fn a_sparse_member_follows_and_a_sparse_owner_must_fetch_first() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let (kept, far) =
        (&ana.new_doc(g, "Kept", "near"), &ana.new_doc(g, "Far", &"far ".repeat(100)));
    let full = ana.admit(g, "Cy", Role::Viewer);
    let bo = Actor::new("Bo");
    bo.ok(Join { link: ana.invite(g, Role::Editor), sparse: true });
    bo.meet(&ana);
    bo.ok(FetchDoc { group: g.into(), doc: kept.into() });
    bo.meet(&ana);
    bo.splice(g, kept, 4, 0, " by");

    ana.ok(DropDoc { group: g.into(), doc: far.into() });
    let changeover = Changeover { group: g.into(), leave_behind: vec![], new_owner: None };
    assert_eq!(ana.fails(changeover).code, ErrorCode::NotFetched);
    ana.ok(FetchDoc { group: g.into(), doc: far.into() });
    ana.meet(&full);
    let h = &change_over(&ana, g);
    bo.meet(&ana);
    assert_eq!(ana.read(h, kept), "near by");
    assert_eq!(bo.fails(ReadDoc { group: h.into(), doc: far.into() }).code, ErrorCode::NotFetched);
}

#[test]
fn a_large_group_keeps_all_its_members() {
    let ana = Actor::new("Ana");
    let key = |n: u16| {
        let mut seed = [9; 32];
        seed[..2].copy_from_slice(&n.to_le_bytes());
        coterie_core::SecretKey::from_bytes(&seed).public().to_string()
    };
    let members = (0..500).map(key).collect();
    let g = &ana.ok(CreateGroup { name: "Desk".into(), policy: Policy::Full, members }).group;
    let bo = ana.admit(g, "Bo", Role::Editor);
    let h = &change_over(&ana, g);
    bo.meet(&ana);
    assert_eq!((bo.show(h).member_count, bo.show(h).role), (502, Some(Role::Editor)));
}

#[test]
fn a_withheld_edit_names_its_author_and_blocks_nothing_once_they_are_left_behind() {
    use coterie_core::{Author, BodyHash, Op};

    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "text");
    let bo = ana.admit(g, "Bo", Role::Editor).tamper(|replica, secret| {
        let group = g.parse().unwrap();
        let mut author = Author::new(replica.chronicle(group).unwrap(), secret, 0);
        author
            .push(Op::Edit { doc: doc.parse().unwrap(), body: BodyHash([0; 32]), size: 9 })
            .unwrap();
        replica.write(group, author.finish()).unwrap();
    });
    bo.meet(&ana);

    let changeover = |leave_behind| Changeover { group: g.into(), leave_behind, new_owner: None };
    let error = ana.fails(changeover(vec![]));
    assert!(error.code == ErrorCode::NotFetched && error.message.contains("by Bo"), "{error}");
    assert_eq!(ana.read(&ana.ok(changeover(vec!["Bo".into()])).group, doc), "text");
}

/// A group, with its owner, an admin, two editors and a viewer.
fn desk_with_a_witness() -> (String, [Actor; 5]) {
    let ana = Actor::new("Ana");
    let g = ana.create("Desk");
    let (cy, di) = (ana.admit(&g, "Cy", Role::Editor), ana.admit(&g, "Di", Role::Editor));
    let witness = ana.admit(&g, "Witness", Role::Viewer);
    let bo = ana.admit(&g, "Bo", Role::Admin);
    (g, [ana, bo, cy, di, witness])
}

#[test]
fn a_missed_removal_holds_though_the_remover_stays_away_and_a_readmission_stands() {
    let (ref g, [ana, bo, cy, di, witness]) = desk_with_a_witness();
    bo.remove(g, &cy);
    bo.ok(set_role(g, &di.key(), Role::Viewer));
    witness.meet(&bo);
    let h = &change_over(&ana, g);
    witness.meet(&ana);
    assert_eq!(names(&ana, h), ["Ana", "Bo", "Di", "Witness"]);
    assert_eq!(roles(&ana, h)[2], ("Di".into(), Role::Viewer));

    ana.ok(set_role(h, &cy.key(), Role::Editor));
    assert!(names(&ana.restart(), h).contains(&"Cy".into()));
}

#[test]
fn a_removal_that_several_changeovers_missed_holds_unless_they_were_knowingly_readmitted() {
    let (ref g, [ana, bo, cy, di, witness]) = desk_with_a_witness();
    bo.remove(g, &cy);
    bo.remove(g, &di);
    witness.meet(&bo);
    let h = &change_over(&ana, g);
    ana.ok(set_role(h, &cy.key(), Role::Viewer));
    ana.remove(h, &di);
    ana.ok(set_role(h, &di.key(), Role::Viewer));
    let last = &change_over(&ana, h);
    witness.meet(&ana);
    assert_eq!(names(&ana, last), ["Ana", "Bo", "Di", "Witness"]);
}

#[test]
fn a_member_of_the_latest_group_finds_it_past_archives_that_it_is_not_in() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let cy = ana.admit(g, "Cy", Role::Editor);
    ana.remove(g, &cy);
    let last = &change_over(&ana, &change_over(&ana, g));
    let doc = &ana.new_doc(last, "Notes", "text");
    cy.meet(&ana);
    assert_eq!(cy.ok(ShowGroup { group: g.into() }).successor, None);

    ana.ok(set_role(last, &cy.key(), Role::Editor));
    cy.meet(&ana);
    assert_eq!(cy.read(last, doc), "text");
}

#[test]
fn nobody_is_led_to_a_successor_whose_copy_missed_their_removal() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let [di, ed, cy] = ["Di", "Ed", "Cy"].map(|name| ana.admit(g, name, Role::Editor));
    let bo = ana.admit(g, "Bo", Role::Admin);
    bo.remove(g, &cy);
    let h = &change_over(&ana, g);
    di.meet(&bo);
    ed.meet(&ana);
    di.meet(&ed);
    assert!([g, h].iter().all(|group| !names(&di, group).contains(&"Cy".into())));
    cy.meet(&di);
    assert_eq!(cy.ok(ListGroups {}).len(), 1);
}

#[test]
fn an_admin_removed_from_the_successor_cannot_strike_through_the_archive() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let cy = ana.admit(g, "Cy", Role::Editor);
    let witness = ana.admit(g, "Witness", Role::Viewer);
    let bo = ana.admit(g, "Bo", Role::Admin);
    let h = &change_over(&ana, g);
    ana.remove(h, &bo);
    bo.remove(g, &cy);
    bo.meet(&witness);
    witness.meet(&ana);
    assert_eq!(names(&ana, g), ["Ana", "Bo", "Witness"]);
    assert_eq!(names(&ana, h), ["Ana", "Cy", "Witness"]);
}

#[test]
fn an_admin_back_from_long_away_does_not_repeat_a_leave_that_was_since_undone() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let cy = ana.admit(g, "Cy", Role::Editor);
    cy.ok(Leave { group: g.into(), keep_copy: true });
    cy.meet(&ana);
    let bo = ana.admit(g, "Bo", Role::Admin);
    ana.ok(set_role(g, &cy.key(), Role::Editor));
    let h = &change_over(&ana, g);
    ana.ok(DeleteGroup { group: g.into() });
    bo.meet(&ana);
    assert_eq!(names(&bo, h), ["Ana", "Bo", "Cy"]);
}

#[test]
fn a_link_made_in_a_successor_that_lost_admits_nobody() {
    let folder = tempfile::tempdir().unwrap();
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let bo = ana.admit(g, "Bo", Role::Viewer);
    let owners = [ana.copy(folder.path()), ana];
    let links = owners.each_ref().map(|owner| {
        let group = change_over(owner, g);
        let public = owner.ok(SetPublic { group: group.clone(), public: true }).unwrap().link;
        (group.clone(), [owner.invite(&group, Role::Editor), public])
    });
    (0..2).for_each(|_| owners.iter().for_each(|owner| owner.meet(&bo)));

    let winner = bo.show(g).successor.unwrap();
    let (owner, (loser, links)) = owners.iter().zip(links).find(|(_, l)| l.0 != winner).unwrap();
    for link in links {
        let cy = Actor::new("Cy");
        cy.ok(Join { link, sparse: false });
        cy.meet(owner);
        let problem = cy.ok(ListJoins {}).remove(0).problem;
        assert_eq!(problem.map(|problem| problem.code), Some(ErrorCode::LinkCancelled));
    }
    assert_eq!(names(owner, &loser), ["Ana", "Bo"]);
    assert_eq!(owner.ok(ListInvites { group: loser })[0].state, InviteState::Cancelled);
}
