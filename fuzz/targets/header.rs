//! A header has one encoding, so one id.
#![no_main]

use coterie_core::Header;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(header) = Header::decode(bytes) {
        assert_eq!(header.encode(), bytes);
        assert!(header.op.version() <= header.version);
        assert!(header.parents.is_sorted_by(|a, b| a < b));
    }
});
