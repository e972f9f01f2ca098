//! Which names a person could take for one another.

use unicode_normalization::UnicodeNormalization;
use unicode_security::skeleton;

/// They count as letters, and show as nothing.
const HANGUL_FILLERS: [char; 4] = ['\u{115f}', '\u{1160}', '\u{3164}', '\u{ffa0}'];

/// What is left of a name once look-alike characters are made the same (Unicode's UTS #39), and
/// case, accents, spacing, punctuation and invisible characters are set aside.
///
/// There are two forms, since "I" is both the capital of "i" and a look-alike of "l". Names are
/// alike if they agree in either.
pub(crate) struct Likeness(pub(super) [String; 2]);

impl Likeness {
    pub fn of(name: &str) -> Self {
        let plain: String = name.nfkc().collect();
        Self([letters(&plain.to_lowercase()), letters(&letters(&plain))])
    }

    pub fn resembles(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(mine, theirs)| mine == theirs)
    }
}

fn letters(text: &str) -> String {
    let shown = skeleton(text).filter(|c| c.is_alphanumeric() && !HANGUL_FILLERS.contains(c));
    shown.flat_map(char::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn alike(a: &str, b: &str) -> bool {
        Likeness::of(a).resembles(&Likeness::of(b))
    }

    #[test]
    fn names_that_read_the_same_are_alike() {
        for (a, b) in [
            ("Ana", "\u{410}n\u{430}"),
            ("Bo", "\u{392}\u{3bf}"),
            ("Bo", "B0"),
            ("Bill", "BiII"),
            ("Bill", "BILL"),
            ("Tom", "Torn"),
            ("Mia", "\u{41c}ia"),
            ("Ana", "Ａｎａ"),
            ("Ana", "𝐀𝐧𝐚"),
            ("Ana", "A\u{200b}na\u{3164}."),
            ("José", "Jose\u{301}"),
            ("Νίκος", "ΝΊΚΟΣ"),
        ] {
            assert!(alike(a, b), "{a} and {b}");
        }
    }

    #[test]
    fn different_names_are_not() {
        for (a, b) in
            [("Ana", "Anna"), ("Ali", "All"), ("Ana 1", "Ana 2"), ("राम", "रमा"), ("王", "李")]
        {
            assert!(!alike(a, b), "{a} and {b}");
        }
    }
}
