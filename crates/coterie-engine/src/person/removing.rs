//! Removing one of the person's devices, as of now or of an earlier point.

use std::{cmp::Reverse, collections::BTreeSet};

use coterie_core::{
    Chronicle, DeviceKey, EventId, GroupId, Holder, Op, Seat, SecretKey, VerifiedRun,
};
use coterie_sync::Node;

use super::{
    cutting::{Cutter, Sparing, is_losing_rival},
    listing::{find_device, is_removed},
    upkeep::learn,
};
use crate::{
    api::{
        DeviceAction, Error, ErrorCode, GroupChange, ListDeviceActions, Page, PreviewRemoveDevice,
        RemoveDevice, Result,
    },
    changeover::copy_of,
    documents::{Cache, holding::keeping_what_goes},
    groups::access::{compare, with_runs},
    history::actions_of,
    local::{Local, find_event, recovery_key},
    wording::names_of,
};

/// The groups in which a device has acted as this person's.
fn groups_of<'a>(
    local: &'a Local,
    peers: &Node,
    device: DeviceKey,
) -> impl Iterator<Item = &'a Chronicle> {
    let person = peers.person().key();
    local.replica().chronicles().filter(move |it| {
        it.grants_to(Holder::Device(device)).any(|grant| grant.terms.person() == Some(person))
    })
}

fn name_in_family(local: &Local, chronicle: &Chronicle) -> String {
    let is_archive = local.lineage().is_archive(chronicle.group());
    names_of(chronicle).join(" / ") + if is_archive { " (old history)" } else { "" }
}

pub(crate) fn list_actions(
    local: &Local,
    peers: &Node,
    request: ListDeviceActions,
) -> Result<Page<DeviceAction>> {
    let device = find_device(peers, &request.device)?;
    let mut all = Vec::new();
    for chronicle in groups_of(local, peers, device) {
        // What a changeover wrote into its successor goes with that changeover.
        let copy = copy_of(local, chronicle);
        let actions =
            actions_of(chronicle, peers, device, &copy).into_iter().filter(|(event, _)| {
                event.using().is_some() && !event.is_in(&copy) && !matches!(event.op(), Op::Merge)
            });
        all.extend(actions.map(|(event, summary)| (chronicle, event, summary)));
    }
    all.sort_by_key(|(_, event, _)| {
        Reverse((event.time(), matches!(event.op(), Op::Changeover(_)), event.seq()))
    });
    Ok(Page::of(
        all.len(),
        all.into_iter(),
        request.offset,
        request.limit,
        |(chronicle, event, summary)| DeviceAction {
            group: chronicle.group().to_string(),
            group_name: name_in_family(local, chronicle),
            event: event.id().to_string(),
            time: event.time(),
            summary,
        },
    ))
}

/// The first thing that is to be undone.
#[derive(Clone, Copy)]
struct Turn {
    group: GroupId,
    event: EventId,
    time: u64,
}

fn find_turn(local: &Local, peers: &Node, device: DeviceKey, query: &str) -> Result<Turn> {
    let message = format!("No action of that device matches “{query:.100}”.");
    let mut found = Err(Error::new(ErrorCode::NotFound, message));
    for chronicle in groups_of(local, peers, device) {
        match find_event(chronicle, "action", query, |it| it.author() == device) {
            Err(error) if error.code == ErrorCode::NotFound => {}
            _ if found.is_ok() => {
                let message =
                    format!("“{query}” matches more than one action. Give more of its id.");
                return Err(Error::new(ErrorCode::Ambiguous, message));
            }
            event => {
                let event = chronicle.start_of_action(event?);
                found =
                    Ok(Turn { group: chronicle.group(), event: event.id(), time: event.time() });
            }
        }
    }
    found
}

/// A removal that has been checked and signed, and not yet stored.
struct Removal {
    device: DeviceKey,
    recovery: Option<SecretKey>,
    turn: Option<Turn>,
    cuts: Vec<(GroupId, Vec<VerifiedRun>)>,
}

