//! From file names to titles, and from titles to names that are safe on every system.

use std::{ffi::OsStr, path::Path};

use foldhash::{HashMap, HashSet};
use unicode_normalization::UnicodeNormalization;

use crate::decode_text;

const UNTITLED: &str = "Untitled";
const TEXT_EXTENSIONS: &[&str] = &["md", "markdown", "mdown", "mkd", "txt", "text"];
/// Leaves room for a number and an extension within the usual 255 bytes.
const MAX_STEM_BYTES: usize = 200;

/// A file's name without its text extension, composed the same way whichever system wrote it.
pub fn title_from_path(path: &Path) -> String {
    let is_text =
        |extension: &OsStr| TEXT_EXTENSIONS.iter().any(|e| extension.eq_ignore_ascii_case(e));
    let name =
        if path.extension().is_some_and(is_text) { path.file_stem() } else { path.file_name() };
    let name = name.unwrap_or_default();
    let name = decode_text(name.as_encoded_bytes(), None)
        .map_or_else(|_| name.display().to_string(), |name| name.text);
    let title: String = name.nfc().map(|char| if char.is_control() { ' ' } else { char }).collect();
    if title.trim().is_empty() { UNTITLED.to_owned() } else { title.trim().to_owned() }
}

/// Hands out Markdown file names that differ even where case and accents' encoding are ignored.
#[derive(Debug, Default)]
pub struct FileNames {
    taken: HashSet<String>,
    /// How many names each stem has been tried under.
    tried: HashMap<String, usize>,
}

fn folded(name: &str) -> String {
    name.to_uppercase().to_lowercase().nfd().collect()
}

impl FileNames {
    /// Keeps clear of a file that exists.
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(folded(name));
    }

    pub fn for_title(&mut self, title: &str) -> String {
        let stem = safe_stem(title);
        let tried = self.tried.entry(folded(&stem)).or_default();
        loop {
            *tried += 1;
            let name =
                if *tried == 1 { format!("{stem}.md") } else { format!("{stem} ({tried}).md") };
            if self.taken.insert(folded(&name)) {
                return name;
            }
        }
    }
}

fn safe_stem(title: &str) -> String {
    let is_unsafe = |char: char| {
        char.is_control()
            || r#"/\:*?"<>|"#.contains(char)
            || matches!(char, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}')
            || matches!(char, '\u{2066}'..='\u{2069}' | '\u{feff}')
    };
    let stem: String = title.nfc().map(|char| if is_unsafe(char) { '-' } else { char }).collect();
    // A leading dot hides a file, a leading dash reads as an option, and Windows drops trailing dots.
    let is_edge = |char: char| char.is_whitespace() || char == '.' || char == '-';
    let stem = stem.trim_start_matches(is_edge);
    let stem = stem[..stem.floor_char_boundary(MAX_STEM_BYTES)].trim_end_matches(is_edge);
    match stem {
        "" => UNTITLED.to_owned(),
        _ if is_windows_device(stem) => format!("_{stem}"),
        _ => stem.to_owned(),
    }
}

fn is_windows_device(stem: &str) -> bool {
    let name = stem.split('.').next().unwrap_or_default().trim_end().to_uppercase();
    let port = name.strip_prefix("COM").or_else(|| name.strip_prefix("LPT"));
    matches!(&*name, "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$")
        || port.is_some_and(|port| port.chars().count() == 1 && port.chars().all(char::is_numeric))
}
