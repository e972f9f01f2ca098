//! The public handle of a running device.

use std::{path::Path, sync::Arc, time::Instant};

use serde_json::Value;
use tokio::sync::watch;

use super::{
    OWNER_PATIENCE, Options, RETRY, Updates,
    control::{self, Answer, Call, Socket},
    data_dir::{DataDir, busy},
    internal,
    options::Overrides,
    owner::{Owner, Tenure},
    worker::shut_down,
};
use crate::api::{Command, Request, Result};

/// A running device. It owns its data directory and answers [`Client`](super::Client)s in other
/// processes. The network stays closed until a command asks for it.
///
/// Clones share one device. Dropping the last starts a shutdown without waiting for it.
#[derive(Clone)]
pub struct Engine {
    pub(super) owner: Arc<Owner>,
    ended: watch::Receiver<Option<Result<()>>>,
    _stop_on_drop: Arc<StopOnDrop>,
}

struct StopOnDrop(Arc<Owner>);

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
                engine.owner.load_last_opened().await?;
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
        let owner = Arc::new(Owner::start(dir, overrides.clone(), tenure).await?);
        let (end, ended) = watch::channel(None);
        let living = owner.clone();
        tokio::spawn(async move {
            end.send_replace(Some(living.live(socket.serve(living.clone())).await))
        });
        Ok(Some(Self { _stop_on_drop: Arc::new(StopOnDrop(owner.clone())), owner, ended }))
    }

    /// What a command changes is on disk by the time it replies.
    pub async fn execute(&self, command: Command) -> Result<Value> {
        match self.owner.attempt(command).await {
            Some(outcome) => outcome,
            None => Err(self.stopped().await.err().unwrap_or_else(shut_down)),
        }
    }

    pub async fn call<R: Request>(&self, request: R) -> Result<R::Reply> {
        serde_json::from_value(self.execute(request.into()).await?).map_err(internal)
    }

    pub fn subscribe(&self) -> Updates {
        self.owner.subscribe()
    }

    /// Resolves once the engine has stopped, with an error if that was a fault.
    pub async fn stopped(&self) -> Result<()> {
        let mut ended = self.ended.clone();
        let outcome = ended.wait_for(Option::is_some).await.map_err(|_| shut_down())?;
        outcome.clone().unwrap_or(Ok(()))
    }

    /// Finishes the commands under way, ends those that wait for peers, gives mailboxes ten seconds
    /// at most to take what is new and connections two, closes the database and frees the directory.
    ///
    /// Skipping this loses nothing, but peers then take a while to notice that we are gone.
    pub async fn shutdown(&self) {
        self.owner.begin_shutdown();
        self.stopped().await.ok();
    }
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Engine").finish_non_exhaustive()
    }
}
