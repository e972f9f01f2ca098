//! A header has one encoding, so one id.
#![no_main]

use coterie_core::{Header, Holder};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(header) = Header::decode(bytes) {
        assert_eq!(header.encode(), bytes);
        assert!(header.op.version() <= header.version);
        assert!(header.parents.is_sorted_by(|a, b| a < b));
        if let Some(grant) = header.op.as_grant()
            && let Some(credential) = grant.genuine_credential()
        {
            assert_eq!(Holder::Device(credential.holder()), grant.holder);
        }
    }
});
