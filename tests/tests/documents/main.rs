//! Documents through the engine's commands, and `simulate`.

mod scenarios;
