//! Changes to how many edits delete or vouch for characters, gathered and then made in one pass.
//!
//! A few bytes can name text that lies in a great many spans. Counted one by one, a hostile
//! editor's marks would cost their number times the number of spans.

use super::{Mark, Marking};
use crate::sequence::Sequence;

/// Where a mark starts or ends.
#[derive(Debug)]
struct Edge {
    char: u32,
    marking: Marking,
    by: i8,
    opens: bool,
}

#[derive(Debug, Default)]
pub(super) struct Tally(Vec<Edge>);

impl Tally {
    /// Even `by` 0 makes spans end where the mark does, which views rely on.
    pub fn add(&mut self, Mark { marking, chars }: &Mark, by: i8) {
        self.0.push(Edge { char: chars.start, marking: *marking, by, opens: true });
        self.0.push(Edge { char: chars.end, marking: *marking, by: -by, opens: false });
    }

    pub fn apply(mut self, sequence: &mut Sequence) {
        self.0.sort_unstable_by_key(|edge| edge.char);
        let (mut from, mut open, mut deleters, mut vouchers) = (0, 0, 0, 0);
        for edge in self.0 {
            if open > 0 {
                sequence.change(from..edge.char, |span| {
                    span.deleters = span.deleters.wrapping_add_signed(deleters);
                    span.vouchers = span.vouchers.wrapping_add_signed(vouchers);
                });
            }
            from = edge.char;
            open += if edge.opens { 1 } else { -1 };
            match edge.marking {
                Marking::Delete => deleters += i32::from(edge.by),
                Marking::Adopt => vouchers += i32::from(edge.by),
            }
        }
    }
}
