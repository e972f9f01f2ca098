//! What the model takes as given, and so cannot check: signatures, versions and the shape of setup.

use crate::{
    Cap, Chronicle, ContentHeader, EventId, FormatError, Grant, Holder, Op, Place, Refusal,
    Rejection, Run, RunBuilder, SecretKey, VerifiedRun, Version,
};

fn signed(using: Option<EventId>, ops: impl IntoIterator<Item = Op>) -> VerifiedRun {
    signed_in(Version::V1, Vec::new(), using, ops)
}

fn signed_in(
    version: Version,
    parents: Vec<EventId>,
    using: Option<EventId>,
    ops: impl IntoIterator<Item = Op>,
) -> VerifiedRun {
    let mut builder = RunBuilder::in_version(version, &SecretKey::from_bytes(&[1; 32]), parents);
    for op in ops {
        builder.push(using, 0, op).unwrap();
    }
    builder.finish().remove(0)
}

fn create(rules: u32) -> Op {
    Op::Create { nonce: [0; 16], rules, predecessor: None }
}

fn refusal(group: EventId, setup: &VerifiedRun) -> Refusal {
    let mut chronicle = Chronicle::new(group);
    let result = chronicle.admit(setup);
    assert!(chronicle.is_empty() && chronicle.creation().is_none(), "{result:?}");
    assert_eq!(chronicle.version(), Version::V1);
    let Err(Rejection::Refused { why, .. }) = result else { panic!("{result:?}") };
    why
}

fn refusal_of_setup_with(op: Op) -> Refusal {
    let setup = signed(None, [op, create(1)]);
    refusal(setup.last_id(), &setup)
}

#[test]
fn setup_holds_only_grants_and_names() {
    for op in [Op::Revoke { target: EventId([0; 32]) }, Op::Merge] {
        assert_eq!(refusal_of_setup_with(op), Refusal::BadSetup);
    }
}

#[test]
fn setup_grants_only_joining_to_anyone() {
    let grant = Op::grant(Holder::Anyone, Cap::Write, 255);
    assert_eq!(refusal_of_setup_with(grant), Refusal::GrantToAnyone);
}

#[test]
fn setup_presents_no_grant() {
    let setup = signed(Some(EventId([0; 32])), [create(1)]);
    assert_eq!(refusal(setup.last_id(), &setup), Refusal::BadSetup);
}

#[test]
fn setup_ends_in_the_creation_that_names_the_group() {
    let other_group = signed(None, [create(1)]);
    assert_eq!(refusal(EventId([0; 32]), &other_group), Refusal::OtherGroup);
    let unfinished = signed(None, [Op::grant(Holder::Anyone, Cap::Join, 254)]);
    assert_eq!(refusal(unfinished.last_id(), &unfinished), Refusal::OtherGroup);
}

#[test]
fn a_refused_run_takes_its_creation_with_it() {
    let setup = signed(None, [create(1)]);
    let mut chronicle = Chronicle::new(setup.last_id());
    assert!(chronicle.admit(&signed(None, [create(1), Op::Merge])).is_err());
    assert_eq!(chronicle.admit(&setup).map(|admitted| admitted.new), Ok(0..1));
}

#[test]
fn later_rules_are_not_guessed_at() {
    let setup = signed(None, [create(2)]);
    assert_eq!(refusal(setup.last_id(), &setup), Refusal::UnknownRules(2));
}

#[test]
fn a_setup_in_format_2_has_rules_2_and_withdraws_nothing() {
    let withdrawal = Op::Withdraw { subject: Holder::Anyone, cap: Cap::Join };
    for (ops, why) in [
        (vec![create(1)], Refusal::UnknownRules(1)),
        (vec![create(3)], Refusal::UnknownRules(3)),
        (vec![withdrawal, create(2)], Refusal::BadSetup),
    ] {
        let setup = signed_in(Version::V2, Vec::new(), None, ops);
        assert_eq!(refusal(setup.last_id(), &setup), why);
    }
}

#[test]
fn a_group_admits_only_the_format_of_its_setup() {
    let me = Holder::Device(SecretKey::from_bytes(&[1; 32]).public());
    for (own, other) in [(Version::V1, Version::V2), (Version::V2, Version::V1)] {
        let ops = [Op::grant(me, Cap::Read, 0), create(own.rules())];
        let setup = signed_in(own, Vec::new(), None, ops);
        let (group, read) = (setup.last_id(), Some(setup.entries()[0].id));
        let mut chronicle = Chronicle::new(group);
        chronicle.admit(&setup).unwrap();
        let result = chronicle.admit(&signed_in(other, vec![group], read, [Op::Merge]));
        assert!(matches!(result, Err(Rejection::Refused { why: Refusal::OtherVersion, .. })));
        chronicle.admit(&signed_in(own, vec![group], read, [Op::Merge])).unwrap();
    }
}

#[test]
fn format_1_cannot_say_what_version_2_adds() {
    let me = SecretKey::from_bytes(&[1; 32]);
    let holder = Holder::Device(me.public());
    let place = Some(Place { person: me.public(), depth: 0 });
    for op in [
        Op::Grant(Box::new(Grant { place, ..Grant::new(holder, Cap::Read, 1) })),
        Op::grant(holder, Cap::Comment, 1),
        Op::Withdraw { subject: holder, cap: Cap::Read },
        Op::Content(Box::new(ContentHeader::of(None, 0, Cap::Read, &[]))),
    ] {
        let written = RunBuilder::new(&me, Vec::new()).push(None, 0, op.clone());
        assert_eq!(written, Err(FormatError::NeedsVersion2));

        let mut packed = signed_in(Version::V2, Vec::new(), None, [op.clone()]).encode();
        packed[0] = 1;
        if op.as_grant().is_some_and(|grant| grant.place.is_none()) {
            // The byte that says so, before the signature.
            packed.remove(packed.len() - 65);
        }
        let error = Run::decode(&packed).unwrap_err();
        assert!(matches!(error, FormatError::Malformed | FormatError::NotCanonical), "{op:?}");
    }
}

#[test]
fn a_signature_vouches_for_every_byte_of_a_run() {
    let bytes = signed(None, [Op::Assign { name: "A".into() }, create(1)]).encode();
    assert!(Run::decode(&bytes).and_then(Run::verify).is_ok());
    let mut forged = 0;
    for index in 0..bytes.len() {
        let mut bytes = bytes.clone();
        bytes[index] ^= 1;
        let error = Run::decode(&bytes).and_then(Run::verify).unwrap_err();
        forged += usize::from(error == FormatError::BadSignature);
    }
    assert!(forged > 64, "only changes to the signature itself reached the check");
}
