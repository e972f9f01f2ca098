//! One person on several devices.

use std::fs;

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, eventually, text};
use serde_json::json;

use crate::{
    Club, column, current, devices_in, keys, own_devices, rows, terminal::at_terminal, try_to_sync,
};

fn device_link(peer: &Peer) -> String {
    text(&peer.json(&["device", "invite"])["link"])
}

#[test]
fn id_show_and_the_device_commands_have_their_fields() {
    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let person = ana.person();
    assert!(person.len() == 64 && person != ana.key());
    assert_eq!(ana.json(&["id", "--name", "Ana"])["person"], person);

    let phone = Peer::unnamed();
    let joined = phone.json(&["device", "join", &device_link(&ana), "--wait", "120"]);
    assert_eq!(joined["person"], person);
    let id = phone.json(&["id"]);
    assert_eq!((&id["person"], &id["name"]), (&json!(person), &json!("Ana")));

    ana.ok(&["device", "name", &ana.key(), "desk"]);
    ana.ok(&["device", "name", &phone.key()[..12], "phone"]);
    phone.sync();
    for device in [&ana, &phone] {
        let list = device.json(&["device", "list"]);
        let listed = rows(&list).iter().map(|it| json!([it["key"], it["name"], it["depth"]]));
        let expected = [json!([ana.key(), "desk", 1]), json!([phone.key(), "phone", 2])];
        assert_eq!(listed.collect::<Vec<_>>(), expected);

        let shown = device.show(&group);
        assert_eq!(shown["version"], 2);
        assert_eq!(devices_in(device, &group), keys(&[&ana, &phone]));
        assert_eq!(column(&shown["members"], "person"), [&*person, &person]);
        assert_eq!(device.json(&["members", &group])["members"][1]["person"], person);
    }
    for command in ["show", "members"] {
        let table = ana.ok(&[command, &group]);
        assert_eq!(table.lines().filter(|line| line.contains("Ana")).count(), 1, "{table}");
        assert!(table.contains("- desk") && table.contains("- phone"), "{table}");
    }
}

#[test]
fn a_new_device_gets_every_group_in_the_same_role_with_no_admin_online() {
    let (ana, bo) = (Peer::new("Ana"), Peer::new("Bo"));
    let server = ana.serve();
    let roles = ["viewer", "editor", "admin"];
    for role in roles {
        ana.import(&ana.create(role), "notes", role);
        bo.join(&ana.invite(role, role));
    }
    server.stop();
    bo.import(&bo.create("owner"), "notes", "owner");

    // The link outlives the process that made it.
    let (phone, link) = (Peer::unnamed(), device_link(&bo));
    let bo_server = bo.serve();
    phone.ok(&["device", "join", &link, "--wait", "120"]);
    bo_server.stop();
    for role in roles.into_iter().chain(["owner"]) {
        assert_eq!(phone.show(role)["role"], role);
        assert_eq!(phone.cat(role, "notes"), role);
    }
    let refused = phone.fails(&["doc", "splice", "viewer", "notes", "0", "0", "x"]);
    assert_eq!(refused.code, Some(ErrorCode::NotAllowed));

    phone.splice("editor", "notes", 0, 0, "an ");
    let _server = ana.serve();
    eventually("Ana has the phone's edit", || {
        try_to_sync(&phone);
        ana.reads("editor", "notes", "an editor")
    });
    assert_eq!(ana.members("editor"), ["Ana:owner", "Bo:editor", "Bo:editor"]);
    assert_eq!(ana.json(&["doc", "history", "editor", "notes"])[0]["author"]["name"], "Bo");
    for peer in [ana, bo, phone] {
        peer.ok(&["check"]);
    }
}

#[test]
fn groups_joined_or_started_later_appear_on_every_device() {
    let Club { ana, group, doc, server: _server } = Club::with_text("text");
    let bo = Peer::new("Bo");
    let _bo_server = bo.serve();
    let phone = bo.add_device("phone");

    phone.join(&ana.invite(&group, "editor"));
    let own = bo.create("Diary");
    bo.import(&own, "diary", "Dear diary");
    eventually("each has the other's group", || {
        try_to_sync(&phone);
        bo.reads(&group, &doc, "text") && phone.reads(&own, "diary", "Dear diary")
    });
    assert_eq!(bo.show(&group)["role"], "editor");
    assert_eq!(phone.show(&own)["role"], "owner");
    assert_eq!(devices_in(&ana, &group), keys(&[&ana, &bo, &phone]));

    let successor = text(&ana.json(&["changeover", &group])["group"]);
    eventually("both have followed", || {
        try_to_sync(&phone);
        [&bo, &phone].iter().all(|device| device.reads(&successor, &doc, "text"))
    });
    assert_eq!(devices_in(&ana, &successor), keys(&[&ana, &bo, &phone]));
}

