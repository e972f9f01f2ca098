//! Who is served as people are removed, leave, and move to a successor group.

use coterie_core::{Cap, Holder, Op, Rank, SecretKey};
use coterie_engine::api::{Role::*, *};
use coterie_sync::{
    limits::{IDLE, STALL},
    wire::{Bytes, Claim, Known, Message, OfferKind},
};

use crate::{
    forgery::{self, Puppet},
    people::{OWNER, Team},
    world::{MINUTE, SECOND},
};

#[test]
fn a_removal_voids_unseen_text_that_a_third_member_has_built_on() {
    let mut team = Team::with(&[Editor, Editor]);
    team.only_online(&[1, 2]);
    team.remove(OWNER, 1);
    let removal = team.last_event(OWNER);
    team.append(OWNER, " newer");
    let newer = team.last_event(OWNER);
    team.splice(1, 0, 2, "[late]").unwrap();
    team.run_until_quiet();
    team.splice(2, 3, 0, "KEPT").unwrap();
    team.run_until_quiet();
    assert_eq!(team.text(1), "[laKEPTte]art");

    team.all_online();
    team.run_until_quiet();
    let text = team.text(OWNER);
    assert!(text.replace("KEPT", "") == "start newer" && text.contains("KEPT"), "{text}");
    assert_eq!((team.text(2), team.heads(2)), (text, team.heads(OWNER)));
    assert_eq!(team.role(1, 1), None);
    assert!(team.chronicle(1).contains(&removal) && !team.chronicle(1).contains(&newer));
}

#[test]
fn a_removal_ends_the_flow_on_a_live_connection() {
    let mut team = Team::with(&[Editor, Viewer]);
    team.append(OWNER, " before");
    team.remove(OWNER, 1);
    let heads = team.heads(OWNER);
    team.append(OWNER, " after");
    team.pass(5 * MINUTE);
    assert_eq!((team.heads(1), team.text(1).as_str()), (heads, "start"));
    assert_eq!(team.text(2), "start before after");
    let group = team.group.clone();
    assert_eq!(team.ask(OWNER, ShowGroup { group }).online_count, 1);
}

#[test]
fn a_device_whose_admission_turns_void_is_told() {
    let mut team = Team::with(&[Admin]);
    let link = team.invite(1, Editor);
    let invite = team.last_event(1);
    let host = team.add_host();
    team.join(host, &link).unwrap();
    team.try_remove(OWNER, 1, Some(invite)).unwrap();
    team.append(OWNER, " after");
    team.pass(MINUTE);
    assert_eq!((team.role(host, host), team.text(host).as_str()), (None, "start"));
}

#[test]
fn a_device_whose_removal_is_undone_gets_back_in_and_convinces_a_stale_member() {
    let mut team = Team::with(&[Admin, Editor, Viewer]);
    let before = team.chronicle(1).len() as u32;
    team.remove(1, 2);
    let removal = team.chronicle(1).at(coterie_core::Seq(before)).unwrap().id();
    team.pass(MINUTE);
    assert_eq!((team.role(2, 2), team.role(3, 2)), (None, None));

    team.only_online(&[OWNER, 2]);
    team.try_remove(OWNER, 1, Some(removal)).unwrap();
    team.append(OWNER, " again");
    team.pass(5 * SECOND);
    assert_eq!((team.role(2, 2), team.text(2).as_str()), (Some(Editor), "start again"));

    team.only_online(&[2, 3]);
    team.run_until_quiet();
    assert_eq!(team.text(3), "start again");
}

#[test]
fn a_newcomer_proves_itself_across_a_long_unseen_history() {
    let mut team = Team::with(&[Editor]);
    team.only_online(&[OWNER]);
    team.type_many(OWNER, 10_000);
    let mut appointer = OWNER;
    for role in [Admin, Admin, Editor] {
        let (link, host) = (team.invite(appointer, role), team.add_host());
        team.join(host, &link).unwrap();
        appointer = host;
    }
    team.append(1, " stale");
    team.only_online(&[1, appointer]);
    team.run_until_quiet();
    assert_eq!(team.heads(1), team.heads(appointer));
    assert_eq!(team.role(1, appointer), Some(Editor));
}

