//! One person on several devices.

mod everyday;
mod theft;

use coterie_engine::api::*;
use coterie_tests::Actor;

fn add_device(old: &Actor) -> Actor {
    let new = Actor::new("New");
    let link = old.ok(InviteDevice { compare_codes: false }).link;
    new.ok(JoinDevice { link, name: None, words: None });
    new.meet(old);
    assert_eq!(new.ok(GetArrival {}).unwrap().state, ArrivalState::Done);
    new
}

fn save_kit(first: &Actor) -> String {
    let words = first.ok(ShowKit {}).words;
    first.ok(ConfirmKit {});
    words
}

fn from_kit(words: &str, link: &str, member: &Actor) -> Actor {
    let new = Actor::new("New");
    new.ok(UseKit { words: words.into(), link: Some(link.into()) });
    new.meet(member);
    assert_eq!(new.ok(GetArrival {}).unwrap().state, ArrivalState::Done);
    new
}

fn remove_device(by: &Actor, device: &Actor, before: Option<&str>, words: Option<&str>) {
    let (before, words) = (before.map(Into::into), words.map(Into::into));
    by.ok(RemoveDevice { device: device.key(), before, words });
}

fn change_over(owner: &Actor, group: &str) -> String {
    owner.ok(Changeover { group: group.into(), leave_behind: vec![], new_owner: None }).group
}

fn current(actor: &Actor) -> Vec<String> {
    let groups = actor.ok(ListGroups {}).into_iter();
    groups.filter(|it| it.successor.is_none() && it.role.is_some()).map(|it| it.group).collect()
}

fn head(actor: &Actor, group: &str) -> String {
    actor.show(group).heads.remove(0)
}
