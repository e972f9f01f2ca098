//! Separate hosts: relays, discovery, partitions, loss and changes of address.

use std::net::{Ipv4Addr, TcpListener};

use coterie_engine::{ErrorCode, api::ShowGroup};
use coterie_tests::{Peer, eventually};
use iroh_relay::server::{RelayConfig, Server as Relay, ServerConfig};

use crate::{Pair, RUNTIME, call, lab, noise};

const LAN: &[&str] = &["--net", "lan"];

/// A real iroh relay, and its URL.
fn relay(ip: Ipv4Addr) -> (Relay, String) {
    let mut config = ServerConfig::default();
    config.relay = Some(RelayConfig::new((ip, 0)));
    let relay = RUNTIME.block_on(Relay::spawn(config)).unwrap();
    let url = format!("http://{}", relay.http_addr().unwrap());
    (relay, url)
}

pub fn online(peer: &Peer, group: &str) -> u32 {
    call(peer, ShowGroup { group: group.to_owned() }).unwrap().online_count
}

#[test]
#[cfg_attr(not(has_lab), ignore = "needs root, iproute2 and nftables")]
fn a_relay_on_loopback_carries_everything_when_no_udp_gets_through() {
    let Some(_lab) = lab::enter() else { return };
    lab::sh(
        "nft add table inet faults
         nft add chain inet faults input '{ type filter hook input priority 0; }'
         nft add rule inet faults input meta l4proto udp drop",
    );
    let (relay, url) = relay(Ipv4Addr::LOCALHOST);
    let [ana, ben] = [(); 2].map(|()| {
        let mut peer = Peer::unnamed();
        peer.flags = vec!["--relay".into(), url.clone()];
        peer
    });
    let (pair, _server) = Pair::of(ana, ben);
    let long = noise(1, 120_000);
    pair.write(&pair.ben, &long);
    pair.ben.sync();
    assert!(pair.has(&pair.ana, &long));
    assert!(relay.metrics().server.bytes_recv.get() > 80_000);
}

#[test]
#[cfg_attr(not(has_lab), ignore = "needs root, iproute2 and nftables")]
fn settings_take_effect_without_a_restart() {
    let Some(lab) = lab::enter() else { return };
    let (_relay, url) = relay(lab.switch());
    // In local mode two hosts have no way to each other but a relay.
    let (ana, ben) = (lab.host(1).peer(&[]), lab.host(2).peer(&[]));
    let group = ana.create("Field notes");
    let _servers = (ana.serve(), ben.serve());
    let link = ana.invite(&group, "editor");
    assert_eq!(ben.fails(&["join", &link, "--wait", "1"]).code, Some(ErrorCode::NoAdminOnline));

    for peer in [&ana, &ben] {
        peer.ok(&["settings", "--set-net", "local", "--set-relay", &url]);
    }
    assert_eq!(ben.join(&link), group);

    ben.ok(&["settings", "--set-net", "local"]);
    eventually("Ben is gone", || online(&ana, &group) == 0);
    assert_eq!(ben.fails(&["sync", "--wait", "1"]).code, Some(ErrorCode::Unreachable));
}

#[test]
#[cfg_attr(not(has_lab), ignore = "needs root, iproute2 and nftables")]
fn a_link_cannot_make_a_device_leave_its_mode() {
    let Some(lab) = lab::enter() else { return };
    let bait = TcpListener::bind((lab.switch(), 0)).unwrap();
    bait.set_nonblocking(true).unwrap();
    let (_own_relay, own_url) = relay(lab.switch());
    let (far, near) = (lab.host(1), lab.host(2));
    let ana =
        far.peer(&["--net", "lan", "--relay", &format!("http://{}", bait.local_addr().unwrap())]);
    let link = ana.invite(&ana.create("Field notes"), "editor");

    far.drop_incoming("meta l4proto udp");
    for flags in [&["--net", "local"][..], &["--net", "local", "--relay", &own_url]] {
        near.peer(flags).fails(&["join", &link, "--wait", "1"]);
    }
    assert_eq!(far.heal(), 0, "local mode sent to another host");

    far.drop_incoming("ip daddr 10.77.0.1 meta l4proto udp");
    near.peer(&["--net", "lan", "--relay", &own_url]).fails(&["join", &link, "--wait", "1"]);
    assert!(far.heal() > 0, "lan mode did not try the link's direct address");
    assert!(bait.accept().is_err(), "a relay that only the link named was contacted");
}

#[test]
#[cfg_attr(not(has_lab), ignore = "needs root, iproute2 and nftables")]
fn only_internet_mode_looks_for_outside_services_and_it_works_without_them() {
    let Some(lab) = lab::enter() else { return };
    let (mut pair, server) = Pair::of(lab.host(1).peer(LAN), lab.host(2).peer(LAN));
    assert_eq!(lab.names_asked(), "");

    pair.ben.flags = vec!["--net".into(), "internet".into()];
    let ben = pair.ben.serve();
    pair.write(&pair.ana, "while the internet is down");
    pair.converge(&[&pair.ana, &pair.ben], &["while the internet is down"]);
    eventually("the public relays are looked up", || lab.names_asked().contains("relay"));
    ben.stop();
    server.stop();
}

