//! Links, and whom they let in.

use coterie_engine::api::{ErrorCode::*, Role::*, *};

use crate::{
    people::{OWNER, Team},
    world::{MINUTE, SECOND, World},
};

impl Team {
    fn newcomer(&mut self, link: &str) -> (usize, Result<(), ErrorCode>) {
        let host = self.add_host();
        (host, self.join(host, link))
    }

    fn invites(&mut self, host: usize) -> Vec<InviteView> {
        let group = self.group.clone();
        self.ask(host, ListInvites { group })
    }

    fn requests(&mut self) -> Vec<JoinRequest> {
        let group = self.group.clone();
        self.ask(OWNER, ListJoinRequests { group })
    }

    fn answer(&mut self, member: &str, approve: bool) {
        let (group, member) = (self.group.clone(), member.to_owned());
        self.ask(OWNER, AnswerJoinRequest { group, member, approve });
    }

    fn link_with(&mut self, change: impl FnOnce(&mut CreateInvite)) -> String {
        let mut terms = self.terms(Editor);
        change(&mut terms);
        self.ask(OWNER, terms).link
    }
}

#[test]
fn a_link_gives_its_role_a_name_and_everything_written() {
    let mut team = Team::with(&[Viewer, Editor, Admin]);
    for (host, role) in [(1, Viewer), (2, Editor), (3, Admin)] {
        assert_eq!(team.role(host, host), Some(role));
        assert_eq!(team.text(host), "start");
        let name = team.chronicle(OWNER).display_name(team.hosts[host].key);
        assert_eq!(name, Some(format!("Device {host}").as_str()));
    }
}

#[test]
fn each_dead_link_says_why_and_leaves_nothing_behind() {
    let mut team = Team::with(&[Admin]);
    let expired = team.link_with(|terms| terms.expires_in_seconds = Some(30));
    let used = team.link_with(|terms| terms.uses = Some(1));
    assert_eq!(team.newcomer(&used).1, Ok(()));
    let cancelled = team.invite(OWNER, Editor);
    let (group, invite) = (team.group.clone(), team.invites(OWNER).remove(0).invite);
    team.ask(OWNER, CancelInvite { group: group.clone(), invite });
    let orphaned = team.invite(1, Editor);
    team.pass(30 * SECOND);
    let member = team.member(1);
    team.ask(OWNER, SetRole { group, member, role: Editor });
    team.run_until_quiet();

    let mut messages = std::collections::BTreeSet::new();
    for (link, code) in [
        (expired, LinkExpired),
        (used, LinkUsed),
        (cancelled, LinkCancelled),
        (orphaned, LinkCancelled),
    ] {
        let (host, outcome) = team.newcomer(&link);
        assert_eq!(outcome, Err(code));
        assert!(!team.has_group(host) && team.role(OWNER, host).is_none());
        team.restart(host);
        messages.insert(team.ask(host, ListJoins {}).remove(0).problem.unwrap().message);
    }
    assert_eq!(messages.len(), 4);
    let states: Vec<_> = team.invites(OWNER).iter().map(|invite| invite.state).collect();
    use InviteState::*;
    assert_eq!(states, [IssuerGone, Cancelled, UsedUp, Expired, Open]);
}

#[test]
fn a_waiting_join_survives_a_restart_and_finishes_by_itself() {
    let mut team = Team::with(&[]);
    let link = team.invite(OWNER, Editor);
    team.only_online(&[]);
    let (host, outcome) = team.newcomer(&link);
    assert_eq!(outcome, Err(NoAdminOnline));
    team.restart(host);
    team.pass(10 * MINUTE);
    team.hosts[OWNER].online = true;
    team.pass(15 * SECOND);
    assert_eq!(team.joined(host), Ok(()));
    assert_eq!(team.text(host), "start");
}

#[test]
fn any_admin_redeems_an_unlimited_link_and_only_the_issuer_a_limited_one() {
    let mut team = Team::with(&[Admin]);
    let (unlimited, limited) = (team.invite(OWNER, Admin), team.link_with(|t| t.uses = Some(5)));
    team.run_until_quiet();
    team.only_online(&[1]);
    let (admitted, outcome) = team.newcomer(&unlimited);
    assert_eq!(outcome, Ok(()));
    assert_eq!(team.try_remove(admitted, 1, None).unwrap_err().code, NotAllowed);
    assert_eq!(team.newcomer(&limited).1, Err(NoAdminOnline));
}

