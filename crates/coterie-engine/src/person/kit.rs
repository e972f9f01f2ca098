//! Showing the recovery kit, and erasing its key once it is saved.

use coterie_sync::{Kit, Node};

use crate::{
    api::{self, ConfirmKit, Error, ErrorCode, ExportKit, Result, ShowKit},
    files::write_file,
    local::Local,
};

fn unsaved(peers: &Node) -> Result<&Kit> {
    let person = peers.person();
    person.kit_of(person.key()).ok_or_else(|| {
        let message = match person.roster().is_kit_saved() {
            true => "Your recovery kit has been saved, and is on no device any longer.",
            false => "Your recovery kit is on the device that you started with. Save it there.",
        };
        Error::new(ErrorCode::NotFound, message)
    })
}

pub(crate) fn show_kit(peers: &Node, _: ShowKit) -> Result<api::Kit> {
    Ok(api::Kit { words: unsaved(peers)?.words() })
}

pub(crate) fn export_kit(peers: &Node, request: ExportKit) -> Result<()> {
    write_file(request.path.as_ref(), unsaved(peers)?.page().as_bytes(), true)
}

pub(crate) fn confirm_kit(local: &mut Local, peers: &mut Node, _: ConfirmKit) -> Result<()> {
    unsaved(peers)?;
    Ok(peers.person_mut().erase_kit(local.replica_mut())?)
}
