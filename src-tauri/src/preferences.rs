//! What the window remembers, in the data directory. It needs no engine, so that a screen which
//! reports a failed start has the user's theme too.

use std::{
    fs,
    io::{self, Write},
    path::PathBuf,
};

use coterie_engine::Options;
use serde_json::{Map, Value};
use tauri::{AppHandle, Manager};
use tauri_plugin_window_state::DEFAULT_FILENAME;
use tempfile::NamedTempFile;

const PREFERENCES: &str = "preferences.json";
const WINDOW: &str = "window.json";

pub(crate) type Preferences = Map<String, Value>;

fn folder() -> io::Result<PathBuf> {
    Options::default().app_folder().map_err(io::Error::other)
}

/// `None` if there are none yet, or they cannot be read.
pub(crate) fn load() -> Option<Preferences> {
    serde_json::from_slice(&fs::read(folder().ok()?.join(PREFERENCES)).ok()?).ok()
}

pub(crate) fn save(preferences: &Preferences) -> io::Result<()> {
    let folder = folder()?;
    let mut draft = NamedTempFile::new_in(&folder)?;
    draft.write_all(&serde_json::to_vec_pretty(preferences)?)?;
    draft.persist(folder.join(PREFERENCES))?;
    Ok(())
}

/// Has the window's size and place restored and saved. Call it before the window opens.
pub(crate) fn remember_window(app: &AppHandle) -> tauri::Result<()> {
    // The engine reports a data directory that cannot be used.
    let Ok(file) = folder().map(|folder| folder.join(WINDOW)) else { return Ok(()) };
    // Version 0.1.0 kept one such file for all data directories.
    if !file.exists()
        && let Ok(shared) = app.path().app_config_dir()
    {
        fs::copy(shared.join(DEFAULT_FILENAME), &file).ok();
    }
    let Some(file) = file.to_str() else { return Ok(()) };
    // The plugin joins the name to its own folder, which an absolute path replaces.
    app.plugin(tauri_plugin_window_state::Builder::new().with_filename(file).build())
}
