//! A history in terms that both sides understand, and its translation into real runs.

use std::{fmt, ops::Range};

use crate::{
    BodyHash, Cap, Changeover, ContentHeader, Depth, DeviceKey, DocId, Entry, EventId, Grant,
    Holder, Invite, Op, Place, Rank, Role, Run, SecretKey, Signature, VerifiedRun, Version,
    hashing::IdHasher,
};

/// An event's place in its history.
pub type Label = u8;
/// Names an event that nobody made.
pub const UNKNOWN: Label = 254;

/// A device or a person.
pub type Device = u8;
pub const FOUNDER: Device = 0;

pub fn caps_of(version: Version) -> &'static [Cap] {
    if version == Version::V1 { &Cap::ALL[..6] } else { &Cap::ALL }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Terms {
    /// `None` is anyone.
    pub holder: Option<Device>,
    pub cap: Cap,
    pub rank: Rank,
    pub place: Option<(Device, Depth)>,
}

impl Terms {
    pub fn new(holder: Device, cap: Cap, rank: Rank) -> Self {
        Self { holder: Some(holder), cap, rank, place: None }
    }

    pub fn at(self, person: Device, depth: Depth) -> Self {
        Self { place: Some((person, depth)), ..self }
    }

    pub fn withdrawal(self) -> Call {
        Call::Withdraw(self.place.map(|(person, _)| person).or(self.holder), self.cap)
    }

