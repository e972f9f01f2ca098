//! Creating, listing and naming groups, and what this device may do in each.

use coterie_core::{Cap, Chronicle, Denied, DeviceKey, Holder, Op, Policy, Rank, Role, Setup};
use rand::RngExt;

use super::{Device, clean_name};
use crate::api::{
    CreateGroup, Denials, DocSummary, Error, ErrorCode, GroupRef, GroupSummary, GroupView,
    ListGroups, RenameGroup, Result, ShowGroup,
};

pub(crate) fn parse_device_key(text: &str) -> Result<DeviceKey> {
    text.trim().parse().ok().filter(DeviceKey::is_valid).ok_or_else(|| {
        let message = format!("“{text:.100}” is not a device key. A key is 64 digits and letters.");
        Error::new(ErrorCode::Invalid, message)
    })
}

/// Equal names assigned concurrently are one name to the user.
pub(super) fn names_of(chronicle: &Chronicle) -> Vec<String> {
    let mut names: Vec<_> = chronicle.names().into_iter().map(|(n, _)| n.to_owned()).collect();
    names.dedup();
    names
}

impl Device {
    /// Whether the user should see this group.
    pub(super) fn is_shown(&self, chronicle: &Chronicle) -> bool {
        chronicle.grants_to(Holder::Device(self.key)).next().is_some()
            && !self.duties.discarded.contains(&chronicle.group())
    }

    pub(crate) fn shown_groups(&self) -> impl Iterator<Item = &Chronicle> {
        self.replica.chronicles().filter(|chronicle| self.is_shown(chronicle))
    }

    /// Why this device may change nothing in a group.
    pub(crate) fn closed_because(&self, chronicle: &Chronicle) -> Option<&'static str> {
        if !chronicle.is_member(self.key) {
            Some("You are no longer a member of this group, so your copy is read-only.")
        } else if self.successor_of(chronicle).is_some() {
            Some("This is a read-only archive. The group has moved on to a fresh history.")
        } else {
            None
        }
    }

    /// Why this device may not use `cap` in a group.
    pub(crate) fn denial(&self, chronicle: &Chronicle, cap: Cap) -> Option<String> {
        if let Some(reason) = self.closed_because(chronicle) {
            return Some(reason.to_owned());
        }
        let by_policy = match (chronicle.policy(), cap) {
            (Policy::Fixed, Cap::Grant | Cap::Revoke) => {
                Some("Access to this group was fixed when it was created.")
            }
            (Policy::RevokeOnly, Cap::Grant) => {
                Some("This group was created so that nobody can be added or promoted.")
            }
            (Policy::GrantOnly, Cap::Revoke) => {
                Some("This group was created so that nobody can be removed or demoted.")
            }
            _ => None,
        };
        let lacking = || (!chronicle.holds(self.key, cap)).then(|| Error::from(Denied::Lacks(cap)));
        by_policy.map(str::to_owned).or_else(|| Some(lacking()?.message))
    }

    pub(crate) fn require(&self, chronicle: &Chronicle, cap: Cap) -> Result<()> {
        refuse(self.denial(chronicle, cap))
    }

    pub(crate) fn denials(&self, chronicle: &Chronicle) -> Denials {
        let mine = chronicle.best_grant(Holder::Device(self.key), Cap::Grant);
        let granting_at = |needed: Rank, too_junior: &str| {
            let too_junior = match chronicle.policy() {
                Policy::Full => too_junior,
                _ => "The rules that this group was created with do not allow this.",
            };
            let outranked = mine.is_some_and(|grant| grant.terms.rank > needed);
            self.denial(chronicle, Cap::Grant).or_else(|| outranked.then(|| too_junior.to_owned()))
        };
        let junior = "Only a more senior admin can do this.";
        Denials {
            write: self.denial(chronicle, Cap::Write),
            rename: self.denial(chronicle, Cap::Assign),
            invite: granting_at(Rank::MAX - 1, junior),
            invite_admin: granting_at(Rank::MAX - 2, junior),
            remove: self.denial(chronicle, Cap::Revoke),
            go_public: granting_at(Rank::MAX - 2, junior),
            changeover: granting_at(0, "Only the owner can move the group to a fresh history."),
            leave: self.denial(chronicle, Cap::Read),
        }
    }

    pub(super) fn create_group(&mut self, request: CreateGroup) -> Result<GroupRef> {
        let mut setup =
            Setup::new(clean_name(&request.name, "group's name")?, self.key, request.policy);
        if let Some(first) = setup.grants.first_mut() {
            first.label.clone_from(&self.name);
        }
        let keys = request.members.iter().map(|key| parse_device_key(key));
        let keys: std::collections::BTreeSet<_> = keys.collect::<Result<_>>()?;
        for key in keys.into_iter().filter(|key| *key != self.key) {
            setup.add(key, Role::Editor.caps(), Rank::MAX);
        }
        let run = setup.sign(&self.secret, self.rng.random(), self.now_ms / 1000)?;
        let group = run.last_id();
        self.replica.atomically(|replica| {
            replica.add_group(group)?;
            replica.write(group, vec![run])
        })?;
        Ok(GroupRef { group: group.to_string() })
    }

    pub(super) fn list_groups(&self, _: ListGroups) -> Result<Vec<GroupSummary>> {
        let summaries = self.shown_groups().map(|chronicle| GroupSummary {
            group: chronicle.group().to_string(),
            names: names_of(chronicle),
            role: chronicle.role(self.key),
            successor: self.successor_of(chronicle).map(|group| group.to_string()),
        });
        let mut summaries: Vec<_> = summaries.collect();
        summaries.sort_by_cached_key(|summary| {
            let name = summary.names.first().map(|name| name.to_lowercase());
            (summary.successor.is_some() || summary.role.is_none(), name)
        });
        Ok(summaries)
    }

    pub(super) fn show_group(&self, request: ShowGroup) -> Result<GroupView> {
        let group = self.find_group(&request.group)?;
        let (chronicle, holding) = (self.chronicle(group)?, self.replica.holding(group)?);
        let docs = chronicle.docs().map(|doc| DocSummary {
            doc: doc.id.to_string(),
            title: doc.title.unwrap_or(super::names::UNTITLED).to_owned(),
            archived: doc.archived,
            kept: holding.keeps(doc.id),
            listed: doc.listed,
        });
        let mut docs: Vec<_> = docs.collect();
        docs.sort_by_cached_key(|doc| doc.title.to_lowercase());
        let members = chronicle.members();
        Ok(GroupView {
            group: group.to_string(),
            names: names_of(chronicle),
            heads: chronicle.heads().iter().map(ToString::to_string).collect(),
            role: chronicle.role(self.key),
            policy: chronicle.policy(),
            member_count: members.len() as u32,
            online_count: self.peers.online(group).len() as u32,
            docs,
            successor: self.successor_of(chronicle).map(|group| group.to_string()),
            predecessor: chronicle.predecessor().map(|group| group.to_string()),
            public: chronicle.best_grant(Holder::Anyone, Cap::Join).is_some(),
            sparse: holding.sparse,
            denied: self.denials(chronicle),
        })
    }

    pub(super) fn rename_group(&mut self, request: RenameGroup) -> Result<()> {
        let group = self.find_group(&request.group)?;
        let name = clean_name(&request.name, "group's name")?;
        self.log(group, |author| Ok(author.push(Op::Assign { name })?))?;
        Ok(())
    }
}

/// Fails with the reason, if there is one.
pub(crate) fn refuse(denial: Option<String>) -> Result<()> {
    denial.map_or(Ok(()), |reason| Err(Error::new(ErrorCode::NotAllowed, reason)))
}
