//! The owner's side of the local socket.

use std::{io, sync::Arc, time::Duration};

use interprocess::local_socket::{
    ListenerOptions,
    tokio::{Listener, Stream, prelude::*},
};
use tokio::{
    io::{AsyncReadExt, BufReader},
    task::JoinSet,
    time::sleep,
};

use super::{Address, Call, Reply, other_version, read_line, write_line};
use crate::{
    Error, ErrorCode, Result,
    runtime::{
        RETRY,
        data_dir::{DataDir, busy},
        failed_to,
        owner::{Owner, Tenure, makes_link, opens_network},
    },
};

/// Further callers wait in the socket's backlog.
const MAX_CALLS: usize = 256;
/// How long a shutdown waits for a caller to read its reply.
const LAST_REPLY: Duration = Duration::from_secs(10);

pub(in crate::runtime) struct Socket {
    listener: Listener,
    address: Address,
    is_same_user: Box<dyn Fn(&Stream) -> bool + Send + Sync>,
    /// Keeps the lock until the socket file is gone, lest we delete the next owner's.
    dir: Arc<DataDir>,
}

impl Socket {
    pub fn bind(dir: &Arc<DataDir>) -> Result<Self> {
        let bind = || {
            let mut address = Address::of(dir.root())?;
            address.clear();
            let options = ListenerOptions::new().name(address.name()?).reclaim_name(false);
            let listener = options.create_tokio()?;
            let is_same_user = Box::new(address.protect()?);
            Ok(Self { listener, address, is_same_user, dir: dir.clone() })
        };
        bind().map_err(failed_to("make a socket in", dir.root()))
    }

    /// Returns once a shutdown has begun and every accepted call has had its reply.
    pub async fn serve(self, owner: Arc<Owner>) {
        let mut calls = JoinSet::new();
        loop {
            tokio::select! {
                () = owner.stopping() => break,
                Some(_) = calls.join_next() => {}
                caller = self.listener.accept(), if calls.len() < MAX_CALLS => match caller {
                    Ok(caller) => {
                        let allowed = (self.is_same_user)(&caller);
                        calls.spawn(answer(caller, allowed, owner.clone(), self.dir.clone()));
                    }
                    Err(_) => sleep(RETRY).await,
                },
            }
        }
        drop(self);
        while calls.join_next().await.is_some() {}
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.address.clear();
    }
}

async fn answer(
    caller: Stream,
    allowed: bool,
    owner: Arc<Owner>,
    dir: Arc<DataDir>,
) -> io::Result<()> {
    let mut caller = BufReader::new(caller);
    let call = tokio::select! {
        call = read_line(&mut caller) => call,
        () = owner.stopping() => return Ok(()),
    };
    let reply = match call {
        _ if !allowed => {
            let message =
                "Another user's Coterie is using this data. Run the command as that user.";
            Reply::Done(Err(Error::new(ErrorCode::NotAllowed, message)))
        }
        Err(error) if error.kind() == io::ErrorKind::InvalidData => {
            Reply::Done(Err(other_version()))
        }
        Err(error) => return Err(error),
        Ok(Call::HandOver) if owner.tenure == Tenure::Resident => {
            Reply::Done(Err(busy(dir.root())))
        }
        Ok(Call::HandOver) => {
            owner.begin_shutdown();
            Reply::NotNow
        }
        // One command's `--net` must not decide whom another command contacts.
        Ok(Call::Execute { command, overrides })
            if owner.tenure == Tenure::Visiting
                && overrides != owner.overrides
                && (opens_network(&command) || makes_link(&command)) =>
        {
            Reply::NotNow
        }
        Ok(Call::Execute { command, .. }) => {
            write_line(&mut caller, &Reply::Accepted).await?;
            let waits = opens_network(&command);
            tokio::select! {
                outcome = owner.attempt(command) => outcome.map_or(Reply::NotNow, Reply::Done),
                // The caller has gone, so nobody is waiting any more.
                _ = caller.read_u8(), if waits => return Ok(()),
            }
        }
    };
    tokio::select! {
        written = write_line(&mut caller, &reply) => written,
        () = async { owner.stopping().await; sleep(LAST_REPLY).await } => Ok(()),
    }
}
