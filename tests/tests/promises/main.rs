//! The five promises of docs/security.md, held against ordinary commands by honest people.

mod cases;
mod stories;
