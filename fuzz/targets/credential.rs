//! No change to a credential's bytes gives another that is genuine, short of dropping its last links.
#![no_main]

use std::{iter::successors, sync::LazyLock};

use coterie_core::{Acceptance, Credential, SecretKey};

static GENUINE: LazyLock<Credential> = LazyLock::new(|| {
    let [recovery, first, second] = [1, 2, 3].map(|seed| SecretKey::from_bytes(&[seed; 32]));
    let accepted = Acceptance::sign(&second, "Second", recovery.public(), first.public());
    Credential::first(&recovery, &first, "First", 1).add(&first, accepted, 2)
});

libfuzzer_sys::fuzz_target!(|changes: Vec<(u16, Option<u8>, bool)>| {
    // A fuzzer cannot sign, so it edits what was signed.
    let mut bytes = postcard::to_stdvec(&*GENUINE).unwrap();
    for (place, new, removes) in changes {
        let start = usize::from(place) % (bytes.len() + 1);
        let end = bytes.len().min(start + usize::from(removes));
        bytes.splice(start..end, new);
    }
    let Ok(read) = postcard::from_bytes::<Credential>(&bytes) else { return };
    let mut issued = successors(Some(GENUINE.clone()), Credential::parent);
    assert_eq!(read.is_genuine(), read.depth() == 0 || issued.any(|it| it == read));
    if let Ok(weight) = read.weight() {
        assert!(postcard::to_stdvec(&read).unwrap().len() <= weight);
    }
});
