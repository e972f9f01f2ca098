//! An open network: the endpoint, and the tasks around it.

use std::{
    sync::Arc,
    time::{Duration, SystemTime},
};

use coterie_core::{DeviceKey, SecretKey};
use coterie_sync::{ALPN, Address, limits::MAX_CONNECTIONS};
use iroh::{
    Endpoint, Watcher,
    endpoint::{BindError, Incoming, QuicTransportConfig, VarInt},
};
use n0_future::task::AbortOnDropHandle;
use tokio::{
    sync::{Notify, mpsc, watch},
    task::{AbortHandle, JoinSet},
    time::{sleep, timeout},
};

use super::{
    Dialer, Event, Reach,
    connection::{Established, FLUSH, HANDSHAKE_PATIENCE, Inbox},
    dialer::Dial,
    discovery::{Neighbours, discover},
    reach::RELAY_PATIENCE,
};
use crate::{Error, ErrorCode, Result};

const MAX_HANDSHAKES: usize = 64;
/// Above the protocol's own limit, which needs to see a newcomer to choose whom to drop.
const MAX_OPEN: usize = 2 * MAX_CONNECTIONS;
/// Three missed keep-alives, which iroh sends every five seconds.
const DEAD_AFTER: Duration = Duration::from_secs(15);
/// What one connection may have in flight, each way.
const WINDOW_BYTES: u32 = 1 << 20;
/// Time for the last packets to leave. iroh would wait seconds for a peer that is not there.
const DRAIN: Duration = Duration::from_millis(100);

#[derive(Debug, Clone, Copy)]
pub(crate) enum Port {
    Exactly(u16),
    /// Any other will do if this one is taken.
    Preferably(u16),
}

/// Below the ports that systems hand out to other programs, so it is likely to stay free.
pub(crate) fn random_port() -> u16 {
    rand::random_range(10_000..32_000)
}

pub(crate) struct Transport {
    endpoint: Endpoint,
    reach: Reach,
    switchboard: AbortOnDropHandle<()>,
    watchers: JoinSet<()>,
}

/// What the device's thread holds. Dropping it stops all dialling and accepting.
pub(crate) struct DeviceEnds {
    pub dialer: Dialer,
    pub events: mpsc::Receiver<Event>,
    pub room: Arc<Notify>,
}

impl Transport {
    pub async fn open(key: &SecretKey, reach: Reach, port: Port) -> Result<(Self, DeviceEnds)> {
        let endpoint = bind(key, &reach, port).await?;
        if reach.relay.is_some() && timeout(RELAY_PATIENCE, endpoint.online()).await.is_err() {
            tracing::warn!("the relay has not answered yet");
        }
        let (sender, events) = mpsc::channel(MAX_OPEN);
        let inbox = Inbox { events: sender.clone(), room: Arc::new(Notify::new()) };
        let (dialer, dials) = Dialer::new();
        let ends = DeviceEnds { dialer, events, room: inbox.room.clone() };

        let (found, neighbours) = watch::channel(Neighbours::new());
        let mut watchers = JoinSet::new();
        if reach.discovers() {
            watchers.spawn(discover(endpoint.clone(), found, sender.clone()));
        }
        watchers.spawn(report_moves(endpoint.clone(), reach.clone(), sender.clone()));
        watchers.spawn(report_waking(endpoint.clone(), sender));
        let switchboard = switchboard(endpoint.clone(), reach.clone(), inbox, dials, neighbours);
        let switchboard = AbortOnDropHandle::new(tokio::spawn(switchboard));
        Ok((Self { endpoint, reach, switchboard, watchers }, ends))
    }

    pub fn key(&self) -> DeviceKey {
        DeviceKey(*self.endpoint.id().as_bytes())
    }

    pub fn port(&self) -> u16 {
        self.endpoint.bound_sockets().first().map_or(0, |socket| socket.port())
    }

    pub fn addresses(&self) -> Vec<Address> {
        self.reach.own_addresses(&self.endpoint.addr())
    }

    /// Call after dropping the [`DeviceEnds`].
    pub async fn close(mut self) {
        self.watchers.shutdown().await;
        timeout(FLUSH + DRAIN, self.switchboard).await.ok();
        // Closing carries on by itself, and frees the port when it is done.
        timeout(DRAIN, tokio::spawn(async move { self.endpoint.close().await })).await.ok();
    }
}

