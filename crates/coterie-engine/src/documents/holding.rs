//! Which documents this device keeps, and who else has them.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{DeviceKey, DocId, GroupId};
use coterie_store::{Holding, Key, Name};
use coterie_sync::{Node, Reach};

use super::DocKey;
use crate::{
    api::{
        DocStatus, DropDoc, Error, ErrorCode, FetchDoc, GetDocStatus, Notice, NoticeKind, Result,
        SetSparse, Update,
    },
    local::Local,
    notices::{self, notice},
    wording::{Directory, in_words, some_titles, title_of},
};

pub(crate) fn keep(local: &mut Local, key: DocKey, keep: bool) -> Result<()> {
    let mut holding = local.replica().holding(key.group)?.clone();
    if holding.keeps(key.doc) != keep {
        holding.set(key.doc, keep);
        local.replica_mut().set_holding(key.group, holding)?;
        local.emit(Update::Group { group: key.group.to_string() });
    }
    Ok(())
}

/// How many of a document's bodies are not here.
pub(crate) fn lacking(local: &Local, key: DocKey) -> Result<usize> {
    let mut incomplete = local.replica().lacking(key.group)?;
    Ok(incomplete.find(|(doc, _)| *doc == key.doc).map_or(0, |(_, count)| count))
}

pub(crate) fn fetch_doc(local: &mut Local, request: FetchDoc) -> Result<()> {
    let key = DocKey::find(local, &request.group, &request.doc)?;
    keep(local, key, true)
}

/// Documents that the user has dropped, and whose text is still here.
const RELEASING: Key<GroupId, BTreeSet<DocId>> = Key::new(Name::Releasing);

/// Frees a dropped document's space only once a member has confirmed, after the drop, that it
/// keeps the text. So of two devices that drop it at the same time, one sees the other's drop.
#[derive(Default)]
pub(crate) struct Releases(BTreeMap<GroupId, BTreeSet<DocId>>);

impl Releases {
    pub fn load(local: &Local) -> Result<Self> {
        let mut all = BTreeMap::new();
        for group in local.replica().chronicles().map(|chronicle| chronicle.group()) {
            all.extend(local.replica().value(RELEASING, group)?.map(|docs| (group, docs)));
        }
        Ok(Self(all))
    }

    pub fn contains(&self, key: DocKey) -> bool {
        self.0.get(&key.group).is_some_and(|docs| docs.contains(&key.doc))
    }

    pub fn drop_doc(
        &mut self,
        local: &mut Local,
        peers: &mut Node,
        request: DropDoc,
    ) -> Result<()> {
        let key = DocKey::find(local, &request.group, &request.doc)?;
        if !key.is_kept(local) {
            return Ok(());
        }
        if peers.keepers(local.replica(), key.group, key.doc).is_some_and(|all| all.is_empty()) {
            let message = "No other device is known to have all of this document, so dropping it \
                could lose text. Try again after a member who keeps it has been online.";
            return Err(Error::new(ErrorCode::Unconfirmed, message));
        }
        peers.recheck(key.group);
        self.conclude(local, key, true, |local| keep(local, key, false))
    }

    /// Does `change`, and records with it whether the document is still to be released.
    fn conclude(
        &mut self,
        local: &mut Local,
        key: DocKey,
        is_releasing: bool,
        change: impl FnOnce(&mut Local) -> Result<()>,
    ) -> Result<()> {
        let mut docs = self.0.get(&key.group).cloned().unwrap_or_default();
        docs.retain(|doc| *doc != key.doc);
        docs.extend(is_releasing.then_some(key.doc));
        local.atomically(|local| {
            change(local)?;
            Ok(local.replica_mut().set_value(RELEASING, key.group, &docs)?)
        })?;
        self.0.insert(key.group, docs);
        Ok(())
    }

    pub fn advance(&mut self, local: &mut Local, peers: &Node) -> Result<()> {
        self.0.retain(|group, docs| !docs.is_empty() && local.chronicle(*group).is_ok());
        let keys = self
            .0
            .iter()
            .flat_map(|(&group, docs)| docs.iter().map(move |&doc| DocKey { group, doc }));
        for key in keys.collect::<Vec<_>>() {
            let DocKey { group, doc } = key;
            let keepers = peers.keepers(local.replica(), group, doc);
            let Some(keepers) = keepers.filter(|_| !key.is_kept(local)) else {
                self.conclude(local, key, false, |_| Ok(()))?;
                continue;
            };
            if keepers.iter().any(|peer| peers.has_just_confirmed(group, *peer)) {
                self.conclude(local, key, false, |local| {
                    Ok(local.replica_mut().strip(group, doc)?)
                })?;
            } else if keepers.is_empty() && peers.reach(local.replica(), group) != Reach::Busy {
                self.conclude(local, key, false, |local| keep_after_all(local, key))?;
            }
        }
        Ok(())
    }
}

