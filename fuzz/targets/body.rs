//! A body has one encoding, so one hash, and bytes that are no body are kept as they came.
#![no_main]

use coterie_core::Content;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Content::from_bytes(bytes) {
        Content::Body(body) => assert_eq!(body.encode(), bytes),
        Content::Garbled(kept) => assert_eq!(kept, bytes),
        Content::Opaque(_) => panic!("an edit's bytes became other content"),
    }
});
