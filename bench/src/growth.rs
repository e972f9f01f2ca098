//! A group of 10,000 editors, at 100,000 events and at 1,000,000. The device that is measured
//! runs in a process of its own, so that its memory is its own.

use std::{env, fs, path::Path, process::Command};

use anyhow::{Result, ensure};
use coterie_core::{Cap, Rank};
use coterie_engine::api;
use coterie_store::Replica;
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use crate::{
    history::{DOC, History, OWNER, key, secret},
    measure::{Cost, median, timed},
    network::{Running, proc_number},
    report::{Bounds, Report, Target},
};

const EDITORS: usize = 10_000;
const RUNS: usize = 3;
const CHILD: &str = "--as-measured-device";

#[derive(Serialize, Deserialize)]
struct Opened {
    cost: Cost,
    peak_megabytes: f64,
    members: usize,
    text: String,
}

struct Measured {
    first_sync: Cost,
    reopen: Cost,
    peak_megabytes: f64,
}

pub fn measure(report: &mut Report) -> Result<()> {
    let (small, large) = (at_size(100_000)?, at_size(1_000_000)?);
    let (other, target) = ("100,000 events", Target::Time(12.0));
    let work = "First sync of 1,000,000 events among 10,000 members";
    report.time(work, large.first_sync, (other, small.first_sync), target);
    report.time("Reopen them from disk", large.reopen, (other, small.reopen), target);
    let (work, most) = ("Peak memory in either", Bounds { size: Some(500.0), ratio: Some(12.0) });
    report.size(work, "MB", large.peak_megabytes, (other, small.peak_megabytes), most);
    Ok(())
}

fn at_size(events: usize) -> Result<Measured> {
    let home = TempDir::new()?;
    let data = home.path().join("host");
    fs::create_dir(&data)?;
    fs::write(data.join("device.key"), [*secret(OWNER).to_bytes(), key(OWNER).0].concat())?;
    let (group, text) = write_history(&mut Replica::create(&data.join("coterie.db"))?, events)?;
    let host = Running::start(&data)?;
    let link = host.host(&group)?;

    let (mut syncs, mut reopens, mut peak_megabytes) = (Vec::new(), Vec::new(), 0.0);
    for run in 0..RUNS {
        let data = home.path().join(run.to_string());
        for (costs, link) in [(&mut syncs, Some(&link)), (&mut reopens, None)] {
            let mut child = Command::new(env::current_exe()?);
            let output = child.arg(CHILD).arg(&data).arg(&group).args(link).output()?;
            ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            let opened: Opened = serde_json::from_slice(&output.stdout)?;
            // With the owner, the standing viewer and the newcomers so far.
            ensure!(opened.members == EDITORS + 3 + run && opened.text == text, "a wrong result");
            costs.push(opened.cost);
            peak_megabytes = opened.peak_megabytes.max(peak_megabytes);
        }
    }
    Ok(Measured { first_sync: median(&syncs), reopen: median(&reopens), peak_megabytes })
}

/// Editors take turns to type a phrase into one document. One event in a hundred revokes the
/// last typist's `write`, voiding the phrase every other time, and the next grants it again.
/// Returns the group and its text.
fn write_history(replica: &mut Replica, events: usize) -> Result<(String, String)> {
    let mut history = History::new()?;
    let mut editors = Vec::new();
    for person in (100..).take(EDITORS) {
        history.appoint(person, Cap::Read, Rank::MAX)?;
        editors.push((person, history.appoint(person, Cap::Write, Rank::MAX)?));
    }
    let revocations = events / 100;
    let keystrokes = events - 2 * EDITORS - 2 * revocations;
    let (phrases, mut text, mut last) = (4 * revocations, String::new(), None);
    for turn in 0..phrases {
        let length = keystrokes * (turn + 1) / phrases - keystrokes * turn / phrases;
        let phrase = format!("{turn:-<length$}");
        let (person, editor) = &mut editors[turn * 7919 % EDITORS];
        let before = history.heads.clone();
        let typed = history.type_text(editor, last, &phrase)?;
        last = Some(typed);
        if turn % 8 == 7 {
            history.heads = before;
        } else {
            text += &phrase;
        }
        if turn % 4 == 3 {
            history.revoke(editor.grant)?;
            history.heads.extend((turn % 8 == 7).then_some(typed));
            *editor = history.appoint(*person, Cap::Write, Rank::MAX)?;
        }
        if turn % 1000 == 999 {
            history.store(replica)?;
        }
    }
    history.store(replica)?;
    ensure!(replica.chronicle(history.group)?.len() >= events);
    Ok((history.group.to_string(), text))
}

/// If this process was started to be measured: joins if given a link, opens the document, lists
/// the members and prints an [`Opened`].
pub fn run_as_child() -> Result<bool> {
    let args: Vec<String> = env::args().skip(1).collect();
    let [flag, data, group, link @ ..] = &args[..] else { return Ok(false) };
    if flag != CHILD {
        return Ok(false);
    }
    let (outcome, cost) = timed(|| -> Result<_> {
        let engine = Running::start(Path::new(data))?;
        if let [link] = link {
            engine.join(link)?;
        }
        let text = engine.open(group, &DOC.to_string())?;
        let members = engine.call(api::ListMembers { group: group.clone() })?.members.len();
        Ok((text, members, engine))
    });
    let (text, members, _engine) = outcome?;
    let peak_megabytes = proc_number("/proc/self/status", "VmHWM:")? as f64 * 1024.0 / 1e6;
    println!("{}", serde_json::to_string(&Opened { cost, peak_megabytes, members, text })?);
    Ok(true)
}
