//! The cost of verdicts in version 2, on histories shaped to slow them down. It is this thread's
//! CPU time, so other work on the machine hardly matters. `--nocapture` prints the figures.
#![cfg(target_os = "linux")]

use std::time::Duration;

use coterie_core::{limits::MAX_PARENTS, *};

use crate::{key, secret};

/// Every event is by this key: the rules ask only that it hold the grant presented.
const ME: u8 = 1;

fn cpu_time() -> Duration {
    // The kernel brings the count up to date when the thread yields.
    std::thread::yield_now();
    let counts = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap();
    Duration::from_nanos(counts.split(' ').next().unwrap().parse().unwrap())
}

fn admit_timed(chronicle: &mut Chronicle, runs: &[VerifiedRun]) -> Duration {
    let start = cpu_time();
    runs.iter().for_each(|run| drop(chronicle.admit(run).unwrap()));
    cpu_time() - start
}

fn person(number: usize) -> DeviceKey {
    DeviceKey(*blake3::hash(&number.to_le_bytes()).as_bytes())
}

struct Script {
    builder: RunBuilder,
    me: Holder,
    time: u64,
    group: GroupId,
    /// At rank 0.
    read: EventId,
    grant: EventId,
    revoke: EventId,
    /// `revoke` at rank 1.
    admin: EventId,
}

impl Script {
    fn new(version: Version) -> Self {
        let (mut builder, me) =
            (RunBuilder::in_version(version, &secret(ME), Vec::new()), Holder::Device(key(ME)));
        let [read, grant, revoke, admin] =
            [(Cap::Read, 0), (Cap::Grant, 0), (Cap::Revoke, 0), (Cap::Revoke, 1)]
                .map(|(cap, rank)| builder.push(None, 0, Op::grant(me, cap, rank)).unwrap());
        let create = Op::Create { nonce: [0; 16], rules: version.rules(), predecessor: None };
        let group = builder.push(None, 0, create).unwrap();
        Self { builder, me, time: 0, group, read, grant, revoke, admin }
    }

    fn log(&mut self, after: &[EventId], using: EventId, op: Op) -> EventId {
        self.builder.restart(after.to_vec());
        self.time += 1;
        self.builder.push(Some(using), self.time, op).unwrap()
    }

    fn terms(&self, cap: Cap, rank: Rank, depth: Depth) -> Op {
        let place = Some(Place { person: person(0), depth });
        Op::Grant(Box::new(Grant { place, ..Grant::new(self.me, cap, rank) }))
    }

    /// A grant to the one subject that all the shapes fight over, and a use of it.
    fn grant_and_use(&mut self, after: EventId) -> EventId {
        let grant = self.log(&[after], self.grant, self.terms(Cap::Assign, 9, 1));
        self.log(&[grant], grant, Op::Assign { name: String::new() })
    }

    fn withdraw(&mut self, after: EventId) -> EventId {
        let op = Op::Withdraw { subject: Holder::Device(person(0)), cap: Cap::Assign };
        self.log(&[after], self.admin, op)
    }

    fn in_a_row(
        &mut self,
        after: EventId,
        count: usize,
        step: fn(&mut Self, EventId) -> EventId,
    ) -> EventId {
        (0..count).fold(after, |last, _| step(self, last))
    }

    /// Returns an event that follows them all.
    fn side_by_side(
        &mut self,
        after: EventId,
        count: usize,
        step: fn(&mut Self, EventId) -> EventId,
    ) -> EventId {
        let heads: Vec<_> = (0..count).map(|_| step(self, after)).collect();
        heads.chunks(MAX_PARENTS - 1).fold(after, |merged, heads| {
            self.log(&[heads, &[merged]].concat(), self.read, Op::Merge)
        })
    }

    /// Voids every withdrawal.
    fn undo_admin(&mut self) {
        self.log(&[self.group], self.revoke, Op::Revoke { target: self.admin });
    }
}

/// Writes a history of a size, and returns how many events end up void and how many grants to
/// the subject in force.
type Shape = fn(&mut Script, usize) -> (usize, usize);

