//! This device: its name, settings and stored data.

use anyhow::Result;
use clap::Subcommand;
use coterie_engine::{
    Client,
    api::{self, NetMode, Settings},
};
use serde::Serialize;

use crate::{
    output::Output,
    terminal::{busy, passphrase},
};

#[derive(Subcommand)]
pub enum Command {
    /// Show this device's key, its person and their display name
    Id {
        /// Set the name that others see
        #[arg(long)]
        name: Option<String>,
    },
    /// Show or save how this device reaches others
    Settings {
        /// Save a mode: internet, lan or local. It replaces the saved mode and relay
        #[arg(long, value_name = "MODE")]
        set_net: Option<NetMode>,
        /// Save a self-hosted relay with the mode
        #[arg(long, value_name = "URL", requires = "set_net")]
        set_relay: Option<String>,
    },
    /// Verify every stored hash, signature and verdict
    Check,
    /// Write this device, key included, to one file encrypted with a passphrase
    ///
    /// The passphrase is asked for at a terminal, and otherwise read from standard input.
    Backup { file: String },
}

#[derive(Serialize)]
struct Id {
    #[serde(flatten)]
    identity: api::Identity,
    person: String,
}

impl Command {
    pub async fn run(self, client: &Client, out: Output) -> Result<()> {
        match self {
            Self::Id { name } => {
                let identity = match name {
                    Some(name) => client.call(api::SetName { name }).await?,
                    None => client.call(api::GetIdentity {}).await?,
                };
                let person = client.call(api::ListDevices {}).await?.person;
                out.report(&Id { identity, person }, |Id { identity, person }| {
                    let unset = "none yet; set one with `coterie id --name NAME`";
                    [
                        format!("Name:         {}", identity.name.as_deref().unwrap_or(unset)),
                        format!("Key:          {}", identity.key),
                        format!("Fingerprint:  {}", identity.fingerprint),
                        format!("Person:       {person}"),
                    ]
                })
            }
            Self::Settings { set_net, set_relay } => {
                if let Some(net) = set_net {
                    let settings = Settings { net, relay: set_relay, overridden: false };
                    client.call(api::SetSettings { settings }).await?;
                }
                out.report(&client.call(api::GetSettings {}).await?, describe_settings)
            }
            Self::Check => {
                out.report(&busy("Checking", client.call(api::Check {})).await?, |report| {
                    let api::CheckReport { groups, events, signatures } = report;
                    [format!(
                        "Sound. Groups: {groups}, events: {events}, signatures: {signatures}."
                    )]
                })
            }
            Self::Backup { file } => {
                let request = api::Backup { path: file.clone(), passphrase: passphrase(true)? };
                busy("Encrypting", client.call(request)).await?;
                out.done(format!("Wrote {file}. Nothing can open it without the passphrase."))
            }
        }
    }
}

fn describe_settings(settings: &Settings) -> Vec<String> {
    let contacts = match settings.net {
        NetMode::Internet => "directly or through a relay, with iroh's public address lookup",
        NetMode::Lan => "directly, with discovery on the local network and no outside service",
        NetMode::Local => "on this computer only",
    };
    let mut lines = vec![
        format!("Mode:   {} ({contacts})", settings.net),
        format!("Relay:  {}", settings.relay.as_deref().unwrap_or("none of your own")),
    ];
    if settings.overridden {
        lines.push("A flag or the environment overrides what is saved.".to_owned());
    }
    lines
}
