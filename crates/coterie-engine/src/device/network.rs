//! What a transport calls, and what the sync protocol tells the front end.

use coterie_core::DeviceKey;
use coterie_sync::{Action, Address, ConnId, News, Problem, SyncStatus};

use super::Device;
use crate::{
    api::{Error, ErrorCode, Update},
    wording::{Directory, fingerprint},
};

impl Device {
    pub fn connected(&mut self, conn: ConnId, peer: DeviceKey, dialed: bool) {
        self.peers.connected(self.local.replica(), conn, peer, dialed);
        self.process_commits();
    }

    pub fn received(&mut self, conn: ConnId, frame: &[u8]) {
        self.peers.received(self.local.replica_mut(), conn, frame);
        self.process_commits();
    }

    pub fn flowing(&mut self, conn: ConnId) {
        self.peers.flowing(conn);
    }

    pub fn disconnected(&mut self, conn: ConnId) {
        self.peers.disconnected(self.local.replica_mut(), conn);
        self.process_commits();
    }

    /// The next frame for a connection. Call it only when the frame can be written at once.
    pub fn poll_transmit(&mut self, conn: ConnId) -> Option<Vec<u8>> {
        self.peers.poll_transmit(self.local.replica(), conn)
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        self.peers.poll_action()
    }

    pub fn dial_failed(&mut self, peer: DeviceKey) {
        self.peers.dial_failed(self.local.replica_mut(), peer);
        self.process_commits();
    }

    pub fn dial_now(&mut self) {
        self.peers.dial_now(self.local.replica_mut());
        self.process_commits();
    }

    pub fn set_own_addresses(&mut self, addresses: Vec<Address>) {
        self.peers.set_own_addresses(self.local.replica_mut(), addresses);
        self.process_commits();
    }

    pub fn learn_addresses(&mut self, peer: DeviceKey, addresses: Vec<Address>) {
        self.peers.learn_addresses(self.local.replica(), peer, addresses);
    }

    pub fn sync_status(&self) -> SyncStatus {
        self.peers.sync_status(self.local.replica())
    }

    /// Lets the protocol act on what has been stored, and passes its news on to the front end.
    pub(super) fn tend_peers(&mut self) {
        self.peers.maintain(self.local.replica_mut());
        while let Some(news) = self.peers.poll_news() {
            match news {
                News::Online(group) => self.local.emit(Update::Peers { group: group.to_string() }),
                News::Presence(group) => self.cursors.note_moved(group),
                News::Holders(group) => {
                    self.local.emit(Update::Edits { group: group.to_string(), docs: Vec::new() });
                }
                News::JoinRequests(group) => {
                    self.local.emit(Update::Group { group: group.to_string() })
                }
                News::Unsent(group) => {
                    for group in self.local.kin(group) {
                        self.local.emit(Update::Group { group: group.to_string() });
                    }
                }
                News::Devices => self.local.emit(Update::Devices),
                News::Joins => self.local.emit(Update::Joins),
            }
        }
        for problem in self.peers.take_problems() {
            let error = match problem {
                Problem::Store(error) => error.into(),
                Problem::NewerPeer(peer) => self.newer_peer(peer),
            };
            self.local.report(Err(error));
        }
    }

    fn newer_peer(&self, peer: DeviceKey) -> Error {
        let shared = self.local.replica().chronicles().find(|chronicle| chronicle.is_member(peer));
        let who = match shared {
            Some(chronicle) => Directory::new(chronicle).mention(peer),
            None => format!("Device {}", fingerprint(peer)),
        };
        let message =
            format!("{who} uses a newer version of Coterie. Update Coterie to sync with them.");
        Error::new(ErrorCode::NewerVersion, message)
    }
}