    /// Only steers the generators: the model says what is a share or a cut.
    pub fn is_deeper_than(self, other: Self) -> bool {
        self.place.zip(other.place).is_some_and(|(a, b)| a.0 == b.0 && a.1 > b.1)
            && (self.cap, self.rank) == (other.cap, other.rank)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Call {
    Create,
    Grant(Terms),
    Revoke(Label),
    /// `None` is anyone.
    Withdraw(Option<Device>, Cap),
    Content(Cap),
    Assign,
    Edit,
    Title,
    Archive,
    Profile,
    Merge,
    Invite,
    CancelInvite,
    Changeover,
}

impl Call {
    pub const PLAIN: [Self; 10] = [
        Self::Create,
        Self::Assign,
        Self::Edit,
        Self::Title,
        Self::Archive,
        Self::Profile,
        Self::Merge,
        Self::Invite,
        Self::CancelInvite,
        Self::Changeover,
    ];

    pub fn grant(holder: Device, cap: Cap, rank: Rank) -> Self {
        Self::Grant(Terms::new(holder, cap, rank))
    }
}

/// A set of labels or devices.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Set([u128; 2]);

impl Set {
    pub fn has(self, item: u8) -> bool {
        self.0[usize::from(item / 128)] >> (item % 128) & 1 == 1
    }

    pub fn with(mut self, item: u8) -> Self {
        self.0[usize::from(item / 128)] |= 1 << (item % 128);
        self
    }

    pub fn or(self, other: Self) -> Self {
        Self([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }

    pub fn minus(self, other: Self) -> Self {
        Self([self.0[0] & !other.0[0], self.0[1] & !other.0[1]])
    }

    pub fn count(self) -> u64 {
        u64::from(self.0[0].count_ones() + self.0[1].count_ones())
    }
}

impl FromIterator<u8> for Set {
    fn from_iter<I: IntoIterator<Item = u8>>(items: I) -> Self {
        items.into_iter().fold(Self::default(), Self::with)
    }
}

impl fmt::Debug for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries((0..=u8::MAX).filter(|item| self.has(*item))).finish()
    }
}

#[derive(Debug, Clone)]
pub struct Step {
    pub author: Device,
    pub parents: Vec<Label>,
    pub using: Option<Label>,
    pub call: Call,
}

#[derive(Clone, Default)]
pub struct History {
    pub version: Version,
    pub seed: Option<u64>,
    pub steps: Vec<Step>,
    /// How many of the steps are setup.
    pub setup: usize,
    /// Each is one run.
    pub deliveries: Vec<Range<usize>>,
    ids: Vec<EventId>,
    pasts: Vec<Set>,
}

fn key(device: Device) -> DeviceKey {
    DeviceKey([device; 32])
}

fn party(device: Option<Device>) -> Holder {
    device.map(key).map_or(Holder::Anyone, Holder::Device)
}

impl History {
    pub fn found(version: Version, setup: impl IntoIterator<Item = Call>) -> Self {
        let mut history = Self { version, ..Self::default() };
        for (label, call) in (0 as Label..).zip(setup.into_iter().chain([Call::Create])) {
            let parents = label.checked_sub(1).into_iter().collect();
            history.push(Step { author: FOUNDER, parents, using: None, call });
        }
        history.setup = history.steps.len();
        history
    }

    pub fn creation(&self) -> Label {
        self.setup as Label - 1
    }

    /// The precursors of an event with these parents.
    pub fn past_of(&self, parents: &[Label]) -> Set {
        parents.iter().fold(Set::default(), |past, p| past.or(self.pasts[*p as usize]).with(*p))
    }

    pub fn precedes(&self, a: Label, b: Label) -> bool {
        self.pasts[b as usize].has(a)
    }

    pub fn grants(&self) -> impl Iterator<Item = (Label, Terms)> {
        (0..).zip(&self.steps).filter_map(|(label, step)| match step.call {
            Call::Grant(terms) => Some((label, terms)),
            _ => None,
        })
    }

    /// An event's time is its label. That keeps equal steps apart, and names Rust's answers.
    pub fn push(&mut self, step: Step) -> Label {
        let label = self.steps.len() as Label;
        let (parents, using) = (self.parent_ids(&step), step.using.map(|grant| self.id(grant)));
        let (mut hasher, op) = (IdHasher::new(self.version, key(step.author)), self.op(step.call));
        self.ids.push(hasher.id(&parents, using, label.into(), &op));
        self.pasts.push(self.past_of(&step.parents));
        self.steps.push(step);
        label
    }

    pub fn id(&self, label: Label) -> EventId {
        if label == UNKNOWN { EventId([0; 32]) } else { self.ids[label as usize] }
    }

    fn parent_ids(&self, step: &Step) -> Vec<EventId> {
        let mut ids: Vec<_> = step.parents.iter().map(|parent| self.id(*parent)).collect();
        ids.sort_unstable();
        ids
    }

    fn op(&self, call: Call) -> Op {
        let (doc, name) = (DocId([0; 16]), String::new());
        match call {
            Call::Create => {
                Op::Create { nonce: [0; 16], rules: self.version.rules(), predecessor: None }
            }
            Call::Grant(Terms { holder, cap, rank, place }) => {
                let place = place.map(|(person, depth)| Place { person: key(person), depth });
                Op::Grant(Box::new(Grant { place, ..Grant::new(party(holder), cap, rank) }))
            }
            Call::Withdraw(subject, cap) => Op::Withdraw { subject: party(subject), cap },
            Call::Content(cap) => Op::Content(Box::new(ContentHeader::of(Some(doc), 0, cap, &[]))),
            Call::Revoke(target) => Op::Revoke { target: self.id(target) },
            Call::Assign => Op::Assign { name },
            Call::Edit => Op::Edit { doc, body: BodyHash([0; 32]), size: 0 },
            Call::Title => Op::Title { doc, title: name },
            Call::Archive => Op::Archive { doc, archived: true },
            Call::Profile => Op::Profile { name },
            Call::Merge => Op::Merge,
            Call::Invite => Op::Invite(Box::new(Invite {
                key: key(FOUNDER),
                role: Role::Viewer,
                expires: None,
                uses: None,
                needs_approval: false,
            })),
            Call::CancelInvite => Op::CancelInvite { invite: self.id(UNKNOWN) },
            Call::Changeover => Op::Changeover(Box::new(Changeover {
                successor: self.id(UNKNOWN),
                seeded: self.id(UNKNOWN),
                seen: Vec::new(),
            })),
        }
    }

    /// Real ids under a signature that admission never reads.
    pub fn run(&self, range: Range<usize>) -> VerifiedRun {
        static SIGNATURE: std::sync::LazyLock<Signature> =
            std::sync::LazyLock::new(|| SecretKey::from_bytes(&[0; 32]).sign("unused", &[]));
        let entry = |index: usize| Entry {
            id: self.ids[index],
            using: self.steps[index].using.map(|grant| self.id(grant)),
            time: index as u64,
            op: self.op(self.steps[index].call),
            content: None,
        };
        let first = &self.steps[range.start];
        let run = Run {
            version: self.version,
            author: key(first.author),
            parents: self.parent_ids(first),
            last: self.ids[range.end - 1],
            entries: range.map(entry).collect(),
            weight: 0,
            signature: *SIGNATURE,
        };
        run.assume_verified()
    }
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (label, step) in self.steps.iter().enumerate() {
            writeln!(f, "{label:>3} {step:?}")?;
        }
        write!(f, "{:?}, seed {:?}, delivered as {:?}", self.version, self.seed, self.deliveries)
    }
}
