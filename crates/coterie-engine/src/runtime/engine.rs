//! The owner of a data directory.

use std::{
    path::Path,
    sync::Arc,
    time::{Duration, Instant},
};

use serde::Serialize;
use serde_json::Value;
use tokio::sync::{Mutex, RwLock, watch};

use super::{
    Options, Updates,
    backup::{self, Snapshot},
    blocking,
    control::{self, Answer, Call, Socket},
    data_dir::{DataDir, busy},
    failed_to, internal,
    network::Network,
    options::Overrides,
    updates::Subscribers,
    waits::Wait,
    worker::{WorkerHandle, shut_down},
};
use crate::api::{Backup, Command, Request, Result};

/// How long a start waits for another owner that is loading, or leaving.
pub(super) const OWNER_PATIENCE: Duration = Duration::from_secs(60);
pub(super) const RETRY: Duration = Duration::from_millis(20);

/// A running device. It owns its data directory and answers [`Client`](super::Client)s in other
/// processes. The network stays closed until a command asks for it.
///
/// Clones share one device. Dropping the last starts a shutdown without waiting for it.
#[derive(Clone)]
pub struct Engine {
    pub(super) core: Arc<Core>,
    ended: watch::Receiver<Option<Result<()>>>,
    _stop_on_drop: Arc<StopOnDrop>,
}

/// Whether an owner means to stay, or gives way to one that does.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Tenure {
    Resident,
    Visiting,
}

pub(super) struct Core {
    pub tenure: Tenure,
    pub overrides: Overrides,
    worker: WorkerHandle,
    subscribers: Subscribers,
    /// `None` after shutdown, which must release the directory even while clones live on.
    owned: Mutex<Option<Owned>>,
    stop: watch::Sender<bool>,
    /// Each command holds it for reading, so that a shutdown can wait for them all.
    under_way: RwLock<()>,
}

struct Owned {
    dir: Arc<DataDir>,
    network: Network,
}

struct StopOnDrop(Arc<Core>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.begin_shutdown();
    }
}

impl Engine {
    /// Opens the data directory, and makes a device there on the first start.
    ///
    /// Fails with `Busy` if another engine owns it, `Damaged` (see [`recover`](super::recover))
    /// or `NewerVersion`. A short-lived [`Client`](super::Client) that owns it hands it over.
    pub async fn start(options: Options) -> Result<Self> {
        let (root, overrides) = (options.locate()?, options.overrides()?);
        let deadline = Instant::now() + OWNER_PATIENCE;
        while Instant::now() < deadline {
            if let Some(engine) = Self::try_start(&root, &overrides, Tenure::Resident).await? {
                engine.core.worker.run(|worker| worker.device.load_last_opened()).await?;
                return Ok(engine);
            }
            if let Answer::Done(Err(error)) = control::send(&root, &Call::HandOver).await? {
                return Err(error);
            }
            tokio::time::sleep(RETRY).await;
        }
        Err(busy(&root))
    }

    /// `None` if the directory has an owner.
    pub(super) async fn try_start(
        root: &Path,
        overrides: &Overrides,
        tenure: Tenure,
    ) -> Result<Option<Self>> {
        let Some(dir) = DataDir::try_lock(root)?.map(Arc::new) else { return Ok(None) };
        // Bound before the device loads, so that callers queue instead of failing.
        let socket = Socket::bind(&dir)?;
        let subscribers = Subscribers::new();
        let worker = WorkerHandle::spawn(dir.clone(), subscribers.clone()).await?;
        let network = Network::new(dir.clone(), worker.clone(), overrides.clone())?;
        let core = Arc::new(Core {
            tenure,
            overrides: overrides.clone(),
            worker,
            subscribers,
            owned: Mutex::new(Some(Owned { dir, network })),
            stop: watch::Sender::new(false),
            under_way: RwLock::new(()),
        });
        let (end, ended) = watch::channel(None);
        let living = core.clone().live(socket);
        tokio::spawn(async move { end.send_replace(Some(living.await)) });
        Ok(Some(Self { _stop_on_drop: Arc::new(StopOnDrop(core.clone())), core, ended }))
    }

    /// What a command changes is on disk by the time it replies.
    pub async fn execute(&self, command: Command) -> Result<Value> {
        match self.core.attempt(command).await {
            Some(outcome) => outcome,
            None => Err(self.stopped().await.err().unwrap_or_else(shut_down)),
        }
    }

    pub async fn call<R: Request>(&self, request: R) -> Result<R::Reply> {
        serde_json::from_value(self.execute(request.into()).await?).map_err(internal)
    }

    pub fn subscribe(&self) -> Updates {
        self.core.subscribers.subscribe()
    }

