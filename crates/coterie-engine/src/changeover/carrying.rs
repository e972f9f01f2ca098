//! Doing again in the current group what this device did in an archive, unseen by the copy.

use std::collections::BTreeSet;

use coterie_core::{Author, Cap, Chronicle, Copied, DocId, Event, GroupId, Holder, Op, Role};
use coterie_store::{Key, Name, Place};
use coterie_text::{Carried, Document, Fate};

use super::leftovers::{Missing, can_compare, copy_of, find, uncopied};
use crate::{
    api::Result,
    documents::{DocKey, log_draft, read_document},
    local::{Local, Salt},
    wording::UNTITLED,
};

/// On an archive, so as not to read its documents again: the group that this device last carried
/// to, and how many own events and revocations the archive had then.
const CHECKED: Key<GroupId, (GroupId, u32, u32)> = Key::new(Name::CarryChecked);

/// Returns `false` if it must wait for more of the current group's text.
pub(super) fn carry_own_work(local: &mut Local, group: GroupId) -> Result<bool> {
    let (current, me) = (local.chronicle(group)?, local.key());
    // Whoever removed or demoted this device had not seen that work, so it is theirs to review.
    let was_stopped = current.losses(Holder::Device(me)).any(|(_, lost)| lost <= Role::Editor)
        || local
            .lineage()
            .pending_loss(group, me)
            .is_some_and(|it| it.role <= Role::Editor && !it.is_leave);
    let access = current.access(me);
    if was_stopped || !access.is_member() || !access.holds(Cap::Write) {
        return Ok(true);
    }
    let (mut docs, mut labels, mut checked) = (BTreeSet::new(), Vec::new(), Vec::new());
    let is_on_line =
        |group| matches!(local.lineage().place(group), Place::Current | Place::Earlier);
    // Such a loss would void this device's work, if it ever arrived.
    for archive in
        local.lineage().archives(group).into_iter().filter(|it| !it.lacks_loss_of(me, Role::Editor))
    {
        let (old, events) = (archive.chronicle, uncopied(local, &archive)?.into_iter());
        let own = events.filter(|(event, copied)| event.author() == me && *copied == Copied::No);
        let own: Vec<Event<'_>> = own.map(|(event, _)| event).collect();
        let counts = (own.len() as u32, old.revocations().count() as u32);
        let last = local.replica().value(CHECKED, old.group())?;
        if own.is_empty() || last.is_some_and(|(to, a, b)| is_on_line(to) && (a, b) == counts) {
            continue;
        }
        checked.push((old.group(), (group, counts.0, counts.1)));
        for event in own {
            match event.op() {
                Op::Edit { doc, .. } => drop(docs.insert(*doc)),
                op if is_still_wanted(local, old, current, &event) => {
                    let is_same_field = |other: &Op| {
                        (std::mem::discriminant(other), other.doc())
                            == (std::mem::discriminant(op), op.doc())
                    };
                    if !labels.iter().any(is_same_field) {
                        labels.push(op.clone());
                    }
                }
                _ => {}
            }
        }
    }
    if checked.is_empty() {
        return Ok(true);
    }

    // Merging needs the copy's text, which even a sparse device must then fetch.
    let mut holding = local.replica().holding(group)?.clone();
    docs.iter().for_each(|doc| holding.set(*doc, true));
    local.replica_mut().set_holding(group, holding)?;
    for &doc in &docs {
        if !can_compare(local, DocKey { group, doc })? {
            return Ok(false);
        }
    }
    local.atomically(|local| {
        let mut author = local.author_in(local.chronicle(group)?);
        // A name is passed over if this device may no longer give one.
        labels.into_iter().for_each(|op| drop(author.push(op)));
        let runs = author.finish();
        local.replica_mut().write(group, runs)?;
        // Twice: text from an earlier archive may have been deleted in a later one.
        let rounds = if checked.len() > 1 { 2 } else { 1 };
        for doc in docs {
            for (archive, _) in checked.iter().cycle().take(rounds * checked.len()) {
                carry_doc(local, *archive, DocKey { group, doc })?;
            }
        }
        let mut record = |(archive, stamp)| local.replica_mut().set_value(CHECKED, archive, &stamp);
        checked.into_iter().try_for_each(&mut record)?;
        Ok(true)
    })
}