async fn bind(key: &SecretKey, reach: &Reach, port: Port) -> Result<Endpoint> {
    let failed = |cause: String| {
        Error::new(ErrorCode::Io, format!("The network could not be opened: {cause}"))
    };
    let (Port::Exactly(wanted) | Port::Preferably(wanted)) = port;
    // An endpoint that has just closed, here or in the last process, may hold the port a moment.
    let mut ports = vec![wanted; 10];
    if let Port::Preferably(_) = port {
        ports.extend([random_port(), random_port(), 0]);
    }
    let mut cause = String::new();
    for port in ports {
        let builder = reach.endpoint(port).map_err(|error| failed(error.to_string()))?;
        let builder = builder
            .secret_key(iroh::SecretKey::from_bytes(&key.to_bytes()))
            .alpns(vec![ALPN.to_vec()])
            .transport_config(quic_limits());
        match builder.bind().await {
            Ok(endpoint) => return Ok(endpoint),
            Err(BindError::Sockets { source, .. }) => cause = format!("UDP port {port}: {source}"),
            Err(error) => return Err(failed(format!("{error:#}"))),
        }
        sleep(Duration::from_millis(100)).await;
    }
    Err(failed(cause))
}

fn quic_limits() -> QuicTransportConfig {
    QuicTransportConfig::builder()
        .max_concurrent_bidi_streams(1u8.into())
        .max_concurrent_uni_streams(0u8.into())
        .datagram_receive_buffer_size(None)
        .stream_receive_window(WINDOW_BYTES.into())
        .receive_window(WINDOW_BYTES.into())
        .send_window(WINDOW_BYTES.into())
        .initial_rtt(Duration::from_millis(100))
        .max_idle_timeout(Some(VarInt::from_u32(DEAD_AFTER.as_millis() as u32).into()))
        .build()
}

/// Dials and accepts until the device lets go, then waits for connections to flush.
async fn switchboard(
    endpoint: Endpoint,
    reach: Reach,
    inbox: Inbox,
    mut requests: mpsc::UnboundedReceiver<Dial>,
    neighbours: watch::Receiver<Neighbours>,
) {
    let (mut dials, mut handshakes, mut open) = (JoinSet::new(), JoinSet::new(), JoinSet::new());
    let mut greeting: Vec<AbortHandle> = Vec::new();
    loop {
        tokio::select! {
            request = requests.recv() => {
                let Some(dial) = request else { break };
                let (endpoint, reach) = (endpoint.clone(), reach.clone());
                let (neighbours, events) = (neighbours.clone(), inbox.events.clone());
                dials.spawn(async move {
                    let established = dial.run(&endpoint, &reach, neighbours).await;
                    if established.is_none() {
                        events.send(Event::DialFailed { peer: dial.peer }).await.ok();
                    }
                    established
                });
            }
            Some(incoming) = endpoint.accept() => {
                greeting.retain(|handshake| !handshake.is_finished());
                if open.len() >= MAX_OPEN {
                    incoming.refuse();
                } else if greeting.len() >= MAX_HANDSHAKES / 2 && !incoming.remote_addr_validated() {
                    // Under pressure, forged sender addresses get no state.
                    incoming.retry().ok();
                } else {
                    // The oldest gives way, so that silent callers cannot hold every place.
                    if greeting.len() >= MAX_HANDSHAKES {
                        greeting.remove(0).abort();
                    }
                    greeting.push(handshakes.spawn(accept(incoming)));
                }
            }
            Some(done) = dials.join_next() => if let Ok(Some(established)) = done {
                open.spawn(established.run(inbox.clone()));
            },
            Some(done) = handshakes.join_next() => if let Ok(Some(established)) = done {
                open.spawn(established.run(inbox.clone()));
            },
            Some(_) = open.join_next() => {}
        }
    }
    drop((dials, handshakes));
    while open.join_next().await.is_some() {}
}

async fn accept(incoming: Incoming) -> Option<Established> {
    let handshake = async {
        let connection = incoming.accept().ok()?.await.ok()?;
        Some(Established { stream: connection.accept_bi().await.ok()?, connection })
    };
    timeout(HANDSHAKE_PATIENCE, handshake).await.ok()?
}

async fn report_moves(endpoint: Endpoint, reach: Reach, events: mpsc::Sender<Event>) {
    let mut own = endpoint.watch_addr();
    while let Ok(found) = own.updated().await {
        events.send(Event::Moved { addresses: reach.own_addresses(&found) }).await.ok();
    }
}

/// Timers may stand still during sleep, but the wall clock does not.
async fn report_waking(endpoint: Endpoint, events: mpsc::Sender<Event>) {
    loop {
        let before = SystemTime::now();
        sleep(Duration::from_secs(2)).await;
        if before.elapsed().is_ok_and(|gap| gap > DEAD_AFTER) {
            endpoint.network_change().await;
            events.send(Event::Woke).await.ok();
        }
    }
}
