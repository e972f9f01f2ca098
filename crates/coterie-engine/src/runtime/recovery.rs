//! Starting again from peers when the database is damaged.

use coterie_core::SecretKey;
use coterie_store::Replica;
use data_encoding::HEXLOWER;
use serde::{Deserialize, Serialize};

use super::{
    Options, blocking,
    data_dir::{DATABASE_FILES, DataDir},
    directions::Directions,
    unsaved,
    worker::open_device,
};
use crate::{
    api::{Error, ErrorCode, GetIdentity, Join, Result, SetName},
    device::Device,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Recovery {
    /// The folder that now holds the damaged database.
    pub kept_at: String,
    /// The groups that are being joined again.
    pub groups: Vec<String>,
    /// The names of groups with no other member, which only a backup can bring back.
    pub unshared: Vec<String>,
}

/// Moves a damaged database aside and starts a new one that joins every group again, under the
/// same key and name. The joins finish once the network is open and a member is reached.
///
/// Refuses a database that passes every check, and a directory that is in use.
pub async fn recover(options: &Options) -> Result<Recovery> {
    let root = options.locate()?;
    blocking(move || rebuild(&DataDir::lock(&root)?)).await
}

/// Whether the device fails to open or fails a check. One that is too new is an error.
pub(super) fn is_damaged(dir: &DataDir, key: &SecretKey) -> Result<bool> {
    match dir.open_database().and_then(|replica| verify(replica, key)) {
        Err(Error { code: ErrorCode::Damaged, .. }) => Ok(true),
        outcome => outcome.map(|_| false),
    }
}

pub(super) fn verify(replica: Replica, key: &SecretKey) -> Result<Device> {
    replica.check()?;
    open_device(replica, key.clone())
}

fn rebuild(dir: &DataDir) -> Result<Recovery> {
    let key = dir.key()?.ok_or_else(|| dir.lost_key("is missing"))?;
    if !is_damaged(dir, &key)? {
        let message = "The database passes every check, so there is nothing to recover.";
        return Err(Error::new(ErrorCode::Invalid, message));
    }
    let directions = Directions::load(dir)?;
    let draft = dir.draft_database()?;
    let mut device = open_device(Replica::create(&draft.path)?, key)?;
    device.import_person(&HEXLOWER.decode(directions.person.as_bytes()).unwrap_or_default())?;
    if let Some(name) =
        directions.name.filter(|_| device.call(GetIdentity {}).is_ok_and(|it| it.name.is_none()))
    {
        device.call(SetName { name })?;
    }
    let (mut groups, mut unshared) = (Vec::new(), Vec::new());
    for way in directions.groups.into_values() {
        match way.link {
            Some(link) => groups.push(device.call(Join { link, sparse: way.sparse })?.group),
            None => unshared.push(way.name),
        }
    }
    let stranded = unsaved::files_without_group(dir, &mut device)?;
    drop(device);
    let damaged: Vec<_> = stranded.iter().map(String::as_str).chain(DATABASE_FILES).collect();
    let kept_at = dir.set_aside("damaged", &damaged)?.display().to_string();
    dir.install(draft)?;
    Ok(Recovery { kept_at, groups, unshared })
}
