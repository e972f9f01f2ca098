//! Events in plain words, and why one counts or does not.

use std::{cell::RefCell, collections::HashMap};

use coterie_core::{Cap, Chronicle, DocId, Event, Grant, Holder, Op, Role};

use super::names::{Directory, title_of};
use crate::api::EventState;

pub fn state_of(event: &Event<'_>) -> EventState {
    if event.is_effective() { EventState::Effective } else { EventState::Void }
}

pub fn op_name(op: &Op) -> &'static str {
    match op {
        Op::Create { .. } => "create",
        Op::Grant(_) => "grant",
        Op::Revoke { .. } => "revoke",
        Op::Assign { .. } => "assign",
        Op::Edit { .. } => "edit",
        Op::Title { .. } => "title",
        Op::Archive { .. } => "archive",
        Op::Profile { .. } => "profile",
        Op::Invite(_) => "invite",
        Op::CancelInvite { .. } => "cancel-invite",
        Op::Changeover(_) => "changeover",
        Op::Merge => "merge",
    }
}

pub fn a_role(role: Role) -> &'static str {
    match role {
        Role::Viewer => "a viewer",
        Role::Editor => "an editor",
        Role::Admin => "an admin",
        Role::Owner => "the owner",
    }
}

/// Completes "permission to …".
fn ability(cap: Cap) -> &'static str {
    match cap {
        Cap::Read => "read",
        Cap::Write => "edit",
        Cap::Assign => "rename the group",
        Cap::Grant => "add people",
        Cap::Revoke => "remove people",
        Cap::Join => "join",
    }
}

/// "a", "a and b", "a, b and c".
pub fn in_words(items: &[impl AsRef<str>]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, before @ [_, ..])) => format!("{} and {last}", before.join(", ")),
        _ => items.concat(),
    }
}

/// The event, the grant that it presents, that grant's grant, and so on back to setup.
pub fn chain_of(event: Event<'_>) -> impl Iterator<Item = Event<'_>> {
    std::iter::successors(Some(event), Event::using)
}

pub(crate) struct Narrator<'a> {
    pub chronicle: &'a Chronicle,
    pub directory: Directory<'a>,
    titles: RefCell<HashMap<DocId, &'a str>>,
}

impl<'a> Narrator<'a> {
    pub fn new(chronicle: &'a Chronicle) -> Self {
        Self { chronicle, directory: Directory::new(chronicle), titles: RefCell::default() }
    }

