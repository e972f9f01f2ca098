//! What only a version 2 group allows: grants to persons, shares, cuts and withdrawals.

use std::collections::{BTreeMap, BTreeSet};

use super::{Author, Denied, Follow};
use crate::{Cap, DeviceKey, EventId, Grant, HeldGrant, Holder, Op, Place, Rank, Seat, Seq};

/// Two devices can disagree on whether a third is removed. The one that cuts has the last word.
const MOST_TAKEN_BACK: usize = 3;

impl<'a> Author<'a> {
    /// Gives `seats` what `device` holds, and revokes what it holds as nobody's or as another
    /// person's, with what that person's recovery key holds.
    pub fn move_to(&mut self, device: DeviceKey, seats: &[Seat]) -> Result<(), Denied> {
        let (chronicle, person) = (self.chronicle, seats.first().and_then(Seat::person));
        let access = chronicle.access(device);
        let label = chronicle.display_name(device).map(str::to_owned);
        for seat in seats {
            let mut label = label.clone();
            for held in Cap::ALL.into_iter().filter_map(|cap| access.best(cap)) {
                let Grant { cap, rank, .. } = *held.terms;
                self.grant_if_lacking(seat, cap, rank, None, &mut label)?;
            }
        }
        let former = chronicle.other_persons(device, person);
        let formers = former.into_iter().flat_map(|it| chronicle.grants_to(Holder::Device(it)));
        let own = access.grants().filter(|grant| grant.terms.person() != person);
        self.revoke_all(own.chain(formers)).map(drop)
    }

