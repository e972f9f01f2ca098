//! Adding, joining up and removing devices, while groups change over and members are removed.

use coterie_engine::api::*;
use coterie_tests::Actor;

use super::*;
use crate::{names, notices};

#[test]
fn both_devices_show_one_code_and_nothing_passes_until_it_is_confirmed() {
    let (ana, phone, eve) = (Actor::new("Ana"), Actor::new("Phone"), Actor::new("Eve"));
    let g = &ana.create("Desk");
    let join = |link| JoinDevice { link, name: Some("phone".into()), words: None };
    let link = ana.ok(InviteDevice { compare_codes: true }).link;
    phone.ok(join(link.clone()));
    eve.ok(join(link));
    phone.meet(&ana);
    eve.meet(&ana);
    let shown = ana.ok(GetDeviceInvite {}).unwrap().code;
    let [ours, theirs] = [&phone, &eve].map(|it| it.ok(GetArrival {}).unwrap());
    assert_eq!((ours.state, &ours.code), (ArrivalState::Comparing, &shown));
    assert!(theirs.state == ArrivalState::Failed && theirs.code != shown);
    assert!(current(&phone).is_empty());

    ana.ok(AnswerDevice { approve: true });
    phone.meet(&ana);
    eve.meet(&ana);
    assert_eq!((phone.show(g).role, current(&eve)), (Some(Role::Owner), vec![]));
}

#[test]
fn an_old_public_link_admits_no_new_device_of_someone_removed() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let bo = ana.admit(g, "Bo", Role::Viewer);
    let link = ana.ok(SetPublic { group: g.clone(), public: true }).unwrap().link;
    ana.remove(g, &bo);
    ana.meet(&bo);

    let (phone, cy) = (add_device(&bo), Actor::new("Cy"));
    for joiner in [&phone, &cy] {
        joiner.ok(Join { link: link.clone(), sparse: false });
        joiner.meet(&ana);
    }
    assert_eq!(phone.ok(ListJoins {})[0].state, JoinState::Failed);
    assert_eq!(names(&ana, g), ["Ana", "Cy"]);
}

#[test]
fn a_device_that_undoes_its_own_adding_with_the_kit_stays() {
    let laptop = Actor::new("Ana");
    let g = &laptop.create("Desk");
    let doc = &laptop.new_doc(g, "Plan", "plan");
    let (words, bo) = (save_kit(&laptop), laptop.admit(g, "Bo", Role::Editor));
    laptop.splice(g, doc, 0, 0, "VANDAL ");
    let turn = head(&laptop, g);
    let phone = add_device(&add_device(&laptop));
    remove_device(&phone, &laptop, Some(&turn), Some(&words));
    phone.splice(g, doc, 4, 0, " B");
    phone.meet(&bo);
    assert_eq!((phone.show(g).role, bo.read(g, doc)), (Some(Role::Owner), "plan B".into()));
    let listed = phone.ok(ListDevices {});
    assert_eq!((listed.devices.len(), listed.is_removed, bo.show(g).member_count), (1, false, 2));
}

#[test]
fn once_two_members_have_joined_up_neither_kit_undoes_a_removal() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let (desk, laptop) = (ana.admit(g, "Bo", Role::Viewer), ana.admit(g, "Bo too", Role::Admin));
    let (old_kit, link) = (save_kit(&laptop), ana.invite(g, Role::Viewer));
    let invite = desk.ok(InviteDevice { compare_codes: false }).link;
    laptop.ok(JoinDevice { link: invite, name: None, words: Some(old_kit.clone()) });
    for _ in 0..2 {
        laptop.meet(&desk);
        laptop.meet(&ana);
    }
    let rows = || ana.ok(ListPeople { group: g.clone() });
    assert_eq!(Vec::from_iter(rows().members.iter().map(|it| it.devices.len())), [1, 2]);
    assert!(rows().former.is_empty());
    assert_eq!([&desk, &laptop].map(|it| it.show(g).role), [Some(Role::Admin); 2]);

    ana.remove(g, &desk);
    let new = Actor::new("New");
    new.ok(UseKit { words: old_kit, link: Some(link) });
    new.meet(&ana);
    assert_eq!((current(&new), rows().members.len()), (vec![], 1));
}

