//! Why a change to a document cannot be made.

use crate::MAX_DOCUMENT_BYTES;

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum EditError {
    #[error("the change reaches past the end of the document, whose length is {length}")]
    PastEnd { length: usize },
    #[error("the change starts or ends inside a character")]
    InsideCharacter,
    #[error("the changes overlap or are out of order")]
    OutOfOrder,
    #[error("a document can hold at most {} MiB of text", MAX_DOCUMENT_BYTES >> 20)]
    TooLarge,
}
