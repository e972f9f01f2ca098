//! Cursors, which travel between members as the characters that they follow.

use std::collections::{BTreeMap, BTreeSet};

use coterie_core::{CharId, DocId, GroupId};
use coterie_sync::Node;
use coterie_text::Unit;
use serde::{Deserialize, Serialize};

use super::{Cache, DocKey, Sessions};
use crate::{
    api::{Cursor, Result, SetCursor, Update},
    local::Local,
    wording::Directory,
};

/// What a device says of itself in a group. An end that follows no character is at the start.
#[derive(Serialize, Deserialize)]
struct Presence {
    doc: DocId,
    anchor: Option<CharId>,
    head: Option<CharId>,
}

/// What a session was last told.
#[derive(Clone, Copy)]
struct Told {
    version: u64,
    any_cursor: bool,
}

#[derive(Default)]
pub(crate) struct Cursors {
    /// For each group, the session whose cursor members see.
    pointing: BTreeMap<GroupId, u32>,
    told: BTreeMap<u32, Told>,
    /// The groups in which what members say of themselves has changed.
    moved: BTreeSet<GroupId>,
}

impl Cursors {
    pub fn set(
        &mut self,
        local: &Local,
        cache: &Cache,
        sessions: &Sessions,
        peers: &mut Node,
        request: SetCursor,
    ) -> Result<()> {
        let (key, version) = sessions.get(request.session)?;
        if version != request.version {
            return Ok(());
        }
        let (document, chronicle) = cache.get(local, key)?;
        let follows =
            |position: u32| document.char_before(chronicle, position as usize, Unit::Utf16);
        let (anchor, head) = (follows(request.anchor)?, follows(request.head)?);
        let bytes = postcard::to_stdvec(&Presence { doc: key.doc, anchor, head });
        self.pointing.insert(key.group, request.session);
        peers.set_presence(local.replica(), key.group, bytes.unwrap_or_default());
        Ok(())
    }

    pub fn note_moved(&mut self, group: GroupId) {
        self.moved.insert(group);
    }

    /// Withdraws the cursors of closed sessions, and tells open ones where the others' are now.
    pub fn refresh(
        &mut self,
        local: &mut Local,
        cache: &Cache,
        sessions: &Sessions,
        peers: &mut Node,
    ) {
        for (group, _) in self.pointing.extract_if(.., |_, session| sessions.get(*session).is_err())
        {
            peers.set_presence(local.replica(), group, Vec::new());
        }
        self.told.retain(|session, _| sessions.get(*session).is_ok());
        let moved = std::mem::take(&mut self.moved);
        for (session, key, version) in sessions.each() {
            let told = self.told.get(&session).copied();
            if told.is_some_and(|told| told.version == version && !moved.contains(&key.group)) {
                continue;
            }
            let cursors = cursors_in(local, cache, peers, key).unwrap_or_default();
            let any_cursor = !cursors.is_empty();
            self.told.insert(session, Told { version, any_cursor });
            if any_cursor || told.is_none_or(|told| told.any_cursor) {
                local.emit(Update::Cursors { session, version, cursors });
            }
        }
    }
}

/// A cursor in text that has yet to arrive is left out until it has.
fn cursors_in(local: &Local, cache: &Cache, peers: &Node, key: DocKey) -> Result<Vec<Cursor>> {
    let (document, chronicle) = cache.get(local, key)?;
    let directory = Directory::new(chronicle);
    let position = |follows: Option<CharId>| match follows {
        Some(char) => document.position_after(chronicle, char, Unit::Utf16).map(|at| at as u32),
        None => Some(0),
    };
    let cursors = peers.presence(key.group).into_iter().filter_map(|(member, bytes)| {
        let said = postcard::from_bytes::<Presence>(bytes).ok();
        let said = said.filter(|said| said.doc == key.doc && chronicle.is_member(member))?;
        let (anchor, head) = (position(said.anchor)?, position(said.head)?);
        Some(Cursor { person: directory.person(member), anchor, head })
    });
    Ok(cursors.collect())
}
