//! Unsent work: offering it once this device is out, and taking it from a device that is.

use coterie_core::{Cap, Chronicle, DeviceKey, DocId, GroupId, Manifest, Op, Seq};
use coterie_store::{Replica, Result};

use super::Node;
use crate::{
    Bundle, ConnId, News, Review, WorkOffer,
    channel::{Channel, Giving, Taking},
    group::GroupState,
    intake::{self, Orphans},
    limits::{MAX_UNSENT_BYTES, MAX_WORK_OFFERS},
    reasons::Reasons,
    signals::Fault,
    unsent::{REVIEW, WORK_OFFERS},
    wire::{Bytes, Frame, Message, UnsentOffer, UnsentReply},
};

impl Node {
    /// The edits, by this device or by others who are out, that no member is known to have, and how
    /// far sending them has come.
    pub fn unsent_work(
        &self,
        replica: &Replica,
        group: GroupId,
    ) -> Result<Option<(Bundle, Option<Review>)>> {
        let chronicle = replica.chronicle(group)?;
        let (lineage, mut known) = (replica.lineage(), chronicle.past_of(&[group]));
        // Whoever confirmed an edit in an archive, or saw it there, may be out of the current group.
        let is_current = !lineage.is_archive(group);
        let removals = Reasons::of(chronicle, self.key).revocations.into_iter();
        let is_heard = |seq: &Seq| {
            chronicle.at(*seq).is_some_and(|it| it.author() != self.key)
                || self.has_confirmed_departure(replica, chronicle, &[*seq])
        };
        chronicle.extend_cut(&mut known, removals.filter(|seq| is_current && is_heard(seq)));
        for (changeover, _) in chronicle.changeovers() {
            let manifest = Manifest::read(chronicle, changeover);
            let copied = chronicle.events().rev().filter(|event| event.is_in(manifest.past()));
            chronicle.extend_cut(&mut known, copied.map(|event| event.seq()));
        }
        let is_out = |author| author == self.key || !lineage.is_served(chronicle, author);
        let mut edits = chronicle.beyond(&known);
        edits.retain(|seq| {
            chronicle.at(*seq).is_some_and(|event| match event.op() {
                Op::Edit { doc, .. }
                    if !replica.lacks_body(group, *seq) && is_out(event.author()) =>
                {
                    !is_current || self.holders(replica, group, Some(*doc), &[*seq]).is_empty()
                }
                _ => false,
            })
        });
        let Some(bundle) = Bundle::of(replica, chronicle, &edits, Some(&known))? else {
            return Ok(None);
        };
        let stands =
            |review: &Review| !matches!(review, Review::Received(last) if *last < bundle.last.0);
        let review = replica.value(REVIEW, group)?.filter(stands);
        Ok(Some((bundle, review)))
    }

    /// Offers [`Self::unsent_work`] to each member that is met, until one has it.
    pub fn send_for_review(&mut self, replica: &mut Replica, group: GroupId) -> Result<()> {
        replica.set_value(REVIEW, group, &Review::Offered)?;
        let bundle = self.unsent_work(replica, group)?.map(|(bundle, _)| bundle);
        self.offer(group, bundle);
        self.dial_now(replica);
        Ok(())
    }

    pub(super) fn resume_reviews(&mut self, replica: &Replica) -> Result<()> {
        for group in replica.chronicles().map(Chronicle::group) {
            if replica.value(REVIEW, group)?.is_some_and(|it| !matches!(it, Review::Received(_))) {
                let bundle = self.unsent_work(replica, group)?.map(|(bundle, _)| bundle);
                self.offer(group, bundle);
            }
        }
        Ok(())
    }

    /// An offer and its answer end when the device is back in.
    pub(super) fn forget_reviews_of_members(
        &self,
        replica: &mut Replica,
        group: GroupId,
    ) -> Result<()> {
        let Ok(chronicle) = replica.chronicle(group) else { return Ok(()) };
        let is_back = |device| replica.lineage().is_served(chronicle, device);
        let is_own_over = is_back(self.key) && replica.value(REVIEW, group)?.is_some();
        let mut offers = replica.value(WORK_OFFERS, group)?.unwrap_or_default();
        if offers.extract_if(.., |offer| is_back(offer.device)).count() > 0 {
            replica.set_value(WORK_OFFERS, group, &offers)?;
        }
        if is_own_over { replica.remove_value(REVIEW, group) } else { Ok(()) }
    }

    /// Once a member has this device's leave, offers it the text of `docs`, which it may lack.
    /// Returns whether a member has confirmed all of that.
    pub fn hand_over(&mut self, replica: &Replica, group: GroupId, docs: &[DocId]) -> Result<bool> {
        let Some(state) = self.groups.get(&group) else { return Ok(false) };
        if docs.iter().all(|doc| state.handed_over.contains(doc)) {
            return Ok(true);
        }
        if state.bundle.is_none() {
            let chronicle = replica.chronicle(group)?;
            let mut edits: Vec<Seq> =
                docs.iter().flat_map(|doc| chronicle.edits(*doc)).copied().collect();
            edits.sort_unstable();
            let bundle = Bundle::of(replica, chronicle, &edits, None)?;
            self.offer(group, bundle.map(|bundle| Bundle { is_hand_over: true, ..bundle }));
        }
        Ok(false)
    }

