//! Finding the text that is in an archive and not in the current group.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use coterie_core::{Chronicle, Copied, Cut, DeviceKey, DocId, Event, EventId, GroupId, Op, Seq};
use coterie_store::{Archive, Key, Name, Place};
use coterie_text::{Carried, DealtWith, Document, Events, Fate, Missed, Side, carry};

use crate::{
    api::Result,
    documents::{DocKey, holding, read_document},
    local::Local,
};

/// Carries that left no note in the successor's history. On an archive: the group that this
/// device's work went to. On that group: the [`Seq`] numbers of the events that it took.
const CARRIED_TO: Key<GroupId, GroupId> = Key::new(Name::CarriedTo);
const CARRIED_IN: Key<GroupId, Vec<Range<u32>>> = Key::new(Name::CarriedIn);

/// How an edit of an archive stands with the copy.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Missing {
    /// The copy lacks it, and it does not count in the archive either.
    AndVoid,
    /// The copy may have had it, in other words or elsewhere.
    Perhaps,
    Surely,
}

/// A piece of one person's work that the copy missed.
#[derive(Clone)]
pub(crate) struct Leftover {
    pub archive: GroupId,
    pub author: DeviceKey,
    pub missing: Missing,
    pub piece: Carried,
}

/// An archive's effective events that the copy lacks, or may lack, and that still need attention.
pub(super) fn uncopied<'a>(
    local: &Local,
    archive: &Archive<'a>,
) -> Result<Vec<(Event<'a>, Copied)>> {
    let (group, mut events) = (archive.chronicle.group(), archive.uncopied());
    let is_on_line =
        |group| matches!(local.lineage().place(group), Place::Current | Place::Earlier);
    if local.replica().value(CARRIED_TO, group)?.is_some_and(is_on_line) {
        events.retain(|(event, _)| event.author() != local.key());
    } else if !is_on_line(group) {
        // They are carried again from where they were first written.
        let carried_in = local.replica().value(CARRIED_IN, group)?.unwrap_or_default();
        events.retain(|(event, _)| !carried_in.iter().any(|seqs| seqs.contains(&event.seq().0)));
    }
    Ok(events)
}

fn missing_edits<'a>(local: &Local, archive: &Archive<'a>) -> Result<Vec<(Event<'a>, Missing)>> {
    let events = uncopied(local, archive)?.into_iter();
    let edits = events.filter(|(event, _)| matches!(event.op(), Op::Edit { .. }));
    let how = |copied| if copied == Copied::No { Missing::Surely } else { Missing::Perhaps };
    let void = archive.unseen_void_edits().into_iter().map(|edit| (edit, Missing::AndVoid));
    Ok(edits.map(|(edit, copied)| (edit, how(copied))).chain(void).collect())
}

/// Fetches from archives the missed text of the documents that this device keeps in `current`.
pub(super) fn keep_missed_text(local: &mut Local, current: GroupId) -> Result<()> {
    let (replica, mut wanted) = (local.replica(), BTreeSet::new());
    for archive in local.lineage().archives(current) {
        let group = archive.chronicle.group();
        let is_wanted = |doc: &DocId| {
            DocKey { group: current, doc: *doc }.is_kept(local)
                && !DocKey { group, doc: *doc }.is_kept(local)
        };
        if replica.is_deleted_archive(group)
            || !replica.lacking(group)?.any(|(doc, _)| is_wanted(&doc))
        {
            continue;
        }
        let docs =
            missing_edits(local, &archive)?.into_iter().filter_map(|(edit, _)| edit.op().doc());
        wanted.extend(docs.filter(is_wanted).map(|doc| DocKey { group, doc }));
    }
    wanted.into_iter().try_for_each(|key| holding::keep(local, key, true))
}

pub(super) fn was_carried_without_notes(
    local: &Local,
    archive: GroupId,
    to: GroupId,
) -> Result<bool> {
    Ok(local.replica().value(CARRIED_TO, archive)? == Some(to))
}

/// The events with which a successor began.
pub(crate) fn copy_of(local: &Local, current: &Chronicle) -> Cut {
    let seeded: Option<EventId> = local.lineage().origin(current.group()).map(|(_, by)| by.seeded);
    current.past_of(seeded.as_slice())
}

