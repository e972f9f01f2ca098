//! Work that a removed device had not sent, and its review.

use anyhow::Result;
use clap::Subcommand;
use coterie_engine::{
    Client,
    api::{self, UnsentState, UnsentWork},
};

use crate::output::{Output, table, who};

#[derive(Subcommand)]
pub enum Command {
    /// On a removed device: say whether it has edits that no member has
    Status { group: String },
    /// On a removed device: offer those edits to the editors that it syncs with
    Send { group: String },
    /// List the removed devices that offer this one their edits
    Offers { group: String },
    /// Receive someone's edits, which are then set aside for review
    Accept { group: String, member: String },
    /// Do not receive someone's edits
    Decline { group: String, member: String },
}

impl Command {
    pub async fn run(self, client: &Client, out: Output) -> Result<()> {
        match self {
            Self::Status { group } => {
                let work = client.call(api::GetUnsentWork { group }).await?;
                out.report(&work, |work| {
                    [work.as_ref().map_or("Nothing is unsent.".into(), status)]
                })
            }
            Self::Send { group } => {
                client.call(api::SendUnsentWork { group }).await?;
                out.done("Your edits are offered from the next sync on. An editor is asked first.")
            }
            Self::Offers { group } => {
                out.report(&client.call(api::ListWorkOffers { group }).await?, |offers| {
                    let rows = offers
                        .iter()
                        .map(|it| [who(&it.person), it.edits.to_string(), it.bytes.to_string()]);
                    table(["FROM", "EDITS", "BYTES"], rows, "Nobody offers unsent work.")
                })
            }
            Self::Accept { group, member } => {
                client.call(api::AnswerWorkOffer { group, member, accept: true }).await?;
                out.done("Their edits arrive when both devices are online. `coterie doc set-aside` then shows them.")
            }
            Self::Decline { group, member } => {
                client.call(api::AnswerWorkOffer { group, member, accept: false }).await?;
                out.done("Declined.")
            }
        }
    }
}

fn status(work: &UnsentWork) -> String {
    let state = match work.state {
        UnsentState::NotOffered => "`coterie unsent send` offers them for review.",
        UnsentState::Asked => "An editor has been asked to receive them.",
        UnsentState::Declined => "An editor declined them. They are still offered to the others.",
        UnsentState::Received => "An editor has received them.",
        _ => {
            "They are offered, and no editor who can receive them has been reached yet. If the group has changed over and its editors have deleted the old history, none can: use `coterie doc export --with-my-set-aside`."
        }
    };
    format!("Unsent edits: {}, in {} bytes. {state}", work.edits, work.bytes)
}
