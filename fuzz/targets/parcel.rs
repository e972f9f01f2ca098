//! Any bytes are the inside of a parcel or are refused, in bounded time and memory.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    coterie_sync::mailbox::decodes(bytes);
});
