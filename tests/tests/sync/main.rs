//! The sync protocol: real devices on a simulated network, and a real engine under attack.

mod access;
mod attacker;
mod exchange;
mod forgery;
mod hostile;
mod invites;
mod people;
mod random;
mod readers;
mod scale;

use coterie_tests::world;
