//! Which of one group's files to fetch, and what each comes to.

use std::collections::BTreeSet;

use coterie_core::{Chronicle, GroupId};
use coterie_store::{Replica, Result};

use super::{
    duties::tips_of,
    errand::Fetch,
    inbox::{Inbox, Outcome},
    index::{Answered, Heard, Index, Seqs, State, Summary, Voided, seqs_of},
    names::{Brand, FileName, Listing, Slot, link_identity},
    parcel::{Digest, Parcel, Purpose, Receipt, digest, mark},
};
use crate::{
    Node, Pass,
    group::lacking_edits,
    join_requests::JOIN_REQUESTS,
    limits::{MAX_MAILBOX_FILES, MAX_PARCEL_BYTES},
    proof::{self, Shown},
    sealing::{Identity, Unopened},
    wire::Reply,
};

/// How long before a claim that this device could not grant is looked at again.
const CLAIM_RETRY_MS: u64 = 10 * 60_000;

/// What a file's state may depend on.
struct Stamps {
    membership: Digest,
    /// The bodies that are wanted and missing, and a digest of that.
    lacking: (Seqs, Digest),
}

pub(super) struct Reader {
    group: GroupId,
    inbox: Inbox,
    /// The links whose claims this device answers.
    pub links: Vec<Pass>,
    /// Each is tried at most once in a visit, however it fails.
    tried: BTreeSet<String>,
    is_eager: bool,
}

fn membership(node: &Node, replica: &Replica, group: GroupId) -> Digest {
    let family = replica.lineage().family(group).iter().chain([&group]);
    let here = family.filter_map(|it| replica.chronicle(*it).ok());
    let counts = Vec::from_iter(here.map(|it| (it.grants().count(), it.revocations().count())));
    digest(&(counts, node.is_waiting_for(replica, group)))
}

impl Stamps {
    fn new(node: &Node, replica: &Replica, chronicle: &Chronicle) -> Result<Self> {
        let (group, mut lacking) = (chronicle.group(), Seqs::new());
        let holding = replica.holding(group)?;
        for (doc, _) in replica.lacking(group)?.filter(|(doc, _)| holding.keeps(*doc)) {
            lacking.extend(seqs_of(lacking_edits(replica, chronicle, doc).map(|it| it.seq().0)));
        }
        let lacking_digest = digest(&lacking);
        Ok(Self {
            membership: membership(node, replica, group),
            lacking: (lacking, lacking_digest),
        })
    }
}

fn claim_stamp(node: &Node, replica: &Replica, group: GroupId, reply: Reply) -> Result<Digest> {
    let hour = matches!(reply, Reply::Busy | Reply::Unable).then(|| node.wall() / CLAIM_RETRY_MS);
    Ok(digest(&(membership(node, replica, group), replica.value(JOIN_REQUESTS, group)?, hour)))
}

fn voided(chronicle: &Chronicle, parcel: &Parcel) -> Option<Voided> {
    let sender = parcel.label.sender;
    let recipient = parcel.recipients.iter().find(|it| it.key == sender && it.is_genuine())?;
    let Shown::Void(by) = proof::check(chronicle, sender, &parcel.proof)? else { return None };
    Some(Voided { recipient: recipient.clone(), by: by.0 })
}

impl Reader {
    pub fn new(node: &Node, replica: &Replica, group: GroupId, is_eager: bool) -> Result<Self> {
        let links = node.links_answered(replica, group)?;
        Ok(Self { group, inbox: Inbox::new(group), links, tried: BTreeSet::new(), is_eager })
    }

    pub fn has_room(&self) -> bool {
        self.inbox.has_room()
    }

