//! What each network mode may contact.

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
    time::Duration,
};

use coterie_sync::Address;
use iroh::{
    Endpoint, EndpointAddr, NetReportConfig, RelayConfig, RelayMode, RelayUrl, TransportAddr,
    dns::DnsResolver,
    endpoint::{BindOpts, Builder, InvalidSocketAddr, PortmapperConfig, presets},
};

use crate::{Error, ErrorCode, Result, api::NetMode};

/// How long listening waits for a named relay, so that "listening" means reachable.
pub(super) const RELAY_PATIENCE: Duration = Duration::from_secs(3);

#[derive(Debug, Clone)]
pub(crate) struct Reach {
    pub mode: NetMode,
    /// Takes the place of the public relays.
    pub relay: Option<RelayUrl>,
}

pub(crate) fn parse_relay(text: &str) -> Result<RelayUrl> {
    let url = text.parse::<RelayUrl>().ok();
    url.filter(|url| matches!(url.scheme(), "http" | "https")).ok_or_else(|| {
        let message =
            format!("{text:?} is not a relay's address, such as https://relay.example.org.");
        Error::new(ErrorCode::Invalid, message)
    })
}

impl Reach {
    pub(super) fn endpoint(&self, port: u16) -> Result<Builder, InvalidSocketAddr> {
        let mut builder = match self.mode {
            NetMode::Internet => Endpoint::builder(presets::N0),
            NetMode::Lan | NetMode::Local => self.without_outside_services(),
        };
        if let Some(url) = self.relay.clone() {
            // A loopback socket cannot ask a relay for its public address.
            let relay = match self.mode {
                NetMode::Local => RelayConfig::new(url, None),
                NetMode::Internet | NetMode::Lan => url.into(),
            };
            builder = builder.relay_mode(RelayMode::Custom(relay.into()));
        }
        // The fallback would ask public name servers, which no mode says that it does.
        let resolver = DnsResolver::builder().with_system_defaults().disable_fallback();
        let builder = builder.dns_resolver(resolver.build()).clear_ip_transports();
        if self.mode == NetMode::Local {
            return builder.bind_addr((Ipv4Addr::LOCALHOST, port));
        }
        let optional = BindOpts::default().set_is_required(false);
        builder
            .bind_addr((Ipv4Addr::UNSPECIFIED, port))?
            .bind_addr_with_opts((Ipv6Addr::UNSPECIFIED, port), optional)
    }

    fn without_outside_services(&self) -> Builder {
        let mut probes = NetReportConfig::minimal();
        // Without them a relay that answers no QUIC is never chosen.
        probes.https_probes = self.relay.is_some();
        Endpoint::builder(presets::Minimal)
            .relay_mode(RelayMode::Disabled)
            .portmapper_config(PortmapperConfig::Disabled)
            .net_report_config(probes)
    }

    /// Whether devices announce themselves on the local network.
    pub(super) fn discovers(&self) -> bool {
        self.mode != NetMode::Local
    }

    /// Addresses come from peers and links, so this mode has the last word on each.
    pub(super) fn permit(&self, address: &Address) -> Option<TransportAddr> {
        match address {
            Address::Ip(socket) => {
                let ip = socket.ip().to_canonical();
                let one_host = socket.port() != 0
                    && !ip.is_unspecified()
                    && !ip.is_multicast()
                    && ip != Ipv4Addr::BROADCAST;
                let allowed = one_host && (self.mode != NetMode::Local || ip.is_loopback());
                allowed.then_some(TransportAddr::Ip(*socket))
            }
            Address::Relay(url) => parse_relay(url)
                .ok()
                .filter(|url| self.mode == NetMode::Internet || self.relay.as_ref() == Some(url))
                .map(TransportAddr::Relay),
        }
    }

    /// The relay comes first: a link has room for only a few, and it is the surest.
    pub(super) fn own_addresses(&self, found: &EndpointAddr) -> Vec<Address> {
        self.listed(found.relay_urls().next(), found.ip_addrs().copied())
    }

    /// Where this device would be found if it listened now. Opens no port.
    pub(crate) async fn expected_addresses(&self, port: u16) -> Vec<Address> {
        let mut ips = match self.mode {
            NetMode::Local => Vec::new(),
            _ => netwatch::interfaces::State::new().await.local_addresses.regular,
        };
        if ips.is_empty() {
            ips.push(IpAddr::V4(Ipv4Addr::LOCALHOST));
        }
        self.listed(None, ips.into_iter().map(|ip| SocketAddr::new(ip, port)))
    }

    fn listed(
        &self,
        home: Option<&RelayUrl>,
        sockets: impl Iterator<Item = SocketAddr>,
    ) -> Vec<Address> {
        let relay = self.relay.as_ref().or(home).map(|url| Address::Relay(url.to_string()));
        relay.into_iter().chain(sockets.map(Address::Ip)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mode_dials_only_what_it_promises() {
        let ip = |text: &str| Address::Ip(text.parse().unwrap());
        let relay = |text: &str| Address::Relay(text.to_owned());
        // Whether internet, lan and local permit it.
        let cases = [
            (ip("127.0.0.1:7"), [true, true, true]),
            (ip("192.0.2.1:7"), [true, true, false]),
            (ip("[::ffff:192.0.2.1]:7"), [true, true, false]),
            (ip("[2001:db8::1]:7"), [true, true, false]),
            (ip("127.0.0.1:0"), [false; 3]),
            (ip("0.0.0.0:7"), [false; 3]),
            (ip("224.0.0.1:7"), [false; 3]),
            (ip("255.255.255.255:7"), [false; 3]),
            (relay("https://named.example/"), [true; 3]),
            (relay("https://other.example"), [true, false, false]),
            (relay("https://named.example@other.example"), [true, false, false]),
            (relay("file:///relay"), [false; 3]),
        ];
        for (address, expected) in cases {
            let permitted = [NetMode::Internet, NetMode::Lan, NetMode::Local].map(|mode| {
                let reach = Reach { mode, relay: parse_relay("https://named.example").ok() };
                reach.permit(&address).is_some()
            });
            assert_eq!(permitted, expected, "{address:?}");
        }
    }
}
