//! Two devices that exchange the protocol's frames in one process, with no socket between them.
//! Only the receiver's work is timed.

use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Result, bail, ensure};
use coterie_core::{GroupId, Seq, VerifiedRun};
use coterie_engine::{Device, Update, api};
use coterie_store::Replica;
use coterie_sync::{Action, Address, ConnId};

use crate::{
    history::{History, NOW, OWNER, READER, secret},
    measure::{Cost, timed},
};

pub fn device(replica: Replica, person: u32) -> Result<Device> {
    let mut device = Device::open(replica, secret(person), [person as u8; 32], NOW * 1000)?;
    device.set_own_addresses(vec![Address::Ip(([127, 0, 0, 1], 1).into())]);
    Ok(device)
}

#[derive(Default)]
pub struct Transfer {
    pub cost: Cost,
    /// Frames in both directions.
    pub bytes: usize,
    /// How often an open document changed on the receiver.
    pub redraws: usize,
}

#[derive(Clone, Copy)]
pub struct Connection(ConnId);

impl Connection {
    /// Has `newcomer` follow `link` to `host`, until it is level.
    pub fn join(
        host: &mut Device,
        newcomer: &mut Device,
        link: String,
    ) -> Result<(Self, Transfer)> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let conn = ConnId(NEXT.fetch_add(1, Ordering::Relaxed));
        newcomer.call(api::Join { link, sparse: false })?;
        newcomer.dial_now();
        while newcomer.poll_action().is_some() {}
        newcomer.connected(conn, host.key(), true);
        host.connected(conn, newcomer.key(), false);
        let transfer = Self(conn).exchange(host, newcomer)?;
        ensure!(newcomer.sync_status().level.contains(&host.key()), "the join did not finish");
        Ok((Self(conn), transfer))
    }

    /// Passes frames both ways until neither side has any.
    pub fn exchange(self, sender: &mut Device, receiver: &mut Device) -> Result<Transfer> {
        let (Self(conn), mut transfer) = (self, Transfer::default());
        loop {
            let frame = sender.poll_transmit(conn);
            let (replies, cost) = timed(|| {
                frame.iter().for_each(|frame| receiver.received(conn, frame));
                std::iter::from_fn(|| receiver.poll_transmit(conn)).collect::<Vec<_>>()
            });
            if frame.is_none() && replies.is_empty() {
                break;
            }
            transfer.cost += cost;
            transfer.bytes += frame.iter().chain(&replies).map(Vec::len).sum::<usize>();
            replies.iter().for_each(|reply| sender.received(conn, reply));
        }
        self.drain(sender)?;
        transfer.redraws = self.drain(receiver)?;
        Ok(transfer)
    }

    fn drain(self, device: &mut Device) -> Result<usize> {
        while let Some(action) = device.poll_action() {
            if let Action::Close { conn, reason } = action {
                ensure!(conn != self.0, "the connection was closed: {reason}");
            }
        }
        let mut redraws = 0;
        while let Some(update) = device.poll_update() {
            match update {
                Update::Problem { error } => bail!(error),
                Update::Doc { .. } => redraws += 1,
                _ => {}
            }
        }
        Ok(redraws)
    }
}

/// The owner's device, holding a history in memory.
pub struct Host {
    pub device: Device,
    pub group: GroupId,
}

/// A viewer's device that is connected to a [`Host`].
pub struct Reader {
    pub device: Device,
    connection: Connection,
}

impl Host {
    pub fn new(history: &mut History) -> Result<Self> {
        let mut replica = Replica::in_memory()?;
        history.store(&mut replica)?;
        Ok(Self { device: device(replica, OWNER)?, group: history.group })
    }

    /// How many runs it stores and sends, and so how many signatures a newcomer checks.
    pub fn signatures(&self) -> Result<usize> {
        signatures(self.device.replica(), self.group)
    }

    /// A fresh replica, in memory, that has received everything.
    pub fn first_sync(&mut self) -> Result<(Reader, Cost)> {
        let link = self.device.call(api::GetMemberLink { group: self.group.to_string() })?.link;
        let mut device = device(Replica::in_memory()?, READER)?;
        let (connection, transfer) = Connection::join(&mut self.device, &mut device, link)?;
        Ok((Reader { device, connection }, transfer.cost))
    }

    /// Delivers each run by itself, as if they arrived one at a time.
    pub fn push(&mut self, reader: &mut Reader, runs: Vec<VerifiedRun>) -> Result<Cost> {
        let mut cost = Cost::default();
        for run in runs {
            self.device.ingest(self.group, vec![run])?;
            cost += reader.connection.exchange(&mut self.device, &mut reader.device)?.cost;
        }
        Ok(cost)
    }

    pub fn disconnect(&mut self, reader: Reader) {
        self.device.disconnected(reader.connection.0);
    }
}

pub fn signatures(replica: &Replica, group: GroupId) -> Result<usize> {
    let (mut runs, mut next) = (0, 0);
    while let Some(run) = replica.run_at(group, Seq(next))? {
        (runs, next) = (runs + 1, run.seqs.end);
    }
    Ok(runs)
}
