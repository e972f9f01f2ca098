//! The commands, by subject. Each module declares its arguments and runs them.

mod access;
mod arrival;
mod device;
mod docs;
mod groups;
mod history;
mod invites;
mod kit;
mod mailbox;
mod network;
mod own_devices;
mod people;
mod standalone;
mod unsent;

use anyhow::Result;
use clap::{
    Subcommand, ValueEnum,
    builder::{PossibleValuesParser, TypedValueParser},
};
use coterie_engine::{
    Client, Options, Request,
    api::{Page, Role},
};
use serde::de::DeserializeOwned;

use crate::{output::Output, terminal::Progress};

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Connected(Connected),
    /// Add, list and remove your devices
    #[command(subcommand)]
    Device(own_devices::Command),
    #[command(flatten)]
    Standalone(standalone::Command),
}

/// The commands that act on a device, through whichever process owns its data.
#[derive(Subcommand)]
pub enum Connected {
    #[command(flatten)]
    Group(groups::Command),
    /// Read, write, import and export documents
    #[command(subcommand)]
    Doc(docs::Command),
    #[command(flatten)]
    Invite(invites::Command),
    #[command(flatten)]
    Network(network::Command),
    /// Sync through shared storage, without being online together
    #[command(subcommand)]
    Mailbox(mailbox::Command),
    #[command(flatten)]
    Access(access::Command),
    /// Send a removed device's unsent edits for review, or receive someone's
    #[command(subcommand)]
    Unsent(unsent::Command),
    #[command(flatten)]
    History(history::Command),
    #[command(flatten)]
    ThisDevice(device::Command),
    /// Save your recovery kit, or use it on a new device
    #[command(subcommand)]
    Kit(kit::Command),
}

impl Command {
    pub async fn run(self, options: Options, out: Output) -> Result<()> {
        let command = match self {
            Self::Standalone(command) => return command.run(options, out).await,
            Self::Device(command) => return command.run(options, out).await,
            Self::Connected(command) => command,
        };
        let client = Client::connect(options).await?;
        let outcome = match command {
            Connected::Group(command) => command.run(&client, out).await,
            Connected::Doc(command) => command.run(&client, out).await,
            Connected::Invite(command) => command.run(&client, out).await,
            Connected::Network(command) => command.run(&client, out).await,
            Connected::Mailbox(command) => command.run(&client, out).await,
            Connected::Access(command) => command.run(&client, out).await,
            Connected::Unsent(command) => command.run(&client, out).await,
            Connected::History(command) => command.run(&client, out).await,
            Connected::ThisDevice(command) => command.run(&client, out).await,
            Connected::Kit(command) => command.run(&client, out).await,
        };
        client.close().await;
        outcome
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Switch {
    On,
    Off,
}

/// Parses one of the API's enums by its name in JSON, offering `names`.
fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: DeserializeOwned + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| serde_json::from_value(name.into()))
}

fn grantable_role() -> impl TypedValueParser<Value = Role> {
    one_of(&["viewer", "editor", "admin"])
}

/// Every row of a list that the engine hands out in pages.
async fn all_rows<T, R>(client: &Client, page: impl Fn(u32, u32) -> R) -> Result<Vec<T>>
where
    R: Request<Reply = Page<T>>,
{
    const PAGE: u32 = 20_000;
    let progress = Progress::new("Reading");
    let mut all = Vec::new();
    loop {
        let Page { total, rows } = client.call(page(u32::try_from(all.len())?, PAGE)).await?;
        let ended = rows.is_empty();
        all.extend(rows);
        if ended || all.len() >= total as usize {
            return Ok(all);
        }
        progress.counting("Reading", all.len() as u64, total.into());
    }
}
