//! Two honest engines on loopback, and a peer that speaks QUIC to one of them as it pleases.

use std::{net::Ipv4Addr, time::Duration};

use coterie_core::{Chronicle, DeviceKey, EventId, GroupId, Run, SecretKey};
use coterie_engine::{Engine, Options, Request, api::*};
use coterie_sync::{
    ALPN,
    wire::{Frame, Known, Message, OfferKind},
};
use coterie_tests::PATIENCE;
use iroh::{
    Endpoint, EndpointAddr, EndpointId, NetReportConfig, RelayMode,
    dns::DnsResolver,
    endpoint::{Connection, ConnectionError, PortmapperConfig, RecvStream, SendStream, presets},
};
use tempfile::TempDir;
use tokio::time::{sleep, timeout};

pub struct Honest {
    pub engine: Engine,
    listening: Listening,
    _folder: TempDir,
}

impl Honest {
    async fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let options = Options {
            data_dir: Some(folder.path().into()),
            net: Some(NetMode::Local),
            relay: None,
        };
        let engine = Engine::start(options).await.unwrap();
        Self { listening: engine.call(Listen {}).await.unwrap(), engine, _folder: folder }
    }

    pub async fn ask<R: Request>(&self, request: R) -> R::Reply {
        self.engine.call(request).await.unwrap()
    }
}

/// Ana owns a group and is attacked. Ben is an editor in it.
pub struct Target {
    pub ana: Honest,
    pub ben: Honest,
    pub group: String,
    pub doc: String,
}

impl Target {
    pub async fn start() -> Self {
        let (ana, ben) = tokio::join!(Honest::start(), Honest::start());
        let create = CreateGroup { name: "Team".into(), policy: Policy::Full, members: Vec::new() };
        let group = ana.ask(create).await.group;
        let doc = ana.ask(CreateDoc { group: group.clone(), title: "Notes".into() }).await.doc;
        let target = Self { ana, ben, group, doc };
        target.write(&target.ana, "start").await;
        let link = target.invite().await;
        let group = target.ben.ask(Join { link, sparse: false }).await.group;
        target.ben.ask(AwaitJoin { group, seconds: PATIENCE.as_secs() }).await;
        target
    }

    pub async fn invite(&self) -> String {
        let (group, uses, expires_in_seconds) = (self.group.clone(), None, None);
        let role = Role::Editor;
        self.ana
            .ask(CreateInvite { group, role, uses, expires_in_seconds, needs_approval: false })
            .await
            .link
    }

    pub async fn write(&self, who: &Honest, text: &str) {
        let (group, doc) = (self.group.clone(), self.doc.clone());
        who.ask(SpliceDoc { group, doc, position: 0, delete: 0, text: text.into() }).await;
    }

    pub async fn until_reads(&self, who: &Honest, text: &str) {
        let request = ReadDoc { group: self.group.clone(), doc: self.doc.clone() };
        let reading = async {
            while !who.ask(request.clone()).await.text.contains(text) {
                sleep(Duration::from_millis(20)).await;
            }
        };
        timeout(PATIENCE, reading).await.unwrap_or_else(|_| panic!("“{text}” never arrived"));
    }

    /// Fails unless edits still pass both ways between the honest engines.
    pub async fn still_syncs(&self) {
        for (from, to) in [(&self.ana, &self.ben), (&self.ben, &self.ana)] {
            let word = format!("<{:x}>", rand::random::<u64>());
            self.write(from, &word).await;
            self.until_reads(to, &word).await;
        }
    }

    pub async fn view(&self) -> GroupView {
        self.ana.ask(ShowGroup { group: self.group.clone() }).await
    }

    pub async fn remove(&self, key: DeviceKey) {
        let (group, member) = (self.group.clone(), key.to_string());
        let request =
            Remove { group, member, before: None, also_remove: vec![], cancel_invites: vec![] };
        self.ana.ask(request).await;
    }

    pub async fn stranger(&self) -> Attacker {
        Attacker::connect(self, SecretKey::from_bytes(&rand::random())).await
    }

    /// An attacker that is an editor, and has taken the history as an honest one would.
    pub async fn insider(&self) -> Attacker {
        let secret = SecretKey::from_bytes(&rand::random());
        let (group, member) = (self.group.clone(), secret.public().to_string());
        self.ana.ask(SetRole { group, member, role: Role::Editor }).await;
        let mut attacker = Attacker::connect(self, secret).await;
        attacker.listen().await;
        assert!(attacker.chronicle.is_member(attacker.secret.public()));
        attacker
    }

    pub async fn finish(self) {
        self.still_syncs().await;
        self.ana.ask(Check {}).await;
        tokio::join!(self.ana.engine.shutdown(), self.ben.engine.shutdown());
    }
}

pub struct Attacker {
    pub secret: SecretKey,
    /// All that it has been sent.
    pub chronicle: Chronicle,
    connection: Connection,
    send: SendStream,
    receive: RecvStream,
    _endpoint: Endpoint,
}

