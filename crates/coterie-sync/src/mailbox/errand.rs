//! What a visit asks of the storage. Sealing and opening need no device, so any thread can do them.

use coterie_core::{GroupId, SecretKey};

use super::{
    names::FileName,
    parcel::{self, Parcel},
};
use crate::{
    sealing::{self, Identity, Public, Unopened},
    wire::Bytes,
};

#[derive(Debug)]
pub enum Errand {
    /// Must end in [`Visit::fetched`](super::Visit::fetched).
    Fetch(Fetch),
    /// Must end in [`Visit::stored`](super::Visit::stored).
    Put(Draft),
    Delete(String),
    /// Nothing, but the device has stored events and should look at them before it goes on.
    Pause,
}

#[derive(Debug)]
pub struct Fetch {
    pub name: String,
    pub(super) identity: Identity,
}

#[derive(Debug)]
pub struct Fetched {
    pub(super) name: String,
    pub(super) parcel: Result<Parcel, Unopened>,
}

pub struct Draft {
    pub name: String,
    pub(super) to: Vec<Public>,
    pub(super) signed: Vec<u8>,
}

impl std::fmt::Debug for Draft {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Draft({}, for {})", self.name, self.to.len())
    }
}

impl Fetch {
    /// `None` for a file that could not be read.
    pub fn open(self, bytes: Option<&[u8]>) -> Fetched {
        let nonce = FileName::parse(&self.name).map(|it| it.nonce);
        let plain =
            bytes.ok_or(Unopened::NotYet).and_then(|it| sealing::unseal(&self.identity, it));
        let parcel = plain.and_then(|plain| {
            Parcel::unpack(&plain).filter(|it| Some(it.label.nonce) == nonce).ok_or(Unopened::Never)
        });
        Fetched { name: self.name, parcel }
    }
}

impl Draft {
    /// The file's bytes.
    pub fn seal(&self) -> Option<Vec<u8>> {
        sealing::seal(&self.to, &parcel::pack(&self.signed)?)
    }
}

/// For tests: the group and runs that a key can read in a file.
#[doc(hidden)]
pub fn peek(key: &SecretKey, name: &str, bytes: &[u8]) -> Option<(GroupId, Vec<Bytes>)> {
    let fetch = Fetch { name: name.into(), identity: Identity::of(key) };
    let Parcel { label, proof, landmarks, runs, .. } = fetch.open(Some(bytes)).parcel.ok()?;
    Some((label.group, [proof, landmarks, runs].concat()))
}
