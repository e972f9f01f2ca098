//! Failures: a code for programs and a message for people.

pub type Result<T, E = Error> = std::result::Result<T, E>;

data! {
    #[derive(Copy, Eq)]
    pub enum ErrorCode {
        NotFound,
        /// A prefix or name matches more than one thing.
        Ambiguous,
        Invalid,
        NotAllowed,
        TooLarge,
        /// A file holds something other than text.
        NotText,
        /// A document's text is not on this device.
        NotFetched,
        /// No other device has confirmed edits that would be deleted.
        Unconfirmed,
        LinkMalformed,
        LinkExpired,
        LinkUsed,
        LinkCancelled,
        /// The link cannot admit this device: it was removed, declined or is not listed.
        LinkRefused,
        NoAdminOnline,
        AwaitingApproval,
        /// No peer answered in time.
        Unreachable,
        DiskFull,
        Damaged,
        /// The data was written by a newer Coterie.
        NewerVersion,
        /// Another process owns the data directory.
        Busy,
        WrongPassphrase,
        Io,
        Internal,
    }

    #[derive(Eq, thiserror::Error)]
    #[error("{message}")]
    #[ts(rename = "EngineError")]
    pub struct Error {
        pub code: ErrorCode,
        /// Plain words: the cause, and what to do about it.
        pub message: String,
    }
}

impl Error {
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }
}
