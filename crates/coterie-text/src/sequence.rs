//! Every character of a document in order, shown or not, as a B-tree of spans.
//!
//! Characters are numbered as they arrive. Changes only mark their path in the tree; sizes and
//! positions follow at the next [`Sequence::refresh`].

use std::{collections::BTreeMap, iter::successors, ops::Range};

use crate::{
    Splice, Unit,
    span::{Size, Span},
    splice::{self, byte_offset},
};

const MAX_NODE_ENTRIES: usize = 32;
/// Bounds the work of finding a position inside one span.
const MAX_SPAN_CHARS: usize = 2048;

/// A leaf has spans, and any other node children.
#[derive(Debug, Default)]
struct Node {
    parent: Option<u32>,
    children: Vec<u32>,
    spans: Vec<Span>,
    next_leaf: Option<u32>,
    /// No span of this leaf has a lower counter.
    least_counter: u32,
    size: Size,
    stale: bool,
}

/// The place before a span of a leaf, or after its last. The default is the very start.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gap {
    leaf: u32,
    index: usize,
}

#[derive(Debug)]
pub(crate) struct Sequence {
    /// Node 0 is always the first leaf.
    nodes: Vec<Node>,
    root: u32,
    /// The leaf of each span, by the number of its first character.
    leaves: BTreeMap<u32, u32>,
    /// All text, by character number.
    store: String,
    count: u32,
}

impl Default for Sequence {
    fn default() -> Self {
        let (leaves, store) = Default::default();
        Self { nodes: vec![Node::default()], root: 0, leaves, store, count: 0 }
    }
}

impl Sequence {
    /// How many characters were ever inserted, which is also the next one's number.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// Whether another `bytes` of text can be numbered.
    pub fn has_room(&self, bytes: usize) -> bool {
        self.store.len() + bytes < i32::MAX as usize
    }

    pub fn size(&self) -> Size {
        self.node(self.root).size
    }

    pub fn text(&self, span: &Span) -> &str {
        &self.store[span.bytes()]
    }

    fn node(&self, index: u32) -> &Node {
        &self.nodes[index as usize]
    }

    fn node_mut(&mut self, index: u32) -> &mut Node {
        &mut self.nodes[index as usize]
    }

    /// The gap before the span that holds `char`.
    pub fn find(&self, char: u32) -> Gap {
        let (&first, &leaf) = self.leaves.range(..=char).next_back().expect("a known character");
        let index = self.node(leaf).spans.iter().position(|span| span.first == first);
        Gap { leaf, index: index.expect("a span is in its leaf") }
    }

    pub fn span_of(&self, char: u32) -> &Span {
        let Gap { leaf, index } = self.find(char);
        &self.node(leaf).spans[index]
    }

    pub fn spans_from(&self, gap: Gap) -> impl Iterator<Item = &Span> {
        let leaf = self.node(gap.leaf);
        let later = successors(leaf.next_leaf, |leaf| self.node(*leaf).next_leaf);
        leaf.spans[gap.index..].iter().chain(later.flat_map(|leaf| &self.node(leaf).spans))
    }

    pub fn spans(&self) -> impl Iterator<Item = &Span> {
        self.spans_from(Gap::default())
    }

    /// The spans that start within `numbers`, by number.
    pub fn spans_numbered(&self, numbers: Range<u32>) -> impl Iterator<Item = &Span> {
        self.leaves.range(numbers).map(|(first, _)| self.span_of(*first))
    }

    /// The span that shows the unit at `position`, and how many units into the span that is.
    pub fn at_position(&self, mut position: usize, unit: Unit) -> Option<(&Span, usize)> {
        let mut reaches = |size: Size| match position.checked_sub(size.in_units(unit)) {
            Some(rest) => {
                position = rest;
                false
            }
            None => true,
        };
        let mut node = self.node(self.root);
        while !node.children.is_empty() {
            node = node.children.iter().map(|c| self.node(*c)).find(|c| reaches(c.size))?;
        }
        let span = node.spans.iter().find(|span| reaches(span.shown_size()))?;
        Some((span, position))
    }

