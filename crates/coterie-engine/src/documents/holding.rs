//! Which documents this device keeps, and who else has them.

use coterie_core::{DeviceKey, Seq};
use coterie_store::Holding;
use coterie_sync::Node;

use super::DocKey;
use crate::{
    api::{
        DocStatus, DropDoc, Error, ErrorCode, FetchDoc, GetDocStatus, Result, SetSparse, Update,
    },
    local::Local,
    wording::Directory,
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

pub(crate) fn drop_doc(local: &mut Local, peers: &Node, request: DropDoc) -> Result<()> {
    let key = DocKey::find(local, &request.group, &request.doc)?;
    let chronicle = local.chronicle(key.group)?;
    let is_own = |edit: &Seq| chronicle.at(*edit).is_some_and(|edit| edit.author() == local.key());
    let own = chronicle.latest(chronicle.edits(key.doc).iter().copied().filter(is_own));
    let is_kept = local.replica().holding(key.group)?.keeps(key.doc);
    if is_kept && own.into_iter().any(|edit| doc_holders(local, peers, key, &[edit]).is_empty()) {
        let message = "No other device has confirmed your edits to this document, so dropping \
                it could lose them. Try again after a member who keeps it has been online.";
        return Err(Error::new(ErrorCode::Unconfirmed, message));
    }
    keep(local, key, false)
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
    let mut latest = chronicle.latest(chronicle.edits(key.doc).iter().copied());
    if latest.is_empty() {
        let naming = chronicle.events().find(|event| event.op().doc() == Some(key.doc));
        latest.extend(naming.map(|event| event.seq()));
    }
    let directory = Directory::new(chronicle);
    let holders = doc_holders(local, peers, key, &latest).into_iter();
    let others = chronicle.members().into_iter().filter(|member| *member != local.key());
    Ok(DocStatus {
        missing_edits: lacking(local, key)? as u32,
        held_by: holders.map(|holder| directory.person(holder)).collect(),
        other_members: others.count() as u32,
    })
}

/// The members that have confirmed storing `events` with their bodies.
fn doc_holders(local: &Local, peers: &Node, key: DocKey, events: &[Seq]) -> Vec<DeviceKey> {
    peers.holders(local.replica(), key.group, Some(key.doc), events)
}
