//! What the current group's copy has of an archive.

use coterie_core::{
    Cap, Chronicle, Copied, Cut, DeviceKey, Event, Holder, Manifest, Op, Role, Seq,
};

use super::tree::{Family, Groups, Place};

/// An archive whose work belongs in the current group.
pub struct Archive<'a> {
    pub chronicle: &'a Chronicle,
    /// The index in the family's line of this group, or of the one at which its branch parts.
    pub(super) fork: usize,
    basis: Basis<'a>,
}

enum Basis<'a> {
    Copied(Manifest<'a>),
    /// Nothing of a loser was copied. What it began with counts as `start`.
    Lost {
        beginning: Cut,
        start: Copied,
    },
}

impl<'a> Archive<'a> {
    pub(super) fn all(groups: Groups<'a>, family: &Family) -> Vec<Self> {
        let archive = |group: &_| {
            let (chronicle, (place, fork)) = (groups.whole(*group)?, family.places[group]);
            let basis = match place {
                Place::Current | Place::Separate => return None,
                Place::Earlier => {
                    let by = groups.changeover(*group, family.line[fork + 1])?;
                    Basis::Copied(Manifest::read(chronicle, by))
                }
                Place::Loser => {
                    // Where all that it was copied from is here, that is looked at instead.
                    let (before, by) = groups.origin(*group)?;
                    let is_here = groups
                        .whole(before)
                        .is_some_and(|before| Manifest::read(before, by).is_complete());
                    let start = if is_here { Copied::Yes } else { Copied::Unsure };
                    let beginning = match chronicle.contains(&by.seeded) {
                        true => chronicle.past_of(&[by.seeded]),
                        false => chronicle.past_of(&chronicle.heads()),
                    };
                    Basis::Lost { beginning, start }
                }
            };
            Some(Self { chronicle, fork, basis })
        };
        family.groups.iter().rev().filter_map(archive).collect()
    }

    pub(super) fn is_loser(&self) -> bool {
        matches!(self.basis, Basis::Lost { .. })
    }

    pub fn is_plainly_listed(&self) -> bool {
        matches!(&self.basis, Basis::Copied(manifest) if manifest.is_plain())
    }

    /// Whether the owner knew that a device had lost `role`, by an event that is not here.
    pub fn lacks_loss_of(&self, device: DeviceKey, role: Role) -> bool {
        let Basis::Copied(manifest) = &self.basis else { return false };
        manifest.losses(Holder::Device(device), role).any(|id| !self.chronicle.contains(&id))
    }

    /// A device's role here, less what was given unseen by an admin whom the owner knew to be none.
    pub(super) fn role_of(&self, device: DeviceKey) -> Option<Role> {
        let access = self.chronicle.access(device);
        let sound = access.grants().filter(|grant| {
            self.has_event(&grant.event) != Copied::No
                || !self.lacks_loss_of(grant.event.author(), Role::Admin)
        });
        let terms = Vec::from_iter(sound.map(|grant| grant.terms));
        terms
            .iter()
            .map(|it| it.role())
            .max()
            .filter(|_| terms.iter().any(|it| it.cap == Cap::Read))
    }

    /// Whether the copy reflects a change of access or of a name.
    pub fn has_event(&self, event: &Event<'_>) -> Copied {
        match &self.basis {
            Basis::Copied(manifest) => manifest.has_event(event),
            Basis::Lost { beginning, start } if event.is_in(beginning) => *start,
            Basis::Lost { .. } => Copied::No,
        }
    }

    /// Whether the copy has what an effective edit did.
    pub fn has_edit(&self, edit: &Event<'_>) -> Copied {
        match &self.basis {
            Basis::Copied(manifest) => manifest.has_edit(edit),
            Basis::Lost { .. } => self.has_event(edit),
        }
    }

    /// Whether an event here is part of what the current group was copied from.
    pub fn was_copied(&self, event: &Event<'_>) -> bool {
        !self.is_loser() && self.has_event(event) == Copied::Yes
    }

    /// The void edits that the owner never had, and so could not review before the changeover.
    pub fn unseen_void_edits(&self) -> Vec<Event<'a>> {
        let seen = match &self.basis {
            Basis::Copied(manifest) => manifest.past(),
            Basis::Lost { beginning, .. } => beginning,
        };
        let events = self.chronicle.beyond(seen).into_iter().filter_map(|it| self.chronicle.at(it));
        let void = events.filter(|it| matches!(it.op(), Op::Edit { .. }) && !it.is_effective());
        void.filter(|edit| self.has_event(edit) == Copied::No).collect()
    }

    /// The effective events that the copy lacks or may lack, parents first.
    pub fn uncopied(&self) -> Vec<(Event<'a>, Copied)> {
        let beyond = match &self.basis {
            Basis::Copied(manifest) if manifest.is_exact() => {
                self.chronicle.beyond(manifest.past())
            }
            Basis::Lost { beginning, start: Copied::Yes } => self.chronicle.beyond(beginning),
            _ => (0..self.chronicle.len() as u32).map(Seq).collect(),
        };
        let events = beyond.into_iter().filter_map(|seq| self.chronicle.at(seq));
        let judged = events.filter(Event::is_effective).map(|event| match event.op().doc() {
            Some(_) => (event, self.has_edit(&event)),
            None => (event, self.has_event(&event)),
        });
        judged.filter(|(_, copied)| *copied != Copied::Yes).collect()
    }
}
