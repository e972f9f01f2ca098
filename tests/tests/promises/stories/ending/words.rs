//! Promises 3 and 4: each word is kept, and kept once.

use std::collections::BTreeSet;

use coterie_core::GroupId;
use coterie_engine::api::*;

use super::{Ending, Place};
use crate::stories::{
    stage::{Kept, Stage, require},
    steps::{Label, words_in},
};

impl Stage {
    /// Promises 3 and 4.
    pub(super) fn check_words(&mut self, ending: &Ending) -> Kept {
        // Nothing may rest on what a device has only in memory.
        self.world.only_online(&[]);
        self.hosts().for_each(|host| self.world.restart(host));
        let docs = self.docs.values().filter(|(team, _)| *team == ending.team);
        let docs: Vec<String> = docs.map(|(_, doc)| doc.clone()).collect();
        let (mut in_text, mut for_editors) = (BTreeSet::new(), BTreeSet::new());
        for place in &ending.places {
            let group = place.group.to_string();
            let text: String = docs.iter().flat_map(|d| self.text(place.host, &group, d)).collect();
            let words: Vec<Label> = words_in(&text).collect();
            require(words.len() == text.split_whitespace().count(), "3: words stay whole", || {
                format!("{:?} reads {text:?}", self.seats[place.host])
            })?;
            let is_once = BTreeSet::from_iter(&words).len() == words.len();
            require(is_once, "3: no word is doubled", || {
                format!("{:?} reads {words:?}", self.seats[place.host])
            })?;
            in_text.extend(words);
            if place.role >= Role::Editor {
                for_editors.extend(self.set_aside(place.host, &group));
            }
        }
        let words = self.words.iter().filter(|(_, word)| self.docs[&word.doc].0 == ending.team);
        let missing = words.map(|(label, _)| *label).filter(|word| {
            let is_member = |host: &usize| ending.places.iter().any(|place| place.host == *host);
            let mut casualties = self.casualties.iter().filter(|it| it.word == *word);
            !(in_text.contains(word) || for_editors.contains(word) || self.unwanted.contains(word))
                && casualties.all(|casualty| casualty.survivors.iter().any(is_member))
        });
        Vec::from_iter(missing)
            .into_iter()
            .try_for_each(|word| self.check_aside(ending, word, &docs))
    }

    /// For a word that is neither in a current group's text nor listed for its editors.
    fn check_aside(&mut self, ending: &Ending, label: Label, docs: &[String]) -> Kept {
        let (mut is_stored, mut is_listed) = (false, false);
        for host in self.hosts() {
            for GroupSummary { group, .. } in self.shown(host, ending.team) {
                is_stored |= self.stored_words(host, &group).contains(&label);
                is_listed |= self.set_aside(host, &group).contains(&label);
                // Where everyone has left, a copy is all that there can be. A device that is out
                // lists its unsent work, for its user to offer.
                let unsent = self.world.ask(host, GetUnsentWork { group: group.clone() });
                let is_unsent = unsent.is_some_and(|work| work.state != UnsentState::Received);
                // One that waits for a successor has yet to carry its work there.
                let says_behind = |it: &GroupSync| it.state == SyncState::Behind;
                let lineage = self.world.device(host).replica().lineage();
                let is_waiting = lineage.reached(group.parse().unwrap()).is_none()
                    && self.world.ask(host, GetSyncState {}).iter().any(says_behind);
                let is_all = is_unsent || is_waiting || ending.places.is_empty();
                for doc in docs.iter().filter(|_| is_all) {
                    let text = self.text(host, &group, doc).unwrap_or_default();
                    is_listed |= words_in(&text).any(|word| word == label);
                }
            }
        }
        if self.is_pointed_to_in_archive(ending, label) {
            self.count("words that members are pointed to in another history");
            return Ok(());
        }
        // A deleted copy waits, hidden, for a member to take it, and is shown again if none does.
        let is_hidden_on = |host| {
            let mut groups = self.world.device(host).replica().chronicles();
            groups.any(|it| self.inserted_words(host, it.group()).contains(&label))
        };
        if !is_stored && ending.places.is_empty() && self.hosts().any(is_hidden_on) {
            return Ok(());
        }
        let author = self.words[&label].key;
        let mut theirs = Vec::from_iter(self.hosts().filter(|host| self.key_at(*host) == author));
        theirs.retain(|host| {
            ending.places.iter().any(|place| place.host == *host)
                && self.all_stored_words(*host).contains(&label)
        });
        let word = &self.words[&label];
        let detail = || format!("word {label} by {:?}", word.author);
        require(is_stored, "4: the last copy stays", detail)?;
        require(is_listed, "3: a word is in the text or set aside", detail)?;
        let is_writer = ending.places.iter().any(|place| {
            place.role >= Role::Editor
                && place.roles.get(&author) >= Some(&Role::Editor)
                && self.judge(ending, place, |judge| judge.is_writer_since(author, word.edit))
                && !self.falls_with_a_device(word.edit)
        });
        require(
            !is_writer || theirs.is_empty(),
            "3: a writer's word reaches the current group",
            detail,
        )?;
        let is_overlooked = ending.places.iter().any(|place| self.has_uncopied(place, label));
        require(!is_overlooked, "3: editors are shown the work that a copy missed", detail)?;
        self.count("words set aside outside the current group");
        Ok(())
    }

    /// Whether a member has a word in an archive or a separate history, and is told to look there.
    fn is_pointed_to_in_archive(&mut self, ending: &Ending, label: Label) -> bool {
        let doc = self.docs[&self.words[&label].doc].1.clone();
        let (record, edit) = (&self.world.witness.record, self.words[&label].edit);
        let is_told = |place: &&Place| {
            let is_only_there = |group: &GroupId| {
                record.chronicles[group].contains(&edit)
                    && !record.line(place.group).contains(group)
            };
            place.notices.iter().any(|it| match it.id.strip_prefix("separate ") {
                Some(end) => record.line(end.parse().unwrap()).iter().any(is_only_there),
                None => it.id.starts_with("missing copy") && it.docs.contains(&doc),
            })
        };
        let told = ending
            .places
            .iter()
            .filter(|place| (place.awaits_a_group && place.is_behind) || is_told(place));
        Vec::from_iter(told)
            .into_iter()
            .any(|place| self.all_stored_words(place.host).contains(&label))
    }
}