    /// The size of what shows before `gap`.
    pub fn size_before(&self, gap: Gap) -> Size {
        let mut size = self.node(gap.leaf).spans[..gap.index].iter().map(Span::shown_size).sum();
        let mut child = gap.leaf;
        while let Some(parent) = self.node(child).parent {
            let earlier = self.node(parent).children.iter().take_while(|c| **c != child);
            size = size + earlier.map(|c| self.node(*c).size).sum();
            child = parent;
        }
        size
    }

    /// The first gap from `gap` on that is followed by a counter of at most `counter`, or by
    /// nothing.
    pub fn skip_above(&self, mut gap: Gap, counter: u32) -> Gap {
        loop {
            let leaf = self.node(gap.leaf);
            if leaf.least_counter <= counter
                && let Some(more) =
                    leaf.spans[gap.index..].iter().position(|s| s.counter <= counter)
            {
                return Gap { index: gap.index + more, ..gap };
            }
            match leaf.next_leaf {
                Some(leaf) => gap = Gap { leaf, index: 0 },
                None => return Gap { index: leaf.spans.len(), ..gap },
            }
        }
    }

    /// The gap just before `char`, which then starts a span.
    pub fn open_before(&mut self, char: u32) -> Gap {
        let gap = self.find(char);
        match char - self.node(gap.leaf).spans[gap.index].first {
            0 => gap,
            offset => self.divide(gap, offset),
        }
    }

    /// The gap just after `char`, which then ends a span, and the counter of `char`.
    pub fn open_after(&mut self, char: u32) -> (Gap, u32) {
        let gap = self.find(char);
        let span = self.node(gap.leaf).spans[gap.index];
        let after = match char + 1 == span.numbers().end {
            true => Gap { index: gap.index + 1, ..gap },
            false => self.divide(gap, char + 1 - span.first),
        };
        (after, span.counter_of(char))
    }

    /// Cuts the span after `gap` in two, and returns the gap between the halves.
    fn divide(&mut self, gap: Gap, offset: u32) -> Gap {
        let whole = self.node(gap.leaf).spans[gap.index];
        let text = self.text(&whole);
        let bytes = match whole.size().chars == text.len() {
            true => offset as usize,
            false => byte_offset(text, offset as usize),
        };
        let left = whole.holding(&text[..bytes]);
        let right = left.followed_by(&text[bytes..]);
        self.node_mut(gap.leaf).spans[gap.index] = left;
        self.put(Gap { index: gap.index + 1, ..gap }, right)
    }

    /// Numbers the characters of `text` and puts them at `gap`.
    pub fn insert(&mut self, mut gap: Gap, mut text: &str, edit: u32, counter: u32, shows: bool) {
        let mut span = Span::empty(self.count, self.store.len(), edit, counter, shows);
        self.store.push_str(text);
        while !text.is_empty() {
            let (part, rest) = text.split_at(byte_offset(text, MAX_SPAN_CHARS));
            span = span.followed_by(part);
            gap = self.put(gap, span);
            gap.index += 1;
            text = rest;
        }
        self.count = span.numbers().end;
    }

    /// Applies `change` to exactly the characters `numbers`.
    pub fn change(&mut self, mut numbers: Range<u32>, change: impl Fn(&mut Span)) {
        while !numbers.is_empty() {
            let mut gap = self.open_before(numbers.start);
            if self.node(gap.leaf).spans[gap.index].numbers().end > numbers.end {
                self.divide(gap, numbers.end - numbers.start);
                gap = self.find(numbers.start);
            }
            let span = &mut self.node_mut(gap.leaf).spans[gap.index];
            change(span);
            numbers.start = span.numbers().end;
            self.mark_stale(gap.leaf);
        }
    }

