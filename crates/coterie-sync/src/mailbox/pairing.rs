//! Adding a device through a mailbox. Nothing is remembered between visits: a file's name follows
//! from what it says, so each side sees whether its own is there.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{DeviceKey, EventId, GroupId};
use coterie_store::{Replica, Result};

use super::{
    errand::{Draft, Fetch},
    names::{Brand, FileName, Listing, Nonce, Slot, link_identity},
    parcel::{self, Label, Parcel, Purpose, digest},
};
use crate::{
    Node, Pass,
    limits::MAX_PARCEL_BYTES,
    sealing::{Identity, Public},
    wire::{Frame, Message, PersonMessage, Recipient},
};

/// A device link serves one device, so more files than this under its name are junk.
const MOST_READ: usize = 16;
/// Stands for the group in a pairing's labels and names.
const NO_GROUP: GroupId = EventId([0; 32]);

#[derive(Default)]
pub(super) struct Pairing {
    tried: BTreeSet<String>,
    /// The devices that have shown this one's link.
    askers: BTreeMap<DeviceKey, Recipient>,
}

fn of_person(message: PersonMessage) -> Frame {
    Frame::Person(Box::new(message))
}

impl Pairing {
    /// `is_searched` if the user has chosen this mailbox for becoming someone's device.
    pub fn next_fetch(
        &mut self,
        node: &Node,
        listing: &Listing,
        is_searched: bool,
    ) -> Option<Fetch> {
        let made = node.person().invite().map(|it| Pass::Device(it.secret.clone()));
        let made =
            made.map(|pass| (Slot::of_link(NO_GROUP, &pass), link_identity(NO_GROUP, &pass)));
        let followed = node.pairing_request().filter(|_| is_searched);
        let followed =
            followed.map(|(pass, _)| (Slot::of_link(NO_GROUP, &pass), Identity::of(node.secret())));
        let ((slot, identity), brand) = (followed.or(made)?, Brand::new(node.secret(), NO_GROUP));
        let theirs = listing.iter().filter(|(_, (it, size))| {
            it.is_in(slot) && !it.bears(&brand) && *size <= MAX_PARCEL_BYTES
        });
        let (name, _) =
            theirs.take(MOST_READ).find(|(name, _)| self.tried.insert((*name).clone()))?;
        Some(Fetch { name: name.clone(), identity })
    }

    pub fn take(&mut self, node: &mut Node, replica: &mut Replica, parcel: Parcel) -> Result<()> {
        let Parcel { label: Label { sender, purpose, .. }, recipients, pairing, .. } = parcel;
        node.hear_pairing(replica, sender, pairing, &recipients)?;
        let own = recipients.into_iter().find(|it| it.key == sender && it.is_genuine());
        self.askers.extend(own.filter(|_| purpose == Purpose::Claim).map(|it| (sender, it)));
        Ok(())
    }

    /// The files that this device should have there.
    pub fn drafts(&self, node: &Node, is_searched: bool) -> Vec<Draft> {
        let given = node.own_recipients();
        let own = Frame::Group {
            group: NO_GROUP,
            message: Message::Recipients { given, wanted: Vec::new() },
        };
        let draft = |pass: &Pass, purpose, to: Option<Public>, messages: Vec<PersonMessage>| {
            let frames = Vec::from_iter(messages.into_iter().map(of_person).chain([own.clone()]));
            let says = digest(&(pass, &frames, to.as_ref().map(Public::to_bytes)));
            let nonce: Nonce = *says.first_chunk()?;
            let (sender, time, recipients) = (node.key(), node.wall(), BTreeSet::new());
            let label = Label {
                group: NO_GROUP,
                sender,
                time,
                nonce,
                purpose,
                recipients,
                says,
                receipt: None,
            };
            let name = FileName::new(
                nonce,
                Slot::of_link(NO_GROUP, pass),
                &Brand::new(node.secret(), NO_GROUP),
            );
            Some(Draft {
                name: name.text(),
                to: vec![to?],
                signed: parcel::sign(node.secret(), &label, &frames),
            })
        };
        let request = node.pairing_request().filter(|_| is_searched).and_then(|(pass, request)| {
            draft(&pass, Purpose::Claim, link_identity(NO_GROUP, &pass).public(), vec![request])
        });
        let answers = self.askers.values().filter_map(|asker| {
            let (pass, answer) = node.pairing_answer(asker.key)?;
            draft(
                &pass,
                Purpose::Answer(Nonce::default()),
                Public::from_bytes(&asker.public.0),
                answer,
            )
        });
        answers.chain(request).collect()
    }

    /// Its other files of this kind.
    pub fn spare(node: &Node, listing: &Listing, drafts: &[Draft]) -> Vec<String> {
        let brand = Brand::new(node.secret(), NO_GROUP);
        let own = listing.iter().filter(|(_, (it, _))| it.bears(&brand)).map(|(name, _)| name);
        own.filter(|name| drafts.iter().all(|it| it.name != **name)).cloned().collect()
    }
}
