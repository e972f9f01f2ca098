//! Founding, showing and leaving groups.

use anyhow::{Result, ensure};
use clap::Subcommand;
use coterie_engine::{
    Client,
    api::{self, DocSummary, Error, ErrorCode, GroupRef, GroupRules, GroupView, Policy, Role},
};
use serde::Serialize;
use serde_json::json;

use super::{
    Switch,
    access::names,
    docs::doc_table,
    one_of,
    people::{DeviceRow, people_table, with_persons},
};
use crate::{
    output::{Output, short, table, word},
    terminal::{busy, confirm, confirm_loss, kit_words},
};

#[derive(Subcommand)]
pub enum Command {
    /// Start a group, with you as its owner
    Create {
        name: String,
        /// What can ever change. full: everything; fixed: nobody can be added or removed;
        /// grant-only: nobody can be removed; revoke-only: nobody can be added
        #[arg(long, default_value = "full",
              value_parser = one_of::<Policy>(&["full", "fixed", "grant-only", "revoke-only"]))]
        policy: Policy,
        /// A device that starts as an editor, by the key that its `coterie id` prints
        #[arg(long = "member", value_name = "KEY")]
        members: Vec<String>,
        /// Use version 1 of the rules: the first release can join, and each device is a member apart
        #[arg(long)]
        compatible: bool,
    },
    /// List the groups on this device
    Groups,
    /// Show a group's name, members and documents
    Show { group: String },
    /// Rename a group, or pick one name after concurrent renames
    Rename { group: String, name: String },
    /// Write every document into a folder as Markdown, overwriting nothing
    Export { group: String, folder: String },
    /// Choose whether new documents stay off this device until they are fetched
    Sparse { group: String, state: Switch },
    /// Move a group to a fresh history; members follow by themselves
    Changeover {
        group: String,
        /// A member who gets nothing from the successor
        #[arg(long, value_name = "MEMBER")]
        leave_behind: Vec<String>,
        /// Hand ownership to this member
        #[arg(long, value_name = "MEMBER")]
        owner: Option<String>,
        /// Read your kit's words from standard input: handing over takes them once it is saved
        #[arg(long, requires = "owner")]
        with_kit: bool,
    },
    /// Move a version 1 group to version 2, where a member can have several devices
    Upgrade {
        group: String,
        /// Say who must update Coterie first, and change nothing
        #[arg(long)]
        dry_run: bool,
        /// Do not ask
        #[arg(long, short)]
        yes: bool,
    },
    /// Leave a group, keeping a read-only copy; others learn of it at the next sync
    Leave {
        group: String,
        /// Delete this device's copy once another member knows
        #[arg(long)]
        delete_copy: bool,
        /// Do not ask
        #[arg(long, short)]
        yes: bool,
    },
    /// Delete this device's copy of an archive, or of a group that it is no longer in
    Delete {
        group: String,
        /// Do not ask
        #[arg(long, short)]
        yes: bool,
    },
}

impl Command {
    pub async fn run(self, client: &Client, out: Output) -> Result<()> {
        match self {
            Self::Create { name, policy, members, compatible } => {
                let lists_members = policy != Policy::Full || !members.is_empty();
                let created = if compatible {
                    client.call(api::CreateCompatibleGroup { name, policy, members }).await?
                } else {
                    client.call(api::CreateGroup { name, policy, members }).await?
                };
                report_created(client, out, created.group, lists_members).await
            }
            Self::Groups => out.report(&client.call(api::ListGroups {}).await?, |groups| {
                let rows = groups.iter().map(|group| {
                    let moved =
                        group.successor.as_ref().map(|id| format!("moved to {}", short(id)));
                    let state = moved.unwrap_or_else(|| my_role(group.role));
                    [short(&group.group), group.names.join(" | "), state]
                });
                let hint = "No groups yet. Start one with `coterie create`, or use `coterie join`.";
                table(["GROUP", "NAME", "ROLE"], rows, hint)
            }),
            Self::Show { group } => show(client, out, group).await,
            Self::Rename { group, name } => {
                client.call(api::RenameGroup { group, name: name.clone() }).await?;
                out.done(format!("Renamed to {name}."))
            }
            Self::Export { group, folder } => {
                let files = busy("Exporting", client.call(api::ExportGroup { group, folder }));
                out.report(&files.await?, Vec::clone)
            }
            Self::Sparse { group, state } => {
                client.call(api::SetSparse { group, sparse: state == Switch::On }).await?;
                out.done(match state {
                    Switch::On => "New documents stay off this device until `coterie doc fetch`.",
                    Switch::Off => "New documents are kept on this device.",
                })
            }
            Self::Changeover { group, leave_behind, owner: Some(new_owner), with_kit: true } => {
                let request = api::HandOver { group, leave_behind, new_owner, words: kit_words()? };
                out.report(&busy("Moving the group", client.call(request)).await?, continues_as)
            }
            Self::Changeover { group, leave_behind, owner, .. } => {
                let request = api::Changeover { group, leave_behind, new_owner: owner };
                out.report(&busy("Moving the group", client.call(request)).await?, continues_as)
            }
            Self::Upgrade { group, dry_run: true, .. } => out
                .report(&client.call(api::GetGroupRules { group }).await?, |rules| {
                    [rules.upgrade_denied.clone().unwrap_or_else(|| upgrade_warning(rules))]
                }),
            Self::Upgrade { group, yes, .. } => upgrade(client, out, group, yes).await,
            Self::Leave { group, delete_copy, yes } => {
                let view = client.call(api::ShowGroup { group }).await?;
                ensure!(
                    view.role.is_some() || view.denied.leave.is_none(),
                    Error::new(
                        ErrorCode::NotAllowed,
                        "You are no longer in this group. To delete this device's copy, run `coterie delete GROUP`.",
                    )
                );
                match leave_warning(&view, delete_copy).filter(|_| view.denied.leave.is_none()) {
                    Some(warning) if delete_copy => {
                        confirm_delete(client, &view, &warning, yes).await?
                    }
                    Some(warning) => confirm(&warning, yes)?,
                    None => {}
                }
                client.call(api::Leave { group: view.group, keep_copy: !delete_copy }).await?;
                out.done("You have left. The others learn of it when this device next syncs.")
            }
            Self::Delete { group, yes } => {
                let view = client.call(api::ShowGroup { group }).await?;
                if view.role.is_none() || view.successor.is_some() {
                    let warning = match view.successor {
                        Some(_) => {
                            "Deleting an archive is for good. The earlier versions of its documents go with it, and work that reaches it late cannot be reviewed on this device."
                        }
                        None => "Deleting this device's copy of the group is for good.",
                    };
                    confirm_delete(client, &view, warning, yes).await?;
                }
                client.call(api::DeleteGroup { group: view.group }).await?;
                out.done("Deleted.")
            }
        }
    }
}

