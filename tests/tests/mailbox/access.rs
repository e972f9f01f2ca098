//! Removal, leaving and changeover through the mailbox, and what its files give away.

use coterie_core::Run;
use coterie_engine::api::*;
use coterie_sync::mailbox::peek;
use coterie_tests::{depot::Depot, world::SECOND};

use crate::{ANA, BO, CY, DI, Team, location};

#[test]
fn a_removed_person_opens_only_one_last_parcel_which_has_no_text() {
    let mut team = Team::with(2);
    let later = team.added_by(|team| {
        team.write(ANA, " Before.");
        team.remove(CY);
        team.write(ANA, " After.");
        team.visits(&[ANA, BO]);
        team.write(BO, " Bo.");
        team.settle(&[BO, ANA]);
    });
    let cys = team.world.hosts[CY].secret.clone();
    let opened =
        Vec::from_iter(later.iter().filter_map(|name| peek(&cys, name, &team.depot.files[name])));
    assert!(later.len() > 2);
    assert_eq!(opened.len(), 1);
    let entries = opened[0].1.iter().flat_map(|run| Run::decode(&run.0).unwrap().into_entries());
    let bodies = Vec::from_iter(entries.map(|entry| entry.content));
    assert!(!bodies.is_empty() && bodies.iter().all(Option::is_none));

    team.settle(&[CY, ANA, BO]);
    assert_eq!((team.role(CY), team.text(CY)), (None, "Agenda.".into()));
    assert_eq!(team.text(BO), "Agenda. Before. After. Bo.");
    let left = later.iter().filter_map(|name| peek(&cys, name, team.depot.files.get(name)?));
    assert_eq!(left.count(), 0, "the last parcel goes once it has been read");
}

#[test]
fn what_a_removed_member_writes_into_it_is_not_taken_and_her_earlier_work_outlives_her_files() {
    let mut team = Team::with(2);
    let hers = team.added_by(|team| {
        team.write(CY, " Seen.");
        team.visit(CY);
    });
    team.visit(ANA);
    let mut her_view = team.depot.clone();
    team.remove(CY);
    team.visit(ANA);
    hers.iter().for_each(|name| drop(team.depot.files.remove(name)));
    team.visit(BO);
    assert_eq!(team.text(BO), "Agenda. Seen.");

    team.write(CY, " Backdated.");
    team.world.visit(CY, &mut her_view, None);
    team.depot.files.extend(her_view.files);
    let events = |team: &Team| team.world.device(BO).replica().chronicles().next().unwrap().len();
    let before = events(&team);
    team.settle(&[BO, ANA]);
    assert_eq!((team.text(BO), events(&team)), ("Agenda. Seen.".into(), before));
}

#[test]
fn a_leaver_erases_the_group_and_her_files_only_once_a_member_has_her_text() {
    let mut team = Team::with(1);
    team.write(BO, " Last words.");
    team.world.ask(BO, Leave { group: team.group.clone(), keep_copy: false });
    let hers = team.added_by(|team| team.visits(&[BO, BO]));
    assert_eq!((hers.len(), team.world.device(BO).replica().chronicles().count()), (1, 1));

    team.settle(&[ANA, BO]);
    assert_eq!(team.text(ANA), "Agenda. Last words.");
    assert_eq!(team.world.device(BO).replica().chronicles().count(), 0);
    assert!(
        !team.depot.files.contains_key(&hers[0]) && team.world.device(BO).mailboxes().is_empty()
    );
    team.admit(CY, Role::Viewer);
    assert_eq!(team.text(CY), "Agenda. Last words.");
}

#[test]
fn members_follow_a_changeover_with_their_work_though_the_owner_has_deleted_the_archive() {
    let mut team = Team::with(3);
    let (archive, behind) = (team.group.clone(), team.world.hosts[DI].key.to_string());
    team.write(BO, " Missed.");
    team.write(CY, " Late.");
    let moved = Changeover { group: archive.clone(), leave_behind: vec![behind], new_owner: None };
    let successor = team.world.ask(ANA, moved).group;
    team.visits(&[ANA, BO, DI, ANA]);
    assert_eq!(team.role(DI), None);
    for host in [ANA, BO] {
        team.world.ask(host, DeleteGroup { group: archive.clone() });
    }
    team.settle(&[ANA, BO]);
    team.settle(&[CY, ANA, BO, DI]);

    team.group = successor;
    for host in [ANA, BO, CY] {
        let text = team.text(host);
        let mut words = Vec::from_iter(text.split(' '));
        words.sort_unstable();
        assert_eq!(words, ["Agenda.", "Late.", "Missed."]);
    }
    assert!(
        team.world
            .try_ask(DI, ReadDoc { group: team.group.clone(), doc: team.doc.clone() })
            .is_err()
    );
}

