//! What the engine tells a front end unasked.

use super::{Change, ChangeCause, Cursor, Error};

data! {
    /// Most say only what to ask for again.
    #[serde(tag = "type")]
    #[non_exhaustive]
    pub enum Update {
        /// The list of groups changed, or this device's name.
        Groups,
        /// Something other than a document's text changed: names, members, grants, titles,
        /// invites, join requests, notices or verdicts.
        Group { group: String },
        /// Edits arrived or were made, or what peers hold of them changed.
        Edits { group: String, docs: Vec<String> },
        /// Someone came online or went offline.
        Peers { group: String },
        Joins,
        /// A mailbox was chosen, or a visit to one has changed how it stands.
        Mailbox,
        /// This person's devices or kit changed, or a device link or an arrival went a step further.
        Devices,
        /// An open document went from `version - 1` to `version`.
        Doc { session: u32, version: u64, changes: Vec<Change>, cause: ChangeCause },
        /// Everyone else's cursors in an open document, at `version`.
        Cursors { session: u32, version: u64, cursors: Vec<Cursor> },
        /// Work in the background failed, such as saving what a peer sent.
        Problem { error: Error },
    }
}
