//! The desktop app: a window around the engine's API.

#![cfg_attr(not(debug_assertions), windows_subsystem = "windows")]

mod closing;
mod commands;
mod files;
mod host;
mod menu;
mod page;
mod preferences;
mod window;

use std::{error::Error, io, process::ExitCode};

use coterie_engine::Options;
use tauri::{App, AppHandle, Manager, RunEvent, Url, async_runtime};
use tauri_plugin_deep_link::DeepLinkExt;
use tracing_subscriber::EnvFilter;

use crate::{
    files::ChosenPaths,
    host::Host,
    page::{Page, PageEvent},
};

fn main() -> ExitCode {
    let filter = EnvFilter::try_from_env("COTERIE_LOG").unwrap_or_else(|_| EnvFilter::new("error"));
    tracing_subscriber::fmt().with_env_filter(filter).with_writer(io::stderr).init();
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("coterie-desktop: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let single_instance = tauri_plugin_single_instance::Builder::new()
        .dbus_id(instance_name()?)
        .callback(|app, _, _| window::raise(app));
    let app = tauri::Builder::default()
        .plugin(single_instance.build())
        .plugin(tauri_plugin_deep_link::init())
        .plugin(tauri_plugin_dialog::init())
        .manage(Host::default())
        .manage(Page::default())
        .manage(closing::Answers::default())
        .manage(ChosenPaths::default())
        .menu(menu::build)
        .on_menu_event(menu::chosen)
        .on_window_event(window::changed)
        .invoke_handler(tauri::generate_handler![
            commands::answer_closing,
            commands::call,
            commands::choose_paths,
            commands::clear_web_storage,
            commands::connect,
            commands::load_preferences,
            commands::open_external,
            commands::print,
            commands::recover,
            commands::restore,
            commands::save_preferences,
            commands::separate,
            commands::set_appearance,
        ])
        .setup(set_up)
        .build(tauri::generate_context!())?;
    app.run(|app, event| {
        if let RunEvent::Exit = event {
            async_runtime::block_on(app.state::<Host>().stop());
        }
    });
    Ok(())
}

/// One window for each data directory, so that two profiles can run side by side.
fn instance_name() -> coterie_engine::Result<String> {
    let directory = Options::default().locate()?;
    let digest = blake3::hash(directory.as_os_str().as_encoded_bytes());
    Ok(format!("org.coterie.desktop.p{}", &digest.to_hex()[..16]))
}

fn set_up(app: &mut App) -> Result<(), Box<dyn Error>> {
    preferences::remember_window(app.handle())?;

    let handle = app.handle().clone();
    // The engine loads while the page does. If it fails, the page learns why when it asks.
    async_runtime::spawn(async move { handle.state::<Host>().engine(&handle).await.ok() });

    let handle = app.handle().clone();
    offer_links(&handle, app.deep_link().get_current()?.unwrap_or_default());
    app.deep_link().on_open_url(move |event| offer_links(&handle, event.urls()));
    Ok(window::open(app.handle())?)
}

fn offer_links(app: &AppHandle, links: Vec<Url>) {
    for link in links {
        app.state::<Page>().tell(PageEvent::Link { link: link.into() });
    }
}
