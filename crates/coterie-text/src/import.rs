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
    #[error("it holds binary data, not text, first on line {line}")]
    Binary { line: usize },
    #[error("no encoding has that name (try windows-1252, gbk or shift_jis)")]
    UnknownEncoding,
    #[error("line {line} is not valid {encoding}, so the file is damaged or cut short")]
    Damaged { encoding: &'static str, line: usize },
}

/// A file's text, without a byte-order mark and with `\n` ending its lines.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Decoded {
    pub text: String,
    /// The legacy code page that fitted best, if the file was not Unicode and none was named.
    pub guess: Option<&'static str>,
}

/// Reads any common encoding. `encoding` names one for a file that has no byte-order mark.
pub fn decode_text(bytes: &[u8], encoding: Option<&str>) -> Result<Decoded, NotText> {
    let named = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    let named = encoding.map(|label| named(label).ok_or(NotText::UnknownEncoding)).transpose()?;
    if let Some((_, format)) = SIGNATURES.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(NotText::Format(format));
    }
    let (text, guess) = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => (decode_utf32(rest, u32::from_le_bytes)?.into(), None),
        [0, 0, 0xfe, 0xff, rest @ ..] => (decode_utf32(rest, u32::from_be_bytes)?.into(), None),
        _ => decode(bytes, named)?,
    };
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    refuse_binary(text.as_bytes())?;
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    Ok(Decoded { text, guess })
}

fn is_stray(byte: &u8) -> bool {
    *byte < 0x20 && !b"\t\n\x0b\x0c\r\x1a\x1b".contains(byte)
}

fn refuse_binary(bytes: &[u8]) -> Result<(), NotText> {
    let strays = bytes.iter().filter(|byte| is_stray(byte)).count();
    if !bytes.contains(&0) && strays <= 1 + bytes.len() / 50 {
        return Ok(());
    }
    let sound = bytes.iter().take_while(|byte| !is_stray(byte));
    Err(NotText::Binary { line: 1 + sound.filter(|byte| **byte == b'\n').count() })
}

fn decode<'a>(
    bytes: &'a [u8],
    named: Option<&'static Encoding>,
) -> Result<(Cow<'a, str>, Option<&'static str>), NotText> {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let mut guess = None;
    let encoding = match marked.or(named).or_else(|| unmarked_utf16(bytes)) {
        Some(encoding) => encoding,
        None if refuse_binary(bytes).map(|()| is_mostly_utf8(bytes))? => UTF_8,
        None => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(bytes, true);
            *guess.insert(detector.guess(None, Utf8Detection::Deny))
        }
    };
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    match text.split_once(char::REPLACEMENT_CHARACTER).filter(|_| damaged) {
        Some((sound, _)) => Err(damage(encoding.name(), sound)),
        None => Ok((text, guess.map(Encoding::name))),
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
    // So does a stray zero in what is otherwise sound UTF-8.
    let is_utf8 = most * 2 < units.len()
        && str::from_utf8(bytes).is_ok()
        && !bytes.iter().any(|byte| *byte != 0 && is_stray(byte));
    (most > 4 * least && most > units.len() / 50 && !is_utf8).then_some(if little > big {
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
