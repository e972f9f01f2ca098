//! The ordered channels to the page.

use std::sync::{Mutex, MutexGuard, PoisonError};

use coterie_engine::{Error, Update};
use serde::Serialize;
use tauri::ipc::Channel;

/// `WindowEvent` in ui/src/api.
#[derive(Serialize)]
#[serde(tag = "type", rename_all = "camelCase")]
pub(crate) enum PageEvent {
    Menu { item: String },
    Link { link: String },
    Dragging { over: bool },
    Dropped { paths: Vec<String> },
    Stopped { error: Error },
    Closing,
}

#[derive(Default)]
pub(crate) struct Page(Mutex<Connection>);

#[derive(Default)]
struct Connection {
    channels: Option<(Channel<Update>, Channel<PageEvent>)>,
    /// What happened before the page had loaded, such as the link that started the app.
    early: Vec<PageEvent>,
}

// Sending fails only once the window has closed, when nobody is left to tell.
impl Page {
    pub(crate) fn connect(&self, updates: Channel<Update>, events: Channel<PageEvent>) {
        let mut connection = self.lock();
        for event in connection.early.drain(..) {
            events.send(event).ok();
        }
        connection.channels = Some((updates, events));
    }

    pub(crate) fn update(&self, update: Update) {
        if let Some((updates, _)) = &self.lock().channels {
            updates.send(update).ok();
        }
    }

    pub(crate) fn tell(&self, event: PageEvent) {
        let connection = &mut *self.lock();
        match &connection.channels {
            Some((_, events)) => drop(events.send(event)),
            None => connection.early.push(event),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Connection> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
