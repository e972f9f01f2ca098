//! The recovery kit: saving it, and becoming its person.

use std::{
    hash::{BuildHasher, RandomState},
    io::{self, IsTerminal},
};

use anyhow::{Context, Result, ensure};
use clap::Subcommand;
use coterie_engine::{Client, api};

use super::arrival::await_arrival;
use crate::{
    output::{Output, note},
    terminal::{ask, busy, is_watched, kit_words},
};

const WORDS_ASKED: usize = 3;
const WORDS_IN_A_ROW: usize = 4;

#[derive(Subcommand)]
pub enum Command {
    /// Print your recovery kit, once, and erase the recovery key from this device
    ///
    /// Whoever has the words can become you. At a terminal, some are asked back first.
    Save,
    /// Make this one of your devices, by your kit's words on standard input
    Use {
        /// Any link to one of your groups, even a dead one. Your groups are fetched through it
        #[arg(long)]
        link: Option<String>,
        /// A mailbox to look in for your groups: a folder, or a WebDAV or S3 address
        #[arg(long, value_name = "LOCATION")]
        mailbox: Option<String>,
        /// How long to wait for your groups
        #[arg(long, value_name = "SECONDS", default_value_t = 60)]
        wait: u64,
    },
}

impl Command {
    pub async fn run(self, client: &Client, out: Output) -> Result<()> {
        match self {
            Self::Save => save(client, out).await,
            Self::Use { link, mailbox, wait } => {
                let has_link = link.is_some();
                if let Some(location) = mailbox.clone() {
                    client.call(api::TestMailbox { group: String::new(), location }).await?;
                }
                let person = client.call(api::UseKit { words: kit_words()?, link }).await?;
                if let Some(location) = mailbox.clone() {
                    client.call(api::SearchMailbox { location }).await?;
                    busy("Searching", client.call(api::VisitMailboxes {})).await?;
                    let found =
                        client.call(api::GetArrival {}).await?.is_some_and(|it| it.groups > 0);
                    let nothing = "This is now one of your devices, but that mailbox has no group for your kit. Try another, or `--link`.";
                    ensure!(found || has_link, api::Error::new(api::ErrorCode::NotFound, nothing));
                }
                if has_link || mailbox.is_some() {
                    return await_arrival(client, out, wait).await;
                }
                let done = "This is now one of your devices. To fetch your groups, run `coterie \
                            kit use --link LINK` with any link to one of them.";
                out.report(&person, |_| [done.to_owned()])
            }
        }
    }
}

async fn save(client: &Client, out: Output) -> Result<()> {
    let kit = client.call(api::ShowKit {}).await?;
    let words: Vec<_> = kit.words.split(' ').collect();
    let lines = if io::stdout().is_terminal() { numbered(&words) } else { vec![kit.words.clone()] };
    out.hand_over(&kit, lines).context("The kit is not saved, and its key is still here")?;
    if is_watched() {
        note("Print these words or write them down, and keep them away from this device.");
        ask_back(&words)?;
    }
    client.call(api::ConfirmKit {}).await?;
    out.hint("The recovery key is erased from this device. Whoever has the words can become you.");
    Ok(())
}

fn numbered(words: &[&str]) -> Vec<String> {
    let cells: Vec<_> = (1..).zip(words).map(|(n, word)| format!("{n:>2}. {word:<12}")).collect();
    cells.chunks(WORDS_IN_A_ROW).map(|row| row.concat().trim_end().to_owned()).collect()
}

/// One word from each part of the kit.
fn ask_back(words: &[&str]) -> Result<()> {
    let (dice, part) = (RandomState::new(), words.len() / WORDS_ASKED);
    for round in 0..WORDS_ASKED {
        let index = round * part + dice.hash_one(round) as usize % part;
        let typed = ask(&format!("Word {}: ", index + 1))?;
        ensure!(
            typed.trim().eq_ignore_ascii_case(words[index]),
            "That is not word {}. Nothing was erased: check your copy, and try again.",
            index + 1
        );
    }
    Ok(())
}
