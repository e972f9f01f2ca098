//! Events in plain words, and why one counts or does not.

use std::{
    cell::RefCell,
    collections::{BTreeSet, HashMap},
};

use coterie_core::{
    Cap, Chronicle, DeviceKey, DocId, Event, Grant, Holder, MAILBOX_KIND, Op, Role,
};
use coterie_sync::Listed;

use super::names::{Directory, fingerprint, title_of};
use crate::api::EventState;

pub fn state_of(event: &Event<'_>) -> EventState {
    if event.is_effective() { EventState::Effective } else { EventState::Void }
}

pub fn op_name(op: &Op) -> &'static str {
    match op {
        Op::Create { .. } => "create",
        Op::Grant(_) => "grant",
        Op::Revoke { .. } | Op::Withdraw { .. } => "revoke",
        Op::Assign { .. } => "assign",
        Op::Edit { .. } => "edit",
        Op::Title { .. } => "title",
        Op::Archive { .. } => "archive",
        Op::Profile { .. } => "profile",
        Op::Invite(_) => "invite",
        Op::CancelInvite { .. } => "cancel-invite",
        Op::Changeover(_) => "changeover",
        Op::Merge => "merge",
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

fn abilities(caps: &BTreeSet<Cap>) -> String {
    in_words(&Vec::from_iter(caps.iter().map(|cap| ability(*cap))))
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
    /// The reader's devices, which may have been renamed since they were added.
    own: &'a [Listed],
    titles: RefCell<HashMap<DocId, &'a str>>,
}

impl<'a> Narrator<'a> {
    pub fn new(chronicle: &'a Chronicle) -> Self {
        Self {
            chronicle,
            directory: Directory::new(chronicle),
            reader: None,
            own: &[],
            titles: RefCell::default(),
        }
    }

    pub fn speaking_to(chronicle: &'a Chronicle, reader: DeviceKey) -> Self {
        Self { reader: Some(reader), ..Self::new(chronicle) }
    }

    pub fn with_devices(self, own: &'a [Listed]) -> Self {
        Self { own, ..self }
    }

    fn is_reader(&self, key: DeviceKey) -> bool {
        self.reader.is_some_and(|reader| self.chronicle.is_same_person(reader, key))
    }

    pub fn who(&self, key: DeviceKey) -> String {
        if self.is_reader(key) { "you".into() } else { self.directory.mention(key) }
    }

    pub fn whose(&self, key: DeviceKey) -> String {
        if self.is_reader(key) { "your".into() } else { format!("{}’s", self.who(key)) }
    }

    fn title(&self, doc: DocId) -> &'a str {
        self.titles.borrow_mut().entry(doc).or_insert_with(|| title_of(self.chronicle, doc))
    }

    pub fn author(&self, event: &Event<'_>) -> String {
        self.who(event.author())
    }

    /// The grant that an event issues or ends.
    pub fn subject(&self, event: &Event<'a>) -> Option<&'a Grant> {
        event.op().as_grant().or_else(|| Some(self.chronicle.main_target(*event)?.terms))
    }

    /// "the device “Desk”".
    pub fn device(&self, key: DeviceKey) -> String {
        let own = self.own.iter().find(|it| it.key() == key).map(|it| it.name.as_str());
        match own.or(self.chronicle.credential_of(key).map(|it| it.name())) {
            Some(name) => format!("the device “{name}”"),
            None => format!("the device {}", fingerprint(key)),
        }
    }

    /// What happened, in words that follow the author's name.
    pub fn summary(&self, event: &Event<'a>) -> String {
        match event.op() {
            Op::Create { predecessor: None, .. } => "created the group".into(),
            Op::Create { .. } => "started this fresh history".into(),
            Op::Grant(_) | Op::Revoke { .. } | Op::Withdraw { .. } => {
                self.access_summary(&[*event])
            }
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
            Op::Content(it) if (it.kind, it.cap) == (MAILBOX_KIND, Cap::Grant) => {
                "changed the group’s mailbox".into()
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

    /// Sums up grants to one person or device, or the ending of them.
    pub fn access_summary(&self, events: &[Event<'a>]) -> String {
        let about = events.first().and_then(|first| Some((first, self.chronicle.concerns(first)?)));
        match about {
            None => String::new(),
            Some((first, Holder::Anyone)) if first.is_ending() => {
                "turned off the public link".into()
            }
            Some((_, Holder::Anyone)) => "turned on the public link".into(),
            Some((first, _)) if first.is_leave() => "left the group".into(),
            Some((first, Holder::Device(key))) if self.chronicle.is_cut(first) => {
                format!("removed {}", self.device(key))
            }
            Some((first, Holder::Device(key))) if first.is_share() => {
                format!("added {}", self.device(key))
            }
            Some((first, Holder::Device(key))) if first.is_ending() => {
                self.loss_summary(key, events)
            }
            Some((first, Holder::Device(key))) => self.gain_summary(key, first, events),
        }
    }

    fn loss_summary(&self, key: DeviceKey, events: &[Event<'a>]) -> String {
        let taking = events.iter().filter(|it| it.is_ending() && self.chronicle.takes_the_last(it));
        let caps = BTreeSet::from_iter(taking.filter_map(|it| Some(self.subject(it)?.cap)));
        match events.first().map(Event::op) {
            _ if caps.contains(&Cap::Read) => format!("removed {}", self.who(key)),
            _ if !caps.is_empty() => {
                format!("took away {} permission to {}", self.whose(key), abilities(&caps))
            }
            Some(Op::Withdraw { cap, .. }) => {
                format!("made sure that {} may not {}", self.who(key), ability(*cap))
            }
            _ => format!("took away a spare grant from {}", self.who(key)),
        }
    }

    fn gain_summary(&self, key: DeviceKey, first: &Event<'a>, events: &[Event<'a>]) -> String {
        let Some(grant) = first.op().as_grant() else { return String::new() };
        let caps =
            BTreeSet::from_iter(events.iter().filter_map(|it| Some(it.op().as_grant()?.cap)));
        let is_own = self.chronicle.is_same_person(key, first.author());
        let who = if is_own { "themselves".to_owned() } else { self.who(key) };
        let gives = |role: Role| caps.iter().eq(role.caps());
        match () {
            _ if is_own && grant.cap == Cap::Read && first.using().is_some() => {
                "joined by the public link".into()
            }
            _ if grant.rank == 0 && caps.len() > 1 => format!("made {who} the owner"),
            _ if gives(Role::Admin) => format!("made {who} an admin"),
            _ if gives(Role::Viewer) && self.stands_alone(first) => {
                format!("added {who} as a viewer")
            }
            _ if gives(Role::Editor) => format!("added {who} as an editor"),
            _ => format!("gave {who} permission to {}", abilities(&caps)),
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
                _ if grant.is_share() => {
                    format!(
                        "{author} passed permission to {may} on to {}",
                        self.device(event.author())
                    )
                }
                None => format!("{author} had permission to {may} from the start"),
                Some(_) => format!("{giver} gave {author} permission to {may}"),
            };
            let later = grant.endings().find(|r| r.is_effective() && r.seq() != event.seq());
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
        } else if self.chronicle.is_cut(&revocation) {
            format!(
                "{revoker} removed {}, either before receiving this or to undo what it did.",
                self.device(hit.author())
            )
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