    fn mark_stale(&mut self, leaf: u32) {
        let mut next = Some(leaf);
        while let Some(node) = next.map(|node| self.node_mut(node)).filter(|n| !n.stale) {
            node.stale = true;
            next = node.parent;
        }
    }

    /// Adds a span, and returns the gap before it.
    fn put(&mut self, gap: Gap, span: Span) -> Gap {
        self.mark_stale(gap.leaf);
        self.leaves.insert(span.first, gap.leaf);
        let leaf = self.node_mut(gap.leaf);
        leaf.spans.insert(gap.index, span);
        leaf.least_counter = leaf.least_counter.min(span.counter);
        if leaf.spans.len() < MAX_NODE_ENTRIES {
            return gap;
        }
        let later = self.split(gap.leaf);
        gap.index.checked_sub(MAX_NODE_ENTRIES / 2).map_or(gap, |index| Gap { leaf: later, index })
    }

    /// Moves the later half of a full node to a new one, and returns that.
    fn split(&mut self, earlier: u32) -> u32 {
        const HALF: usize = MAX_NODE_ENTRIES / 2;
        let later = self.nodes.len() as u32;
        let old = self.node_mut(earlier);
        let mut new = Node { parent: old.parent, stale: true, ..Node::default() };
        if old.children.is_empty() {
            new.spans = old.spans.split_off(HALF);
            old.spans.shrink_to_fit();
            new.next_leaf = old.next_leaf.replace(later);
            self.leaves.extend(new.spans.iter().map(|span| (span.first, later)));
        } else {
            new.children = old.children.split_off(HALF);
            new.children.iter().for_each(|child| self.node_mut(*child).parent = Some(later));
        }
        self.nodes.push(new);
        self.measure(earlier);
        self.measure(later);

        let parent = self.node(earlier).parent.unwrap_or_else(|| {
            self.root = self.nodes.len() as u32;
            self.nodes.push(Node { children: vec![earlier], stale: true, ..Node::default() });
            self.root
        });
        self.node_mut(earlier).parent = Some(parent);
        self.node_mut(later).parent = Some(parent);
        let children = &mut self.node_mut(parent).children;
        let place = children.iter().position(|child| *child == earlier).expect("a child");
        children.insert(place + 1, later);
        if children.len() == MAX_NODE_ENTRIES {
            self.split(parent);
        }
        later
    }

    fn measure(&mut self, index: u32) {
        let node = self.node(index);
        let below: Size = node.children.iter().map(|child| self.node(*child).size).sum();
        let size = below + node.spans.iter().map(Span::shown_size).sum();
        let least_counter = node.spans.iter().map(|span| span.counter).min().unwrap_or(0);
        let node = self.node_mut(index);
        (node.size, node.least_counter) = (size, least_counter);
    }

    /// Shows and hides spans as their counts now demand. Given a unit, says how the text changed.
    pub fn refresh(&mut self, report: Option<Unit>) -> Vec<Splice> {
        let mut changes = Vec::new();
        self.refresh_node(self.root, report, &mut 0, &mut changes);
        changes
    }

    fn refresh_node(
        &mut self,
        index: u32,
        report: Option<Unit>,
        at: &mut usize,
        to: &mut Vec<Splice>,
    ) {
        let unit = report.unwrap_or(Unit::CodePoints);
        let node = &mut self.nodes[index as usize];
        if !std::mem::take(&mut node.stale) {
            *at += node.size.in_units(unit);
            return;
        }
        for span in &mut node.spans {
            let from = *at;
            *at += span.shown_size().in_units(unit);
            let shows = span.vouchers > 0 && span.deleters == 0;
            if std::mem::replace(&mut span.shown, shows) != shows && report.is_some() {
                splice::push(to, from, *at, if shows { &self.store[span.bytes()] } else { "" });
            }
        }
        for child in 0..node.children.len() {
            self.refresh_node(self.node(index).children[child], report, at, to);
        }
        self.measure(index);
    }
}
