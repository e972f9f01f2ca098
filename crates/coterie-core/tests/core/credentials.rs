//! What shows that a device is a person's, and what does not.

use coterie_core::{limits::*, *};

use crate::{credential, key, secret};

const ANA: u8 = 10;
const BO: u8 = 50;

/// As a peer could send it.
fn assembled(person: DeviceKey, chain: &[&Voucher]) -> Credential {
    postcard::from_bytes(&postcard::to_stdvec(&(person, chain)).unwrap()).unwrap()
}

#[test]
fn a_chain_names_its_person_its_holder_and_who_added_that() {
    let it = credential(ANA, 3);
    assert!(it.is_genuine());
    assert_eq!((it.person(), it.holder(), it.depth()), (key(ANA), key(ANA + 3), 3));
    assert_eq!(it.parent(), Some(credential(ANA, 2)));
    assert_eq!(credential(ANA, 0).holder(), key(ANA));
}

#[test]
fn no_changed_byte_gives_a_genuine_credential() {
    let bytes = postcard::to_stdvec(&credential(ANA, 2)).unwrap();
    let is_taken = |bytes: &[u8]| matches!(postcard::take_from_bytes::<Credential>(bytes), Ok((it, [])) if it.is_genuine());
    assert!(is_taken(&bytes));
    for index in 0..bytes.len() {
        for flip in [0x01, 0x80] {
            let mut altered = bytes.clone();
            altered[index] ^= flip;
            assert!(!is_taken(&altered), "byte {index}");
        }
    }
}

#[test]
fn links_cannot_be_reordered_skipped_or_repeated() {
    let whole = credential(ANA, 3);
    let [a, b, c] = whole.chain() else { panic!("three links") };
    assert!(assembled(key(ANA), &[a, b, c]).is_genuine());
    for chain in [&[b, a, c][..], &[a, c, b], &[a, c], &[b, c], &[c], &[a, a], &[a, b, b]] {
        assert!(!assembled(key(ANA), chain).is_genuine());
    }
}

/// A device that was removed and added again does not bring back those that it had added.
#[test]
fn a_link_holds_only_after_the_very_link_that_it_was_signed_after() {
    let (old, again) =
        (credential(ANA, 2), Credential::first(&secret(ANA), &secret(ANA + 1), "Laptop", 99));
    assert!(again.is_genuine());
    assert!(!assembled(key(ANA), &[&again.chain()[0], &old.chain()[1]]).is_genuine());
}

#[test]
fn both_ends_of_a_link_must_agree_on_the_person_and_on_who_adds() {
    let first = credential(ANA, 1);
    assert!(!assembled(key(BO), &[&first.chain()[0]]).is_genuine());
    let holds = |signer, device, person, from| {
        let accepted = Acceptance::sign(&secret(device), "Phone", key(person), key(from));
        first.add(&secret(signer), accepted, 0).is_genuine()
    };
    assert!(holds(ANA + 1, 99, ANA, ANA + 1));
    assert!(!holds(BO, 99, ANA, ANA + 1), "a stranger vouches");
    assert!(!holds(ANA + 1, 99, BO, ANA + 1), "it agreed to be another person's");
    assert!(!holds(ANA + 1, 99, ANA, ANA), "it agreed to another depth");
    assert!(!holds(ANA + 1, ANA, ANA, ANA + 1), "the recovery key is no device");
}

#[test]
fn a_chain_over_the_limit_is_not_genuine_and_fits_in_no_grant() {
    for (depth, holds) in [(MAX_VOUCHERS, true), (MAX_VOUCHERS + 1, false)] {
        let it = credential(ANA, depth as Depth);
        let grant = Op::Grant(Box::new(Seat::of(&it).grant(Cap::Read, 0)));
        let mut builder = RunBuilder::in_version(Version::V2, &secret(1), Vec::new());
        assert_eq!((it.is_genuine(), builder.push(None, 0, grant).is_ok()), (holds, holds));
    }
}

#[test]
fn a_long_name_is_shortened_between_characters() {
    let it = Credential::first(&secret(ANA), &secret(ANA + 1), &"€".repeat(100), 0);
    assert!(it.is_genuine());
    assert_eq!(it.name(), "€".repeat(MAX_DEVICE_NAME_BYTES / 3));
}
