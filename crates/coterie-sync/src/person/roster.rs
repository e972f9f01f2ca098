//! What a person's devices tell each other: which there are, and which have been removed.
//!
//! It mirrors the rules for shares and cuts. A removal lists what it spares of the removed
//! device's own statements, and any other is void, whatever time it claims.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{
    Credential, DeviceKey, SecretKey, Signature, Voucher, VoucherId,
    limits::{MAX_DEVICE_NAME_BYTES, MAX_NAME_BYTES},
};
use serde::{Deserialize, Serialize};

use crate::limits::MAX_ROSTER;

const REMOVING: &str = "coterie device removed";

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Terms {
    target: Credential,
    /// What the device claims to have done from this time on is to be undone, in every group.
    since: u64,
    /// The devices that it added, and those that it removed, by which this stands.
    spared: BTreeSet<(Deed, VoucherId)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Deed {
    Added,
    Removed,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Removal {
    terms: Terms,
    by: Credential,
    time: u64,
    signature: Signature,
}

/// The later one wins.
type Named = (u64, String);

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Roster {
    person: DeviceKey,
    name: Option<Named>,
    is_kit_saved: bool,
    credentials: Vec<Credential>,
    /// By the depth of their signers.
    removals: Vec<Removal>,
    device_names: BTreeMap<DeviceKey, Named>,
}

/// One device as a roster sees it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Listed {
    pub credential: Credential,
    pub name: String,
    /// If it has been removed: the time from which its deeds do not count.
    pub out_since: Option<u64>,
}

impl Listed {
    pub fn key(&self) -> DeviceKey {
        self.credential.holder()
    }
}

fn signed(terms: &Terms, time: u64) -> Vec<u8> {
    postcard::to_stdvec(&(terms, time)).unwrap_or_default()
}

/// The earliest `since` of those of `holding` that end a voucher and do not spare `deed`.
fn overruled(holding: &[&Removal], of: &Voucher, deed: Option<(Deed, VoucherId)>) -> Option<u64> {
    let aimed = holding.iter().filter(|it| it.terms.target.chain().last() == Some(of));
    let against = aimed.filter(|it| deed.is_none_or(|deed| !it.terms.spared.contains(&deed)));
    against.map(|it| it.terms.since).min()
}

fn voided(holding: &[&Removal], credential: &Credential) -> Option<u64> {
    let links = credential.chain().iter().zip(credential.chain().iter().skip(1));
    links.filter_map(|(by, added)| overruled(holding, by, Some((Deed::Added, added.id())))).min()
}

impl Roster {
    pub(super) fn new(first: Credential, is_kit_saved: bool) -> Self {
        Self {
            person: first.person(),
            name: None,
            is_kit_saved,
            credentials: vec![first],
            removals: Vec::new(),
            device_names: BTreeMap::new(),
        }
    }

    pub fn person(&self) -> DeviceKey {
        self.person
    }

    pub fn name(&self) -> Option<&str> {
        self.name.as_ref().map(|(_, name)| name.as_str())
    }

    pub fn is_kit_saved(&self) -> bool {
        self.is_kit_saved
    }

    pub(crate) fn is_within_limits(&self) -> bool {
        [self.credentials.len(), self.removals.len(), self.device_names.len()]
            .into_iter()
            .chain(self.removals.iter().map(|it| it.terms.spared.len() / 2))
            .all(|count| count <= MAX_ROSTER)
            && self.name().is_none_or(|name| name.len() <= MAX_NAME_BYTES)
            && self.device_names.values().all(|(_, name)| name.len() <= MAX_DEVICE_NAME_BYTES)
    }

    /// The removals that count. Each depends only on those of less deep signers.
    fn holding(&self) -> Vec<&Removal> {
        let mut holding = Vec::new();
        for removal in &self.removals {
            let deed = Some((Deed::Removed, removal.terms.target.id()));
            let signer = removal.by.chain().last();
            if voided(&holding, &removal.by).is_none()
                && signer.is_none_or(|signer| overruled(&holding, signer, deed).is_none())
            {
                holding.push(removal);
            }
        }
        holding
    }

    fn out_since(holding: &[&Removal], credential: &Credential) -> Option<u64> {
        let ended = credential.chain().last().and_then(|own| overruled(holding, own, None));
        ended.into_iter().chain(voided(holding, credential)).min()
    }

    /// Each device once, by depth and then age.
    pub(super) fn devices(&self) -> Vec<Listed> {
        let holding = self.holding();
        let listed = self.credentials.iter().map(|credential| {
            let (key, out_since) = (credential.holder(), Self::out_since(&holding, credential));
            let name = self.device_names.get(&key).map_or(credential.name(), |(_, name)| name);
            Listed { credential: credential.clone(), name: name.into(), out_since }
        });
        let mut all: Vec<Listed> = listed.collect();
        all.sort_by_key(|it| (it.out_since.is_some(), it.credential.depth(), it.credential.time()));
        let mut met = BTreeSet::new();
        all.retain(|it| met.insert(it.key()));
        all
    }

    /// The credential that it has for a device which is not removed.
    pub(crate) fn admits(&self, device: DeviceKey) -> Option<Credential> {
        let mut devices = self.devices().into_iter();
        let listed = devices.find(|it| it.key() == device && it.out_since.is_none())?;
        Some(listed.credential).filter(|it| self.is_own(it))
    }

    pub(super) fn has(&self, voucher: &Voucher) -> bool {
        self.credentials.iter().any(|it| it.chain().last() == Some(voucher))
    }

    fn is_own(&self, credential: &Credential) -> bool {
        credential.person() == self.person && credential.is_genuine()
    }

    pub(super) fn add(&mut self, credential: &Credential) {
        if credential.depth() > 0
            && !self.credentials.contains(credential)
            && self.is_own(credential)
        {
            self.credentials.push(credential.clone());
        }
    }

    pub(super) fn note_kit_saved(&mut self) {
        self.is_kit_saved = true;
    }

    fn after(earlier: Option<&Named>, name: String, time: u64) -> Named {
        (earlier.map_or(time, |(then, _)| time.max(then.saturating_add(1))), name)
    }

    pub(super) fn set_name(&mut self, name: String, time: u64) {
        self.name = Some(Self::after(self.name.as_ref(), name, time));
    }

    pub(super) fn name_device(&mut self, device: DeviceKey, name: String, time: u64) {
        self.device_names.insert(device, Self::after(self.device_names.get(&device), name, time));
    }

    /// Ends each of a device's credentials that is deeper than `by`. It spares what the device did
    /// before `since`, apart from adding a device that `stays` turns down.
    pub(super) fn remove(
        &mut self,
        (secret, by): (&SecretKey, &Credential),
        device: DeviceKey,
        (since, time): (u64, u64),
        stays: &dyn Fn(DeviceKey) -> bool,
    ) {
        let reached = |it: &&Credential| it.holder() == device && it.depth() > by.depth();
        for target in Vec::from_iter(self.credentials.iter().filter(reached).cloned()) {
            let added = self
                .credentials
                .iter()
                .filter_map(|it| it.chain().strip_prefix(target.chain())?.first());
            let added = added.filter(|it| it.time <= since && stays(it.accepted.device));
            let removed = self.removals.iter().filter(|it| it.by == target && it.time < since);
            let spared = added.map(|it| (Deed::Added, it.id()));
            let spared = spared.chain(removed.map(|it| (Deed::Removed, it.terms.target.id())));
            let terms = Terms { spared: spared.collect(), target, since };
            let signature = secret.sign(REMOVING, &signed(&terms, time));
            self.removals.push(Removal { terms, by: by.clone(), time, signature });
        }
    }

    /// A name from after `time` could never be replaced.
    pub(crate) fn forget_names_after(&mut self, time: u64) {
        self.name.take_if(|(given, _)| *given > time);
        self.device_names.retain(|_, (given, _)| *given <= time);
    }

    /// Takes in what is genuine of another device's roster.
    pub(super) fn merge(&mut self, other: &Self) {
        if other.person != self.person {
            return;
        }
        self.name = self.name.take().max(other.name.clone());
        self.is_kit_saved |= other.is_kit_saved;
        other.credentials.iter().for_each(|credential| self.add(credential));
        for removal in &other.removals {
            let Removal { terms, by, time, signature } = removal;
            if !self.removals.contains(removal)
                && by.depth() < terms.target.depth()
                && [by, &terms.target].into_iter().all(|it| self.is_own(it))
                && by.holder().verifies(REMOVING, &signed(terms, *time), signature)
            {
                self.add(&terms.target);
                self.removals.push(removal.clone());
            }
        }
        for (device, theirs) in &other.device_names {
            let mine = self.device_names.entry(*device).or_default();
            *mine = theirs.max(mine).clone();
        }
    }

    /// Puts it in the one order that every device reaches, and within its limits. What a thief
    /// could add goes first: void credentials, and then the deepest.
    pub(super) fn tidy(&mut self, me: DeviceKey) {
        self.removals.sort_by_cached_key(|it| (it.by.depth(), signed(&it.terms, it.time)));
        if self.removals.len() > MAX_ROSTER {
            self.removals = self.holding().into_iter().take(MAX_ROSTER).cloned().collect();
        }
        let mut credentials = std::mem::take(&mut self.credentials);
        let holding = self.holding();
        credentials.sort_by_cached_key(|it| {
            (it.holder() != me, voided(&holding, it).is_some(), it.depth(), it.time(), it.id())
        });
        credentials.truncate(MAX_ROSTER);
        self.device_names.retain(|key, _| credentials.iter().any(|it| it.holder() == *key));
        self.credentials = credentials;
    }
}

#[cfg(test)]
mod tests {
    use coterie_core::Acceptance;
    use proptest::prelude::*;

    use super::*;

    const KIT: u8 = 0;
    const THEFT: u64 = 100;

    fn secret(number: u8) -> SecretKey {
        SecretKey::from_bytes(&[number; 32])
    }

    fn key(number: u8) -> DeviceKey {
        secret(number).public()
    }

    /// A key, with the roster as it knows it.
    #[derive(Debug, Clone)]
    struct Device {
        number: u8,
        own: Credential,
        roster: Roster,
    }

    impl Device {
        /// The recovery key, and device 1.
        fn start() -> (Self, Self) {
            let own = Credential::first(&secret(KIT), &secret(1), "First", 0);
            let roster = Roster::new(own.clone(), false);
            let kit = Self { number: KIT, own: Credential::root(key(KIT)), roster: roster.clone() };
            (kit, Self { number: 1, own, roster })
        }

        fn add(&mut self, number: u8, time: u64) -> Self {
            let accepted = Acceptance::sign(&secret(number), "Next", key(KIT), key(self.number));
            let own = self.own.add(&secret(self.number), accepted, time);
            self.roster.add(&own);
            Self { number, own, roster: self.roster.clone() }
        }

        fn remove(&mut self, device: u8, since: u64, time: u64) {
            let signer = (&secret(self.number), &self.own);
            self.roster.remove(signer, key(device), (since, time), &|_| true);
            self.roster.tidy(key(self.number));
        }

        fn hear(&mut self, other: &Self) {
            self.roster.merge(&other.roster);
            self.roster.tidy(key(self.number));
        }

        fn admitted(&self) -> Vec<u8> {
            let listed = self.roster.devices().into_iter().filter(|it| it.out_since.is_none());
            let keys = BTreeSet::from_iter(listed.map(|it| it.key()));
            (0..=u8::MAX).filter(|number| keys.contains(&key(*number))).collect()
        }
    }

    #[test]
    fn a_thiefs_void_removals_and_postdated_names_crowd_out_nothing() {
        let (mut kit, mut stolen) = Device::start();
        let mut second = stolen.add(2, 10);
        second.add(3, 20);
        second.remove(3, 30, 30);
        kit.hear(&second);
        kit.remove(1, THEFT, 200);
        stolen.add(4, THEFT);
        (0..MAX_ROSTER as u64).for_each(|time| stolen.remove(4, time, time));
        stolen.roster.set_name("Thief".into(), u64::MAX);
        stolen.roster.forget_names_after(200);

        kit.hear(&stolen);
        assert_eq!((kit.admitted(), kit.roster.name()), (vec![2], None));
    }

    #[test]
    fn a_removal_voids_what_a_thief_did_unseen_whatever_time_it_claims() {
        for claimed in [0, THEFT - 1, THEFT + 1, u64::MAX] {
            let (mut kit, mut stolen) = Device::start();
            let mut second = stolen.add(2, 10);
            stolen.add(3, 20);
            stolen.remove(3, 30, 30);
            kit.hear(&stolen);

            let mut accomplice = stolen.add(4, claimed);
            accomplice.add(5, claimed);
            stolen.remove(2, claimed, claimed);
            second.hear(&stolen);
            second.hear(&accomplice);
            assert_eq!(second.admitted(), [1, 4, 5]);

            kit.remove(1, THEFT, 200);
            second.hear(&kit);
            assert_eq!(second.admitted(), [2], "at {claimed}");
        }
    }

    #[test]
    fn of_what_the_remover_has_seen_it_spares_the_earlier_unless_told_not_to() {
        let (mut kit, mut stolen) = Device::start();
        for (number, time) in [(2, THEFT - 1), (3, THEFT - 1), (4, THEFT + 1)] {
            stolen.add(number, time);
        }
        stolen.remove(2, 0, THEFT);
        kit.hear(&stolen);
        kit.roster.remove((&secret(KIT), &kit.own), key(1), (THEFT, 200), &|it| it != key(3));
        kit.roster.tidy(key(KIT));
        assert_eq!(kit.admitted(), [2]);
    }

    #[test]
    fn a_device_that_is_added_again_is_in() {
        let (_, mut first) = Device::start();
        first.add(2, 10);
        first.remove(2, 20, 20);
        assert_eq!(first.roster.admits(key(2)), None);
        let again = first.add(2, 30);
        assert_eq!(first.roster.admits(key(2)), Some(again.own));
    }

    #[test]
    fn forged_removals_and_credentials_are_ignored() {
        let (_, mut first) = Device::start();
        let (second, third) = (first.add(2, 10), first.add(3, 10));
        let removal = |signer, by: &Credential, target: &Credential| {
            let terms = Terms { target: target.clone(), since: 50, spared: BTreeSet::new() };
            let signature = secret(signer).sign(REMOVING, &signed(&terms, 50));
            Removal { terms, by: by.clone(), time: 50, signature }
        };
        let after = |credentials, removals| {
            let mut roster = first.roster.clone();
            roster.merge(&Roster { credentials, removals, ..first.roster.clone() });
            roster
        };
        let genuine = removal(1, &first.own, &second.own);
        assert_eq!(after(vec![], vec![genuine.clone()]).admits(key(2)), None);

        let strangers = Credential::first(&secret(8), &secret(9), "Other", 0);
        let accepted = Acceptance::sign(&secret(9), "Other", key(KIT), key(KIT));
        let unvouched = Credential::root(key(KIT)).add(&secret(9), accepted, 0);
        let forged = vec![
            removal(3, &first.own, &second.own),
            removal(3, &third.own, &second.own),
            removal(2, &second.own, &first.own),
            removal(9, &strangers, &second.own),
            removal(9, &unvouched, &second.own),
            Removal { time: 51, ..genuine.clone() },
            Removal { terms: Terms { since: 0, ..genuine.terms.clone() }, ..genuine },
        ];
        assert_eq!(after(vec![strangers.clone(), unvouched], forged), first.roster);

        let mut roster = first.roster.clone();
        roster.merge(&Roster::new(strangers, true));
        assert_eq!(roster, first.roster);
    }

    #[test]
    fn a_flood_of_devices_stays_within_the_limit_and_goes_first_once_it_is_void() {
        let (mut kit, mut first) = Device::start();
        let mut stolen = first.add(2, 10);
        let deep = first.add(3, 10).add(4, THEFT);
        first.hear(&deep);
        kit.hear(&first);
        (10..10 + MAX_ROSTER as u8).for_each(|number| drop(stolen.add(number, 0)));
        assert!(!stolen.roster.is_within_limits());

        kit.remove(2, THEFT, 200);
        first.hear(&kit);
        first.hear(&stolen);
        assert!(first.roster.is_within_limits());
        assert_eq!(first.admitted(), [1, 3, 4]);
    }

    #[test]
    fn long_names_and_too_many_removals_are_over_the_limits() {
        let (_, mut first) = Device::start();
        let mut fits = |name, device_name| {
            first.roster.set_name("n".repeat(name), 0);
            first.roster.name_device(key(1), "n".repeat(device_name), 0);
            first.roster.is_within_limits()
        };
        assert!(!fits(MAX_NAME_BYTES + 1, 1) && !fits(1, MAX_DEVICE_NAME_BYTES + 1));
        assert!(fits(MAX_NAME_BYTES, MAX_DEVICE_NAME_BYTES));

        first.add(2, 10);
        for time in 0..=MAX_ROSTER as u64 {
            first.roster.remove((&secret(1), &first.own), key(2), (time, time), &|_| true);
        }
        assert!(!first.roster.is_within_limits());
        first.roster.tidy(key(1));
        assert!(first.roster.is_within_limits());
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(64))]

        #[test]
        fn merging_in_any_order_gives_the_same_devices(
            steps in prop::collection::vec((0..4u8, 0..64usize, 0..64usize, 0..4u64), 0..24),
            order in Just(Vec::from_iter(0..26usize)).prop_shuffle(),
        ) {
            let mut all = Vec::from(<[Device; 2]>::from(Device::start()));
            for (kind, who, whom, time) in steps {
                let (who, other, next) = (who % all.len(), all[whom % all.len()].clone(), all.len());
                match kind {
                    0 => {
                        let added = all[who].add(next as u8, time);
                        all.push(added);
                    }
                    1 => all[who].roster.name_device(key(1), whom.to_string(), time),
                    2 => all[who].hear(&other),
                    _ => {
                        all[who].hear(&other);
                        all[who].remove(other.number, time, time);
                    }
                }
            }
            let (mut one, mut other) = (all[1].clone(), Device::start().1);
            all.iter().for_each(|it| one.hear(it));
            order.iter().filter_map(|index| all.get(*index)).for_each(|it| other.hear(it));
            prop_assert_eq!(one.roster.devices(), other.roster.devices());
        }
    }
}
