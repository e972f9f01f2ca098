//! Work that is not part of the text, and what people can do about it.

pub(crate) mod restoring;
pub(crate) mod set_aside;
pub(crate) mod unsent;
