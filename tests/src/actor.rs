//! Devices in one process, on in-memory SQLite, that meet only when a test says so.

use std::{
    cell::RefCell,
    sync::atomic::{AtomicU64, Ordering},
};

use coterie_core::SecretKey;
use coterie_engine::{Device, Error, Request, Update, api::*};
use coterie_store::Replica;
use coterie_sync::{Action, ConnId};

const START_MS: u64 = 1_800_000_000_000;

fn unique() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

fn unique_seed() -> [u8; 32] {
    let mut seed = [0; 32];
    seed[..8].copy_from_slice(&unique().to_le_bytes());
    seed
}

pub struct Actor {
    pub device: RefCell<Device>,
    secret: SecretKey,
}

impl Actor {
    pub fn new(name: &str) -> Self {
        let actor = Self::on(Replica::in_memory().unwrap(), SecretKey::from_bytes(&unique_seed()));
        actor.ok(SetName { name: name.into() });
        actor
    }

    pub fn with_key(secret: SecretKey) -> Self {
        Self::on(Replica::in_memory().unwrap(), secret)
    }

    fn on(replica: Replica, secret: SecretKey) -> Self {
        let device = Device::open(replica, secret.clone(), unique_seed(), START_MS).unwrap();
        Self { device: RefCell::new(device), secret }
    }

    pub fn restart(self) -> Self {
        self.tamper(|_, _| {})
    }

    /// Restarts after `change` has had the database and the key, as a modified program would.
    pub fn tamper(self, change: impl FnOnce(&mut Replica, &SecretKey)) -> Self {
        let mut replica = self.device.into_inner().into_replica();
        change(&mut replica, &self.secret);
        Self::on(replica.reopen().unwrap(), self.secret)
    }

    /// A second device with the same key and data, kept in `folder`.
    pub fn copy(&self, folder: &std::path::Path) -> Self {
        let path = folder.join(unique().to_string());
        self.device.borrow().replica().copy_to(&path).unwrap();
        Self::on(Replica::open(&path).unwrap(), self.secret.clone())
    }

    pub fn key(&self) -> String {
        self.secret.public().to_string()
    }

    #[track_caller]
    pub fn ok<R: Request>(&self, request: R) -> R::Reply {
        self.device.borrow_mut().call(request).unwrap()
    }

    #[track_caller]
    pub fn fails<R: Request>(&self, request: R) -> Error {
        self.device.borrow_mut().call(request).err().expect("the command should fail")
    }

    pub fn updates(&self) -> Vec<Update> {
        std::iter::from_fn(|| self.device.borrow_mut().poll_update()).collect()
    }

    /// Connects, trades frames until neither has any, and disconnects.
    pub fn meet(&self, other: &Self) {
        self.meet_briefly(other, usize::MAX);
    }

    /// The same, for at most so many turns each.
    pub fn meet_briefly(&self, other: &Self, turns: usize) {
        let conn = self.connect(other);
        self.trade_for(other, conn, turns);
        self.hang_up(other, conn);
    }

    pub fn hang_up(&self, other: &Self, conn: ConnId) {
        self.device.borrow_mut().disconnected(conn);
        other.device.borrow_mut().disconnected(conn);
    }

    pub fn connect(&self, other: &Self) -> ConnId {
        let conn = ConnId(unique());
        self.device.borrow_mut().connected(conn, other.secret.public(), true);
        other.device.borrow_mut().connected(conn, self.secret.public(), false);
        conn
    }

    pub fn trade(&self, other: &Self, conn: ConnId) {
        self.trade_for(other, conn, usize::MAX);
    }

    fn trade_for(&self, other: &Self, conn: ConnId, turns: usize) {
        let (mut a, mut b) = (self.device.borrow_mut(), other.device.borrow_mut());
        (0..turns).find(|_| !(pass(conn, &mut a, &mut b) | pass(conn, &mut b, &mut a)));
    }

    pub fn create(&self, name: &str) -> String {
        self.ok(CreateGroup { name: name.into(), policy: Policy::Full, members: vec![] }).group
    }

    /// Under version 1 of the rules.
    pub fn create_compatible(&self, name: &str) -> String {
        self.ok(CreateCompatibleGroup { name: name.into(), policy: Policy::Full, members: vec![] })
            .group
    }

    pub fn invite(&self, group: &str, role: Role) -> String {
        let (group, uses, expires_in_seconds) = (group.into(), None, None);
        self.ok(CreateInvite { group, role, uses, expires_in_seconds, needs_approval: false }).link
    }

    /// A new device that has joined through this one.
    pub fn admit(&self, group: &str, name: &str, role: Role) -> Self {
        let joiner = Self::new(name);
        joiner.ok(Join { link: self.invite(group, role), sparse: false });
        joiner.meet(self);
        assert_eq!(joiner.show(group).role, Some(role));
        joiner
    }

    #[track_caller]
    pub fn show(&self, group: &str) -> GroupView {
        self.ok(ShowGroup { group: group.into() })
    }

    pub fn remove(&self, group: &str, member: &Self) {
        let (group, member) = (group.into(), member.key());
        self.ok(Remove {
            group,
            member,
            before: None,
            also_remove: vec![],
            cancel_invites: vec![],
        });
    }

    pub fn new_doc(&self, group: &str, title: &str, text: &str) -> String {
        let doc = self.ok(CreateDoc { group: group.into(), title: title.into() }).doc;
        self.splice(group, &doc, 0, 0, text);
        doc
    }

    #[track_caller]
    pub fn splice(&self, group: &str, doc: &str, position: u64, delete: u64, text: &str) {
        let (group, doc, text) = (group.into(), doc.into(), text.into());
        self.ok(SpliceDoc { group, doc, position, delete, text });
    }

    #[track_caller]
    pub fn read(&self, group: &str, doc: &str) -> String {
        self.ok(ReadDoc { group: group.into(), doc: doc.into() }).text
    }
}

/// Hands over all that `from` has to say. Returns whether there was anything.
fn pass(conn: ConnId, from: &mut Device, to: &mut Device) -> bool {
    from.tick();
    while let Some(action) = from.poll_action() {
        if let Action::Dial { peer, .. } = action {
            from.dial_failed(peer);
        }
    }
    let frames = std::iter::from_fn(|| from.poll_transmit(conn));
    frames.map(|frame| to.received(conn, &frame)).count() > 0
}