#[test]
fn a_device_link_adds_one_device_and_is_no_invite() {
    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let (phone, eve) = (Peer::unnamed(), Peer::new("Eve"));
    let eves_person = eve.person();
    let refusal = |link: &str| eve.fails(&["device", "join", link, "--wait", "120"]).code;
    let is_dead = |code| {
        use ErrorCode::{LinkCancelled, LinkExpired, LinkRefused, LinkUsed};
        matches!(code, Some(LinkCancelled | LinkExpired | LinkRefused | LinkUsed))
    };

    let cancelled = device_link(&ana);
    ana.ok(&["device", "cancel-invite"]);
    assert!(is_dead(refusal(&cancelled)));
    let (replaced, link) = (device_link(&ana), device_link(&ana));
    assert!(is_dead(refusal(&replaced)));
    assert_eq!(refusal(&link[..link.len() - 5]), Some(ErrorCode::LinkMalformed));
    eve.fails(&["join", &link, "--wait", "5"]);
    eve.fails(&["device", "join", &ana.invite(&group, "viewer"), "--wait", "5"]);

    phone.ok_with_input(&["device", "join", "-", "--wait", "120"], &format!("Use {link}\n"));
    assert_eq!(refusal(&link), Some(ErrorCode::LinkUsed));
    assert_eq!((eve.person(), current(&eve)), (eves_person, vec![]));
    assert_eq!(own_devices(&ana), keys(&[&ana, &phone]));
    assert_eq!(devices_in(&ana, &group), keys(&[&ana, &phone]));
}

#[test]
fn a_device_join_that_times_out_leaves_its_link_usable() {
    let (ana, phone) = (Peer::new("Ana"), Peer::unnamed());
    ana.import(&ana.create("Club"), "notes", "text");
    let link = device_link(&ana);
    let unanswered = phone.fails(&["device", "join", &link, "--wait", "1"]);
    assert_eq!(unanswered.code, Some(ErrorCode::Unreachable));
    let _server = ana.serve();
    phone.ok(&["device", "join", &link, "--wait", "120"]);
    assert_eq!((phone.person(), phone.cat("Club", "notes")), (ana.person(), "text".into()));
}

#[test]
fn demoting_or_removing_a_person_covers_a_device_that_the_admin_has_not_seen() {
    let Club { ana, group, doc, server } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "editor");
    let bo_server = bo.serve();
    let phone = bo.add_device("phone");
    eventually("Ana knows the phone", || devices_in(&ana, &group).len() == 3);
    ana.ok(&["role", &group, "Bo", "viewer"]);
    assert_eq!(ana.members(&group), ["Ana:owner", "Bo:viewer", "Bo:viewer"]);
    ana.ok(&["role", &group, &phone.key(), "editor"]);
    assert_eq!(ana.members(&group), ["Ana:owner", "Bo:editor", "Bo:editor"]);
    bo.sync();
    server.stop();

    ana.ok(&["remove", &group, "Bo"]);
    assert_eq!(ana.members(&group), ["Ana:owner"]);
    ana.splice(&group, &doc, 0, 0, "SECRET ");
    let hidden = bo.add_device("hidden");
    hidden.splice(&group, &doc, 0, 0, "spam ");
    hidden.sync();

    let _server = ana.serve();
    for device in [&bo, &phone, &hidden] {
        eventually("the device is told", || {
            try_to_sync(device);
            device.show(&group)["role"].is_null()
        });
        assert!(!device.cat(&group, &doc).contains("SECRET"));
    }
    bo_server.stop();
    assert_eq!(ana.members(&group), ["Ana:owner"]);
    assert_eq!(ana.cat(&group, &doc), "SECRET text");
}

