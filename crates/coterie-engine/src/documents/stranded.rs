//! Set-aside text that exists only on this device, because a changeover could not place it.
//!
//! Such text is now found in the archive instead. What is stored here stays until it is reviewed.

use coterie_core::{DocId, GroupId, TextOp};
use coterie_store::{Key, Name, Replica};
use serde::{Deserialize, Serialize};

use super::DocKey;
use crate::api::Result;

const STRANDED: Key<(GroupId, DocId), Vec<Stranded>> = Key::new(Name::Stranded);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Stranded {
    pub id: String,
    pub inserted: bool,
    pub text: String,
    pub ops: Vec<TextOp>,
}

pub(crate) fn load(replica: &Replica, key: DocKey) -> Result<Vec<Stranded>> {
    Ok(replica.value(STRANDED, (key.group, key.doc))?.unwrap_or_default())
}

pub(crate) fn save(replica: &mut Replica, key: DocKey, pieces: &Vec<Stranded>) -> Result<()> {
    Ok(replica.set_value(STRANDED, (key.group, key.doc), pieces)?)
}

/// Moves an archive's pieces to a later group, in which their old places have no names.
pub(crate) fn move_on(replica: &mut Replica, archive: GroupId, group: GroupId) -> Result<()> {
    for doc in replica.chronicle(archive)?.docs().map(|doc| doc.id).collect::<Vec<_>>() {
        let (from, to) = (DocKey { group: archive, doc }, DocKey { group, doc });
        let (old, mut all) = (load(replica, from)?, load(replica, to)?);
        if old.is_empty() {
            continue;
        }
        for Stranded { text, .. } in old.into_iter().filter(|piece| piece.inserted) {
            let id = format!("c{:.12}-{}", archive.to_string(), all.len());
            let ops = vec![TextOp::Insert { after: None, text: text.clone() }];
            all.push(Stranded { id, inserted: true, text, ops });
        }
        save(replica, to, &all)?;
        replica.remove_value(STRANDED, (archive, doc))?;
    }
    Ok(())
}
