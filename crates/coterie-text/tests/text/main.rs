//! Documents without a chronicle or a database.

mod editing;
mod files;
mod history;
mod model;
mod search;
