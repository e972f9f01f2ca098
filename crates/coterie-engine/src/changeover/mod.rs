//! Moving a group to a fresh history. docs/changeover.md says what happens, and why.

mod carrying;
mod following;
mod founding;
mod leftovers;
mod members;
mod news;

pub(crate) use self::{
    carrying::write_leftovers,
    following::Follower,
    founding::{change_over, group_rules, hand_over, upgrade},
    leftovers::{Leftover, Leftovers, Missing, copy_of, is_all_carried},
    news::news,
};
