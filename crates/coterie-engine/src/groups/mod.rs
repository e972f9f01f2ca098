//! Groups and the people in them: creating, listing, access, and this device's name.

pub(crate) mod access;
pub(crate) mod grants;
pub(crate) mod identity;
pub(crate) mod lapses;
pub(crate) mod listing;
pub(crate) mod members;
