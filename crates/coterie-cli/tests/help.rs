//! What the program says about itself.

use std::process::Command;

fn coterie(args: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_coterie")).args(args).output().unwrap();
    assert!(output.status.success(), "{args:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// Each command in a help text, with its description.
fn listed(help: &str) -> Vec<(&str, &str)> {
    let lines = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let lines = lines.take_while(|line| !line.is_empty()).map(str::trim);
    lines.map(|line| line.split_once(' ').unwrap_or((line, ""))).collect()
}

#[test]
fn every_command_is_described_in_the_help_and_in_the_manual() {
    let manual = include_str!("../../../docs/cli.md");
    for (prefix, at_least) in [("", 16), ("doc ", 16), ("device ", 9), ("kit ", 2)] {
        let help = coterie(&prefix.split_whitespace().chain(["--help"]).collect::<Vec<_>>());
        let commands = listed(&help);
        assert!(commands.len() >= at_least);
        for (name, description) in commands.into_iter().filter(|(name, _)| *name != "help") {
            assert!(!description.is_empty(), "{prefix}{name} has no description");
            assert!(manual.contains(&format!("`{prefix}{name}")), "docs/cli.md lacks {name}");
        }
    }
}

#[test]
fn each_shell_gets_completions() {
    for shell in ["bash", "zsh", "fish"] {
        let script = coterie(&["completions", shell]);
        assert!(script.contains("changeover") && script.contains("leave-behind"), "{shell}");
    }
}
