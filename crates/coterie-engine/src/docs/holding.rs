//! Which documents this device keeps, and who else has them.

use coterie_core::{DeviceKey, Seq};
use coterie_store::Holding;

use super::DocKey;
use crate::{
    Device,
    api::{
        DocStatus, DropDoc, Error, ErrorCode, FetchDoc, GetDocStatus, Result, SetSparse, Update,
    },
    device::Directory,
};

impl Device {
    pub(super) fn keep(&mut self, key: DocKey, keep: bool) -> Result<()> {
        let mut holding = self.replica.holding(key.group)?.clone();
        if holding.keeps(key.doc) != keep {
            holding.set(key.doc, keep);
            self.replica.set_holding(key.group, holding)?;
            self.emit(Update::Group { group: key.group.to_string() });
        }
        Ok(())
    }

    /// How many of a document's bodies are not here.
    pub(super) fn lacking(&self, key: DocKey) -> Result<usize> {
        let mut incomplete = self.replica.lacking(key.group)?;
        Ok(incomplete.find(|(doc, _)| *doc == key.doc).map_or(0, |(_, count)| count))
    }

    pub(crate) fn fetch_doc(&mut self, request: FetchDoc) -> Result<()> {
        self.keep(self.find_key(&request.group, &request.doc)?, true)
    }

    pub(crate) fn drop_doc(&mut self, request: DropDoc) -> Result<()> {
        let key = self.find_key(&request.group, &request.doc)?;
        let chronicle = self.chronicle(key.group)?;
        let is_own = |edit: &Seq| chronicle.at(*edit).is_some_and(|edit| edit.author() == self.key);
        let own = chronicle.latest(chronicle.edits(key.doc).iter().copied().filter(is_own));
        let is_kept = self.replica.holding(key.group)?.keeps(key.doc);
        if is_kept && own.into_iter().any(|edit| self.doc_holders(key, &[edit]).is_empty()) {
            let message = "No other device has confirmed your edits to this document, so dropping \
                it could lose them. Try again after a member who keeps it has been online.";
            return Err(Error::new(ErrorCode::Unconfirmed, message));
        }
        self.keep(key, false)
    }

    pub(crate) fn set_sparse(&mut self, request: SetSparse) -> Result<()> {
        let group = self.find_group(&request.group)?;
        let before = self.replica.holding(group)?;
        let mut holding = Holding { sparse: request.sparse, ..Holding::default() };
        for doc in self.chronicle(group)?.docs() {
            holding.set(doc.id, before.keeps(doc.id));
        }
        self.replica.set_holding(group, holding)?;
        self.emit(Update::Group { group: group.to_string() });
        Ok(())
    }

    pub(crate) fn doc_status(&self, request: GetDocStatus) -> Result<DocStatus> {
        let key = self.find_key(&request.group, &request.doc)?;
        let chronicle = self.chronicle(key.group)?;
        let mut latest = chronicle.latest(chronicle.edits(key.doc).iter().copied());
        if latest.is_empty() {
            let naming = chronicle.events().find(|event| event.op().doc() == Some(key.doc));
            latest.extend(naming.map(|event| event.seq()));
        }
        let directory = Directory::new(chronicle);
        let holders = self.doc_holders(key, &latest).into_iter();
        let others = chronicle.members().into_iter().filter(|member| *member != self.key);
        Ok(DocStatus {
            missing_edits: self.lacking(key)? as u32,
            held_by: holders.map(|holder| directory.person(holder)).collect(),
            other_members: others.count() as u32,
        })
    }

    /// The members that have confirmed storing `events` with their bodies.
    fn doc_holders(&self, key: DocKey, events: &[Seq]) -> Vec<DeviceKey> {
        self.peers.holders(&self.replica, key.group, Some(key.doc), events)
    }
}
