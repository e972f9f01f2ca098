//! A person's devices against a thief who has one of them, and who may run a modified program.

use coterie_core::{
    Author, Cap, Changeover as Link, Credential, GroupId, Manifest, Op, Run, Seat, SecretKey,
    Setup, Version,
};
use coterie_engine::api::*;
use coterie_sync::Kit;
use coterie_tests::Actor;
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use crate::{names, notices};

fn add_device(old: &Actor) -> Actor {
    let new = Actor::new("New");
    let link = old.ok(InviteDevice { compare_codes: false }).link;
    new.ok(JoinDevice { link, name: None, words: None });
    new.meet(old);
    assert_eq!(new.ok(GetArrival {}).unwrap().state, ArrivalState::Done);
    new
}

fn save_kit(first: &Actor) -> String {
    let words = first.ok(ShowKit {}).words;
    first.ok(ConfirmKit {});
    words
}

fn from_kit(words: &str, link: &str, member: &Actor) -> Actor {
    let new = Actor::new("New");
    new.ok(UseKit { words: words.into(), link: Some(link.into()) });
    new.meet(member);
    assert_eq!(new.ok(GetArrival {}).unwrap().state, ArrivalState::Done);
    new
}

fn remove_device(by: &Actor, device: &Actor, before: Option<&str>, words: Option<&str>) {
    let (before, words) = (before.map(Into::into), words.map(Into::into));
    by.ok(RemoveDevice { device: device.key(), before, words });
}

fn change_over(owner: &Actor, group: &str) -> String {
    owner.ok(Changeover { group: group.into(), leave_behind: vec![], new_owner: None }).group
}

fn current(actor: &Actor) -> Vec<String> {
    let groups = actor.ok(ListGroups {}).into_iter();
    groups.filter(|it| it.successor.is_none() && it.role.is_some()).map(|it| it.group).collect()
}

fn head(actor: &Actor, group: &str) -> String {
    actor.show(group).heads.remove(0)
}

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
fn members_who_followed_a_thief_and_deleted_the_archive_come_back_with_their_work() {
    let laptop = Actor::new("Ana");
    let g = &laptop.create("Desk");
    let doc = &laptop.new_doc(g, "Plan", "plan");
    let (bo, cy) = (laptop.admit(g, "Bo", Role::Editor), laptop.admit(g, "Cy", Role::Editor));
    let (words, link) = (save_kit(&laptop), laptop.invite(g, Role::Viewer));
    laptop.meet(&bo);
    laptop.splice(g, doc, 0, 0, "VANDAL ");
    let turn = head(&laptop, g);
    let thiefs = &change_over(&laptop, g);
    laptop.meet(&bo);
    laptop.meet(&cy);
    bo.ok(DeleteGroup { group: g.clone() });
    cy.splice(thiefs, doc, 11, 0, " by Cy");

    let new = from_kit(&words, &link, &cy);
    remove_device(&new, &laptop, Some(&turn), Some(&words));
    for _ in 0..2 {
        new.meet(&cy);
        cy.meet(&bo);
    }
    for member in [&new, &bo, &cy] {
        assert_eq!((current(member), member.read(g, doc)), (vec![g.clone()], "plan by Cy".into()));
        assert_eq!(names(member, g), ["Ana", "Bo", "Cy"]);
        assert!(notices(member, g).iter().any(|it| it.message.contains("does not count")));
    }
    bo.splice(g, doc, 0, 0, "SECRET ");
    bo.meet(&laptop);
    assert!([g, thiefs].iter().all(|it| !laptop.read(it, doc).contains("SECRET")));
}

