//! The devices that a story is played on, and what can be seen on them.

use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

use coterie_core::{Content, DeviceKey, EventId, GroupId, TextOp};
use coterie_engine::api::*;
use coterie_tests::world::World;
use tempfile::TempDir;

use super::{
    mail::Mail,
    record::{Events, Memory},
    scribe::Scribe,
    steps::{Label, NAMES, Name, Seat, Story, Team, words_in},
};

#[derive(Clone)]
pub struct Link {
    pub team: Team,
    pub text: String,
    /// `None` for a public link.
    pub invite: Option<String>,
}

/// A word that a device acknowledged.
pub struct Word {
    pub doc: Label,
    pub author: Seat,
    pub key: DeviceKey,
    pub edit: EventId,
}

/// A word on a computer that was lost, or in a copy that was deleted after a warning.
pub struct Casualty {
    pub word: Label,
    /// The hosts that had it too.
    pub survivors: Vec<usize>,
    pub is_accident: bool,
}

/// A team's last group on a device, deleted by a user who has not asked for it since.
pub struct Deletion {
    pub host: usize,
    pub group: GroupId,
    /// What the device knew by then.
    pub known: Rc<Events>,
}

pub struct Snapshot {
    pub file: std::path::PathBuf,
    pub memory: Memory,
}

/// A promise that was not kept.
#[derive(Debug, Clone)]
pub struct Broken {
    /// The same for all failures of one kind.
    pub promise: &'static str,
    pub detail: String,
}

pub type Kept = Result<(), Broken>;

pub fn require(holds: bool, promise: &'static str, detail: impl FnOnce() -> String) -> Kept {
    if holds { Ok(()) } else { Err(Broken { promise, detail: detail() }) }
}

pub struct Stage {
    pub world: World<Scribe>,
    pub rules: u8,
    /// By host.
    pub seats: Vec<Seat>,
    pub online: BTreeSet<usize>,
    /// Each team's first group.
    pub teams: BTreeMap<Team, GroupId>,
    pub docs: BTreeMap<Label, (Team, String)>,
    pub links: BTreeMap<Label, Link>,
    pub words: BTreeMap<Label, Word>,
    /// The words that someone deleted or rejected.
    pub unwanted: BTreeSet<Label>,
    /// The words that someone took into the text on review.
    pub adopted: BTreeSet<Label>,
    pub casualties: Vec<Casualty>,
    pub deletions: Vec<Deletion>,
    /// The events that were on such a computer or in such a copy.
    pub endangered: Events,
    /// The successors that each host's present database has been in.
    pub entered: BTreeMap<usize, BTreeSet<GroupId>>,
    pub backups: BTreeMap<DeviceKey, Snapshot>,
    /// For each device that came by a link, the one that added it.
    pub added_by: BTreeMap<DeviceKey, DeviceKey>,
    /// The words of the kits that are saved.
    pub kits: BTreeMap<Name, String>,
    /// The joins that each host's last recovery started.
    pub recoveries: BTreeMap<usize, BTreeMap<String, Join>>,
    /// By a recovering host and another: what the other had stored then, if it is not lost since.
    pub stored_at_recovery: BTreeMap<(usize, usize), Events>,
    /// The invite by which each host last asked to join each team.
    pub invites_used: BTreeMap<(usize, Team), EventId>,
    /// The groups whose links each host has followed.
    pub links_followed: BTreeSet<(usize, GroupId)>,
    /// The first host that said it was level when it was not.
    pub wrongly_level: Option<usize>,
    pub mail: Mail,
    pub folder: Option<TempDir>,
    pub tally: BTreeMap<String, u32>,
}

