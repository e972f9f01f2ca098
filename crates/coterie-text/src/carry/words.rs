//! Finding one text's characters in another, by whole words.

use std::ops::Range;

use similar::{Algorithm, DiffOp, capture_diff_slices};

/// Fewer letters than this can match by chance.
const TELLING_CHARS: usize = 4;

fn words(text: &[char]) -> Vec<&[char]> {
    text.chunk_by(|a, b| a.is_alphanumeric() && b.is_alphanumeric()).collect()
}

/// The stretches that two texts share, in code points. Matching whole words keeps stray letters
/// and spaces of unrelated passages from passing for the same text.
pub(super) fn shared_words(old: &[char], new: &[char]) -> Vec<(Range<usize>, usize)> {
    let (old_words, new_words) = (words(old), words(new));
    let ops = capture_diff_slices(Algorithm::Myers, &old_words, &new_words);
    let (mut shared, mut old_start, mut new_start) = (Vec::new(), 0, 0);
    for (index, op) in ops.iter().enumerate() {
        let (was, is) = (old_words[op.old_range()].concat(), new_words[op.new_range()].concat());
        let between_changes = index > 0 && index + 1 < ops.len();
        if !between_changes || was.iter().any(|char| char.is_alphanumeric()) {
            // A word that only grew or shrank at one end is still there.
            let whole = was.len().min(is.len());
            let telling = |len: usize| if len == whole || len >= TELLING_CHARS { len } else { 0 };
            let same = |(a, b): &(&char, &char)| a == b;
            let head = telling(was.iter().zip(&is).take_while(same).count());
            let ends = was[head..].iter().rev().zip(is[head..].iter().rev());
            let tail = telling(ends.take_while(same).count());
            let (old_end, new_end) = (old_start + was.len(), new_start + is.len());
            shared.push((old_start..old_start + head, new_start));
            shared.push((old_end - tail..old_end, new_end - tail));
        }
        (old_start, new_start) = (old_start + was.len(), new_start + is.len());
    }
    shared.retain(|(old, _)| !old.is_empty());
    shared
}

/// For each character of `old`, whether `new` has its whole word in the same place.
pub(super) fn matched(old: &[char], new: &[char]) -> Vec<bool> {
    let old_words = words(old);
    let ops = capture_diff_slices(Algorithm::Myers, &old_words, &words(new));
    let each = ops.iter().flat_map(|op| {
        let chars = old_words[op.old_range()].iter().map(|word| word.len()).sum();
        std::iter::repeat_n(matches!(op, DiffOp::Equal { .. }), chars)
    });
    each.collect()
}
