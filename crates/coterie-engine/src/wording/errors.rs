//! The lower layers' failures, in words for the user.

use coterie_core::{Cap, Denied, FormatError};
use coterie_store::StoreError;
use coterie_sync::KitError;
use coterie_text::EditError;

use crate::api::{Error, ErrorCode, Result};

const DISK_FULL: &str = "The disk is full, so this was not saved. Free some space and try again.";

impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::DiskFull => Self::new(ErrorCode::DiskFull, DISK_FULL),
            StoreError::Damaged(cause) => Self::new(
                ErrorCode::Damaged,
                format!(
                    "Coterie's database is damaged ({cause}). It has been left as it is. Restore \
                     a backup, or get a fresh copy from the other members (on the command line: \
                     `coterie recover`)."
                ),
            ),
            StoreError::NewerVersion => Self::new(
                ErrorCode::NewerVersion,
                "This data was saved by a newer version of Coterie. Update Coterie to open it.",
            ),
            StoreError::UnknownGroup(_) => {
                Self::new(ErrorCode::NotFound, "That group is not on this device.")
            }
            StoreError::Rejected(rejection) => Self::new(
                ErrorCode::NotAllowed,
                format!("The group's rules do not allow this: {rejection}."),
            ),
            StoreError::Io(cause) => Self::new(
                ErrorCode::Io,
                format!("Coterie's database could not be read or written: {cause}."),
            ),
        }
    }
}

impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        let code = match error {
            FormatError::TooLarge { .. } => ErrorCode::TooLarge,
            FormatError::UnknownVersion(_) => ErrorCode::NewerVersion,
            _ => ErrorCode::Invalid,
        };
        Self::new(code, format!("This cannot be saved: {error}."))
    }
}

impl From<Denied> for Error {
    fn from(denied: Denied) -> Self {
        let message = match denied {
            Denied::Format(error) => return error.into(),
            Denied::Lacks(Cap::Read) => "You are not a member of this group.",
            Denied::Lacks(Cap::Write) => {
                "You are a viewer in this group, so you cannot edit. Ask an admin to make you an editor."
            }
            Denied::Lacks(Cap::Assign) => "Only an admin can rename the group.",
            Denied::Lacks(Cap::Grant) => "Only an admin can add people or give them more access.",
            Denied::Lacks(Cap::Revoke) => "Only an admin can remove people or reduce their access.",
            Denied::Lacks(Cap::Join) => "This group is not open to the public.",
            Denied::Lacks(Cap::Comment) => "You cannot comment in this group.",
            Denied::NotSenior => "Only someone more senior than you can do this.",
            Denied::NothingToRevoke => "They have no access to take away.",
            Denied::BeforeOwnGrant => {
                "You were not yet an admin at that point, so you cannot undo from there. Ask the owner."
            }
        };
        Self::new(ErrorCode::NotAllowed, message)
    }
}

impl From<KitError> for Error {
    fn from(error: KitError) -> Self {
        Self::new(ErrorCode::Invalid, error.to_string())
    }
}

/// Fails with the reason, if there is one.
pub(crate) fn refuse(denial: Option<String>) -> Result<()> {
    denial.map_or(Ok(()), |reason| Err(Error::new(ErrorCode::NotAllowed, reason)))
}

impl From<EditError> for Error {
    fn from(error: EditError) -> Self {
        let code =
            if error == EditError::TooLarge { ErrorCode::TooLarge } else { ErrorCode::Invalid };
        Self::new(code, format!("Nothing was changed: {error}."))
    }
}
