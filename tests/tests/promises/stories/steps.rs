//! A story as plain data.
//!
//! Steps name things by labels that an earlier step gave, and a step that cannot be taken does
//! nothing. So a story with any of its steps deleted is still a story.

use std::fmt;

use coterie_core::Role;
use rand::{RngExt, SeedableRng, distr::Alphanumeric};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

/// Names a group with all its successors. A step acts on the one that its device is in.
pub type Team = u8;
/// Names a document, a word or a link.
pub type Label = u32;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Name {
    Ana,
    Bo,
    Cy,
    Di,
    Eve,
}

pub const NAMES: [Name; 5] = [Name::Ana, Name::Bo, Name::Cy, Name::Di, Name::Eve];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Computer {
    First,
    /// These two have keys of their own, and come by a link or by the kit.
    Second,
    Third,
    /// Has the key of the one that it was copied from.
    Copy,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Seat {
    pub name: Name,
    pub computer: Computer,
}

impl From<Name> for Seat {
    fn from(name: Name) -> Self {
        Self { name, computer: Computer::First }
    }
}

impl fmt::Debug for Seat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.computer {
            Computer::First => write!(f, "{:?}", self.name),
            other => write!(f, "{:?}'s {other:?}", self.name),
        }
    }
}

/// To add a command: add it here, to `Stage::perform`, and to the table in `dice.rs`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Act {
    /// Also creates the document whose label is the team's number.
    Create {
        team: Team,
    },
    NewDoc {
        team: Team,
        doc: Label,
    },
    Retitle {
        doc: Label,
    },
    Write {
        doc: Label,
        word: Label,
        at: usize,
    },
    Erase {
        doc: Label,
        word: Label,
    },
    /// Takes every piece that is set aside in the document, as does `Reject`.
    Adopt {
        doc: Label,
    },
    Reject {
        doc: Label,
    },
    Drop {
        doc: Label,
    },
    Fetch {
        doc: Label,
    },
    Sparse {
        team: Team,
        sparse: bool,
    },

    /// Invites someone, who joins while the two devices meet.
    Admit {
        team: Team,
        whom: Name,
        role: Role,
    },
    Invite {
        team: Team,
        link: Label,
        role: Role,
        once: bool,
    },
    Publish {
        team: Team,
        link: Label,
    },
    /// Cancels an invite, or turns a public link off.
    Cancel {
        link: Label,
    },
    Join {
        link: Label,
        sparse: bool,
    },
    SetRole {
        team: Team,
        whom: Name,
        role: Role,
    },
    Remove {
        team: Team,
        whom: Name,
    },
    /// Removes someone as of before their last few events.
    Undo {
        team: Team,
        whom: Name,
        events: usize,
    },
    Leave {
        team: Team,
        keep_copy: bool,
    },
    /// Deletes one of the team's groups on the device, counting from the oldest.
    Delete {
        team: Team,
        nth: usize,
    },
    Changeover {
        team: Team,
        behind: Option<Name>,
        heir: Option<Name>,
    },
    Upgrade {
        team: Team,
    },
    SendWork {
        team: Team,
    },
    AnswerWork {
        team: Team,
        accept: bool,
    },

    /// Adds a new computer by a link. The two then meet, as in `Meet`.
    AddDevice {
        frames: Option<u64>,
    },
    SaveKit,
    /// Gives a link to someone who has saved their kit, and meets their new computer.
    UseKit {
        team: Team,
        whom: Name,
    },
    /// Removes one of the person's devices as of before its last few actions, with their kit if
    /// that is saved.
    RemoveDevice {
        which: Computer,
        actions: u32,
    },

    /// Takes one long name after another. The dice leave it out, since it is slow.
    Rename {
        times: u32,
    },
    Backup,
    /// The computer is lost, and the last backup goes onto a new one.
    Restore,
    /// The database is lost, and the device joins its groups again.
    Recover,
    Copy,
    Restart,
    /// Devices start offline.
    Online(bool),
    /// Just these two are online, until they have no more to say or `frames` have arrived.
    Meet {
        other: Seat,
        frames: Option<u64>,
    },
    EveryoneMeets,

    /// Chooses the one mailbox for each of its groups, and goes there for so many errands at most.
    Visit {
        errands: Option<usize>,
    },
    /// Follows a link, and leaves its claim in the mailbox.
    JoinByMail {
        link: Label,
    },
    /// The mailbox loses, damages, repeats or rolls back files.
    Storm,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Step(pub Seat, pub Act);

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {:?}", self.0, self.1)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Story {
    /// Decides the keys and every other random number of the devices.
    pub seed: u64,
    pub people: usize,
    /// The version of the rules under which its groups are created.
    pub rules: u8,
    pub steps: Vec<Step>,
}

/// A word is long and does not compress, since dropping a document spares any text that takes
/// less room than its hash.
pub fn spell(word: Label) -> String {
    let letters = ChaCha8Rng::seed_from_u64(word.into()).sample_iter(Alphanumeric);
    format!("{word}-{}", String::from_iter(letters.take(64).map(char::from)))
}

/// The words that stand whole in a text.
pub fn words_in(text: &str) -> impl Iterator<Item = Label> {
    text.split_whitespace().filter_map(|letters| {
        letters.split_once('-')?.0.parse().ok().filter(|word| spell(*word) == letters)
    })
}