    /// Resolves once the engine has stopped, with an error if that was a fault.
    pub async fn stopped(&self) -> Result<()> {
        let mut ended = self.ended.clone();
        let outcome = ended.wait_for(Option::is_some).await.map_err(|_| shut_down())?;
        outcome.clone().unwrap_or(Ok(()))
    }

    /// Finishes the commands under way, ends those that wait for peers, gives connections two
    /// seconds at most to send what is queued, closes the database and frees the directory.
    ///
    /// Skipping this loses nothing, but peers then take a while to notice that we are gone.
    pub async fn shutdown(&self) {
        self.core.begin_shutdown();
        self.stopped().await.ok();
    }
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Engine").finish_non_exhaustive()
    }
}

impl Core {
    async fn live(self: Arc<Self>, socket: Socket) -> Result<()> {
        tokio::join!(socket.serve(self.clone()), async {
            tokio::select! {
                () = self.stopping() => {}
                _ = self.worker.ended() => self.begin_shutdown(),
            }
        });
        drop(self.under_way.write().await);
        let mut owned = self.owned.lock().await.take();
        if let Some(owned) = &mut owned {
            owned.network.close().await;
        }
        let outcome = self.worker.stop().await;
        if let Err(error) = outcome.clone() {
            self.subscribers.publish(&crate::Update::Problem { error });
        }
        self.subscribers.close();
        outcome
    }

    pub fn begin_shutdown(&self) {
        self.stop.send_replace(true);
    }

    pub fn is_stopping(&self) -> bool {
        *self.stop.borrow()
    }

    pub async fn stopping(&self) {
        self.stop.subscribe().wait_for(|stop| *stop).await.ok();
    }

    /// `None` if a shutdown got in the way, in which case the next owner can safely be asked.
    pub async fn attempt(&self, command: Command) -> Option<Result<Value>> {
        let _under_way = self.under_way.read().await;
        if self.is_stopping() {
            return None;
        }
        if !opens_network(&command) {
            return Some(self.dispatch(command).await);
        }
        if let Err(error) = self.with(async |owned| owned.network.open().await.map(drop)).await {
            return Some(Err(error));
        }
        tokio::select! {
            outcome = self.dispatch(command) => Some(outcome),
            () = self.stopping() => None,
        }
    }

    async fn dispatch(&self, command: Command) -> Result<Value> {
        let wait = |seconds| Wait::new(&self.worker, seconds);
        match command {
            Command::Listen(_) => json(self.with(async |o| o.network.listen().await).await),
            Command::SyncNow(c) => json(wait(c.seconds).until_level().await),
            Command::AwaitJoin(c) => json(wait(c.seconds).until_joined(c.group).await),
            Command::AwaitDoc(c) => json(wait(c.seconds).until_fetched(c.group, c.doc).await),
            Command::GetSettings(_) => json(self.with(async |o| Ok(o.network.settings())).await),
            Command::SetSettings(c) => {
                json(self.with(async |o| o.network.change(c.settings).await).await)
            }
            Command::Backup(request) => json(self.back_up(request).await),
            command => {
                if makes_link(&command) {
                    self.with(async |o| o.network.prepare_for_link().await).await?;
                }
                self.worker.run(|worker| worker.device.execute(command)).await?
            }
        }
    }

    async fn with<T>(&self, work: impl AsyncFnOnce(&mut Owned) -> Result<T>) -> Result<T> {
        work(self.owned.lock().await.as_mut().ok_or_else(shut_down)?).await
    }

    /// Only the copy holds the device up. Encryption happens beside it.
    async fn back_up(&self, Backup { path, passphrase }: Backup) -> Result<()> {
        let path = std::path::absolute(&path).map_err(failed_to("write", path.as_ref()))?;
        let (dir, settings) = self.with(async |o| Ok((o.dir.clone(), o.network.saved()))).await?;
        backup::check_request(&dir, &path, &passphrase)?;
        let database = dir.draft_database()?;
        let snapshot = self.worker.run(move |worker| -> Result<_> {
            worker.device.replica().copy_to(&database.path)?;
            Ok(Snapshot { key: worker.device.secret.clone(), settings, database })
        });
        let snapshot = snapshot.await??;
        blocking(move || snapshot.encrypt_to(&path, passphrase.into())).await
    }
}

pub(super) fn opens_network(command: &Command) -> bool {
    use Command::{AwaitDoc, AwaitJoin, Listen, SyncNow};
    matches!(command, Listen(_) | SyncNow(_) | AwaitJoin(_) | AwaitDoc(_))
}

pub(super) fn makes_link(command: &Command) -> bool {
    use Command::{CreateInvite, GetMemberLink, SetPublic};
    matches!(command, CreateInvite(_) | GetMemberLink(_) | SetPublic(_))
}

fn json(reply: Result<impl Serialize>) -> Result<Value> {
    serde_json::to_value(reply?).map_err(internal)
}
