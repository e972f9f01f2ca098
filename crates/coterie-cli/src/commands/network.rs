//! Joining and syncing.

use std::time::Duration;

use anyhow::Result;
use clap::Subcommand;
use coterie_engine::{
    Client,
    api::{self, GroupRef, JoinState, OwnDevices, SyncState},
};
use serde_json::json;

use super::mailbox::{after_sync, pasted_location};
use crate::{
    output::{Output, note, short, table, word},
    terminal::{Progress, busy, pasted},
};

#[derive(Subcommand)]
pub enum Command {
    /// Join a group by a link
    Join {
        /// The link, or a message that contains it. A lone - reads it from standard input
        #[arg(allow_hyphen_values = true)]
        link: String,
        /// How long to wait. A join that is not done by then goes on at the next sync
        #[arg(long, value_name = "SECONDS", default_value_t = 60)]
        wait: u64,
        /// Keep no document until it is fetched with `coterie doc fetch`
        #[arg(long)]
        sparse: bool,
        /// The group's mailbox: a folder, or a WebDAV or S3 address. Nobody need be online then
        #[arg(long, value_name = "LOCATION")]
        mailbox: Option<String>,
    },
    /// List the joins that are under way
    Joins,
    /// Give up a join
    CancelJoin { group: String },
    /// Exchange changes with mailboxes and every member that is online; fails unless this device ends up level
    Sync {
        /// How long to wait at most
        #[arg(long, value_name = "SECONDS", default_value_t = 30)]
        wait: u64,
    },
}

impl Command {
    pub async fn run(self, client: &Client, out: Output) -> Result<()> {
        match self {
            Self::Join { link, wait, sparse, mailbox } => {
                let link = pasted(link)?;
                let GroupRef { group } = match mailbox.map(pasted_location).transpose()? {
                    None => client.call(api::Join { link, sparse }).await?,
                    Some(location) => {
                        let joining =
                            client.call(api::JoinByMailbox { link, sparse, location }).await?;
                        busy("Syncing", client.call(api::VisitMailboxes {})).await?;
                        joining
                    }
                };
                let joined = await_join(client, group, wait).await?;
                out.report(&joined, |joined| [format!("Joined group {}.", joined.group)])
            }
            Self::Joins => out.report(&client.call(api::ListJoins {}).await?, |joins| {
                let rows = joins.iter().map(|join| {
                    let problem = join.problem.as_ref().map(ToString::to_string);
                    [short(&join.group), word(join.state), problem.unwrap_or_default()]
                });
                table(["GROUP", "STATE", "WHY"], rows, "No join is under way.")
            }),
            Self::CancelJoin { group } => {
                client.call(api::CancelJoin { group }).await?;
                out.done("Cancelled.")
            }
            Self::Sync { wait } => {
                let report = busy("Syncing", client.call(api::SyncNow { seconds: wait })).await;
                // A twin may be the very reason that nobody was reached.
                let own = client.call(api::ListDevices {}).await.inspect(warn_about);
                let (report, own) = (report?, own?);
                let mut groups = client.call(api::GetSyncState {}).await?;
                // With one group, the peer that was just reached may have hung up since.
                let is_one = groups.len() == 1;
                let (by_mail, troubles) = after_sync(client, &groups).await?;
                troubles.iter().for_each(|it| note(&format!("warning: {it}")));
                groups.retain(|it| {
                    let was_reached = is_one || by_mail.contains(&it.group);
                    it.state != SyncState::Level
                        && !(was_reached && it.state == SyncState::NobodyReached)
                });
                let joins = client.call(api::ListJoins {}).await?.into_iter();
                let problems: Vec<_> = joins.filter_map(|join| join.problem).collect();
                let json = json!({ "peers": report.peers, "notLevel": groups, "hasTwin": own.has_twin, "byMailbox": by_mail });
                out.report(&json, |_| {
                    let summary =
                        match (report.peers.len(), groups.is_empty() && problems.is_empty()) {
                            (0, _) => "Synced with the mailbox. No member is online.".to_owned(),
                            (1, true) => "Up to date with 1 device.".to_owned(),
                            (peers, true) => format!("Up to date with {peers} devices."),
                            (1, false) => "Synced with 1 device.".to_owned(),
                            (peers, false) => format!("Synced with {peers} devices."),
                        };
                    [summary]
                        .into_iter()
                        .chain(groups.iter().map(|it| it.message.clone()))
                        .chain(problems.iter().map(|it| format!("A join has not finished: {it}")))
                        .collect::<Vec<_>>()
                })
            }
        }
    }
}

/// Says on standard error what is wrong with this device, if anything.
pub fn warn_about(own: &OwnDevices) {
    if own.has_twin {
        note(
            "warning: Another copy of this device is in use, as after restoring a backup. The two \
             have one key, so they cannot sync with each other. Run `coterie device separate` on \
             the newer copy.",
        );
    }
    if own.is_removed {
        note(
            "warning: This device was removed from your devices, and gets nothing new from whoever knows that.",
        );
    }
}

async fn await_join(client: &Client, group: String, seconds: u64) -> Result<GroupRef> {
    let progress = Progress::new("Connecting");
    tokio::select! {
        joined = client.call(api::AwaitJoin { group: group.clone(), seconds }) => Ok(joined?),
        Err(error) = follow_join(client, &group, &progress), if progress.is_shown() => Err(error),
    }
}

/// Keeps `progress` current until it is dropped.
async fn follow_join(client: &Client, group: &str, progress: &Progress) -> Result<()> {
    loop {
        tokio::time::sleep(Duration::from_millis(150)).await;
        let joins = client.call(api::ListJoins {}).await?;
        let Some(join) = joins.iter().find(|join| join.group == group) else { continue };
        match (join.state, join.expected) {
            (JoinState::Receiving, Some(all)) => progress.counting("Receiving", join.received, all),
            (JoinState::Receiving, None) => progress.waiting("Receiving"),
            (JoinState::NoAdminOnline, _) => progress.waiting("Waiting for an admin to be online"),
            (JoinState::AwaitingApproval, _) => progress.waiting("Waiting for approval"),
            (JoinState::Connecting | JoinState::Done | JoinState::Failed, _) => {}
        }
    }
}
