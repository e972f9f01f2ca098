//! Cutting one of the person's devices out of one group.

use coterie_core::{
    Chronicle, Denied, DeviceKey, Event, EventId, GroupId, Op, SecretKey, VerifiedRun,
};
use coterie_store::Place;

use crate::{api::Result, changeover::copy_of, groups::access::with_runs, local::Local};

/// A cut there could make it the winner, and the winner's cut holds for it anyway.
pub(super) fn is_losing_rival(local: &Local, group: GroupId) -> bool {
    local.lineage().place(group) == Place::Loser && !local.lineage().is_undone(group)
}

/// What a cut lets stand of the device's deeds.
#[derive(Clone, Copy)]
pub(super) enum Sparing {
    /// All that has reached this device.
    Seen,
    /// An event and what led up to it.
    Through(EventId),
    /// What led up to an event.
    Before(EventId),
    /// What claims an earlier time than this, and follows nothing of the device's that does not.
    Until(u64),
}

#[derive(Clone, Copy)]
pub(super) struct Cutter<'a> {
    pub person: DeviceKey,
    pub device: DeviceKey,
    /// Signs in place of this device.
    pub recovery: Option<&'a SecretKey>,
}

impl Cutter<'_> {
    /// `None` if all that is here stands.
    fn spared(
        &self,
        local: &Local,
        chronicle: &Chronicle,
        sparing: Sparing,
    ) -> Option<Vec<EventId>> {
        let deeds =
            || chronicle.events().filter(|it| it.author() == self.device && it.using().is_some());
        match sparing {
            Sparing::Seen => None,
            Sparing::Through(id) => Some(vec![id]),
            Sparing::Before(id) => {
                let event = chronicle.get(&id)?;
                // A changeover follows next to nothing, so the device's earlier deeds are named too.
                let is_apart = event.parents().any(|it| it.id() == chronicle.group())
                    && (event.is_share() || matches!(event.op(), Op::Changeover(_)));
                let earlier = deeds()
                    .filter(|it| is_apart && it.seq() < event.seq() && it.time() <= event.time());
                Some(
                    Self::tips(chronicle, earlier)
                        .chain(event.parents().map(|it| it.id()))
                        .collect(),
                )
            }
            Sparing::Until(time) => {
                let mut undone: Vec<Event<'_>> = Vec::new();
                let mut spared = Vec::new();
                // Everyone's text is in the copy, which only undoing its changeover may take back.
                let copy = copy_of(local, chronicle);
                for deed in deeds() {
                    match undone.iter().any(|it| chronicle.precedes(it.seq(), deed.seq())) {
                        true => {}
                        false if deed.time() >= time && !deed.is_in(&copy) => undone.push(deed),
                        false => spared.push(deed),
                    }
                }
                (!undone.is_empty()).then(|| Self::tips(chronicle, spared.into_iter()).collect())
            }
        }
    }

    fn tips<'a>(
        chronicle: &'a Chronicle,
        events: impl DoubleEndedIterator<Item = Event<'a>>,
    ) -> impl Iterator<Item = EventId> {
        let latest = chronicle.latest(events.map(|it| it.seq()));
        latest.into_iter().filter_map(|seq| Some(chronicle.at(seq)?.id()))
    }

    /// No runs if there is nothing to cut.
    pub fn sign(
        &self,
        local: &Local,
        chronicle: &Chronicle,
        sparing: Sparing,
    ) -> Result<Vec<VerifiedRun>> {
        let mut author = local.author_as(chronicle, self.recovery);
        let spared = self.spared(local, chronicle, sparing);
        let signed = match &spared {
            Some(spared) => author.cut_sparing(self.person, self.device, spared),
            None => author.cut(self.person, self.device),
        };
        match signed {
            Ok(()) | Err(Denied::NothingToRevoke) => {}
            Err(denied) => return Err(denied.into()),
        }
        let runs = author.finish();
        if spared.is_some() {
            // From so early a point, the signer's own grant can look ended.
            with_runs(chronicle, &runs)?;
        }
        Ok(runs)
    }

    /// The same, sparing more if it must. What is out of the signer's reach is left to another device.
    pub fn sign_what_can_be(
        &self,
        local: &Local,
        chronicle: &Chronicle,
        sparing: Sparing,
    ) -> Vec<VerifiedRun> {
        let signed = self.sign(local, chronicle, sparing);
        signed.or_else(|_| self.sign(local, chronicle, Sparing::Seen)).unwrap_or_default()
    }
}
