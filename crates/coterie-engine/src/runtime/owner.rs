//! The process that owns a data directory: it carries out commands, whoever sends them.

use std::{sync::Arc, time::Duration};

use coterie_sync::mailbox::{Location, is_parcel_of};
use serde::Serialize;
use serde_json::Value;
use tokio::sync::{Mutex, RwLock, watch};

use super::{
    backup::{self, Snapshot},
    blocking,
    courier::{Courier, HURRIED, REGULAR},
    data_dir::DataDir,
    failed_to, internal,
    network::Network,
    options::Overrides,
    unsaved,
    updates::{Subscribers, Updates},
    waits::Wait,
    worker::{WorkerHandle, shut_down},
};
use crate::{api::*, device::RuntimeCommand, storage::Storage};

const DAY: u64 = 24 * 3600;

/// Whether an owner means to stay, or gives way to one that does.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Tenure {
    Resident,
    Visiting,
}

pub(super) struct Owner {
    pub tenure: Tenure,
    pub overrides: Overrides,
    worker: WorkerHandle,
    subscribers: Subscribers,
    courier: Courier,
    /// Mailboxes are visited unasked only once the network has been opened for good.
    listens: watch::Sender<bool>,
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

impl Owner {
    pub async fn start(dir: Arc<DataDir>, overrides: Overrides, tenure: Tenure) -> Result<Self> {
        let subscribers = Subscribers::new();
        let worker = WorkerHandle::spawn(dir.clone(), subscribers.clone()).await?;
        let network = Network::new(dir.clone(), worker.clone(), overrides.clone())?;
        Ok(Self {
            tenure,
            overrides,
            courier: Courier::new(worker.clone()),
            listens: watch::Sender::new(false),
            worker,
            subscribers,
            owned: Mutex::new(Some(Owned { dir, network })),
            stop: watch::Sender::new(false),
            under_way: RwLock::new(()),
        })
    }

    pub fn subscribe(&self) -> Updates {
        self.subscribers.subscribe()
    }

    pub async fn load_last_opened(&self) -> Result<()> {
        self.worker.run(|worker| worker.device.load_last_opened()).await
    }

