//! This device's person: their other devices, and their recovery kit.

pub(crate) mod adding;
pub(crate) mod arriving;
mod cutting;
pub(crate) mod kit;
pub(crate) mod listing;
pub(crate) mod removing;
pub(crate) mod upkeep;
