//! What a mailbox costs, and what a device says of it.

use coterie_engine::api::*;
use coterie_tests::{depot::Work, world::MINUTE};

use crate::{ANA, BO, CY, Team};

#[test]
fn an_edit_is_one_parcel_which_is_read_once_and_answered_by_one_receipt() {
    let mut team = Team::with(1);
    let status = GetDocStatus { group: team.group.clone(), doc: team.doc.clone() };
    team.write(ANA, " More.");
    assert_eq!(team.mailbox(ANA).state, MailboxState::Pending);
    assert_eq!(team.visit(ANA).puts, 1);
    assert_eq!(
        team.mailbox(ANA).message,
        "All that this device has was put in the mailbox folder."
    );
    assert_eq!(team.world.ask(ANA, status.clone()).held_by, []);

    let work = team.visit(BO);
    assert_eq!((work.gets, work.puts), (1, 1));
    assert_eq!(team.visit(ANA), Work { gets: 1, ..Work::default() });
    assert_eq!(team.world.ask(ANA, status).held_by[0].name, "Device 1");
    for host in [ANA, BO] {
        team.world.restart(host);
        assert_eq!(team.visit(host), Work::default());
    }
}

#[test]
fn parcels_are_merged_and_someone_long_away_still_gets_everything() {
    let mut team = Team::with(2);
    for day in 0..120 {
        for host in [ANA, BO] {
            team.visit(host);
            team.write(host, &format!(" {day}"));
            team.visit(host);
        }
        assert!(team.depot.files.len() <= 40, "{} files", team.depot.files.len());
    }
    team.visits(&[ANA, CY]);
    assert_eq!(team.text(CY), team.text(ANA));
    assert!(team.text(CY).ends_with(" 119 119"));
}

#[test]
fn a_history_too_long_for_one_parcel_is_kept_once_however_many_join() {
    let mut team = Team::with(0);
    let noise = |rng: &mut _| {
        String::from_iter((0..900_000).map(|_| rand::RngExt::random_range(rng, 'a'..='z')))
    };
    for title in 0..6 {
        let (group, text) = (team.group.clone(), noise(&mut team.world.rng));
        let doc =
            team.world.ask(ANA, CreateDoc { group: group.clone(), title: title.to_string() }).doc;
        team.world.ask(ANA, SpliceDoc { group, doc, position: 0, delete: 0, text });
    }
    assert_eq!(team.visit(ANA).puts, 2);
    let once = team.depot.bytes();
    team.admit(BO, Role::Viewer);
    team.admit(CY, Role::Viewer);
    team.settle(&[ANA, BO, CY]);
    assert!(team.depot.bytes() < once * 11 / 10);
    let replica = team.world.device(CY).replica();
    assert!(replica.stored_bytes(team.group.parse().unwrap()).unwrap() > 5_400_000);
}

#[test]
fn a_mailbox_is_suggested_once_an_edit_has_reached_nobody_for_two_days() {
    let mut team = Team::with(1);
    let group = team.group.clone();
    team.world.ask(ANA, StopMailbox { group: group.clone(), tell_members: true });
    team.write(ANA, " Unread.");
    let mut is_suggested_after = |minutes: u64, online: &[usize]| {
        team.world.tick(minutes * MINUTE);
        team.world.only_online(online);
        team.world.run_until_quiet();
        let notices = team.world.ask(ANA, ListNotices { group: group.clone() });
        notices.iter().any(|it| it.id == "mailbox suggested")
    };
    assert!(!is_suggested_after(47 * 60, &[]));
    assert!(is_suggested_after(2 * 60, &[]));
    assert!(!is_suggested_after(1, &[ANA, BO]));
}

#[test]
fn a_version_1_group_is_told_to_upgrade() {
    let mut team = Team::with(0);
    let old = CreateCompatibleGroup { name: "Old".into(), policy: Policy::Full, members: vec![] };
    let group = team.world.ask(ANA, old).group;
    let set = SetMailbox { group, location: crate::location(), tell_members: true };
    assert!(team.world.try_ask(ANA, set).unwrap_err().message.contains("must upgrade it"));
}

#[test]
fn two_copies_of_one_device_do_not_delete_each_others_files() {
    let mut team = Team::with(1);
    let folder = tempfile::tempdir().unwrap();
    team.world.device(BO).replica().copy_to(&folder.path().join("copy")).unwrap();
    let copy = coterie_store::Replica::open(&folder.path().join("copy")).unwrap();
    let twin = team.world.add_host_on(team.world.hosts[BO].secret.clone(), copy);
    team.world.only_online(&[]);
    // Their receipts differ from now on.
    team.world.ask(twin, SetSparse { group: team.group.clone(), sparse: true });
    team.write(twin, " Twin.");
    team.settle(&[twin, BO, ANA]);
    assert_eq!([team.text(BO), team.text(ANA)], ["Agenda. Twin."; 2]);
}
