//! How each group stands with its members, in words.

use coterie_core::Chronicle;
use coterie_sync::{Node, Reach};

use crate::{
    api::{GetSyncState, GroupSync, Result, Standing, SyncState},
    groups::members::standing,
    local::Local,
    wording::{in_words, names_of, some_titles, title_of},
};

pub(crate) fn sync_state(local: &Local, peers: &Node, _: GetSyncState) -> Result<Vec<GroupSync>> {
    let leading = local.shown_groups().filter(|it| local.leading(it.group()) == Some(it.group()));
    let row = |chronicle: &Chronicle| {
        let (state, message) = describe(local, peers, chronicle)?;
        Ok(GroupSync { group: chronicle.group().to_string(), state, message })
    };
    leading.map(row).collect()
}

fn describe(local: &Local, peers: &Node, chronicle: &Chronicle) -> Result<(SyncState, String)> {
    let (group, lineage, replica) = (chronicle.group(), local.lineage(), local.replica());
    let name = format!("“{}”", names_of(chronicle).join(" / "));
    let missed =
        lineage.pending_departure(group, local.key()).filter(|_| lineage.reached(group).is_none());
    let missed = missed.map(|loss| if loss.is_leave { Standing::Left } else { Standing::Removed });
    match missed.unwrap_or_else(|| standing(local, chronicle, local.key())) {
        Standing::Member => {}
        Standing::Left if peers.has_delivered_leave(replica, group) => {
            return Ok((SyncState::Left, format!("You have left {name}.")));
        }
        Standing::Left => {
            return Ok((SyncState::Left, format!("You have left {name}. No member knows yet.")));
        }
        Standing::Removed if chronicle.cut_of(local.key()).is_some() => {
            let message =
                format!("This device was removed from your devices. Nothing of {name} is synced.");
            return Ok((SyncState::Removed, message));
        }
        Standing::Removed => {
            let message = format!("You were removed from {name}. Nothing of it is synced.");
            return Ok((SyncState::Removed, message));
        }
        Standing::AdmissionVoid => {
            let message = format!("You are no longer in {name}. Nothing of it is synced.");
            return Ok((SyncState::Removed, message));
        }
    }
    if local.lineage().is_stuck(group, local.key()) {
        let message = format!(
            "{name} has moved to a fresh history that you are not in. An admin can let you in."
        );
        return Ok((SyncState::Stuck, message));
    }
    if lineage.is_archive(group) || lineage.is_awaited(group) {
        let message =
            format!("{name} has moved to a fresh history, which has not reached this device yet.");
        return Ok((SyncState::Behind, message));
    }
    let holding = replica.holding(group)?;
    let is_missed = |seq: &_| {
        replica.lacks_body(group, *seq) && chronicle.at(*seq).is_some_and(|it| it.is_effective())
    };
    let lacking = replica.lacking(group)?.map(|(doc, _)| doc);
    let lacking =
        lacking.filter(|doc| holding.keeps(*doc) && chronicle.edits(*doc).iter().any(is_missed));
    let lacking = some_titles(lacking.map(|doc| title_of(chronicle, doc)));
    let is_alone = || chronicle.members().iter().all(|member| *member == local.key());
    Ok(match peers.reach(replica, group) {
        Reach::Busy => (SyncState::Behind, format!("{name} is still syncing.")),
        Reach::Nobody if !is_alone() => {
            (SyncState::NobodyReached, format!("No other member of {name} is connected."))
        }
        _ if !lacking.is_empty() => {
            let titles = in_words(&lacking);
            (
                SyncState::Behind,
                format!("In {name}, no connected member has the missing text of {titles}."),
            )
        }
        _ => (SyncState::Level, format!("{name} is up to date.")),
    })
}
