//! One connection: a single stream of frames, each a big-endian `u32` length and its bytes.

use std::{
    convert::Infallible,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use coterie_core::DeviceKey;
use coterie_sync::{ConnId, limits::MAX_FRAME_BYTES};
use iroh::endpoint::{Connection, RecvStream, SendStream};
use tokio::{
    sync::{Notify, Semaphore, mpsc, oneshot},
    time::{sleep, timeout},
};

use super::Event;

pub(super) const HANDSHAKE_PATIENCE: Duration = Duration::from_secs(10);
/// Few, because a frame that is queued is sent even if its reader is removed meanwhile.
const QUEUED_FRAMES: usize = 2;
/// A frame under way must make some progress this often.
const STALL: Duration = Duration::from_secs(60);
/// A connection that carries this much in this time is slow at worst. Keep-alives are far less.
const FLOWING: (u64, Duration) = (16 << 10, Duration::from_secs(15));
/// How long a closing connection has to deliver what is queued.
pub(super) const FLUSH: Duration = Duration::from_secs(1);
const MAX_REASON_BYTES: usize = 200;

static NEXT_CONN: AtomicU64 = AtomicU64::new(0);

/// The device's hold on a connection. Dropping it closes the connection.
pub(crate) struct Outbox {
    frames: mpsc::Sender<Vec<u8>>,
    close: oneshot::Sender<String>,
}

impl Outbox {
    /// Takes frames from `next` only while there is room for them.
    pub fn fill(&self, mut next: impl FnMut() -> Option<Vec<u8>>) {
        for _ in 0..QUEUED_FRAMES {
            let Ok(room) = self.frames.try_reserve() else { return };
            let Some(frame) = next() else { return };
            room.send(frame);
        }
    }

    pub fn close(self, reason: String) {
        self.close.send(reason).ok();
    }
}

/// How connections reach the device.
#[derive(Clone)]
pub(super) struct Inbox {
    pub events: mpsc::Sender<Event>,
    pub room: Arc<Notify>,
}

pub(super) struct Established {
    pub connection: Connection,
    pub stream: (SendStream, RecvStream),
}

impl Established {
    pub async fn run(self, inbox: Inbox) {
        let Self { connection, stream: (send, receive) } = self;
        let conn = ConnId(NEXT_CONN.fetch_add(1, Ordering::Relaxed));
        let peer = DeviceKey(*connection.remote_id().as_bytes());
        let dialed = connection.side().is_client();
        let (frames, queue) = mpsc::channel(QUEUED_FRAMES);
        let (close, closing) = oneshot::channel();
        let outbox = Outbox { frames, close };
        if inbox.events.send(Event::Connected { conn, peer, dialed, outbox }).await.is_err() {
            return;
        }
        tracing::debug!(?peer, conn = conn.0, dialed, "connected");
        let reason = tokio::select! {
            reason = read_frames(receive, conn, &inbox) => reason,
            reason = write_frames(send, queue, &inbox.room) => reason,
            reason = closed_by_device(closing, &connection) => reason,
            never = report_flow(&connection, conn, &inbox) => match never {},
        };
        tracing::debug!(?peer, conn = conn.0, reason, "disconnected");
        let told = &reason[..reason.floor_char_boundary(MAX_REASON_BYTES)];
        connection.close(0u8.into(), told.as_bytes());
        inbox.events.send(Event::Disconnected { conn, peer }).await.ok();
    }
}

/// The peer closes in turn once it has read to the end of our stream.
async fn closed_by_device(closing: oneshot::Receiver<String>, connection: &Connection) -> String {
    let reason = closing.await.unwrap_or_default();
    tokio::select! {
        _ = connection.closed() => {}
        () = sleep(FLUSH) => {}
    }
    reason
}

/// On a slow link, one frame or the wait for its answer can outlast the protocol's patience.
async fn report_flow(connection: &Connection, conn: ConnId, inbox: &Inbox) -> Infallible {
    let (enough, period) = FLOWING;
    let mut before = 0;
    loop {
        sleep(period).await;
        let stats = connection.stats();
        let carried = stats.udp_rx.bytes + stats.udp_tx.bytes;
        if carried.saturating_sub(std::mem::replace(&mut before, carried)) >= enough {
            inbox.events.send(Event::Flowing { conn }).await.ok();
        }
    }
}

/// Holds one frame at a time, so a peer can send only as fast as the device takes them.
async fn read_frames(mut stream: RecvStream, conn: ConnId, inbox: &Inbox) -> String {
    let turns = Arc::new(Semaphore::new(1));
    while let Ok(turn) = turns.clone().acquire_owned().await {
        match read_frame(&mut stream).await {
            // With the device gone, reading on lets the closing flush finish.
            Ok(bytes) => inbox.events.send(Event::Frame { conn, bytes, _turn: turn }).await.ok(),
            Err(reason) => return reason,
        };
    }
    String::new()
}

async fn read_frame(stream: &mut RecvStream) -> Result<Vec<u8>, String> {
    let mut length = [0; 4];
    stream.read_exact(&mut length).await.map_err(|error| format!("{error:?}"))?;
    let length = u32::from_be_bytes(length) as usize;
    if length > MAX_FRAME_BYTES {
        return Err(format!("a frame of {length} bytes is past the limit of {MAX_FRAME_BYTES}"));
    }
    // Grows with what arrives, not with what was announced.
    let mut frame = Vec::new();
    while frame.len() < length {
        let have = frame.len();
        frame.resize(length.min(have + (64 << 10)), 0);
        match timeout(STALL, stream.read_exact(&mut frame[have..])).await {
            Ok(read) => read.map_err(|error| error.to_string())?,
            Err(_) => return Err("stalled in the middle of a frame".into()),
        }
    }
    Ok(frame)
}

/// Returns only if the peer stalls or refuses to read. Any other end is the reader's to report,
/// since frames that have arrived may still be waiting there.
async fn write_frames(
    mut stream: SendStream,
    mut queue: mpsc::Receiver<Vec<u8>>,
    room: &Notify,
) -> String {
    use iroh::endpoint::WriteError;
    'frames: while let Some(frame) = queue.recv().await {
        room.notify_one();
        let framed = [&(frame.len() as u32).to_be_bytes()[..], &frame].concat();
        let mut rest = framed.as_slice();
        while !rest.is_empty() {
            match timeout(STALL, stream.write(rest)).await {
                Ok(Ok(written)) => rest = &rest[written..],
                Ok(Err(WriteError::ConnectionLost(_))) => break 'frames,
                Ok(Err(error)) => return error.to_string(),
                Err(_) => return "stopped reading".into(),
            }
        }
    }
    stream.finish().ok();
    std::future::pending().await
}