impl Attacker {
    pub async fn connect(target: &Target, secret: SecretKey) -> Self {
        let endpoint = Endpoint::builder(presets::Minimal)
            .secret_key(iroh::SecretKey::from_bytes(&secret.to_bytes()))
            .relay_mode(RelayMode::Disabled)
            .portmapper_config(PortmapperConfig::Disabled)
            .net_report_config(NetReportConfig::minimal())
            .dns_resolver(DnsResolver::builder().disable_fallback().build())
            .clear_ip_transports();
        let endpoint = endpoint.bind_addr((Ipv4Addr::LOCALHOST, 0)).unwrap().bind().await.unwrap();
        let Listening { key, addresses } = &target.ana.listening;
        let key = EndpointId::from_bytes(&key.parse::<DeviceKey>().unwrap().0).unwrap();
        let address = EndpointAddr::new(key).with_ip_addr(addresses[0].parse().unwrap());
        let connection = endpoint.connect(address, ALPN).await.unwrap();
        let (send, receive) = connection.open_bi().await.unwrap();
        let chronicle = Chronicle::new(target.group.parse().unwrap());
        let mut attacker =
            Self { secret, chronicle, connection, send, receive, _endpoint: endpoint };
        attacker.send_frame(&Frame::hello()).await;
        attacker
    }

    /// False once the connection is closed.
    pub async fn send_raw(&mut self, bytes: &[u8]) -> bool {
        timeout(PATIENCE, self.send.write_all(bytes)).await.unwrap().is_ok()
    }

    pub async fn send_frame(&mut self, frame: &[u8]) -> bool {
        self.send_raw(&[&(frame.len() as u32).to_be_bytes(), frame].concat()).await
    }

    pub async fn say(&mut self, message: Message) -> bool {
        self.send_frame(&Frame::Group { group: self.chronicle.group(), message }.encode()).await
    }

    async fn next_frame(&mut self) -> Frame {
        let reading = async {
            let mut length = [0; 4];
            self.receive.read_exact(&mut length).await.unwrap();
            let mut frame = vec![0; u32::from_be_bytes(length) as usize];
            self.receive.read_exact(&mut frame).await.unwrap();
            Frame::decode(&frame).unwrap()
        };
        timeout(PATIENCE, reading).await.unwrap()
    }

    /// Takes all that the engine will send, and returns it. The engine has no more to say once
    /// it has answered several questions in a row, about another group, with nothing in between.
    pub async fn listen(&mut self) -> Vec<Message> {
        const OTHER: GroupId = EventId([0; 32]);
        let (mut heard, mut quiet) = (Vec::new(), 0);
        while quiet < 4 {
            let question = Frame::Group { group: OTHER, message: Message::Ask { claim: None } };
            self.send_frame(&question.encode()).await;
            quiet += 1;
            loop {
                match self.next_frame().await {
                    Frame::Group { group: OTHER, .. } => break,
                    Frame::Group { message, .. } => {
                        self.cooperate(&message).await;
                        heard.push(message);
                        quiet = 0;
                    }
                    Frame::Hello { .. } | Frame::Person(_) => {}
                }
            }
        }
        heard
    }

    async fn cooperate(&mut self, message: &Message) {
        match message {
            Message::Offer { number, ids, .. } => {
                let flags: Vec<_> = ids.iter().map(|id| self.chronicle.contains(id)).collect();
                let known = Known::from_flags(&flags);
                self.say(Message::Answer {
                    number: *number,
                    known,
                    sending: false,
                    wanting: false,
                })
                .await;
            }
            Message::Runs { runs, .. } => {
                for run in runs {
                    self.chronicle.admit(&Run::decode(&run.0).unwrap().verify().unwrap()).unwrap();
                }
            }
            _ => {}
        }
    }

    /// Asks for history, bodies and anything else, and returns what comes.
    pub async fn pry(&mut self, ids: &[EventId]) -> Vec<Message> {
        let spans = ids.iter().map(|id| coterie_sync::wire::Span { last: *id, count: 100 });
        self.say(Message::Inventory(Default::default())).await;
        self.say(Message::Ask { claim: None }).await;
        self.say(Message::Want { spans: spans.collect() }).await;
        self.say(Message::Offer { number: 1, kind: OfferKind::Probe, total: 0, ids: ids.to_vec() })
            .await;
        self.listen().await
    }

    /// Waits until the engine hangs up, and returns the reason that it gives.
    pub async fn dismissal(mut self) -> String {
        timeout(PATIENCE, self.receive.read_to_end(usize::MAX)).await.unwrap().ok();
        match timeout(PATIENCE, self.connection.closed()).await.unwrap() {
            ConnectionError::ApplicationClosed(close) => {
                String::from_utf8_lossy(&close.reason).into()
            }
            other => panic!("the connection ended with {other}"),
        }
    }
}
