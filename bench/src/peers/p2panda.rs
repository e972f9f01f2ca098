//! p2panda-auth with `StrongRemove`. It is given operations that carry no signature.

use std::collections::BTreeSet;

use anyhow::{Result, anyhow, ensure};
use p2panda_auth::{
    Access,
    group::GroupMember::Individual,
    test_utils::{TestGroup, TestOperation, add_member, create_group, remove_member},
};

use crate::{
    history::{OWNER, READER},
    measure::{Cost, timed},
    members::{FIRST_ADMIN, Plan, Step},
};

const CAP_CPU_SECONDS: f64 = 60.0;
const GROUP: char = char::MAX;

fn id(person: u32) -> char {
    char::from_u32(person).expect("persons are numbered below the surrogates")
}

fn operations(plan: &Plan) -> Vec<TestOperation> {
    let managers = (FIRST_ADMIN..FIRST_ADMIN + plan.admins).chain([OWNER]);
    let founders = managers.map(|admin| (Individual(id(admin)), Access::manage()));
    let founders = founders.chain([(Individual(id(READER)), Access::read())]).collect();
    let mut operations = vec![create_group(id(OWNER), 0, GROUP, founders, Vec::new())];
    let mut heads = vec![0];
    for round in &plan.rounds {
        let start = std::mem::take(&mut heads);
        for (admin, steps) in (FIRST_ADMIN..).map(id).zip(round) {
            let mut after = start.clone();
            for step in steps {
                let number = operations.len() as u32;
                operations.push(match *step {
                    Step::Add(viewer) => add_member(
                        admin,
                        number,
                        GROUP,
                        Individual(id(viewer)),
                        Access::read(),
                        after,
                    ),
                    Step::Remove(viewer) => {
                        remove_member(admin, number, GROUP, Individual(id(viewer)), after)
                    }
                });
                after = vec![number];
            }
            heads.extend(after);
        }
    }
    operations
}

/// The cost, or how many operations it got through before the cap.
pub fn ingest_and_list(plan: &Plan) -> Result<Result<Cost, usize>> {
    let operations = operations(plan);
    let (mut state, mut total) = (TestGroup::init(), Cost::default());
    for (done, operation) in operations.iter().enumerate() {
        if total.cpu > CAP_CPU_SECONDS {
            return Ok(Err(done));
        }
        let (next, cost) =
            timed(|| TestGroup::process(state, operation).map_err(|e| anyhow!("{e}")));
        state = next?;
        total += cost;
    }
    let (members, cost) = timed(|| state.members(GROUP));
    let members: BTreeSet<u32> = members.into_iter().map(|(member, _)| member.into()).collect();
    ensure!(members == plan.members(), "p2panda-auth's members are wrong");
    Ok(Ok(total + cost))
}
