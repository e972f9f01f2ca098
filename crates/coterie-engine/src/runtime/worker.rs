//! The thread that owns the device.

use std::{
    collections::BTreeMap,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    time::{Duration, Instant, SystemTime},
};

use coterie_core::{DeviceKey, SecretKey};
use coterie_store::Replica;
use coterie_sync::{Action, ConnId};
use tokio::sync::{Notify, mpsc, oneshot, watch};

use super::{data_dir::DataDir, directions::Directions, internal, unsaved, updates::Subscribers};
use crate::{
    Error, ErrorCode, Request, Result, Update,
    device::Device,
    net::{Dialer, Event, Outbox},
};

const QUEUED_JOBS: usize = 256;
const TICK: Duration = Duration::from_secs(1);
/// The least time between two refreshes of the recovery file that a change of peers causes.
const DIRECTIONS_PAUSE: Duration = Duration::from_secs(10);

enum Job {
    Run(Box<dyn FnOnce(&mut Worker) + Send>),
    Stop,
}

/// The way to the device's thread, which ends when the last of these is dropped.
#[derive(Debug, Clone)]
pub(super) struct WorkerHandle {
    jobs: mpsc::Sender<Job>,
    ended: watch::Receiver<Option<Result<()>>>,
}

impl WorkerHandle {
    /// Resolves once the device is open.
    pub async fn spawn(dir: Arc<DataDir>, subscribers: Subscribers) -> Result<Self> {
        let (jobs, queue) = mpsc::channel(QUEUED_JOBS);
        let (end, ended) = watch::channel(None);
        let live = move || {
            let timers = tokio::runtime::Builder::new_current_thread().enable_time().build();
            let (replica, key) = dir.open_device()?;
            let worker = Worker::new(open_device(replica, key)?, dir, subscribers);
            worker.run(queue, &timers.map_err(internal)?);
            Ok(())
        };
        let thread = std::thread::Builder::new().name("coterie-device".into()).stack_size(8 << 20);
        let body = move || {
            let outcome = catch_unwind(AssertUnwindSafe(live));
            end.send_replace(Some(outcome.unwrap_or_else(|panic| Err(crashed(&*panic)))));
        };
        thread.spawn(body).map_err(internal)?;
        let handle = Self { jobs, ended };
        handle.run(|_| ()).await?;
        Ok(handle)
    }

    /// Runs `job` ahead of anything that peers have sent.
    pub async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Worker) -> T + Send + 'static,
    ) -> Result<T> {
        let (reply, replied) = oneshot::channel();
        let job = Job::Run(Box::new(move |worker| {
            let value = job(worker);
            // So that whoever gets the reply finds the updates that it caused, and no trace of a
            // group that it deleted.
            if worker.publish_updates() {
                worker.refresh_directions();
            }
            reply.send(value).ok();
        }));
        let answered = async {
            self.jobs.send(job).await.ok()?;
            replied.await.ok()
        };
        // A job sent just as the thread ends stays in the channel, neither run nor dropped.
        tokio::select! {
            biased;
            Some(value) = answered => Ok(value),
            outcome = self.ended() => Err(outcome.err().unwrap_or_else(shut_down)),
        }
    }

    pub async fn ask<R: Request<Reply: Send + 'static> + Send + 'static>(
        &self,
        request: R,
    ) -> Result<R::Reply> {
        self.run(|worker| worker.device.call(request)).await?
    }

    /// Lets the jobs already queued finish, and closes the database.
    pub async fn stop(&self) -> Result<()> {
        self.jobs.send(Job::Stop).await.ok();
        self.ended().await
    }

    pub async fn ended(&self) -> Result<()> {
        let mut ended = self.ended.clone();
        let outcome = ended.wait_for(Option::is_some).await.map_err(internal)?;
        outcome.clone().unwrap_or(Ok(()))
    }
}

/// The device's end of an open network.
struct Attachment {
    dialer: Dialer,
    events: mpsc::Receiver<Event>,
    outboxes: BTreeMap<u64, Outbox>,
    /// Signalled when an outbox has room again.
    room: Arc<Notify>,
}

pub(super) struct Worker {
    pub device: Device,
    /// When each peer last hung up level with us, which a poll could miss.
    pub left_level: BTreeMap<DeviceKey, Instant>,
    /// When the disk last had no room for what a peer sent.
    pub disk_full: Option<(Instant, Error)>,
    pub dir: Arc<DataDir>,
    subscribers: Subscribers,
    network: Option<Attachment>,
    directions_due: Option<Instant>,
}

