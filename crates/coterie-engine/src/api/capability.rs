//! The capabilities that commands name.

use coterie_core::Cap as Core;

// Programs match on this exhaustively, so it cannot follow the rules in gaining a capability.
data! {
    #[derive(Copy, Eq, PartialOrd, Ord, Hash)]
    pub enum Cap {
        Read,
        Write,
        Assign,
        Grant,
        Revoke,
        Join,
    }
}

impl Cap {
    pub(crate) fn of(cap: Core) -> Option<Self> {
        match cap {
            Core::Read => Some(Self::Read),
            Core::Write => Some(Self::Write),
            Core::Assign => Some(Self::Assign),
            Core::Grant => Some(Self::Grant),
            Core::Revoke => Some(Self::Revoke),
            Core::Join => Some(Self::Join),
            Core::Comment => None,
        }
    }
}

impl From<Cap> for Core {
    fn from(cap: Cap) -> Self {
        match cap {
            Cap::Read => Self::Read,
            Cap::Write => Self::Write,
            Cap::Assign => Self::Assign,
            Cap::Grant => Self::Grant,
            Cap::Revoke => Self::Revoke,
            Cap::Join => Self::Join,
        }
    }
}
