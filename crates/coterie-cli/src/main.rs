//! `coterie`: the desktop app's engine, driven from a terminal or a script.

mod commands;
mod output;
mod terminal;

use std::{io, path::PathBuf, process::ExitCode};

use clap::Parser;
use coterie_engine::{Options, api::NetMode};
use tracing_subscriber::EnvFilter;

use crate::output::Output;

const EXAMPLES: &str = "\
GROUP, MEMBER and DOC take an id, a unique prefix of one, or a unique name.

Start a group:
  coterie id --name Ana
  coterie create \"Book club\"
  coterie doc import \"Book club\" notes.md
  coterie invite \"Book club\" --role editor
  coterie serve

Join it from another device:
  coterie join coterie://join/...
  coterie doc cat \"Book club\" notes

Add a device of your own:
  coterie device invite                 (on the one that you have)
  coterie device join coterie://...     (on the new one)";

/// Write documents together, with no server and no account
#[derive(Parser)]
#[command(name = "coterie", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    global: Global,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Options for every command")]
struct Global {
    /// Where this device keeps its key and groups [env: COTERIE_DATA]
    #[arg(long, global = true, value_name = "DIR")]
    data: Option<PathBuf>,
    /// How to reach other devices: internet, lan or local [env: COTERIE_NET]
    #[arg(long, global = true, value_name = "MODE")]
    net: Option<NetMode>,
    /// A self-hosted iroh relay [env: COTERIE_RELAY]
    #[arg(long, global = true, value_name = "URL")]
    relay: Option<String>,
    /// Print JSON, for scripts
    #[arg(long, global = true)]
    json: bool,
}

fn main() -> ExitCode {
    let Arguments { command, global } = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(mistake) if mistake.use_stderr() => {
            // It quotes the arguments, which may have been pasted from anywhere.
            mistake.render().to_string().lines().for_each(output::note);
            return ExitCode::from(2);
        }
        Err(help) => help.exit(),
    };
    if let Ok(filter) = EnvFilter::try_from_env("COTERIE_LOG") {
        tracing_subscriber::fmt().with_env_filter(filter).with_writer(io::stderr).init();
    }
    let options = Options { data_dir: global.data, net: global.net, relay: global.relay };
    let out = Output::new(global.json);
    match run(command, options, out) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            out.failure(&error);
            ExitCode::FAILURE
        }
    }
}

fn run(command: commands::Command, options: Options, out: Output) -> anyhow::Result<()> {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(command.run(options, out));
    runtime.shutdown_background();
    outcome
}
