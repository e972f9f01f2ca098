//! Links and frames: what must always be read, and what must be refused.

use coterie_core::{Acceptance, Credential, DeviceKey, DocId, EventId, SecretKey, Version};
use coterie_store::Holding;
use coterie_sync::{Address, Contact, Link, LinkError, LinkSecret, Pass, limits::*, wire::*};
use data_encoding::HEXLOWER;
use proptest::prelude::*;
use serde::{Serialize, de::DeserializeOwned};

const GROUP: EventId = EventId([0x11; 32]);

fn secret(byte: u8) -> SecretKey {
    SecretKey::from_bytes(&[byte; 32])
}

fn addresses() -> Vec<Address> {
    let sockets = ["192.0.2.1:4000", "[2001:db8::1]:4001"].map(|s| Address::Ip(s.parse().unwrap()));
    [&[Address::Relay("https://relay.example/".into())], &sockets[..]].concat()
}

fn link_with(pass: Pass, addresses: &[Address]) -> Link {
    let contact = |byte| Contact { key: secret(byte).public(), addresses: addresses.to_vec() };
    Link::new(GROUP, pass, (1..=4).map(contact).collect())
}

fn link() -> Link {
    link_with(Pass::Invite(LinkSecret([0x22; 16])), &addresses())
}

fn in_group(message: Message) -> Frame {
    Frame::Group { group: GROUP, message }
}

/// Builds a value with private fields from those fields in order, as a peer can.
fn spelled<T: DeserializeOwned>(fields: impl Serialize) -> T {
    postcard::from_bytes(&postcard::to_stdvec(&fields).unwrap()).unwrap()
}

fn person() -> DeviceKey {
    secret(9).public()
}

fn accepted() -> Acceptance {
    Acceptance::sign(&secret(2), "Zoë’s phone", person(), secret(1).public())
}

fn credentials() -> [Credential; 2] {
    let first = Credential::first(&secret(9), &secret(1), "Laptop", 300);
    let second = first.add(&secret(1), accepted(), 400);
    [first, second]
}

fn introduction(others: Vec<Credential>) -> PersonMessage {
    let moved = Some((secret(8).public(), secret(8).sign("any", b"")));
    PersonMessage::Introduction(spelled((&credentials()[0], others, moved)))
}

fn roster(listed: Vec<Credential>, cards: Vec<Card>) -> PersonMessage {
    let [first, second] = credentials();
    let spared = vec![(0u8, [0x77u8; 16]), (1, [0x77; 16])];
    let removal = ((second, 500u64, spared), first, 600u64, secret(1).sign("any", b""));
    let names = vec![(secret(1).public(), (700u64, "Desk"))];
    let roster = spelled((person(), Some((800u64, "Zoë")), true, listed, vec![removal], names));
    PersonMessage::Roster { roster, cards }
}

fn person_messages() -> Vec<PersonMessage> {
    use PairReply::*;
    let (proof, card) = (secret(3).sign("any", b""), Card::sign(&secret(1), 7, addresses()));
    let messages = [
        introduction(credentials()[1..].to_vec()),
        PersonMessage::Pair { accepted: accepted(), proof },
        roster(credentials().to_vec(), vec![card.clone()]),
        PersonMessage::Recover { person: person(), proof },
        PersonMessage::Groups(vec![(GROUP, 3)]),
        PersonMessage::LaterCard(card),
    ];
    let replies = [Waiting, Added, Declined, Expired, Used, Unknown].map(PersonMessage::PairReply);
    [messages, replies].concat()
}

fn of_person(message: PersonMessage) -> Frame {
    Frame::Person(Box::new(message))
}

