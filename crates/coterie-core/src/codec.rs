//! Reading and writing postcard values, and what can be wrong with encoded input.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum FormatError {
    #[error("the data is cut short or malformed")]
    Malformed,
    #[error("the data is not in its one canonical encoding")]
    NotCanonical,
    #[error("the data has format version {0}, which needs a newer Coterie")]
    UnknownVersion(u8),
    #[error("{what} exceeds the limit of {limit}")]
    TooLarge { what: &'static str, limit: usize },
    #[error("a version 1 group has no persons, withdrawals, comments or kinds of content")]
    NeedsVersion2,
    #[error("the signature is not the author's")]
    BadSignature,
}

pub(crate) fn at_most(size: usize, limit: usize, what: &'static str) -> Result<(), FormatError> {
    if size <= limit { Ok(()) } else { Err(FormatError::TooLarge { what, limit }) }
}

struct Append<'a>(&'a mut Vec<u8>);

impl postcard::ser_flavors::Flavor for Append<'_> {
    type Output = ();

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

pub(crate) fn put<T: Serialize + ?Sized>(out: &mut Vec<u8>, value: &T) {
    // Postcard fails only on a full buffer or a sequence of unknown length: neither occurs here.
    let _ = postcard::serialize_with_flavor(value, Append(out));
}

pub(crate) fn encode<T: Serialize>(value: &T) -> Vec<u8> {
    let mut out = Vec::new();
    put(&mut out, value);
    out
}

pub(crate) fn take<'a, T: Deserialize<'a>>(input: &mut &'a [u8]) -> Result<T, FormatError> {
    let (value, rest) = postcard::take_from_bytes(input).map_err(|_| FormatError::Malformed)?;
    *input = rest;
    Ok(value)
}

/// Decodes `bytes` only if they are exactly what encoding the value gives.
pub(crate) fn decode_canonical<'a, T>(bytes: &'a [u8]) -> Result<T, FormatError>
where
    T: Serialize + Deserialize<'a>,
{
    let value = take(&mut &*bytes)?;
    if encode(&value) == bytes { Ok(value) } else { Err(FormatError::NotCanonical) }
}