    /// Runs until a shutdown, and until `serving` has answered its last caller.
    pub async fn live(&self, serving: impl Future<Output = ()>) -> Result<()> {
        tokio::join!(serving, async {
            tokio::select! {
                () = self.stopping() => {}
                _ = self.worker.ended() => self.begin_shutdown(),
                _ = self.visit_mailboxes() => self.begin_shutdown(),
            }
        });
        drop(self.under_way.write().await);
        if *self.listens.borrow() {
            self.courier.deposit_before_quitting().await;
        }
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

    /// Ends only if the device has stopped.
    async fn visit_mailboxes(&self) {
        self.listens.subscribe().wait_for(|listens| *listens).await.ok();
        self.courier.keep_visiting(REGULAR).await.ok();
    }

    /// Waits for something that may come through a mailbox, and leaves there what that has caused.
    async fn with_mailboxes<T>(&self, wait: impl Future<Output = Result<T>>) -> Result<T> {
        let waited = tokio::select! {
            waited = wait => waited,
            Err(stopped) = self.courier.keep_visiting(HURRIED) => Err(stopped),
        };
        self.courier.deposit_before_quitting().await;
        waited
    }

    async fn sync(&self, seconds: u64) -> Result<SyncReport> {
        let visiting = tokio::time::timeout(
            Duration::from_secs(seconds.clamp(1, DAY)),
            self.courier.visit(false),
        );
        let late = || {
            Error::new(
                ErrorCode::Unreachable,
                "Time ran out at the mailbox. Sync again to carry on.",
            )
        };
        let visits = visiting.await.unwrap_or_else(|_| Ok(vec![Err(late())]))?;
        let report = Wait::new(&self.worker, seconds).until_level(!visits.is_empty()).await?;
        if report.peers.is_empty() {
            visits.into_iter().try_for_each(|visit| visit)?;
        } else if visits.iter().any(Result::is_ok) {
            self.courier.deposit_before_quitting().await;
        }
        Ok(report)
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
        if matches!(command, Command::Listen(_)) {
            self.listens.send_replace(true);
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
        let command = match RuntimeCommand::try_from(command) {
            Ok(command) => command,
            Err(mut command) => {
                if makes_link(&command) {
                    self.with(async |o| o.network.prepare_for_link().await).await?;
                }
                if let Some(location) = mailbox_in(&mut command) {
                    Storage::new(&Location(location.clone()))?.test().await?;
                }
                return self.worker.run(|worker| worker.device.execute(*command)).await?;
            }
        };
        use RuntimeCommand as C;
        match command {
            C::Listen(Listen {}) => json(self.with(async |o| o.network.listen().await).await),
            C::SyncNow(c) => json(self.sync(c.seconds).await),
            C::AwaitJoin(c) => {
                json(self.with_mailboxes(wait(c.seconds).until_joined(c.group)).await)
            }
            C::AwaitDoc(c) => {
                json(self.with_mailboxes(wait(c.seconds).until_fetched(c.group, c.doc)).await)
            }
            C::AwaitArrival(c) => json(self.with_mailboxes(wait(c.seconds).until_arrived()).await),
            C::VisitMailboxes(VisitMailboxes {}) => json(self.courier.visit(false).await.map(drop)),
            C::TestMailbox(c) => json(test_mailbox(c).await),
            C::GetSettings(GetSettings {}) => {
                json(self.with(async |o| Ok(o.network.settings())).await)
            }
            C::SetSettings(c) => {
                json(self.with(async |o| o.network.change(c.settings).await).await)
            }
            C::Backup(request) => json(self.back_up(request).await),
            C::KeepUnsaved(c) => {
                json(self.worker.run(|w| unsaved::keep(&w.dir, &mut w.device, c)).await?)
            }
            C::ForgetUnsaved(c) => json(self.worker.run(|w| unsaved::forget(&w.dir, c)).await?),
            C::ListUnsaved(ListUnsaved {}) => {
                json(self.worker.run(|w| unsaved::list(&w.dir)).await?)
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
            Ok(Snapshot { key: worker.device.export_secret(), settings, database })
        });
        let snapshot = snapshot.await??;
        blocking(move || snapshot.encrypt_to(&path, passphrase.into())).await
    }
}

pub(super) fn opens_network(command: &Command) -> bool {
    use Command::{AwaitArrival, AwaitDoc, AwaitJoin, Listen, SyncNow};
    matches!(command, Listen(_) | SyncNow(_) | AwaitJoin(_) | AwaitDoc(_) | AwaitArrival(_))
}

pub(super) fn makes_link(command: &Command) -> bool {
    use Command::{CreateInvite, GetMemberLink, InviteDevice, SetPublic};
    matches!(command, CreateInvite(_) | GetMemberLink(_) | InviteDevice(_) | SetPublic(_))
}

/// The mailbox that a command would choose.
pub(super) fn mailbox_in(command: &mut Command) -> Option<&mut String> {
    match command {
        Command::SetMailbox(SetMailbox { location, .. })
        | Command::JoinByMailbox(JoinByMailbox { location, .. })
        | Command::SearchMailbox(SearchMailbox { location })
        | Command::TestMailbox(TestMailbox { location, .. }) => Some(location),
        _ => None,
    }
}

async fn test_mailbox(TestMailbox { group, location }: TestMailbox) -> Result<MailboxTest> {
    let (files, group) = (Storage::new(&Location(location))?.test().await?, group.parse().ok());
    let has_group =
        group.is_some_and(|group| files.iter().any(|(name, _)| is_parcel_of(group, name)));
    Ok(MailboxTest { has_group })
}

fn json(reply: Result<impl Serialize>) -> Result<Value> {
    serde_json::to_value(reply?).map_err(internal)
}
