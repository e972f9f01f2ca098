//! A frame means the same when sent on. Nothing hashes its bytes, so it may have several encodings.
#![no_main]

use coterie_sync::wire::{Frame, PersonMessage};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(frame) = Frame::decode(bytes) {
        let encoded = frame.encode();
        assert!(encoded.len() <= bytes.len());
        if let Frame::Person(message) = &frame
            && let PersonMessage::Introduction(introduction) = &**message
        {
            // None of its other devices can be genuine, so it seats at most a key and one device.
            assert!(introduction.seats(|_| true).len() <= 2);
        }
        assert_eq!(Frame::decode(&encoded), Ok(frame));
    }
});
