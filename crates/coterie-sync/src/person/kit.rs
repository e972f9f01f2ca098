//! The recovery kit: fifteen words from which a recovery key is derived.

use bip39::Language;
use coterie_core::SecretKey;
use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

/// Of 11 bits each.
const SECRET_WORDS: usize = 12;
/// Enough to tell which word is wrong, by trying every other in its place.
const CHECK_WORDS: usize = 3;
const WORDS: usize = SECRET_WORDS + CHECK_WORDS;
const CHOICES: u16 = 2048;

const PAGE_TOP: &str = "Coterie recovery kit

Whoever has these words can act as you. Keep them away from your computers.

If you lose a computer, start Coterie on a new one, choose \"I already use Coterie\",
and give it these words and any link to one of your groups.

";
const RULE: &str = "====================";

type Numbers = [u16; WORDS];

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Kit([u16; SECRET_WORDS]);

/// Words are counted from 1.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum KitError {
    #[error("A recovery kit has {WORDS} words, and this is {0}.")]
    Count(usize),
    #[error("Word {0}, “{1}”, is not right. Check it against your kit.")]
    Wrong(usize, String),
    #[error("Words {0} and {next} seem to be the wrong way round.", next = .0 + 1)]
    Swapped(usize),
    #[error("More than one word is not right. Check them against your kit, in order.")]
    Several,
}

impl std::fmt::Debug for Kit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Kit")
    }
}

impl Kit {
    pub fn random(rng: &mut impl Rng) -> Self {
        Self(std::array::from_fn(|_| rng.random_range(0..CHOICES)))
    }

    fn derive(&self, purpose: &str) -> [u8; 32] {
        blake3::derive_key(purpose, self.0.map(u16::to_le_bytes).as_flattened())
    }

    pub fn key(&self) -> SecretKey {
        SecretKey::from_bytes(&self.derive("coterie recovery key, v1"))
    }

    fn numbers(&self) -> Numbers {
        let sum = self.derive("coterie recovery kit check, v1");
        let checks = sum.as_chunks().0.iter().map(|pair| u16::from_le_bytes(*pair) % CHOICES);
        let mut all = self.0.into_iter().chain(checks);
        std::array::from_fn(|_| all.next().unwrap_or(0))
    }

    fn checked(numbers: Numbers) -> Option<Self> {
        Some(Self(*numbers.first_chunk()?)).filter(|kit| kit.numbers() == numbers)
    }

    pub fn words(&self) -> String {
        let list = Language::English.word_list();
        let words = self.numbers().into_iter().filter_map(|it| list.get(usize::from(it)).copied());
        words.collect::<Vec<_>>().join(" ")
    }

    /// The words with what they are for, to be saved as a file.
    pub fn page(&self) -> String {
        let words = self.words();
        let lines = words.split(' ').zip(1..).map(|(word, number)| format!("{number:2}. {word}\n"));
        format!("{PAGE_TOP}{RULE}\n{}", lines.collect::<String>())
    }

    /// Takes a whole [`Self::page`], or the words in any case, with any spaces, numbers or
    /// punctuation between them.
    pub fn from_words(text: &str) -> Result<Self, KitError> {
        let text = text.rsplit(RULE).next().unwrap_or(text);
        let split = text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        let words: Vec<String> = split.clone().take(WORDS).map(str::to_lowercase).collect();
        let count = split.count();
        if count != WORDS {
            return Err(KitError::Count(count));
        }
        let wrong = |index: usize| {
            let word = words.get(index).into_iter().flat_map(|word| word.chars());
            KitError::Wrong(index + 1, word.take(20).collect())
        };
        let mut numbers = [0; WORDS];
        for (index, (number, word)) in numbers.iter_mut().zip(&words).enumerate() {
            *number = Language::English.find_word(word).ok_or_else(|| wrong(index))?;
        }
        let holds_after = |change: &dyn Fn(&mut Numbers)| {
            let mut changed = numbers;
            change(&mut changed);
            Self::checked(changed).is_some()
        };
        let is_culprit = |index: &usize| {
            (0..CHOICES).any(|other| {
                holds_after(&|all| all.iter_mut().skip(*index).take(1).for_each(|it| *it = other))
            })
        };
        Self::checked(numbers).ok_or_else(|| {
            let swapped = (1..WORDS).find(|index| holds_after(&|all| all.swap(index - 1, *index)));
            let found = swapped.map(KitError::Swapped);
            found.or_else(|| (0..WORDS).find(is_culprit).map(wrong)).unwrap_or(KitError::Several)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kit() -> Kit {
        Kit([0, 1, 2, 3, 500, 1000, 1500, 2047, 7, 8, 9, 10])
    }

    fn with(change: impl FnOnce(&mut Vec<&str>)) -> Result<Kit, KitError> {
        let text = kit().words();
        let mut words: Vec<&str> = text.split(' ').collect();
        change(&mut words);
        Kit::from_words(&words.join(" "))
    }

    #[test]
    fn printed_words_always_give_the_same_key() {
        assert_eq!(
            kit().words(),
            "abandon ability able about direct laptop romance zoo abstract absurd abuse access benefit matrix scissors"
        );
        assert_eq!(
            kit().key().public().to_string(),
            "cca9d4ca6bf74f0a26de3df9ab6756edd3d536ba5d7c710f1ed3e5c27503b3e4"
        );
    }

    #[test]
    fn case_spacing_and_numbering_do_not_matter() {
        let words = kit().words().to_uppercase();
        let page = words.split(' ').enumerate().map(|(n, word)| format!(" {n}.\u{a0}{word},\r\n"));
        assert_eq!(Kit::from_words(&page.collect::<String>()), Ok(kit()));
        assert_eq!(Kit::from_words(&kit().page()), Ok(kit()));
    }

    #[test]
    fn a_wrong_word_is_pointed_out_wherever_it_is() {
        for index in 0..WORDS {
            for word in ["wrongg", "wrong"] {
                let found = with(|words| words[index] = word);
                assert_eq!(found, Err(KitError::Wrong(index + 1, word.into())));
            }
        }
        assert_eq!(with(|words| words.swap(4, 5)), Err(KitError::Swapped(5)));
        assert_eq!(with(|words| words.swap(4, 9)), Err(KitError::Several));
        assert_eq!(with(|words| words.truncate(14)), Err(KitError::Count(14)));
        assert_eq!(with(|words| words.push("zoo")), Err(KitError::Count(16)));
    }
}