/// What the notes of `key`, and those that its copy reflects, say has been dealt with.
pub(super) fn dealt_with(local: &Local, key: DocKey, document: &Document) -> Result<DealtWith> {
    let mut dealt_with = DealtWith::default();
    dealt_with.add(document, local.chronicle(key.group)?, &|_| true);
    // A copy with a full manifest has handed its notes on.
    for archive in local.lineage().archives(key.group).iter().filter(|it| it.is_plainly_listed()) {
        let old = archive.chronicle;
        let was_copied = |seq| old.at(seq).is_some_and(|note| archive.was_copied(&note));
        dealt_with.add(&read_document(local.replica(), old.group(), key.doc)?, old, &was_copied);
    }
    Ok(dealt_with)
}

/// Whether enough of a document is here to tell what it lacks: its copy, and this key's notes.
pub(super) fn can_compare(local: &Local, key: DocKey) -> Result<bool> {
    let (current, replica) = (local.chronicle(key.group)?, local.replica());
    let copy = copy_of(local, current);
    let lacking = current.edits(key.doc).iter().filter(|seq| replica.lacks_body(key.group, **seq));
    let mut lacking = lacking.filter_map(|seq| current.at(*seq));
    let is_needed = |edit: Event<'_>| {
        (edit.is_in(&copy) && edit.is_effective()) || edit.author() == local.key()
    };
    Ok(key.is_kept(local) && !lacking.any(is_needed))
}

/// A document's leftovers, from the edits that `is_wanted`, latest archive first. `document` is
/// the current group's.
pub(super) fn find(
    local: &Local,
    key: DocKey,
    document: &Document,
    is_wanted: impl Fn(GroupId, DeviceKey, Missing) -> bool,
) -> Result<Vec<Leftover>> {
    let current = local.chronicle(key.group)?;
    let copy = copy_of(local, current);
    let in_copy = |edit| current.at(edit).is_some_and(|edit| edit.is_in(&copy));
    let new = Side { document, events: current, baseline: &in_copy };
    let (mut found, mut dealt_with) = (Vec::new(), dealt_with(local, key, document)?);
    for archive in local.lineage().archives(key.group) {
        let (old, group) = (archive.chronicle, archive.chronicle.group());
        let mut edits = missing_edits(local, &archive)?;
        edits.retain(|(edit, _)| edit.op().doc() == Some(key.doc));
        if !edits.iter().any(|(edit, missing)| is_wanted(group, edit.author(), *missing)) {
            continue;
        }
        let before = read_document(local.replica(), group, key.doc)?;
        // What was carried into a loser may be in the winner's copy.
        let is_loser = local.lineage().place(group) == Place::Loser;
        let carries = if is_loser { before.carries(old) } else { BTreeSet::new() };
        let (mut by_author, mut lacked) = (BTreeMap::<_, Vec<Seq>>::new(), BTreeSet::new());
        for (edit, missing) in edits {
            let was_carried = missing == Missing::Surely && carries.contains(&edit.seq());
            let missing = if was_carried { Missing::Perhaps } else { missing };
            lacked.extend((missing == Missing::Surely).then_some(edit.seq()));
            by_author.entry((missing, edit.author())).or_default().push(edit.seq());
        }
        by_author.retain(|(missing, author), _| is_wanted(group, *author, *missing));
        for ((missing, author), edits) in by_author.into_iter().rev() {
            let is_theirs = |edit| edits.binary_search(&edit).is_ok();
            let is_baseline = |edit| {
                Events::is_effective(old, edit) && !lacked.contains(&edit) && !is_theirs(edit)
            };
            let side = Side { document: &before, events: old, baseline: &is_baseline };
            // Another device may have carried its work without leaving a note.
            // And the copy may have what an adoption vouches for.
            let may_be_there = missing != Missing::Surely
                || author != local.key()
                || edits.iter().any(|edit| before.adopts(*edit));
            let missed = Missed { edits: &is_theirs, may_be_there };
            for piece in carry(&side, &missed, &dealt_with, &new) {
                dealt_with.add_piece(&piece);
                found.push(Leftover { archive: group, author, missing, piece });
            }
        }
    }
    Ok(found)
}

