//! What shows that a device is a person's: a chain of statements from their recovery key.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::{
    DeviceKey, FormatError, SecretKey, Signature,
    codec::{self, at_most},
    limits::{MAX_DEVICE_NAME_BYTES, MAX_VOUCHERS},
};

const ACCEPTING: &str = "coterie device accepts";
const VOUCHING: &str = "coterie device vouched";

pub type VoucherId = [u8; 16];

/// A device's consent to become a person's, on the word of one other key.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Acceptance {
    pub device: DeviceKey,
    pub name: String,
    signature: Signature,
}

/// One link of a chain, signed by the device before it or else by the recovery key.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Voucher {
    pub accepted: Acceptance,
    /// Seconds since 1970, as its signer claims.
    pub time: u64,
    signature: Signature,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Credential {
    person: DeviceKey,
    chain: Vec<Voucher>,
    #[serde(skip)]
    is_genuine: OnceLock<bool>,
}

impl PartialEq for Credential {
    fn eq(&self, other: &Self) -> bool {
        (self.person, &self.chain) == (other.person, &other.chain)
    }
}

impl Eq for Credential {}

impl Acceptance {
    pub fn sign(device: &SecretKey, name: &str, person: DeviceKey, from: DeviceKey) -> Self {
        let name = name.get(..name.floor_char_boundary(MAX_DEVICE_NAME_BYTES)).unwrap_or_default();
        let signature = device.sign(ACCEPTING, &codec::encode(&(person, from, name)));
        Self { device: device.public(), name: name.to_owned(), signature }
    }

    pub fn is_genuine(&self, person: DeviceKey, from: DeviceKey) -> bool {
        let signed = codec::encode(&(person, from, &self.name));
        self.name.len() <= MAX_DEVICE_NAME_BYTES
            && self.device != person
            && self.device.verifies(ACCEPTING, &signed, &self.signature)
    }
}

impl Voucher {
    pub fn id(&self) -> VoucherId {
        blake3::hash(&codec::encode(self)).as_bytes().first_chunk().copied().unwrap_or_default()
    }
}

impl Credential {
    /// That of a recovery key, from which every chain starts.
    pub fn root(person: DeviceKey) -> Self {
        Self { person, chain: Vec::new(), is_genuine: OnceLock::new() }
    }

    /// For a device that the recovery key itself adds.
    pub fn first(recovery: &SecretKey, device: &SecretKey, name: &str, time: u64) -> Self {
        let person = recovery.public();
        Self::root(person).add(recovery, Acceptance::sign(device, name, person, person), time)
    }

    /// For a device that this one's holder, `secret`, adds.
    pub fn add(&self, secret: &SecretKey, accepted: Acceptance, time: u64) -> Self {
        let signed = codec::encode(&(self.person, self.chain.last(), &accepted, time));
        let voucher = Voucher { accepted, time, signature: secret.sign(VOUCHING, &signed) };
        Self { chain: [self.chain.as_slice(), &[voucher]].concat(), ..Self::root(self.person) }
    }

    /// The bytes that serde gives, without its going through keys and signatures one byte at a time.
    pub(crate) fn put(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.person.0);
        codec::put(out, &self.chain.len());
        for Voucher { accepted, time, signature } in &self.chain {
            out.extend_from_slice(&accepted.device.0);
            codec::put(out, &accepted.name);
            out.extend_from_slice(accepted.signature.as_bytes());
            codec::put(out, time);
            out.extend_from_slice(signature.as_bytes());
        }
    }

    pub fn person(&self) -> DeviceKey {
        self.person
    }

    pub fn chain(&self) -> &[Voucher] {
        &self.chain
    }

    pub fn holder(&self) -> DeviceKey {
        self.chain.last().map_or(self.person, |last| last.accepted.device)
    }

    pub fn name(&self) -> &str {
        self.chain.last().map_or("", |last| &last.accepted.name)
    }

    pub fn time(&self) -> u64 {
        self.chain.last().map_or(0, |last| last.time)
    }

    pub fn id(&self) -> VoucherId {
        self.chain.last().map(Voucher::id).unwrap_or_default()
    }

    pub fn depth(&self) -> u8 {
        u8::try_from(self.chain.len()).unwrap_or(u8::MAX)
    }

    /// That of the key which added this one's holder.
    pub fn parent(&self) -> Option<Self> {
        let (_, before) = self.chain.split_last()?;
        Some(Self { chain: before.to_vec(), ..Self::root(self.person) })
    }

    /// Checks every signature, once.
    pub fn is_genuine(&self) -> bool {
        let holds = |(voucher, before): (&Voucher, Option<&Voucher>)| {
            let from = before.map_or(self.person, |before| before.accepted.device);
            let signed = codec::encode(&(self.person, before, &voucher.accepted, voucher.time));
            voucher.accepted.is_genuine(self.person, from)
                && from.verifies(VOUCHING, &signed, &voucher.signature)
        };
        *self.is_genuine.get_or_init(|| {
            let before = [None].into_iter().chain(self.chain.iter().map(Some));
            self.weight().is_ok() && self.chain.iter().zip(before).all(holds)
        })
    }

    /// An upper bound on its encoded size. Refuses what is over a limit.
    pub fn weight(&self) -> Result<usize, FormatError> {
        const FIXED_FIELDS: usize = 176;
        at_most(self.chain.len(), MAX_VOUCHERS, "the number of devices in a chain")?;
        self.chain.iter().try_fold(size_of::<DeviceKey>() + 2, |sum, voucher| {
            let name = voucher.accepted.name.len();
            at_most(name, MAX_DEVICE_NAME_BYTES, "a device name's length in bytes")?;
            Ok(sum + FIXED_FIELDS + name)
        })
    }
}
