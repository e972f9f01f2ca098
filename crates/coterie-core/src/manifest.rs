//! What a changeover says that its copy reflects.
//!
//! A device that has only part of the old group, which its peers may have deleted, must still be
//! able to tell what the copy missed. So `seen` is a marker and then pairs of a tag and an event.
//! A tag is a holder's key with a [`Fact`] in place of its last byte. A reader that knows nothing
//! of tags takes them for events that it lacks. A *plain* list has latest events alone.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    Changeover, Chronicle, Cut, DeviceKey, Event, EventId, Holder, Op, Role, Seq,
    limits::MAX_RUN_WEIGHT,
};

const MARKER: EventId = EventId(*b"coterie changeover manifest, v1\0");
const MAX_IDS: usize = MAX_RUN_WEIGHT / 2 / size_of::<EventId>();
/// More concurrent branches than this by one author are not an honest device's.
const BRANCHES_PER_AUTHOR: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Fact {
    /// One of the holder's latest events.
    Latest = 0,
    Removed = 1,
    LostEditing = 2,
    LostAdmin = 3,
    Left = 4,
    /// An effective revocation that is no loss.
    Tidied = 5,
    /// The holder is known in the old group, and is not in the copy.
    Out = 6,
    /// The copy lacks the text of this edit by the holder, and maybe of others.
    Lacked = 7,
    /// An earlier edit by the holder, for a device that does not have the latest.
    Earlier = 8,
}

impl Fact {
    fn of_loss(role: Role) -> Self {
        match role {
            Role::Viewer => Self::Removed,
            Role::Editor => Self::LostEditing,
            Role::Admin | Role::Owner => Self::LostAdmin,
        }
    }

    fn tag(self, holder: Holder) -> EventId {
        let mut bytes = if let Holder::Device(key) = holder { key.0 } else { [0; 32] };
        bytes[31] = self as u8;
        EventId(bytes)
    }
}

/// Whether a copy reflects an event.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Copied {
    Yes,
    No,
    /// This device lacks what it takes to tell.
    Unsure,
}

/// A changeover's list, read against what this device has of the old group.
#[derive(Debug)]
pub struct Manifest<'a> {
    old: &'a Chronicle,
    /// `None` for a plain list.
    facts: Option<BTreeMap<EventId, Vec<EventId>>>,
    listed: BTreeSet<EventId>,
    past: Cut,
    complete: bool,
}

fn latest_by_author(old: &Chronicle) -> Vec<Event<'_>> {
    let mut latest: BTreeMap<DeviceKey, Vec<Seq>> = BTreeMap::new();
    for event in old.events().filter(|e| !matches!(e.op(), Op::Profile { .. } | Op::Merge)) {
        let branches = latest.entry(event.author()).or_default();
        branches.retain(|earlier| !old.precedes(*earlier, event.seq()));
        if branches.len() < BRANCHES_PER_AUTHOR {
            branches.push(event.seq());
        }
    }
    latest.into_values().flatten().filter_map(|seq| old.at(seq)).collect()
}

/// Some of each author's edits, further apart the older they are, latest first.
fn earlier_edits(old: &Chronicle) -> Vec<Event<'_>> {
    let mut counts: BTreeMap<DeviceKey, (u32, u32)> = BTreeMap::new();
    let is_due = |edit: &Event<'_>| {
        let (passed, next) = counts.entry(edit.author()).or_insert((0, 1));
        *passed += 1;
        let is_due = *passed >= *next;
        if is_due {
            *next += 1 + *next / 4;
        }
        is_due
    };
    old.events()
        .rev()
        .filter(|event| matches!(event.op(), Op::Edit { .. }))
        .filter(is_due)
        .collect()
}

impl<'a> Manifest<'a> {
    /// The list for a copy of all of `old`, but for the text of the edits `lacked`. It is plain
    /// where the facts would not fit in an event.
    pub fn write(old: &Chronicle, lacked: &[Seq]) -> Vec<EventId> {
        let latest = latest_by_author(old);
        let by =
            |fact: Fact, event: &Event<'_>| [fact.tag(Holder::Device(event.author())), event.id()];
        let mut pairs: Vec<_> = latest.iter().map(|event| by(Fact::Latest, event)).collect();
        let lacked = lacked.iter().filter_map(|seq| old.at(*seq));
        let lacked: BTreeMap<_, _> = lacked.map(|edit| (edit.author(), edit)).collect();
        pairs.extend(lacked.values().map(|edit| by(Fact::Lacked, edit)));
        let holders: BTreeSet<Holder> = old.grants().map(|grant| grant.terms.holder).collect();
        let mut losses = BTreeSet::new();
        for &holder in &holders {
            for (loss, role) in old.losses(holder) {
                let fact = if loss.is_leave() { Fact::Left } else { Fact::of_loss(role) };
                pairs.push([fact.tag(holder), loss.id()]);
                losses.insert(loss.seq());
            }
        }
        for other in old.revocations().filter(|it| it.is_effective() && !losses.contains(&it.seq()))
        {
            let holder = old.targets_of(other).next().map_or(Holder::Anyone, |it| it.terms.holder);
            pairs.push([Fact::Tidied.tag(holder), other.id()]);
        }
        for holder in holders {
            if matches!(holder, Holder::Device(key) if !old.access(key).is_member()) {
                pairs.push([Fact::Out.tag(holder), old.group()]);
            }
        }
        let room = (MAX_IDS / 2 - 1).saturating_sub(pairs.len());
        pairs.extend(earlier_edits(old).iter().take(room).map(|edit| by(Fact::Earlier, edit)));
        match 2 * pairs.len() < MAX_IDS {
            true => [MARKER].into_iter().chain(pairs.into_iter().flatten()).collect(),
            false => latest.iter().map(Event::id).collect(),
        }
    }

