//! A version 2 history, in which every member is a person with real credentials.

use anyhow::Result;
use coterie_core::{
    Acceptance, Author, Cap, Chronicle, Credential, Denied, DeviceKey, Holder, Op, Rank, Role,
    Seat, Setup, Version,
};

use crate::history::{History, NOW, OWNER, READER, key, secret};

/// Beyond every person's own number, which is that of their first device.
const KEYS_APART: u32 = 1 << 24;
const RECOVERY: u32 = 255;

/// A person's devices, each added by the one before.
fn credentials(person: u32, devices: u32) -> Vec<Credential> {
    let secret = |device: u32| secret(person + device * KEYS_APART);
    let mut chain = vec![Credential::first(&secret(RECOVERY), &secret(0), "laptop", NOW)];
    for device in 1..devices {
        let last = &chain[chain.len() - 1];
        let accepted = Acceptance::sign(&secret(device), "laptop", last.person(), last.holder());
        chain.push(last.add(&secret(device - 1), accepted, NOW));
    }
    chain
}

pub fn device_keys(person: u32, devices: u32) -> impl Iterator<Item = DeviceKey> {
    (0..devices).map(move |device| key(person + device * KEYS_APART))
}

/// Writes what the app would write, by asking an [`Author`] who has seen all of the history.
pub struct People(Chronicle);

impl People {
    pub fn found() -> Result<(Self, History)> {
        let seats = |person| Seat::of_person(&credentials(person, 1));
        let mut setup = Setup::owned_by("Benchmark".into(), &seats(OWNER));
        setup.grants.extend(seats(READER).iter().map(|seat| seat.grant(Cap::Read, Rank::MAX)));
        let run = setup.sign_in_version(Version::V2, &secret(OWNER), [0; 16], NOW)?;
        let mut chronicle = Chronicle::new(run.last_id());
        chronicle.admit(&run)?;
        Ok((Self(chronicle), History::founded_by(run)))
    }

    pub fn admit(
        &mut self,
        history: &mut History,
        by: u32,
        (person, devices): (u32, u32),
        role: Role,
    ) -> Result<()> {
        let seats = Seat::of_person(&credentials(person, devices));
        self.act(history, by, |author| author.admit(&seats, role, None, None))
    }

    pub fn remove(&mut self, history: &mut History, by: u32, person: u32) -> Result<()> {
        self.act(history, by, |author| author.remove(Holder::Device(key(person))))
    }

    /// Signs the author's events again, so that they follow only `history.heads`.
    fn act(
        &mut self,
        history: &mut History,
        by: u32,
        action: impl FnOnce(&mut Author<'_>) -> Result<(), Denied>,
    ) -> Result<()> {
        let secret = secret(by);
        let mut author = Author::new(&self.0, &secret, NOW);
        action(&mut author)?;
        let entries = author.finish().into_iter().flat_map(|run| run.into_run().into_entries());
        // An author with very many heads merges them first, which this branch has no need to.
        let entries = entries.filter(|entry| entry.op != Op::Merge);
        for run in history.log_together(&secret, entries)? {
            self.0.admit(run)?;
        }
        Ok(())
    }
}
