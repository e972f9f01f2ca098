//! Single grants and revocations, for those who want to see past roles.

use coterie_core::{Cap, Event, HeldGrant, Holder, Op};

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
    let revocations = chronicle.revocations().filter_map(|event| match event.op() {
        Op::Revoke { target } => Some((event, chronicle.grant(target)?)),
        _ => None,
    });
    let rows = grants
        .chain(revocations)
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
                    Holder::Device(key) => Some(directory.person(key)),
                    Holder::Anyone => None,
                },
                cap,
                rank: grant.terms.rank,
                issuer: directory.person(event.author()),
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
    let holder = match request.holder.as_str() {
        "*" => Holder::Anyone,
        member => Holder::Device(parse_device_key(&local.find_member(group, member)?.to_string())?),
    };
    local.log(group, |author| {
        Ok(author.push(Op::grant(holder, request.cap.into(), request.rank))?)
    })?;
    Ok(())
}

pub(crate) fn revoke_grant(local: &mut Local, request: RevokeGrant) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let chronicle = local.chronicle(group)?;
    local.require(chronicle, Cap::Revoke)?;
    let target =
        find_event(chronicle, "grant", &request.grant, |e| e.op().as_grant().is_some())?.id();
    local.log(group, |author| Ok(author.push(Op::Revoke { target })?))?;
    Ok(())
}
