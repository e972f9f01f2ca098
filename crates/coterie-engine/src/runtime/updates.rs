//! Hands updates to subscribers without ever making the device wait.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
};

use tokio::sync::Notify;

use crate::Update;

/// How far back a queue is searched for an update that a new one makes redundant.
const LOOK_BACK: usize = 256;

/// Every update since [`Engine::subscribe`](super::Engine::subscribe), in order.
///
/// A reader that falls behind gets every [`Update::Doc`], and each other update at least once
/// after what it reports.
#[derive(Debug)]
pub struct Updates(Arc<Mailbox>);

#[derive(Debug, Default)]
struct Mailbox {
    queue: Mutex<Queue>,
    filled: Notify,
}

#[derive(Debug, Default)]
struct Queue {
    updates: VecDeque<Update>,
    closed: bool,
}

impl Updates {
    /// `None` once the engine has stopped and all has been read. Cancel safe.
    pub async fn next(&mut self) -> Option<Update> {
        loop {
            {
                let mut queue = lock(&self.0.queue);
                if queue.closed || !queue.updates.is_empty() {
                    return queue.updates.pop_front();
                }
            }
            self.0.filled.notified().await;
        }
    }
}

/// `None` once closed.
#[derive(Debug, Clone)]
pub(super) struct Subscribers(Arc<Mutex<Option<Vec<Weak<Mailbox>>>>>);

impl Subscribers {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(Some(Vec::new()))))
    }

    pub fn subscribe(&self) -> Updates {
        let mailbox = Arc::new(Mailbox::default());
        match lock(&self.0).as_mut() {
            Some(mailboxes) => mailboxes.push(Arc::downgrade(&mailbox)),
            None => lock(&mailbox.queue).closed = true,
        }
        Updates(mailbox)
    }

    pub fn publish(&self, update: &Update) {
        self.each(|queue| {
            let updates = &mut queue.updates;
            let mut recent = updates.len().saturating_sub(LOOK_BACK)..updates.len();
            if let Some(old) = recent.rfind(|&at| supersedes(update, &updates[at])) {
                updates.remove(old);
            }
            updates.push_back(update.clone());
        });
    }

    pub fn close(&self) {
        self.each(|queue| queue.closed = true);
        *lock(&self.0) = None;
    }

    fn each(&self, change: impl Fn(&mut Queue)) {
        if let Some(mailboxes) = lock(&self.0).as_mut() {
            mailboxes.retain(|mailbox| mailbox.strong_count() > 0);
            for mailbox in mailboxes.iter().filter_map(Weak::upgrade) {
                change(&mut lock(&mailbox.queue));
                mailbox.filled.notify_one();
            }
        }
    }
}

fn supersedes(new: &Update, old: &Update) -> bool {
    match (new, old) {
        (Update::Doc { .. }, _) => false,
        (Update::Cursors { session, .. }, Update::Cursors { session: old, .. }) => session == old,
        _ => new == old,
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::ChangeCause;

    #[tokio::test]
    async fn a_slow_reader_gets_every_document_version_and_one_of_each_reminder() {
        let doc = |version| Update::Doc {
            session: 1,
            version,
            changes: vec![],
            cause: ChangeCause::Other,
        };
        let subscribers = Subscribers::new();
        let mut updates = subscribers.subscribe();
        for version in 0..2_000 {
            subscribers.publish(&doc(version));
            subscribers.publish(&Update::Groups);
        }
        subscribers.close();
        for version in 0..2_000 {
            assert_eq!(updates.next().await, Some(doc(version)));
        }
        assert_eq!(updates.next().await, Some(Update::Groups));
        assert_eq!(updates.next().await, None);
        assert_eq!(subscribers.subscribe().next().await, None);
    }
}
