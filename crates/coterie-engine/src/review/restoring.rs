//! Bringing back this device's work that turned void although it could edit all along.
//!
//! A device presents its most senior grant. If that one goes, because a promotion was void or an
//! admin became an editor, nobody meant to stop it from writing.

use std::{collections::BTreeSet, mem::discriminant};

use coterie_core::{Cap, Chronicle, DeviceKey, Event, GroupId, Holder, Op, Role};
use coterie_store::{Key, Name};

use crate::{
    api::Result,
    documents::{DocKey, log_draft, read_document},
    local::Local,
};

/// How many such events there were when they were last restored.
const RESTORED: Key<GroupId, u32> = Key::new(Name::Restored);

fn blameless(chronicle: &Chronicle, me: DeviceKey) -> Vec<Event<'_>> {
    let access = chronicle.access(me);
    let mut writes =
        chronicle.grants_to(Holder::Device(me)).filter(|it| it.terms.cap == Cap::Write);
    if writes.all(|grant| access.includes(&grant)) {
        return Vec::new();
    }
    let stops: Vec<_> =
        chronicle.losses(Holder::Device(me)).filter(|(_, lost)| *lost <= Role::Editor).collect();
    let is_blameless = |event: &Event<'_>| {
        let is_earlier = |other: &Event<'_>| chronicle.precedes(other.seq(), event.seq());
        let had_another =
            access.grants().any(|it| it.terms.cap == Cap::Write && is_earlier(&it.event));
        let only_lost_rank = || {
            chronicle.voiders(*event).all(|(by, hit)| {
                let is_own_use =
                    hit.seq() == event.seq() || (hit.is_share() && !chronicle.is_cut(&by));
                is_own_use && !chronicle.takes_the_last(&by)
            })
        };
        stops.iter().all(|(stop, _)| is_earlier(stop)) && (had_another || only_lost_rank())
    };
    let own = chronicle.events().filter(|it| !it.is_effective() && it.author() == me);
    own.filter(|event| event.op().doc().is_some()).filter(is_blameless).collect()
}

pub(crate) fn restore_own_work(local: &mut Local, group: GroupId) -> Result<()> {
    let chronicle = local.chronicle(group)?;
    if local.denial(chronicle, Cap::Write).is_some() {
        return Ok(());
    }
    let count = blameless(chronicle, local.key()).len() as u32;
    if count == 0 || local.replica().value(RESTORED, group)? == Some(count) {
        return Ok(());
    }
    let salt = local.salt(group)?;
    let chronicle = local.chronicle(group)?;
    let events = blameless(chronicle, local.key());
    let (mut author, mut docs) = (local.author(group)?, BTreeSet::new());
    for event in &events {
        let Some(doc) = event.op().doc() else { continue };
        let rivals =
            chronicle.labels(doc).filter(|it| discriminant(it.op()) == discriminant(event.op()));
        if matches!(event.op(), Op::Edit { .. }) {
            docs.insert(doc);
        } else if rivals.max_by_key(Event::order).is_some_and(|last| last.seq() == event.seq()) {
            author.push(event.op().clone())?;
        }
    }
    let is_wanted = |edit| events.binary_search_by_key(&edit, Event::seq).is_ok();
    for doc in docs.into_iter().filter(|doc| DocKey { group, doc: *doc }.is_kept(local)) {
        let document = read_document(local.replica(), group, doc)?;
        let pieces = document.set_aside_among(chronicle, &is_wanted).into_iter();
        let ops = pieces.flat_map(|piece| piece.ops).collect();
        log_draft(&mut author, salt, doc, document.draft(chronicle, ops))?;
    }
    let runs = author.finish();
    local.replica_mut().atomically(|replica| {
        replica.write(group, runs)?;
        Ok(replica.set_value(RESTORED, group, &count)?)
    })
}
