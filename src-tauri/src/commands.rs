//! All that the page may ask for. It has no other Tauri permission.

use std::{fmt::Display, path::Path};

use coterie_engine::{Command, Error, ErrorCode, Options, Recovery, Result, Update};
use tauri::{AppHandle, Manager, Theme, Url, WebviewWindow, async_runtime, ipc::Channel};

use crate::{
    files::{Choice, ChosenPaths, Purpose},
    host::Host,
    page::{Page, PageEvent},
    preferences::{self, Preferences},
};

#[tauri::command]
pub(crate) async fn connect(app: AppHandle, updates: Channel<Update>, events: Channel<PageEvent>) {
    app.state::<Page>().connect(updates, events);
}

#[tauri::command]
pub(crate) async fn call(app: AppHandle, request: Command) -> Result<serde_json::Value> {
    app.state::<ChosenPaths>().check(&request)?;
    let host = app.state::<Host>();
    match (host.engine(&app).await, request) {
        // Typed text is most at risk when the engine has stopped and cannot start again.
        (Err(_), Command::KeepUnsaved(text)) => {
            let options = Options::default();
            host.while_stopped(coterie_engine::keep_unsaved(&options, text)).await.map(Into::into)
        }
        (engine, request) => engine?.execute(request).await,
    }
}

#[tauri::command]
pub(crate) async fn load_preferences() -> Option<Preferences> {
    preferences::load()
}

#[tauri::command]
pub(crate) async fn save_preferences(preferences: Preferences) -> Result<()> {
    preferences::save(&preferences).map_err(failed("save the preferences"))
}

#[tauri::command]
pub(crate) fn clear_web_storage(window: WebviewWindow) -> Result<()> {
    window.clear_all_browsing_data().map_err(failed("clear the web view's storage"))
}

#[tauri::command]
pub(crate) async fn choose_paths(window: WebviewWindow, choice: Choice) -> Result<Vec<String>> {
    let ask = move || window.state::<ChosenPaths>().allow(choice.kind, &choice.ask(&window));
    async_runtime::spawn_blocking(ask).await.map_err(failed("show the file dialog"))
}

#[tauri::command]
pub(crate) fn answer_closing(app: AppHandle, quit: bool) {
    crate::closing::answer(&app, quit);
}

#[tauri::command]
pub(crate) async fn recover(app: AppHandle) -> Result<Recovery> {
    app.state::<Host>().while_stopped(coterie_engine::recover(&Options::default())).await
}

#[tauri::command]
pub(crate) async fn restore(app: AppHandle, path: String, passphrase: String) -> Result<()> {
    let (chosen, options) = (app.state::<ChosenPaths>(), Options::default());
    chosen.spend(Purpose::Restore, &path)?;
    let restore = coterie_engine::restore(&options, Path::new(&path), &passphrase);
    let outcome = app.state::<Host>().while_stopped(restore).await;
    // A mistyped passphrase must not mean choosing the file again.
    outcome.inspect_err(|_| drop(chosen.allow(Purpose::Restore, &[path.into()])))
}

#[tauri::command]
pub(crate) async fn separate(app: AppHandle) -> Result<()> {
    app.state::<Host>().while_stopped(coterie_engine::separate(&Options::default())).await
}

#[tauri::command]
pub(crate) async fn open_external(url: String) -> Result<()> {
    let url =
        Url::parse(&url).ok().filter(|url| ["http", "https", "mailto"].contains(&url.scheme()));
    let url = url
        .ok_or_else(|| Error::new(ErrorCode::Invalid, "Only web and mail links can be opened."))?;
    tauri_plugin_opener::open_url(url, None::<&str>).map_err(failed("open the link"))
}

/// On macOS the page's own `window.print` would need a Tauri permission.
#[tauri::command]
pub(crate) async fn print(window: WebviewWindow) -> Result<()> {
    window.print().map_err(failed("print"))
}

/// With no `theme` the window follows the system's.
#[tauri::command]
pub(crate) fn set_appearance(window: WebviewWindow, theme: Option<Theme>, zoom: f64) -> Result<()> {
    let applied = window.set_theme(theme).and_then(|()| window.set_zoom(zoom.clamp(0.5, 2.0)));
    applied.map_err(failed("change the window's appearance"))
}

fn failed<Cause: Display>(action: &'static str) -> impl Fn(Cause) -> Error {
    move |cause| Error::new(ErrorCode::Io, format!("Could not {action}: {cause}"))
}
