//! Cursors, which travel between members as the characters that they follow.

use coterie_core::{CharId, DocId, GroupId};
use coterie_text::Unit;
use serde::{Deserialize, Serialize};

use super::sessions::Session;
use crate::{
    Device,
    api::{Cursor, Result, SetCursor, Update},
    device::Directory,
};

/// What a device says of itself in a group. An end that follows no character is at the start.
#[derive(Serialize, Deserialize)]
struct Presence {
    doc: DocId,
    anchor: Option<CharId>,
    head: Option<CharId>,
}

impl Device {
    pub(crate) fn set_cursor(&mut self, request: SetCursor) -> Result<()> {
        let Session { key, version, .. } = *self.docs.session(request.session)?;
        if version != request.version {
            return Ok(());
        }
        let (document, chronicle) = self.loaded(key)?;
        let follows =
            |position: u32| document.char_before(chronicle, position as usize, Unit::Utf16);
        let (anchor, head) = (follows(request.anchor)?, follows(request.head)?);
        let bytes = postcard::to_stdvec(&Presence { doc: key.doc, anchor, head });
        self.docs.pointing.insert(key.group, request.session);
        self.peers.set_presence(&self.replica, key.group, bytes.unwrap_or_default());
        Ok(())
    }

    pub(super) fn withdraw_cursor(&mut self, session: u32, group: GroupId) {
        if self.docs.pointing.get(&group) == Some(&session) {
            self.docs.pointing.remove(&group);
            self.peers.set_presence(&self.replica, group, Vec::new());
        }
    }

    /// Call when what members say of themselves has changed.
    pub(crate) fn refresh_cursors(&mut self, group: GroupId) {
        let open = self.docs.sessions.iter().filter(|(_, session)| session.key.group == group);
        for session in open.map(|(number, _)| *number).collect::<Vec<_>>() {
            self.tell_cursors(session, false);
        }
    }

    /// Unless `always`, says nothing while there is no cursor to show or to take away.
    pub(super) fn tell_cursors(&mut self, session: u32, always: bool) {
        let cursors = self.cursors_in(session).unwrap_or_default();
        let Some(state) = self.docs.sessions.get_mut(&session) else { return };
        let showed_any = std::mem::replace(&mut state.shows_cursors, !cursors.is_empty());
        if always || showed_any || state.shows_cursors {
            let version = state.version;
            self.emit(Update::Cursors { session, version, cursors });
        }
    }

    /// A cursor in text that has yet to arrive is left out until it has.
    fn cursors_in(&self, session: u32) -> Result<Vec<Cursor>> {
        let key = self.docs.session(session)?.key;
        let (document, chronicle) = self.loaded(key)?;
        let directory = Directory::new(chronicle);
        let position = |follows: Option<CharId>| match follows {
            Some(char) => document.position_after(chronicle, char, Unit::Utf16).map(|at| at as u32),
            None => Some(0),
        };
        let cursors = self.peers.presence(key.group).into_iter().filter_map(|(member, bytes)| {
            let said = postcard::from_bytes::<Presence>(bytes).ok();
            let said = said.filter(|said| said.doc == key.doc && chronicle.is_member(member))?;
            let (anchor, head) = (position(said.anchor)?, position(said.head)?);
            Some(Cursor { person: directory.person(member), anchor, head })
        });
        Ok(cursors.collect())
    }
}
