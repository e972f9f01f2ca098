//! Takes the device to its mailboxes: regularly, when access changes, and when a command asks.

use std::{
    collections::BTreeMap,
    sync::{Arc, PoisonError},
    time::{Duration, Instant},
};

use coterie_sync::mailbox::{Errand, Location, Visit};
use tokio::{sync::Mutex, task::JoinSet};

use super::{blocking, internal, worker::WorkerHandle};
use crate::{Result, storage::Storage};

/// Between two visits, so that what is typed is there within half a minute.
pub(super) const REGULAR: Duration = Duration::from_secs(20);
/// The same while someone waits for an answer.
pub(super) const HURRIED: Duration = Duration::from_secs(2);
const LONGEST_BACKOFF: Duration = Duration::from_secs(300);
const GLANCE: Duration = Duration::from_millis(500);
const BEFORE_QUITTING: Duration = Duration::from_secs(10);

/// The way to one mailbox. Holding it keeps other visits out.
#[derive(Default)]
struct Route {
    storage: Option<Arc<Storage>>,
    /// When the last visit ended, and the device's urgency when it began.
    last: Option<(Instant, u64)>,
    failures: u32,
}

#[derive(Clone)]
pub(super) struct Courier {
    worker: WorkerHandle,
    routes: Arc<std::sync::Mutex<BTreeMap<Location, Arc<Mutex<Route>>>>>,
}

impl Route {
    fn is_due(&self, pause: Duration, urgency: u64) -> bool {
        let backoff = (HURRIED * 2u32.pow(self.failures.min(8))).min(LONGEST_BACKOFF);
        self.last.is_none_or(|(at, then)| match self.failures {
            0 => urgency != then || at.elapsed() >= pause,
            _ => at.elapsed() >= backoff,
        })
    }

    async fn visit(
        &mut self,
        worker: &WorkerHandle,
        location: &Location,
        is_eager: bool,
    ) -> Result<()> {
        let urgency = worker.run(|it| it.device.urgency()).await?;
        let outcome = self.run_errands(worker, location, is_eager).await;
        self.last = Some((Instant::now(), urgency));
        self.failures = if outcome.is_ok() { 0 } else { self.failures + 1 };
        let (Err(why), location) = (outcome.clone(), location.clone()) else { return outcome };
        let matters = worker.run(move |it| it.device.visit_failed(&location, &why)).await?;
        if matters { outcome } else { Ok(()) }
    }

    async fn run_errands(
        &mut self,
        worker: &WorkerHandle,
        location: &Location,
        is_eager: bool,
    ) -> Result<()> {
        let storage =
            self.storage.clone().map_or_else(|| Storage::new(location).map(Arc::new), Ok)?;
        self.storage = Some(storage.clone());
        let mut visit = Box::new(Visit::new(location.clone(), storage.list().await?, is_eager));
        let mut fetched = None;
        loop {
            let file = fetched.take();
            let step = worker.run(move |it| -> Result<_> {
                file.map_or(Ok(()), |file| it.device.fetched(&mut visit, file))?;
                Ok((it.device.next_errand(&mut visit)?, visit))
            });
            let errand;
            (errand, visit) = step.await??;
            match errand {
                None => return Ok(()),
                Some(Errand::Pause) => {}
                Some(Errand::Delete(name)) => storage.delete(&name).await?,
                Some(Errand::Fetch(fetch)) => {
                    let bytes = storage.get(&fetch.name).await?;
                    fetched = Some(blocking(move || Ok(fetch.open(bytes.as_deref()))).await?);
                }
                Some(Errand::Put(draft)) => {
                    let name = draft.name.clone();
                    let seal =
                        move || draft.seal().ok_or_else(|| internal("a parcel cannot be sealed"));
                    let bytes = blocking(seal).await?;
                    let size = bytes.len() as u64;
                    storage.put(&name, bytes).await?;
                    visit.stored(size);
                }
            }
        }
    }
}

impl Courier {
    pub fn new(worker: WorkerHandle) -> Self {
        Self { worker, routes: Arc::default() }
    }

    /// Each with whether the device has anything for it.
    async fn routes(&self) -> Result<Vec<(Location, Arc<Mutex<Route>>, bool)>> {
        let wanted = self.worker.run(|it| it.device.mailboxes()).await?;
        let mut routes = self.routes.lock().unwrap_or_else(PoisonError::into_inner);
        routes.retain(|location, _| wanted.iter().any(|it| it.0 == *location));
        let with_route = wanted.into_iter().map(|(location, is_behind)| {
            let route = routes.entry(location.clone()).or_default().clone();
            (location, route, is_behind)
        });
        Ok(with_route.collect())
    }

    /// Visits each mailbox, or only those that are owed something, and says how each went.
    pub async fn visit(&self, only_owed: bool) -> Result<Vec<Result<()>>> {
        let mut visits = JoinSet::new();
        for (location, route, _) in self.routes().await?.into_iter().filter(|it| it.2 || !only_owed)
        {
            let worker = self.worker.clone();
            visits.spawn(
                async move { route.lock().await.visit(&worker, &location, !only_owed).await },
            );
        }
        Ok(visits.join_all().await)
    }

    /// Goes on until it is dropped or the device has stopped. A slow mailbox holds up no other.
    pub async fn keep_visiting(&self, pause: Duration) -> Result<std::convert::Infallible> {
        let mut visits = JoinSet::new();
        loop {
            while visits.try_join_next().is_some() {}
            let urgency = self.worker.run(|it| it.device.urgency()).await?;
            for (location, route, _) in self.routes().await? {
                let free = route.try_lock_owned().ok().filter(|it| it.is_due(pause, urgency));
                let (Some(mut route), worker) = (free, self.worker.clone()) else { continue };
                visits.spawn(async move { route.visit(&worker, &location, false).await });
            }
            tokio::time::sleep(GLANCE).await;
        }
    }

    /// Whatever this misses is put there at the next start.
    pub async fn deposit_before_quitting(&self) {
        tokio::time::timeout(BEFORE_QUITTING, self.visit(true)).await.ok();
    }
}
