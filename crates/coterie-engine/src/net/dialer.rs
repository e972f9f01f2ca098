//! Outgoing connections. Each dial is a task of its own, so a silent peer delays nobody.

use std::{collections::BTreeSet, future::pending};

use coterie_core::DeviceKey;
use coterie_sync::{ALPN, Address};
use iroh::{Endpoint, EndpointAddr, EndpointId, TransportAddr};
use tokio::{
    sync::{mpsc, watch},
    time::timeout,
};

use super::{
    Reach,
    connection::{Established, HANDSHAKE_PATIENCE},
    discovery::Neighbours,
};

/// Of the addresses that peers report for one device.
const MAX_ADDRESSES: usize = 16;

pub(super) struct Dial {
    pub peer: DeviceKey,
    addresses: Vec<Address>,
}

/// The device's side of dialling.
pub(crate) struct Dialer {
    /// Bounded by the protocol, which limits its own dials.
    requests: mpsc::UnboundedSender<Dial>,
    pending: BTreeSet<DeviceKey>,
}

impl Dialer {
    pub(super) fn new() -> (Self, mpsc::UnboundedReceiver<Dial>) {
        let (requests, queue) = mpsc::unbounded_channel();
        (Self { requests, pending: BTreeSet::new() }, queue)
    }

    pub fn dial(&mut self, peer: DeviceKey, addresses: Vec<Address>) {
        self.pending.insert(peer);
        self.requests.send(Dial { peer, addresses }).ok();
    }

    pub fn finished(&mut self, peer: DeviceKey) {
        self.pending.remove(&peer);
    }

    /// The peers whose dials will now never end.
    pub fn abandon(self) -> BTreeSet<DeviceKey> {
        self.pending
    }
}

impl Dial {
    /// Starts afresh whenever the peer turns up on the local network at new addresses.
    pub async fn run(
        &self,
        endpoint: &Endpoint,
        reach: &Reach,
        mut neighbours: watch::Receiver<Neighbours>,
    ) -> Option<Established> {
        let id = EndpointId::from_bytes(&self.peer.0).ok()?;
        let attempts = async {
            loop {
                let nearby = neighbours.borrow_and_update().get(&self.peer).cloned();
                let known =
                    self.addresses.iter().take(MAX_ADDRESSES).chain(nearby.iter().flatten());
                // Members who name one relay can meet there whatever else they know.
                let relay = reach.relay.clone().map(TransportAddr::Relay);
                let addresses = known.filter_map(|address| reach.permit(address)).chain(relay);
                let target = EndpointAddr::from_parts(id, addresses);
                let can_be_found = reach.discovers() && target.is_empty();
                let moved = async {
                    if neighbours
                        .wait_for(|now| now.get(&self.peer) != nearby.as_ref())
                        .await
                        .is_err()
                    {
                        pending::<()>().await;
                    }
                };
                let attempt = async {
                    let established = connect(endpoint, target).await;
                    if established.is_none() && can_be_found {
                        pending::<()>().await;
                    }
                    established
                };
                tokio::select! {
                    established = attempt => return established,
                    () = moved => {}
                }
            }
        };
        timeout(HANDSHAKE_PATIENCE, attempts).await.ok()?
    }
}

async fn connect(endpoint: &Endpoint, target: EndpointAddr) -> Option<Established> {
    let peer = target.id;
    let connection = endpoint.connect(target, ALPN).await;
    let connection = connection.inspect_err(|error| tracing::debug!(%peer, %error, "dial")).ok()?;
    Some(Established { stream: connection.open_bi().await.ok()?, connection })
}
