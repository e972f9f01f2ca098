//! Changing roles and removing people, and showing beforehand what that would do.

use std::collections::BTreeSet;

use coterie_core::{Author, Cap, Chronicle, DeviceKey, DocId, GroupId, Holder, Op, Role, Seq};

use super::{
    Device, Directory, find_event,
    groups::{names_of, parse_device_key},
    names::title_of,
    people::read_grants,
    refuse,
};
use crate::api::{
    AccessPreview, DocChange, Error, ErrorCode, PreviewAccessChange, Remove, Result, SetRole,
};

#[derive(Clone, Copy)]
enum AccessChange {
    To(Role),
    Remove,
    /// Removes as of just before this event.
    UndoFrom(Seq),
}

impl AccessChange {
    fn read(chronicle: &Chronicle, role: Option<Role>, before: Option<&str>) -> Result<Self> {
        Ok(match (role, before) {
            (Some(role), _) => Self::To(role),
            (None, None) => Self::Remove,
            (None, Some(event)) => {
                Self::UndoFrom(find_event(chronicle, "event", event, |_| true)?.seq())
            }
        })
    }
}

impl Device {
    /// Logs a change to one device's access, or says why it is not allowed.
    fn change_access(
        &self,
        author: &mut Author<'_>,
        key: DeviceKey,
        change: AccessChange,
    ) -> Result<()> {
        let chronicle = author.chronicle();
        let current = chronicle.role(key);
        match change {
            AccessChange::To(Role::Owner) => {
                let message = "Ownership is handed over by moving the group to a fresh history.";
                return Err(Error::new(ErrorCode::NotAllowed, message));
            }
            AccessChange::To(role) if Some(role) >= current => {
                parse_device_key(&key.to_string())?;
                let denials = self.denials(chronicle);
                refuse(if role == Role::Admin { denials.invite_admin } else { denials.invite })?;
            }
            _ => refuse(self.removal_denial(chronicle)(key))?,
        }
        Ok(match change {
            AccessChange::To(role) => author.set_role(key, role, None, None),
            AccessChange::Remove => author.remove(Holder::Device(key)),
            AccessChange::UndoFrom(event) => author.remove_before(key, event),
        }?)
    }

    pub(super) fn set_role(&mut self, request: SetRole) -> Result<()> {
        let group = self.find_group(&request.group)?;
        let key = self.find_member(group, &request.member)?;
        let mut author = self.author(group)?;
        self.change_access(&mut author, key, AccessChange::To(request.role))?;
        let runs = author.finish();
        Ok(self.replica.write(group, runs)?)
    }

    pub(super) fn remove(&mut self, request: Remove) -> Result<()> {
        let group = self.find_group(&request.group)?;
        let key = self.find_member(group, &request.member)?;
        let chronicle = self.chronicle(group)?;
        let change = AccessChange::read(chronicle, None, request.before.as_deref())?;
        let mut author = self.author(group)?;
        let others = request.also_remove.iter().map(|member| self.find_member(group, member));
        for other in others.collect::<Result<BTreeSet<_>>>()?.into_iter().filter(|k| *k != key) {
            self.change_access(&mut author, other, AccessChange::Remove)?;
        }
        for invite in &request.cancel_invites {
            let invite =
                find_event(chronicle, "invite", invite, |e| matches!(e.op(), Op::Invite(_)))?;
            author.push(Op::CancelInvite { invite: invite.id() })?;
        }
        // Last, since it may reach back, and the rest must follow all that is here.
        self.change_access(&mut author, key, change)?;
        let runs = author.finish();
        Ok(self.replica.write(group, runs)?)
    }

    pub(super) fn preview_access_change(
        &mut self,
        request: PreviewAccessChange,
    ) -> Result<AccessPreview> {
        let group = self.find_group(&request.group)?;
        let key = self.find_member(group, &request.member)?;
        let now = self.chronicle(group)?;
        let change = AccessChange::read(now, request.role, request.before.as_deref())?;
        let mut author = self.author(group)?;
        self.change_access(&mut author, key, change)?;
        let mut after = now.clone();
        for run in author.finish() {
            after.admit(&run).map_err(coterie_store::StoreError::from)?;
        }
        let docs_changed = self.docs_changed(group, &after)?;

        let now = self.chronicle(group)?;
        let directory = Directory::new(now);
        let others = |test: &dyn Fn(DeviceKey) -> bool| {
            let matching = directory.devices().filter(|other| *other != key && test(*other));
            matching.map(|other| directory.person(other)).collect()
        };
        let admitted_by_them = |other| {
            read_grants(&after, other).any(|grant| grant.in_force && grant.event.author() == key)
        };
        let loses = |cap| now.holds(key, cap) && !after.holds(key, cap);
        let came_by: BTreeSet<_> = read_grants(now, key).filter_map(|g| g.terms.invite).collect();
        let still_open = came_by.iter().filter(|invite| self.invite_is_open(&after, invite));
        Ok(AccessPreview {
            person: directory.person(key),
            sets_aside_unseen: [Cap::Write, Cap::Assign, Cap::Grant, Cap::Revoke]
                .into_iter()
                .any(loses),
            admitted: others(&admitted_by_them),
            open_invites: still_open.map(ToString::to_string).collect(),
            public: after.best_grant(Holder::Anyone, Cap::Join).is_some(),
            members_lost: others(&|other| now.is_member(other) && !after.is_member(other)),
            members_regained: others(&|other| !now.is_member(other) && after.is_member(other)),
            names_after: Some(names_of(&after)).filter(|names| *names != names_of(now)),
            docs_changed,
        })
    }

    /// The documents in which `after` judges some event differently than this device does now.
    fn docs_changed(&mut self, group: GroupId, after: &Chronicle) -> Result<Vec<DocChange>> {
        let both = self.chronicle(group)?.events().zip(after.events());
        let flipped = both.filter(|(now, after)| now.is_effective() != after.is_effective());
        let docs: BTreeSet<DocId> = flipped.filter_map(|(event, _)| event.op().doc()).collect();
        let mut changes = Vec::new();
        for doc in docs {
            let title = title_of(self.chronicle(group)?, doc).to_owned();
            let diff = self.diff_under(group, doc, after)?;
            changes.push(DocChange { doc: doc.to_string(), title, diff });
        }
        Ok(changes)
    }
}
