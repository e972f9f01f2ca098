//! Events and frames that no honest device would make.

use coterie_core::{
    Body, Cap, CharId, Chronicle, Content, DeviceKey, DocId, EventId, GroupId, Holder, Op, Run,
    RunBuilder, SecretKey, TextOp, VerifiedRun,
};
use coterie_sync::{
    Action, ConnId,
    wire::{Bytes, Frame, Message},
};
use rand::{Rng, RngExt};

use crate::world::World;

/// The first grant of `cap` that `author` ever got, in force or not.
pub fn any_grant(chronicle: &Chronicle, author: DeviceKey, cap: Cap) -> Option<EventId> {
    let mut grants = chronicle.grants_to(Holder::Device(author));
    grants.find(|grant| grant.terms.cap == cap).map(|grant| grant.event.id())
}

/// One event with any parents at all.
pub fn event(
    secret: &SecretKey,
    parents: Vec<EventId>,
    using: Option<EventId>,
    op: Op,
) -> VerifiedRun {
    let mut builder = RunBuilder::in_version(coterie_core::Version::V2, secret, parents);
    builder.push(using, 0, op).unwrap();
    builder.finish().remove(0)
}

/// Types `text` at the start of a document, one event for each character.
pub fn typing(
    secret: &SecretKey,
    parents: Vec<EventId>,
    using: EventId,
    doc: DocId,
    text: &str,
) -> Vec<VerifiedRun> {
    let mut builder = RunBuilder::in_version(coterie_core::Version::V2, secret, parents);
    let mut last: Option<EventId> = None;
    for character in text.chars() {
        let after = last.map(|edit| CharId { edit, offset: 0 });
        let ops = vec![TextOp::Insert { after, text: character.into() }];
        let body = Body { salt: [7; 16], seen: Vec::from_iter(last), ops };
        last = Some(builder.push_edit(Some(using), 0, doc, Content::Body(body)).unwrap());
    }
    builder.finish()
}

pub fn without_bodies(run: &Run) -> Run {
    let mut run = run.clone();
    run.retain_bodies(|_| false);
    run
}

pub fn runs<'a>(runs: impl IntoIterator<Item = &'a Run>) -> Message {
    Message::Runs { number: 1, runs: runs.into_iter().map(|run| Bytes(run.encode())).collect() }
}

/// A frame with some of its runs left out, and the bodies of some others.
pub fn with_omissions(frame: &[u8], rng: &mut impl Rng) -> Vec<u8> {
    let mut frame = Frame::decode(frame).unwrap();
    if let Frame::Group {
        message: Message::Runs { runs, .. } | Message::Bodies { runs, .. }, ..
    } = &mut frame
    {
        runs.retain(|_| rng.random_bool(0.7));
        for run in runs.iter_mut().filter(|_| rng.random_bool(0.3)) {
            run.0 = without_bodies(&Run::decode(&run.0).unwrap()).encode();
        }
    }
    frame.encode()
}

/// A connection to a device from a peer that says whatever the test likes.
pub struct Puppet {
    host: usize,
    conn: ConnId,
    pub group: GroupId,
    pub closed: bool,
}

impl Puppet {
    pub fn connect(world: &mut World, host: usize, key: DeviceKey, group: GroupId) -> Self {
        let conn = world.new_conn();
        let device = world.device_mut(host);
        device.connected(conn, key, false);
        device.received(conn, &Frame::hello());
        Self { host, conn, group, closed: false }
    }

    /// Returns all that the device then has to say.
    pub fn say(&mut self, world: &mut World, message: Message) -> Vec<Message> {
        let device = world.device_mut(self.host);
        device.received(self.conn, &Frame::Group { group: self.group, message }.encode());
        let frames = std::iter::from_fn(|| device.poll_transmit(self.conn));
        let heard = frames.filter_map(|frame| match Frame::decode(&frame).unwrap() {
            Frame::Group { message, .. } => Some(message),
            Frame::Hello { .. } | Frame::Person(_) => None,
        });
        heard.collect()
    }

    /// Only for a host with no other business, since it takes all of the device's actions.
    pub fn is_closed(&mut self, world: &mut World) -> bool {
        while let Some(action) = world.device_mut(self.host).poll_action() {
            match action {
                Action::Close { conn, .. } => self.closed |= conn == self.conn,
                Action::Dial { peer, .. } => world.device_mut(self.host).dial_failed(peer),
            }
        }
        self.closed
    }

    /// Keeps bytes coming that make up no frame yet.
    pub fn trickle(&self, world: &mut World) {
        world.device_mut(self.host).flowing(self.conn);
    }

    pub fn hang_up(self, world: &mut World) {
        world.device_mut(self.host).disconnected(self.conn);
    }
}
