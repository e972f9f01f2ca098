//! Whether an event's own precursors authorize it. The answer never changes.

use foldhash::{HashMap, HashSet};

use super::Chronicle;
use crate::{Cap, DeviceKey, Entry, EventId, Grant, Holder, Op, Rank, Seq, Version};

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    #[error("{} of its parents have not arrived", .0.len())]
    Waiting(Vec<EventId>),
    #[error("event {event} by {author} is refused: {why}")]
    Refused { event: EventId, author: DeviceKey, why: Refusal },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("it does not descend from this group's creation")]
    OtherGroup,
    #[error("a group's setup holds only grants and names, and ends with one creation")]
    BadSetup,
    #[error("the group uses rules version {0}, which needs a newer Coterie")]
    UnknownRules(u32),
    #[error("its format is not that of the group's rules")]
    OtherVersion,
    #[error("it presents no grant from among its precursors")]
    NoGrant,
    #[error("the grant it presents is someone else's")]
    NotHolder,
    #[error("the grant it presents is for something else")]
    WrongCapability,
    #[error("only joining can be granted to anyone")]
    GrantToAnyone,
    #[error("the grant it presents is not senior enough")]
    NotSenior,
    #[error("it revokes no grant from among its precursors")]
    NoTarget,
    #[error("the grant it presents was already revoked or void")]
    GrantNotInForce,
}

fn require(condition: bool, otherwise: Refusal) -> Result<(), Refusal> {
    if condition { Ok(()) } else { Err(otherwise) }
}

/// A grant as one event's precursors see it.
struct GrantAsSeen {
    authorized: bool,
    /// The revocations and withdrawals aimed at it that those precursors authorize.
    revocations: Vec<Seq>,
}

impl Chronicle {
    /// Decides on `entry`, which is in the graph as `seq` and not yet recorded.
    pub(super) fn check(
        &self,
        seq: Seq,
        author: DeviceKey,
        parents: &[Seq],
        using: Option<Seq>,
        entry: &Entry,
    ) -> Result<(), Refusal> {
        if let Op::Grant(issued) = &entry.op {
            let allowed = issued.holder != Holder::Anyone || issued.cap == Cap::Join;
            require(allowed, Refusal::GrantToAnyone)?;
        }
        let Some(creation) = self.creation else { return self.check_setup(entry) };
        require(parents.iter().any(|parent| *parent >= creation), Refusal::OtherGroup)?;

        let (using, presented) = self.grant_before(using, seq).ok_or(Refusal::NoGrant)?;
        let held = [Holder::Anyone, Holder::Device(author)].contains(&presented.holder);
        require(held, Refusal::NotHolder)?;
        let is_leave = presented.cap == Cap::Read
            && matches!(entry.op, Op::Revoke { target } if Some(target) == entry.using);
        if !is_leave {
            self.check_invocation(seq, author, presented, &entry.op)?;
        }
        if self.repeats_parent(parents, using) || self.sees_what_last_use_saw(using, seq) {
            return Ok(());
        }
        let seen = self.grant_as_seen_by(using, seq).ok_or(Refusal::NoGrant)?;
        let unrevoked = is_leave || seen.revocations.is_empty();
        require(seen.authorized && unrevoked, Refusal::GrantNotInForce)
    }

    fn check_setup(&self, entry: &Entry) -> Result<(), Refusal> {
        require(entry.using.is_none(), Refusal::BadSetup)?;
        match entry.op {
            Op::Grant(_) | Op::Assign { .. } => Ok(()),
            Op::Create { rules, .. } => {
                require(entry.id == self.group(), Refusal::OtherGroup)?;
                require(rules == self.version.rules(), Refusal::UnknownRules(rules))
            }
            _ => Err(Refusal::BadSetup),
        }
    }

