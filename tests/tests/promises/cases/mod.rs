//! Short stories in which a promise is easy to break, one module for each promise.

mod kept_once;
mod last_copy;
mod nobody_guesses;
mod nobody_rises;
mod out_stays_out;

use coterie_core::Version;
use coterie_engine::api::*;
use coterie_tests::Actor;

use super::RULES;

const TEXT: &str = "one two";

fn create(owner: &Actor, name: &str) -> String {
    let (name, policy, members) = (name.into(), Policy::Full, vec![]);
    match RULES {
        Version::V1 => owner.ok(CreateCompatibleGroup { name, policy, members }).group,
        Version::V2 => owner.ok(CreateGroup { name, policy, members }).group,
    }
}

/// Ana, her group and its document.
fn start() -> (Actor, String, String) {
    let ana = Actor::new("Ana");
    let group = create(&ana, "Club");
    let doc = ana.new_doc(&group, "notes", TEXT);
    (ana, group, doc)
}

/// Every two of them meet, often enough for news and the answers to it to go round.
fn sync(actors: &[&Actor]) {
    for _ in 0..3 {
        for (index, actor) in actors.iter().enumerate() {
            actors[..index].iter().for_each(|other| actor.meet(other));
        }
    }
}

/// Each member as `name:role`, sorted.
fn roles(actor: &Actor, group: &str) -> Vec<String> {
    let members = actor.ok(ListMembers { group: group.into() }).members.into_iter();
    let mut roles: Vec<_> = members
        .map(|member| format!("{}:{:?}", member.person.name, member.role.unwrap()))
        .collect();
    roles.sort();
    roles
}

fn set_role(admin: &Actor, group: &str, member: &Actor, role: Role) {
    admin.ok(SetRole { group: group.into(), member: member.key(), role });
}

fn undo(admin: &Actor, group: &str, member: &Actor, event: &str) {
    let (group, member, before) = (group.into(), member.key(), Some(event.into()));
    admin.ok(Remove { group, member, before, also_remove: vec![], cancel_invites: vec![] });
}

fn change_over(owner: &Actor, group: &str, behind: &[&Actor], heir: Option<&Actor>) -> String {
    let leave_behind = behind.iter().map(|actor| actor.key()).collect();
    owner
        .ok(Changeover { group: group.into(), leave_behind, new_owner: heir.map(Actor::key) })
        .group
}

fn notices(actor: &Actor, group: &str, kind: NoticeKind) -> Vec<Notice> {
    let all = actor.ok(ListNotices { group: group.into() });
    all.into_iter().filter(|notice| notice.kind == kind).collect()
}

fn attempt<R: Request>(actor: &Actor, request: R) -> Result<R::Reply> {
    actor.device.borrow_mut().call(request)
}

/// Whether a document shows `word` in any group on the device.
fn can_read(actor: &Actor, doc: &str, word: &str) -> bool {
    actor.ok(ListGroups {}).into_iter().any(|GroupSummary { group, .. }| {
        attempt(actor, ReadDoc { group, doc: doc.into() }).is_ok_and(|it| it.text.contains(word))
    })
}

/// The text of every piece that waits for review.
fn set_aside(actor: &Actor, group: &str, doc: &str) -> String {
    let work = actor.ok(ListSetAside { group: group.into(), doc: doc.into() });
    work.into_iter().flat_map(|work| work.pieces).map(|piece| piece.text).collect()
}
