//! The automerge-paper recording: 259,778 keystrokes, one event each.

use std::{
    fs::File,
    io::BufReader,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use coterie_engine::api::{self, Policy};
use flate2::read::GzDecoder;
use serde::Deserialize;
use tempfile::TempDir;

use crate::{
    measure::{Cost, median, median_of, timed},
    network::{Running, folder_bytes, proc_number},
    peers::automerge::Recorded,
    report::{Bounds, Report, Target},
    typing::{self, Writers},
};

const RUNS: usize = 5;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Paper {
    #[serde(skip)]
    path: PathBuf,
    pub end_content: String,
    pub txns: Vec<Transaction>,
}

#[derive(Deserialize)]
pub struct Transaction {
    /// Position, characters deleted, text inserted.
    pub patches: Vec<(usize, usize, String)>,
}

/// What it takes to get the recording onto another device, and to keep it there.
struct Synced {
    first_sync: Cost,
    reopen: Cost,
    signatures: u64,
    wire_bytes: u64,
    disk_bytes: u64,
    disk_bytes_after_changeover: u64,
}

pub fn new_group() -> api::CreateGroup {
    api::CreateGroup { name: "Benchmark".into(), policy: Policy::Full, members: Vec::new() }
}

impl Paper {
    pub fn read(traces: &Path) -> Result<Self> {
        let path = traces.join("automerge-paper.json.gz");
        let file = File::open(&path).with_context(|| format!("reading {}", path.display()))?;
        Ok(Self { path, ..serde_json::from_reader(BufReader::new(GzDecoder::new(file)))? })
    }

    pub fn replay(&self, group: &str) -> api::ReplayTrace {
        api::ReplayTrace { group: group.into(), path: self.path.to_string_lossy().into() }
    }

    pub fn measure(&self, report: &mut Report) -> Result<()> {
        let (synced, theirs) = (self.sync()?, Recorded::new(self)?);
        let work = format!("First sync of automerge-paper, {} signatures", synced.signatures);
        let other = ("Automerge, parse and apply", median_of(3, |_| theirs.apply_all())?);
        report.time(&work, synced.first_sync, other, Target::Time(0.5));
        let other = ("`Automerge::load`", median_of(RUNS, |_| theirs.load())?);
        report.time("Reopen it from disk", synced.reopen, other, Target::Time(1.25));

        let each = |bytes: f64| bytes / self.txns.len() as f64;
        let changes = ("Automerge's changes", each(theirs.change_bytes() as f64));
        let positions: Vec<usize> = (0..31).map(|n| n * self.end_content.len() / 31).collect();
        let mut writers = Writers::new(self)?;
        let other = ("`apply_changes`", theirs.remote_keystroke(&positions)?);
        let ours = writers.remote_keystroke(&positions)?;
        report.time("Apply one remote keystroke to it", ours, other, Target::Time(0.1));
        let ours = median_of(3, |_| writers.void_edits(1000))?;
        let work = "A revocation that voids 1,000 edits in it";
        report.time(work, ours, ("our reopen", synced.reopen), Target::Time(1.5));

        let small = Bounds { size: Some(40.0), ratio: None };
        let (disk, wire) = (synced.disk_bytes as f64, synced.wire_bytes as f64);
        report.size("Its size on disk, a keystroke", "bytes", each(disk), changes, small);
        report.size("Its size on the wire, a keystroke", "bytes", each(wire), changes, small);
        let (stored, pushed) = typing::live_sizes(self)?;
        report.size("A keystroke typed live, as stored", "bytes", stored, changes, small);
        let free = Bounds::default();
        report.size("A keystroke pushed live, with its receipt", "bytes", pushed, changes, free);
        let after = synced.disk_bytes_after_changeover as f64 / 1e3;
        report.size("On disk after a changeover", "kB", after, ("before", disk / 1e3), free);
        Ok(())
    }

    fn sync(&self) -> Result<Synced> {
        let home = TempDir::new()?;
        let host = Running::start(&home.path().join("host"))?;
        let group = host.call(new_group())?.group;
        let doc = host.call(self.replay(&group))?.doc;
        let link = host.host(&group)?;
        let signatures = host.call(api::Check {})?.signatures;

        let (mut syncs, mut reopens, mut wire_bytes) = (Vec::new(), Vec::new(), 0);
        let data = |run: usize| home.path().join(run.to_string());
        for run in 0..RUNS {
            let newcomer = Running::start(&data(run))?;
            let before = proc_number("/proc/net/dev", "lo:")?;
            let (text, cost) = timed(|| newcomer.open(&newcomer.join(&link)?, &doc));
            ensure!(text? == self.end_content, "the synced text is wrong");
            syncs.push(cost);
            drop(newcomer);
            wire_bytes = wire_bytes.max(proc_number("/proc/net/dev", "lo:")? - before);

            let (reopened, cost) = timed(|| -> Result<_> {
                let engine = Running::start(&data(run))?;
                Ok((engine.open(&group, &doc)?, engine))
            });
            ensure!(reopened?.0 == self.end_content, "the reopened text is wrong");
            reopens.push(cost);
        }
        let disk_bytes = folder_bytes(&data(0))?;

        let leave_behind = Vec::new();
        let changeover = api::Changeover { group: group.clone(), leave_behind, new_owner: None };
        let successor = host.call(changeover)?.group;
        let follower = Running::start(&data(0))?;
        follower.call(api::SyncNow { seconds: 120 })?;
        follower.call(api::DeleteGroup { group })?;
        ensure!(follower.open(&successor, &doc)? == self.end_content, "the moved text is wrong");
        drop(follower);

        Ok(Synced {
            first_sync: median(&syncs),
            reopen: median(&reopens),
            signatures,
            wire_bytes,
            disk_bytes,
            disk_bytes_after_changeover: folder_bytes(&data(0))?,
        })
    }
}