#[test]
fn two_members_who_joined_up_before_an_upgrade_can_cut_either_device() {
    for (role, is_owners_cut) in
        [Role::Editor, Role::Admin].into_iter().flat_map(|it| [(it, false), (it, true)])
    {
        let owner = Actor::new("Ana");
        let old = &owner.create_compatible("Desk");
        let doc = &owner.new_doc(old, "Plan", "plan");
        let other = owner.admit(old, "Ana too", role);
        let (first, joiner) = if is_owners_cut { (&other, &owner) } else { (&owner, &other) };
        let link = first.ok(InviteDevice { compare_codes: false }).link;
        joiner.ok(JoinDevice { link, name: None, words: None });
        joiner.meet(first);
        let g = &owner.ok(UpgradeGroup { group: old.clone() }).group;
        let words = save_kit(first);
        joiner.meet(first);
        joiner.splice(g, doc, 0, 0, "VANDAL ");
        let turn = head(joiner, g);
        joiner.meet(first);

        let actions = ListDeviceActions { device: joiner.key(), offset: 0, limit: 99 };
        assert!(first.ok(actions).rows.iter().any(|it| it.event == turn));
        remove_device(first, joiner, Some(&turn), Some(&words));
        joiner.meet(first);
        assert_eq!((first.show(g).role, joiner.show(g).role), (Some(Role::Owner), None));
        assert_eq!(first.read(g, doc), "plan");
    }
}

#[test]
fn a_cut_by_time_spares_the_copy_of_a_changeover_that_stands() {
    let ana = Actor::new("Ana");
    let (old, diary) = (&ana.create("Desk"), &ana.create("Diary"));
    let (doc, entry) = (&ana.new_doc(old, "Plan", "plan"), &ana.new_doc(diary, "Day", "day"));
    let phone = add_device(&ana);
    phone.splice(diary, entry, 0, 0, "VANDAL ");
    let (turn, g) = (head(&phone, diary), &change_over(&phone, old));
    phone.splice(g, doc, 0, 0, "VANDAL ");
    phone.meet(&ana);
    ana.ok(DeleteGroup { group: old.clone() });
    remove_device(&ana, &phone, Some(&turn), None);
    assert_eq!([ana.read(g, doc), ana.read(diary, entry)], ["plan", "day"]);
}

#[test]
fn a_deleted_group_comes_from_another_device_only_once_the_person_is_back_in() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let desk = ana.admit(g, "Bo", Role::Editor);
    let phone = add_device(&desk);
    desk.ok(Leave { group: g.clone(), keep_copy: false });
    desk.meet(&ana);
    desk.meet(&phone);
    assert_eq!(desk.ok(ListGroups {}).len(), 0);

    phone.meet(&ana);
    phone.ok(Join { link: ana.invite(g, Role::Viewer), sparse: false });
    phone.meet(&ana);
    desk.meet(&phone);
    assert_eq!(desk.show(g).role, Some(Role::Viewer));
}

#[test]
fn a_device_that_a_changeover_missed_is_told_of_the_other_device_and_follows_it() {
    let ana = Actor::new("Ana");
    let old = &ana.create("Desk");
    let desk = ana.admit(old, "Bo", Role::Editor);
    let (phone, g) = (add_device(&desk), &change_over(&ana, old));
    phone.meet(&ana);
    assert!(notices(&phone, old).iter().any(|it| it.message.contains("open Coterie on both")));
    desk.meet(&ana);
    phone.meet(&desk);
    assert_eq!(phone.show(g).role, Some(Role::Editor));
}

