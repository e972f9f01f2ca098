//! Who must be able to read what from the mailbox, by what this device knows of one group.

use std::collections::BTreeMap;

use coterie_core::{Chronicle, DeviceKey, EventId, GroupId, Seq};
use coterie_store::{Replica, Result};

use super::{
    duty::Duty,
    index::{Answered, File, Index, Seqs, State, Voided, less, seqs_of},
    names::{FileName, Slot, link_identity},
    parcel::{MAX_LISTED, Purpose, Receipt, digest, mark},
};
use crate::{
    Node, Pass,
    channel::Scope,
    limits::MAX_RECIPIENTS,
    proof,
    sealing::Public,
    wire::{Bytes, Frame, Inventory, Message, PersonMessage, Reply},
};

/// How long the parcel that shows someone their removal is kept for them.
const LAST_PARCEL_SECONDS: u64 = 90 * 24 * 3600;
/// Whoever has a void admission can make any number of devices.
const MOST_VOIDED: usize = 8;

pub(super) struct Duties<'a> {
    node: &'a Node,
    replica: &'a Replica,
    index: &'a Index,
    group: GroupId,
    /// Sorted, with recovery keys.
    pub members: Vec<DeviceKey>,
}

fn past_of(chronicle: &Chronicle, ids: &[EventId]) -> Seqs {
    let beyond = chronicle.beyond(&chronicle.past_of(ids)).into_iter().map(|it| it.0);
    less(&first(chronicle.len() as u32), &seqs_of(beyond))
}

fn first(count: u32) -> Seqs {
    Some(0..count).filter(|it| !it.is_empty()).into_iter().collect()
}

fn ids(chronicle: &Chronicle, tips: impl IntoIterator<Item = Seq>) -> Vec<EventId> {
    let mut all = Vec::from_iter(tips.into_iter().filter_map(|it| Some(chronicle.at(it)?.id())));
    all.sort_unstable();
    all.dedup();
    all
}

impl<'a> Duties<'a> {
    pub fn new(node: &'a Node, replica: &'a Replica, index: &'a Index, group: GroupId) -> Self {
        Self { node, replica, index, group, members: node.addressees(replica, group) }
    }

    pub fn is_overfull(&self) -> bool {
        self.members.len() > MAX_RECIPIENTS
    }

    /// `links` are those whose claims this device answers.
    pub fn all(&self, links: &[Pass]) -> Result<Vec<Duty>> {
        if self.is_overfull() {
            return Ok(Vec::new());
        }
        let mut all = Vec::new();
        match self.replica.chronicle(self.group) {
            Ok(chronicle) if !self.replica.is_deleted_archive(self.group) => {
                all.extend(self.claim(chronicle));
                if self.members.binary_search(&self.node.key()).is_ok() {
                    all.push(self.history(chronicle)?);
                    all.extend(self.last_parcels(chronicle)?);
                    all.extend(self.words_to_voided(chronicle)?);
                    all.extend(self.answers(chronicle, links));
                } else if self.is_handing_over(chronicle) {
                    all.push(self.history(chronicle)?);
                } else {
                    all.extend(self.departure(chronicle)?);
                }
            }
            _ => all.push(self.landmarks()?),
        }
        all.retain(|it| !it.to.is_empty());
        Ok(all)
    }

    /// Whether this device has left a successor that members may have yet to hear of.
    fn is_handing_over(&self, archive: &Chronicle) -> bool {
        let family = self.replica.lineage().family(self.group).iter();
        let mut others = family
            .filter(|it| **it != self.group)
            .filter_map(|it| self.replica.chronicle(*it).ok());
        archive.access(self.node.key()).is_member()
            && others.any(|it| self.node.undelivered_leave(self.replica, it).is_some())
    }

    fn frame(&self, message: Message) -> Frame {
        Frame::Group { group: self.group, message }
    }

    /// Sealed to the members, to this device and to `also`.
    fn for_members(&self, purpose: Purpose, also: Option<DeviceKey>) -> Duty {
        let mut duty = Duty::new(purpose, Slot::of_group(self.group));
        let keys = self.members.iter().copied().chain([self.node.key()]).chain(also);
        for (key, public) in keys.filter_map(|key| Some((key, self.node.recipients().public(key)?)))
        {
            if duty.recipients.insert(mark(self.group, key)) {
                duty.to.push(public.clone());
            }
        }
        duty
    }