impl Worker {
    fn new(device: Device, dir: Arc<DataDir>, subscribers: Subscribers) -> Self {
        Self {
            device,
            left_level: BTreeMap::new(),
            disk_full: None,
            dir,
            subscribers,
            network: None,
            directions_due: Some(Instant::now()),
        }
    }

    fn run(mut self, mut jobs: mpsc::Receiver<Job>, timers: &tokio::runtime::Runtime) {
        self.follow_groups();
        let mut next_tick = Instant::now() + TICK;
        loop {
            // Only the wait is async: the device may block, and runs outside any runtime.
            let (job, event) = timers.block_on(async {
                tokio::select! {
                    biased;
                    job = jobs.recv() => (Some(job.unwrap_or(Job::Stop)), None),
                    event = next_event(&mut self.network) => (None, event),
                    () = tokio::time::sleep_until(next_tick.into()) => (None, None),
                }
            });
            self.device.set_time(now_ms());
            match (job, event) {
                (Some(Job::Stop), _) => return self.refresh_directions(),
                (Some(Job::Run(job)), _) => job(&mut self),
                (None, Some(event)) => self.handle(event),
                (None, None) => {}
            }
            if Instant::now() >= next_tick {
                self.tick();
                next_tick = Instant::now() + TICK;
            }
            self.transmit();
            self.publish_updates();
        }
    }

    fn tick(&mut self) {
        self.device.set_time(now_ms());
        self.device.tick();
        self.device.finish_erasing();
        if self.directions_due.is_some_and(|due| due <= Instant::now()) {
            self.refresh_directions();
        }
    }

    fn refresh_directions(&mut self) {
        if self.directions_due.take().is_some()
            && let Err(error) = Directions::refresh(&self.dir, &mut self.device)
        {
            tracing::warn!(%error, "could not save the way back to this device's groups");
            self.directions_due = Some(Instant::now() + DIRECTIONS_PAUSE);
        }
    }

    fn follow_groups(&mut self) {
        if let Err(error) = unsaved::follow_groups(&self.dir, &mut self.device) {
            tracing::warn!(%error, "could not erase or move unsaved text");
        }
    }

    pub fn attach(&mut self, dialer: Dialer, events: mpsc::Receiver<Event>, room: Arc<Notify>) {
        self.network = Some(Attachment { dialer, events, outboxes: BTreeMap::new(), room });
        self.device.dial_now();
        self.device.tick();
    }

    /// Ends every connection, after what is queued on it, and every dial.
    pub fn detach(&mut self) {
        self.transmit();
        self.hang_up("going offline");
        if let Some(network) = self.network.take() {
            for peer in network.dialer.abandon() {
                self.device.dial_failed(peer);
            }
        }
    }

    fn hang_up(&mut self, reason: &str) {
        let Some(network) = &mut self.network else { return };
        for (conn, outbox) in std::mem::take(&mut network.outboxes) {
            outbox.close(reason.to_owned());
            self.device.disconnected(ConnId(conn));
        }
    }

    fn handle(&mut self, event: Event) {
        let Some(network) = &mut self.network else { return };
        match event {
            Event::Connected { conn, peer, dialed, outbox } => {
                if dialed {
                    network.dialer.finished(peer);
                }
                network.outboxes.insert(conn.0, outbox);
                self.device.connected(conn, peer, dialed);
            }
            Event::Frame { conn, bytes, _turn } => self.device.received(conn, &bytes),
            Event::Flowing { conn } => self.device.flowing(conn),
            Event::Disconnected { conn, peer } => {
                network.outboxes.remove(&conn.0);
                if self.device.sync_status().level.contains(&peer) {
                    self.left_level.insert(peer, Instant::now());
                }
                self.device.disconnected(conn);
            }
            Event::DialFailed { peer } => {
                network.dialer.finished(peer);
                self.device.dial_failed(peer);
            }
            Event::Moved { addresses } => {
                self.device.set_own_addresses(addresses);
                self.device.dial_now();
            }
            Event::Nearby { peer, addresses } => self.device.learn_addresses(peer, addresses),
            Event::Woke => {
                self.hang_up("woke from sleep");
                self.device.dial_now();
            }
        }
    }

