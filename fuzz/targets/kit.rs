//! Any text is a recovery kit or an error, and a slip never gives another kit.
#![no_main]

use coterie_sync::Kit;

const WORDS: &str = "abandon ability able about direct laptop romance zoo abstract absurd abuse \
    access benefit matrix scissors";

libfuzzer_sys::fuzz_target!(|input: (u8, u8, &str)| {
    let (place, length, typed) = input;
    if let Ok(kit) = Kit::from_words(typed) {
        assert_eq!(Kit::from_words(&kit.page()), Ok(kit));
    }
    let (before, rest) = WORDS.split_at(usize::from(place) % WORDS.len());
    let after = rest.get(usize::from(length)..).unwrap_or_default();
    match Kit::from_words(&[before, typed, after].concat()) {
        Ok(kit) => assert_eq!(kit.words(), WORDS),
        Err(error) => assert!(error.to_string().len() < 200),
    }
});
