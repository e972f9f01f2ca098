//! Finds out which tests this machine can run, so that Cargo shows the others as ignored. Its test
//! harness cannot skip a test that has begun.
//!
//! Cargo remembers the answers. `touch tests/build.rs` asks again, as `scripts/test` does.

#[path = "src/machine.rs"]
mod machine;

use std::{env, fs, path::Path, process::Command};

const LAB_PROBE: &str = "ip -V && nft --version && test -d /run/netns -o -w /run";

fn main() {
    println!("cargo::rerun-if-env-changed=COTERIE_TRACES");
    let paper = machine::traces_dir().join("automerge-paper.json.gz");
    // Watching a file that is missing would rebuild the tests every time.
    if paper.is_file() {
        println!("cargo::rerun-if-changed={}", paper.display());
    }
    declare("has_traces", paper.is_file());
    declare("has_lab", succeeds(machine::in_own_namespaces().args(["sh", "-c", LAB_PROBE])));
    declare("has_root", can_give_a_file_away());
}

fn declare(name: &str, holds: bool) {
    println!("cargo::rustc-check-cfg=cfg({name})");
    if holds {
        println!("cargo::rustc-cfg={name}");
    }
}

fn succeeds(command: &mut Command) -> bool {
    command.output().is_ok_and(|output| output.status.success())
}

/// The root of a user namespace cannot.
fn can_give_a_file_away() -> bool {
    let file = Path::new(&env::var_os("OUT_DIR").unwrap()).join("given-away");
    fs::write(&file, "").unwrap();
    let given = succeeds(Command::new("chown").arg("4242").arg(&file));
    fs::remove_file(file).unwrap();
    given
}
