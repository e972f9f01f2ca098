//! Many real peers at once.

use coterie_engine::api::{ReadDoc, ShowGroup};
use coterie_tests::{Peer, eventually};

use crate::{Pair, call};

#[test]
fn twenty_five_peers_converge_without_all_connecting_to_each_other() {
    let (pair, ana) = Pair::new();
    let Pair { group, doc, .. } = &pair;
    let guests: Vec<Peer> = (3..=25)
        .map(|number| pair.ana.admit(group, &format!("Guest {number}"), "editor"))
        .collect();
    ana.stop();
    let everyone: Vec<&Peer> = [&pair.ana, &pair.ben].into_iter().chain(&guests).collect();
    for (number, peer) in everyone.iter().enumerate() {
        pair.write(peer, &format!("line {number}"));
    }

    let _servers: Vec<_> = everyone.iter().map(|peer| peer.serve()).collect();
    let show = |peer: &&Peer| call(peer, ShowGroup { group: group.clone() }).unwrap();
    let read = |peer| call(peer, ReadDoc { group: group.clone(), doc: doc.clone() }).unwrap().text;
    eventually("all 25 hold the same 25 lines", || {
        let (heads, text) = (show(&everyone[0]).heads, read(everyone[0]));
        text.lines().count() == 26
            && everyone.iter().all(|peer| show(peer).heads == heads && read(peer) == text)
    });
    let connections: Vec<u32> = everyone.iter().map(|peer| show(peer).online_count).collect();
    assert!(connections.iter().all(|count| *count < 24), "{connections:?}");
}
