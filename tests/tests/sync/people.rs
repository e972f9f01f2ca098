//! What users do, in a [`World`].

use coterie_core::{Chronicle, EventId, GroupId};
use coterie_engine::api::*;

use crate::world::{SECOND, World};

pub const OWNER: usize = 0;

/// A world with one group, founded by [`OWNER`], and one document in it.
pub struct Team {
    pub world: World,
    pub group: String,
    pub doc: String,
}

impl std::ops::Deref for Team {
    type Target = World;

    fn deref(&self) -> &World {
        &self.world
    }
}

impl std::ops::DerefMut for Team {
    fn deref_mut(&mut self) -> &mut World {
        &mut self.world
    }
}

impl Team {
    pub fn found(mut world: World, policy: Policy, listed: &[usize]) -> Self {
        let members = listed.iter().map(|index| world.hosts[*index].key.to_string()).collect();
        let group = world.ask(OWNER, CreateGroup { name: "Team".into(), policy, members }).group;
        let doc = world.ask(OWNER, CreateDoc { group: group.clone(), title: "Notes".into() }).doc;
        let mut team = Self { world, group, doc };
        team.append(OWNER, "start");
        team
    }

    /// Hosts 1 and up have joined in these roles.
    pub fn with(roles: &[Role]) -> Self {
        let mut team = Self::found(World::new(1, 1), Policy::Full, &[]);
        for role in roles {
            let link = team.invite(OWNER, *role);
            let host = team.add_host();
            assert_eq!(team.join(host, &link), Ok(()));
        }
        team.pass(5 * SECOND);
        team
    }

    pub fn id(&self) -> GroupId {
        self.group.parse().unwrap()
    }

    pub fn chronicle(&self, host: usize) -> &Chronicle {
        self.device(host).replica().chronicle(self.id()).unwrap()
    }

    pub fn has_group(&self, host: usize) -> bool {
        self.device(host).replica().chronicle(self.id()).is_ok()
    }

    pub fn heads(&self, host: usize) -> Vec<EventId> {
        self.chronicle(host).heads()
    }

    pub fn last_event(&self, host: usize) -> EventId {
        self.chronicle(host).events().next_back().unwrap().id()
    }

    /// The role of `whom`, as `host` sees it.
    pub fn role(&self, host: usize, whom: usize) -> Option<Role> {
        self.chronicle(host).role(self.hosts[whom].key)
    }

    pub fn member(&self, host: usize) -> String {
        self.hosts[host].key.to_string()
    }

    pub fn terms(&self, role: Role) -> CreateInvite {
        let group = self.group.clone();
        CreateInvite { group, role, uses: None, expires_in_seconds: None, needs_approval: false }
    }

    pub fn invite(&mut self, host: usize, role: Role) -> String {
        let terms = self.terms(role);
        self.ask(host, terms).link
    }

    pub fn set_public(&mut self, host: usize, public: bool) -> Option<String> {
        let group = self.group.clone();
        self.ask(host, SetPublic { group, public }).map(|reply| reply.link)
    }

    /// Starts a join and says how it stands once the network is quiet.
    pub fn join(&mut self, host: usize, link: &str) -> Result<(), ErrorCode> {
        self.ask(host, Join { link: link.into(), sparse: false });
        self.run_until_quiet();
        self.joined(host)
    }

    pub fn joined(&mut self, host: usize) -> Result<(), ErrorCode> {
        let join = self.ask(host, ListJoins {}).remove(0);
        match (join.state, join.problem) {
            (JoinState::Done, _) => Ok(()),
            (_, Some(problem)) => Err(problem.code),
            (state, None) => panic!("the join is stuck at {state:?}"),
        }
    }

    pub fn try_remove(&mut self, host: usize, whom: usize, before: Option<EventId>) -> Result<()> {
        let request = Remove {
            group: self.group.clone(),
            member: self.member(whom),
            before: before.map(|event| event.to_string()),
            also_remove: Vec::new(),
            cancel_invites: Vec::new(),
        };
        self.try_ask(host, request)
    }

    pub fn remove(&mut self, host: usize, whom: usize) {
        self.try_remove(host, whom, None).unwrap();
    }

    pub fn leave(&mut self, host: usize, keep_copy: bool) {
        let group = self.group.clone();
        self.ask(host, Leave { group, keep_copy });
    }

    pub fn try_text(&mut self, host: usize) -> Result<String> {
        let (group, doc) = (self.group.clone(), self.doc.clone());
        Ok(self.try_ask(host, ReadDoc { group, doc })?.text)
    }

    #[track_caller]
    pub fn text(&mut self, host: usize) -> String {
        self.try_text(host).unwrap()
    }

    pub fn splice(
        &mut self,
        host: usize,
        position: usize,
        delete: usize,
        text: &str,
    ) -> Result<()> {
        let (group, doc, text) = (self.group.clone(), self.doc.clone(), text.to_owned());
        let (position, delete) = (position as u64, delete as u64);
        self.try_ask(host, SpliceDoc { group, doc, position, delete, text })
    }

    #[track_caller]
    pub fn append(&mut self, host: usize, text: &str) {
        let end = self.text(host).chars().count();
        self.splice(host, end, 0, text).unwrap();
    }

    pub fn status(&mut self, host: usize) -> DocStatus {
        let (group, doc) = (self.group.clone(), self.doc.clone());
        self.ask(host, GetDocStatus { group, doc })
    }

    pub fn fetch(&mut self, host: usize) {
        let (group, doc) = (self.group.clone(), self.doc.clone());
        self.ask(host, FetchDoc { group, doc });
    }

    /// Moves to a successor, which the other methods then act on.
    pub fn change_over(&mut self, leave_behind: &[usize]) -> Result<()> {
        let leave_behind = leave_behind.iter().map(|host| self.member(*host)).collect();
        let request = Changeover { group: self.group.clone(), leave_behind, new_owner: None };
        self.group = self.try_ask(OWNER, request)?.group;
        Ok(())
    }
}
