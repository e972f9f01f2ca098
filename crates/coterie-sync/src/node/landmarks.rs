//! Telling peers of changeovers that ordinary syncing would not bring them.
//!
//! A device that has deleted an archive has no channel for it, and one that joined a losing
//! successor never had it.

use coterie_core::{GroupId, limits::MAX_RUN_BYTES};
use coterie_store::{Replica, Result};

use crate::{
    channel::Scope,
    connection::{Connection, Greeting},
    intake,
    signals::Fault,
    wire::{Bytes, Frame, Message},
};

/// For a peer that speaks of a deleted archive in whose family it is known, unless it was left
/// behind before that: the archive's setup and changeovers.
pub(super) fn forward(
    replica: &Replica,
    connection: &mut Connection,
    group: GroupId,
) -> Result<()> {
    let (lineage, peer) = (replica.lineage(), connection.peer);
    let mut family = lineage.family(group).iter();
    let is_entitled = replica.is_deleted_archive(group)
        && (lineage.knows(group, peer)
            || lineage.is_left_out(group, peer)
            || lineage.is_in_current(group, peer)
            || family.any(|it| lineage.knows(*it, peer) && !lineage.is_left_out(*it, peer)));
    let count = lineage.changeovers(group);
    if is_entitled && connection.forwarded.insert(group, count) != Some(count) {
        for run in replica.landmarks(group)? {
            let message = Message::Runs { number: 0, runs: vec![Bytes(run)] };
            connection.outbox.push_back(Frame::Group { group, message });
        }
    }
    Ok(())
}

/// Sends a family's changeovers to a peer that is known in it, if there are rivals among them,
/// if syncing cannot lead it to the current group, or if it came after one of them.
pub(super) fn announce(replica: &Replica, connection: &mut Connection) -> Result<()> {
    if connection.greeting != Greeting::Extended {
        return Ok(());
    }
    let lineage = replica.lineage();
    for (&group, channel) in &connection.channels {
        let (family, count) = (lineage.family(group), lineage.changeovers(group));
        let Some(&first) = family.first() else { continue };
        let is_lost = match lineage.is_archive(group) {
            true => {
                *channel.out.scope() == Scope::Nothing && lineage.was_member(group, connection.peer)
            }
            false => channel.out.is_refused(),
        };
        let is_lost = is_lost || lineage.pending_loss(group, connection.peer).is_some();
        // It may be the only one to meet a straggler, or an owner with a backup from before. One
        // that had nothing of the group may be recovering it.
        let is_newcomer = || {
            !lineage.is_archive(group)
                && channel.peer.is_member()
                && replica.chronicle(group).is_ok_and(|it| channel.out.has_sent_all(it))
                && (channel.out.has_sent_setup
                    || family.iter().any(|it| !lineage.was_member(*it, connection.peer)))
        };
        // Landmarks are believed only by a device that has some group of their family.
        let current = lineage.current_of(group);
        let here = connection.channels.get(&current).zip(replica.chronicle(current).ok());
        let state = (count, here.is_some_and(|(it, chronicle)| it.out.has_sent_all(chronicle)));
        if connection.landmarks_sent.get(&first).is_some_and(|sent| *sent >= state)
            || !(is_lost || lineage.has_rivals(group) || is_newcomer())
            || !family.iter().any(|group| lineage.was_member(*group, connection.peer))
        {
            continue;
        }
        connection.landmarks_sent.insert(first, state);
        // Latest first: a group is believed only where one that is known names it as predecessor.
        for &group in family.iter().rev().filter(|group| lineage.has_changeover(**group)) {
            let runs: Vec<Bytes> = replica.landmarks(group)?.into_iter().map(Bytes).collect();
            let message = Message::Landmarks { runs };
            let frame = Frame::Group { group, message };
            let bytes = frame.encode();
            if bytes.len() <= MAX_RUN_BYTES && Frame::decode(&bytes).is_ok() {
                connection.outbox.push_back(frame);
            }
        }
    }
    Ok(())
}

pub(super) fn learn(replica: &mut Replica, group: GroupId, packed: &[Bytes]) -> Result<(), Fault> {
    let verified = intake::unpack(packed)?.into_iter().map(|run| run.verify());
    Ok(replica.learn_landmarks(group, verified.collect::<Result<_, _>>()?)?)
}
