//! What only a version 2 group allows: grants to persons, shares, cuts and withdrawals.

use std::collections::BTreeMap;

use super::{Author, Denied, Follow};
use crate::{Cap, Depth, DeviceKey, EventId, Grant, HeldGrant, Holder, Op, Place, Rank, Seq};

impl<'a> Author<'a> {
    /// Presents no grant that names another person. Anyone can share with this device, and could
    /// then cut whatever it had done on that share.
    pub fn acting_for(self, person: DeviceKey) -> Self {
        Self { person: Some(person), presented: None, ..self }
    }

    /// Grants each of `caps` to a person's recovery key and `devices`, unless they have it in that
    /// person's name at `rank` or above.
    pub fn grant_to_person(
        &mut self,
        person: DeviceKey,
        devices: &[(DeviceKey, Depth)],
        caps: &[Cap],
        rank: Rank,
        invite: Option<EventId>,
        mut label: Option<String>,
    ) -> Result<(), Denied> {
        for &(device, depth) in [(person, 0)].iter().chain(devices) {
            let (holder, place) = (Holder::Device(device), Some(Place { person, depth }));
            let access = self.chronicle.access(device);
            let held = || access.grants().map(|it| it.terms).filter(|it| it.place == place);
            // What outlived a leave is about to be withdrawn, so it is no reason to grant less.
            let reads = held().any(|it| it.cap == Cap::Read);
            for &cap in caps {
                if !reads || !held().any(|it| it.cap == cap && it.rank <= rank) {
                    let grant = Grant { holder, cap, rank, invite, label: label.take(), place };
                    self.push(Op::Grant(Box::new(grant)))?;
                }
            }
        }
        Ok(())
    }

