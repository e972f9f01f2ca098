//! The event by which an admin tells members which mailbox the group uses.

use coterie_core::{Cap, Chronicle, Content, Event, GroupId, MAILBOX_KIND};
use coterie_sync::mailbox::Location;
use serde::{Deserialize, Serialize};

use crate::{
    api::Result,
    local::Local,
    storage::{Address, is_remote},
};

/// The order of variants is the format.
#[derive(PartialEq, Serialize, Deserialize)]
pub(super) enum Announcement {
    None,
    /// Its name. Each member has it somewhere else.
    Folder(String),
    Remote(Location),
}

/// The salt keeps whoever has only the header from trying passwords against it.
type Body = ([u8; 16], Announcement);

impl Announcement {
    pub fn of(location: &Location) -> Result<Self> {
        Ok(match Address::parse(location)? {
            Address::Folder(path) => {
                Self::Folder(path.file_name().unwrap_or_default().to_string_lossy().into_owned())
            }
            _ => Self::Remote(location.clone()),
        })
    }

    pub fn post(self, local: &mut Local, group: GroupId) -> Result<()> {
        let body: Body = (local.random(), self);
        let body = postcard::to_stdvec(&body).unwrap_or_default();
        local
            .log(group, |author| Ok(author.post(None, MAILBOX_KIND, Cap::Grant, body).map(drop)?))
    }

    fn read(local: &Local, chronicle: &Chronicle, event: &Event<'_>) -> Option<Self> {
        let stored = local.replica().run_at(chronicle.group(), event.seq()).ok()??;
        let entry =
            stored.unpack().ok()?.into_entries().into_iter().find(|it| it.id == event.id())?;
        let Content::Opaque(body) = entry.content? else { return None };
        // No admin may choose a path on this computer.
        Some(postcard::from_bytes::<Body>(&body).ok()?.1).filter(|it| match it {
            Self::Remote(location) => is_remote(&location.0) && Address::parse(location).is_ok(),
            _ => true,
        })
    }

    /// Whether the latest has replaced another.
    pub fn is_change(local: &Local, group: GroupId) -> bool {
        let earlier = local.lineage().archives(group).into_iter().map(|it| it.chronicle);
        let all = local.chronicle(group).ok().into_iter().chain(earlier);
        all.flat_map(|it| it.contents(None, MAILBOX_KIND)).filter(|it| it.0.is_effective()).count()
            > 1
    }

    /// The latest that counts, in this group or else in the last of its archives that has one.
    pub fn latest(local: &Local, group: GroupId) -> Option<(&Chronicle, Event<'_>, Self)> {
        let earlier = local.lineage().archives(group).into_iter().map(|it| it.chronicle);
        let earlier = earlier.filter(|it| !local.lineage().is_undone(it.group()));
        let (chronicle, event) =
            local.chronicle(group).ok().into_iter().chain(earlier).find_map(|chronicle| {
                let all = chronicle.contents(None, MAILBOX_KIND);
                let counting =
                    all.filter(|(event, header)| event.is_effective() && header.cap == Cap::Grant);
                Some((chronicle, counting.map(|(event, _)| event).max_by_key(Event::order)?))
            })?;
        Some((chronicle, event, Self::read(local, chronicle, &event)?))
    }
}
