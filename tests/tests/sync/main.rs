//! The sync protocol: real devices on a simulated network, and a real engine under attack.

mod access;
mod exchange;
mod forgery;
mod invites;
mod people;
mod random;
mod scale;
mod world;
