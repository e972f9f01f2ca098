//! Builds the page that the program embeds, so that `cargo build` and `cargo install` suffice.

use std::{env, error::Error, fs, path::Path, process::Command, time::SystemTime};

/// Set it to check or lint the Rust without Node. The window of such a build is empty.
const SKIP: &str = "COTERIE_SKIP_UI";
const SOURCES: [&str; 5] =
    ["ui/src", "ui/index.html", "ui/vite.config.js", "ui/svelte.config.js", "package-lock.json"];

fn main() -> Result<(), Box<dyn Error>> {
    let root = Path::new("..");
    println!("cargo::rerun-if-env-changed={SKIP}");
    for source in SOURCES {
        println!("cargo::rerun-if-changed=../{source}");
    }
    let changed = |path: &str| last_change(&root.join(path));
    if env::var_os(SKIP).is_some() {
        fs::create_dir_all(root.join("ui/dist"))?;
    } else if SOURCES.iter().any(|source| changed(source) > changed("ui/dist/index.html")) {
        // A linked node_modules is another checkout's to keep up to date.
        let linked = root.join("node_modules").is_symlink();
        if !linked && changed("package-lock.json") > changed("node_modules/.package-lock.json") {
            npm(root, &["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"])?;
        }
        npm(root, &["run", "build"])?;
    }
    tauri_build::build();
    Ok(())
}

/// The newest modification of a file, or of anything in a folder. `None` if it is missing.
fn last_change(path: &Path) -> Option<SystemTime> {
    let inside = fs::read_dir(path).into_iter().flatten().flatten();
    let own = fs::metadata(path).and_then(|metadata| metadata.modified()).ok();
    inside.map(|entry| last_change(&entry.path())).fold(own, Ord::max)
}

fn npm(root: &Path, args: &[&str]) -> Result<(), String> {
    let program = if cfg!(windows) { "npm.cmd" } else { "npm" };
    match Command::new(program).args(args).current_dir(root).status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("`npm {}` failed: {status}", args.join(" "))),
        Err(error) => {
            Err(format!("building the window needs Node 20.19 or later, with npm: {error}"))
        }
    }
}
