//! Notices of the changes of access that a copy missed.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{Cap, Chronicle, Copied, DeviceKey, Holder, Role};
use coterie_store::MissedLoss;

use crate::{
    api::{Notice, NoticeKind, Result},
    local::Local,
    notices::notice,
    wording::{Directory, Narrator, a_role},
};

/// Of someone's devices, the one that stands for them may have a loss that is yet to be repeated.
fn best_role(local: &Local, current: &Chronicle, key: DeviceKey) -> Option<Role> {
    let all = current.devices_of(key).into_iter().chain([current.lead_of(key)]);
    all.filter_map(|it| local.access(current, it).role()).max()
}

/// Nobody rises by a replay, so admins are asked.
pub(super) fn missed_admissions(local: &Local, current: &Chronicle) -> Vec<Notice> {
    let mut asked = BTreeMap::new();
    if local.denial(current, Cap::Grant).is_some() {
        return Vec::new();
    }
    for archive in local.lineage().archives(current.group()) {
        let old = archive.chronicle;
        let narrator = Narrator::speaking_to(old, local.key());
        for (event, copied) in archive.uncopied() {
            let Some(Holder::Device(key)) = event.op().as_grant().map(|grant| grant.holder) else {
                continue;
            };
            let link = event.op().as_grant().and_then(|it| old.get(&it.invite?));
            let is_thiefs = local.lineage().is_undone(old.group())
                && event
                    .chain()
                    .take(1)
                    .chain(link)
                    .any(|it| !local.access(current, it.author()).holds(Cap::Grant));
            // One more device is no admission, if the copy knew of its person's role.
            let given = event.chain().find(|it| !it.is_share());
            // Or it reached only the recovery key, since the devices that it named were cut.
            let lead = old.lead_of(key);
            let is_above_lead =
                old.is_recovery_key(key) && old.access(key).role() > old.access(lead).role();
            if (lead != key && !is_above_lead)
                || is_thiefs
                || given.is_some_and(|it| archive.was_copied(&it))
            {
                continue;
            }
            let here =
                current.lead_of(if current.is_known(key) { key } else { old.subject_of(key) });
            // An owner may be left with only their recovery key.
            let by_kit = local.access(current, old.subject_of(key)).role();
            let (access, now) = (old.access(key), best_role(local, current, here).max(by_kit));
            let Some(role) = access.role().map(|role| role.min(Role::Admin)) else { continue };
            let is_decided = current.losses(Holder::Device(here)).next().is_some()
                || local.lineage().pending_loss(current.group(), key).is_some()
                || local.lineage().lists_loss_unseen_by(old, &event, Holder::Device(key), role)
                || (copied == Copied::Unsure && local.lineage().is_left_out(old.group(), key));
            if Some(role) <= now
                || is_decided
                || !access.grants().any(|g| g.event.seq() == event.seq())
            {
                continue;
            }
            let (who, role) = (narrator.who(key), a_role(role));
            let state =
                now.map_or("are not in it".to_owned(), |now| format!("are {} here", a_role(now)));
            let message = format!(
                "{who} became {role} while the group was moving to this fresh history, and they {state}. Give them that role again if they should have it.{}",
                if now.is_none() {
                    " If they had not finished joining, send them a new link instead."
                } else {
                    ""
                },
            );
            asked.entry(key).or_insert(Notice {
                member: Some(key.to_string()),
                ..notice(
                    local,
                    NoticeKind::NotCarried,
                    format!("admission {}", event.id()),
                    message,
                )
            });
        }
    }
    asked.into_values().collect()
}

/// The copy left them out for a removal that has since been undone.
pub(super) fn undone_removals(local: &Local, current: &Chronicle) -> Vec<Notice> {
    let mut all = Vec::new();
    let archives = local.lineage().archives(current.group());
    for old in archives
        .iter()
        .map(|it| it.chronicle)
        .filter(|_| local.denial(current, Cap::Grant).is_none())
    {
        let void =
            old.revocations().filter(|it| !it.is_effective()).filter_map(|it| old.main_target(it));
        let holders = BTreeSet::from_iter(
            void.filter(|it| it.terms.cap == Cap::Read).map(|it| it.terms.holder),
        );
        for holder in holders {
            let Holder::Device(key) = holder else { continue };
            let is_known = [key, old.subject_of(key)].iter().any(|it| current.is_known(*it));
            if old.access(key).is_member()
                && !is_known
                && local.lineage().is_left_out(old.group(), key)
            {
                let message = format!(
                    "The removal of {} was undone in the old history, but too late for this one. Give them a role again if they should have one.",
                    Directory::new(old).mention(key),
                );
                let told =
                    notice(local, NoticeKind::NotCarried, format!("regained {key}"), message);
                all.push(Notice { member: Some(key.to_string()), ..told });
            }
        }
    }
    all
}

