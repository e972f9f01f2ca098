//! A misbehaving peer against the real engine, over QUIC. Honest peers sync on in every case.

use coterie_core::{
    Cap, EventId, Holder, Op, Rank, Refusal, Run, RunBuilder, Setup, VerifiedRun, Version,
};
use coterie_engine::api::*;
use coterie_sync::{
    Link, Pass,
    limits::*,
    wire::{Bytes, Claim, Frame, Known, Message, PROTOCOL_VERSION, Reply, Span},
};

use crate::{
    attacker::{Attacker, Target},
    forgery,
};

impl Attacker {
    fn grant(&self, cap: Cap) -> Option<EventId> {
        forgery::any_grant(&self.chronicle, self.secret.public(), cap)
    }

    fn types(&self, target: &Target, text: &str) -> VerifiedRun {
        let (grant, doc) = (self.grant(Cap::Write).unwrap(), target.doc.parse().unwrap());
        forgery::typing(&self.secret, self.chronicle.heads(), grant, doc, text).remove(0)
    }
}

impl Target {
    async fn heads(&self) -> Vec<EventId> {
        self.view().await.heads.iter().map(|id| id.parse().unwrap()).collect()
    }

    /// Ana moves her cursor, which members are told of.
    async fn point(&self, at: u32) {
        let opened =
            self.ana.ask(OpenDoc { group: self.group.clone(), doc: self.doc.clone() }).await;
        let (session, version) = (opened.session, opened.version);
        self.ana.ask(SetCursor { session, version, anchor: at, head: at }).await;
    }
}

fn holds_a_body(message: &Message) -> bool {
    let (Message::Runs { runs, .. } | Message::Bodies { runs, .. }) = message else { return false };
    let mut entries = runs.iter().flat_map(|run| Run::decode(&run.0).unwrap().into_entries());
    entries.any(|entry| entry.content.is_some())
}

fn is_for_members(message: &Message) -> bool {
    holds_a_body(message)
        || matches!(message, Message::Presence(_) | Message::Cards(_) | Message::Inventory(_))
}

fn one(run: Vec<u8>) -> Message {
    Message::Runs { number: 1, runs: vec![Bytes(run)] }
}

#[tokio::test]
async fn a_stranger_gets_no_history_bodies_or_presence() {
    let target = Target::start().await;
    target.point(1).await;
    let heard = target.stranger().await.pry(&target.heads().await).await;
    let refused =
        Message::Answer { number: 1, known: Known::Refused, sending: false, wanting: false };
    assert_eq!(heard, [Message::Reply(Reply::Unknown), refused]);
    target.finish().await;
}

#[tokio::test]
async fn a_removed_device_gets_only_its_removal_on_an_old_connection_or_a_new_one() {
    let target = Target::start().await;
    let mut attacker = target.insider().await;
    target.point(1).await;
    let as_member = attacker.pry(&target.heads().await).await;
    assert!(as_member.iter().any(holds_a_body));
    assert!(as_member.iter().any(|message| matches!(message, Message::Presence(_))));

    let (edit, key) = (attacker.types(&target, "late"), attacker.secret.public());
    target.remove(key).await;
    let removal = target.heads().await;
    target.still_syncs().await;
    target.point(2).await;
    let newest = target.heads().await;
    let returning = Attacker::connect(&target, attacker.secret.clone()).await;
    for mut attacker in [attacker, returning] {
        attacker.say(forgery::runs([&*edit])).await;
        let heard = attacker.pry(&newest).await;
        assert!(!heard.iter().any(is_for_members), "{heard:?}");
        assert_eq!(attacker.chronicle.heads(), removal);
        assert!(!attacker.chronicle.is_member(key));
    }
    assert_eq!(target.heads().await, newest);
    target.finish().await;
}

#[tokio::test]
async fn neither_a_replayed_claim_nor_an_old_link_nor_an_old_grant_lets_a_device_back() {
    let target = Target::start().await;
    let link: Link = target.invite().await.parse().unwrap();
    let public = target.ana.ask(SetPublic { group: target.group.clone(), public: true }).await;
    let public: Link = public.unwrap().link.parse().unwrap();
    let (Pass::Invite(secret), Pass::Public(door)) = (link.pass, public.pass) else { panic!() };
    let mut attacker = target.stranger().await;
    let key = attacker.secret.public();
    let claim = Message::Ask { claim: Some(Claim::invite(&secret, link.group, key, None)) };
    attacker.say(claim.clone()).await;
    let history = attacker.listen().await;
    assert!(attacker.chronicle.is_member(key));

    let mut eavesdropper = target.stranger().await;
    eavesdropper.say(claim.clone()).await;
    assert_eq!(eavesdropper.listen().await, [Message::Reply(Reply::Unknown)]);

    let join = attacker.chronicle.best_grant(Holder::Anyone, Cap::Join).unwrap().event.id();
    let self_grant = Op::grant(Holder::Device(key), Cap::Read, Rank::MAX);
    let backdated = forgery::event(&attacker.secret, vec![join], Some(join), self_grant);
    let old_runs = history.into_iter().flat_map(|message| match message {
        Message::Runs { runs, .. } => runs,
        _ => Vec::new(),
    });
    let tries = [
        claim,
        Message::Ask { claim: Some(Claim::Public(door)) },
        Message::Proof { runs: old_runs.collect() },
        Message::Proof { runs: vec![Bytes(backdated.encode())] },
        forgery::runs([&*backdated]),
    ];
    target.remove(key).await;
    let heads = target.heads().await;
    for message in tries {
        attacker.say(message).await;
        let heard = attacker.listen().await;
        assert!(!heard.iter().any(|m| is_for_members(m) || *m == Message::Reply(Reply::Sending)));
    }
    assert_eq!(target.heads().await, heads);

    // A peer that is stale, or in league with it, hands in the backdated grant.
    let mut accomplice = target.insider().await;
    accomplice.chronicle.admit(&backdated).unwrap();
    accomplice.say(forgery::runs([&*backdated])).await;
    accomplice.listen().await;
    let people = target.ana.ask(ListMembers { group: target.group.clone() }).await;
    assert_eq!(people.former.iter().map(|m| &m.person.key).collect::<Vec<_>>(), [&key.to_string()]);
    assert!(!attacker.pry(&target.heads().await).await.iter().any(is_for_members));
    target.finish().await;
}

