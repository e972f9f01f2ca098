//! Adding and removing members.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result, ensure};
use coterie_core::{Cap, DeviceKey, EventId, Op, Rank, Role, Version};
use ed25519_dalek::{Signer, SigningKey};

use crate::{
    history::{Actor, History, OWNER, READER, key},
    measure::{Cost, in_turns, median_of, timed},
    pair::{Host, Reader},
    peers::{keyhive::Keyhive, p2panda},
    people::{People, device_keys},
    report::{Report, Target},
};

const RUNS: usize = 5;
/// Admins are persons 2 and up, and viewers 100 and up.
pub const FIRST_ADMIN: u32 = 2;
const FIRST_VIEWER: u32 = 100;

#[derive(Clone, Copy)]
pub enum Step {
    Add(u32),
    Remove(u32),
}

/// One history, for every system. The owner appoints the admins. In each round every admin then
/// takes its steps on a branch of its own, which follows all of the round before.
pub struct Plan {
    pub admins: u32,
    pub rounds: Vec<Vec<Vec<Step>>>,
    /// Those who have three devices in version 2. Everyone else has one.
    with_three: Vec<u32>,
}

impl Plan {
    fn new(admins: u32, rounds: Vec<Vec<Vec<Step>>>) -> Self {
        Self { admins, rounds, with_three: Vec::new() }
    }

    fn one_admin(viewers: u32) -> Self {
        let viewers = FIRST_VIEWER..FIRST_VIEWER + viewers;
        let steps = viewers.clone().map(Step::Add).chain(viewers.step_by(10).map(Step::Remove));
        Self::new(1, vec![vec![steps.collect()]])
    }

    /// Every tenth step of a branch removes the viewer whom the step before added.
    fn four_admins() -> Self {
        let branch = |first: u32| {
            let step =
                |n| if n % 10 == 9 { Step::Remove(first + n - 1) } else { Step::Add(first + n) };
            (0..25).map(step).collect()
        };
        let round = |round: u32| {
            (0..4).map(|admin| branch(FIRST_VIEWER + round * 100 + admin * 25)).collect()
        };
        Self::new(4, (0..10).map(round).collect())
    }

    fn devices(&self, person: u32, version: Version) -> u32 {
        if version == Version::V2 && self.with_three.contains(&person) { 3 } else { 1 }
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> {
        self.rounds.iter().flatten().flatten().copied()
    }

    /// Everyone who is a member at the end.
    pub fn members(&self) -> BTreeSet<u32> {
        let admins = FIRST_ADMIN..FIRST_ADMIN + self.admins;
        let mut members: BTreeSet<u32> = admins.chain([OWNER, READER]).collect();
        for step in self.steps() {
            match step {
                Step::Add(viewer) => members.insert(viewer),
                Step::Remove(viewer) => members.remove(&viewer),
            };
        }
        members
    }
}

/// How each version of the rules writes a step.
enum Writer {
    /// Each admin, presenting `grant` and `revoke`.
    Devices(HashMap<u32, (Actor, Actor)>),
    People(Box<People>),
}

impl Writer {
    fn found(plan: &Plan, version: Version) -> Result<(Self, History)> {
        let admins = FIRST_ADMIN..FIRST_ADMIN + plan.admins;
        if version == Version::V2 {
            let (mut people, mut history) = People::found()?;
            for admin in admins {
                people.admit(&mut history, OWNER, (admin, 1), Role::Admin)?;
            }
            return Ok((Self::People(Box::new(people)), history));
        }
        let mut history = History::new()?;
        let mut actors =
            HashMap::from([(OWNER, (history.granter.clone(), history.revoker.clone()))]);
        for admin in admins {
            history.appoint(admin, Cap::Read, 1)?;
            let granter = history.appoint(admin, Cap::Grant, 1)?;
            actors.insert(admin, (granter, history.appoint(admin, Cap::Revoke, 1)?));
        }
        Ok((Self::Devices(actors), history))
    }

    fn add(&mut self, history: &mut History, by: u32, viewer: u32, devices: u32) -> Result<()> {
        match self {
            Self::Devices(it) => history.grant(&it[&by].0, viewer, Cap::Read, Rank::MAX).map(drop),
            Self::People(people) => people.admit(history, by, (viewer, devices), Role::Viewer),
        }
    }

