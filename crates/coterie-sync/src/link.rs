//! `coterie://join/…` links: written to survive mail and chat.

use std::{fmt, net::SocketAddr, str::FromStr};

use coterie_core::{DeviceKey, EventId, GroupId, SecretKey, Version};
use coterie_store::{Key, Name};
use data_encoding::BASE32_NOPAD;
use serde::{Deserialize, Serialize};

use crate::{
    Address,
    limits::{MAX_LINK_CHARS, MAX_LINK_CONTACTS},
};

/// Kept by the device that made the invite.
pub const INVITE_SECRET: Key<(GroupId, EventId), LinkSecret> = Key::new(Name::InviteSecret);

const PREFIX: &str = "coterie://join/";
/// What is left of the prefix once all but letters and digits are dropped.
const BARE_PREFIX: &str = "COTERIEJOIN";
/// Base32 writes five bytes as eight characters. Whole blocks leave no bit unchecked.
const BLOCK_BYTES: usize = 5;
const BLOCK_CHARS: usize = 8;
const MAX_BYTES: usize = (MAX_LINK_CHARS - PREFIX.len()) / BLOCK_CHARS * BLOCK_BYTES;
const CHECKSUM_BYTES: usize = 4;
/// How many places that look like a link are tried in one text.
const MAX_CANDIDATES: usize = 64;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Link {
    pub group: GroupId,
    pub pass: Pass,
    /// Whom to ask, the issuer first.
    pub contacts: Vec<Contact>,
}

/// What lets a link's holder in.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pass {
    /// Nothing: the holder must be a member already.
    Listed,
    Invite(LinkSecret),
    /// The start of the id of the grant that makes the group public.
    Public([u8; 16]),
    /// The link adds a device to a person, whose key stands in place of a group's id.
    Device(LinkSecret),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contact {
    pub key: DeviceKey,
    pub addresses: Vec<Address>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct LinkSecret(pub [u8; 16]);

impl LinkSecret {
    /// The key whose public half the chronicle records.
    pub fn key(&self) -> SecretKey {
        SecretKey::from_bytes(&blake3::derive_key("coterie invite key, v1", &self.0))
    }
}

impl fmt::Debug for LinkSecret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("LinkSecret")
    }
}

