//! What access a device really has, and what state an invite is in.
//!
//! The rules count a grant until it is revoked. Devices are stricter. A grant has *lapsed* if its
//! holder was removed, was demoted or left without its issuer knowing, or if it came by a dead
//! link. Nothing is sent or done on the strength of it, and a senior admin's device revokes it.
//!
//! Losses are a key's. What a person loses, their recovery key and each of their devices lose.

use std::collections::BTreeSet;

use crate::{
    Cap, Chronicle, DeviceKey, Event, EventId, Grant, HeldGrant, Holder, Invite, Op, Rank, Role,
    Seq, Version,
};

/// One holder's grants that are in force and have not lapsed.
#[derive(Debug, Clone, Default)]
pub struct Access<'a>(Vec<HeldGrant<'a>>);

impl<'a> Access<'a> {
    pub fn grants(&self) -> impl Iterator<Item = HeldGrant<'a>> {
        self.0.iter().copied()
    }

    pub fn includes(&self, grant: &HeldGrant<'_>) -> bool {
        self.0.iter().any(|held| held.event.seq() == grant.event.seq())
    }

    /// The grant of `cap` to present: the most senior one.
    pub fn best(&self, cap: Cap) -> Option<HeldGrant<'a>> {
        let usable = self.grants().filter(|grant| grant.terms.cap == cap);
        usable.min_by_key(|grant| (grant.terms.seniority(), grant.event.order()))
    }

    pub fn holds(&self, cap: Cap) -> bool {
        self.0.iter().any(|grant| grant.terms.cap == cap)
    }

    pub fn is_member(&self) -> bool {
        self.holds(Cap::Read)
    }

    /// `None` for a device that is not a member.
    pub fn role(&self) -> Option<Role> {
        self.grants().map(|grant| grant.terms.role()).max().filter(|_| self.is_member())
    }

    /// The rank that it takes to be senior to the holder.
    pub fn rank(&self) -> Option<Rank> {
        self.grants().map(|grant| grant.terms.rank).min()
    }

    /// What is left once `role` and all above it are lost.
    pub fn below(mut self, role: Role) -> Self {
        self.0.retain(|grant| grant.terms.cap.least_role() < role);
        self
    }
}

impl<'a> Event<'a> {
    pub fn is_join_grant(&self) -> bool {
        self.op().as_grant().is_some_and(|grant| grant.cap == Cap::Join)
    }

    /// The rank of the grant that it presents. Setup is senior to all.
    pub fn rank(&self) -> Rank {
        self.using().and_then(|grant| grant.op().as_grant()).map_or(0, |grant| grant.rank)
    }

    /// The event, the grant that it presents, that grant's grant, and so on back to setup.
    pub fn chain(self) -> impl Iterator<Item = Event<'a>> {
        std::iter::successors(Some(self), Event::using)
    }
}

/// Says which revocations count as taking something away.
type Takes<'a, 'b> = &'b dyn Fn(&Event<'a>) -> bool;

