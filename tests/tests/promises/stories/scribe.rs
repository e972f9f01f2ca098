//! Follows a story as it runs: notes who came by which link, and audits every frame.

use std::{collections::BTreeMap, rc::Rc};

use coterie_core::{Cap, Chronicle, DeviceKey, Event, EventId, GroupId, Holder, Op, Role, Run};
use coterie_engine::Device;
use coterie_store::Place;
use coterie_sync::wire::{Frame, Message};
use coterie_tests::world::{Witness, trace};

use super::{
    model::{Choices, Gift, Judge},
    record::{Events, Record},
};

/// More than the longest story signs.
const MOST_EVENTS: usize = 800;

/// What someone chose by handing out a link.
pub struct Offer {
    pub role: Role,
    pub known: Rc<Events>,
    pub members: BTreeMap<DeviceKey, Role>,
}

#[derive(Default)]
pub struct Scribe {
    pub record: Record,
    pub choices: Choices,
    /// By the invite, or the grant that makes the group public.
    pub offers: BTreeMap<EventId, Vec<Offer>>,
    /// The first host that sent text to someone whom it knew to be out: to whom, and of what.
    pub leak: Option<(usize, DeviceKey, GroupId)>,
}

fn outline(event: Event<'_>, group: GroupId) -> String {
    let op = match event.op() {
        Op::Grant(it) => format!("Grant {:?} {} {:?} {:?}", it.cap, it.rank, it.holder, it.place),
        op => format!("{:.120}", format!("{op:?}")),
    };
    let using = event.using().map(|it| it.id());
    format!("{:?} in {group:?} as {:?} with {using:?}: {op}", event.id(), event.author())
}

impl Scribe {
    fn note_redemption(&mut self, group: GroupId, id: EventId) {
        let event = self.record.event(group, id);
        let Some(grant) = event.op().as_grant().filter(|grant| grant.cap == Cap::Read) else {
            return;
        };
        let link = grant.invite.or(event.using().map(|public| public.id()));
        let (Holder::Device(person), Some(offers)) =
            (grant.holder, link.and_then(|link| self.offers.get(&link)))
        else {
            return;
        };
        if grant.person() == Some(person) {
            return;
        }
        self.choices.gifts.extend(offers.iter().map(|offer| Gift {
            person,
            role: offer.role,
            group,
            grant: id,
            link,
            known: offer.known.clone(),
            seen_as: offer.members.get(&person).copied(),
        }));
    }

    /// Whether a device removed another itself, or holds a cut of it in the group or in one after.
    fn knows_to_be_cut(
        &self,
        host: usize,
        device: &Device,
        group: GroupId,
        whom: DeviceKey,
    ) -> bool {
        let mut cuts =
            self.choices.cuts.iter().filter(|cut| cut.device == whom && !cut.is_lifted).peekable();
        let shows_it = |own: &Chronicle| {
            let mut endings = own.read_grants(whom).flat_map(|grant| grant.event.revocations());
            (!own.is_empty() && self.record.line(own.group()).contains(&group))
                && !device.replica().lineage().is_undone(own.group())
                && device.replica().lineage().place(own.group()) != Place::Separate
                && endings.any(|it| it.is_effective() && own.is_cut(&it))
        };
        let is_removed_too = || self.choices.cuts.iter().any(|cut| cut.device == device.key());
        cuts.peek().is_some()
            && (device.replica().chronicles().any(shows_it)
                || (cuts.any(|cut| cut.host == Some(host)) && !is_removed_too()))
    }

    fn knows_to_be_out(
        &self,
        host: usize,
        device: &Device,
        group: GroupId,
        whom: DeviceKey,
    ) -> bool {
        let (record, lineage) = (&self.record, device.replica().lineage());
        // A setup only claims its predecessor, until the changeover there is known.
        let is_linked = |later: &&GroupId| {
            let before = record.chronicles[later].predecessor();
            before.is_none_or(|it| device.replica().chronicle(it).is_err())
                || lineage.origin(**later).is_some()
        };
        let mut here =
            record.chronicles.keys().filter(|it| device.replica().chronicle(**it).is_ok());
        let known = match here.all(|it| is_linked(&it)) {
            true => record.known_on(host),
            false => Rc::new(record.stored_on(host).clone()),
        };
        // Its own group's members are sent a history that has gone its own way.
        if lineage.place(group) == Place::Separate && lineage.is_in_current(group, whom) {
            return false;
        }
        let find = |group, id| {
            let own = device.replica().chronicle(group).ok().filter(|own| own.contains(&id));
            own.or(record.chronicles.get(&group)).filter(|_| known.contains(&id))
        };
        // Of rival successors it may be in either, so the receiver must be out of each.
        let later = record.chronicles.keys().filter(|it| known.contains(it)).filter(is_linked);
        let lines: Vec<_> = later.map(|later| record.line(*later)).collect();
        let is_whole = |line: &&Vec<_>| lines.iter().all(|other| !other[1..].contains(&line[0]));
        let own = || lines.iter().filter(is_whole).filter(|line| line.contains(&group));
        let may_be_current = |line: &&Vec<GroupId>| {
            own().any(|own| {
                own.last() == line.last() && record.owner(own[0]) == record.owner(line[0])
            })
        };
        own().next().is_some()
            && lines.iter().filter(is_whole).filter(may_be_current).all(|line| {
                let apart =
                    record.chronicles.keys().filter(|g| !line.contains(g)).copied().collect();
                let (choices, line) = (&self.choices, line.clone());
                Judge { record, choices, find: &find, line, apart }.is_out(whom)
            })
    }
}

impl Witness for Scribe {
    fn acted(&mut self, host: usize, device: &Device) {
        let mark = self.record.signed.len();
        self.record.read(host, device.replica());
        assert!(self.record.signed.len() < MOST_EVENTS, "the devices never stop signing");
        for index in mark..self.record.signed.len() {
            let (group, id) = self.record.signed[index];
            trace(|| format!("== {host} signs {}", outline(self.record.event(group, id), group)));
            self.note_redemption(group, id);
        }
    }

    fn sends(&mut self, host: usize, device: &Device, receiver: DeviceKey, frame: &[u8]) {
        let Frame::Group { group, message } = Frame::decode(frame).unwrap() else { return };
        let (Message::Runs { runs, .. }
        | Message::Bodies { runs, .. }
        | Message::Proof { runs }
        | Message::Salvaged { runs, .. }
        | Message::UnsentRuns { runs, .. }) = message
        else {
            return;
        };
        let mut entries = runs.iter().flat_map(|run| Run::decode(&run.0).unwrap().into_entries());
        let has_lost = self.choices.losses.iter().any(|it| self.record.reaches(it, receiver));
        if (has_lost || !self.choices.cuts.is_empty())
            && entries.any(|entry| entry.content.is_some())
            && (self.knows_to_be_cut(host, device, group, receiver)
                || (has_lost && self.knows_to_be_out(host, device, group, receiver)))
        {
            trace(|| {
                let lineage = device.replica().lineage();
                let places = lineage.family(group).iter().map(|it| {
                    let here = device.replica().chronicle(*it).ok();
                    let role = here
                        .map(|it| (it.len(), it.is_known(receiver), it.access(receiver).role()));
                    (it, lineage.place(*it), lineage.is_awaited(*it), role)
                });
                format!("== {host} sends text to someone out: {:?}", Vec::from_iter(places))
            });
            self.leak.get_or_insert((host, receiver, group));
        }
    }
}
