//! Sending a removed device's unsent work for review, and answering such offers.

use coterie_core::{Cap, GroupId};
use coterie_sync::{Bundle, Node, Review, limits::MAX_UNSENT_BYTES};

use crate::{
    api::{
        AnswerWorkOffer, Error, ErrorCode, GetUnsentWork, ListWorkOffers, Result, SendUnsentWork,
        UnsentState, UnsentWork, WorkOffer,
    },
    changeover::is_all_carried,
    local::{Local, find_among},
    wording::Directory,
};

/// The unsent work in each group of a family that this device is out of.
fn bundles(
    local: &Local,
    peers: &Node,
    group: GroupId,
) -> Result<Vec<(GroupId, Bundle, Option<Review>)>> {
    let (lineage, mut all) = (local.lineage(), Vec::new());
    if lineage.is_in_current(group, local.key()) {
        return Ok(all);
    }
    for group in local.kin(group) {
        if !lineage.is_served(local.chronicle(group)?, local.key())
            && !is_all_carried(local, group)?
        {
            let work = peers.unsent_work(local.replica(), group)?;
            all.extend(work.map(|(bundle, review)| (group, bundle, review)));
        }
    }
    Ok(all)
}

pub(crate) fn get(
    local: &Local,
    peers: &Node,
    request: GetUnsentWork,
) -> Result<Option<UnsentWork>> {
    let all = bundles(local, peers, local.find_group(&request.group)?)?;
    let unfinished = all.iter().find(|(_, _, review)| !matches!(review, Some(Review::Received(_))));
    Ok(unfinished.or(all.first()).map(|(_, _, review)| UnsentWork {
        edits: all.iter().map(|(_, bundle, _)| bundle.offer.edits).sum(),
        bytes: all.iter().fold(0, |sum, (_, bundle, _)| bundle.offer.bytes.saturating_add(sum)),
        limit_bytes: MAX_UNSENT_BYTES,
        state: match review {
            None => UnsentState::NotOffered,
            Some(Review::Offered) => UnsentState::Offered,
            Some(Review::Asked) => UnsentState::Asked,
            Some(Review::Declined) => UnsentState::Declined,
            Some(Review::Received(_)) => UnsentState::Received,
        },
    }))
}

pub(crate) fn send(local: &mut Local, peers: &mut Node, request: SendUnsentWork) -> Result<()> {
    let all = bundles(local, peers, local.find_group(&request.group)?)?;
    if all.is_empty() {
        let message = "This device is not out of the group with edits that no member has.";
        return Err(Error::new(ErrorCode::NotFound, message));
    }
    if all.iter().map(|(_, bundle, _)| u64::from(bundle.offer.bytes)).sum::<u64>()
        > MAX_UNSENT_BYTES.into()
    {
        let message = format!(
            "Your unsent work is over the limit of {} MiB. Export the documents with your set-aside edits, and send the files instead.",
            MAX_UNSENT_BYTES >> 20
        );
        return Err(Error::new(ErrorCode::TooLarge, message));
    }
    for (group, _, review) in all {
        if !matches!(review, Some(Review::Received(_))) {
            peers.send_for_review(local.replica_mut(), group)?;
        }
    }
    Ok(())
}

/// An offer made in an archive is answered in the current group, by an editor.
fn offers(
    local: &Local,
    peers: &Node,
    group: GroupId,
) -> Result<Vec<(GroupId, coterie_sync::WorkOffer)>> {
    let mut all = Vec::new();
    if local.denial(local.chronicle(group)?, Cap::Write).is_none() {
        for group in local.kin(group) {
            all.extend(
                peers.work_offers(local.replica(), group)?.into_iter().map(|it| (group, it)),
            );
        }
    }
    Ok(all)
}

pub(crate) fn list_offers(
    local: &Local,
    peers: &Node,
    request: ListWorkOffers,
) -> Result<Vec<WorkOffer>> {
    let mut shown: Vec<WorkOffer> = Vec::new();
    for (group, offer) in offers(local, peers, local.find_group(&request.group)?)? {
        let person = Directory::new(local.chronicle(group)?).device(offer.device);
        match shown.iter_mut().find(|earlier| earlier.person.key == person.key) {
            Some(earlier) => {
                earlier.edits = earlier.edits.saturating_add(offer.edits);
                earlier.bytes = earlier.bytes.saturating_add(offer.bytes);
            }
            None => shown.push(WorkOffer { person, edits: offer.edits, bytes: offer.bytes }),
        }
    }
    Ok(shown)
}

pub(crate) fn answer(local: &mut Local, peers: &mut Node, request: AnswerWorkOffer) -> Result<()> {
    let group = local.find_group(&request.group)?;
    local.require(local.chronicle(group)?, Cap::Write)?;
    let all = offers(local, peers, group)?;
    let named = all.iter().map(|(group, offer)| {
        (offer.device, local.chronicle(*group).ok().and_then(|it| it.display_name(offer.device)))
    });
    let named: std::collections::BTreeMap<_, _> = named.collect();
    let device = find_among("offer of unsent work", &request.member, named.into_iter())?;
    for (group, _) in all.iter().filter(|(_, offer)| offer.device == device) {
        peers.answer_work_offer(local.replica_mut(), *group, device, request.accept)?;
    }
    Ok(())
}
