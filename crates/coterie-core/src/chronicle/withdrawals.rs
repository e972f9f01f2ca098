//! Which grants the withdrawals reach.
//!
//! Each of a subject's withdrawals can be aimed at each of its grants, so those pairs are never
//! listed. A new withdrawal visits only the grants that were still standing and the uses that it
//! did not see. A new grant or use looks only where its past differs from an earlier event's.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::{Chronicle, FewEvents, Lane, endings::Endings};
use crate::{Cap, Holder, Op, Rank, Seq, Version};

/// What a withdrawal names: a subject and a capability.
pub(super) type Scope = (Holder, Cap);

/// On one chain, the order of arrival is the causal order.
type ByChain = BTreeMap<u32, BTreeSet<Seq>>;

/// The withdrawals of one scope that present one rank.
#[derive(Debug, Clone, Default)]
struct Tier {
    admitted: Endings,
    effective: ByChain,
}

/// The grants of one scope at one rank.
#[derive(Debug, Clone, Default)]
struct Class {
    by_chain: BTreeMap<u32, Vec<Seq>>,
    len: usize,
    /// Those that follow every effective senior withdrawal. The others are withdrawn.
    standing: BTreeSet<Seq>,
    /// The last effective use in each lane of a withdrawn grant, and some that no longer are.
    spared: ByChain,
    /// A withdrawal that has seen all of `spared`.
    seen_by: Option<Seq>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Withdrawals {
    tiers: BTreeMap<(Scope, Rank), Tier>,
    classes: BTreeMap<(Scope, Rank), Class>,
    /// Grants get a class only once their scope has a withdrawal, which most never have.
    unclassed: HashMap<Scope, FewEvents>,
}

impl Chronicle {
    /// A withdrawal's tier and chain. `None` for any other event.
    fn tier_of(&self, event: Seq) -> Option<((Scope, Rank), u32)> {
        let record = self.records.get(event.index())?;
        let Op::Withdraw { subject, cap } = record.op else { return None };
        let rank = self.terms_of(record.using?)?.rank;
        Some((((subject, cap), rank), self.graph.node(event)?.chain))
    }

    fn class_of(&self, grant: Seq) -> Option<(Scope, Rank)> {
        self.terms_of(grant).map(|terms| ((terms.subject(), terms.cap), terms.rank))
    }

    fn tiers_over(&self, grant: Seq) -> impl Iterator<Item = &Tier> {
        let senior = |(scope, rank)| self.withdrawals.tiers.range((scope, 0)..(scope, rank));
        self.class_of(grant).into_iter().flat_map(senior).map(|(_, tier)| tier)
    }

    fn set_withdrawn(&mut self, grant: Seq, withdrawn: bool) {
        if let Some(state) = self.grants.get_mut(&grant) {
            state.withdrawn = withdrawn;
        }
    }

    pub(super) fn record_withdrawal(&mut self, event: Seq) {
        if let Some(((tier, chain), using)) = self.tier_of(event).zip(self.presented_by(event)) {
            let earlier = self.withdrawals.unclassed.remove(&tier.0).unwrap_or_default();
            earlier.into_iter().for_each(|grant| self.put_in_class(grant));
            self.withdrawals.tiers.entry(tier).or_default().admitted.push(event, chain, using);
        }
    }

    pub(super) fn forget_withdrawal(&mut self, event: Seq) {
        let Some((key, chain)) = self.tier_of(event) else { return };
        let Some(tier) = self.withdrawals.tiers.get_mut(&key) else { return };
        tier.admitted.forget(event, chain);
        if tier.admitted.is_empty() {
            self.withdrawals.tiers.remove(&key);
        }
    }

    /// The withdrawals aimed at `grant` among the precursors of `event`. Of a stretch only the
    /// first counts: the others are authorized only if it is, and spare all that it does.
    pub(super) fn withdrawals_seen_by(&self, event: Seq, grant: Seq) -> impl Iterator<Item = Seq> {
        let tiers = self.tiers_over(grant);
        let stretches = tiers.flat_map(move |it| it.admitted.between(&self.graph, grant, event));
        stretches.filter_map(|stretch| stretch.first().copied())
    }

    /// On each chain, the first effective withdrawal aimed at `grant`, which spares the least.
    pub(super) fn effective_withdrawals_of(&self, grant: Seq) -> impl Iterator<Item = Seq> {
        let class = self.class_of(grant).and_then(|key| self.withdrawals.classes.get(&key));
        let standing = class.and_then(|class| class.standing.last().copied());
        let chains = self
            .tiers_over(grant)
            .flat_map(move |tier| self.graph.where_pasts_differ(standing, grant, &tier.effective));
        chains.filter_map(move |(chain, withdrawals)| {
            let seen = self.graph.seen_of_chain(grant, chain);
            let first_unseen = self.chains().get(chain as usize)?.get(seen as usize)?;
            withdrawals.range(first_unseen..).next().copied()
        })
    }

    /// Notes a grant that has just arrived.
    pub(super) fn file_grant(&mut self, grant: Seq) {
        let key = self.class_of(grant).filter(|_| self.version >= Version::V2);
        let Some((scope, _)) = key else { return };
        let next_tier = self.withdrawals.tiers.range((scope, 0)..).next();
        if next_tier.is_some_and(|((its, _), _)| *its == scope) {
            self.put_in_class(grant);
        } else {
            self.withdrawals.unclassed.entry(scope).or_default().push(grant);
        }
    }

