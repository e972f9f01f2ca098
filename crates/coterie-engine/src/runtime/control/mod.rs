//! The local socket by which other processes of the same user reach the owner.
//!
//! One connection carries one call, as lines of JSON. The owner says [`Reply::Accepted`] before
//! it acts, so a caller that never heard that knows that nothing was done.

mod address;
mod server;

use std::{io, path::Path};

use interprocess::local_socket::tokio::{Stream, prelude::*};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;
pub(super) use server::Socket;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};

use self::address::Address;
use super::{OWNER_PATIENCE, data_dir::busy, failed_to, options::Overrides};
use crate::{Command, Error, ErrorCode, Result};

/// Far above the largest document, escaped.
const MAX_LINE_BYTES: u64 = 1 << 30;

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Call {
    Execute {
        command: Command,
        overrides: Overrides,
    },
    /// Asks a visiting owner to leave. A resident one refuses.
    HandOver,
}

#[derive(Debug, Serialize, Deserialize)]
enum Reply {
    Accepted,
    Done(Result<Value>),
    NotNow,
}

#[derive(Debug)]
pub(super) enum Answer {
    Done(Result<Value>),
    /// Nothing was done, but this owner or the next will do it later.
    NotNow,
    /// Nobody took the call.
    Absent,
    /// The owner took the call and died.
    Lost,
}

pub(super) async fn send(root: &Path, call: &Call) -> Result<Answer> {
    let failed = failed_to("reach the Coterie that is using", root);
    let address = Address::of(root).map_err(&failed)?;
    let stream = match Stream::connect(address.name().map_err(&failed)?).await {
        Ok(stream) => stream,
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => return Err(failed(error)),
        Err(_) => return Ok(Answer::Absent),
    };
    let mut stream = BufReader::new(stream);
    let first = async {
        write_line(&mut stream, call).await?;
        read_line(&mut stream).await
    };
    let reply = match tokio::time::timeout(OWNER_PATIENCE, first).await.map_err(|_| busy(root))? {
        Ok(Reply::Accepted) => read_line(&mut stream).await,
        Err(error) if error.kind() != io::ErrorKind::InvalidData => return Ok(Answer::Absent),
        refusal => refusal,
    };
    match reply {
        Ok(Reply::Done(outcome)) => Ok(Answer::Done(outcome)),
        Ok(Reply::NotNow) => Ok(Answer::NotNow),
        Err(error) if error.kind() != io::ErrorKind::InvalidData => Ok(Answer::Lost),
        Ok(Reply::Accepted) | Err(_) => Err(other_version()),
    }
}

fn other_version() -> Error {
    let message = "A different version of Coterie is running on this data. Restart the app or \
                   `coterie serve`, and try again.";
    Error::new(ErrorCode::NewerVersion, message)
}

async fn write_line(stream: &mut BufReader<Stream>, message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    stream.write_all(&line).await
}

/// Fails with `InvalidData` only for a whole line that makes no sense.
async fn read_line<T: DeserializeOwned>(stream: &mut BufReader<Stream>) -> io::Result<T> {
    let mut line = Vec::new();
    stream.take(MAX_LINE_BYTES).read_until(b'\n', &mut line).await?;
    if line.last() != Some(&b'\n') {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    serde_json::from_slice(&line).map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))
}
