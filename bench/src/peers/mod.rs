//! The same work, done by the libraries that Coterie is compared with.

pub mod automerge;
pub mod keyhive;
pub mod p2panda;
