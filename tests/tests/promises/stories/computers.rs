//! What happens to computers: they meet, go offline, and are copied, lost and recovered.

use std::collections::BTreeMap;

use coterie_engine::api::*;
use coterie_store::Replica;

use super::{
    record::Memory,
    stage::{Snapshot, Stage},
    steps::{Computer, Seat},
};

impl Stage {
    fn reconnect(&mut self) {
        self.world.only_online(&Vec::from_iter(self.online.iter().copied()));
    }

    pub fn set_online(&mut self, host: usize, online: bool) -> Option<()> {
        let changed = if online { self.online.insert(host) } else { self.online.remove(&host) };
        changed.then(|| self.reconnect())
    }

    pub fn meet(&mut self, hosts: &[usize], frames: Option<u64>) -> Option<()> {
        self.world.only_online(hosts);
        match frames {
            Some(frames) => {
                let last = self.world.traffic.frames + frames;
                self.world.cut_at_frame = Some(last);
                while self.world.traffic.frames < last && self.world.round() {}
                if self.world.cut_at_frame.take() == Some(self.world.traffic.frames) {
                    self.count("meetings cut short");
                }
            }
            None => {
                self.world.run_until_quiet();
                self.audit_level(hosts);
            }
        }
        self.reconnect();
        Some(())
    }

    /// Level means that someone who is here has the same history, if there is anyone else.
    fn audit_level(&mut self, present: &[usize]) {
        for &host in present {
            for GroupSync { group, state, .. } in self.world.ask(host, GetSyncState {}) {
                let heads = |host| {
                    let replica = self.world.device(host).replica();
                    replica.chronicle(group.parse().unwrap()).ok().map(|it| it.heads())
                };
                let is_matched =
                    present.iter().any(|other| *other != host && heads(*other) == heads(host));
                if state == SyncState::Level && !is_matched && self.roles(host, &group).len() > 1 {
                    self.wrongly_level.get_or_insert(host);
                }
            }
        }
    }

    fn save(&mut self, host: usize) -> Snapshot {
        let file = self.new_file();
        self.world.device(host).replica().copy_to(&file).unwrap();
        Snapshot { file, memory: self.world.witness.record.memory(host).clone() }
    }

    /// In memory where the system allows, since a database on disk waits for every commit.
    fn new_file(&mut self) -> std::path::PathBuf {
        let create = || tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        let folder = self.folder.get_or_insert_with(create).path();
        folder.join(format!("{}.db", self.world.new_conn().0))
    }

    pub fn back_up(&mut self, host: usize) -> Option<()> {
        let snapshot = self.save(host);
        self.backups.insert(self.key_at(host), snapshot);
        Some(())
    }

    pub fn copy(&mut self, host: usize) -> Option<()> {
        let seat = Seat { computer: Computer::Copy, ..self.seats[host] };
        self.host(seat).is_none().then_some(())?;
        let Snapshot { file, memory } = self.save(host);
        *self.world.witness.record.memory(self.seats.len()) = memory;
        let secret = self.world.hosts[host].secret.clone();
        let copy = self.world.add_host_on(secret, Replica::open(&file).unwrap());
        self.world.device_mut(copy).forget_twin().unwrap();
        self.seats.push(seat);
        self.reconnect();
        Some(())
    }

    fn lose_computer(&mut self, host: usize, replica: Replica, memory: Memory) {
        let mut words = self.all_stored_words(host);
        let groups = self.world.device(host).replica().chronicles();
        words.extend(groups.flat_map(|it| self.inserted_words(host, it.group())));
        let lost = std::mem::replace(self.world.witness.record.memory(host), memory);
        self.endangered.extend(lost.stored);
        self.entered.remove(&host);
        self.deletions.retain(|deletion| deletion.host != host);
        self.stored_at_recovery.retain(|(_, other), _| *other != host);
        self.invites_used.retain(|(other, _), _| *other != host);
        self.world.replace(host, replica);
        self.note_casualties(words, true);
    }

    pub fn restore(&mut self, host: usize) -> Option<()> {
        let Snapshot { file, memory } = self.backups.get(&self.key_at(host))?;
        let (backup, memory, file) = (file.clone(), memory.clone(), self.new_file());
        std::fs::copy(backup, &file).unwrap();
        self.recoveries.remove(&host);
        for cut in &mut self.world.witness.choices.cuts {
            cut.host.take_if(|it| *it == host);
        }
        self.lose_computer(host, Replica::open(&file).unwrap(), memory);
        self.world.device_mut(host).forget_twin().unwrap();
        Some(())
    }

    /// What the runtime keeps outside the database: a way back into each shared group.
    fn directions(&mut self, host: usize) -> BTreeMap<String, Join> {
        let mut joins = self.recoveries.remove(&host).unwrap_or_default();
        let under_way = self.world.ask(host, ListJoins {});
        joins.retain(|group, _| {
            under_way.iter().any(|join| join.group == *group && join.state != JoinState::Done)
        });
        for GroupSummary { group, role, successor, .. } in self.world.ask(host, ListGroups {}) {
            let view = self.world.ask(host, ShowGroup { group: group.clone() });
            if role.is_some() && successor.is_none() && view.member_count > 1 {
                let link = self.world.ask(host, GetMemberLink { group: group.clone() }).link;
                joins.entry(group).or_insert(Join { link, sparse: view.sparse });
            }
        }
        joins
    }

    pub fn recover(&mut self, host: usize) -> Option<()> {
        let (name, joins) = (self.world.ask(host, GetIdentity {}).name?, self.directions(host));
        let person = self.world.device(host).export_person();
        self.lose_computer(host, Replica::in_memory().unwrap(), Memory::default());
        self.world.device_mut(host).import_person(&person).unwrap();
        if self.world.ask(host, GetIdentity {}).name.is_none() {
            self.world.ask(host, SetName { name });
        }
        for join in joins.values() {
            self.world.ask(host, join.clone());
        }
        self.recoveries.insert(host, joins);
        for other in self.hosts() {
            let stored = self.world.witness.record.stored_on(other).clone();
            self.stored_at_recovery.insert((host, other), stored);
        }
        Some(())
    }
}
