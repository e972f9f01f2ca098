//! Hosts, links and disks of the test's own, sealed off from the machine.

use std::{
    env, fs,
    net::UdpSocket,
    process::{Command, Stdio},
    sync::{Arc, Mutex},
    thread,
};

use coterie_tests::{Peer, in_own_namespaces};
use tempfile::TempDir;

const INSIDE: &str = "COTERIE_TEST_LAB";
/// iroh looks up the route to this address, so every namespace has it for itself.
const OWN_LOOPBACK: &str = "ip link set lo up && ip addr add 10.254.254.254/32 dev lo";
const SWITCH: &str = "10.77.0.254";

/// A switch, which also serves names. It all vanishes when the test's process ends.
pub struct Lab {
    /// The name servers' questions, as they came.
    questions: Arc<Mutex<Vec<u8>>>,
    _files: TempDir,
}

/// Runs the calling test again in namespaces of its own, and there returns the lab.
/// Outside it returns `None`, once that run has passed. It needs `cfg(has_lab)`.
pub fn enter() -> Option<Lab> {
    if env::var_os(INSIDE).is_some() {
        return Some(Lab::build());
    }
    let test = thread::current().name().unwrap().to_owned();
    let mut again = in_own_namespaces();
    again.arg(env::current_exe().unwrap()).args(["--include-ignored", "--exact", &test]);
    let output = again.env(INSIDE, "1").stderr(Stdio::inherit()).output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && printed.contains(" 1 passed"), "{printed}");
    None
}

#[track_caller]
pub fn sh(script: &str) -> String {
    let output = Command::new("sh").args(["-ec", script]).output().unwrap();
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

impl Lab {
    fn build() -> Self {
        let files = TempDir::new().unwrap();
        let resolver = files.path().join("resolv.conf");
        fs::write(&resolver, format!("nameserver {SWITCH}\n")).unwrap();
        sh(&format!(
            "{OWN_LOOPBACK}
             ip link add name switch type bridge mcast_snooping 0
             ip addr add {SWITCH}/24 dev switch
             ip link set dev switch up
             if [ -e /etc/resolv.conf ]; then mount --bind {} /etc/resolv.conf; fi
             mkdir -p /run/netns
             mount -t tmpfs none /run/netns",
            resolver.display()
        ));
        let questions = Arc::new(Mutex::new(Vec::new()));
        let (socket, heard) = (UdpSocket::bind((SWITCH, 53)).unwrap(), questions.clone());
        thread::spawn(move || {
            let mut packet = [0; 1500];
            while let Ok((length, from)) = socket.recv_from(&mut packet) {
                heard.lock().unwrap().extend(&packet[..length]);
                // The question again, flagged as the answer "no such name".
                packet[2..4].copy_from_slice(&[0x81, 0x83]);
                socket.send_to(&packet[..length], from).ok();
            }
        });
        Self { questions, _files: files }
    }

    /// All that hosts have asked the name server, as text.
    pub fn names_asked(&self) -> String {
        String::from_utf8_lossy(&self.questions.lock().unwrap()).into_owned()
    }

    /// The address at which hosts reach the test's own process.
    pub fn switch(&self) -> std::net::Ipv4Addr {
        SWITCH.parse().unwrap()
    }

    /// A machine at 10.77.0.`number`, with IPv4 alone.
    pub fn host(&self, number: u8) -> Host {
        let host = Host(format!("host{number}"));
        let name = &host.0;
        sh(&format!(
            "ip netns add {name}
             ip link add {name} type veth peer name eth0 netns {name}
             ip link set {name} master switch up"
        ));
        host.sh(&format!("{OWN_LOOPBACK}; ip link set eth0 addrgenmode none up"));
        host.move_to(number);
        host
    }
}

pub struct Host(String);

impl Host {
    #[track_caller]
    fn sh(&self, script: &str) -> String {
        sh(&format!("ip netns exec {} sh -ec '{script}'", self.0))
    }

    pub fn peer(&self, flags: &[&str]) -> Peer {
        let mut peer = Peer::unnamed();
        peer.launcher = ["ip", "netns", "exec", &self.0].map(String::from).into();
        peer.flags = flags.iter().copied().map(String::from).collect();
        peer
    }

    pub fn move_to(&self, number: u8) {
        self.sh(&format!(
            "ip addr flush dev eth0
             ip addr add 10.77.0.{number}/24 dev eth0
             ip route replace 224.0.0.0/4 dev eth0"
        ));
    }

    /// Drops the packets that arrive from the switch and match an nftables expression.
    pub fn drop_incoming(&self, matching: &str) {
        self.sh(&format!(
            "nft add table inet faults
             nft add chain inet faults input \"{{ type filter hook input priority 0; }}\"
             nft add rule inet faults input iifname eth0 {matching} counter drop"
        ));
    }

    /// Limits what this host sends.
    pub fn throttle(&self, kilobits: u32) {
        self.sh(&format!(
            "tc qdisc add dev eth0 root tbf rate {kilobits}kbit burst 4kb latency 1s"
        ));
    }

    /// Ends the dropping, and returns how many packets were lost.
    pub fn heal(&self) -> u64 {
        let rules = self.sh("nft list ruleset; nft flush ruleset");
        let counts = rules.split("packets ").skip(1);
        counts.map(|rest| rest.split(' ').next().unwrap().parse::<u64>().unwrap()).sum()
    }
}
