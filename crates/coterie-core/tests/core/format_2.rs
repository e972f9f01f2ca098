//! What format 2 adds, and that it stays apart from format 1.

use coterie_core::{limits::*, *};

use crate::{credential, key, secret};

const DOC: DocId = DocId([7; 16]);
const ID: EventId = EventId([4; 32]);
const GRANT: Option<EventId> = Some(EventId([9; 32]));

fn builder() -> RunBuilder {
    RunBuilder::in_version(Version::V2, &secret(1), vec![ID, EventId([2; 32])])
}

fn typing(text: &str) -> Body {
    Body {
        salt: [6; 16],
        seen: vec![ID],
        ops: vec![TextOp::Insert { after: None, text: text.into() }],
    }
}

fn share(label: Option<String>, credential: Credential) -> Op {
    let (holder, place) = (Holder::Device(key(2)), Some(Place { person: key(3), depth: 200 }));
    Op::Grant(Box::new(Grant {
        holder,
        cap: Cap::Comment,
        rank: 7,
        invite: Some(ID),
        label,
        place,
        credential: Some(Box::new(credential)),
    }))
}

/// Every form that differs from format 1. Each edit changes one more of the fields of a stem.
fn every_new_kind() -> Run {
    let mut builder = builder();
    builder.push_edit(GRANT, 5, DOC, Content::Body(typing("a"))).unwrap();
    for (using, time, doc, text) in [
        (GRANT, 5, DOC, "b"),
        (GRANT, 5, DOC, "cd"),
        (GRANT, 6, DOC, "ef"),
        (GRANT, 6, DocId([8; 16]), "gh"),
        (Some(ID), 6, DocId([8; 16]), "ij"),
    ] {
        builder.push_edit(using, time, doc, Content::Body(typing(text))).unwrap();
    }
    let named = ContentHeader {
        doc: Some(DOC),
        kind: 3,
        cap: Cap::Write,
        body: BodyHash([5; 32]),
        size: 77,
    };
    for op in [
        Op::Create { nonce: [1; 16], rules: 2, predecessor: None },
        share(Some("Zoë".into()), credential(3, 2)),
        Op::grant(Holder::Anyone, Cap::Join, 254),
        Op::Withdraw { subject: Holder::Device(key(3)), cap: Cap::Write },
        Op::Withdraw { subject: Holder::Anyone, cap: Cap::Join },
        Op::Content(Box::new(named)),
    ] {
        builder.push(GRANT, 7, op).unwrap();
    }
    builder.push_content(GRANT, 8, Some(DOC), 0, Cap::Comment, typing("k").encode()).unwrap();
    builder.push_content(GRANT, 8, None, Kind::MAX, Cap::Read, vec![0xff, 0xfe]).unwrap();
    builder.finish().remove(0).into_run()
}

#[test]
fn the_golden_run_reads_and_writes_the_same() {
    let hex: String = include_str!("golden-run-2.hex").split_whitespace().collect();
    assert_eq!(data_encoding::HEXLOWER.encode(&every_new_kind().encode()), hex);
    let golden = data_encoding::HEXLOWER.decode(hex.as_bytes()).unwrap();
    assert_eq!(*Run::decode(&golden).unwrap().verify().unwrap(), every_new_kind());
}

/// Spelled out as docs/formats.md has it.
#[test]
fn ids_are_the_documented_hashes() {
    let run = every_new_kind();
    let Op::Edit { body, size, .. } = run.entries()[0].op else { panic!("an edit comes first") };
    let fields = [&key(1).0[..], &[1], &[9; 32], &[5], &DOC.0, &[size as u8]].concat();
    let stem = blake3::keyed_hash(b"coterie edit header stem, fmt 2\0", &fields);
    let id = blake3::keyed_hash(stem.as_bytes(), &[[2; 32], ID.0, body.0].concat());
    assert_eq!(run.entries()[0].id.0, *id.as_bytes());

    let last = run.header(run.entries().len() - 1).unwrap();
    let id = blake3::keyed_hash(b"coterie event header id, fmt 2\0\0", &last.encode());
    assert_eq!(run.last_id().0, *id.as_bytes());
}

