//! Who is treated as a member, and what state an invite is in.
//!
//! The rules count a grant until it is revoked. A device is stricter: it sends nothing on the
//! strength of a grant that has *lapsed*.

use std::collections::BTreeSet;

use crate::{Cap, Chronicle, DeviceKey, Event, EventId, HeldGrant, Holder, Invite, Rank, Seq};

impl Event<'_> {
    pub fn is_join_grant(&self) -> bool {
        self.op().as_grant().is_some_and(|grant| grant.cap == Cap::Join)
    }
}

impl Chronicle {
    /// Every grant of `read` to a device, in force or not.
    pub fn read_grants(&self, device: DeviceKey) -> impl Iterator<Item = HeldGrant<'_>> {
        self.grants_to(Holder::Device(device)).filter(|grant| grant.terms.cap == Cap::Read)
    }

    /// The effective revocations of a device's `read` grants, leaves included.
    fn endings(&self, device: DeviceKey) -> impl Iterator<Item = Event<'_>> {
        let revocations = self.read_grants(device).flat_map(|grant| grant.event.revocations());
        revocations.filter(Event::is_effective)
    }

    /// The revocation that last took `read` from a device.
    pub fn departure(&self, device: DeviceKey) -> Option<Event<'_>> {
        let granted = self.read_grants(device).filter(|grant| grant.event.is_effective());
        let revocations = granted.flat_map(|grant| grant.event.revocations());
        revocations.filter(Event::is_effective).max_by_key(Event::order)
    }

    /// The effective leaves of `device`.
    pub fn leaves(&self, device: DeviceKey) -> Vec<Seq> {
        self.endings(device).filter(Event::is_leave).map(|leave| leave.seq()).collect()
    }

    /// The removals of `device` that the issuer of `link` had not seen.
    fn removals_since(&self, device: DeviceKey, link: Seq) -> impl Iterator<Item = Event<'_>> {
        self.endings(device).filter(move |r| !r.is_leave() && !self.precedes(r.seq(), link))
    }

    /// Whether `link`, an invite or a grant of `join`, may no longer admit `device`.
    pub fn is_barred(&self, device: DeviceKey, link: Seq) -> bool {
        self.removals_since(device, link).next().is_some()
    }

    /// Whether a grant came by a link that should not have admitted its holder, because whoever
    /// redeemed it had not heard of a removal.
    pub fn has_lapsed(&self, grant: &HeldGrant<'_>) -> bool {
        let Holder::Device(device) = grant.terms.holder else { return false };
        let invite = grant.terms.invite.and_then(|id| self.get(&id));
        invite.or_else(|| grant.event.using().filter(Event::is_join_grant)).is_some_and(|link| {
            self.removals_since(device, link.seq())
                .any(|removal| !self.precedes(grant.event.seq(), removal.seq()))
        })
    }

    /// The most senior grant by which `device` is served.
    pub fn membership(&self, device: DeviceKey) -> Option<HeldGrant<'_>> {
        let valid = self.read_grants(device).filter(|g| g.in_force && !self.has_lapsed(g));
        valid.min_by_key(|grant| grant.terms.rank)
    }

    pub fn is_served(&self, device: DeviceKey) -> bool {
        self.membership(device).is_some()
    }

    /// Whether `device` is or ever was named as a member.
    pub fn is_known(&self, device: DeviceKey) -> bool {
        self.read_grants(device).next().is_some()
    }

    /// Whether someone chose to let `device` in, rather than it letting itself in.
    pub fn is_invited(&self, device: DeviceKey) -> bool {
        let mut held = self.grants_to(Holder::Device(device)).filter(|grant| grant.in_force);
        held.any(|grant| !grant.event.using().is_some_and(|using| using.is_join_grant()))
    }

    /// The rank that it takes to be senior to a device.
    pub fn best_rank(&self, device: DeviceKey) -> Option<Rank> {
        let held = self.grants_to(Holder::Device(device)).filter(|grant| grant.in_force);
        held.map(|grant| grant.terms.rank).min()
    }

    /// How many devices have come by an invite.
    pub fn invite_uses(&self, invite: &EventId) -> u32 {
        let effective = self.redemptions(invite).filter(|grant| grant.event.is_effective());
        effective.map(|grant| grant.terms.holder).collect::<BTreeSet<_>>().len() as u32
    }

    /// By this chronicle alone, which cannot tell if it is an archive. `now` is in seconds.
    pub fn invite_status(&self, event: Event<'_>, invite: &Invite, now: u64) -> InviteStatus {
        let presented = event.using().and_then(|grant| self.grant(&grant.id()));
        if self.is_cancelled(&event.id()) {
            InviteStatus::Cancelled
        } else if !presented.is_some_and(|g| g.in_force) || !self.is_member(event.author()) {
            InviteStatus::IssuerGone
        } else if invite.uses.is_some_and(|limit| self.invite_uses(&event.id()) >= limit) {
            InviteStatus::UsedUp
        } else if invite.expires.is_some_and(|expiry| now >= expiry) {
            InviteStatus::Expired
        } else {
            InviteStatus::Open
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InviteStatus {
    Open,
    Expired,
    UsedUp,
    Cancelled,
    IssuerGone,
}
