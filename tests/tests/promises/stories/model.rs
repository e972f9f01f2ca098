//! What people chose, and so the most access that the promises allow anyone.
//!
//! Events are judged by the proved rules alone. Nothing here asks the engine who is served, which
//! group is current or what a changeover repeats.

use std::rc::Rc;

use coterie_core::{Cap, Chronicle, DeviceKey, Event, EventId, GroupId, Op, Rank, Role};

use super::record::{Events, Record};

/// Someone chose to give a role: by founding, handing over, promoting or making a link.
#[derive(Clone)]
pub struct Gift {
    pub person: DeviceKey,
    pub role: Role,
    pub group: GroupId,
    pub grant: EventId,
    /// The invite, or the grant that makes the group public.
    pub link: Option<EventId>,
    /// What the giver knew on choosing, and the role that they saw the person in.
    pub known: Rc<Events>,
    pub seen_as: Option<Role>,
}

/// A removal, demotion, leave-behind or leave.
pub struct Loss {
    pub person: DeviceKey,
    pub by: DeviceKey,
    /// The device that it was chosen on.
    pub host: usize,
    /// The role that it leaves them.
    pub leaves: Option<Role>,
    pub group: GroupId,
    pub revocations: Vec<EventId>,
}

impl Loss {
    pub fn is_leave(&self) -> bool {
        self.by == self.person
    }
}

/// The removal of one of a person's devices.
pub struct Cut {
    pub device: DeviceKey,
    /// The device that it was chosen on, until that is restored from a backup.
    pub host: Option<usize>,
    /// What the remover had seen and did not undo.
    pub spared: Events,
    /// The devices that the remover still listed afterwards.
    pub kept: Vec<DeviceKey>,
    /// The kit has since been used on the removed device, and has vouched for it afresh.
    pub is_lifted: bool,
}

impl Cut {
    pub fn undoes(&self, event: Event<'_>) -> bool {
        event.author() == self.device && !self.spared.contains(&event.id())
    }
}

impl Record {
    /// A loss is for all of someone's devices, but for one that was a member in its own right. An
    /// owner's leave is for the device alone.
    pub fn reaches(&self, loss: &Loss, device: DeviceKey) -> bool {
        let chronicle = &self.chronicles[&loss.group];
        let reads = || chronicle.read_grants(device).map(|grant| grant.event);
        // A public link names no person.
        let came_as_stranger = reads().any(|it| it.author() == device)
            && reads().all(|it| !self.knew(loss.revocations[0], it.id()));
        let is_apart = came_as_stranger
            || (chronicle.is_known(device) && !chronicle.is_same_person(device, loss.person));
        // An heir's too, if the hand-over missed it.
        let owns = |group: &GroupId| {
            self.owner(*group) == self.names[&device]
                && self.line(*group).contains(&loss.group)
                && (*group == loss.group || !self.knew(*group, loss.revocations[0]))
        };
        let is_owners = loss.is_leave() && self.chronicles.keys().any(owns);
        loss.person == device
            || (self.is_one_person(loss.person, device) && !is_apart && !is_owners)
    }
}

#[derive(Default)]
pub struct Choices {
    pub gifts: Vec<Gift>,
    pub losses: Vec<Loss>,
    pub cuts: Vec<Cut>,
}

/// Judges choices by some of the events: those that survive, or those that one device has.
pub struct Judge<'a> {
    pub record: &'a Record,
    pub choices: &'a Choices,
    /// The chronicle that holds an event and gives its verdict. `None` if it is not counted.
    pub find: &'a dyn Fn(GroupId, EventId) -> Option<&'a Chronicle>,
    /// The group in question and those that it was copied from.
    pub line: Vec<GroupId>,
    /// Groups that have gone their own way under another owner.
    pub apart: Vec<GroupId>,
}

fn rank_used(event: Event<'_>) -> Rank {
    event.using().and_then(|grant| grant.op().as_grant()).map_or(0, |grant| grant.rank)
}

impl<'a> Judge<'a> {
    fn counts(&self, group: GroupId, id: EventId) -> bool {
        let event = (self.find)(group, id).and_then(|chronicle| chronicle.get(&id));
        event.is_some_and(|event| event.is_effective())
    }

    fn concerns(&self, group: GroupId) -> bool {
        self.line.last() == Some(&self.record.first_of_line(group)) && !self.apart.contains(&group)
    }