/// The copy in an undone successor repeats what its maker wrote before. Listed twice, that could be
/// adopted twice.
fn drop_repeats(local: &Local, current: &Chronicle, document: &Document, all: &mut Vec<Leftover>) {
    let may_repeat =
        |it: &Leftover| it.missing == Missing::Perhaps && local.lineage().is_undone(it.archive);
    if !all.iter().any(may_repeat) {
        return;
    }
    let words = |fate, text: &str| (fate == Fate::Inserted, text.trim().to_owned());
    let mut listed_in = BTreeMap::new();
    for piece in document.set_aside(current) {
        listed_in.insert(words(piece.fate, &piece.text), current.group());
    }
    for it in all.iter().filter(|it| !may_repeat(it)) {
        listed_in.entry(words(it.piece.fate, &it.piece.text)).or_insert(it.archive);
    }
    all.retain(|it| {
        let first = listed_in.entry(words(it.piece.fate, &it.piece.text)).or_insert(it.archive);
        !may_repeat(it) || *first == it.archive
    });
}

/// Whether this device can tell that the current group has all the text of an archive.
pub(crate) fn is_all_carried(local: &Local, archive: GroupId) -> Result<bool> {
    let current =
        local.lineage().reached(archive).filter(|_| local.lineage().feeds_current(archive));
    let Some(group) = current.map(Chronicle::group) else { return Ok(false) };
    for doc in Leftovers::candidates(local, group)? {
        let key = DocKey { group, doc };
        if !can_compare(local, key)? {
            return Ok(false);
        }
        let document = read_document(local.replica(), group, doc)?;
        if !find(local, key, &document, |from, _, _| from == archive)?.is_empty() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// How many events and missing bodies each group has. A document's leftovers change only with
/// those of its archives, or with its own edits while it has any.
type Stamp = (Vec<(GroupId, usize, usize)>, usize);

/// The leftovers as last found, since finding them reads a document twice.
#[derive(Default)]
pub(crate) struct Leftovers(BTreeMap<DocKey, (Stamp, Vec<Leftover>)>);

impl Leftovers {
    /// The documents of which some archive has uncopied edits.
    pub fn candidates(local: &Local, group: GroupId) -> Result<BTreeSet<DocId>> {
        let mut docs = BTreeSet::new();
        for archive in local.lineage().archives(group) {
            let edits = missing_edits(local, &archive)?.into_iter();
            docs.extend(edits.filter_map(|(edit, _)| edit.op().doc()));
        }
        Ok(docs)
    }

    /// Whether a document has leftovers from `archive`, or this device cannot tell.
    pub fn may_have_from(&mut self, local: &Local, key: DocKey, archive: GroupId) -> Result<bool> {
        Ok(!can_compare(local, key)? || self.of(local, key)?.iter().any(|it| it.archive == archive))
    }

    /// None in an archive, nor while the document is not all here.
    pub fn of(&mut self, local: &Local, key: DocKey) -> Result<&[Leftover]> {
        let lineage = local.lineage();
        self.0
            .retain(|key, _| local.chronicle(key.group).is_ok() && !lineage.is_archive(key.group));
        let is_current = lineage.reached(key.group).is_some_and(|it| it.group() == key.group);
        if !is_current || lineage.family(key.group).is_empty() || !can_compare(local, key)? {
            return Ok(&[]);
        }
        let mut sizes = Vec::new();
        for group in local.kin(key.group) {
            let events = if group == key.group { 0 } else { local.chronicle(group)?.len() };
            sizes.push((group, events, local.replica().lacking(group)?.map(|(_, n)| n).sum()));
        }
        let edits = local.chronicle(key.group)?.edits(key.doc).len();
        let is_fresh = |((old_sizes, old_edits), found): &(Stamp, Vec<Leftover>)| {
            *old_sizes == sizes && (found.is_empty() || *old_edits == edits)
        };
        if !self.0.get(&key).is_some_and(is_fresh) {
            let mut found = Vec::new();
            if Self::candidates(local, key.group)?.contains(&key.doc) {
                let document = read_document(local.replica(), key.group, key.doc)?;
                found = find(local, key, &document, |_, _, _| true)?;
                drop_repeats(local, local.chronicle(key.group)?, &document, &mut found);
            }
            self.0.insert(key, ((sizes, edits), found));
        }
        Ok(self.0.get(&key).map_or(&[], |(_, found)| found))
    }
}
