//! Questions and progress, for when a person is watching. A script meets neither.

use std::{
    io::{self, IsTerminal, Write},
    time::Duration,
};

use anyhow::{Result, ensure};
use coterie_engine::{Error, ErrorCode};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::output::note;

/// Warns, and at a terminal asks whether to go on unless `yes` has answered already.
pub fn confirm(warning: &str, yes: bool) -> Result<()> {
    note(&format!("warning: {warning}"));
    if yes || !is_watched() {
        return Ok(());
    }
    write!(io::stderr(), "Go on? [y/N] ")?;
    let answer = read_line()?.trim().to_lowercase();
    ensure!(answer == "y" || answer == "yes", "Stopped. Nothing was changed.");
    Ok(())
}

/// For the last copy of something, which not even a script deletes without `yes`.
pub fn confirm_loss(warning: &str, yes: bool) -> Result<()> {
    if !yes && !is_watched() {
        let message = format!("{warning} Nothing was changed. To go on anyway, add --yes.");
        return Err(Error::new(ErrorCode::Unconfirmed, message).into());
    }
    confirm(warning, yes)
}

fn is_watched() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// Asked for unseen at a terminal, and otherwise the first line of standard input.
pub fn passphrase(is_new: bool) -> Result<String> {
    if !io::stdin().is_terminal() {
        let passphrase = read_line()?;
        ensure!(!passphrase.is_empty(), "Give the passphrase on standard input.");
        return Ok(passphrase);
    }
    let passphrase = rpassword::prompt_password("Passphrase: ")?;
    let confirmed = !is_new || rpassword::prompt_password("Once more: ")? == passphrase;
    ensure!(confirmed, "The two passphrases differ.");
    Ok(passphrase)
}

fn read_line() -> Result<String> {
    let mut line = String::new();
    io::stdin().read_line(&mut line)?;
    Ok(line.trim_end_matches(['\r', '\n']).to_owned())
}

/// A spinner on standard error, if that is a terminal, until it is dropped.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(message: &'static str) -> Self {
        let progress = Self(ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear));
        progress.waiting(message);
        if progress.is_shown() {
            progress.0.enable_steady_tick(Duration::from_millis(100));
        }
        progress
    }

    pub fn is_shown(&self) -> bool {
        !self.0.is_hidden()
    }

    pub fn waiting(&self, message: &'static str) {
        self.style("{spinner} {msg} ({elapsed})");
        self.0.set_message(message);
    }

    /// Turns the spinner into a bar.
    pub fn counting(&self, message: &'static str, done: u64, total: u64) {
        self.0.set_length(total.max(done));
        self.0.set_position(done);
        self.0.set_message(message);
        self.style("{msg} {wide_bar} {human_pos}/{human_len}");
    }

    fn style(&self, template: &str) {
        if let Ok(style) = ProgressStyle::with_template(template) {
            self.0.set_style(style);
        }
    }
}

/// Shows a spinner for as long as `work` takes.
pub async fn busy<T>(message: &'static str, work: impl Future<Output = T>) -> T {
    let _progress = Progress::new(message);
    work.await
}
