//! What a chronicle says about its group. Every answer is made of effective events alone,
//! unless it says otherwise, and is the same on replicas that hold the same events.

use std::{collections::BTreeMap, hash::Hash};

use foldhash::HashMap;

use super::{Chronicle, Event, FewEvents, Record, readers::Readers};
use crate::{
    Cap, Changeover, ContentHeader, DeviceKey, DocId, EventId, Grant, GroupId, Holder, Invite,
    Kind, Op, Role, Seq,
};

#[derive(Debug, Clone, Default)]
struct DocEvents {
    edits: Vec<Seq>,
    titles: Vec<Seq>,
    archives: Vec<Seq>,
}

/// Events by subject, each list in order of arrival.
#[derive(Debug, Clone, Default)]
pub(super) struct Indexes {
    grants: Vec<Seq>,
    revocations: Vec<Seq>,
    by_holder: HashMap<Holder, FewEvents>,
    by_person: HashMap<DeviceKey, FewEvents>,
    readers: Readers,
    /// By subject.
    withdrawals: HashMap<Holder, Vec<Seq>>,
    contents: HashMap<(Option<DocId>, Kind), Vec<Seq>>,
    assigns: Vec<Seq>,
    profiles: HashMap<DeviceKey, Vec<Seq>>,
    docs: BTreeMap<DocId, DocEvents>,
    invites: Vec<Seq>,
    /// The grants that redeem an invite.
    by_invite: HashMap<EventId, Vec<Seq>>,
    cancellations: HashMap<EventId, Vec<Seq>>,
    changeovers: Vec<Seq>,
}

impl Indexes {
    pub fn add(&mut self, seq: Seq, record: &Record) {
        let list = match &record.op {
            Op::Grant(grant) => {
                self.by_holder.entry(grant.holder).or_default().push(seq);
                self.readers.add(seq, grant);
                if let Some(person) = grant.person() {
                    self.by_person.entry(person).or_default().push(seq);
                }
                if let Some(invite) = grant.invite {
                    self.by_invite.entry(invite).or_default().push(seq);
                }
                &mut self.grants
            }
            Op::Revoke { .. } => &mut self.revocations,
            Op::Withdraw { subject, .. } => {
                self.withdrawals.entry(*subject).or_default().push(seq);
                &mut self.revocations
            }
            Op::Content(content) => self.contents.entry((content.doc, content.kind)).or_default(),
            Op::Assign { .. } => &mut self.assigns,
            Op::Profile { .. } => self.profiles.entry(record.author).or_default(),
            Op::Edit { doc, .. } => &mut self.docs.entry(*doc).or_default().edits,
            Op::Title { doc, .. } => &mut self.docs.entry(*doc).or_default().titles,
            Op::Archive { doc, .. } => &mut self.docs.entry(*doc).or_default().archives,
            Op::Invite(_) => &mut self.invites,
            Op::CancelInvite { invite } => self.cancellations.entry(*invite).or_default(),
            Op::Changeover { .. } => &mut self.changeovers,
            Op::Create { .. } | Op::Merge => return,
        };
        list.push(seq);
    }
}

/// A grant event with its terms.
#[derive(Debug, Clone, Copy)]
pub struct HeldGrant<'a> {
    pub event: Event<'a>,
    pub terms: &'a Grant,
    /// Effective, with no effective revocation or withdrawal aimed at it: one of the group's `caps`.
    pub in_force: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DocInfo<'a> {
    pub id: DocId,
    /// If every title is void, the latest void one: what others wrote keeps its name.
    pub title: Option<&'a str>,
    pub archived: bool,
    /// Whether any effective edit, title or archiving names the document.
    pub listed: bool,
}

fn listed<'a, K: Eq + Hash>(map: &'a HashMap<K, impl AsRef<[Seq]>>, key: &K) -> &'a [Seq] {
    map.get(key).map_or(&[], AsRef::as_ref)
}

