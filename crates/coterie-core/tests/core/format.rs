//! Headers, bodies and runs: one encoding each, and nothing else accepted.

use coterie_core::{limits::*, *};
use proptest::prelude::*;

use crate::{key, secret};

const DOC: DocId = DocId([7; 16]);
const GRANT: Option<EventId> = Some(EventId([9; 32]));

fn typed(keystrokes: usize) -> Vec<VerifiedRun> {
    let mut builder = RunBuilder::new(&secret(1), vec![EventId([2; 32])]);
    let mut last = None;
    for _ in 0..keystrokes {
        let after = last.map(|edit| CharId { edit, offset: 0 });
        let ops = vec![TextOp::Insert { after, text: "x".into() }];
        let body = Body { salt: [3; 16], seen: last.into_iter().collect(), ops };
        last = Some(builder.push_edit(GRANT, 1_700_000_000, DOC, Content::Body(body)).unwrap());
    }
    builder.finish()
}

/// One event of every kind.
fn every_kind() -> Run {
    let id = EventId([4; 32]);
    let first = CharId { edit: id, offset: 300 };
    let invite = Invite {
        key: key(3),
        role: Role::Admin,
        expires: Some(5),
        uses: Some(2),
        needs_approval: true,
    };
    let (holder, label) = (Holder::Device(key(2)), Some("Zoë".into()));
    let ops = [
        Op::Create { nonce: [1; 16], rules: 1, predecessor: Some(id) },
        Op::Grant(Box::new(Grant {
            holder,
            cap: Cap::Revoke,
            rank: 7,
            invite: Some(id),
            label,
            place: None,
            credential: None,
        })),
        Op::grant(Holder::Anyone, Cap::Join, 254),
        Op::Revoke { target: id },
        Op::Assign { name: "名前".into() },
        Op::Edit { doc: DOC, body: BodyHash([5; 32]), size: 77 },
        Op::Title { doc: DOC, title: "Title".into() },
        Op::Archive { doc: DOC, archived: true },
        Op::Profile { name: "Ana".into() },
        Op::Invite(Box::new(invite)),
        Op::CancelInvite { invite: id },
        Op::Changeover(Box::new(Changeover { successor: id, seeded: id, seen: vec![id] })),
        Op::Merge,
    ];
    let mut builder = RunBuilder::new(&secret(1), vec![id, EventId([2; 32])]);
    for (index, op) in (0..).zip(ops) {
        builder.push(GRANT.filter(|_| index > 0), 1_700_000_000 - index, op).unwrap();
    }
    let ops = vec![
        TextOp::Insert { after: None, text: "é😀".into() },
        TextOp::Insert { after: Some(first), text: "b".into() },
        TextOp::Delete { first, len: 2 },
        TextOp::Adopt { first, len: 3 },
    ];
    let body = Content::Body(Body { salt: [6; 16], seen: vec![id], ops });
    builder.push_edit(GRANT, u64::MAX, DOC, body).unwrap();
    builder.push_edit(GRANT, 0, DOC, Content::Garbled(vec![0xff, 0xfe])).unwrap();
    builder.finish().remove(0).into_run()
}

/// These bytes are released. A change that fails here would orphan every stored event.
#[test]
fn the_golden_run_reads_and_writes_the_same() {
    let hex: String = include_str!("golden-run.hex").split_whitespace().collect();
    let golden = data_encoding::HEXLOWER.decode(hex.as_bytes()).unwrap();
    let run = Run::decode(&golden).unwrap().verify().unwrap();
    assert_eq!(*run, every_kind());
    assert_eq!(every_kind().encode(), golden);
    assert_eq!(
        run.last_id().to_string(),
        "c9edffd7497e6b55d4d6f76a32f86a62e95bc97f0ad62a902a6b7805284dcc7b"
    );
}

#[test]
fn each_event_has_the_id_of_its_own_header() {
    let run = every_kind();
    for (index, entry) in run.entries().iter().enumerate() {
        let header = Header::decode(&run.header(index).unwrap().encode()).unwrap();
        assert_eq!(header.id(), entry.id);
    }
}

#[test]
fn a_run_keeps_its_ids_and_signature_without_bodies_or_without_its_start() {
    let whole = typed(10).remove(0).into_run();
    let mut part = whole.clone();
    part.retain_bodies(|_| false);
    part.skip(4);
    let mut part = Run::decode(&part.encode()).unwrap().verify().unwrap().into_run();
    assert_eq!(part.parents(), [whole.entries()[3].id]);
    assert!(part.entries().iter().all(|entry| entry.content.is_none()));

    assert!(!part.fill_body(0, &whole.entries()[5]), "another event's body");
    assert!(part.fill_body(0, &whole.entries()[4]));
    assert_eq!(part.entries()[0], whole.entries()[4]);
}

