//! Choosing a group's mailbox, and seeing how it stands.

use anyhow::{Result, bail};
use clap::Subcommand;
use coterie_engine::{
    Client,
    api::{self, MailboxKind, MailboxState, MailboxView},
};

use crate::{
    output::Output,
    terminal::{busy, pasted},
};

#[derive(Subcommand)]
pub enum Command {
    /// Sync a group through a shared folder, or a WebDAV or S3 server
    ///
    /// An admin's device tells the members, and gives them an address with its password.
    Set {
        group: String,
        /// A folder, https://NAME:PASSWORD@HOST/PATH or s3://KEY:SECRET@BUCKET/PREFIX?endpoint=URL.
        /// A lone - reads it from standard input, which keeps a password out of your shell's history
        #[arg(allow_hyphen_values = true)]
        location: String,
        /// Do not tell the members
        #[arg(long)]
        quietly: bool,
    },
    /// Use the address that an admin has given
    Accept { group: String },
    /// Stop using a group's mailbox on this device. Its files stay there
    Off {
        group: String,
        /// As an admin, also stop telling members of it
        #[arg(long)]
        for_everyone: bool,
    },
    /// Show where a group's mailbox is, and how the last visit went
    Status { group: String },
}

/// The argument, or standard input if it is a lone hyphen.
pub fn pasted_location(argument: String) -> Result<String> {
    Ok(pasted(argument)?.trim_end_matches(['\r', '\n']).to_owned())
}

impl Command {
    pub async fn run(self, client: &Client, out: Output) -> Result<()> {
        let group = match self {
            Self::Set { group, location, quietly } => {
                let (location, tell_members) = (pasted_location(location)?, !quietly);
                let set = api::SetMailbox { group: group.clone(), location, tell_members };
                busy("Testing", client.call(set)).await?;
                busy("Syncing", client.call(api::VisitMailboxes {})).await?;
                group
            }
            Self::Accept { group } => {
                let view = client.call(api::GetMailbox { group: group.clone() }).await?;
                let Some(announced) = view.announced.filter(|it| it.kind != MailboxKind::Folder)
                else {
                    bail!(api::Error::new(
                        api::ErrorCode::NotFound,
                        "No admin has given an address. For a folder, run `coterie mailbox set GROUP FOLDER`.",
                    ));
                };
                client
                    .call(api::AcceptMailbox { group: group.clone(), event: announced.event })
                    .await?;
                busy("Syncing", client.call(api::VisitMailboxes {})).await?;
                group
            }
            Self::Off { group, for_everyone } => {
                client
                    .call(api::StopMailbox { group: group.clone(), tell_members: for_everyone })
                    .await?;
                group
            }
            Self::Status { group } => group,
        };
        out.report(&client.call(api::GetMailbox { group }).await?, describe)
    }
}

fn describe(view: &MailboxView) -> Vec<String> {
    let announced = view.announced.as_ref().and_then(|it| match it.kind {
        _ if it.can_accept => Some(format!(
            "An admin has given the address {}. To use it, run `coterie mailbox accept GROUP`.",
            it.location,
        )),
        MailboxKind::Folder if view.location.is_none() => Some(format!(
            "An admin has chosen the shared folder “{}”. To use your copy of it, run `coterie mailbox set GROUP FOLDER`.",
            it.location,
        )),
        _ => None,
    });
    let location = view.location.iter().map(|it| format!("Mailbox: {it}"));
    let rest = view.warnings.iter().cloned().chain(announced);
    location.chain([view.message.clone()]).chain(rest).collect()
}

/// The groups that are up to date with a mailbox, and what is wrong with any mailbox.
pub async fn after_sync(
    client: &Client,
    groups: &[api::GroupSync],
) -> Result<(Vec<String>, Vec<String>)> {
    let (mut reached, mut troubles) = (Vec::new(), Vec::new());
    for group in groups.iter().map(|it| it.group.clone()) {
        let view = client.call(api::GetMailbox { group: group.clone() }).await?;
        match view.state {
            MailboxState::Deposited | MailboxState::Pending => reached.push(group),
            MailboxState::Trouble => troubles.push(view.message),
            _ => {}
        }
        troubles.extend(view.warnings);
    }
    troubles.dedup();
    Ok((reached, troubles))
}
