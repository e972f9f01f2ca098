//! Names as they are typed and shown.

use std::{
    cell::OnceCell,
    collections::{HashMap, HashSet},
};

use coterie_core::{Chronicle, DeviceKey, DocId, Holder, limits::MAX_NAME_BYTES};

use super::likeness::Likeness;
use crate::api::{Error, ErrorCode, Person, Result};

pub(crate) const UNTITLED: &str = "Untitled";
const FINGERPRINT_DIGITS: usize = 20;

/// Trims a name that the user typed, and refuses one that is empty or too long.
pub(crate) fn clean_name(name: &str, what: &str) -> Result<String> {
    let name = name.trim();
    if name.is_empty() {
        return Err(Error::new(ErrorCode::Invalid, format!("The {what} cannot be empty.")));
    }
    if name.len() > MAX_NAME_BYTES {
        let message = format!("The {what} is too long: the limit is {MAX_NAME_BYTES} bytes.");
        return Err(Error::new(ErrorCode::TooLarge, message));
    }
    Ok(name.to_owned())
}

/// The key's first 80 bits: too many to forge, and also a prefix that selects the member.
pub(crate) fn fingerprint(key: DeviceKey) -> String {
    let groups = key.0[..FINGERPRINT_DIGITS / 2]
        .chunks(2)
        .map(|pair| format!("{:02x}{:02x}", pair[0], pair[1]));
    groups.collect::<Vec<_>>().join(" ")
}

/// Everyone who was ever granted anything in one group, by name.
pub(crate) struct Directory<'a> {
    chronicle: &'a Chronicle,
    /// Built on first use: it takes a pass over every grant.
    name_counts: OnceCell<[HashMap<String, u32>; 2]>,
    fingerprints: OnceCell<HashSet<String>>,
}

impl<'a> Directory<'a> {
    pub fn new(chronicle: &'a Chronicle) -> Self {
        Self { chronicle, name_counts: OnceCell::new(), fingerprints: OnceCell::new() }
    }

    /// Devices and recovery keys, in the order in which this device heard of them.
    pub fn keys(&self) -> impl Iterator<Item = DeviceKey> + use<'a> {
        let mut met = HashSet::new();
        self.chronicle.grants().filter_map(move |grant| match grant.terms.holder {
            Holder::Device(key) => met.insert(key).then_some(key),
            Holder::Anyone => None,
        })
    }

    pub fn devices(&self) -> impl Iterator<Item = DeviceKey> {
        self.keys().filter(|key| !self.chronicle.is_recovery_key(*key))
    }

    /// The key that someone is shown under: that of their first device that is not cut.
    pub fn first(&self, key: DeviceKey) -> DeviceKey {
        let devices = self.chronicle.devices_of(key);
        let uncut =
            devices.iter().find(|it| devices.len() == 1 || self.chronicle.cut_of(**it).is_none());
        uncut.or(devices.first()).copied().unwrap_or(key)
    }

    /// Each person once, by that key.
    pub fn people(&self) -> impl Iterator<Item = DeviceKey> {
        // The recovery key of someone whose only device has become another person's.
        let is_spent =
            |key| self.chronicle.is_recovery_key(key) && !self.chronicle.access(key).is_member();
        self.keys().filter(move |key| self.first(*key) == *key && !is_spent(*key))
    }

    pub fn name(&self, key: DeviceKey) -> &'a str {
        let name = self.chronicle.name_among(&self.chronicle.devices_of(key));
        name.or_else(|| self.chronicle.display_name(key)).unwrap_or_default()
    }

    /// Whoever has this key.
    pub fn person(&self, key: DeviceKey) -> Person {
        self.device(self.first(key))
    }

    /// The same, under this very key.
    pub fn device(&self, key: DeviceKey) -> Person {
        let name = self.name(key);
        Person {
            key: key.to_string(),
            name: name.to_owned(),
            fingerprint: fingerprint(key),
            shares_name: self.is_taken(name, key),
        }
    }

    fn name_counts(&self) -> &[HashMap<String, u32>; 2] {
        self.name_counts.get_or_init(|| {
            let mut counts = [HashMap::new(), HashMap::new()];
            for key in self.people() {
                for (counts, form) in counts.iter_mut().zip(Likeness::of(self.name(key)).0) {
                    *counts.entry(form).or_default() += 1;
                }
            }
            counts
        })
    }

    /// Such a name passes for someone else's, shown with the fingerprint that tells them apart.
    fn ends_in_a_fingerprint(&self, name: &Likeness) -> bool {
        let form_of = |key| Likeness::of(&fingerprint(key)).0[0].clone();
        let all = || self.fingerprints.get_or_init(|| self.devices().map(form_of).collect());
        let mut endings = name
            .0
            .iter()
            .filter_map(|form| form.get(form.len().checked_sub(FINGERPRINT_DIGITS)?..));
        endings.any(|ending| all().contains(ending))
    }

    /// Whether this name could be taken for that of anyone but `key`.
    pub fn is_taken(&self, name: &str, key: DeviceKey) -> bool {
        let likeness = Likeness::of(name);
        let own = self.chronicle.grants_to(Holder::Device(key)).next();
        let own = own.map(|_| Likeness::of(self.name(key)));
        let is_shared = |(index, form): (usize, &String)| {
            let is_own = own.as_ref().is_some_and(|own| own.0[index] == *form);
            self.name_counts()[index].get(form).is_some_and(|count| *count > u32::from(is_own))
        };
        likeness.0.iter().enumerate().any(is_shared) || self.ends_in_a_fingerprint(&likeness)
    }

    /// How a sentence refers to someone, unambiguously.
    pub fn mention(&self, key: DeviceKey) -> String {
        let Person { name, fingerprint, shares_name, .. } = self.person(key);
        match (name.is_empty(), shares_name) {
            (true, _) => format!("device {fingerprint}"),
            (false, true) => format!("{name} ({fingerprint})"),
            (false, false) => name,
        }
    }
}

pub(crate) fn title_of(chronicle: &Chronicle, doc: DocId) -> &str {
    chronicle.doc(doc).and_then(|doc| doc.title).unwrap_or(UNTITLED)
}

pub(crate) fn parse_device_key(text: &str) -> Result<DeviceKey> {
    text.trim().parse().ok().filter(DeviceKey::is_valid).ok_or_else(|| {
        let message = format!("“{text:.100}” is not a device key. A key is 64 digits and letters.");
        Error::new(ErrorCode::Invalid, message)
    })
}

/// Equal names assigned concurrently are one name to the user.
pub(crate) fn names_of(chronicle: &Chronicle) -> Vec<String> {
    let mut names: Vec<_> = chronicle.names().into_iter().map(|(n, _)| n.to_owned()).collect();
    names.dedup();
    names
}
