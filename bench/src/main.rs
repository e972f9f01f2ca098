//! Measures Coterie beside its peers, checks every result, and prints Markdown tables.

mod growth;
mod history;
mod hostile;
mod mailbox;
mod measure;
mod members;
mod network;
mod pair;
mod paper;
mod peers;
mod people;
mod report;
mod typing;

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::{Parser, ValueEnum};

use crate::{paper::Paper, report::Report};

#[derive(Parser)]
#[command(name = "scripts/bench")]
struct Arguments {
    /// Exit non-zero if a target is missed
    #[arg(long)]
    check: bool,
    /// Run only these groups of rows
    #[arg(long, value_delimiter = ',', value_name = "ROWS")]
    only: Vec<Rows>,
    /// The folder that holds automerge-paper.json.gz
    traces_dir: PathBuf,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Rows {
    /// Adding and removing members, against Keyhive
    Members,
    /// Removing a person with three devices, against a version 1 removal
    Devices,
    /// Adding and removing members, against p2panda-auth, which takes over a minute
    P2panda,
    /// Events that form no runs, against bare signature checks
    Signatures,
    /// Syncing, reopening, editing and storing automerge-paper, against Automerge
    Paper,
    /// A mailbox, against direct sync and against age alone
    Mailbox,
    /// From 100,000 to 1,000,000 events
    Growth,
    /// Histories shaped to be slow
    Hostile,
}

fn main() -> Result<ExitCode> {
    if growth::run_as_child()? {
        return Ok(ExitCode::SUCCESS);
    }
    let Arguments { check, only, traces_dir } = Arguments::parse();
    let mut report = Report::start();
    for rows in Rows::value_variants().iter().filter(|it| only.is_empty() || only.contains(it)) {
        match rows {
            Rows::Members => members::against_keyhive(&mut report)?,
            Rows::Devices => members::with_three_devices(&mut report)?,
            Rows::P2panda => members::against_p2panda(&mut report)?,
            Rows::Signatures => members::without_runs(&mut report)?,
            Rows::Paper => Paper::read(&traces_dir)?.measure(&mut report)?,
            Rows::Mailbox => mailbox::measure(&Paper::read(&traces_dir)?, &mut report)?,
            Rows::Growth => growth::measure(&mut report)?,
            Rows::Hostile => hostile::measure(&mut report)?,
        }
    }
    println!("\nTargets missed: {}", report.missed());
    Ok(if check && report.missed() > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