impl Stage {
    pub fn new(&Story { seed, people, rules, .. }: &Story) -> Self {
        let mut world = World::watched_by(Scribe::default(), seed, people);
        (world.lookup, world.audits) = (true, false);
        world.only_online(&[]);
        for (host, name) in NAMES[..people].iter().enumerate() {
            let recovery = world.ask(host, ListDevices {}).person.parse().unwrap();
            let keys = [world.hosts[host].key, recovery];
            world.witness.record.names.extend(keys.map(|key| (key, *name)));
        }
        Self {
            world,
            rules,
            seats: NAMES[..people].iter().map(|name| Seat::from(*name)).collect(),
            online: BTreeSet::new(),
            teams: BTreeMap::new(),
            docs: BTreeMap::new(),
            links: BTreeMap::new(),
            words: BTreeMap::new(),
            unwanted: BTreeSet::new(),
            adopted: BTreeSet::new(),
            casualties: Vec::new(),
            deletions: Vec::new(),
            endangered: Events::new(),
            entered: BTreeMap::new(),
            backups: BTreeMap::new(),
            added_by: BTreeMap::new(),
            kits: BTreeMap::new(),
            recoveries: BTreeMap::new(),
            stored_at_recovery: BTreeMap::new(),
            invites_used: BTreeMap::new(),
            links_followed: BTreeSet::new(),
            wrongly_level: None,
            mail: Mail::default(),
            folder: None,
            tally: BTreeMap::new(),
        }
    }

    pub fn count(&mut self, what: impl Into<String>) {
        *self.tally.entry(what.into()).or_default() += 1;
    }

    pub fn hosts(&self) -> std::ops::Range<usize> {
        0..self.seats.len()
    }

    pub fn host(&self, seat: Seat) -> Option<usize> {
        self.seats.iter().position(|other| *other == seat)
    }

    pub fn key(&self, name: Name) -> DeviceKey {
        self.world.hosts[name as usize].key
    }

    pub fn key_at(&self, host: usize) -> DeviceKey {
        self.world.hosts[host].key
    }

    pub fn name(&self, key: DeviceKey) -> Name {
        self.world.witness.record.names[&key]
    }

    /// Whether a key is one of those of the person at a host.
    pub fn is_own(&self, host: usize, key: DeviceKey) -> bool {
        self.seats[host].name == self.name(key)
    }

    /// Numbers the groups in the order of their founding.
    pub fn title(&self, group: GroupId) -> String {
        let founded = self.world.witness.record.signed.iter().filter(|(group, id)| group == id);
        format!("G{}", 1 + founded.take_while(|(other, _)| *other != group).count())
    }

    /// What each device shows, a line for each.
    pub fn survey(&mut self) -> String {
        let mut survey = String::new();
        for host in self.hosts() {
            let states = self.world.ask(host, GetSyncState {});
            let shown = self.world.ask(host, ListGroups {});
            let describe = |GroupSummary { group, role, successor, .. }| {
                let title = |group: &str| self.title(group.parse().unwrap());
                let mut parts =
                    vec![title(&group), role.map_or("out".into(), |it| format!("{it:?}"))];
                parts.extend(successor.map(|next| format!("→{}", title(&next))));
                parts.extend(
                    states
                        .iter()
                        .filter(|it| it.group == group)
                        .map(|it| format!("{:?}", it.state)),
                );
                parts.join(" ")
            };
            let groups = Vec::from_iter(shown.into_iter().map(describe));
            if !groups.is_empty() {
                survey += &format!("\n  {:?} has {}", self.seats[host], groups.join(", "));
            }
        }
        survey
    }

    pub fn ask<R: Request>(&mut self, host: usize, request: R) -> Option<R::Reply> {
        let reply = self.world.try_ask(host, request);
        if let Err(error) = &reply {
            coterie_tests::world::trace(|| format!("== refused: {error}"));
            assert!(!matches!(error.code, ErrorCode::Internal | ErrorCode::Damaged), "{error}");
        }
        reply.ok()
    }