    /// Of this device's grants in a person's name, the least deep for each capability and rank.
    fn own_grants(&self, person: DeviceKey) -> BTreeMap<(Cap, Rank), HeldGrant<'a>> {
        let access = self.chronicle.access(self.me);
        let named = access.grants().filter(|grant| grant.terms.person() == Some(person));
        let mut own: Vec<_> = named.filter(|grant| grant.terms.cap != Cap::Join).collect();
        own.sort_by_key(|grant| std::cmp::Reverse((grant.terms.depth(), grant.event.order())));
        own.into_iter().map(|grant| ((grant.terms.cap, grant.terms.rank), grant)).collect()
    }

    /// Gives `device`, at `place`, whatever this device holds in that person's name and it lacks.
    /// Returns how many grants that took.
    pub fn share(&mut self, device: DeviceKey, place: Place) -> Result<usize, Denied> {
        let own = self.own_grants(place.person);
        if !own.keys().any(|(cap, _)| *cap == Cap::Read) {
            return Err(Denied::Lacks(Cap::Read));
        }
        let (theirs, mut shares) = (self.chronicle.access(device), Vec::new());
        for ((cap, rank), mine) in own {
            let same = |it: &Grant| (it.cap, it.rank, it.place) == (cap, rank, Some(place));
            if !theirs.grants().any(|held| same(held.terms)) {
                let share =
                    Grant { place: Some(place), ..Grant::new(Holder::Device(device), cap, rank) };
                if !mine.terms.is_above(&share) {
                    return Err(Denied::NotSenior);
                }
                shares.push((mine, share));
            }
        }
        let count = shares.len();
        for (mine, share) in shares {
            self.present(mine, Op::Grant(Box::new(share)))?;
        }
        Ok(count)
    }

    /// Pairs each grant that `device` ever got in a person's name with the one that can cut it.
    fn cuttable(
        &self,
        person: DeviceKey,
        device: DeviceKey,
    ) -> Result<Vec<(HeldGrant<'a>, HeldGrant<'a>)>, Denied> {
        let (own, mut pairs) = (self.own_grants(person), Vec::new());
        let held = self.chronicle.grants_to(Holder::Device(device));
        for target in held.filter(|grant| grant.terms.person() == Some(person)) {
            match own.get(&(target.terms.cap, target.terms.rank)) {
                Some(mine) if mine.terms.is_above(target.terms) => pairs.push((*mine, target)),
                _ if target.in_force && self.chronicle.lapse(&target).is_none() => {
                    return Err(Denied::NotSenior);
                }
                _ => {}
            }
        }
        Ok(pairs)
    }

    /// Cuts what `device` holds in a person's name, void grants too, since they could regain
    /// effect. The devices that it has added stay.
    pub fn cut(&mut self, person: DeviceKey, device: DeviceKey) -> Result<(), Denied> {
        let mut pairs = self.cuttable(person, device)?;
        pairs.retain(|(_, target)| !target.event.endings().any(|end| end.is_effective()));
        if pairs.is_empty() {
            return Err(Denied::NothingToRevoke);
        }
        for (mine, target) in pairs {
            self.present(mine, Op::Revoke { target: target.event.id() })?;
        }
        Ok(())
    }

    /// Cuts everything that `device` ever held in a person's name as of just before `event`, which
    /// voids what it did in `event` and after, the devices that it added included.
    pub fn cut_before(
        &mut self,
        person: DeviceKey,
        device: DeviceKey,
        event: Seq,
    ) -> Result<(), Denied> {
        let chronicle = self.chronicle;
        let heads = chronicle.heads_before(event);
        let past = chronicle.past_of(&heads);
        let pairs = self.cuttable(person, device)?;
        if pairs.is_empty() {
            return Err(Denied::NothingToRevoke);
        }
        let (earlier, later): (Vec<_>, Vec<_>) =
            pairs.into_iter().partition(|(_, target)| target.event.is_in(&past));
        let is_too_early = earlier.iter().any(|(mine, _)| !mine.event.is_in(&past));
        if is_too_early || !chronicle.creation().is_some_and(|it| it.is_in(&past)) {
            return Err(Denied::BeforeOwnGrant);
        }

        self.go_back_to(heads, &past)?;
        for (mine, target) in earlier {
            self.present(mine, Op::Revoke { target: target.event.id() })?;
        }
        // A cut must follow its target. Following nothing more, it spares no use of it.
        for (mine, target) in later {
            let target = target.event.id();
            self.follow = Follow::These(vec![target, mine.event.id()]);
            self.present(mine, Op::Revoke { target })?;
        }
        Ok(())
    }

    /// Withdraws each of `caps` from a subject, whether or not it is known to have them. Removal
    /// withdraws [`Cap::ALL`]. Fails if a grant that this device knows of would stay.
    pub fn withdraw(&mut self, subject: Holder, caps: &[Cap]) -> Result<(), Denied> {
        let mine = self.senior_to(subject, caps)?;
        caps.iter().try_for_each(|&cap| self.present(mine, Op::Withdraw { subject, cap }).map(drop))
    }

    /// Withdraws as of just before `event`, which voids what the subject did with `caps` in `event`
    /// and after, on grants from before it or since.
    pub fn withdraw_before(
        &mut self,
        subject: Holder,
        caps: &[Cap],
        event: Seq,
    ) -> Result<(), Denied> {
        let (chronicle, mine) = (self.chronicle, self.senior_to(subject, caps)?);
        let heads = chronicle.heads_before(event);
        let past = chronicle.past_of(&heads);
        if !mine.event.is_in(&past) || !chronicle.creation().is_some_and(|it| it.is_in(&past)) {
            return Err(Denied::BeforeOwnGrant);
        }
        self.go_back_to(heads, &past)?;
        self.withdraw(subject, caps)
    }

    /// This device's `revoke`, if it outranks all that the subject has of `caps`.
    fn senior_to(&mut self, subject: Holder, caps: &[Cap]) -> Result<HeldGrant<'a>, Denied> {
        let mine = self.best(Cap::Revoke)?;
        let mut held = self.chronicle.grants_of(subject).filter(|grant| grant.in_force);
        let stays = |grant: HeldGrant<'_>| {
            caps.contains(&grant.terms.cap)
                && grant.terms.rank <= mine.terms.rank
                && self.chronicle.lapse(&grant).is_none()
        };
        if held.any(stays) { Err(Denied::NotSenior) } else { Ok(mine) }
    }
}
