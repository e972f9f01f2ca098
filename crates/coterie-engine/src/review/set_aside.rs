//! Listing, adopting and rejecting void edits, and edits that a changeover left over.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{Cap, Chronicle, Copied, Event, EventId, Holder, Role, TextOp};
use coterie_text::{Document, Fate, Piece, Unit};

use crate::{
    api::{Error, ErrorCode, ListSetAside, Result, SetAside, SetAsidePiece},
    changeover::{Leftover, Leftovers, Missing, copy_of, write_leftovers},
    documents::{Cache, log_draft, stranded, versions::diff_kind},
    local::Local,
    wording::Narrator,
};

const CONTEXT_CHARS: usize = 40;
const STRANDED_REASON: &str = "You wrote this before your device heard that the group had moved \
    to a fresh history, and it could not be put back by itself. Only this device has it.";

/// It changes when the piece does, so that nobody adopts more than they reviewed.
fn piece_id(piece: &Piece) -> String {
    let mut hasher = blake3::Hasher::new();
    hasher.update(&piece.first.edit.0).update(&piece.first.offset.to_le_bytes());
    hasher.update(&[piece.fate as u8]).update(piece.text.as_bytes());
    format!("{:.16}", hasher.finalize().to_hex().as_str())
}

fn leftover_id(leftover: &Leftover) -> String {
    format!("{:.16}", blake3::hash(&leftover.piece.identity()).to_hex().as_str())
}

fn fate_of(piece: &stranded::Stranded) -> Fate {
    if piece.inserted { Fate::Inserted } else { Fate::Deleted }
}

/// Where operations start in today's text.
fn position(document: &Document, chronicle: &Chronicle, ops: &[TextOp]) -> usize {
    let after = |char| document.position_after(chronicle, char, Unit::CodePoints);
    let position = match ops.first() {
        Some(TextOp::Insert { after: Some(anchor), .. }) => after(*anchor),
        Some(TextOp::Delete { first, .. }) => after(*first).map(|end| end.saturating_sub(1)),
        _ => None,
    };
    position.unwrap_or(0)
}

fn in_context(document: &Document, id: String, fate: Fate, text: &str, at: usize) -> SetAsidePiece {
    let end = at + if fate == Fate::Deleted { text.chars().count() } else { 0 };
    SetAsidePiece {
        id,
        kind: diff_kind(fate),
        text: text.to_owned(),
        before: document.excerpt(at.saturating_sub(CONTEXT_CHARS)..at),
        after: document.excerpt(end..end + CONTEXT_CHARS),
    }
}

