//! Moving a group to a fresh history. docs/changeover.md says what happens, and why.

mod carrying;
mod following;
mod founding;
mod leftovers;
mod news;

pub(crate) use self::{
    carrying::{has_carried, write_leftovers},
    following::Follower,
    founding::change_over,
    leftovers::{Leftover, Leftovers, Missing},
    news::news,
};
