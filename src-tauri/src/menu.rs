//! The native menus. The page carries out their items, by id.

use tauri::{
    AppHandle, Manager, Result, Wry,
    menu::{Menu, MenuEvent, MenuItem, Submenu, SubmenuBuilder},
};

use crate::page::{Page, PageEvent};

enum Entry {
    /// Id, label and shortcut.
    Item(&'static str, &'static str, Option<&'static str>),
    Line,
    Clipboard,
}

use Entry::{Clipboard, Item, Line};

const FILE: &[Entry] = &[
    Item("newDoc", "&New Document", Some("CmdOrCtrl+N")),
    Item("import", "&Import…", Some("CmdOrCtrl+O")),
    Item("exportDoc", "&Export Document…", Some("CmdOrCtrl+Shift+S")),
    Item("exportGroup", "Export &All Documents…", None),
    Line,
    Item("devices", "My &Devices…", None),
    Item("settings", "&Settings…", Some("CmdOrCtrl+,")),
    Line,
    Item("quit", "&Quit", Some("CmdOrCtrl+Q")),
];

const EDIT: &[Entry] = &[
    Item("undo", "&Undo", on_macos("Cmd+Z")),
    Item("redo", "&Redo", on_macos("Cmd+Shift+Z")),
    Line,
    Clipboard,
    Line,
    Item("find", "&Find and Replace", on_macos("Cmd+F")),
    Item("search", "&Search All Documents…", Some("CmdOrCtrl+Shift+F")),
];

const VIEW: &[Entry] = &[
    Item("documents", "&Documents", Some("CmdOrCtrl+1")),
    Item("people", "&People", Some("CmdOrCtrl+2")),
    Item("activity", "&Activity", Some("CmdOrCtrl+3")),
    Line,
    Item("preview", "P&review", Some("CmdOrCtrl+E")),
    Line,
    Item("zoomIn", "Zoom &In", Some("CmdOrCtrl+=")),
    Item("zoomOut", "Zoom &Out", Some("CmdOrCtrl+-")),
    Item("zoomReset", "Actual &Size", Some("CmdOrCtrl+0")),
];

const GROUP: &[Entry] = &[
    Item("newGroup", "&New Group…", Some("CmdOrCtrl+Shift+N")),
    Item("join", "&Join with a Link…", Some("CmdOrCtrl+J")),
    Line,
    Item("invite", "&Invite People…", Some("CmdOrCtrl+Shift+P")),
    Item("groupSettings", "Group &Settings", None),
];

const HELP: &[Entry] = &[Item("help", "&Shortcuts and Help", Some("F1"))];

/// Elsewhere a menu's shortcut would take the key before a text field or the editor could.
const fn on_macos(shortcut: &'static str) -> Option<&'static str> {
    if cfg!(target_os = "macos") { Some(shortcut) } else { None }
}

pub(crate) fn build(app: &AppHandle) -> Result<Menu<Wry>> {
    let menu = Menu::new(app)?;
    #[cfg(target_os = "macos")]
    menu.append(&SubmenuBuilder::new(app, "Coterie").about(None).services().hide().build()?)?;
    let menus =
        [("&File", FILE), ("&Edit", EDIT), ("&View", VIEW), ("&Group", GROUP), ("&Help", HELP)];
    for (title, entries) in menus {
        menu.append(&submenu(app, title, entries)?)?;
    }
    Ok(menu)
}

fn submenu(app: &AppHandle, title: &str, entries: &[Entry]) -> Result<Submenu<Wry>> {
    let mut menu = SubmenuBuilder::new(app, title);
    for entry in entries {
        menu = match *entry {
            Item(id, label, shortcut) => {
                menu.item(&MenuItem::with_id(app, id, label, true, shortcut)?)
            }
            Line => menu.separator(),
            // The toolkit's own items work by faking key presses, which Wayland forbids.
            Clipboard if cfg!(target_os = "linux") => menu
                .text("Cut", "Cu&t")
                .text("Copy", "&Copy")
                .text("Paste", "&Paste")
                .text("SelectAll", "Select &All"),
            Clipboard => menu.cut().copy().paste().select_all(),
        };
    }
    menu.build()
}

pub(crate) fn chosen(app: &AppHandle, event: MenuEvent) {
    let item = event.id.0;
    match item.as_str() {
        "quit" => crate::closing::request(app),
        #[cfg(target_os = "linux")]
        "Cut" | "Copy" | "Paste" | "SelectAll" => {
            use webkit2gtk::WebViewExt;
            if let Some(window) = crate::window::get(app) {
                window.with_webview(move |view| view.inner().execute_editing_command(&item)).ok();
            }
        }
        _ => app.state::<Page>().tell(PageEvent::Menu { item }),
    }
}
