//! A frame means the same when sent on. Nothing hashes its bytes, so it may have several encodings.
#![no_main]

use coterie_sync::wire::Frame;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(frame) = Frame::decode(bytes) {
        let encoded = frame.encode();
        assert!(encoded.len() <= bytes.len());
        assert_eq!(Frame::decode(&encoded), Ok(frame));
    }
});
