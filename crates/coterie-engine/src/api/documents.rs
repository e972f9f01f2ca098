//! Documents as a front end shows them. Positions in a session are UTF-16 units.

use super::Person;

data! {
    pub struct DocRef {
        pub doc: String,
    }

    pub struct ImportedDoc {
        pub doc: String,
        /// The code page that the file was taken to be in, if it was not Unicode.
        pub guessed_encoding: Option<String>,
    }

    pub struct DocSummary {
        pub doc: String,
        pub title: String,
        pub archived: bool,
        /// Whether this device keeps its text.
        pub kept: bool,
        /// False if nothing that names it counts. It is shown for its set-aside work alone.
        pub listed: bool,
    }

    pub struct DocText {
        pub text: String,
    }

    #[derive(Copy)]
    pub enum ExportFormat {
        Markdown,
        Automerge,
        /// Markdown with this device's own set-aside edits applied.
        WithMySetAside,
    }

    /// Typed text that an edit could not save.
    #[non_exhaustive]
    pub struct UnsavedText {
        pub id: String,
        /// After a changeover, the successor.
        pub group: String,
        pub doc: String,
        pub reason: String,
        pub pieces: Vec<String>,
    }

    pub struct SearchHit {
        pub doc: String,
        pub title: String,
        pub snippet: Vec<SnippetPart>,
    }

    pub struct SnippetPart {
        pub text: String,
        pub matched: bool,
    }

    pub struct DocStatus {
        /// Edits whose text has not reached this device.
        pub missing_edits: u32,
        /// Other members that have confirmed holding all of the document as it is here.
        pub held_by: Vec<Person>,
        pub other_members: u32,
    }

    pub struct OpenedDoc {
        pub session: u32,
        pub version: u64,
        pub text: String,
        /// The most that a document may hold, in UTF-8 bytes.
        pub limit_bytes: u32,
    }

    /// One replacement. In a list they ascend, do not overlap, and all count positions in the
    /// text before any of them.
    pub struct Change {
        pub from: u32,
        pub to: u32,
        pub insert: String,
    }

    #[derive(Copy)]
    pub enum EditOutcome {
        /// On disk.
        Saved,
        /// The document moved on first. Rebase on the updates and send again.
        Stale,
    }

    #[derive(Copy)]
    pub enum ChangeCause {
        /// This session's accepted edit, exactly as it was sent.
        Typed,
        /// This session's undo or redo.
        Undo,
        Other,
    }

    pub struct Cursor {
        pub person: Person,
        pub anchor: u32,
        pub head: u32,
    }

    pub struct Authorship {
        pub version: u64,
        pub authors: Vec<Person>,
        pub spans: Vec<AuthorSpan>,
    }

    pub struct AuthorSpan {
        pub from: u32,
        pub to: u32,
        /// An index into `authors`.
        pub author: u32,
    }

    /// A stretch of one person's edits.
    pub struct Version {
        /// Its last edit.
        pub event: String,
        pub author: Person,
        pub time: u64,
        pub inserted: u32,
        pub deleted: u32,
    }

    pub struct VersionView {
        pub text: String,
        pub since_previous: Vec<DiffPart>,
        pub until_now: Vec<DiffPart>,
    }

    pub struct DiffPart {
        pub kind: DiffKind,
        pub text: String,
    }

    #[derive(Copy)]
    pub enum DiffKind {
        Same,
        Inserted,
        Deleted,
    }

    pub struct DocChange {
        pub doc: String,
        pub title: String,
        /// Empty if this device does not keep the text.
        pub diff: Vec<DiffPart>,
    }

    /// One person's edits that do not count.
    pub struct SetAside {
        pub author: Person,
        /// Why, in plain words.
        pub reason: String,
        /// One of the edits, to explain.
        pub event: String,
        pub pieces: Vec<SetAsidePiece>,
    }

    pub struct SetAsidePiece {
        pub id: String,
        /// What they inserted or deleted.
        pub kind: DiffKind,
        pub text: String,
        /// A little of today's text on either side.
        pub before: String,
        pub after: String,
    }

    #[non_exhaustive]
    pub struct UnsentWork {
        pub edits: u32,
        pub bytes: u32,
        /// The most that can be sent for review.
        pub limit_bytes: u32,
        pub state: UnsentState,
    }

    #[derive(Copy)]
    #[non_exhaustive]
    pub enum UnsentState {
        NotOffered,
        /// No editor has been reached yet.
        Offered,
        /// An editor has been asked.
        Asked,
        /// By one editor. The others are still asked.
        Declined,
        Received,
    }

    #[non_exhaustive]
    pub struct WorkOffer {
        pub person: Person,
        /// As they claim.
        pub edits: u32,
        /// No more than this is taken.
        pub bytes: u32,
    }
}
