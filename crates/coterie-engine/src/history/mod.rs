//! A group's events as the user reads them.

mod activity;
mod log;

pub(crate) use self::{
    activity::{ActivityGraph, actions_of},
    log::{explain, list_events},
};
