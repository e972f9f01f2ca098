//! Groups that anyone with the link may read.

use coterie_engine::ErrorCode;
use coterie_tests::{Peer, text};

use crate::{Club, count_events, fails_to_join};

#[test]
fn anyone_joins_through_any_member_and_only_reads_until_the_link_is_turned_off() {
    let Club { ana, group, doc, server } = Club::with_text("text");
    let bo = ana.admit(&group, "Bo", "viewer");
    let link = text(&ana.json(&["public", &group, "on"])["link"]);
    bo.sync();
    server.stop();

    let _bo_server = bo.serve();
    let cy = Peer::new("Cy");
    assert_eq!(cy.join(&link), group);
    assert_eq!(cy.cat(&group, &doc), "text");
    let refused = cy.fails(&["doc", "splice", &group, &doc, "0", "0", "x"]);
    assert_eq!(refused.code, Some(ErrorCode::NotAllowed));
    ana.sync();

    // Di gets in through Bo, who has not yet heard that the link is off.
    ana.ok(&["public", &group, "off"]);
    Peer::new("Di").join(&link);
    assert!(bo.members(&group).contains(&"Di:viewer".to_owned()));
    ana.sync();
    for peer in [&ana, &bo] {
        assert_eq!(peer.members(&group), ["Ana:owner", "Bo:viewer", "Cy:viewer"]);
        assert_eq!(count_events(peer, &group, "grant", "void"), 1);
    }

    let eve = Peer::new("Eve");
    let failure = fails_to_join(&eve, &link);
    assert!(matches!(failure.code, Some(ErrorCode::LinkCancelled | ErrorCode::LinkRefused)));
    assert!(!eve.reads(&group, &doc, "text"));
}
