//! A group's mailbox as its users choose and see it.

mod announcement;
pub(crate) mod choosing;
pub(crate) mod status;