    /// Gives `device` what its person's recovery key holds, so far as this device is senior to that.
    pub fn pass_down(&mut self, person: DeviceKey, device: DeviceKey) -> Result<(), Denied> {
        let (access, seat) = (self.chronicle.access(person), self.chronicle.seat(device));
        let mine = self.best(Cap::Grant)?.terms.rank;
        for held in Cap::ALL.into_iter().filter_map(|cap| access.best(cap)) {
            if mine < held.terms.rank {
                self.grant_if_lacking(&seat, held.terms.cap, held.terms.rank, None, &mut None)?;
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

    /// Gives a seat whatever this device holds in its person's name and it lacks: at its own depth,
    /// or else just below this device. Returns how many grants that took.
    pub fn share(&mut self, seat: &Seat, mut label: Option<String>) -> Result<usize, Denied> {
        let Some(Place { person, depth }) = seat.place else { return Err(Denied::NotSenior) };
        let own = self.own_grants(person);
        if !own.keys().any(|(cap, _)| *cap == Cap::Read) {
            return Err(Denied::Lacks(Cap::Read));
        }
        let (theirs, mut count) = (self.chronicle.access(seat.key), 0);
        let mut own = Vec::from_iter(own);
        own.sort_by_key(|(terms, _)| *terms != (Cap::Grant, 0));
        for ((cap, rank), mine) in own {
            // A changeover presents it, and must be checked by devices that have only the setup.
            // One for a device that has been out must follow that.
            let mut earlier = self.chronicle.grants_to(Holder::Device(seat.key));
            let stands_apart = (cap, rank) == (Cap::Grant, 0)
                && earlier.all(|it| it.event.endings().next().is_none());
            let below = mine.terms.depth().checked_add(1).ok_or(Denied::NotSenior)?;
            let place = Some(Place { person, depth: depth.max(below) });
            // A deeper one may come from a device that is about to be cut.
            let same = |it: &Grant| {
                (it.cap, it.rank, it.person()) == (cap, rank, Some(person))
                    && it.depth() <= depth.max(below)
            };
            let shared = self.chronicle.grants_to(Holder::Device(seat.key)).map(|it| it.event);
            let taken_back = Vec::from_iter(
                shared
                    .filter(|it| it.using().is_some_and(|using| using.seq() == mine.event.seq()))
                    .flat_map(|it| it.revocations())
                    .filter(|end| end.is_effective() && !end.is_leave()),
            );
            // Or this device and whichever takes it back would undo each other's work for ever.
            let gives_way = taken_back.len() >= MOST_TAKEN_BACK
                || (theirs.holds(cap) && taken_back.iter().any(|end| !self.chronicle.is_cut(end)));
            if !gives_way && !theirs.grants().any(|held| same(held.terms)) {
                let share = Grant { place, label: label.take(), ..seat.grant(cap, rank) };
                let op = Op::Grant(Box::new(share));
                if stands_apart { self.present_apart(mine, op) } else { self.present(mine, op) }?;
                count += 1;
            }
        }
        Ok(count)
    }

    /// Pairs each grant that `device` ever got in a person's name with the one that can end it. One
    /// that not even the recovery key could cut must not shield the others, so it is passed over.
    fn cuttable(
        &self,
        person: DeviceKey,
        device: DeviceKey,
    ) -> Result<Vec<(HeldGrant<'a>, HeldGrant<'a>)>, Denied> {
        let (own, mut pairs) = (self.own_grants(person), Vec::new());
        let recovery = self.chronicle.access(person);
        let revoke = own.iter().find(|((cap, _), _)| *cap == Cap::Revoke).map(|(_, it)| *it);
        let held = self.chronicle.grants_to(Holder::Device(device));
        for target in held.filter(|grant| grant.terms.person() == Some(person)) {
            let above = own.get(&(target.terms.cap, target.terms.rank));
            let is_live = target.in_force && self.chronicle.lapse(&target).is_none();
            if let Some(mine) = above.filter(|it| it.terms.is_above(target.terms)) {
                pairs.push((*mine, target));
            } else if is_live && recovery.grants().any(|it| it.terms.is_above(target.terms)) {
                return Err(Denied::NotSenior);
            } else if is_live {
                pairs.extend(
                    revoke.filter(|it| it.terms.rank < target.terms.rank).zip(Some(target)),
                );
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

    /// Cuts everything that `device` ever held in a person's name so as to void all that it did,
    /// the devices that it added included, but `spared` and their precursors.
    pub fn cut_sparing(
        &mut self,
        person: DeviceKey,
        device: DeviceKey,
        spared: &[EventId],
    ) -> Result<(), Denied> {
        let chronicle = self.chronicle;
        let mut heads = [spared, &[chronicle.group()]].concat();
        let past = chronicle.past_of(&heads);
        let mut pairs = self.cuttable(person, device)?;
        // A cut that spares no more has been made already.
        pairs.retain(|(_, target)| {
            !target.event.endings().any(|end| {
                end.is_effective()
                    && !end.is_leave()
                    && !chronicle.events().any(|it| {
                        it.using().is_some_and(|grant| grant.seq() == target.event.seq())
                            && it.is_effective()
                            && !it.is_in(&past)
                    })
            })
        });
        if pairs.is_empty() {
            return Err(Denied::NothingToRevoke);
        }
        let (earlier, later): (Vec<_>, Vec<_>) =
            pairs.into_iter().partition(|(_, target)| target.event.is_in(&past));
        heads.extend(earlier.iter().map(|(mine, _)| mine.event.id()));
        let wider = chronicle.past_of(&heads);
        let mut added = chronicle.beyond(&past).into_iter().filter_map(|seq| chronicle.at(seq));
        if added.any(|it| it.author() == device && it.is_in(&wider)) {
            return Err(Denied::BeforeOwnGrant);
        }
        let seqs =
            BTreeSet::from_iter(heads.iter().filter_map(|id| Some(chronicle.get(id)?.seq())));
        let heads = chronicle.each(&chronicle.latest(seqs.into_iter())).map(|it| it.id()).collect();
        let past = wider;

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

    /// Withdraws each of `caps` from a subject, whether or not it is known to have them. Fails if
    /// a grant that this device knows of would stay.
    pub fn withdraw(&mut self, subject: Holder, caps: &[Cap]) -> Result<(), Denied> {
        let mine = self.senior_to(subject, caps)?;
        caps.iter().try_for_each(|&cap| self.present(mine, Op::Withdraw { subject, cap }).map(drop))
    }

    /// Ends `caps` for a member and every key of their person. Given `before`, it also voids what
    /// they did with them in that event and after.
    pub(super) fn take_away(
        &mut self,
        member: DeviceKey,
        caps: &[Cap],
        before: Option<Seq>,
    ) -> Result<(), Denied> {
        let chronicle = self.chronicle;
        let subject = chronicle.subject_of(member);
        let keys = BTreeSet::from_iter(chronicle.devices_of(member).into_iter().chain([subject]));
        let held = keys.iter().flat_map(|key| chronicle.grants_to(Holder::Device(*key)));
        let held: Vec<_> = held.filter(|grant| caps.contains(&grant.terms.cap)).collect();
        let is_open = |it: &HeldGrant<'_>| !it.event.endings().any(|end| end.is_effective());
        if !held.iter().any(|grant| before.is_some() || is_open(grant)) {
            return Err(Denied::NothingToRevoke);
        }
        let unnamed = held.iter().filter(|it| it.terms.place.is_none()).map(|it| it.terms.holder);
        let subjects = BTreeSet::from_iter(unnamed.chain([Holder::Device(subject)]));
        // These name someone else, who stays.
        self.revoke_all(held.into_iter().filter(|it| !subjects.contains(&it.terms.subject())))?;
        if let Some(event) = before {
            let heads = chronicle.heads_before(event);
            let past = chronicle.past_of(&heads);
            let mine = self.best(Cap::Revoke)?;
            if !mine.event.is_in(&past) || !chronicle.creation().is_some_and(|it| it.is_in(&past)) {
                return Err(Denied::BeforeOwnGrant);
            }
            self.go_back_to(heads, &past)?;
        }
        subjects.into_iter().try_for_each(|subject| self.withdraw(subject, caps))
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
