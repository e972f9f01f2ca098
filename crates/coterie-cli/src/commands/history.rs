//! What happened in a group, and why it counts or does not.

use std::collections::HashMap;

use anyhow::Result;
use clap::Subcommand;
use coterie_engine::{
    Client,
    api::{self, ExplainedEvent, Explanation},
};

use super::all_rows;
use crate::output::{Output, short, short_key, table, when, who, word};

#[derive(Subcommand)]
pub enum Command {
    /// Show recent activity, newest first, with runs of edits folded
    Activity {
        group: String,
        #[arg(long, default_value_t = 50, value_name = "ROWS")]
        limit: u32,
    },
    /// List every event, oldest first, with whether it counts
    Log { group: String },
    /// Say why an event counts, or does not
    Explain { group: String, event: String },
    /// Show what changed behind your back: removals, demotions, undone work
    Notices {
        group: String,
        /// Clear them once shown
        #[arg(long)]
        dismiss: bool,
    },
}

impl Command {
    pub async fn run(self, client: &Client, out: Output) -> Result<()> {
        match self {
            Self::Activity { group, limit } => {
                let page = client.call(api::Activity { group, offset: 0, limit }).await?;
                out.report(&page.rows, |rows| {
                    event_table(rows.iter().map(|row| {
                        let what = format!("{} {}", who(&row.author), row.summary);
                        [short(&row.id), when(row.time), word(row.state), what]
                    }))
                })
            }
            Self::Log { group } => log(client, out, group).await,
            Self::Explain { group, event } => {
                out.report(&client.call(api::Explain { group, event }).await?, explanation)
            }
            Self::Notices { group, dismiss } => {
                let notices = client.call(api::ListNotices { group: group.clone() }).await?;
                out.report(&notices, |notices| {
                    let rows = notices.iter().map(|it| [when(it.time), it.message.clone()]);
                    table(["TIME", "NOTICE"], rows, "No notices.")
                })?;
                for notice in notices.into_iter().filter(|_| dismiss) {
                    let request = api::DismissNotice { group: group.clone(), notice: notice.id };
                    client.call(request).await?;
                }
                Ok(())
            }
        }
    }
}

fn event_table(rows: impl Iterator<Item = [String; 4]>) -> Vec<String> {
    table(["EVENT", "TIME", "STATE", "WHAT"], rows, "No events.")
}

async fn log(client: &Client, out: Output, group: String) -> Result<()> {
    let page = |offset, limit| api::Log { group: group.clone(), offset, limit };
    let entries = all_rows(client, page).await?;
    let devices = client.call(api::ListMembers { group: group.clone() }).await?;
    let people = client.call(api::ListPeople { group }).await?;
    let devices = devices.members.iter().chain(&devices.former).map(|it| (&it.person.key, it));
    let recovery_keys =
        people.members.iter().chain(&people.former).map(|it| (&it.person, &it.member));
    let names: HashMap<_, _> =
        devices.chain(recovery_keys).map(|(key, member)| (key, who(&member.person))).collect();
    out.report(&entries, |entries| {
        event_table(entries.iter().map(|entry| {
            let author =
                names.get(&entry.author).cloned().unwrap_or_else(|| short_key(&entry.author));
            let what = format!("{author} {}", entry.summary);
            [short(&entry.id), when(entry.time), word(entry.state), what]
        }))
    })
}

fn explanation(explanation: &Explanation) -> Vec<String> {
    let mut lines = vec![explanation.verdict.clone()];
    let mut section = |heading: &str, events: &[ExplainedEvent]| {
        if events.is_empty() {
            return;
        }
        lines.extend([String::new(), heading.to_owned()]);
        lines.extend(event_table(events.iter().map(|event| {
            let what = format!("{} {}", who(&event.author), event.summary);
            [short(&event.id), when(event.time), word(event.state), what]
        })));
    };
    section("The event, and the grants that it rests on:", &explanation.chain);
    section("Voided by:", &explanation.voided_by);
    lines
}