#[test]
fn a_removed_device_is_out_of_every_group_and_its_person_stays() {
    let Club { ana, group, doc, server: _server } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "editor");
    let own = bo.create("Diary");
    bo.import(&own, "diary", "Dear diary");
    let _bo_server = bo.serve();
    let phone = bo.add_device("phone");
    phone.splice(&group, &doc, 0, 0, "good ");
    phone.ok(&["doc", "retitle", &group, &doc, "Stolen"]);
    let turn = text(&phone.show(&group)["heads"][0]);
    phone.splice(&group, &doc, 0, 9, "gone");
    phone.sync();

    let actions = bo.json(&["device", "actions", &phone.key()]);
    assert!(column(&actions, "event").contains(&turn), "{actions:#}");
    let remove = ["device", "remove", &phone.key(), "--before", &turn[..12]];
    let preview = bo.json(&[&remove[..], &["--dry-run"]].concat());
    assert_eq!(column(&preview, "name"), ["Club"]);
    assert!(bo.ok(&[&remove[..], &["--preview"]].concat()).contains("good text"));
    let asked = at_terminal(&bo, &remove.join(" "), "n\n");
    assert!(asked.contains("good text") && asked.contains("Nothing was changed"), "{asked}");
    assert_eq!(bo.cat(&group, &doc), "gone");

    bo.ok(&remove);
    eventually("Ana has the text back", || ana.reads(&group, "notes", "good text"));
    assert_eq!(devices_in(&ana, &group), keys(&[&ana, &bo]));
    assert_eq!((devices_in(&bo, &own), own_devices(&bo)), (keys(&[&bo]), keys(&[&bo])));
    assert_eq!(column(&bo.json(&["device", "list", "--removed"]), "name"), ["phone"]);

    bo.splice(&own, "diary", 0, 0, "SECRET ");
    let later = bo.create("Later");
    eventually("the phone is told", || {
        try_to_sync(&phone);
        [&group, &own].iter().all(|group| phone.show(group)["role"].is_null())
    });
    assert_eq!(phone.cat(&own, "diary"), "Dear diary");
    assert!(!current(&phone).contains(&later));
}

#[test]
fn removing_an_older_device_takes_the_right_kit() {
    let Club { ana, group, server, .. } = Club::with_text("text");
    let phone = ana.add_device("phone");
    let words = ana.save_kit();
    server.stop();

    let refused = phone.fails(&["device", "remove", &ana.key()]);
    assert!(refused.code == Some(ErrorCode::NotAllowed) && refused.message.contains("--with-kit"));
    let with_kit = ["device", "remove", &ana.key(), "--with-kit"];
    phone.fails_with_input(&with_kit, &Peer::new("Eve").save_kit());
    assert_eq!(own_devices(&phone), keys(&[&ana, &phone]));

    phone.ok_with_input(&with_kit, &words);
    assert_eq!(own_devices(&phone), keys(&[&phone]));
    assert_eq!(devices_in(&phone, &group), keys(&[&phone]));
    assert_eq!(phone.show(&group)["role"], "owner");
    phone.ok(&["check"]);
}

#[test]
fn leaving_is_for_the_whole_person() {
    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "editor");
    let _bo_server = bo.serve();
    let phone = bo.add_device("phone");
    phone.ok(&["leave", &group]);
    eventually("both devices are out", || {
        try_to_sync(&phone);
        ana.members(&group) == ["Ana:owner"] && bo.show(&group)["role"].is_null()
    });
}

#[test]
fn recovering_from_damage_keeps_the_person_their_devices_and_an_unsaved_kit() {
    let Club { ana, group, doc, server } = Club::with_text("text");
    let (phone, person) = (ana.add_device("phone"), ana.person());
    server.stop();

    for (damaged, helper) in [(&ana, &phone), (&phone, &ana)] {
        fs::write(damaged.data().join("coterie.db"), "damage").unwrap();
        damaged.ok(&["recover"]);
        assert_eq!(damaged.person(), person);
        let server = helper.serve();
        eventually("the group is back", || {
            try_to_sync(damaged);
            damaged.reads(&group, &doc, "text")
        });
        assert_eq!(damaged.show(&group)["role"], "owner");
        assert_eq!(own_devices(damaged), keys(&[&ana, &phone]));
        damaged.sync();
        server.stop();
    }
    let laptop = Peer::unnamed();
    laptop.ok_with_input(&["kit", "use"], &ana.save_kit());
    assert_eq!(laptop.person(), person);
}
