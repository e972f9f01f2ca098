//! Quitting waits for the page to save what was typed, but not for a page that has hung.

use std::{
    sync::atomic::{AtomicU32, Ordering},
    time::Duration,
};

use tauri::{AppHandle, Manager, async_runtime};

use crate::page::{Page, PageEvent};

const PATIENCE: Duration = Duration::from_secs(10);

/// How often the page has answered.
#[derive(Default)]
pub(crate) struct Answers(AtomicU32);

pub(crate) fn request(app: &AppHandle) {
    let answers = |app: &AppHandle| app.state::<Answers>().0.load(Ordering::Relaxed);
    let (app, before) = (app.clone(), answers(app));
    app.state::<Page>().tell(PageEvent::Closing);
    async_runtime::spawn(async move {
        tokio::time::sleep(PATIENCE).await;
        if answers(&app) == before {
            app.exit(0);
        }
    });
}

pub(crate) fn answer(app: &AppHandle, quit: bool) {
    app.state::<Answers>().0.fetch_add(1, Ordering::Relaxed);
    if quit {
        app.exit(0);
    }
}
