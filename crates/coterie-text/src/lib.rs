//! Documents: what edit bodies mean, and the text that they add up to.
//!
//! A [`Document`] checks each body and keeps every character ever inserted in an index of
//! spans. An insert that has no rival goes straight after its anchor. Where concurrent inserts
//! share an anchor, Automerge orders them. Verdicts decide only which characters show.

mod aside;
mod automerge_changes;
mod carry;
mod document;
mod draft;
mod error;
mod events;
mod export;
mod file_names;
mod import;
mod note;
mod positions;
mod search;
mod sequence;
mod span;
mod splice;
mod undo;
mod views;

pub use aside::Piece;
pub use carry::{Carried, DealtWith, Missed, Side, carry};
pub use document::Document;
pub use draft::Draft;
pub use error::EditError;
pub use events::Events;
pub use file_names::{FileNames, title_from_path};
pub use import::{Decoded, NotText, decode_text};
pub use note::is_carry_note;
pub use search::Query;
pub use splice::{Splice, Unit, compose};
pub use undo::{Direction, Reversal, UndoStack};
pub use views::{Counts, Fate};

/// The size in UTF-8 past which this device adds nothing to a document. Concurrent edits can
/// still take one beyond it.
pub const MAX_DOCUMENT_BYTES: usize = 16 << 20;
