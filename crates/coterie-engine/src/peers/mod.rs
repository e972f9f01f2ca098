//! The sync protocol within the device: what a transport calls, and the commands about links.

mod invites;
mod joins;

use coterie_core::DeviceKey;
use coterie_sync::{Action, Address, ConnId, News, Problem, SyncStatus};

use crate::{
    api::{Error, ErrorCode, Update},
    device::{Device, Directory, fingerprint},
};

impl Device {
    pub fn connected(&mut self, conn: ConnId, peer: DeviceKey, dialed: bool) {
        self.peers.connected(&self.replica, conn, peer, dialed);
        self.settle();
    }

    pub fn received(&mut self, conn: ConnId, frame: &[u8]) {
        self.peers.received(&mut self.replica, conn, frame);
        self.settle();
    }

    pub fn flowing(&mut self, conn: ConnId) {
        self.peers.flowing(conn);
    }

    pub fn disconnected(&mut self, conn: ConnId) {
        self.peers.disconnected(&mut self.replica, conn);
        self.settle();
    }

    /// The next frame for a connection. Call it only when the frame can be written at once.
    pub fn poll_transmit(&mut self, conn: ConnId) -> Option<Vec<u8>> {
        self.peers.poll_transmit(&self.replica, conn)
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        self.peers.poll_action()
    }

    pub fn dial_failed(&mut self, peer: DeviceKey) {
        self.peers.dial_failed(&mut self.replica, peer);
        self.settle();
    }

    pub fn dial_now(&mut self) {
        self.peers.dial_now(&mut self.replica);
        self.settle();
    }

    pub fn set_own_addresses(&mut self, addresses: Vec<Address>) {
        self.peers.set_own_addresses(&mut self.replica, addresses);
        self.settle();
    }

    pub fn learn_addresses(&mut self, peer: DeviceKey, addresses: Vec<Address>) {
        self.peers.learn_addresses(&self.replica, peer, addresses);
    }

    pub fn sync_status(&self) -> SyncStatus {
        self.peers.sync_status(&self.replica)
    }

    /// Lets the protocol act on what has been stored, and passes its news on to the front end.
    pub(crate) fn tend_peers(&mut self) {
        self.peers.maintain(&mut self.replica);
        while let Some(news) = self.peers.poll_news() {
            match news {
                News::Online(group) => self.emit(Update::Peers { group: group.to_string() }),
                News::Presence(group) => self.refresh_cursors(group),
                News::Holders(group) => {
                    self.emit(Update::Edits { group: group.to_string(), docs: Vec::new() });
                }
                News::JoinRequests(group) => self.emit(Update::Group { group: group.to_string() }),
                News::Joins => self.emit(Update::Joins),
            }
        }
        for problem in self.peers.take_problems() {
            let error = match problem {
                Problem::Store(error) => error.into(),
                Problem::NewerPeer(peer) => self.newer_peer(peer),
            };
            self.report(Err(error));
        }
    }

    fn newer_peer(&self, peer: DeviceKey) -> Error {
        let shared = self.replica.chronicles().find(|chronicle| chronicle.is_member(peer));
        let who = match shared {
            Some(chronicle) => Directory::new(chronicle).mention(peer),
            None => format!("Device {}", fingerprint(peer)),
        };
        let message =
            format!("{who} uses a newer version of Coterie. Update Coterie to sync with them.");
        Error::new(ErrorCode::NewerVersion, message)
    }
}