    fn title(&self, doc: DocId) -> &'a str {
        self.titles.borrow_mut().entry(doc).or_insert_with(|| title_of(self.chronicle, doc))
    }

    pub fn author(&self, event: &Event<'_>) -> String {
        self.directory.mention(event.author())
    }

    fn holder(&self, holder: Holder) -> String {
        match holder {
            Holder::Anyone => "anyone with the public link".to_owned(),
            Holder::Device(key) => self.directory.mention(key),
        }
    }

    /// The grant that an event issues or revokes.
    pub fn subject(&self, event: &Event<'a>) -> Option<&'a Grant> {
        match event.op() {
            Op::Revoke { target } => Some(self.chronicle.grant(target)?.terms),
            op => op.as_grant(),
        }
    }

    /// What happened, in words that follow the author's name.
    pub fn summary(&self, event: &Event<'a>) -> String {
        match event.op() {
            Op::Create { predecessor: None, .. } => "created the group".into(),
            Op::Create { .. } => "started this fresh history".into(),
            Op::Grant(_) | Op::Revoke { .. } => self.access_summary(&[*event]),
            Op::Assign { name } => format!("named the group “{name}”"),
            Op::Edit { doc, .. } => format!("edited “{}”", self.title(*doc)),
            Op::Title { title, .. } => format!("titled a document “{title}”"),
            Op::Archive { doc, archived: true } => format!("archived “{}”", self.title(*doc)),
            Op::Archive { doc, .. } => format!("restored “{}”", self.title(*doc)),
            Op::Profile { name } => format!("took the name “{name}”"),
            Op::Invite(invite) => format!("made a link to join as {}", a_role(invite.role)),
            Op::CancelInvite { .. } => "cancelled an invite link".into(),
            Op::Changeover(_) => "moved the group to a fresh history".into(),
            Op::Merge => "caught up with everyone’s changes".into(),
        }
    }

    /// Sums up grants to one holder, or revocations from one.
    pub fn access_summary(&self, events: &[Event<'a>]) -> String {
        let grants: Vec<&Grant> = events.iter().filter_map(|event| self.subject(event)).collect();
        let (Some(first), Some(grant)) = (events.first(), grants.first()) else {
            return String::new();
        };
        let mut caps: Vec<Cap> = grants.iter().map(|grant| grant.cap).collect();
        caps.sort_unstable();
        caps.dedup();
        let is_own = grant.holder == Holder::Device(first.author());
        let who = if is_own { "themselves".to_owned() } else { self.holder(grant.holder) };
        let abilities = in_words(&caps.iter().map(|cap| ability(*cap)).collect::<Vec<_>>());
        match first.op() {
            Op::Revoke { .. } if first.is_leave() => "left the group".into(),
            Op::Revoke { .. } if grant.holder == Holder::Anyone => {
                "turned off the public link".into()
            }
            Op::Revoke { .. } if caps.contains(&Cap::Read) => format!("removed {who}"),
            Op::Revoke { .. } => format!("took away {who}’s permission to {abilities}"),
            _ if grant.holder == Holder::Anyone => "turned on the public link".into(),
            _ if is_own && grant.cap == Cap::Read && first.using().is_some() => {
                "joined by the public link".into()
            }
            _ if grant.rank == 0 && caps.len() > 1 => format!("made {who} the owner"),
            _ if caps == Role::Admin.caps() => format!("made {who} an admin"),
            _ if caps == Role::Viewer.caps() && self.stands_alone(first) => {
                format!("added {who} as a viewer")
            }
            _ if caps == Role::Editor.caps() => format!("added {who} as an editor"),
            _ => format!("gave {who} permission to {abilities}"),
        }
    }

    /// Whether a grant is not the first of several that make up a role.
    fn stands_alone(&self, event: &Event<'a>) -> bool {
        let Some(grant) = event.op().as_grant() else { return false };
        let mut others = self.chronicle.grants_to(grant.holder).map(|other| other.event);
        !others.any(|other| {
            other.time() == event.time() && other.parents().any(|p| p.seq() == event.seq())
        })
    }

    /// The revocations that void an event, each with the event of its chain that it hits.
    pub fn voiders(&self, event: Event<'a>) -> Vec<(Event<'a>, Event<'a>)> {
        let links = chain_of(event).filter(|link| !link.is_effective() && !link.is_leave());
        let hits = links.flat_map(|link| {
            let revocations = link.using().into_iter().flat_map(|grant| grant.revocations());
            let missed = move |r: &Event<'_>| !self.chronicle.precedes(link.seq(), r.seq());
            revocations.filter(Event::is_effective).filter(missed).map(move |r| (r, link))
        });
        hits.collect()
    }

    /// Why an event counts or does not, in a sentence or two.
    pub fn verdict(&self, event: Event<'a>) -> String {
        let author = self.author(&event);
        let Some((grant, terms)) = event.using().and_then(|g| Some((g, g.op().as_grant()?))) else {
            return "This counts because it is part of how the group was created.".into();
        };
        let (giver, may) = (self.author(&grant), ability(terms.cap));
        let Some((revocation, hit)) = self.voiders(event).first().copied() else {
            let source = match grant.using() {
                None => format!("{author} had permission to {may} from the start"),
                Some(_) => format!("{giver} gave {author} permission to {may}"),
            };
            let later = grant.revocations().find(|r| r.is_effective() && r.seq() != event.seq());
            let fate = later.map_or("Nobody has taken it away.".into(), |revocation| {
                format!("{} ended it later, having seen this.", self.author(&revocation))
            });
            return format!("This counts: {source}. {fate}");
        };
        let revoker = self.author(&revocation);
        if revocation.is_leave() {
            format!("{author} left the group from a device that did not have this.")
        } else if hit.seq() == event.seq() {
            format!(
                "{revoker} took away {author}’s permission to {may}, and either had not received this yet or chose to undo it."
            )
        } else {
            let source = self.author(&hit);
            format!(
                "{author}’s permission to {may} goes back to {source}, whose right to give it {revoker} took away, either before hearing of it or to undo it."
            )
        }
    }
}