impl Removal {
    fn plan(
        local: &Local,
        peers: &Node,
        device: &str,
        before: Option<&str>,
        words: Option<&str>,
    ) -> Result<Self> {
        let (person, device) = (peers.person(), find_device(peers, device)?);
        let refuse = |message| Err(Error::new(ErrorCode::NotAllowed, message));
        if device == local.key() {
            return refuse("A device cannot remove itself. Remove it on another of your devices.");
        }
        let recovery = recovery_key(peers, person.key(), words)?;
        let is_deeper = person
            .device(device)
            .is_some_and(|it| it.credential.depth() > person.credential().depth());
        if recovery.is_none() && (!is_deeper || is_removed(local, peers)) {
            return refuse(NEEDS_KIT);
        }
        let turn = before.map(|query| find_turn(local, peers, device, query)).transpose()?;
        let cutter = Cutter { person: person.key(), device, recovery: recovery.as_ref() };

        let mut chronicles = Vec::from_iter(groups_of(local, peers, device));
        let lineage = local.lineage();
        let place = |group| lineage.family(group).iter().position(|it| *it == group);
        chronicles.retain(|it| {
            !is_losing_rival(local, it.group()) || turn.is_some_and(|turn| turn.group == it.group())
        });
        chronicles.sort_by_key(|it| place(it.group()));
        let (mut cuts, mut undone) = (Vec::new(), BTreeSet::new());
        for chronicle in chronicles {
            let group = chronicle.group();
            let is_undone = lineage.is_undone(group) || undone.contains(&group);
            // A backdated turn must not undo the changeover that led to it.
            let until = |turn: Turn| {
                let before = |it: &GroupId| lineage.origin(*it).map(|(before, _)| before);
                let line = Vec::from_iter(std::iter::successors(Some(turn.group), before));
                let leading =
                    chronicle.changeovers().filter(|(by, _)| line.contains(&by.successor));
                leading.map(|(_, it)| it.time().saturating_add(1)).fold(turn.time, u64::max)
            };
            let runs = match turn {
                Some(turn) if turn.group == group => {
                    cutter.sign(local, chronicle, Sparing::Before(turn.event)).or_else(|error| {
                        if recovery.is_some() {
                            Err(error)
                        } else {
                            refuse(TOO_EARLY).map(|_: Self| Vec::new())
                        }
                    })?
                }
                Some(turn) if !is_undone => {
                    cutter.sign_what_can_be(local, chronicle, Sparing::Until(until(turn)))
                }
                _ => cutter.sign_what_can_be(local, chronicle, Sparing::Seen),
            };
            if lineage.has_changeover(group) {
                let after = with_runs(chronicle, &runs)?;
                let void =
                    after.all_changeovers().filter(|(_, it)| is_undone || !it.is_effective());
                undone.extend(void.map(|(by, _)| by.successor));
            }
            cuts.extend((!runs.is_empty()).then_some((group, runs)));
        }
        Ok(Self { device, recovery, turn, cuts })
    }
}

const NEEDS_KIT: &str = "This takes the words of your recovery kit (on the command line: `--with-kit`). Without them, a device removes only those that are more steps from the kit than itself, such as those that it added.";
const TOO_EARLY: &str = "Undoing from that point takes the words of your recovery kit (on the command line: `--with-kit`).";

pub(crate) fn preview(
    local: &mut Local,
    peers: &Node,
    cache: &mut Cache,
    request: PreviewRemoveDevice,
) -> Result<Vec<GroupChange>> {
    let PreviewRemoveDevice { device, before, words } = request;
    let Removal { device, cuts, .. } =
        Removal::plan(local, peers, &device, before.as_deref(), words.as_deref())?;
    let mut changes = Vec::new();
    for (group, runs) in cuts {
        let now = local.chronicle(group)?;
        let after = with_runs(now, &runs)?;
        if now
            .events()
            .zip(after.events())
            .any(|(now, after)| now.is_effective() != after.is_effective())
        {
            changes.push(GroupChange {
                group: group.to_string(),
                name: match local.lineage().is_archive(group)
                    && after.changeovers().next().is_some()
                {
                    true => format!(
                        "{} (old history only: what the fresh start copied stays)",
                        names_of(now).join(" / ")
                    ),
                    false => name_in_family(local, now),
                },
                undoes_changeover: after.changeovers().count() < now.changeovers().count(),
                preview: compare(local, cache, group, device, &after)?,
            });
        }
    }
    Ok(changes)
}

