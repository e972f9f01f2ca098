//! Data directories that releases wrote. They are never changed, and every version must read them.
//! Their keys are public and belong to nobody.

use std::{fs, path::Path};

use coterie_tests::{Peer, text};

use crate::{column, count_events, rows};

fn released(name: &str) -> Peer {
    let peer = Peer::unnamed();
    fs::create_dir(peer.data()).unwrap();
    for file in
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("golden").join(name)).unwrap()
    {
        let file = file.unwrap();
        fs::copy(file.path(), peer.data().join(file.file_name())).unwrap();
    }
    peer
}

#[test]
fn the_first_data_directory_opens_whole_and_goes_on_working() {
    let ana = released("data-1");
    assert_eq!(ana.key(), "888e3c8e8cd81cd53311bdfb3ab1b7ac22c0cd240bdb6447ee94bbdc1796aa51");
    assert_eq!(ana.json(&["check"])["events"], 42);
    assert_eq!(rows(&ana.json(&["groups"])).len(), 3);
    assert_eq!(ana.cat("Moved", "Old"), "moved twice\n");

    let club = ana.show("Club");
    assert_eq!(
        club["heads"][0],
        "37877c70f311b69c39ad832d11867ca9d422df7ab8adca5b11f2a5cc3f33e411"
    );
    assert_eq!(column(&club["members"], "name"), ["Ana", "Cy"]);
    assert_eq!(club["docs"][0]["kept"], false);
    assert_eq!(ana.cat("Club", "Notes"), "+Café 😀 notes\n");
    assert_eq!(count_events(&ana, "Club", "edit", "void"), 1);
    assert_eq!(column(&ana.json(&["doc", "search", "Club", "cafe"]), "title"), ["Notes"]);
    assert_eq!(column(&ana.json(&["doc", "status", "Club", "Notes"])["heldBy"], "name"), ["Cy"]);

    ana.splice("Club", "Notes", 0, 1, "");
    let _server = ana.serve();
    let invites = ana.json(&["invites", "Club"]);
    let saved = rows(&invites).iter().find(|invite| invite["expires"].is_null()).unwrap();
    let di = Peer::new("Di");
    di.join(&text(&saved["link"]));
    assert_eq!(di.cat("Club", "Notes"), "Café 😀 notes\n");
}
