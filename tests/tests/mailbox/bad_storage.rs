//! Storage that loses, delays, damages and repeats files, and a member who lies.

use coterie_engine::api::*;
use coterie_tests::{
    depot::Depot,
    world::{MINUTE, World},
};
use rand::{RngExt, seq::IndexedRandom};

use crate::{ANA, BO, CY, Team};

#[test]
fn an_emptied_mailbox_deletes_nothing_and_fills_again() {
    let mut team = Team::with(2);
    team.write(ANA, " One.");
    team.visits(&[ANA, BO]);
    team.depot = Depot::default();
    team.visits(&[BO, CY]);
    assert_eq!([team.text(BO), team.text(CY)], ["Agenda. One."; 2]);
}

#[test]
fn a_parcel_waits_for_the_one_before_it_and_says_so() {
    let mut team = Team::with(1);
    let first = team.added_by(|team| {
        team.write(ANA, " One.");
        team.visit(ANA);
    });
    team.write(ANA, " Two.");
    team.visit(ANA);
    let late = team.depot.files.remove(&first[0]).unwrap();
    team.visit(BO);
    assert_eq!(
        team.mailbox(BO).warnings,
        ["Some changes there follow others that have not arrived yet."]
    );

    // First as a placeholder of the right size, and then under a sync client's own name.
    team.depot.files.insert(first[0].clone(), vec![0; late.len()]);
    team.visit(BO);
    assert_eq!(team.text(BO), "Agenda.");
    team.depot.files.insert(first[0].replace(".age", ".sync-conflict-20270115-ABC.age"), late);
    team.visit(BO);
    assert_eq!((team.text(BO), team.mailbox(BO).warnings), ("Agenda. One. Two.".into(), vec![]));
}

#[test]
fn whoever_is_left_out_of_a_parcel_that_lists_them_is_served_by_the_next_to_look() {
    let mut team = Team::with(2);
    // Ana's device is given a key of her own choosing as Cy's, so her parcels list him and shut him out.
    let (cy, other) = (team.world.hosts[CY].key, team.world.hosts[BO].key);
    team.world.tamper(ANA, |replica, _| {
        let saved = coterie_store::Key::<(), Vec<coterie_sync::wire::Recipient>>::new;
        let key = || saved(coterie_store::Name::Recipients);
        let mut all = replica.value(key(), ()).unwrap().unwrap();
        let false_one = all.iter().find(|it| it.key == other).unwrap().public.clone();
        all.iter_mut().find(|it| it.key == cy).unwrap().public = false_one;
        replica.set_value(key(), (), &all).unwrap();
    });
    team.write(ANA, " Hidden from Cy.");
    team.visits(&[ANA, BO, CY]);
    assert_eq!(team.text(CY), "Agenda.");
    team.visits(&[BO, CY]);
    assert_eq!(team.text(CY), "Agenda. Hidden from Cy.");
}

#[test]
fn a_sparse_device_keeps_no_text_until_it_asks_and_is_not_counted_on_for_any() {
    let mut team = Team::with(1);
    let (group, doc) = (team.group.clone(), team.doc.clone());
    team.write(ANA, &" Long.".repeat(100));
    let link = team.invite(Role::Viewer, false).link;
    team.world.ask(CY, JoinByMailbox { link, sparse: true, location: crate::location() });
    team.settle(&[CY, ANA]);
    let status = GetDocStatus { group: group.clone(), doc: doc.clone() };
    assert_eq!(team.world.ask(CY, status.clone()).missing_edits, 2);
    assert_eq!(team.world.ask(ANA, status).held_by, []);

    team.depot = Depot::default();
    team.visits(&[CY, ANA, BO, CY]);
    assert_eq!(team.text(BO), team.text(ANA));
    team.world.ask(CY, FetchDoc { group, doc });
    team.visit(CY);
    assert_eq!(team.text(CY), team.text(ANA));
}

#[test]
fn whatever_storage_does_everyone_ends_with_every_word_once() {
    for seed in 0..12 {
        let mut team = Team::with(2);
        let mut dice = World::new(seed, 0).rng;
        let (mut past, mut words) = (vec![team.depot.clone()], vec!["Agenda.".to_owned()]);
        for turn in 0..40 {
            let host = *[ANA, BO, CY].choose(&mut dice).unwrap();
            if dice.random_bool(0.6) {
                words.push(format!("w{turn}"));
                team.write(host, &format!(" w{turn}"));
            }
            let errands = dice.random_bool(0.2).then(|| dice.random_range(1..6));
            team.world.tick(MINUTE);
            team.world.visit(host, &mut team.depot, errands);
            past.push(team.depot.clone());
            team.depot.misbehave(&past, &mut dice);
        }
        team.settle(&[ANA, BO, CY]);
        team.world.tick(24 * 60 * MINUTE);
        team.settle(&[ANA, BO, CY]);
        let text = team.text(ANA);
        assert_eq!([team.text(BO), team.text(CY)], [text.as_str(); 2], "seed {seed}");
        let mut found = Vec::from_iter(text.split(' '));
        found.sort_unstable();
        words.sort_unstable();
        assert_eq!(found, words, "seed {seed}");

        // By then each has cleared away its own damaged files that storage brought back.
        team.world.tick(8 * 24 * 60 * MINUTE);
        team.settle(&[ANA, BO, CY]);
        assert_eq!([ANA, BO, CY].map(|host| team.visit(host).gets), [0; 3], "seed {seed}");
    }
}
