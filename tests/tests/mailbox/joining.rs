//! Coming into a group, or back to it, with nobody online.

use coterie_engine::api::*;
use coterie_store::Replica;
use coterie_tests::depot::Depot;

use crate::{ANA, BO, CY, DI, Team, location};

fn join_of(team: &mut Team, host: usize) -> JoinView {
    team.world.ask(host, ListJoins {}).remove(0)
}

#[test]
fn a_joiner_waits_across_a_restart_and_is_let_in_by_whoever_made_the_link() {
    let mut team = Team::with(1);
    let link = team.invite(Role::Editor, false).link;
    team.follow(CY, link);
    team.visits(&[CY, BO, CY]);
    let waiting = join_of(&mut team, CY).problem.unwrap().message;
    assert!(
        waiting.starts_with("Your request is in the mailbox. The join will finish"),
        "{waiting}"
    );

    team.world.restart(CY);
    team.visits(&[ANA, CY]);
    assert_eq!((join_of(&mut team, CY).state, team.text(CY)), (JoinState::Done, "Agenda.".into()));
    team.write(CY, " Cy.");
    team.visits(&[CY, BO]);
    assert_eq!(team.text(BO), "Agenda. Cy.");
}

#[test]
fn members_who_met_only_at_joining_read_each_other_at_the_first_look() {
    let mut team = Team::with(0);
    for host in [BO, CY] {
        let link = team.invite(Role::Editor, false).link;
        team.world.ask(host, Join { link, sparse: false });
        team.world.only_online(&[ANA, host]);
        team.world.run_until_quiet();
        team.world.only_online(&[]);
    }
    let told = team.world.ask(CY, ListNotices { group: team.group.clone() });
    assert!(told.iter().any(|it| it.message.contains("shared folder “depot”")), "{told:?}");
    for host in [BO, CY] {
        team.world.ask(
            host,
            SetMailbox { group: team.group.clone(), location: location(), tell_members: true },
        );
    }
    // Bo has never heard of Cy, and Ana stays away.
    team.write(CY, " Cy.");
    team.visits(&[CY, BO]);
    assert_eq!(team.text(BO), "Agenda. Cy.");
}

#[test]
fn a_request_for_approval_is_answered_either_way() {
    let mut team = Team::with(0);
    let link = team.invite(Role::Viewer, true).link;
    for (host, approve) in [(BO, true), (CY, false)] {
        team.follow(host, link.clone());
        team.visits(&[host, ANA, host]);
        assert_eq!(join_of(&mut team, host).state, JoinState::AwaitingApproval);
        let (group, member) = (team.group.clone(), team.world.hosts[host].key.to_string());
        team.world.ask(ANA, AnswerJoinRequest { group, member, approve });
        team.visits(&[ANA, host]);
    }
    assert_eq!((team.role(BO), team.text(BO)), (Some(Role::Viewer), "Agenda.".into()));
    assert_eq!(
        join_of(&mut team, CY).problem.unwrap().message,
        "An admin declined your request to join."
    );
}

#[test]
fn a_cancelled_link_is_refused_and_leaves_no_file_behind() {
    let mut team = Team::with(0);
    let NewInvite { invite, link } = team.invite(Role::Editor, false);
    team.world.ask(ANA, CancelInvite { group: team.group.clone(), invite: invite.unwrap() });
    team.settle(&[ANA]);
    let left = team.added_by(|team| {
        team.follow(BO, link);
        team.settle(&[BO, ANA]);
    });
    assert_eq!(join_of(&mut team, BO).problem.unwrap().code, ErrorCode::LinkCancelled);
    assert_eq!((left, team.world.device(BO).mailboxes().len()), (vec![], 0));
}

#[test]
fn a_public_link_takes_one_more_turn() {
    let mut team = Team::with(0);
    let link =
        team.world.ask(ANA, SetPublic { group: team.group.clone(), public: true }).unwrap().link;
    team.follow(BO, link);
    team.visits(&[BO, ANA, BO, ANA, BO]);
    assert_eq!((team.role(BO), team.text(BO)), (Some(Role::Viewer), "Agenda.".into()));
    assert_eq!(join_of(&mut team, BO).state, JoinState::Done);
}