fn keep_after_all(local: &mut Local, key: DocKey) -> Result<()> {
    let title = title_of(local.chronicle(key.group)?, key.doc);
    let message = format!("“{title}” stays on this device, because no other is known to keep it.");
    let notice = notice(local, NoticeKind::Rewritten, format!("kept {}", key.doc), message);
    notices::post(
        local.replica_mut(),
        key.group,
        Notice { docs: vec![key.doc.to_string()], ..notice },
    )?;
    keep(local, key, true)
}

pub(crate) fn set_sparse(local: &mut Local, request: SetSparse) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let before = local.replica().holding(group)?;
    let mut holding = Holding { sparse: request.sparse, ..Holding::default() };
    for doc in local.chronicle(group)?.docs() {
        holding.set(doc.id, before.keeps(doc.id));
    }
    local.replica_mut().set_holding(group, holding)?;
    local.emit(Update::Group { group: group.to_string() });
    Ok(())
}

pub(crate) fn doc_status(local: &Local, peers: &Node, request: GetDocStatus) -> Result<DocStatus> {
    let key = DocKey::find(local, &request.group, &request.doc)?;
    let chronicle = local.chronicle(key.group)?;
    let directory = Directory::new(chronicle);
    let people = |devices: Vec<DeviceKey>| {
        let others = devices.into_iter().filter(|device| *device != local.key());
        BTreeSet::from_iter(others.map(|device| directory.first(device)))
    };
    let holders = people(doc_holders(local, peers, key));
    Ok(DocStatus {
        missing_edits: lacking(local, key)? as u32,
        held_by: holders.into_iter().map(|holder| directory.person(holder)).collect(),
        other_members: people(chronicle.members()).len() as u32,
    })
}

/// The members that have confirmed storing all of a document.
fn doc_holders(local: &Local, peers: &Node, key: DocKey) -> Vec<DeviceKey> {
    let Ok(chronicle) = local.chronicle(key.group) else { return Vec::new() };
    let naming = || chronicle.events().find(|event| event.op().doc() == Some(key.doc));
    let last = chronicle.edits(key.doc).last().copied().or_else(|| Some(naming()?.seq()));
    peers.holders(local.replica(), key.group, Some(key.doc), last.as_slice())
}

/// Whether a document is archived, is not all here, and no member is known to have it. It then
/// holds up nothing.
pub(crate) fn is_given_up(local: &Local, peers: &Node, key: DocKey) -> bool {
    let doc = local.chronicle(key.group).ok().and_then(|chronicle| chronicle.doc(key.doc));
    doc.is_some_and(|doc| doc.archived)
        && (!key.is_kept(local) || lacking(local, key).is_ok_and(|count| count > 0))
        && doc_holders(local, peers, key).is_empty()
}

/// Does `removal`, and starts keeping the documents that only those removed were known to keep.
pub(crate) fn keeping_what_goes(
    local: &mut Local,
    peers: &Node,
    group: GroupId,
    removal: impl FnOnce(&mut Local) -> Result<()>,
) -> Result<()> {
    let docs = local.chronicle(group)?.docs().map(|doc| DocKey { group, doc: doc.id });
    let mut elsewhere: Vec<DocKey> = docs.filter(|key| !key.is_kept(local)).collect();
    elsewhere.retain(|key| !doc_holders(local, peers, *key).is_empty());
    local.atomically(|local| {
        removal(local)?;
        elsewhere.retain(|key| doc_holders(local, peers, *key).is_empty());
        let Some(first) = elsewhere.first() else { return Ok(()) };
        let chronicle = local.chronicle(group)?;
        let message = format!(
            "No remaining member is known to keep {}. This device fetches the text from whoever you removed when they are next online, unless they have deleted their copy.",
            in_words(&some_titles(elsewhere.iter().map(|key| title_of(chronicle, key.doc)))),
        );
        let told = Notice {
            docs: elsewhere.iter().map(|key| key.doc.to_string()).collect(),
            ..notice(local, NoticeKind::Rewritten, format!("unkept {}", first.doc), message)
        };
        notices::post(local.replica_mut(), group, told)?;
        elsewhere.iter().try_for_each(|key| keep(local, *key, true))
    })
}
