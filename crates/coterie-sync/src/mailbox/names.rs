//! File names. They look random, yet tell those who know a group's id which files concern them.

use std::collections::BTreeMap;

use coterie_core::{GroupId, SecretKey};
use data_encoding::HEXLOWER;

use crate::{Pass, sealing::Identity};

/// The random part of a name.
pub(super) type Nonce = [u8; 10];
type Tag = [u8; 5];

/// The parcels in a mailbox, by name, with their sizes.
pub(super) type Listing = BTreeMap<String, (FileName, u64)>;

const ENDING: &str = ".age";

/// A set of files: those of a group's members, or the claims and answers of one of its links.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Slot([u8; 32]);

/// Lets a device tell its own files of one group from all others, with no record of them.
pub(super) struct Brand([u8; 32]);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct FileName {
    pub nonce: Nonce,
    slot: Tag,
    brand: Tag,
}

fn tag(key: &[u8; 32], nonce: &Nonce) -> Tag {
    blake3::keyed_hash(key, nonce).as_bytes().first_chunk().copied().unwrap_or_default()
}

fn link_secret(group: GroupId, pass: &Pass) -> Vec<u8> {
    let secret: &[u8] = match pass {
        Pass::Listed => &[],
        Pass::Invite(secret) | Pass::Device(secret) => &secret.0,
        Pass::Public(start) => start,
    };
    [b"link", &group.0[..], secret].concat()
}

/// What a joiner's claim is sealed to.
pub(super) fn link_identity(group: GroupId, pass: &Pass) -> Identity {
    Identity::derive(&link_secret(group, pass))
}

impl Slot {
    pub fn of_group(group: GroupId) -> Self {
        Self(blake3::derive_key("coterie mailbox names, v1", &group.0))
    }

    pub fn of_link(group: GroupId, pass: &Pass) -> Self {
        Self(blake3::derive_key("coterie mailbox names, v1", &link_secret(group, pass)))
    }
}

impl Brand {
    pub fn new(secret: &SecretKey, group: GroupId) -> Self {
        let own = blake3::derive_key("coterie mailbox brand, v1", &*secret.to_bytes());
        Self(*blake3::keyed_hash(&own, &group.0).as_bytes())
    }
}

impl FileName {
    pub fn new(nonce: Nonce, slot: Slot, brand: &Brand) -> Self {
        Self { nonce, slot: tag(&slot.0, &nonce), brand: tag(&brand.0, &nonce) }
    }

    /// Also reads the name of a sync client's "conflicted copy", which has more before the ending.
    pub fn parse(name: &str) -> Option<Self> {
        let digits = name.strip_suffix(ENDING)?.as_bytes().first_chunk::<40>()?;
        let bytes = HEXLOWER.decode(digits).ok()?;
        let (nonce, tags) = bytes.split_first_chunk()?;
        Some(Self { nonce: *nonce, slot: *tags.first_chunk()?, brand: *tags.last_chunk()? })
    }

    pub fn text(&self) -> String {
        HEXLOWER.encode(&[&self.nonce[..], &self.slot, &self.brand].concat()) + ENDING
    }

    pub fn is_in(&self, slot: Slot) -> bool {
        self.slot == tag(&slot.0, &self.nonce)
    }

    pub fn bears(&self, brand: &Brand) -> bool {
        self.brand == tag(&brand.0, &self.nonce)
    }
}

/// Whether a file is named as a parcel of this group is.
pub fn is_parcel_of(group: GroupId, name: &str) -> bool {
    FileName::parse(name).is_some_and(|it| it.is_in(Slot::of_group(group)))
}

#[cfg(test)]
mod tests {
    use coterie_core::EventId;

    use super::*;

    #[test]
    fn a_name_tells_its_group_and_its_owner_to_those_who_know_them() {
        let (group, other) = (EventId([1; 32]), EventId([2; 32]));
        let brand = |seed| Brand::new(&SecretKey::from_bytes(&[seed; 32]), group);
        let text = FileName::new([7; 10], Slot::of_group(group), &brand(1)).text();
        let copy = text.replace(".age", " (Ana’s conflicted copy 2026-01-02).age");
        for name in [&text, &copy] {
            assert!(is_parcel_of(group, name) && !is_parcel_of(other, name));
            let name = FileName::parse(name).unwrap();
            assert!(name.bears(&brand(1)) && !name.bears(&brand(2)));
            assert!(!name.is_in(Slot::of_link(group, &Pass::Listed)));
        }
        for name in ["", ".age", "notes.age", &format!("{text}.tmp"), &"é".repeat(30)] {
            assert_eq!(FileName::parse(name), None);
        }
    }
}
