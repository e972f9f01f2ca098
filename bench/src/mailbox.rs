//! A mailbox: catching up from a folder, a year of use, an idle look, and the most recipients.

use std::{collections::BTreeMap, io::Write};

use anyhow::{Context, Result, ensure};
use coterie_engine::{
    Device,
    api::{self, Role},
};
use coterie_store::Replica;
use coterie_sync::{
    limits::MAX_RECIPIENTS,
    mailbox::{Errand, Location, Visit},
};
use tempfile::TempDir;

use crate::{
    history::NOW,
    measure::{Cost, in_turns, timed},
    network::{Running, invite},
    pair::device,
    paper::{Paper, new_group},
    report::{Bounds, Report, Target},
};

const RUNS: usize = 5;
const IN_MEMORY: &str = "/mailbox";
const DAY_MS: u64 = 24 * 3600 * 1000;
const KEYSTROKES_A_DAY: usize = 100;

pub fn measure(paper: &Paper, report: &mut Report) -> Result<()> {
    let (by_folder, direct) = catch_up(paper)?;
    let work = "A newcomer catches up on automerge-paper from a folder";
    report.time(work, by_folder, ("over QUIC", direct), Target::Time(1.5));
    a_year(report)?;
    let (ours, age) = most_recipients()?;
    let work = format!("Deposit one edit for {MAX_RECIPIENTS} recipients");
    report.time(&work, ours, ("age alone", age), Target::Time(3.0));
    Ok(())
}

fn catch_up(paper: &Paper) -> Result<(Cost, Cost)> {
    let (data, folder) = (TempDir::new()?, TempDir::new()?);
    let (host, location) = (Running::start(data.path())?, folder.path().display().to_string());
    let group = host.call(new_group())?.group;
    let doc = host.call(paper.replay(&group))?.doc;
    let link = host.call(invite(&group, Role::Viewer))?.link;
    let check = |(text, cost): (Result<String>, Cost)| {
        ensure!(text? == paper.end_content, "the newcomer's text is wrong");
        Ok(cost)
    };
    let by_folder = || {
        let data = TempDir::new()?;
        let (guest, location) = (Running::start(data.path())?, location.clone());
        host.call(api::SetMailbox {
            group: group.clone(),
            location: location.clone(),
            tell_members: false,
        })?;
        guest.call(api::JoinByMailbox { link: link.clone(), sparse: false, location })?;
        guest.call(api::VisitMailboxes {})?;
        let cost = check(timed(|| {
            host.call(api::VisitMailboxes {})?;
            guest.call(api::VisitMailboxes {})?;
            guest.open(&group, &doc)
        }));
        host.call(api::StopMailbox { group: group.clone(), tell_members: false })?;
        std::fs::remove_dir_all(folder.path()).and_then(|()| std::fs::create_dir(folder.path()))?;
        cost
    };
    let direct = || {
        let data = TempDir::new()?;
        let (guest, link) = (Running::start(data.path())?, host.host(&group)?);
        check(timed(|| guest.open(&guest.join(&link)?, &doc)))
    };
    in_turns(RUNS, by_folder, direct)
}

/// Devices in one group, which meet only through files in memory.
struct Team {
    devices: Vec<Device>,
    files: BTreeMap<String, Vec<u8>>,
    group: String,
    doc: String,
}

impl Team {
    /// Only the first has read anything yet.
    fn of(size: usize) -> Result<Self> {
        let devices = (0..size as u32).map(|number| device(Replica::in_memory()?, number));
        let mut devices = devices.collect::<Result<Vec<_>>>()?;
        let group = devices[0].call(new_group())?.group;
        let doc =
            devices[0].call(api::CreateDoc { group: group.clone(), title: "Diary".into() })?.doc;
        let link = devices[0].call(invite(&group, Role::Editor))?.link;
        devices[0].call(api::SetMailbox {
            group: group.clone(),
            location: IN_MEMORY.into(),
            tell_members: true,
        })?;
        let mut team = Self { devices, files: BTreeMap::new(), group, doc };
        for number in 1..size {
            let (link, location) = (link.clone(), IN_MEMORY.into());
            team.devices[number].call(api::JoinByMailbox { link, sparse: false, location })?;
            team.visit(number)?;
        }
        team.visit(0).map(|_| team)
    }

