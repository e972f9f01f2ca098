//! The recovery kit.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Stdio,
};

use coterie_engine::{ErrorCode, api::ShowKit};
use coterie_sync::Kit;
use coterie_tests::{Peer, eventually, text};

use crate::{Club, devices_in, keys, own_devices, terminal::at_terminal, try_to_sync};

fn files(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: PathBuf| match fs::read(&path) {
        Ok(bytes) => vec![(path, bytes)],
        Err(_) if path.is_dir() => files(&path),
        Err(_) => Vec::new(),
    };
    paths.flat_map(read).collect()
}

/// The files that hold a kit or its key, in any form that the engine has for them.
fn files_with(peer: &Peer, words: &str) -> Vec<PathBuf> {
    let kit = Kit::from_words(words).unwrap();
    let forms = [postcard::to_stdvec(&kit).unwrap(), kit.key().to_bytes().to_vec()];
    let hex = |bytes: &Vec<u8>| String::from_iter(bytes.iter().map(|it| format!("{it:02x}")));
    let written = forms.iter().map(hex).chain([words[..24].to_owned()]).map(String::into_bytes);
    let secrets = Vec::from_iter(written.chain(forms.clone()));
    let holds_one =
        |bytes: &[u8]| secrets.iter().any(|it| bytes.windows(it.len()).any(|w| w == it));
    files(&peer.data()).into_iter().filter(|(_, bytes)| holds_one(bytes)).map(|it| it.0).collect()
}

#[test]
fn saving_erases_the_key_from_every_file_and_using_the_kit_writes_it_nowhere() {
    let ana = Peer::new("Ana");
    let group = ana.create("Club");
    let _server = ana.serve();
    let link = ana.invite(&group, "viewer");
    let phone = ana.add_device("phone");
    ana.ok_with_input(&["backup", "ana.age"], "a passphrase\n");
    assert!(ana.ok(&["device", "list"]).contains("coterie kit save"));

    let holders = files_with(&ana, &ana.call(ShowKit {}).unwrap().words);
    assert!(holders.len() >= 2, "the database and the recovery file, not just {holders:?}");

    let words = ana.save_kit();
    assert_eq!(files_with(&ana, &words), [] as [PathBuf; 0]);
    assert!(ana.ok(&["device", "list"]).contains("Recovery kit: saved"));
    for device in [&ana, &phone] {
        device.fails(&["kit", "save"]);
    }

    let laptop = Peer::from_kit(&words, &link);
    laptop.ok_with_input(&["device", "remove", &phone.key(), "--with-kit"], &words);
    for device in [&ana, &phone, &laptop] {
        assert_eq!(files_with(device, &words), [] as [PathBuf; 0]);
    }
}

#[test]
fn a_kit_that_reached_nobody_is_not_erased() {
    let ana = Peer::new("Ana");
    let words = ana.call(ShowKit {}).unwrap().words;
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let unread = ana.command(&["kit", "save"]).stdout(writer).stderr(Stdio::piped()).output();
    assert_eq!(unread.unwrap().status.code(), Some(1));

    let drawn = at_terminal(&ana, "kit save", "no such word\n");
    assert!(words.split(' ').all(|word| drawn.contains(word)), "{drawn}");
    assert!(drawn.contains("Nothing was erased"), "{drawn}");
    assert_eq!(ana.ok(&["kit", "save"]), words + "\n");
}