#[test]
fn each_event_has_the_id_of_its_own_header_and_another_in_format_1() {
    let run = every_new_kind();
    for (index, entry) in run.entries().iter().enumerate() {
        let header = Header::decode(&run.header(index).unwrap().encode()).unwrap();
        assert_eq!(header.id(), entry.id);
        assert_ne!(Header { version: Version::V1, ..header }.id(), entry.id);
    }
}

#[test]
fn no_changed_byte_gives_a_signed_run() {
    let packed = every_new_kind().encode();
    for index in 0..packed.len() {
        for flip in [0x01, 0x03, 0x80] {
            let mut altered = packed.clone();
            altered[index] ^= flip;
            assert!(Run::decode(&altered).and_then(Run::verify).is_err(), "byte {index}");
        }
        assert!(Run::decode(&packed[..index]).is_err(), "cut at {index}");
    }
}

#[test]
fn a_later_format_is_not_guessed_at() {
    let mut packed = every_new_kind().encode();
    packed[0] = 3;
    assert_eq!(Run::decode(&packed), Err(FormatError::UnknownVersion(3)));
    assert_eq!(Run::decode_stored(&packed), Err(FormatError::UnknownVersion(3)));
}

#[test]
fn runs_of_two_formats_are_not_joined() {
    let mut first = every_new_kind();
    for (version, joins) in [(Version::V1, false), (Version::V2, true)] {
        let mut next = RunBuilder::in_version(version, &secret(1), vec![first.last_id()]);
        next.push(GRANT, 0, Op::Merge).unwrap();
        assert_eq!(first.try_extend(&next.finish()[0]), joins);
    }
    assert!(Run::decode(&first.encode()).unwrap().verify().is_ok());
}

#[test]
fn content_travels_with_or_without_its_body_and_is_never_an_edits() {
    let whole = every_new_kind();
    let (index, comment) = whole.entries().iter().enumerate().nth_back(1).unwrap();
    assert_eq!(comment.content, Some(Content::Opaque(typing("k").encode())));
    let ids: Vec<_> = whole.entries().iter().map(|entry| entry.id).collect();
    let edits = Run::stored_bodies(&whole.encode(), &ids, DOC).unwrap();
    assert_eq!(edits.iter().map(|(index, _)| *index).collect::<Vec<_>>(), [0, 1, 2, 3]);

    let mut bare = whole.clone();
    bare.retain_bodies(|_| false);
    let mut bare = Run::decode(&bare.encode()).unwrap().verify().unwrap().into_run();
    for wrong in [Content::Body(typing("k")), Content::Opaque(typing("l").encode())] {
        let mut source = comment.clone();
        source.content = Some(wrong);
        assert!(!bare.fill_body(index, &source));
    }
    for (index, entry) in whole.entries().iter().enumerate() {
        assert_eq!(bare.fill_body(index, entry), entry.content.is_some());
    }
    assert_eq!(bare, whole);
}

#[test]
fn limits_hold_for_content_and_for_the_largest_grants() {
    let fits = |bytes| builder().push_content(GRANT, 0, None, 0, Cap::Read, vec![0; bytes]).is_ok();
    assert!(fits(MAX_BODY_BYTES) && !fits(MAX_BODY_BYTES + 1));

    let name = "n".repeat(MAX_DEVICE_NAME_BYTES);
    let accepted = Acceptance::sign(&secret(2), &name, key(3), key(3));
    let longest = (0..MAX_VOUCHERS)
        .fold(Credential::root(key(3)), |it, _| it.add(&secret(3), accepted.clone(), u64::MAX));
    let mut builder = builder();
    for n in 0..MAX_RUN_EVENTS as u64 {
        let grant = share(Some("n".repeat(128)), longest.clone());
        builder.push(Some(EventId([n as u8; 32])), n << 63, grant).unwrap();
    }
    for run in builder.finish() {
        assert_eq!(Run::decode(&run.encode()).as_ref(), Ok(&*run));
    }
}
