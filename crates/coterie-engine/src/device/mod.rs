//! One device's whole behaviour, with no socket, thread or clock in it.
//!
//! [`Device`] only holds the features and routes between them. Every event, typed here or
//! received, is committed by the [`Replica`] and then passes through [`Device::process_commits`],
//! which updates documents and tells the front end.

mod dispatch;
mod mailbox;
mod network;
mod upkeep;

use coterie_core::{DeviceKey, GroupId, Op, SecretKey, Seq, VerifiedRun};
use coterie_store::{Changes, Replica};
use coterie_sync::{Node, mailbox::Mailboxes};
use coterie_text::is_carry_note;

pub(crate) use self::dispatch::RuntimeCommand;
use self::upkeep::Upkeep;
use crate::{
    api::{Command, Error, ErrorCode, Request, Result, Update},
    changeover::Leftovers,
    documents::{Cache, Cursors, DocKey, Sessions, holding::Releases},
    history::ActivityGraph,
    local::Local,
    notices, person,
};

pub struct Device {
    local: Local,
    peers: Node,
    cache: Cache,
    sessions: Sessions,
    cursors: Cursors,
    activity: ActivityGraph,
    leftovers: Leftovers,
    releases: Releases,
    mailboxes: Mailboxes,
    upkeep: Upkeep,
}

impl Device {
    /// `seed` must be secret and fresh: invite secrets are drawn from it.
    pub fn open(replica: Replica, secret: SecretKey, seed: [u8; 32], now_ms: u64) -> Result<Self> {
        let mut local = Local::open(replica, secret.clone(), seed, now_ms)?;
        let seed = local.random();
        let mut peers = Node::open(local.replica(), secret, seed, now_ms)?;
        peers.set_name(local.name());
        let mut device = Self {
            upkeep: Upkeep::new(&local),
            releases: Releases::load(&local)?,
            mailboxes: Mailboxes::load(local.replica())?,
            leftovers: Leftovers::default(),
            local,
            peers,
            cache: Cache::default(),
            sessions: Sessions::default(),
            cursors: Cursors::default(),
            activity: ActivityGraph::default(),
        };
        device.process_commits();
        Ok(device)
    }

    pub fn key(&self) -> DeviceKey {
        self.local.key()
    }

    pub(crate) fn export_secret(&self) -> SecretKey {
        self.local.export_secret()
    }

    pub fn replica(&self) -> &Replica {
        self.local.replica()
    }

    pub fn into_replica(self) -> Replica {
        self.local.into_replica()
    }

    /// Milliseconds since 1970.
    pub fn set_time(&mut self, now_ms: u64) {
        self.local.set_time(now_ms);
        self.peers.set_time(now_ms);
    }

    pub fn execute(&mut self, command: Command) -> Result<serde_json::Value> {
        // No grant may name a person that a restart would forget. A full disk fails the grant too.
        self.peers.person_mut().store(self.local.replica_mut()).ok();
        let reply = self.dispatch(command);
        self.process_commits();
        reply
    }

    pub fn call<R: Request>(&mut self, request: R) -> Result<R::Reply> {
        serde_json::from_value(self.execute(request.into())?)
            .map_err(|error| Error::new(ErrorCode::Internal, error.to_string()))
    }

    /// Stores runs that were signed elsewhere, all or none, so that this device passes them on.
    pub fn ingest(&mut self, group: GroupId, runs: Vec<VerifiedRun>) -> Result<()> {
        self.local.replica_mut().write(group, runs)?;
        self.process_commits();
        Ok(())
    }

    /// Does what is due by the clock. Call it about once a second.
    pub fn tick(&mut self) {
        self.peers.tick(self.local.replica_mut());
        self.process_commits();
    }

    pub fn poll_update(&mut self) -> Option<Update> {
        self.local.poll_update()
    }

    /// Whether some member has confirmed that it has a group.
    pub(crate) fn is_held_by_others(&self, group: &str) -> bool {
        group.parse().is_ok_and(|id| !self.peers.holders(self.replica(), id, None, &[]).is_empty())
    }