#[test]
fn a_role_given_to_a_bare_key_does_not_outlive_its_persons_removal() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let bo = ana.admit(g, "Bo", Role::Admin);
    let cy = bo.admit(g, "Cy", Role::Editor);
    bo.remove(g, &cy);
    ana.ok(crate::set_role(g, &cy.key(), Role::Editor));
    ana.meet(&bo);
    cy.meet(&ana);
    assert_eq!((names(&ana, g), cy.show(g).role), (vec!["Ana".into(), "Bo".into()], None));
}

#[test]
fn a_device_that_is_removed_before_an_admin_has_joined_it_up_goes_when_one_hears() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let (desk, laptop) = (ana.admit(g, "Bo", Role::Editor), ana.admit(g, "Bo too", Role::Editor));
    let link = desk.ok(InviteDevice { compare_codes: false }).link;
    laptop.ok(JoinDevice { link, name: None, words: None });
    laptop.meet(&desk);
    remove_device(&desk, &laptop, None, None);
    assert_eq!(desk.ok(ListDevices {}).removed[0].still_in, ["Desk"]);
    desk.meet(&ana);
    laptop.meet(&ana);
    assert_eq!((names(&ana, g), laptop.show(g).role), (vec!["Ana".into(), "Bo".into()], None));
}

#[test]
fn a_cut_that_a_changeover_missed_voids_what_the_device_did_in_the_successor() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "plan");
    let desk = ana.admit(g, "Bo", Role::Editor);
    let phone = add_device(&desk);
    desk.meet(&ana);
    remove_device(&desk, &phone, None, None);
    let handed =
        Changeover { group: g.clone(), leave_behind: vec![], new_owner: Some("Bo".into()) };
    let next = &ana.ok(handed).group;
    phone.meet(&ana);
    phone.splice(next, doc, 0, 0, "VANDAL ");
    phone.remove(next, &ana);
    phone.meet(&ana);
    for _ in 0..2 {
        desk.meet(&phone);
        desk.meet(&ana);
    }
    for member in [&ana, &desk] {
        assert_eq!(member.read(next, doc), "plan");
        assert_eq!(names(member, next), ["Bo", "Ana"]);
    }
}

#[test]
fn a_device_that_hears_of_a_cut_from_a_member_shares_nothing_more_with_the_cut_one() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let desk = ana.admit(g, "Bo", Role::Editor);
    let (tablet, phone) = (add_device(&desk), add_device(&desk));
    remove_device(&desk, &phone, None, None);
    let link = desk.ok(InviteDevice { compare_codes: false }).link;
    phone.ok(JoinDevice { link, name: None, words: None });
    phone.meet(&desk);
    assert_eq!(phone.show(g).role, Some(Role::Editor));
    tablet.meet(&desk);

    remove_device(&desk, &phone, None, None);
    desk.meet(&ana);
    tablet.meet(&ana);
    let diary = tablet.create("Diary");
    tablet.meet(&phone);
    assert_eq!(current(&phone), [] as [String; 0]);
    assert_eq!(tablet.show(&diary).member_count, 2);
}

#[test]
fn activity_tells_of_people_and_of_their_devices() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let bo = ana.admit(g, "Bo", Role::Admin);
    let phone = add_device(&bo);
    bo.meet(&ana);
    ana.ok(crate::set_role(g, "Bo", Role::Editor));
    ana.meet(&bo);
    remove_device(&bo, &phone, None, None);
    let rows = bo.ok(Activity { group: g.clone(), offset: 0, limit: 4 }).rows;
    let rows = Vec::from_iter(rows.iter().map(|it| format!("{} {}", it.author.name, it.summary)));
    let device = format!("the device “{}”", coterie_sync::DEFAULT_DEVICE_NAME);
    assert_eq!(
        rows,
        [
            format!("Bo removed {device}"),
            "Ana took away Bo’s permission to rename the group, add people and remove people"
                .into(),
            format!("Bo added {device}"),
            "Ana made Bo an admin".into(),
        ]
    );
}
