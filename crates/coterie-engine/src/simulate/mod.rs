//! "What if": signs real events and delivers them to the real admission, authorizer and document
//! code, with no database and no network.

mod recording;
mod scenario;
mod scenario_file;
mod trace;
mod typing;

use std::{fmt::Display, io::Read, path::Path};

use coterie_core::{Chronicle, DocId, Rejection, SecretKey, Seq, VerifiedRun};
use coterie_text::{Document, Splice, Unit};
use flate2::read::MultiGzDecoder;
use serde::de::DeserializeOwned;

pub(crate) use self::{recording::Recording, trace::in_sequence, typing::type_out};
pub use self::{
    scenario::{Verdict, scenario},
    trace::trace,
};
use crate::{
    api::{Error, ErrorCode, Result},
    files::read_file,
};

const MAX_JSON_BYTES: usize = 256 << 20;
const DOC: DocId = DocId([0; 16]);
const SALT: [u8; 16] = [0; 16];

fn invalid(message: String) -> Error {
    Error::new(ErrorCode::Invalid, message)
}

/// Reads plain or gzipped JSON that should be a `kind` of file.
fn read_json<T: DeserializeOwned>(path: &Path, kind: &str) -> Result<T> {
    let name = path.display();
    let not_one = |cause: &dyn Display| invalid(format!("“{name}” is not a {kind}: {cause}."));
    let too_large = || {
        let message = format!("“{name}” is over the limit of {} MiB.", MAX_JSON_BYTES >> 20);
        Error::new(ErrorCode::TooLarge, message)
    };
    let mut bytes = read_file(path, MAX_JSON_BYTES)?.ok_or_else(too_large)?;
    if bytes.starts_with(b"\x1f\x8b") {
        let packed = std::mem::take(&mut bytes);
        let mut unpacked = MultiGzDecoder::new(&packed[..]).take(MAX_JSON_BYTES as u64 + 1);
        unpacked.read_to_end(&mut bytes).map_err(|cause| not_one(&cause))?;
    }
    if bytes.len() > MAX_JSON_BYTES {
        return Err(too_large());
    }
    if !bytes.starts_with(b"{") || bytes.starts_with(b"{\0") {
        bytes = coterie_text::decode_text(&bytes, None)
            .map_err(|cause| not_one(&cause))?
            .text
            .into_bytes();
    }
    serde_json::from_slice(&bytes).map_err(|cause| not_one(&cause))
}

fn secret_of(name: &str) -> SecretKey {
    SecretKey::from_bytes(&blake3::derive_key("coterie simulated device", name.as_bytes()))
}

/// A replica in memory, with one document.
struct Observer {
    chronicle: Chronicle,
    document: Document,
}

impl Observer {
    fn new(setup: &VerifiedRun) -> Self {
        Self { chronicle: Chronicle::new(setup.last_id()), document: Document::new(DOC) }
    }

    /// Given a unit, says how the text changed.
    fn deliver(
        &mut self,
        run: &VerifiedRun,
        report: Option<Unit>,
    ) -> Result<Vec<Splice>, Rejection> {
        let admitted = self.chronicle.admit(run)?;
        let new = run.entries().iter().rev().zip(admitted.new.rev().map(Seq));
        let mut bodies: Vec<_> =
            new.filter_map(|(e, seq)| Some((seq, e.content.clone()?))).collect();
        bodies.reverse();
        Ok(self.document.update(&self.chronicle, bodies, &admitted.flipped, report))
    }
}