    fn offer(&mut self, group: GroupId, bundle: Option<Bundle>) {
        let Some(state) = self.groups.get_mut(&group) else { return };
        state.bundle = bundle;
        for channel in self.connections.values_mut().filter_map(|c| c.channels.get_mut(&group)) {
            if channel.giving != Giving::Impossible {
                channel.giving = Giving::NotOffered;
                channel.out.restart();
            }
        }
        self.news.insert(News::Unsent(group));
    }

    /// The offers that wait for this device's answer.
    pub fn work_offers(&self, replica: &Replica, group: GroupId) -> Result<Vec<WorkOffer>> {
        let chronicle = replica.chronicle(group)?;
        let mut offers = replica.value(WORK_OFFERS, group)?.unwrap_or_default();
        offers.retain(|offer| {
            offer.accepted.is_none() && !replica.lineage().is_served(chronicle, offer.device)
        });
        Ok(offers)
    }

    pub fn answer_work_offer(
        &mut self,
        replica: &mut Replica,
        group: GroupId,
        device: DeviceKey,
        accept: bool,
    ) -> Result<()> {
        let mut offers = replica.value(WORK_OFFERS, group)?.unwrap_or_default();
        offers
            .iter_mut()
            .filter(|it| it.device == device)
            .for_each(|it| it.accepted = Some(accept));
        replica.set_value(WORK_OFFERS, group, &offers)?;
        self.news.insert(News::Unsent(group));
        let theirs = self.connections.values().filter(|connection| connection.peer == device);
        let waiting =
            theirs.filter_map(|connection| match connection.channels.get(&group)?.taking {
                Taking::Undecided(offer) => Some((connection.id, offer)),
                _ => None,
            });
        let waiting: Vec<_> = waiting.collect();
        if waiting.is_empty() && self.book.knows(device) {
            self.dialer.queue(device, self.now);
        }
        waiting
            .into_iter()
            .try_for_each(|(id, offer)| self.consider_offer(replica, id, group, offer))
    }

    fn unsent_parts(
        &mut self,
        id: ConnId,
        group: GroupId,
    ) -> Option<(DeviceKey, &mut GroupState, &mut Channel)> {
        let connection = self.connections.get_mut(&id)?;
        Some((connection.peer, self.groups.get_mut(&group)?, connection.channels.get_mut(&group)?))
    }

    fn reply_unsent(&mut self, id: ConnId, group: GroupId, reply: UnsentReply) {
        if let Some(connection) = self.connections.get_mut(&id) {
            connection
                .outbox
                .push_back(Frame::Group { group, message: Message::UnsentReply(reply) });
        }
    }

    pub(super) fn consider_offer(
        &mut self,
        replica: &mut Replica,
        id: ConnId,
        group: GroupId,
        offer: UnsentOffer,
    ) -> Result<()> {
        let me = self.key;
        let Some((peer, state, channel)) = self.unsent_parts(id, group) else { return Ok(()) };
        let (lineage, chronicle) = (replica.lineage(), replica.chronicle(group)?);
        let is_former =
            !channel.peer.is_member() && (chronicle.is_known(peer) || channel.voided_by.is_some());
        let may_review = lineage.reached(group).is_some_and(|current| {
            lineage.access(current, me).holds(Cap::Write) && offer.bytes <= MAX_UNSENT_BYTES
        });
        let bytes_left = offer.bytes;
        let (taking, reply) = if !is_former || !lineage.is_served(chronicle, me) {
            (Taking::Nothing, UnsentReply::Unable)
        } else if chronicle.contains(&offer.last) && state.gaps.is_empty() {
            (Taking::Nothing, UnsentReply::Stored(state.inventory.value.clone()))
        } else if chronicle.contains(&offer.last) {
            (Taking::Bodies { offer, bytes_left }, UnsentReply::Send)
        } else if !may_review {
            (Taking::Nothing, UnsentReply::Unable)
        } else {
            match record_offer(replica, group, peer, offer)? {
                Some(true) => (Taking::ForReview { offer, bytes_left }, UnsentReply::Send),
                Some(false) => (Taking::Nothing, UnsentReply::Declined),
                None => (Taking::Undecided(offer), UnsentReply::Waiting),
            }
        };
        channel.taking = taking;
        if reply == UnsentReply::Waiting {
            self.news.insert(News::Unsent(group));
        }
        self.reply_unsent(id, group, reply);
        Ok(())
    }

