//! What some tests need from the machine. The build script shares this file.

use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
};

/// The folder of editing traces, which are not part of the repository.
pub fn traces_dir() -> PathBuf {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/traces");
    env::var_os("COTERIE_TRACES").map_or_else(beside, PathBuf::from)
}

/// Runs its arguments as root of a network and of mounts that nobody else sees.
pub fn in_own_namespaces() -> Command {
    let mut command = Command::new("unshare");
    command.args(["--net", "--mount"]);
    if !Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n") {
        command.arg("--map-root-user");
    }
    command.env("PATH", env::var("PATH").unwrap_or_default() + ":/usr/sbin:/sbin");
    command
}
