//! Moving a group from rules version 1 to version 2.

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, eventually, text};

use crate::{column, rows, terminal::at_terminal, try_to_sync};

fn version_1_club(owner: &Peer) -> String {
    let group = text(&owner.json(&["create", "Club", "--compatible"])["group"]);
    owner.import(&group, "notes", "text");
    group
}

#[test]
fn an_owner_is_told_who_must_update_and_the_group_then_reaches_their_other_device() {
    let ana = Peer::new("Ana");
    let (group, _server) = (version_1_club(&ana), ana.serve());
    let (bo, unmet) = (ana.admit(&group, "Bo", "admin"), Peer::new("Cy").key());
    ana.ok(&["role", &group, &unmet, "viewer"]);
    let phone = ana.add_device("phone");
    assert!(rows(&phone.json(&["groups"])).is_empty());
    assert!(ana.ok(&["device", "list"]).contains("Only on this device: Club"));

    assert_eq!(bo.fails(&["upgrade", &group]).code, Some(ErrorCode::NotAllowed));
    assert_eq!(
        column(&ana.json(&["upgrade", &group, "--dry-run"])["mustUpdate"], "key"),
        [&*unmet]
    );
    assert!(at_terminal(&ana, "upgrade Club", "n\n").contains(&unmet[..20]));
    assert_eq!(ana.show("Club")["version"], 1);

    let successor = text(&ana.json(&["upgrade", &group])["group"]);
    for (peer, role) in [(&bo, "admin"), (&phone, "owner")] {
        eventually("the device has the successor", || {
            try_to_sync(peer);
            peer.reads(&successor, "notes", "text")
        });
        let shown = peer.show(&successor);
        assert!(shown["version"] == 2 && shown["role"] == role, "{shown}");
    }
    ana.fails(&["upgrade", &successor]);
}

#[test]
fn someone_who_was_two_members_joins_their_devices_up() {
    let ana = Peer::new("Ana");
    let (group, _server) = (version_1_club(&ana), ana.serve());
    let [desk, laptop] = ["Bo", "Bo's laptop"].map(|name| ana.admit(&group, name, "editor"));
    let old_kit = laptop.save_kit();
    let successor = text(&ana.json(&["upgrade", &group])["group"]);
    laptop.sync();
    let _desk_server = desk.serve();
    desk.sync();

    let link = text(&desk.json(&["device", "invite"])["link"]);
    let join = ["device", "join", &link, "--wait", "120"];
    assert!(laptop.fails(&join).message.contains("--with-kit"));
    laptop.ok_with_input(&[&join[..], &["--with-kit"]].concat(), &old_kit);
    let mut expected = [ana.person(), desk.person(), desk.person()];
    expected.sort();
    eventually("Ana sees one Bo", || {
        try_to_sync(&laptop);
        let mut persons = column(&ana.show(&successor)["members"], "person");
        persons.sort();
        persons == expected
    });
    laptop.splice(&successor, "notes", 0, 0, "Bo's ");
    laptop.sync();
    assert_eq!(ana.cat(&successor, "notes"), "Bo's text");
    ana.ok(&["remove", &successor, "Bo"]);
    assert_eq!(ana.members(&successor), ["Ana:owner"]);
}
