//! Finds devices on the local network by mDNS.
//!
//! iroh is not given this as an address lookup, because it would then follow any relay that a
//! stranger announced. What is heard goes through [`Reach`](super::Reach) like any other address.

use std::{collections::BTreeMap, net::SocketAddr, time::Duration};

use coterie_core::DeviceKey;
use coterie_sync::Address;
use iroh::{
    Endpoint, Watcher,
    address_lookup::{AddressLookup, EndpointData},
};
use iroh_mdns_address_lookup::{DiscoveryEvent, MdnsAddressLookup};
use n0_future::StreamExt;
use tokio::sync::{mpsc, watch};

use super::Event;

const SERVICE: &str = "coterie";
/// About how often the network as a whole is asked who is there.
const CADENCE: Duration = Duration::from_secs(3);
const MAX_NEIGHBOURS: usize = 1024;
const MAX_ADDRESSES: usize = 8;

pub(super) type Neighbours = BTreeMap<DeviceKey, Vec<Address>>;

/// Starts again on each change of address: multicast membership belongs to an interface, and
/// there may have been none before.
pub(super) async fn discover(
    endpoint: Endpoint,
    neighbours: watch::Sender<Neighbours>,
    events: mpsc::Sender<Event>,
) {
    let mut own = endpoint.watch_addr();
    loop {
        let sockets: Vec<SocketAddr> = own.get().ip_addrs().copied().collect();
        let moved =
            async { while own.updated().await.is_ok_and(|now| now.ip_addrs().eq(&sockets)) {} };
        let listen = async {
            announce_and_listen(&endpoint, &sockets, &neighbours, &events).await;
            std::future::pending::<()>().await;
        };
        tokio::select! {
            () = moved => {}
            () = listen => {}
        }
        if endpoint.is_closed() {
            return;
        }
        neighbours.send_modify(Neighbours::clear);
    }
}

async fn announce_and_listen(
    endpoint: &Endpoint,
    sockets: &[SocketAddr],
    neighbours: &watch::Sender<Neighbours>,
    events: &mpsc::Sender<Event>,
) {
    let builder = MdnsAddressLookup::builder().service_name(SERVICE).discovery_cadence(CADENCE);
    let mdns = match builder.build(endpoint.id()) {
        Ok(mdns) => mdns,
        Err(error) => return tracing::info!(%error, "no discovery on this network"),
    };
    let mut heard = mdns.subscribe().await;
    mdns.publish(&EndpointData::from(
        sockets.iter().copied().collect::<std::collections::BTreeSet<_>>(),
    ));
    while let Some(event) = heard.next().await {
        match event {
            DiscoveryEvent::Discovered { endpoint_info: info, .. } => {
                let peer = DeviceKey(*info.endpoint_id.as_bytes());
                let sockets = info.data.ip_addrs().take(MAX_ADDRESSES);
                let addresses: Vec<_> = sockets.copied().map(Address::Ip).collect();
                neighbours.send_modify(|all| {
                    if all.len() >= MAX_NEIGHBOURS {
                        all.pop_first();
                    }
                    all.insert(peer, addresses.clone());
                });
                events.send(Event::Nearby { peer, addresses }).await.ok();
            }
            DiscoveryEvent::Expired { endpoint_id } => {
                neighbours.send_modify(|all| drop(all.remove(&DeviceKey(*endpoint_id.as_bytes()))));
            }
            _ => {}
        }
    }
}
