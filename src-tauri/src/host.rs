//! Starting and stopping the engine.

use coterie_engine::{Engine, Options, Result};
use tauri::{AppHandle, Manager, async_runtime};
use tokio::sync::Mutex;

use crate::page::{Page, PageEvent};

#[derive(Default)]
pub(crate) struct Host(Mutex<Option<Engine>>);

impl Host {
    /// The running engine, started first if need be.
    pub(crate) async fn engine(&self, app: &AppHandle) -> Result<Engine> {
        let mut running = self.0.lock().await;
        if let Some(engine) = &*running {
            return Ok(engine.clone());
        }
        let engine = Engine::start(Options::default()).await?;
        let mut updates = engine.subscribe();
        let (app, watched) = (app.clone(), engine.clone());
        async_runtime::spawn(async move {
            while let Some(update) = updates.next().await {
                app.state::<Page>().update(update);
            }
            if let Err(error) = watched.stopped().await {
                app.state::<Host>().stop().await;
                app.state::<Page>().tell(PageEvent::Stopped { error });
            }
        });
        Ok(running.insert(engine).clone())
    }

    /// Runs `work` on the data directory, with no engine holding it.
    pub(crate) async fn while_stopped<T>(&self, work: impl Future<Output = T>) -> T {
        let mut running = self.0.lock().await;
        if let Some(engine) = running.take() {
            engine.shutdown().await;
        }
        work.await
    }

    pub(crate) async fn stop(&self) {
        self.while_stopped(async {}).await;
    }
}