#[test]
fn with_three_admins_online_only_one_issues_grants() {
    let mut team = Team::with(&[Admin, Admin]);
    let link = team.invite(OWNER, Viewer);
    let (host, _) = team.newcomer(&link);
    let holder = coterie_core::Holder::Device(team.hosts[host].key);
    assert_eq!(team.chronicle(OWNER).grants_to(holder).count(), 1);
}

#[test]
fn a_join_cut_after_any_message_resumes_on_one_use() {
    for cut in 1.. {
        let mut team = Team::with(&[]);
        let link = team.link_with(|terms| terms.uses = Some(1));
        let host = team.add_host();
        team.cut_at_frame = Some(cut);
        team.ask(host, Join { link, sparse: false });
        team.run_until_quiet();
        if team.traffic.frames < cut {
            return assert!(cut > 10);
        }
        team.restart(host);
        team.pass(15 * SECOND);
        assert_eq!(team.text(host), "start", "cut after message {cut}");
        assert_eq!(team.invites(OWNER)[0].used, 1);
        assert_eq!(
            team.chronicle(OWNER).grants().count(),
            2 * (5 + 2),
            "for each recovery key and device"
        );
    }
}

#[test]
fn approval_waits_across_restarts_and_outlives_the_expiry() {
    let mut team = Team::with(&[]);
    let link = team.link_with(|t| (t.needs_approval, t.expires_in_seconds) = (true, Some(60)));
    let ((welcome, first), (unwelcome, second)) = (team.newcomer(&link), team.newcomer(&link));
    assert_eq!((first, second), (Err(AwaitingApproval), Err(AwaitingApproval)));
    assert!(team.chronicle(welcome).is_empty());

    team.only_online(&[]);
    [OWNER, welcome].into_iter().for_each(|host| team.restart(host));
    team.pass(2 * MINUTE);
    assert_eq!(team.joined(welcome), Err(AwaitingApproval));
    let names: Vec<_> = team.requests().into_iter().map(|request| request.person.name).collect();
    assert_eq!(names, ["Device 1", "Device 2"]);
    team.answer("Device 1", true);
    team.answer("Device 2", false);
    assert_eq!(team.requests(), []);

    team.all_online();
    team.run_until_quiet();
    assert_eq!((team.joined(welcome), team.joined(unwelcome)), (Ok(()), Err(LinkRefused)));
    assert_eq!(team.join(unwelcome, &link), Err(LinkRefused));
}

#[test]
fn the_issuer_can_list_a_working_link_after_a_restart() {
    let mut team = Team::with(&[Admin]);
    team.invite(OWNER, Viewer);
    team.restart(OWNER);
    team.run_until_quiet();
    assert_eq!(team.invites(1)[0].link, None);
    let link = team.invites(OWNER).remove(0).link.unwrap();
    assert_eq!(team.newcomer(&link).1, Ok(()));
}

#[test]
fn a_link_for_listed_members_admits_nobody_else() {
    for policy in [Policy::Fixed, Policy::RevokeOnly] {
        let mut team = Team::found(World::new(1, 3), policy, &[1]);
        let link = team.invite(OWNER, Editor);
        assert_eq!(team.join(1, &link), Ok(()));
        assert_eq!(team.text(1), "start");
        assert_eq!(team.join(2, &link), Err(LinkRefused));
    }
}

#[test]
fn an_owner_that_lost_its_database_gets_the_group_back_from_a_viewer() {
    let mut team = Team::with(&[Viewer]);
    let group = team.group.clone();
    let link = team.ask(OWNER, GetMemberLink { group }).link;
    team.only_online(&[1]);
    let secret = team.hosts[OWNER].secret.clone();
    let again = team.add_host_with(secret);
    assert_eq!(team.join(again, &link), Ok(()));
    assert_eq!((team.role(again, again), team.text(again).as_str()), (Some(Owner), "start"));
}

