//! Chooses each next step, looking at the devices so that most steps can be taken.

use coterie_engine::api::{GetUnsentWork, ListWorkOffers, Role, ShowKit, UnsentState};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use super::{
    stage::Stage,
    steps::{Act, Computer, Label, NAMES, Name, Seat, Step, Team, words_in},
};

/// Who is likely to take a kind of step, by what their own device shows.
#[derive(Clone, Copy)]
enum Who {
    Anyone,
    AtLeast(Role),
    /// Holds a copy, and is not a member.
    Former,
    Outsider,
    /// The owner as often as not, since an owner's old data does the most harm.
    OftenOwner,
}

const EDITOR: Who = Who::AtLeast(Role::Editor);
const ADMIN: Who = Who::AtLeast(Role::Admin);
const MEMBER: Who = Who::AtLeast(Role::Viewer);

/// One turn: a device, and the team that it is busy with.
struct Turn<'a> {
    rng: &'a mut ChaCha8Rng,
    stage: &'a mut Stage,
    host: usize,
    team: Team,
    /// Not used before.
    label: Label,
    people: usize,
}

type Maker = fn(&mut Turn<'_>) -> Option<Act>;

/// Each kind of step by its name in the tally, with its weight.
const KINDS: &[(&str, u32, Who, Maker)] = &[
    ("Write", 12, EDITOR, |t| {
        Some(Act::Write { doc: t.doc()?, word: t.label, at: t.rng.random_range(0..4) })
    }),
    ("Erase", 3, EDITOR, |t| {
        let doc = t.doc()?;
        let (group, id) = t.stage.locate(t.host, doc)?;
        let words = Vec::from_iter(words_in(&t.stage.text(t.host, &group, &id)?));
        Some(Act::Erase { doc, word: *words.choose(t.rng)? })
    }),
    ("NewDoc", 2, EDITOR, |t| Some(Act::NewDoc { team: t.team, doc: t.label })),
    ("Retitle", 1, EDITOR, |t| Some(Act::Retitle { doc: t.doc()? })),
    ("Adopt", 16, EDITOR, |t| Some(Act::Adopt { doc: t.doc_to_review()? })),
    ("Reject", 8, EDITOR, |t| Some(Act::Reject { doc: t.doc_to_review()? })),
    ("Drop", 3, MEMBER, |t| Some(Act::Drop { doc: t.doc()? })),
    ("Fetch", 1, MEMBER, |t| Some(Act::Fetch { doc: t.doc()? })),
    ("Sparse", 1, MEMBER, |t| Some(Act::Sparse { team: t.team, sparse: t.chance(0.8) })),
    ("Admit", 3, ADMIN, |t| Some(Act::Admit { team: t.team, whom: t.outsider()?, role: t.role() })),
    ("Invite", 3, ADMIN, |t| {
        Some(Act::Invite { team: t.team, link: t.label, role: t.role(), once: t.chance(0.3) })
    }),
    ("Publish", 1, ADMIN, |t| Some(Act::Publish { team: t.team, link: t.label })),
    ("Cancel", 2, ADMIN, |t| Some(Act::Cancel { link: t.link()? })),
    ("Join", 12, Who::Outsider, |t| Some(Act::Join { link: t.link()?, sparse: t.chance(0.2) })),
    ("SetRole", 7, ADMIN, |t| Some(Act::SetRole { team: t.team, whom: t.other(), role: t.role() })),
    ("Remove", 4, ADMIN, |t| Some(Act::Remove { team: t.team, whom: t.other() })),
    ("Undo", 5, ADMIN, |t| {
        Some(Act::Undo { team: t.team, whom: t.other_author()?, events: t.rng.random_range(1..4) })
    }),
    ("Leave", 2, MEMBER, |t| Some(Act::Leave { team: t.team, keep_copy: t.chance(0.5) })),
    ("Delete", 6, Who::Anyone, |t| {
        let shown = t.stage.shown(t.host, t.team);
        let closed = |nth: &usize| shown[*nth].role.is_none() || shown[*nth].successor.is_some();
        let nth = *Vec::from_iter((0..shown.len()).filter(closed)).choose(t.rng)?;
        Some(Act::Delete { team: t.team, nth })
    }),
    ("Changeover", 6, Who::AtLeast(Role::Owner), |t| {
        let [behind, heir] = [0.3, 0.25].map(|chance| t.chance(chance).then(|| t.other()));
        Some(Act::Changeover { team: t.team, behind, heir })
    }),
    ("Upgrade", 3, Who::AtLeast(Role::Owner), |t| Some(Act::Upgrade { team: t.team })),
    ("SendWork", 30, Who::Former, |t| {
        let group = t.stage.current(t.host, t.team)?.group;
        let work = t.stage.ask(t.host, GetUnsentWork { group })??;
        (work.state == UnsentState::NotOffered).then_some(Act::SendWork { team: t.team })
    }),
    ("AnswerWork", 40, EDITOR, |t| {
        let group = t.stage.current(t.host, t.team)?.group;
        t.stage.ask(t.host, ListWorkOffers { group })?.first()?;
        Some(Act::AnswerWork { team: t.team, accept: t.chance(0.7) })
    }),
    ("AddDevice", 3, Who::OftenOwner, |t| Some(Act::AddDevice { frames: t.frames() })),
    ("SaveKit", 2, Who::OftenOwner, |t| t.stage.ask(t.host, ShowKit {}).map(|_| Act::SaveKit)),
    ("UseKit", 5, MEMBER, |t| {
        let whom = **Vec::from_iter(t.stage.kits.keys()).choose(t.rng)?;
        Some(Act::UseKit { team: t.team, whom })
    }),
    ("RemoveDevice", 8, Who::Anyone, |t| {
        let actions = if t.chance(0.5) { t.rng.random_range(1..4) } else { 0 };
        Some(Act::RemoveDevice { which: t.other_device()?, actions })
    }),
    ("Backup", 2, Who::OftenOwner, |_| Some(Act::Backup)),
    ("Restore", 8, Who::Anyone, |t| {
        t.stage.backups.get(&t.stage.key_at(t.host)).map(|_| Act::Restore)
    }),
    ("Recover", 1, Who::Anyone, |_| Some(Act::Recover)),
    ("Copy", 1, Who::OftenOwner, |_| Some(Act::Copy)),
    ("Restart", 1, Who::Anyone, |_| Some(Act::Restart)),
    ("Online", 3, Who::Anyone, |t| Some(Act::Online(!t.stage.online.contains(&t.host)))),
    ("Meet", 14, Who::Anyone, |t| {
        let (other, frames) = (t.rng.random_range(t.stage.hosts()), t.frames());
        let is_other = t.stage.key_at(other) != t.stage.key_at(t.host);
        is_other.then_some(Act::Meet { other: t.stage.seats[other], frames })
    }),
    ("EveryoneMeets", 2, Who::Anyone, |_| Some(Act::EveryoneMeets)),
    ("Visit", 60, Who::Anyone, |t| {
        Some(Act::Visit { errands: t.chance(0.15).then(|| t.rng.random_range(1..8)) })
    }),
    ("JoinByMail", 12, Who::Outsider, |t| Some(Act::JoinByMail { link: t.link()? })),
    ("Storm", 8, Who::Anyone, |_| Some(Act::Storm)),
];

/// No story leaves these out.
const ALWAYS: [&str; 6] = ["Write", "Meet", "Adopt", "Reject", "SendWork", "AnswerWork"];
/// Every fifth story has these.
const BY_MAIL: [&str; 3] = ["Visit", "JoinByMail", "Storm"];
/// These are of no use without the kind above them in the table.
const WITH_THE_ONE_BEFORE: [&str; 8] =
    ["Fetch", "Publish", "Cancel", "Join", "SaveKit", "UseKit", "RemoveDevice", "Restore"];

pub fn kinds() -> impl Iterator<Item = &'static str> {
    KINDS.iter().map(|kind| kind.0)
}

