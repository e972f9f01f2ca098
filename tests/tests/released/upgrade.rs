//! What the released program left on disk, in the hands of today's.

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, eventually, text};
use serde_json::Value;

use crate::{
    approval_link, ask_to_join, change_over, column, old, upgrade, used_device::UsedDevice,
};

/// Sentences for people, which may be reworded.
const PROSE: [&str; 5] = ["changeover", "message", "reason", "removeDenied", "summary"];

#[test]
#[ignore = "needs a released build: run scripts/test released"]
fn a_data_directory_keeps_all_that_it_held() {
    let mut used = UsedDevice::new();
    let before = reports(&used.bo);
    upgrade(&mut used.bo);
    goes_on_working(used, before);
}

#[test]
#[ignore = "needs a released build: run scripts/test released"]
fn a_backup_restores_all_that_the_device_held() {
    let mut used = UsedDevice::new();
    let before = reports(&used.bo);
    let file = used.bo.home().join("bo.age").display().to_string();
    assert!(used.bo.run_with_input(&["backup", &file], "grüne Pferde").status.success());
    let laptop = Peer::unnamed();
    assert!(laptop.run_with_input(&["restore", &file], "grüne Pferde").status.success());
    used.bo = laptop;
    goes_on_working(used, before);
}

#[test]
#[ignore = "needs a released build: run scripts/test released"]
fn an_upgrade_finishes_a_removal_that_a_concurrent_grant_had_outlived() {
    let ([mut ana, bo], eve) = (["Ana", "Bo"].map(old), old("Eve").key());
    let group = ana.create("Club");
    ana.ok(&["role", &group, &eve, "viewer"]);
    let server = ana.serve();
    bo.join(&ana.invite(&group, "admin"));
    bo.ok(&["grant", &group, &eve, "read"]);
    ana.ok(&["remove", &group, &eve]);
    bo.sync();
    server.stop();
    assert_eq!(ana.members(&group).len(), 3);
    upgrade(&mut ana);
    assert_eq!(ana.members(&group), ["Ana:owner", "Bo:admin"]);
}

/// Commands that change nothing, each with its answer.
type Reports = Vec<(Vec<String>, Value)>;

fn reports(peer: &Peer) -> Reports {
    let mut reports = Reports::new();
    let mut ask = |command: &[&str]| {
        let answer = peer.json(command);
        reports.push((command.iter().copied().map(String::from).collect(), answer.clone()));
        answer
    };
    for command in ["id", "joins", "check"] {
        ask(&[command]);
    }
    for group in column(&ask(&["groups"]), "group") {
        for command in ["members", "grants", "log", "invites", "requests", "notices"] {
            ask(&[command, &group]);
        }
        let shown = ask(&["show", &group]);
        for doc in shown["docs"].as_array().unwrap().iter().filter(|doc| doc["kept"] == true) {
            for command in ["status", "set-aside", "history"] {
                ask(&["doc", command, &group, &text(&doc["doc"])]);
            }
        }
    }
    reports
}

/// Objects may have gained fields.
fn says_the_same(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old.iter().all(|(name, old)| {
            new.get(name).is_some_and(|new| says_the_same(old, new) || reworded(name, old, new))
        }),
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| says_the_same(old, new))
        }
        _ => old == new,
    }
}

fn reworded(name: &str, old: &Value, new: &Value) -> bool {
    PROSE.contains(&name) && old.is_string() && new.is_string()
}

/// Versions may be divided more finely, but each is still listed, and no edit is lost or doubled.
fn lists_the_same_versions(old: &Value, new: &Value) -> bool {
    let [old, new] = [old, new].map(|list| list.as_array().unwrap());
    let is_listed = |was: &Value| {
        new.iter()
            .any(|is| ["event", "author", "time"].iter().all(|f| says_the_same(&was[f], &is[f])))
    };
    let total =
        |list: &[Value], field| list.iter().map(|v| v[field].as_u64().unwrap()).sum::<u64>();
    old.iter().all(is_listed)
        && ["inserted", "deleted"].into_iter().all(|field| total(old, field) == total(new, field))
}

fn goes_on_working(used: UsedDevice, before: Reports) {
    for (command, old) in before {
        let new = used.bo.json(&command.iter().map(String::as_str).collect::<Vec<_>>());
        let is_history = command.get(1).is_some_and(|word| word == "history");
        let agrees = if is_history { lists_the_same_versions } else { says_the_same };
        assert!(agrees(&old, &new), "{command:?}\nwas {old:#}\nis {new:#}");
    }
    shows_its_local_values(&used);
    finishes_what_was_under_way(&used);
    used.bo.ok(&["check"]);
}