pub(super) fn unanswered_requests(local: &Local, current: &Chronicle) -> Result<Option<Notice>> {
    let (mut count, mut last) = (0, None);
    for archive in local.lineage().archives(current.group()) {
        let waiting = coterie_sync::unanswered_requests(local.replica(), archive.chronicle)?;
        for request in waiting.into_iter().filter(|it| !current.is_known(it.device)) {
            (count, last) = (count + 1, Some(request.device));
        }
    }
    let who = if count == 1 { "Someone was".to_owned() } else { format!("{count} people were") };
    let message = format!(
        "{who} waiting for approval when the group moved to this fresh history. They need a new link."
    );
    let last = last.filter(|_| local.denial(current, Cap::Grant).is_none());
    Ok(last.map(|last| notice(local, NoticeKind::NotCarried, format!("requests {last}"), message)))
}

/// A loss is listed for each of someone's keys, and told once.
fn person_hit(current: &Chronicle, loss: &MissedLoss) -> Option<DeviceKey> {
    let Holder::Device(key) = loss.holder else { return None };
    let is_cut = !loss.is_leave && loss.by.is_some_and(|by| current.is_same_person(by, key));
    Some(key).filter(|key| !is_cut && current.lead_of(*key) == *key)
}

pub(super) fn unrepeated_losses(local: &Local, current: &Chronicle) -> Vec<Notice> {
    let directory = Directory::new(current);
    let may_remove = local.denial(current, Cap::Revoke).is_none();
    let missed = local.lineage().missed_losses(current.group()).iter();
    let tell = missed.filter(|loss| !loss.holds()).filter_map(|loss| {
        let key = person_hit(current, loss)?;
        let (who, role) = (directory.mention(key), a_role(current.access(key).role()?));
        let message = match loss.is_outranked {
            true => format!(
                "{who} is still {role}: they became too senior for their removal or demotion before it reached this fresh history."
            ),
            false => format!(
                "{who} is {role} here, but had lost that in the old history. This device cannot tell whether someone gave it back."
            ),
        };
        (key != local.key() && (may_remove || loss.by == Some(local.key()))).then(|| Notice {
            member: Some(key.to_string()),
            ..notice(local, NoticeKind::StillIn, format!("unrepeated {}", loss.cause), message)
        })
    });
    tell.collect()
}

/// This device's removals and demotions that are not repeated, since it lost the right meanwhile.
pub(super) fn overtaken_losses(local: &Local, current: &Chronicle) -> Vec<Notice> {
    let (lineage, me, mut told) = (local.lineage(), local.key(), BTreeMap::new());
    let missed = lineage.missed_losses(current.group());
    for archive in lineage.archives(current.group()) {
        let old = archive.chronicle;
        let own = old.revocations().filter(|it| it.author() == me && it.is_effective());
        for loss in own.filter(|it| !it.is_leave() && !archive.was_copied(it) && old.is_loss(it)) {
            let target = old.main_target(loss).filter(|_| !old.is_cut(&loss));
            let Some(terms) = target.map(|grant| grant.terms) else { continue };
            let Holder::Device(key) = terms.holder else { continue };
            let (lost, role) = (Some(terms.cap.least_role()), local.access(current, key).role());
            let is_decided = current.losses(terms.holder).next().is_some()
                || missed.iter().any(|it| it.holder == terms.holder);
            if let Some(role) =
                role.filter(|_| role >= lost && old.access(key).role() < lost && !is_decided)
            {
                let message = format!(
                    "{} is still {}: your change did not reach this fresh history while you had the right to make it. A senior admin can make it again.",
                    Directory::new(current).mention(key),
                    a_role(role),
                );
                told.entry(key).or_insert(Notice {
                    member: Some(key.to_string()),
                    ..notice(
                        local,
                        NoticeKind::StillIn,
                        format!("overtaken {}", loss.id()),
                        message,
                    )
                });
            }
        }
    }
    told.into_values().collect()
}

pub(super) fn waiting_losses(local: &Local, current: &Chronicle) -> Vec<Notice> {
    let directory = Directory::new(current);
    let is_member = local.own_access(current).is_member();
    let missed = local.lineage().missed_losses(current.group()).iter();
    let tell = missed.filter(|loss| is_member && loss.holds()).filter_map(|loss| {
        let key = person_hit(current, loss)?;
        let deed = match loss.role {
            _ if loss.is_leave => "left",
            Role::Viewer => "was removed",
            _ => "was demoted",
        };
        let message = format!(
            "{} {deed} while the group was moving to this fresh history, and no senior admin’s device has repeated that here yet. This device already acts on it.",
            directory.mention(key),
        );
        let id = format!("waiting {}", loss.cause);
        (key != local.key()).then(|| notice(local, NoticeKind::Rewritten, id, message))
    });
    tell.collect()
}

/// The group was handed to someone who has left, perhaps before they heard of it.
pub(super) fn ownerless(local: &Local, current: &Chronicle) -> Option<Notice> {
    let Holder::Device(owner) = current.grants().find(|it| it.terms.rank == 0)?.terms.holder else {
        return None;
    };
    let is_gone = best_role(local, current, owner).is_none();
    (is_gone && local.denial(current, Cap::Grant).is_none()).then(|| {
        let message = format!(
            "This group has no owner, since {} has left. It goes on, but nobody can remove its most senior admins or give it a fresh history.",
            Directory::new(current).mention(owner),
        );
        notice(local, NoticeKind::Rewritten, "ownerless", message)
    })
}
