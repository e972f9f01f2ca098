//! What a device that can only read adds to everyone's history.

use coterie_core::{Author, Op, VerifiedRun};
use coterie_engine::api::*;
use coterie_sync::{
    allowance_taken,
    limits::{MAX_LINK_ADMISSIONS, READER_ALLOWANCE},
    wire::{Bytes, Frame, Message},
};

use crate::{
    people::{OWNER, Team},
    world::MINUTE,
};

const READER: usize = 1;

/// How much of the reader's allowance `host` stores.
fn stored(team: &Team, host: usize) -> u64 {
    let events = team.chronicle(host).events();
    events.filter(|event| event.author() == team.hosts[READER].key).map(allowance_taken).sum()
}

fn readers_name(team: &Team, host: usize) -> &str {
    team.chronicle(host).display_name(team.hosts[READER].key).unwrap()
}

fn long_name(number: usize) -> String {
    format!("{number:x>1000}")
}

/// Signs and stores events on the reader's device, as a modified program would.
fn flood(team: &mut Team, runs: usize, each: usize, op: impl Fn(usize) -> Op) -> Vec<VerifiedRun> {
    let (mut chronicle, mut all) = (team.chronicle(READER).clone(), Vec::new());
    for run in 0..runs {
        let mut author = Author::new(&chronicle, &team.hosts[READER].secret, 0);
        for event in 0..each {
            author.push(op(run * each + event)).unwrap();
        }
        for signed in author.finish() {
            chronicle.admit(&signed).unwrap();
            all.push(signed);
        }
    }
    team.device_mut(READER).ingest(chronicle.group(), all.clone()).unwrap();
    all
}

fn rename(number: usize) -> Op {
    Op::Profile { name: long_name(number) }
}

#[test]
fn three_hundred_renames_cost_little_and_the_last_name_arrives() {
    let mut team = Team::with(&[Role::Viewer]);
    for number in 0..300 {
        team.ask(READER, SetName { name: long_name(number) });
    }
    team.run_until_quiet();
    assert!(stored(&team, OWNER) < 20_000);
    assert!(team.hosts[READER].problems[0].message.contains("in about ten minutes"));
    team.pass(12 * MINUTE);
    assert_eq!(readers_name(&team, OWNER), long_name(299));
}

#[test]
fn patient_renames_end_with_room_to_leave() {
    let mut team = Team::with(&[Role::Viewer]);
    for number in 0..300 {
        team.tick(11 * MINUTE);
        team.ask(READER, SetName { name: long_name(number) });
        team.run_until_quiet();
    }
    assert!((60_000..70_000).contains(&stored(&team, OWNER)));
    assert!(team.hosts[READER].problems.pop().unwrap().message.contains("fresh start"));
    team.leave(READER, true);
    team.pass(MINUTE);
    assert_eq!(team.role(OWNER, READER), None);
}

#[test]
fn a_link_lets_one_device_back_in_only_so_often() {
    for is_public in [true, false] {
        let mut team = Team::with(&[]);
        let link = match is_public {
            true => team.set_public(OWNER, true).unwrap(),
            false => team.invite(OWNER, Role::Viewer),
        };
        team.add_host();
        for _ in 0..MAX_LINK_ADMISSIONS {
            assert_eq!(team.join(READER, &link), Ok(()));
            team.leave(READER, true);
            team.pass(MINUTE);
        }
        assert_eq!(team.join(READER, &link), Err(ErrorCode::LinkUsed));
        let fresh = team.invite(OWNER, Role::Viewer);
        assert_eq!(team.join(READER, &fresh), Ok(()));
    }
}

#[test]
fn a_modified_reader_stops_at_its_allowance_and_holds_nobody_up() {
    for op in [rename, |_| Op::Merge] {
        let mut team = Team::with(&[Role::Viewer, Role::Viewer]);
        for _ in 0..30 {
            flood(&mut team, 1, 50, op);
            team.run_until_quiet();
        }
        team.restart(OWNER);
        team.append(OWNER, " more");
        team.pass(5 * MINUTE);
        assert!((READER_ALLOWANCE / 2..=READER_ALLOWANCE).contains(&stored(&team, OWNER)));
        assert!(stored(&team, READER) > READER_ALLOWANCE);
        assert_eq!(team.heads(OWNER), team.heads(2));
        assert_eq!([team.text(READER), team.text(2)], ["start more"; 2]);
        assert_eq!(team.device(OWNER).sync_status().busy, []);
    }
}

#[test]
fn runs_sent_before_their_parents_do_not_get_round_the_allowance() {
    let mut team = Team::with(&[Role::Viewer]);
    team.only_online(&[]);
    let runs = flood(&mut team, 10, 50, rename);
    let (group, conn, reader) = (team.id(), team.new_conn(), team.hosts[READER].key);
    let owner = team.device_mut(OWNER);
    owner.connected(conn, reader, false);
    owner.received(conn, &Frame::hello());
    for run in runs.iter().rev() {
        let message = Message::Runs { number: 0, runs: vec![Bytes(run.encode())] };
        owner.received(conn, &Frame::Group { group, message }.encode());
    }
    assert!((1..=READER_ALLOWANCE).contains(&stored(&team, OWNER)));
}

#[test]
fn what_a_writer_has_built_on_reaches_everyone_even_through_a_reader() {
    let mut team = Team::with(&[Role::Viewer, Role::Editor, Role::Viewer]);
    let (group, editor, relay) = (team.id(), 2, 3);
    team.only_online(&[]);
    // As an editor's device does that knows no allowance.
    let runs = flood(&mut team, 30, 50, rename);
    team.device_mut(editor).ingest(group, runs).unwrap();
    team.append(editor, " more");
    team.only_online(&[editor, relay]);
    team.run_until_quiet();
    assert_eq!(team.heads(relay), team.heads(editor));

    team.only_online(&[OWNER, relay]);
    team.pass(20 * MINUTE);
    assert_eq!(team.heads(OWNER), team.heads(editor));
    assert_eq!(team.text(OWNER), "start more");
}

#[test]
fn a_flood_that_another_reader_passes_on_comes_slowly_and_in_the_end_whole() {
    let mut team = Team::with(&[Role::Viewer, Role::Viewer]);
    let (group, relay) = (team.id(), 2);
    team.only_online(&[]);
    let runs = flood(&mut team, 60, 50, rename);
    team.device_mut(relay).ingest(group, runs).unwrap();
    team.only_online(&[OWNER, relay]);
    team.pass(MINUTE);
    assert!(stored(&team, OWNER) < stored(&team, relay) * 2 / 3);
    team.pass(60 * MINUTE);
    assert_eq!(team.heads(OWNER), team.heads(relay));
}

#[test]
fn two_floods_shown_to_two_members_end_in_one_history() {
    let mut team = Team::with(&[Role::Viewer, Role::Viewer]);
    let group = team.id();
    team.only_online(&[]);
    for host in [OWNER, 2] {
        let mut author = Author::new(team.chronicle(READER), &team.hosts[READER].secret, 0);
        for number in 0..200 {
            author.push(rename(host * 1000 + number)).unwrap();
        }
        let runs = author.finish();
        team.device_mut(host).ingest(group, runs).unwrap();
    }
    team.only_online(&[OWNER, 2]);
    team.run_until_quiet();
    assert!(stored(&team, OWNER) > READER_ALLOWANCE);
    assert_eq!(team.heads(OWNER), team.heads(2));
}
