//! The one window.

use tauri::{
    AppHandle, DragDropEvent, Manager, Url, WebviewUrl, WebviewWindow, WebviewWindowBuilder,
    Window, WindowEvent, webview::NewWindowResponse,
};

use crate::{
    files::{ChosenPaths, Purpose},
    page::{Page, PageEvent},
};

const LABEL: &str = "main";

pub(crate) fn open(app: &AppHandle) -> tauri::Result<()> {
    WebviewWindowBuilder::new(app, LABEL, WebviewUrl::default())
        .title("Coterie")
        .inner_size(1120.0, 740.0)
        .min_inner_size(800.0, 560.0)
        .on_navigation(is_own_page)
        .on_new_window(|_, _| NewWindowResponse::Deny)
        .build()?;
    Ok(())
}

pub(crate) fn get(app: &AppHandle) -> Option<WebviewWindow> {
    app.get_webview_window(LABEL)
}

pub(crate) fn raise(app: &AppHandle) {
    if let Some(window) = get(app) {
        // The desktop may refuse to move the focus, which does no harm.
        window.unminimize().and_then(|()| window.set_focus()).ok();
    }
}

pub(crate) fn changed(window: &Window, event: &WindowEvent) {
    if let WindowEvent::CloseRequested { api, .. } = event {
        api.prevent_close();
        crate::closing::request(window.app_handle());
    }
    let WindowEvent::DragDrop(drag) = event else { return };
    window.state::<Page>().tell(match drag {
        DragDropEvent::Enter { paths, .. } => PageEvent::Dragging { over: !paths.is_empty() },
        DragDropEvent::Leave => PageEvent::Dragging { over: false },
        DragDropEvent::Drop { paths, .. } => PageEvent::Dropped {
            paths: window.state::<ChosenPaths>().allow(Purpose::Import, paths),
        },
        _ => return,
    });
}

fn is_own_page(url: &Url) -> bool {
    let own = if cfg!(windows) { ("http", "tauri.localhost") } else { ("tauri", "localhost") };
    (url.scheme(), url.host_str()) == (own.0, Some(own.1))
}