    fn own_receipt(&self, chronicle: &Chronicle) -> Receipt {
        Receipt {
            heads: chronicle.heads().into_iter().take(MAX_LISTED).collect(),
            inventory: self.node.inventory(self.group),
            unusable: self.index.reported.unusable.clone(),
        }
    }

    fn history(&self, chronicle: &Chronicle) -> Result<Duty> {
        let known = self.members.iter().filter_map(|key| self.node.recipients().get(*key));
        Ok(Duty {
            events: first(chronicle.len() as u32),
            has_text: true,
            keys: known.cloned().collect(),
            receipt: Some(self.own_receipt(chronicle)),
            proof: proof::build(self.replica, chronicle, self.node.key(), None)?,
            ..self.for_members(Purpose::History, None)
        })
    }

    /// What a device that is out lacks of the past of `heads`, the latest of which is of `time`.
    fn lacked_by(
        &self,
        chronicle: &Chronicle,
        (device, has_left): (DeviceKey, bool),
        (heads, time): (&[EventId], u64),
    ) -> Seqs {
        let (all, heard) = (past_of(chronicle, heads), self.index.heard.get(&device));
        let unheard =
            less(&all, &heard.map(|it| past_of(chronicle, &it.heads)).unwrap_or_default());
        match heard {
            // It may have forgotten what it once knew, as by a restore.
            Some(it) if it.time / 1000 > time => unheard,
            _ if has_left => Seqs::new(),
            _ => less(&unheard, &first(self.node.confirmed_by(self.group, device))),
        }
    }

    fn last_parcel(
        &self,
        chronicle: &Chronicle,
        device: DeviceKey,
        heads: &[EventId],
    ) -> Result<Duty> {
        let purpose = Purpose::Last(mark(self.group, device), digest(&heads));
        let cut = chronicle.past_of(heads);
        Ok(Duty {
            proof: proof::build(self.replica, chronicle, self.node.key(), Some(&cut))?,
            ..self.for_members(purpose, Some(device))
        })
    }

    fn last_parcels(&self, chronicle: &Chronicle) -> Result<Vec<Duty>> {
        let mut all = Vec::new();
        for (device, tips) in self.node.outsiders(self.replica, chronicle, &self.members) {
            let times = tips.iter().filter_map(|it| chronicle.at(*it)).map(|it| it.time());
            let time = times.max().unwrap_or(0);
            let has_left = chronicle.departure(device).is_some_and(|it| it.author() == device);
            // Whoever has left keeps their parcels here until a member has confirmed them.
            let is_waiting = has_left && self.index.has_file_from(device);
            let last_sign = self.index.heard.get(&device).map_or(0, |it| it.time / 1000).max(time);
            let is_recent = last_sign.saturating_add(LAST_PARCEL_SECONDS) > self.node.wall() / 1000;
            if !is_waiting && (has_left || !is_recent) {
                continue;
            }
            let heads = ids(chronicle, tips);
            let events = self.lacked_by(chronicle, (device, has_left), (&heads, time));
            if events.is_empty() && !has_left {
                continue;
            }
            let duty = self.last_parcel(chronicle, device, &heads)?;
            let inventory = self.node.inventory(self.group);
            let receipt = has_left.then(|| Receipt { heads, inventory, ..Receipt::default() });
            all.push(Duty { events, receipt, ..duty });
        }
        Ok(all)
    }

    /// For devices that no event here names, such as one that a removed person's kit has made.
    fn words_to_voided(&self, chronicle: &Chronicle) -> Result<Vec<Duty>> {
        let voided = self.index.files.values().filter_map(|file| match &file.state {
            State::Unheard { sender, void: Some(void), .. } => Some((*sender, void)),
            _ => None,
        });
        let voided = BTreeMap::from_iter(voided.filter(|(key, _)| !chronicle.is_known(*key)));
        let word = |(device, Voided { recipient, by }): (DeviceKey, &Voided)| {
            let heads = ids(chronicle, [Seq(*by)]);
            let mut duty = self.last_parcel(chronicle, device, &heads)?;
            if duty.recipients.insert(mark(self.group, device)) {
                duty.to.extend(Public::from_bytes(&recipient.public.0));
            }
            Ok(Duty { events: past_of(chronicle, &heads), ..duty })
        };
        voided.into_iter().take(MOST_VOIDED).map(word).collect()
    }

