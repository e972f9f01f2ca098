//! Single grants and revocations, for those who want to see past roles.

use coterie_core::{Cap, Event, Grant, HeldGrant, Holder, Op};

use crate::{
    api::{
        self, GrantCap, GrantRow, GrantRowKind, GrantRowState, ListGrants, Page, Result,
        RevokeGrant,
    },
    local::{Local, find_event},
    wording::{Directory, parse_device_key},
};

pub(crate) fn list_grants(local: &Local, request: ListGrants) -> Result<Page<GrantRow>> {
    let chronicle = local.chronicle(local.find_group(&request.group)?)?;
    let grants = chronicle.grants().map(|grant| (grant.event, grant));
    let revocations =
        chronicle.revocations().filter_map(|it| Some((it, chronicle.main_target(it)?)));
    // A recovery key's grants go with those of its devices.
    let rows = grants
        .chain(revocations)
        .filter(|(_, grant)| {
            grant.terms.place.is_none_or(|place| Holder::Device(place.person) != grant.terms.holder)
        })
        .filter_map(|(event, grant)| Some((event, grant, api::Cap::of(grant.terms.cap)?)));
    let mut all: Vec<(Event<'_>, HeldGrant<'_>, api::Cap)> = rows.collect();
    all.sort_by_key(|(event, ..)| std::cmp::Reverse(event.seq()));

    let directory = Directory::new(chronicle);
    let revoker = local.own_access(chronicle).best(Cap::Revoke);
    let revoker = revoker.filter(|_| local.closed_because(chronicle).is_none());
    Ok(Page::of(
        all.len(),
        all.into_iter(),
        request.offset,
        request.limit,
        |(event, grant, cap)| {
            let is_grant = event.seq() == grant.event.seq();
            let outranked = revoker.is_some_and(|mine| mine.terms.rank < grant.terms.rank);
            GrantRow {
                id: event.id().to_string(),
                kind: if is_grant { GrantRowKind::Grant } else { GrantRowKind::Revocation },
                holder: match grant.terms.holder {
                    Holder::Device(key) => Some(directory.device(key)),
                    Holder::Anyone => None,
                },
                cap,
                rank: grant.terms.rank,
                issuer: directory.device(event.author()),
                time: event.time(),
                state: match (event.is_effective(), is_grant && !grant.in_force) {
                    (false, _) => GrantRowState::Void,
                    (true, true) => GrantRowState::Revoked,
                    (true, false) => GrantRowState::InForce,
                },
                can_revoke: is_grant && grant.in_force && outranked,
            }
        },
    ))
}

pub(crate) fn grant_cap(local: &mut Local, request: GrantCap) -> Result<()> {
    let group = local.find_group(&request.group)?;
    local.require(local.chronicle(group)?, Cap::Grant)?;
    let (cap, rank) = (request.cap.into(), request.rank);
    let grants = match request.holder.as_str() {
        "*" => vec![Grant::new(Holder::Anyone, cap, rank)],
        member => {
            let key = parse_device_key(&local.find_member(group, member)?.to_string())?;
            local.chronicle(group)?.seats(key).iter().map(|seat| seat.grant(cap, rank)).collect()
        }
    };
    local.log(group, |author| {
        Ok(grants.into_iter().try_for_each(|it| author.push(Op::Grant(Box::new(it))).map(drop))?)
    })
}

/// With the grant go those of the same capability and rank that its person's other keys hold.
pub(crate) fn revoke_grant(local: &mut Local, request: RevokeGrant) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let chronicle = local.chronicle(group)?;
    local.require(chronicle, Cap::Revoke)?;
    let target = find_event(chronicle, "grant", &request.grant, |e| e.op().as_grant().is_some())?;
    let mut targets = vec![target.id()];
    if let Some(terms) = target.op().as_grant().filter(|it| chronicle.is_vouched(it)) {
        let same = chronicle.grants_of(terms.subject()).filter(|it| {
            it.in_force
                && (it.terms.cap, it.terms.rank) == (terms.cap, terms.rank)
                && it.terms.holder != terms.holder
        });
        targets.extend(same.map(|it| it.event.id()));
    }
    local.log(group, |author| {
        Ok(targets
            .into_iter()
            .try_for_each(|target| author.push(Op::Revoke { target }).map(drop))?)
    })
}
