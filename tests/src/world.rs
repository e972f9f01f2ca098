//! Real devices on a simulated network and clock.

use std::{
    collections::{BTreeMap, VecDeque},
    net::{Ipv4Addr, SocketAddr},
};

use coterie_core::{DeviceKey, Run, SecretKey};
use coterie_engine::{Device, Request, Result, Update, api::SetName};
use coterie_store::Replica;
use coterie_sync::{
    Action, Address, ConnId,
    mailbox::peek,
    wire::{Frame, Message},
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::depot::{Depot, Work};

/// How many frames one end of a connection can have on their way.
const WINDOW: usize = 8;
pub const SECOND: u64 = 1000;
pub const MINUTE: u64 = 60 * SECOND;

pub type Filter = fn(&[u8], &mut ChaCha8Rng) -> Vec<u8>;

/// Watches a [`World`] without taking part.
pub trait Witness {
    /// Opening each parcel with every key takes time.
    const READS_PARCELS: bool = true;

    /// The device may have stored something.
    fn acted(&mut self, _host: usize, _device: &Device) {}
    fn sends(&mut self, _host: usize, _device: &Device, _receiver: DeviceKey, _frame: &[u8]) {}
}

impl Witness for () {
    const READS_PARCELS: bool = false;
}

pub struct Host {
    device: Option<Device>,
    pub secret: SecretKey,
    pub key: DeviceKey,
    pub address: Address,
    pub online: bool,
    /// Hosts reach each other only on the same side.
    pub side: u8,
    /// Rewrites each frame that its device sends.
    pub filter: Option<Filter>,
    /// Something has happened that its device may have an answer to.
    stirred: bool,
    pub problems: Vec<coterie_engine::Error>,
}

struct Wire {
    ends: [usize; 2],
    /// Frames on their way from each end.
    queues: [VecDeque<Vec<u8>>; 2],
}

/// The chance, for each frame, of what QUIC would never do to it.
#[derive(Debug, Default, Clone, Copy)]
pub struct Faults {
    pub loss: f64,
    pub duplication: f64,
    pub reordering: f64,
}

#[derive(Debug, Default, Clone, Copy)]
pub struct Traffic {
    pub frames: u64,
    pub bytes: u64,
    /// In a round, everything on its way arrives: half a round trip.
    pub rounds: u64,
    pub dials: u64,
}

pub struct World<W = ()> {
    pub witness: W,
    pub hosts: Vec<Host>,
    pub rng: ChaCha8Rng,
    pub now: u64,
    pub faults: Faults,
    /// Whether a dial finds its peer without an address.
    pub lookup: bool,
    pub traffic: Traffic,
    /// Every connection breaks once this many frames have arrived in all.
    pub cut_at_frame: Option<u64>,
    /// Whether to hold every frame to the rule of who is served.
    pub audits: bool,
    wires: BTreeMap<u64, Wire>,
    next_conn: u64,
}

impl World {
    pub fn new(seed: u64, size: usize) -> Self {
        Self::watched_by((), seed, size)
    }
}

impl<W: Witness> World<W> {
    pub fn watched_by(witness: W, seed: u64, size: usize) -> Self {
        let mut world = Self {
            witness,
            hosts: Vec::new(),
            rng: ChaCha8Rng::seed_from_u64(seed),
            now: 1_800_000_000 * SECOND,
            faults: Faults::default(),
            lookup: false,
            traffic: Traffic::default(),
            cut_at_frame: None,
            audits: true,
            wires: BTreeMap::new(),
            next_conn: 0,
        };
        for _ in 0..size {
            world.add_host();
        }
        world
    }

    pub fn add_host(&mut self) -> usize {
        let secret = SecretKey::from_bytes(&self.rng.random());
        self.add_host_with(secret)
    }

    pub fn add_host_with(&mut self, secret: SecretKey) -> usize {
        let index = self.add_host_on(secret, Replica::in_memory().unwrap());
        self.ask(index, SetName { name: format!("Device {index}") });
        index
    }

    pub fn add_host_on(&mut self, secret: SecretKey, replica: Replica) -> usize {
        let index = self.hosts.len();
        let address = Address::Ip(SocketAddr::from((Ipv4Addr::from(index as u32 + 1), 1)));
        self.hosts.push(Host {
            device: None,
            key: secret.public(),
            secret,
            address,
            online: true,
            side: 0,
            filter: None,
            stirred: true,
            problems: Vec::new(),
        });
        self.start(index, replica);
        index
    }

    fn start(&mut self, index: usize, replica: Replica) {
        let host = &mut self.hosts[index];
        let device = Device::open(replica, host.secret.clone(), self.rng.random(), self.now);
        let device = host.device.insert(device.unwrap());
        device.set_own_addresses(vec![host.address.clone()]);
        device.dial_now();
        host.stirred = true;
        self.witness.acted(index, device);
    }

    /// Starts a host's device on another database. The old one is lost.
    pub fn replace(&mut self, index: usize, replica: Replica) {
        self.hosts[index].device = None;
        self.cut(|ends| ends.contains(&index));
        self.start(index, replica);
    }

    /// Kills a device without warning and starts it again from its database.
    pub fn restart(&mut self, index: usize) {
        self.tamper(index, |_, _| ());
    }

    /// Changes a device's database behind its back, as a dishonest owner could.
    pub fn tamper<T>(
        &mut self,
        index: usize,
        change: impl FnOnce(&mut Replica, &SecretKey) -> T,
    ) -> T {
        let mut replica = self.hosts[index].device.take().unwrap().into_replica();
        self.cut(|ends| ends.contains(&index));
        let value = change(&mut replica, &self.hosts[index].secret);
        self.start(index, replica.reopen().unwrap());
        value
    }

    pub fn device(&self, index: usize) -> &Device {
        self.hosts[index].device.as_ref().unwrap()
    }

    pub fn device_mut(&mut self, index: usize) -> &mut Device {
        self.hosts[index].stirred = true;
        self.hosts[index].device.as_mut().unwrap()
    }

    fn act<T>(&mut self, index: usize, act: impl FnOnce(&mut Device) -> T) -> T {
        let value = act(self.device_mut(index));
        self.witness.acted(index, self.hosts[index].device.as_ref().unwrap());
        value
    }

    pub fn try_ask<R: Request>(&mut self, index: usize, request: R) -> Result<R::Reply> {
        self.act(index, |device| device.call(request))
    }

    #[track_caller]
    pub fn ask<R: Request>(&mut self, index: usize, request: R) -> R::Reply {
        self.try_ask(index, request).unwrap()
    }

    /// Takes a device to a mailbox, for at most so many errands. To the witness, it sends a parcel
    /// to whoever can open it.
    pub fn visit(&mut self, index: usize, depot: &mut Depot, errands: Option<usize>) -> Work {
        let others = self.hosts.iter().filter(|it| it.key != self.hosts[index].key);
        let others = Vec::from_iter(others.map(|it| it.secret.clone()));
        let (witness, host) = (&mut self.witness, &mut self.hosts[index]);
        host.stirred = true;
        let work = depot.visit(host.device.as_mut().unwrap(), errands, |device, file| {
            witness.acted(index, device);
            let Some((name, bytes)) = file.filter(|_| W::READS_PARCELS) else { return };
            for secret in &others {
                let Some((group, runs)) = peek(secret, name, bytes) else { continue };
                for run in runs {
                    let message = Message::Runs { number: 0, runs: vec![run] };
                    witness.sends(
                        index,
                        device,
                        secret.public(),
                        &Frame::Group { group, message }.encode(),
                    );
                }
            }
        });
        trace(|| format!("{index} visits the mailbox: {work:?}"));
        work
    }

    fn reaches(&self, a: usize, b: usize) -> bool {
        let (a, b) = (&self.hosts[a], &self.hosts[b]);
        a.online && b.online && a.side == b.side
    }

    /// Leaves just these hosts online, and has them look for each other.
    pub fn only_online(&mut self, online: &[usize]) {
        for (index, host) in self.hosts.iter_mut().enumerate() {
            host.online = online.contains(&index);
        }
        self.apply_partitions();
        online.iter().for_each(|index| self.act(*index, Device::dial_now));
    }

    pub fn all_online(&mut self) {
        self.only_online(&Vec::from_iter(0..self.hosts.len()));
    }

    /// Breaks the connections that the hosts' sides and states no longer allow.
    pub fn apply_partitions(&mut self) {
        let broken = self.wires.iter().filter(|(_, w)| !self.reaches(w.ends[0], w.ends[1]));
        for conn in broken.map(|(conn, _)| *conn).collect::<Vec<_>>() {
            self.drop_wire(conn);
        }
    }

    pub fn cut(&mut self, mut chosen: impl FnMut([usize; 2]) -> bool) {
        let cut = self.wires.iter().filter(|(_, wire)| chosen(wire.ends));
        for conn in cut.map(|(conn, _)| *conn).collect::<Vec<_>>() {
            self.drop_wire(conn);
        }
    }

    fn drop_wire(&mut self, conn: u64) {
        for end in self.wires.remove(&conn).into_iter().flat_map(|wire| wire.ends) {
            if self.hosts[end].device.is_some() {
                self.act(end, |device| device.disconnected(ConnId(conn)));
            }
        }
    }

    pub fn connections_of(&self, index: usize) -> usize {
        self.wires.values().filter(|wire| wire.ends.contains(&index)).count()
    }

    pub fn new_conn(&mut self) -> ConnId {
        self.next_conn += 1;
        ConnId(self.next_conn)
    }

    fn dial(&mut self, from: usize, peer: DeviceKey, addresses: &[Address]) {
        self.traffic.dials += 1;
        let found =
            |host: &Host| host.key == peer && (self.lookup || addresses.contains(&host.address));
        let to =
            (0..self.hosts.len()).find(|to| found(&self.hosts[*to]) && self.reaches(from, *to));
        let Some(to) = to else { return self.act(from, |device| device.dial_failed(peer)) };
        let (conn, dialer) = (self.new_conn(), self.hosts[from].key);
        self.wires.insert(conn.0, Wire { ends: [from, to], queues: Default::default() });
        self.act(from, |device| device.connected(conn, peer, true));
        self.act(to, |device| device.connected(conn, dialer, false));
    }

    /// Lets every device speak, then delivers what is on its way. False if nothing happened.
    pub fn round(&mut self) -> bool {
        let stirred: Vec<bool> =
            self.hosts.iter_mut().map(|h| std::mem::take(&mut h.stirred)).collect();
        for index in (0..stirred.len()).filter(|index| stirred[*index]) {
            self.obey(index);
        }
        let conns: Vec<u64> = self.wires.keys().copied().collect();
        for &conn in &conns {
            for end in 0..2 {
                if stirred[self.wires[&conn].ends[end]] {
                    self.collect(conn, end);
                }
            }
        }
        let before = self.traffic.frames;
        for conn in conns {
            (0..2).for_each(|end| self.deliver(conn, end));
        }
        self.traffic.rounds += u64::from(self.traffic.frames > before);
        self.hosts.iter().any(|host| host.stirred)
    }

    fn obey(&mut self, index: usize) {
        loop {
            let host = &mut self.hosts[index];
            let device = host.device.as_mut().unwrap();
            while let Some(update) = device.poll_update() {
                if let Update::Problem { error } = update {
                    host.problems.push(error);
                }
            }
            match device.poll_action() {
                Some(Action::Dial { peer, addresses }) => self.dial(index, peer, &addresses),
                Some(Action::Close { conn, reason }) => {
                    trace(|| format!("{index} closes {}: {reason}", conn.0));
                    self.drop_wire(conn.0);
                }
                None => return,
            }
        }
    }

    fn collect(&mut self, conn: u64, end: usize) {
        let ends = self.wires[&conn].ends;
        let (from, to) = (ends[end], ends[1 - end]);
        for _ in 0..WINDOW {
            let device = self.hosts[from].device.as_mut().unwrap();
            let Some(mut frame) = device.poll_transmit(ConnId(conn)) else { return };
            trace(|| {
                format!("{from} -> {to} on {conn}: {:.300}", format!("{:?}", Frame::decode(&frame)))
            });
            if self.audits {
                audit(self.device(from), self.hosts[to].key, &frame);
            }
            let sender = self.hosts[from].device.as_ref().unwrap();
            self.witness.sends(from, sender, self.hosts[to].key, &frame);
            if let Some(filter) = self.hosts[from].filter {
                frame = filter(&frame, &mut self.rng);
            }
            let Faults { loss, duplication, reordering } = self.faults;
            let queue = &mut self.wires.get_mut(&conn).unwrap().queues[end];
            if self.rng.random_bool(duplication) {
                queue.push_back(frame.clone());
            }
            match (self.rng.random_bool(loss), self.rng.random_bool(reordering)) {
                (true, _) => {}
                (false, true) => queue.push_front(frame),
                (false, false) => queue.push_back(frame),
            }
        }
        self.hosts[from].stirred = true;
    }

    fn deliver(&mut self, conn: u64, end: usize) {
        while let Some(wire) = self.wires.get_mut(&conn)
            && let Some(frame) = wire.queues[end].pop_front()
        {
            let to = wire.ends[1 - end];
            self.traffic.frames += 1;
            self.traffic.bytes += 4 + frame.len() as u64;
            self.act(to, |device| device.received(ConnId(conn), &frame));
            if self.cut_at_frame == Some(self.traffic.frames) {
                self.cut(|_| true);
            }
        }
    }

    /// Runs until nobody has anything to say, with the clock stopped.
    #[track_caller]
    pub fn run_until_quiet(&mut self) {
        assert!((0..5000).any(|_| !self.round()), "the devices never stop talking");
    }

    /// Moves the clock in one step.
    pub fn tick(&mut self, time: u64) {
        self.now += time;
        for index in 0..self.hosts.len() {
            let now = self.now;
            self.act(index, |device| {
                device.set_time(now);
                device.tick();
            });
        }
    }

    #[track_caller]
    pub fn pass(&mut self, time: u64) {
        const STEP: u64 = 5 * SECOND;
        self.run_until_quiet();
        for _ in 0..time.div_ceil(STEP) {
            self.tick(STEP.min(time));
            self.run_until_quiet();
        }
    }
}

/// Prints every frame if `COTERIE_SIM_TRACE` is set.
pub fn trace(line: impl FnOnce() -> String) {
    static ON: std::sync::LazyLock<bool> =
        std::sync::LazyLock::new(|| std::env::var_os("COTERIE_SIM_TRACE").is_some());
    if *ON {
        println!("{}", line());
    }
}

/// Fails if a frame gives a device that its sender knows to be out what only members may have.
fn audit(sender: &Device, receiver: DeviceKey, frame: &[u8]) {
    let Frame::Group { group, message } = Frame::decode(frame).unwrap() else { return };
    let Ok(chronicle) = sender.replica().chronicle(group) else { return };
    if chronicle.is_member(receiver) {
        return;
    }
    match message {
        Message::Runs { runs, .. } | Message::Proof { runs } | Message::Salvaged { runs, .. } => {
            let runs = runs.iter().map(|run| Run::decode(&run.0).unwrap());
            let mut entries = runs.flat_map(Run::into_entries);
            assert!(entries.all(|entry| entry.content.is_none()), "a body went to a non-member");
        }
        Message::Bodies { .. }
        | Message::Cards(_)
        | Message::Presence(_)
        | Message::Want { .. } => {
            panic!("{message:?} went to a non-member")
        }
        _ => {}
    }
}
