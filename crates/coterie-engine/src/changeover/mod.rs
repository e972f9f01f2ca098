//! Moving a group to a fresh history.

mod following;
mod founding;
mod texts;

use coterie_core::GroupId;
use coterie_store::{Key, Name};

pub(crate) use self::{
    following::{Follower, has_moved_on},
    founding::change_over,
};

/// On an old group: the group that this device's unseen work was carried into.
const CARRIED_TO: Key<GroupId, GroupId> = Key::new(Name::CarriedTo);
