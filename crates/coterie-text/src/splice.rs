//! Replacements by position, as editors and recordings state them.

/// What a position counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    CodePoints,
    Utf16,
}

impl Unit {
    pub(crate) fn of(self, char: char) -> usize {
        match self {
            Self::CodePoints => 1,
            Self::Utf16 => char.len_utf16(),
        }
    }
}

/// One replacement. In a list they ascend, do not overlap, and all count positions in the text
/// before any of them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Splice {
    pub from: usize,
    pub to: usize,
    pub insert: String,
}

/// Adds a replacement to a list, joining it to the last if the two touch.
pub(crate) fn push(list: &mut Vec<Splice>, from: usize, to: usize, insert: &str) {
    match list.last_mut() {
        Some(last) if last.to == from => {
            last.to = to;
            last.insert.push_str(insert);
        }
        _ => list.push(Splice { from, to, insert: insert.to_owned() }),
    }
}

/// The byte offset of a code point, or the length if there are fewer.
pub(crate) fn byte_offset(text: &str, code_points: usize) -> usize {
    text.char_indices().nth(code_points).map_or(text.len(), |(offset, _)| offset)
}

/// A stretch of the text that some replacements lead to.
#[derive(Clone, Copy)]
struct Part<'a> {
    len: usize,
    source: Source<'a>,
}

#[derive(Clone, Copy)]
enum Source<'a> {
    /// The original text from this position.
    Kept(usize),
    Inserted(&'a str),
}

/// Turns replacements that apply one after another, to a text of `len` code points, into one
/// list. Gives `None` if one reaches past the end.
pub fn compose(len: usize, in_turn: &[Splice]) -> Option<Vec<Splice>> {
    let mut parts = vec![Part { len, source: Source::Kept(0) }];
    for Splice { from, to, insert } in in_turn {
        let start = cut(&mut parts, *from)?;
        let end = cut(&mut parts, *to).filter(|_| from <= to)?;
        let inserted = Part { len: insert.chars().count(), source: Source::Inserted(insert) };
        parts.splice(start..end, [inserted]);
    }
    let (mut list, mut position) = (Vec::new(), 0);
    let end = Part { len: 0, source: Source::Kept(len) };
    for part in parts.into_iter().filter(|part| part.len > 0).chain([end]) {
        match part.source {
            Source::Inserted(text) => push(&mut list, position, position, text),
            Source::Kept(start) => {
                if start > position {
                    push(&mut list, position, start, "");
                }
                position = start + part.len;
            }
        }
    }
    Some(list)
}

/// Makes `position` a boundary between parts, and returns how many lie before it.
fn cut(parts: &mut Vec<Part<'_>>, mut position: usize) -> Option<usize> {
    for index in 0..parts.len() {
        let Part { len, source } = parts[index];
        if position == 0 {
            return Some(index);
        }
        if position < len {
            let (left, right) = match source {
                Source::Kept(start) => (source, Source::Kept(start + position)),
                Source::Inserted(text) => {
                    let (left, right) = text.split_at(byte_offset(text, position));
                    (Source::Inserted(left), Source::Inserted(right))
                }
            };
            parts[index] = Part { len: position, source: left };
            parts.insert(index + 1, Part { len: len - position, source: right });
            return Some(index + 1);
        }
        position -= len;
    }
    (position == 0).then_some(parts.len())
}