#[test]
fn a_stranger_cannot_tell_a_group_that_is_here_from_one_that_is_not() {
    let mut team = Team::with(&[]);
    team.set_public(OWNER, true);
    team.invite(OWNER, Editor);
    let stranger = SecretKey::from_bytes(&[9; 32]);
    let (heads, grant) =
        (team.heads(OWNER), team.chronicle(OWNER).grants().next().unwrap().event.id());
    let own_grant = Op::grant(Holder::Device(stranger.public()), Cap::Read, Rank::MAX);
    let own_grant = forgery::event(&stranger, heads.clone(), Some(grant), own_grant);
    let secret = coterie_sync::LinkSecret([1; 16]);
    let mut heard = Vec::new();
    for group in [team.id(), coterie_core::EventId([3; 32])] {
        let mut puppet = Puppet::connect(&mut team, OWNER, stranger.public(), group);
        let offer =
            Message::Offer { number: 1, kind: OfferKind::Probe, total: 9, ids: heads.clone() };
        let script = [
            Message::Ask { claim: None },
            Message::Ask { claim: Some(Claim::Public([0; 16])) },
            Message::Ask { claim: Some(Claim::invite(&secret, group, stranger.public(), None)) },
            offer.clone(),
            Message::Proof { runs: vec![Bytes(own_grant.encode())] },
            Message::Proof { runs: vec![Bytes(vec![0xff; 40])] },
            offer,
            forgery::runs([&*own_grant]),
            Message::Answer {
                number: 0,
                known: Known::from_flags(&[]),
                sending: true,
                wanting: true,
            },
            Message::Want { spans: Vec::new() },
        ];
        heard.push(script.map(|message| puppet.say(&mut team, message)));
        assert!(!puppet.is_closed(&mut team));
    }
    assert_eq!(heard[0], heard[1]);
    assert_eq!(team.heads(OWNER), heads);
}

#[test]
fn a_leave_made_offline_is_delivered_later_and_then_the_copy_goes() {
    let mut team = Team::with(&[Editor, Viewer]);
    team.only_online(&[]);
    team.append(1, " parting");
    team.leave(1, false);
    team.restart(1);
    team.pass(MINUTE);
    assert!(team.has_group(1) && team.ask(1, ListGroups {}).is_empty());

    team.only_online(&[1, 2]);
    team.run_until_quiet();
    assert_eq!((team.role(2, 1), team.text(2).as_str()), (None, "start parting"));
    assert!(!team.has_group(1));
    assert_eq!(team.device(1).sync_status().level, [team.hosts[2].key]);
}

#[test]
fn a_leaver_takes_nothing_new_and_can_be_invited_again() {
    let mut team = Team::with(&[Editor]);
    team.only_online(&[]);
    team.leave(1, true);
    team.append(OWNER, " meanwhile");
    team.all_online();
    team.pass(MINUTE);
    assert_eq!(team.text(1), "start");
    let dials = team.traffic.dials;
    team.pass(30 * MINUTE);
    assert_eq!(team.traffic.dials, dials);

    let link = team.invite(OWNER, Editor);
    assert_eq!(team.join(1, &link), Ok(()));
    assert_eq!((team.role(1, 1), team.text(1).as_str()), (Some(Editor), "start meanwhile"));
}

#[test]
fn a_device_that_leaves_and_rejoins_before_anyone_knows_ends_up_in() {
    for keep_copy in [true, false] {
        let mut team = Team::with(&[Editor]);
        let link = team.invite(OWNER, Editor);
        team.only_online(&[]);
        team.leave(1, keep_copy);
        assert_eq!(team.join(1, &link), Err(ErrorCode::NoAdminOnline));
        team.all_online();
        team.pass(MINUTE);
        assert_eq!((team.joined(1), team.role(OWNER, 1)), (Ok(()), Some(Editor)));
        assert_eq!(team.text(1), "start");
    }
}

#[test]
fn a_leave_that_a_removal_overtook_still_ends() {
    let mut team = Team::with(&[Editor]);
    team.only_online(&[]);
    team.leave(1, false);
    team.remove(OWNER, 1);
    team.all_online();
    team.run_until_quiet();
    assert!(!team.has_group(1));
}

#[test]
fn a_member_follows_several_changeovers_through_a_peer_that_deleted_its_archives() {
    let mut team = Team::with(&[Editor, Viewer, Editor]);
    team.only_online(&[OWNER, 2]);
    team.append(1, " unseen");
    let mut archives = Vec::new();
    for leave_behind in [&[3][..], &[], &[]] {
        archives.push(team.group.clone());
        team.change_over(leave_behind).unwrap();
        team.pass(5 * SECOND);
    }
    for group in archives {
        team.ask(2, DeleteGroup { group });
    }
    team.only_online(&[1, 2, 3]);
    team.pass(10 * SECOND);
    assert_eq!(team.text(2), "start unseen");
    assert_eq!(team.heads(1), team.heads(2));

    team.all_online();
    team.pass(10 * SECOND);
    assert!(!team.has_group(3));
    let dials = team.traffic.dials;
    team.pass(60 * MINUTE);
    assert!(team.traffic.dials - dials < 60, "{} dials", team.traffic.dials - dials);
}

#[test]
fn a_member_who_was_away_for_months_follows_and_brings_their_edit_once() {
    const MONTH: u64 = 30 * 24 * 60 * MINUTE;
    let mut team = Team::with(&[Editor]);
    team.only_online(&[OWNER]);
    team.append(1, " unseen");
    for _ in 0..3 {
        team.change_over(&[]).unwrap();
        team.tick(2 * MONTH);
    }
    team.restart(1);
    team.all_online();
    team.pass(10 * SECOND);
    assert_eq!([team.text(OWNER), team.text(1)], ["start unseen"; 2]);
    assert_eq!(team.heads(1), team.heads(OWNER));
}