    fn remove(&mut self, history: &mut History, by: u32, viewer: u32, read: EventId) -> Result<()> {
        match self {
            Self::Devices(it) => history.log(&it[&by].1, Op::Revoke { target: read }).map(drop),
            Self::People(people) => people.remove(history, by, viewer),
        }
    }
}

/// A [`Plan`], carried out in Coterie.
struct Ours {
    version: Version,
    writer: Writer,
    history: History,
    host: Host,
    /// Each viewer's last grant of `read`, and how many devices they have.
    reads: HashMap<u32, (EventId, u32)>,
    members: Vec<DeviceKey>,
}

impl Ours {
    fn new(plan: &Plan, version: Version) -> Result<Self> {
        let ((mut writer, mut history), mut reads) =
            (Writer::found(plan, version)?, HashMap::new());
        for round in &plan.rounds {
            let (start, mut ends) = (history.heads.clone(), Vec::new());
            for (admin, steps) in (FIRST_ADMIN..).zip(round) {
                if steps.is_empty() {
                    continue;
                }
                history.heads.clone_from(&start);
                for step in steps {
                    match *step {
                        Step::Add(viewer) => {
                            let devices = plan.devices(viewer, version);
                            writer.add(&mut history, admin, viewer, devices)?;
                            reads.insert(viewer, (history.heads[0], devices));
                        }
                        Step::Remove(viewer) => {
                            writer.remove(&mut history, admin, viewer, reads[&viewer].0)?;
                        }
                    }
                }
                ends.append(&mut history.heads);
            }
            history.heads = ends;
        }
        let devices = |person| device_keys(person, plan.devices(person, version));
        let mut members: Vec<_> = plan.members().into_iter().flat_map(devices).collect();
        members.sort_unstable();
        Ok(Self { version, writer, host: Host::new(&mut history)?, history, reads, members })
    }

    fn list(&self, reader: &Reader) -> Result<Cost> {
        let chronicle = reader.device.replica().chronicle(self.host.group)?;
        let (members, cost) = timed(|| chronicle.members());
        ensure!(members == self.members, "the members are wrong");
        Ok(cost)
    }

    fn ingest_and_list(&mut self) -> Result<Cost> {
        let (reader, cost) = self.host.first_sync()?;
        let listed = self.list(&reader)?;
        self.host.disconnect(reader);
        Ok(cost + listed)
    }

    /// The removal follows only the viewer's admission, so it is concurrent with the rest.
    fn remove_and_list(&mut self, reader: &mut Reader, viewer: u32) -> Result<Cost> {
        let (read, devices) = self.reads[&viewer];
        self.history.heads = vec![read];
        self.writer.remove(&mut self.history, OWNER, viewer, read)?;
        let removed: Vec<_> = device_keys(viewer, devices).collect();
        self.members.retain(|member| !removed.contains(member));
        Ok(self.host.push(reader, self.history.take_runs())? + self.list(reader)?)
    }

    fn label(&self, work: &str) -> String {
        format!("{work}{}", if self.version == Version::V2 { ", in version 2" } else { "" })
    }

