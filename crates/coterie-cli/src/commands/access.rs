//! Who is in a group, and what they may do.

use anyhow::Result;
use clap::Subcommand;
use coterie_engine::{
    Client,
    api::{self, AccessPreview, Cap, Person, Role},
};
use serde_json::json;

use super::{
    all_rows,
    docs::diff_lines,
    grantable_role, one_of,
    people::{people_table, with_persons},
};
use crate::output::{Output, short, table, who, word};

#[derive(Subcommand)]
pub enum Command {
    /// List a group's members and former members, with their devices
    Members { group: String },
    /// Change someone's role, readmit a former member, or add a device by its full key
    Role {
        group: String,
        member: String,
        #[arg(value_parser = grantable_role())]
        role: Role,
    },
    /// Remove someone with all their devices; whatever they did that this device has not received is set aside
    Remove {
        group: String,
        member: String,
        /// Also undo what they did in this event and after it (see `coterie log`)
        #[arg(long, value_name = "EVENT")]
        before: Option<String>,
        /// Remove this member too, such as someone they admitted
        #[arg(long, value_name = "MEMBER")]
        also: Vec<String>,
        /// Cancel this invite too, such as the one they came by
        #[arg(long, value_name = "INVITE")]
        cancel_invite: Vec<String>,
        /// Say what would happen, and change nothing
        #[arg(long, conflicts_with_all = ["also", "cancel_invite"])]
        dry_run: bool,
    },
    /// List every grant and revocation, newest first
    Grants { group: String },
    /// Grant a single capability
    Grant {
        group: String,
        /// A member, a device's full key, or * for anyone
        holder: String,
        #[arg(value_parser =
              one_of::<Cap>(&["read", "write", "assign", "grant", "revoke", "join"]))]
        capability: Cap,
        /// From 0, the most senior, to 255. It must be junior to your own
        #[arg(long, default_value_t = 255)]
        rank: u8,
    },
    /// Revoke a single grant, by its id in `coterie grants`
    Revoke { group: String, grant: String },
}

impl Command {
    pub async fn run(self, client: &Client, out: Output) -> Result<()> {
        match self {
            Self::Members { group } => {
                let devices = client.call(api::ListMembers { group: group.clone() }).await?;
                let people = client.call(api::ListPeople { group }).await?;
                let [members, former] =
                    [devices.members, devices.former].map(|rows| with_persons(rows, &people));
                out.report(&json!({ "members": members, "former": former }), |_| {
                    people_table(people.members.iter().chain(&people.former))
                })
            }
            Self::Role { group, member, role } => {
                client.call(api::SetRole { group, member: member.clone(), role }).await?;
                out.done(format!("{member} now has the role {}.", word(role)))
            }
            Self::Remove { group, member, before, dry_run: true, .. } => {
                let request = api::PreviewAccessChange { group, member, role: None, before };
                out.report(&client.call(request).await?, consequences)
            }
            Self::Remove { group, member, before, also, cancel_invite, .. } => {
                let removed = format!("Removed {member}.");
                let (also_remove, cancel_invites) = (also, cancel_invite);
                client
                    .call(api::Remove { group, member, before, also_remove, cancel_invites })
                    .await?;
                out.done(removed)
            }
            Self::Grants { group } => grants(client, out, group).await,
            Self::Grant { group, holder, capability, rank } => {
                client.call(api::GrantCap { group, holder, cap: capability, rank }).await?;
                out.done("Granted.")
            }
            Self::Revoke { group, grant } => {
                client.call(api::RevokeGrant { group, grant }).await?;
                out.done("Revoked.")
            }
        }
    }
}

async fn grants(client: &Client, out: Output, group: String) -> Result<()> {
    let page = |offset, limit| api::ListGrants { group: group.clone(), offset, limit };
    out.report(&all_rows(client, page).await?, |grants| {
        let rows = grants.iter().map(|row| {
            [
                short(&row.id),
                word(row.kind),
                row.holder.as_ref().map_or_else(|| "anyone".to_owned(), who),
                word(row.cap),
                row.rank.to_string(),
                who(&row.issuer),
                word(row.state),
            ]
        });
        table(["ID", "KIND", "HOLDER", "CAPABILITY", "RANK", "BY", "STATE"], rows, "No grants.")
    })
}

fn consequences(preview: &AccessPreview) -> Vec<String> {
    let invites = preview.open_invites.iter().map(|id| short(id)).collect();
    let unseen = "Work of theirs that has not reached this device would be set aside.";
    let public = "The public link would let them read again under a new key.";
    let lines = [
        Some(format!("{} would be removed.", who(&preview.person))),
        preview.sets_aside_unseen.then(|| unseen.to_owned()),
        preview.public.then(|| public.to_owned()),
        listed("Admitted by them, and staying unless named by --also", names(&preview.admitted)),
        listed("Their link stays open unless named by --cancel-invite", invites),
    ];
    lines.into_iter().flatten().chain(undone_lines(preview)).collect()
}

/// What undoing as of an earlier event would change.
pub fn undone_lines(preview: &AccessPreview) -> impl Iterator<Item = String> {
    let lines = [
        listed("Would no longer be members", names(&preview.members_lost)),
        listed("Would be members again", names(&preview.members_regained)),
        listed("The group would be called", preview.names_after.clone().unwrap_or_default()),
    ];
    let changes = preview.docs_changed.iter().flat_map(|doc| {
        [format!("{} would change:", doc.title)].into_iter().chain(diff_lines(&doc.diff))
    });
    lines.into_iter().flatten().chain(changes)
}

fn listed(label: &str, items: Vec<String>) -> Option<String> {
    (!items.is_empty()).then(|| format!("{label}: {}", items.join(", ")))
}

pub fn names(people: &[Person]) -> Vec<String> {
    people.iter().map(who).collect()
}