impl Chronicle {
    fn as_held(&self, seq: &Seq) -> Option<HeldGrant<'_>> {
        let event = self.at(*seq)?;
        let in_force = event.is_effective() && !self.grants.get(seq)?.is_ended();
        Some(HeldGrant { event, terms: event.op().as_grant()?, in_force })
    }

    /// The last effective event, where concurrent ones are ranked the same way everywhere.
    fn winner<'a>(&'a self, events: &'a [Seq]) -> Option<Event<'a>> {
        self.each(events).filter(Event::is_effective).max_by_key(Event::order)
    }

    pub fn grant(&self, id: &EventId) -> Option<HeldGrant<'_>> {
        self.as_held(&self.graph.find(id)?)
    }

    /// Every grant, in force or not.
    pub fn grants(&self) -> impl Iterator<Item = HeldGrant<'_>> {
        self.indexes.grants.iter().filter_map(|seq| self.as_held(seq))
    }

    /// Every grant to `holder`, in force or not.
    pub fn grants_to(&self, holder: Holder) -> impl Iterator<Item = HeldGrant<'_>> {
        listed(&self.indexes.by_holder, &holder).iter().filter_map(|seq| self.as_held(seq))
    }

    /// Every grant whose subject this is, in force or not.
    pub fn grants_of(&self, subject: Holder) -> impl Iterator<Item = HeldGrant<'_>> {
        let named = match subject {
            Holder::Device(person) => listed(&self.indexes.by_person, &person),
            Holder::Anyone => &[],
        };
        let unnamed = self.grants_to(subject).filter(|grant| grant.terms.place.is_none());
        named.iter().filter_map(|seq| self.as_held(seq)).chain(unnamed)
    }

    /// Every withdrawal that names `subject`, effective or not.
    pub fn withdrawals_from(&self, subject: Holder) -> impl Iterator<Item = Event<'_>> {
        self.each(listed(&self.indexes.withdrawals, &subject))
    }

    /// Every revocation and withdrawal, effective or not.
    pub fn revocations(&self) -> impl DoubleEndedIterator<Item = Event<'_>> {
        self.each(&self.indexes.revocations)
    }

    pub fn caps(&self) -> impl Iterator<Item = HeldGrant<'_>> {
        self.grants().filter(|grant| grant.in_force)
    }

    /// The grant of `cap` that `holder` should present: its most senior one in force.
    pub fn best_grant(&self, holder: Holder, cap: Cap) -> Option<HeldGrant<'_>> {
        let usable = self.grants_to(holder).filter(|g| g.in_force && g.terms.cap == cap);
        usable.min_by_key(|grant| (grant.terms.seniority(), grant.event.order()))
    }

    pub fn holds(&self, device: DeviceKey, cap: Cap) -> bool {
        self.grants_to(Holder::Device(device)).any(|g| g.in_force && g.terms.cap == cap)
    }

    pub fn is_member(&self, device: DeviceKey) -> bool {
        self.holds(device, Cap::Read)
    }

    /// `None` for a device that is not a member.
    pub fn role(&self, device: DeviceKey) -> Option<Role> {
        if !self.is_member(device) {
            return None;
        }
        let held = self.grants_to(Holder::Device(device)).filter(|grant| grant.in_force);
        held.map(|grant| grant.terms.role()).max()
    }

    /// The holders of `read`, recovery keys included, sorted.
    pub fn readers(&self) -> Vec<DeviceKey> {
        let readers = self.caps().filter_map(|grant| match (grant.terms.cap, grant.terms.holder) {
            (Cap::Read, Holder::Device(device)) => Some(device),
            _ => None,
        });
        let mut members: Vec<_> = readers.collect();
        members.sort_unstable();
        members.dedup();
        members
    }

    /// The devices that hold `read`, sorted.
    pub fn members(&self) -> Vec<DeviceKey> {
        let is_in_force =
            |seq| self.is_effective(seq) && self.grants.get(&seq).is_some_and(|it| !it.is_ended());
        let is_member = |key| self.is_member(key) && !self.is_recovery_key(key);
        self.indexes.readers.devices(is_in_force, is_member)
    }

    /// The effective name assignments that no other follows, sorted by name.
    pub fn names(&self) -> Vec<(&str, Event<'_>)> {
        let effective = self.indexes.assigns.iter().copied().filter(|s| self.is_effective(*s));
        let named = self.latest(effective).into_iter().filter_map(|seq| {
            let event = self.at(seq)?;
            if let Op::Assign { name } = event.op() { Some((name.as_str(), event)) } else { None }
        });
        let mut names: Vec<_> = named.collect();
        names.sort_by_key(|(name, event)| (*name, event.id()));
        names
    }

    /// The name that a device last gave itself.
    pub fn profile_name(&self, device: DeviceKey) -> Option<&str> {
        match self.winner(listed(&self.indexes.profiles, &device))?.op() {
            Op::Profile { name } => Some(name),
            _ => None,
        }
    }

    /// What to call someone: the name that one of their `devices` gave last, or else a label.
    pub fn name_among(&self, devices: &[DeviceKey]) -> Option<&str> {
        let given = devices.iter().filter_map(|it| self.winner(listed(&self.indexes.profiles, it)));
        let last = given.max_by_key(Event::order).map(|event| event.author());
        last.iter().chain(devices).find_map(|device| self.display_name(*device))
    }

    /// What to call a device: its own name, else the label it was first admitted under. That
    /// grant may be void, since people whose admission was undone still need a name.
    pub fn display_name(&self, device: DeviceKey) -> Option<&str> {
        self.profile_name(device).or_else(|| {
            let labelled =
                self.grants_to(Holder::Device(device)).filter(|g| g.terms.label.is_some());
            let first = labelled.min_by_key(|g| (!g.event.is_effective(), g.event.order()))?;
            first.terms.label.as_deref()
        })
    }

    /// Every document that an edit, a title or an archiving names, listed or not.
    pub fn docs(&self) -> impl Iterator<Item = DocInfo<'_>> {
        self.indexes.docs.keys().filter_map(|doc| self.doc(*doc))
    }

    pub fn doc(&self, id: DocId) -> Option<DocInfo<'_>> {
        let DocEvents { edits, titles, archives } = self.indexes.docs.get(&id)?;
        let titled = self.each(titles).max_by_key(|event| (event.is_effective(), event.order()));
        let title = titled.and_then(|event| match event.op() {
            Op::Title { title, .. } => Some(title.as_str()),
            _ => None,
        });
        let archived = self.winner(archives).map(|event| event.op());
        let archived = matches!(archived, Some(Op::Archive { archived: true, .. }));
        let listed = titles.iter().chain(archives).chain(edits).any(|seq| self.is_effective(*seq));
        Some(DocInfo { id, title, archived, listed })
    }

    /// A document's edits, effective or not, parents first.
    pub fn edits(&self, doc: DocId) -> &[Seq] {
        self.indexes.docs.get(&doc).map_or(&[], |events| &events.edits)
    }

    /// The events that title, archive or restore a document, effective or not.
    pub fn labels(&self, doc: DocId) -> impl Iterator<Item = Event<'_>> {
        let events = self.indexes.docs.get(&doc).into_iter();
        events.flat_map(|events| self.each(&events.titles).chain(self.each(&events.archives)))
    }

    /// The content of one kind in a document, or in none, effective or not, parents first.
    pub fn contents(
        &self,
        doc: Option<DocId>,
        kind: Kind,
    ) -> impl Iterator<Item = (Event<'_>, &ContentHeader)> {
        self.each(listed(&self.indexes.contents, &(doc, kind))).filter_map(|event| {
            match event.op() {
                Op::Content(content) => Some((event, &**content)),
                _ => None,
            }
        })
    }

    /// Every invite, effective or not.
    pub fn invites(&self) -> impl Iterator<Item = (Event<'_>, &Invite)> {
        self.each(&self.indexes.invites).filter_map(|event| match event.op() {
            Op::Invite(invite) => Some((event, &**invite)),
            _ => None,
        })
    }

    /// An invite's effective cancellations.
    pub fn cancellations(&self, invite: &EventId) -> impl Iterator<Item = Event<'_>> + use<'_> {
        self.each(listed(&self.indexes.cancellations, invite)).filter(Event::is_effective)
    }

    pub fn is_cancelled(&self, invite: &EventId) -> bool {
        self.cancellations(invite).next().is_some()
    }

    /// The grants that name an invite, in force or not.
    pub fn redemptions(&self, invite: &EventId) -> impl Iterator<Item = HeldGrant<'_>> {
        listed(&self.indexes.by_invite, invite).iter().filter_map(|seq| self.as_held(seq))
    }

    /// Every effective changeover, the losers of a race included.
    pub fn changeovers(&self) -> impl Iterator<Item = (&Changeover, Event<'_>)> {
        self.all_changeovers().filter(|(_, event)| event.is_effective())
    }

    /// With those that are void, because the device that made them has been cut.
    pub fn all_changeovers(&self) -> impl Iterator<Item = (&Changeover, Event<'_>)> {
        self.each(&self.indexes.changeovers).filter_map(|event| match event.op() {
            Op::Changeover(changeover) => Some((&**changeover, event)),
            _ => None,
        })
    }

    /// The group that this one's founder says it continues. Only that group's own
    /// [`Self::changeovers`] confirm it.
    pub fn predecessor(&self) -> Option<GroupId> {
        match self.creation()?.op() {
            Op::Create { predecessor, .. } => *predecessor,
            _ => None,
        }
    }
}
