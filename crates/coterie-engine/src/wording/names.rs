//! Names as they are typed and shown.

use std::collections::{HashMap, HashSet};

use coterie_core::{Chronicle, DeviceKey, DocId, Holder, limits::MAX_NAME_BYTES};

use crate::api::{Error, ErrorCode, Person, Result};

pub(crate) const UNTITLED: &str = "Untitled";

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
    let groups = key.0[..10].chunks(2).map(|pair| format!("{:02x}{:02x}", pair[0], pair[1]));
    groups.collect::<Vec<_>>().join(" ")
}

/// What is left of a name once case, spacing, punctuation and invisible characters are set aside.
fn skeleton(name: &str) -> String {
    let letters = name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
    letters.collect()
}

/// Everyone who was ever granted anything in one group, by name.
pub(crate) struct Directory<'a> {
    chronicle: &'a Chronicle,
    /// Built on first use: it takes a pass over every grant.
    name_counts: std::cell::OnceCell<HashMap<String, u32>>,
}

impl<'a> Directory<'a> {
    pub fn new(chronicle: &'a Chronicle) -> Self {
        Self { chronicle, name_counts: Default::default() }
    }

    /// In the order in which this device heard of them.
    pub fn devices(&self) -> impl Iterator<Item = DeviceKey> + use<'a> {
        let mut met = HashSet::new();
        self.chronicle.grants().filter_map(move |grant| match grant.terms.holder {
            Holder::Device(key) => met.insert(key).then_some(key),
            Holder::Anyone => None,
        })
    }

    pub fn name(&self, key: DeviceKey) -> &'a str {
        self.chronicle.display_name(key).unwrap_or_default()
    }

    pub fn person(&self, key: DeviceKey) -> Person {
        let name = self.name(key);
        let counts = self.name_counts.get_or_init(|| {
            let mut counts = HashMap::new();
            for key in self.devices() {
                *counts.entry(skeleton(self.name(key))).or_default() += 1;
            }
            counts
        });
        Person {
            key: key.to_string(),
            name: name.to_owned(),
            fingerprint: fingerprint(key),
            shares_name: counts.get(&skeleton(name)).is_some_and(|count| *count > 1),
        }
    }

    /// Whether anyone but `key` goes by this name.
    pub fn is_taken(&self, name: &str, key: DeviceKey) -> bool {
        let name = skeleton(name);
        self.devices().any(|other| other != key && skeleton(self.name(other)) == name)
    }

    /// How a sentence refers to a device, unambiguously.
    pub fn mention(&self, key: DeviceKey) -> String {
        let Person { name, fingerprint, shares_name, .. } = self.person(key);
        let short = &fingerprint[..9];
        match (name.is_empty(), shares_name) {
            (true, _) => format!("device {short}"),
            (false, true) => format!("{name} ({short})"),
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