    fn describe(&self, work: &str) -> Result<String> {
        Ok(format!("{}, {} signatures", self.label(work), self.host.signatures()?))
    }
}

const ONE_ADMIN: &str = "Ingest and list 10,000 additions and 1,000 removals";
const FOUR_ADMINS: &str = "Ingest and list 1,000 operations by 4 concurrent admins";
const VERSIONS: [Version; 2] = [Version::V1, Version::V2];

/// Those to remove one by one. No plan has removed them.
fn spread_viewers() -> Vec<u32> {
    (0..21).map(|n| FIRST_VIEWER + n * 450 + 1).collect()
}

pub fn against_keyhive(report: &mut Report) -> Result<()> {
    let (one_admin, four_admins) = (Plan::one_admin(10_000), Plan::four_admins());
    let (large, small) = (Keyhive::new(&one_admin)?, Keyhive::new(&four_admins)?);
    for version in VERSIONS {
        let mut compare = |work, plan: &Plan, theirs: &Keyhive| -> Result<_> {
            let mut ours = Ours::new(plan, version)?;
            let (cost, other) =
                in_turns(RUNS, || ours.ingest_and_list(), || theirs.ingest_and_list())?;
            report.time(&ours.describe(work)?, cost, ("Keyhive", other), Target::Time(0.25));
            Ok(ours)
        };
        let mut ours = compare(ONE_ADMIN, &one_admin, &large)?;
        compare(FOUR_ADMINS, &four_admins, &small)?;

        let viewers = spread_viewers();
        let other = ("Keyhive", large.remove_and_list(&viewers)?);
        let (mut reader, _) = ours.host.first_sync()?;
        let cost = median_of(viewers.len(), |n| ours.remove_and_list(&mut reader, viewers[n]))?;
        let work = ours.label("One more concurrent removal among 9,000 members, then list");
        report.time(&work, cost, other, Target::Time(0.1));
    }
    Ok(())
}

pub fn with_three_devices(report: &mut Report) -> Result<()> {
    let viewers = spread_viewers();
    let steps = (FIRST_VIEWER..FIRST_VIEWER + 10_000).map(Step::Add).collect();
    let plan = Plan { with_three: viewers.clone(), ..Plan::new(1, vec![vec![steps]]) };
    let removals = |version| -> Result<_> {
        let (mut ours, mut viewers) = (Ours::new(&plan, version)?, viewers.clone().into_iter());
        let (mut reader, _) = ours.host.first_sync()?;
        Ok(move || ours.remove_and_list(&mut reader, viewers.next().context("nobody is left")?))
    };
    let (person, device) = in_turns(viewers.len(), removals(Version::V2)?, removals(Version::V1)?)?;
    let work = "Remove a person with 3 devices among 10,000 members, then list";
    report.time(work, person, ("one device, in version 1", device), Target::Time(2.0));
    Ok(())
}

pub fn against_p2panda(report: &mut Report) -> Result<()> {
    let plans = [
        ("Ingest and list 1,000 additions and 100 removals", Plan::one_admin(1000)),
        (FOUR_ADMINS, Plan::four_admins()),
        (ONE_ADMIN, Plan::one_admin(10_000)),
    ];
    for (work, plan) in plans {
        let mut ours = Ours::new(&plan, Version::V1)?;
        let ours = median_of(RUNS, |_| ours.ingest_and_list())?;
        match p2panda::ingest_and_list(&plan)? {
            Ok(cost) => report.time(work, ours, ("p2panda-auth, one run", cost), Target::None),
            Err(done) => {
                let stopped = format!("p2panda-auth: stopped after 60 s and {done} operations");
                report.unfinished(work, ours, &stopped);
            }
        }
    }
    Ok(())
}

/// Two admins take turns, so every addition needs a signature of its own.
pub fn without_runs(report: &mut Report) -> Result<()> {
    const EVENTS: u32 = 10_000;
    let turn = |n: u32| {
        let mut branches = vec![Vec::new(); 2];
        branches[n as usize % 2].push(Step::Add(FIRST_VIEWER + n));
        branches
    };
    let plan = Plan::new(2, (0..EVENTS).map(turn).collect());

    let signer = SigningKey::from_bytes(&[1; 32]);
    let messages = (0..EVENTS).map(|n| key(n).0);
    let signed: Vec<_> = messages.map(|message| (message, signer.sign(&message))).collect();
    let public = signer.verifying_key();
    let verify = || {
        let (outcome, cost) =
            timed(|| signed.iter().try_for_each(|(message, it)| public.verify_strict(message, it)));
        Ok(outcome.map(|()| cost)?)
    };
    for (version, work) in VERSIONS.into_iter().zip(["events", "additions"]) {
        let mut ours = Ours::new(&plan, version)?;
        ensure!(ours.host.signatures()? >= EVENTS as usize);
        let (cost, bare) = in_turns(RUNS, || ours.ingest_and_list(), verify)?;
        let work = ours.label(&format!("Ingest 10,000 {work} that form no runs"));
        report.time(&work, cost, ("`verify_strict`, one thread", bare), Target::WallTime(0.8));
    }
    Ok(())
}
