//! Copying documents into a successor group, and carrying over the edits that the copy missed.

use coterie_core::{Cap, Cut, DocId, GroupId, Seq};
use coterie_text::{Carried, Counts, Draft, Events, Fate, Side, carry};

use crate::{
    api::Result,
    documents::{
        aside::{Stranded, strand, stranded},
        log_draft, read_document,
    },
    local::Local,
};

/// A document's text as far as it has arrived, and the edits that are not yet in it.
pub(crate) fn text_so_far(local: &Local, group: GroupId, doc: DocId) -> Result<(String, Vec<Seq>)> {
    let document = read_document(local.replica(), group, doc)?;
    let edits = local.chronicle(group)?.edits(doc).iter().copied();
    Ok((document.text(), edits.filter(|edit| document.awaits(*edit)).collect()))
}

/// Writes a text with no history under a document's old id.
pub(crate) fn seed_doc(
    local: &mut Local,
    successor: GroupId,
    doc: DocId,
    text: &str,
) -> Result<()> {
    let salt = local.salt(successor)?;
    local.log(successor, |author| log_draft(author, salt, doc, Draft::beginning(text)))
}

/// Does in `target` what the edits `missed`, which ascend, did in `source`. `copy` is the part
/// of `target` that the changeover wrote. Returns how many pieces had to be set aside.
pub(crate) fn carry_doc(
    local: &mut Local,
    source: GroupId,
    missed: &[Seq],
    target: GroupId,
    doc: DocId,
    copy: &Cut,
) -> Result<usize> {
    let salt = local.salt(target)?;
    let (old, new) = (local.chronicle(source)?, local.chronicle(target)?);
    // Read afresh: the documents in memory must hold nothing that could yet be rolled back.
    let before = read_document(local.replica(), source, doc)?;
    let after = read_document(local.replica(), target, doc)?;
    let is_missed = |edit| missed.binary_search(&edit).is_ok();
    let others = |edit| Events::is_effective(old, edit) && !is_missed(edit);
    let copied = |edit| new.at(edit).is_some_and(|edit| edit.is_in(copy));
    let current = |edit| Events::is_effective(new, edit);
    // The copy gives an exact match or none. Today's text may have what others carried over.
    let is_exact = before.text_under(&others) == after.text_under(&copied);
    let baseline: Counts<'_> = if is_exact { &copied } else { &current };
    let pieces = carry(
        &Side { document: &before, events: old, baseline: &others },
        &is_missed,
        &Side { document: &after, events: new, baseline },
    );

    let bytes = |fate| pieces.iter().filter(|p| p.fate == fate).map(|p| p.text.len()).sum();
    let has_room = after.check_growth(bytes(Fate::Inserted), bytes(Fate::Deleted)).is_ok();
    let may_write = new.is_member(local.key()) && new.holds(local.key(), Cap::Write);
    let (fitting, unfit): (Vec<Carried>, Vec<Carried>) =
        pieces.into_iter().partition(|piece| piece.fits && may_write && has_room);
    let mut author = local.author_in(new);
    let ops = fitting.into_iter().flat_map(|piece| piece.ops).collect();
    log_draft(&mut author, salt, doc, after.draft(new, ops))?;
    let (runs, set_aside) = (author.finish(), unfit.len());
    local.replica_mut().atomically(|replica| {
        replica.write(target, runs)?;
        strand(replica, target, doc, source, unfit).map(|()| set_aside)
    })
}

/// Takes along what an earlier changeover set aside on this device.
pub(crate) fn carry_set_aside(local: &mut Local, source: GroupId, target: GroupId) -> Result<()> {
    let docs: Vec<DocId> = local.chronicle(source)?.docs().map(|doc| doc.id).collect();
    for doc in docs {
        let pieces = stranded(local.replica(), source, doc)?.into_iter();
        let pieces = pieces.filter_map(Stranded::unplaced).collect();
        strand(local.replica_mut(), target, doc, source, pieces)?;
    }
    Ok(())
}
