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

use super::*;
use crate::{names, notices};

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