pub(crate) fn remove(local: &mut Local, peers: &mut Node, request: RemoveDevice) -> Result<()> {
    let RemoveDevice { device, before, words } = request;
    let Removal { device, recovery, turn, cuts } =
        Removal::plan(local, peers, &device, before.as_deref(), words.as_deref())?;
    let since = turn.map_or(local.now() + 1, |turn| turn.time);
    local.atomically(|local| {
        let (me, was_in) = (local.key(), BTreeSet::from_iter(own_members(local, peers)));
        let was_listed = !peers.person().is_removed(me);
        for (group, runs) in cuts {
            keeping_what_goes(local, peers, group, |local| {
                Ok(local.replica_mut().write(group, runs)?)
            })?;
        }
        // Those that it had cut are back, and must be known if they are to be spared.
        let groups = BTreeSet::from_iter(was_in.iter().map(|(group, _)| *group));
        groups.into_iter().try_for_each(|group| learn(local, peers, group))?;
        // A device that it added goes with it, unless groups show it from before and still have it.
        let is_in = BTreeSet::from_iter(own_members(local, peers));
        let listed = peers.person().devices().iter().map(|it| it.key());
        let staying = BTreeSet::from_iter(listed.filter(|key| {
            !was_in.difference(&is_in).any(|(_, gone)| gone == key)
                && turn.is_none_or(|turn| was_added_before(local, *key, turn))
        }));
        let stays = |key| staying.contains(&key);
        peers.remove_device(local.replica_mut(), recovery.as_ref(), (device, since), &stays)?;

        // The undoing may reach back to before this device was added.
        let Some(recovery) = &recovery else { return Ok(()) };
        if was_listed && peers.person().is_removed(me) {
            peers.vouch_by_kit(local.replica_mut(), recovery, None)?;
        }
        let mut own = was_in.union(&is_in).filter(|(_, device)| *device == me);
        own.try_for_each(|(group, _)| make_whole(local, peers, *group, recovery))
    })
}

/// Where the turn's own group has the device, that is not left to the times that a thief claims.
fn was_added_before(local: &Local, device: DeviceKey, turn: Turn) -> bool {
    let home = local.chronicle(turn.group).ok().filter(|it| it.is_known(device));
    if let Some((chronicle, first)) = home.and_then(|it| Some((it, it.get(&turn.event)?.seq()))) {
        let mut reads = chronicle.read_grants(device).map(|it| it.event);
        return reads.any(|it| {
            it.is_effective() && it.time() <= turn.time && !chronicle.precedes(first, it.seq())
        });
    }
    let mut reads = local.replica().chronicles().flat_map(|it| it.read_grants(device));
    reads.any(|it| it.event.is_effective() && it.event.time() <= turn.time)
}

/// Gives this device back the part of its role that it had from a device which has just been cut.
fn make_whole(local: &mut Local, peers: &Node, group: GroupId, recovery: &SecretKey) -> Result<()> {
    let mut author = local.author_as(local.chronicle(group)?, Some(recovery));
    if !local.lineage().is_archive(group)
        && author.share(&Seat::of(peers.person().credential()), None).is_ok_and(|count| count > 0)
    {
        let runs = author.finish();
        local.replica_mut().write(group, runs)?;
    }
    Ok(())
}

/// Each of the person's devices, with each group that it is in.
fn own_members(local: &Local, peers: &Node) -> Vec<(GroupId, DeviceKey)> {
    let each = local.replica().chronicles().flat_map(|chronicle| {
        let devices = chronicle.devices_of(peers.person().key()).into_iter();
        devices.filter(|it| chronicle.access(*it).is_member()).map(|it| (chronicle.group(), it))
    });
    each.collect()
}