#[test]
fn a_removed_device_needs_a_link_made_after_its_removal() {
    for as_of in [false, true] {
        let mut team = Team::with(&[Editor]);
        team.append(1, " mine");
        team.run_until_quiet();
        let (edit, old) = (team.last_event(1), team.invite(OWNER, Editor));
        team.try_remove(OWNER, 1, as_of.then_some(edit)).unwrap();
        team.run_until_quiet();
        assert_eq!(team.join(1, &old), Err(LinkRefused));
        assert!(team.has_group(1));
        let new = team.invite(OWNER, Viewer);
        assert_eq!(team.join(1, &new), Ok(()));
        assert_eq!(team.role(OWNER, 1), Some(Viewer));
        assert_eq!(team.text(1), team.text(OWNER));
    }
}

#[test]
fn an_admin_who_missed_the_removal_cannot_bring_the_device_back() {
    let mut team = Team::with(&[Admin, Viewer]);
    let link = team.invite(OWNER, Editor);
    team.run_until_quiet();
    team.only_online(&[OWNER, 2]);
    let (removed, _) = team.newcomer(&link);
    team.only_online(&[OWNER, 2]);
    team.remove(OWNER, removed);
    team.append(OWNER, " secret");
    team.run_until_quiet();

    // It throws its copy away, and uses the link again where nobody has heard of it.
    let secret = team.hosts[removed].secret.clone();
    team.only_online(&[1]);
    let again = team.add_host_with(secret);
    assert_eq!(team.join(again, &link), Ok(()));

    team.only_online(&[1, 2, again]);
    team.pass(MINUTE);
    assert_eq!(team.text(1), "start secret");
    assert_eq!(team.text(again), "start");
    for host in [1, 2, again] {
        assert_eq!(team.role(host, again), None);
    }
}

#[test]
fn a_public_link_works_through_any_member_and_gives_only_reading() {
    let mut team = Team::with(&[Viewer]);
    let link = team.set_public(OWNER, true).unwrap();
    team.append(OWNER, " later");
    team.run_until_quiet();
    team.only_online(&[1]);
    let (guest, outcome) = team.newcomer(&link);
    assert_eq!(outcome, Ok(()));
    assert_eq!((team.role(1, guest), team.text(guest).as_str()), (Some(Viewer), "start later"));
    assert_eq!(team.splice(guest, 0, 0, "x").unwrap_err().code, NotAllowed);

    team.all_online();
    team.run_until_quiet();
    team.remove(OWNER, guest);
    team.run_until_quiet();
    assert_eq!(team.join(guest, &link), Err(LinkRefused));
}

#[test]
fn turning_a_public_link_off_stops_joins_that_it_had_not_seen() {
    let mut team = Team::with(&[Viewer]);
    let link = team.set_public(OWNER, true).unwrap();
    let (early, _) = team.newcomer(&link);
    team.only_online(&[1]);
    team.set_public(OWNER, false);
    let (late, outcome) = team.newcomer(&link);
    assert_eq!(outcome, Ok(()));

    team.all_online();
    team.run_until_quiet();
    assert_eq!((team.role(OWNER, early), team.role(OWNER, late)), (Some(Viewer), None));
    assert_eq!(team.role(late, late), None);
    assert_eq!(team.newcomer(&link).1, Err(LinkCancelled));
    team.set_public(OWNER, true);
    assert_eq!(team.newcomer(&link).1, Err(LinkCancelled));
}

#[test]
fn a_crowd_of_public_joins_is_queued_and_members_keep_their_place() {
    let mut team = Team::with(&[Editor]);
    let link = team.set_public(OWNER, true).unwrap();
    let only_owner = |mut link: coterie_sync::Link| {
        link.contacts.truncate(1);
        link.to_string()
    };
    let link = only_owner(link.parse().unwrap());
    let mut outcomes = Vec::new();
    for _ in 0..31 {
        let (host, outcome) = team.newcomer(&link);
        outcomes.push(outcome);
        team.hosts[host].online = outcome.is_err();
        team.apply_partitions();
    }
    assert_eq!(outcomes, [vec![Ok(()); 30], vec![Err(Unreachable)]].concat());
    team.append(1, " still here");
    team.pass(15 * SECOND);
    assert_eq!(team.text(OWNER), "start still here");
    assert_eq!(team.joined(32), Ok(()));
}