async fn confirm_delete(client: &Client, view: &GroupView, warning: &str, yes: bool) -> Result<()> {
    let preview = client.call(api::PreviewDelete { group: view.group.clone() }).await?;
    let archives = if preview.with_archives { " Its archives go too." } else { "" };
    match preview.warning {
        Some(loss) => confirm_loss(&format!("{warning}{archives} {loss}"), yes),
        None => confirm(&format!("{warning}{archives}"), yes),
    }
}

fn my_role(role: Option<Role>) -> String {
    role.map_or_else(|| "no longer a member".to_owned(), word)
}

fn leave_warning(view: &GroupView, delete_copy: bool) -> Option<String> {
    let owner = (view.role == Some(Role::Owner) && view.successor.is_none()).then_some(
        "You own this group. Without you nobody can remove the admins you appointed or move the \
         group to a fresh history, and with no admin left nobody can invite or remove anyone. \
         To hand it over first, run `coterie changeover GROUP --owner MEMBER`.",
    );
    let copy = delete_copy.then_some("This device's copy of its documents will be deleted.");
    let warnings: Vec<_> = owner.into_iter().chain(copy).collect();
    (!warnings.is_empty()).then(|| warnings.join(" "))
}

fn continues_as(successor: &GroupRef) -> [String; 1] {
    [format!("The group continues as {}.", successor.group)]
}

async fn upgrade(client: &Client, out: Output, group: String, yes: bool) -> Result<()> {
    let rules = client.call(api::GetGroupRules { group: group.clone() }).await?;
    if rules.upgrade_denied.is_none() {
        confirm(&upgrade_warning(&rules), yes)?;
    }
    let successor = busy("Moving the group", client.call(api::UpgradeGroup { group })).await?;
    let json = json!({ "group": successor.group, "mustUpdate": rules.must_update });
    out.report(&json, |_| continues_as(&successor))
}

fn upgrade_warning(rules: &GroupRules) -> String {
    let moves = "An upgrade moves the group to a fresh history, which the first release of Coterie \
                 cannot follow.";
    if rules.must_update.is_empty() {
        return format!("{moves} Every member has a newer one.");
    }
    let names = names(&rules.must_update).join(", ");
    format!("{moves} As far as this device knows, these members must update first: {names}.")
}

async fn report_created(
    client: &Client,
    out: Output,
    group: String,
    lists_members: bool,
) -> Result<()> {
    let created = format!("Created group {group}.");
    if !lists_members {
        return out.report(&json!({ "group": group }), |_| [created]);
    }
    let link = client.call(api::GetMemberLink { group: group.clone() }).await?.link;
    out.report(&json!({ "group": group, "link": link }), |_| {
        [created, "The devices listed with --member join with this link:".to_owned(), link]
    })
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Shown<'a> {
    #[serde(flatten)]
    view: GroupView,
    version: u8,
    members: Vec<DeviceRow<'a>>,
    /// Documents in which nothing counts any longer.
    set_aside_docs: Vec<DocSummary>,
}

async fn show(client: &Client, out: Output, group: String) -> Result<()> {
    let mut view = client.call(api::ShowGroup { group }).await?;
    let version = client.call(api::GetGroupRules { group: view.group.clone() }).await?.version;
    let devices = client.call(api::ListMembers { group: view.group.clone() }).await?.members;
    let people = client.call(api::ListPeople { group: view.group.clone() }).await?;
    let members = with_persons(devices, &people);
    let set_aside_docs = view.docs.extract_if(.., |doc| !doc.listed).collect();
    out.report(&Shown { view, version, members, set_aside_docs }, |shown| {
        let Shown { view, set_aside_docs, .. } = shown;
        let mut lines: Vec<_> = view.names.iter().map(|name| format!("Name:    {name}")).collect();
        if view.names.len() > 1 {
            lines.push("         Renamed at the same time. Pick one with `coterie rename`.".into());
        }
        lines.push(format!("Group:   {}", view.group));
        lines.push(format!("You:     {}", my_role(view.role)));
        lines.push(format!("Policy:  {}", word(view.policy)));
        lines.push(format!("Rules:   version {version}"));
        lines.extend(view.public.then(|| "Public:  anyone with the link can read".into()));
        lines.extend(view.successor.as_ref().map(|id| format!("Moved:   to {id}")));
        lines.push(String::new());
        lines.extend(people_table(&people.members));
        lines.push(String::new());
        lines.extend(doc_table(view.docs.iter().chain(set_aside_docs)));
        lines
    })
}