#[test]
fn a_changeover_reaches_members_though_its_maker_leaves_at_once() {
    let mut team = Team::with(2);
    let key = |host: usize| team.world.hosts[host].key.to_string();
    let (leave_behind, new_owner) = (vec![key(CY)], Some(key(BO)));
    let moved = Changeover { group: team.group.clone(), leave_behind, new_owner };
    let successor = team.world.ask(ANA, moved).group;
    team.visit(ANA);
    team.world.ask(ANA, Leave { group: successor.clone(), keep_copy: true });
    team.visit(ANA);

    team.settle(&[BO, CY]);
    assert_eq!(team.role(CY), None);
    team.group = successor;
    assert_eq!((team.role(BO), team.text(BO)), (Some(Role::Owner), "Agenda.".into()));
    team.settle(&[ANA, BO, CY]);
}

#[test]
fn whoever_moves_the_mailbox_serves_the_old_one_for_a_month() {
    let mut team = Team::with(2);
    let mut new = Depot { elsewhere: Some("/new"), ..Depot::default() };
    let group = team.group.clone();
    team.world
        .ask(ANA, SetMailbox { group: group.clone(), location: "/new".into(), tell_members: true });
    team.remove(CY);
    team.world.visit(ANA, &mut new, None);
    team.visits(&[ANA, BO]);
    team.write(BO, " Secret.");
    team.settle(&[BO, CY, ANA]);
    assert_eq!((team.role(CY), team.text(CY)), (None, "Agenda.".into()));
    assert_eq!(team.text(ANA), "Agenda. Secret.");
    let is_told = |team: &mut Team| {
        let notices = team.world.ask(BO, ListNotices { group: group.clone() });
        notices.iter().any(|it| {
            it.message.contains("has moved this group’s mailbox to the shared folder “new”")
        })
    };
    assert!(is_told(&mut team));

    team.world
        .ask(BO, SetMailbox { group: group.clone(), location: "/new".into(), tell_members: true });
    assert!(!is_told(&mut team));
    team.write(BO, " Moved.");
    for host in [BO, ANA] {
        team.world.visit(host, &mut new, None);
    }
    assert_eq!(team.text(ANA), "Agenda. Secret. Moved.");
    assert_eq!(team.world.device(ANA).mailboxes().len(), 2);
    team.world.tick(31 * 24 * 3600 * SECOND);
    team.visit(ANA);
    assert_eq!(team.world.device(ANA).mailboxes().len(), 1);
}

#[test]
fn a_device_made_with_a_removed_persons_kit_is_told_that_it_is_out() {
    let mut team = Team::with(1);
    let words = team.world.ask(BO, ShowKit {}).words;
    team.remove(BO);
    team.write(ANA, " Secret.");
    team.visit(ANA);
    team.world.ask(DI, UseKit { words, link: None });
    team.world.ask(DI, SearchMailbox { location: location() });
    team.settle(&[DI, ANA]);
    assert_eq!((team.role(DI), team.text(DI)), (None, "Agenda.".into()));
}

#[test]
fn a_leaver_who_comes_back_is_not_misled_by_old_parcels() {
    for is_public in [false, true] {
        let mut team = Team::with(1);
        let group = team.group.clone();
        team.world.ask(BO, Leave { group: group.clone(), keep_copy: false });
        team.settle(&[BO, ANA]);
        team.write(ANA, " Later.");
        let link = match is_public {
            true => team.world.ask(ANA, SetPublic { group, public: true }).unwrap().link,
            false => team.invite(Role::Editor, false).link,
        };
        team.visit(ANA);
        team.follow(BO, link);
        let is_done = |team: &mut Team| {
            team.world.ask(BO, ListJoins {}).iter().all(|it| it.state == JoinState::Done)
        };
        team.visits(&[BO, BO]);
        assert!(!is_done(&mut team));
        team.settle(&[ANA, BO]);
        assert!(is_done(&mut team) && team.role(BO).is_some());
        assert_eq!(team.text(BO), "Agenda. Later.");
    }
}

