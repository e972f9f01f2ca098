//! What an honest device writes for roles, removals and policies.

use coterie_core::{limits::MAX_PARENTS, *};

use crate::{act, admit, draft, key, secret};

const OWNER: u8 = 1;
const ADMIN: u8 = 2;
const OTHER: u8 = 3;

fn found(policy: Policy) -> Chronicle {
    let run = Setup::new("G".into(), key(OWNER), policy).sign(&secret(OWNER), [0; 16], 0).unwrap();
    let mut chronicle = Chronicle::new(run.last_id());
    chronicle.admit(&run).unwrap();
    chronicle
}

fn appoint(chronicle: &mut Chronicle, by: u8, who: u8, role: Role) -> EventId {
    act(chronicle, by, |author| author.set_role(key(who), role, None, None))
}

fn held(chronicle: &Chronicle, who: u8) -> Vec<(Cap, Rank)> {
    let grants = chronicle.grants_to(Holder::Device(key(who))).filter(|grant| grant.in_force);
    grants.map(|grant| (grant.terms.cap, grant.terms.rank)).collect()
}

fn assign(name: &str) -> impl FnOnce(&mut Author) -> Result<EventId, Denied> {
    move |author| author.push(Op::Assign { name: name.into() })
}

#[test]
fn promotion_only_adds_and_demotion_takes_the_rank_with_the_role() {
    let mut group = found(Policy::Full);
    appoint(&mut group, OWNER, OTHER, Role::Viewer);
    appoint(&mut group, OWNER, OTHER, Role::Editor);
    assert_eq!(held(&group, OTHER), [(Cap::Read, 255), (Cap::Write, 255)]);
    appoint(&mut group, OWNER, OTHER, Role::Admin);
    assert_eq!(group.revocations().count(), 0);
    assert_eq!(group.best_grant(Holder::Device(key(OTHER)), Cap::Write).unwrap().terms.rank, 1);

    appoint(&mut group, OWNER, OTHER, Role::Viewer);
    assert_eq!(held(&group, OTHER), [(Cap::Read, 255)]);
    assert_eq!(group.role(key(OTHER)), Some(Role::Viewer));
}

#[test]
fn removal_is_one_run_and_only_goes_downwards() {
    let mut group = found(Policy::Full);
    appoint(&mut group, OWNER, ADMIN, Role::Admin);
    appoint(&mut group, OWNER, OTHER, Role::Admin);
    for target in [OWNER, OTHER] {
        let removal = draft(&group, ADMIN, |author| author.remove(Holder::Device(key(target))));
        assert_eq!(removal, Err(Denied::NotSenior));
    }
    let removal = draft(&group, OWNER, |author| author.remove(Holder::Device(key(ADMIN)))).unwrap();
    assert_eq!((removal.len(), removal[0].entries().len()), (1, 5));
    admit(&mut group, &removal);
    assert_eq!(held(&group, ADMIN), []);
}

#[test]
fn an_invited_admin_ranks_below_issuer_and_redeemer() {
    let mut group = found(Policy::Full);
    appoint(&mut group, OWNER, ADMIN, Role::Admin);
    let terms =
        Invite { key: key(9), role: Role::Admin, expires: None, uses: None, needs_approval: false };
    let invite = act(&mut group, ADMIN, |author| author.push(Op::Invite(Box::new(terms))));
    act(&mut group, OWNER, |author| author.set_role(key(OTHER), Role::Admin, Some(invite), None));
    assert!(held(&group, OTHER).iter().all(|(_, rank)| *rank == 2));
}

