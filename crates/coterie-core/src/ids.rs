//! Keys, signatures and the hashes that name things.

use std::{fmt, str::FromStr};

use data_encoding::HEXLOWER_PERMISSIVE as HEX;
use ed25519_dalek::{Signer, SigningKey, VerifyingKey};
use foldhash::HashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use zeroize::Zeroizing;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("expected {digits} hexadecimal digits")]
pub struct ParseIdError {
    digits: usize,
}

/// Fixed bytes that are hexadecimal text in JSON and raw in binary formats.
macro_rules! byte_id {
    ($(#[$doc:meta])* $name:ident, $len:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub [u8; $len]);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                HEX.encode_write(&self.0, f)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}({:.8})", stringify!($name), self.to_string())
            }
        }

        impl FromStr for $name {
            type Err = ParseIdError;

            fn from_str(text: &str) -> Result<Self, ParseIdError> {
                let bytes = HEX.decode(text.as_bytes()).ok().and_then(|b| b.try_into().ok());
                bytes.map(Self).ok_or(ParseIdError { digits: 2 * $len })
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                if serializer.is_human_readable() {
                    serializer.collect_str(self)
                } else {
                    self.0.serialize(serializer)
                }
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                if deserializer.is_human_readable() {
                    String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
                } else {
                    Deserialize::deserialize(deserializer).map(Self)
                }
            }
        }
    };
}

byte_id!(
    /// The hash of an event's header.
    EventId, 32
);
byte_id!(
    /// An Ed25519 public key: a device, or an invite.
    DeviceKey, 32
);
byte_id!(
    /// A document: a random id that edits and titles name.
    DocId, 16
);
byte_id!(
    /// The hash of an edit's body.
    BodyHash, 32
);

/// A group is named by the id of its `create` event.
pub type GroupId = EventId;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature([[u8; 32]; 2]);

impl Signature {
    pub(crate) fn as_bytes(&self) -> &[u8] {
        self.0.as_flattened()
    }
}

/// What is signed is always prefixed with its purpose, so no signature serves another one.
fn signed_bytes(purpose: &str, message: &[u8]) -> Vec<u8> {
    [purpose.as_bytes(), &[0], message].concat()
}

/// Checks a batch of signatures one by one, decompressing each signer's key only once.
#[derive(Debug, Default)]
pub struct Verifier {
    keys: HashMap<DeviceKey, Option<VerifyingKey>>,
}

impl Verifier {
    /// Strict verification only: batch verification accepts signatures that this refuses,
    /// and replicas that disagreed on one would never converge.
    pub(crate) fn verifies(
        &mut self,
        signer: DeviceKey,
        purpose: &str,
        message: &[u8],
        signature: &Signature,
    ) -> bool {
        let [r, s] = signature.0;
        let signature = ed25519_dalek::Signature::from_components(r, s);
        let key =
            self.keys.entry(signer).or_insert_with(|| VerifyingKey::from_bytes(&signer.0).ok());
        key.is_some_and(|key| {
            key.verify_strict(&signed_bytes(purpose, message), &signature).is_ok()
        })
    }
}

impl DeviceKey {
    pub fn verifies(&self, purpose: &str, message: &[u8], signature: &Signature) -> bool {
        Verifier::default().verifies(*self, purpose, message, signature)
    }

    /// Whether any secret key could stand behind these bytes.
    pub fn is_valid(&self) -> bool {
        VerifyingKey::from_bytes(&self.0).is_ok_and(|key| !key.is_weak())
    }
}

/// An Ed25519 secret key, wiped on drop.
#[derive(Clone)]
pub struct SecretKey(SigningKey);

impl SecretKey {
    pub fn from_bytes(seed: &[u8; 32]) -> Self {
        Self(SigningKey::from_bytes(seed))
    }

    pub fn to_bytes(&self) -> Zeroizing<[u8; 32]> {
        Zeroizing::new(self.0.to_bytes())
    }

    pub fn public(&self) -> DeviceKey {
        DeviceKey(self.0.verifying_key().to_bytes())
    }

    pub fn sign(&self, purpose: &str, message: &[u8]) -> Signature {
        let signature = self.0.sign(&signed_bytes(purpose, message));
        Signature([*signature.r_bytes(), *signature.s_bytes()])
    }
}

impl fmt::Debug for SecretKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SecretKey(for {:?})", self.public())
    }
}
