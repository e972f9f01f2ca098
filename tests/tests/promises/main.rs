//! The five promises of docs/security.md, held against ordinary commands by honest people.

#![expect(clippy::duplicate_mod, reason = "the cases run under each version of the rules")]

mod stories;

#[path = "."]
mod version_1 {
    const RULES: coterie_core::Version = coterie_core::Version::V1;
    mod cases;
}

#[path = "."]
mod version_2 {
    const RULES: coterie_core::Version = coterie_core::Version::V2;
    mod cases;
}