    fn put_in_class(&mut self, grant: Seq) {
        let Some((key, node)) = self.class_of(grant).zip(self.graph.node(grant)) else { return };
        let class = self.withdrawals.classes.entry(key).or_default();
        class.by_chain.entry(node.chain).or_default().push(grant);
        class.len += 1;
        self.judge_standing(grant, key);
    }

    /// Works out whether a grant is withdrawn. It must not be among its class's `standing`.
    fn judge_standing(&mut self, grant: Seq, key: (Scope, Rank)) {
        let withdrawn = self.effective_withdrawals_of(grant).next().is_some();
        self.set_withdrawn(grant, withdrawn);
        if let Some(class) = self.withdrawals.classes.get_mut(&key).filter(|_| !withdrawn) {
            class.standing.insert(grant);
        }
    }

    /// If `event` is a withdrawal, notes its verdict and returns the classes within its reach.
    pub(super) fn set_withdrawal_effect(
        &mut self,
        event: Seq,
        effective: bool,
    ) -> Vec<(Rank, Scope)> {
        let Some(((scope, rank), chain)) = self.tier_of(event) else { return Vec::new() };
        let by_chain = &mut self.withdrawals.tiers.entry((scope, rank)).or_default().effective;
        let on_chain = by_chain.entry(chain).or_default();
        if effective {
            on_chain.insert(event);
        } else if on_chain.remove(&event) && on_chain.is_empty() {
            by_chain.remove(&chain);
        }
        let classes = self.withdrawals.classes.range((scope, rank)..=(scope, Rank::MAX));
        classes.map(|((_, its), _)| (*its, scope)).filter(|(its, _)| *its > rank).collect()
    }

    /// Applies an effective withdrawal that has just arrived, and so precedes no grant. Returns the
    /// grants whose uses it may void.
    pub(super) fn apply_new_withdrawal(&mut self, withdrawal: Seq) -> Vec<Seq> {
        let (mut ended, mut unseen_uses) = (Vec::new(), Vec::new());
        for (rank, scope) in self.set_withdrawal_effect(withdrawal, true) {
            let Some(class) = self.withdrawals.classes.get_mut(&(scope, rank)) else { continue };
            ended.extend(std::mem::take(&mut class.standing));

            let previous = class.seen_by.replace(withdrawal);
            let chains = self.graph.where_pasts_differ(previous, withdrawal, &class.spared);
            for chain in chains.map(|(chain, _)| chain).collect::<Vec<_>>() {
                let uses = class.spared.entry(chain).or_default();
                while uses.last().is_some_and(|last| !self.graph.precedes(*last, withdrawal)) {
                    unseen_uses.extend(uses.pop_last());
                }
                if uses.is_empty() {
                    class.spared.remove(&chain);
                }
            }
        }
        ended.iter().for_each(|grant| self.set_withdrawn(*grant, true));
        ended.extend(unseen_uses.into_iter().filter_map(|event| self.presented_by(event)));
        ended.sort_unstable();
        ended.dedup();
        ended
    }

    /// Works out again which grants of a class are withdrawn, now that `flipped` have, and returns
    /// those whose uses may be affected.
    pub(super) fn reconsider_withdrawals(
        &mut self,
        key: (Scope, Rank),
        flipped: &[Seq],
    ) -> Vec<Seq> {
        let Some(class) = self.withdrawals.classes.get(&key) else { return Vec::new() };
        let all = || class.by_chain.values().flatten().copied().collect();
        let grants: BTreeSet<Seq> = self.swayed_by(flipped, class).unwrap_or_else(all);
        if let Some(class) = self.withdrawals.classes.get_mut(&key) {
            class.seen_by = None;
            for grant in &grants {
                class.standing.remove(grant);
            }
        }
        grants.iter().for_each(|grant| self.judge_standing(*grant, key));
        grants.into_iter().collect()
    }

    /// The grants at which one of `flipped` is aimed, and no effective withdrawal before it on its
    /// chain. `None` if finding them takes longer than going through the whole class.
    fn swayed_by(&self, flipped: &[Seq], class: &Class) -> Option<BTreeSet<Seq>> {
        let (mut swayed, mut budget) = (BTreeSet::new(), 2 * class.len);
        for &withdrawal in flipped {
            let (tier, chain) = self.tier_of(withdrawal)?;
            let effective = self.withdrawals.tiers.get(&tier)?.effective.get(&chain);
            let earlier = effective.and_then(|on_chain| on_chain.range(..withdrawal).next_back());
            for grants in class.by_chain.values() {
                let reach = |by: &Seq| grants.partition_point(|it| !self.precedes(*by, *it));
                let reached = grants.get(earlier.map_or(0, reach)..reach(&withdrawal))?;
                budget = budget.checked_sub(1 + reached.len())?;
                swayed.extend(reached);
            }
        }
        Some(swayed)
    }

    /// Remembers what is left of a withdrawn grant's uses, for the next withdrawal to check.
    pub(super) fn note_spared_uses(&mut self, grant: Seq) {
        let Some(state) = self.grants.get(&grant).filter(|state| state.withdrawn) else { return };
        let class = self.class_of(grant).and_then(|key| self.withdrawals.classes.get_mut(&key));
        let Some(class) = class else { return };
        for (chain, last) in state.lanes.iter().filter_map(Lane::tip) {
            class.spared.entry(chain).or_default().insert(last);
        }
    }
}
