//! Talking to the extracted model. `proofs/oracle.ml` describes the bytes.

use std::{
    io::{self, BufReader, BufWriter, Read, Write},
    process::{Child, ChildStdin, ChildStdout, Command, Stdio},
};

use super::history::{Call, History, Set, Step, Terms};
use crate::Cap;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Stored,
    Known,
    Waiting,
    Refused,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Answers {
    pub stored: Set,
    pub effective: Set,
    pub caps: Set,
    pub members: Set,
    pub names: Set,
}

pub struct Questions(BufWriter<ChildStdin>);
pub struct Replies(BufReader<ChildStdout>);

pub fn start() -> (Child, Questions, Replies) {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../target/proofs/oracle");
    let child = Command::new(path).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = child.expect("no oracle: run proofs/check first");
    let questions = Questions(BufWriter::with_capacity(1 << 16, child.stdin.take().unwrap()));
    let replies = Replies(BufReader::with_capacity(1 << 16, child.stdout.take().unwrap()));
    (child, questions, replies)
}

/// The model counts from 1, which leaves 0 for none.
fn positive(number: Option<u8>) -> u8 {
    number.map_or(0, |number| number + 1)
}

fn put_header(out: &mut Vec<u8>, label: usize, step: &Step) {
    out.extend([label as u8 + 1, step.parents.len() as u8]);
    out.extend(step.parents.iter().map(|parent| parent + 1));
    out.extend([step.author + 1, positive(step.using)]);
    match step.call {
        Call::Grant(Terms { holder, cap, rank, place: None }) => {
            out.extend([0, positive(holder), cap as u8, rank]);
        }
        Call::Grant(Terms { holder, cap, rank, place: Some((person, depth)) }) => {
            out.extend([9, positive(holder), cap as u8, rank, person + 1, depth]);
        }
        Call::Withdraw(subject, cap) => out.extend([10, positive(subject), cap as u8]),
        Call::Revoke(target) => out.extend([1, target + 1]),
        // The model has no such content, and permits a second creation just as little.
        Call::Create | Call::Content(Cap::Assign | Cap::Revoke | Cap::Join) => out.push(2),
        Call::Assign => out.push(3),
        Call::Profile | Call::Merge | Call::Content(Cap::Read) => out.push(4),
        Call::Edit | Call::Title | Call::Archive | Call::Content(Cap::Write) => out.push(5),
        Call::Invite | Call::CancelInvite | Call::Content(Cap::Grant) => out.push(6),
        Call::Changeover => out.push(7),
        Call::Content(Cap::Comment) => out.push(8),
    }
}

impl Questions {
    pub fn ask(&mut self, history: &History) -> io::Result<()> {
        let mut out = Vec::with_capacity(1024);
        for run in std::iter::once(&(0..history.setup)).chain(&history.deliveries) {
            out.push(run.len() as u8);
            run.clone().for_each(|label| put_header(&mut out, label, &history.steps[label]));
        }
        out.push(0);
        self.0.write_all(&out)
    }
}

impl Replies {
    fn byte(&mut self) -> u8 {
        let mut byte = [0];
        self.0.read_exact(&mut byte).expect("the oracle stopped");
        byte[0]
    }

    fn set(&mut self) -> Set {
        let items = &mut [0; 255][..usize::from(self.byte())];
        self.0.read_exact(items).expect("the oracle stopped");
        items.iter().map(|item| item - 1).collect()
    }

    pub fn outcome(&mut self) -> Outcome {
        [Outcome::Stored, Outcome::Known, Outcome::Waiting, Outcome::Refused][self.byte() as usize]
    }

    pub fn answers(&mut self) -> Answers {
        let [stored, effective, caps, members, names] = std::array::from_fn(|_| self.set());
        Answers { stored, effective, caps, members, names }
    }
}
