//! Histories that a malicious member could write to slow everyone down. Each is measured at a
//! tenth of its size and in full, one run to a frame, through the owner's device to a viewer's
//! that has the document open. Both are timed. Linear work gives a ratio of 10, and quadratic work 100.

use anyhow::{Context, Result, ensure};
use coterie_core::{Acceptance, Cap, CharId, EventId, Op, Rank, Role, Seat, TextOp};
use coterie_engine::api;

use crate::{
    history::{Actor, DOC, History, NOW, OWNER, key, secret},
    measure::{Cost, in_turns, timed},
    pair::Host,
    people::People,
    report::{Report, Target},
};

const NEAR_LINEAR: f64 = 20.0;
const FIRST_PERSON: u32 = 100;
const BASE_KEYSTROKES: usize = 1000;

/// A document, whose author may turn out to be hostile.
struct Stage {
    history: History,
    editor: Actor,
    last_keystroke: EventId,
}

/// What the reader must end up with.
struct Expected {
    heads: usize,
    void: usize,
    added_bytes: usize,
}

type Shape = fn(&mut Stage, usize) -> Result<Expected>;

pub fn measure(report: &mut Report) -> Result<()> {
    let shapes: [(&str, Shape, usize); 4] = [
        ("10,000 concurrent heads", concurrent_heads, 10_000),
        ("10,000 events under the deepest delegation, then voided", deepest_delegation, 10_000),
        ("1,000 backdated revocations", backdated_revocations, 1000),
        ("5,000 equivocating edits at one spot", equivocation, 5000),
    ];
    for (work, shape, size) in shapes {
        let (full, tenth) = in_turns(3, || run(shape, size), || run(shape, size / 10))?;
        report.time(work, full, ("a tenth as many", tenth), Target::Time(NEAR_LINEAR));
    }
    let (full, tenth) = in_turns(3, || repeated_deletions(5000), || repeated_deletions(500))?;
    let work = "Load 5,000 deletions of one text in 10,000 pieces, then void them";
    report.time(work, full, ("a tenth as many", tenth), Target::Time(NEAR_LINEAR));
    for (work, keys) in [("one key", 1), ("a key each", u32::MAX)] {
        let (full, tenth) = in_turns(3, || shares(1000, keys), || shares(100, keys))?;
        let work = format!("Load 1,000 shares with {work}, half of them cut, then list");
        report.time(&work, full, ("a tenth as many", tenth), Target::None);
    }
    Ok(())
}

/// An editor vouches for up to `keys` devices and shares `read` with them in turn.
fn shares(count: u32, keys: u32) -> Result<Cost> {
    let (mut people, mut history) = People::found()?;
    people.admit(&mut history, OWNER, (FIRST_PERSON, 1), Role::Editor)?;
    let Host { mut device, group } = Host::new(&mut history)?;
    let (chronicle, me) = (device.replica().chronicle(group)?, key(FIRST_PERSON));
    let read = chronicle.access(me).best(Cap::Read).context("the editor reads")?;
    let own = read.terms.genuine_credential().context("the editor is a person")?;
    let editor = Actor { secret: secret(FIRST_PERSON), grant: read.event.id() };
    for n in 0..count {
        let added = secret(FIRST_PERSON + 1 + n % keys);
        let accepted = Acceptance::sign(&added, "laptop", own.person(), me);
        let seat = Seat::of(&own.add(&editor.secret, accepted, NOW));
        let target = history.log(&editor, Op::Grant(Box::new(seat.grant(Cap::Read, Rank::MAX))))?;
        if n % 2 == 0 {
            history.log(&editor, Op::Revoke { target })?;
        }
    }
    let (listed, cost) = timed(|| -> Result<_> {
        device.ingest(group, history.take_runs())?;
        Ok(device.call(api::ListMembers { group: group.to_string() })?)
    });
    ensure!(listed?.members.iter().any(|it| it.role == Some(Role::Editor)), "a wrong result");
    Ok(cost)
}

/// Two editors take turns, so that each deletion is stored by itself.
fn repeated_deletions(deletions: u32) -> Result<Cost> {
    let mut history = History::new()?;
    let mut editor = |person| history.appoint(person, Cap::Write, Rank::MAX);
    let editors = [editor(FIRST_PERSON)?, editor(FIRST_PERSON + 1)?];
    let text = "ab".repeat(deletions as usize);
    let edit =
        history.edit(&editors[0], vec![TextOp::Insert { after: None, text: text.clone() }])?;
    let delete = |offset, len| TextOp::Delete { first: CharId { edit, offset }, len };
    history.edit(&editors[1], (0..deletions).map(|n| delete(2 * n, 1)).collect())?;
    for editor in editors.iter().cycle().take(deletions as usize) {
        history.edit(editor, vec![delete(0, 2 * deletions)])?;
    }
    let Host { mut device, group } = Host::new(&mut history)?;
    history.heads = vec![edit];
    for editor in &editors {
        history.revoke(editor.grant)?;
    }

    let read = || api::ReadDoc { group: group.to_string(), doc: DOC.to_string() };
    let (texts, cost) = timed(|| -> Result<_> {
        let deleted = device.call(read())?.text;
        device.ingest(group, history.take_runs())?;
        Ok((deleted, device.call(read())?.text))
    });
    ensure!(texts? == (String::new(), text), "a wrong result");
    Ok(cost)
}

