//! Devices that are never online together, and share a mailbox in memory.

mod access;
mod bad_storage;
mod joining;
mod upkeep;

use coterie_engine::api::*;
use coterie_tests::{
    depot::{Depot, Work},
    world::{SECOND, World},
};

const ANA: usize = 0;
const BO: usize = 1;
const CY: usize = 2;
const DI: usize = 3;

/// Ana's group, with a mailbox and one document.
struct Team {
    world: World,
    depot: Depot,
    group: String,
    doc: String,
}

fn location() -> String {
    Depot::LOCATION.into()
}

impl Team {
    /// With so many others, who have joined through the mailbox as editors.
    fn with(editors: usize) -> Self {
        let mut world = World::new(7, editors.max(3) + 1);
        world.lookup = true;
        world.only_online(&[]);
        let create =
            CreateGroup { name: "Harbour co-op".into(), policy: Policy::Full, members: vec![] };
        let group = world.ask(ANA, create).group;
        let doc = world.ask(ANA, CreateDoc { group: group.clone(), title: "Minutes".into() }).doc;
        world.ask(
            ANA,
            SetMailbox { group: group.clone(), location: location(), tell_members: true },
        );
        let mut team = Self { world, depot: Depot::default(), group, doc };
        team.write(ANA, "Agenda.");
        team.visit(ANA);
        (1..=editors).for_each(|host| team.admit(host, Role::Editor));
        team.settle(&Vec::from_iter(0..=editors));
        team
    }

    fn visit(&mut self, host: usize) -> Work {
        self.world.tick(SECOND);
        let work = self.world.visit(host, &mut self.depot, None);
        self.world.run_until_quiet();
        assert_eq!(self.world.hosts[host].problems, []);
        work
    }

    fn visits(&mut self, hosts: &[usize]) {
        for host in hosts {
            self.visit(*host);
        }
    }

    /// They take turns until none changes the mailbox.
    #[track_caller]
    fn settle(&mut self, hosts: &[usize]) {
        let mut is_idle = || {
            hosts
                .iter()
                .filter(|host| !matches!(self.visit(**host), Work { puts: 0, deletes: 0, .. }))
                .count()
                == 0
        };
        assert!((0..8).any(|_| is_idle()), "the devices never stop writing");
    }

    fn invite(&mut self, role: Role, needs_approval: bool) -> NewInvite {
        let group = self.group.clone();
        self.world.ask(
            ANA,
            CreateInvite { group, role, uses: None, expires_in_seconds: None, needs_approval },
        )
    }

    fn follow(&mut self, host: usize, link: String) {
        self.world.ask(host, JoinByMailbox { link, sparse: false, location: location() });
    }

    fn admit(&mut self, host: usize, role: Role) {
        let link = self.invite(role, false).link;
        self.follow(host, link);
        self.visits(&[host, ANA, host]);
        assert_eq!(self.role(host), Some(role));
    }

    fn remove(&mut self, host: usize) {
        let (group, member) = (self.group.clone(), self.world.hosts[host].key.to_string());
        self.world.ask(
            ANA,
            Remove { group, member, before: None, also_remove: vec![], cancel_invites: vec![] },
        );
    }

    #[track_caller]
    fn role(&mut self, host: usize) -> Option<Role> {
        self.world.ask(host, ShowGroup { group: self.group.clone() }).role
    }

    #[track_caller]
    fn text(&mut self, host: usize) -> String {
        self.world.ask(host, ReadDoc { group: self.group.clone(), doc: self.doc.clone() }).text
    }

    #[track_caller]
    fn write(&mut self, host: usize, text: &str) {
        let (group, doc) = (self.group.clone(), self.doc.clone());
        let position = self.text(host).chars().count() as u64;
        self.world.ask(host, SpliceDoc { group, doc, position, delete: 0, text: text.into() });
    }

    fn mailbox(&mut self, host: usize) -> MailboxView {
        self.world.ask(host, GetMailbox { group: self.group.clone() })
    }

    /// The names of the files that `act` adds.
    fn added_by(&mut self, act: impl FnOnce(&mut Self)) -> Vec<String> {
        let before = self.depot.clone();
        act(self);
        self.depot.files.keys().filter(|name| !before.files.contains_key(*name)).cloned().collect()
    }
}
