//! What the model takes as given, and so cannot check: signatures, and the shape of setup.

use crate::{
    Cap, Chronicle, EventId, FormatError, Holder, Op, RULES_VERSION, Refusal, Rejection, Run,
    RunBuilder, SecretKey, VerifiedRun,
};

fn signed(using: Option<EventId>, ops: impl IntoIterator<Item = Op>) -> VerifiedRun {
    let mut builder = RunBuilder::new(&SecretKey::from_bytes(&[1; 32]), Vec::new());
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
    let Err(Rejection::Refused { why, .. }) = result else { panic!("{result:?}") };
    why
}

fn refusal_of_setup_with(op: Op) -> Refusal {
    let setup = signed(None, [op, create(RULES_VERSION)]);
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
    let setup = signed(Some(EventId([0; 32])), [create(RULES_VERSION)]);
    assert_eq!(refusal(setup.last_id(), &setup), Refusal::BadSetup);
}

#[test]
fn setup_ends_in_the_creation_that_names_the_group() {
    let other_group = signed(None, [create(RULES_VERSION)]);
    assert_eq!(refusal(EventId([0; 32]), &other_group), Refusal::OtherGroup);
    let unfinished = signed(None, [Op::grant(Holder::Anyone, Cap::Join, 254)]);
    assert_eq!(refusal(unfinished.last_id(), &unfinished), Refusal::OtherGroup);
}

#[test]
fn a_refused_run_takes_its_creation_with_it() {
    let setup = signed(None, [create(RULES_VERSION)]);
    let mut chronicle = Chronicle::new(setup.last_id());
    assert!(chronicle.admit(&signed(None, [create(RULES_VERSION), Op::Merge])).is_err());
    assert_eq!(chronicle.admit(&setup).map(|admitted| admitted.new), Ok(0..1));
}

#[test]
fn later_rules_are_not_guessed_at() {
    let setup = signed(None, [create(RULES_VERSION + 1)]);
    assert_eq!(refusal(setup.last_id(), &setup), Refusal::UnknownRules(RULES_VERSION + 1));
}

#[test]
fn a_signature_vouches_for_every_byte_of_a_run() {
    let bytes = signed(None, [Op::Assign { name: "A".into() }, create(RULES_VERSION)]).encode();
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