const SHAPES: [(&str, Shape); 10] = [
    ("removed and admitted again and again", |script, size| {
        script.in_a_row(script.group, size, |script, last| {
            let used = script.grant_and_use(last);
            script.withdraw(used)
        });
        (0, 0)
    }),
    ("the same, then undone one by one", |script, size| {
        let mut uses = Vec::new();
        (0..size).fold(script.group, |last, _| {
            let used = script.grant_and_use(last);
            uses.push(used);
            script.withdraw(used)
        });
        for last in uses.into_iter().rev() {
            script.log(&[last], script.revoke, Op::Revoke { target: script.admin });
        }
        (size, size)
    }),
    ("many grants, then withdrawals in a row", |script, size| {
        let used = script.side_by_side(script.group, size, Script::grant_and_use);
        script.in_a_row(used, size, Script::withdraw);
        (0, 0)
    }),
    ("many grants, then concurrent withdrawals, all undone", |script, size| {
        let used = script.side_by_side(script.group, size, Script::grant_and_use);
        script.side_by_side(used, size, Script::withdraw);
        script.undo_admin();
        (size, size)
    }),
    ("concurrent withdrawals, then grants that saw none", |script, size| {
        script.side_by_side(script.group, size, Script::withdraw);
        script.side_by_side(script.group, size, Script::grant_and_use);
        (size, 0)
    }),
    ("concurrent withdrawals, then grants that saw all", |script, size| {
        let withdrawn = script.side_by_side(script.group, size, Script::withdraw);
        script.in_a_row(withdrawn, size, Script::grant_and_use);
        (0, size)
    }),
    ("withdrawals that each see one use less", |script, size| {
        let mut uses = vec![script.group];
        (0..size).for_each(|index| uses.push(script.grant_and_use(uses[index])));
        for last in uses.into_iter().rev() {
            script.withdraw(last);
        }
        (size, 0)
    }),
    ("a junior's withdrawals between a senior's events", |script, size| {
        let subject = script.me;
        (0..size).fold(script.group, |last, _| {
            let attempt =
                script.log(&[last], script.admin, Op::Withdraw { subject, cap: Cap::Read });
            script.log(&[attempt], script.read, Op::Merge)
        });
        (0, 0)
    }),
    ("void withdrawals, then uses that saw them", |script, size| {
        let grant = script.log(&[script.group], script.grant, script.terms(Cap::Assign, 9, 1));
        let withdrawn = script.side_by_side(grant, size, Script::withdraw);
        let undone = script.log(&[grant], script.revoke, Op::Revoke { target: script.admin });
        for _ in 0..size {
            script.log(&[withdrawn, undone], grant, Op::Assign { name: String::new() });
        }
        (size, 1)
    }),
    ("one line of grants and shares, then voided", |script, size| {
        let root = script.log(&[script.group], script.grant, script.terms(Cap::Grant, 1, 0));
        (1..=size).fold(root, |last, n| {
            script.log(&[last], last, script.terms(Cap::Grant, 1 + (n / 256) as Rank, n as Depth))
        });
        script.log(&[root], script.revoke, Op::Revoke { target: root });
        (size, 0)
    }),
];

fn cost(shape: Shape, size: usize) -> Duration {
    let mut script = Script::new(Version::V2);
    let expected = shape(&mut script, size);
    let runs = script.builder.finish();
    let once = || {
        let mut chronicle = Chronicle::new(script.group);
        let cost = admit_timed(&mut chronicle, &runs);
        let void = chronicle.events().filter(|event| !event.is_effective()).count();
        let in_force = chronicle.grants_of(Holder::Device(person(0))).filter(|it| it.in_force);
        assert_eq!((void, in_force.count()), expected);
        cost
    };
    once().min(once()).min(once())
}

/// Ten times the events take ten times as long if the work is linear, and a hundred if quadratic.
#[test]
#[ignore = "a measurement"]
fn hostile_shapes_cost_little_more_than_their_size() {
    for (name, shape) in SHAPES {
        let (tenth, full) = (cost(shape, 500), cost(shape, 5000));
        let ratio = full.div_duration_f64(tenth);
        println!("{name}: {full:.1?}, {ratio:.0} times a tenth as many");
        assert!(ratio < 40.0, "{name}");
    }
}

/// The mean cost of ending one member's `read`, by an event that is concurrent with the others.
fn cost_of_ending(version: Version, members: usize, end: fn(EventId, DeviceKey) -> Op) -> Duration {
    const ENDED: usize = 500;
    let mut script = Script::new(version);
    let mut reads = Vec::new();
    for person in (0..members).map(person) {
        let place = (version == Version::V2).then_some(Place { person, depth: 0 });
        let read = Grant { place, ..Grant::new(Holder::Device(person), Cap::Read, 255) };
        reads.push((
            script.builder.push(Some(script.grant), 0, Op::Grant(Box::new(read))).unwrap(),
            person,
        ));
    }
    for (read, person) in reads.into_iter().step_by(members / ENDED) {
        script.log(&[read], script.revoke, end(read, person));
    }
    let runs = script.builder.finish();
    let (before, endings) = runs.split_at(runs.len() - ENDED);
    let once = || {
        let mut chronicle = Chronicle::new(script.group);
        admit_timed(&mut chronicle, before);
        let cost = admit_timed(&mut chronicle, endings);
        assert_eq!(chronicle.readers().len(), 1 + members - ENDED);
        cost / ENDED as u32
    };
    once().min(once()).min(once())
}

#[test]
#[ignore = "a measurement"]
fn a_withdrawal_among_many_members_costs_about_what_a_revocation_does() {
    let withdraw = |_, person| Op::Withdraw { subject: Holder::Device(person), cap: Cap::Read };
    let revocation = cost_of_ending(Version::V1, 10_000, |target, _| Op::Revoke { target });
    let [among_few, withdrawal] =
        [500, 10_000].map(|size| cost_of_ending(Version::V2, size, withdraw));
    println!(
        "among 10,000: revocation {revocation:.1?}, withdrawal {withdrawal:.1?}; among 500: {among_few:.1?}"
    );
    assert!(withdrawal < 4 * revocation && withdrawal < 4 * among_few);
}