/// Whether an event set a name, a title or an archiving that stands in the archive, and that
/// nobody has changed since the copy.
fn is_still_wanted(local: &Local, old: &Chronicle, current: &Chronicle, event: &Event<'_>) -> bool {
    let copy = copy_of(local, current);
    let is_same_kind = |other: &Event<'_>| {
        std::mem::discriminant(other.op()) == std::mem::discriminant(event.op())
    };
    let is_untouched =
        |doc: DocId| current.labels(doc).filter(is_same_kind).all(|it| it.is_in(&copy));
    match event.op() {
        Op::Assign { name } => {
            old.names().iter().any(|(_, standing)| standing.seq() == event.seq())
                && current.names().iter().all(|(now, by)| by.is_in(&copy) && now != name)
        }
        Op::Title { doc, title } => {
            let title_in =
                |group: &Chronicle| group.doc(*doc).is_some_and(|it| it.title == Some(title));
            title_in(old) && !title_in(current) && is_untouched(*doc)
        }
        Op::Archive { doc, archived } => {
            let state_in = |group: &Chronicle| group.doc(*doc).is_some_and(|it| it.archived);
            state_in(old) == *archived && state_in(current) != *archived && is_untouched(*doc)
        }
        _ => false,
    }
}

fn carry_doc(local: &mut Local, archive: GroupId, key: DocKey) -> Result<()> {
    let (salt, me) = (local.salt(key.group)?, local.key());
    // Read afresh: the documents in memory must hold nothing that could yet be rolled back.
    let document = read_document(local.replica(), key.group, key.doc)?;
    let found = find(local, key, &document, |from, author, missing| {
        (from, author, missing) == (archive, me, Missing::Surely)
    })?;
    let fitting: Vec<&Carried> = found.iter().map(|it| &it.piece).filter(|it| it.fits).collect();
    let bytes = |fate| fitting.iter().filter(|p| p.fate == fate).map(|p| p.text.len()).sum();
    if fitting.is_empty()
        || document.check_growth(bytes(Fate::Inserted), bytes(Fate::Deleted)).is_err()
    {
        return Ok(());
    }
    let mut author = local.author_in(local.chronicle(key.group)?);
    write_leftovers(local, &mut author, salt, &document, &fitting, true)?;
    let runs = author.finish();
    Ok(local.replica_mut().write(key.group, runs)?)
}

/// Logs leftovers as adopted or as rejected, with the notes that keep anyone from doing so again.
pub(crate) fn write_leftovers(
    local: &Local,
    author: &mut Author<'_>,
    salt: Salt,
    document: &Document,
    pieces: &[&Carried],
    adopt: bool,
) -> Result<()> {
    let (current, doc) = (author.chronicle(), document.id());
    if pieces.is_empty() {
        return Ok(());
    }
    if current.doc(doc).is_none_or(|known| known.title.is_none()) {
        let kin = local.kin(current.group()).into_iter().rev();
        let mut titles = kin.filter_map(|group| local.chronicle(group).ok()?.doc(doc)?.title);
        author.push(Op::Title { doc, title: titles.next().unwrap_or(UNTITLED).to_owned() })?;
        if !adopt {
            author.push(Op::Archive { doc, archived: true })?;
        }
    }
    let mut edits = Vec::new();
    if adopt {
        let ops = pieces.iter().flat_map(|piece| piece.ops.clone()).collect();
        edits = document.draft(current, ops).write(salt, |body| author.edit(doc, body))?;
    }
    for note in Carried::notes(pieces, edits) {
        author.edit_with(doc, note)?;
    }
    Ok(())
}

/// Two copies of one device can each carry the same text before hearing of the other.
pub(super) fn delete_doubles(local: &mut Local, key: DocKey, document: &Document) -> Result<bool> {
    let current = local.chronicle(key.group)?;
    let draft = document.draft(current, document.doubled(current));
    if draft.is_empty() || local.denial(current, Cap::Write).is_some() {
        return Ok(false);
    }
    let salt = local.salt(key.group)?;
    local.log(key.group, |author| log_draft(author, salt, key.doc, draft)).map(|()| true)
}
