//! Reading a scenario file and signing the events that it describes.

use std::{collections::HashMap, path::Path};

use coterie_core::{
    Body, Cap, CharId, Content, Depth, EventId, FormatError, Grant, Holder, Kind, Op, Place, Rank,
    RunBuilder, Seq, TextOp, VerifiedRun, Version,
};
use serde::Deserialize;

use super::{DOC, Observer, SALT, invalid, read_json, secret_of};
use crate::api::{Error, Result};

#[derive(Deserialize)]
struct File {
    events: Vec<Described>,
}

#[derive(Deserialize)]
struct Described {
    id: String,
    by: String,
    #[serde(default)]
    after: Vec<String>,
    using: Option<String>,
    #[serde(flatten)]
    action: Action,
}

/// An edit's label, and an offset in what it inserts.
type Character = (String, i64);

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "lowercase")]
enum Action {
    Create { rules: Option<u32> },
    Grant { to: String, cap: Cap, rank: Rank, person: Option<String>, depth: Option<Depth> },
    Revoke { target: String },
    Withdraw { from: String, cap: Cap },
    Assign { name: String },
    Edit(Change),
    Comment(Change),
}

#[derive(Deserialize)]
struct Change {
    insert: Option<String>,
    anchor: Option<Character>,
    delete: Option<Vec<Character>>,
}

/// Any number would do: no kind of content changes a text.
const COMMENT: Kind = 0;

impl Action {
    fn needs_version_2(&self) -> bool {
        match self {
            Self::Grant { cap, person, .. } => person.is_some() || *cap == Cap::Comment,
            Self::Withdraw { .. } | Self::Comment(_) => true,
            _ => false,
        }
    }
}

/// The version that `creation` asks for, or else the earliest that can express the events.
fn version(creation: &Described, events: &[Described]) -> Result<Version> {
    match creation.action {
        Action::Create { rules: Some(1) } => Ok(Version::V1),
        Action::Create { rules: Some(2) } => Ok(Version::V2),
        Action::Create { rules: Some(_) } => Err(flawed(creation, "has `rules` other than 1 or 2")),
        _ if events.iter().any(|event| event.action.needs_version_2()) => Ok(Version::V2),
        _ => Ok(Version::V1),
    }
}

fn party(label: &str) -> Holder {
    if label == "*" { Holder::Anyone } else { Holder::Device(secret_of(label).public()) }
}

/// A scenario as signed events.
pub(super) struct Signed {
    /// Setup, then one run for each other event, parents first.
    pub runs: Vec<VerifiedRun>,
    pub labels: Vec<(String, EventId)>,
    /// Everyone who is granted anything.
    pub holders: HashMap<Holder, String>,
}

#[derive(Default)]
struct Signer<'a> {
    version: Version,
    ids: HashMap<&'a str, EventId>,
    holders: HashMap<Holder, String>,
}

impl<'a> Signer<'a> {
    /// A label that names no earlier event names one that is nobody's precursor.
    fn id(&self, label: &str) -> EventId {
        self.ids
            .get(label)
            .copied()
            .unwrap_or_else(|| EventId(blake3::hash(label.as_bytes()).into()))
    }

    fn char(&self, (label, offset): &Character) -> CharId {
        CharId { edit: self.id(label), offset: u32::try_from(*offset).unwrap_or(u32::MAX) }
    }

    fn body(&self, Change { insert, anchor, delete }: &Change, seen: Vec<EventId>) -> Body {
        let after = anchor.as_ref().map(|anchor| self.char(anchor));
        let insert = insert.clone().map(|text| TextOp::Insert { after, text });
        let deleted = delete.iter().flatten().map(|char| self.char(char));
        let ops = insert.into_iter().chain(deleted.map(|first| TextOp::Delete { first, len: 1 }));
        Body { salt: SALT, seen, ops: ops.collect() }
    }

