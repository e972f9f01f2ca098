//! Names that pass for one another.

use coterie_engine::api::*;
use coterie_tests::Actor;

use crate::{people, set_role};

const CYRILLIC_BO: &str = "\u{412}\u{43e}";

fn flagged(actor: &Actor, group: &str) -> Vec<String> {
    let everyone = people(actor, group).members.into_iter().map(|member| member.person);
    everyone.filter(|person| person.shares_name).map(|person| person.name).collect()
}

#[test]
fn look_alike_members_are_flagged_told_apart_and_not_selected_by_name() {
    let ana = Actor::new("Ana");
    let group = ana.create("Club");
    let [bo, other] = ["Bo", CYRILLIC_BO].map(|name| ana.admit(&group, name, Role::Viewer));
    assert_eq!(flagged(&ana, &group), ["Bo", CYRILLIC_BO]);
    for name in ["Bo", "bo", CYRILLIC_BO] {
        let error = ana.fails(set_role(&group, name, Role::Editor));
        assert_eq!(error.code, ErrorCode::Ambiguous);
        assert!([&bo, &other].iter().all(|it| error.message.contains(&it.key()[..20])), "{error}");
    }
    let fingerprint = bo.ok(GetIdentity {}).fingerprint;
    ana.ok(set_role(&group, &fingerprint, Role::Editor));
    let label = format!("Bo ({fingerprint})");
    assert!(crate::log(&ana, &group).pop().unwrap().summary.contains(&label));

    ana.remove(&group, &other);
    ana.ok(set_role(&group, "Bo", Role::Viewer));
    ana.admit(&group, &label, Role::Viewer);
    assert_eq!(flagged(&ana, &group), ["Bo", &label]);
}

#[test]
fn join_requests_are_flagged_if_they_look_like_a_member_or_each_other() {
    let ana = Actor::new("Ana");
    let group = ana.create("Club");
    let (role, uses, expires_in_seconds) = (Role::Viewer, None, None);
    let terms =
        CreateInvite { group: group.clone(), role, uses, expires_in_seconds, needs_approval: true };
    let link = ana.ok(terms).link;
    for name in ["\u{410}na", "Bo", CYRILLIC_BO, "Cy"] {
        let joiner = Actor::new(name);
        joiner.ok(Join { link: link.clone(), sparse: false });
        joiner.meet(&ana);
    }
    let requests = ana.ok(ListJoinRequests { group: group.clone() });
    let flags: Vec<_> = requests.iter().map(|request| request.person.shares_name).collect();
    assert_eq!(flags, [true, true, true, false]);
    let approval =
        |name: &str| AnswerJoinRequest { group: group.clone(), member: name.into(), approve: true };
    assert_eq!(ana.fails(approval("Bo")).code, ErrorCode::Ambiguous);
    ana.ok(approval("Cy"));
}