    pub fn gifts_to(&self, person: DeviceKey) -> impl Iterator<Item = &'a Gift> {
        self.choices.gifts.iter().filter(move |gift| {
            self.record.is_one_person(gift.person, person)
                && self.concerns(gift.group)
                && (self.find)(gift.group, gift.grant).is_some()
        })
    }

    fn is_cut(&self, device: DeviceKey) -> bool {
        self.choices.cuts.iter().any(|cut| cut.device == device)
    }

    /// Whether it was chosen on a device, or on one added by a device, whose removal undid it.
    fn is_undone(&self, loss: &Loss) -> bool {
        let mut chain = self.record.event(loss.group, loss.revocations[0]).chain();
        let in_line = self.record.line(loss.group).into_iter().map(|it| self.record.event(it, it));
        let is_undone = |event: Event<'_>| self.choices.cuts.iter().any(|cut| cut.undoes(event));
        !loss.is_leave()
            && (chain.any(|it| it.using().is_some() && is_undone(it))
                || in_line.rev().skip(1).any(is_undone))
    }

    /// The losses whose revocation is effective.
    pub fn losses_of(&self, person: DeviceKey) -> impl Iterator<Item = &'a Loss> {
        self.choices.losses.iter().filter(move |loss| {
            self.record.reaches(loss, person)
                && (loss.person == person || !loss.is_leave() || !self.is_cut(loss.by))
                && self.concerns(loss.group)
                && loss.revocations.iter().any(|id| self.counts(loss.group, *id))
        })
    }

    /// Whether the person became equal or senior to the remover, unseen by the remover.
    pub fn is_outranked(&self, loss: &Loss) -> bool {
        let revocation = self.record.event(loss.group, loss.revocations[0]);
        let outranks_in = |group: &GroupId| {
            let held = |key| self.record.grants_to(*group, key);
            let copied = held(loss.by).filter(|g| g.terms.cap == Cap::Revoke).map(|g| g.terms.rank);
            let removers = rank_used(revocation).max(copied.min().unwrap_or(0));
            held(loss.person).any(|grant| {
                grant.terms.rank <= removers
                    && self.counts(*group, grant.event.id())
                    && !self.record.knew(revocation.id(), grant.event.id())
            })
        };
        !loss.is_leave() && self.line.iter().any(outranks_in)
    }

    /// Whether the remover lost the right, anywhere in the line, to someone who had not seen the
    /// removal.
    fn is_overtaken(&self, loss: &Loss) -> bool {
        let removal = loss.revocations[0];
        let overtakes = |(group, other): &(GroupId, Event<'_>)| {
            let revoked = self.record.chronicles[group].main_target(*other).unwrap().terms.cap;
            (revoked == Cap::Revoke && self.counts(*group, other.id()))
                && !self.record.knew(other.id(), removal)
                && !self.record.knew(removal, other.id())
        };
        // A senior who undoes its repetition in a successor undoes the removal.
        let is_undone_repeat = |(group, repeat): &(GroupId, Event<'_>)| {
            (repeat.author() == loss.by && *group != loss.group && self.line.contains(group))
                && self.record.knew(repeat.id(), removal)
                && (self.find)(*group, repeat.id()).is_some()
                && !self.counts(*group, repeat.id())
        };
        let of = |person| self.record.revocations_of(person, loss.group);
        !loss.is_leave()
            && (of(loss.by).iter().any(overtakes) || of(loss.person).iter().any(is_undone_repeat))
    }

    pub fn binding_losses(&self, person: DeviceKey) -> impl Iterator<Item = &'a Loss> {
        self.losses_of(person).filter(|loss| {
            !self.is_outranked(loss) && !self.is_overtaken(loss) && !self.is_undone(loss)
        })
    }

    /// Whether the giver knew that the person had lost this much, and chose to give anyway.
    pub fn lifts(&self, gift: &Gift, loss: &Loss) -> bool {
        let revocation = loss.revocations[0];
        // Whoever left may return by an old link, so there it is the redeemer who must know.
        let (known, seen_as, choice) = match gift.link {
            Some(_) if loss.is_leave() => (self.record.known_at(gift.grant), None, gift.grant),
            link => (gift.known.clone(), gift.seen_as, link.unwrap_or(gift.grant)),
        };
        if self.record.knew(revocation, choice) || !self.counts(gift.group, gift.grant) {
            return false;
        }
        let all = self.record.revocations_of(loss.person, loss.group);
        let knew_as_much =
            seen_as <= loss.leaves && all.iter().any(|(_, r)| known.contains(&r.id()));
        let builds_on = |earlier: &&Gift| {
            known.contains(&earlier.grant) && !self.record.knew(earlier.grant, gift.grant)
        };
        // A deleted copy can still hold its own leave, which its user took to be gone.
        let follows_it = gift.group == loss.group && {
            let seq = |id| self.record.event(loss.group, id).seq();
            self.record.chronicles[&loss.group].precedes(seq(revocation), seq(choice))
        };
        known.contains(&revocation)
            || (loss.is_leave() && follows_it)
            || knew_as_much
            || self.gifts_to(gift.person).filter(builds_on).any(|earlier| self.lifts(earlier, loss))
    }

    /// Whether each changeover on the way had seen the gift.
    pub fn was_copied(&self, gift: &Gift) -> bool {
        let place = self.line.iter().position(|group| *group == gift.group);
        place.is_some_and(|at| self.line[..at].iter().all(|g| self.record.knew(*g, gift.grant)))
    }

    /// Whether someone senior to the grant had ended the link before it was redeemed.
    pub fn came_by_dead_link(&self, gift: &Gift) -> bool {
        let (all, Some(link)) = (&self.record.chronicles[&gift.group], gift.link) else {
            return false;
        };
        let (link, grant) = (all.get(&link).unwrap(), all.grant(&gift.grant).unwrap());
        let rests_on = if link.op().as_grant().is_some() { link } else { link.using().unwrap() };
        let ends_link = |event: &Event<'_>| match event.op() {
            Op::CancelInvite { invite } => *invite == link.id(),
            _ => rests_on.endings().any(|end| end.id() == event.id()),
        };
        all.events().filter(ends_link).any(|end| {
            self.counts(gift.group, end.id())
                && !all.precedes(grant.event.seq(), end.seq())
                && rank_used(end) < grant.terms.rank
        })
    }

    /// What is left of a gift, for one device, after the losses that it does not lift.
    pub fn worth(&self, gift: &Gift, device: DeviceKey) -> Option<Role> {
        let is_handed_on = gift.role == Role::Owner && {
            let mut since = self.line.iter().take_while(|group| **group != gift.group);
            since.any(|group| self.record.owner(*group) != self.record.names[&gift.person])
        };
        let role = if is_handed_on { Role::Admin } else { gift.role };
        let standing = self
            .binding_losses(device)
            .filter(|loss| self.record.reaches(loss, gift.person) && !self.lifts(gift, loss));
        // An heir who left and came back in the archive is still the one whom the owner chose. And
        // an owner's device that comes back has the role that its person never gave up.
        let has_returned = |loss: &Loss| {
            self.record.chronicles[&loss.group].has_persons()
                && self.gifts_to(device).any(|it| self.lifts(it, loss))
        };
        let is_back = |loss: &&Loss| {
            role == Role::Owner
                && loss.is_leave()
                && (self.ceiling(loss).is_some() || has_returned(loss))
        };
        standing
            .filter(|loss| !is_back(loss))
            .map(|loss| self.ceiling(loss))
            .fold(Some(role), Ord::min)
    }

    /// A readmission that a copy missed gives nothing there, but need not be undone first.
    fn ceiling(&self, loss: &Loss) -> Option<Role> {
        let missed = self.gifts_to(loss.person).filter(|gift| !self.was_copied(gift));
        let lifting = missed.filter(|gift| self.lifts(gift, loss) && !self.came_by_dead_link(gift));
        lifting.map(|gift| gift.role).max().max(loss.leaves)
    }

    /// The gifts that still give something, each with how much.
    pub fn live_gifts(&self, person: DeviceKey) -> impl Iterator<Item = (&'a Gift, Role)> {
        // What a copy missed gives nothing, but someone who is wanted anyway need not be put out.
        let is_wanted = move |dead: &Gift| {
            self.gifts_to(person).any(|it| {
                (it.link.is_none() && it.role >= dead.role && !self.was_copied(it))
                    && self.counts(it.group, it.grant)
            })
        };
        let live = self.gifts_to(person).filter(move |gift| {
            self.was_copied(gift) && (!self.came_by_dead_link(gift) || is_wanted(gift))
        });
        live.filter_map(move |gift| Some((gift, self.worth(gift, person)?)))
    }

    pub fn highest_role(&self, person: DeviceKey) -> Option<Role> {
        self.live_gifts(person).map(|(_, role)| role).max()
    }

    /// Whether a removal or leave stands against every way in that the person had.
    pub fn is_out(&self, person: DeviceKey) -> bool {
        self.binding_losses(person).any(|loss| loss.leaves.is_none())
            && self.gifts_to(person).all(|gift| self.worth(gift, person).is_none())
    }

    /// Whether the person could write when they signed `edit`, and never lost that.
    pub fn is_writer_since(&self, person: DeviceKey, edit: EventId) -> bool {
        let stops_writing = |loss: &Loss| {
            (self.record.is_one_person(loss.person, person) && loss.leaves < Some(Role::Editor))
                && self.concerns(loss.group)
                && !self.record.knew(edit, loss.revocations[0])
        };
        !self.choices.losses.iter().any(stops_writing)
            && self.live_gifts(person).any(|(gift, role)| {
                role >= Role::Editor
                    && self.counts(gift.group, gift.grant)
                    && self.record.knew(edit, gift.grant)
            })
    }
}