impl Turn<'_> {
    fn chance(&mut self, chance: f64) -> bool {
        self.rng.random_bool(chance)
    }

    fn frames(&mut self) -> Option<u64> {
        self.chance(0.25).then(|| self.rng.random_range(4..30))
    }

    fn other_device(&mut self) -> Option<Computer> {
        let (stage, me) = (&self.stage, self.stage.key_at(self.host));
        let others = stage.hosts().filter(|it| stage.is_own(*it, me) && stage.key_at(*it) != me);
        Vec::from_iter(others.map(|it| stage.seats[it].computer)).choose(self.rng).copied()
    }

    fn role(&mut self) -> Role {
        any_role(self.rng)
    }

    fn other(&mut self) -> Name {
        let me = self.stage.seats[self.host].name as usize;
        NAMES[(me + self.rng.random_range(1..self.people)) % self.people]
    }

    fn other_author(&mut self) -> Option<Name> {
        let group = self.stage.current(self.host, self.team)?.group.parse().unwrap();
        let chronicle = self.stage.world.device(self.host).replica().chronicle(group).unwrap();
        let authors = chronicle.events().filter_map(|event| event.using().map(|_| event.author()));
        let me = self.stage.seats[self.host].name;
        let others = authors.map(|key| self.stage.name(key)).filter(|name| *name != me);
        Vec::from_iter(others).choose(self.rng).copied()
    }

    fn outsider(&mut self) -> Option<Name> {
        let group = self.stage.current(self.host, self.team)?.group;
        let members = self.stage.roles(self.host, &group);
        let is_out = |name: &&Name| members.keys().all(|key| self.stage.name(*key) != **name);
        Vec::from_iter(NAMES[..self.people].iter().filter(is_out).copied())
            .choose(self.rng)
            .copied()
    }

    fn doc(&mut self) -> Option<Label> {
        let docs = self.stage.docs.iter().filter(|(_, (team, _))| *team == self.team);
        Vec::from_iter(docs.map(|(label, _)| *label)).choose(self.rng).copied()
    }

    fn doc_to_review(&mut self) -> Option<Label> {
        let doc = self.doc()?;
        let (group, id) = self.stage.locate(self.host, doc)?;
        self.stage.pieces(self.host, &group, &id).first().map(|_| doc)
    }

    fn link(&mut self) -> Option<Label> {
        let links = self.stage.links.iter().filter(|(_, link)| link.team == self.team);
        Vec::from_iter(links.map(|(label, _)| *label)).choose(self.rng).copied()
    }
}

