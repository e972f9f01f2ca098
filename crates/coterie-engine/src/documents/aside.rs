//! Work that is not part of the text: void edits, and edits that a changeover could not carry.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{Cap, Chronicle, DocId, Event, EventId, GroupId, TextOp};
use coterie_store::{Key, Name, Replica};
use coterie_text::{Carried, Document, Fate, Piece, Unit};
use serde::{Deserialize, Serialize};

use super::{Cache, log_draft, versions::diff_kind};
use crate::{
    api::{Adopt, Error, ErrorCode, ListSetAside, Result, SetAside, SetAsidePiece},
    local::Local,
    wording::Narrator,
};

const CONTEXT_CHARS: usize = 40;
const STRANDED_REASON: &str = "You wrote this before your device heard that the group had moved \
    to a fresh history, and it could not be put back by itself. Only this device has it.";

/// A piece that only this device holds.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Stranded {
    id: String,
    inserted: bool,
    text: String,
    ops: Vec<TextOp>,
}

const STRANDED: Key<(GroupId, DocId), Vec<Stranded>> = Key::new(Name::Stranded);

pub(crate) fn stranded(replica: &Replica, group: GroupId, doc: DocId) -> Result<Vec<Stranded>> {
    Ok(replica.value(STRANDED, (group, doc))?.unwrap_or_default())
}

/// Adds to what a document has set aside on this device. `origin` tells batches apart.
pub(crate) fn strand(
    replica: &mut Replica,
    group: GroupId,
    doc: DocId,
    origin: GroupId,
    pieces: Vec<Carried>,
) -> Result<()> {
    if pieces.is_empty() {
        return Ok(());
    }
    let mut all = stranded(replica, group, doc)?;
    all.extend((all.len()..).zip(pieces).map(|(index, piece)| Stranded {
        id: format!("c{:.12}-{index}", origin.to_string()),
        inserted: piece.fate == Fate::Inserted,
        text: piece.text,
        ops: piece.ops,
    }));
    Ok(replica.set_value(STRANDED, (group, doc), &all)?)
}

impl Stranded {
    /// For a later successor, in which its old place has no name.
    pub(crate) fn unplaced(self) -> Option<Carried> {
        let ops = vec![TextOp::Insert { after: None, text: self.text.clone() }];
        self.inserted.then_some(Carried { fate: Fate::Inserted, text: self.text, ops, fits: false })
    }

    fn shown(&self, document: &Document, chronicle: &Chronicle) -> SetAsidePiece {
        let after = |char| document.position_after(chronicle, char, Unit::CodePoints);
        let position = match self.ops.first() {
            Some(TextOp::Insert { after: Some(anchor), .. }) => after(*anchor),
            Some(TextOp::Delete { first, .. }) => after(*first).map(|end| end.saturating_sub(1)),
            _ => None,
        };
        let fate = if self.inserted { Fate::Inserted } else { Fate::Deleted };
        in_context(document, self.id.clone(), fate, self.text.clone(), position.unwrap_or(0))
    }
}

/// It changes when the piece does, so that nobody adopts more than they reviewed.
fn piece_id(piece: &Piece) -> String {
    let mut hasher = blake3::Hasher::new();
    hasher.update(&piece.first.edit.0).update(&piece.first.offset.to_le_bytes());
    hasher.update(&[piece.fate as u8]).update(piece.text.as_bytes());
    format!("{:.16}", hasher.finalize().to_hex().as_str())
}

fn in_context(
    document: &Document,
    id: String,
    fate: Fate,
    text: String,
    at: usize,
) -> SetAsidePiece {
    let end = at + if fate == Fate::Deleted { text.chars().count() } else { 0 };
    SetAsidePiece {
        id,
        kind: diff_kind(fate),
        text,
        before: document.excerpt(at.saturating_sub(CONTEXT_CHARS)..at),
        after: document.excerpt(end..end + CONTEXT_CHARS),
    }
}

pub(crate) fn list_set_aside(
    local: &Local,
    cache: &mut Cache,
    request: ListSetAside,
) -> Result<Vec<SetAside>> {
    let key = cache.find(local, &request.group, &request.doc)?;
    let (document, chronicle) = cache.get(local, key)?;
    let narrator = Narrator::new(chronicle);
    // Edits that present the same grant are void for the same reason.
    let mut by_grant: BTreeMap<Option<EventId>, SetAside> = BTreeMap::new();
    for piece in document.set_aside(chronicle) {
        let Some(edit) = chronicle.at(piece.edit) else { continue };
        let work =
            by_grant.entry(edit.using().as_ref().map(Event::id)).or_insert_with(|| SetAside {
                author: narrator.directory.person(edit.author()),
                reason: narrator.verdict(edit),
                event: edit.id().to_string(),
                pieces: Vec::new(),
            });
        let id = piece_id(&piece);
        work.pieces.push(in_context(document, id, piece.fate, piece.text, piece.position));
    }
    let mut all: Vec<SetAside> = by_grant.into_values().collect();
    let own = stranded(local.replica(), key.group, key.doc)?;
    if !own.is_empty() {
        all.push(SetAside {
            author: narrator.directory.person(local.key()),
            reason: STRANDED_REASON.to_owned(),
            event: key.group.to_string(),
            pieces: own.iter().map(|piece| piece.shown(document, chronicle)).collect(),
        });
    }
    Ok(all)
}

pub(crate) fn adopt(local: &mut Local, cache: &mut Cache, request: Adopt) -> Result<()> {
    let key = cache.find(local, &request.group, &request.doc)?;
    let salt = local.salt(key.group)?;
    let (document, chronicle) = cache.get(local, key)?;
    local.require(chronicle, Cap::Write)?;
    let mut wanted: BTreeSet<String> = request.pieces.into_iter().collect();
    let (mut ops, mut added, mut removed) = (Vec::new(), 0, 0);
    let mut take = |inserted: bool, text: &str, more: Vec<TextOp>| {
        *(if inserted { &mut added } else { &mut removed }) += text.len();
        ops.extend(more);
    };
    for piece in document.set_aside(chronicle) {
        if wanted.remove(&piece_id(&piece)) {
            take(piece.fate == Fate::Inserted, &piece.text, piece.ops);
        }
    }
    let mut own = stranded(local.replica(), key.group, key.doc)?;
    let chosen: Vec<_> = own.extract_if(.., |piece| wanted.remove(&piece.id)).collect();
    // Of two inserts at one anchor, the later comes first in the text.
    for piece in chosen.iter().rev() {
        take(piece.inserted, &piece.text, piece.ops.clone());
    }
    if !wanted.is_empty() {
        let message = "That set-aside work has changed or was adopted already. Review it again.";
        return Err(Error::new(ErrorCode::NotFound, message));
    }
    document.check_growth(added, removed)?;

    let mut author = local.author(key.group)?;
    log_draft(&mut author, salt, key.doc, document.draft(chronicle, ops))?;
    let runs = author.finish();
    local.replica_mut().atomically(|replica| {
        if !chosen.is_empty() {
            replica.set_value(STRANDED, (key.group, key.doc), &own)?;
        }
        Ok(replica.write(key.group, runs)?)
    })
}