type Forge = fn(&Attacker, &Target) -> Message;

const FORGERIES: [(&str, Forge); 7] = [
    ("signature", |attacker, target| {
        let mut bytes = attacker.types(target, "x").encode();
        *bytes.iter_mut().nth_back(40).unwrap() ^= 1;
        one(bytes)
    }),
    ("canonical", |attacker, target| {
        // The number of parents, which follows the version and the author, in two bytes.
        let mut bytes = attacker.types(target, "x").encode();
        bytes[33] |= 0x80;
        bytes.insert(34, 0);
        one(bytes)
    }),
    ("does not descend", |attacker, _| {
        let setup = Setup::new("Other".into(), attacker.secret.public(), Policy::Full);
        one(setup.sign_in_version(Version::V2, &attacker.secret, [0; 16], 0).unwrap().encode())
    }),
    ("presents no grant", |attacker, _| {
        let create = Op::Create { nonce: [0; 16], rules: 2, predecessor: None };
        one(forgery::event(&attacker.secret, attacker.chronicle.heads(), None, create).encode())
    }),
    ("for something else", |attacker, _| {
        let promotion = Op::grant(Holder::Device(attacker.secret.public()), Cap::Revoke, 1);
        let (heads, using) = (attacker.chronicle.heads(), attacker.grant(Cap::Write));
        one(forgery::event(&attacker.secret, heads, using, promotion).encode())
    }),
    ("someone else's", |attacker, _| {
        let owners = attacker.chronicle.caps().find(|grant| grant.terms.cap == Cap::Assign);
        let (heads, using) = (attacker.chronicle.heads(), owners.map(|grant| grant.event.id()));
        one(forgery::event(&attacker.secret, heads, using, Op::Assign { name: "Mine".into() })
            .encode())
    }),
    ("over its limit", |_, _| Message::Presence(Bytes(vec![0; MAX_PRESENCE_BYTES + 1]))),
];

#[tokio::test]
async fn forged_and_foreign_events_are_refused_and_their_sender_is_turned_away() {
    let target = Target::start().await;
    let mut attackers = Vec::new();
    for _ in FORGERIES {
        attackers.push(target.insider().await);
    }
    let heads = target.heads().await;
    let mut dismissals = tokio::task::JoinSet::new();
    for (mut attacker, (cause, forge)) in attackers.into_iter().zip(FORGERIES) {
        attacker.say(forge(&attacker, &target)).await;
        dismissals
            .spawn(async move { (attacker.secret.clone(), cause, attacker.dismissal().await) });
    }
    let dismissals = dismissals.join_all().await;
    for (_, cause, reason) in &dismissals {
        assert!(reason.contains(cause), "{cause}: {reason}");
    }
    assert_eq!(target.heads().await, heads);
    let again = Attacker::connect(&target, dismissals[0].0.clone()).await;
    assert!(again.dismissal().await.contains("a moment ago"));
    target.finish().await;
}

#[tokio::test]
async fn missing_parents_are_asked_for_and_endless_ones_end_the_connection() {
    let target = Target::start().await;
    let mut attacker = target.insider().await;
    let mut second = attacker.types(&target, "ab").into_run();
    second.skip(1);
    attacker.say(forgery::runs([&second])).await;
    assert_eq!(attacker.listen().await, [Message::Ask { claim: None }]);
    attacker.say(forgery::runs([&*attacker.types(&target, "a")])).await;
    target.until_reads(&target.ben, "ab").await;

    let (grant, doc) = (attacker.grant(Cap::Write).unwrap(), target.doc.parse().unwrap());
    let parents = vec![EventId([1; 32])];
    let orphan =
        forgery::typing(&attacker.secret, parents, grant, doc, &"o".repeat(2000)).remove(0);
    for _ in 0..=MAX_WAITING_BYTES / orphan.weight() {
        attacker.say(forgery::runs([&*orphan])).await;
    }
    assert!(attacker.dismissal().await.contains("lack parents"));
    target.finish().await;
}