/// Why an edit is void, if that is by the repetition of someone's choice in an archive.
fn missed_by_the_copy(local: &Local, current: &Chronicle, edit: Event<'_>) -> Option<String> {
    let (author, copy) = (edit.author(), copy_of(local, current));
    let is_repeat =
        |(by, _): (Event<'_>, _)| !current.is_cut(&by) && current.target_of(&by).is_some();
    if !edit.using()?.is_in(&copy) || !current.voiders(edit).any(is_repeat) {
        return None;
    }
    local.lineage().archives(current.group()).into_iter().find_map(|archive| {
        let old = archive.chronicle;
        let (loss, _) = old.losses(Holder::Device(author)).find(|(loss, role)| {
            *role <= Role::Editor
                && !old.is_same_person(loss.author(), author)
                && archive.has_event(loss) == Copied::No
        })?;
        let narrator = Narrator::speaking_to(old, local.key());
        Some(narrator.sentence(format!(
            "{} took away {} permission to edit while the group was moving to this fresh history.",
            narrator.author(&loss),
            narrator.whose(author),
        )))
    })
}

pub(crate) fn list(
    local: &Local,
    cache: &mut Cache,
    leftovers: &mut Leftovers,
    request: ListSetAside,
) -> Result<Vec<SetAside>> {
    let key = cache.find(local, &request.group, &request.doc)?;
    let (document, chronicle) = cache.get(local, key)?;
    let narrator = Narrator::speaking_to(chronicle, local.key());
    // Edits that present the same grant are void for the same reason.
    let mut by_grant: BTreeMap<Option<EventId>, SetAside> = BTreeMap::new();
    for piece in document.set_aside(chronicle) {
        let Some(edit) = chronicle.at(piece.edit) else { continue };
        let work =
            by_grant.entry(edit.using().as_ref().map(Event::id)).or_insert_with(|| SetAside {
                author: narrator.directory.person(edit.author()),
                reason: missed_by_the_copy(local, chronicle, edit)
                    .unwrap_or_else(|| narrator.verdict(edit)),
                event: edit.id().to_string(),
                pieces: Vec::new(),
            });
        work.pieces.push(in_context(
            document,
            piece_id(&piece),
            piece.fate,
            &piece.text,
            piece.position,
        ));
    }
    let mut all: Vec<SetAside> = by_grant.into_values().collect();

    let is_alike = |a: &Leftover, b: &Leftover| {
        (a.archive, a.author, a.missing) == (b.archive, b.author, b.missing)
    };
    for alike in leftovers.of(local, key)?.chunk_by(is_alike) {
        let Leftover { archive, author, missing, .. } = alike[0];
        let narrator = Narrator::speaking_to(local.chronicle(archive)?, local.key());
        let fate = match missing {
            Missing::Surely => "and it has not been carried over",
            Missing::Perhaps => "and this device cannot tell whether it was carried over",
            Missing::AndVoid => "where a change of access means that it does not count",
        };
        let shown = alike.iter().map(|it| {
            let at = position(document, chronicle, &it.piece.ops);
            in_context(document, leftover_id(it), it.piece.fate, &it.piece.text, at)
        });
        all.push(SetAside {
            author: narrator.directory.person(author),
            reason: narrator.sentence(format!(
                "{} did this in the group’s old history, {fate}.",
                narrator.who(author)
            )),
            event: key.group.to_string(),
            pieces: shown.collect(),
        });
    }

    let own = stranded::load(local.replica(), key)?;
    if !own.is_empty() {
        let shown = own.iter().map(|it| {
            in_context(
                document,
                it.id.clone(),
                fate_of(it),
                &it.text,
                position(document, chronicle, &it.ops),
            )
        });
        all.push(SetAside {
            author: narrator.directory.person(local.key()),
            reason: STRANDED_REASON.to_owned(),
            event: key.group.to_string(),
            pieces: shown.collect(),
        });
    }
    Ok(all)
}

/// Adopts some pieces as this device's own edit, or rejects them for everyone.
pub(crate) fn decide(
    local: &mut Local,
    cache: &mut Cache,
    leftovers: &mut Leftovers,
    (group, doc, pieces): (String, String, Vec<String>),
    adopt: bool,
) -> Result<()> {
    let key = cache.find(local, &group, &doc)?;
    let salt = local.salt(key.group)?;
    let (document, chronicle) = cache.get(local, key)?;
    local.require(chronicle, Cap::Write)?;
    let mut wanted: BTreeSet<String> = pieces.into_iter().collect();
    let (mut ops, mut added, mut removed) = (Vec::new(), 0, 0);
    let mut count = |fate, text: &str| {
        *(if fate == Fate::Inserted { &mut added } else { &mut removed }) += text.len();
    };
    for piece in document.set_aside(chronicle).into_iter().filter(|it| wanted.remove(&piece_id(it)))
    {
        count(piece.fate, &piece.text);
        ops.extend(if adopt { piece.ops } else { piece.rejection() });
    }
    // Of two inserts at one anchor, the later comes first in the text.
    let left = leftovers.of(local, key)?.iter().rev().filter(|it| wanted.remove(&leftover_id(it)));
    let left: Vec<_> = left.map(|it| &it.piece).inspect(|it| count(it.fate, &it.text)).collect();
    let mut own = stranded::load(local.replica(), key)?;
    let chosen: Vec<_> = own.extract_if(.., |piece| wanted.remove(&piece.id)).collect();
    for piece in chosen.iter().rev().filter(|_| adopt) {
        count(fate_of(piece), &piece.text);
        ops.extend(piece.ops.clone());
    }
    if !wanted.is_empty() {
        let message = "That set-aside work has changed or was reviewed already. Review it again.";
        return Err(Error::new(ErrorCode::NotFound, message));
    }
    if adopt {
        document.check_growth(added, removed)?;
    }

    let mut author = local.author(key.group)?;
    log_draft(&mut author, salt, key.doc, document.draft(chronicle, ops))?;
    write_leftovers(local, &mut author, salt, document, &left, adopt)?;
    let runs = author.finish();
    local.replica_mut().atomically(|replica| {
        if !chosen.is_empty() {
            stranded::save(replica, key, &own)?;
        }
        Ok(replica.write(key.group, runs)?)
    })
}
