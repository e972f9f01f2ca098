//! Whose work is in the text once access has changed under it.

use std::collections::BTreeSet;

use coterie_core::{Event, EventId};
use coterie_engine::api::{NoticeKind, Role};

use super::{Ending, Place};
use crate::stories::{
    model::Loss,
    stage::{Kept, Stage, Word, require},
    steps::{Label, words_in},
};

impl Stage {
    pub(super) fn check_work(&mut self, ending: &Ending) -> Kept {
        let docs = self.docs.values().filter(|(team, _)| *team == ending.team);
        let docs = Vec::from_iter(docs.map(|(_, doc)| doc.clone()));
        for place in ending.places.iter().filter(|it| !it.awaits_a_group && !it.is_behind) {
            let group = place.group.to_string();
            let text: String = docs.iter().flat_map(|d| self.text(place.host, &group, d)).collect();
            for label in &BTreeSet::from_iter(words_in(&text)) - &self.adopted {
                self.check_written_while_in(ending, place, label)?;
                self.check_undo_is_told(place, label)?;
            }
            let in_text = BTreeSet::from_iter(words_in(&text));
            for label in &(&self.set_aside(place.host, &group) - &in_text) - &self.unwanted {
                self.check_set_aside_for_cause(ending, place, label)?;
            }
        }
        Ok(())
    }

    fn is_in_group(&self, place: &Place, edit: EventId) -> bool {
        self.world.witness.record.chronicles[&place.group].contains(&edit)
    }

    /// Whether an editor has the text of an edit that counts in the archive and missed the copy.
    pub(super) fn has_uncopied(&self, place: &Place, label: Label) -> bool {
        let (record, edit) = (&self.world.witness.record, self.words[&label].edit);
        let replica = self.world.device(place.host).replica();
        let Some(&archive) = record.line(place.group).get(1) else { return false };
        let event = replica.chronicle(archive).ok().and_then(|old| old.get(&edit));
        (place.role >= Role::Editor && !place.awaits_a_group && !place.is_behind)
            && !record.knew(place.group, edit)
            && event.is_some_and(|it| it.is_effective() && !replica.lacks_body(archive, it.seq()))
    }

    /// Promise 1, for a word in the text: no grant that a remover missed lets anyone write on.
    fn check_written_while_in(&self, ending: &Ending, place: &Place, label: Label) -> Kept {
        let (record, choices) = (&self.world.witness.record, &self.world.witness.choices);
        let Word { author: name, key: author, edit, .. } = self.words[&label];
        let theirs = Vec::from_iter(choices.losses.iter().filter(|it| record.reaches(it, author)));
        // A revocation spares the work that it had seen.
        let is_spared = theirs.iter().any(|loss| record.knew(loss.revocations[0], edit));
        if theirs.is_empty() || is_spared || !self.is_in_group(place, edit) {
            return Ok(());
        }
        // A lapsed grant counts until a senior admin's device has revoked it.
        let is_enforced = |loss: &Loss| {
            self.in_touch(ending, place).iter().any(|it| {
                (it.group == place.group && it.role >= Role::Admin)
                    && self.key_at(it.host) == loss.by
            })
        };
        let was_out = self.judge(ending, place, |judge| {
            judge.binding_losses(author).any(|loss| {
                (loss.group == place.group && !loss.is_leave())
                    && loss.leaves < Some(Role::Editor)
                    && is_enforced(loss)
                    && !judge.gifts_to(author).any(|gift| judge.lifts(gift, loss))
            })
        });
        require(!was_out, "1: whoever is out writes no more", || {
            format!("{:?} reads word {label} by {name:?}", self.seats[place.host])
        })
    }

    /// Promise 5, for a word in the text: an editor whose archive shows it undone is told.
    fn check_undo_is_told(&self, place: &Place, label: Label) -> Kept {
        let (record, word) = (&self.world.witness.record, &self.words[&label]);
        let replica = self.world.device(place.host).replica();
        let is_undone_too_late = record.line(place.group).windows(2).any(|pair| {
            let (copy, archive) = (pair[0], pair[1]);
            let Ok(old) = replica.chronicle(archive) else { return false };
            let is_missed = |(undo, _): (Event<'_>, _)| !record.knew(copy, undo.id());
            (!replica.is_deleted_archive(archive) && record.knew(copy, word.edit))
                && (old.get(&word.edit))
                    .is_some_and(|edit| !edit.is_effective() && old.voiders(edit).all(is_missed))
        });
        let is_told = place.notices.iter().any(|it| {
            (it.kind == NoticeKind::NotCarried && it.id.starts_with("undo"))
                && it.docs.contains(&self.docs[&word.doc].1)
        });
        let holds = place.role < Role::Editor || !is_undone_too_late || is_told;
        require(holds, "5: an undo that a copy missed is told", || {
            format!("{:?} still reads word {label} by {:?}", self.seats[place.host], word.author)
        })
    }

    /// Promise 3, for a word that is only set aside: its author did lose the right to write.
    fn check_set_aside_for_cause(&self, ending: &Ending, place: &Place, label: Label) -> Kept {
        let Word { key: author, edit, .. } = self.words[&label];
        let could_write = (self.key_at(place.host) == author && place.role >= Role::Editor)
            && (self.is_in_group(place, edit) && !self.falls_with_a_device(edit))
            && self.judge(ending, place, |judge| judge.is_writer_since(author, edit));
        require(!could_write, "3: work by someone who could write all along counts", || {
            format!("{:?} has their own word {label} set aside", self.seats[place.host])
        })
    }
}
