//! Single grants and revocations, for those who want to see past roles.

use coterie_core::{Cap, Event, HeldGrant, Holder, Op};

use super::{Device, Directory, find_event, groups::parse_device_key, history::page};
use crate::api::{
    GrantCap, GrantRow, GrantRowKind, GrantRowState, ListGrants, Page, Result, RevokeGrant,
};

impl Device {
    pub(super) fn list_grants(&self, request: ListGrants) -> Result<Page<GrantRow>> {
        let chronicle = self.chronicle(self.find_group(&request.group)?)?;
        let grants = chronicle.grants().map(|grant| (grant.event, grant));
        let revocations = chronicle.revocations().filter_map(|event| match event.op() {
            Op::Revoke { target } => Some((event, chronicle.grant(target)?)),
            _ => None,
        });
        let mut all: Vec<(Event<'_>, HeldGrant<'_>)> = grants.chain(revocations).collect();
        all.sort_by_key(|(event, _)| std::cmp::Reverse(event.seq()));

        let directory = Directory::new(chronicle);
        let revoker = chronicle.best_grant(Holder::Device(self.key), Cap::Revoke);
        let revoker = revoker.filter(|_| self.closed_because(chronicle).is_none());
        Ok(page(all.len(), all.into_iter(), request.offset, request.limit, |(event, grant)| {
            let is_grant = event.seq() == grant.event.seq();
            let outranked = revoker.is_some_and(|mine| mine.terms.rank < grant.terms.rank);
            GrantRow {
                id: event.id().to_string(),
                kind: if is_grant { GrantRowKind::Grant } else { GrantRowKind::Revocation },
                holder: match grant.terms.holder {
                    Holder::Device(key) => Some(directory.person(key)),
                    Holder::Anyone => None,
                },
                cap: grant.terms.cap,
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
        }))
    }

    pub(super) fn grant_cap(&mut self, request: GrantCap) -> Result<()> {
        let group = self.find_group(&request.group)?;
        self.require(self.chronicle(group)?, Cap::Grant)?;
        let holder = match request.holder.as_str() {
            "*" => Holder::Anyone,
            member => {
                Holder::Device(parse_device_key(&self.find_member(group, member)?.to_string())?)
            }
        };
        self.log(group, |author| Ok(author.push(Op::grant(holder, request.cap, request.rank))?))?;
        Ok(())
    }

    pub(super) fn revoke_grant(&mut self, request: RevokeGrant) -> Result<()> {
        let group = self.find_group(&request.group)?;
        let chronicle = self.chronicle(group)?;
        self.require(chronicle, Cap::Revoke)?;
        let target =
            find_event(chronicle, "grant", &request.grant, |e| e.op().as_grant().is_some())?.id();
        self.log(group, |author| Ok(author.push(Op::Revoke { target })?))?;
        Ok(())
    }
}