    pub(super) fn take_unsent_runs(
        &mut self,
        replica: &mut Replica,
        id: ConnId,
        group: GroupId,
        packed: &[Bytes],
        more: bool,
    ) -> Result<(), Fault> {
        let Some((peer, state, channel)) = self.unsent_parts(id, group) else { return Ok(()) };
        let is_for_review = matches!(channel.taking, Taking::ForReview { .. });
        let (Taking::Bodies { offer, bytes_left } | Taking::ForReview { offer, bytes_left }) =
            &mut channel.taking
        else {
            return Ok(());
        };
        let (last, size) = (offer.last, packed.iter().map(|run| run.0.len() as u32).sum());
        let too_much = || Fault::Breach("the peer sends more than it offered".into());
        *bytes_left = bytes_left.checked_sub(size).ok_or_else(too_much)?;
        let runs = intake::unpack(packed)?;
        state.bodies_changed = true;
        let new_bodies = if is_for_review {
            let mut holding = replica.holding(group)?.clone();
            let entries = runs.iter().flat_map(|run| run.entries());
            entries.filter_map(|entry| entry.op.doc()).for_each(|doc| holding.set(doc, true));
            replica.set_holding(group, holding)?;
            spend_acceptance(replica, group, peer, size)?;
            intake::store(replica, group, runs, &mut Orphans::default())?.new_bodies
        } else {
            replica.accept_bodies(group, runs)?
        };
        if !more {
            channel.taking = Taking::Nothing;
            self.refresh(replica);
            let inventory = self.groups.get(&group).map(|state| state.inventory.value.clone());
            let inventory =
                inventory.filter(|_| replica.chronicle(group).is_ok_and(|c| c.contains(&last)));
            self.reply_unsent(
                id,
                group,
                inventory.map_or(UnsentReply::Unable, UnsentReply::Stored),
            );
        }
        if let Some(connection) = self.connections.get_mut(&id).filter(|_| new_bodies > 0) {
            connection.budget.refund(1 + u64::from(size) / 4096);
        }
        Ok(())
    }

    pub(super) fn hear_unsent_reply(
        &mut self,
        replica: &mut Replica,
        id: ConnId,
        group: GroupId,
        reply: UnsentReply,
    ) -> Result<()> {
        let Some((peer, state, channel)) = self.unsent_parts(id, group) else { return Ok(()) };
        let Some(bundle) = channel.bundle(state) else { return Ok(()) };
        if !channel.giving.hear(&reply, bundle) {
            return Ok(());
        }
        let review = match reply {
            UnsentReply::Waiting => Review::Asked,
            UnsentReply::Declined => Review::Declined,
            UnsentReply::Stored(theirs) => {
                let (last, is_kept) = (bundle.last, bundle.is_kept_by(&theirs));
                if let Some(events) = channel.out.receipt(replica.chronicle(group)?) {
                    state.confirm(peer, events, Some(&theirs));
                }
                channel.bodies.theirs.set(Some(theirs));
                if !is_kept {
                    return Ok(());
                }
                let whole = state.bundle.take().filter(|bundle| bundle.is_hand_over);
                state.handed_over.extend(whole.into_iter().flat_map(|bundle| bundle.docs));
                Review::Received(last.0)
            }
            UnsentReply::Unable | UnsentReply::Send => return Ok(()),
        };
        self.news.insert(News::Unsent(group));
        match replica.value(REVIEW, group)? {
            Some(earlier) if earlier != review => replica.set_value(REVIEW, group, &review),
            _ => Ok(()),
        }
    }
}

/// Notes an offer for the user, unless they have answered it. Returns their answer.
fn record_offer(
    replica: &mut Replica,
    group: GroupId,
    device: DeviceKey,
    UnsentOffer { edits, bytes, .. }: UnsentOffer,
) -> Result<Option<bool>> {
    let mut offers = replica.value(WORK_OFFERS, group)?.unwrap_or_default();
    let stands =
        |it: &&WorkOffer| it.device == device && (it.accepted == Some(false) || bytes <= it.bytes);
    if let Some(earlier) = offers.iter().find(stands) {
        return Ok(earlier.accepted);
    }
    offers.retain(|earlier| earlier.device != device);
    offers.insert(0, WorkOffer { device, edits, bytes, accepted: None });
    offers.truncate(MAX_WORK_OFFERS);
    replica.set_value(WORK_OFFERS, group, &offers).map(|()| None)
}

/// An answer holds for so many bytes in all, however often the sender starts again.
fn spend_acceptance(
    replica: &mut Replica,
    group: GroupId,
    device: DeviceKey,
    bytes: u32,
) -> Result<()> {
    let mut offers = replica.value(WORK_OFFERS, group)?.unwrap_or_default();
    for offer in offers.iter_mut().filter(|offer| offer.device == device) {
        offer.bytes = offer.bytes.saturating_sub(bytes);
    }
    replica.set_value(WORK_OFFERS, group, &offers)
}