/// One of every frame, and of every variant within one.
fn frames() -> Vec<Frame> {
    use Reply::*;
    let (event, doc) = (EventId([0x33; 32]), DocId([0x44; 16]));
    let runs = vec![Bytes(vec![1, 2, 3]), Bytes(vec![4])];
    let invite =
        Claim::invite(&LinkSecret([0x22; 16]), GROUP, secret(1).public(), Some("Zoë".into()));
    let asks =
        [None, Some(invite), Some(Claim::Public([0x55; 16]))].map(|claim| Message::Ask { claim });
    let replies = [
        Sending,
        Unknown,
        Unable,
        Busy,
        AwaitingApproval,
        Expired,
        UsedUp,
        Cancelled,
        IssuerGone,
        ChangedOver,
        Removed,
        Declined,
    ];
    let offers = [OfferKind::Probe, OfferKind::Check { whole: true }].map(|kind| Message::Offer {
        number: 300,
        kind,
        total: 70_000,
        ids: vec![event],
    });
    let answers = [Known::from_flags(&[true, false, true]), Known::Refused, Known::Later]
        .map(|known| Message::Answer { number: 300, known, sending: true, wanting: false });
    let holding = Holding { sparse: true, exceptions: [doc].into() };
    let rest = [
        Message::Proof { runs: runs.clone() },
        Message::Runs { number: 300, runs: runs.clone() },
        Message::Inventory(Inventory { holding, gaps: Some([(doc, [0x66; 16])].into()) }),
        Message::Want { spans: vec![Span { last: event, count: 5 }] },
        Message::Bodies { runs, more: true },
        Message::Cards(vec![Card::sign(&secret(1), 7, addresses())]),
        Message::Presence(Bytes(vec![9, 9])),
    ];
    let sent = vec![Bytes(vec![1, 2, 3])];
    let extended = [
        Message::Landmarks { runs: sent.clone() },
        Message::UnsentOffer(UnsentOffer { last: event, edits: 3, bytes: 700 }),
        Message::UnsentReply(UnsentReply::Unable),
        Message::UnsentReply(UnsentReply::Waiting),
        Message::UnsentReply(UnsentReply::Declined),
        Message::UnsentReply(UnsentReply::Send),
        Message::UnsentReply(UnsentReply::Stored(Inventory {
            holding: Holding::default(),
            gaps: None,
        })),
        Message::UnsentRuns { runs: sent.clone(), more: false },
        Message::Salvage { spans: vec![Span { last: event, count: 5 }] },
        Message::Salvaged { runs: sent, more: true },
        Message::MissedLoss,
    ];
    let messages =
        [&asks[..], &replies.map(Message::Reply), &offers, &answers, &rest, &extended].concat();
    let frames =
        [Frame::Hello { version: 1 }].into_iter().chain(messages.into_iter().map(in_group));
    let given = vec![Recipient::sign(&secret(1), vec![0x77; 4])];
    let recipients = Message::Recipients { given, wanted: vec![person()] };
    frames
        .chain(person_messages().into_iter().map(of_person))
        .chain([in_group(recipients)])
        .collect()
}

#[test]
fn golden_frames_are_read_and_written_unchanged() {
    let golden = include_str!("golden-frames.hex").lines();
    let golden: Vec<_> = golden.map(|line| HEXLOWER.decode(line.as_bytes()).unwrap()).collect();
    let written: Vec<_> = frames().iter().map(Frame::encode).collect();
    assert_eq!(written, golden);
    assert_eq!(golden.iter().map(|b| Frame::decode(b).unwrap()).collect::<Vec<_>>(), frames());
}

#[test]
fn golden_links_are_read_and_written_unchanged() {
    let device = link_with(Pass::Device(LinkSecret([0x22; 16])), &addresses()[1..2]);
    let (versions, links): (Vec<_>, Vec<_>) = [
        (Version::V1, link()),
        (Version::V1, link_with(Pass::Listed, &[])),
        (Version::V1, link_with(Pass::public(GROUP), &addresses()[1..2])),
        (Version::V2, link()),
        (Version::V2, device),
    ]
    .into_iter()
    .unzip();
    let golden: Vec<_> = include_str!("golden-links.txt").lines().collect();
    let written = links.iter().zip(versions).map(|(link, version)| link.text(version));
    assert_eq!(written.collect::<Vec<_>>(), golden);
    assert_eq!(golden.iter().map(|text| text.parse().unwrap()).collect::<Vec<Link>>(), links);
}

#[test]
fn a_link_survives_mail_and_chat() {
    let text = link().to_string();
    let joined = |width, glue| {
        let pieces = text.as_bytes().chunks(width).map(|piece| str::from_utf8(piece).unwrap());
        pieces.collect::<Vec<_>>().join(glue)
    };
    for mangled in [
        format!("Hi! Join us at {text} and say hello."),
        format!("<{text}>"),
        format!("(“{text}”)."),
        format!("[{}…]({text})", &text[..40]),
        format!("{text}/"),
        text.to_uppercase(),
        joined(72, "\r\n"),
        joined(60, "\n> > "),
        joined(75, "=\n"),
        joined(50, "-\n"),
        joined(7, "\u{200b}\u{ad}\u{feff}\u{202a}"),
    ] {
        assert_eq!(mangled.parse(), Ok(link()), "{mangled}");
    }
}

