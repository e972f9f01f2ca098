//! Everything that was ever signed, and who knew what when.

use std::{
    collections::{BTreeMap, BTreeSet},
    iter::successors,
    rc::Rc,
};

use coterie_core::{
    Chronicle, DeviceKey, Event, EventId, GroupId, HeldGrant, Holder, Op, Seq, VerifiedRun,
};
use coterie_store::Replica;

use super::steps::Name;

pub type Events = BTreeSet<EventId>;

/// What one computer has learned, deleted since or not.
#[derive(Default, Clone)]
pub struct Memory {
    /// What it has stored.
    pub stored: Events,
    /// That, and what the founder knew of its team, for each successor that it has stored.
    pub known: Rc<Events>,
    /// How much of each chronicle has been read into the above.
    read: BTreeMap<GroupId, usize>,
}

#[derive(Default)]
pub struct Record {
    /// Whose each device key and recovery key is, by the story and not by what a grant claims.
    pub names: BTreeMap<DeviceKey, Name>,
    pub chronicles: BTreeMap<GroupId, Chronicle>,
    /// In the order of signing.
    pub signed: Vec<(GroupId, EventId)>,
    runs: Vec<(GroupId, VerifiedRun)>,
    /// For each event, what its device knew on signing it.
    known_at: BTreeMap<EventId, Rc<Events>>,
    memories: BTreeMap<usize, Memory>,
}

fn line(chronicles: &BTreeMap<GroupId, Chronicle>, group: GroupId) -> Vec<GroupId> {
    successors(Some(group), |group| chronicles.get(group)?.predecessor()).collect()
}

impl Record {
    /// Takes in what a device has stored since it was last read.
    pub fn read(&mut self, host: usize, replica: &Replica) {
        let memory = self.memories.entry(host).or_default();
        let is_gone = |group: &GroupId, read: &mut usize| {
            !replica.chronicle(*group).is_ok_and(|it| it.len() >= *read)
        };
        let gone = Vec::from_iter(memory.read.extract_if(.., is_gone).map(|(group, _)| group));
        // Whoever deletes a group with all its archives no longer knows anything of it.
        for group in gone.into_iter().filter(|group| !replica.is_deleted_archive(*group)) {
            let is_kept = |event: &_| {
                memory
                    .read
                    .keys()
                    .any(|it| self.known_at.get(it).is_some_and(|known| known.contains(event)))
            };
            let theirs =
                |event: &_| self.chronicles.get(&group).is_some_and(|all| all.contains(event));
            Rc::make_mut(&mut memory.known).retain(|event| !theirs(event) || is_kept(event));
        }
        let mut signed = Vec::new();
        for theirs in replica.chronicles() {
            let group = theirs.group();
            let from = memory.read.insert(group, theirs.len()).unwrap_or(0);
            for event in (from..theirs.len()).filter_map(|seq| theirs.at(Seq(seq as u32))) {
                memory.stored.insert(event.id());
                let known = Rc::make_mut(&mut memory.known);
                known.insert(event.id());
                match self.known_at.get(&event.id()) {
                    Some(founders) if event.id() == group => {
                        let first = |group| line(&self.chronicles, group).pop();
                        let team = Vec::from_iter(
                            self.chronicles.values().filter(|it| first(it.group()) == first(group)),
                        );
                        known.extend(
                            founders.iter().filter(|id| team.iter().any(|it| it.contains(id))),
                        );
                    }
                    Some(_) => {}
                    None => signed.push((group, event)),
                }
            }
        }
        for (group, event) in signed {
            let all = self.chronicles.entry(group).or_insert_with(|| Chronicle::new(group));
            if !all.contains(&event.id()) {
                let stored = replica.run_at(group, event.seq()).unwrap().unwrap();
                let run = stored.unpack().unwrap().assume_verified();
                all.admit(&run).unwrap();
                self.runs.push((group, run));
            }
            self.known_at.insert(event.id(), memory.known.clone());
            self.signed.push((group, event.id()));
        }
    }

    pub fn memory(&mut self, host: usize) -> &mut Memory {
        self.memories.entry(host).or_default()
    }

    /// For events that a user deleted after a warning. What a successor reflects is still known.
    pub fn forget(&mut self, host: usize, gone: &Events) {
        let memory = self.memories.entry(host).or_default();
        memory.stored.retain(|event| !gone.contains(event));
        let groups = Vec::from_iter(self.chronicles.keys().filter(|it| memory.stored.contains(it)));
        let is_reflected =
            |event: &_| groups.iter().any(|group| self.known_at[group].contains(event));
        Rc::make_mut(&mut memory.known)
            .retain(|event| !gone.contains(event) || is_reflected(event));
    }