#[test]
fn a_link_dies_in_a_changeover() {
    let mut team = Team::with(&[]);
    let links = [team.invite(OWNER, Editor), team.set_public(OWNER, true).unwrap()];
    team.change_over(&[]).unwrap();
    for link in links {
        let host = team.add_host();
        assert_eq!(team.join(host, &link), Err(ErrorCode::LinkCancelled));
    }
}

#[test]
fn a_peer_that_never_answers_is_dropped_and_so_is_an_idle_stranger() {
    let mut team = Team::with(&[Editor]);
    team.only_online(&[OWNER]);
    let (group, keys) = (team.id(), [team.hosts[1].key, SecretKey::from_bytes(&[9; 32]).public()]);
    for (key, limit) in keys.into_iter().zip([STALL, IDLE]) {
        let mut puppet = Puppet::connect(&mut team, OWNER, key, group);
        puppet.say(&mut team, Message::Ask { claim: None });
        team.tick(limit);
        assert!(!puppet.is_closed(&mut team));
        team.tick(SECOND);
        assert!(puppet.is_closed(&mut team));
    }
}

#[test]
fn a_member_on_a_slow_link_is_waited_for_and_a_stranger_is_not() {
    let mut team = Team::with(&[Editor]);
    team.only_online(&[OWNER]);
    let (group, keys) = (team.id(), [team.hosts[1].key, SecretKey::from_bytes(&[9; 32]).public()]);
    for (key, is_dropped) in keys.into_iter().zip([false, true]) {
        let mut puppet = Puppet::connect(&mut team, OWNER, key, group);
        puppet.say(&mut team, Message::Ask { claim: None });
        for _ in 0..6 {
            team.tick(STALL / 4);
            puppet.trickle(&mut team);
        }
        assert_eq!(puppet.is_closed(&mut team), is_dropped);
    }
}

#[test]
fn public_joins_that_bypass_the_link_are_held_to_a_rate() {
    let mut team = Team::with(&[]);
    team.set_public(OWNER, true);
    let (group, join) = (team.id(), team.last_event(OWNER));
    let self_grant = |number: u16| {
        let mut seed = [1; 32];
        seed[..2].copy_from_slice(&number.to_le_bytes());
        let secret = SecretKey::from_bytes(&seed);
        let grant = Op::grant(Holder::Device(secret.public()), Cap::Read, Rank::MAX);
        forgery::event(&secret, vec![join], Some(join), grant).into_run()
    };
    let flood: Vec<_> = (0..400).map(self_grant).collect();
    let mut puppet = Puppet::connect(&mut team, OWNER, flood[0].author(), group);
    puppet.say(&mut team, Message::Proof { runs: vec![Bytes(flood[0].encode())] });
    let heard = puppet.say(&mut team, forgery::runs(&flood));
    assert!(heard.iter().any(|m| matches!(m, Message::Answer { known: Known::Later, .. })));
    assert_eq!(team.chronicle(OWNER).members().len(), 1 + 256);
}

#[test]
fn a_removed_device_tells_a_stale_member_and_takes_nothing_from_it() {
    let mut team = Team::with(&[Editor, Editor]);
    team.only_online(&[OWNER, 1]);
    team.remove(OWNER, 1);
    team.run_until_quiet();
    team.append(2, " newer");
    team.only_online(&[1, 2]);
    team.run_until_quiet();
    assert_eq!(team.role(2, 1), None);
    assert_eq!(team.heads(1), team.heads(OWNER));
}

#[test]
fn leaving_during_a_join_or_on_its_connection_is_final() {
    for (public, finished) in [(false, false), (false, true), (true, false), (true, true)] {
        let mut team = Team::with(&[]);
        let link =
            if public { team.set_public(OWNER, true).unwrap() } else { team.invite(OWNER, Editor) };
        let host = team.add_host();
        team.ask(host, Join { link, sparse: false });
        while (finished || team.role(host, host).is_none()) && team.round() {}
        team.leave(host, true);
        team.pass(MINUTE);
        assert_eq!((team.role(OWNER, host), team.role(host, host)), (None, None));
    }
}

#[test]
fn two_devices_that_have_each_left_unseen_tell_each_other_and_fall_silent() {
    let mut team = Team::with(&[Editor, Editor]);
    team.only_online(&[]);
    [1, 2].into_iter().for_each(|host| team.leave(host, true));
    let traffic = team.traffic_of(|team| team.only_online(&[1, 2]));
    assert!(traffic.frames < 100, "{traffic:?}");
    assert!(team.role(1, 2).is_none() || team.role(2, 1).is_none());
}