    /// The team's groups that a device shows, oldest first.
    pub fn shown(&mut self, host: usize, team: Team) -> Vec<GroupSummary> {
        let mut groups = self.world.ask(host, ListGroups {});
        let line = |it: &GroupSummary| self.world.witness.record.line(it.group.parse().unwrap());
        groups.retain(|group| line(group).last() == self.teams.get(&team));
        groups.sort_by_key(|group| {
            (group.successor.is_none(), group.role.is_some(), line(group).len())
        });
        groups
    }

    /// The group that someone at this device would take for the team's.
    pub fn current(&mut self, host: usize, team: Team) -> Option<GroupSummary> {
        self.shown(host, team).pop()
    }

    /// A document's group and id, as commands take them.
    pub fn locate(&mut self, host: usize, doc: Label) -> Option<(String, String)> {
        let (team, doc) = self.docs.get(&doc)?.clone();
        Some((self.current(host, team)?.group, doc))
    }

    pub fn roles(&mut self, host: usize, group: &str) -> BTreeMap<DeviceKey, Role> {
        let members = self.world.ask(host, ListMembers { group: group.into() }).members;
        members.iter().map(|it| (it.person.key.parse().unwrap(), it.role.unwrap())).collect()
    }

    pub fn text(&mut self, host: usize, group: &str, doc: &str) -> Option<String> {
        Some(self.ask(host, ReadDoc { group: group.into(), doc: doc.into() })?.text)
    }

    pub fn pieces(&mut self, host: usize, group: &str, doc: &str) -> Vec<SetAsidePiece> {
        let work = self.ask(host, ListSetAside { group: group.into(), doc: doc.into() });
        work.into_iter().flatten().flat_map(|work| work.pieces).collect()
    }

    /// The words that wait for review in any document of a group.
    pub fn set_aside(&mut self, host: usize, group: &str) -> BTreeSet<Label> {
        let docs = self.world.ask(host, ShowGroup { group: group.into() }).docs;
        let pieces = docs.iter().flat_map(|doc| self.pieces(host, group, &doc.doc));
        pieces.flat_map(|piece| Vec::from_iter(words_in(&piece.text))).collect()
    }

    /// The words that a device's copy of a group holds in any form.
    pub fn stored_words(&mut self, host: usize, group: &str) -> BTreeSet<Label> {
        &self.set_aside(host, group) | &self.inserted_words(host, group.parse().unwrap())
    }

    /// Also of a group that its user has deleted, and that is not erased yet.
    pub fn inserted_words(&self, host: usize, group: GroupId) -> BTreeSet<Label> {
        let (replica, mut words) = (self.world.device(host).replica(), BTreeSet::new());
        for doc in replica.chronicle(group).unwrap().docs() {
            let visit = |bodies: Vec<(_, Content)>| {
                for (_, content) in bodies {
                    let Content::Body(body) = content else { continue };
                    for op in body.ops {
                        if let TextOp::Insert { text, .. } = op {
                            words.extend(words_in(&text));
                        }
                    }
                }
            };
            replica.bodies(group, doc.id, visit).unwrap();
        }
        words
    }

    pub fn all_stored_words(&mut self, host: usize) -> BTreeSet<Label> {
        let groups = self.world.ask(host, ListGroups {});
        groups.iter().flat_map(|summary| self.stored_words(host, &summary.group)).collect()
    }

    pub fn shown_events(&mut self, host: usize) -> Events {
        let groups = self.world.ask(host, ListGroups {});
        let replica = self.world.device(host).replica();
        let chronicles =
            groups.iter().map(|it| replica.chronicle(it.group.parse().unwrap()).unwrap());
        chronicles.flat_map(|chronicle| chronicle.events().map(|event| event.id())).collect()
    }

    /// Excuses `words` from here on, unless some member still has them.
    pub fn note_casualties(&mut self, words: BTreeSet<Label>, is_accident: bool) {
        let stored: Vec<_> = self.hosts().map(|host| self.all_stored_words(host)).collect();
        for word in words {
            let survivors = self.hosts().filter(|host| stored[*host].contains(&word)).collect();
            self.casualties.push(Casualty { word, survivors, is_accident });
        }
    }
}
