//! Events in plain words, and why one counts or does not.

use std::{cell::RefCell, collections::HashMap};

use coterie_core::{Cap, Chronicle, DeviceKey, DocId, Event, Grant, Holder, Op, Role};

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
        Op::Withdraw { .. } => "withdraw",
        Op::Content(_) => "content",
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
        Cap::Comment => "comment",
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

/// Names the first few of some documents.
pub fn some_titles<'a>(titles: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let mut titles = titles.into_iter();
    let mut named: Vec<String> =
        titles.by_ref().take(3).map(|title| format!("“{title}”")).collect();
    named.extend(titles.next().map(|_| "other documents".to_owned()));
    named
}

pub(crate) struct Narrator<'a> {
    pub chronicle: &'a Chronicle,
    pub directory: Directory<'a>,
    /// Who is called "you".
    reader: Option<DeviceKey>,
    titles: RefCell<HashMap<DocId, &'a str>>,
}

impl<'a> Narrator<'a> {
    pub fn new(chronicle: &'a Chronicle) -> Self {
        Self {
            chronicle,
            directory: Directory::new(chronicle),
            reader: None,
            titles: RefCell::default(),
        }
    }

    pub fn speaking_to(chronicle: &'a Chronicle, reader: DeviceKey) -> Self {
        Self { reader: Some(reader), ..Self::new(chronicle) }
    }

    pub fn who(&self, key: DeviceKey) -> String {
        if self.reader == Some(key) { "you".into() } else { self.directory.mention(key) }
    }

    pub fn whose(&self, key: DeviceKey) -> String {
        if self.reader == Some(key) { "your".into() } else { format!("{}’s", self.who(key)) }
    }

    fn title(&self, doc: DocId) -> &'a str {
        self.titles.borrow_mut().entry(doc).or_insert_with(|| title_of(self.chronicle, doc))
    }

    pub fn author(&self, event: &Event<'_>) -> String {
        self.who(event.author())
    }

    fn holder(&self, holder: Holder) -> String {
        match holder {
            Holder::Anyone => "anyone with the public link".to_owned(),
            Holder::Device(key) => self.who(key),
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
            Op::Withdraw { subject, cap } => {
                format!("took permission to {} away from {}", ability(*cap), self.holder(*subject))
            }
            Op::Content(_) => "added something that this version cannot show".into(),
        }
    }

    /// Whether a grant's holder had a senior one of the same capability, which it takes the place of.
    pub fn replaces_senior(&self, grant: &Event<'a>) -> bool {
        let Some(terms) = grant.op().as_grant() else { return false };
        self.chronicle.grants_to(terms.holder).any(|old| {
            (old.terms.cap == terms.cap && old.terms.rank < terms.rank)
                && old.event.revocations().any(|it| it.seq().0 == grant.seq().0 + 1)
        })
    }

    /// Sums up grants to one holder, or revocations from one.
    pub fn access_summary(&self, events: &[Event<'a>]) -> String {
        let grants: Vec<&Grant> = events.iter().filter_map(|event| self.subject(event)).collect();
        let (Some(first), Some(grant)) = (events.first(), grants.first()) else {
            return String::new();
        };
        let only_ranks = |event: &&Event<'a>| match event.op() {
            Op::Revoke { .. } => !event.is_leave() && !self.chronicle.takes_the_last(event),
            _ => matches!(first.op(), Op::Revoke { .. }),
        };
        let telling = events.iter().filter(|event| !only_ranks(event));
        let mut caps: Vec<Cap> = telling.filter_map(|e| Some(self.subject(e)?.cap)).collect();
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
            Op::Revoke { .. } if caps.is_empty() => format!("took away a spare grant from {who}"),
            Op::Revoke { .. } => match grant.holder {
                Holder::Device(key) => {
                    format!("took away {} permission to {abilities}", self.whose(key))
                }
                Holder::Anyone => String::new(),
            },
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

    /// Why an event counts or does not, in a sentence or two.
    pub fn verdict(&self, event: Event<'a>) -> String {
        let (author, authors) = (self.author(&event), self.whose(event.author()));
        let Some((grant, terms)) = event.using().and_then(|g| Some((g, g.op().as_grant()?))) else {
            return "This counts because it is part of how the group was created.".into();
        };
        let (giver, may) = (self.author(&grant), ability(terms.cap));
        let Some((revocation, hit)) = self.chronicle.voiders(event).next() else {
            let source = match grant.using() {
                None => format!("{author} had permission to {may} from the start"),
                Some(_) => format!("{giver} gave {author} permission to {may}"),
            };
            let later = grant.revocations().find(|r| r.is_effective() && r.seq() != event.seq());
            let fate = later.map_or("Nobody has taken it away.".into(), |revocation| {
                self.sentence(format!(
                    "{} ended it later, having seen this.",
                    self.author(&revocation)
                ))
            });
            return format!("This counts: {source}. {fate}");
        };
        // A device that clears away a lapsed grant only follows someone else's choice.
        let lapse = self.chronicle.target_of(&revocation).and_then(|it| self.chronicle.lapse(&it));
        let is_cause = |cause: &Event<'_>| self.chronicle.precedes(cause.seq(), revocation.seq());
        let revocation = lapse.filter(is_cause).unwrap_or(revocation);
        let revoker = self.author(&revocation);
        self.sentence(if revocation.is_leave() {
            format!("{author} left the group from a device that did not have this.")
        } else if hit.seq() == event.seq() {
            format!(
                "{revoker} took away {authors} permission to {may}, either before receiving this or to undo it."
            )
        } else {
            let source = self.author(&hit);
            format!(
                "{authors} permission to {may} goes back to {source}, whose right to give it {revoker} took away, either before hearing of it or to undo it."
            )
        })
    }

    /// Gives a capital to a "you" or "your" that opens a sentence. Names stay as they are.
    pub fn sentence(&self, text: String) -> String {
        let rest = text.strip_prefix("you").filter(|_| self.reader.is_some());
        let rest = rest.filter(|rest| rest.starts_with(' ') || rest.starts_with("r "));
        rest.map_or_else(|| text.clone(), |rest| format!("You{rest}"))
    }
}
