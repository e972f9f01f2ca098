//! The commands that wait for peers.

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use coterie_core::DeviceKey;
use coterie_sync::SyncStatus;

use super::worker::{Worker, WorkerHandle};
use crate::{api::*, documents::out_of_reach};

const POLL: Duration = Duration::from_millis(20);
/// While someone waits, peers are dialled this often whatever their backoff.
const REDIAL: Duration = Duration::from_secs(2);
/// How long silent peers are given once one has answered.
const STRAGGLERS: Duration = Duration::from_secs(1);
/// How long a sync that has fallen quiet without getting level waits for more.
const LAST_CHANCE: Duration = Duration::from_secs(3);
/// How long a finished join or fetch stays for peers to store what we told them.
const LINGER: Duration = Duration::from_secs(10);
const LONGEST: u64 = 10 * 365 * 24 * 3600;

pub(super) struct Wait<'a> {
    worker: &'a WorkerHandle,
    began: Instant,
    deadline: Instant,
    next_dial: Instant,
}

impl<'a> Wait<'a> {
    pub fn new(worker: &'a WorkerHandle, seconds: u64) -> Self {
        let began = Instant::now();
        let deadline = began + Duration::from_secs(seconds.min(LONGEST));
        Self { worker, began, deadline, next_dial: began }
    }

    /// Pauses between two looks. False once time is up, and an error if the disk has filled.
    async fn more(&mut self, redial: bool) -> Result<bool> {
        let redial = redial && Instant::now() >= self.next_dial;
        if redial {
            self.next_dial = Instant::now() + REDIAL;
        }
        let disk_full = self.worker.run(move |worker| {
            if redial {
                worker.device.dial_now();
            }
            worker.disk_full.clone()
        });
        if let Some((_, error)) = disk_full.await?.filter(|(when, _)| *when >= self.began) {
            return Err(error);
        }
        let more = Instant::now() < self.deadline;
        if more {
            tokio::time::sleep(POLL).await;
        }
        Ok(more)
    }

    /// Counts as level those who hung up level since this wait began.
    async fn status(&self) -> Result<SyncStatus> {
        let began = self.began;
        let look = self.worker.run(move |worker| {
            let mut status = worker.device.sync_status();
            let left = worker.left_level.iter().filter(|(_, when)| **when >= began);
            status.level.extend(left.map(|(peer, _)| *peer));
            status
        });
        look.await
    }

    /// With a mailbox, it is no failure that nobody is online.
    pub async fn until_level(mut self, has_mailbox: bool) -> Result<SyncReport> {
        let worker = self.worker;
        let is_alone = worker.run(|Worker { device, .. }| {
            device.replica().chronicles().next().is_none() && !device.has_other_devices()
        });
        if !has_mailbox && is_alone.await? && worker.ask(ListJoins {}).await?.is_empty() {
            return Err(unreachable("This device is in no group, so it has nobody to sync with."));
        }
        let (mut level, mut cut_off) = (BTreeSet::<DeviceKey>::new(), BTreeSet::new());
        let (mut first_answer, mut quiet_since) = (None, Instant::now());
        loop {
            let more = self.more(level.is_empty() || !cut_off.is_empty()).await?;
            let status = self.status().await?;
            level.extend(status.level);
            level.retain(|peer| !status.busy.contains(peer));
            cut_off.extend(status.midway);
            cut_off.retain(|peer| !level.contains(peer));
            if !level.is_empty() || !status.busy.is_empty() {
                first_answer.get_or_insert_with(Instant::now);
            }
            if !status.busy.is_empty() {
                quiet_since = Instant::now();
            }
            let all_heard =
                status.dialing == 0 || first_answer.is_some_and(|at| at.elapsed() >= STRAGGLERS);
            let is_deserted =
                has_mailbox && first_answer.is_none() && self.began.elapsed() >= STRAGGLERS;
            let is_quiet = (has_mailbox || !level.is_empty())
                && status.busy.is_empty()
                && (all_heard || is_deserted || !more);
            if !is_quiet && more {
                continue;
            }
            let trouble = trouble(worker, is_quiet).await?;
            if is_quiet && cut_off.is_empty() && trouble.is_none() {
                return Ok(SyncReport { peers: level.iter().map(DeviceKey::to_string).collect() });
            }
            if !more || quiet_since.elapsed() >= LAST_CHANCE {
                return Err(trouble.unwrap_or_else(|| {
                    unreachable(match first_answer {
                        None => "No other member could be reached. Try again when one is online.",
                        Some(_) if is_quiet => {
                            "A member went offline before syncing finished. Sync again to carry on."
                        }
                        Some(_) => "Time ran out before syncing finished. Sync again to carry on.",
                    })
                }));
            }
        }
    }