#[tokio::test]
async fn a_withheld_body_blocks_nothing_and_is_taken_from_whoever_has_it() {
    let target = Target::start().await;
    let (mut withholder, mut other) = (target.insider().await, target.insider().await);
    let edit = withholder.types(&target, "§");
    withholder.say(forgery::runs([&forgery::without_bodies(&edit)])).await;
    withholder.say(Message::Inventory(Default::default())).await;
    let want = Message::Want { spans: vec![Span { last: edit.last_id(), count: 1 }] };
    assert!(withholder.listen().await.contains(&want));
    target.still_syncs().await;

    other.say(Message::Inventory(Default::default())).await;
    assert!(other.listen().await.contains(&want));
    other.say(Message::Bodies { runs: vec![Bytes(edit.encode())], more: false }).await;
    target.until_reads(&target.ben, "§").await;
    target.finish().await;
}

#[tokio::test]
async fn oversized_and_malformed_frames_end_the_connection() {
    let target = Target::start().await;
    let (mut huge, mut garbled) = (target.insider().await, target.insider().await);
    huge.send_raw(&(MAX_FRAME_BYTES as u32 + 1).to_be_bytes()).await;
    garbled.send_frame(&[0xff; 100]).await;
    let (huge, garbled) = tokio::join!(huge.dismissal(), garbled.dismissal());
    assert!(huge.contains("limit") && garbled.contains("malformed"), "{huge}, {garbled}");
    target.finish().await;
}

#[tokio::test]
async fn a_flood_ends_the_connection_while_members_sync() {
    let target = Target::start().await;
    // Each is dear to send and of no use: a want of nothing that is here, and a proof of nothing.
    let spans = vec![Span { last: EventId([1; 32]), count: MAX_WANT_EVENTS as u32 }];
    let floods = [
        (target.insider().await, Message::Want { spans }),
        (target.stranger().await, Message::Proof { runs: vec![Bytes(vec![0; 100]); 50] }),
    ];
    for (mut attacker, message) in floods {
        let flood = async { while attacker.say(message.clone()).await {} };
        tokio::join!(flood, target.still_syncs());
        assert!(attacker.dismissal().await.contains("too much"));
    }
    target.finish().await;
}

#[tokio::test]
async fn a_crowd_of_strangers_displaces_only_strangers() {
    let target = Target::start().await;
    let (mut member, mut first) = (target.insider().await, target.stranger().await);
    first.listen().await;
    let mut crowd = Vec::new();
    for _ in 0..MAX_STRANGERS {
        crowd.push(target.stranger().await);
    }
    // On a slow machine it may have idled out first.
    let reason = first.dismissal().await;
    assert!(reason.contains("making room") || reason.contains("no group needs"), "{reason}");
    target.write(&target.ana, "news").await;
    assert!(member.listen().await.iter().any(holds_a_body));
    target.finish().await;
}

#[tokio::test]
async fn a_peer_that_stalls_holds_nobody_up() {
    let target = Target::start().await;
    let (mut deaf, mut halting) = (target.insider().await, target.insider().await);
    halting.send_raw(&[0, 0, 1, 0, 42]).await;
    target.write(&target.ana, &"x".repeat(100_000)).await;
    // It asks for more than QUIC will hold, and reads none of it.
    let spans = vec![Span { last: target.heads().await[0], count: 10 }];
    for _ in 0..40 {
        deaf.say(Message::Want { spans: spans.clone() }).await;
        target.view().await;
    }
    target.finish().await;
}

#[tokio::test]
async fn an_event_in_another_format_than_its_group_is_refused() {
    let target = Target::start().await;
    let mut insider = target.insider().await;
    let heads = target.heads().await;
    let mut builder = RunBuilder::new(&insider.secret, insider.chronicle.heads());
    builder.push(insider.grant(Cap::Read), 0, Op::Merge).unwrap();
    insider.say(one(builder.finish()[0].encode())).await;
    let reason = insider.dismissal().await;
    assert!(reason.contains(&Refusal::OtherVersion.to_string()), "{reason}");
    assert_eq!(target.heads().await, heads);
    target.finish().await;
}

#[tokio::test]
async fn a_member_on_a_newer_version_is_reported() {
    let target = Target::start().await;
    let mut updates = target.ana.engine.subscribe();
    let (mut by_hello, mut by_run) = (target.insider().await, target.insider().await);
    by_hello
        .send_frame(&[Frame::Hello { version: PROTOCOL_VERSION + 1 }.encode(), vec![7; 9]].concat())
        .await;
    let mut run = by_run.types(&target, "x").encode();
    run[0] += 1;
    by_run.say(one(run)).await;
    let reasons = tokio::join!(by_hello.dismissal(), by_run.dismissal());
    assert!(reasons.0.contains("newer version") && reasons.1.contains("newer version"));
    loop {
        if let Update::Problem { error } = updates.next().await.unwrap() {
            assert_eq!(error.code, ErrorCode::NewerVersion);
            break;
        }
    }
    target.finish().await;
}
