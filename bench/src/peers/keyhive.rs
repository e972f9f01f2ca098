//! Keyhive is given only a group's signed delegations and revocations: no prekeys, and no
//! document, so none of its key agreement is timed.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Result, ensure};
use futures_executor::block_on;
use keyhive_core::{
    event::static_event::StaticEvent,
    principal::group::id::GroupId,
    test_utils::{Hive, make_simple_keyhive},
};
use keyhive_crypto::{digest::Digest, identifier::Identifier};
use keyline::{delegation::Delegation, power::Power, revocation::Revocation};

use crate::{
    history::{READER, key},
    measure::{Cost, median_of, timed},
    members::{FIRST_ADMIN, Plan, Step},
};

type Event = StaticEvent<[u8; 32]>;

pub struct Keyhive {
    owner: Hive,
    group: GroupId,
    events: Vec<Event>,
    delegations: HashMap<u32, Digest<Delegation>>,
    members: BTreeSet<Identifier>,
}

fn fresh() -> Result<Hive> {
    Ok(block_on(make_simple_keyhive())?)
}

fn identifier(person: u32) -> Result<Identifier> {
    Ok(Identifier::from_bytes(key(person).0)?)
}

impl Keyhive {
    /// Signs what `add_member` and `revoke_member` would, without their cost for each call.
    pub fn new(plan: &Plan) -> Result<Self> {
        let owner = fresh()?;
        let group = block_on(owner.generate_group(Vec::new()))?;
        let setup = block_on(owner.static_events_for_agent(owner.id()))?.into_values();
        let events = setup.filter(|event| matches!(event, StaticEvent::Delegated(_))).collect();
        let members = block_on(owner.reachable_members(group))?.into_keys().collect();
        let mut this =
            Self { owner: owner.clone(), group, events, delegations: HashMap::new(), members };

        this.add(&owner, READER, identifier(READER)?, Power::Read)?;
        let admins: Vec<Hive> = (0..plan.admins).map(|_| fresh()).collect::<Result<_>>()?;
        for (person, admin) in (FIRST_ADMIN..).zip(&admins) {
            this.add(&owner, person, admin.id().into(), Power::Admin)?;
        }
        for (admin, steps) in plan.rounds.iter().flat_map(|round| admins.iter().zip(round)) {
            for step in steps {
                match *step {
                    Step::Add(viewer) => {
                        this.add(admin, viewer, identifier(viewer)?, Power::Read)?
                    }
                    Step::Remove(viewer) => {
                        this.events.push(this.revocation(admin, viewer)?);
                        this.members.remove(&identifier(viewer)?);
                    }
                }
            }
        }
        Ok(this)
    }

    fn add(&mut self, by: &Hive, person: u32, id: Identifier, power: Power) -> Result<()> {
        let signed = block_on(by.sign_certificate(&Delegation::new(id, self.group.into(), power)))?;
        self.delegations.insert(person, signed.digest());
        self.events.push(StaticEvent::Delegated((**signed.signed()).clone()));
        self.members.insert(id);
        Ok(())
    }

    fn revocation(&self, by: &Hive, person: u32) -> Result<Event> {
        let signed = block_on(by.sign_certificate(&Revocation::new(self.delegations[&person])))?;
        Ok(StaticEvent::Revoked((**signed.signed()).clone()))
    }

    fn ingest(
        &self,
        hive: &Hive,
        events: Vec<Event>,
        expect: &BTreeSet<Identifier>,
    ) -> Result<Cost> {
        let ((pending, members), cost) = timed(|| {
            let pending = block_on(hive.ingest_unsorted_static_events(events));
            (pending, block_on(hive.reachable_members(self.group)))
        });
        ensure!(pending.is_empty() && members?.keys().eq(expect), "Keyhive's members are wrong");
        Ok(cost)
    }

    pub fn ingest_and_list(&self) -> Result<Cost> {
        self.ingest(&fresh()?, self.events.clone(), &self.members)
    }

    pub fn remove_and_list(&self, viewers: &[u32]) -> Result<Cost> {
        let (hive, mut members) = (fresh()?, self.members.clone());
        self.ingest(&hive, self.events.clone(), &members)?;
        median_of(viewers.len(), |index| {
            members.remove(&identifier(viewers[index])?);
            self.ingest(&hive, vec![self.revocation(&self.owner, viewers[index])?], &members)
        })
    }
}