fn any_role(rng: &mut ChaCha8Rng) -> Role {
    *[Role::Viewer, Role::Editor, Role::Editor, Role::Admin, Role::Admin].choose(rng).unwrap()
}

pub struct Dice {
    rng: ChaCha8Rng,
    pub people: usize,
    pub rules: u8,
    teams: Team,
    /// Each story leaves out some kinds and favours others, so that rare ones come together.
    weights: Vec<u32>,
    /// In reverse.
    opening: Vec<Step>,
    remaining: Label,
    next_label: Label,
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let people = *[3, 3, 4, 4, 5].choose(&mut rng).unwrap();
        let teams = 1 + Team::from(rng.random_bool(0.15));
        let mut opening = Vec::new();
        for team in 0..teams {
            let owner = if team == 0 { Name::Ana } else { NAMES[rng.random_range(0..2)] };
            let mut acts = vec![Act::Create { team }];
            acts.push(Act::Write { doc: team.into(), word: team.into(), at: 0 });
            for &whom in NAMES[..people].iter().filter(|name| **name != owner) {
                let role = any_role(&mut rng);
                acts.extend(rng.random_bool(0.8).then_some(Act::Admit { team, whom, role }));
            }
            acts.extend(rng.random_bool(0.2).then_some(Act::Backup));
            acts.extend(rng.random_bool(0.7).then_some(Act::EveryoneMeets));
            opening.extend(acts.into_iter().map(|act| Step(Seat::from(owner), act)));
        }
        for &name in NAMES[..people].iter().filter(|_| seed % 2 == 1) {
            let acts = [Act::AddDevice { frames: None }, Act::SaveKit];
            let acts = acts.into_iter().filter(|_| rng.random_bool(0.4));
            opening.extend(acts.map(|act| Step(Seat::from(name), act)));
        }
        opening.reverse();
        let mut favour = 1;
        let weights = KINDS.iter().map(|&(name, weight, ..)| {
            if BY_MAIL.contains(&name) {
                return if seed % 5 == 4 { weight } else { 0 };
            }
            if ALWAYS.contains(&name) {
                return weight;
            }
            if !WITH_THE_ONE_BEFORE.contains(&name) {
                favour = *[0, 1, 1, 3].choose(&mut rng).unwrap();
            }
            weight * favour
        });
        let (weights, remaining) = (weights.collect(), rng.random_range(10..32));
        let rules = if seed.is_multiple_of(3) { 1 } else { 2 };
        Self { rng, people, rules, teams, weights, opening, remaining, next_label: teams.into() }
    }

    fn choose_host(&mut self, stage: &mut Stage, team: Team, who: Who) -> Option<usize> {
        let who = match who {
            Who::OftenOwner if self.rng.random_bool(0.5) => Who::AtLeast(Role::Owner),
            who => who,
        };
        let (first, count) = (self.rng.random_range(stage.hosts()), stage.seats.len());
        (first..first + count).map(|host| host % count).find(|host| {
            let mut role = || stage.current(*host, team).map(|group| group.role);
            match who {
                Who::Anyone | Who::OftenOwner => true,
                Who::AtLeast(least) => role().flatten() >= Some(least),
                Who::Former => role() == Some(None),
                Who::Outsider => role().flatten().is_none(),
            }
        })
    }

    pub fn next_step(&mut self, stage: &mut Stage) -> Option<Step> {
        if let Some(step) = self.opening.pop() {
            return Some(step);
        }
        self.remaining = self.remaining.checked_sub(1)?;
        let (label, people) = (self.next_label, self.people);
        self.next_label += 1;
        let kinds = Vec::from_iter(KINDS.iter().zip(self.weights.clone()));
        loop {
            let &(&(_, _, who, make), _) = kinds.choose_weighted(&mut self.rng, |it| it.1).unwrap();
            let team = self.rng.random_range(0..self.teams);
            let Some(host) = self.choose_host(stage, team, who) else { continue };
            if let Some(act) =
                make(&mut Turn { rng: &mut self.rng, stage, host, team, label, people })
            {
                return Some(Step(stage.seats[host], act));
            }
        }
    }
}
