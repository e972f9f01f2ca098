//! The commands that own the data directory themselves, or need none.

use std::{
    io::{self, IsTerminal},
    path::PathBuf,
};

use anyhow::Result;
use clap::{CommandFactory, Subcommand};
use clap_complete::Shell;
use coterie_engine::{Engine, Options, Recovery, Update, api, simulate};
use serde_json::json;

use crate::{
    Arguments,
    output::{Output, note, print_json, print_raw},
    terminal::{Progress, busy, passphrase},
};

#[derive(Subcommand)]
pub enum Command {
    /// Stay online for every group, until stopped
    ///
    /// Prints one line of JSON once it listens. Other commands keep working, through it.
    Serve,
    /// Turn a device with no groups into the one that a backup was made of
    ///
    /// The passphrase is asked for at a terminal, and otherwise read from standard input.
    Restore { file: PathBuf },
    /// Put a damaged database aside, and fetch its groups afresh at the next sync
    Recover,
    /// Work out the verdicts and text that a made-up history leads to, as JSON
    Simulate {
        #[arg(value_name = "SCENARIO.json", required_unless_present = "trace")]
        scenario: Option<PathBuf>,
        /// Deliver the events in a random order
        #[arg(long, value_name = "SEED")]
        shuffle: Option<u64>,
        /// Replay an editing trace instead, with one replica for each of its authors
        #[arg(long, value_name = "TRACE.json.gz", conflicts_with_all = ["scenario", "shuffle"])]
        trace: Option<PathBuf>,
    },
    /// Print a script that makes a shell complete these commands
    Completions { shell: Shell },
}

impl Command {
    pub async fn run(self, options: Options, out: Output) -> Result<()> {
        match self {
            Self::Serve => serve(options).await,
            Self::Restore { file } => {
                let passphrase = passphrase(false)?;
                busy("Decrypting", coterie_engine::restore(&options, &file, &passphrase)).await?;
                out.done(
                    "Restored. If the original device is still in use, run `coterie device \
                     separate` here. Then run `coterie sync` to catch up.",
                )
            }
            Self::Recover => out.report(&coterie_engine::recover(&options).await?, recovered),
            Self::Simulate { scenario: Some(scenario), shuffle, .. } => {
                print_json(&simulate::scenario(&scenario, shuffle)?)
            }
            Self::Simulate { trace, .. } => {
                let progress = Progress::new("Replaying");
                let text = simulate::trace(&trace.unwrap_or_default())?;
                drop(progress);
                print_json(&json!({ "text": text }))
            }
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "coterie", &mut script);
                print_raw(&script)
            }
        }
    }
}

fn recovered(Recovery { kept_at, groups, unshared, .. }: &Recovery) -> Vec<String> {
    let mut lines = vec![
        format!("The damaged database is kept at {kept_at}."),
        format!("Groups to fetch: {}. Run `coterie sync` while a member is online.", groups.len()),
        "For a group with a mailbox, run `coterie join LINK --mailbox LOCATION` instead.".into(),
    ];
    let lost = |name| format!("{name} had no other member, so only a backup can bring it back.");
    lines.extend(unshared.iter().map(lost));
    lines
}

async fn serve(options: Options) -> Result<()> {
    let stop = stop_signal()?;
    let engine = Engine::start(options).await?;
    let outcome = tokio::select! {
        outcome = listen(&engine) => outcome,
        () = stop => Ok(()),
    };
    engine.shutdown().await;
    outcome
}

async fn listen(engine: &Engine) -> Result<()> {
    let mut updates = engine.subscribe();
    print_json(&engine.call(api::Listen {}).await?)?;
    if io::stderr().is_terminal() {
        note("Serving. Press Ctrl-C to stop.");
    }
    while let Some(update) = updates.next().await {
        if let Update::Problem { error } = update {
            note(&format!("problem: {error}"));
        }
    }
    Ok(engine.stopped().await?)
}

/// Listens from the moment that it is called, so that a signal during start-up is not fatal.
#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
