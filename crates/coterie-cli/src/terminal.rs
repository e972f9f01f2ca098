//! Questions and progress, for when a person is watching. A script meets neither.

use std::{
    io::{self, IsTerminal, Read, Write},
    time::Duration,
};

use anyhow::{Result, ensure};
use coterie_engine::{Error, ErrorCode};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::output::note;

/// Far more than a kit's whole page.
const MAX_KIT_BYTES: u64 = 16 << 10;

/// Warns, and at a terminal asks whether to go on unless `yes` has answered already.
pub fn confirm(warning: &str, yes: bool) -> Result<()> {
    note(&format!("warning: {warning}"));
    if yes || !is_watched() {
        return Ok(());
    }
    let answer = ask("Go on? [y/N] ")?.trim().to_lowercase();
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

pub fn ask(prompt: &str) -> Result<String> {
    write!(io::stderr(), "{prompt}")?;
    read_line()
}

pub fn is_watched() -> bool {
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

/// All of standard input, or at a terminal the lines up to an empty one.
pub fn kit_words() -> Result<String> {
    let invalid = |message| Error::new(ErrorCode::Invalid, message);
    let mut typed = Vec::new();
    if io::stdin().is_terminal() {
        note("Type the words of the recovery kit, and then an empty line.");
        loop {
            let line = read_line()?;
            if line.trim().is_empty() {
                break;
            }
            writeln!(typed, "{line}")?;
        }
    } else {
        io::stdin().take(MAX_KIT_BYTES + 1).read_to_end(&mut typed)?;
    }
    ensure!(typed.len() as u64 <= MAX_KIT_BYTES, invalid("That is too long to be a recovery kit."));
    let words = String::from_utf8_lossy(&typed).into_owned();
    ensure!(!words.trim().is_empty(), invalid("Give the recovery kit's words on standard input."));
    Ok(words)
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

    /// Makes room for `print` to write to the terminal.
    pub fn aside(&self, print: impl FnOnce()) {
        self.0.suspend(print);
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

/// Far more than a mail with a link in it.
const MAX_PASTED_BYTES: u64 = 1 << 20;

/// The argument, or standard input if it is a lone hyphen.
pub fn pasted(argument: String) -> Result<String> {
    if argument != "-" {
        return Ok(argument);
    }
    let mut bytes = Vec::new();
    io::stdin().take(MAX_PASTED_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
