//! Everything that the program prints passes through here, so that no name, title or message
//! from another device can steer the terminal.

use std::{
    fmt::Write as _,
    fs::File,
    io::{self, IsTerminal, Write},
    time::{Duration, UNIX_EPOCH},
};

use anyhow::{Context, Result};
use comfy_table::{Table, presets};
use coterie_engine::api::Person;
use serde::Serialize;
use serde_json::json;

#[derive(Clone, Copy)]
pub struct Output {
    json: bool,
}

impl Output {
    pub fn new(json: bool) -> Self {
        Self { json }
    }

    /// Prints `value` as JSON, or the lines that `describe` makes of it.
    pub fn report<T: Serialize, L: IntoIterator<Item = String>>(
        self,
        value: &T,
        describe: impl FnOnce(&T) -> L,
    ) -> Result<()> {
        if self.json { print_json(value) } else { print_lines(describe(value)) }
    }

    pub fn is_json(self) -> bool {
        self.json
    }

    /// As `report`, for the only copy of something: it fails if the reader has gone, and a file
    /// has it on disk before this returns.
    pub fn hand_over(self, value: &impl Serialize, lines: Vec<String>) -> Result<()> {
        let text = if self.json { json_line(value)? } else { harmless_lines(lines) };
        let write = || {
            let mut stdout = io::stdout().lock();
            stdout.write_all(text.as_bytes())?;
            stdout.flush()?;
            let file = stdout_as_file()?;
            if file.metadata().is_ok_and(|it| it.is_file()) { file.sync_all() } else { Ok(()) }
        };
        write().context("could not write to standard output")
    }

    /// Advice on standard error, which a script is spared.
    pub fn hint(self, line: &str) {
        if !self.json {
            note(line);
        }
    }

    /// Confirms a command that has nothing to report to a script.
    pub fn done(self, message: impl Into<String>) -> Result<()> {
        if self.json { Ok(()) } else { print_lines([message.into()]) }
    }

    pub fn failure(self, error: &anyhow::Error) {
        let message = format!("{error:#}");
        if self.json {
            let code = error.downcast_ref::<coterie_engine::Error>().map(|error| error.code);
            note(&harmless_json(&json!({ "code": code, "message": message }).to_string()));
        } else {
            note(&format!("error: {message}"));
        }
    }
}

/// A reader that has gone, as `head` does, is no failure.
pub fn print_raw(bytes: &[u8]) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("could not write to standard output"),
    }
}

#[cfg(unix)]
fn stdout_as_file() -> io::Result<File> {
    Ok(std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?.into())
}

#[cfg(windows)]
fn stdout_as_file() -> io::Result<File> {
    Ok(std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?.into())
}

pub fn print_json(value: &impl Serialize) -> Result<()> {
    print_raw(json_line(value)?.as_bytes())
}

fn print_lines(lines: impl IntoIterator<Item = String>) -> Result<()> {
    print_raw(harmless_lines(lines).as_bytes())
}

fn json_line(value: &impl Serialize) -> Result<String> {
    Ok(harmless_json(&serde_json::to_string(value)?) + "\n")
}

fn harmless_lines(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| harmless(&line) + "\n").collect()
}

/// Exact in a pipe or a file. A terminal is spared the control characters.
pub fn print_document(text: &str) -> Result<()> {
    if !io::stdout().is_terminal() {
        return print_raw(text.as_bytes());
    }
    print_raw(spell_out(text, |c| c.is_control() && !matches!(c, '\n' | '\t')).as_bytes())
}

/// A line on standard error.
pub fn note(line: &str) {
    let _ = writeln!(io::stderr(), "{}", harmless(line));
}

/// Control characters, line breaks, and the marks that reorder the text around them.
fn steers_terminal(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn spell_out(text: &str, unwanted: impl Fn(char) -> bool) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if unwanted(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

fn harmless(text: &str) -> String {
    spell_out(text, steers_terminal)
}

/// The same value: JSON's own escapes, for the characters that it would otherwise leave bare.
fn harmless_json(json: &str) -> String {
    let mut shown = String::with_capacity(json.len());
    for c in json.chars() {
        if steers_terminal(c) {
            let _ = write!(shown, "\\u{:04x}", u32::from(c));
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Aligned columns, or the line `if_empty`.
pub fn table<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
    if_empty: &str,
) -> Vec<String> {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header);
    table.add_rows(rows.into_iter().map(|row| row.map(|cell| harmless(&cell))));
    if table.is_empty() {
        return vec![if_empty.to_owned()];
    }
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
    }
    table.lines().map(|line| line.trim_end().to_owned()).collect()
}

/// Enough of an id to pass to another command.
pub fn short(id: &str) -> String {
    id.chars().take(12).collect()
}

/// A device's fingerprint as one word: 80 bits, too many to match by trying keys.
pub fn short_key(key: &str) -> String {
    key.chars().take(20).collect()
}

/// A name, with the key's prefix where the name alone would not tell who it is.
pub fn who(person: &Person) -> String {
    match (person.name.as_str(), person.shares_name) {
        ("", _) => short_key(&person.key),
        (name, true) => format!("{name} ({})", short_key(&person.key)),
        (name, false) => name.to_owned(),
    }
}

/// For a row that shows the key too.
pub fn flagged_name(person: &Person) -> String {
    let flag = if person.shares_name && !person.name.is_empty() { " [look-alike]" } else { "" };
    format!("{}{flag}", person.name)
}

/// A time in UTC. Its author may claim any number.
pub fn when(seconds: u64) -> String {
    const END_OF_9999: u64 = 253_402_300_799;
    let time = UNIX_EPOCH + Duration::from_secs(seconds.min(END_OF_9999));
    humantime::format_rfc3339_seconds(time).to_string()
}

pub fn last_seen(is_this: bool, is_online: bool, time: Option<u64>) -> String {
    match time {
        _ if is_this => "this device".to_owned(),
        _ if is_online => "online".to_owned(),
        Some(time) => when(time),
        None => "never".to_owned(),
    }
}

/// One of the API's enums in words: `usedUp` reads "used up", and `None` "none".
pub fn word(value: impl Serialize) -> String {
    let value = serde_json::to_value(value).unwrap_or_default();
    let mut words = String::new();
    for c in value.as_str().unwrap_or("none").chars() {
        if c.is_uppercase() {
            words.push(' ');
        }
        words.extend(c.to_lowercase());
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claimed_time_beyond_the_calendar_is_still_shown() {
        assert_eq!(when(86_400), "1970-01-02T00:00:00Z");
        assert_eq!(when(u64::MAX), "9999-12-31T23:59:59Z");
    }

    #[test]
    fn a_namesake_is_shown_with_80_bits_of_its_key() {
        let (key, fingerprint) = ("0123456789abcdef".repeat(4), String::new());
        let person = Person { key, name: "Bo".into(), fingerprint, shares_name: true };
        assert_eq!(who(&person), "Bo (0123456789abcdef0123)");
        assert_eq!(flagged_name(&person), "Bo [look-alike]");
    }

    #[test]
    fn columns_align_after_escaping_and_by_display_width() {
        let rows = [["a\nb", "1"], ["日本", "2"]].map(|row| row.map(String::from));
        assert_eq!(table(["X", "Y"], rows, ""), ["X     Y", "a\\nb  1", "日本  2"]);
    }
}