    fn check_invocation(
        &self,
        seq: Seq,
        author: DeviceKey,
        presented: &Grant,
        op: &Op,
    ) -> Result<(), Refusal> {
        let target = match op {
            Op::Revoke { target } => self.grant_before(self.graph.find(target), seq),
            _ => None,
        };
        let is_share = op.as_grant().is_some_and(|issued| presented.is_above(issued));
        let is_cut = target.is_some_and(|(_, target)| presented.is_above(target));
        if is_share || is_cut {
            return Ok(());
        }
        let is_join = presented.cap == Cap::Join
            && op.as_grant().is_some_and(|issued| {
                (issued.holder, issued.cap, issued.rank)
                    == (Holder::Device(author), Cap::Read, Rank::MAX)
                    && issued.place.is_none()
            });
        require(is_join || op.needs() == Some(presented.cap), Refusal::WrongCapability)?;
        match op {
            Op::Grant(issued) => require(issued.rank > presented.rank, Refusal::NotSenior),
            Op::Revoke { .. } => {
                let (_, target) = target.ok_or(Refusal::NoTarget)?;
                require(target.rank > presented.rank, Refusal::NotSenior)
            }
            Op::Changeover { .. } => require(presented.rank == 0, Refusal::NotSenior),
            _ => Ok(()),
        }
    }

    fn grant_before(&self, grant: Option<Seq>, event: Seq) -> Option<(Seq, &Grant)> {
        let grant = grant.filter(|grant| self.precedes(*grant, event))?;
        Some((grant, self.terms_of(grant)?))
    }

    /// An only parent that was admitted on the same grant, and revokes nothing, saw the same
    /// revocations as this event does. Nearly every keystroke is decided here.
    fn repeats_parent(&self, parents: &[Seq], using: Seq) -> bool {
        let [parent] = parents else { return false };
        self.records.get(parent.index()).is_some_and(|parent| {
            parent.using == Some(using) && !matches!(parent.op, Op::Revoke { .. })
        })
    }

    /// A grant was in force for every event that was admitted on it, and for its own issuer. So it
    /// is for one that has seen the same revocations and withdrawals. This saves walking back
    /// through grants and shares, of which version 2 allows thousands in a row.
    fn sees_what_last_use_saw(&self, grant: Seq, event: Seq) -> bool {
        let last = self.grants.get(&grant).and_then(|state| state.last_use).unwrap_or(grant);
        // An event changes only the verdicts of its juniors, so `last` itself is harmless.
        self.version >= Version::V2 && self.endings.are_plainly_the_same(&self.graph, last, event)
    }

    /// Judges `grant` within the precursors of `event` alone.
    fn grant_as_seen_by(&self, grant: Seq, event: Seq) -> Option<GrantAsSeen> {
        let visible = |of: Seq| {
            let revocations = self.revocations_of(of).iter().copied();
            let revocations = revocations.filter(move |r| self.precedes(*r, event));
            revocations.chain(self.withdrawals_seen_by(event, of))
        };
        let mut relevant = vec![grant];
        let mut met = HashSet::default();
        let mut next = 0;
        let mut any_revocation = false;
        while let Some(&current) = relevant.get(next) {
            next += 1;
            let revocations = visible(current).inspect(|_| any_revocation = true);
            let deciders = revocations.chain([current]).filter_map(|seq| self.presented_by(seq));
            relevant.extend(deciders.filter(|senior| *senior != grant && met.insert(*senior)));
        }
        if !any_revocation {
            return Some(GrantAsSeen { authorized: true, revocations: Vec::new() });
        }

        // A verdict depends only on more senior grants and on leaves, so seniors go first.
        relevant.sort_by_cached_key(|seq| self.grants.get(seq).map(|state| state.seniority));
        let mut judged: HashMap<Seq, GrantAsSeen> = HashMap::default();
        for current in relevant {
            let authorizes = |seq: Seq| match self.presented_by(seq) {
                None => true,
                Some(using) => judged.get(&using).is_some_and(|using| {
                    using.authorized && using.revocations.iter().all(|r| self.precedes(seq, *r))
                }),
            };
            let authorized = authorizes(current);
            let counts = |r: &Seq| if self.is_leave(*r) { authorized } else { authorizes(*r) };
            let revocations = visible(current).filter(counts).collect();
            judged.insert(current, GrantAsSeen { authorized, revocations });
        }
        judged.remove(&grant)
    }
}