#[test]
fn a_keystroke_packs_into_under_ten_bytes() {
    let runs = typed(MAX_RUN_EVENTS + 1);
    assert_eq!(runs.iter().map(|run| run.entries().len()).collect::<Vec<_>>(), [MAX_RUN_EVENTS, 1]);
    assert_eq!(runs[1].parents(), [runs[0].last_id()]);
    assert!(runs[0].encode().len() < 10 * MAX_RUN_EVENTS);
}

#[test]
fn no_changed_byte_gives_a_signed_run() {
    let packed = every_kind().encode();
    for index in 0..packed.len() {
        for flip in [0x01, 0x80] {
            let mut altered = packed.clone();
            altered[index] ^= flip;
            assert!(Run::decode(&altered).and_then(Run::verify).is_err(), "byte {index}");
        }
        assert!(Run::decode(&packed[..index]).is_err(), "cut at {index}");
    }
}

#[test]
fn other_encodings_of_the_same_event_are_refused() {
    let header = Header {
        version: Version::V1,
        author: key(1),
        parents: vec![],
        using: None,
        time: 5,
        op: Op::Merge,
    };
    let canonical = header.encode();
    let time_at = canonical.len() - 2;
    let padded_time = [&canonical[..time_at], &[0x85, 0x00], &canonical[time_at + 1..]].concat();
    assert_eq!(Header::decode(&padded_time), Err(FormatError::NotCanonical));
    assert_eq!(Header::decode(&[&canonical[..], &[0]].concat()), Err(FormatError::NotCanonical));

    for parents in [[[2; 32], [1; 32]], [[1; 32], [1; 32]]] {
        let header = Header { parents: parents.map(EventId).to_vec(), ..header.clone() };
        assert_eq!(Header::decode(&header.encode()), Err(FormatError::NotCanonical));
    }

    let packed = typed(1)[0].encode();
    let count_at = 1 + 32 + 1 + 32;
    let padded_count = [&packed[..count_at], &[0x81, 0x00], &packed[count_at + 1..]].concat();
    assert_eq!(Run::decode(&padded_count), Err(FormatError::NotCanonical));
}

#[test]
fn a_newer_format_is_named_as_such() {
    let mut packed = typed(1)[0].encode();
    packed[0] = 3;
    assert_eq!(Run::decode(&packed), Err(FormatError::UnknownVersion(3)));
}

#[test]
fn limits_hold_at_their_edges() {
    let fits = |parents: usize, op: Op| {
        let parents = (0..parents).map(|n| EventId([n as u8; 32])).collect();
        RunBuilder::new(&secret(1), parents).push(GRANT, 0, op).is_ok()
    };
    let name = |bytes| Op::Assign { name: "n".repeat(bytes) };
    let edit = |size| Op::Edit { doc: DOC, body: BodyHash([0; 32]), size: size as u32 };
    assert!(fits(MAX_PARENTS, Op::Merge) && !fits(MAX_PARENTS + 1, Op::Merge));
    assert!(fits(1, name(MAX_NAME_BYTES)) && !fits(1, name(MAX_NAME_BYTES + 1)));
    assert!(fits(1, edit(MAX_BODY_BYTES)) && !fits(1, edit(MAX_BODY_BYTES + 1)));
}

/// With the identity point as key, `R` = identity and `s` = 0 satisfies the plain equation for
/// every message. Only strict verification refuses it.
#[test]
fn a_signature_that_fits_every_message_is_refused() {
    let mut identity = [0; 32];
    identity[0] = 1;
    let mut packed = typed(1)[0].encode();
    packed[1..33].copy_from_slice(&identity);
    let signature_at = packed.len() - 64;
    packed[signature_at..].copy_from_slice(&[identity, [0; 32]].concat());
    assert_eq!(Run::decode(&packed).unwrap().verify(), Err(FormatError::BadSignature));
}

proptest! {
    #[test]
    fn any_bytes_can_be_an_edits_content(bytes in prop::collection::vec(0u8..4, 0..40)) {
        let mut builder = RunBuilder::new(&secret(1), vec![]);
        builder.push_edit(GRANT, 0, DOC, Content::Garbled(bytes.clone())).unwrap();
        let run = builder.finish().remove(0);
        prop_assert_eq!(&Run::decode(&run.encode()).unwrap(), &*run);
        let carried = match run.entries()[0].content.clone().unwrap() {
            Content::Body(body) => body.encode(),
            Content::Garbled(bytes) => bytes,
            Content::Opaque(_) => panic!("an edit's body became other content"),
        };
        prop_assert_eq!(carried, bytes);
    }
}