    /// The files to fetch now.
    pub fn due(
        &mut self,
        node: &Node,
        replica: &Replica,
        listing: &Listing,
        index: &mut Index,
    ) -> Result<Vec<Fetch>> {
        let (group, chronicle) = (self.group, replica.chronicle(self.group)?);
        let (stamps, brand) =
            (Stamps::new(node, replica, chronicle)?, Brand::new(node.secret(), group));
        let own = Identity::of(node.secret());
        let mut slots = vec![(Slot::of_group(group), own.clone())];
        slots.extend(node.claim(group).map(|(link, _)| (Slot::of_link(group, &link.pass), own)));
        slots.extend(
            self.links.iter().map(|it| (Slot::of_link(group, it), link_identity(group, it))),
        );
        let mut due = Vec::new();
        for (name, (parsed, size)) in listing {
            let Some(place) = slots.iter().position(|(slot, _)| parsed.is_in(*slot)) else {
                continue;
            };
            let (lacking, lacking_digest) = &stamps.lacking;
            let is_due = match index.state(name) {
                None if index.files.len() + due.len() >= MAX_MAILBOX_FILES => false,
                // Its own claims and answers are not sealed to it.
                None if *size > MAX_PARCEL_BYTES || (place > 0 && parsed.bears(&brand)) => {
                    index.note(name, *size, State::Useless);
                    false
                }
                None => true,
                Some(State::Useless) => false,
                Some(state @ State::Unopened { .. }) => {
                    (self.is_eager || state.is_worth_another_try(node.wall()))
                        && !self.tried.contains(name)
                }
                Some(State::Unheard { stamp, read_for, .. }) => {
                    *stamp != stamps.membership
                        || (!lacking.is_empty() && read_for != lacking_digest)
                }
                Some(State::Blocked { needs, .. }) => needs.iter().any(|it| chronicle.contains(it)),
                Some(State::Read(it)) => {
                    it.read_for != *lacking_digest
                        && lacking.iter().any(|gap| it.holds.whole.overlaps(gap))
                }
                Some(State::Claim(Answered { reply, stamp, .. })) => {
                    matches!(reply, Reply::AwaitingApproval | Reply::Busy | Reply::Unable)
                        && *stamp != claim_stamp(node, replica, group, *reply)?
                }
            };
            if let Some((_, identity)) =
                slots.get(place).filter(|_| is_due && !self.inbox.has(name))
            {
                due.push(Fetch { name: name.clone(), identity: identity.clone() });
            }
        }
        Ok(due)
    }

    pub fn take(
        &mut self,
        node: &mut Node,
        replica: &mut Replica,
        index: &mut Index,
        (name, size): (String, u64),
        parcel: Result<Parcel, Unopened>,
    ) -> Result<()> {
        self.tried.insert(name.clone());
        match parcel {
            Err(Unopened::NotYet) => index.note_unopened(&name, size, node.wall()),
            Ok(parcel) if parcel.label.group == self.group => match parcel.label.purpose {
                Purpose::Claim => index.note(&name, size, self.answer(node, replica, parcel)?),
                _ => {
                    node.learn_landmarks(replica, self.group, &parcel.landmarks)?;
                    self.inbox.add(name, parcel);
                }
            },
            _ => index.note(&name, size, State::Useless),
        }
        Ok(())
    }

    fn answer(&self, node: &mut Node, replica: &mut Replica, parcel: Parcel) -> Result<State> {
        let Parcel { label, recipients, introduction, claim, .. } = parcel;
        let own = recipients.iter().find(|it| it.key == label.sender && it.is_genuine());
        let chronicle = replica.chronicle(self.group)?;
        // Storage can bring back a claim that was spent, which would undo its maker's leave.
        let is_spent = (chronicle.departure(label.sender))
            .is_some_and(|it| it.is_leave() && it.time() >= label.time / 1000);
        let is_asked = label.recipients.contains(&mark(self.group, node.key()));
        let Some(joiner) = own.filter(|_| is_asked && !is_spent).cloned() else {
            return Ok(State::Useless);
        };
        let (reply, scope) =
            node.consider_claim(replica, self.group, label.sender, introduction, claim)?;
        node.learn_recipients(replica.chronicle(self.group)?, &recipients);
        let stamp = claim_stamp(node, replica, self.group, reply)?;
        let tips = if reply == Reply::Sending { tips_of(&scope) } else { Vec::new() };
        Ok(State::Claim(Answered { joiner, reply, tips, stamp }))
    }