#[test]
fn no_file_or_name_shows_text_names_or_keys() {
    let mut team = Team::with(2);
    team.write(BO, " Unspeakable");
    team.remove(CY);
    let link = team.invite(Role::Editor, true).link;
    team.follow(DI, link);
    team.visits(&[BO, DI, ANA]);

    let mut secrets =
        Vec::from_iter(["Unspeakable", "Agenda", "Minutes", "Harbour", "Device "].map(Vec::from));
    let mut ids = vec![team.group.clone(), team.doc.clone()];
    for host in [ANA, BO, CY, DI] {
        ids.extend([
            team.world.hosts[host].key.to_string(),
            team.world.ask(host, ListDevices {}).person,
        ]);
    }
    for id in ids {
        let raw = (0..8).map(|at| u8::from_str_radix(&id[2 * at..][..2], 16).unwrap());
        secrets.extend([raw.collect(), id[..12].into()]);
    }
    assert!(team.depot.files.len() >= 5);
    for (name, bytes) in &team.depot.files {
        assert!(bytes.starts_with(b"age-encryption.org/v1\n-> mlkem768x25519 "));
        let all = [name.as_bytes(), bytes].concat();
        assert!(secrets.iter().all(|secret| all.windows(secret.len()).all(|it| it != secret)));
    }
}

#[test]
fn an_address_reaches_members_who_agree_and_its_password_reaches_no_reply() {
    let mut team = Team::with(1);
    let (group, location) =
        (team.group.clone(), "https://co-op:sesame@cloud.example/dav".to_owned());
    team.world.ask(
        ANA,
        SetMailbox { group: group.clone(), location: location.clone(), tell_members: true },
    );
    team.world.only_online(&[ANA, BO]);
    team.world.run_until_quiet();
    let uses_it = |team: &Team| team.world.device(BO).mailboxes()[0].0.0 == location;
    let offer = team.mailbox(BO).announced.unwrap();
    assert!(offer.can_accept && !uses_it(&team));

    team.world.ask(BO, AcceptMailbox { group: group.clone(), event: offer.event });
    assert!(uses_it(&team));
    let log = team.world.ask(BO, Log { group: group.clone(), offset: 0, limit: 100 });
    let shown = format!("{:?}", (team.mailbox(BO), log, team.invite(Role::Viewer, false)));
    assert!(shown.contains("https://cloud.example/dav/") && !shown.contains("sesame"));
}

#[test]
fn an_owner_undoes_a_thief_with_the_kit_and_the_mailbox_alone() {
    let mut team = Team::with(2);
    let (group, words) = (team.group.clone(), team.world.ask(ANA, ShowKit {}).words);
    team.world.ask(ANA, ConfirmKit {});
    team.write(ANA, " Vandalism.");
    let log = team.world.ask(
        ANA,
        ListDeviceActions { device: team.world.hosts[ANA].key.to_string(), offset: 0, limit: 1 },
    );
    let leave_behind = Vec::from([BO, CY].map(|it| team.world.hosts[it].key.to_string()));
    team.world.ask(ANA, Changeover { group, leave_behind, new_owner: None });
    team.settle(&[ANA, BO, CY]);
    assert_eq!(team.role(BO), None);

    team.world.ask(DI, UseKit { words: words.clone(), link: None });
    team.world.ask(DI, SearchMailbox { location: crate::location() });
    team.visit(DI);
    let (device, before) = (team.world.hosts[ANA].key.to_string(), Some(log.rows[0].event.clone()));
    team.world.ask(DI, RemoveDevice { device, before, words: Some(words) });
    team.write(DI, " Ours again.");
    team.settle(&[DI, BO, CY, ANA]);
    for host in [BO, CY] {
        assert_eq!(
            (team.role(host), team.text(host)),
            (Some(Role::Editor), "Agenda. Ours again.".into())
        );
    }
    assert!(!team.text(ANA).contains("Ours again"));
}