impl Pass {
    pub fn public(grant: EventId) -> Self {
        Self::Public(grant.0.first_chunk().copied().unwrap_or_default())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum LinkError {
    #[error("This is not a Coterie link. A link starts with {PREFIX}")]
    NotALink,
    #[error("This link is cut short. Copy all of it, or ask for it again.")]
    Cut,
    #[error("This link is cut short or has been altered. Copy all of it, or ask for it again.")]
    Altered,
    #[error("This link was made by a newer version of Coterie. Update Coterie to use it.")]
    NewerVersion,
}

/// The contacts of a group mostly share one relay, which is then spelled out once.
#[derive(Serialize, Deserialize)]
enum Packed {
    Ip(SocketAddr),
    Relay(String),
    SameRelay,
}

type Payload = (GroupId, Pass, Vec<(DeviceKey, Vec<Packed>)>);

fn checksum(bytes: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let hash = blake3::derive_key("coterie link checksum", bytes);
    hash.first_chunk().copied().unwrap_or_default()
}

impl Link {
    /// Takes as many of the contacts and their addresses as fit in a link: first the issuer's
    /// best two addresses, then each other contact with its best two, then the rest.
    pub fn new(group: GroupId, pass: Pass, mut contacts: Vec<Contact>) -> Self {
        const BEST: usize = 2;
        contacts.truncate(MAX_LINK_CONTACTS);
        let mut link = Self { group, pass, contacts: Vec::new() };
        for contact in &mut contacts {
            contact.addresses.sort_by_key(Address::preference);
            link.contacts.push(Contact { key: contact.key, addresses: Vec::new() });
            if link.to_bytes(Version::V1).len() > MAX_BYTES {
                link.contacts.pop();
                break;
            }
            link.fit(contact.key, contact.addresses.iter().take(BEST));
        }
        for contact in &contacts {
            link.fit(contact.key, contact.addresses.iter().skip(BEST));
        }
        link
    }

    fn fit<'a>(&mut self, key: DeviceKey, addresses: impl Iterator<Item = &'a Address>) {
        for address in addresses {
            let mut longer = self.clone();
            for contact in longer.contacts.iter_mut().filter(|contact| contact.key == key) {
                contact.addresses.push(address.clone());
            }
            if longer.to_bytes(Version::V1).len() <= MAX_BYTES {
                *self = longer;
            }
        }
    }

    /// Version 2 has the same layout. It makes the first release say that it must be updated.
    pub fn text(&self, version: Version) -> String {
        format!("{PREFIX}{}", BASE32_NOPAD.encode(&self.to_bytes(version)).to_ascii_lowercase())
    }

    /// The number of blocks, the version, the payload, zeros to fill a block, the checksum.
    fn to_bytes(&self, version: Version) -> Vec<u8> {
        let mut relay = None;
        let mut pack = |address: &Address| match address {
            Address::Ip(socket) => Packed::Ip(*socket),
            Address::Relay(url) if relay.replace(url.clone()).as_ref() == Some(url) => {
                Packed::SameRelay
            }
            Address::Relay(url) => Packed::Relay(url.clone()),
        };
        let contacts = self.contacts.iter();
        let contacts = contacts.map(|c| (c.key, c.addresses.iter().map(&mut pack).collect()));
        let payload: Payload = (self.group, self.pass.clone(), contacts.collect());
        let payload = postcard::to_stdvec(&payload).unwrap_or_default();
        let blocks = (2 + payload.len() + CHECKSUM_BYTES).div_ceil(BLOCK_BYTES);
        let mut bytes = [&[blocks as u8, version as u8], payload.as_slice()].concat();
        bytes.resize(blocks * BLOCK_BYTES - CHECKSUM_BYTES, 0);
        bytes.extend(checksum(&bytes));
        bytes
    }

    /// Reads the link that `code` starts with. It states its own length, so words may follow.
    fn from_code(code: &[u8]) -> Result<Self, LinkError> {
        let blocks = |count: usize| {
            let chars = code.get(..count * BLOCK_CHARS).ok_or(LinkError::Cut)?;
            BASE32_NOPAD.decode(chars).map_err(|_| LinkError::Altered)
        };
        let count = blocks(1)?.first().copied().unwrap_or_default();
        let bytes = blocks(count.into())?;
        let checked = bytes.split_last_chunk().filter(|(body, sum)| checksum(body) == **sum);
        match checked.ok_or(LinkError::Altered)?.0 {
            [_, 1 | 2, payload @ ..] => Self::from_payload(payload).ok_or(LinkError::Altered),
            _ => Err(LinkError::NewerVersion),
        }
    }

    fn from_payload(payload: &[u8]) -> Option<Self> {
        let (group, pass, packed): Payload = postcard::from_bytes(payload).ok()?;
        let mut relay = None;
        let mut unpack = |address| match address {
            Packed::Ip(socket) => Some(Address::Ip(socket)),
            Packed::Relay(url) => Some(relay.insert(Address::Relay(url)).clone()),
            Packed::SameRelay => relay.clone(),
        };
        let mut contacts = Vec::new();
        for (key, addresses) in packed {
            let addresses = addresses.into_iter().map(&mut unpack).collect::<Option<_>>()?;
            contacts.push(Contact { key, addresses });
        }
        (1..=MAX_LINK_CONTACTS).contains(&contacts.len()).then_some(Self { group, pass, contacts })
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(Version::V1))
    }
}

impl FromStr for Link {
    type Err = LinkError;

    /// Finds a link anywhere in `text`, whatever case, spaces, punctuation or invisible
    /// characters it has picked up.
    fn from_str(text: &str) -> Result<Self, LinkError> {
        let bare = text.chars().filter(char::is_ascii_alphanumeric);
        let bare: String = bare.map(|c| c.to_ascii_uppercase()).collect();
        let mut failure = LinkError::NotALink;
        for (start, _) in bare.match_indices(BARE_PREFIX).take(MAX_CANDIDATES) {
            let code = bare.as_bytes().get(start + BARE_PREFIX.len()..).unwrap_or_default();
            match Self::from_code(code) {
                Ok(link) => return Ok(link),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }
}