#[test]
fn a_new_computer_that_meets_the_thief_first_does_not_depend_on_the_stolen_device() {
    let laptop = Actor::new("Ana");
    let g = &laptop.create("Desk");
    let doc = &laptop.new_doc(g, "Plan", "plan");
    let (words, link) = (save_kit(&laptop), laptop.invite(g, Role::Viewer));
    laptop.splice(g, doc, 0, 0, "VANDAL ");
    let turn = head(&laptop, g);
    let new = from_kit(&words, &link, &laptop);
    remove_device(&new, &laptop, Some(&turn), Some(&words));
    assert_eq!((new.show(g).role, new.read(g, doc)), (Some(Role::Owner), "plan".into()));
    assert_eq!(new.show(g).member_count, 1);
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

/// Random pairs meet, some of them for only a few frames.
fn mingle(dice: &mut ChaCha8Rng, all: &[&Actor]) {
    for _ in 0..dice.random_range(0..8) {
        let [a, b] = all.sample_array(dice).unwrap();
        a.meet_briefly(b, if dice.random() { usize::MAX } else { dice.random_range(1..8) });
    }
}

#[test]
fn a_theft_is_undone_in_whatever_order_devices_meet() {
    for seed in 0..20 {
        println!("seed {seed}");
        let dice = &mut ChaCha8Rng::seed_from_u64(seed);
        let laptop = Actor::new("Ana");
        let g = &laptop.create("Desk");
        let doc = &laptop.new_doc(g, "Plan", "plan");
        let (words, phone) = (save_kit(&laptop), add_device(&laptop));
        let (bo, cy) = (laptop.admit(g, "Bo", Role::Admin), laptop.admit(g, "Cy", Role::Editor));
        let link = laptop.invite(g, Role::Viewer);
        [&phone, &bo].iter().for_each(|it| it.meet(&laptop));

        laptop.splice(g, doc, 0, 4, "VANDAL");
        let turn = head(&laptop, g);
        laptop.meet(&bo);
        [&bo, &cy].iter().for_each(|it| laptop.remove(g, it));
        remove_device(&laptop, &phone, None, None);
        change_over(&laptop, g);
        mingle(dice, &[&laptop, &phone, &bo, &cy]);

        let new = Actor::new("New");
        new.ok(UseKit { words: words.clone(), link: Some(link) });
        let all = [&laptop, &new, &phone, &bo, &cy];
        mingle(dice, &all);
        new.meet(&bo);
        mingle(dice, &all);
        remove_device(&new, &laptop, Some(&turn), Some(&words));
        mingle(dice, &all);
        let honest = &all[1..];
        for _ in 0..3 {
            honest.iter().enumerate().for_each(|(n, a)| honest[..n].iter().for_each(|b| a.meet(b)));
        }
        cy.splice(g, doc, 0, 0, "SECRET ");
        for member in honest {
            (!std::ptr::eq(*member, &cy)).then(|| member.meet(&cy));
            member.meet(&laptop);
            assert_eq!(
                (current(member), member.read(g, doc)),
                (vec![g.clone()], "SECRET plan".into())
            );
            assert_eq!(names(member, g), ["Ana", "Ana", "Bo", "Cy"]);
        }
        assert!(!laptop.read(g, doc).contains("SECRET"));
        for own in [&new, &phone] {
            let listed = own.ok(ListDevices {});
            assert_eq!((listed.devices.len(), listed.is_removed), (2, false));
        }
    }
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
fn a_grant_that_a_thief_adds_at_another_rank_does_not_shield_the_device() {
    for is_undone in [false, true] {
        let ana = Actor::new("Ana");
        let g = &ana.create("Desk");
        let doc = &ana.new_doc(g, "Plan", "plan");
        let phone = add_device(&ana);
        phone.splice(g, doc, 0, 0, "VANDAL ");
        let (turn, seat) = (head(&phone, g), seats_of(&phone, g).remove(2));
        let phone = phone.tamper(|replica, secret| {
            let group = g.parse().unwrap();
            let mut author = Author::new(replica.chronicle(group).unwrap(), secret, 0);
            author.push(Op::Grant(Box::new(seat.grant(Cap::Read, 7)))).unwrap();
            let runs = author.finish();
            replica.write(group, runs).unwrap();
        });
        phone.meet(&ana);
        remove_device(&ana, &phone, is_undone.then_some(&turn), None);
        assert_eq!(ana.show(g).member_count, 1);
        assert_eq!(ana.read(g, doc), if is_undone { "plan" } else { "VANDAL plan" });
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
fn a_thief_cannot_make_the_stolen_device_another_persons() {
    let laptop = Actor::new("Ana");
    let g = &laptop.create("Desk");
    let bo = laptop.admit(g, "Bo", Role::Editor);
    let (words, link) = (save_kit(&laptop), laptop.invite(g, Role::Viewer));
    let laptop = laptop.tamper(|replica, secret| {
        let group = g.parse().unwrap();
        let own = Credential::first(&SecretKey::from_bytes(&[6; 32]), secret, "Mine", u64::MAX);
        let mut author = Author::new(replica.chronicle(group).unwrap(), secret, u64::MAX);
        author.push(Op::Grant(Box::new(Seat::of(&own).grant(Cap::Read, 1)))).unwrap();
        let runs = author.finish();
        replica.write(group, runs).unwrap();
    });
    let turn = head(&laptop, g);
    laptop.meet(&bo);
    let new = from_kit(&words, &link, &bo);
    remove_device(&new, &laptop, Some(&turn), Some(&words));
    assert_eq!(names(&new, g), ["Ana", "Bo"]);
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
fn a_device_that_the_thief_had_cut_brings_back_a_member_who_deleted_the_archive() {
    let laptop = Actor::new("Ana");
    let g = &laptop.create("Desk");
    let doc = &laptop.new_doc(g, "Plan", "plan");
    let bo = laptop.admit(g, "Bo", Role::Editor);
    let (words, phone) = (save_kit(&laptop), add_device(&laptop));
    laptop.splice(g, doc, 0, 0, "VANDAL ");
    let turn = head(&laptop, g);
    laptop.meet(&phone);
    remove_device(&laptop, &phone, None, None);
    change_over(&laptop, &change_over(&laptop, g));
    laptop.meet(&bo);
    bo.meet(&phone);
    bo.ok(DeleteGroup { group: g.clone() });

    remove_device(&phone, &laptop, Some(&turn), Some(&words));
    phone.meet(&bo);
    assert_eq!((current(&bo), bo.read(g, doc)), (vec![g.clone()], "plan".into()));
    let pieces = bo.ok(ListSetAside { group: g.clone(), doc: doc.clone() });
    assert_eq!(pieces.len(), 1, "{pieces:#?}");
}

#[test]
fn a_thiefs_text_is_listed_once_however_many_undone_copies_have_it() {
    let laptop = Actor::new("Ana");
    let g = &laptop.create("Desk");
    let doc = &laptop.new_doc(g, "Plan", "plan");
    let bo = laptop.admit(g, "Bo", Role::Editor);
    let (words, link) = (save_kit(&laptop), laptop.invite(g, Role::Viewer));
    laptop.splice(g, doc, 0, 0, "VANDAL ");
    let turn = head(&laptop, g);
    let mut copies = vec![g.clone()];
    for n in 0..4 {
        copies.push(change_over(&laptop, &copies[n]));
        laptop.meet(&bo);
    }
    for group in [&copies[1], &copies[3]] {
        bo.ok(DeleteGroup { group: group.clone() });
    }
    let new = from_kit(&words, &link, &bo);
    remove_device(&new, &laptop, Some(&turn), Some(&words));
    new.meet(&bo);
    for member in [&bo, &new] {
        let listed = member.ok(ListSetAside { group: g.clone(), doc: doc.clone() });
        let texts = Vec::from_iter(listed.iter().flat_map(|it| &it.pieces).map(|it| &*it.text));
        assert_eq!((member.read(g, doc), texts), ("plan".into(), vec!["VANDAL "]));
    }
}

/// Signs a changeover of `old` to `setup` with the device's key, and stores both groups.
fn forge_changeover(
    thief: Actor,
    old: &str,
    setup: impl Fn(&SecretKey) -> Setup,
    nonce: u8,
) -> (Actor, GroupId) {
    let (old, mut successor) = (old.parse().unwrap(), None);
    let thief = thief.tamper(|replica, secret| {
        let setup = Setup { predecessor: Some(old), ..setup(secret) };
        let run = setup.sign_in_version(Version::V2, secret, [nonce; 16], 0).unwrap();
        let group = *successor.insert(run.last_id());
        replica.add_group(group).unwrap();
        replica.write(group, vec![run]).unwrap();
        let chronicle = replica.chronicle(old).unwrap();
        let mut author = Author::new(chronicle, secret, 0);
        let seen = Manifest::write(chronicle, &[]);
        author.change_over(Link { successor: group, seeded: group, seen }).unwrap();
        let runs = author.finish();
        replica.write(old, runs).unwrap();
    });
    (thief, successor.unwrap())
}

fn seats_of(actor: &Actor, group: &str) -> Vec<Seat> {
    let device = actor.device.borrow();
    device.replica().chronicle(group.parse().unwrap()).unwrap().seats(device.key())
}

#[test]
fn a_stolen_device_cannot_give_the_group_away() {
    let laptop = Actor::new("Ana");
    let g = &laptop.create("Desk");
    let bo = laptop.admit(g, "Bo", Role::Editor);
    let member = bo.key().parse().unwrap();
    let setup = |thief: &SecretKey| {
        let mut setup = Setup::new("Mine".into(), thief.public(), Policy::Full);
        setup.add(member, Role::Editor.caps(), u8::MAX);
        setup
    };
    let (laptop, _) = forge_changeover(laptop, g, setup, 0);
    laptop.meet(&bo);
    assert_eq!(current(&bo), [g.as_str()]);
}

#[test]
fn the_device_that_owned_a_group_before_its_upgrade_cannot_take_it_back_once_cut() {
    let laptop = Actor::new("Ana");
    let old = &laptop.create_compatible("Desk");
    let bo = laptop.admit(old, "Bo", Role::Editor);
    let g = &laptop.ok(UpgradeGroup { group: old.clone() }).group;
    let (words, link) = (save_kit(&laptop), laptop.invite(g, Role::Viewer));
    laptop.meet(&bo);
    let new = from_kit(&words, &link, &bo);
    remove_device(&new, &laptop, None, Some(&words));
    new.meet(&bo);

    let (owner, member) = (seats_of(&laptop, g), bo.key().parse().unwrap());
    let mut laptop = laptop;
    // Among this many, one has a lower id than the honest changeover.
    for nonce in 0..16 {
        let setup = |_: &SecretKey| {
            let mut setup = Setup::owned_by("Mine".into(), &owner);
            setup.add(member, Role::Editor.caps(), u8::MAX);
            if nonce % 2 == 0 {
                setup.add(SecretKey::from_bytes(&[9; 32]).public(), Role::Owner.caps(), 0);
            }
            setup
        };
        laptop = forge_changeover(laptop, old, setup, nonce).0;
    }
    // However they reach a member, as through an accomplice.
    let device = laptop.device.borrow();
    let forged = device.replica().chronicles().filter(|it| it.group().to_string() != *g);
    let landmarks = Vec::from_iter(
        forged.map(|it| (it.group(), device.replica().landmarks(it.group()).unwrap())),
    );
    let bo = bo.tamper(|replica, _| {
        for (group, runs) in landmarks {
            replica.add_group(group).unwrap();
            replica
                .write(
                    group,
                    runs.into_iter()
                        .map(|run| Run::decode(&run).unwrap().verify().unwrap())
                        .collect(),
                )
                .unwrap();
        }
    });
    assert_eq!(bo.ok(ListGroups {}).len(), 18);
    assert_eq!(current(&bo), [g.as_str()]);
}

#[test]
fn a_recovery_key_is_sent_no_text_and_whoever_has_only_that_can_be_seen_and_removed() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", &"a secret that is longer than a hash ".repeat(9));
    let eve = ana.admit(g, "Eve", Role::Viewer);
    let (kit, group) = (Kit::from_words(&save_kit(&eve)).unwrap().key(), g.parse().unwrap());
    let link = eve.ok(GetMemberLink { group: g.clone() }).link;
    let mut runs = Vec::new();
    drop(eve.tamper(|replica, secret| {
        let mut author = Author::new(replica.chronicle(group).unwrap(), &kit, 0);
        author.cut(kit.public(), secret.public()).unwrap();
        runs = author.finish();
    }));
    ana.device.borrow_mut().ingest(group, runs).unwrap();

    let key = Actor::with_key(kit);
    key.ok(Join { link, sparse: false });
    key.meet(&ana);
    key.fails(ReadDoc { group: g.clone(), doc: doc.clone() });
    let people = || {
        Vec::from_iter(
            ana.ok(ListPeople { group: g.clone() })
                .members
                .into_iter()
                .map(|it| it.member.person.name),
        )
    };
    assert_eq!(people(), ["Ana", "Eve"]);
    ana.ok(crate::removal(g, "Eve", None));
    assert_eq!(people(), ["Ana"]);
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
fn a_stranger_who_claims_a_person_is_shown_apart_and_cannot_cut_their_devices() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let (bo, eve) = (ana.admit(g, "Bo", Role::Editor), SecretKey::from_bytes(&[7; 32]));
    let (group, theirs) = (g.parse().unwrap(), seats_of(&bo, g).remove(1));
    // With a credential that is genuine, and another's.
    let credential = Some(Credential::first(&SecretKey::from_bytes(&[8; 32]), &eve, "Bo", 0));
    let ana = ana.tamper(|replica, secret| {
        let mut author = Author::new(replica.chronicle(group).unwrap(), secret, 0);
        let claim = Seat { key: eve.public(), credential, ..theirs }.grant(Cap::Read, u8::MAX);
        author.push(Op::Grant(Box::new(claim))).unwrap();
        let runs = author.finish();
        replica.write(group, runs).unwrap();
    });
    let rows = ana.ok(ListPeople { group: g.clone() }).members;
    let rows = Vec::from_iter(
        rows.iter().map(|it| (&*it.member.person.name, it.unverified, it.devices.len())),
    );
    assert_eq!(rows, [("Ana", false, 1), ("Bo", false, 1), ("", true, 1)]);
    let device = ana.device.borrow();
    let mut author = Author::new(device.replica().chronicle(group).unwrap(), &eve, 0);
    assert!(author.cut(seats_of(&bo, g)[0].key, bo.key().parse().unwrap()).is_err());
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

#[test]
fn the_kit_fetches_an_archive_that_the_first_member_it_met_had_deleted() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "notes", "Ours.");
    let words = save_kit(&ana);
    let (bo, di) = (ana.admit(g, "Bo", Role::Editor), ana.admit(g, "Di", Role::Editor));
    ana.splice(g, doc, 0, 5, "Thief");
    let vandalism = head(&ana, g);
    let next = &change_over(&ana, g);
    [&bo, &di, &bo, &di].into_iter().for_each(|it| it.meet(&ana));
    let link_to_bo = bo.ok(GetMemberLink { group: next.clone() }).link;
    bo.ok(DeleteGroup { group: g.clone() });

    let new = from_kit(&words, &link_to_bo, &bo);
    let is_told = || {
        let all = new.ok(ListNotices { group: next.clone() });
        all.iter().any(|it| it.message.contains("use your recovery kit here again"))
    };
    assert!(is_told());
    di.meet(&bo);
    new.ok(UseKit { words: words.clone(), link: Some(link_to_bo) });
    new.meet(&di);
    assert!(!is_told());
    remove_device(&new, &ana, Some(&vandalism), Some(&words));
    new.meet(&di);
    assert_eq!((current(&di), di.read(g, doc)), (vec![g.clone()], "Ours.".into()));
}