    pub async fn until_joined(mut self, mut group: String) -> Result<GroupRef> {
        loop {
            let joins = self.worker.ask(ListJoins {}).await?;
            let Some(join) = joins.into_iter().find(|join| join.group.starts_with(&group)) else {
                // A member's link to an archive leads on to the group after it.
                let id = group.parse().ok();
                let next =
                    self.worker.run(move |it| it.device.replica().lineage().successor_of(id?));
                match next.await? {
                    Some(next) => group = next.to_string(),
                    None => return self.once_cleared(group).await,
                }
                continue;
            };
            match join.state {
                JoinState::Done => {
                    return self.linger().await.map(|()| GroupRef { group: join.group });
                }
                JoinState::Failed => return Err(why_not_joined(join)),
                _ if self.more(true).await? => {}
                _ => return Err(why_not_joined(join)),
            }
        }
    }

    /// The join is no longer listed: someone has cleared it, finished or not.
    async fn once_cleared(self, group: String) -> Result<GroupRef> {
        let view = self.worker.ask(ShowGroup { group }).await?;
        if view.role.is_none() {
            return Err(Error::new(ErrorCode::NotFound, "This device is not joining that group."));
        }
        self.linger().await.map(|()| GroupRef { group: view.group })
    }

    pub async fn until_arrived(mut self) -> Result<PersonRef> {
        loop {
            let Some(Arrival { person, state, problem, code, .. }) =
                self.worker.ask(GetArrival {}).await?
            else {
                let message =
                    "This device is no longer waiting to be added. Use the link or the kit again.";
                return Err(Error::new(ErrorCode::NotFound, message));
            };
            if state == ArrivalState::Done {
                if code.is_none() {
                    self.ask_around().await?;
                }
                return self.linger().await.map(|()| PersonRef { person });
            }
            if state == ArrivalState::Failed || !self.more(true).await? {
                return Err(problem.unwrap_or_else(|| match state {
                    ArrivalState::Comparing => Error::new(
                        ErrorCode::AwaitingApproval,
                        "Nobody has confirmed the code on your other device. Run this again.",
                    ),
                    _ => {
                        unreachable("Time ran out while your groups were arriving. Run this again.")
                    }
                }));
            }
        }
    }

    /// The members of the groups that a kit has found may have more. The key goes with this process.
    async fn ask_around(&mut self) -> Result<()> {
        (self.deadline, self.next_dial) = (Instant::now() + LINGER, Instant::now());
        let mut found = 0;
        while self.more(true).await? {
            let (status, groups) =
                (self.status().await?, self.worker.ask(ListGroups {}).await?.len());
            if std::mem::replace(&mut found, groups) != groups {
                (self.deadline, self.next_dial) = (Instant::now() + LINGER, Instant::now());
            } else if status.dialing == 0 && status.busy.is_empty() {
                break;
            }
        }
        Ok(())
    }

    pub async fn until_fetched(mut self, group: String, doc: String) -> Result<()> {
        let request = GetDocStatus { group: group.clone(), doc };
        while self.worker.ask(request.clone()).await?.missing_edits > 0 {
            if self.worker.ask(ShowGroup { group: group.clone() }).await?.role.is_none() {
                return Err(out_of_reach());
            }
            if !self.more(true).await? {
                return Err(unreachable(
                    "No member who has this document could be reached in time. It will be \
                     fetched when one is online.",
                ));
            }
        }
        self.linger().await
    }

    /// A short-lived process must not leave before its peers have its name and address.
    async fn linger(mut self) -> Result<()> {
        self.deadline = Instant::now() + LINGER;
        while !self.status().await?.busy.is_empty() && self.more(false).await? {}
        Ok(())
    }
}

/// Why a sync fails, whoever it has met: a group is behind, or this device is out of every group
/// against its will. A removed device is level once it has heard so, unless it has unsent work.
async fn trouble(worker: &WorkerHandle, has_heard: bool) -> Result<Option<Error>> {
    let groups = worker.ask(GetSyncState {}).await?;
    if let Some(behind) = groups.iter().find(|it| it.state == SyncState::Behind) {
        return Ok(Some(unreachable(&behind.message)));
    }
    if !groups.iter().all(|it| matches!(it.state, SyncState::Removed | SyncState::Stuck)) {
        return Ok(None);
    }
    for GroupSync { group, state, message } in groups {
        let unsent = worker.ask(GetUnsentWork { group }).await?;
        let has_unsent = unsent.is_some_and(|work| work.state != UnsentState::Received);
        if !has_heard || has_unsent || state == SyncState::Stuck {
            return Ok(Some(Error::new(ErrorCode::NotAllowed, message)));
        }
    }
    Ok(None)
}

fn why_not_joined(join: JoinView) -> Error {
    join.problem.unwrap_or_else(|| match join.state {
        JoinState::AwaitingApproval => Error::new(
            ErrorCode::AwaitingApproval,
            "An admin has yet to approve this device. The join will finish by itself once one does.",
        ),
        JoinState::Receiving => {
            unreachable("Time ran out while the group was arriving. Sync again to carry on.")
        }
        _ => Error::new(
            ErrorCode::NoAdminOnline,
            "No admin is online. The join will finish by itself once one is.",
        ),
    })
}

fn unreachable(message: &str) -> Error {
    Error::new(ErrorCode::Unreachable, message)
}
