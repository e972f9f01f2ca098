//! The versions of the event format and of the rules, which go in step.

use crate::{FormatError, codec};

/// A group's setup fixes its version: every event of the group has that format and those rules.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u8)]
pub enum Version {
    #[default]
    V1 = 1,
    /// Adds persons, shares, cuts, withdrawals, `comment` and kinds of content.
    V2 = 2,
}

impl Version {
    /// The number that a group's `create` carries.
    pub const fn rules(self) -> u32 {
        self as u32
    }

    pub(crate) fn take(input: &mut &[u8]) -> Result<Self, FormatError> {
        let byte: u8 = codec::take(input)?;
        let known = [Self::V1, Self::V2].into_iter().find(|version| *version as u8 == byte);
        known.ok_or(FormatError::UnknownVersion(byte))
    }
}
