//! Vector clocks that share structure: persistent tries from a chain's number to a count.
//!
//! An event's clock differs little from its parents', so it costs a few nodes however many
//! chains there are. Recursion here is on a trie's height, which is at most 11.

const BITS: u32 = 3;
const WIDTH: usize = 1 << BITS;
type TrieNode = [u32; WIDTH];

/// Root 0 is the clock that is zero everywhere.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Clock {
    root: u32,
    height: u8,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Clocks {
    /// Node `n` is at index `n - 1`.
    nodes: Vec<TrieNode>,
}

fn slot(chain: u32, height: u8) -> usize {
    (chain >> (BITS * u32::from(height))) as usize % WIDTH
}

fn covers(height: u8, chain: u32) -> bool {
    u64::from(chain) >> (BITS * (u32::from(height) + 1)) == 0
}

impl Clocks {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Forgets every clock made since the arena had this length.
    pub fn truncate(&mut self, len: usize) {
        self.nodes.truncate(len);
    }

    fn node(&self, number: u32) -> &TrieNode {
        self.nodes.get((number as usize).wrapping_sub(1)).unwrap_or(&[0; WIDTH])
    }

    fn add(&mut self, node: TrieNode) -> u32 {
        self.nodes.push(node);
        self.nodes.len() as u32
    }

    pub fn get(&self, clock: Clock, chain: u32) -> u32 {
        if !covers(clock.height, chain) {
            return 0;
        }
        (0..=clock.height).rev().fold(clock.root, |number, height| {
            self.node(number).get(slot(chain, height)).copied().unwrap_or(0)
        })
    }

    fn grow(&mut self, clock: Clock) -> Clock {
        let root = if clock.root == 0 { 0 } else { self.add([clock.root, 0, 0, 0, 0, 0, 0, 0]) };
        Clock { root, height: clock.height + 1 }
    }

    /// The clock with `chain` at no less than `count`.
    pub fn raise(&mut self, mut clock: Clock, chain: u32, count: u32) -> Clock {
        if self.get(clock, chain) >= count {
            return clock;
        }
        while !covers(clock.height, chain) {
            clock = self.grow(clock);
        }
        Clock { root: self.set(clock.root, clock.height, chain, count), ..clock }
    }

    fn set(&mut self, number: u32, height: u8, chain: u32, count: u32) -> u32 {
        let mut node = *self.node(number);
        if let Some(child) = node.get_mut(slot(chain, height)) {
            *child = if height == 0 { count } else { self.set(*child, height - 1, chain, count) };
        }
        self.add(node)
    }

    /// The greater count for each chain.
    pub fn join(&mut self, a: Clock, b: Clock) -> Clock {
        let (mut low, high) = if a.height <= b.height { (a, b) } else { (b, a) };
        while low.height < high.height {
            low = self.grow(low);
        }
        Clock { root: self.join_nodes(high.root, low.root, high.height), ..high }
    }

    fn join_nodes(&mut self, a: u32, b: u32, height: u8) -> u32 {
        if a == b || a == 0 || b == 0 {
            return a.max(b);
        }
        let (left, right) = (*self.node(a), *self.node(b));
        let mut joined = left;
        for (ours, theirs) in joined.iter_mut().zip(right) {
            *ours = match height {
                0 => theirs.max(*ours),
                _ => self.join_nodes(*ours, theirs, height - 1),
            };
        }
        match (joined == left, joined == right) {
            // The older twin, so that equal subtrees come to be shared and are skipped.
            (true, true) => a.min(b),
            (true, false) => a,
            (false, true) => b,
            (false, false) => self.add(joined),
        }
    }

    /// The first chain from `from` on for which two clocks have different counts.
    pub fn next_difference(&self, a: Clock, b: Clock, from: u32) -> Option<u32> {
        self.difference_under(a, b, a.height.max(b.height), 0, from)
    }

    /// Searches the subtrees of this `height` whose first chain is `start`.
    fn difference_under(
        &self,
        a: Clock,
        b: Clock,
        height: u8,
        start: u64,
        from: u32,
    ) -> Option<u32> {
        if a.root == b.root {
            return None;
        }
        let span = 1u64 << (BITS * u32::from(height));
        let starts = (0..WIDTH).map(|index| (index, start + index as u64 * span));
        starts.filter(|(_, start)| start + span > from.into()).find_map(|(index, start)| {
            let (a, b) = (self.child(a, height, index), self.child(b, height, index));
            match height {
                0 => (a.root != b.root).then_some(start as u32),
                _ => self.difference_under(a, b, height - 1, start, from),
            }
        })
    }

    /// A child of `clock` as if it had grown to `height`. At height 0 its `root` is a count.
    fn child(&self, clock: Clock, height: u8, index: usize) -> Clock {
        if clock.height < height {
            return if index == 0 { clock } else { Clock::default() };
        }
        let root = self.node(clock.root).get(index).copied().unwrap_or(0);
        Clock { root, height: height.saturating_sub(1) }
    }

    /// Visits the counts that are not zero, skipping the subtrees that `enter` turns down.
    pub fn for_each(
        &self,
        clock: Clock,
        mut enter: impl FnMut(u32) -> bool,
        mut visit: impl FnMut(u32, u32),
    ) {
        let mut stack = vec![(clock.root, clock.height, 0u32)];
        while let Some((number, height, prefix)) = stack.pop() {
            if !enter(number) {
                continue;
            }
            for (index, &child) in (0u32..).zip(self.node(number)).filter(|(_, c)| **c != 0) {
                let path = prefix << BITS | index;
                match height {
                    0 => visit(path, child),
                    _ => stack.push((child, height - 1, path)),
                }
            }
        }
    }
}
