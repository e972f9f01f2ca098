//! Saying beforehand what a deletion would lose.

use std::collections::BTreeSet;

use coterie_core::{DocId, GroupId, Op};
use coterie_store::Archive;
use coterie_sync::Node;

use super::keepers::{goes_alone, last_copies, last_joined};
use crate::{
    api::{DeletePreview, PreviewDelete, Result},
    changeover::Leftovers,
    documents::{DocKey, holding::Releases, read_document, stranded},
    local::Local,
    wording::{in_words, some_titles, title_of},
};

/// The documents of an archive with text that the current group does not have. Whoever else has
/// the archive may be deleting it too.
fn unique_to_archive(
    local: &Local,
    leftovers: &mut Leftovers,
    archive: GroupId,
) -> Result<Vec<DocId>> {
    let (old, current) = (local.chronicle(archive)?, local.lineage().current_of(archive));
    let candidates = Leftovers::candidates(local, current)?;
    let archives = local.lineage().archives(current);
    // These are leftovers until they have been reviewed in the current group.
    let late = archives.iter().filter(|it| it.chronicle.group() == archive);
    let late = BTreeSet::from_iter(late.flat_map(Archive::unseen_void_edits).map(|it| it.seq()));
    let mut docs = Vec::new();
    for doc in old.docs().map(|doc| doc.id) {
        let now = DocKey { group: current, doc };
        let is_early_void =
            |seq| !late.contains(&seq) && old.at(seq).is_some_and(|it| !it.is_effective());
        let has_set_aside = old.edits(doc).iter().copied().any(is_early_void) && {
            let document = read_document(local.replica(), archive, doc)?;
            !document.set_aside_among(old, &is_early_void).is_empty()
        };
        if has_set_aside
            || candidates.contains(&doc) && leftovers.may_have_from(local, now, archive)?
        {
            docs.push(doc);
        }
    }
    Ok(docs)
}

/// The documents of an archive with edits that its successor, which is not here yet, has missed.
fn yet_to_be_carried(local: &Local, archive: GroupId) -> Vec<DocId> {
    let mut archives = local.lineage().archives(archive).into_iter();
    let missed = archives.find(|it| it.chronicle.group() == archive).map(|it| it.uncopied());
    let edits = missed.into_iter().flatten().filter_map(|(event, _)| match event.op() {
        Op::Edit { doc, .. } if !local.replica().lacks_body(archive, event.seq()) => Some(*doc),
        _ => None,
    });
    edits.collect()
}

pub(crate) fn preview(
    local: &Local,
    peers: &Node,
    releases: &Releases,
    leftovers: &mut Leftovers,
    request: PreviewDelete,
) -> Result<DeletePreview> {
    let (asked, lineage) = (local.find_group(&request.group)?, local.lineage());
    let groups = if goes_alone(local, asked) { vec![asked] } else { local.kin(asked) };
    let mut titles = BTreeSet::new();
    for &group in &groups {
        let chronicle = local.chronicle(group)?;
        let is_superseded = lineage.feeds_current(group) && lineage.reached(group).is_some();
        let mut docs = match is_superseded {
            true => unique_to_archive(local, leftovers, group)?,
            false => last_copies(local, peers, releases, group)?,
        };
        if !is_superseded && goes_alone(local, asked) {
            docs.extend(yet_to_be_carried(local, group));
        }
        for doc in chronicle.docs().map(|doc| doc.id) {
            docs.extend(
                (!stranded::load(local.replica(), DocKey { group, doc })?.is_empty())
                    .then_some(doc),
            );
        }
        titles.extend(docs.into_iter().map(|doc| title_of(chronicle, doc)));
    }
    let mut warnings = Vec::new();
    if !titles.is_empty() {
        let titles = in_words(&some_titles(titles));
        // Members do not tell a removed device what they keep.
        let is_removed = last_joined(local, asked).is_some_and(|it| {
            !it.access(local.key()).is_member()
                && !it.departure(local.key()).is_some_and(|cause| cause.is_leave())
        });
        warnings.push(match is_removed {
            true => format!(
                "This device can no longer check what members keep, so it has the last known copy of text in {titles}. If no member has that text, it is lost for good."
            ),
            false => format!(
                "This device has the last known copy of text in {titles}, which may be lost for good."
            ),
        });
    }
    if groups.iter().any(|group| has_unpassed_losses(local, peers, *group)) {
        warnings.push("A removal, a demotion or a leave that has not reached the group’s fresh history may be lost with this copy.".to_owned());
    }
    let is_deserted = last_joined(local, asked).is_some_and(|it| {
        groups.contains(&it.group()) && it.members().iter().all(|key| *key == local.key())
    });
    if is_deserted && groups.iter().any(|group| peers.has_yet_to_tell(local.replica(), *group)) {
        warnings.push("Someone who was removed has not heard of it, and no other member is left to tell them.".to_owned());
    }
    let warning = (!warnings.is_empty()).then(|| warnings.join(" "));
    let shown = groups.iter().filter(|it| local.chronicle(**it).is_ok_and(|it| local.is_shown(it)));
    Ok(DeletePreview { warning, with_archives: shown.count() > 1 })
}

fn has_unpassed_losses(local: &Local, peers: &Node, group: GroupId) -> bool {
    let (lineage, Ok(chronicle)) = (local.lineage(), local.chronicle(group)) else { return false };
    if !lineage.feeds_current(group) {
        return false;
    }
    if lineage.reached(group).is_some() {
        return lineage
            .missed_losses(group)
            .iter()
            .any(|loss| loss.holds() && chronicle.contains(&loss.cause));
    }
    let archive = lineage.archives(group).into_iter().find(|it| it.chronicle.group() == group);
    let mut missed = archive.into_iter().flat_map(|archive| archive.uncopied());
    missed.any(|(event, _)| {
        chronicle.is_loss(&event)
            && peers.holders(local.replica(), group, None, &[event.seq()]).is_empty()
    })
}
