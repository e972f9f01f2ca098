//! Standard age files, for keys that are derived from Coterie's own.

use std::{
    fmt,
    io::{Read, Write},
};

use age_core::primitives::{bech32_decode, bech32_encode};
use bech32::Hrp;
use coterie_core::SecretKey;
use zeroize::Zeroizing;

use crate::limits::MAX_RECIPIENTS;

const IDENTITY: Hrp = Hrp::parse_unchecked("AGE-SECRET-KEY-PQ-");
const RECIPIENT: Hrp = Hrp::parse_unchecked("age1pq");
/// An ML-KEM-768 key and an X25519 one.
pub(crate) const PUBLIC_BYTES: usize = 1216;
/// Age reads a header again from its start for each line, so a long one would take hours.
const MAX_HEADER_LINES: usize = 2 * MAX_RECIPIENTS + 32;
const MAX_HEADER_BYTES: usize = 800 * MAX_HEADER_LINES;

/// Opens what is sealed to its [`Public`].
#[derive(Clone)]
pub(crate) struct Identity(Zeroizing<[u8; 32]>);

#[derive(Debug, Clone)]
pub(crate) struct Public(age::pq::Recipient);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unopened {
    /// It is sealed to other keys, or holds what no honest device writes.
    Never,
    /// It may be only partly there.
    NotYet,
}

impl fmt::Debug for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Identity")
    }
}

impl Identity {
    pub fn derive(secret: &[u8]) -> Self {
        Self(Zeroizing::new(blake3::derive_key("coterie mailbox identity, v1", secret)))
    }

    pub fn of(key: &SecretKey) -> Self {
        Self::derive(&*key.to_bytes())
    }

    fn for_age(&self) -> Option<age::pq::Identity> {
        let mut text = Zeroizing::new(bech32_encode(IDENTITY, &*self.0));
        text.make_ascii_uppercase();
        text.parse().ok()
    }

    pub fn public(&self) -> Option<Public> {
        Some(Public(self.for_age()?.to_public()))
    }
}

impl Public {
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        bech32_encode(RECIPIENT, bytes).parse().ok().map(Self)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let text = self.0.to_string();
        bech32_decode(&text, drop, |_| Ok(()), |_, bytes| Ok(bytes.collect())).unwrap_or_default()
    }
}

pub(crate) fn seal(to: &[Public], plain: &[u8]) -> Option<Vec<u8>> {
    let recipients = to.iter().map(|it| &it.0 as &dyn age::Recipient);
    let mut writer =
        age::Encryptor::with_recipients(recipients).ok()?.wrap_output(Vec::new()).ok()?;
    writer.write_all(plain).ok()?;
    writer.finish().ok()
}

pub(crate) fn unseal(identity: &Identity, sealed: &[u8]) -> Result<Vec<u8>, Unopened> {
    let start = sealed.get(..MAX_HEADER_BYTES).unwrap_or(sealed);
    let mut lines = start.split(|byte| *byte == b'\n').take(MAX_HEADER_LINES);
    if !lines.any(|line| line.starts_with(b"--- ")) {
        return Err(Unopened::NotYet);
    }
    let identity = identity.for_age().ok_or(Unopened::Never)?;
    let file = age::Decryptor::new_buffered(sealed).map_err(|_| Unopened::NotYet)?;
    let mut reader = match file.decrypt([&identity as &dyn age::Identity].into_iter()) {
        Ok(reader) => reader,
        Err(age::DecryptError::NoMatchingKeys) => return Err(Unopened::Never),
        Err(_) => return Err(Unopened::NotYet),
    };
    let mut plain = Vec::new();
    reader.read_to_end(&mut plain).map_err(|_| Unopened::NotYet)?;
    Ok(plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn identity(number: usize) -> Identity {
        Identity::derive(&number.to_le_bytes())
    }

    #[test]
    fn the_last_of_the_most_recipients_opens_it_and_nobody_else() {
        let publics = (0..MAX_RECIPIENTS).map(|number| identity(number).public().unwrap());
        let to = Vec::from_iter(publics.map(|it| Public::from_bytes(&it.to_bytes()).unwrap()));
        assert_eq!(to[0].to_bytes().len(), PUBLIC_BYTES);
        let sealed = seal(&to, b"minutes").unwrap();
        assert_eq!(unseal(&identity(MAX_RECIPIENTS - 1), &sealed).unwrap(), b"minutes");
        assert_eq!(unseal(&identity(MAX_RECIPIENTS), &sealed), Err(Unopened::Never));
    }

    #[test]
    fn a_file_that_is_cut_short_or_all_header_is_left_for_later() {
        let sealed = seal(&[identity(0).public().unwrap()], b"minutes").unwrap();
        for length in [0, 30, 1000, sealed.len() - 1] {
            assert_eq!(unseal(&identity(0), &sealed[..length]), Err(Unopened::NotYet));
        }
        let endless = ["age-encryption.org/v1\n", &"-> a\n\n".repeat(1 << 20), "--- x\n"].concat();
        assert_eq!(unseal(&identity(0), endless.as_bytes()), Err(Unopened::NotYet));
    }
}
