//! Finding what a user means by an id, a prefix or a name.

use std::{collections::BTreeMap, fmt::Display, str::FromStr};

use coterie_core::{Chronicle, DeviceKey, DocId, DocInfo, Event, EventId, GroupId, Seq};

use super::Local;
use crate::{
    api::{Error, ErrorCode, Result},
    wording::{Directory, Likeness, names_of},
};

/// One thing that a query might mean. Of several with the same name, a `current` one is meant.
struct Candidate<'a, T> {
    id: T,
    names: Vec<&'a str>,
    current: bool,
}

type Test<'a, T> = dyn Fn(&Candidate<'_, T>) -> bool + 'a;

fn has_prefix(id: &impl Display, prefix: &str) -> bool {
    id.to_string().get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

/// A full id wins over a name, since anyone can take another's id as their name. So does a long
/// prefix. A short one is tried last: "Ada" and "cafe" are names first.
fn select<T: Display + Copy>(kind: &str, query: &str, all: &[Candidate<'_, T>]) -> Result<T> {
    select_unless_confusable(kind, query, all, &|_| false)
}

/// Which of two look-alike names the user copied or meant cannot be told, so neither is chosen.
fn select_person<T: Display + Copy>(
    kind: &str,
    query: &str,
    all: &[Candidate<'_, T>],
) -> Result<T> {
    let sought = Likeness::of(query);
    let is_alike = |name: &&str| Likeness::of(name).resembles(&sought);
    select_unless_confusable(kind, query, all, &|c| c.names.iter().any(is_alike))
}

fn select_unless_confusable<T: Display + Copy>(
    kind: &str,
    query: &str,
    all: &[Candidate<'_, T>],
    is_confusable: &Test<'_, T>,
) -> Result<T> {
    let prefix: String = query.split_whitespace().collect();
    let by_prefix = |c: &Candidate<'_, T>| !prefix.is_empty() && has_prefix(&c.id, &prefix);
    let lowercase = query.trim().to_lowercase();
    let tiers: [&Test<'_, T>; 4] = [
        &|c| prefix.len() >= 8 && by_prefix(c),
        &|c| c.names.contains(&query),
        &|c| c.names.iter().any(|name| name.to_lowercase() == lowercase),
        &by_prefix,
    ];
    for (tier, matches) in tiers.into_iter().enumerate() {
        let mut found: Vec<_> = all.iter().filter(|c| matches(c)).collect();
        if matches!(tier, 1 | 2) && !found.is_empty() {
            let is_current = found.iter().any(|c| c.current);
            found.extend(all.iter().filter(|c| !matches(c) && is_confusable(c)));
            found.retain(|c| c.current || !is_current);
        }
        match found.as_slice() {
            [] => {}
            [only] => return Ok(only.id),
            _ => return Err(ambiguous(kind, query, found.iter().map(|c| c.id))),
        }
    }
    Err(not_found(kind, query))
}

fn ambiguous<T: Display>(kind: &str, query: &str, ids: impl Iterator<Item = T>) -> Error {
    let ids: Vec<_> = ids.take(5).map(|id| format!("{:.20}", id.to_string())).collect();
    let message = format!("“{query}” matches more than one {kind}. Use an id: {}.", ids.join(", "));
    Error::new(ErrorCode::Ambiguous, message)
}

fn not_found(kind: &str, query: &str) -> Error {
    Error::new(ErrorCode::NotFound, format!("No {kind} matches “{query:.100}”."))
}

impl Local {
    pub fn find_group(&self, query: &str) -> Result<GroupId> {
        if let Some(chronicle) = query.parse().ok().and_then(|id| self.chronicle(id).ok())
            && self.is_shown(chronicle)
        {
            return Ok(chronicle.group());
        }
        let is_open = |it: &Chronicle| self.closed_because(it).is_none();
        let is_leading = |it: &Chronicle| self.leading(it.group()) == Some(it.group());
        let has_open_namesake = |it: &Chronicle| {
            self.shown_groups().any(|other| is_open(other) && names_of(other) == names_of(it))
        };
        let groups = self.shown_groups().map(|chronicle| Candidate {
            id: chronicle.group(),
            names: chronicle.names().into_iter().map(|(name, _)| name).collect(),
            current: is_open(chronicle) || (is_leading(chronicle) && !has_open_namesake(chronicle)),
        });
        select("group", query, &groups.collect::<Vec<_>>())
    }

    /// A member or a former member, by the device that stands for them, or any device by its key.
    pub fn find_member(&self, group: GroupId, query: &str) -> Result<DeviceKey> {
        let chronicle = self.chronicle(group)?;
        if let Ok(key) = DeviceKey::from_str(query) {
            return Ok(chronicle.lead_of(key));
        }
        let directory = Directory::new(chronicle);
        let devices = directory.keys().map(|id| {
            let name = Some(directory.name(id)).filter(|it| !it.is_empty());
            Candidate {
                id,
                names: Vec::from_iter(name.filter(|_| chronicle.lead_of(id) == id)),
                current: chronicle.is_member(id),
            }
        });
        select_person("member", query, &devices.collect::<Vec<_>>()).map(|it| chronicle.lead_of(it))
    }

    /// That, or someone who was let into one of the group's archives only.
    pub fn find_member_or_missed(&self, group: GroupId, query: &str) -> Result<DeviceKey> {
        self.find_member(group, query).or_else(|error| {
            let archives = self.lineage().archives(group);
            let mut found = archives.iter().map(|it| self.find_member(it.chronicle.group(), query));
            let is_unknown = error.code == ErrorCode::NotFound;
            found.find(|key| is_unknown && key.is_ok()).unwrap_or(Err(error))
        })
    }

    /// The documents that were begun in an archive and have not reached the current group. They
    /// are shown there for review alone.
    pub fn uncopied_docs<'a>(&'a self, current: &Chronicle) -> Vec<DocInfo<'a>> {
        let mut docs = BTreeMap::new();
        if !self.lineage().is_archive(current.group()) {
            for archive in self.lineage().archives(current.group()) {
                let (old, void) = (archive.chronicle, archive.unseen_void_edits());
                let is_effective = |seq: &Seq| old.at(*seq).is_some_and(|edit| edit.is_effective());
                for doc in old.docs().filter(|doc| current.doc(doc.id).is_none()) {
                    if old.edits(doc.id).iter().any(is_effective)
                        || void.iter().any(|edit| edit.op().doc() == Some(doc.id))
                    {
                        docs.entry(doc.id).or_insert(DocInfo { listed: false, ..doc });
                    }
                }
            }
        }
        docs.into_values().collect()
    }

    pub fn find_doc(&self, group: GroupId, query: &str) -> Result<DocId> {
        let chronicle = self.chronicle(group)?;
        if let Some(doc) = query.parse().ok().filter(|doc| !chronicle.edits(*doc).is_empty()) {
            return Ok(doc);
        }
        let docs = chronicle.docs().chain(self.uncopied_docs(chronicle)).map(|doc| Candidate {
            id: doc.id,
            names: doc.title.into_iter().collect(),
            current: doc.listed && !doc.archived,
        });
        select("document", query, &docs.collect::<Vec<_>>())
    }
}

/// The one of a few things, each with at most one name, that `query` means.
pub(crate) fn find_among<'a, T: Display + Copy>(
    kind: &str,
    query: &str,
    all: impl Iterator<Item = (T, Option<&'a str>)>,
) -> Result<T> {
    let all = all.map(|(id, name)| Candidate { id, names: Vec::from_iter(name), current: true });
    select_person(kind, query, &all.collect::<Vec<_>>())
}

/// The event with this id or prefix, among those that `accepts`. `kind` names them in errors.
pub(crate) fn find_event<'a>(
    chronicle: &'a Chronicle,
    kind: &str,
    query: &str,
    accepts: impl Fn(&Event<'a>) -> bool,
) -> Result<Event<'a>> {
    if let Ok(id) = EventId::from_str(query) {
        return chronicle.get(&id).filter(accepts).ok_or_else(|| not_found(kind, query));
    }
    let matches = |event: &Event<'a>| accepts(event) && has_prefix(&event.id(), query);
    let found: Vec<_> = chronicle.events().filter(matches).take(5).collect();
    match found.as_slice() {
        [] => Err(not_found(kind, query)),
        [only] => Ok(*only),
        _ => Err(ambiguous(kind, query, found.iter().map(Event::id))),
    }
}
