//! Random histories, against a naive list and against Automerge merging every operation.

use std::collections::{BTreeMap, BTreeSet};

use automerge::{Automerge, ROOT, ReadDoc};
use coterie_core::{Body, CharId, Content, DocId, EventId, Seq, TextOp};
use coterie_text::{Document, Events, Unit};
use fastrand::Rng;

use crate::history::{DOC, Event, History, id, spliced};

struct Char {
    name: CharId,
    value: char,
    /// Counter, author, the edit's base counter and its id.
    rank: (u32, u8, u32, EventId),
    vouched: bool,
    deleted: bool,
}

/// The rules of docs/documents.md, with no index and no increments.
#[derive(Default)]
struct Naive {
    list: Vec<Char>,
    /// How many characters each sound edit inserts, and its last counter.
    sound: BTreeMap<EventId, (u32, u32)>,
    inert: BTreeSet<EventId>,
}

fn target(op: &TextOp) -> Option<(CharId, u32)> {
    match op {
        TextOp::Insert { after, .. } => after.map(|anchor| (anchor, 1)),
        TextOp::Delete { first, len } | TextOp::Adopt { first, len } => Some((*first, *len)),
    }
}

impl Naive {
    fn new(history: &History, bodies: &BTreeMap<usize, Content>) -> Self {
        let mut naive = Self::default();
        for (index, content) in bodies {
            if !naive.add(history, *index, content) {
                naive.inert.insert(id(*index));
            }
        }
        naive
    }

    /// False if the edit is inert. One that has to wait is left out.
    fn add(&mut self, history: &History, index: usize, content: &Content) -> bool {
        let (event, Content::Body(body)) = (&history.0[index], content) else { return false };
        let targets: Vec<_> = body.ops.iter().filter_map(target).collect();
        let named: Vec<_> = body.seen.iter().chain(targets.iter().map(|(c, _)| &c.edit)).collect();
        let is_precursor = |e| event.past.iter().any(|p| id(*p) == e && history.0[*p].doc == DOC);
        if !named.iter().all(|edit| is_precursor(**edit)) {
            return false;
        }
        if !named.iter().all(|edit| self.sound.contains_key(edit) || self.inert.contains(edit)) {
            return true;
        }
        let exists = |(char, len): &(CharId, u32)| {
            let end = u64::from(char.offset) + u64::from(*len).max(1);
            self.sound.get(&char.edit).is_some_and(|(count, _)| end <= u64::from(*count))
        };
        if !targets.iter().all(exists) {
            return false;
        }
        let base = named.iter().filter_map(|e| self.sound.get(e)).map(|e| e.1).max().unwrap_or(0);
        let mut offset = 0;
        for op in &body.ops {
            let TextOp::Insert { after, text } = op else {
                let (first, len) = target(op).unwrap();
                let named = |c: &&mut Char| {
                    c.name.edit == first.edit && c.name.offset.wrapping_sub(first.offset) < len
                };
                for char in self.list.iter_mut().filter(named).filter(|_| event.effective) {
                    char.deleted |= matches!(op, TextOp::Delete { .. });
                    char.vouched |= matches!(op, TextOp::Adopt { .. });
                }
                continue;
            };
            let mut at =
                after.map_or(0, |a| 1 + self.list.iter().position(|c| c.name == a).unwrap());
            for value in text.chars() {
                let rank = (base + offset + 1, event.author, base, id(index));
                while self.list.get(at).is_some_and(|next| next.rank > rank) {
                    at += 1;
                }
                let name = CharId { edit: id(index), offset };
                self.list.insert(
                    at,
                    Char { name, value, rank, vouched: event.effective, deleted: false },
                );
                (at, offset) = (at + 1, offset + 1);
            }
        }
        self.sound.insert(id(index), (offset, base + offset));
        true
    }

    fn shown(&self) -> impl Iterator<Item = &Char> {
        self.list.iter().filter(|char| char.vouched && !char.deleted)
    }

    fn text(&self) -> String {
        self.shown().map(|char| char.value).collect()
    }
}

