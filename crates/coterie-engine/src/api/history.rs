//! The chronicle as a front end shows it.

use super::Person;

data! {
    #[derive(Copy)]
    pub enum EventState {
        Effective,
        Void,
    }

    pub struct LogEntry {
        pub id: String,
        pub author: String,
        /// `create`, `grant`, `revoke`, `assign`, `edit`, `title`, `archive`, `profile`,
        /// `invite`, `cancel-invite`, `changeover` or `merge`.
        pub op: String,
        pub parents: Vec<String>,
        pub state: EventState,
        pub time: u64,
        /// What happened, in plain words that follow the author's name.
        pub summary: String,
    }

    pub struct ActivityRow {
        /// The first of the events folded into this row.
        pub id: String,
        pub count: u32,
        pub author: Person,
        /// As in [`LogEntry`].
        pub op: String,
        pub summary: String,
        pub doc: Option<String>,
        pub time: u64,
        pub state: EventState,
        /// Where the row's dot is.
        pub lane: u8,
        /// Lanes whose line comes from the row's top edge into the dot.
        pub above: Vec<u8>,
        /// Lanes whose line goes from the dot to the row's bottom edge.
        pub below: Vec<u8>,
        /// Lanes whose line passes straight through.
        pub through: Vec<u8>,
    }

    /// Why an event counts, or does not.
    pub struct Explanation {
        pub id: String,
        pub state: EventState,
        /// The answer in a sentence or two.
        pub verdict: String,
        /// The event itself, the grant that it presents, that grant's grant, back to setup.
        pub chain: Vec<ExplainedEvent>,
        /// The revocations that void it or a grant in its chain.
        pub voided_by: Vec<ExplainedEvent>,
    }

    pub struct ExplainedEvent {
        pub id: String,
        pub author: Person,
        pub summary: String,
        pub time: u64,
        pub state: EventState,
    }
}
