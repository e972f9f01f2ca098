//! A group's mailbox as a front end shows it. No reply has a password in it.

use super::Person;

data! {
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum MailboxKind {
        Folder,
        Webdav,
        S3,
    }

    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum MailboxState {
        Off,
        /// This device has something that it has yet to put there.
        Pending,
        /// All that this device has was put there. In a folder, another program must pass it on.
        Deposited,
        Trouble,
    }

    #[non_exhaustive]
    pub struct MailboxView {
        pub state: MailboxState,
        pub kind: Option<MailboxKind>,
        pub location: Option<String>,
        /// Says the state in a sentence.
        pub message: String,
        /// What else the user should know, such as that it may be the wrong folder.
        pub warnings: Vec<String>,
        /// The mailbox that an admin has told members of.
        pub announced: Option<AnnouncedMailbox>,
        /// Why this group can have none.
        pub denied: Option<String>,
    }

    #[non_exhaustive]
    pub struct AnnouncedMailbox {
        pub event: String,
        pub by: Person,
        pub kind: MailboxKind,
        /// An address, or a folder's name on the admin's computer.
        pub location: String,
        /// It is an address, and this device does not use it, or not with that password.
        pub can_accept: bool,
    }

    #[non_exhaustive]
    pub struct MailboxTest {
        /// Whether it has any file of the group.
        pub has_group: bool,
    }
}