#[test]
fn a_claim_that_storage_brings_back_does_not_undo_a_leave() {
    let mut team = Team::with(0);
    let link = team.invite(Role::Editor, false).link;
    team.follow(BO, link.clone());
    team.visit(BO);
    let with_claim = team.depot.clone();
    team.settle(&[ANA, BO]);
    team.world.ask(BO, Leave { group: team.group.clone(), keep_copy: true });
    team.settle(&[BO, ANA]);

    team.depot = with_claim;
    team.visit(ANA);
    assert_eq!(team.world.ask(ANA, ShowGroup { group: team.group.clone() }).member_count, 1);
    team.follow(BO, link);
    team.settle(&[BO, ANA]);
    assert_eq!(team.role(BO), Some(Role::Editor));
}

#[test]
fn a_wrong_folder_is_recognised() {
    let mut team = Team::with(1);
    assert_eq!(team.mailbox(BO).warnings, [""; 0]);
    team.depot = Depot::default();
    team.visit(BO);
    assert!(team.mailbox(BO).warnings[0].contains("It may be the wrong place"));

    let link = team.invite(Role::Editor, false).link;
    team.depot = Depot::default();
    team.follow(CY, link);
    team.visit(CY);
    assert!(join_of(&mut team, CY).problem.unwrap().message.contains("may be the wrong one"));
}

#[test]
fn a_member_who_lost_their_database_gets_everything_from_the_mailbox_alone() {
    let mut team = Team::with(1);
    let link = team.world.ask(BO, GetMemberLink { group: team.group.clone() }).link;
    team.write(BO, " Only here.");
    team.visit(BO);
    team.world.replace(BO, Replica::in_memory().unwrap());
    team.follow(BO, link);
    team.visit(BO);
    assert_eq!(
        (team.text(BO), join_of(&mut team, BO).state),
        ("Agenda. Only here.".into(), JoinState::Done)
    );
}

#[test]
fn the_kit_alone_finds_the_group_and_cuts_the_lost_device() {
    let mut team = Team::with(1);
    let words = team.world.ask(ANA, ShowKit {}).words;
    team.world.ask(ANA, ConfirmKit {});
    team.write(BO, " Bo.");
    team.visit(BO);

    team.world.ask(DI, UseKit { words: words.clone(), link: None });
    team.world.ask(DI, SearchMailbox { location: location() });
    team.visit(DI);
    assert_eq!((team.role(DI), team.text(DI)), (Some(Role::Owner), "Agenda. Bo.".into()));

    let device = team.world.hosts[ANA].key.to_string();
    team.world.ask(DI, RemoveDevice { device, before: None, words: Some(words) });
    team.write(DI, " New laptop.");
    team.visits(&[DI, BO, ANA]);
    assert_eq!(team.text(BO), "Agenda. Bo. New laptop.");
    assert_eq!((team.role(ANA), team.text(ANA)), (None, "Agenda. Bo.".into()));
    team.settle(&[ANA, BO, DI]);
}

#[test]
fn a_device_is_added_once_the_codes_have_been_compared() {
    let mut team = Team::with(1);
    let link = team.world.ask(BO, InviteDevice { compare_codes: true }).link;
    let ask = |team: &mut Team| {
        team.world.ask(DI, JoinDevice { link: link.clone(), name: None, words: None });
        team.world.ask(DI, SearchMailbox { location: location() });
        team.visit(DI);
        team.world.ask(DI, GetArrival {}).unwrap()
    };
    let code = ask(&mut team).code;
    team.visit(BO);
    assert_eq!(team.world.ask(BO, GetDeviceInvite {}).unwrap().code, code);
    assert_eq!(ask(&mut team).state, ArrivalState::Comparing);

    team.world.ask(BO, AnswerDevice { approve: true });
    team.visit(BO);
    team.world.restart(DI);
    assert_eq!(ask(&mut team).state, ArrivalState::Done);
    team.write(DI, " Second laptop.");
    team.settle(&[DI, ANA, BO]);
    assert_eq!(team.text(ANA), "Agenda. Second laptop.");
    assert_eq!(team.world.ask(ANA, ListPeople { group: team.group.clone() }).members.len(), 2);
}
