//! Signed bodies that no honest device writes.

use coterie_core::{
    Body, Cap, CharId, Chronicle, Content, DocId, EventId, Holder, RunBuilder, SecretKey, TextOp,
};

use crate::{Desk, sessions::Editor};

fn body(seen: &[EventId], ops: Vec<TextOp>) -> Content {
    Content::Body(Body { salt: [0; 16], seen: seen.to_vec(), ops })
}

fn insert(after: Option<(EventId, u32)>, text: &str) -> TextOp {
    TextOp::Insert { after: after.map(|(edit, offset)| CharId { edit, offset }), text: text.into() }
}

fn write_grant(chronicle: &Chronicle, secret: &SecretKey) -> Option<EventId> {
    chronicle.best_grant(Holder::Device(secret.public()), Cap::Write).map(|grant| grant.event.id())
}

fn first_edit(chronicle: &Chronicle, doc: DocId) -> EventId {
    chronicle.at(chronicle.edits(doc)[0]).unwrap().id()
}

#[test]
fn unsound_bodies_do_nothing_on_any_replica_before_or_after_a_restart() {
    let Desk { ana, bo, cy, page } = Desk::new("ab");
    let other = ana.new_doc(&page.group, "Other", "elsewhere");
    bo.meet(&ana);
    let (group, doc) = (page.group.parse().unwrap(), page.doc.parse().unwrap());
    let bo = bo.tamper(|replica, secret| {
        let chronicle = replica.chronicle(group).unwrap();
        let (base, foreign) =
            (first_edit(chronicle, doc), first_edit(chronicle, other.parse().unwrap()));
        let mut builder =
            RunBuilder::in_version(coterie_core::Version::V2, secret, chronicle.heads());
        let using = write_grant(chronicle, secret);
        let mut push = |content| builder.push_edit(using, 0, doc, content).unwrap();
        let delete = |offset, len| TextOp::Delete { first: CharId { edit: base, offset }, len };

        let mut not_utf8 =
            Body { salt: [0; 16], seen: vec![], ops: vec![insert(None, "é")] }.encode();
        *not_utf8.last_mut().unwrap() = 0xff;
        let garbled = push(Content::Garbled(not_utf8));
        push(Content::Garbled(Vec::new()));
        push(body(&[], vec![insert(Some((EventId([7; 32]), 0)), "missing anchor")]));
        push(body(&[], vec![insert(Some((foreign, 0)), "another document")]));
        push(body(&[], vec![insert(Some((group, 0)), "not an edit")]));
        push(body(&[foreign], vec![insert(None, "has seen another document")]));
        push(body(&[], vec![delete(0, 1), delete(1, u32::MAX)]));
        push(body(
            &[],
            vec![TextOp::Adopt { first: CharId { edit: base, offset: u32::MAX }, len: 2 }],
        ));
        let out_of_range = push(body(&[], vec![insert(Some((base, 2)), "out of range")]));
        push(body(&[], vec![insert(Some((out_of_range, 0)), "inside an inert edit")]));
        push(body(&[garbled], vec![insert(Some((base, 1)), "c")]));
        let runs = builder.finish();
        replica.write(group, runs).unwrap();
    });

    let mut editor = Editor::open(&ana, &page);
    bo.meet(&ana);
    assert_eq!(editor.text(&ana), "abc");
    page.splice(&ana, 3, 0, "d");
    for member in [bo, cy] {
        member.meet(&ana);
        assert_eq!(page.read(&member), "abcd");
        assert_eq!(page.read(&member.restart()), "abcd");
    }
}

#[test]
fn equivocating_edits_come_out_the_same_live_and_after_a_restart() {
    let Desk { ana, bo, page, .. } = Desk::new("[]");
    let (group, doc) = (page.group.parse().unwrap(), page.doc.parse().unwrap());
    let bo = bo.tamper(|replica, secret| {
        let chronicle = replica.chronicle(group).unwrap();
        let (base, using) = (first_edit(chronicle, doc), write_grant(chronicle, secret));
        let mut builder = RunBuilder::in_version(coterie_core::Version::V2, secret, Vec::new());
        for n in 0..200 {
            builder.restart(chronicle.heads());
            builder
                .push_edit(
                    using,
                    0,
                    doc,
                    body(&[], vec![insert(Some((base, 0)), &format!("{n},"))]),
                )
                .unwrap();
        }
        let runs = builder.finish();
        replica.write(group, runs).unwrap();
    });
    let mut editor = Editor::open(&ana, &page);
    bo.meet(&ana);
    page.splice(&ana, 1, 0, "first,");
    ana.meet(&bo);
    let text = editor.text(&ana);
    assert!(text.starts_with("[first,") && text.matches(',').count() == 201);
    assert_eq!([page.read(&bo), page.read(&ana.restart())], [&*text; 2]);
}