fn shows_its_local_values(UsedDevice { bo, di, link, .. }: &UsedDevice) {
    let notices = |group| column(&bo.json(&["notices", group]), "kind");
    assert_eq!(bo.json(&["id"])["name"], "Bo");
    assert_eq!(notices("Moved"), ["notCarried", "changedOver"]);
    assert_eq!(notices("Sparse"), ["demoted"]);
    assert!(notices("Shared").is_empty(), "a dismissed notice is back");
    assert!(column(&bo.json(&["invites", "Own"]), "link").contains(link));
    assert_eq!(bo.json(&["requests", "Own"])[0]["person"]["key"], di.key());
    assert_eq!(column(&bo.json(&["doc", "status", "Moved", "notes"])["heldBy"], "name"), ["Ana"]);
    assert!(bo.ok(&["doc", "set-aside", "Moved", "notes"]).contains("and lovely"));
    assert_eq!(column(&bo.json(&["doc", "search", "Moved", "kept"]), "title"), ["notes"]);
    assert_eq!(bo.fails(&["show", "Left"]).code, Some(ErrorCode::NotFound));
    let owner = &bo.json(&["members", "Moved"])["members"][0];
    assert!(owner["name"] == "Ana" && owner["lastSeen"].is_u64(), "{owner}");
}

fn finishes_what_was_under_way(UsedDevice { bo, ana, cy, di, archive, link }: &UsedDevice) {
    let carried = bo.show("Moved")["heads"].clone();
    let _servers = [ana.serve(), bo.serve()];
    eventually("the waiting join is done", || {
        ana.members("Awaited") == ["Ana:owner", "Bo:viewer"]
            && bo.run(&["show", "Awaited"]).status.success()
    });
    eventually("the leave is delivered", || ana.members("Left") == ["Ana:owner"]);
    bo.sync();
    for peer in [ana, bo] {
        assert_eq!(peer.show("Moved")["heads"], carried, "something was carried again");
        assert_eq!(peer.cat("Moved", "notes"), "Bo: Kept.\n");
    }
    bo.ok(&["delete", archive]);
    bo.ok(&["doc", "adopt", "Moved", "notes", "--all"]);
    eventually("Ana has the adopted text", || ana.cat("Moved", "notes").contains("and lovely"));

    assert_eq!(bo.cat("Sparse", "here"), "fetched");
    assert_eq!(bo.fails(&["doc", "cat", "Sparse", "away"]).code, Some(ErrorCode::NotFetched));

    bo.ok(&["approve", "Own", &di.key()]);
    let _others = [cy.serve(), di.serve()];
    eventually("Di is in", || di.reads("Own", "notes", "text"));
    eventually("Cy has followed", || bo.reads("Forwarded", "notes", "Cy's text"));
    let flo = Peer::new("Flo");
    flo.join(link);
    assert_eq!(flo.cat("Own", "notes"), "text");
}

#[test]
#[ignore = "needs a released build: run scripts/test released"]
fn joins_that_wait_for_an_admin_or_for_approval_finish_without_the_link() {
    let [ana, mut bo, mut cy] = ["Ana", "Bo", "Cy"].map(old);
    let group = ana.create("Club");
    let doc = ana.import(&group, "notes", "text");
    let unanswered = bo.fails(&["join", &ana.invite(&group, "viewer"), "--wait", "1"]);
    assert_eq!(unanswered.code, Some(ErrorCode::NoAdminOnline));
    let _server = ana.serve();
    ask_to_join(&cy, &approval_link(&ana, &group));

    upgrade(&mut bo);
    upgrade(&mut cy);
    assert_eq!(column(&bo.json(&["joins"]), "group"), [&*group]);
    assert_eq!(column(&cy.json(&["joins"]), "state"), ["awaitingApproval"]);
    ana.ok(&["approve", &group, "Cy"]);
    for peer in [bo, cy] {
        let _server = peer.serve();
        eventually("the join is done", || peer.reads(&group, &doc, "text"));
    }
    assert_eq!(ana.members(&group), ["Ana:owner", "Bo:viewer", "Cy:editor"]);
}

#[test]
#[ignore = "needs a released build: run scripts/test released"]
fn an_edit_carried_into_a_successor_that_later_loses_reaches_the_winner_once() {
    let (ana, mut bo) = (old("Ana"), old("Bo"));
    let group = ana.create("Club");
    let doc = ana.import(&group, "notes", "text");
    let server = ana.serve();
    bo.join(&ana.invite(&group, "editor"));
    server.stop();
    let mut rivals = [ana.copy(), ana].map(|owner| (change_over(&owner, &group), owner));
    let winning = winning_successor(&bo, &rivals, &group);
    rivals.sort_by_key(|(successor, _)| *successor == winning);
    let [(losing, loser), (_, winner)] = rivals;

    bo.splice(&group, &doc, 0, 0, "Bo's ");
    sync_until_it_reads(&loser, &bo, &losing, "Bo's text");
    bo.splice(&losing, &doc, 9, 0, "!");
    upgrade(&mut bo);
    sync_until_it_reads(&winner, &bo, &winning, "Bo's text!");
    assert_eq!(bo.cat(&winning, &doc), "Bo's text!");
    bo.ok(&["check"]);
}

/// Finds out on copies, so that the devices themselves learn nothing.
fn winning_successor(member: &Peer, rivals: &[(String, Peer)], group: &str) -> String {
    let member = member.copy();
    let _server = member.serve();
    for (_, owner) in rivals {
        owner.copy().sync();
    }
    text(&member.show(group)["successor"])
}

fn sync_until_it_reads(owner: &Peer, member: &Peer, group: &str, content: &str) {
    let server = member.serve();
    eventually(&format!("the owner reads {content:?}"), || {
        owner.sync();
        owner.reads(group, "notes", content)
    });
    server.stop();
}
