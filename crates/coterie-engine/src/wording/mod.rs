//! Names, narration and messages. Nothing here has state.

mod errors;
mod likeness;
mod names;
mod narration;

pub(crate) use self::{
    errors::refuse,
    likeness::Likeness,
    names::{Directory, UNTITLED, clean_name, fingerprint, names_of, parse_device_key, title_of},
    narration::{Narrator, a_role, in_words, op_name, some_titles, state_of},
};
