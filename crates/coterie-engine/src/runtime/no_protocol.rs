//! Stands in for the sync protocol until the device has one. The device's own methods win.

use coterie_core::DeviceKey;
use coterie_sync::{Action, Address, ConnId, SyncStatus};

pub(super) trait NoProtocol {
    fn connected(&mut self, _: ConnId, _: DeviceKey, _: bool) {}
    fn received(&mut self, _: ConnId, _: &[u8]) {}
    fn disconnected(&mut self, _: ConnId) {}
    fn poll_transmit(&mut self, _: ConnId) -> Option<Vec<u8>> {
        None
    }
    fn poll_action(&mut self) -> Option<Action> {
        None
    }
    fn dial_failed(&mut self, _: DeviceKey) {}
    fn set_own_addresses(&mut self, _: Vec<Address>) {}
    fn learn_addresses(&mut self, _: DeviceKey, _: Vec<Address>) {}
    fn dial_now(&mut self) {}
    fn sync_status(&mut self) -> SyncStatus {
        SyncStatus { level: Vec::new(), busy: Vec::new(), dialing: 0 }
    }
}

impl NoProtocol for crate::device::Device {}