    /// `time` differs for each entry, which makes it a distinct event.
    fn push(
        &mut self,
        builder: &mut RunBuilder,
        time: usize,
        event: &'a Described,
        seen: Vec<EventId>,
    ) -> Result<EventId> {
        let (using, time) = (event.using.as_deref().map(|label| self.id(label)), time as u64);
        let mut push = |op| builder.push(using, time, op);
        let pushed = match &event.action {
            Action::Create { .. } => {
                push(Op::Create { nonce: [0; 16], rules: self.version.rules(), predecessor: None })
            }
            Action::Revoke { target } => push(Op::Revoke { target: self.id(target) }),
            Action::Assign { name } => push(Op::Assign { name: name.clone() }),
            Action::Withdraw { from, cap } => {
                push(Op::Withdraw { subject: party(from), cap: *cap })
            }
            Action::Grant { to, cap, rank, person, depth } => {
                let place = match (person, *depth) {
                    (Some(person), Some(depth)) => {
                        Some(Place { person: secret_of(person).public(), depth })
                    }
                    (None, None) => None,
                    _ => return Err(flawed(event, "needs both `person` and `depth`, or neither")),
                };
                let holder = party(to);
                self.holders.insert(holder, to.clone());
                push(Op::Grant(Box::new(Grant { place, ..Grant::new(holder, *cap, *rank) })))
            }
            Action::Edit(change) => {
                builder.push_edit(using, time, DOC, Content::Body(self.body(change, seen)))
            }
            Action::Comment(change) => {
                let body = self.body(change, seen).encode();
                builder.push_content(using, time, Some(DOC), COMMENT, Cap::Comment, body)
            }
        };
        let id = pushed
            .map_err(|cause: FormatError| flawed(event, &format!("cannot be signed: {cause}")))?;
        self.ids.insert(&event.id, id);
        Ok(id)
    }
}

fn flawed(event: &Described, flaw: &str) -> Error {
    invalid(format!("The scenario's event “{}” {flaw}.", event.id))
}

/// Each event's parents, as indexes.
fn parents(events: &[Described]) -> Result<Vec<Vec<usize>>> {
    let (mut indexes, mut all) = (HashMap::new(), Vec::new());
    for (index, event) in events.iter().enumerate() {
        let find = |label: &String| {
            let unknown =
                || flawed(event, &format!("comes after “{label}”, which is not listed before it"));
            indexes.get(label).copied().ok_or_else(unknown)
        };
        all.push(event.after.iter().map(find).collect::<Result<_>>()?);
        if indexes.insert(&event.id, index).is_some() {
            return Err(flawed(event, "is listed twice"));
        }
    }
    Ok(all)
}

pub(super) fn sign(path: &Path) -> Result<Signed> {
    let File { events } = read_json(path, "scenario")?;
    let parents = parents(&events)?;
    let creation = events.iter().position(|event| matches!(event.action, Action::Create { .. }));
    let creation = creation.ok_or_else(|| invalid("The scenario has no `create` event.".into()))?;
    let mut in_setup = vec![false; events.len()];
    in_setup[creation] = true;
    for index in (0..=creation).rev() {
        for &parent in &parents[index] {
            in_setup[parent] |= in_setup[index];
        }
    }

    let version = version(&events[creation], &events)?;
    let (mut signer, founder) = (Signer { version, ..Signer::default() }, &events[creation].by);
    let mut builder = RunBuilder::in_version(version, &secret_of(founder), Vec::new());
    for (index, event) in events.iter().enumerate().filter(|(index, _)| in_setup[*index]) {
        if event.by != *founder {
            return Err(flawed(event, "comes before `create` and is not the founder's"));
        }
        signer.push(&mut builder, index, event, Vec::new())?;
    }
    let mut runs = builder.finish();
    let [setup] = &runs[..] else {
        return Err(invalid("The scenario has too many events before `create`.".into()));
    };

    // An edit names the latest sound edits before it, which only a replica can tell.
    let mut replica = Observer::new(setup);
    let _ = replica.deliver(setup, None);
    let mut latest_edits: Vec<Vec<Seq>> = vec![Vec::new(); events.len()];
    for (index, event) in events.iter().enumerate().filter(|(index, _)| !in_setup[*index]) {
        let mut earlier: Vec<Seq> =
            parents[index].iter().flat_map(|p| &latest_edits[*p]).copied().collect();
        earlier.sort_unstable();
        let latest = replica.chronicle.latest(earlier.into_iter());
        let seen = latest.iter().filter_map(|seq| Some(replica.chronicle.at(*seq)?.id())).collect();
        let after = event.after.iter().map(|label| signer.id(label)).collect();
        let mut builder = RunBuilder::in_version(version, &secret_of(&event.by), after);
        let id = signer.push(&mut builder, index, event, seen)?;
        for run in builder.finish() {
            let _ = replica.deliver(&run, None);
            runs.push(run);
        }
        let admitted = replica.chronicle.get(&id).map(|event| event.seq());
        let sound = admitted.filter(|seq| replica.document.extent(*seq).is_some());
        latest_edits[index] = sound.map_or(latest, |edit| vec![edit]);
    }
    let labels = events.iter().map(|event| (event.id.clone(), signer.id(&event.id))).collect();
    Ok(Signed { runs, labels, holders: signer.holders })
}
