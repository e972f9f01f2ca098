//! Groups, people and changeovers, on devices in one process.

mod access;
mod changeover;
mod devices;
mod former_members;
mod history;
mod leaving;
mod look_alikes;
mod unsent;

use coterie_engine::api::*;
use coterie_tests::Actor;

fn people(actor: &Actor, group: &str) -> People {
    actor.ok(ListMembers { group: group.into() })
}

fn roles(actor: &Actor, group: &str) -> Vec<(String, Role)> {
    let members = people(actor, group).members.into_iter();
    members.map(|member| (member.person.name, member.role.unwrap())).collect()
}

fn names(actor: &Actor, group: &str) -> Vec<String> {
    roles(actor, group).into_iter().map(|(name, _)| name).collect()
}

fn notices(actor: &Actor, group: &str) -> Vec<Notice> {
    actor.ok(ListNotices { group: group.into() })
}

fn notice_kinds(actor: &Actor, group: &str) -> Vec<NoticeKind> {
    notices(actor, group).iter().map(|notice| notice.kind).collect()
}

fn log(actor: &Actor, group: &str) -> Vec<LogEntry> {
    actor.ok(Log { group: group.into(), offset: 0, limit: u32::MAX }).rows
}

fn last_event(actor: &Actor, group: &str) -> String {
    log(actor, group).pop().unwrap().id
}

fn set_role(group: &str, member: &str, role: Role) -> SetRole {
    SetRole { group: group.into(), member: member.into(), role }
}

fn removal(group: &str, member: &str, before: Option<String>) -> Remove {
    let (group, member) = (group.into(), member.into());
    Remove { group, member, before, also_remove: vec![], cancel_invites: vec![] }
}

fn rename(actor: &Actor, group: &str, name: &str) {
    actor.ok(RenameGroup { group: group.into(), name: name.into() });
}
