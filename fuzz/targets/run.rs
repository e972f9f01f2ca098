//! A run has one packing, and unpacks to the events that its headers name.
#![no_main]

use coterie_core::{Chronicle, Content, FormatError, Header, Op, Run, Version};

fn decode(bytes: &[u8]) -> Result<Run, FormatError> {
    Run::decode_up_to(Version::V2, bytes)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // What a device calls takes format 1 alone.
    match bytes.first() {
        Some(2) => assert_eq!(Run::decode(bytes), Err(FormatError::UnknownVersion(2))),
        _ => assert_eq!(Run::decode(bytes), decode(bytes)),
    }
    // The lenient decoder reads the disk, and gets a fuzzer further than the strict one.
    let Ok(run) = Run::decode_stored_up_to(Version::V2, bytes) else {
        assert!(decode(bytes).is_err());
        return;
    };
    let packed = run.encode();
    assert_eq!(decode(bytes).is_ok(), packed == bytes);
    assert_eq!(decode(&packed).as_ref(), Ok(&run));

    for (index, entry) in run.entries().iter().enumerate() {
        let header = run.header(index).unwrap();
        assert_eq!(header.id(), entry.id);
        assert_eq!(Header::decode(&header.encode()), Ok(header));
        if let Some(content) = &entry.content {
            assert_eq!(matches!(content, Content::Opaque(_)), matches!(entry.op, Op::Content(_)));
        }
    }

    let mut sparse = run.clone();
    sparse.retain_bodies(|_| false);
    assert_eq!(decode(&sparse.encode()).as_ref(), Ok(&sparse));
    for (index, entry) in run.entries().iter().enumerate() {
        sparse.fill_body(index, entry);
    }
    assert_eq!(sparse, run);

    let (mut chronicle, events) = (Chronicle::new(run.last_id()), run.entries().len());
    let admitted = chronicle.admit(&run.assume_verified()).is_ok();
    assert_eq!(chronicle.len(), if admitted { events } else { 0 });
});