    fn transmit(&mut self) {
        let Some(network) = &mut self.network else { return };
        for (conn, outbox) in &network.outboxes {
            outbox.fill(|| self.device.poll_transmit(ConnId(*conn)));
        }
        while let Some(action) = self.device.poll_action() {
            match action {
                Action::Dial { peer, addresses } => network.dialer.dial(peer, addresses),
                Action::Close { conn, reason } => {
                    if let Some(outbox) = network.outboxes.remove(&conn.0) {
                        outbox.close(reason);
                    }
                    self.device.disconnected(conn);
                }
            }
        }
    }

    /// Returns whether the list of groups or devices may have changed.
    fn publish_updates(&mut self) -> bool {
        let mut groups_changed = false;
        while let Some(update) = self.device.poll_update() {
            groups_changed |= matches!(update, Update::Groups | Update::Devices);
            match &update {
                Update::Groups | Update::Joins | Update::Devices => {
                    self.directions_due = Some(Instant::now())
                }
                Update::Group { .. } | Update::Peers { .. } => {
                    self.directions_due.get_or_insert(Instant::now() + DIRECTIONS_PAUSE);
                }
                Update::Problem { error } if error.code == ErrorCode::DiskFull => {
                    self.disk_full = Some((Instant::now(), error.clone()));
                }
                _ => {}
            }
            self.subscribers.publish(&update);
        }
        if groups_changed {
            self.follow_groups();
        }
        groups_changed
    }
}

/// `None` means only that there is room to send.
async fn next_event(network: &mut Option<Attachment>) -> Option<Event> {
    let Some(network) = network else { return std::future::pending().await };
    tokio::select! {
        Some(event) = network.events.recv() => Some(event),
        () = network.room.notified() => None,
    }
}

pub(super) fn open_device(replica: Replica, key: SecretKey) -> Result<Device> {
    Device::open(replica, key, rand::random(), now_ms())
}

pub(super) fn shut_down() -> Error {
    Error::new(ErrorCode::Internal, "Coterie has shut down.")
}

fn now_ms() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64
}

fn crashed(panic: &(dyn std::any::Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown cause");
    internal(format!("{cause}. All that was saved is safe. Start Coterie again."))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        api::{GetIdentity, NetMode},
        net::{Port, Reach, Transport},
    };

    #[tokio::test]
    async fn a_command_goes_ahead_of_all_that_the_network_has_queued() {
        let root = tempfile::tempdir().unwrap();
        let dir = Arc::new(DataDir::lock(root.path()).unwrap());
        let worker = WorkerHandle::spawn(dir, Subscribers::new()).await.unwrap();
        let (key, reach) =
            (SecretKey::from_bytes(&[1; 32]), Reach { mode: NetMode::Local, relay: None });
        let (transport, ends) = Transport::open(&key, reach, Port::Exactly(0)).await.unwrap();
        let (flood, events) = mpsc::channel(100);
        while flood.try_send(Event::Woke).is_ok() {}

        let (release, held) = std::sync::mpsc::channel();
        let attach = worker.run(move |worker| {
            held.recv().unwrap();
            worker.attach(ends.dialer, events, ends.room);
        });
        let count_handled = worker.run(move |_| flood.capacity());
        let (_, handled, _) =
            tokio::join!(biased; attach, count_handled, async { release.send(()) });
        assert_eq!(handled, Ok(0));
        worker.stop().await.unwrap();
        transport.close().await;
    }

    #[tokio::test]
    async fn a_job_left_in_the_queue_of_an_ended_thread_fails() {
        let (jobs, _never_read) = mpsc::channel(1);
        let (_end, ended) = watch::channel(Some(Err(internal("gone"))));
        assert_eq!(WorkerHandle { jobs, ended }.run(|_| ()).await, Err(internal("gone")));
    }

    #[tokio::test]
    async fn a_panic_fails_every_caller_and_frees_the_directory() {
        let root = tempfile::tempdir().unwrap();
        let dir = Arc::new(DataDir::lock(root.path()).unwrap());
        let worker = WorkerHandle::spawn(dir, Subscribers::new()).await.unwrap();
        let (during, queued) = tokio::join!(
            worker.run(|_| -> u8 { panic!("on purpose") }),
            worker.ask(GetIdentity {})
        );
        let later = worker.ask(GetIdentity {}).await;
        for error in [during.unwrap_err(), queued.unwrap_err(), later.unwrap_err()] {
            assert_eq!(error.code, ErrorCode::Internal);
            assert!(error.message.contains("on purpose"), "{error}");
        }
        assert!(DataDir::try_lock(root.path()).unwrap().is_some());
    }
}