    /// Stores some of what has been fetched. Returns `false` if there was nothing.
    pub fn step(
        &mut self,
        node: &mut Node,
        replica: &mut Replica,
        listing: &Listing,
        index: &mut Index,
    ) -> Result<bool> {
        if self.inbox.is_empty() {
            return Ok(false);
        }
        if self.inbox.step(node, replica)? {
            return Ok(true);
        }
        let mut finished = self.inbox.finish(node, replica);
        finished.sort_by_key(|(_, parcel, _)| parcel.label.time);
        for (_, parcel, outcome) in &finished {
            node.learn_recipients(replica.chronicle(self.group)?, &parcel.recipients);
            if matches!(outcome, Outcome::Unheard) {
                node.salvage(replica, self.group, parcel.label.sender, &parcel.runs)?;
            }
        }
        let stamps = Stamps::new(node, replica, replica.chronicle(self.group)?)?;
        let has_claimed = index.parcels().any(|(_, it)| it.purpose == Purpose::Claim);
        for (name, parcel, outcome) in finished {
            let size = listing.get(&name).map_or(0, |(_, size)| *size);
            let (sender, read_for) = (parcel.label.sender, stamps.lacking.1);
            self.hear_reply(node, index, &parcel);
            self.hear_receipt(node, replica, index, &parcel)?;
            let state = match outcome {
                Outcome::Stored(mut holds) => {
                    let genuine = parcel
                        .recipients
                        .iter()
                        .filter(|it| node.recipients().get(it.key) == Some(it));
                    holds.keys = genuine.map(|it| mark(self.group, it.key)).collect();
                    let follows_claim = match index.state(&name) {
                        Some(State::Read(earlier)) => earlier.follows_claim,
                        _ => has_claimed,
                    };
                    State::Read(Summary {
                        read_for,
                        follows_claim,
                        ..Summary::new(&parcel.label, parcel.weight, holds)
                    })
                }
                Outcome::Unheard => {
                    let void = voided(replica.chronicle(self.group)?, &parcel);
                    State::Unheard { sender, stamp: stamps.membership, read_for, void }
                }
                Outcome::Blocked(needs) => State::Blocked { sender, needs },
                Outcome::Faulty => State::Useless,
                Outcome::PutOff => {
                    index.note_unopened(&name, size, node.wall());
                    continue;
                }
            };
            index.note(&name, size, state);
        }
        Ok(true)
    }

    fn hear_reply(&self, node: &mut Node, index: &Index, parcel: &Parcel) {
        let (Purpose::Answer(claim), Some(reply)) = (parcel.label.purpose, parcel.reply) else {
            return;
        };
        let mut own = index.parcels().filter(|(_, it)| it.purpose == Purpose::Claim);
        if own.any(|(name, _)| FileName::parse(name).is_some_and(|it| it.nonce == claim)) {
            node.hear_reply(self.group, parcel.label.sender, reply);
        }
    }

    fn hear_receipt(
        &self,
        node: &mut Node,
        replica: &Replica,
        index: &mut Index,
        parcel: &Parcel,
    ) -> Result<()> {
        let (chronicle, label) = (replica.chronicle(self.group)?, &parcel.label);
        let Some(Receipt { heads, inventory, unusable }) = label.receipt.clone() else {
            return Ok(());
        };
        // A last parcel's receipt is for the one who has left.
        let is_meant = match label.purpose {
            Purpose::Last(whose, _) => whose == mark(self.group, node.key()),
            other => other == Purpose::History,
        };
        // Storage can bring back an old receipt, for text that its sender has since dropped.
        let is_latest = index.heard.get(&label.sender).is_none_or(|it| it.time <= label.time);
        if is_meant && is_latest && label.sender != node.key() && chronicle.is_known(label.sender) {
            node.hear_receipt(replica, chronicle, (label.sender, label.time), &heads, &inventory);
            index.heard.insert(label.sender, Heard { time: label.time, heads, unusable });
        }
        Ok(())
    }
}