#[test]
fn every_cut_and_every_changed_character_is_noticed() {
    let text = link().to_string();
    for at in "coterie://join/".len()..text.len() {
        assert_eq!(text[..at].parse::<Link>(), Err(LinkError::Cut));
        let other = if &text[at..=at] == "a" { "b" } else { "a" };
        for middle in [other, "", "0"] {
            let damaged = format!("{}{middle}{} with words after it", &text[..at], &text[at + 1..]);
            let outcome = damaged.parse::<Link>();
            assert!(matches!(outcome, Err(LinkError::Cut | LinkError::Altered)), "{damaged}");
        }
    }
    assert_eq!("https://example.org/join/abc".parse::<Link>(), Err(LinkError::NotALink));
}

#[test]
fn a_link_of_a_later_version_says_so() {
    let mut bytes = vec![2, 3, 0, 0, 0, 0];
    bytes.extend(&blake3::derive_key("coterie link checksum", &bytes)[..4]);
    let text = format!("coterie://join/{}", data_encoding::BASE32_NOPAD.encode(&bytes));
    assert_eq!(text.parse::<Link>(), Err(LinkError::NewerVersion));
}

#[test]
fn a_link_names_three_contacts_and_gives_each_a_way_to_be_reached() {
    let contacts = link().contacts;
    assert_eq!(contacts.len(), 3);
    assert!(contacts.iter().all(|contact| contact.addresses.starts_with(&addresses()[..2])));
}

#[test]
fn what_is_over_a_limit_is_refused() {
    let many = |count, size| vec![Bytes(vec![0; size]); count];
    let long_relay = vec![Address::Relay("x".repeat(MAX_RELAY_BYTES + 1))];
    for message in [
        Message::Runs { number: 0, runs: many(1, MAX_FRAME_BYTES) },
        Message::Runs { number: 0, runs: many(2, MAX_BATCH_BYTES) },
        Message::Bodies { runs: many(MAX_BATCH_RUNS + 1, 0), more: false },
        Message::Proof { runs: many(MAX_PROOF_RUNS + 1, 1) },
        Message::Offer {
            number: 0,
            kind: OfferKind::Probe,
            total: 0,
            ids: vec![GROUP; MAX_OFFER_IDS + 1],
        },
        Message::Want { spans: vec![Span { last: GROUP, count: u32::MAX }] },
        Message::Cards(vec![Card::sign(&secret(1), 0, long_relay)]),
        Message::Presence(Bytes(vec![0; MAX_PRESENCE_BYTES + 1])),
    ] {
        assert!(matches!(Frame::decode(&in_group(message).encode()), Err(WireError::TooLarge(_))));
    }
}

#[test]
fn what_is_said_of_a_person_is_refused_just_over_its_limit() {
    let many = |count| vec![credentials()[0].clone(); count];
    let card = |count| Card::sign(&secret(1), 0, vec![addresses().remove(0); count]);
    let chain = |count| spelled((person(), vec![credentials()[0].chain()[0].clone(); count]));
    for (over, is_refused) in [(0, false), (1, true)] {
        for message in [
            introduction(many(MAX_DEVICES - 1 + over)),
            introduction(vec![chain(coterie_core::limits::MAX_VOUCHERS + over)]),
            roster(many(MAX_ROSTER + over), Vec::new()),
            roster(many(1), vec![card(1); MAX_CARDS + over]),
            PersonMessage::Groups(vec![(GROUP, 1); MAX_LISTED_GROUPS + over]),
            PersonMessage::LaterCard(card(MAX_ADDRESSES + over)),
        ] {
            let frame = of_person(message);
            match Frame::decode(&frame.encode()) {
                Err(WireError::TooLarge(_)) if is_refused => {}
                other => assert!(!is_refused && other == Ok(frame), "{other:?}"),
            }
        }
    }
}

#[test]
fn a_person_frame_that_is_cut_short_or_runs_on_is_refused() {
    for bytes in person_messages().into_iter().map(|message| of_person(message).encode()) {
        assert_eq!(Frame::decode(&[&bytes[..], &[0]].concat()), Err(WireError::Malformed));
        for end in 0..bytes.len() {
            assert_eq!(Frame::decode(&bytes[..end]), Err(WireError::Malformed));
        }
    }
}

fn any_address() -> impl Strategy<Value = Address> {
    let socket = any::<(std::net::IpAddr, u16)>().prop_map(|parts| Address::Ip(parts.into()));
    prop_oneof![socket, "[a-z]{1,200}".prop_map(Address::Relay)]
}

proptest! {
    #[test]
    fn a_link_is_short_enough_and_reads_back(addresses in prop::collection::vec(any_address(), 0..12)) {
        let link = link_with(Pass::Invite(LinkSecret([1; 16])), &addresses);
        prop_assert!(link.to_string().len() <= MAX_LINK_CHARS);
        prop_assert_eq!(link.to_string().parse(), Ok(link));
    }
}
