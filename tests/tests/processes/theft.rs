//! An owner's laptop is stolen, and the owner has only the kit and an old link.

use coterie_tests::{Peer, Server, eventually, text};

use crate::{Club, column, current, devices_in, keys, own_devices, rows, try_to_sync};

const HONEST_TEXT: &str = "Bo: minutes, by Cy";

/// Ana's group, just after the thief has done their worst and everyone has heard of it.
struct Theft {
    laptop: Peer,
    phone: Peer,
    bo: Peer,
    cy: Peer,
    group: String,
    doc: String,
    words: String,
    old_link: String,
    /// The thief's first event.
    turn: String,
    thiefs_group: String,
}

impl Theft {
    /// Also returns the servers of the thief, Bo and Cy.
    fn new() -> (Self, [Server; 3]) {
        let Club { ana: laptop, group, doc, server } = Club::with_text("minutes");
        let words = laptop.save_kit();
        let phone = laptop.add_device("phone");
        let bo = laptop.admit(&group, "Bo", "admin");
        bo.splice(&group, &doc, 0, 0, "Bo: ");
        let bo_server = bo.serve();
        laptop.sync();
        let invite = laptop.json(&["invite", &group, "--role", "editor", "--uses", "1"]);
        let (cy, old_link) = (Peer::new("Cy"), text(&invite["link"]));
        cy.join(&old_link);
        cy.splice(&group, &doc, 11, 0, ", by Cy");
        let cy_server = cy.serve();
        eventually("everyone has the text", || {
            try_to_sync(&phone);
            [&laptop, &phone, &bo, &cy].iter().all(|peer| peer.reads(&group, &doc, HONEST_TEXT))
        });

        let known = column(&laptop.json(&["log", &group]), "id");
        laptop.splice(&group, &doc, 0, HONEST_TEXT.len(), "VANDALISED");
        let log = column(&laptop.json(&["log", &group]), "id");
        let turn = log.into_iter().find(|id| !known.contains(id)).unwrap();
        eventually("Bo sees the damage", || bo.reads(&group, &doc, "VANDALISED"));
        laptop.ok(&["remove", &group, "Bo"]);
        laptop.ok(&["remove", &group, "Cy"]);
        laptop.ok(&["device", "remove", &phone.key()]);
        let thiefs_group = text(&laptop.json(&["changeover", &group])["group"]);
        eventually("everyone is out", || {
            try_to_sync(&phone);
            [&phone, &bo, &cy].iter().all(|peer| peer.show(&group)["role"].is_null())
        });
        let theft = Self { laptop, phone, bo, cy, group, doc, words, old_link, turn, thiefs_group };
        (theft, [server, bo_server, cy_server])
    }

    /// Returns Ana's new computer, serving, once the group is as it was.
    fn undo(&self) -> (Peer, Server) {
        let Self { laptop, phone, bo, cy, group, doc, words, turn, .. } = self;
        let new = Peer::from_kit(words, &self.old_link);
        assert_eq!(new.person(), laptop.person());
        let actions = new.json(&["device", "actions", &laptop.key()]);
        assert!(column(&actions, "event").contains(turn), "{actions:#}");
        let remove = ["device", "remove", &laptop.key(), "--before", turn, "--with-kit"];
        let preview = new.ok_with_input(&[&remove[..], &["--dry-run"]].concat(), words);
        assert!(preview.contains("Would be members again: "), "{preview}");
        new.ok_with_input(&remove, words);

        let server = new.serve();
        let _phone_server = phone.serve();
        let honest = [&new, phone, bo, cy];
        let devices = keys(&honest);
        for peer in honest {
            eventually("the member is back, with the text", || {
                peer.reads("Club", doc, HONEST_TEXT) && devices_in(peer, "Club") == devices
            });
            assert_eq!(peer.members("Club"), ["Ana:owner", "Ana:owner", "Bo:admin", "Cy:editor"]);
            assert_eq!(current(peer), [&**group]);
        }
        assert_eq!(own_devices(&new), keys(&[&new, phone]));
        eventually("the phone is Ana's again", || own_devices(phone) == keys(&[&new, phone]));
        (new, server)
    }

    /// The thief must be serving.
    fn assert_the_thief_is_shut_out(&self, new: &Peer) {
        let Self { laptop, phone, bo, cy, group, doc, thiefs_group, .. } = self;
        laptop.run(&["doc", "splice", thiefs_group, doc, "0", "0", "AGAIN "]);
        cy.splice(group, doc, 0, 0, "SECRET ");
        let secret = cy.show(group)["heads"].clone();
        let later = new.create("Later");
        let expected = format!("SECRET {HONEST_TEXT}");
        for _ in 0..2 {
            eventually("the members have Cy's edit", || {
                try_to_sync(phone);
                [new, phone, bo, cy].iter().all(|peer| peer.reads(group, doc, &expected))
            });
            try_to_sync(laptop);
        }
        let held = column(&laptop.json(&["groups"]), "group");
        assert!(!held.contains(&later));
        for group in held {
            assert!(!laptop.cat(&group, doc).contains("SECRET"));
            let log = column(&laptop.json(&["log", &group]), "id");
            assert!(rows(&secret).iter().all(|head| !log.contains(&text(head))));
        }
        for peer in [new, phone, bo, cy] {
            assert_eq!(peer.cat("Club", doc), expected);
            assert_eq!(devices_in(peer, "Club"), keys(&[new, phone, bo, cy]));
            peer.ok(&["check"]);
        }
    }
}

#[test]
fn the_owner_undoes_all_of_it_while_the_thief_is_online() {
    let (theft, _servers) = Theft::new();
    let (new, _server) = theft.undo();
    theft.assert_the_thief_is_shut_out(&new);
}

#[test]
fn the_owner_undoes_all_of_it_while_the_thief_is_offline() {
    let (theft, [thief, _bo, _cy]) = Theft::new();
    thief.stop();
    let (new, _server) = theft.undo();
    let _thief = theft.laptop.serve();
    theft.assert_the_thief_is_shut_out(&new);
}
