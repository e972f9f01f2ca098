//! Any text is a link or an error, and a link means the same when written out again.
#![no_main]

use coterie_core::Version;
use coterie_sync::{Link, LinkError};
use data_encoding::BASE32_NOPAD;

fn round_trip(text: &str) -> Result<(), LinkError> {
    let link: Link = text.parse()?;
    for version in [Version::V1, Version::V2] {
        assert_eq!(link.text(version).parse().as_ref(), Ok(&link));
    }
    Ok(())
}

/// Gives `payload` a true length and checksum, as a forger can and a fuzzer cannot.
fn sealed(version: u8, payload: &[u8]) -> Option<String> {
    let blocks = u8::try_from((2 + payload.len() + 4).div_ceil(5)).ok()?;
    let mut bytes = [&[blocks, version], payload].concat();
    bytes.resize(usize::from(blocks) * 5 - 4, 0);
    bytes.extend(&blake3::derive_key("coterie link checksum", &bytes)[..4]);
    Some(format!("coterie://join/{}", BASE32_NOPAD.encode(&bytes)))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let _ = round_trip(&text);
    let _ = round_trip(&format!("coterie://join/{text}"));
    if let Some((link, future)) = sealed(1, bytes).zip(sealed(u8::MAX, bytes)) {
        assert_eq!(sealed(2, bytes).map(|second| round_trip(&second)), Some(round_trip(&link)));
        // Only a link with a good checksum gets this far, so `sealed` still matches the format.
        assert_eq!(round_trip(&future), Err(LinkError::NewerVersion));
    }
});
