//! Small values that are local to this device, for one group or for the device as a whole.
//!
//! They are stored as postcard, which names no fields: a value whose shape changes needs a new
//! name or a migration.

use coterie_core::GroupId;
use rusqlite::{Connection, OptionalExtension, params};
use serde::{Serialize, de::DeserializeOwned};

use crate::{Replica, Result, StoreError};

fn scope_bytes(scope: &Option<GroupId>) -> &[u8] {
    scope.as_ref().map_or(&[], |group| &group.0)
}

pub(crate) fn read<T: DeserializeOwned>(
    db: &Connection,
    scope: Option<GroupId>,
    name: &str,
) -> Result<Option<T>> {
    let sql = "SELECT value FROM local_values WHERE scope = ? AND name = ?";
    let key = params![scope_bytes(&scope), name];
    let bytes: Option<Vec<u8>> = db.prepare_cached(sql)?.query_one(key, |r| r.get(0)).optional()?;
    let unreadable = |_| StoreError::Damaged(format!("the saved value `{name}` is unreadable"));
    bytes.map(|bytes| postcard::from_bytes(&bytes).map_err(unreadable)).transpose()
}

impl Replica {
    pub fn value<T: DeserializeOwned>(
        &self,
        scope: Option<GroupId>,
        name: &str,
    ) -> Result<Option<T>> {
        read(&self.db, scope, name)
    }

    /// A group's values are deleted with the group.
    pub fn set_value<T: Serialize + ?Sized>(
        &mut self,
        scope: Option<GroupId>,
        name: &str,
        value: &T,
    ) -> Result<()> {
        let bytes = postcard::to_stdvec(value).map_err(|e| StoreError::Io(e.to_string()))?;
        let sql = "INSERT OR REPLACE INTO local_values VALUES (?, ?, ?)";
        self.db.prepare_cached(sql)?.execute(params![scope_bytes(&scope), name, bytes])?;
        Ok(())
    }

    pub fn remove_value(&mut self, scope: Option<GroupId>, name: &str) -> Result<()> {
        let sql = "DELETE FROM local_values WHERE scope = ? AND name = ?";
        self.db.prepare_cached(sql)?.execute(params![scope_bytes(&scope), name])?;
        Ok(())
    }
}
