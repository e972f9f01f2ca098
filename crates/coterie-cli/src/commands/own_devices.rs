//! A person's devices: adding, naming and removing them.

use anyhow::Result;
use clap::Subcommand;
use coterie_engine::{
    Client, Options,
    api::{self, GroupChange, KitState, OwnDevice, OwnDevices},
};

use super::{access::undone_lines, arrival::await_arrival, invites::qr_code, network::warn_about};
use crate::{
    output::{Output, last_seen, note, short, short_key, table, when},
    terminal::{busy, confirm, confirm_loss, is_watched, kit_words, pasted},
};

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Connected(Connected),
    /// Make a restored or copied device one of its own, with a new key
    ///
    /// Close the app and stop `coterie serve` first.
    Separate {
        /// Do not ask
        #[arg(long, short)]
        yes: bool,
    },
}

#[derive(Subcommand)]
pub enum Connected {
    /// List your devices
    List {
        /// List those that were removed instead
        #[arg(long)]
        removed: bool,
    },
    /// Make a link that adds one device within ten minutes, while this one is online
    ///
    /// Whoever uses the link becomes you, in every group. It replaces any earlier one.
    Invite {
        /// Also draw the link as a QR code
        #[arg(long)]
        qr: bool,
    },
    /// Stop the link from `device invite` from working
    CancelInvite,
    /// Make this one of your devices, by a link from another, and fetch your groups
    Join {
        /// The link. A lone - reads it from standard input
        #[arg(allow_hyphen_values = true)]
        link: String,
        /// How long to wait
        #[arg(long, value_name = "SECONDS", default_value_t = 60)]
        wait: u64,
        /// What your other devices call this one
        #[arg(long)]
        name: Option<String>,
        /// Read this device's own old kit from standard input, to bring its groups along
        #[arg(long)]
        with_kit: bool,
        /// A mailbox that your other device uses, for when the two cannot reach each other
        #[arg(long, value_name = "LOCATION")]
        mailbox: Option<String>,
    },
    /// Give up a `device join` or `kit use` that has not finished
    CancelJoin,
    /// Name one of your devices
    Name { key: String, name: String },
    /// List what one of your devices did in every group, newest first
    Actions {
        key: String,
        #[arg(long, default_value_t = 50, value_name = "ROWS")]
        limit: u32,
    },
    /// Remove one of your devices from the groups that you share with it
    Remove {
        key: String,
        /// Also undo what it did in this event and from then on (see `coterie device actions`)
        #[arg(long, value_name = "EVENT")]
        before: Option<String>,
        /// Read your kit's words from standard input: needed unless it is deeper than this device
        #[arg(long)]
        with_kit: bool,
        /// Say what would be undone, and change nothing
        #[arg(long, visible_alias = "preview")]
        dry_run: bool,
        /// Do not ask
        #[arg(long, short)]
        yes: bool,
    },
}

impl Command {
    pub async fn run(self, options: Options, out: Output) -> Result<()> {
        let client = Client::connect(options.clone()).await?;
        match self {
            Self::Connected(command) => {
                let outcome = command.run(&client, out).await;
                client.close().await;
                outcome
            }
            Self::Separate { yes } => {
                let own = client.call(api::ListDevices {}).await;
                client.close().await;
                confirm_separation(&own?, yes)?;
                busy("Separating", coterie_engine::separate(&options)).await?;
                out.done("This is now a device of its own. Run `coterie sync` to tell the others.")
            }
        }
    }
}