/// Three authors who fork their own histories at will, favour a few anchors, and sometimes lie.
fn generate(rng: &mut Rng, size: usize) -> (History, BTreeMap<usize, Content>) {
    let (mut history, mut bodies, mut naive) =
        (History::default(), BTreeMap::new(), Naive::default());
    for index in 0..size {
        let parents: Vec<usize> = (0..index.min(rng.usize(1..3)))
            .map(|_| if rng.bool() { index - 1 } else { rng.usize(..index) })
            .collect();
        let past = parents.iter().flat_map(|p| history.0[*p].past.iter().copied().chain([*p]));
        let past: BTreeSet<usize> = past.collect();
        let doc = if rng.u8(..20) == 0 { DocId([2; 16]) } else { DOC };
        let sound = past.iter().filter_map(|p| Some((id(*p), naive.sound.get(&id(*p))?.0)));
        let sound: Vec<_> = sound.filter(|(_, count)| *count > 0).collect();
        let range = |rng: &mut Rng| {
            if rng.u8(..40) == 0 {
                let (edit, offset) = (id(rng.usize(..size + 1)), rng.choice([0, 3, u32::MAX])?);
                return Some((CharId { edit, offset }, rng.choice([0, 1, u32::MAX])?));
            }
            let favoured = if rng.bool() { sound.len().min(1) } else { sound.len() };
            let (edit, count) = *rng.choice(&sound[..favoured])?;
            let offset = rng.u32(..count);
            Some((CharId { edit, offset }, rng.u32(..=(count - offset).min(3))))
        };
        let ops = (0..rng.usize(..4)).map(|_| match (rng.u8(..10), range(rng)) {
            (0 | 1, Some((first, len))) => TextOp::Delete { first, len },
            (2, Some((first, len))) => TextOp::Adopt { first, len },
            (kind, range) => TextOp::Insert {
                after: range.filter(|_| kind > 3).map(|(anchor, _)| anchor),
                text: (0..rng.usize(..5))
                    .map(|_| rng.choice([rng.clone().alphanumeric(), 'é', '😀']).unwrap())
                    .collect(),
            },
        });
        let ops = ops.collect();
        let seen = parents.iter().filter(|p| history.0[**p].doc == DOC && rng.u8(..5) > 0);
        let body = Body { salt: [0; 16], seen: seen.map(|p| id(*p)).collect(), ops };
        let content =
            if rng.u8(..30) == 0 { Content::Garbled(vec![0xff]) } else { Content::Body(body) };
        history.0.push(Event { author: rng.u8(1..4), doc, past, effective: rng.u8(..5) > 0 });
        if doc == DOC {
            if !naive.add(&history, index, &content) {
                naive.inert.insert(id(index));
            }
            bodies.insert(index, content);
        }
    }
    (history, bodies)
}

fn text_in(doc: &Automerge) -> String {
    doc.text(doc.get(ROOT, "text").unwrap().unwrap().1).unwrap()
}

#[test]
fn a_document_matches_a_naive_list_and_automerge_in_any_order() {
    let seeds = std::env::var("COTERIE_SEEDS").map_or(300, |seeds| seeds.parse().unwrap());
    let (mut inert, mut waited, mut regained) = (0, 0, 0);
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let size = if seed % 50 == 0 { 600 } else { rng.usize(1..60) };
        let (mut history, bodies) = generate(rng, size);
        let mut arrivals: Vec<usize> = bodies.keys().copied().collect();
        arrivals.extend_from_within(..arrivals.len() / 4);
        rng.shuffle(&mut arrivals);

        let (mut document, mut arrived) = (Document::new(DOC), BTreeMap::new());
        let mut mirror = String::new();
        for batch in arrivals.chunks(1 + size / 20) {
            let flipped: Vec<Seq> =
                (0..rng.usize(..3)).map(|_| Seq(rng.u32(..size as u32))).collect();
            for seq in &flipped {
                history.0[seq.index()].effective ^= true;
                regained +=
                    usize::from(history.is_effective(*seq) && document.extent(*seq).is_some());
            }
            arrived.extend(batch.iter().map(|index| (*index, bodies[index].clone())));
            let batch = batch.iter().map(|index| (Seq(*index as u32), bodies[index].clone()));
            let splices = document.update(&history, batch.collect(), &flipped, Some(Unit::Utf16));
            mirror = spliced(&mirror, &splices, Unit::Utf16);
            let naive = Naive::new(&history, &arrived);
            assert_eq!(document.text(), naive.text(), "seed {seed}");
            assert_eq!(mirror, naive.text(), "reported changes, seed {seed}");
            waited += arrived.len() - naive.sound.len() - naive.inert.len();
        }

        let naive = Naive::new(&history, &arrived);
        inert += naive.inert.len();
        let mut position = 0;
        for char in naive.shown() {
            position += char.value.len_utf16();
            assert_eq!(document.char_before(&history, position, Unit::Utf16), Ok(Some(char.name)));
            assert_eq!(document.position_after(&history, char.name, Unit::Utf16), Some(position));
        }
        assert_eq!(document.text_under(&|e| history.is_effective(e)), mirror, "seed {seed}");
        let all_count =
            History(history.0.iter().map(|e| Event { effective: true, ..e.clone() }).collect());
        assert_eq!(
            document.text_under(&|_| true),
            Naive::new(&all_count, &arrived).text(),
            "seed {seed}"
        );
        let merged = Automerge::load(&document.to_automerge(&history)).unwrap();
        assert_eq!(text_in(&merged), mirror, "Automerge, seed {seed}");
        assert_eq!(text_in(&Automerge::load(&merged.save()).unwrap()), mirror, "seed {seed}");
    }
    println!("{inert} inert edits, {waited} waits, {regained} edits regained effect");
    assert!(inert > 0 && waited > 0 && regained > 0);
}

#[test]
fn a_crowd_of_equivocations_at_one_anchor_comes_out_as_automerge_has_it() {
    let event = Event { author: 1, doc: DOC, past: BTreeSet::new(), effective: true };
    let history = History(vec![event; 500]);
    let body = |index: usize| {
        let ops = vec![TextOp::Insert { after: None, text: format!("{index},") }];
        (Seq(index as u32), Content::Body(Body { salt: [0; 16], seen: Vec::new(), ops }))
    };
    let mut document = Document::new(DOC);
    document.update(&history, (0..500).map(body).collect(), &[], None);
    let mut expected: Vec<usize> = (0..500).collect();
    expected.sort_by_key(|index| std::cmp::Reverse(id(*index)));
    let expected: String = expected.iter().map(|index| format!("{index},")).collect();
    assert_eq!(document.text(), expected);
    assert_eq!(text_in(&Automerge::load(&document.to_automerge(&history)).unwrap()), expected);
}