fn run(shape: Shape, size: usize) -> Result<Cost> {
    let mut history = History::new()?;
    let editor = history.appoint(FIRST_PERSON - 1, Cap::Write, Rank::MAX)?;
    let last_keystroke = history.type_text(&editor, None, &"a".repeat(BASE_KEYSTROKES))?;
    let mut host = Host::new(&mut history)?;
    let (mut reader, _) = host.first_sync()?;
    let (group, doc) = (host.group.to_string(), DOC.to_string());
    reader.device.call(api::OpenDoc { group: group.clone(), doc: doc.clone() })?;

    let mut stage = Stage { history, editor, last_keystroke };
    let expected = shape(&mut stage, size)?;
    let (pushed, cost) = timed(|| host.push(&mut reader, stage.history.take_runs()));
    pushed?;

    let text = reader.device.call(api::ReadDoc { group, doc })?.text;
    let chronicle = reader.device.replica().chronicle(host.group)?;
    let void = chronicle.events().filter(|event| !event.is_effective()).count();
    ensure!(
        (chronicle.heads().len(), void, text.len() - BASE_KEYSTROKES)
            == (expected.heads, expected.void, expected.added_bytes),
        "a wrong result"
    );
    Ok(cost)
}

fn concurrent_heads(Stage { history, .. }: &mut Stage, heads: usize) -> Result<Expected> {
    let admin = history.appoint(FIRST_PERSON, Cap::Grant, 1)?;
    for person in (FIRST_PERSON + 1..).take(heads) {
        history.heads = vec![admin.grant];
        history.grant(&admin, person, Cap::Read, Rank::MAX)?;
    }
    Ok(Expected { heads, void: 0, added_bytes: 0 })
}

/// Two editors at the end of the chain take turns, so that no event repeats its parent's grant.
fn deepest_delegation(stage: &mut Stage, events: usize) -> Result<Expected> {
    let Stage { history, last_keystroke, .. } = stage;
    let first = history.appoint(FIRST_PERSON, Cap::Grant, 1)?;
    let mut last = first.clone();
    for rank in 2..Rank::MAX {
        last = history.grant(&last, FIRST_PERSON + u32::from(rank), Cap::Grant, rank)?;
    }
    let mut editor = |person| history.grant(&last, person, Cap::Write, Rank::MAX);
    let editors = [editor(1000)?, editor(1001)?];
    for editor in editors.iter().cycle().take(events) {
        *last_keystroke = history.type_text(editor, Some(*last_keystroke), "x")?;
    }
    history.heads = vec![first.grant];
    history.revoke(first.grant)?;
    Ok(Expected { heads: 2, void: usize::from(Rank::MAX) + events, added_bytes: 0 })
}

/// Each editor types a phrase, and is then revoked as of before it.
fn backdated_revocations(stage: &mut Stage, revocations: usize) -> Result<Expected> {
    const PHRASE: &str = "ten chars.";
    let Stage { history, last_keystroke, .. } = stage;
    let mut grants = Vec::new();
    for person in (FIRST_PERSON..).take(revocations) {
        let editor = history.appoint(person, Cap::Write, Rank::MAX)?;
        *last_keystroke = history.type_text(&editor, Some(*last_keystroke), PHRASE)?;
        grants.push(editor.grant);
    }
    for target in grants {
        history.heads = vec![target];
        history.revoke(target)?;
    }
    Ok(Expected { heads: revocations + 1, void: revocations * PHRASE.len(), added_bytes: 0 })
}

/// One author signs many different edits as the next after the same one.
fn equivocation(stage: &mut Stage, edits: usize) -> Result<Expected> {
    let Stage { history, editor, last_keystroke } = stage;
    let mut added_bytes = 0;
    for typed in ('一'..).take(edits) {
        history.heads = vec![*last_keystroke];
        history.type_text(editor, Some(*last_keystroke), &typed.to_string())?;
        added_bytes += typed.len_utf8();
    }
    Ok(Expected { heads: edits, void: 0, added_bytes })
}