    pub fn read(old: &'a Chronicle, changeover: &Changeover) -> Self {
        let (facts, listed): (_, Vec<EventId>) = match changeover.seen.split_first() {
            Some((&MARKER, pairs)) => {
                let mut facts: BTreeMap<EventId, Vec<EventId>> = BTreeMap::new();
                for [tag, id] in pairs.as_chunks().0 {
                    facts.entry(*tag).or_default().push(*id);
                }
                (Some(facts), pairs.iter().skip(1).step_by(2).copied().collect())
            }
            _ => (None, changeover.seen.clone()),
        };
        let (past, complete) = (old.past_of(&listed), listed.iter().all(|id| old.contains(id)));
        Self { old, facts, listed: listed.into_iter().collect(), past, complete }
    }

    pub fn is_plain(&self) -> bool {
        self.facts.is_none()
    }

    /// Whether this device has all that the copy was made from.
    pub fn is_complete(&self) -> bool {
        self.complete
    }

    pub fn lists(&self, id: &EventId) -> bool {
        self.listed.contains(id)
    }

    /// The events that the owner is known to have had.
    pub fn past(&self) -> &Cut {
        &self.past
    }

    fn find(&self, fact: Fact, holder: Holder) -> &[EventId] {
        let found = self.facts.as_ref().and_then(|facts| facts.get(&fact.tag(holder)));
        found.map_or(&[], Vec::as_slice)
    }

    /// The removals and demotions that put `holder` below `role`.
    pub fn losses(&self, holder: Holder, role: Role) -> impl Iterator<Item = EventId> {
        let roles = [Role::Viewer, Role::Editor, Role::Admin].into_iter();
        let ending = roles.filter(move |least| *least <= role);
        ending.flat_map(move |least| self.find(Fact::of_loss(least), holder)).copied()
    }

    pub fn leaves(&self, holder: Holder) -> impl Iterator<Item = EventId> {
        self.find(Fact::Left, holder).iter().copied()
    }

    pub fn leaves_out(&self, device: DeviceKey) -> bool {
        !self.find(Fact::Out, Holder::Device(device)).is_empty()
    }

    /// Whether the owner had every edit's text, and judged each as this device does.
    pub fn is_exact(&self) -> bool {
        let mut tags = self.facts.iter().flat_map(BTreeMap::keys);
        !tags.any(|tag| tag.0.last() == Some(&(Fact::Lacked as u8)))
            && !self.old.revocations().any(|revocation| self.was_undone(&revocation))
    }

    /// Whether a revocation that may have counted in the copy is void now.
    fn was_undone(&self, revocation: &Event<'_>) -> bool {
        !revocation.is_effective() && self.has_event(revocation) != Copied::No
    }

    /// Whether the copy has what an effective edit did. It may have been void then.
    pub fn has_edit(&self, edit: &Event<'_>) -> Copied {
        let was_void = || {
            let grants = edit.chain().skip(1);
            grants.flat_map(|grant| grant.endings()).any(|r| self.was_undone(&r))
        };
        let lacked = || !self.find(Fact::Lacked, Holder::Device(edit.author())).is_empty();
        match self.has_event(edit) {
            Copied::Yes if lacked() || was_void() => Copied::Unsure,
            other => other,
        }
    }

    /// A revocation that was void then counts as missed, where the list tells.
    pub fn has_event(&self, event: &Event<'_>) -> Copied {
        if self.facts.is_some() && event.is_ending() {
            return if self.lists(&event.id()) { Copied::Yes } else { Copied::No };
        }
        if event.is_in(&self.past) {
            return Copied::Yes;
        }
        let latest = || self.find(Fact::Latest, Holder::Device(event.author()));
        let is_past_own_latest = |id: &EventId| {
            self.old.get(id).is_some_and(|latest| {
                latest.author() == event.author() && self.old.precedes(latest.seq(), event.seq())
            })
        };
        let is_sure = self.complete
            || match self.facts {
                Some(_) => {
                    latest().iter().all(|id| self.old.contains(id))
                        || latest().iter().any(is_past_own_latest)
                }
                None => self.listed.iter().any(is_past_own_latest),
            };
        if is_sure { Copied::No } else { Copied::Unsure }
    }
}
