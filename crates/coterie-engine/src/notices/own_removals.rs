//! Telling the user of their own removals and demotions that do not hold.

use std::collections::BTreeSet;

use coterie_core::{Chronicle, DeviceKey, Event, Holder, Seq};
use coterie_sync::Node;

use super::notice;
use crate::{
    api::{Notice, NoticeKind},
    local::Local,
    wording::{Narrator, a_role},
};

/// People whom this device removed or demoted, and who had meanwhile become too senior for that.
pub(super) fn unfinished(local: &Local, current: &Chronicle) -> Vec<Notice> {
    if local.closed_because(current).is_some() {
        return Vec::new();
    }
    let archives = local.lineage().archives(current.group()).into_iter().map(|it| it.chronicle);
    let mut met = BTreeSet::new();
    let all = [current].into_iter().chain(archives);
    all.flat_map(|chronicle| unfinished_in(local, chronicle, current, &mut met)).collect()
}

fn unfinished_in(
    local: &Local,
    chronicle: &Chronicle,
    current: &Chronicle,
    met: &mut BTreeSet<DeviceKey>,
) -> Vec<Notice> {
    let narrator = Narrator::speaking_to(chronicle, local.key());
    let mine =
        chronicle.revocations().rev().filter(|r| r.author() == local.key() && r.is_effective());
    let still_in = |removal: Event<'_>| {
        let revoked = chronicle.main_target(removal).filter(|_| !chronicle.is_cut(&removal))?.terms;
        let Holder::Device(key) = revoked.holder else { return None };
        let ordered = |a: Seq, b: Seq| chronicle.precedes(a, b) || chronicle.precedes(b, a);
        let access = chronicle.access(key);
        let grant = access.grants().find(|grant| {
            grant.terms.cap.least_role() >= revoked.cap.least_role()
                && !ordered(grant.event.seq(), removal.seq())
        })?;
        let role = access.role().min(local.access(current, key).role())?;
        if role < revoked.cap.least_role() || key == local.key() || !chronicle.is_loss(&removal) {
            return None;
        }
        let message = format!(
            "{} is still {}: {} made them your equal or senior before your change arrived. Only a more senior admin can finish it.",
            narrator.who(key),
            a_role(role),
            narrator.author(&grant.event),
        );
        met.insert(chronicle.subject_of(key)).then(|| Notice {
            member: Some(key.to_string()),
            event: current.get(&grant.event.id()).map(|it| it.id().to_string()),
            time: grant.event.time(),
            ..notice(local, NoticeKind::StillIn, grant.event.id(), message)
        })
    };
    mine.filter_map(still_in).collect()
}

/// Those that no member had heard of when this device was out, in a group or its archives.
pub(super) fn unheard(local: &Local, peers: &Node, chronicle: &Chronicle) -> Vec<Notice> {
    let (me, mut all) = (local.key(), Vec::new());
    if local.own_access(chronicle).is_member() && !local.lineage().is_stuck(chronicle.group(), me) {
        return all;
    }
    let mut met = BTreeSet::from([me, chronicle.subject_of(me)]);
    for group in local.kin(chronicle.group()).into_iter().rev() {
        let Ok(chronicle) = local.chronicle(group) else { continue };
        let Some(end) = chronicle.departure(me).filter(|it| !chronicle.is_cut(it)) else {
            continue;
        };
        let is_unheard = |removal: &Event<'_>| {
            !chronicle.precedes(removal.seq(), end.seq())
                && (!removal.is_effective()
                    || peers.holders(local.replica(), group, None, &[removal.seq()]).is_empty())
        };
        let mine = chronicle.revocations().filter(|it| it.author() == me && chronicle.is_loss(it));
        for removal in mine.filter(is_unheard) {
            let Some(grant) = chronicle.main_target(removal) else { continue };
            let Holder::Device(key) = grant.terms.holder else { continue };
            let mut others = grant.event.endings().filter(|it| it.author() != me);
            if !others.any(|it| it.is_effective()) && met.insert(chronicle.subject_of(key)) {
                let message = format!(
                    "You removed or demoted {}, but you were out of the group before that took hold. Tell an admin if it should.",
                    Narrator::speaking_to(chronicle, me).who(key),
                );
                let id = format!("unheard {}", removal.id());
                all.push(notice(local, NoticeKind::Rewritten, id, message));
            }
        }
    }
    all
}