    /// Whether there is anyone to sync with, groups aside.
    pub(crate) fn has_other_devices(&self) -> bool {
        self.peers.person().siblings().next().is_some()
    }

    pub fn export_person(&self) -> Vec<u8> {
        self.peers.person().export()
    }

    pub fn import_person(&mut self, bytes: &[u8]) -> Result<()> {
        self.peers.person_mut().import(self.local.replica_mut(), bytes)?;
        self.process_commits();
        Ok(())
    }

    /// For a device that has just been restored: what its key has signed until now is its own past.
    pub fn forget_twin(&mut self) -> Result<()> {
        let now = self.local.now();
        Ok(self.peers.person_mut().forget_twin(self.local.replica_mut(), now)?)
    }

    /// Adds `key` to the person's devices and groups. The replica is then to be opened with it.
    pub fn make_way_for(&mut self, key: &SecretKey) -> Result<()> {
        person::adding::refuse_another_device(&self.local, &self.peers)?;
        self.peers.add_own_key(self.local.replica_mut(), key)?;
        self.process_commits();
        self.local.retire_key()?;
        self.forget_twin()
    }

    pub(crate) fn finish_erasing(&mut self) {
        self.local.replica_mut().finish_erasing();
    }

    pub(crate) fn load_last_opened(&mut self) {
        Sessions::preload(&self.local, &mut self.cache);
    }

    /// Acts on everything committed since the last call, and on what that commits in turn.
    fn process_commits(&mut self) {
        self.sessions.release(&self.local, &mut self.cache);
        loop {
            let mut changes = self.local.replica_mut().take_changes();
            if changes.is_empty() {
                self.upkeep.run(&mut self.local, &mut self.peers, &mut self.releases);
                // A join may bring back at once a group that was just deleted.
                self.sessions.release(&self.local, &mut self.cache);
                self.tend_peers();
                changes = self.local.replica_mut().take_changes();
            }
            if changes.is_empty() && !self.upkeep.is_behind(&self.peers) {
                break;
            }
            for (group, changes) in changes {
                let outcome = self.absorb(group, changes);
                self.local.report(outcome);
            }
        }
        self.cursors.refresh(&mut self.local, &self.cache, &self.sessions, &mut self.peers);
    }

    fn absorb(&mut self, group: GroupId, mut changes: Changes) -> Result<()> {
        let Ok(chronicle) = self.local.chronicle(group) else { return Ok(()) };
        let new = changes.new.clone().map(Seq);
        let mut edited = Vec::new();
        let mut beyond_text = changes.moved || !changes.flipped.is_empty();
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

        let ends_access =
            chronicle.revocations().next_back().is_some_and(|it| it.seq().0 >= changes.new.start);
        let notes = changes.bodies.iter().filter(|(_, content)| is_carry_note(content));
        for doc in notes.filter_map(|(seq, _)| chronicle.at(*seq)?.op().doc()) {
            self.upkeep.note_carry(DocKey { group, doc });
            beyond_text = true;
        }

        let bodies = std::mem::take(&mut changes.bodies);
        for (key, splices) in
            self.cache.update_group(&self.local, group, bodies, &changes.flipped)?
        {
            self.sessions.tell(&mut self.local, key, splices);
        }
        if !edited.is_empty() {
            let docs = edited.iter().map(ToString::to_string).collect();
            self.local.emit(Update::Edits { group: group.to_string(), docs });
        }
        self.upkeep.note_change(&self.local, group, beyond_text || changes.kept);
        let current = self.local.lineage().current_of(group);
        if current != group && (beyond_text || !edited.is_empty()) {
            // What is left over in an archive is shown in the current group.
            let docs = edited.iter().map(ToString::to_string).collect();
            self.local.emit(Update::Edits { group: current.to_string(), docs });
            self.local.emit(Update::Group { group: current.to_string() });
        }
        if beyond_text {
            let noticed = notices::notice_rewrite(&mut self.local, group, &changes);
            self.local.report(noticed);
            self.local.emit(Update::Groups);
            if ends_access {
                self.local.emit(Update::Devices);
            }
            self.local.emit(Update::Group { group: group.to_string() });
        }
        Ok(())
    }
}
