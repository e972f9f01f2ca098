//! File dialogs. The page can reach a file only once the user has chosen it for that purpose.

use std::{
    collections::HashSet,
    path::PathBuf,
    sync::{Mutex, MutexGuard, PoisonError},
};

use coterie_engine::{
    Command, Error, ErrorCode, Result,
    api::{JoinByMailbox, SearchMailbox, SetMailbox, TestMailbox},
};
use serde::Deserialize;
use tauri::{Manager, WebviewWindow};
use tauri_plugin_dialog::DialogExt;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Purpose {
    Import,
    Export,
    ExportFolder,
    Backup,
    Restore,
    Kit,
    Mailbox,
}

#[derive(Deserialize)]
pub(crate) struct Choice {
    pub(crate) kind: Purpose,
    #[serde(default)]
    name: String,
    #[serde(default)]
    extension: String,
}

impl Choice {
    /// Blocks until the user has answered. Empty if they cancelled.
    pub(crate) fn ask(&self, window: &WebviewWindow) -> Vec<PathBuf> {
        let mut dialog = window.dialog().file().set_parent(window);
        // GTK would offer to save in whichever folder the app was started from.
        if cfg!(target_os = "linux")
            && let Ok(folder) = window.path().document_dir().or_else(|_| window.path().home_dir())
        {
            dialog = dialog.set_directory(folder);
        }
        let name = suggested_name(&self.name, &self.extension);
        let paths = match self.kind {
            Purpose::Import => dialog.set_title("Import documents").blocking_pick_files(),
            Purpose::Restore => {
                dialog.set_title("Choose a backup").blocking_pick_file().map(|path| vec![path])
            }
            Purpose::ExportFolder => {
                dialog.set_title("Export to a folder").blocking_pick_folder().map(|path| vec![path])
            }
            Purpose::Mailbox => dialog
                .set_title("Choose the shared folder")
                .blocking_pick_folder()
                .map(|path| vec![path]),
            Purpose::Export | Purpose::Backup | Purpose::Kit => {
                let dialog = dialog.set_title("Save as").set_file_name(name);
                dialog.blocking_save_file().map(|path| vec![path])
            }
        };
        paths.into_iter().flatten().filter_map(|path| path.into_path().ok()).collect()
    }
}

/// A title is someone else's text: it must not steer the dialog to another folder or file type.
fn suggested_name(title: &str, extension: &str) -> String {
    const LONGEST_STEM: usize = 60;
    let plain = |c: char| if c.is_alphanumeric() || "-_,()'&".contains(c) { c } else { ' ' };
    let stem: String = title.chars().take(LONGEST_STEM).map(plain).collect();
    let stem = stem.split_whitespace().collect::<Vec<_>>().join(" ");
    let extension: String = extension.chars().filter(char::is_ascii_alphanumeric).collect();
    format!("{}.{extension}", if stem.is_empty() { "Untitled" } else { &stem })
}

#[derive(Default)]
pub(crate) struct ChosenPaths(Mutex<HashSet<(Purpose, String)>>);

impl ChosenPaths {
    /// Lets the page use each path once, and returns them as it must name them.
    pub(crate) fn allow(&self, purpose: Purpose, paths: &[PathBuf]) -> Vec<String> {
        let paths: Vec<String> = paths.iter().map(|path| path.to_string_lossy().into()).collect();
        self.lock().extend(paths.iter().map(|path| (purpose, path.clone())));
        paths
    }

    /// Refuses a command that names a path which the user did not choose for it.
    pub(crate) fn check(&self, command: &Command) -> Result<()> {
        let (purpose, path) = match command {
            Command::ImportDoc(import) => (Purpose::Import, &import.path),
            Command::ReplayTrace(replay) => (Purpose::Import, &replay.path),
            Command::ExportDoc(export) => (Purpose::Export, &export.path),
            Command::ExportGroup(export) => (Purpose::ExportFolder, &export.folder),
            Command::Backup(backup) => (Purpose::Backup, &backup.path),
            Command::ExportKit(export) => (Purpose::Kit, &export.path),
            Command::TestMailbox(TestMailbox { location, .. })
            | Command::SetMailbox(SetMailbox { location, .. })
            | Command::JoinByMailbox(JoinByMailbox { location, .. })
            | Command::SearchMailbox(SearchMailbox { location }) => {
                return self.check_mailbox(location);
            }
            _ => return Ok(()),
        };
        self.spend(purpose, path)
    }

    /// A folder is tested before it is used, so its choice serves more than once.
    fn check_mailbox(&self, location: &str) -> Result<()> {
        let is_address = ["https://", "http://", "s3://"].iter().any(|it| location.starts_with(it));
        if is_address || self.lock().contains(&(Purpose::Mailbox, location.to_owned())) {
            return Ok(());
        }
        Err(Error::new(ErrorCode::NotAllowed, "Choose the folder in the dialog first."))
    }

    pub(crate) fn spend(&self, purpose: Purpose, path: &str) -> Result<()> {
        if self.lock().remove(&(purpose, path.to_owned())) {
            return Ok(());
        }
        Err(Error::new(ErrorCode::NotAllowed, "Choose the file in the dialog first."))
    }

    fn lock(&self) -> MutexGuard<'_, HashSet<(Purpose, String)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn command(name: &str, path: &str) -> Command {
        let args = json!({
            "group": "g", "doc": "d", "format": "markdown", "passphrase": "p",
            "path": path, "folder": path, "location": path, "link": "l", "sparse": false,
            "tellMembers": false,
        });
        serde_json::from_value(json!({ "command": name, "args": args })).unwrap()
    }

    #[test]
    fn a_path_serves_once_and_only_for_what_it_was_chosen() {
        let chosen = ChosenPaths::default();
        chosen.allow(Purpose::Import, &["/notes.md".into()]);
        assert!(chosen.check(&command("ExportDoc", "/notes.md")).is_err());
        assert!(chosen.check(&command("ImportDoc", "/other.md")).is_err());
        assert!(chosen.check(&command("ImportDoc", "/notes.md")).is_ok());
        assert!(chosen.check(&command("ImportDoc", "/notes.md")).is_err());
    }

    #[test]
    fn every_command_of_the_api_that_takes_a_path_is_guarded() {
        let api = coterie_engine::api::typescript();
        let declarations = api.split("export type ").skip(1);
        let with_path = declarations.filter(|d| d.contains(" path: ") || d.contains(" folder: "));
        let names: Vec<&str> = with_path.filter_map(|d| d.split(' ').next()).collect();
        assert!(names.contains(&"Backup"));
        let with_mailbox = ["TestMailbox", "SetMailbox", "JoinByMailbox", "SearchMailbox"];
        for name in names.into_iter().chain(with_mailbox) {
            assert!(ChosenPaths::default().check(&command(name, "/x")).is_err(), "{name}");
        }
    }

    #[test]
    fn a_title_cannot_steer_the_save_dialog() {
        assert_eq!(suggested_name("../../.bashrc", "md"), "bashrc.md");
        assert_eq!(suggested_name("Café menu\u{202e}\n2", "/md"), "Café menu 2.md");
        assert_eq!(suggested_name("..", "md"), "Untitled.md");
    }
}
