use crate::*;

fn activity(actor: &Actor, group: &str) -> Vec<ActivityRow> {
    actor.ok(Activity { group: group.into(), offset: 0, limit: u32::MAX }).rows
}

#[test]
fn edits_fold_void_ones_are_marked_and_every_line_joins_up() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "a");
    let cy = ana.admit(g, "Cy", Role::Editor);
    let bo = ana.admit(g, "Bo", Role::Editor);
    ana.remove(g, &bo);
    (0..50).for_each(|_| bo.splice(g, doc, 0, 0, "b"));
    cy.meet(&bo);
    cy.meet(&ana);
    cy.splice(g, doc, 0, 0, "c");

    let rows = activity(&cy, g);
    let top: Vec<_> =
        rows[..3].iter().map(|r| (&*r.author.name, &*r.summary, r.count, r.state)).collect();
    assert_eq!(
        top,
        [
            ("Cy", "edited “Plan”", 1, EventState::Effective),
            ("Ana", "removed Bo", 7, EventState::Effective),
            ("Bo", "edited “Plan”", 50, EventState::Void),
        ]
    );
    assert_ne!(rows[1].lane, rows[2].lane);
    assert_eq!(rows.iter().map(|row| row.count as usize).sum::<usize>(), log(&cy, g).len());
    let edge = |dot: &[u8], through: &[u8]| {
        dot.iter().chain(through).fold(0u32, |set, lane| set | 1 << lane)
    };
    for pair in rows.windows(2) {
        assert_eq!(edge(&pair[0].below, &pair[0].through), edge(&pair[1].above, &pair[1].through));
    }
}

#[test]
fn an_event_is_explained_by_its_chain_or_by_what_voided_it() {
    let ana = Actor::new("Ana");
    let g = &ana.create("Desk");
    let doc = &ana.new_doc(g, "Plan", "a");
    let witness = ana.admit(g, "Witness", Role::Viewer);
    let bo = ana.admit(g, "Bo", Role::Admin);
    let cy = bo.admit(g, "Cy", Role::Editor);
    cy.splice(g, doc, 0, 0, "c");
    let explain = Explain { group: g.into(), event: last_event(&cy, g)[..10].into() };
    witness.meet(&cy);

    let counted = witness.ok(explain.clone());
    let authors: Vec<_> = counted.chain.iter().map(|link| &*link.author.name).collect();
    assert_eq!(authors, ["Cy", "Bo", "Ana", "Ana"]);
    assert_eq!((counted.state, counted.voided_by), (EventState::Effective, vec![]));

    ana.remove(g, &bo);
    witness.meet(&ana);
    let voided = witness.ok(explain);
    assert_eq!(voided.state, EventState::Void);
    assert_eq!(voided.voided_by[0].summary, "took away Bo’s permission to add people");
    assert!(voided.verdict.contains("goes back to Bo"), "{}", voided.verdict);
}
