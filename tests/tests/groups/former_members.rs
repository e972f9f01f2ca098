//! What a former member or a stranger gets from the messages that fetch text and recall archives.

use coterie_core::{EventId, GroupId, Run, Seq};
use coterie_sync::wire::{Bytes, Frame, Message, Span};

use crate::*;

/// Sends `message` to `to` in the name of `from`, once they have nothing more to say, and returns
/// the answers. `look` sees the receiver before it has sent any.
fn say(
    from: &Actor,
    to: &Actor,
    group: GroupId,
    message: Message,
    look: impl Fn(),
) -> Vec<Message> {
    let conn = from.connect(to);
    from.trade(to, conn);
    to.device.borrow_mut().received(conn, &Frame::Group { group, message }.encode());
    look();
    let frames = Vec::from_iter(std::iter::from_fn(|| to.device.borrow_mut().poll_transmit(conn)));
    from.hang_up(to, conn);
    let messages = frames.iter().filter_map(|frame| match Frame::decode(frame).unwrap() {
        Frame::Group { message, .. } => Some(message),
        Frame::Hello { .. } | Frame::Person(_) => None,
    });
    messages.collect()
}

fn last_run(actor: &Actor, group: GroupId) -> Run {
    let device = actor.device.borrow();
    let last = Seq(device.replica().chronicle(group).unwrap().len() as u32 - 1);
    device.replica().run_at(group, last).unwrap().unwrap().unpack().unwrap()
}

#[test]
fn only_a_member_is_given_bodies_and_a_stranger_cannot_tell_that_the_group_is_there() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let (bo, eve) = (ana.admit(g, "Bo", Role::Viewer), ana.admit(g, "Eve", Role::Editor));
    ana.remove(g, &eve);
    ana.new_doc(g, "Plan", "secret");
    let (group, other) = (g.parse().unwrap(), EventId([7; 32]));
    let ask =
        Message::Salvage { spans: vec![Span { last: last_run(&ana, group).last_id(), count: 1 }] };
    let nothing = [Message::Salvaged { runs: vec![], more: false }];
    for (asker, group) in [(&eve, group), (&Actor::new("Zed"), group), (&eve, other)] {
        assert_eq!(say(asker, &ana, group, ask.clone(), || ()), nothing);
    }
    let answer = say(&bo, &ana, group, ask, || ());
    assert!(
        matches!(&answer[..], [Message::Salvaged { runs, .. }] if runs.len() == 1),
        "{answer:?}"
    );
}

#[test]
fn no_event_gets_in_among_salvaged_bodies() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "text");
    let eve = ana.admit(g, "Eve", Role::Editor);
    ana.remove(g, &eve);
    eve.splice(g, doc, 0, 0, "late ");
    let (group, heads) = (g.parse().unwrap(), ana.show(g).heads);
    let runs = vec![Bytes(last_run(&eve, group).encode())];
    say(&eve, &ana, group, Message::Salvaged { runs, more: false }, || ());
    assert_eq!(ana.show(g).heads, heads);
}

#[test]
fn only_a_member_of_the_current_group_can_have_an_archive_recalled() {
    let ana = Actor::new("Ana");
    let old = ana.create_compatible("Desk");
    let (bo, eve) = (ana.admit(&old, "Bo", Role::Viewer), ana.admit(&old, "Eve", Role::Admin));
    ana.ok(Changeover { group: old.clone(), leave_behind: vec![eve.key()], new_owner: None });
    ana.ok(DeleteGroup { group: old.clone() });
    let archive = old.parse().unwrap();
    let is_here = || ana.device.borrow().replica().chronicle(archive).is_ok();
    for (sender, is_heard) in [(&eve, false), (&Actor::new("Zed"), false), (&bo, true)] {
        say(sender, &ana, archive, Message::MissedLoss, || {
            assert_eq!(is_here(), is_heard);
            assert_eq!(ana.ok(ListGroups {}).len(), 1);
        });
        assert!(!is_here());
    }
}

/// Whoever was left behind must be heard, since they may bring word that a thief changed over.
#[test]
fn someone_left_behind_gains_nothing_by_having_a_version_2_archive_recalled() {
    let ana = Actor::new("Ana");
    let old = ana.create("Desk");
    let (bo, eve) = (ana.admit(&old, "Bo", Role::Viewer), ana.admit(&old, "Eve", Role::Admin));
    let change = Changeover { group: old.clone(), leave_behind: vec![eve.key()], new_owner: None };
    let new = ana.ok(change).group;
    ana.ok(DeleteGroup { group: old.clone() });
    eve.remove(&old, &bo);

    let (archive, conn) = (old.parse().unwrap(), eve.connect(&ana));
    let is_here = || ana.device.borrow().replica().chronicle(archive).is_ok();
    say(&Actor::new("Zed"), &ana, archive, Message::MissedLoss, || assert!(!is_here()));
    eve.trade(&ana, conn);
    let frame = Frame::Group { group: archive, message: Message::MissedLoss };
    ana.device.borrow_mut().received(conn, &frame.encode());
    assert!(is_here());
    eve.trade(&ana, conn);
    eve.hang_up(&ana, conn);
    assert!(!is_here());
    assert_eq!(crate::names(&ana, &new), ["Ana", "Bo"]);
    assert_eq!(eve.ok(ListGroups {}).len(), 1);
}
