//! Reading a text file as people really have it.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// How files that people mistake for text begin.
const SIGNATURES: &[(&[u8], &str)] = &[
    (b"%PDF-", "a PDF"),
    (b"PK\x03\x04", "a Word document or another ZIP archive"),
    (b"\xd0\xcf\x11\xe0", "an Office document"),
    (b"{\\rtf", "a Rich Text document"),
    (b"\x89PNG", "a PNG image"),
    (b"\xff\xd8\xff", "a JPEG image"),
    (b"GIF87a", "a GIF image"),
    (b"GIF89a", "a GIF image"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"\x7fELF", "a program"),
    (b"\x85\x6f\x4a\x83", "an Automerge file"),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum NotText {
    #[error("it is {0}, not plain text")]
    Format(&'static str),
    #[error("it holds binary data, not text")]
    Binary,
    #[error("line {line} is not valid {encoding}, so the file is damaged or cut short")]
    Damaged { encoding: &'static str, line: usize },
}

/// The text of a file in any common encoding, without a byte-order mark and with `\n` ending
/// its lines.
pub fn decode_text(bytes: &[u8]) -> Result<String, NotText> {
    if let Some((_, format)) = SIGNATURES.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(NotText::Format(format));
    }
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => decode_utf32(rest, u32::from_le_bytes)?.into(),
        [0, 0, 0xfe, 0xff, rest @ ..] => decode_utf32(rest, u32::from_be_bytes)?.into(),
        _ => decode(bytes)?,
    };
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if looks_binary(text.as_bytes()) {
        return Err(NotText::Binary);
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn looks_binary(bytes: &[u8]) -> bool {
    let is_stray = |byte: &&u8| **byte < 0x20 && !b"\t\n\x0b\x0c\r\x1a\x1b".contains(byte);
    bytes.contains(&0) || bytes.iter().filter(is_stray).count() > 1 + bytes.len() / 50
}

fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, NotText> {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let encoding = match marked.or_else(|| unmarked_utf16(bytes)) {
        Some(encoding) => encoding,
        None if looks_binary(bytes) => return Err(NotText::Binary),
        None if is_mostly_utf8(bytes) => UTF_8,
        None => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(bytes, true);
            detector.guess(None, Utf8Detection::Deny)
        }
    };
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    match text.split_once(char::REPLACEMENT_CHARACTER).filter(|_| damaged) {
        Some((sound, _)) => Err(damage(encoding.name(), sound)),
        None => Ok(text),
    }
}

fn damage(encoding: &'static str, sound: &str) -> NotText {
    NotText::Damaged { encoding, line: 1 + sound.matches('\n').count() }
}

/// Spaces, line ends and markup put a zero in the same half of many UTF-16 units.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (units, []) = bytes.as_chunks::<2>() else { return None };
    let is_plain = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let little = units.iter().filter(|[low, high]| *high == 0 && is_plain(*low)).count();
    let big = units.iter().filter(|[high, low]| *high == 0 && is_plain(*low)).count();
    let (most, least) = (little.max(big), little.min(big));
    (most > 4 * least && most > units.len() / 50).then_some(if little > big {
        UTF_16LE
    } else {
        UTF_16BE
    })
}

/// Other encodings seldom form valid UTF-8 by chance. Reading a UTF-8 file as one of them, for
/// the sake of a stray byte, would garble all the rest.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|char| !char.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid >= 3 * invalid
}

fn decode_utf32(bytes: &[u8], number: fn([u8; 4]) -> u32) -> Result<String, NotText> {
    let (units, rest) = bytes.as_chunks::<4>();
    let mut text = String::new();
    for unit in units {
        text.push(char::from_u32(number(*unit)).ok_or_else(|| damage("UTF-32", &text))?);
    }
    if rest.is_empty() { Ok(text) } else { Err(damage("UTF-32", &text)) }
}