    pub fn stored_on(&self, host: usize) -> &Events {
        &self.memories[&host].stored
    }

    pub fn known_on(&self, host: usize) -> Rc<Events> {
        self.memories[&host].known.clone()
    }

    /// Whether the device that signed `event` knew of `other` then.
    pub fn knew(&self, event: EventId, other: EventId) -> bool {
        self.known_at[&event].contains(&other)
    }

    pub fn known_at(&self, event: EventId) -> Rc<Events> {
        self.known_at[&event].clone()
    }

    pub fn event(&self, group: GroupId, id: EventId) -> Event<'_> {
        self.chronicles[&group].get(&id).unwrap()
    }

    /// Every chronicle as it would be if `lost` had never been signed.
    pub fn without(&self, lost: &Events) -> BTreeMap<GroupId, Chronicle> {
        let mut chronicles = BTreeMap::new();
        for (group, run) in self.runs.iter().filter(|(_, run)| !lost.contains(&run.last_id())) {
            // What follows a lost event is lost with it.
            let _ = chronicles.entry(*group).or_insert_with(|| Chronicle::new(*group)).admit(run);
        }
        chronicles
    }

    /// A group and those that it was copied from, newest first.
    pub fn line(&self, group: GroupId) -> Vec<GroupId> {
        line(&self.chronicles, group)
    }

    pub fn first_of_line(&self, group: GroupId) -> GroupId {
        *self.line(group).last().unwrap()
    }

    pub fn is_one_person(&self, one: DeviceKey, other: DeviceKey) -> bool {
        self.names[&one] == self.names[&other]
    }

    pub fn is_held_by(&self, holder: Holder, person: DeviceKey) -> bool {
        matches!(holder, Holder::Device(key) if self.is_one_person(key, person))
    }

    /// The grants to any key of the person who has this one.
    pub fn grants_to(
        &self,
        group: GroupId,
        person: DeviceKey,
    ) -> impl Iterator<Item = HeldGrant<'_>> {
        self.chronicles[&group].grants().filter(move |it| self.is_held_by(it.terms.holder, person))
    }

    /// One rival may give the group to a recovery key, and another to one of that person's devices.
    pub fn have_other_owners(&self, one: GroupId, other: GroupId) -> bool {
        let owner = |group| {
            let first = self.chronicles[&group].grants().find(|grant| grant.terms.rank == 0);
            (self.owner(group), first.unwrap().terms.person().is_some())
        };
        owner(one) != owner(other)
    }

    /// Whether two groups come of rival changeovers, and have different owners.
    pub fn are_apart(&self, one: GroupId, other: GroupId) -> bool {
        self.have_other_owners(one, other)
            && !self.line(one).contains(&other)
            && !self.line(other).contains(&one)
    }

    /// The owner that a group was founded with.
    pub fn owner(&self, group: GroupId) -> Name {
        let mut grants = self.chronicles[&group].grants();
        match grants.find(|grant| grant.terms.rank == 0).unwrap().terms.holder {
            Holder::Device(key) => self.names[&key],
            Holder::Anyone => unreachable!(),
        }
    }

    /// Every revocation and withdrawal of a person's grants in any group of a line, effective or
    /// not, apart from cuts.
    pub fn revocations_of(&self, person: DeviceKey, line: GroupId) -> Vec<(GroupId, Event<'_>)> {
        let first = self.first_of_line(line);
        let related = self.chronicles.values().filter(|c| self.first_of_line(c.group()) == first);
        let of_grants = related.flat_map(|chronicle| {
            let endings =
                self.grants_to(chronicle.group(), person).flat_map(|it| it.event.endings());
            endings.filter(|it| !chronicle.is_cut(it)).map(|it| (chronicle.group(), it))
        });
        of_grants.collect()
    }

    /// The events of a kind since `mark`, which is a length of `signed`.
    pub fn signed_since(&self, mark: usize, kind: impl Fn(&Op) -> bool) -> Vec<EventId> {
        let wanted = self.signed[mark..].iter().filter(|(g, id)| kind(self.event(*g, *id).op()));
        wanted.map(|(_, id)| *id).collect()
    }
}
