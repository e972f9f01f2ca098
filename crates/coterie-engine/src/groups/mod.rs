//! Groups and the people in them: creating, listing, access, leaving, and this device's name.

pub(crate) mod access;
pub(crate) mod grants;
pub(crate) mod identity;
pub(crate) mod leaving;
pub(crate) mod listing;
pub(crate) mod members;
