//! A run has one packing, and unpacks to the events that its headers name.
#![no_main]

use coterie_core::{Chronicle, Content, Header, Op, Run};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The lenient decoder reads the disk, and gets a fuzzer further than the strict one.
    let Ok(run) = Run::decode_stored(bytes) else {
        assert!(Run::decode(bytes).is_err());
        return;
    };
    let packed = run.encode();
    assert_eq!(Run::decode(bytes).is_ok(), packed == bytes);
    assert_eq!(Run::decode(&packed).as_ref(), Ok(&run));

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
    assert_eq!(Run::decode(&sparse.encode()).as_ref(), Ok(&sparse));
    for (index, entry) in run.entries().iter().enumerate() {
        sparse.fill_body(index, entry);
    }
    assert_eq!(sparse, run);

    let (mut chronicle, events) = (Chronicle::new(run.last_id()), run.entries().len());
    let admitted = chronicle.admit(&run.assume_verified()).is_ok();
    assert_eq!(chronicle.len(), if admitted { events } else { 0 });
});
