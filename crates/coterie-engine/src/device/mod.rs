//! One device's whole behaviour, with no socket, thread or clock in it.
//!
//! Every event, typed here or received, is committed by the [`Replica`] and then passes through
//! [`Device::settle`], which updates documents and tells the front end.

mod access;
mod activity;
mod changeover;
mod dispatch;
mod duties;
mod errors;
mod following;
mod grants;
mod groups;
mod history;
mod identity;
mod lineage;
mod membership;
mod names;
mod narration;
mod notices;
mod people;
mod select;

use std::collections::VecDeque;

use coterie_core::{Author, Chronicle, DeviceKey, GroupId, Op, SecretKey, Seq, VerifiedRun};
use coterie_store::{Changes, Replica};
use coterie_sync::Node;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha20Rng;

pub(crate) use self::{
    groups::refuse,
    names::{Directory, clean_name, fingerprint, title_of},
    narration::Narrator,
    select::{find_among, find_event},
};
use crate::{
    api::{Command, Error, ErrorCode, Request, Result, Update},
    docs::Docs,
};

pub struct Device {
    pub(crate) secret: SecretKey,
    pub(crate) key: DeviceKey,
    pub(crate) name: Option<String>,
    pub(crate) replica: Replica,
    pub(crate) peers: Node,
    pub(crate) rng: ChaCha20Rng,
    pub(crate) now_ms: u64,
    pub(crate) docs: Docs,
    updates: VecDeque<Update>,
    duties: duties::Duties,
    layout: Option<activity::Layout>,
}

impl Device {
    /// `seed` must be secret and fresh: invite secrets are drawn from it.
    pub fn open(replica: Replica, secret: SecretKey, seed: [u8; 32], now_ms: u64) -> Result<Self> {
        let mut rng = ChaCha20Rng::from_seed(seed);
        let mut device = Self {
            peers: Node::open(&replica, secret.clone(), rng.random(), now_ms)?,
            duties: duties::Duties::load(&replica)?,
            layout: None,
            key: secret.public(),
            name: replica.value(None, identity::NAME)?,
            secret,
            replica,
            rng,
            now_ms,
            docs: Docs::default(),
            updates: VecDeque::new(),
        };
        device.peers.set_name(device.name.clone());
        device.settle();
        Ok(device)
    }

    pub fn key(&self) -> DeviceKey {
        self.key
    }

    pub fn replica(&self) -> &Replica {
        &self.replica
    }

    pub fn into_replica(self) -> Replica {
        self.replica
    }

    /// Milliseconds since 1970.
    pub fn set_time(&mut self, now_ms: u64) {
        self.now_ms = now_ms;
        self.peers.set_time(now_ms);
    }

    /// Seconds since 1970.
    pub(crate) fn now(&self) -> u64 {
        self.now_ms / 1000
    }

    pub fn execute(&mut self, command: Command) -> Result<serde_json::Value> {
        let reply = self.dispatch(command);
        self.settle();
        reply
    }

    pub fn call<R: Request>(&mut self, request: R) -> Result<R::Reply> {
        serde_json::from_value(self.execute(request.into())?)
            .map_err(|error| Error::new(ErrorCode::Internal, error.to_string()))
    }

    /// Stores runs that were signed elsewhere, all or none, so that this device passes them on.
    pub fn ingest(&mut self, group: GroupId, runs: Vec<VerifiedRun>) -> Result<()> {
        self.replica.write(group, runs)?;
        self.settle();
        Ok(())
    }

    /// Does what is due by the clock. Call it about once a second.
    pub fn tick(&mut self) {
        self.peers.tick(&mut self.replica);
        self.settle();
    }

    pub fn poll_update(&mut self) -> Option<Update> {
        self.updates.pop_front()
    }

    pub(crate) fn emit(&mut self, update: Update) {
        self.updates.push_back(update);
    }

    /// Reports the failure of work that no command is waiting for.
    pub(crate) fn report(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            tracing::warn!(%error, "background work failed");
            self.emit(Update::Problem { error });
        }
    }

    pub(crate) fn chronicle(&self, group: GroupId) -> Result<&Chronicle> {
        Ok(self.replica.chronicle(group)?)
    }

    /// An author for a group that this device may still write to: it is a member, and the group
    /// is not an archive.
    pub(crate) fn author(&self, group: GroupId) -> Result<Author<'_>> {
        let chronicle = self.chronicle(group)?;
        match self.closed_because(chronicle) {
            Some(reason) => Err(Error::new(ErrorCode::NotAllowed, reason)),
            None => Ok(Author::new(chronicle, &self.secret, self.now())),
        }
    }

    /// Signs and stores the events that `write` logs, all or none.
    pub(crate) fn log<T>(
        &mut self,
        group: GroupId,
        write: impl FnOnce(&mut Author<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut author = self.author(group)?;
        let value = write(&mut author)?;
        let runs = author.finish();
        self.replica.write(group, runs)?;
        Ok(value)
    }

    /// Commits all that `change` stores, or none of it.
    pub(crate) fn atomically<T>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        Replica::atomically_within(self, |device| &mut device.replica, change)
    }

    /// Acts on everything committed since the last call, and on what that commits in turn.
    pub(crate) fn settle(&mut self) {
        self.docs.release(&self.replica, self.now_ms);
        loop {
            let mut changes = self.replica.take_changes();
            if changes.is_empty() {
                self.do_duties();
                self.tend_peers();
                changes = self.replica.take_changes();
            }
            if changes.is_empty() {
                return;
            }
            for (group, changes) in changes {
                let outcome = self.absorb(group, changes);
                self.report(outcome);
            }
        }
    }

    fn absorb(&mut self, group: GroupId, mut changes: Changes) -> Result<()> {
        let Ok(chronicle) = self.replica.chronicle(group) else { return Ok(()) };
        let new = changes.new.clone().map(Seq);
        let mut edited = Vec::new();
        let mut beyond_text = !changes.flipped.is_empty();
        let filled = changes.bodies.iter().map(|(seq, _)| *seq).filter(|s| s.0 < changes.new.start);
        for seq in new.chain(changes.flipped.iter().copied()).chain(filled) {
            match chronicle.at(seq).map(|event| event.op()) {
                Some(Op::Edit { doc, .. }) if edited.last() == Some(doc) => {}
                Some(Op::Edit { doc, .. }) => edited.push(*doc),
                _ => beyond_text = true,
            }
        }
        edited.sort_unstable();
        edited.dedup();
        let is_new =
            |doc: &_| chronicle.edits(*doc).first().is_some_and(|s| s.0 >= changes.new.start);
        beyond_text |= edited.iter().any(is_new);

        self.update_docs(group, std::mem::take(&mut changes.bodies), &changes.flipped)?;
        if !edited.is_empty() {
            let docs = edited.iter().map(ToString::to_string).collect();
            self.emit(Update::Edits { group: group.to_string(), docs });
        }
        if beyond_text || self.duties.following {
            self.duties.due.insert(group);
        }
        if beyond_text {
            let noticed = self.notice_rewrite(group, &changes);
            self.report(noticed);
            self.emit(Update::Groups);
            self.emit(Update::Group { group: group.to_string() });
        }
        Ok(())
    }
}
