//! What someone searches for, and the excerpt that shows where a text has it.

use std::ops::Range;

use unicode_normalization::{
    UnicodeNormalization,
    char::{decompose_canonical, is_combining_mark},
};

const MAX_TERMS: usize = 16;
const MAX_TERM_CHARS: usize = 100;
/// How much of the text an excerpt shows before its first match, and from there on, in bytes.
const LEAD_BYTES: usize = 50;
const EXCERPT_BYTES: usize = 140;

/// Terms that a text must all have. Nothing in a query is syntax.
#[derive(Debug, Clone, Default)]
pub struct Query {
    /// Beginnings of words, to look up in an index.
    pub words: Vec<String>,
    /// Symbols, and scripts written without spaces, which an index of words cannot find.
    pub fragments: Vec<String>,
}

/// Thai, Lao, Tibetan, Burmese, Khmer, Chinese and Japanese.
fn is_unspaced(char: char) -> bool {
    matches!(u32::from(char), 0x0e00..=0x109f | 0x1780..=0x17ff | 0x2e80..=0x9fff | 0xf900..=0xfaff)
        || matches!(u32::from(char), 0xff66..=0xff9f | 0x2_0000..=0x3_ffff)
}

fn is_in_word(char: char) -> bool {
    char.is_alphanumeric() || is_combining_mark(char)
}

/// A character without its case and accents. A lone accent is nothing.
fn fold(char: char) -> Option<char> {
    let mut base = None;
    decompose_canonical(char, |part| base = base.or(Some(part)));
    base.filter(|base| !is_combining_mark(*base))?.to_lowercase().next()
}

/// How many bytes at the start of `text` spell `word`.
fn match_word(text: &str, word: &[char]) -> Option<usize> {
    let mut wanted = word.iter();
    for (offset, char) in text.char_indices().filter_map(|(at, char)| Some((at, fold(char)?))) {
        match wanted.next() {
            None => return Some(offset),
            Some(next) if *next != char => return None,
            Some(_) => {}
        }
    }
    wanted.next().is_none().then_some(text.len())
}

impl Query {
    pub fn parse(query: &str) -> Self {
        let mut parsed = Self::default();
        for term in query.split(|c: char| c.is_whitespace() || c.is_control()) {
            let term: String = term.nfc().take(MAX_TERM_CHARS).collect();
            if term.chars().any(is_unspaced) || !term.chars().any(char::is_alphanumeric) {
                parsed.fragments.push(term);
            } else {
                parsed.words.extend(term.split(|char| !is_in_word(char)).map(str::to_owned));
            }
        }
        for terms in [&mut parsed.words, &mut parsed.fragments] {
            terms.retain(|term| !term.is_empty());
            terms.truncate(MAX_TERMS);
        }
        parsed
    }

    /// The text around the first match on one line, in parts that say whether they match.
    pub fn excerpt(&self, text: &str) -> Vec<(String, bool)> {
        let first = self.matches(text).next().map_or(0, |found| found.start);
        let mut start = text.floor_char_boundary(first.saturating_sub(LEAD_BYTES));
        if start > 0 {
            start += text[start..first].find([' ', '\n']).map_or(0, |space| space + 1);
        }
        let window = &text[start..text.ceil_char_boundary(first + EXCERPT_BYTES)];

        let mut parts = Vec::new();
        let mut push = |part: &str, matched| {
            if !part.is_empty() {
                parts.push((part.replace(char::is_control, " "), matched));
            }
        };
        push(if start > 0 { "…" } else { "" }, false);
        let mut reached = 0;
        for found in self.matches(window) {
            if found.start >= reached {
                push(&window[reached..found.start], false);
                reached = found.end;
                push(&window[found], true);
            }
        }
        push(&window[reached..], false);
        push(if start + window.len() < text.len() { "…" } else { "" }, false);
        parts
    }

    fn matches(&self, text: &str) -> impl Iterator<Item = Range<usize>> {
        let words: Vec<Vec<char>> =
            self.words.iter().map(|word| word.chars().filter_map(fold).collect()).collect();
        let mut in_word = false;
        text.char_indices().filter_map(move |(start, char)| {
            let rest = &text[start..];
            let starts_word = !std::mem::replace(&mut in_word, is_in_word(char)) && in_word;
            let words = words.iter().filter(|_| starts_word).filter_map(|w| match_word(rest, w));
            let fragments = self.fragments.iter().filter(|f| rest.starts_with(*f)).map(String::len);
            Some(start..start + words.chain(fragments).max()?)
        })
    }
}
