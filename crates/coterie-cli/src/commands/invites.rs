//! Links that let people in, and requests that wait for approval.

use anyhow::{Result, ensure};
use clap::Subcommand;
use coterie_engine::{
    Client,
    api::{self, InviteView, Role},
};
use qrcode::{QrCode, render::unicode::Dense1x2};
use serde_json::json;

use super::{Switch, grantable_role};
use crate::output::{Output, flagged_name, note, short, short_key, table, when, who, word};

#[derive(Subcommand)]
pub enum Command {
    /// Make a link that lets someone join; it works while an admin's device is online
    Invite {
        group: String,
        #[arg(long, value_parser = grantable_role())]
        role: Role,
        /// How many devices may join by it [default: any number]
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
        uses: Option<u32>,
        /// How long it works: 30s, 12h, 7d and so on, or never
        #[arg(long, value_name = "TIME", default_value = "7d", value_parser = lifetime)]
        expires: Lifetime,
        /// Admit nobody until an admin runs `coterie approve`
        #[arg(long)]
        approve: bool,
        /// Also draw the link as a QR code
        #[arg(long)]
        qr: bool,
    },
    /// List a group's invite links
    Invites { group: String },
    /// Stop an invite link from working
    CancelInvite { group: String, invite: String },
    /// List the devices that wait for approval
    Requests { group: String },
    /// Admit a device that waits for approval
    Approve { group: String, member: String },
    /// Turn away a device that waits for approval
    Decline { group: String, member: String },
    /// Let anyone who holds the public link read the group, or stop new joins by it
    Public { group: String, state: Switch },
    /// Print a link that admits nobody new, for devices that are members already
    Link { group: String },
}

/// In seconds. `None` is for ever.
#[derive(Clone)]
pub struct Lifetime(Option<u64>);

fn lifetime(text: &str) -> Result<Lifetime> {
    if text.eq_ignore_ascii_case("never") {
        return Ok(Lifetime(None));
    }
    let seconds = humantime::parse_duration(text)?.as_secs();
    ensure!(seconds > 0, "a link must last for at least a second");
    Ok(Lifetime(Some(seconds)))
}

impl Command {
    pub async fn run(self, client: &Client, out: Output) -> Result<()> {
        match self {
            Self::Invite { group, role, uses, expires, approve, qr } => {
                let (expires_in_seconds, needs_approval) = (expires.0, approve);
                let request =
                    api::CreateInvite { group, role, uses, expires_in_seconds, needs_approval };
                let invite = client.call(request).await?;
                if invite.invite.is_none() {
                    note("Nobody can be added to this group: the link is for its listed members.");
                }
                let code = if qr { qr_code(&invite.link)? } else { Vec::new() };
                out.report(&invite, |invite| code.into_iter().chain([invite.link.clone()]))
            }
            Self::Invites { group } => {
                out.report(&client.call(api::ListInvites { group }).await?, |invites| {
                    let header = ["INVITE", "ROLE", "BY", "USED", "EXPIRES", "STATE", "LINK"];
                    table(header, invites.iter().map(invite_row), "No invites.")
                })
            }
            Self::CancelInvite { group, invite } => {
                client.call(api::CancelInvite { group, invite }).await?;
                out.done("Cancelled.")
            }
            Self::Requests { group } => {
                out.report(&client.call(api::ListJoinRequests { group }).await?, |requests| {
                    let rows = requests.iter().map(|request| {
                        let (key, name) =
                            (short_key(&request.person.key), flagged_name(&request.person));
                        [key, name, word(request.role), when(request.time)]
                    });
                    table(["MEMBER", "NAME", "ROLE", "ASKED"], rows, "Nobody is waiting.")
                })
            }
            Self::Approve { group, member } => {
                client.call(api::AnswerJoinRequest { group, member, approve: true }).await?;
                out.done("Approved.")
            }
            Self::Decline { group, member } => {
                client.call(api::AnswerJoinRequest { group, member, approve: false }).await?;
                out.done("Declined.")
            }
            Self::Public { group, state } => {
                match client.call(api::SetPublic { group, public: state == Switch::On }).await? {
                    Some(api::LinkRef { link }) => out.report(&json!({ "link": link }), |_| [link]),
                    None => out.done("The public link no longer works. Those who joined stay."),
                }
            }
            Self::Link { group } => {
                let reply = client.call(api::GetMemberLink { group }).await?;
                out.report(&reply, |reply| [reply.link.clone()])
            }
        }
    }
}

fn invite_row(invite: &InviteView) -> [String; 7] {
    let limit = invite.uses.map(|uses| format!(" of {uses}")).unwrap_or_default();
    let approval = if invite.needs_approval { " (on approval)" } else { "" };
    [
        short(&invite.invite),
        word(invite.role) + approval,
        who(&invite.issuer),
        format!("{}{limit}", invite.used),
        invite.expires.map_or_else(|| "never".to_owned(), when),
        word(invite.state),
        invite.link.clone().unwrap_or_default(),
    ]
}

/// Drawn for light text on a dark background.
pub fn qr_code(link: &str) -> Result<Vec<String>> {
    let code = QrCode::new(link).map_err(|error| anyhow::anyhow!("{error}"))?;
    let drawn = code.render().dark_color(Dense1x2::Light).light_color(Dense1x2::Dark).build();
    Ok(drawn.lines().map(str::to_owned).collect())
}