#[test]
fn words_work_in_any_case_and_spacing_and_a_wrong_one_is_pointed_out() {
    let ana = Peer::new("Ana");
    let (person, saved) = (ana.person(), ana.save_kit());
    let words: Vec<_> = saved.split(' ').collect();

    let laptop = Peer::unnamed();
    let stranger = laptop.person();
    let mut misspelt = words.clone();
    misspelt[6] = "qzxv";
    let failure = laptop.fails_with_input(&["kit", "use"], &misspelt.join(" "));
    assert!(failure.message.contains("qzxv") && failure.message.contains('7'), "{failure:?}");
    for bad in ["", &words[1..].join(" "), &format!("{saved} ").repeat(10_000)] {
        assert_eq!(laptop.fails_with_input(&["kit", "use"], bad).code, Some(ErrorCode::Invalid));
    }
    assert_eq!(laptop.run(&["kit", "use", &saved]).status.code(), Some(2));
    assert_eq!(laptop.person(), stranger);

    let untidy = format!("\n  {}\r\n", words.join(" \t\r\n\n").to_uppercase());
    let used = laptop.ok_with_input(&["--json", "kit", "use"], &untidy);
    assert_eq!(serde_json::from_str::<serde_json::Value>(&used).unwrap()["person"], person);
    assert_eq!(laptop.person(), person);

    let typed = Peer::unnamed();
    at_terminal(&typed, "kit use", &format!("{}\n\n", words.join("\n")));
    assert_eq!(typed.person(), person);
}

#[test]
fn the_kit_and_a_dead_link_bring_back_every_group_with_no_admin_online() {
    let Club { ana, group, doc, server } = Club::with_text("text");
    let (bo, host) = (Peer::new("Bo"), ana.admit(&group, "Host", "viewer"));
    let words = bo.save_kit();
    let host_server = host.serve();
    ana.sync();
    let link = text(&ana.json(&["invite", &group, "--role", "editor", "--uses", "1"])["link"]);
    bo.join(&link);
    let own = bo.create("Choir");
    bo.import(&own, "songs", "la la");
    let bo_server = bo.serve();
    host.join(&bo.invite(&own, "viewer"));
    host.sync();
    bo_server.stop();
    server.stop();

    // The link may come later than the words.
    let laptop = Peer::unnamed();
    laptop.ok_with_input(&["kit", "use"], &words);
    laptop.ok_with_input(&["kit", "use", "--link", &link, "--wait", "120"], &words);
    assert_eq!(laptop.json(&["id"])["name"], "Bo");
    assert_eq!(laptop.show(&group)["role"], "editor");
    assert_eq!(laptop.show(&own)["role"], "owner");
    assert_eq!(laptop.cat(&own, "songs"), "la la");
    assert_eq!(own_devices(&laptop), keys(&[&bo, &laptop]));
    laptop.splice(&group, &doc, 0, 0, "my ");
    laptop.sync();
    assert_eq!(host.cat(&group, &doc), "my text");
    host_server.stop();
}

#[test]
fn a_kit_opens_no_group_that_its_person_is_not_in() {
    let Club { ana, group, doc, server: _server } = Club::with_text("text");
    let (bo, link) = (ana.admit(&group, "Bo", "editor"), ana.invite(&group, "editor"));
    ana.ok(&["remove", &group, "Bo"]);
    ana.splice(&group, &doc, 0, 0, "SECRET ");
    for person in [bo, Peer::new("Eve")] {
        let laptop = Peer::unnamed();
        laptop
            .fails_with_input(&["kit", "use", "--link", &link, "--wait", "5"], &person.save_kit());
        assert!(!laptop.reads(&group, &doc, "SECRET text"));
    }
    assert_eq!(devices_in(&ana, &group), keys(&[&ana]));
}

#[test]
fn an_owner_who_has_saved_the_kit_hands_over_with_it() {
    let Club { ana, group, server: _server, .. } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "editor");
    let words = ana.save_kit();
    let refused = ana.fails(&["changeover", &group, "--owner", "Bo"]);
    assert!(refused.message.contains("--with-kit"), "{refused:?}");
    let hand_over = ["changeover", &group, "--owner", "Bo", "--with-kit"];
    ana.fails_with_input(&hand_over, &bo.save_kit());
    assert!(ana.show(&group)["successor"].is_null());

    ana.ok_with_input(&hand_over, &words);
    eventually("Bo owns the group", || {
        try_to_sync(&bo);
        bo.members("Club") == ["Ana:admin", "Bo:owner"]
    });
}
