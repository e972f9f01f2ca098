//! The limits that apply before the protocol sees a byte.

use std::{net::Ipv4Addr, time::Duration};

use coterie_core::DeviceKey;
use coterie_sync::{ALPN, limits::MAX_FRAME_BYTES};
use coterie_tests::{PATIENCE, Server};
use iroh::{
    Endpoint, EndpointAddr, EndpointId, NetReportConfig, RelayMode,
    dns::DnsResolver,
    endpoint::{ConnectionError, PortmapperConfig, presets},
};
use tokio::time::timeout;

use crate::{Pair, RUNTIME};

async fn stranger() -> Endpoint {
    let builder = Endpoint::builder(presets::Minimal)
        .relay_mode(RelayMode::Disabled)
        .portmapper_config(PortmapperConfig::Disabled)
        .net_report_config(NetReportConfig::minimal())
        .dns_resolver(DnsResolver::builder().disable_fallback().build())
        .clear_ip_transports();
    builder.bind_addr((Ipv4Addr::LOCALHOST, 0)).unwrap().bind().await.unwrap()
}

fn address(server: &Server) -> EndpointAddr {
    let key: DeviceKey = server.listening.key.parse().unwrap();
    let socket = server.listening.addresses[0].parse().unwrap();
    EndpointAddr::new(EndpointId::from_bytes(&key.0).unwrap()).with_ip_addr(socket)
}

#[test]
fn an_oversized_frame_is_refused_on_its_length_alone() {
    let (pair, server) = Pair::new();
    RUNTIME.block_on(async {
        let stranger = stranger().await;
        for length in [MAX_FRAME_BYTES as u32 + 1, u32::MAX] {
            let connection = stranger.connect(address(&server), ALPN).await.unwrap();
            let (mut send, _receive) = connection.open_bi().await.unwrap();
            send.write_all(&length.to_be_bytes()).await.unwrap();
            let closed = timeout(PATIENCE, connection.closed()).await.unwrap();
            let ConnectionError::ApplicationClosed(close) = closed else { panic!("{closed}") };
            assert!(String::from_utf8_lossy(&close.reason).contains("past the limit"), "{close}");
        }
        stranger.close().await;
    });
    pair.ben.sync();
}

#[test]
fn connections_that_say_nothing_are_bounded_and_dropped_and_keep_no_member_out() {
    const ATTEMPTS: usize = 100;
    let (pair, server) = Pair::new();
    let (stranger, silent) = RUNTIME.block_on(async {
        let (stranger, mut silent) = (stranger().await, Vec::new());
        for _ in 0..ATTEMPTS {
            silent.extend(stranger.connect(address(&server), ALPN).await);
        }
        (stranger, silent)
    });
    pair.write(&pair.ben, "past the crowd");
    pair.ben.sync();
    assert!(pair.has(&pair.ana, "past the crowd"));
    assert!(silent.iter().filter(|it| it.close_reason().is_none()).count() < ATTEMPTS);
    RUNTIME.block_on(async {
        for connection in &silent {
            timeout(PATIENCE, connection.closed()).await.unwrap();
        }
        timeout(Duration::from_secs(1), stranger.close()).await.ok();
    });
}