#[test]
#[cfg_attr(not(has_lab), ignore = "needs root, iproute2 and nftables")]
fn members_whose_addresses_have_all_changed_find_each_other_on_the_lan() {
    let Some(lab) = lab::enter() else { return };
    let hosts = [lab.host(1), lab.host(2)];
    let (pair, server) = Pair::of(hosts[0].peer(LAN), hosts[1].peer(LAN));
    server.stop();
    hosts[0].move_to(11);
    hosts[1].move_to(12);
    pair.write(&pair.ben, "from a new address");
    let _server = pair.ana.serve();

    for host in &hosts {
        host.drop_incoming("udp dport 5353");
    }
    assert_eq!(pair.ben.fails(&["sync", "--wait", "2"]).code, Some(ErrorCode::Unreachable));
    for host in &hosts {
        host.heal();
    }
    pair.ben.sync();
    assert!(pair.has(&pair.ana, "from a new address"));
}

#[test]
#[cfg_attr(not(has_lab), ignore = "needs root, iproute2 and nftables")]
fn a_partition_is_noticed_and_both_sides_merge_when_it_heals() {
    let Some(lab) = lab::enter() else { return };
    let hosts = [lab.host(1), lab.host(2)];
    let (pair, _ana) = Pair::of(hosts[0].peer(LAN), hosts[1].peer(LAN));
    let _ben = pair.ben.serve();
    eventually("they are connected", || online(&pair.ana, &pair.group) == 1);

    hosts.iter().for_each(|host| host.drop_incoming(""));
    pair.write(&pair.ana, "north");
    pair.write(&pair.ben, "south");
    eventually("each sees the other gone", || {
        online(&pair.ana, &pair.group) + online(&pair.ben, &pair.group) == 0
    });
    assert!(!pair.has(&pair.ana, "south") && !pair.has(&pair.ben, "north"));

    assert!(hosts.iter().all(|host| host.heal() > 0));
    pair.converge(&[&pair.ana, &pair.ben], &["north", "south"]);
}

#[test]
#[cfg_attr(not(has_lab), ignore = "needs root, iproute2 and nftables")]
fn joining_and_syncing_finish_when_a_fifth_of_all_packets_are_lost() {
    let Some(lab) = lab::enter() else { return };
    let hosts = [lab.host(1), lab.host(2)];
    hosts.iter().for_each(|host| host.drop_incoming("numgen random mod 5 == 0"));
    let (pair, _ana) = Pair::of(hosts[0].peer(LAN), hosts[1].peer(LAN));
    let (there, back) = (noise(1, 100_000), noise(2, 100_000));
    pair.write(&pair.ana, &there);
    pair.write(&pair.ben, &back);
    pair.ben.sync();
    assert!(pair.has(&pair.ben, &there) && pair.has(&pair.ana, &back));
    assert!(hosts.iter().map(lab::Host::heal).sum::<u64>() > 0);
}

#[test]
#[ignore = "takes two minutes"]
fn a_frame_that_takes_over_a_minute_to_cross_a_slow_link_arrives() {
    let Some(lab) = lab::enter() else { return };
    let hosts = [lab.host(1), lab.host(2)];
    let (pair, _ana) = Pair::of(hosts[0].peer(LAN), hosts[1].peer(LAN));
    hosts[0].throttle(64);
    let text = noise(1, 1_000_000);
    let doc = pair.ana.import(&pair.group, "Large", &text);
    pair.ben.ok(&["sync", "--wait", "240"]);
    assert!(pair.ben.reads(&pair.group, &doc, &text));
}

#[test]
#[cfg_attr(not(has_lab), ignore = "needs root, iproute2 and nftables")]
fn a_running_device_carries_on_from_a_new_address_without_discovery() {
    let Some(lab) = lab::enter() else { return };
    let hosts = [lab.host(1), lab.host(2)];
    hosts.iter().for_each(|host| host.drop_incoming("udp dport 5353"));
    let (pair, _ana) = Pair::of(hosts[0].peer(LAN), hosts[1].peer(LAN));
    let _ben = pair.ben.serve();
    eventually("they are connected", || online(&pair.ana, &pair.group) == 1);

    // The second move finds its peer only if the first was passed on.
    for (host, number, line) in [(&hosts[0], 11, "Ana moved"), (&hosts[1], 12, "Ben moved")] {
        host.move_to(number);
        pair.write(&pair.ana, line);
        pair.converge(&[&pair.ana, &pair.ben], &[line]);
    }
}