    /// For a device that is out: its leave until a member has that and its text, or else word
    /// that it has heard of its removal.
    fn departure(&self, chronicle: &Chronicle) -> Result<Option<Duty>> {
        let me = self.node.key();
        let mut duty = self.for_members(Purpose::History, None);
        if let Some(tips) = self.node.undelivered_leave(self.replica, chronicle) {
            let heads = ids(chronicle, tips);
            let cut = chronicle.past_of(&heads);
            duty.proof = proof::build(self.replica, chronicle, me, Some(&cut))?;
            (duty.events, duty.has_text) = (past_of(chronicle, &heads), true);
            return Ok(Some(duty));
        }
        let own = mark(self.group, me);
        let is_awaited = self.index.parcels().any(|(_, it)| {
            matches!(it.purpose, Purpose::Last(whose, _) if whose == own) && !it.holds.is_empty()
        });
        let receipt = Receipt { inventory: Inventory::default(), ..self.own_receipt(chronicle) };
        Ok(is_awaited.then(|| Duty { receipt: Some(receipt), ..duty }))
    }

    fn landmarks(&self) -> Result<Duty> {
        let runs = self.replica.landmarks(self.group)?.into_iter().map(Bytes).collect();
        let frames = vec![self.frame(Message::Landmarks { runs })];
        Ok(Duty { frames, ..self.for_members(Purpose::Landmarks, None) })
    }

    fn claim(&self, chronicle: &Chronicle) -> Option<Duty> {
        let (link, claim) = self.node.claim(self.group)?;
        // With any other link, old parcels may show a membership that has since ended.
        if link.pass == Pass::Listed && self.replica.lineage().is_served(chronicle, self.node.key())
        {
            return None;
        }
        let said = PersonMessage::Introduction(self.node.person().introduction());
        let given = self.node.own_recipients();
        Some(Duty {
            to: Vec::from_iter(link_identity(self.group, &link.pass).public()),
            recipients: link.contacts.iter().map(|it| mark(self.group, it.key)).collect(),
            frames: vec![
                Frame::Person(Box::new(said)),
                self.frame(Message::Recipients { given, wanted: Vec::new() }),
                self.frame(Message::Ask { claim }),
            ],
            ..Duty::new(Purpose::Claim, Slot::of_link(self.group, &link.pass))
        })
    }

    fn answers(&self, chronicle: &Chronicle, links: &[Pass]) -> Vec<Duty> {
        let answer = |(name, file): (&String, &File)| {
            let State::Claim(Answered { joiner, reply, tips, .. }) = &file.state else {
                return None;
            };
            let is_in = self.members.binary_search(&joiner.key).is_ok();
            let (reply, tips) = if is_in { (&Reply::Sending, &[][..]) } else { (reply, &tips[..]) };
            if !is_in && *reply == Reply::Sending && tips.is_empty() {
                return None;
            }
            let name = FileName::parse(name)?;
            let slot =
                links.iter().map(|it| Slot::of_link(self.group, it)).find(|it| name.is_in(*it))?;
            let is_let_in = !tips.is_empty();
            Some(Duty {
                to: Vec::from_iter(Public::from_bytes(&joiner.public.0)),
                events: past_of(chronicle, &ids(chronicle, tips.iter().copied().map(Seq))),
                keys: if is_let_in { self.node.own_recipients() } else { Vec::new() },
                frames: vec![self.frame(Message::Reply(*reply))],
                ..Duty::new(Purpose::Answer(name.nonce), slot)
            })
        };
        self.index.files.iter().filter_map(answer).collect()
    }
}

/// The events that a link's holder may see before they are a member.
pub(super) fn tips_of(scope: &Scope) -> Vec<u32> {
    match scope {
        Scope::Headers(tips) => tips.iter().map(|it| it.0).collect(),
        _ => Vec::new(),
    }
}
