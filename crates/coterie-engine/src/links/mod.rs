//! Links: making them, answering those who use them, and joining by one.

pub(crate) mod invites;
pub(crate) mod joins;
