//! Opens, closes and reopens the network as commands and settings ask.

use std::sync::Arc;

use coterie_sync::Address;

use super::{
    blocking, data_dir::DataDir, options::Overrides, settings::Saved, worker::WorkerHandle,
};
use crate::{
    Result,
    api::{Listening, Settings},
    net::{self, Port, Transport},
};

pub(super) struct Network {
    dir: Arc<DataDir>,
    worker: WorkerHandle,
    overrides: Overrides,
    saved: Saved,
    /// Whether anyone has asked for the network, even if it then failed to open.
    wanted: bool,
    transport: Option<Transport>,
}

impl Network {
    pub fn new(dir: Arc<DataDir>, worker: WorkerHandle, overrides: Overrides) -> Result<Self> {
        let saved = Saved::load(&dir)?;
        Ok(Self { dir, worker, overrides, saved, wanted: false, transport: None })
    }

    pub fn saved(&self) -> Saved {
        self.saved.clone()
    }

    pub fn settings(&self) -> Settings {
        self.saved.in_force(&self.overrides)
    }

    pub async fn change(&mut self, settings: Settings) -> Result<()> {
        let relay = settings.relay.map(|url| url.trim().to_owned()).filter(|url| !url.is_empty());
        relay.as_deref().map(net::parse_relay).transpose()?;
        let before = self.settings();
        self.save(Saved { net: settings.net, relay, ..self.saved() }).await?;
        if self.settings() != before {
            self.close().await;
            self.save(Saved { last_listened: None, ..self.saved() }).await?;
        }
        if self.wanted {
            self.open().await?;
        }
        Ok(())
    }

    pub async fn open(&mut self) -> Result<&Transport> {
        self.wanted = true;
        let transport = match self.transport.take() {
            Some(transport) => transport,
            None => self.bind().await?,
        };
        Ok(self.transport.insert(transport))
    }

    pub async fn listen(&mut self) -> Result<Listening> {
        let transport = self.open().await?;
        let addresses = transport.addresses().into_iter().map(|address| match address {
            Address::Ip(socket) => socket.to_string(),
            Address::Relay(url) => url,
        });
        Ok(Listening { key: transport.key().to_string(), addresses: addresses.collect() })
    }

    async fn bind(&mut self) -> Result<Transport> {
        let key = self.worker.run(|worker| worker.device.export_secret()).await?;
        let port = match self.overrides.port {
            Some(port) => Port::Exactly(port),
            None => Port::Preferably(self.saved.port.unwrap_or_else(net::random_port)),
        };
        let (transport, ends) =
            Transport::open(&key, self.saved.reach(&self.overrides)?, port).await?;
        let Settings { net, relay, .. } = self.settings();
        let (port, last_listened) = (Some(transport.port()), Some((net, relay)));
        // A full disk must not keep the device from serving what it has.
        if let Err(error) = self.save(Saved { port, last_listened, ..self.saved() }).await {
            tracing::warn!(%error, "could not save the port");
        }
        let addresses = transport.addresses();
        let attached = self.worker.run(move |worker| {
            worker.device.set_own_addresses(addresses);
            worker.attach(ends.dialer, ends.events, ends.room);
        });
        attached.await.map(|()| transport)
    }

    /// A link made while the network is closed must say where this device will be listening.
    /// Where it last listened is the best guess, unless the settings are different now.
    pub async fn prepare_for_link(&mut self) -> Result<()> {
        let Settings { net, relay, overridden } = self.settings();
        let as_before = self.saved.last_listened.as_ref().is_some_and(|last| {
            (!overridden || *last == (net, relay))
                && self.overrides.port.is_none_or(|port| self.saved.port == Some(port))
        });
        if self.transport.is_some() || as_before {
            return Ok(());
        }
        let port = self.overrides.port.or(self.saved.port).unwrap_or_else(net::random_port);
        self.save(Saved { port: Some(port), last_listened: None, ..self.saved() }).await?;
        let addresses = self.saved.reach(&self.overrides)?.expected_addresses(port).await;
        self.worker.run(|worker| worker.device.set_own_addresses(addresses)).await
    }

    pub async fn close(&mut self) {
        if let Some(transport) = self.transport.take() {
            // If the device's thread has died, its connections have ended with it.
            self.worker.run(|worker| worker.detach()).await.ok();
            transport.close().await;
        }
    }

    async fn save(&mut self, saved: Saved) -> Result<()> {
        if saved != self.saved {
            let dir = self.dir.clone();
            self.saved = blocking(move || saved.store(&dir).map(|()| saved)).await?;
        }
        Ok(())
    }
}
