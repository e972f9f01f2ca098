//! Adding and removing members.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Result, ensure};
use coterie_core::{Cap, DeviceKey, EventId, Op, Rank};
use ed25519_dalek::{Signer, SigningKey};

use crate::{
    history::{Actor, History, OWNER, READER, key},
    measure::{Cost, in_turns, median_of, timed},
    pair::{Host, Reader},
    peers::{keyhive::Keyhive, p2panda},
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
}

impl Plan {
    fn one_admin(viewers: u32) -> Self {
        let viewers = FIRST_VIEWER..FIRST_VIEWER + viewers;
        let steps = viewers.clone().map(Step::Add).chain(viewers.step_by(10).map(Step::Remove));
        Self { admins: 1, rounds: vec![vec![steps.collect()]] }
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
        Self { admins: 4, rounds: (0..10).map(round).collect() }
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

/// A [`Plan`], carried out in Coterie.
struct Ours {
    history: History,
    host: Host,
    reads: HashMap<u32, EventId>,
    members: Vec<DeviceKey>,
}

impl Ours {
    fn new(plan: &Plan) -> Result<Self> {
        let (mut history, mut reads) = (History::new()?, HashMap::new());
        let mut admins: Vec<(Actor, Actor)> = Vec::new();
        for admin in FIRST_ADMIN..FIRST_ADMIN + plan.admins {
            history.appoint(admin, Cap::Read, 1)?;
            admins.push((
                history.appoint(admin, Cap::Grant, 1)?,
                history.appoint(admin, Cap::Revoke, 1)?,
            ));
        }
        for round in &plan.rounds {
            let (start, mut ends) = (history.heads.clone(), Vec::new());
            for ((granter, revoker), steps) in admins.iter().zip(round) {
                if steps.is_empty() {
                    continue;
                }
                history.heads.clone_from(&start);
                for step in steps {
                    match *step {
                        Step::Add(viewer) => {
                            let read = history.grant(granter, viewer, Cap::Read, Rank::MAX)?;
                            reads.insert(viewer, read.grant);
                        }
                        Step::Remove(viewer) => {
                            history.log(revoker, Op::Revoke { target: reads[&viewer] })?;
                        }
                    }
                }
                ends.append(&mut history.heads);
            }
            history.heads = ends;
        }
        let mut members: Vec<_> = plan.members().into_iter().map(key).collect();
        members.sort_unstable();
        Ok(Self { host: Host::new(&mut history)?, history, reads, members })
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

    /// Each removal follows only the grant that it revokes, so it is concurrent with the rest.
    fn remove_and_list(&mut self, viewers: &[u32]) -> Result<Cost> {
        let (mut reader, _) = self.host.first_sync()?;
        median_of(viewers.len(), |index| {
            let (read, removed) = (self.reads[&viewers[index]], key(viewers[index]));
            self.history.heads = vec![read];
            self.history.revoke(read)?;
            self.members.retain(|member| *member != removed);
            Ok(self.host.push(&mut reader, self.history.take_runs())? + self.list(&reader)?)
        })
    }

    fn describe(&self, work: &str) -> Result<String> {
        Ok(format!("{work}, {} signatures", self.host.signatures()?))
    }
}

const ONE_ADMIN: &str = "Ingest and list 10,000 additions and 1,000 removals";
const FOUR_ADMINS: &str = "Ingest and list 1,000 operations by 4 concurrent admins";

pub fn against_keyhive(report: &mut Report) -> Result<()> {
    let mut compare = |work, plan: Plan| -> Result<_> {
        let (mut ours, theirs) = (Ours::new(&plan)?, Keyhive::new(&plan)?);
        let (cost, other) = in_turns(RUNS, || ours.ingest_and_list(), || theirs.ingest_and_list())?;
        report.time(&ours.describe(work)?, cost, ("Keyhive", other), Target::Time(0.25));
        Ok((ours, theirs))
    };
    let (mut ours, theirs) = compare(ONE_ADMIN, Plan::one_admin(10_000))?;
    compare(FOUR_ADMINS, Plan::four_admins())?;

    let viewers: Vec<u32> = (0..21).map(|n| FIRST_VIEWER + n * 450 + 1).collect();
    let other = ("Keyhive", theirs.remove_and_list(&viewers)?);
    let work = "One more concurrent removal among 9,000 members, then list";
    report.time(work, ours.remove_and_list(&viewers)?, other, Target::Time(0.1));
    Ok(())
}

pub fn against_p2panda(report: &mut Report) -> Result<()> {
    let plans = [
        ("Ingest and list 1,000 additions and 100 removals", Plan::one_admin(1000)),
        (FOUR_ADMINS, Plan::four_admins()),
        (ONE_ADMIN, Plan::one_admin(10_000)),
    ];
    for (work, plan) in plans {
        let mut ours = Ours::new(&plan)?;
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

/// Two admins take turns, so every event needs a signature of its own.
pub fn without_runs(report: &mut Report) -> Result<()> {
    const EVENTS: u32 = 10_000;
    let turn = |n: u32| {
        let mut branches = vec![Vec::new(); 2];
        branches[n as usize % 2].push(Step::Add(FIRST_VIEWER + n));
        branches
    };
    let mut ours = Ours::new(&Plan { admins: 2, rounds: (0..EVENTS).map(turn).collect() })?;
    ensure!(ours.host.signatures()? >= EVENTS as usize);

    let signer = SigningKey::from_bytes(&[1; 32]);
    let messages = (0..EVENTS).map(|n| key(n).0);
    let signed: Vec<_> = messages.map(|message| (message, signer.sign(&message))).collect();
    let public = signer.verifying_key();
    let verify = || {
        let (outcome, cost) =
            timed(|| signed.iter().try_for_each(|(message, it)| public.verify_strict(message, it)));
        Ok(outcome.map(|()| cost)?)
    };
    let (cost, bare) = in_turns(RUNS, || ours.ingest_and_list(), verify)?;
    let (work, other) = ("Ingest 10,000 events that form no runs", "`verify_strict`, one thread");
    report.time(work, cost, (other, bare), Target::WallTime(0.8));
    Ok(())
}