impl Connected {
    async fn run(self, client: &Client, out: Output) -> Result<()> {
        match self {
            Self::List { removed } => {
                let own = client.call(api::ListDevices {}).await?;
                warn_about(&own);
                if removed {
                    out.report(&own.removed, |removed| removed_table(removed))
                } else {
                    out.report(&own.devices, |_| describe(&own))
                }
            }
            Self::Invite { qr } => {
                let invite = client.call(api::InviteDevice { compare_codes: false }).await?;
                let code = if qr { qr_code(&invite.link)? } else { Vec::new() };
                out.report(&invite, |invite| code.into_iter().chain([invite.link.clone()]))?;
                out.hint(
                    "Whoever uses this link becomes you. Within ten minutes, run `coterie device \
                     join` with it on the new device, while the app or `coterie serve` runs here.",
                );
                Ok(())
            }
            Self::CancelInvite => {
                client.call(api::AnswerDevice { approve: false }).await?;
                out.done("Cancelled.")
            }
            Self::Join { link, wait, name, with_kit, mailbox } => {
                anyhow::ensure!(
                    !(with_kit && link == "-"),
                    "Standard input is for the kit's words, so give the link as an argument."
                );
                let (link, words) = (pasted(link)?, with_kit.then(kit_words).transpose()?);
                client.call(api::JoinDevice { link, name, words }).await?;
                if let Some(location) = mailbox {
                    client.call(api::SearchMailbox { location }).await?;
                    client.call(api::VisitMailboxes {}).await?;
                }
                await_arrival(client, out, wait).await
            }
            Self::CancelJoin => {
                client.call(api::CancelArrival {}).await?;
                out.done("Cancelled.")
            }
            Self::Name { key, name } => {
                client.call(api::RenameDevice { device: key, name: name.clone() }).await?;
                out.done(format!("Named it {name}."))
            }
            Self::Actions { key, limit } => {
                let request = api::ListDeviceActions { device: key, offset: 0, limit };
                out.report(&client.call(request).await?.rows, |actions| {
                    let rows = actions.iter().map(|it| {
                        [short(&it.event), when(it.time), it.group_name.clone(), it.summary.clone()]
                    });
                    table(["EVENT", "TIME", "GROUP", "WHAT"], rows, "It has done nothing.")
                })
            }
            Self::Remove { key, before, with_kit, dry_run, yes } => {
                let words = with_kit.then(kit_words).transpose()?;
                let request = api::RemoveDevice { device: key.clone(), before, words };
                let own = client.call(api::ListDevices {}).await?;
                if dry_run {
                    let changes = preview(client, &request).await?;
                    return out.report(&changes, |it| consequences(&own, &request, it));
                }
                if is_watched() && !yes {
                    let changes = preview(client, &request).await?;
                    consequences(&own, &request, &changes).iter().for_each(|it| note(it));
                    confirm("The device will have to be added again to get anything new.", yes)?;
                }
                busy("Removing", client.call(request)).await?;
                let after = client.call(api::ListDevices {}).await?;
                for device in after.removed.iter().filter(|it| !it.still_in.is_empty()) {
                    note(&format!(
                        "warning: {} is still in {}.",
                        device.name,
                        device.still_in.join(", ")
                    ));
                }
                out.done(format!(
                    "Removed {key} from the groups that this device has. Others learn of it when this device next syncs."
                ))
            }
        }
    }
}

fn describe(own: &OwnDevices) -> Vec<String> {
    let rows = own.devices.iter().map(|it| {
        let seen = last_seen(it.is_this, it.online, it.last_seen);
        [short_key(&it.key), it.name.clone(), it.depth.to_string(), when(it.added_at), seen]
    });
    let mut lines = table(["DEVICE", "NAME", "DEPTH", "ADDED", "LAST SEEN"], rows, "No devices.");
    lines.push(String::new());
    let kit = match own.kit {
        KitState::Unsaved => "not saved, so a lost device has no remedy. Run `coterie kit save`",
        KitState::Elsewhere => "not saved. Save it on the device that you started with",
        _ => "saved",
    };
    lines.push(format!("Recovery kit: {kit}."));
    for group in &own.only_here {
        lines.push(format!("Only on this device: {}. {}", group.name, group.why));
    }
    for device in own.removed.iter().filter(|device| !device.still_in.is_empty()) {
        let (key, groups) = (short_key(&device.key), device.still_in.join(", "));
        lines.push(format!("Removing {} ({key}) is not finished in: {groups}.", device.name));
    }
    lines
}

fn removed_table(removed: &[OwnDevice]) -> Vec<String> {
    let rows =
        removed.iter().map(|it| [short_key(&it.key), it.name.clone(), it.still_in.join(", ")]);
    table(["DEVICE", "NAME", "STILL IN"], rows, "No device has been removed.")
}

async fn preview(client: &Client, request: &api::RemoveDevice) -> Result<Vec<GroupChange>> {
    let api::RemoveDevice { device, before, words } = request.clone();
    Ok(busy("Looking", client.call(api::PreviewRemoveDevice { device, before, words })).await?)
}

fn consequences(
    own: &OwnDevices,
    request: &api::RemoveDevice,
    changes: &[GroupChange],
) -> Vec<String> {
    let mut lines = vec![
        "The device would be removed from each group that this device has in your name, and work of its that has not reached this \
         device would be set aside."
            .to_owned(),
    ];
    let meant = own
        .devices
        .iter()
        .find(|it| it.key.starts_with(&request.device) || it.name == request.device);
    let added = own
        .devices
        .iter()
        .filter(|it| it.added_by.is_some() && it.added_by.as_ref() == meant.map(|by| &by.key));
    lines.extend(added.filter(|it| !it.is_this).map(|it| {
        let stays = if request.before.is_some() {
            "stays if it was added before that point"
        } else {
            "would stay"
        };
        format!("It added {} ({}), which {stays}.", it.name, short_key(&it.key))
    }));
    for change in changes {
        lines.extend([String::new(), format!("In {}:", change.name)]);
        if change.undoes_changeover {
            lines.push("Its changeover would be undone.".to_owned());
        }
        lines.extend(undone_lines(&change.preview));
    }
    lines
}

fn confirm_separation(own: &OwnDevices, yes: bool) -> Result<()> {
    let warning = "This device gets a new key, and the other copy keeps the present one.";
    if own.only_here.is_empty() {
        return confirm(warning, yes);
    }
    let names: Vec<_> = own.only_here.iter().map(|group| group.name.as_str()).collect();
    let names = names.join(", ");
    confirm_loss(
        &format!(
            "{warning} These groups go on with the other copy alone, and what this one has not yet synced of them reaches nobody: {names}."
        ),
        yes,
    )
}