    /// Returns how many files it fetched, wrote or deleted.
    fn visit(&mut self, number: usize) -> Result<usize> {
        let listing = self.files.iter().map(|(name, bytes)| (name.clone(), bytes.len() as u64));
        let mut visit = Visit::new(Location(IN_MEMORY.into()), listing.collect(), false);
        let (device, mut touched) = (&mut self.devices[number], 0);
        while let Some(errand) = device.next_errand(&mut visit)? {
            match errand {
                Errand::Pause => continue,
                Errand::Delete(name) => drop(self.files.remove(&name)),
                Errand::Fetch(fetch) => {
                    let bytes = self.files.get(&fetch.name).map(Vec::as_slice);
                    device.fetched(&mut visit, fetch.open(bytes))?;
                }
                Errand::Put(draft) => {
                    let bytes = draft.seal().context("sealing failed")?;
                    visit.stored(bytes.len() as u64);
                    self.files.insert(draft.name, bytes);
                }
            }
            touched += 1;
        }
        while device.poll_update().is_some() {}
        Ok(touched)
    }

    fn type_letter(&mut self, number: usize, position: u64) -> Result<()> {
        let (group, doc) = (self.group.clone(), self.doc.clone());
        let text = char::from(b'a' + (position * 7 % 26) as u8).to_string();
        Ok(self.devices[number].call(api::SpliceDoc { group, doc, position, delete: 0, text })?)
    }

    fn text(&mut self, number: usize) -> Result<String> {
        let (group, doc) = (self.group.clone(), self.doc.clone());
        Ok(self.devices[number].call(api::ReadDoc { group, doc })?.text)
    }
}

fn a_year(report: &mut Report) -> Result<()> {
    const ABSENT: usize = 9;
    let mut team = Team::of(10)?;
    for number in 0..ABSENT {
        team.visit(number)?;
        let (group, doc) = (team.group.clone(), team.doc.clone());
        team.devices[number].call(api::OpenDoc { group, doc })?;
    }
    let (mut typed, mut most_files, mut most_bytes) = (0, 0, 0);
    for day in 1..=365 {
        for number in 0..ABSENT {
            team.devices[number].set_time(NOW * 1000 + day * DAY_MS + number as u64 * 3_600_000);
            team.visit(number)?;
            for _ in 0..KEYSTROKES_A_DAY {
                team.type_letter(number, typed)?;
                typed += 1;
            }
            team.visit(number)?;
            most_files = most_files.max(team.files.len());
            most_bytes = most_bytes.max(team.files.values().map(Vec::len).sum());
        }
    }
    team.visit(0)?;
    let idle = team.visit(0)?;
    team.visit(ABSENT)?;
    ensure!(
        team.text(ABSENT)? == team.text(0)? && team.text(0)?.len() as u64 == typed,
        "a text is wrong"
    );

    let history = team.devices[0].replica().stored_bytes(team.group.parse()?)? as f64 / 1e6;
    report.count(
        "A year of daily writing on 10 devices, one always absent: most files",
        most_files,
        500,
    );
    let most = Bounds { size: Some((3.0 * history + 20.0).floor()), ratio: None };
    report.size(
        "Their greatest size",
        "MB",
        most_bytes as f64 / 1e6,
        ("one device's history", history),
        most,
    );
    report.count("Files fetched, written or deleted by a look when nothing is new", idle, 0);
    Ok(())
}

fn most_recipients() -> Result<(Cost, Cost)> {
    // Each device brings a recovery key.
    let mut team = Team::of(MAX_RECIPIENTS / 2)?;
    team.files.retain(|_, bytes| bytes.len() > 100_000);
    team.visit(0)?;
    let recipients =
        Vec::from_iter((0..MAX_RECIPIENTS).map(|_| age::pq::Identity::generate().to_public()));
    let ours = || {
        team.type_letter(0, 0)?;
        let (touched, cost) = timed(|| team.visit(0));
        ensure!(touched? == 1, "an edit took more than one file");
        Ok(cost)
    };
    let age = || {
        let (sealed, cost) = timed(|| -> Result<Vec<u8>> {
            let to = recipients.iter().map(|it| it as &dyn age::Recipient);
            let mut writer = age::Encryptor::with_recipients(to)?.wrap_output(Vec::new())?;
            writer.write_all(&[0; 4096])?;
            Ok(writer.finish()?)
        });
        sealed.map(|_| cost)
    };
    in_turns(RUNS, ours, age)
}