impl Chronicle {
    pub fn access(&self, device: DeviceKey) -> Access<'_> {
        let held = self.grants_to(Holder::Device(device));
        let mut held = held.filter(|grant| grant.in_force && self.lapse(grant).is_none()).collect();
        self.keep_own(&mut held);
        Access(held)
    }

    /// Every grant of `read` to a device, in force or not.
    pub fn read_grants(&self, device: DeviceKey) -> impl Iterator<Item = HeldGrant<'_>> {
        self.grants_to(Holder::Device(device)).filter(|grant| grant.terms.cap == Cap::Read)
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

    /// The grant that an event revokes.
    pub fn target_of(&self, revocation: &Event<'_>) -> Option<HeldGrant<'_>> {
        if let Op::Revoke { target } = revocation.op() { self.grant(target) } else { None }
    }

    /// The effective revocations and withdrawals of a subject's grants, each with the role that
    /// needs the grant.
    fn revocations_from(&self, subject: Holder) -> impl Iterator<Item = (Event<'_>, Role)> {
        let revocations = self.grants_of(subject).flat_map(move |grant| {
            let effective = grant.event.revocations().filter(Event::is_effective);
            effective.map(move |revocation| (revocation, grant.terms.cap.least_role()))
        });
        let withdrawals = self.withdrawals_from(subject).filter(Event::is_effective);
        revocations.chain(withdrawals.filter_map(|withdrawal| {
            Some((withdrawal, self.targets_of(withdrawal).next()?.terms.cap.least_role()))
        }))
    }

    /// A holder's leaves, removals and demotions, each with the least role that it ends.
    pub fn losses(&self, holder: Holder) -> impl Iterator<Item = (Event<'_>, Role)> {
        let mut held: Vec<_> = self.grants_to(holder).collect();
        self.keep_own(&mut held);
        let mut met = BTreeSet::new();
        let endings = held.into_iter().flat_map(move |grant| {
            let is_named_read = grant.terms.cap == Cap::Read && grant.terms.place.is_some();
            let leave = is_named_read.then(|| self.lapse(&grant)).flatten().filter(Event::is_leave);
            let endings = grant.event.endings().filter(Event::is_effective).chain(leave);
            endings.map(move |ending| (ending, grant.terms.cap.least_role()))
        });
        endings.filter(move |(ending, _)| met.insert(ending.seq()) && self.is_loss(ending))
    }

    /// Whether a revocation is a leave, a cut, a removal or a demotion. The others only change a
    /// rank, or clear away a grant that had lapsed.
    pub fn is_loss(&self, revocation: &Event<'_>) -> bool {
        let Some(target) = self.target_of(revocation) else {
            return self.takes_the_last(revocation);
        };
        let is_earlier = |cause: &Event<'_>| self.precedes(cause.seq(), revocation.seq());
        revocation.is_leave()
            || self.is_cut(revocation)
            || (self.takes_the_last(revocation)
                && !self.lapses(&target, &|r| self.takes_the_last(r)).any(|r| is_earlier(&r)))
    }

    /// Whether a revocation leaves no other grant of that capability that it could have revoked.
    /// A withdrawal that is aimed at any grant leaves none.
    pub fn takes_the_last(&self, revocation: &Event<'_>) -> bool {
        let Some(target) = self.target_of(revocation) else {
            return self.targets_of(*revocation).next().is_some();
        };
        let is_earlier = |event: &Event<'_>| self.precedes(event.seq(), revocation.seq());
        !self.grants_to(target.terms.holder).any(|other| {
            other.terms.cap == target.terms.cap
                && other.event.seq() != target.event.seq()
                && other.terms.rank > revocation.rank()
                && other.event.is_effective()
                && is_earlier(&other.event)
                && !other.event.endings().any(|earlier| is_earlier(&earlier))
        })
    }

    /// The event through which a grant has lapsed, if it has.
    pub fn lapse<'a>(&'a self, grant: &HeldGrant<'a>) -> Option<Event<'a>> {
        let takes = |revocation: &Event<'a>| self.is_loss(revocation);
        let own = self.lapses(grant, &takes).min_by_key(Event::is_leave);
        // What was granted through a lapsed grant falls with it, but leaving undoes nothing.
        own.or_else(|| {
            let seniors = grant.event.chain().skip(1).filter_map(|link| self.grant(&link.id()));
            seniors.flat_map(|senior| self.lapses(&senior, &takes)).find(|cause| !cause.is_leave())
        })
    }

    fn lapses<'a>(
        &'a self,
        grant: &HeldGrant<'a>,
        takes: Takes<'a, '_>,
    ) -> impl Iterator<Item = Event<'a>> + use<'a> {
        let (at, terms) = (grant.event.seq(), grant.terms);
        let link = terms.invite.and_then(|id| self.get(&id));
        let link = link.or_else(|| grant.event.using().filter(Event::is_join_grant));
        let overtakes = |(revocation, role): &(Event<'a>, Role)| {
            let unknown_to = |event: Seq| !self.precedes(revocation.seq(), event);
            // A revocation is about one of a person's devices, and a withdrawal about all.
            let is_anothers =
                self.target_of(revocation).is_some_and(|it| it.terms.holder != terms.holder);
            if revocation.is_leave() {
                return unknown_to(at) && (!is_anothers || self.leaves_for_all(revocation, terms));
            }
            if is_anothers {
                return false;
            }
            if self.is_cut(revocation) {
                let is_concurrent = unknown_to(at) && !self.precedes(at, revocation.seq());
                return is_concurrent && *role == Role::Viewer;
            }
            (unknown_to(at) || link.is_some_and(|link| unknown_to(link.seq())))
                && *role <= terms.cap.least_role()
                && !self.precedes(at, revocation.seq())
                && revocation.rank() < terms.rank
                && takes(revocation)
        };
        let mut causes = Vec::new();
        if terms.holder != Holder::Anyone {
            causes.extend(self.revocations_from(terms.subject()).filter(overtakes).map(|(r, _)| r));
        }
        // Whoever granted to a key under another name may not have heard that it was out.
        for earlier in self.other_subjects(terms) {
            let unseen =
                self.revocations_from(earlier).filter(|(r, _)| !self.precedes(at, r.seq()));
            causes.extend(unseen.filter(overtakes).map(|(r, _)| r));
        }
        causes.extend(link.and_then(|link| self.end_of_link(link, grant)));
        causes.into_iter()
    }

    /// The subjects, apart from its own, as which a grant's holder or their other devices have read.
    fn other_subjects(&self, terms: &Grant) -> BTreeSet<Holder> {
        if terms.place.is_none() && self.version() >= Version::V2 {
            let own = self.grants_to(terms.holder).map(|it| it.terms);
            return own
                .filter(|it| it.genuine_credential().is_some())
                .map(Grant::subject)
                .collect();
        }
        let mut subjects = BTreeSet::new();
        let named = terms.place.into_iter().flat_map(|_| self.grants_of(terms.subject()));
        let devices = named.filter(|it| it.terms.credential.is_some()).map(|it| it.terms.holder);
        for device in BTreeSet::from_iter(devices) {
            let held = || self.grants_to(device).map(|it| it.terms);
            let is_other = |it: &&Grant| it.cap == Cap::Read && it.subject() != terms.subject();
            let mut others = held().filter(is_other).filter(|it| self.is_vouched(it)).peekable();
            let is_own = |it: &Grant| {
                it.subject() == terms.subject() && it.credential.is_some() && self.is_vouched(it)
            };
            if others.peek().is_some() && held().any(is_own) {
                subjects.extend(others.map(Grant::subject));
            }
        }
        subjects
    }

    /// Whether one device's leave takes along a grant of another key of that person. An owner's
    /// does not, or a thief could leave the group without one.
    fn leaves_for_all(&self, leave: &Event<'_>, other: &Grant) -> bool {
        other.rank > 0
            && self.target_of(leave).is_some_and(|it| self.is_vouched(it.terms))
            && self.cut_of(leave.author()).is_none()
    }

    /// What had ended an invite by the time that it was redeemed as `grant`.
    fn end_of_link<'a>(&'a self, link: Event<'a>, grant: &HeldGrant<'a>) -> Option<Event<'a>> {
        if !matches!(link.op(), Op::Invite(_)) {
            return None;
        }
        // Otherwise a backdated cancellation would be a way to remove a senior.
        let could_remove = |cancellation: &Event<'a>| {
            self.grants_to(Holder::Device(cancellation.author())).any(|held| {
                held.terms.cap == Cap::Revoke
                    && held.event.is_effective()
                    && held.terms.rank.max(cancellation.rank()) < grant.terms.rank
            })
        };
        let issuers_end = link.using()?.endings().filter(Event::is_effective);
        let ends = issuers_end.chain(self.cancellations(&link.id()).filter(could_remove));
        let mut ends = ends.chain(self.voiders(link).map(|(by, _)| by));
        ends.find(|end| {
            end.rank() < grant.terms.rank && !self.precedes(grant.event.seq(), end.seq())
        })
    }

    /// The revocations and withdrawals that void an event, each with the link of its chain that it hits.
    pub fn voiders<'a>(&'a self, event: Event<'a>) -> impl Iterator<Item = (Event<'a>, Event<'a>)> {
        let links = event.chain().take_while(|link| !link.is_effective());
        links.filter(|link| !link.is_leave()).flat_map(move |link| {
            let revocations = link.using().into_iter().flat_map(|grant| grant.endings());
            let missed = move |r: &Event<'_>| !self.precedes(link.seq(), r.seq());
            revocations.filter(Event::is_effective).filter(missed).map(move |r| (r, link))
        })
    }

    /// The grants in force that have lapsed, apart from those that fall with another, and why.
    pub fn lapsed_grants(&self) -> Vec<(HeldGrant<'_>, Event<'_>)> {
        let revoked =
            self.revocations().filter_map(|r| Some(self.targets_of(r).next()?.terms.subject()));
        let mut subjects: BTreeSet<Holder> = revoked.collect();
        let holders = subjects.iter().flat_map(|it| self.grants_of(*it)).map(|it| it.terms.holder);
        let holders: BTreeSet<Holder> = holders.collect();
        subjects.extend(
            holders.into_iter().flat_map(|it| self.grants_to(it)).map(|it| it.terms.subject()),
        );
        for (link, _) in self.invites() {
            let issuer = link.using().and_then(|grant| self.grant(&grant.id()));
            if self.is_cancelled(&link.id()) || !issuer.is_some_and(|grant| grant.in_force) {
                subjects.extend(self.redemptions(&link.id()).map(|grant| grant.terms.subject()));
            }
        }
        let held = subjects.into_iter().flat_map(|subject| self.grants_of(subject));
        held.filter(|g| g.in_force).filter_map(|g| Some((g, self.lapse(&g)?))).collect()
    }

    /// The leave, cut or removal that last took a device out. `None` if its admission never held.
    pub fn departure(&self, device: DeviceKey) -> Option<Event<'_>> {
        let holder = Holder::Device(device);
        let endings = self.losses(holder).filter(|(revocation, role)| {
            let mut targets = self.targets_of(*revocation);
            *role == Role::Viewer
                && targets.any(|it| {
                    it.event.is_effective() && (it.terms.holder == holder || revocation.is_leave())
                })
        });
        endings.map(|(revocation, _)| revocation).max_by_key(Event::order)
    }

    /// The effective leaves of `device`.
    pub fn leaves(&self, device: DeviceKey) -> Vec<Seq> {
        let revocations = self.read_grants(device).flat_map(|grant| grant.event.revocations());
        revocations.filter(|r| r.is_effective() && r.is_leave()).map(|leave| leave.seq()).collect()
    }

    /// Whether `link`, an invite or a grant of `join`, was issued without knowing that `device` had
    /// been removed, or demoted from the link's role. It then cannot admit the device.
    pub fn is_barred(&self, device: DeviceKey, link: Seq) -> bool {
        let given = match self.at(link).map(|event| event.op()) {
            Some(Op::Invite(invite)) => invite.role,
            _ => Role::Viewer,
        };
        self.losses(Holder::Device(device)).any(|(loss, role)| {
            role <= given && !loss.is_leave() && !self.precedes(loss.seq(), link)
        })
    }

    /// How many subjects have come by an invite.
    pub fn invite_uses(&self, invite: &EventId) -> u32 {
        let effective = self.redemptions(invite).filter(|grant| grant.event.is_effective());
        effective.map(|grant| grant.terms.subject()).collect::<BTreeSet<_>>().len() as u32
    }

    /// By this chronicle alone, which cannot tell if it is an archive. `now` is in seconds.
    pub fn invite_status(&self, event: Event<'_>, invite: &Invite, now: u64) -> InviteStatus {
        let presented = event.using().and_then(|grant| self.grant(&grant.id()));
        if self.is_cancelled(&event.id()) {
            InviteStatus::Cancelled
        } else if !presented.is_some_and(|g| g.in_force)
            || !self.access(event.author()).holds(Cap::Grant)
        {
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