/// ```text
/// good ── bad ── (second grant) ── worse
///     └── revocations          └── revocation
/// ```
#[test]
fn undoing_from_an_event_reaches_grants_issued_after_it() {
    let mut group = found(Policy::Full);
    let rogue = Holder::Device(key(ADMIN));
    act(&mut group, OWNER, |author| author.push(Op::grant(rogue, Cap::Assign, 9)));
    let good = act(&mut group, ADMIN, assign("good"));
    let bad = act(&mut group, ADMIN, assign("bad"));
    appoint(&mut group, OWNER, ADMIN, Role::Admin);
    act(&mut group, ADMIN, assign("worse"));
    appoint(&mut group, ADMIN, OTHER, Role::Editor);

    let from = group.get(&bad).unwrap().seq();
    act(&mut group, OWNER, |author| author.remove_before(key(ADMIN), from));
    assert_eq!(group.names().iter().map(|(_, event)| event.id()).collect::<Vec<_>>(), [good]);
    assert_eq!(group.members(), [key(OWNER)]);
}

#[test]
fn a_readmitted_leaver_does_not_depend_on_old_grants() {
    let mut group = found(Policy::Full);
    appoint(&mut group, OWNER, ADMIN, Role::Admin);
    appoint(&mut group, OWNER, OTHER, Role::Editor);
    act(&mut group, OTHER, |author| author.leave());
    let tidying = draft(&group, ADMIN, |author| author.remove(Holder::Device(key(OTHER)))).unwrap();
    appoint(&mut group, OWNER, OTHER, Role::Editor);
    admit(&mut group, &tidying);
    assert_eq!(group.role(key(OTHER)), Some(Role::Editor));
}

/// The admin removed the member, the owner undid that, and the two revocations are far apart
/// among more heads than one event may name.
#[test]
fn many_heads_are_merged_in_steps_even_past_a_void_removal() {
    let mut group = found(Policy::Full);
    appoint(&mut group, OWNER, ADMIN, Role::Admin);
    appoint(&mut group, OWNER, OTHER, Role::Editor);
    let mut runs: Vec<_> = (0..10 * MAX_PARENTS)
        .flat_map(|n| draft(&group, OWNER, assign(&n.to_string())).unwrap())
        .collect();
    for (by, target) in [(ADMIN, OTHER), (OWNER, ADMIN)] {
        runs.extend(
            draft(&group, by, |author| author.remove(Holder::Device(key(target)))).unwrap(),
        );
    }
    admit(&mut group, &runs);

    let last = act(&mut group, OTHER, |author| author.push(Op::Profile { name: "here".into() }));
    assert_eq!(group.heads(), [last]);
    assert!(group.get(&last).unwrap().is_effective());
}

#[test]
fn each_policy_is_read_back_from_setup_and_cannot_be_escaped() {
    for policy in [Policy::Full, Policy::Fixed, Policy::GrantOnly, Policy::RevokeOnly] {
        let group = found(policy);
        assert_eq!((group.policy(), group.role(key(OWNER))), (policy, Some(Role::Owner)));
        let adds = draft(&group, OWNER, |a| a.set_role(key(OTHER), Role::Editor, None, None));
        assert_eq!(adds.is_ok(), matches!(policy, Policy::Full | Policy::GrantOnly));
    }

    let mut group = found(Policy::GrantOnly);
    appoint(&mut group, OWNER, OTHER, Role::Editor);
    let arm = |rank| {
        move |a: &mut Author| a.push(Op::grant(Holder::Device(key(OWNER)), Cap::Revoke, rank))
    };
    assert_eq!(draft(&group, OWNER, arm(254)), Err(Denied::NotSenior));
    act(&mut group, OWNER, arm(255));
    let removal = draft(&group, OWNER, |author| author.remove(Holder::Device(key(OTHER))));
    assert_eq!(removal, Err(Denied::NotSenior));
}

#[test]
fn a_full_waiting_buffer_turns_runs_away_until_it_is_drained() {
    let group = found(Policy::Full);
    let run = draft(&group, OWNER, assign("x")).unwrap().remove(0);
    let mut waiting = Waiting::new(10_000);
    let held = (0..100).take_while(|_| waiting.hold(group.group(), run.clone())).count();
    assert!((1..100).contains(&held));
    assert_eq!(waiting.release(&group.group()).len(), held);
    assert!(waiting.is_empty() && waiting.hold(group.group(), run));
}
